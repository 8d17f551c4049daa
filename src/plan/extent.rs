//! A chain's addresses as people read them.

use std::fmt;

use super::ChainPlan;
use crate::protocol::Protocol;
use crate::universe::Span;

/// The network channels that a chain takes in one protocol. Channels count from 1, and DDP has no universes.
#[derive(Clone, Debug, PartialEq, serde::Serialize, utoipa::ToSchema)]
pub struct Extent {
    pub protocol: Protocol,
    /// The DDP destination id, if the patch names one.
    pub ddp_id: Option<u8>,
    pub first_universe: Option<u16>,
    pub first_channel: usize,
    pub last_universe: Option<u16>,
    pub last_channel: usize,
}

impl Extent {
    /// One for each run of spans that follow one another, by protocol.
    pub fn all(spans: &[Span]) -> Vec<Self> {
        let mut spans = spans.to_vec();
        spans.sort_by_key(|span| (span.protocol, span.offset));
        let follows = |a: &Span, b: &Span| {
            let starts_next_universe = a.protocol != Protocol::Ddp && (b.universe, b.first) == (a.universe + 1, 0);
            a.protocol == b.protocol && (starts_next_universe || (b.universe, b.first) == (a.universe, a.first + a.len))
        };
        spans.chunk_by(follows).map(Self::of).collect()
    }

    /// Of spans that follow one another.
    pub fn of(run: &[Span]) -> Self {
        let (first, last) = (run[0], run[run.len() - 1]);
        Self {
            protocol: first.protocol,
            ddp_id: first.protocol.ddp_id(first.universe),
            first_universe: first.protocol.numbered(first.universe),
            first_channel: first.first + 1,
            last_universe: last.protocol.numbered(last.universe),
            last_channel: last.first + last.len,
        }
    }
}

impl fmt::Display for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (title, first, last) = (self.protocol.title(), self.first_channel, self.last_channel);
        match self.first_universe.zip(self.last_universe) {
            None => {
                let id = self.ddp_id.map_or(String::new(), |id| format!(" id {id}"));
                write!(f, "{title}{id} channels {first}-{last}")
            }
            Some((start, end)) if start == end => write!(f, "{title} universe {start} channels {first}-{last}"),
            Some((start, end)) => {
                write!(f, "{title} universe {start} channel {first} to universe {end} channel {last}")
            }
        }
    }
}

impl ChainPlan {
    pub fn extents(&self) -> Vec<Extent> {
        Extent::all(&self.spec.input.spans)
    }
}
