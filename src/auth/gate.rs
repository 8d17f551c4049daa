//! Sessions, the one-time code and the throttle on guesses. None reads a clock.

use std::collections::VecDeque;
use std::io;
use std::net::{IpAddr, Ipv6Addr};

use serde::{Deserialize, Serialize};

use super::{Secrets, digest, random_text};
use crate::time::Nanos;

const MAX_SESSIONS: usize = 64;
const MAX_GUESSERS: usize = 1024;
const FREE_GUESSES: u64 = 5;
const GUESS_COST: Nanos = Nanos::millis(12_000);

/// Nothing in it lets anyone in, so it may be kept on disk.
#[derive(Clone, Serialize, Deserialize)]
pub struct Session {
    digest: String,
    /// A digest of the password's hash when it was opened: a new one ends it.
    mark: String,
    /// In seconds of Unix time.
    ends: u64,
}

#[derive(Default)]
pub struct Gate {
    sessions: VecDeque<Session>,
    code: Option<String>,
    pub strikes: Strikes,
}

impl Gate {
    pub const SESSION_SECONDS: u64 = 30 * 24 * 3600;

    pub fn with_sessions(mut sessions: VecDeque<Session>) -> Self {
        sessions.truncate(MAX_SESSIONS);
        Self { sessions, ..Self::default() }
    }

    pub fn sessions(&self) -> &VecDeque<Session> {
        &self.sessions
    }

    /// Makes the code that lets a remote browser set the first password.
    pub fn new_code() -> io::Result<String> {
        random_text(8).map(|code| format!("{}-{}", &code[..4], &code[4..]))
    }

    pub fn expect_code(&mut self, code: &str) {
        self.code = Some(code_digest(code));
    }

    pub fn is_code(&self, given: &str) -> bool {
        self.code == Some(code_digest(given))
    }

    /// Also spends the code: there is a password by now.
    pub fn open_session(&mut self, secrets: &Secrets, now: u64) -> io::Result<String> {
        let id = random_text(40)?;
        if self.sessions.len() == MAX_SESSIONS {
            self.sessions.pop_front();
        }
        let mark = digest(secrets.password_mark().unwrap_or_default());
        self.sessions.push_back(Session { digest: digest(&id), mark, ends: now + Self::SESSION_SECONDS });
        self.code = None;
        Ok(id)
    }

    pub fn is_session(&self, id: &str, secrets: &Secrets, now: u64) -> bool {
        let (id, mark) = (digest(id), secrets.password_mark().map(digest));
        self.sessions
            .iter()
            .any(|session| session.digest == id && now < session.ends && mark.as_ref() == Some(&session.mark))
    }

    pub fn close_session(&mut self, id: &str) {
        let id = digest(id);
        self.sessions.retain(|session| session.digest != id);
    }
}

fn code_digest(code: &str) -> String {
    digest(&code.to_uppercase().replace(['-', ' '], ""))
}

/// Five guesses at once from an address, then five a minute.
#[derive(Default)]
pub struct Strikes(Vec<(IpAddr, Nanos)>);

/// One IPv6 host can use a whole /64.
fn guesser(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

impl Strikes {
    /// Charges for a guess before it is checked, so that guesses made at once count too. The error is how long to wait.
    pub fn guess(&mut self, address: IpAddr, now: Nanos) -> Result<(), Nanos> {
        self.0.retain(|&(_, until)| until > now);
        let place = self.0.iter().position(|entry| entry.0 == guesser(address));
        let until = place.map_or(now, |place| self.0[place].1);
        let wait = until - now - Nanos(GUESS_COST.0 * (FREE_GUESSES - 1));
        match place {
            _ if wait > Nanos::ZERO => return Err(wait),
            Some(place) => self.0[place].1 = until + GUESS_COST,
            None if self.0.len() < MAX_GUESSERS => self.0.push((guesser(address), until + GUESS_COST)),
            None => return Err(GUESS_COST),
        }
        Ok(())
    }

    /// Refunds a guess that was right.
    pub fn forgive(&mut self, address: IpAddr) {
        self.0.iter_mut().filter(|entry| entry.0 == guesser(address)).for_each(|entry| entry.1 = entry.1 - GUESS_COST);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guesses_are_throttled_for_each_address() {
        let host = |number: u8| IpAddr::from([10, 0, 0, number]);
        let mut strikes = Strikes::default();
        let mut allowed =
            |address, millis| (0..20).filter(|_| strikes.guess(address, Nanos::millis(millis)).is_ok()).count();
        assert_eq!(
            [allowed(host(1), 1), allowed(host(2), 1), allowed(host(1), 12_000), allowed(host(1), 12_001)],
            [5, 5, 0, 1]
        );
    }
}
