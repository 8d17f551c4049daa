//! The page's files, which are built into the binary, and the headers that confine it.

use std::net::{IpAddr, SocketAddr};

use axum::http::{HeaderValue, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use quick_xml::escape::escape;

use super::error::{Answer, ApiError};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

pub const HTML: &str = "text/html; charset=utf-8";

#[derive(rust_embed::Embed)]
#[folder = "web"]
struct Files;

pub async fn serve(method: Method, uri: Uri) -> Answer<Response> {
    let path = Some(uri.path().trim_start_matches('/')).filter(|path| !path.is_empty()).unwrap_or("index.html");
    let file = Files::get(path)
        .filter(|_| method.is_safe())
        .ok_or_else(|| ApiError::not_found("there is no such route: /api/v1/openapi.json lists them"))?;
    let kind = match path.rsplit('.').next() {
        Some("html") => HTML,
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(([(header::CONTENT_TYPE, kind)], file.data).into_response())
}

/// For a browser that came by a name which the node does not answer to. Under that name it can load nothing else.
pub fn wrong_name(host: &str, own: IpAddr, port: u16) -> Response {
    let name = escape(host.rsplit_once(':').map_or(host, |(name, _)| name));
    let address = SocketAddr::new(own.to_canonical(), port);
    let page = format!(
        r#"<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark"><title>pixeld: use its address</title>
<main><h1>This node does not answer to {name} yet</h1>
<p>It answers only to names that no web site could take, so that none can reach it through your browser.</p>
<ol><li>Open it by its address: <a href="http://{address}/#settings">http://{address}/</a></li>
<li>Under Settings, Page and API, add <b>{name}</b> to Host names, and save. This name works from then on.</li></ol></main></html>
"#
    );
    (StatusCode::FORBIDDEN, [(header::CONTENT_TYPE, HTML)], page).into_response()
}

pub async fn secure(mut response: Response) -> Response {
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
