//! The atlas: the projections that Goudswaard (2024) compares, and two more that people expect.

use std::sync::LazyLock;

use super::VALID;
use crate::frame::method::WORLD_RADIUS;
use crate::{Frame, LatLon};

/// The parameters with which a projection can be moved north or south.
#[derive(Clone, Copy)]
enum Aim {
    None,
    Centre,
    TrueParallel,
    Parallel(f64),
    Parallels(f64, f64),
}

/// Each frame's name, PROJ's name, and for the cones Goudswaard's parallels.
const ATLAS: [(&str, &str, Aim); 18] = [
    ("central-cylindrical", "cc", Aim::None),
    ("mercator", "merc", Aim::TrueParallel),
    ("cylindrical-equal-area", "cea", Aim::TrueParallel),
    ("transverse-mercator", "tmerc", Aim::Centre),
    ("albers", "aea", Aim::Parallels(0.0, -60.0)),
    ("lambert-conic", "lcc", Aim::Parallels(36.0, -60.0)),
    ("bonne", "bonne", Aim::Parallel(-22.5)),
    ("azimuthal-equal-area", "laea", Aim::Centre),
    ("orthographic", "ortho", Aim::Centre),
    ("stereographic", "stere", Aim::Centre),
    ("gnomonic", "gnom", Aim::Centre),
    ("sinusoidal", "sinu", Aim::None),
    ("mollweide", "moll", Aim::None),
    ("eckert4", "eck4", Aim::None),
    ("eckert6", "eck6", Aim::None),
    ("van-der-grinten", "vandg", Aim::None),
    ("plate-carree", "eqc", Aim::TrueParallel),
    ("equal-earth", "eqearth", Aim::None),
];

impl Frame {
    /// The classic maps of the world, each of the sphere with the Earth's area, on the square grid.
    pub fn atlas() -> Vec<Self> {
        static FRAMES: LazyLock<Vec<Frame>> = LazyLock::new(|| {
            frames(|aim| match aim {
                Aim::Parallel(lat) => format!("+lat_1={lat} +R={WORLD_RADIUS}"),
                Aim::Parallels(first, second) => format!("+lat_1={first} +lat_2={second} +R={WORLD_RADIUS}"),
                _ => format!("+R={WORLD_RADIUS}"),
            })
        });
        FRAMES.clone()
    }

    /// The atlas on WGS 84, set up for ground around `centre` that lies between two latitudes.
    pub(crate) fn atlas_around(centre: LatLon, [south, north]: [f64; 2]) -> Vec<Self> {
        let round = |degrees: f64| (degrees * 100.0).round() / 100.0 + 0.0;
        let (lat, lon, middle) = (round(centre.lat()), round(centre.lon()), (south + north) / 2.0);
        // No cone touches at the equator, and no cylinder at a pole.
        let parallel = middle.abs().clamp(0.1, 89.0).copysign(middle);
        // Standard parallels lie a sixth of the way in from each edge (Snyder 1987, §14).
        let [first, second] = [-1.0, 1.0].map(|side| round(parallel + side * (north - south) / 3.0));
        frames(|aim| {
            let latitudes = match aim {
                Aim::None => String::new(),
                Aim::Centre => format!("+lat_0={lat}"),
                Aim::TrueParallel => format!("+lat_ts={}", round(middle.clamp(-89.0, 89.0))),
                Aim::Parallel(_) => format!("+lat_1={}", round(parallel)),
                Aim::Parallels(..) => format!("+lat_0={} +lat_1={first} +lat_2={second}", round(parallel)),
            };
            format!("{latitudes} +lon_0={lon} +datum=WGS84")
        })
    }
}

fn frames(parameters: impl Fn(Aim) -> String) -> Vec<Frame> {
    let frame = |(name, method, aim)| {
        let crs = format!("+proj={method} {} +units=m", parameters(aim)).parse().expect(VALID);
        Frame::from_crs(&format!("atlas-{name}"), &crs)
    };
    ATLAS.map(frame).into()
}
