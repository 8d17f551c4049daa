//! Tests, master brightness and blackout. None of them outlasts the process.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Node;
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

impl Node {
    pub fn controls(&self) -> Result<Controls, Stalled> {
        self.ingest.call(|state| Controls::of(state))
    }

    /// Starts a test in place of any other, or with `None` ends it.
    pub fn test(&self, test: Option<Test>) -> Result<(), Stalled> {
        self.ingest.call(|state| state.tester.set(test, Nanos::now())).map(drop)
    }

    pub fn set_master(&self, master: Master) -> Result<(), Stalled> {
        self.ingest.call(move |state| state.mixer.set_master(master))
    }
}
