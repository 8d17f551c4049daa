//! Shares the show's channels out among the chains.

use super::ShowChain;
use crate::universe::Span;

struct Part {
    chain: usize,
    span: Span,
    /// The furthest end of this part and of those before it. Parts may overlap.
    reach: usize,
}

/// A frame comes in more pieces the larger the show is, so each must find its segments without a search of them all.
#[derive(Default)]
pub struct Spread(Vec<Part>);

impl Spread {
    pub fn over(chains: &[ShowChain]) -> Self {
        let each = chains.iter().enumerate();
        let mut parts: Vec<Part> =
            each.flat_map(|(chain, own)| own.spans.iter().map(move |&span| Part { chain, span, reach: 0 })).collect();
        parts.sort_by_key(|part| part.span.first);
        let mut reach = 0;
        for part in &mut parts {
            reach = reach.max(part.span.first + part.span.len);
            part.reach = reach;
        }
        Self(parts)
    }

    /// `bytes` start at the show's channel `first`.
    pub fn fill(&self, images: &mut [Vec<u8>], first: usize, bytes: &[u8]) {
        let reached = &self.0[self.0.partition_point(|part| part.reach <= first)..];
        for part in reached.iter().take_while(|part| part.span.first < first + bytes.len()) {
            if let Some((place, levels)) = part.span.take(first, bytes) {
                images[part.chain][place].copy_from_slice(levels);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::Protocol;

    #[test]
    fn chains_in_any_order_and_within_each_other_get_their_channels_from_pieces_of_any_size() {
        let chains = [(7, 2), (0, 9), (1, 2), (4, 1)].map(|(first, len)| ShowChain {
            name: String::new(),
            channels: len,
            spans: vec![Span { protocol: Protocol::Ddp, universe: 0, first, len, offset: 0, sync_universe: None }],
            loss_playlist: None,
        });
        let frame: Vec<u8> = (10..20).collect();
        for size in 1..=frame.len() {
            let mut images = chains.each_ref().map(|chain| vec![0; chain.channels]);
            for (index, piece) in frame.chunks(size).enumerate() {
                Spread::over(&chains).fill(&mut images, index * size, piece);
            }
            assert_eq!(images, [vec![17, 18], (10..19).collect(), vec![11, 12], vec![14]]);
        }
    }
}
