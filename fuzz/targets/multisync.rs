#![no_main]

use pixeld::protocol::multisync::{Packet, parse, write};
use pixeld::show::Library;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(Packet::Cue(cue) | Packet::Hold(cue)) = parse(bytes) {
        assert!(!Library::is_name(&cue.sequence) || !cue.sequence.contains(['/', '\0']));
        write(&Packet::Cue(cue));
    }
});
