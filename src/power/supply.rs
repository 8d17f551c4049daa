//! Shares one power supply among chains on different threads, without a lock.
//!
//! A chain reserves current before it sends a frame, and gives back what it no longer needs only after that frame is
//! on the LEDs. So the sum of what is showing is within the limit at every moment, not just once things have settled.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};

use arc_swap::ArcSwapOption;

/// Current above idle, in microamps.
type Microamps = u64;

struct Supply {
    budget: Microamps,
    members: Vec<Weak<Meter>>,
}

/// One chain's part in a supply.
#[derive(Default)]
pub struct Meter {
    wanted: AtomicU64,
    reserved: AtomicU64,
    supply: ArcSwapOption<Supply>,
}

impl Supply {
    fn sum(&self, of: impl Fn(&Meter) -> &AtomicU64) -> Microamps {
        self.members.iter().filter_map(Weak::upgrade).map(|member| of(&member).load(SeqCst)).sum()
    }

    /// When the supply is short, every chain is scaled alike.
    fn share(&self, wanted: Microamps) -> Microamps {
        let total = self.sum(|member| &member.wanted).max(wanted);
        if total <= self.budget {
            wanted
        } else {
            (u128::from(self.budget) * u128::from(wanted) / u128::from(total)) as u64
        }
    }
}

impl Meter {
    pub fn share_supply(members: &[Arc<Self>], budget_ma: f64) {
        let supply = Arc::new(Supply {
            budget: (budget_ma * 1e3) as u64,
            members: members.iter().map(Arc::downgrade).collect(),
        });
        members.iter().for_each(|member| member.supply.store(Some(supply.clone())));
    }

    pub fn leave_supply(&self) {
        self.supply.store(None);
    }

    pub fn is_shared(&self) -> bool {
        self.supply.load().is_some()
    }

    /// Returns the milliamps that the next frame may draw.
    pub fn reserve(&self, wanted_ma: f64) -> f64 {
        let supply = self.supply.load();
        let Some(supply) = supply.as_deref() else { return wanted_ma };
        let wanted = (wanted_ma * 1e3).ceil() as u64;
        self.wanted.store(wanted, SeqCst);
        let (mut granted, before) = (supply.share(wanted), self.reserved.load(SeqCst));
        if granted > before {
            // Claim first and look second: of two chains that race, at least one sees the other's claim.
            self.reserved.store(granted, SeqCst);
            let excess = supply.sum(|member| &member.reserved).saturating_sub(supply.budget);
            granted = granted.saturating_sub(excess).max(before);
            self.reserved.store(granted, SeqCst);
        }
        granted as f64 / 1e3
    }

    /// The frame that was granted this much is now showing.
    pub fn settle(&self, granted_ma: f64) {
        self.reserved.fetch_min((granted_ma * 1e3).round() as u64, SeqCst);
    }

    /// Whether the other chains have changed so much that this one should be scaled afresh.
    pub fn is_out_of_balance(&self) -> bool {
        self.supply.load().as_deref().is_some_and(|supply| {
            let (share, reserved) = (supply.share(self.wanted.load(SeqCst)), self.reserved.load(SeqCst));
            reserved > share || share - reserved > share / 100
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_shared_supply_is_never_exceeded_whichever_chain_writes_first(steps in prop::collection::vec((0..3usize, 0.0..900.0f64, any::<bool>()), 60)) {
            let meters: [Arc<Meter>; 3] = Default::default();
            Meter::share_supply(&meters, 1000.0);
            // What each chain shows, and what it may be writing.
            let mut draws = [(0.0f64, 0.0f64); 3];
            for (chain, wanted, finish) in steps {
                if finish {
                    draws[chain].0 = draws[chain].1;
                    meters[chain].settle(draws[chain].0);
                } else {
                    draws[chain].1 = meters[chain].reserve(wanted);
                }
                prop_assert!(draws.iter().map(|draw| draw.0.max(draw.1)).sum::<f64>() <= 1000.0 + 1e-9);
            }
        }
    }
}
