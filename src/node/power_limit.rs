//! Says when a power limit is dimming a chain, and which.

use serde::Serialize;
use utoipa::ToSchema;

use super::Running;
use crate::pipeline::Limiter;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PowerLimit {
    /// How much of the light is left.
    pub percent: f32,
    pub max_amps: f64,
    /// The supply whose limit it is; null for the chain's own.
    pub supply: Option<String>,
    /// With the cure.
    pub explanation: String,
}

impl Running {
    pub(super) fn power_limit(&self, index: usize) -> Option<PowerLimit> {
        let (config, chain) = (&self.document.checked.config, &self.chains[index]);
        let dimming = chain.stats.dimming().filter(|_| chain.is_up())?;
        let percent = (dimming.scale * 100.0).floor();
        let effect = if percent < 1.0 { "It is kept dark".into() } else { format!("It is dimmed to {percent}%") };
        if dimming.limiter == Limiter::Chain {
            let max_amps = config.chain[index].max_amps?;
            let explanation = format!("{effect} by its limit of {max_amps} A: raise `max_amps` if its wiring allows.");
            return Some(PowerLimit { percent, max_amps, supply: None, explanation });
        }
        let mut supplies = config.supply.iter().zip(&self.document.checked.supplies);
        let (supply, spec) = supplies.find(|(_, spec)| spec.chains.contains(&index))?;
        let failed = spec.chains.iter().map(|&other| &self.chains[other]).find(|other| other.frozen_milliamps() > 0.0);
        let cure =
            failed.map_or("raise its `max_amps` if it can give more, or move a chain to another".into(), |other| {
                let (name, amps) = (other.plan.spec.name(), other.frozen_milliamps() / 1e3);
                format!(
                    "{name} has failed while lit and may still draw {amps:.2} A, so mend it or take it off the supply"
                )
            });
        let explanation = format!("{effect} by the {} A of supply {}: {cure}.", supply.max_amps, supply.name);
        Some(PowerLimit { percent, max_amps: supply.max_amps, supply: Some(supply.name.clone()), explanation })
    }
}
