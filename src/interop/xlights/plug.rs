//! Outputs for the chains that xLights' ports become.

use crate::config::{Chain, Config};
use crate::output::{Board, OutputName};
use crate::plan::next_outputs;

/// Gives each of `chains` an output that `patch` leaves free: a hat's port of the same number, or else the next.
/// Returns a note if some get none.
pub fn plug_in(chains: &mut [Chain], mut patch: Config, board: &Board) -> Option<String> {
    let hat = board.as_told(patch.board.spi_source_hz, patch.board.hat).hat;
    let hat_ports = 1..=hat.filter(|hat| hat.refusal().is_none()).map_or(0, |hat| hat.ports.len() as u32);
    let stand_in = |chain: &Chain| Chain { chip: chain.chip.clone(), output: chain.output, ..Chain::default() };
    let mut waiting = Vec::new();
    for chain in chains {
        let own = chain.xlights_port.filter(|port| hat_ports.contains(port)).map(|port| OutputName::Port(port as u8));
        match own.filter(|&own| patch.chain.iter().all(|other| other.output != own)) {
            Some(output) => {
                chain.output = output;
                patch.chain.push(stand_in(chain));
            }
            None => waiting.push(chain),
        }
    }
    let (mut unplugged, mut refusal) = (Vec::new(), None);
    for alike in waiting.chunk_by_mut(|one, next| one.chip == next.chip) {
        let (outputs, fault) = next_outputs(patch.clone(), &alike[0].chip, alike.len(), board);
        refusal = refusal.or(fault);
        unplugged.extend(alike[outputs.len()..].iter().map(|chain| chain.name.clone()));
        for (chain, output) in alike.iter_mut().zip(outputs) {
            chain.output = output;
            patch.chain.push(stand_in(chain));
        }
    }
    Some(format!("these have no pin, so they are virtual and light nothing: {} ({})", unplugged.join(", "), refusal?))
}
