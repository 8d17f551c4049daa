//! The output that a new chain should get.

use super::Plan;
use crate::chip::SignalKind;
use crate::config::{self, Button, ButtonAction, Chain, Config, FORMAT_VERSION};
use crate::output::{Board, Fault, Model, OutputName, connectors};

/// People wire what an import gives them and import again later, so the start of each order must never change.
/// First come the pins that have a second driver, then those that no bus has, and last the serial console's and I2C's.
const PIN_ORDER: [u8; 26] =
    [10, 12, 13, 18, 19, 16, 17, 22, 23, 24, 25, 26, 27, 4, 5, 6, 20, 21, 7, 8, 9, 11, 14, 15, 2, 3];
const PI5_PIN_ORDER: [u8; 26] =
    [10, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 4, 5, 6, 7, 8, 9, 11, 2, 3];

/// Planning is slow, so from the first output that fits, `most` are tried together, then half as many, and so on.
fn next_batch(patch: &Config, chip: &str, most: usize, board: &Board) -> Result<Vec<OutputName>, Fault> {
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
        let chains = plan.chains.iter().filter(|chain| chain.wire.is_ok()).count();
        // A chain that takes what a button or the sound card has is no gain.
        let losses = plan.refused_buttons().count() + plan.chains_against_sound().count();
        Some(chains as isize - losses as isize)
    };
    let before = fitted(&wiring);
    let is_free = |output: &OutputName| taken.iter().all(|other| other.clash(*output).is_none());
    let fits = |batch: &&[OutputName]| {
        let whole: Vec<_> = wiring.iter().copied().chain(batch.iter().map(|&output| (chip, output))).collect();
        before.map_or(batch.len() == 1, |before| fitted(&whole) >= Some(before + batch.len() as isize))
    };
    let free: Vec<OutputName> = candidates(signal, &board).into_iter().filter(is_free).collect();
    let batch = free.chunks(1).position(|alone| fits(&alone)).map(|first| {
        let free = &free[first..];
        let sizes = std::iter::successors(Some(most.min(free.len())), |size| Some(size / 2));
        sizes.take_while(|&size| size > 1).map(|size| &free[..size]).find(fits).unwrap_or(&free[..1]).to_vec()
    });
    batch.ok_or_else(|| match board.hat {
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

/// Outputs on which the board can drive `count` more chains of `chip`: ports if there is a hat, and else pins or buses.
/// If there are fewer, it says why, which a caller that falls back on `virtual` must pass on.
pub fn next_outputs(mut patch: Config, chip: &str, count: usize, board: &Board) -> (Vec<OutputName>, Option<Fault>) {
    let mut outputs = Vec::new();
    while outputs.len() < count {
        match next_batch(&patch, chip, count - outputs.len(), board) {
            Ok(batch) => {
                patch.chain.extend(batch.iter().map(|&output| Chain { chip: chip.into(), output, ..Chain::default() }));
                outputs.extend(batch);
            }
            Err(fault) => return (outputs, Some(fault)),
        }
    }
    (outputs, None)
}

fn candidates(signal: SignalKind, board: &Board) -> Vec<OutputName> {
    match (board.hat, board.model, signal) {
        (Some(hat), Some(_), _) => (1..=hat.ports.len() as u8).map(OutputName::Port).collect(),
        (None, Some(Model::Pi5), SignalKind::OneWire) => PI5_PIN_ORDER.map(OutputName::Gpio).into(),
        (None, Some(_), SignalKind::OneWire) => PIN_ORDER.map(OutputName::Gpio).into(),
        _ => {
            let able = connectors(board).into_iter().filter(|each| each.signals.contains(&signal));
            able.map(|each| each.name)
                .filter(|name| matches!(name, OutputName::Spi(_) | OutputName::Dimmer(_)))
                .collect()
        }
    }
}

/// The patch with only these chips and outputs, one pixel on each, and whatever else takes pins.
fn outline(patch: &Config, wiring: &[(&str, OutputName)]) -> Option<config::Checked> {
    let chains = wiring.iter().enumerate().map(|(index, &(chip, output))| Chain {
        name: index.to_string(),
        chip: chip.into(),
        output,
        pixels: Some(1),
        ..Chain::default()
    });
    let (board, chip) = (patch.board.clone(), patch.chip.clone());
    let mut outline = Config { version: FORMAT_VERSION, board, chip, chain: chains.collect(), ..Config::default() };
    outline.show.audio_device = patch.show.audio_device.clone().filter(|name| crate::sound::is_device_name(name));
    for &Button { pin, .. } in &patch.button {
        if outline.button.iter().all(|other| other.pin != pin) {
            let action = Some(ButtonAction::Stop);
            outline.button.push(Button { pin, action, playlist: None, sequence: None, scene: None, wired_to: None });
        }
    }
    config::check(outline).ok()
}

#[cfg(test)]
mod tests {
    use super::next_outputs;
    use crate::output::{Board, Model, OutputName};
    use crate::testing::checked;

    #[test]
    fn strips_get_the_pins_that_the_first_release_gave_them() {
        for (model, pins) in [
            (Model::Zero2, vec![10, 12, 13]),
            (Model::Pi4, vec![10, 12, 13]),
            (Model::Pi5, [10].into_iter().chain(12..=27).collect()),
        ] {
            let (outputs, _) = next_outputs(checked("").config, "ws2811", pins.len(), &Board::assumed(model));
            assert_eq!(outputs, pins.into_iter().map(OutputName::Gpio).collect::<Vec<_>>());
        }
    }

    #[test]
    fn many_outputs_are_all_that_the_board_has_and_then_a_reason() {
        for (model, head, chip, most) in
            [(Model::Pi4, "", "apa102", 5), (Model::Pi4, "board.hat = 'pb-16-v2'", "ws2811", 20)]
        {
            for (count, expected) in [(3, (3, false)), (usize::MAX, (most, true))] {
                let (outputs, fault) = next_outputs(checked(head).config, chip, count, &Board::assumed(model));
                assert_eq!((outputs.len(), fault.is_some()), expected, "{head} {chip}");
            }
        }
    }
}
