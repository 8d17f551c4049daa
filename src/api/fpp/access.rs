//! Who may use FPP's routes: a host in `xlights.allow`, or whoever may change the patch.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use http_body_util::BodyExt;

use crate::api::Api;
use crate::api::connections::Ends;
use crate::api::error::ApiError;
use crate::time::Nanos;

/// xLights asks for the password only when a GET is refused, and ignores a refused POST.
const GUARDED_READS: [&str; 3] = ["/config.php", "/api/system/info", "/api/configfile/virtualdisplaymap"];
/// A little over one of xLights' chunks.
const MOST_DRAINED_BYTES: usize = 17 << 20;
const DRAIN_TIME: Duration = Duration::from_secs(10);

/// A client that is cut off in the midst of sending would never read its answer.
pub async fn drain(body: &mut Body) {
    let all = async {
        let mut bytes = 0;
        while let Some(Ok(frame)) = body.frame().await.filter(|_| bytes < MOST_DRAINED_BYTES) {
            bytes += frame.data_ref().map_or(0, |data| data.len());
        }
    };
    tokio::time::timeout(DRAIN_TIME, all).await.ok();
}

/// Returns the answer to a request that may not go on.
pub async fn admit(api: &Arc<Api>, request: &Parts, body: &mut Body, ends: Ends) -> Option<Response> {
    let running = api.node.running();
    let config = &running.document.checked.config;
    if !config.xlights.upload {
        let cure =
            "there is no such route: /api/v1/openapi.json lists them, and xLights' need `upload` under [xlights]";
        return Some(ApiError::not_found(cure).into_response());
    }
    let is_open = config.web.public && request.method.is_safe() && !GUARDED_READS.contains(&request.uri.path());
    if is_open || config.xlights.allows(ends.peer) {
        return None;
    }
    drop(running);
    let Err(refusal) = api.authorise(request, ends).await else {
        api.node.visits().admit(ends.peer);
        return None;
    };
    let reason = if request.headers.contains_key(header::AUTHORIZATION) {
        refusal.to_string()
    } else {
        "it gave no password".into()
    };
    api.node.visits().refuse(ends.peer, reason, Nanos::now());
    drain(body).await;
    let mut answer = refusal.into_response();
    if answer.status() == StatusCode::UNAUTHORIZED {
        answer.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Basic realm=\"pixeld\""));
    }
    Some(answer)
}
