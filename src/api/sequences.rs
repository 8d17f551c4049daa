//! Listing, uploading and deleting sequences.

use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode, header};

use super::error::{Answer, blocking};
use super::receive::{Arrival, Content};
use super::{Api, Shared, site};
use crate::show::SequenceInfo;

/// The sequences on this node.
#[utoipa::path(get, path = "/api/v1/sequences", responses((status = 200, body = Vec<SequenceInfo>)))]
pub async fn list(State(api): Shared) -> Answer<Json<Vec<SequenceInfo>>> {
    blocking(move || Answer::Ok(Json(api.node.library.list()))).await
}

/// Stores an FSEQ file, in place of any of that name. A failed upload leaves nothing behind.
#[utoipa::path(put, path = "/api/v1/sequences/{name}", params(("name" = String, Path)), request_body(content = String, content_type = "application/octet-stream"), responses((status = 204, description = "It is stored")))]
pub async fn upload(
    State(api): Shared,
    Path(name): Path<String>,
    headers: HeaderMap,
    body: Body,
) -> Answer<StatusCode> {
    store(api, Content::Sequence, name, &headers, body).await
}

pub async fn store(
    api: Arc<Api>,
    content: Content,
    name: String,
    headers: &HeaderMap,
    mut body: Body,
) -> Answer<StatusCode> {
    let promised = site::text(headers, header::CONTENT_LENGTH).and_then(|length| length.parse().ok()).unwrap_or(0);
    let mut arrival = Arrival::begin(&api.node, content, name, promised).await?;
    arrival.append(&mut body).await?;
    blocking(move || arrival.finish(&api.node)).await.map(|()| StatusCode::NO_CONTENT)
}

/// Deletes a sequence. If it is playing, it plays to its end.
#[utoipa::path(delete, path = "/api/v1/sequences/{name}", params(("name" = String, Path)), responses((status = 204, description = "Done")))]
pub async fn delete(State(api): Shared, Path(name): Path<String>) -> Answer<StatusCode> {
    blocking(move || api.node.library.sequences.delete(&name).map(|()| api.node.review_sequences()))
        .await
        .map(|()| StatusCode::NO_CONTENT)
}
