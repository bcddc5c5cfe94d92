//! `/search`: places by their names.

use axum::Json;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use super::parameters::{Query, missing};
use crate::Error;
use crate::gate::Visit;
use crate::problem::Problem;

const LONGEST: usize = 200;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(search))
}

#[derive(Serialize, ToSchema)]
struct SearchResults {
    /// Best first.
    results: Vec<SearchResult>,
}

#[derive(Serialize, ToSchema)]
struct SearchResult {
    /// Plain text.
    name: String,
    /// Such as `country`, `city` or `sea`, or the name of the labelled layer that has it.
    kind: String,
    country: Option<String>,
    lat: f64,
    lon: f64,
    /// A zoom that shows it.
    zoom: u8,
}

/// The places whose names start with some text, whatever its case and accents.
#[utoipa::path(get, path = "/search", tag = "layers", params(
        ("q" = String, Query, description = "The start of a name, and perhaps a comma and a country.", max_length = 200, example = "tromso, no"),
        ("limit" = Option<u8>, Query, description = "The most results. The default is 10.", minimum = 1, maximum = 100),
    ),
    responses((status = 200, description = "The places.", body = SearchResults), Problem))]
async fn search(visit: Visit, query: Query) -> Result<Json<SearchResults>, Problem> {
    const LIMITS: &str = "a whole number from 1 to 100";
    let text = query.text("q").ok_or_else(|| missing("q", "the start of a place's name"))?.to_owned();
    if text.chars().count() > LONGEST {
        Err(Error::Invalid(format!("q is too long; it must be at most {LONGEST} characters")))?;
    }
    let limit = query.optional("limit", LIMITS)?.unwrap_or(10);
    if !(1..=100).contains(&limit) {
        Err(Error::invalid("limit", &limit.to_string(), LIMITS))?;
    }
    let catalog = visit.catalog();
    let layers = catalog.layers().iter().filter(|layer| layer.reads_for_search()).cloned().collect();
    let found = visit.engine.read_layers(layers, move |_| Ok(catalog.search(&text, limit))).await?;
    let result = |it: mps_engine::Found| SearchResult {
        name: it.name,
        kind: it.kind,
        country: it.country,
        lat: it.place.lat(),
        lon: it.place.lon(),
        zoom: it.zoom.get(),
    };
    Ok(Json(SearchResults { results: found.into_iter().map(result).collect() }))
}
