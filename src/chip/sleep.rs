//! When a BB4516A chain sleeps, and how it is woken. It reads no clock.

use crate::time::Nanos;

/// The datasheet's wait between waking and the picture.
const WAKE_TIME: Nanos = Nanos::millis(1);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sending {
    Picture,
    SleepWords,
    /// Black, in ordinary words.
    WakeWords,
    Nothing,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Since when it has been dark, if it is.
    Awake(Option<Nanos>),
    Asleep,
    /// Until when; `None` until the wake words have gone out.
    Waking(Option<Nanos>),
}

pub struct Sleep {
    after: Nanos,
    state: State,
}

impl Sleep {
    pub fn new(after: Option<Nanos>, asleep: bool) -> Self {
        Self { after: after.unwrap_or(Nanos::NEVER), state: if asleep { State::Asleep } else { State::Awake(None) } }
    }

    pub fn is_asleep(&self) -> bool {
        !matches!(self.state, State::Awake(_))
    }

    /// `is_dark` is asked only of a chain that can sleep.
    pub fn choose(&mut self, is_dark: impl FnOnce() -> bool, now: Nanos) -> Sending {
        let dark = self.after != Nanos::NEVER && is_dark();
        let (state, send) = match self.state {
            State::Awake(Some(since)) if dark && now >= since + self.after => (State::Asleep, Sending::SleepWords),
            State::Awake(since) => (State::Awake(dark.then(|| since.unwrap_or(now))), Sending::Picture),
            State::Asleep if dark => (State::Asleep, Sending::SleepWords),
            State::Asleep | State::Waking(None) => (State::Waking(None), Sending::WakeWords),
            State::Waking(Some(until)) if now < until => (self.state, Sending::Nothing),
            State::Waking(_) => (State::Awake(dark.then_some(now)), Sending::Picture),
        };
        self.state = state;
        send
    }

    pub fn written(&mut self, now: Nanos) {
        if self.state == State::Waking(None) {
            self.state = State::Waking(Some(now + WAKE_TIME));
        }
    }

    pub fn deadline(&self) -> Nanos {
        match self.state {
            State::Awake(Some(since)) => since + self.after,
            State::Waking(Some(until)) => until,
            _ => Nanos::NEVER,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sleep_comes_after_the_set_time_of_black_and_waking_takes_a_millisecond() {
        let (mut sleep, at) = (Sleep::new(Some(Nanos::SECOND), false), Nanos::micros);
        assert_eq!([0, 999_999].map(|micros| sleep.choose(|| true, at(micros))), [Sending::Picture; 2]);
        assert_eq!((sleep.deadline(), sleep.choose(|| true, at(1_000_000))), (Nanos::SECOND, Sending::SleepWords));
        assert_eq!(sleep.choose(|| false, at(2_000_000)), Sending::WakeWords);
        sleep.written(at(2_000_500));
        assert_eq!(
            [2_001_499, 2_001_500].map(|micros| sleep.choose(|| false, at(micros))),
            [Sending::Nothing, Sending::Picture]
        );
    }
}
