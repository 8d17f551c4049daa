//! Making chains from an uploaded xLights show.

use axum::Json;
use axum::extract::{Multipart, State};
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;

use super::Shared;
use super::error::{Answer, ApiError, blocking};
use super::patch::Preview;
use crate::config::{self, Chain, Config};
use crate::interop::xlights::{self, ImportError};

#[derive(Default, Serialize, ToSchema)]
pub struct Imported {
    /// If one must be chosen, their names; the rest is then empty.
    controllers: Vec<String>,
    controller: Option<String>,
    /// To be saved as the patch's `chain`.
    chain: Vec<Chain>,
    /// Each model that was left out, with the reason.
    notes: Vec<String>,
    preview: Option<Preview>,
}

/// Makes chains from an xLights show, and changes nothing.
///
/// The form has xlights_networks.xml and xlights_rgbeffects.xml as two `file` fields, and may name a `controller`.
#[utoipa::path(post, path = "/api/v1/import/xlights", request_body(content = String, content_type = "multipart/form-data"), responses((status = 200, body = Imported)))]
pub async fn import(State(api): Shared, mut form: Multipart) -> Answer<Json<Imported>> {
    let turn = api
        .importing
        .clone()
        .try_lock_owned()
        .map_err(|_| ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "another import is under way"))?;
    let broken = |error: axum::extract::multipart::MultipartError| ApiError::new(error.status(), error.body_text());
    let (mut files, mut controller) = (Vec::new(), None);
    while let Some(field) = form.next_field().await.map_err(broken)?.filter(|_| files.len() <= 2) {
        match field.name() {
            Some("controller") => controller = Some(field.text().await.map_err(broken)?),
            _ => files.push(field.bytes().await.map_err(broken)?),
        }
    }
    let refused = |why: String| ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, why);
    blocking(move || {
        let (_turn, [first, second]) = (turn, &files[..]) else {
            return Err(refused(format!("send both {} and {}", xlights::FILES[0], xlights::FILES[1])));
        };
        let running = api.node.running();
        let patch = &running.document.checked.config;
        match xlights::import([first, second], controller.as_deref(), patch, &api.node.board) {
            Ok(xlights::Import { controller, chains, notes }) => {
                let config = Config { chain: chains.clone(), ..patch.clone() };
                let preview = Some(Preview::of(config::check(config), &api.node.board));
                Ok(Json(Imported {
                    controllers: Vec::new(),
                    controller: Some(controller),
                    chain: chains,
                    notes,
                    preview,
                }))
            }
            Err(ImportError::Choose { controllers, .. }) if controller.is_none() => {
                Ok(Json(Imported { controllers, ..Imported::default() }))
            }
            Err(error) => Err(refused(error.to_string())),
        }
    })
    .await
}
