//! `/healthz` and `/metrics`.

use std::time::UNIX_EPOCH;

use axum::Json;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use crate::Catalog;
use crate::gate::Visit;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(health)).routes(routes!(metrics))
}

#[derive(Serialize, ToSchema)]
struct Health {
    /// Always `ok`.
    status: &'static str,
    version: &'static str,
}

/// Whether the server is up. It waits for no render and no store.
#[utoipa::path(get, path = "/healthz", tag = "status", responses((status = 200, description = "It is.", body = Health)))]
async fn health() -> impl IntoResponse {
    ([(CACHE_CONTROL, "no-store")], Json(Health { status: "ok", version: env!("CARGO_PKG_VERSION") }))
}

/// The metrics, for Prometheus.
#[utoipa::path(get, path = "/metrics", tag = "status",
    responses((status = 200, description = "Prometheus's text format.", body = String, content_type = "text/plain")))]
async fn metrics(visit: Visit) -> impl IntoResponse {
    (
        [(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8"), (CACHE_CONTROL, "no-store")],
        visit.engine.report().await + &newest_data(&visit.catalog()),
    )
}

/// The gauges of each layer's newest time and run. They are written anew each time, so a layer that has gone has none, and
/// a private layer's name is shown only to a key that opens it.
fn newest_data(catalog: &Catalog) -> String {
    let gauges = [
        ("mps_layer_newest_time_seconds", "time", "The last valid time of a layer, in seconds since 1970."),
        (
            "mps_layer_newest_run_seconds",
            "reference_time",
            "The start of its newest run, in seconds since 1970.",
        ),
    ];
    let mut text = String::new();
    for (name, dimension, help) in gauges {
        text += &format!("# HELP {name} {help}\n# TYPE {name} gauge\n");
        for (layer, time) in
            catalog.layers().iter().filter_map(|layer| Some((layer.name(), layer.newest(dimension)?)))
        {
            let seconds = time
                .duration_since(UNIX_EPOCH)
                .map_or_else(|before| -before.duration().as_secs_f64(), |it| it.as_secs_f64());
            text += &format!(
                "{name}{{layer=\"{}\"}} {seconds}\n",
                layer.replace('\\', "\\\\").replace('"', "\\\"")
            );
        }
    }
    text
}
