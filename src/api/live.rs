//! The WebSocket feed. One task reads each chain for all clients, and runs only while there are some.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::State;
use axum::extract::ws::rejection::WebSocketUpgradeRejection;
use axum::extract::ws::{CloseFrame, Message, WebSocket, WebSocketUpgrade, close_code};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use tokio::sync::watch::{Receiver, Sender};
use tokio::time::{Instant, MissedTickBehavior, interval, sleep_until};

use super::error::{Answer, ApiError, blocking};
use super::{Api, Shared};
use crate::node::Running;
use crate::pipeline::ChainHandle;

const MAX_CLIENTS: usize = 32;
/// Shared among the chains; a longer chain is drawn in part.
const MAX_LEDS: usize = 40_000;
const MAX_WISH_BYTES: usize = 32 << 10;
const MAX_WISHED_CHAINS: usize = 256;
/// The usual step of a show.
const FRAME: Duration = Duration::from_millis(25);
/// While some client takes every chain.
const WHOLE_FRAME: Duration = Duration::from_micros(33_334);
/// However long a round takes, requests get their turn.
const LEAST_REST: Duration = Duration::from_millis(5);
const STATUS: Duration = Duration::from_millis(500);
const PING: Duration = Duration::from_secs(5);
const SILENCE: Duration = Duration::from_secs(12);

/// The chains that a client wants.
#[derive(Default, Deserialize)]
struct Wish {
    /// None for all.
    chains: Option<HashSet<String>>,
}

impl Wish {
    fn read(text: &str) -> Option<Self> {
        let wish: Self = serde_json::from_str(text).ok()?;
        wish.chains.as_ref().is_none_or(|names| names.len() <= MAX_WISHED_CHAINS).then_some(wish)
    }

    fn covers(&self, chain: &str) -> bool {
        self.chains.as_ref().is_none_or(|names| names.contains(chain))
    }
}

/// One chain's part of a binary message.
#[derive(PartialEq)]
struct Picture {
    chain: String,
    bytes: Bytes,
}

pub struct Hub {
    /// Only the newest are kept, so a slow client skips frames and costs no memory.
    pictures: Sender<Vec<Picture>>,
    statuses: Sender<Message>,
    wishes: Mutex<Vec<Receiver<Wish>>>,
    feeding: AtomicBool,
    /// A client has joined, and needs the next round even if nothing has changed. It cannot have the last one, which may
    /// leave chains out.
    joined: AtomicBool,
}

impl Default for Hub {
    fn default() -> Self {
        Self {
            pictures: Sender::default(),
            statuses: Sender::new(Message::Ping(Bytes::new())),
            wishes: Mutex::default(),
            feeding: AtomicBool::new(false),
            joined: AtomicBool::new(false),
        }
    }
}

impl Hub {
    /// Those of the clients that are still there.
    fn wishes(&self) -> MutexGuard<'_, Vec<Receiver<Wish>>> {
        let mut wishes = self.wishes.lock().unwrap_or_else(PoisonError::into_inner);
        wishes.retain(|wish| wish.has_changed().is_ok());
        wishes
    }
}

struct Client {
    pictures: Receiver<Vec<Picture>>,
    statuses: Receiver<Message>,
    wish: Sender<Wish>,
    /// What it has of each chain that it has named.
    sent: HashMap<String, Bytes>,
}

impl Client {
    /// None if there is nothing that it lacks.
    fn news(&mut self) -> Option<Message> {
        let (pictures, wish) = (self.pictures.borrow_and_update(), self.wish.borrow());
        let wanted = || pictures.iter().filter(|picture| wish.covers(&picture.chain));
        let wants_all = wish.chains.is_none();
        let new = wanted().filter(|picture| wants_all || self.sent.get(&picture.chain) != Some(&picture.bytes));
        let bytes = new.map(|picture| &picture.bytes[..]).collect::<Vec<_>>().concat();
        let named = wanted().filter(|_| !wants_all);
        self.sent = named.map(|picture| (picture.chain.clone(), picture.bytes.clone())).collect();
        (wants_all || !bytes.is_empty()).then(|| Message::binary(bytes))
    }
}

/// A WebSocket of the status and the LEDs.
///
/// Text messages are the status, twice a second, which says where each segment is among its chain's LEDs.
/// Binary messages come up to 30 times a second when LEDs change, and hold
/// for each chain, little-endian: the name's length (u16), the name, the number of LEDs (u32), bits a colour (u8), flags
/// (u8: the number of whites, plus 4 for a dimming field), then for each LED its dimming field if any, and red, green, blue and each white, as
/// u8, or u16 above 8 bits.
///
/// A client may send the text `{"chains": ["name", ...]}`, with up to 256 names in 32 KiB. From then on a binary message
/// holds only those of them that are new to it or have changed, and they may come 40 times a second.
/// `{"chains": null}` asks for all again.
#[utoipa::path(get, path = "/api/v1/live", responses((status = 101, description = "The feed")))]
pub async fn connect(
    State(api): Shared,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
) -> Answer<Response> {
    // A browser is not told why its WebSocket was refused, so a plain request gets this answer too.
    if api.live.pictures.receiver_count() >= MAX_CLIENTS {
        return Err(ApiError::new(
            StatusCode::SERVICE_UNAVAILABLE,
            format!("{MAX_CLIENTS} browsers are watching already: close one"),
        ));
    }
    let upgrade = match upgrade {
        Ok(upgrade) => upgrade.read_buffer_size(1024).write_buffer_size(0),
        Err(rejection) => return Ok(rejection.into_response()),
    };
    let client = Client {
        pictures: api.live.pictures.subscribe(),
        statuses: api.live.statuses.subscribe(),
        wish: Sender::default(),
        sent: HashMap::new(),
    };
    api.live.wishes().push(client.wish.subscribe());
    api.live.joined.store(true, Relaxed);
    if !api.live.feeding.swap(true, Relaxed) {
        tokio::spawn(feed(api));
    }
    let upgrade = upgrade.max_message_size(MAX_WISH_BYTES).max_frame_size(MAX_WISH_BYTES);
    Ok(upgrade.on_upgrade(async move |socket| drop(attend(socket, client).await)))
}

async fn attend(mut socket: WebSocket, mut client: Client) -> Result<(), axum::Error> {
    let (mut pings, mut heard) = (interval(PING), Instant::now());
    while heard.elapsed() < SILENCE {
        let message = tokio::select! {
            Ok(()) = client.pictures.changed() => client.news(),
            Ok(()) = client.statuses.changed() => Some(client.statuses.borrow_and_update().clone()),
            _ = pings.tick() => Some(Message::Ping(Bytes::new())),
            received = socket.recv() => {
                heard = Instant::now();
                match received.transpose()? {
                    None | Some(Message::Close(_)) => break,
                    // Any other text is a keep-alive.
                    Some(Message::Text(text)) if text.contains("\"chains\"") => {
                        let Some(wish) = Wish::read(&text) else { return socket.send(bad_wish()).await };
                        client.wish.send_replace(wish);
                        client.news()
                    }
                    Some(_) => None,
                }
            }
        };
        if let Some(message) = message {
            socket.send(message).await?;
        }
    }
    Ok(())
}

fn bad_wish() -> Message {
    let reason = format!("`chains` must be null, or a list of at most {MAX_WISHED_CHAINS} names");
    Message::Close(Some(CloseFrame { code: close_code::POLICY, reason: reason.into() }))
}

async fn feed(api: Arc<Api>) {
    // Apart, so that a status that is slow to make delays no picture.
    tokio::select! {
        () = feed_pictures(&api) => {}
        () = feed_statuses(&api) => {}
    }
    // The runtime has one thread, so no client can join between the last count and this.
    api.live.feeding.store(false, Relaxed);
}

async fn feed_statuses(api: &Api) {
    let mut ticks = interval(STATUS);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        ticks.tick().await;
        let node = api.node.clone();
        if let Ok(Ok(json)) = blocking(move || node.status().map(|status| serde_json::to_string(&status))).await {
            api.live.statuses.send_replace(Message::text(json));
        }
    }
}

/// Ends with the last client.
async fn feed_pictures(api: &Api) {
    let mut due = Instant::now();
    while api.live.pictures.receiver_count() > 0 {
        let new = pictures(&api.node.running(), &api.live.wishes());
        if api.live.joined.swap(false, Relaxed) || *api.live.pictures.borrow() != new {
            api.live.pictures.send_replace(new);
        }
        let takes_all = api.live.wishes().iter().any(|wish| wish.borrow().chains.is_none());
        due = (due + if takes_all { WHOLE_FRAME } else { FRAME }).max(Instant::now() + LEAST_REST);
        sleep_until(due).await;
    }
}

fn pictures(running: &Running, wishes: &[Receiver<Wish>]) -> Vec<Picture> {
    let total: usize = running.chains.iter().map(|chain| chain.plan.spec.mapping.leds).sum();
    let limit = if total <= MAX_LEDS { MAX_LEDS } else { MAX_LEDS / running.chains.len() };
    let is_wanted = |name: &str| wishes.iter().any(|wish| wish.borrow().covers(name));
    let wanted = running.chains.iter().filter(|chain| is_wanted(chain.plan.spec.name()));
    wanted.map(|chain| picture(chain, limit)).collect()
}

fn picture(chain: &ChainHandle, limit: usize) -> Picture {
    let (name, layout, leds) = (chain.plan.spec.name(), chain.plan.spec.mapping.layout, chain.leds(0..limit));
    let mut bytes = Vec::new();
    bytes.extend((name.len() as u16).to_le_bytes());
    bytes.extend(name.as_bytes());
    bytes.extend((leds.len() as u32).to_le_bytes());
    bytes.extend([layout.bits, layout.order.whites() as u8 | u8::from(layout.dimming) << 2]);
    let colours = 3 + layout.order.whites();
    for led in leds {
        bytes.extend(layout.dimming.then_some(led.dimming));
        for level in &led.levels[..colours] {
            bytes.push(*level as u8);
            bytes.extend((layout.bits > 8).then_some((level >> 8) as u8));
        }
    }
    Picture { chain: name.into(), bytes: bytes.into() }
}
