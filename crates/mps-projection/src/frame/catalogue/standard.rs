//! The tile matrix sets of the OGC registry (OGC 17-083r4, annex D).

use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use super::VALID;
use crate::frame::Origin;
use crate::{Crs, Frame, Grid, Matrix, Point, Zoom};

/// What the registry says of a grid, beside its CRS and its matrices.
#[derive(Debug)]
pub(in crate::frame) struct Entry {
    pub(in crate::frame) axes: [&'static str; 2],
    pub(in crate::frame) scale_set: Option<&'static str>,
}

impl Frame {
    /// The grids of the OGC registry, from `WebMercatorQuad` to `UTM60WGS84Quad`.
    pub fn standard_grids() -> Vec<Self> {
        static FRAMES: LazyLock<Vec<Frame>> = LazyLock::new(frames);
        FRAMES.clone()
    }
}

fn frames() -> Vec<Frame> {
    let degrees = quad(Point::new(-180.0, 90.0), 0..=23, [2, 1], |halvings| 180.0 / 256.0 / halvings);
    // The registry rounds these pixels, and clients multiply what it prints.
    let polar = quad(Point::new(-14_440_759.350_252, 18_440_759.350_252), 0..=24, [1, 1], |halvings| {
        let pixel = 2.0 * 16_440_759.350_252 / 256.0 / halvings;
        rounded(pixel, (9 - pixel.log10().floor() as i32).min(9))
    });
    let europe = quad(Point::new(2e6, 5.5e6), 0..=15, [1, 1], |halvings| rounded(17_578.125 / halvings, 10));
    let utm = quad(Point::new(-9_501_965.729_312_76, 20_003_931.458_625_5), 1..=24, [1, 2], |halvings| {
        20_003_931.458_625_5 / 256.0 / halvings
    });
    let named = [
        ("WebMercatorQuad", "3857", Grid::square(), ["X", "Y"], Some("GoogleMapsCompatible")),
        ("WorldCRS84Quad", "CRS84", degrees, ["Lon", "Lat"], Some("GoogleCRS84Quad")),
        ("WorldMercatorWGS84Quad", "3395", Grid::square(), ["E", "N"], Some("WorldMercatorWGS84")),
        ("UPSArcticWGS84Quad", "5041", polar.clone(), ["E", "N"], None),
        ("UPSAntarcticWGS84Quad", "5042", polar, ["E", "N"], None),
        ("EuropeanETRS89_LAEAQuad", "3035", europe, ["Y", "X"], None),
    ];
    let named = named.map(|(id, crs, grid, axes, scale_set)| frame(id, crs, grid, Entry { axes, scale_set }));
    let zones = (1..=60).map(|zone| {
        let entry = Entry { axes: ["E", "N"], scale_set: None };
        frame(&format!("UTM{zone:02}WGS84Quad"), &format!("326{zone:02}"), utm.clone(), entry)
    });
    named.into_iter().chain(zones).collect()
}

fn frame(id: &str, crs: &str, grid: Grid, entry: Entry) -> Frame {
    let crs: Crs = crs.parse().expect(VALID);
    Frame {
        id: id.into(),
        projection: crs.projection(),
        origin: Origin::Crs(crs, Some(Arc::new(entry))),
        grid,
    }
}

/// A grid that starts with `[columns, rows]` tiles and doubles both at each zoom.
fn quad(
    top_left: Point,
    zooms: RangeInclusive<u8>,
    [columns, rows]: [u32; 2],
    pixel: fn(f64) -> f64,
) -> Grid {
    Grid::new(zooms.enumerate().map(|(step, zoom)| Matrix {
        top_left,
        pixel: pixel(f64::from(1 << step)),
        columns: columns << step,
        rows: rows << step,
        ..Matrix::square(Zoom::nearest(zoom.into()))
    }))
}

fn rounded(number: f64, decimals: i32) -> f64 {
    (number * 10f64.powi(decimals)).round_ties_even() / 10f64.powi(decimals)
}
