//! Ports, universes and playlists.

use axum::body::Bytes;
use axum::extract::{Path, State};
use axum::{Extension, Json};
use serde_json::Value;

use super::done;
use crate::api::Shared;
use crate::api::connections::Ends;
use crate::api::error::{Answer, ApiError, blocking};
use crate::interop::xlights::upload::{describe_playlist, describe_ports};

pub async fn ports(State(api): Shared) -> Answer<Json<Value>> {
    blocking(move || Answer::Ok(Json(describe_ports(&api.node.running().document.checked)))).await
}

pub async fn set_ports(State(api): Shared, Extension(ends): Extension<Ends>, body: Bytes) -> Answer<Json<Value>> {
    blocking(move || api.node.upload_ports(ends.peer, &body)).await.map(|()| done())
}

pub async fn set_inputs(State(api): Shared, Extension(ends): Extension<Ends>, body: Bytes) -> Answer<Json<Value>> {
    blocking(move || api.node.upload_inputs(ends.peer, &body)).await.map(|()| done())
}

pub async fn playlists(State(api): Shared) -> Json<Vec<String>> {
    Json(api.node.running().document.checked.config.playlist.iter().map(|playlist| playlist.name.clone()).collect())
}

pub async fn playlist(State(api): Shared, Path(name): Path<String>) -> Answer<Json<Value>> {
    let running = api.node.running();
    let playlist = running.document.checked.programme.playlist(&name);
    playlist.map(describe_playlist).map(Json).ok_or_else(|| ApiError::not_found("no playlist has that name"))
}

pub async fn set_playlist(
    State(api): Shared,
    Extension(ends): Extension<Ends>,
    Path(name): Path<String>,
    body: Bytes,
) -> Answer<Json<Value>> {
    blocking(move || api.node.upload_playlist(ends.peer, &name, &body)).await.map(|()| done())
}
