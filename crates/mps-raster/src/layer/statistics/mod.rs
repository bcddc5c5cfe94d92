//! Statistics of stored pixels, each weighted by its true area and by the share of it that is wanted.

mod cells;
mod ground;
mod region;

use std::collections::HashMap;
use std::ops::ControlFlow;

use mps_projection::{LatLon, Point};

pub(crate) use self::cells::of_cells;
use self::ground::Ground;
use self::region::Region;
use super::probe::Probe;
use crate::format::bands::GREATEST;
use crate::pyramid::Area;
use crate::{BandStatistics, Error, Statistics, Work};

/// The most pixels that are read, and the most of their values.
const MOST_PIXELS: u64 = 1 << 24;
const MOST_VALUES: u64 = 1 << 26;

/// The level of one file that is to be read.
struct Part<'a> {
    probe: &'a Probe,
    level: usize,
    ground: Ground<'a>,
    /// Those of the blocks that the region touches.
    pixels: u64,
}

impl Part<'_> {
    /// Gives `see` each block that a region touches, with what the region has near it, until `see` breaks off.
    ///
    /// The blocks are found anew for each pass. To keep every block's share of a long outline could take gigabytes.
    fn each_block(
        &self,
        region: &Region,
        mut see: impl FnMut(Area, &Region) -> Result<ControlFlow<()>, Error>,
    ) -> Result<(), Error> {
        let (size, mut open) = (self.probe.levels[self.level], vec![(self.ground.whole(), region.clone())]);
        while let Some((area, region)) = open.pop() {
            let Some(region) = region.near(&self.ground, area)? else { continue };
            match halves(area, [size.block_width, size.block_height]) {
                Some(halves) => open.extend(halves.map(|half| (half, region.clone()))),
                None if see(area, &region)?.is_break() => break,
                None => {}
            }
        }
        Ok(())
    }
}

pub(super) fn of(probes: &[Probe], area: Option<&[Vec<Point>]>, bins: usize) -> Result<Statistics, Error> {
    let (region, count) = (Region::new(area), probes.iter().map(|probe| probe.count).max().unwrap_or(1));
    let deepest = probes.iter().map(|probe| probe.levels.len()).max().unwrap_or(1);
    let most = MOST_PIXELS.min(MOST_VALUES / count as u64);
    let planned = (0..deepest).find_map(|level| plan(probes, level, &region, most).transpose());
    let parts = planned.transpose()?.ok_or_else(|| {
        Error::Invalid(format!(
            "the area has more than {most} pixels, which is the limit for statistics; post a smaller one, or give the source overviews"
        ))
    })?;
    let bands = summed(count, bins, |see| visit(&parts, &region, see))?;
    let reduction =
        |part: &Part| part.probe.levels[0].width as f64 / part.probe.levels[part.level].width as f64;
    Ok(Statistics::new(bands, parts.iter().filter(|part| part.pixels > 0).map(reduction).fold(1.0, f64::max)))
}

/// The statistics of so many bands. `visit` gives the band, the value and the square metres of each number, and is called
/// twice.
fn summed(
    count: usize,
    bins: usize,
    visit: impl Fn(&mut dyn FnMut(usize, f64, f64)) -> Result<(), Error>,
) -> Result<Vec<BandStatistics>, Error> {
    let mut sums = vec![Sums::default(); count];
    visit(&mut |band, value, weight| sums[band].add(value, weight))?;
    let mut bands = Vec::from_iter(sums.iter().map(|sums| sums.finish(bins)));
    visit(&mut |band, value, weight| {
        let Sums { low, high, .. } = sums[band];
        bands[band].histogram.areas[(((value - low) / (high - low) * bins as f64) as usize).min(bins - 1)] +=
            weight;
    })?;
    Ok(bands)
}

/// What is read of each file at a level. `None` if the blocks that a region touches have more than `most` pixels.
fn plan<'a>(
    probes: &'a [Probe],
    level: usize,
    region: &Region,
    mut most: u64,
) -> Result<Option<Vec<Part<'a>>>, Error> {
    let mut parts = Vec::new();
    for probe in probes {
        let (level, mut pixels) = (level.min(probe.levels.len() - 1), 0);
        let part =
            Part { probe, level, ground: Ground::new(&probe.georeference, probe.levels[level]), pixels };
        part.each_block(region, |area, _| {
            pixels += u64::from(area.width) * u64::from(area.height);
            Ok(if pixels > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        let Some(rest) = most.checked_sub(pixels) else { return Ok(None) };
        most = rest;
        parts.push(Part { pixels, ..part });
    }
    Ok(Some(parts))
}

/// An area that starts at a block, cut between blocks. `None` if it is one.
fn halves(area: Area, [width, height]: [u32; 2]) -> Option<[Area; 2]> {
    let first = |length: u32, side: u32| Some(length.div_ceil(side) / 2 * side).filter(|first| *first > 0);
    match (first(area.width, width), first(area.height, height)) {
        (Some(width), down) if down.is_none() || area.width >= area.height => Some([
            Area { width, ..area },
            Area { x: area.x + i64::from(width), width: area.width - width, ..area },
        ]),
        (_, down) => down.map(|height| {
            [
                Area { height, ..area },
                Area { y: area.y + i64::from(height), height: area.height - height, ..area },
            ]
        }),
    }
}

/// Gives `see` the band, the value and the square metres of each number that no later file hides.
fn visit(parts: &[Part], region: &Region, mut see: impl FnMut(usize, f64, f64)) -> Result<(), Error> {
    for (nth, part) in parts.iter().enumerate().filter(|(_, part)| part.pixels > 0) {
        let overlaps =
            |upper: &&Part| upper.probe.georeference.bounds().intersects(part.probe.georeference.bounds());
        let mut above =
            Above { parts: parts[nth + 1..].iter().filter(overlaps).collect(), known: HashMap::new() };
        part.each_block(region, |area, region| {
            let pixels = u64::from(area.width) * u64::from(area.height);
            // Each pixel is visited twice.
            Work::current().go_on(pixels / 2)?;
            let _memory = Work::reserve(pixels * (size_of::<f64>() * (part.probe.count + 1)) as u64)?;
            let mut weights = part.ground.areas(area)?;
            region.weigh(&part.ground, area, (area, &mut weights))?;
            let may_be_hidden = !above.parts.is_empty();
            for (weight, nth) in
                weights.iter_mut().zip(0..).filter(|(weight, _)| may_be_hidden && **weight > 0.0)
            {
                Work::tick()?;
                let pixel = Point::new((nth % area.width).into(), (nth / area.width).into());
                let place = part.ground.place(Point::new(area.x as f64 + 0.5, area.y as f64 + 0.5) + pixel);
                if place.map_or(Ok(false), |place| above.has_data(place))? {
                    *weight = 0.0;
                }
            }
            for (band, plane) in (part.probe.read)(part.level, area)?.iter().enumerate() {
                Work::check()?;
                let counted = plane
                    .iter()
                    .zip(&weights)
                    .filter(|(value, weight)| value.abs() < GREATEST && **weight > 0.0);
                counted.for_each(|(value, weight)| see(band, *value, *weight));
            }
            Ok(ControlFlow::Continue(()))
        })?;
    }
    Ok(())
}

/// The files that may lie on one.
struct Above<'a> {
    parts: Vec<&'a Part<'a>>,
    /// Which pixels have data, by file and block.
    known: HashMap<(usize, u64, u64), Vec<bool>>,
}

impl Above<'_> {
    fn has_data(&mut self, place: LatLon) -> Result<bool, Error> {
        for (nth, Part { probe, level, .. }) in self.parts.iter().enumerate() {
            let (Some((x, y)), full, size) =
                (probe.georeference.pixel(place), probe.levels[0], probe.levels[*level])
            else {
                continue;
            };
            let (x, y) = (x * size.width / full.width, y * size.height / full.height);
            let key @ (_, column, row) =
                (nth, x / u64::from(size.block_width), y / u64::from(size.block_height));
            let area = size.area(column, row);
            if let std::collections::hash_map::Entry::Vacant(slot) = self.known.entry(key) {
                slot.insert((probe.read)(*level, area)?[0].iter().map(|value| !value.is_nan()).collect());
            }
            if self.known[&key][((y - area.y as u64) * u64::from(area.width) + x - area.x as u64) as usize] {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Sums of the differences from the first value, which lose no digits to a large mean.
#[derive(Clone, Copy, Default)]
struct Sums {
    first: f64,
    low: f64,
    high: f64,
    powers: [f64; 3],
}

impl Sums {
    #[inline]
    fn add(&mut self, value: f64, weight: f64) {
        if self.powers[0] == 0.0 {
            (self.first, self.low, self.high) = (value, value, value);
        }
        let ([area, sum, squares], gap) = (self.powers, value - self.first);
        self.powers = [area + weight, sum + weight * gap, squares + weight * gap * gap];
        (self.low, self.high) = (self.low.min(value), self.high.max(value));
    }

    fn finish(&self, bins: usize) -> BandStatistics {
        let Self { first, low, high, powers: [area, sum, squares] } = *self;
        if area == 0.0 {
            return BandStatistics::default();
        }
        let mut band = BandStatistics::default();
        (band.min, band.max, band.area) = (Some(low), Some(high), area);
        band.mean = Some(first + sum / area);
        band.std = Some((squares / area - (sum / area).powi(2)).max(0.0).sqrt());
        band.histogram.edges = (0..=bins).map(|nth| low + (high - low) * nth as f64 / bins as f64).collect();
        band.histogram.areas = vec![0.0; bins];
        band
    }
}
