//! The `sequence` command.

use crate::support::fseq::Fseq;
use crate::support::process::pixeld;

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
