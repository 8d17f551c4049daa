//! The page and the HTTP API. Nothing here can block the pixel path.

mod account;
mod audio;
mod catalogue;
mod clock;
mod connections;
mod control;
mod error;
mod fpp;
mod guard;
mod import;
mod live;
mod looks;
mod metrics;
mod mqtt;
mod page;
mod patch;
mod receive;
mod routes;
mod schedule;
mod sequences;
mod setup;
mod shows;
mod site;
mod sound;
mod status;
mod wled;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::{Router, middleware};
pub use connections::Server;
use tokio::sync::Semaphore;

pub use self::account::first_password_code;
pub use self::guard::load_secrets;
use crate::auth::Gate;
use crate::interop::mqtt::Link;
use crate::node::Node;

const SMALL_BODY_BYTES: usize = 64 << 10;

pub struct Api {
    node: Arc<Node>,
    gate: Mutex<Gate>,
    /// One at a time for the secrets: hashing a password takes 19 MiB, and two edits of the file must not cross.
    vault: Arc<tokio::sync::Mutex<()>>,
    /// Bounds the memory that request bodies can take at once.
    changes: Semaphore,
    importing: Arc<tokio::sync::Mutex<()>>,
    /// One at a time for the large answers that anyone may ask for.
    reckoning: Arc<tokio::sync::Mutex<()>>,
    /// One at a time for ALSA, so that a driver which hangs can hold up only one thread.
    sounding: Arc<tokio::sync::Mutex<()>>,
    unfinished: fpp::Unfinished,
    live: live::Hub,
    mqtt: Arc<Link>,
    wled: wled::Clients,
}

type Shared = axum::extract::State<Arc<Api>>;

impl Api {
    pub fn new(node: Arc<Node>, mqtt: Arc<Link>) -> anyhow::Result<Arc<Self>> {
        let mut gate = Gate::with_sessions(node.state.get(account::SESSIONS_SECTION).unwrap_or_default());
        match load_secrets(&node) {
            Ok(secrets) if secrets.password_mark().is_some() => node.state.remove(account::CODE_SECTION),
            Ok(_) => {
                let code = first_password_code(&node.state)?;
                gate.expect_code(&code);
                // The installer reads it as soon as the service is up.
                node.save_state();
                tracing::warn!(
                    "no password is set; to set one from another machine, give the page this one-time code: {code}"
                );
            }
            Err(_) => {}
        }
        Ok(Arc::new(Self {
            node,
            gate: gate.into(),
            vault: Arc::default(),
            changes: Semaphore::new(8),
            importing: Arc::default(),
            reckoning: Arc::default(),
            sounding: Arc::default(),
            unfinished: fpp::Unfinished::default(),
            live: live::Hub::default(),
            mqtt,
            wled: wled::Clients::default(),
        }))
    }

    fn gate(&self) -> MutexGuard<'_, Gate> {
        self.gate.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub fn router(api: Arc<Api>) -> Router {
    routes::router()
        .merge(fpp::routes())
        .merge(wled::routes())
        .fallback(page::serve)
        .layer(middleware::from_fn_with_state(api.clone(), guard::admit))
        .layer(middleware::map_response(error::reshape))
        .layer(middleware::map_response(page::secure))
        .with_state(api)
}
