//! What a patch can choose from.

use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Shared;
use super::error::{Answer, blocking};
use crate::chip::{CHIPS, Chip, SignalKind};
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
    /// How many such chains are wanted. Default: 1.
    count: Option<usize>,
}

#[derive(Serialize, ToSchema)]
pub struct NextOutput {
    output: OutputName,
    /// A real output for each chain in turn, for as long as the board has any.
    outputs: Vec<OutputName>,
    /// Why `output` is `virtual`, or `outputs` falls short of the count.
    fault: Option<Fault>,
}

/// The outputs that new chains should get. It changes nothing.
#[utoipa::path(post, path = "/api/v1/board/next-output", request_body = NewChain, responses((status = 200, body = NextOutput)))]
pub async fn next_output(State(api): Shared, Json(new): Json<NewChain>) -> Answer<Json<NextOutput>> {
    blocking(move || {
        let count = new.count.unwrap_or(1).max(1);
        let (outputs, fault) = plan::next_outputs(new.patch, &new.chip, count, &api.node.board);
        let output = outputs.first().copied().unwrap_or(OutputName::Virtual);
        Answer::Ok(Json(NextOutput { output, outputs, fault }))
    })
    .await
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
    /// The settings of a chain that are not for this chip.
    lacks: Vec<&'static str>,
}

fn lacks(chip: &Chip) -> Vec<&'static str> {
    let layout = chip.layout;
    let abilities: [(&[&str], bool); 7] = [
        (&["clock_hz"], chip.signal.clock_hz().is_some()),
        (&["dither"], layout.bits <= 8),
        (&["extra_depth"], layout.dimming && layout.bits == 8),
        (&["sleep_after"], chip.sleeps),
        (&["gain", "gain_ma", "gain_position", "gain_padding"], chip.has_gain),
        (&["white", "white_kelvin"], layout.order.whites() > 0 && layout.order.has_colour()),
        (&["balance"], layout.order.has_colour()),
    ];
    abilities.into_iter().filter(|(_, able)| !able).flat_map(|(keys, _)| keys).copied().collect()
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
        lacks: lacks(chip),
    });
    Json(each.collect())
}
