//! The routes of pixeld's own API, and the OpenAPI document that describes them.

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::header;
use axum::routing::{get, on};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{Content, Ref, ResponseBuilder};
use utoipa::{OpenApi, Path};
use utoipa_axum::PathItemExt;
use utoipa_axum::router::{OpenApiRouter, UtoipaMethodRouter};

use super::{
    Api, SMALL_BODY_BYTES, account, audio, catalogue, clock, control, error, import, live, looks, mqtt, patch,
    schedule, sequences, setup, shows, sound, status,
};
use crate::config::MAX_FILE_BYTES;
use crate::interop::xlights;

/// A handler, at the path and the method that its `#[utoipa::path]` gives.
struct Endpoint {
    mount: fn(Router<Arc<Api>>) -> Router<Arc<Api>>,
    /// Kept apart from `mount`, since the schemas take megabytes to build and most nodes are never asked for them.
    describe: fn() -> UtoipaMethodRouter<Arc<Api>>,
}

macro_rules! endpoints {
    ($($module:ident::$handler:ident),+ $(,)?) => {
        &[$({
            type Declared = utoipa_axum::paste!($module::[<__path_ $handler>]);
            fn mount(router: Router<Arc<Api>>) -> Router<Arc<Api>> {
                let methods = Declared::methods().into_iter().map(|method| method.to_method_filter());
                methods.fold(router, |router, method| router.route(&Declared::path(), on(method, $module::$handler)))
            }
            fn describe() -> UtoipaMethodRouter<Arc<Api>> {
                utoipa_axum::routes!($module::$handler)
            }
            Endpoint { mount, describe }
        }),+]
    };
}

const SMALL: &[Endpoint] = endpoints![
    status::healthz,
    status::readyz,
    status::metrics,
    status::status,
    status::pixels,
    status::levels,
    live::connect,
    patch::undo,
    patch::reload,
    patch::qlcplus,
    patch::qlcplus_fixture,
    catalogue::board,
    catalogue::chips,
    setup::preview,
    setup::apply,
    clock::set_clock,
    control::start_test,
    control::end_test,
    control::master,
    looks::list_looks,
    looks::change_looks,
    looks::save_scene,
    looks::delete_scene,
    looks::list_effects,
    looks::preview_effect,
    looks::house,
    shows::play,
    shows::stop,
    shows::record,
    shows::save_recording,
    schedule::timetable,
    sound::list_cards,
    sound::set_volume,
    sound::play_tone,
    sequences::list,
    sequences::upload,
    sequences::delete,
    audio::list_audio,
    audio::upload_audio,
    audio::delete_audio,
    mqtt::mqtt_status,
    mqtt::set_mqtt_password,
    mqtt::forget_mqtt_password,
    account::session,
    account::log_in,
    account::log_out,
    account::set_password,
    account::tokens,
    account::add_token,
    account::revoke_token,
];

const PATCHES: &[Endpoint] =
    endpoints![patch::read, patch::write, patch::check, catalogue::next_output, patch::backup, patch::restore];

/// Each group, with the largest body that it reads into memory.
const GROUPS: [(&[Endpoint], usize); 3] =
    [(SMALL, SMALL_BODY_BYTES), (PATCHES, MAX_FILE_BYTES), (endpoints![import::import], xlights::MAX_FILE_BYTES)];

pub fn router() -> Router<Arc<Api>> {
    static DOCUMENT: LazyLock<String> = LazyLock::new(|| document().to_json().expect("the document's keys are text"));
    let serve_document = get(async || ([(header::CONTENT_TYPE, "application/json")], DOCUMENT.as_str()));
    GROUPS.into_iter().fold(
        Router::new().route("/api/v1/openapi.json", serve_document),
        |router, (endpoints, limit)| {
            let group = endpoints.iter().fold(Router::new(), |group, endpoint| (endpoint.mount)(group));
            router.merge(group.layer(DefaultBodyLimit::max(limit)))
        },
    )
}

#[derive(OpenApi)]
#[openapi(
    info(title = "pixeld", description = "Anyone may GET, unless `web.public` is false. Other methods need a token, the password or a session."),
    components(schemas(error::ApiError)),
    security((), ("token" = []), ("password" = [])),
)]
struct Preamble;

fn document() -> utoipa::openapi::OpenApi {
    let endpoints = GROUPS.into_iter().flat_map(|(endpoints, _)| endpoints);
    let preamble = OpenApiRouter::with_openapi(Preamble::openapi());
    let mut document = endpoints.fold(preamble, |router, endpoint| router.routes((endpoint.describe)())).into_openapi();
    let components = document.components.get_or_insert_default();
    components.add_security_scheme("token", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    components.add_security_scheme("password", SecurityScheme::Http(Http::new(HttpAuthScheme::Basic)));
    let failure = ResponseBuilder::new()
        .description("Any error")
        .content("application/json", Content::new(Some(Ref::from_schema_name("ApiError"))))
        .build();
    for item in document.paths.paths.values_mut() {
        for operation in [&mut item.get, &mut item.put, &mut item.post, &mut item.delete].into_iter().flatten() {
            operation.responses.responses.insert("default".into(), failure.clone().into());
        }
    }
    document
}
