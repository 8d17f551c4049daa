//! The routes of FPP that xLights uses. Any other of FPP's, such as upgrade or reboot, is unknown here.

mod access;
mod files;
mod identity;
mod patch;

use std::sync::Arc;

pub use access::admit;
use axum::extract::DefaultBodyLimit;
use axum::routing::{self, get, post, put};
use axum::{Json, Router};
pub use files::Unfinished;
use serde_json::{Value, json};

use super::Api;
use super::error::ApiError;
use crate::config::MAX_FILE_BYTES;
use crate::interop::xlights::upload::DisplayMap;

pub fn is_route(path: &str) -> bool {
    path == "/config.php" || (path.starts_with("/api/") && !path.starts_with("/api/v1/"))
}

fn done() -> Json<Value> {
    Json(json!({ "status": "OK" }))
}

/// For what a node has no use for, and xLights must not take for a failure.
async fn ignore(mut body: axum::body::Body) -> Json<Value> {
    access::drain(&mut body).await;
    done()
}

async fn absent() -> ApiError {
    ApiError::not_found("pixeld has none")
}

pub fn routes() -> Router<Arc<Api>> {
    let display_map = get(files::display_map).post(files::store_display_map);
    Router::new()
        .route("/config.php", get(async || ""))
        .route("/api/system/info", get(identity::info))
        .route("/api/fppd/multiSyncSystems", get(identity::systems))
        .route("/api/channel/output/co-pixelStrings", get(patch::ports).post(patch::set_ports))
        .route("/api/channel/output/universeInputs", get(absent).post(patch::set_inputs))
        .route("/api/playlists", get(patch::playlists))
        .route("/api/playlist/{name}", get(patch::playlist).post(patch::set_playlist))
        .route("/api/sequence/{name}/meta", get(files::sequence_meta))
        .route("/api/media/{name}/meta", get(files::media_meta))
        .route("/api/file/{folder}", routing::patch(files::chunk))
        .route("/api/configfile/co-other.json", get(Json(json!({ "channelOutputs": [] }))).post(ignore))
        // With no ci-universes.json, xLights sends the universes even for DDP.
        .route("/api/configfile/{name}", get(absent).post(ignore))
        .route("/api/channel/output/{name}", get(absent).post(ignore))
        .route("/api/models", get(absent).post(ignore))
        .route("/api/proxies", get(Json(json!([]))).post(ignore))
        .route("/api/proxies/{host}", post(ignore))
        .route("/api/settings/restartFlag", put(ignore))
        .route("/api/system/fppd/restart", get(ignore))
        .layer(DefaultBodyLimit::max(MAX_FILE_BYTES))
        .route("/api/configfile/virtualdisplaymap", display_map.layer(DefaultBodyLimit::max(DisplayMap::MAX_BYTES)))
}
