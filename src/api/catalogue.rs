//! What a patch can choose from.

use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Shared;
use super::error::{Answer, blocking};
use crate::chip::{CHIPS, SignalKind};
use crate::config::Config;
use crate::doctor::{Examination, examine};
use crate::mapping::{Format, Order};
use crate::output::{Fault, OutputName};
use crate::plan;

/// The board, the outputs that it has, and what `pixeld doctor` finds for the running patch.
#[utoipa::path(get, path = "/api/v1/board", responses((status = 200, body = Examination)))]
pub async fn board(State(api): Shared) -> Answer<Json<Examination>> {
    blocking(move || {
        let running = api.node.running();
        Answer::Ok(Json(examine(&running.plan, running.timing_faults().collect())))
    })
    .await
}

#[derive(Deserialize, ToSchema)]
pub struct NewChain {
    /// The patch that it would join, saved or not.
    patch: Config,
    chip: String,
}

#[derive(Serialize, ToSchema)]
pub struct NextOutput {
    output: OutputName,
    /// Why it is `virtual`, if it is.
    fault: Option<Fault>,
}

/// The output that a new chain should get. It changes nothing.
#[utoipa::path(post, path = "/api/v1/board/next-output", request_body = NewChain, responses((status = 200, body = NextOutput)))]
pub async fn next_output(State(api): Shared, Json(new): Json<NewChain>) -> Answer<Json<NextOutput>> {
    let found = blocking(move || Answer::Ok(plan::next_output(&new.patch, &new.chip, &api.node.board))).await?;
    Ok(Json(NextOutput { output: found.clone().unwrap_or(OutputName::Virtual), fault: found.err() }))
}

#[derive(Serialize, ToSchema)]
pub struct ChipReport {
    name: String,
    order: Order,
    bits: u8,
    /// What a chain of it takes unless `format` is set.
    format: Format,
    signal: SignalKind,
    second_hand: bool,
}

/// The chips.
#[utoipa::path(get, path = "/api/v1/chips", responses((status = 200, body = Vec<ChipReport>)))]
pub async fn chips() -> Json<Vec<ChipReport>> {
    let each = CHIPS.iter().map(|chip| ChipReport {
        name: chip.name.to_string(),
        order: chip.layout.order,
        bits: chip.layout.bits,
        format: chip.layout.default_format(),
        signal: chip.signal.kind(),
        second_hand: chip.second_hand,
    });
    Json(each.collect())
}
