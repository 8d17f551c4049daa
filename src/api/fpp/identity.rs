//! What Discover asks.

use axum::extract::State;
use axum::{Extension, Json};
use serde_json::{Value, json};

use crate::api::connections::Ends;
use crate::api::{Api, Shared};
use crate::net::interfaces;
use crate::protocol::multisync::{FPP_SYSTEM, FPP_VERSION, FPP_VERSION_TEXT, Mode, write_ranges};

/// The fields that the two answers share, then the node's name and its mode.
fn introduce(api: &Api, ends: Ends) -> (Value, String, &'static str) {
    let ping = api.node.introduction();
    // xLights takes nodes with one id for one node, and a copied card would carry a stored id along.
    let interface = interfaces::list().into_iter().find(|interface| interface.addresses.contains(&ends.local));
    let mac = interface.map(|interface| interface.mac).filter(|&mac| mac != [0; 6]);
    let id = mac.map_or(ends.local.to_string(), |mac| mac.map(|byte| format!("{byte:02x}")).concat());
    let mut shared = json!({
        "uuid": format!("pixeld-{id}"),
        "typeId": FPP_SYSTEM,
        "majorVersion": FPP_VERSION[0],
        "minorVersion": FPP_VERSION[1],
        "multisync": ping.mode == Mode::Leader,
        "HostDescription": "",
    });
    // An empty text would hold FPP Connect in a loop for ever.
    if !ping.channels.is_empty() {
        shared["channelRanges"] = write_ranges(&ping.channels).into();
    }
    (shared, ping.name, if ping.mode == Mode::Remote { "remote" } else { "player" })
}

pub async fn info(State(api): Shared, Extension(ends): Extension<Ends>) -> Json<Value> {
    let (mut info, name, mode) = introduce(&api, ends);
    info["HostName"] = name.into();
    info["Mode"] = mode.into();
    info["Platform"] = "pixeld".into();
    info["Variant"] = api.node.board.name.clone().into();
    info["Version"] = FPP_VERSION_TEXT.into();
    Json(info)
}

pub async fn systems(State(api): Shared, Extension(ends): Extension<Ends>) -> Json<Value> {
    let (mut system, name, mode) = introduce(&api, ends);
    system["address"] = ends.local.to_string().into();
    system["hostname"] = name.into();
    system["fppModeString"] = mode.into();
    system["type"] = "pixeld".into();
    system["model"] = api.node.board.name.clone().into();
    system["version"] = FPP_VERSION_TEXT.into();
    Json(json!({ "systems": [system] }))
}
