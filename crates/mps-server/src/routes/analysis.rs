//! `/layers/{layer}/series` and `/layers/{layer}/statistics`: a layer's values through time, and over an area.

use axum::Json;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use mps_projection::Point;
use mps_raster::Statistics;
use mps_vector::GeoJson;
use serde::Serialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use super::layers::chosen;
use super::parameters::{Posted, Query, Segments};
use super::schemas::{Place, SliceParameters};
use crate::gate::Visit;
use crate::problem::Problem;
use crate::{Error, Layer};

/// The most positions in an area.
const MOST_POSITIONS: usize = 200_000;

/// The memory for the steps of a series, or for the blocks of a statistic, beside what the block cache holds.
const MEMORY: u64 = 16 << 20;
/// What a statistic takes for each position of its area, in copies and in parts that are cut to blocks.
const POSITION_BYTES: u64 = 256;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(series, area_series)).routes(routes!(of_layer, of_area))
}

#[derive(Serialize, ToSchema)]
struct Series {
    units: Option<String>,
    /// In ISO 8601, on the source's own calendar.
    times: Vec<String>,
    /// One for each time, null for nodata.
    values: Vec<Option<f64>>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "it only describes a query")]
struct SeriesFormat {
    /// `json`, which is the default, or `csv` for a table with the columns `time` and `value`.
    #[param(pattern = "^(json|csv)$")]
    format: Option<String>,
}

/// The value of the source's own pixel at a place, for each time.
///
/// `time` narrows it to `START/END`, or to one span such as `2019-03`.
#[utoipa::path(get, path = "/layers/{layer}/series", tag = "layers",
    params(("layer" = String, Path, description = "A layer with times.", example = "ice"), Place, SeriesFormat, SliceParameters),
    responses((status = 200, description = "The series.", content((Series = "application/json"), (String = "text/csv"))), Problem))]
async fn series(visit: Visit, Segments([name]): Segments<1>, query: Query) -> Result<Response, Problem> {
    let place = query.place()?;
    Ok(through_time(&visit, &name, &query, MEMORY, move |layer, span| layer.series(place, span)).await?)
}

/// The mean within the polygons of GeoJSON, for each time. A pixel counts by its true area inside them.
#[utoipa::path(post, path = "/layers/{layer}/series", tag = "layers",
    params(("layer" = String, Path, description = "A layer with times.", example = "ice"), SeriesFormat, SliceParameters),
    request_body(content = Object, content_type = "application/geo+json", example = json!({"type": "Polygon", "coordinates": [[[0, 80], [120, 80], [-120, 80], [0, 80]]]})),
    responses((status = 200, description = "The series.", content((Series = "application/json"), (String = "text/csv"))), Problem))]
async fn area_series(
    visit: Visit,
    Segments([name]): Segments<1>,
    query: Query,
    body: Posted,
) -> Result<Response, Problem> {
    let memory = MEMORY + memory_of_area(&body);
    Ok(through_time(&visit, &name, &query, memory, |layer, span| layer.area_series(&area(body)?, span))
        .await?)
}

async fn through_time(
    visit: &Visit,
    name: &str,
    query: &Query,
    memory: u64,
    read: impl FnOnce(&Layer, &str) -> Result<mps_engine::Series, Error> + Send + 'static,
) -> Result<Response, Error> {
    let (mut choice, format) = (query.choice()?, query.text("format").unwrap_or("json"));
    let is_table = format.eq_ignore_ascii_case("csv");
    if !is_table && !format.eq_ignore_ascii_case("json") {
        return Err(Error::invalid("format", format, "json or csv"));
    }
    let span = choice.time.take().unwrap_or("all".into());
    let (layer, meter) = (chosen(&visit.catalog(), name, &choice)?, visit.meter.clone());
    let units = layer.units().map(String::from);
    let work = move |layer: &Layer| meter.worked(layer.cost(), || read(layer, &span));
    let mps_engine::Series { times, values, .. } = visit.engine.analyse(layer, memory, work).await?;
    if !is_table {
        return Ok(Json(Series { units, times, values }).into_response());
    }
    // Neither column can have a comma or a quote.
    let row = |(time, value): (String, Option<f64>)| {
        format!("{time},{}\r\n", value.map(|it| it.to_string()).unwrap_or_default())
    };
    let table = String::from_iter(
        ["time,value\r\n".into()].into_iter().chain(times.into_iter().zip(values).map(row)),
    );
    Ok(([(CONTENT_TYPE, "text/csv; charset=utf-8")], table).into_response())
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "it only describes a query")]
struct Bins {
    /// The bins of each histogram. The default is 10.
    #[param(minimum = 1, maximum = 1000)]
    bins: Option<u32>,
}

#[derive(Serialize, ToSchema)]
struct Summary {
    units: Option<String>,
    /// For each band: `min`, `max`, `mean`, `std`, the `area` with data in m², and a `histogram` of `edges` and `areas`.
    #[schema(value_type = Vec<Object>)]
    bands: Vec<mps_raster::BandStatistics>,
    /// How many times as wide as the source's own the pixels are that were read. It is 1 unless an overview served.
    reduction: f64,
}

/// The statistics of a layer, with each pixel weighted by its area on the ellipsoid.
#[utoipa::path(get, path = "/layers/{layer}/statistics", tag = "layers",
    params(("layer" = String, Path, description = "A raster or a cube.", example = "earth"), Bins, SliceParameters),
    responses((status = 200, description = "The statistics.", body = Summary), Problem))]
async fn of_layer(
    visit: Visit,
    Segments([name]): Segments<1>,
    query: Query,
) -> Result<Json<Summary>, Problem> {
    Ok(Json(summary(&visit, &name, &query, None).await?))
}

/// The same within the polygons of GeoJSON. A pixel counts by the share of it that lies inside.
#[utoipa::path(post, path = "/layers/{layer}/statistics", tag = "layers",
    params(("layer" = String, Path, description = "A raster or a cube.", example = "earth"), Bins, SliceParameters),
    request_body(content = Object, content_type = "application/geo+json", example = json!({"type": "Polygon", "coordinates": [[[0, 80], [120, 80], [-120, 80], [0, 80]]]})),
    responses((status = 200, description = "The statistics.", body = Summary), Problem))]
async fn of_area(
    visit: Visit,
    Segments([name]): Segments<1>,
    query: Query,
    body: Posted,
) -> Result<Json<Summary>, Problem> {
    Ok(Json(summary(&visit, &name, &query, Some(body)).await?))
}

async fn summary(visit: &Visit, name: &str, query: &Query, body: Option<Posted>) -> Result<Summary, Error> {
    const EXPECTED: &str = "a whole number from 1 to 1000";
    let (layer, bins) =
        (chosen(&visit.catalog(), name, &query.choice()?)?, query.optional("bins", EXPECTED)?.unwrap_or(10));
    if !(1..=1000).contains(&bins) {
        return Err(Error::invalid("bins", &bins.to_string(), EXPECTED));
    }
    let units = layer.units().map(String::from);
    let meter = visit.meter.clone();
    let memory = MEMORY + body.as_ref().map_or(0, memory_of_area);
    let work = move |layer: &Layer| {
        meter.worked(layer.cost(), || layer.statistics(body.map(area).transpose()?.as_deref(), bins))
    };
    let Statistics { bands, reduction, .. } = visit.engine.analyse(layer, memory, work).await?;
    Ok(Summary { units, bands, reduction })
}

fn area(body: Posted) -> Result<Vec<Vec<Point>>, Error> {
    let rings = body.geojson()?.ground_within(MOST_POSITIONS)?;
    if rings.is_empty() {
        Err(Error::Invalid("the body has no polygon with an area".into()))
    } else {
        Ok(rings)
    }
}

fn memory_of_area(body: &Posted) -> u64 {
    let positions = (body.0.len() / "[0,0],".len()).min(MOST_POSITIONS);
    POSITION_BYTES * GeoJson::most_in_ground(positions) as u64
}
