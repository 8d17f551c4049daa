//! Reading FSEQ.

use std::io::Cursor;

use super::Reader;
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
