//! Patches are worked on one at a time, since each takes many times its own size while it is read and checked.

use axum::Json;
use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::response::{IntoResponse, Response};
use serde_json::Value;
use tokio::sync::{Mutex, MutexGuard};

static PATCHING: Mutex<()> = Mutex::const_new(());

/// Those that wait for it hold no thread, so the status is answered meanwhile.
pub type Turn = MutexGuard<'static, ()>;

pub async fn take() -> Turn {
    PATCHING.lock().await
}

/// A body of JSON that arrives before its turn, so that a slow sender holds up nobody, and is parsed in it.
pub struct JsonInTurn(pub Value, pub Turn);

impl<S: Send + Sync> FromRequest<S> for JsonInTurn {
    type Rejection = Response;

    async fn from_request(request: Request, state: &S) -> Result<Self, Response> {
        let (head, body) = request.into_parts();
        let arrived = Bytes::from_request(Request::from_parts(head.clone(), body), state).await;
        let request = Request::from_parts(head, arrived.map_err(IntoResponse::into_response)?.into());
        let turn = take().await;
        let Json(value) = Json::from_request(request, state).await.map_err(IntoResponse::into_response)?;
        Ok(Self(value, turn))
    }
}
