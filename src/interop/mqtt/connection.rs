//! Connecting to the broker, and plain words for why that failed.

use std::io::ErrorKind;
use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use rumqttc::{
    AsyncClient, ConnectReturnCode, ConnectionError, Event, EventLoop, LastWill, MqttOptions, Outgoing, QoS,
    StateError, mqttbytes,
};
use serde::{Deserialize, Serialize};
use tokio::sync::Mutex;

use super::topics::OFFLINE;
use super::{LinkState, Retained, Topics};
use crate::config::{Broker, Config};

const KEEP_ALIVE: Duration = Duration::from_secs(15);
/// For the broker to answer a connection, and to take a packet.
const PATIENCE_SECONDS: u64 = 10;
/// In either direction. The largest announcement, of 256 long names, is 104 KiB.
const MAX_PACKET_BYTES: usize = 256 << 10;
/// Past this many unsent packets the sender waits, and then sends only what is newest.
const MOST_UNSENT: usize = 16;
const MOST_ADDRESSES: usize = 4;

/// All that a connection depends on, but for the password.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Login {
    pub broker: Broker,
    pub username: Option<String>,
    pub topics: Topics,
}

impl Login {
    /// None while MQTT is off.
    pub fn of(config: &Config) -> Option<Self> {
        Some(Self { broker: config.mqtt.broker()?, username: config.mqtt.username.clone(), topics: Topics::of(config) })
    }
}

/// Why there is no connection. The text follows "the MQTT broker at ADDRESS".
#[derive(Debug, thiserror::Error)]
pub enum Trouble {
    #[error("cannot be found by that name: check the name, or use its address")]
    Unknown,
    #[error("refuses the connection: start the broker, and check its port and that it listens on the network")]
    Closed,
    #[error("cannot be reached ({0}): check its address, and the network")]
    NoRoute(ErrorKind),
    #[error("does not answer: check its address, and that it is running")]
    Silent,
    #[error(
        "wants a login: set `username` under [mqtt], and its password with `pixeld password --mqtt --config PATCH`"
    )]
    NoUsername,
    #[error("wants a password: set it with `pixeld password --mqtt --config PATCH`")]
    NoPassword,
    #[error(
        "refuses the login: check `username` under [mqtt], and set the password again with `pixeld password --mqtt --config PATCH`"
    )]
    WrongLogin,
    #[error("refuses this node ({0:?}): see the broker's log")]
    Turned(ConnectReturnCode),
    #[error("does not let this login subscribe: allow it the node's topics and Home Assistant's")]
    NoSubscription,
    #[error(
        "closed the connection: if that goes on, check that the port is plain MQTT and no other node has this name or `topic`"
    )]
    Dropped,
    #[error("sent {0} bytes at once, and the limit is {MAX_PACKET_BYTES}: if that is a retained command, delete it")]
    TooLarge(usize),
    #[error("does not speak MQTT 3.1.1: check the port, which is usually 1883")]
    Garbled,
    #[error("is not asked, because the password cannot be had: {0}")]
    NoSecrets(String),
}

impl Trouble {
    pub fn state(&self) -> LinkState {
        match self {
            Self::NoUsername | Self::NoPassword | Self::WrongLogin | Self::Turned(_) | Self::NoSubscription => {
                LinkState::Refused
            }
            _ => LinkState::Unreachable,
        }
    }
}

impl From<ConnectionError> for Trouble {
    fn from(error: ConnectionError) -> Self {
        use ConnectionError::{ConnectionRefused, FlushTimeout, Io, MqttState, NetworkTimeout};
        match error {
            ConnectionRefused(ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized) => {
                Self::WrongLogin
            }
            ConnectionRefused(code) => Self::Turned(code),
            Io(error) if error.kind() == ErrorKind::ConnectionRefused => Self::Closed,
            Io(error) => Self::NoRoute(error.kind()),
            NetworkTimeout | FlushTimeout | MqttState(StateError::AwaitPingResp) => Self::Silent,
            MqttState(StateError::Deserialization(mqttbytes::Error::PayloadSizeLimitExceeded(bytes))) => {
                Self::TooLarge(bytes)
            }
            MqttState(
                StateError::ConnectionAborted
                | StateError::Io(_)
                | StateError::Deserialization(mqttbytes::Error::Io(_)),
            ) => Self::Dropped,
            _ => Self::Garbled,
        }
    }
}

impl From<rumqttc::ClientError> for Trouble {
    fn from(_: rumqttc::ClientError) -> Self {
        Self::Dropped
    }
}

/// A look-up cannot be cancelled and holds a thread that the API also needs, so there is only ever one.
async fn resolve(broker: &Broker) -> Vec<SocketAddr> {
    static TURN: Mutex<()> = Mutex::const_new(());
    if let Ok(address) = broker.host.parse() {
        return vec![SocketAddr::new(address, broker.port)];
    }
    let (turn, name) = (TURN.lock().await, broker.to_string());
    let found = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        name.to_socket_addrs().into_iter().flatten().take(MOST_ADDRESSES).collect()
    });
    found.await.unwrap_or_default()
}

pub struct Connection {
    pub client: AsyncClient,
    /// Nothing is sent or received unless this is polled.
    pub events: EventLoop,
}

impl Connection {
    pub async fn open(login: &Login, password: Option<&str>) -> Result<Self, Trouble> {
        let mut trouble = Trouble::Unknown;
        for address in resolve(&login.broker).await {
            let mut connection = Self::new(address, login, password);
            trouble = match connection.events.poll().await.map_err(Trouble::from) {
                Ok(_) => return Ok(connection),
                Err(Trouble::WrongLogin) if login.username.is_none() => return Err(Trouble::NoUsername),
                Err(Trouble::WrongLogin) if password.is_none() => return Err(Trouble::NoPassword),
                Err(refusal) if refusal.state() == LinkState::Refused => return Err(refusal),
                Err(Trouble::TooLarge(_)) => Trouble::Garbled,
                Err(other) => other,
            };
        }
        Err(trouble)
    }

    fn new(address: SocketAddr, login: &Login, password: Option<&str>) -> Self {
        // rumqttc joins host and port with a colon, so an IPv6 address keeps its brackets and its scope.
        let written = address.to_string();
        let (host, _) = written.rsplit_once(':').unwrap_or_default();
        let mut options = MqttOptions::new(login.topics.node_id(), host, address.port());
        options.set_keep_alive(KEEP_ALIVE).set_max_packet_size(MAX_PACKET_BYTES, MAX_PACKET_BYTES);
        options.set_last_will(LastWill::new(login.topics.availability(), OFFLINE, QoS::AtLeastOnce, true));
        if let Some(username) = &login.username {
            options.set_credentials(username, password.unwrap_or_default());
        }
        let (client, mut events) = AsyncClient::new(options, MOST_UNSENT);
        events.network_options.set_connection_timeout(PATIENCE_SECONDS).set_tcp_nodelay(true);
        Self { client, events }
    }

    /// Sends these and says goodbye, so that the broker drops the last will.
    pub async fn close_with(mut self, messages: Vec<Retained>) -> Result<(), Trouble> {
        let send = async {
            for Retained { topic, payload } in messages {
                self.client.publish(topic, QoS::AtMostOnce, true, payload).await?;
            }
            Ok::<_, Trouble>(self.client.disconnect().await?)
        };
        let carry = async {
            while self.events.poll().await? != Event::Outgoing(Outgoing::Disconnect) {}
            // The broker hangs up when it has read everything. Until then a new connection would cut this one short.
            let hung_up = async { while self.events.poll().await.is_ok() {} };
            tokio::time::timeout(Duration::from_secs(PATIENCE_SECONDS), hung_up).await.ok();
            Ok(())
        };
        tokio::try_join!(send, carry).map(drop)
    }
}
