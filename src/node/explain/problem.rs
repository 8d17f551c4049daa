//! Something wrong with what a segment is sent, with its cure in words and as a change to the patch.

use std::fmt;
use std::net::IpAddr;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::keyword::keywords;
use crate::protocol::Protocol;

keywords! {
    pub enum ProblemKind {
        Refused = "refused",
        WrongAddress = "wrong_address",
        UniverseOffset = "universe_offset",
        UniverseSize = "universe_size",
        PartlyFed = "partly_fed",
        SyncStopped = "sync_stopped",
        SlowSync = "slow_sync",
        Merging = "merging",
        Outranked = "outranked",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct InputProblem {
    pub kind: ProblemKind,
    pub protocol: Protocol,
    #[schema(value_type = String)]
    pub sender: IpAddr,
    pub cause: String,
    pub cure: String,
    /// Each is one way to cure it in the patch. Empty if only the sender can.
    pub remedies: Vec<Remedy>,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Remedy {
    /// For a button.
    pub label: String,
    pub edits: Vec<Edit>,
}

/// A setting of the patch that has the status's `patch_tag`.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Edit {
    /// A JSON pointer into `/api/v1/config`, such as `/chain/0/sacn/universe`.
    pub path: String,
    /// What to set it to.
    pub value: Value,
}

impl Edit {
    pub fn new(path: impl Into<String>, value: impl Serialize) -> Self {
        Self { path: path.into(), value: serde_json::to_value(value).unwrap_or_default() }
    }
}

impl InputProblem {
    pub fn new(kind: ProblemKind, protocol: Protocol, sender: IpAddr, cause: String, cure: impl Into<String>) -> Self {
        Self { kind, protocol, sender, cause, cure: cure.into(), remedies: Vec::new() }
    }

    /// Adds a remedy, unless it would edit nothing.
    pub fn with(mut self, label: impl Into<String>, edits: impl IntoIterator<Item = Edit>) -> Self {
        let remedy = Remedy { label: label.into(), edits: edits.into_iter().collect() };
        self.remedies.extend((!remedy.edits.is_empty()).then_some(remedy));
        self
    }

    /// Whether one would do for both, in speaking of several props.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.kind, self.protocol, self.sender) == (other.kind, other.protocol, other.sender)
            && self.remedies == other.remedies
            && self.cure == other.cure
    }
}

impl fmt::Display for InputProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.cause, self.cure)
    }
}
