//! `/measure`: the truth on the ellipsoid, beside what a ruler gives on two maps.

use axum::Json;
use mps_engine::WEB_MERCATOR;
use mps_projection::{Frame, FrameId, LatLon, Level, Measurement, Ruler, Zoom};
use mps_vector::Geometry;
use serde::Serialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use super::parameters::{MAX_POINTS, Posted, Query};
use crate::Error;
use crate::gate::Visit;
use crate::problem::Problem;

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
async fn from_query(visit: Visit, query: Query) -> Result<Json<Measured>, Problem> {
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
    measure(&visit, &query, 0, move || {
        Ok(vec![Shape { heights: vec![0.0; places.len()], places, holes: Vec::new(), has_area: true }])
    })
    .await
}

/// The length and the area of GeoJSON. Those of several lines and polygons are summed. Heights count in the legs.
#[utoipa::path(post, path = "/measure", tag = "measure", params(MapQuery),
    request_body(content = Object, content_type = "application/geo+json", example = json!({"type": "LineString", "coordinates": [[-0.13, 51.5], [139.69, 35.69]]})),
    responses((status = 200, description = "The figures.", body = Measured), Problem))]
async fn from_body(visit: Visit, query: Query, body: Posted) -> Result<Json<Measured>, Problem> {
    measure(&visit, &query, body.memory(), move || shapes(&body)).await
}

/// A path, and the holes in it if it is a polygon's outer ring.
struct Shape {
    places: Vec<LatLon>,
    heights: Vec<f64>,
    holes: Vec<Vec<LatLon>>,
    has_area: bool,
}

/// Points alone are one path, and a path that is alone has the area of its closed ring. Beside other things, points
/// are left out and a line has no area.
fn shapes(body: &Posted) -> Result<Vec<Shape>, Error> {
    let outlines = body.geojson()?.outlines();
    let are_points = outlines.iter().all(|outline| outline.geometry == Geometry::Points);
    let mut shapes = Vec::<Shape>::new();
    for outline in outlines.into_iter().filter(|outline| are_points || outline.geometry != Geometry::Points) {
        match shapes.last_mut() {
            Some(last) if outline.is_hole => last.holes.push(outline.places),
            Some(last) if are_points => {
                last.places.extend(outline.places);
                last.heights.extend(outline.heights);
            }
            _ => {
                let has_area = outline.geometry == Geometry::Rings;
                shapes.push(Shape {
                    places: outline.places,
                    heights: outline.heights,
                    holes: Vec::new(),
                    has_area,
                });
            }
        }
    }
    if let [only] = &mut shapes[..] {
        only.has_area = true;
    }
    match shapes.iter().flat_map(|shape| &shape.heights).find(|height| height.abs() > 1e9) {
        Some(height) => Err(Error::invalid(
            "a height",
            &height.to_string(),
            "metres above the ellipsoid, up to a million km",
        )),
        None => Ok(shapes),
    }
}

async fn measure(
    visit: &Visit,
    query: &Query,
    memory: u64,
    read: impl FnOnce() -> Result<Vec<Shape>, Error> + Send + 'static,
) -> Result<Json<Measured>, Problem> {
    let frame = query.text("frame").map(|id| visit.catalog().frame(id)).transpose()?;
    let zoom = query.text("zoom").map(|_| query.zoom().map(Zoom::nearest)).transpose()?;
    let work = move || {
        let shapes = read()?;
        let places = Vec::from_iter(shapes.iter().flat_map(|shape| &shape.places).copied());
        let count = places.len() + shapes.iter().flat_map(|shape| &shape.holes).map(Vec::len).sum::<usize>();
        if places.len() < 2 || count > MAX_POINTS {
            return Err(Error::Invalid(format!(
                "the number of points is {count}, but it must be from 2 to 10,000"
            )));
        }
        Ok(measured(&shapes, &frame.unwrap_or_else(|| frame_for(&places, zoom))))
    };
    Ok(Json(visit.engine.compute_within(memory, work).await?))
}

/// A length, and an area if there is one.
type Size = (f64, Option<f64>);

/// The summed length and area of some shapes, from those of a path. `None` if a path has none.
fn summed(shapes: &[Shape], of: &dyn Fn(&[LatLon]) -> Option<Size>) -> Option<Size> {
    let (mut length, mut areas) = (0.0, Vec::new());
    for shape in shapes {
        let (own, area) = of(&shape.places)?;
        let less_holes = || shape.holes.iter().try_fold(area?, |area, hole| Some(area - of(hole)?.1?));
        length += own;
        areas.extend(shape.has_area.then(less_holes));
    }
    Some((length, areas.into_iter().reduce(|sum, area| Some(sum? + area?)).flatten()))
}

fn measured(shapes: &[Shape], frame: &Frame) -> Measured {
    let reading = |id: &str, ruler: &dyn Fn(&[LatLon]) -> Option<Ruler>| {
        let (length, area) = summed(shapes, &|places| ruler(places).map(|ruler| (ruler.length, ruler.area)))?;
        Some(Reading { frame: id.into(), length, area })
    };
    let truth = |places: &[LatLon]| Some(Measurement::of(places)).map(|it| (it.length, it.area));
    let (length, area) = summed(shapes, &truth).unwrap_or_default();
    let legs = shapes.iter().flat_map(|shape| {
        let ends = || shape.places.iter().copied().zip(shape.heights.iter().copied());
        ends().zip(ends().skip(1)).map(|(start, end)| {
            let mps_projection::Leg { length, azimuth, final_azimuth, east, north, up, .. } =
                mps_projection::Leg::between_heights(start, end);
            Leg { length, azimuth, final_azimuth, east, north, up }
        })
    });
    Measured {
        length,
        legs: legs.collect(),
        area,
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
