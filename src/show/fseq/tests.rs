//! Reading FSEQ.

use std::io::Cursor;

use super::{Reader, Writer, mend};
use crate::testing::fseq::Fseq;
use crate::testing::{fseq_frame, fseq_frames};

fn kinds() -> [Fseq; 5] {
    let frames = (0..600u32).map(|frame| frame.to_le_bytes().into()).collect();
    let base = Fseq { frames, step_ms: 50, block_frames: 7, ..Fseq::default() };
    [
        Fseq { version_1: true, ..base.clone() },
        base.clone(),
        Fseq { compression: 1, media: Some("carol.mp3"), ..base.clone() },
        Fseq { compression: 2, ..base.clone() },
        Fseq { compression: 1, block_frames: 2, ..base },
    ]
}

#[test]
fn every_version_and_compression_reads_in_order_and_at_random() {
    for file in kinds() {
        assert_eq!(fseq_frames(file.bytes()).unwrap(), file.frames);
        let mut reader = Reader::new(Cursor::new(file.bytes())).unwrap();
        for number in [599, 3, 5, 4, 300, 0] {
            assert_eq!(fseq_frame(&mut reader, number).unwrap(), file.frames[number as usize]);
        }
        assert_eq!((reader.header.media.as_deref(), reader.header.producer.as_deref()), (file.media, Some("test")));
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    for file in kinds().map(|file| Fseq { frames: file.frames[..20].into(), ..file }) {
        let bytes = file.bytes();
        assert!((0..bytes.len()).all(|cut| Reader::new(Cursor::new(&bytes[..cut])).is_err()));
    }
}

#[test]
fn a_file_that_is_foreign_or_promises_too_much_is_refused_with_the_cause() {
    for (at, bytes, cause) in [
        (0, &b"RIFF"[..], "not an FSEQ"),
        (0, b"ESEQ", "effect"),
        (7, &[3], "version 3"),
        (10, &[0xff; 4], "4294967295 channels"),
        (14, &[0xff; 4], "cannot hold"),
        (14, &[31], "frame 31 is not there"),
        (18, &[0], "frame time of 0"),
        (20, &[5], "compression type 5"),
        (21, &[200], "tables run into"),
        (36, &[0xff; 4], "promises"),
        (32, &[0; 24], "never filled in"),
        (48, &[5], "out of order"),
    ] {
        let mut file = Fseq::counting(30, 0).bytes();
        file[at..at + bytes.len()].copy_from_slice(bytes);
        let error = fseq_frames(file).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_window_past_the_limit_is_not_called_damage() {
    let mut file = Fseq::counting(1, 0).bytes();
    let frame = file.windows(4).position(|bytes| bytes == b"\x28\xb5\x2f\xfd").unwrap();
    // The descriptors of RFC 8878, for no stated size and a window of 32 MiB.
    file[frame + 4..frame + 6].copy_from_slice(&[0, 15 << 3]);
    let error = fseq_frames(file).unwrap_err().to_string();
    assert!(error.contains("limit of 16 MiB") && !error.contains("damaged"), "{error}");
}

#[test]
fn a_recording_that_is_cut_off_is_whole_up_to_its_last_checkpoint() {
    let mut chance = fastrand::Rng::with_seed(1);
    let frames: Vec<Vec<u8>> = (0..130).map(|_| (0..9000).map(|_| chance.u8(..)).collect()).collect();
    // A block is 40 frames.
    for kept in [1, 39, 40, 41, 85] {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut writer = Writer::new(file.reopen().unwrap(), vec![0..5000, 5000..9000], 250).unwrap();
        for (count, frame) in (1..).zip(&frames) {
            writer.write(frame).unwrap();
            if count == 1 || count == kept {
                writer.checkpoint(|_| Ok(())).unwrap();
            }
        }
        assert_eq!(mend(file.as_file()).unwrap(), kept as f64 / 4.0);
        let bytes = std::fs::read(&file).unwrap();
        let word = |at: usize| usize::from(u16::from_le_bytes([bytes[at], bytes[at + 1]]));
        assert!(zstd::decode_all(&bytes[word(4)..]).unwrap() == frames[..kept].concat());
        // Two variable headers reach the frames, with no bare padding.
        let second = word(8) + word(word(8));
        assert_eq!(second + word(second), word(4));
        assert!(fseq_frames(bytes).unwrap() == frames[..kept]);
    }
}

#[test]
fn bare_padding_before_the_frames_is_passed_over() {
    let file = Fseq::counting(30, 0);
    let mut bytes = file.bytes();
    let data = usize::from(bytes[4]);
    bytes.splice(data..data, vec![0; 34_560 - data]);
    bytes[4..6].copy_from_slice(&34_560u16.to_le_bytes());
    assert_eq!(fseq_frames(bytes).unwrap(), file.frames);
}

#[test]
fn frames_may_begin_where_the_id_would_be() {
    for (data, id) in [(24, 0), (28, 0), (32, 0x0707_0707_0707_0707)] {
        let mut bytes = [&b"PSEQ"[..], &[data, 0, 0, 2, data, 0, 3, 0, 0, 0, 2, 0, 0, 0, 25, 0, 0, 0, 0, 0]].concat();
        bytes.resize(data.into(), 7);
        bytes.extend(1..=6);
        let header = Reader::new(Cursor::new(&bytes)).unwrap().header;
        assert_eq!((header.id, header.is_sparse), (id, false));
        assert_eq!(fseq_frames(bytes).unwrap(), [[1, 2, 3], [4, 5, 6]]);
    }
}
