//! The playlists of chains that have lost their source.

use std::collections::BTreeMap;

use super::sequence_player::{RETRY, SequencePlayer, Step};
use super::tracks::Tracks;
use super::{Library, Programme, ShowError};
use crate::time::Nanos;

enum Fallback {
    Playing(Box<SequencePlayer>),
    /// It could not be played.
    RetryAt(Nanos),
    /// It does not repeat, and has played to its end.
    Finished,
}

/// By name, the playlists that some chain needs.
#[derive(Default)]
pub struct Fallbacks(BTreeMap<String, Fallback>);

impl Fallbacks {
    pub fn players(&mut self) -> impl Iterator<Item = &mut SequencePlayer> {
        self.0.values_mut().filter_map(|fallback| match fallback {
            Fallback::Playing(player) => Some(&mut **player),
            Fallback::RetryAt(_) | Fallback::Finished => None,
        })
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
        self.0.retain(|name, fallback| {
            let retry_is_due = matches!(fallback, Fallback::RetryAt(at) if *at <= now);
            needs.contains(&Some(name)) && !retry_is_due
        });
        let failure = self.start_missing(library, programme, &needs, now);
        self.play(programme, &needs, tracks, now);
        for (chain, need) in needs.into_iter().enumerate() {
            let is_playing = need.is_some_and(|name| matches!(self.0[name], Fallback::Playing(_)));
            if !is_playing && !tracks.all[chain].channels.is_empty() {
                tracks.set(chain, &[]);
            }
        }
        failure
    }

    /// `needs` has the playlist that each chain needs, if any. Returns the last failure.
    fn start_missing(
        &mut self,
        library: &Library,
        programme: &Programme,
        needs: &[Option<&String>],
        now: Nanos,
    ) -> Option<ShowError> {
        let mut failure = None;
        for &name in needs.iter().flatten() {
            if self.0.contains_key(name) {
                continue;
            }
            let fallback = match SequencePlayer::of_playlist(library, programme, name, now) {
                Ok(player) => Fallback::Playing(Box::new(player)),
                Err(error) => {
                    failure = Some(error);
                    Fallback::RetryAt(now + RETRY)
                }
            };
            self.0.insert(name.clone(), fallback);
        }
        failure
    }

    fn play(&mut self, programme: &Programme, needs: &[Option<&String>], tracks: &mut Tracks, now: Nanos) {
        for (name, fallback) in &mut self.0 {
            let Fallback::Playing(player) = fallback else { continue };
            match player.poll(&programme.chains, now) {
                Step::Same => {}
                Step::Frame => {
                    for chain in (0..needs.len()).filter(|&chain| needs[chain] == Some(name)) {
                        tracks.set(chain, &player.images[chain]);
                    }
                }
                Step::Ended if player.repeat => *fallback = Fallback::RetryAt(now + RETRY),
                Step::Ended => *fallback = Fallback::Finished,
            }
        }
    }

    pub fn deadline(&self) -> Nanos {
        let each = self.0.values().filter_map(|fallback| match fallback {
            Fallback::Playing(player) => Some(player.deadline()),
            Fallback::RetryAt(at) => Some(*at),
            Fallback::Finished => None,
        });
        each.min().unwrap_or(Nanos::NEVER)
    }
}
