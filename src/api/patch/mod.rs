//! Reading, trying, saving and exporting the patch.

mod turn;

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::State;
use axum::http::{HeaderMap, HeaderName, StatusCode, header};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use serde::Serialize;
use utoipa::ToSchema;

use self::turn::{JsonInTurn, Turn};
use super::connections::Ends;
use super::error::{Answer, ApiError, blocking};
use super::{Api, Shared, site};
use crate::config::{self, ChainSpec, Checked, Config, Diagnosis, Document, Problem};
use crate::interop::qlcplus;
use crate::node::Running;
use crate::output::{Board, Fault, OutputName};
use crate::plan::{Extent, Plan};

type Tagged = ([(HeaderName, String); 1], Json<Config>);

fn tagged(running: &Running) -> Tagged {
    ([(header::ETAG, running.tag.clone())], Json(running.document.checked.config.clone()))
}

async fn change(
    api: Arc<Api>,
    headers: &HeaderMap,
    turn: Turn,
    edit: impl FnOnce(&Document) -> Result<Document, Diagnosis> + Send + 'static,
) -> Answer<Tagged> {
    let missing = "send the patch's ETag as If-Match, so that nobody's edit is overwritten; `If-Match: *` overwrites";
    let tag = site::text(headers, header::IF_MATCH)
        .ok_or_else(|| ApiError::new(StatusCode::PRECONDITION_REQUIRED, missing))?;
    // A proxy that compresses weakens the tag, and a shell may have taken its quotes.
    let tag = (tag != "*").then(|| format!("\"{}\"", tag.trim_start_matches("W/").trim_matches('"')));
    blocking(move || {
        let _turn = turn;
        api.node.change(tag.as_deref(), edit).map(|running| tagged(&running))
    })
    .await
}

/// The running patch, with its ETag.
#[utoipa::path(get, path = "/api/v1/config", responses((status = 200, body = Config, headers(("ETag" = String)))))]
pub async fn read(State(api): Shared) -> Tagged {
    tagged(&api.node.running())
}

/// Saves a patch and applies it at once. The file keeps its comments.
#[utoipa::path(put, path = "/api/v1/config", request_body = Config, params(("If-Match" = String, Header)), responses((status = 200, body = Config, headers(("ETag" = String)))))]
pub async fn write(State(api): Shared, headers: HeaderMap, JsonInTurn(patch, turn): JsonInTurn) -> Answer<Tagged> {
    let read = move || config::from_json(patch).map(|checked| (checked.config, turn)).map_err(ApiError::refused);
    let (config, turn) = blocking(read).await?;
    change(api, &headers, turn, move |document| document.changed_to(&config)).await
}

/// Goes back to the patch before the last save. Undoing again returns.
#[utoipa::path(post, path = "/api/v1/config/undo", params(("If-Match" = String, Header)), responses((status = 200, body = Config, headers(("ETag" = String)))))]
pub async fn undo(State(api): Shared, headers: HeaderMap) -> Answer<Tagged> {
    let previous = api.node.previous_path();
    if !previous.exists() {
        return Err(ApiError::not_found("nothing has been saved yet, so there is nothing to undo"));
    }
    change(api, &headers, turn::take().await, move |_| Document::load(&previous)).await
}

/// Applies the file as it is on disk, as SIGHUP does.
#[utoipa::path(post, path = "/api/v1/config/reload", responses((status = 200, body = Config, headers(("ETag" = String)))))]
pub async fn reload(State(api): Shared) -> Answer<Tagged> {
    blocking(move || api.node.reload().map(|running| tagged(&running))).await
}

fn download(kind: &'static str, name: &'static str, text: String) -> impl IntoResponse {
    (
        [
            (header::CONTENT_TYPE, kind.to_owned()),
            (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\"")),
        ],
        text,
    )
}

/// The patch file, comments included. It holds no secret.
#[utoipa::path(get, path = "/api/v1/backup", responses((status = 200, body = String, content_type = "application/toml")))]
pub async fn backup(State(api): Shared) -> impl IntoResponse {
    download("application/toml; charset=utf-8", "pixeld.toml", api.node.running().document.text.clone())
}

/// Replaces the patch with a backup.
#[utoipa::path(put, path = "/api/v1/backup", request_body(content = String, content_type = "application/toml"), params(("If-Match" = String, Header)), responses((status = 200, body = Config, headers(("ETag" = String)))))]
pub async fn restore(State(api): Shared, headers: HeaderMap, file: Bytes) -> Answer<Tagged> {
    change(api, &headers, turn::take().await, move |_| Document::parse("the backup", &file)).await
}

/// What a patch would do on this board.
#[derive(Serialize, ToSchema)]
pub struct Preview {
    /// Mistakes that would have it refused. If there are any, the rest is empty.
    problems: Vec<Problem>,
    warnings: Vec<Problem>,
    chains: Vec<ChainPreview>,
}

#[derive(Serialize, ToSchema)]
struct ChainPreview {
    name: String,
    /// What would drive it.
    driver: OutputName,
    channels: usize,
    addresses: Vec<Extent>,
    /// The addresses again, one universe at a time.
    runs: Vec<Extent>,
    top_frame_rate: Option<f64>,
    /// Why it would be dark.
    fault: Option<Fault>,
    /// With every colour at full, before any brightness or limit.
    full_amps: f64,
    /// A plain chain has one.
    segments: Vec<SegmentPreview>,
}

#[derive(Serialize, ToSchema)]
struct SegmentPreview {
    name: String,
    /// As a sender counts them: a group of LEDs is one.
    pixels: usize,
    channels: usize,
    addresses: Vec<Extent>,
    full_amps: f64,
}

impl SegmentPreview {
    fn all(spec: &ChainSpec) -> Vec<Self> {
        let each =
            spec.mapping.segments.iter().zip(&spec.segment_names).enumerate().map(|(index, (segment, name))| Self {
                name: name.clone(),
                pixels: segment.pixels,
                channels: segment.channels().len(),
                addresses: Extent::all(spec.input.spans_of(index)),
                full_amps: spec.mapping.full_milliamps(segment.leds.len()) / 1e3,
            });
        each.collect()
    }
}

impl Preview {
    pub fn of(checked: Result<Checked, Vec<Problem>>, board: &Board) -> Self {
        let checked = match checked {
            Ok(checked) => checked,
            Err(problems) => return Self { problems, warnings: Vec::new(), chains: Vec::new() },
        };
        let plan = Plan::new(&checked, board);
        let chains = plan.chains.iter().zip(plan.device_of_each()).map(|(chain, device)| ChainPreview {
            name: chain.spec.name().into(),
            driver: chain.spec.output,
            channels: chain.spec.input.channels,
            addresses: chain.extents(),
            runs: chain.spec.input.spans.chunks(1).map(Extent::of).collect(),
            top_frame_rate: chain.wire.as_ref().ok().map(|wire| wire.top_frame_rate()),
            fault: chain.wire.clone().err().or_else(|| device?.device.obstacles(&plan.board).into_iter().next()),
            full_amps: chain.spec.mapping.full_milliamps(chain.spec.mapping.leds) / 1e3,
            segments: SegmentPreview::all(&chain.spec),
        });
        Self { problems: Vec::new(), chains: chains.collect(), warnings: checked.warnings }
    }
}

/// Checks a patch without applying it.
#[utoipa::path(post, path = "/api/v1/config/check", request_body = Config, responses((status = 200, body = Preview)))]
pub async fn check(State(api): Shared, JsonInTurn(patch, turn): JsonInTurn) -> Answer<Json<Preview>> {
    blocking(move || {
        let _turn = turn;
        Answer::Ok(Json(Preview::of(config::from_json(patch), &api.node.board)))
    })
    .await
}

/// A QLC+ workspace with the patch's universes and fixtures, addressed to this node.
#[utoipa::path(get, path = "/api/v1/qlcplus", responses((status = 200, body = String, content_type = "application/xml")))]
pub async fn qlcplus(State(api): Shared, Extension(ends): Extension<Ends>) -> Answer<impl IntoResponse> {
    let workspace = qlcplus::workspace(&api.node.running().document.checked, ends.local, ends.peer);
    let workspace = workspace.ok_or_else(|| {
        ApiError::new(StatusCode::CONFLICT, "QLC+ cannot send DDP: give a chain an sACN or Art-Net address first")
    })?;
    Ok(download("application/xml", "pixeld.qxw", workspace))
}

/// The QLC+ fixture definition of a look's control channels. Keep it beside the workspace.
#[utoipa::path(get, path = "/api/v1/qlcplus/fixture", responses((status = 200, body = String, content_type = "application/xml")))]
pub async fn qlcplus_fixture(State(api): Shared) -> impl IntoResponse {
    let definition = qlcplus::definition(&api.node.running().document.checked.config);
    download("application/xml", qlcplus::DEFINITION_FILE, definition)
}
