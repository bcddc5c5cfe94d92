//! The slopes of a source of heights.
//!
//! They are taken on the source's own grid by Horn's method, and only then resampled, so that an enlarged picture has no
//! terraces and no squares. Last they are turned into metres for each metre east and north on the ground.

use mps_projection::{Point, Rect, Window, earth_centred};

use super::kernel::{Job, Kernel};
use super::lattice::{self, Cell};
use super::{MARGIN, Source, area_under, clear_beyond_source};
use crate::pixel::{Patch, Pixel, Values};
use crate::placement::georeference::Georeference;
use crate::pyramid::Area;
use crate::{Error, Image, Work};

/// The source pixels over which the ground's metres are measured.
const STEP: f64 = 0.125;
/// The share by which a slope may be off for its metres being mixed from those of a rectangle's corners.
const TOLERANCE: f32 = 0.003;

/// From the rises along a source's columns and rows to those east, and then to those north.
type Metric = [f32; 4];

impl<P: Pixel> Source<P> {
    /// The first two bands of each pixel are the rise to the east and the rise to the north.
    pub(crate) fn slopes(&self, window: &Window) -> Result<Option<Image<Values>>, Error> {
        let (cells, level_sizes) = (lattice::cells(window, &self.georeference), self.pyramid.level_sizes());
        if cells.is_empty() {
            return Ok(None);
        }
        let plan = |cell: &Cell| {
            let steps = level_sizes.steps_for(cell.shrink);
            (steps, area_under(self, cell, steps, MARGIN + 1.0))
        };
        if self.pyramid.is_remote() {
            self.pyramid.prefetch(cells.iter().map(plan))?;
        }
        let (mut image, mut patch) = (Image::new(window.width(), window.height()), Image::new(0, 0));
        let (mut reader, mut kernel) = (self.pyramid.reader(), Kernel::new(fearless_simd::Level::new()));
        let (mut rises, edges) = (Vec::new(), self.georeference.edges());
        for cell in &cells {
            Work::tick()?;
            let (steps, area) = plan(cell);
            reader.read(steps, area, &mut patch)?;
            let (level, scale) = (level_sizes.level(steps), level_sizes.scale(steps));
            // Past an edge that leads nowhere, the reader repeats the last pixel.
            let end = |is_open: bool, at: u64, otherwise: i64| if is_open { otherwise } else { at as i64 };
            let stored = [
                [end(edges.wrap.is_some(), 0, i64::MIN), end(edges.wrap.is_some(), level.width, i64::MAX)],
                [end(edges.top.is_some(), 0, i64::MIN), end(edges.bottom.is_some(), level.height, i64::MAX)],
            ];
            horn(&patch, (area, stored), scale, &mut rises);
            let surface = cell.surface.in_patch(scale, Point::new(area.x as f64 + 1.5, area.y as f64 + 1.5));
            let job = Job {
                patch: Patch::packed(&rises, area.width as usize - 2),
                surface,
                rect: cell.rect,
                cubic: true,
            };
            kernel.fill(job, image.rows_mut(cell.rect));
            clear_beyond_source(self, cell, &mut image);
            onto_ground(&self.georeference, cell, cell.rect, &mut image);
        }
        Ok(Some(image))
    }
}

/// The rises at all but the outermost pixels of a patch, for each pixel of the full resolution. `stored` has the first
/// column that the source has and the one after its last, and then the same of its rows.
fn horn<P: Pixel>(
    patch: &Image<P>,
    (area, stored): (Area, [[i64; 2]; 2]),
    scale: Point,
    rises: &mut Vec<Values>,
) {
    let (width, scale) = (area.width as usize, [scale.x as f32, scale.y as f32]);
    let within = |start: i64, side: u32, [first, end]: [i64; 2]| {
        [first, end].map(|edge| edge.saturating_sub(start).clamp(0, side.into()) as usize)
    };
    let ([left, right], [top, bottom]) =
        (within(area.x, area.width, stored[0]), within(area.y, area.height, stored[1]));
    let mut heights = vec![f32::NAN; patch.pixels().len()];
    for (row, pixels) in heights.chunks_mut(width).zip(patch.pixels().chunks(width)).take(bottom).skip(top) {
        for (height, pixel) in row[left..right].iter_mut().zip(&pixels[left..]) {
            *height = if pixel.alpha() < P::OPAQUE / 2.0 { f32::NAN } else { pixel.channels()[0] };
        }
    }
    rises.clear();
    for y in 1..area.height as usize - 1 {
        let ([upper, own, lower], start) =
            ([y - 1, y, y + 1].map(|y| &heights[y * width..][..width]), rises.len());
        let windows = upper.array_windows().zip(own.array_windows()).zip(lower.array_windows());
        rises.extend(windows.map(|((&[a, b, c], &[d, e, f]), &[g, h, i])| {
            let (across, down) = ((c - a) + 2.0 * (f - d) + (i - g), (g - a) + 2.0 * (h - b) + (i - c));
            Values([across * (scale[0] / 8.0), down * (scale[1] / 8.0), across + down + e, 1.0])
        }));
        for (rise, x) in rises[start..].iter_mut().zip(1..).filter(|(rise, _)| rise.0[2].is_nan()) {
            let [x, y] = [(x, left, right), (y, top, bottom)]
                .map(|(at, first, end)| at.min(end.max(1) - 1).max(first));
            let at = |across: usize, down: usize| {
                let (x, y) = ((x + across).checked_sub(1).filter(|x| *x < width), (y + down).checked_sub(1));
                x.zip(y).and_then(|(x, y)| heights.get(y * width + x).copied()).unwrap_or(f32::NAN)
            };
            let [across, down] = [beside_gaps(at), beside_gaps(|down, across| at(across, down))];
            *rise = Values(if at(1, 1).is_nan() {
                [0.0; 4]
            } else {
                [across * scale[0], down * scale[1], 0.0, 1.0]
            });
        }
    }
}

/// The rise along three lines of three heights, from the steps that have both their ends. So no data makes no cliff.
fn beside_gaps(height: impl Fn(usize, usize) -> f32) -> f32 {
    let steps =
        (0..6).map(|nth| (height(nth % 2 + 1, nth / 2) - height(nth % 2, nth / 2), [1.0, 2.0, 1.0][nth / 2]));
    let known = steps.filter(|(step, _)| !step.is_nan());
    let (sum, weights) =
        known.fold((0.0, 0.0f32), |(sum, all), (step, weight)| (sum + step * weight, all + weight));
    sum / weights.max(1.0)
}

fn metric(source: &Georeference, position: Point) -> Option<Metric> {
    let place = source.place(position)?;
    let ((sin_lat, cos_lat), (sin_lon, cos_lon)) =
        (place.lat().to_radians().sin_cos(), place.lon().to_radians().sin_cos());
    let (here, inwards) = (earth_centred(place, 0.0), source.size() * 0.5 - position);
    let metres = |direction: Point, inwards: f64| {
        let step = STEP.copysign(inwards);
        let there = earth_centred(source.place(position + direction * step)?, 0.0);
        let [x, y, z] = [0, 1, 2].map(|axis| (there[axis] - here[axis]) / step);
        Some(Point::new(cos_lon * y - sin_lon * x, cos_lat * z - sin_lat * (cos_lon * x + sin_lon * y)))
    };
    let (across, down) = (metres(Point::new(1.0, 0.0), inwards.x)?, metres(Point::new(0.0, 1.0), inwards.y)?);
    let terms = [down.y, -across.y, -down.x, across.x].map(|term| (term / across.cross(down)) as f32);
    terms.iter().all(|term| term.is_finite()).then_some(terms)
}

fn between(from: Metric, to: Metric, share: f32) -> Metric {
    std::array::from_fn(|nth| from[nth] + (to[nth] - from[nth]) * share)
}

/// Turns the rises in a part of a cell onto the ground. The part is halved until its corners tell the metres within it.
fn onto_ground(source: &Georeference, cell: &Cell, part: Rect, image: &mut Image<Values>) {
    let at = |across: f64, down: f64| {
        let share = |start: u32, first: u32, pixels: f64, side: u32| {
            (f64::from(start - first) + pixels) / f64::from(side)
        };
        let s = share(part.x, cell.rect.x, across * f64::from(part.width), cell.rect.width);
        metric(
            source,
            cell.surface.at(s, share(part.y, cell.rect.y, down * f64::from(part.height), cell.rect.height)),
        )
    };
    let (middle, is_least) = (at(0.5, 0.5), part.width.max(part.height) <= 2);
    let corners = || {
        let (middle, corners @ [a, b, c, d]) =
            (middle?, [at(0.0, 0.0)?, at(1.0, 0.0)?, at(0.0, 1.0)?, at(1.0, 1.0)?]);
        // A turn about a pole bends both ways alike, and so shows only beside the middle.
        let is_near = |exact: Metric, mixed: Metric| {
            (0..4).all(|nth| (exact[nth] - mixed[nth]).abs() <= TOLERANCE * exact[nth].hypot(exact[nth ^ 2]))
        };
        let mixed = between(between(a, b, 0.5), between(c, d, 0.5), 0.5);
        (is_near(middle, mixed) && is_near(at(0.5, 0.0)?, between(a, b, 0.5))).then_some(corners)
    };
    let Some([a, b, c, d]) = (if is_least { Some([middle.unwrap_or_default(); 4]) } else { corners() })
    else {
        let halves = part.parts(part.width.div_ceil(2), part.height.div_ceil(2));
        return halves.for_each(|half| onto_ground(source, cell, half, image));
    };
    let step = (part.width as f32).recip();
    for (row, y) in image.rows_mut(part).zip(0u16..) {
        let down = (f32::from(y) + 0.5) / part.height as f32;
        let (left, right) = (between(a, c, down), between(b, d, down));
        for (Values([east, north, ..]), x) in row.iter_mut().zip(0u16..) {
            let [p, q, r, s] = between(left, right, (f32::from(x) + 0.5) * step);
            (*east, *north) = (p * *east + q * *north, r * *east + s * *north);
        }
    }
}
