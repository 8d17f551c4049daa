#![no_main]

use pixeld::config::{Config, check};
use pixeld::interop::xlights;
use pixeld::output::{Board, Model};

// A zero byte parts the two files.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let files = bytes.iter().position(|&byte| byte == 0).map_or([bytes, bytes], |at| [&bytes[..at], &bytes[at + 1..]]);
    for controller in ["a", "b"] {
        if let Ok(import) = xlights::import(files, Some(controller), &Default::default(), &Board::assumed(Model::Pi4)) {
            check(Config { chain: import.chains, ..Config::default() }).ok();
        }
    }
});
