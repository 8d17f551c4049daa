//! Reading and writing FSEQ.

use std::io::Cursor;

use pixeld::show::Recording;
use pixeld::show::fseq::{FseqError, Reader};
use pixeld::time::Nanos;

use crate::support::fseq::Fseq;
use crate::support::process::pixeld;
use crate::support::{chain, checked};

fn frame(reader: &mut Reader<Cursor<Vec<u8>>>, frame: u32) -> Result<Vec<u8>, FseqError> {
    let mut channels = vec![0; reader.header.channels()];
    reader.read(frame, |first, bytes| channels[first..][..bytes.len()].copy_from_slice(bytes)).map(|()| channels)
}

pub fn frames(bytes: Vec<u8>) -> Result<Vec<Vec<u8>>, FseqError> {
    let mut reader = Reader::new(Cursor::new(bytes))?;
    reader.check_end()?;
    (0..reader.header.frames).map(|number| frame(&mut reader, number)).collect()
}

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
        assert_eq!(frames(file.bytes()).unwrap(), file.frames);
        let mut reader = Reader::new(Cursor::new(file.bytes())).unwrap();
        for number in [599, 3, 5, 4, 300, 0] {
            assert_eq!(frame(&mut reader, number).unwrap(), file.frames[number as usize]);
        }
        assert_eq!((reader.header.media.as_deref(), reader.header.producer.as_deref()), (file.media, Some("test")));
    }
}

#[test]
fn the_commands_describe_and_dump_a_sparse_file_with_gaps_as_zeros() {
    let (folder, frames) = (tempfile::tempdir().unwrap(), vec![vec![1, 2, 3], vec![4, 5, 6]]);
    std::fs::write(
        folder.path().join("a.fseq"),
        Fseq { frames, ranges: vec![(4, 2), (1, 1)], ..Fseq::counting(1, 0) }.bytes(),
    )
    .unwrap();
    let run = |command| pixeld().args(["sequence", command, "a.fseq"]).current_dir(&folder).output().unwrap().stdout;
    assert_eq!(run("dump"), [0, 3, 0, 0, 1, 2, 0, 6, 0, 0, 4, 5]);
    assert!(String::from_utf8(run("info")).unwrap().contains("channels: 6\nranges: 5-6, 2-2\nframes: 2\nstep: 25 ms"));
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
        let error = frames(file).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_recording_holds_each_frame_of_a_sender_that_jitters() {
    let patch = chain("ddp = { channel = 7 }") + &chain("name = 'b'; format = 'w'; show_channel = 2");
    let mut recording = Recording::new(Cursor::new(Vec::new()), &checked(&patch).programme.chains, 25).unwrap();
    recording.preset(1, &[9]);
    for number in 0..1000u64 {
        let jitter = [12, 0, 23, 5][number as usize % 4];
        recording.add(0, &number.to_le_bytes()[..3], Nanos::millis(7000 + 25 * number + jitter)).unwrap();
    }
    let expected: Vec<Vec<u8>> =
        (0..1000u32).map(|number| [&[0, 9, 0, 0, 0, 0], &number.to_le_bytes()[..3]].concat()).collect();
    assert_eq!(frames(recording.finish().unwrap().into_inner()).unwrap(), expected);
}
