//! Playback and recording.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::ToSchema;

use super::Shared;
use super::error::{Answer, blocking};
use crate::show::{Playback, ShowError, Transport};

type Playing = Answer<Json<Option<Playback>>>;

/// Plays, pauses, seeks or loops. Live data overrides playback, and hands back.
#[utoipa::path(put, path = "/api/v1/playback", request_body = Transport, responses((status = 200, body = Option<Playback>)))]
pub async fn play(State(api): Shared, Json(asked): Json<Transport>) -> Playing {
    blocking(move || api.node.conduct(move |conductor, now| conductor.obey(&asked, now))).await.map(Json)
}

/// Stops, until the schedule next changes.
#[utoipa::path(delete, path = "/api/v1/playback", responses((status = 204, description = "Done")))]
pub async fn stop(State(api): Shared) -> Answer<StatusCode> {
    blocking(move || api.node.stop_playing()).await.map(|()| StatusCode::NO_CONTENT)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Take {
    /// The new sequence's name, ending in .fseq.
    name: String,
    /// Milliseconds a frame, from 5 to 255: best the sender's own. Default: 25.
    step_ms: Option<u8>,
}

/// Records live input, from the next frame on.
#[utoipa::path(put, path = "/api/v1/recording", request_body = Take, responses((status = 204, description = "It is recording")))]
pub async fn record(State(api): Shared, Json(take): Json<Take>) -> Answer<StatusCode> {
    let step_ms = Some(take.step_ms.unwrap_or(25))
        .filter(|&step| step >= 5)
        .ok_or_else(|| ShowError::Refused("`step_ms` must be from 5 to 255".into()))?;
    blocking(move || api.node.start_recording(&take.name, step_ms)).await.map(|()| StatusCode::NO_CONTENT)
}

/// Ends the recording and saves it. One that no live frame has reached is dropped, with 409.
#[utoipa::path(delete, path = "/api/v1/recording", responses((status = 204, description = "It is saved")))]
pub async fn save_recording(State(api): Shared) -> Answer<StatusCode> {
    blocking(move || api.node.stop_recording()).await.map(|()| StatusCode::NO_CONTENT)
}
