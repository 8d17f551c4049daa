//! The record of what xLights has done here, or tried to. xLights itself reports success whatever happens.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use crate::config::Config;
use crate::interop::xlights::upload::Inputs;
use crate::text;
use crate::time::Nanos;

const MOST_REFUSALS: usize = 8;
const MOST_UPLOADS: usize = 4;
const MOST_LINES: usize = 40;
pub const MOST_LINE_CHARS: usize = 400;
const REFUSAL_IS_NEWS: Nanos = Nanos::millis(600_000);
/// Requests from one host that follow within this time belong to one upload.
const PAUSE: Nanos = Nanos::millis(120_000);

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct XlightsStatus {
    /// Whether the node answers xLights as an FPP device does.
    pub upload: bool,
    /// Hosts that were turned away in the last ten minutes, newest first.
    pub refused: Vec<RefusedHost>,
    /// The last few since pixeld started, newest first.
    pub uploads: Vec<UploadStatus>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RefusedHost {
    #[schema(value_type = String)]
    pub host: IpAddr,
    pub reason: String,
    pub seconds_ago: u64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct UploadStatus {
    #[schema(value_type = String)]
    pub host: IpAddr,
    pub seconds_ago: u64,
    pub changes: Vec<String>,
    /// What was refused, or will not light.
    pub problems: Vec<String>,
    /// Whether undoing the last save takes back what it did to the patch.
    pub can_undo: bool,
}

/// The two halves of the Upload button. One that comes again begins another upload.
#[derive(Clone, Copy, PartialEq)]
pub enum Half {
    Ports,
    Inputs,
}

/// Lines of news, of which only so many are kept.
#[derive(Default)]
pub struct Lines {
    kept: Vec<String>,
    more: usize,
}

impl Lines {
    pub fn add(&mut self, line: &str) {
        let line = text::one_line(line, MOST_LINE_CHARS);
        if self.kept.len() == MOST_LINES {
            self.more += 1;
        } else if !self.kept.contains(&line) {
            self.kept.push(line);
        }
    }

    pub fn of(lines: &[String]) -> Self {
        let mut all = Self::default();
        lines.iter().for_each(|line| all.add(line));
        all
    }

    /// For a refusal that a later try has overcome.
    pub fn forget(&mut self, beginning: &str) {
        self.kept.retain(|line| !line.starts_with(beginning));
    }

    fn all(&self) -> impl Iterator<Item = String> {
        self.kept.iter().cloned().chain((self.more > 0).then(|| format!("and {} more", self.more)))
    }
}

/// An upload's change to the patch, however many saves it took.
#[derive(Clone)]
pub struct Edit {
    pub before: Arc<Config>,
    /// Of the patch that it left.
    pub tag: String,
}

pub struct Upload {
    host: IpAddr,
    at: Nanos,
    halves: Vec<Half>,
    pub inputs: Option<Arc<Inputs>>,
    pub edit: Option<Edit>,
    pub changes: Lines,
    pub files: Lines,
    pub problems: Lines,
    /// About props in none of the universes. The other half may mend that.
    pub strays: Lines,
}

impl Upload {
    fn status(&self, running_tag: &str, now: Nanos) -> UploadStatus {
        UploadStatus {
            host: self.host,
            seconds_ago: (now - self.at).seconds() as u64,
            changes: self.changes.all().chain(self.files.all()).collect(),
            problems: self.problems.all().chain(self.strays.all()).collect(),
            can_undo: self.edit.as_ref().is_some_and(|edit| edit.tag == running_tag) && !self.changes.kept.is_empty(),
        }
    }

    fn is_uneventful(&self) -> bool {
        self.changes.kept.is_empty() && self.files.kept.is_empty()
    }
}

#[derive(Default)]
pub struct Visits {
    refused: VecDeque<(IpAddr, String, Nanos)>,
    uploads: VecDeque<Upload>,
}

impl Visits {
    pub fn refuse(&mut self, host: IpAddr, reason: String, now: Nanos) {
        self.admit(host);
        self.refused.push_front((host, reason, now));
        self.refused.truncate(MOST_REFUSALS);
    }

    pub fn admit(&mut self, host: IpAddr) {
        self.refused.retain(|(other, ..)| *other != host);
    }

    /// The upload that a request belongs to.
    pub fn upload(&mut self, host: IpAddr, half: Option<Half>, now: Nanos) -> &mut Upload {
        let goes_on = self.uploads.front().is_some_and(|last| {
            last.host == host && now - last.at < PAUSE && half.is_none_or(|half| !last.halves.contains(&half))
        });
        if !goes_on {
            // xLights uploads each time that its output is switched on, which must not crowd out the real changes.
            self.uploads.retain(|upload| !upload.is_uneventful());
            self.uploads.truncate(MOST_UPLOADS - 1);
            self.uploads.push_front(Upload {
                host,
                at: now,
                halves: Vec::new(),
                inputs: None,
                edit: None,
                changes: Lines::default(),
                files: Lines::default(),
                problems: Lines::default(),
                strays: Lines::default(),
            });
        }
        let upload = &mut self.uploads[0];
        upload.at = now;
        upload.halves.extend(half);
        upload
    }

    pub fn status(&self, config: &Config, running_tag: &str, now: Nanos) -> XlightsStatus {
        let is_news = |host: IpAddr, at: Nanos| {
            config.xlights.upload && now - at < REFUSAL_IS_NEWS && !config.xlights.allows(host)
        };
        let refused = self.refused.iter().filter(|(host, _, at)| is_news(*host, *at)).map(|(host, reason, at)| {
            RefusedHost { host: *host, reason: reason.clone(), seconds_ago: (now - *at).seconds() as u64 }
        });
        XlightsStatus {
            upload: config.xlights.upload,
            refused: refused.collect(),
            uploads: self.uploads.iter().map(|upload| upload.status(running_tag, now)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_upload_ends_at_a_repeated_half_a_pause_or_another_host() {
        let (mut visits, [one, other]) = (Visits::default(), [1, 2].map(|last| IpAddr::from([10, 0, 0, last])));
        let requests = [
            (one, Some(Half::Inputs), 0, "a"),
            (one, Some(Half::Ports), 1, "b"),
            (one, Some(Half::Ports), 2, "c"),
            (one, None, 121, "d"),
            (one, None, 242, "e"),
            (other, None, 243, "f"),
        ];
        for (host, half, second, line) in requests {
            visits.upload(host, half, Nanos::millis(1000 * second)).files.add(line);
        }
        for _ in 0..9 {
            visits.upload(other, Some(Half::Ports), Nanos::millis(244_000));
        }
        let status = visits.status(&Config::default(), "", Nanos::millis(250_000));
        let told: Vec<String> = status.uploads.iter().map(|upload| upload.changes.concat()).collect();
        assert_eq!(told, ["", "f", "e", "cd"]);
    }

    #[test]
    fn a_refusal_stands_for_ten_minutes_or_until_its_host_is_allowed() {
        let (mut visits, mut config) = (Visits::default(), Config::default());
        config.xlights.upload = true;
        visits.refuse([10, 0, 0, 5].into(), "no password".into(), Nanos::ZERO);
        let count =
            |config: &Config, seconds: u64| visits.status(config, "", Nanos::millis(1000 * seconds)).refused.len();
        assert_eq!([count(&config, 599), count(&config, 601)], [1, 0]);
        config.xlights.allow.push("10.0.0.0/24".parse().unwrap());
        assert_eq!(count(&config, 1), 0);
    }
}
