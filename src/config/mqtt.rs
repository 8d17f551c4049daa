//! The `[mqtt]` section.

use std::fmt;
use std::net::Ipv6Addr;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;
use utoipa::ToSchema;

use super::problem::Findings;
use crate::text;

const DEFAULT_PORT: u16 = 1883;
const MAX_BYTES: usize = 256;
pub const PASSWORD_CURE: &str = "take it out, and set it with `pixeld password --mqtt --config PATCH` or on the page";

#[skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Mqtt {
    /// The broker, such as mqtt://10.0.0.2 or mqtt://homeassistant.local:1883. With none, MQTT is off.
    pub broker: Option<String>,
    /// The login at the broker. Its password is kept with the secrets: `pixeld password --mqtt --config PATCH` sets it.
    pub username: Option<String>,
    /// What this node's topics begin with. Each node needs its own. Default: pixeld/ and the node's name.
    pub topic: Option<String>,
    /// Where Home Assistant looks for devices. Default: homeassistant.
    pub discovery_prefix: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Broker {
    pub host: String,
    pub port: u16,
}

/// It never quotes the address, which may hold a password.
#[derive(Debug)]
struct Mistake {
    message: &'static str,
    cure: &'static str,
}

impl Broker {
    fn read(written: &str) -> Result<Self, Mistake> {
        let mistake = |message, cure| Err(Mistake { message, cure });
        let typed = text::plain(written).to_lowercase();
        let (scheme, address) = typed.split_once("://").unwrap_or(("mqtt", &typed));
        match address.rsplit_once('@') {
            Some((login, _)) if login.contains(':') => {
                return mistake("the broker's address holds a password, and anyone may read the patch", PASSWORD_CURE);
            }
            Some(_) => return mistake("the broker's address holds a user name", "put that in `username`"),
            None => {}
        }
        match scheme {
            "mqtt" | "tcp" => {}
            "mqtts" | "ssl" | "tls" | "wss" => {
                let cure = "use mqtt:// and the broker's plain port, usually 1883; for a distant broker, bridge to it from a local one";
                return mistake("pixeld does not speak MQTT over TLS", cure);
            }
            _ => return mistake("this is not an MQTT address", "begin it with mqtt://"),
        }
        let form = "write it as mqtt://10.0.0.2, mqtt://name:1883 or mqtt://[fd00::2]";
        Self::split(address.trim_end_matches('/'))
            .ok_or(Mistake { message: "this is not a broker's address", cure: form })
    }

    fn split(address: &str) -> Option<Self> {
        let (host, port) = match address.rsplit_once(':').filter(|_| !address.ends_with(']')) {
            Some((host, port)) => (host, port.parse().ok().filter(|&port| port != 0)?),
            None => (address, DEFAULT_PORT),
        };
        if let Some(inner) = host.strip_prefix('[') {
            return Some(Self { host: inner.strip_suffix(']')?.parse::<Ipv6Addr>().ok()?.to_string(), port });
        }
        let is_plain = host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        (is_plain && (1..MAX_BYTES).contains(&host.len())).then(|| Self { host: host.into(), port })
    }
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}

/// A broker drops a client that sends a control character or a non-character (MQTT 3.1.1, 1.5.3).
fn is_sendable(text: &str) -> bool {
    let is_odd = |c: char| c.is_control() || matches!(c, '\u{fdd0}'..='\u{fdef}') || u32::from(c) & 0xfffe == 0xfffe;
    (1..=MAX_BYTES).contains(&text.len()) && !text.contains(is_odd)
}

fn is_topic(text: &str) -> bool {
    is_sendable(text) && !text.contains(['+', '#']) && !text.starts_with('$') && !text.split('/').any(str::is_empty)
}

impl Mqtt {
    /// None while MQTT is off.
    pub fn broker(&self) -> Option<Broker> {
        Broker::read(self.broker.as_ref()?).ok()
    }

    pub fn discovery_prefix(&self) -> &str {
        self.discovery_prefix.as_deref().unwrap_or("homeassistant")
    }

    pub(super) fn check(&self, found: &mut Findings) {
        if let Some(Err(Mistake { message, cure })) = self.broker.as_deref().map(Broker::read) {
            found.error("mqtt.broker", message, cure);
        }
        if self.username.as_deref().is_some_and(|name| !is_sendable(name)) {
            found.error("mqtt.username", "this cannot be a user name", format!("use 1 to {MAX_BYTES} bytes of text"));
        }
        for (key, topic) in [("mqtt.topic", &self.topic), ("mqtt.discovery_prefix", &self.discovery_prefix)] {
            if topic.as_deref().is_some_and(|topic| !is_topic(topic)) {
                let cure = format!("use words with one / between them, no + # or $, and {MAX_BYTES} bytes at most");
                found.error(key, "this cannot begin a topic", cure);
            }
        }
        if self.topic.as_deref() == Some(self.discovery_prefix()) {
            found.error("mqtt.topic", "this topic is Home Assistant's", "give the node its own, such as pixeld/porch");
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{checked, first_problem, refused_at_the_last_line};

    #[test]
    fn a_broker_is_read_as_people_write_it() {
        for (written, meant) in [
            ("mqtt://10.0.0.2", "10.0.0.2:1883"),
            (" MQTT://Home.local:1884/ ", "home.local:1884"),
            ("core-mosquitto", "core-mosquitto:1883"),
            ("tcp://[FD00::2]", "[fd00::2]:1883"),
            ("[::1]:99", "[::1]:99"),
        ] {
            assert_eq!(checked(&format!("mqtt.broker = '{written}'")).config.mqtt.broker().unwrap().to_string(), meant);
        }
    }

    #[test]
    fn each_mistake_has_its_cure() {
        let cases = [
            ("broker = 'mqtts://a'", "1883"),
            ("broker = 'http://a:8123'", "mqtt://"),
            ("broker = 'mqtt://me@a'", "`username`"),
            ("broker = 'mqtt://a:0'", "write it as"),
            ("broker = 'mqtt://a/b'", "write it as"),
            ("broker = 'fd00::2'", "[fd00::2]"),
            ("broker = ''", "write it as"),
            ("username = ''", "1 to 256"),
            ("topic = 'a/#'", "no + #"),
            ("topic = 'homeassistant'", "its own"),
            ("discovery_prefix = 'a/'", "one /"),
        ];
        refused_at_the_last_line(&cases.map(|(line, cure)| (format!("[mqtt]\n{line}"), cure)));
    }

    #[test]
    fn a_password_in_the_patch_is_refused_and_not_repeated() {
        for line in ["broker = 'mqtt://me:sesame@a'", "broker = 'mqtts://me:se@sesame@a'", "password = 'sesame'"] {
            let said = first_problem(&format!("[mqtt]\n{line}")).to_string();
            assert!(said.contains("pixeld password --mqtt") && !said.contains("sesame"), "{said}");
        }
    }
}
