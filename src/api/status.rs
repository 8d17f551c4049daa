//! Routes that only look.

use std::net::IpAddr;

use axum::Json;
use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Shared;
use super::error::{Answer, ApiError, blocking};
use crate::node::{SegmentPlace, Status};
use crate::protocol::Protocol;

const MAX_PIXELS: usize = 65_536;

/// Answers while the process serves.
#[utoipa::path(get, path = "/healthz", responses((status = 200, body = String)))]
pub async fn healthz() -> &'static str {
    "ok\n"
}

/// Fails with 503 while an output is down or a thread is stuck.
#[utoipa::path(get, path = "/readyz", responses((status = 200, body = String)))]
pub async fn readyz(State(api): Shared) -> Answer<&'static str> {
    let public = api.node.running().document.checked.config.web.public;
    blocking(move || match api.node.troubles().join("; ") {
        troubles if troubles.is_empty() => Ok("ok\n"),
        troubles => Err(ApiError::new(
            StatusCode::SERVICE_UNAVAILABLE,
            if public { troubles } else { "the status says what is down".into() },
        )),
    })
    .await
}

/// Prometheus metrics.
#[utoipa::path(get, path = "/metrics", responses((status = 200, body = String)))]
pub async fn metrics(State(api): Shared) -> Answer<impl IntoResponse> {
    let text = blocking(move || api.node.status().map(|status| super::metrics::render(&status))).await?;
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text))
}

/// Every chain, source and counter.
#[utoipa::path(get, path = "/api/v1/status", responses((status = 200, body = Status)))]
pub async fn status(State(api): Shared) -> Answer<Json<Status>> {
    blocking(move || api.node.status()).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct From {
    /// The first LED to give, from 1. An answer holds at most 65,536.
    #[param(value_type = Option<u32>, minimum = 1)]
    first: Option<std::num::NonZeroU32>,
    /// Give only the LEDs of the segment of this name. `first` then counts from its start.
    segment: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct Pixels {
    name: String,
    /// In the whole chain, nulls included.
    leds: usize,
    /// Bits for each colour: levels run from 0 to 2^bits - 1.
    bits: u8,
    /// For each LED: red, green and blue, then each white that the chip has.
    pixels: Vec<Vec<u16>>,
    /// Each LED's dimming field, from 0 to 31, on chips that have one.
    dimming: Option<Vec<u8>>,
    segments: Vec<SegmentPlace>,
}

/// What a chain's LEDs were last sent, starting at the controller.
#[utoipa::path(get, path = "/api/v1/chains/{name}/pixels", params(("name" = String, Path), From), responses((status = 200, body = Pixels)))]
pub async fn pixels(State(api): Shared, Path(name): Path<String>, Query(from): Query<From>) -> Answer<Json<Pixels>> {
    let running = api.node.running();
    let chain = &running.chains
        [running.chain(&name).ok_or_else(|| ApiError::not_found(format!("no chain is named {name:?}")))?];
    let (spec, mapping) = (&chain.plan.spec, &chain.plan.spec.mapping);
    let wanted = match &from.segment {
        None => 0..mapping.leds,
        Some(segment) => {
            let index = spec.segment_names.iter().position(|each| each == segment);
            let missing = || ApiError::not_found(format!("{name:?} has no segment named {segment:?}"));
            mapping.segments[index.ok_or_else(missing)?].leds.clone()
        }
    };
    let first = wanted.start.saturating_add(from.first.map_or(0, |first| first.get() as usize - 1));
    let (leds, layout) = (chain.leds(first..wanted.end.min(first.saturating_add(MAX_PIXELS))), mapping.layout);
    let colours = 3 + layout.order.whites();
    let pixels = leds.iter().map(|led| led.levels[..colours].to_vec()).collect();
    let dimming = layout.dimming.then(|| leds.iter().map(|led| led.dimming).collect());
    Ok(Json(Pixels {
        name,
        leds: mapping.leds,
        bits: layout.bits,
        pixels,
        dimming,
        segments: SegmentPlace::all(spec).collect(),
    }))
}

#[derive(Serialize, ToSchema)]
pub struct SourceLevels {
    #[schema(value_type = String)]
    address: IpAddr,
    winning: bool,
    /// 512 of them.
    levels: Vec<u16>,
}

/// The levels that each source last sent to a universe, patched or not. DDP's universe 0 is its first 512 channels.
#[utoipa::path(get, path = "/api/v1/universes/{protocol}/{number}", params(("protocol" = Protocol, Path), ("number" = u16, Path)), responses((status = 200, body = Vec<SourceLevels>)))]
pub async fn levels(
    State(api): Shared,
    Path((protocol, number)): Path<(Protocol, u16)>,
) -> Answer<Json<Vec<SourceLevels>>> {
    let sources = blocking(move || api.node.levels(protocol, number)).await?;
    Ok(Json(
        sources
            .into_iter()
            .map(|(address, winning, levels)| SourceLevels { address, winning, levels: levels.map(u16::from).into() })
            .collect(),
    ))
}
