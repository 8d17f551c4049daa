//! What the import has to tell, with one line for all the models of which the same is true.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

const MAX_NAMED: usize = 12;

#[derive(Default)]
pub struct Notes {
    /// The models that are left out, by reason.
    left_out: BTreeMap<String, BTreeSet<String>>,
    /// Those whose chip is a guess, by reason.
    assumed: BTreeMap<String, BTreeSet<String>>,
    in_part: BTreeSet<String>,
    /// Each with its reason.
    homeless: Vec<String>,
    guessed: BTreeSet<String>,
    guessed_ports: Option<RangeInclusive<u32>>,
}

fn list<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let mut names = names.into_iter().map(String::as_str);
    let named = names.by_ref().take(MAX_NAMED).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

impl Notes {
    pub fn left_out(&mut self, model: &str, why: &str) {
        self.left_out.entry(why.into()).or_default().insert(model.into());
    }

    pub fn assumed(&mut self, model: &str, why: &str) {
        self.assumed.entry(why.into()).or_default().insert(model.into());
    }

    pub fn in_part(&mut self, model: &str) {
        self.in_part.insert(model.into());
    }

    /// Nothing says that the model is this controller's, or any other's.
    pub fn homeless(&mut self, model: &str, why: &str) {
        self.homeless.push(format!("{model} ({why})"));
    }

    pub fn guessed(&mut self, model: &str, port: u32) {
        self.guessed.insert(model.into());
        self.guessed_ports = Some(self.guessed_ports.as_ref().map_or(port, |ports| *ports.start())..=port);
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some((first, last)) = self.guessed_ports.clone().map(RangeInclusive::into_inner) {
            let ports = if first == last { format!("port {first} is") } else { format!("ports {first} to {last} are") };
            lines.push(format!(
                "{ports} a guess, so check the wiring: the show gives channels but no pixel port for {}",
                list(&self.guessed)
            ));
        }
        for (why, models) in &self.assumed {
            lines.push(format!("the chip is a guess for {}: {why}", list(models)));
        }
        for (why, models) in &self.left_out {
            let verb = if models.len() == 1 { "is" } else { "are each" };
            lines.push(format!("{} {verb} left out: {why}", list(models)));
        }
        if !self.in_part.is_empty() {
            lines.push(format!(
                "some pixels stay dark, as each runs past the controller's last channel or lies across unlike universes: {}",
                list(&self.in_part)
            ));
        }
        if !self.homeless.is_empty() {
            lines.push(format!("left out, and on no controller: {}", list(&self.homeless)));
        }
        lines
    }
}
