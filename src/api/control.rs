//! Tests and the master.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;

use super::Shared;
use super::error::{Answer, ApiError, blocking};
use crate::look::Test;
use crate::mix::Master;
use crate::node::Controls;

fn require(holds: bool, otherwise: impl Into<String>) -> Answer<()> {
    if holds { Ok(()) } else { Err(ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, otherwise)) }
}

/// Starts a test pattern, in place of any other. It outranks live data until it ends.
#[utoipa::path(put, path = "/api/v1/test", request_body = Test, responses((status = 200, body = Controls)))]
pub async fn start_test(State(api): Shared, Json(test): Json<Test>) -> Answer<Json<Controls>> {
    let running = api.node.running();
    require(
        test.seconds > 0.0 && test.seconds <= Test::MAX_SECONDS,
        format!("`seconds` must be above 0 and at most {}", Test::MAX_SECONDS),
    )?;
    for name in &test.chains {
        require(running.chain(name).is_some(), format!("no chain is named {name:?}"))?;
    }
    let specs = || running.chains.iter().map(|chain| &chain.plan.spec);
    for name in &test.segments {
        require(specs().any(|spec| spec.segment_names.contains(name)), format!("no segment is named {name:?}"))?;
    }
    let stretches = specs().flat_map(|spec| test.stretches(spec.canvas())).flatten();
    let longest = stretches.map(|(_, pixels)| pixels).max().unwrap_or(1);
    require((1..=longest).contains(&test.pixel), format!("`pixel` must be from 1 to {longest}"))?;
    blocking(move || api.node.test(Some(test)).and_then(|()| api.node.controls())).await.map(Json)
}

/// Ends the test.
#[utoipa::path(delete, path = "/api/v1/test", responses((status = 200, body = Controls)))]
pub async fn end_test(State(api): Shared) -> Answer<Json<Controls>> {
    blocking(move || api.node.test(None).and_then(|()| api.node.controls())).await.map(Json)
}

/// Sets master brightness and blackout. They outlast a restart.
#[utoipa::path(put, path = "/api/v1/master", request_body = Master, responses((status = 200, body = Controls)))]
pub async fn master(State(api): Shared, Json(master): Json<Master>) -> Answer<Json<Controls>> {
    require((0.0..=100.0).contains(&master.brightness), "`brightness` must be from 0 to 100")?;
    blocking(move || api.node.set_master(master).and_then(|()| api.node.controls())).await.map(Json)
}
