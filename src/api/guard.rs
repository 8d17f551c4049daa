//! Decides whether a request may go on. Whatever is not a GET is a change, unless it is listed as open.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Extension;
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;
use base64::prelude::{BASE64_STANDARD, Engine};

use super::connections::Ends;
use super::error::{Answer, ApiError, blocking};
use super::{Api, Shared, fpp, page, site, wled};
use crate::auth::{Secrets, SecretsError};
use crate::clock;
use crate::node::{Node, Subject};
use crate::time::Nanos;

pub const COOKIE: &str = "pixeld_session";
/// For a request's body to arrive and its answer to be made.
const REQUEST_TIME: Duration = Duration::from_secs(30);

/// Probes and scrapers come under any name, and learn nothing that a change could use.
const ANY_HOST: [&str; 3] = ["/healthz", "/readyz", "/metrics"];
/// These see to their own access.
const OPEN: [&str; 2] = ["/api/v1/session", "/api/v1/password"];
const UPLOADS: [&str; 3] = ["/api/v1/sequences/", "/api/v1/audio/", "/api/file/"];
const PRIVATE: &str = "/api/v1/tokens";

pub async fn admit(
    State(api): Shared,
    Extension(ends): Extension<Ends>,
    request: Request,
    next: Next,
) -> Answer<Response> {
    let (request, mut body) = request.into_parts();
    let running = api.node.running();
    let (web, path, reads) = (&running.document.checked.config.web, request.uri.path(), request.method.is_safe());
    if !ANY_HOST.contains(&path) && !site::is_own_host(&request.headers, &web.hosts) {
        if site::text(&request.headers, header::ACCEPT).is_some_and(|kinds| kinds.contains("text/html")) {
            return Ok(page::wrong_name(
                site::text(&request.headers, header::HOST).unwrap_or_default(),
                ends.local,
                web.listen.port(),
            ));
        }
        return Err(ApiError::new(
            StatusCode::FORBIDDEN,
            "this node does not answer to that name: use its address, or add the name to `hosts` under [web]",
        ));
    }
    if (!reads || request.headers.contains_key(header::UPGRADE)) && !site::is_own_origin(&request.headers, &web.hosts) {
        return Err(ApiError::new(
            StatusCode::FORBIDDEN,
            "this request comes from another web site; behind a proxy, add its name to `hosts` under [web]",
        ));
    }
    let closed = !web.public && (path.starts_with("/api/") || path == "/metrics");
    let guarded = !OPEN.contains(&path) && !wled::is_route(path) && (!reads || closed || path == PRIVATE);
    if fpp::is_route(path) {
        if let Some(refusal) = fpp::admit(&api, &request, &mut body, ends).await {
            return Ok(refusal);
        }
    } else if wled::is_route(path) {
        wled::admit(&api, ends)?;
    } else if guarded {
        api.authorise(&request, ends).await?;
    }
    let busy = || ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "too many changes are under way: try again");
    let _turn = (guarded && !reads).then(|| api.changes.try_acquire()).transpose().map_err(|_| busy())?;
    // An upload may be long, and has its own watch for stalls.
    let time =
        if guarded && UPLOADS.iter().any(|start| path.starts_with(start)) { Duration::MAX } else { REQUEST_TIME };
    drop(running);
    let answer = tokio::time::timeout(time, next.run(Request::from_parts(request, body))).await;
    answer.map_err(|_| {
        ApiError::new(StatusCode::REQUEST_TIMEOUT, format!("the request took over {} s", REQUEST_TIME.as_secs()))
    })
}

pub fn session_ids(headers: &HeaderMap) -> impl Iterator<Item = &str> {
    let cookies =
        headers.get_all(header::COOKIE).iter().filter_map(|line| line.to_str().ok()).flat_map(|line| line.split(';'));
    cookies.filter_map(|cookie| cookie.trim().strip_prefix(COOKIE)?.strip_prefix('='))
}

/// Also keeps the warning about them true.
pub fn load_secrets(node: &Node) -> Result<Secrets, SecretsError> {
    let secrets = Secrets::load(&node.path);
    node.notices.set(Subject::Secrets, secrets.as_ref().err().map(|error| format!("no one can log in: {error}")));
    secrets
}

fn credential<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (given, value) = site::text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    given.eq_ignore_ascii_case(scheme).then(|| value.trim())
}

impl Api {
    /// Read for each use, so that `pixeld password` takes effect at once.
    pub(super) async fn secrets(self: &Arc<Self>) -> Answer<Secrets> {
        let api = self.clone();
        blocking(move || load_secrets(&api.node)).await
    }

    pub(super) async fn authorise(self: &Arc<Self>, request: &Parts, ends: Ends) -> Answer<()> {
        let (secrets, headers) = (self.secrets().await?, &request.headers);
        let refusal = |message| Err(ApiError::new(StatusCode::UNAUTHORIZED, message));
        if session_ids(headers).any(|id| self.gate().is_session(id, &secrets, clock::unix_seconds() as u64)) {
            return Ok(());
        }
        if let Some(token) = credential(headers, "bearer") {
            return if secrets.is_token(token) { Ok(()) } else { refusal("that token is not known here") };
        }
        if secrets.password_mark().is_none() {
            let remote = "no password is set, so only this machine may make changes: set one with the code in the log, or with `pixeld password --config PATCH`";
            return if site::is_local(request, ends) { Ok(()) } else { refusal(remote) };
        }
        let basic =
            credential(headers, "basic").and_then(|value| String::from_utf8(BASE64_STANDARD.decode(value).ok()?).ok());
        match basic.as_deref().and_then(|pair| pair.split_once(':')) {
            Some((_, password)) => self.try_password(password.into(), secrets, ends.peer).await,
            None => refusal("log in, or send a token"),
        }
    }

    pub(super) fn charge_guess(&self, from: IpAddr) -> Answer<()> {
        self.gate().strikes.guess(from, Nanos::now()).map_err(|wait| {
            ApiError::new(
                StatusCode::TOO_MANY_REQUESTS,
                format!("too many wrong guesses: wait {} s", wait.seconds().ceil()),
            )
        })
    }

    pub(super) async fn try_password(self: &Arc<Self>, password: String, secrets: Secrets, from: IpAddr) -> Answer<()> {
        let turn = self.vault.clone().lock_owned().await;
        self.charge_guess(from)?;
        let api = self.clone();
        blocking(move || {
            let _turn = turn;
            let right = secrets.is_password(&password).then(|| api.gate().strikes.forgive(from));
            right.ok_or_else(|| ApiError::new(StatusCode::UNAUTHORIZED, "that is not the password"))
        })
        .await
    }
}
