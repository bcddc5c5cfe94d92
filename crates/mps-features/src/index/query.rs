//! The shapes that one window sees of an index.

use mps_input::Work;
use mps_projection::{Extent, Grid, Point, Window};

use super::Index;
use super::bytes::{Blob, Reader};
use super::levels::{self, Level};
use super::record::{Head, Record};
use super::runs::Walk;
use super::thinning::Cluster;
use super::visible::Visible;
use crate::geojson::Kind;
use crate::mvt::wire::Fault;
use crate::scale::{degrees_per_pixel, greatest_scale};

/// The pixels by which a simplified line may miss a vertex.
const TOLERANCE: f64 = 0.3;
/// What is smaller than this many tolerances would be simplified away, and is drawn as a speck.
const SPECK: f64 = 2.0;

/// The records that are brought into the processor's cache at once. The order of drawing jumps about in memory, and the
/// processor can wait for many of those jumps in the time of one.
const LOADED_TOGETHER: usize = 32;

/// What a window needs.
pub(super) struct WindowQuery {
    pub(super) visible: Visible,
    /// The degrees of arc in one of its pixels.
    pub(super) pixel: f64,
    /// The last level whose items it takes.
    pub(super) depth: Level,
    /// Where there are more items than this, or than this `share` of them, it takes a sample.
    pub(super) most: usize,
    pub(super) share: f64,
}

/// The whole zooms by which a window's scale is greater than its nominal one, as Web Mercator's is near the poles.
pub(super) fn swelling(window: &Window) -> f64 {
    let nominal = window.pixel_ratio() / degrees_per_pixel(window);
    let at =
        |nth: u32| Point::new((nth % 3 * window.width()).into(), (nth / 3 * window.height()).into()) * 0.5;
    let scales = (0..9).filter_map(|nth| window.place(at(nth))).filter_map(|place| {
        let place = Point::new(place.lon(), place.lat());
        // A step across a cut in the map says nothing of the scale.
        greatest_scale(window, place, 1.0 / nominal).filter(|scale| *scale < 16.0 * nominal)
    });
    let mut zooms = Vec::from_iter(scales.map(|scale| (scale / nominal).log2()));
    zooms.sort_by(f64::total_cmp);
    zooms.get(zooms.len() / 2).map_or(0.0, |zooms| zooms.floor().max(0.0))
}

/// The degrees of the equator in a pixel at a zoom.
pub(super) fn pixel(zoom: f64) -> f64 {
    360.0 / 256.0 * Grid::pixel_size(zoom) / Grid::pixel_size(0.0)
}

/// What a window sees of one shape.
#[derive(Default)]
pub(super) struct VisibleParts {
    vertices: Vec<Point>,
    /// For each path: where it ends, and the pole that it goes round.
    paths: Vec<(usize, i8)>,
    /// The number of items that it stands for.
    pub(super) count: u32,
}

impl Index {
    /// The bytes of each block that has appeared by a level, and whose box is `wanted`. They end early if the work stops.
    pub(super) fn blocks(
        &self,
        depth: Level,
        wanted: impl Fn(Extent) -> bool,
    ) -> impl Iterator<Item = Result<std::borrow::Cow<'_, [u8]>, Fault>> {
        let blocks = self.header.blocks.iter().take_while(move |block| block.0 <= depth);
        let blocks = blocks.filter(move |block| wanted(block.extent())).take_while(|_| Work::check().is_ok());
        blocks.map(|block| self.store.read(block.2, block.3))
    }

    /// Gives `visit` each shape in view, from the bottom up.
    pub(super) fn see(
        &self,
        query: &WindowQuery,
        mut visit: impl FnMut(&Head, Blob, &VisibleParts) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        // A cluster is drawn up to a cell away from the item that stands for it.
        let reach = levels::side(query.depth);
        let Extent { min, max } = query.visible.ground;
        let spare = Point::new(reach / min.y.abs().max(max.y.abs()).to_radians().cos().max(0.2), reach);
        let wanted =
            |extent: Extent| query.visible.meets(Extent { min: extent.min - spare, max: extent.max + spare });
        let (blocks, mut records) =
            (self.blocks(query.depth, wanted).collect::<Result<Vec<_>, _>>()?, Vec::new());
        for block in blocks.iter().take_while(|_| Work::check().is_ok()) {
            each_record(block, wanted, |record| {
                records.push(record);
                Ok(())
            })?;
        }
        let mut chosen = Vec::from_iter(&records);
        let most = query.most.min((query.share * records.len() as f64).ceil() as usize);
        if chosen.len() > most {
            chosen.sort_by_cached_key(|record| std::cmp::Reverse(priority(&record.head, query).to_bits()));
            chosen.truncate(most);
        }
        chosen.sort_unstable_by_key(|record| record.head.order);
        let walk = Walk {
            store: &self.store,
            visible: &query.visible,
            detail: levels::of_size(TOLERANCE * query.pixel),
        };
        let mut seen = VisibleParts::default();
        let (mut loaded, mut next) = (0, 0);
        for shape in
            chosen.chunk_by(|a, b| a.head.order[0] == b.head.order[0]).take_while(|_| Work::tick().is_ok())
        {
            next += shape.len();
            if next > loaded {
                let end = chosen.len().min(next + LOADED_TOGETHER);
                chosen[loaded..end].iter().for_each(|record| record.load());
                loaded = end;
            }
            seen.vertices.clear();
            seen.paths.clear();
            seen.count = 0;
            shape.iter().try_for_each(|record| seen.add(record, (query, reach), &walk))?;
            if !seen.paths.is_empty() {
                visit(&shape[0].head, shape[0].properties, &seen)?;
            }
        }
        Ok(())
    }
}

/// Gives `visit` each record of a block whose box is `wanted`.
pub(super) fn each_record<'a>(
    block: &'a [u8],
    wanted: impl Fn(Extent) -> bool + Copy,
    mut visit: impl FnMut(Record<'a>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut rest = Reader(block);
    while !rest.0.is_empty() {
        Record::read(rest.counted()?, wanted)?.map(&mut visit).transpose()?;
    }
    Ok(())
}

/// Duffield, Lund and Thorup's priority (2007): the items with the greatest are a sample in proportion to their size.
/// It is the same in every tile, and no greater for a hole than for the ring around it.
fn priority(head: &Head, query: &WindowQuery) -> f64 {
    let [shape, line] = head.order;
    let seed = [shape, if head.kind == Kind::Points { line } else { 0 }].map(u32::to_le_bytes);
    levels::arc(head.extent).max(query.pixel) / (xxhash_rust::xxh3::xxh3_64(seed.as_flattened()) as f64 + 1.0)
}

impl VisibleParts {
    fn add(&mut self, record: &Record, (query, cell): (&WindowQuery, f64), walk: &Walk) -> Result<(), Fault> {
        let (Head { kind, pole, ends: [first, last], extent, .. }, cluster) =
            (record.head, record.cluster(query.depth)?);
        let least = SPECK * TOLERANCE * query.pixel;
        let is_speck = kind != Kind::Points && (cluster.count > 1 || levels::arc(extent) < least);
        match kind {
            Kind::Points => self.vertices.push(first.place()),
            Kind::Hole if is_speck => return Ok(()),
            _ if is_speck => {
                self.add_speck(&record.head, cluster, (least / 3.0, cell.max(least)));
            }
            _ => {
                self.vertices.push(first.place());
                walk.run(&mut { record.run }, first, 0, &mut self.vertices)?;
                self.vertices.push(last.place());
            }
        }
        self.paths.push((self.vertices.len(), if is_speck { 0 } else { pole }));
        self.count += cluster.count;
        Ok(())
    }

    /// Adds a square with a cluster's area, or a dash with its length, as far as those fit a cell.
    fn add_speck(&mut self, head: &Head, Cluster { mass, centre, .. }: Cluster, (least, cell): (f64, f64)) {
        let shrink = centre.y.to_radians().cos().max(cell / 90.0);
        let at = |x: f64, y: f64| Point::new(centre.x + x / shrink, (centre.y + y).clamp(-90.0, 90.0));
        if head.kind == Kind::Line {
            let chord = head.ends[1].place() - head.ends[0].place();
            let half = f64::from(mass).clamp(least, 1.5 * cell) / 2.0;
            let (north, east) = chord.y.atan2(chord.x * shrink).sin_cos();
            self.vertices.extend([-half, half].map(|along| at(along * east, along * north)));
        } else {
            let half = f64::from(mass).sqrt().clamp(least, 1.2 * cell) / 2.0;
            let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]];
            self.vertices.extend(corners.map(|[x, y]| at(x * half, y * half)));
        }
    }

    /// Each path, with the pole that it goes round.
    pub(super) fn each(&self) -> impl Iterator<Item = (&[Point], i8)> {
        let starts = [0].into_iter().chain(self.paths.iter().map(|(end, _)| *end));
        starts.zip(&self.paths).map(|(start, (end, pole))| (&self.vertices[start..*end], *pole))
    }
}
