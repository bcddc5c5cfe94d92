//! Outlines that are known from a projection's family, and quicker to test than a round trip.

use std::f64::consts::PI;

use crate::{Ellipsoid, Point};

/// The metres by which a point may pass an outline through rounding alone.
const SLACK: f64 = 1e-5;

/// The shape of a map whose central meridian is the `y` axis.
#[derive(Debug)]
pub(super) enum Outline {
    Unknown,
    /// Everything within a radius of the origin, which may be infinite.
    Disc(f64),
    /// The east edge from south to north, with a point at the equator, from which the map narrows.
    Edge(Vec<Point>),
    /// A transverse cylinder, whose formulas hold at least as far as `half_width`.
    Strip {
        equator: f64,
        half_height: f64,
        half_width: f64,
    },
    /// An unrolled cone. `down` is 1 if it hangs below its apex, and −1 if it stands on it.
    Fan {
        apex: f64,
        down: f64,
        half_angle: f64,
        radii: [f64; 2],
    },
}

impl Outline {
    /// The outline of PROJ's `method`. `draw` projects a latitude and the degrees east of the centre.
    pub(super) fn of(method: &str, ellipsoid: Ellipsoid, draw: impl Fn(f64, f64) -> Option<Point>) -> Self {
        let (radius, is_sphere) = (ellipsoid.radius(), ellipsoid.is_sphere());
        let outline = match method {
            "gnom" if is_sphere => Some(Self::Disc(f64::INFINITY)),
            "ortho" if is_sphere => Some(Self::Disc(radius)),
            "cea" | "eqc" | "eqearth" | "mill" | "robin" | "sinu" | "wag4" | "wag5" => {
                let edge = |lat: i32| draw(lat.into(), 180.0).map(|point| Point::new(point.x.abs(), point.y));
                (-90..=90).map(edge).collect::<Option<_>>().map(Self::Edge)
            }
            "etmerc" | "tmerc" => draw(0.0, 0.0).zip(draw(90.0, 0.0)).map(|(equator, pole)| Self::Strip {
                equator: equator.y,
                half_height: 2.0 * (pole.y - equator.y),
                half_width: 1.1 * (pole.y - equator.y),
            }),
            "aea" | "lcc" | "leac" => Self::fan(draw),
            _ => None,
        };
        outline.unwrap_or(Self::Unknown)
    }

    fn fan(draw: impl Fn(f64, f64) -> Option<Point>) -> Option<Self> {
        let (south, north) = (draw(-30.0, 90.0)?, draw(30.0, 90.0)?);
        let (along, down) = (south - north, (south.x - north.x).signum());
        let apex = north.y - north.x * along.y / along.x;
        let half_angle = (2.0 * along.x.abs().atan2(-along.y)).min(PI);
        let radius = |lat: f64| draw(lat, 0.0).map_or(f64::INFINITY, |pole| (pole.y - apex).abs());
        Some(Self::Fan { apex, down, half_angle, radii: [radius(90.0 * down), radius(-90.0 * down)] })
    }

    /// How far apart two points are, if the two sides of the cut at 180° count as one.
    pub(super) fn distance(&self, a: Point, b: Point) -> f64 {
        let across = if matches!(self, Self::Edge(_)) { a.x.abs() - b.x.abs() } else { a.x - b.x };
        Point::new(across, a.y - b.y).length()
    }

    /// Whether a finite point is on the map. `None` where the shape does not tell.
    pub(super) fn contains(&self, point: Point) -> Option<bool> {
        let x = point.x.abs();
        match *self {
            Self::Unknown => None,
            Self::Disc(radius) => Some(point.length() <= radius + SLACK),
            Self::Edge(ref edge) => {
                let above = edge.partition_point(|node| node.y < point.y).clamp(1, edge.len() - 1);
                let (low, high) = (edge[above - 1], edge[above]);
                if point.y < low.y - SLACK || point.y > high.y + SLACK || x > low.x.max(high.x) + SLACK {
                    return Some(false);
                }
                (x <= low.x.min(high.x) + SLACK).then_some(true)
            }
            Self::Strip { equator, half_height, half_width } => {
                (x <= half_width).then_some((point.y - equator).abs() <= half_height + SLACK)
            }
            Self::Fan { apex, down, half_angle, radii: [inner, outer] } => {
                let ray = Point::new(x, (apex - point.y) * down);
                let is_between = (inner - SLACK..=outer + SLACK).contains(&ray.length());
                Some(is_between && (ray.x.atan2(ray.y) - half_angle) * ray.length() <= SLACK)
            }
        }
    }
}
