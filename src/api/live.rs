//! The WebSocket feed. One task makes each message for all clients, and runs only while there are some.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::State;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::http::StatusCode;
use axum::response::Response;
use tokio::sync::watch::{Receiver, Sender};
use tokio::time::{Instant, MissedTickBehavior, interval};

use super::error::{Answer, ApiError, blocking};
use super::{Api, Shared};
use crate::node::Running;

const MAX_CLIENTS: usize = 32;
/// Shared among the chains; a longer chain is drawn in part.
const MAX_LEDS: usize = 40_000;
const FRAME: Duration = Duration::from_micros(33_334);
const FRAMES_FOR_EACH_STATUS: u32 = 15;
const PING: Duration = Duration::from_secs(5);
const SILENCE: Duration = Duration::from_secs(12);

pub struct Hub {
    /// Only the newest message is kept, so a slow client skips frames and costs no memory.
    pictures: Sender<Message>,
    statuses: Sender<Message>,
    feeding: AtomicBool,
}

impl Default for Hub {
    fn default() -> Self {
        let empty = || Sender::new(Message::Ping(Bytes::new()));
        Self { pictures: empty(), statuses: empty(), feeding: AtomicBool::new(false) }
    }
}

/// A WebSocket of the status and the LEDs.
///
/// Text messages are the status, twice a second, which says where each segment is among its chain's LEDs.
/// Binary messages come up to 30 times a second when LEDs change, and hold
/// for each chain, little-endian: the name's length (u16), the name, the number of LEDs (u32), bits a colour (u8), flags
/// (u8: the number of whites, plus 4 for a dimming field), then for each LED its dimming field if any, and red, green, blue and each white, as
/// u8, or u16 above 8 bits.
#[utoipa::path(get, path = "/api/v1/live", responses((status = 101, description = "The feed")))]
pub async fn connect(State(api): Shared, upgrade: WebSocketUpgrade) -> Answer<Response> {
    if api.live.pictures.receiver_count() >= MAX_CLIENTS {
        return Err(ApiError::new(
            StatusCode::SERVICE_UNAVAILABLE,
            format!("{MAX_CLIENTS} browsers are watching already: close one"),
        ));
    }
    let (mut pictures, statuses) = (api.live.pictures.subscribe(), api.live.statuses.subscribe());
    if api.live.feeding.swap(true, Relaxed) {
        pictures.mark_changed();
    } else {
        tokio::spawn(feed(api));
    }
    let upgrade = upgrade.read_buffer_size(1024).write_buffer_size(0).max_message_size(1024).max_frame_size(1024);
    Ok(upgrade.on_upgrade(async move |socket| drop(attend(socket, pictures, statuses).await)))
}

async fn attend(
    mut socket: WebSocket,
    mut pictures: Receiver<Message>,
    mut statuses: Receiver<Message>,
) -> Result<(), axum::Error> {
    let (mut pings, mut heard) = (interval(PING), Instant::now());
    while heard.elapsed() < SILENCE {
        let message = tokio::select! {
            Ok(()) = pictures.changed() => pictures.borrow_and_update().clone(),
            Ok(()) = statuses.changed() => statuses.borrow_and_update().clone(),
            _ = pings.tick() => Message::Ping(Bytes::new()),
            received = socket.recv() => {
                let Some(Message::Pong(_) | Message::Ping(_) | Message::Text(_) | Message::Binary(_)) = received.transpose()? else { break };
                heard = Instant::now();
                continue;
            }
        };
        socket.send(message).await?;
    }
    Ok(())
}

async fn feed(api: Arc<Api>) {
    let (mut ticks, mut last, mut until_status) = (interval(FRAME), None, 0);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    while api.live.pictures.receiver_count() > 0 {
        if until_status == 0 {
            until_status = FRAMES_FOR_EACH_STATUS;
            let node = api.node.clone();
            if let Ok(Ok(json)) = blocking(move || node.status().map(|status| serde_json::to_string(&status))).await {
                api.live.statuses.send_replace(Message::text(json));
            }
        }
        until_status -= 1;
        let picture = Bytes::from(picture(&api.node.running()));
        if last.replace(picture.clone()).as_ref() != Some(&picture) {
            api.live.pictures.send_replace(Message::Binary(picture));
        }
        ticks.tick().await;
    }
    // The runtime has one thread, so no client can join between the count and this.
    api.live.feeding.store(false, Relaxed);
}

fn picture(running: &Running) -> Vec<u8> {
    let total: usize = running.chains.iter().map(|chain| chain.plan.spec.mapping.leds).sum();
    let limit = if total <= MAX_LEDS { MAX_LEDS } else { MAX_LEDS / running.chains.len() };
    let mut bytes = Vec::new();
    for chain in &running.chains {
        let (name, layout, leds) = (chain.plan.spec.name(), chain.plan.spec.mapping.layout, chain.leds(0..limit));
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
    }
    bytes
}
