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
    let show = networks::read(&networks).map_err(|why| ImportError::Refused(format!("{}: {why}", FILES[0])))?;
    let controller = choose(&show, wanted)?;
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
    notes.extend(plug::plug_in(&mut chains, Config { chain: Vec::new(), ..patch.clone() }, board));
    Ok(Import { controller: controller.name.clone(), chains, notes })
}

fn choose<'a>(show: &'a networks::Show, wanted: Option<&str>) -> Result<&'a networks::Controller, ImportError> {
    let usable: Vec<_> = show
        .controllers
        .iter()
        .filter(|controller| controller.outputs.iter().any(|output| output.protocol.is_some()))
        .collect();
    let listed = |why: String| match usable.iter().map(|controller| controller.name.clone()).collect::<Vec<_>>() {
        controllers if controllers.is_empty() => {
            ImportError::Refused("the show has no controller that is sent E1.31, Art-Net or DDP".into())
        }
        controllers => ImportError::Choose { why, controllers },
    };
    match (wanted.map(|name| (name, show.controller(name))), usable.as_slice()) {
        (Some((_, Some(named))), _) if usable.iter().any(|controller| std::ptr::eq(*controller, named)) => Ok(named),
        (Some((name, Some(_))), _) => {
            Err(listed(format!("controller {name} is sent no E1.31, Art-Net or DDP channels")))
        }
        (Some((name, None)), _) => Err(listed(format!("the show has no controller named {name:?}"))),
        (None, [only]) => Ok(only),
        (None, _) => Err(listed("the show has several controllers".into())),
    }
}
