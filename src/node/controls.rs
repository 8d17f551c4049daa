//! Tests, master brightness and blackout. A test does not outlast the process.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Node, StateFile};
use crate::look::Test;
use crate::mix::Master;
use crate::pipeline::{IngestState, Stalled};
use crate::time::Nanos;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Controls {
    /// The test that is running; its `seconds` are those that are left.
    pub test: Option<Test>,
    pub master: Master,
}

impl Controls {
    pub(super) fn of(state: &IngestState) -> Self {
        Self { test: state.tester.running(Nanos::now()), master: state.mixer.master() }
    }
}

const MASTER_SECTION: &str = "master";

pub(super) fn kept_master(state: &StateFile) -> Master {
    let kept = state.get::<Master>(MASTER_SECTION);
    kept.filter(|master| (0.0..=100.0).contains(&master.brightness)).unwrap_or_default()
}

impl Node {
    pub fn controls(&self) -> Result<Controls, Stalled> {
        self.ingest.call(|state| Controls::of(state))
    }

    /// Starts a test in place of any other, or with `None` ends it.
    pub fn test(&self, test: Option<Test>) -> Result<(), Stalled> {
        self.ingest.call(|state| state.tester.set(test, Nanos::now())).map(drop)
    }

    pub fn set_master(&self, master: Master) -> Result<(), Stalled> {
        // What is kept is read back, so that of two calls at once the file has the one that won.
        self.ingest.call(move |state| state.mixer.set_master(master))?;
        self.controls().map(|controls| self.state.set(MASTER_SECTION, &controls.master))
    }
}
