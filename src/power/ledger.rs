//! Which wires are on which supply, and what each holds of it. Output threads read it without a lock.

use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Weak};

use arc_swap::ArcSwapOption;

/// Current above idle.
pub(super) type Microamps = u64;

pub(super) struct Supply {
    name: String,
    pub budget: Microamps,
    members: Vec<Weak<Meter>>,
}

/// One wire's part in a supply. Only its [`super::Reservation`] changes the figures.
#[derive(Default)]
pub struct Meter {
    pub(super) wanted: AtomicU64,
    /// The most that its LEDs may be drawing, or are about to.
    pub(super) held: AtomicU64,
    /// Its device is down, so it can neither use more nor give any back.
    pub(super) frozen: AtomicBool,
    pub(super) supply: ArcSwapOption<Supply>,
}

impl Meter {
    /// What the LEDs of a failed device may still be drawing.
    pub fn frozen_milliamps(&self) -> f64 {
        if self.frozen.load(SeqCst) { self.held.load(SeqCst) as f64 / 1e3 } else { 0.0 }
    }
}

impl Supply {
    fn members(&self) -> impl Iterator<Item = Arc<Meter>> {
        self.members.iter().filter_map(Weak::upgrade)
    }

    pub fn held(&self) -> Microamps {
        self.members().map(|member| member.held.load(SeqCst)).sum()
    }

    /// When the supply is short, every working chain is scaled alike.
    pub fn share(&self, wanted: Microamps) -> Microamps {
        let (mut available, mut total) = (self.budget, 0);
        for member in self.members() {
            match member.frozen.load(SeqCst) {
                true => available = available.saturating_sub(member.held.load(SeqCst)),
                false => total += member.wanted.load(SeqCst),
            }
        }
        let total = total.max(wanted);
        if total <= available {
            wanted
        } else {
            (u128::from(available) * u128::from(wanted) / u128::from(total)) as u64
        }
    }
}

pub struct SupplyPlan {
    pub name: String,
    /// What its limit leaves above the idle current.
    pub budget_ma: f64,
    pub wires: Vec<String>,
}

#[derive(Default)]
pub struct Ledger {
    /// By the wire's name.
    meters: BTreeMap<String, Arc<Meter>>,
    /// Wires that have left the patch. Each counts until its output has put it out and let go of its meter.
    leaving: Vec<Weak<Meter>>,
}

impl Ledger {
    /// The same from one patch to the next.
    pub fn meter(&mut self, wire: &str) -> Arc<Meter> {
        self.meters.entry(wire.into()).or_default().clone()
    }

    /// `wires` are all that the new patch drives. Call this before any new one reserves.
    pub fn repatch(&mut self, wires: &[String], supplies: &[SupplyPlan]) {
        let wires: HashSet<&String> = wires.iter().collect();
        let gone = self.meters.extract_if(.., |wire, _| !wires.contains(wire));
        self.leaving.extend(gone.map(|(_, meter)| Arc::downgrade(&meter)));
        self.leaving.retain(|meter| meter.strong_count() > 0);
        let leaving: Vec<Arc<Meter>> = self.leaving.iter().filter_map(Weak::upgrade).collect();
        let memberships: Vec<Vec<Arc<Meter>>> = supplies.iter().map(|plan| self.members(plan, &leaving)).collect();
        for (plan, members) in supplies.iter().zip(memberships) {
            let (name, budget) = (plan.name.clone(), (plan.budget_ma * 1e3) as u64);
            let supply = Arc::new(Supply { name, budget, members: members.iter().map(Arc::downgrade).collect() });
            members.iter().for_each(|member| member.supply.store(Some(supply.clone())));
        }
        let supplied: HashSet<&String> = supplies.iter().flat_map(|plan| &plan.wires).collect();
        self.meters.iter().filter(|(wire, _)| !supplied.contains(wire)).for_each(|(_, meter)| meter.supply.store(None));
    }

    /// A leaving wire stays on the supply of its old name, or if that has been renamed, with its old neighbours.
    fn members(&mut self, plan: &SupplyPlan, leaving: &[Arc<Meter>]) -> Vec<Arc<Meter>> {
        let staying: Vec<Arc<Meter>> = plan.wires.iter().map(|wire| self.meter(wire)).collect();
        let supply_name = |meter: &Meter| meter.supply.load().as_ref().map(|supply| supply.name.clone());
        let names: HashSet<String> =
            staying.iter().filter_map(|meter| supply_name(meter)).chain([plan.name.clone()]).collect();
        let was_on_it = |meter: &&Arc<Meter>| supply_name(meter).is_some_and(|name| names.contains(&name));
        leaving.iter().filter(was_on_it).cloned().chain(staying).collect()
    }
}
