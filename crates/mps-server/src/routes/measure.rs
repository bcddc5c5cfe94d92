//! `/measure`: the truth on the ellipsoid, beside what a ruler gives on two maps.

use axum::Json;
use axum::extract::State;
use mps_engine::WEB_MERCATOR;
use mps_projection::{Frame, FrameId, LatLon, Level, Measurement, Ruler, Zoom};
use mps_vector::GeoJson;
use serde::Serialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::parameters::{MAX_POINTS, Posted, Query};
use super::problem::Problem;
use super::{Routes, Shared};
use crate::Error;
use crate::service::Service;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(from_query, from_body))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "it only describes a query")]
struct MapQuery {
    /// The zoom whose level gives the map. The default is the deepest at which the points fit a window.
    #[param(minimum = 0, maximum = 24)]
    zoom: Option<f64>,
    /// The frame to measure on, in place of the one that owns the points' middle.
    #[param(example = "region-n90")]
    frame: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Measured {
    /// Metres along the geodesics.
    length: f64,
    legs: Vec<Leg>,
    /// Square metres in the closed ring, from three points on.
    area: Option<f64>,
    /// Null if the frame does not show every point.
    map: Option<Reading>,
    /// Null if a point is a pole. A ring around a pole has no area there.
    web_mercator: Option<Reading>,
}

/// The geodesic from one point to the next.
#[derive(Serialize, ToSchema)]
struct Leg {
    length: f64,
    /// Degrees clockwise from north at the start, from −180 to 180.
    azimuth: f64,
    /// The same at the end.
    final_azimuth: f64,
    /// Metres east of the start, in its tangent plane.
    east: f64,
    /// Metres north in that plane.
    north: f64,
    /// Metres above that plane.
    up: f64,
}

/// What straight lines measure on a map.
#[derive(Serialize, ToSchema)]
struct Reading {
    frame: String,
    length: f64,
    area: Option<f64>,
}

/// The length and the area of a list of points.
#[utoipa::path(get, path = "/measure", tag = "measure", responses((status = 200, description = "The figures.", body = Measured), Problem),
    params(("points" = String, Query, description = "From 2 to 10,000 of `lon,lat`, with `;` between them.", example = "-0.13,51.5;139.69,35.69"), MapQuery))]
async fn from_query(State(service): Shared, query: Query) -> Result<Json<Measured>, Problem> {
    const EXPECTED: &str = "lon,lat;lon,lat and so on, in degrees";
    let points: String = query.required("points", EXPECTED)?;
    let place = |pair: &str| {
        let numbers =
            pair.split_once(',').and_then(|(lon, lat)| lon.trim().parse().ok().zip(lat.trim().parse().ok()));
        let (lon, lat) = numbers.ok_or_else(|| Error::invalid("a pair in points", pair, EXPECTED))?;
        LatLon::new(lat, lon)
            .map_err(|error| Error::Invalid(format!("in points, {error}; the order is lon,lat")))
    };
    let places = points.trim_end_matches(';').split(';').map(place).collect::<Result<Vec<_>, _>>()?;
    measure(&service, &query, move || Ok((places, Vec::new()))).await
}

/// The length and the area of one GeoJSON LineString, Polygon or MultiPoint, which may be in a Feature.
#[utoipa::path(post, path = "/measure", tag = "measure", params(MapQuery),
    request_body(content = Object, content_type = "application/geo+json", example = json!({"type": "LineString", "coordinates": [[-0.13, 51.5], [139.69, 35.69]]})),
    responses((status = 200, description = "The figures.", body = Measured), Problem))]
async fn from_body(
    State(service): Shared,
    query: Query,
    Posted(body): Posted,
) -> Result<Json<Measured>, Problem> {
    measure(&service, &query, move || shape(&body)).await
}

/// A path, and the holes in it if it is a polygon's outer ring.
type Shape = (Vec<LatLon>, Vec<Vec<LatLon>>);

fn shape(body: &[u8]) -> Result<Shape, Error> {
    let parsed = mps_raster::decode_text("the body", body).and_then(|text| GeoJson::parse("the body", &text));
    let geojson = parsed.map_err(|error| Error::Invalid(error.to_string()))?;
    let mut paths = geojson.paths();
    let is_one_polygon =
        geojson.polygons().into_iter().next().is_some_and(|rings| rings.len() == paths.len());
    if paths.iter().all(|path| path.len() == 1) {
        return Ok((paths.concat(), Vec::new()));
    }
    if paths.len() > 1 && !is_one_polygon {
        return Err(Error::Invalid(format!(
            "the body has {} lines or rings, but it must have one line or one polygon",
            paths.len()
        )));
    }
    Ok((paths.remove(0), paths))
}

async fn measure(
    service: &Service,
    query: &Query,
    read: impl FnOnce() -> Result<Shape, Error> + Send + 'static,
) -> Result<Json<Measured>, Problem> {
    let frame = query.text("frame").map(|id| service.catalog().frame(id)).transpose()?;
    let zoom = query.text("zoom").map(|_| query.zoom().map(Zoom::nearest)).transpose()?;
    let work = move || {
        let (places, holes) = read()?;
        let count = places.len() + holes.iter().map(Vec::len).sum::<usize>();
        if places.len() < 2 || count > MAX_POINTS {
            return Err(Error::Invalid(format!(
                "the number of points is {count}, but it must be from 2 to 10,000"
            )));
        }
        Ok(measured(&places, &holes, &frame.unwrap_or_else(|| frame_for(&places, zoom))))
    };
    Ok(Json(service.engine.compute(work).await?))
}

fn measured(places: &[LatLon], holes: &[Vec<LatLon>], frame: &Frame) -> Measured {
    let less_holes = |area: Option<f64>, of: &dyn Fn(&[LatLon]) -> Option<f64>| {
        holes.iter().try_fold(area?, |area, hole| Some(area - of(hole)?))
    };
    let reading = |id: &str, ruler: &dyn Fn(&[LatLon]) -> Option<Ruler>| {
        let Ruler { length, area, .. } = ruler(places)?;
        Some(Reading { frame: id.into(), length, area: less_holes(area, &|hole| ruler(hole)?.area) })
    };
    let Measurement { length, legs, area, .. } = Measurement::of(places);
    let leg = |mps_projection::Leg { length, azimuth, final_azimuth, east, north, up, .. }| Leg {
        length,
        azimuth,
        final_azimuth,
        east,
        north,
        up,
    };
    Measured {
        length,
        legs: legs.into_iter().map(leg).collect(),
        area: less_holes(area, &|hole| Measurement::of(hole).area),
        map: reading(frame.id(), &|places| Ruler::on(&**frame.projection(), places)),
        web_mercator: reading(WEB_MERCATOR, &Ruler::on_web_mercator),
    }
}

/// The frame that owns the middle of some places, at a zoom or at the deepest where they fit 768 pixels.
fn frame_for(places: &[LatLon], zoom: Option<Zoom>) -> Frame {
    let add = |sum: [f64; 3], place: &LatLon| {
        let vector = mps_projection::earth_centred(*place, 0.0);
        std::array::from_fn(|axis| sum[axis] + vector[axis])
    };
    let [x, y, z] = places.iter().fold([0.0; 3], add);
    // On the ellipsoid, a normal is steeper than the line from the centre by this factor.
    const STEEPER: f64 = 1.006_739_496_742;
    let middle = LatLon::clamped((z * STEEPER).atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees());
    let metres = 111e3 * places.iter().map(|place| middle.arc_to(*place)).fold(0.0, f64::max);
    let fitting = Zoom::nearest(mps_projection::Grid::zoom_for(metres / 384.0).floor());
    FrameId::owning(middle, Level::of(zoom.unwrap_or(fitting))).into()
}
