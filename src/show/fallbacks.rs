//! The playlists of chains that have lost their source.

use std::collections::BTreeMap;

use super::sequence_player::{RETRY, SequencePlayer, Step};
use super::tracks::Tracks;
use super::{Library, Programme, ShowError};
use crate::time::Nanos;

/// For each playlist that some chain needs: its player, or when to try it again.
#[derive(Default)]
pub struct Fallbacks(BTreeMap<String, Result<SequencePlayer, Nanos>>);

impl Fallbacks {
    pub fn players(&mut self) -> impl Iterator<Item = &mut SequencePlayer> {
        self.0.values_mut().flatten()
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&str) -> bool) {
        self.0.retain(|name, _| keep(name));
    }

    /// Fills the tracks of the `unfed` chains that have a playlist, and empties the rest. Returns why a playlist could
    /// not start.
    pub fn poll(
        &mut self,
        library: &Library,
        programme: &Programme,
        unfed: &[bool],
        tracks: &mut Tracks,
        now: Nanos,
    ) -> Option<ShowError> {
        let chains = programme.chains.iter().enumerate();
        let needs: Vec<Option<&String>> = chains
            .map(|(index, chain)| chain.loss_playlist.as_ref().filter(|_| unfed.get(index) == Some(&true)))
            .collect();
        self.0.retain(|name, player| {
            needs.contains(&Some(name)) && player.as_ref().err().is_none_or(|&retry| now < retry)
        });
        let mut failure = None;
        for &name in needs.iter().flatten() {
            if !self.0.contains_key(name) {
                let player =
                    SequencePlayer::of_playlist(library, programme, name, now).map_err(|error| failure = Some(error));
                self.0.insert(name.clone(), player.map_err(|()| now + RETRY));
            }
        }
        for (name, fallback) in &mut self.0 {
            match fallback.as_mut().map(|player| (player.poll(&programme.chains, now), player)) {
                Ok((Step::Frame, player)) => {
                    let own = (0..needs.len()).filter(|&chain| needs[chain] == Some(name));
                    own.for_each(|chain| tracks.set(chain, &player.images[chain]));
                }
                Ok((Step::Ended, player)) => *fallback = Err(if player.repeat { now + RETRY } else { Nanos::NEVER }),
                _ => {}
            }
        }
        for (chain, need) in needs.into_iter().enumerate() {
            if !tracks.all[chain].channels.is_empty() && need.is_none_or(|name| self.0[name].is_err()) {
                tracks.set(chain, &[]);
            }
        }
        failure
    }

    pub fn deadline(&self) -> Nanos {
        let each = self.0.values().map(|player| player.as_ref().map_or_else(|&retry| retry, SequencePlayer::deadline));
        each.fold(Nanos::NEVER, Nanos::min)
    }
}
