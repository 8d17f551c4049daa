//! Turns local playback into MultiSync cues, at FPP's own pace.

use super::Playback;
use crate::protocol::multisync::{Action, Cue, Packet};
use crate::time::Nanos;

/// While paused, the frame is repeated, which is how a remote knows.
const PAUSED_REPEAT: Nanos = Nanos::millis(100);
/// A lost sync is soon made up for, but a lost stop never is.
const STOPS: usize = 3;

#[derive(Default)]
pub struct Leader {
    last: Option<Playback>,
    cued_frame: u32,
    /// When the last cue went out, if that was during a pause.
    pause_cued_at: Option<Nanos>,
}

fn cue(action: Action, playback: &Playback) -> Packet {
    Packet::Cue(Cue {
        action,
        sequence: playback.sequence.clone(),
        frame: playback.frame,
        seconds: playback.position_seconds as f32,
    })
}

impl Leader {
    /// Call it just as a frame is shown, since a cue says that its frame begins now.
    pub fn poll(&mut self, playback: Option<Playback>, now: Nanos) -> Vec<Packet> {
        let last = std::mem::replace(&mut self.last, playback);
        let Some(current) = &self.last else {
            return last.map_or(Vec::new(), |last| {
                (0..STOPS).flat_map(|_| [cue(Action::Stop, &last), Packet::Blank]).collect()
            });
        };
        let packets = match last.filter(|last| last.sequence == current.sequence) {
            None => vec![cue(Action::Open, current), cue(Action::Start, current)],
            Some(last) if current.frame == 0 && last.frame > 0 => vec![cue(Action::Start, current)],
            Some(last) if self.sync_is_due(&last, current, now) => vec![cue(Action::Sync, current)],
            Some(_) => Vec::new(),
        };
        if !packets.is_empty() {
            self.cued_frame = current.frame;
            self.pause_cued_at = current.paused.then_some(now);
        }
        packets
    }

    fn sync_is_due(&self, last: &Playback, current: &Playback, now: Nanos) -> bool {
        let frames_between_syncs = if current.frame <= 32 { 4 } else { 10 };
        let in_turn = current.frame >= self.cued_frame + frames_between_syncs;
        let jumped = !(last.frame..=last.frame + 2).contains(&current.frame);
        let resumed = self.pause_cued_at.is_some();
        let moved = current.frame != last.frame && (in_turn || jumped || resumed);
        let stands = current.paused && (!last.paused || now >= self.deadline());
        moved || stands
    }

    pub fn deadline(&self) -> Nanos {
        let paused = self.last.as_ref().is_some_and(|last| last.paused);
        self.pause_cued_at.filter(|_| paused).map_or(Nanos::NEVER, |at| at + PAUSED_REPEAT)
    }
}
