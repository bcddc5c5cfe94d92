//! Arrows, barbs and streamlines of a wind or a current, which are found anew for each tile.
//!
//! They stand on a lattice that is fixed to the origin of the frame's plane, so neighbouring tiles agree on them. Lengths
//! here are pixels of an ordinary screen, counted from that origin.

mod shapes;
mod streamlines;

use std::str::FromStr;
use std::sync::Arc;

use mps_input::Error;
use mps_paint::{Flow, Symbol, direction, round_below};
use mps_projection::{Affine, Bounds, Extent, LatLon, Point, Window};

use self::shapes::Shape;
use crate::mvt::Appearance;
use crate::{FeatureSource, Geometry, Sheet, SourceLayer};

/// The distance between two arrows or barbs. It divides half a tile, so the lattice repeats with a map that does.
const SPACING: f64 = 128.0 / 3.0;
/// The radians along the ground of the step that shows which way a vector points on the map.
const STEP: f64 = 1e-6;
/// The square of the eccentricity of WGS 84.
const ECCENTRICITY: f64 = 0.006_694_38;

/// How a wind is drawn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symbols {
    /// Arrows that point downwind, whose length is the speed.
    #[default]
    Arrows,
    /// The barbs of weather maps, in knots.
    Barbs,
    /// Lines that follow the flow.
    Streamlines,
    /// Not at all.
    None,
}

impl Symbols {
    /// What a config calls each.
    pub const NAMES: [&str; 4] = ["arrows", "barbs", "streamlines", "none"];

    /// What a config calls it.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

impl FromStr for Symbols {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let all = [Self::Arrows, Self::Barbs, Self::Streamlines, Self::None];
        all.into_iter().find(|it| it.name().eq_ignore_ascii_case(text)).ok_or_else(|| {
            Error::Invalid(format!(
                "symbols is {text:.80?}, but it must be arrows, barbs, streamlines or none"
            ))
        })
    }
}

/// The symbols of a flow, as lines and small areas. Each has its `speed`, and the `direction` that it blows from.
pub struct Wind {
    /// The vectors.
    pub flow: Arc<dyn Flow>,
    /// What is drawn.
    pub symbols: Symbols,
    /// The ground on which there are any.
    pub bounds: Bounds,
    /// Whether reading them waits for the network.
    pub is_remote: bool,
    /// The knots in one of the flow's own units.
    pub knots: f64,
    /// The units in which speeds are shown, and how many of them are in one of the flow's own.
    pub units: (String, f64),
    /// Gives a high speed in those units, by which arrows are scaled. It may read some data.
    pub high_speed: Box<dyn Fn() -> Option<f64> + Send + Sync>,
}

/// The flow at a point of the map.
#[derive(Clone, Copy)]
struct Sample {
    /// Where it goes on the map. Its length is 1, or 0 in a calm.
    heading: Point,
    east: f64,
    north: f64,
    is_southern: bool,
}

impl Wind {
    /// Some symbols with what each means, for a legend.
    pub fn key(&self) -> Vec<Symbol> {
        let (middle, east) = (Point::default(), Point::new(1.0, 0.0));
        let shapes = match self.symbols {
            Symbols::Arrows => {
                let label = |speed| format!("{speed} {}", self.units.0).trim_end().into();
                vec![(label(self.arrow_speed()), shapes::arrow(middle, east, 1.0))]
            }
            Symbols::Barbs => {
                let barb = |knots: f64| (format!("{knots} kt"), shapes::barb(middle, east, knots, false));
                vec![("calm".into(), barb(0.0).1), barb(5.0), barb(10.0), barb(50.0)]
            }
            Symbols::Streamlines => {
                vec![(
                    "direction of flow".into(),
                    shapes::streamline(vec![east * -17.0, middle, east * 17.0], 1),
                )]
            }
            Symbols::None => Vec::new(),
        };
        shapes.into_iter().map(|(label, Shape { lines, areas })| Symbol::new(label, &lines, &areas)).collect()
    }

    /// The round speed of an arrow of the usual length.
    fn arrow_speed(&self) -> f64 {
        (self.high_speed)().filter(|speed| *speed > 0.0).map_or(1.0, round_below)
    }

    /// The flow at some positions of a window.
    fn samples(
        &self,
        window: &Window,
        positions: impl Iterator<Item = Point>,
    ) -> Result<Vec<Option<Sample>>, Error> {
        let places = Vec::from_iter(positions.map(|position| window.place(position)));
        let mut vectors = self.flow.at(&Vec::from_iter(places.iter().flatten().copied()))?.into_iter();
        let sample = |place: Option<LatLon>| {
            let (place, [east, north]) = (place?, vectors.next()??);
            Some(Sample {
                heading: heading(window, place, [east, north])?,
                east,
                north,
                is_southern: place.lat() < 0.0,
            })
        };
        Ok(places.into_iter().map(sample).collect())
    }
}

/// The way that a vector at a place points in a window.
fn heading(window: &Window, place: LatLon, [east, north]: [f64; 2]) -> Option<Point> {
    let speed = east.hypot(north);
    if speed == 0.0 {
        return Some(Point::default());
    }
    let [(sin_lat, cos_lat), (sin, cos)] =
        [place.lat(), place.lon()].map(|angle| angle.to_radians().sin_cos());
    // On the ellipsoid, a metre to the north is a larger angle than a metre to the east.
    let north = north * (1.0 - ECCENTRICITY * sin_lat * sin_lat) / (1.0 - ECCENTRICITY);
    let here = window.position(place)?;
    // The step is taken in space, so it may cross a pole.
    let step = |sign: f64| {
        let [east, north] = [east, north].map(|part| sign * STEP * part / speed);
        let (out, z) = (cos_lat - north * sin_lat, sin_lat + north * cos_lat);
        let (x, y) = (out * cos - east * sin, out * sin + east * cos);
        let there = LatLon::clamped(z.atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees());
        Some((window.position(there)? - here) * sign)
    };
    // One of the two steps may cross the cut of the map.
    let shorter =
        [1.0, -1.0].into_iter().filter_map(step).min_by(|a, b| a.length().total_cmp(&b.length()))?;
    (shorter.length() > 0.0).then(|| shorter * shorter.length().recip())
}

/// The middles of the cells of a lattice that meet an extent, each with its column and its row.
fn lattice(extent: Extent, spacing: f64) -> impl Iterator<Item = ([i64; 2], Point)> + Clone {
    let span = move |from: f64, to: f64| (from / spacing).floor() as i64..=(to / spacing).floor() as i64;
    span(extent.min.y, extent.max.y).flat_map(move |row| {
        let middle = move |column: i64| Point::new(column as f64 + 0.5, row as f64 + 0.5) * spacing;
        span(extent.min.x, extent.max.x).map(move |column| ([column, row], middle(column)))
    })
}

impl FeatureSource for Wind {
    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn is_remote(&self) -> bool {
        self.is_remote
    }

    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let Some(layer) = sheet.layer(name) else { return Ok(()) };
        let window = sheet.window.clone();
        // A vector tile is shown at twice its size.
        let unit = if sheet.is_tile() { 0.5 } else { window.pixel_ratio() };
        let to_window =
            Affine::scale(unit, unit).then(Affine::translation(window.to_pixels().apply(Point::default())));
        let size = Point::new(window.width().into(), window.height().into());
        let [min, max] = [Point::default(), size].map(|corner| to_window.inverse().apply(corner));
        let seen = Extent { min, max }.grown(sheet.encoder.reprojector.margin / unit);
        let samples = |points: &mut dyn Iterator<Item = Point>| {
            self.samples(&window, points.map(|at| to_window.apply(at)))
        };

        let shapes = match self.symbols {
            Symbols::None => Vec::new(),
            Symbols::Streamlines => streamlines::within(seen, &samples)?,
            kind => {
                let points =
                    lattice(seen.grown(shapes::REACH - SPACING / 2.0), SPACING).map(|(_, point)| point);
                let per_arrow = if kind == Symbols::Arrows { self.units.1 / self.arrow_speed() } else { 0.0 };
                let shape = |(sample, at): (Option<Sample>, Point)| {
                    let sample @ Sample { heading, east, north, is_southern } = sample?;
                    Some(match kind {
                        Symbols::Barbs => {
                            (shapes::barb(at, heading, east.hypot(north) * self.knots, is_southern), sample)
                        }
                        _ => (shapes::arrow(at, heading, east.hypot(north) * per_arrow), sample),
                    })
                };
                samples(&mut points.clone())?.into_iter().zip(points).filter_map(shape).collect()
            }
        };

        let to_shares = to_window.then(Affine::scale(size.x.recip(), size.y.recip()));
        for (Shape { lines, areas }, Sample { east, north, .. }) in shapes {
            let describe = || {
                let values =
                    [("speed", east.hypot(north) * self.units.1), ("direction", direction([east, north]))];
                // Five digits keep a tile small.
                let short = |value: f64| format!("{value:.4e}").parse::<f64>().unwrap_or_default();
                (None, values.into_iter().map(|(key, value)| (key.into(), short(value).into())).collect())
            };
            for (geometry, paths) in [(Geometry::Lines, lines), (Geometry::Rings, areas)] {
                if !paths.is_empty() {
                    sheet.feature((layer, geometry), Appearance::default(), describe, |encoder| {
                        paths.iter().for_each(|path| {
                            encoder.add_shares(geometry, path.iter().map(|at| to_shares.apply(*at)));
                        });
                    });
                }
            }
        }
        Ok(())
    }

    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        let fields = ["speed", "direction"].map(|key| (key.into(), "Number".into()));
        Ok(vec![SourceLayer { id: name.into(), fields: fields.into_iter().collect() }])
    }
}
