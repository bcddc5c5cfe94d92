//! The features at a position of a picture.

use i_overlay::core::fill_rule::FillRule;
use mps_input::Error;
use mps_projection::{Affine, Point, Window, Zoom};
use serde_json::{Map, Value, json};

use super::mend::{Contour, PolygonRepairer, round};
use super::{Chooser, Cutting, Feature, Geometry, Tags, read};
use crate::FeatureSource;

/// The side of the square around the position to which geometry is cut, in pixels.
const SIDE: u32 = 256;
const MIDDLE: Point = Point::new(SIDE as f64 / 2.0, SIDE as f64 / 2.0);
/// The pixels from the position within which a feature counts.
const REACH: f64 = 6.0;

/// A feature that has been found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Picked {
    /// The source-layer that has it.
    pub source_layer: String,
    /// Its id, if it has one.
    pub id: Option<u64>,
    /// Its properties.
    pub properties: Map<String, Value>,
    /// What it has within 128 pixels of the position, as GeoJSON.
    pub geometry: Value,
    /// Whether it is an area with the position inside it, and not only near that.
    pub holds: bool,
}

/// Notes every feature, with how high it lies.
struct PickCollector<'a> {
    height: &'a dyn Fn(&str, &Feature) -> Option<u32>,
    layers: Vec<String>,
    noted: Vec<(Option<u32>, Picked)>,
}

impl Chooser for PickCollector<'_> {
    fn describes(&self) -> bool {
        true
    }

    fn layer(&mut self, name: &str) -> Option<usize> {
        self.layers.push(name.into());
        Some(self.layers.len() - 1)
    }

    fn feature(&mut self, layer: usize, feature: &Feature) -> Option<u32> {
        let (source_layer, properties) = (self.layers[layer].clone(), feature.to_json());
        let height = (self.height)(&source_layer, feature);
        let picked = Picked { source_layer, id: feature.id, properties, geometry: Value::Null, holds: false };
        self.noted.push((height, picked));
        Some(self.noted.len() as u32 - 1)
    }
}

impl Feature<'_> {
    fn to_json(&self) -> Map<String, Value> {
        match self.tags {
            Tags::Json(members) => members.clone(),
            Tags::Unread => Map::new(),
            Tags::Coded(tags, [keys, values]) => {
                let member = |&[key, value]: &[u32; 2]| {
                    let value = read::exact_value(&values[value as usize])?;
                    Some((String::from_utf8_lossy(&keys[key as usize]).into(), value))
                };
                tags.as_chunks().0.iter().filter_map(member).collect()
            }
        }
    }
}

/// The first `most` of a named layer's features that lie within a few pixels of a position, topmost first.
///
/// `height` says how high a style draws a feature of a source-layer, if it does. Of two that are as high, the later
/// is on top.
pub fn pick(
    layer: (&str, &dyn FeatureSource),
    (window, position): (&Window, Point),
    most: usize,
    height: &dyn Fn(&str, &Feature) -> Option<u32>,
) -> Result<Vec<Picked>, Error> {
    let is_here = |(part, _): &(mps_projection::Rect, _)| position.x < f64::from(part.x + part.width);
    let Some((part, world)) = window.worlds().into_iter().find(is_here) else { return Ok(Vec::new()) };
    let (position, density) = (position - Point::new(part.x.into(), 0.0), window.pixel_ratio());
    let to_world = Affine::translation(MIDDLE * -1.0)
        .then(Affine::scale(density, density))
        .then(Affine::translation(position));
    let square = world.relaid(to_world.then(world.to_pixels().inverse()), SIDE, SIDE);
    let mut collector = PickCollector { height, layers: Vec::new(), noted: Vec::new() };
    // A picture has the detail of the vector tiles of the zoom before its own.
    let zoom = Zoom::nearest((square.zoom() - 0.999).floor());
    let cutting = Cutting::of(layer, (&square, 0.0), zoom, (MIDDLE, 1.0), &mut collector)?;
    let features = cutting.features().enumerate();
    let mut hits =
        Vec::from_iter(features.filter(|(nth, (_, geometry))| is_hit(*geometry, cutting.paths(*nth))));
    hits.sort_by_key(|(nth, (noted, _))| std::cmp::Reverse((collector.noted[*noted as usize].0, *nth)));
    let found = hits.into_iter().take(most).map(|(nth, (noted, geometry))| Picked {
        geometry: geojson(&square, geometry, cutting.paths(nth)),
        holds: geometry == Geometry::Rings && is_inside(cutting.paths(nth)),
        ..collector.noted[noted as usize].1.clone()
    });
    Ok(found.collect())
}

/// Whether some paths come near the origin, or are rings around it.
fn is_hit<'a>(geometry: Geometry, mut paths: impl Iterator<Item = &'a [Point]> + Clone) -> bool {
    if geometry == Geometry::Points {
        return paths.any(|points| points.iter().any(|point| point.length() <= REACH));
    }
    let mut edges = paths.clone().flat_map(|path| path.array_windows().copied());
    let is_near = |[a, b]: [Point; 2]| {
        let along = b - a;
        let share = -(a.x * along.x + a.y * along.y) / along.length().powi(2).max(1e-12);
        (a + along * share.clamp(0.0, 1.0)).length() <= REACH
    };
    geometry == Geometry::Rings && is_inside(paths) || edges.any(is_near)
}

/// Whether the origin is inside some rings.
fn is_inside<'a>(rings: impl Iterator<Item = &'a [Point]>) -> bool {
    let crosses = |[a, b]: &&[Point; 2]| (a.y < 0.0) != (b.y < 0.0) && a.cross(*b) * (b.y - a.y) > 0.0;
    rings.flat_map(<[Point]>::array_windows).filter(crosses).count() % 2 == 1
}

/// Paths around the middle of a square as a geometry of RFC 7946, except that it may pass 180° rather than be cut.
fn geojson<'a>(square: &Window, geometry: Geometry, paths: impl Iterator<Item = &'a [Point]>) -> Value {
    const UNITS: f64 = 256.0;
    let meridian = square.place(MIDDLE).map_or(0.0, |place| place.lon());
    let degrees = |at: Point| {
        let place = square.place(at + MIDDLE)?;
        Some(json!(
            [meridian + place.east_of(meridian), place.lat()].map(|angle| (angle * 1e7).round() / 1e7)
        ))
    };
    let (kind, mut parts) = match geometry {
        Geometry::Points => ("Point", Vec::from_iter(paths.flatten().copied().filter_map(degrees))),
        Geometry::Lines => {
            ("LineString", paths.map(|line| line.iter().copied().filter_map(degrees).collect()).collect())
        }
        Geometry::Rings => {
            let (mut rings, mut polygons) = (Vec::new(), Vec::<Vec<Value>>::new());
            paths.for_each(|ring| {
                round(ring[1..].iter().map(|at| *at * UNITS), rings.push_mut(Contour::new()));
            });
            PolygonRepairer::new().mend(&mut rings, FillRule::NonZero);
            for ring in rings {
                // A tile's outer rings run clockwise, and GeoJSON's the other way.
                let closed = ring.iter().chain(ring.first()).rev();
                let closed =
                    Vec::from_iter(closed.map(|at| Point::new(at.x.into(), at.y.into()) * UNITS.recip()));
                let is_outer = closed.array_windows().map(|&[a, b]| a.cross(b)).sum::<f64>() < 0.0;
                let ring = closed.into_iter().filter_map(degrees).collect();
                match polygons.last_mut().filter(|_| !is_outer) {
                    Some(polygon) => polygon.push(ring),
                    None => polygons.push(vec![ring]),
                }
            }
            ("Polygon", polygons.into_iter().map(Value::from).collect())
        }
    };
    match parts.len() {
        0 => Value::Null,
        1 => json!({"type": kind, "coordinates": parts.remove(0)}),
        _ => json!({"type": format!("Multi{kind}"), "coordinates": parts}),
    }
}
