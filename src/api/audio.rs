//! Listing, uploading and deleting the sound files of sequences.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use serde::Serialize;
use utoipa::ToSchema;

use super::error::{Answer, blocking};
use super::receive::Content;
use super::{Shared, sequences};

#[derive(Serialize, ToSchema)]
pub struct AudioInfo {
    name: String,
    bytes: u64,
}

/// The sound files on this node.
#[utoipa::path(get, path = "/api/v1/audio", responses((status = 200, body = Vec<AudioInfo>)))]
pub async fn list_audio(State(api): Shared) -> Answer<Json<Vec<AudioInfo>>> {
    let files = blocking(move || Answer::Ok(api.node.library.audio.list())).await?;
    Ok(Json(files.into_iter().map(|(name, bytes)| AudioInfo { name, bytes }).collect()))
}

/// Stores a sound file, in place of any of that name. A failed upload leaves nothing behind.
#[utoipa::path(put, path = "/api/v1/audio/{name}", params(("name" = String, Path)), request_body(content = String, content_type = "application/octet-stream"), responses((status = 204, description = "It is stored")))]
pub async fn upload_audio(
    State(api): Shared,
    Path(name): Path<String>,
    headers: HeaderMap,
    body: Body,
) -> Answer<StatusCode> {
    sequences::store(api, Content::Audio, name, &headers, body).await
}

/// Deletes a sound file.
#[utoipa::path(delete, path = "/api/v1/audio/{name}", params(("name" = String, Path)), responses((status = 204, description = "Done")))]
pub async fn delete_audio(State(api): Shared, Path(name): Path<String>) -> Answer<StatusCode> {
    blocking(move || api.node.library.audio.delete(&name)).await.map(|()| StatusCode::NO_CONTENT)
}
