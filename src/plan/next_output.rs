//! The output that a new chain should get.

use super::Plan;
use crate::chip::SignalKind;
use crate::config::{self, Chain, Config, FORMAT_VERSION};
use crate::output::{Board, Fault, OutputName, connectors};

/// First the pins that have a second driver, then those that no bus has. The serial console's and I2C's come last.
const PIN_ORDER: [u8; 26] =
    [10, 18, 13, 12, 19, 16, 17, 22, 23, 24, 25, 26, 27, 4, 5, 6, 20, 21, 7, 8, 9, 11, 14, 15, 2, 3];

/// The first output on which the board can drive `chip` beside the patch's chains: a port if there is a hat, and else a
/// pin or a bus. A caller that falls back on `virtual` must pass the refusal on.
pub fn next_output(patch: &Config, chip: &str, board: &Board) -> Result<OutputName, Fault> {
    let board = board.as_told(patch.board.spi_source_hz, patch.board.hat);
    let wired = patch.chain.iter().filter(|chain| chain.output != OutputName::Virtual);
    let mut wiring: Vec<(&str, OutputName)> = wired.map(|chain| (chain.chip.as_str(), chain.output)).collect();
    // A draft may have mistakes, and such a chain holds nothing but its own output.
    let taken: Vec<OutputName> = wiring.iter().map(|&(_, output)| output).collect();
    wiring.retain(|&chain| outline(patch, &[chain]).is_some());
    let unknown = || Fault::new(format!("{chip:?} is not a chip"), "`pixeld chips` lists them");
    let signal = outline(patch, &[(chip, OutputName::Virtual)]).ok_or_else(unknown)?.chains[0].chip.signal.kind();
    let fitted = |wiring: &[(&str, OutputName)]| {
        let plan = Plan::new(&outline(patch, wiring)?, &board);
        Some(plan.chains.iter().filter(|chain| chain.wire.is_ok()).count())
    };
    let before = fitted(&wiring);
    let is_free = |output: &OutputName| taken.iter().all(|other| other.clash(*output).is_none());
    let fits = |&output: &OutputName| before.is_none() || fitted(&[&wiring[..], &[(chip, output)]].concat()) > before;
    candidates(signal, &board).into_iter().filter(is_free).find(fits).ok_or_else(|| match board.hat {
        Some(hat) => hat.refusal().unwrap_or(Fault::new(
            format!("the {} has no free port for {chip}", hat.title),
            "free a port, or put the chain on another node",
        )),
        None if board.model.is_none() => Fault::new(
            format!("this machine is no Raspberry Pi, and has no free SPI bus that can drive {chip}"),
            "choose the chain's output by hand",
        ),
        None => Fault::new(
            format!("a {} has no free output that can drive {chip} beside the other chains", board.name),
            "join two chains into one, or put the chain on another node",
        ),
    })
}

/// Outputs for `count` more chains of `chip`, and why there are fewer if there are.
pub fn next_outputs(mut patch: Config, chip: &str, count: usize, board: &Board) -> (Vec<OutputName>, Option<Fault>) {
    let mut outputs = Vec::new();
    for _ in 0..count {
        match next_output(&patch, chip, board) {
            Ok(output) => {
                patch.chain.push(Chain { chip: chip.into(), output, ..Chain::default() });
                outputs.push(output);
            }
            Err(fault) => return (outputs, Some(fault)),
        }
    }
    (outputs, None)
}

fn candidates(signal: SignalKind, board: &Board) -> Vec<OutputName> {
    match (board.hat, board.model, signal) {
        (Some(hat), Some(_), _) => (1..=hat.ports.len() as u8).map(OutputName::Port).collect(),
        (None, Some(_), SignalKind::OneWire) => PIN_ORDER.map(OutputName::Gpio).into(),
        _ => {
            let able = connectors(board).into_iter().filter(|each| each.signals.contains(&signal));
            able.map(|each| each.name)
                .filter(|name| matches!(name, OutputName::Spi(_) | OutputName::Dimmer(_)))
                .collect()
        }
    }
}

/// The patch with only these chips and outputs, and one pixel on each.
fn outline(patch: &Config, wiring: &[(&str, OutputName)]) -> Option<config::Checked> {
    let chains = wiring.iter().enumerate().map(|(index, &(chip, output))| Chain {
        name: index.to_string(),
        chip: chip.into(),
        output,
        pixels: Some(1),
        ..Chain::default()
    });
    let (board, chip) = (patch.board.clone(), patch.chip.clone());
    config::check(Config { version: FORMAT_VERSION, board, chip, chain: chains.collect(), ..Config::default() }).ok()
}
