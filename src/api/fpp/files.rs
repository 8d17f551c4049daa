//! FPP Connect's files: what the node has of each, and new ones in chunks.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use axum::{Extension, Json};
use serde_json::{Value, json};
use tokio::task::AbortHandle;

use super::{access, done};
use crate::api::connections::Ends;
use crate::api::error::{Answer, ApiError, blocking};
use crate::api::receive::{Arrival, Content};
use crate::api::{Api, Shared, site};
use crate::show::{Library, ShowError};
use crate::text;

const MOST_UNFINISHED: usize = 4;
/// Nothing says that an upload has been given up, so one whose next chunk is this late is dropped.
const PATIENCE: Duration = Duration::from_secs(60);

/// xLights skips a sequence that matches its own in all of these.
pub async fn sequence_meta(State(api): Shared, Path(name): Path<String>) -> Answer<Json<Value>> {
    let header = blocking(move || {
        api.node.library.open(&name).map(|reader| reader.header).map_err(|error| ApiError::not_found(error.to_string()))
    })
    .await?;
    let mut meta = json!({
        "Version": format!("{}.{}", header.version.0, header.version.1),
        "ID": header.id.to_string(),
        "CompressionType": header.compression as u8,
        "NumFrames": header.frames,
        "StepTime": header.step_ms,
        "MaxChannel": header.channels(),
        "ChannelCount": header.frame_bytes,
    });
    if header.is_sparse {
        meta["Ranges"] =
            header.ranges.iter().map(|range| json!({ "Start": range.start, "Length": range.len() })).collect();
    }
    Ok(Json(meta))
}

pub async fn media_meta(State(api): Shared, Path(name): Path<String>) -> Answer<Json<Value>> {
    let size = move || Ok(api.node.library.audio.existing(&name)?.metadata()?.len());
    let size = blocking(move || size().map_err(|error: ShowError| ApiError::not_found(error.to_string()))).await?;
    Ok(Json(json!({ "format": { "size": size.to_string() } })))
}

pub async fn display_map(State(api): Shared) -> Answer<String> {
    let turn = api.importing.clone().lock_owned().await;
    let map = blocking(move || {
        let _turn = turn;
        api.node.display_map().map_err(|why| ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, why))
    });
    map.await?.map(|map| map.text).ok_or_else(|| ApiError::not_found("xLights has sent no display map"))
}

pub async fn store_display_map(
    State(api): Shared,
    Extension(ends): Extension<Ends>,
    body: Bytes,
) -> Answer<Json<Value>> {
    blocking(move || api.node.upload_display_map(ends.peer, &body)).await.map(|()| done())
}

/// A file between two of its chunks.
struct Waiting {
    host: IpAddr,
    arrival: Arrival,
    length: u64,
    expiry: AbortHandle,
}

#[derive(Default)]
pub struct Unfinished(Mutex<VecDeque<Waiting>>);

impl Unfinished {
    fn all(&self) -> MutexGuard<'_, VecDeque<Waiting>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self, host: IpAddr, name: &str) -> Option<Waiting> {
        let mut all = self.all();
        let at = all.iter().position(|each| each.host == host && Library::is_same_name(&each.arrival.name, name))?;
        all.remove(at).inspect(|waiting| waiting.expiry.abort())
    }
}

fn set_aside(api: &Arc<Api>, host: IpAddr, arrival: Arrival, length: u64) {
    let (later, name) = (api.clone(), arrival.name.clone());
    let expiry = tokio::spawn(async move {
        tokio::time::sleep(PATIENCE).await;
        if later.unfinished.take(host, &name).is_some() {
            later.node.note_refusal(host, &name, "the rest of it never came");
        }
    });
    let mut all = api.unfinished.all();
    if all.len() == MOST_UNFINISHED {
        all.pop_front().inspect(|oldest| oldest.expiry.abort());
    }
    all.push_back(Waiting { host, arrival, length, expiry: expiry.abort_handle() });
}

pub async fn chunk(
    State(api): Shared,
    Extension(ends): Extension<Ends>,
    Path(folder): Path<String>,
    headers: HeaderMap,
    mut body: Body,
) -> Answer<Json<Value>> {
    // It is not escaped, and is in whatever encoding xLights' machine has.
    let name =
        headers.get("upload-name").map(|name| text::decode(name.as_bytes()).text.to_string()).unwrap_or_default();
    let outcome = take_chunk(&api, ends.peer, &folder, &name, &headers, &mut body).await;
    if let Err(error) = &outcome {
        api.node.note_refusal(ends.peer, &name.chars().take(120).collect::<String>(), &error.to_string());
        access::drain(&mut body).await;
    }
    outcome.map(|()| done())
}

/// Any failure drops what has come, since xLights then begins again.
async fn take_chunk(
    api: &Arc<Api>,
    host: IpAddr,
    folder: &str,
    name: &str,
    headers: &HeaderMap,
    body: &mut Body,
) -> Answer<()> {
    let waiting = api.unfinished.take(host, name);
    let bad = |why: &str| ApiError::new(StatusCode::BAD_REQUEST, why);
    let content = match folder {
        "sequences" => Content::Sequence,
        "music" => Content::Audio,
        _ => {
            return Err(ApiError::new(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "pixeld takes sequences and sound, but no videos or effects",
            ));
        }
    };
    let number = |key: &str| site::text(headers, key).and_then(|text| text.trim().parse::<u64>().ok());
    let (offset, length) = number("upload-offset")
        .zip(number("upload-length"))
        .ok_or_else(|| bad("it has no Upload-Offset and Upload-Length"))?;
    let follows = |waiting: &Waiting| {
        (waiting.arrival.content, waiting.arrival.size, waiting.length) == (content, offset, length)
    };
    let mut arrival = match waiting.filter(follows) {
        Some(waiting) => waiting.arrival,
        None if offset == 0 => Arrival::begin(&api.node, content, name.into(), length).await?,
        None => return Err(ApiError::new(StatusCode::CONFLICT, format!("a chunk at byte {offset} follows no other"))),
    };
    arrival.append(body).await?;
    if arrival.size > length {
        return Err(bad("it is longer than its Upload-Length"));
    }
    if arrival.size < length {
        set_aside(api, host, arrival, length);
        return Ok(());
    }
    let (api, name) = (api.clone(), name.to_owned());
    blocking(move || arrival.finish(&api.node).map(|()| api.node.note_stored(host, &name))).await
}
