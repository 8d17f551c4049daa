//! Small helpers for every kind of test.

use std::io::Cursor;
use std::time::{Duration, Instant};

use pixeld::config::{Checked, Document, Problem};
use pixeld::show::fseq::{FseqError, Reader};

pub fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<u8> = text.chars().filter_map(|digit| digit.to_digit(16)).map(|digit| digit as u8).collect();
    digits.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect()
}

pub fn checked(toml: &str) -> Checked {
    let text = format!("version = 1\n{toml}");
    Document::parse("test", text.as_bytes()).unwrap_or_else(|error| panic!("{error}")).checked
}

/// A `[[chain]]` table from `key = value` pairs parted by semicolons, with a name, chip and output unless they are given.
pub fn chain(settings: &str) -> String {
    let lines: Vec<&str> = settings.split(';').map(str::trim).collect();
    let defaults = ["name = 'c'", "chip = '6isc3535'", "output = 'virtual'", "pixels = 1"];
    let missing = defaults
        .into_iter()
        .filter(|default| !lines.iter().any(|line| line.split(' ').next() == default.split(' ').next()));
    format!("[[chain]]\n{}\n", missing.chain(lines.iter().copied()).collect::<Vec<_>>().join("\n"))
}

/// Waits for another thread or process. The limit only ends a test that has already failed.
#[track_caller]
pub fn eventually<T: PartialEq + std::fmt::Debug>(mut read: impl FnMut() -> T, expected: T) {
    let limit = Instant::now() + Duration::from_secs(20);
    loop {
        let found = read();
        if found == expected || Instant::now() > limit {
            return assert_eq!(found, expected);
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2026);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

pub fn first_problem(toml: &str) -> Problem {
    Document::parse("test", format!("version = 1\n{toml}").as_bytes()).unwrap_err().problems.remove(0)
}

/// Each case's last line is the mistake.
#[track_caller]
pub fn refused_at_the_last_line(cases: &[(String, &str)]) {
    for (toml, cure) in cases {
        let problem = first_problem(toml);
        assert_eq!(problem.line, Some(toml.lines().count() + 1), "{problem}");
        assert!(problem.to_string().contains(cure), "{problem}");
    }
}

/// A `[[chain.segment]]` table from `key = value` pairs parted by semicolons.
pub fn segment(settings: &str) -> String {
    format!("[[chain.segment]]\n{}\n", settings.replace("; ", "\n"))
}

/// Two chains, the second named `b`.
pub fn pair(first: &str, second: &str) -> String {
    chain(first) + &chain(&format!("name = 'b'; {second}"))
}

pub fn fseq_frame(reader: &mut Reader<Cursor<Vec<u8>>>, frame: u32) -> Result<Vec<u8>, FseqError> {
    let mut channels = vec![0; reader.header.channels()];
    reader.read(frame, |first, bytes| channels[first..][..bytes.len()].copy_from_slice(bytes)).map(|()| channels)
}

pub fn fseq_frames(bytes: Vec<u8>) -> Result<Vec<Vec<u8>>, FseqError> {
    let mut reader = Reader::new(Cursor::new(bytes))?;
    reader.check_end()?;
    (0..reader.header.frames).map(|number| fseq_frame(&mut reader, number)).collect()
}

pub const fn host(number: u8) -> std::net::IpAddr {
    std::net::IpAddr::V4(std::net::Ipv4Addr::new(10, 0, 0, number))
}
