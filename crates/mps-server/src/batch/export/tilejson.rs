//! The TileJSON of a tree: what the server answers at the same path, narrowed to the tiles that are there.

use std::collections::BTreeMap;
use std::error::Error as StdError;
use std::num::NonZeroUsize;
use std::sync::Arc;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::Request;
use mps_projection::Bounds;
use mps_raster::Format;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use tower::Service as _;

use super::Export;
use super::extent::Extent;
use crate::batch::{Plan, Zooms};
use crate::routes::router;
use crate::service::Service;
use crate::{Config, Error};

/// Passes the id and the TileJSON of each of a plan's frames to `put`.
pub(super) async fn write(
    export: &Export,
    plan: &Plan<'_>,
    format: Format,
    put: impl Fn(&str, &[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut config = Config::default();
    (config.server.threads, config.server.public_url) = (Some(NonZeroUsize::MIN), export.public_url.clone());
    let escaped = |text: &str| utf8_percent_encode(text, NON_ALPHANUMERIC).to_string();
    let query = format!("format={}&scale={}", format.extension(), 1 + u8::from(plan.job.is_dense));
    let mut routes = router(Arc::new(Service::new(&config, plan.catalog.clone()).await?), &config.server);
    for (frame, (zooms, ground)) in frames(plan) {
        let path =
            format!("/tiles/{}/{}/tilejson.json?{query}", escaped(&plan.stack.name()), escaped(&frame));
        let mut document = get(&mut routes, &path).await.map_err(|error| export.failure(error))?;
        if export.public_url.is_none() {
            let link = document["tiles"][0].as_str().unwrap_or_default();
            document["tiles"] = json!([link[link.find("{z}").unwrap_or(0)..]]);
        }
        let Extent { bounds, centre: [lon, lat] } = Extent::of(ground, &frame);
        (document["minzoom"], document["maxzoom"]) = (json!(zooms.first), json!(zooms.last));
        (document["bounds"], document["center"]) = (json!(bounds), json!([lon, lat, zooms.first]));
        put(&frame, document.to_string().as_bytes())?;
    }
    Ok(())
}

/// The zooms and the ground of each frame that has tiles.
fn frames(plan: &Plan) -> BTreeMap<String, (Zooms, Bounds)> {
    let mut frames = BTreeMap::new();
    for sheet in plan.sheets().filter(|sheet| sheet.clone().runs().next().is_some()) {
        let ground = sheet.ground.iter().flatten().copied().reduce(Bounds::union).unwrap_or(plan.bbox);
        let zooms = Zooms { first: sheet.matrix.zoom, last: sheet.matrix.zoom };
        frames.entry(sheet.frame.id().to_owned()).or_insert((zooms, ground)).0.last = zooms.last;
    }
    frames
}

async fn get(routes: &mut Router, path: &str) -> Result<Value, Box<dyn StdError>> {
    let (head, body) = routes.call(Request::get(path).body(Body::empty())?).await?.into_parts();
    let document: Value = serde_json::from_slice(&to_bytes(body, usize::MAX).await?)?;
    if head.status.is_success() { Ok(document) } else { Err(document["detail"].to_string().into()) }
}
