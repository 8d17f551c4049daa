//! Makes chains from an xLights show's two XML files. What is guessed or cannot be placed is named.

mod address;
mod chains;
mod guess;
mod model;
mod networks;
mod notes;
mod plug;
mod prop;
mod runs;
mod settings;
mod starts;
#[cfg(test)]
mod tests;
pub mod upload;
mod wire;
mod xml;

use crate::config::{Chain, Config};
use crate::output::Board;

pub const FILES: [&str; 2] = ["xlights_networks.xml", "xlights_rgbeffects.xml"];
pub const MAX_FILE_BYTES: usize = 64 << 20;

#[derive(Debug, thiserror::Error)]
pub enum ImportError {
    #[error("{0}")]
    Refused(String),
    #[error("{why}; choose one with --controller:\n  {}", .controllers.join("\n  "))]
    Choose { why: String, controllers: Vec<String> },
}

#[derive(Debug)]
pub struct Import {
    pub controller: String,
    pub chains: Vec<Chain>,
    /// The ports that are a guess or got no pin, and the models that were left out, with the reason.
    pub notes: Vec<String>,
}

/// The two files may come in either order. The chains are to replace those of `patch`, whose hat they use.
pub fn import(files: [&[u8]; 2], wanted: Option<&str>, patch: &Config, board: &Board) -> Result<Import, ImportError> {
    let read = |at: usize| {
        xml::read(files[at]).map_err(|why| ImportError::Refused(format!("{} cannot be read: {why}", FILES[at])))
    };
    let (mut networks, mut effects) = (read(0)?, read(1)?);
    if networks.is("xrgb") {
        std::mem::swap(&mut networks, &mut effects);
    }
    if !networks.is("Networks") || !effects.is("xrgb") {
        return Err(ImportError::Refused(format!("these are not a show's {} and {}", FILES[0], FILES[1])));
    }
    let mut show = networks::read(&networks).map_err(|why| ImportError::Refused(format!("{}: {why}", FILES[0])))?;
    let chosen = choose(&show, wanted)?;
    let was_heard = show.controllers[chosen].is_heard();
    if !was_heard {
        show.controllers[chosen].turn_to_ddp();
    }
    let controller = &show.controllers[chosen];
    let models: Vec<_> = effects.children("models").flat_map(|models| models.children("model")).collect();
    let (mut chains, mut notes) = chains::build(&show, controller, &models);
    if chains.is_empty() {
        let why = if notes.is_empty() {
            "no model starts within its channels".into()
        } else {
            format!("\n  {}", notes.join("\n  "))
        };
        return Err(ImportError::Refused(format!("controller {} has no pixel port to import: {why}", controller.name)));
    }
    if !was_heard {
        let name = &controller.name;
        notes.push(format!(
            "{name} is sent no E1.31, Art-Net or DDP: in xLights, make it DDP with Keep Channel Numbers"
        ));
    }
    notes.extend(plug::plug_in(&mut chains, Config { chain: Vec::new(), ..patch.clone() }, board));
    Ok(Import { controller: controller.name.clone(), chains, notes })
}

/// Unless one is named, only controllers that pixeld can hear are offered, if there are any.
fn choose(show: &networks::Show, wanted: Option<&str>) -> Result<usize, ImportError> {
    let those = |test: fn(&networks::Controller) -> bool| -> Vec<usize> {
        (0..show.controllers.len()).filter(|&index| test(&show.controllers[index])).collect()
    };
    let mut offered = those(networks::Controller::is_heard);
    if offered.is_empty() {
        offered = those(|controller| !controller.outputs.is_empty());
    }
    let listed =
        |why: String| match offered.iter().map(|&index| show.controllers[index].name.clone()).collect::<Vec<_>>() {
            controllers if controllers.is_empty() => {
                ImportError::Refused("the show has no controller with channels: add one in xLights".into())
            }
            controllers => ImportError::Choose { why, controllers },
        };
    match (wanted, offered.as_slice()) {
        (Some(name), _) => {
            show.position(name).ok_or_else(|| listed(format!("the show has no controller named {name:?}")))
        }
        (None, &[only]) => Ok(only),
        (None, _) => Err(listed("the show has several controllers".into())),
    }
}
