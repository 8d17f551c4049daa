//! Playing and recording.

use std::sync::{MutexGuard, PoisonError};

use super::network::multisync_plan;
use super::{Node, Running};
use crate::pipeline::{Recorder, RecordingStatus, Stalled};
use crate::show::{Conductor, Playback, ShowError};
use crate::time::Nanos;

impl Running {
    pub fn max_sequence_bytes(&self) -> u64 {
        u64::from(self.document.checked.config.show.max_sequence_mb) * 1_000_000
    }
}

impl Node {
    pub(super) fn replan_shows(&self, running: &Running) -> Result<(), Stalled> {
        let checked = &running.document.checked;
        let (programme, role, plan) =
            (checked.programme.clone(), checked.config.show.multisync, multisync_plan(checked));
        self.player.call(move |player| player.replan(programme, role, plan))
    }

    /// Returns what is playing afterwards.
    pub fn conduct(
        &self,
        act: impl FnOnce(&mut Conductor, Nanos) -> Result<(), ShowError> + Send + 'static,
    ) -> Result<Option<Playback>, ShowError> {
        let acted = self.player.call(|player| {
            act(&mut player.conductor, Nanos::now())?;
            player.step();
            Ok(player.conductor.playback())
        });
        acted.map_err(|stalled| ShowError::Refused(stalled.to_string()))?
    }

    pub fn stop_playing(&self) -> Result<(), ShowError> {
        self.conduct(|conductor, _| {
            conductor.stop();
            Ok(())
        })
        .map(drop)
    }

    fn recorder(&self) -> MutexGuard<'_, Option<Recorder>> {
        self.recorder.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn recording(&self) -> Option<RecordingStatus> {
        self.recorder().as_ref()?.status()
    }

    pub fn start_recording(&self, name: &str, step_ms: u8) -> Result<(), ShowError> {
        // The chains must not change between here and the recording feed being fitted.
        let (_patch, mut recorder) = (self.drivers.lock(), self.recorder());
        if let Some(status) = recorder.as_ref().and_then(Recorder::status) {
            return Err(ShowError::Refused(format!("{} is being recorded: stop that first", status.name)));
        }
        if self.library.has(name) {
            return Err(ShowError::Refused(format!("there is already a {name}: delete it, or choose another name")));
        }
        let running = self.running();
        let chains = &running.document.checked.programme.chains;
        *recorder = Some(Recorder::start(
            &self.library,
            name,
            chains,
            step_ms,
            running.max_sequence_bytes(),
            &self.ingest,
            &self.watch,
        )?);
        Ok(())
    }

    pub fn stop_recording(&self) -> Result<(), ShowError> {
        let recorder = self.recorder().take();
        recorder.ok_or_else(|| ShowError::Refused("nothing is being recorded".into()))?.finish(&self.ingest)
    }
}
