//! The tiles of one frame at one zoom that lie over some ground.
//!
//! The ground's boundary is swept row by row. Tiles that it touches are in, and each stretch between them is
//! wholly in or wholly out. So a row costs the same however long it is.

use std::ops::Range;

use mps_projection::{Bounds, Frame, Matrix, Point};

use super::boundary::Boundary;

#[derive(Clone)]
pub(super) struct Sheet {
    pub(super) frame: Frame,
    pub(super) matrix: Matrix,
    /// Boxes that the frame's map does not cut. `None` is the whole matrix.
    pub(super) ground: Option<Vec<Bounds>>,
    /// Pixels around the ground.
    pub(super) margin: f64,
}

/// A row, and some neighbouring columns of it.
pub(super) type Run = (u32, Range<u32>);

impl Sheet {
    /// The tiles, from the top left.
    pub(super) fn runs(self) -> Box<dyn Iterator<Item = Run> + Send> {
        let Matrix { rows, columns, tile_height, .. } = self.matrix;
        let Some(ground) = &self.ground else { return Box::new((0..rows).map(move |row| (row, 0..columns))) };
        let Boundary { segments, is_closed } =
            Boundary::trace(ground, &**self.frame.projection(), &self.matrix);
        let rows = match segments.first().filter(|_| is_closed) {
            Some([top, _]) => {
                let bottom = segments.iter().fold(top.y, |lowest, [_, bottom]| bottom.y.max(lowest));
                self.tiles_near(top.y..bottom, tile_height, rows)
            }
            None => 0..rows,
        };
        let (mut coming, mut active) = (segments.into_iter().peekable(), Vec::new());
        Box::new(rows.flat_map(move |row| {
            let edge = |row: u32| f64::from(row) * f64::from(tile_height);
            let strip = edge(row) - self.margin..edge(row + 1) + self.margin;
            active.extend(std::iter::from_fn(|| coming.next_if(|[top, _]| top.y < strip.end)));
            active.retain(|[_, bottom]| bottom.y >= strip.start);
            let near = |segment| self.tiles_near(across(segment, &strip), self.matrix.tile_width, columns);
            let touched = active.iter().copied().map(near).collect();
            self.fill(row, touched, is_closed).into_iter().map(move |columns| (row, columns))
        }))
    }

    /// The tiles, of `count` that are `side` pixels each, within the margin of some pixels.
    fn tiles_near(&self, pixels: Range<f64>, side: u32, count: u32) -> Range<u32> {
        let index = |pixel: f64| (pixel / f64::from(side)).floor();
        let (first, last) = (index(pixels.start - self.margin), index(pixels.end + self.margin));
        (first as u32).min(count)..((last + 1.0) as u32).min(count)
    }

    /// The columns that the boundary touches, with the stretches between them that lie on the ground.
    fn fill(&self, row: u32, mut touched: Vec<Range<u32>>, is_closed: bool) -> Vec<Range<u32>> {
        if !is_closed {
            touched.extend([0..0, self.matrix.columns..self.matrix.columns]);
        }
        touched.sort_by_key(|columns| columns.start);
        // Where the map ends and the boundary does not follow, only a part of a stretch is on the map.
        let samples = if is_closed { 1 } else { 15 };
        let mut runs: Vec<Range<u32>> = Vec::new();
        for next in touched {
            match runs.last_mut() {
                Some(last)
                    if next.start <= last.end || self.is_ground(row, last.end..next.start, samples) =>
                {
                    last.end = last.end.max(next.end);
                }
                _ => runs.push(next),
            }
        }
        runs.retain(|columns| !columns.is_empty());
        runs
    }

    fn is_ground(&self, row: u32, columns: Range<u32>, samples: u32) -> bool {
        let to_plane = self.matrix.to_plane(columns.start, row);
        let width = columns.len() as f64 * f64::from(self.matrix.tile_width);
        let pixel = |sample: u32| {
            let share = (f64::from(sample) + 0.5) / f64::from(samples);
            Point::new(share * width, f64::from(self.matrix.tile_height) / 2.0)
        };
        let mut places =
            (0..samples).filter_map(|sample| self.frame.projection().inverse(to_plane.apply(pixel(sample))));
        places.any(|place| self.ground.iter().flatten().any(|bounds| bounds.contains(place)))
    }
}

/// The `x` that a segment spans within a strip of `y`.
fn across([top, bottom]: [Point; 2], strip: &Range<f64>) -> Range<f64> {
    let at = |y: f64| top.x + (bottom.x - top.x) * (y - top.y) / (bottom.y - top.y);
    let start = if top.y < strip.start { at(strip.start) } else { top.x };
    let end = if bottom.y > strip.end { at(strip.end) } else { bottom.x };
    start.min(end)..start.max(end)
}

/// The ground that two boxes share: nothing, one box, or two where they meet round the Earth.
pub(super) fn common(one: Bounds, other: Bounds) -> Vec<Bounds> {
    let (south, north) = (one.south().max(other.south()), one.north().min(other.north()));
    let is_thin = one.width().min(other.width()) == 0.0;
    let turned = |turn: f64| {
        let west = one.west().max(other.west() + turn);
        let east = (one.west() + one.width()).min(other.west() + turn + other.width());
        (south <= north && (west < east || is_thin && west == east))
            .then(|| Bounds::spanning(west, south, east, north))
    };
    [-360.0, 0.0, 360.0].into_iter().filter_map(turned).collect()
}

/// A box in parts that a frame's map does not tear. Most maps are cut along the meridian behind their centre,
/// and an azimuthal one spreads the antipode into its rim, which can be followed from a part's corner.
pub(super) fn uncut(bounds: Bounds, frame: &Frame) -> Vec<Bounds> {
    let centre = frame.definition().centre;
    let antipode = Some(-centre.lat()).filter(|lat| bounds.south() < *lat && *lat < bounds.north());
    let parallels = Vec::from_iter([-90.0].into_iter().chain(antipode).chain([90.0]));
    let band = |&[south, north]: &[f64; 2]| {
        Bounds::spanning(centre.lon() - 180.0, south, centre.lon() + 180.0, north)
    };
    parallels.array_windows().flat_map(|edges| common(bounds, band(edges))).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use mps_projection::Zoom;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn tiles(frame: &Frame, zoom: u8, bounds: Bounds, margin: f64) -> HashSet<(u32, u32)> {
        let matrix = *frame.grid().matrix(Zoom::new(zoom).unwrap()).unwrap();
        let sheet = Sheet { frame: frame.clone(), matrix, ground: Some(uncut(bounds, frame)), margin };
        sheet.runs().flat_map(|(y, columns)| columns.map(move |x| (x, y))).collect()
    }

    #[test]
    fn a_box_in_web_mercator_has_the_tiles_of_the_slippy_map_formula() {
        let mercator = Frame::named("WebMercatorQuad").unwrap();
        let row = |lat: f64| (32.0 * (1.0 - lat.to_radians().tan().asinh() / std::f64::consts::PI)) as u32;
        // At zoom 6 a column is 5.625°, so 0° and 45° are edges of columns, and 170° is in column 62.
        for (bounds, columns, rows) in [
            ("0,10,45,60", Vec::from_iter(32..40), row(60.0)..=row(10.0)),
            ("170,-90,-170,-70", vec![62, 63, 0, 1], row(-70.0)..=63),
            ("3,3,3,3", vec![32], 31..=31),
        ] {
            let expected = rows.flat_map(|y| columns.iter().map(move |x| (*x, y))).collect();
            assert_eq!(tiles(&mercator, 6, bounds.parse().unwrap(), 0.0), expected, "{bounds}");
        }
        assert_eq!(tiles(&mercator, 6, "3,3,3,3".parse().unwrap(), 512.0).len(), 25);
    }

    const FRAMES: [&str; 8] = [
        "world-e060",
        "region-n45-w120",
        "region-s90",
        "zone-n45-e060",
        "zone-n90",
        "cell-n52-w107",
        "WorldCRS84Quad",
        "UPSArcticWGS84Quad",
    ];

    proptest! {
        #![proptest_config(ProptestConfig { cases: 512, failure_persistence: None, rng_seed: RngSeed::Fixed(7), ..Default::default() })]

        #[test]
        fn every_place_of_a_box_has_its_tile_and_no_tile_is_far_from_the_box(
            id in proptest::sample::select(&FRAMES[..]),
            zoom in 3..7u8,
            (west, width) in (-180.0..180.0, 0.0..200.0),
            (south, height) in (-110.0..90.0, 20.0..100.0),
        ) {
            let (frame, bounds) = (Frame::named(id).unwrap(), Bounds::spanning(west, south, west + width, south + height));
            let (tiles, matrix) = (tiles(&frame, zoom, bounds, 0.0), frame.grid().matrix(Zoom::new(zoom).unwrap()).unwrap());
            let share = |step: u32| (f64::from(step) + 0.5) / 40.0;
            let places = (0..1600).map(|index| bounds.at(share(index % 40), share(index / 40)));
            for (tile, pixel) in places.filter_map(|place| frame.project(place).ok()).map(|at| matrix.tile_at(at)) {
                let is_clear = [pixel.x, pixel.y].iter().all(|offset| (1.0..255.0).contains(offset));
                prop_assert!(!is_clear || tiles.contains(&(tile.x, tile.y)), "{tile} is missing");
            }
            for (x, y) in tiles {
                let place = |x_y: (f64, f64)| frame.projection().inverse(matrix.to_plane(x, y).apply(Point::new(x_y.0, x_y.1)));
                let nodes = [(128.0, 128.0), (0.0, 0.0), (256.0, 0.0), (0.0, 256.0), (256.0, 256.0)].map(place);
                let Some(nodes) = nodes.into_iter().collect::<Option<Vec<_>>>() else { continue };
                let radius = nodes.iter().map(|node| nodes[0].arc_to(*node)).fold(0.0, f64::max);
                prop_assert!(Bounds::around(nodes[0], 1.5 * radius).intersects(bounds), "{x}/{y} is spare");
            }
        }
    }
}
