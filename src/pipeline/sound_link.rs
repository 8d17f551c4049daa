//! The playback thread's dealings with the sound thread, and what the status is told of them.

use serde::Serialize;
use utoipa::ToSchema;

use super::speaker::Speaker;
use super::{Caller, Player};
use crate::keyword::keywords;
use crate::show::{Conductor, Soundtrack, Starter};
use crate::sound::{SoundReport, SoundWish, WAIT_FOR_SOUND};
use crate::time::Nanos;

keywords! {
    /// `silent` means that something is wrong.
    #[derive(Default)]
    pub enum SoundState {
        #[default]
        Off = "off",
        Idle = "idle",
        Playing = "playing",
        Silent = "silent",
    }
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct SoundStatus {
    pub state: SoundState,
    /// What is heard; if nothing is, why, and the cure.
    pub explanation: String,
    /// Percent.
    pub volume: f64,
}

#[derive(Clone, Default)]
pub struct SoundPlan {
    pub device: Option<String>,
    pub offset_ms: f64,
}

pub struct SoundLink {
    pub plan: SoundPlan,
    /// Percent.
    pub volume: f64,
    speaker: Option<Speaker>,
    report: SoundReport,
    player: Caller<Player>,
}

impl SoundLink {
    pub fn new(player: Caller<Player>) -> Self {
        Self { plan: SoundPlan::default(), volume: 100.0, speaker: None, report: SoundReport::default(), player }
    }

    /// Tells the conductor the time by the sound.
    pub fn listen(&mut self, conductor: &mut Conductor) {
        self.report = self.speaker.as_ref().map(Speaker::report).unwrap_or_default();
        if let Some((take, start)) = self.report.take.zip(self.report.lights_start) {
            conductor.hear_sound(take, start);
        }
    }

    /// Asks for what the conductor now wants to hear.
    pub fn ask(&mut self, conductor: &Conductor) {
        let Some(device) = self.plan.device.clone() else {
            self.speaker = None;
            return;
        };
        let wish = SoundWish {
            device,
            offset: (self.plan.offset_ms * 1e6) as i64,
            volume: self.volume as f32 / 100.0 * conductor.levels().volume,
            cue: conductor.soundtrack().cue().cloned(),
        };
        match &self.speaker {
            Some(speaker) => speaker.wish(wish),
            None => {
                let player = self.player.clone();
                let started = Speaker::start(wish, move || player.ring());
                self.speaker = started
                    .inspect_err(|error| self.report.trouble = Some(format!("no thread can be started: {error}")))
                    .ok();
            }
        }
    }

    fn why_late(&self) -> String {
        if self.speaker.as_ref().is_some_and(|speaker| speaker.seeking.is_under_way()) {
            "No sound yet, because a song's file is slow to read: the sound will join the lights when it can.".into()
        } else {
            "No sound, because the sound card does not answer: unplug it and plug it in again.".into()
        }
    }

    pub fn status(&self, conductor: &Conductor, origin: Option<Starter>, now: Nanos) -> SoundStatus {
        use SoundState::{Idle, Off, Playing, Silent};
        let is_muted = self.volume == 0.0 || conductor.levels().volume == 0.0;
        let (state, explanation) = match (conductor.soundtrack(), &self.report.trouble) {
            _ if self.plan.device.is_none() => {
                (Off, "No sound card is chosen, so sequences play without their songs.".into())
            }
            (Soundtrack::Missing(name), _) => {
                (Silent, format!("No sound, because the song {name:?} is not on this node: upload it."))
            }
            (_, Some(trouble)) => (Silent, format!("No sound, because {trouble}.")),
            (Soundtrack::Cued(cue), None) if self.report.take != Some(cue.take) && now > cue.at + WAIT_FOR_SOUND => {
                (Silent, self.why_late())
            }
            (Soundtrack::Cued(cue), None) if cue.position.is_none() => (Idle, format!("{} is paused.", cue.name)),
            (Soundtrack::Cued(cue), None) if is_muted => {
                (Playing, format!("Playing {}, with the volume at zero.", cue.name))
            }
            (Soundtrack::Cued(cue), None) => (Playing, format!("Playing {}.", cue.name)),
            (Soundtrack::None, None) if origin == Some(Starter::Leader) => {
                (Idle, "A remote plays no songs: its leader does.".into())
            }
            (Soundtrack::None, None) => (Idle, "No song is playing.".into()),
        };
        SoundStatus { state, explanation, volume: self.volume }
    }
}
