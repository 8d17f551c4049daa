#![no_main]

use pixeld::config::{BUILT_IN, Document, check};
use pixeld::interop::xlights::upload::{self, DisplayMap, Inputs, Ports};
use pixeld::output::{Board, Model};

// Zero bytes part the requests, and each goes to every reader.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut patch = Document::parse("", BUILT_IN.as_bytes()).unwrap().checked;
    let mut inputs = None;
    for body in bytes.split(|&byte| byte == 0).take(4) {
        DisplayMap::read(body).ok();
        let repatched = if let Ok(ports) = Ports::read(body) {
            upload::with_ports(&patch, &ports, inputs.as_ref(), &Board::assumed(Model::Pi4))
        } else if let Ok(read) = Inputs::read(body) {
            upload::with_inputs(&patch, inputs.insert(read))
        } else {
            upload::with_playlist(&patch.config, "list", body)
        };
        if let Some(after) = repatched.ok().and_then(|repatched| check(repatched.config).ok()) {
            upload::changes(&patch.config, &after.config);
            upload::describe_ports(&after);
            patch = after;
        }
    }
});
