//! Which items stand for which at each level, and how coarse a level each zoom needs.
//!
//! An item that is smaller than a level's cells is a speck there. Of the specks of one kind in a cell, one stands
//! for all, with their number, their summed size and their centre. So a lone point is never lost, and a cluster keeps
//! its weight.

use foldhash::HashMap;
use mps_projection::Point;

use super::levels::{self, FINEST, Key, Level};
use crate::geojson::{Kind, Prepared};

/// The level at which nothing is thinned.
pub(super) const ALL: Level = FINEST + 1;
/// The zooms that have a [`depths`] entry. Later ones take the last.
const ZOOMS: usize = 25;
/// The levels that zoom 0 may be thinned to, whose cells are 8 px and 1 px across. Each zoom's are two later.
const THINNED: [Level; 2] = [6, 12];

/// Some specks.
#[derive(Clone, Copy)]
pub(super) struct Cluster {
    pub(super) count: u32,
    /// The area of rings or the length of lines, in degrees of arc.
    pub(super) mass: f32,
    pub(super) centre: Point,
}

impl Cluster {
    fn add(&mut self, other: Self) {
        (self.count, self.mass) = (self.count + other.count, self.mass + other.mass);
        let east = (other.centre.x - self.centre.x + 180.0).rem_euclid(360.0) - 180.0;
        let share = if self.mass > 0.0 { other.mass / self.mass } else { 0.0 };
        self.centre = self.centre + Point::new(east, other.centre.y - self.centre.y) * f64::from(share);
    }
}

/// A point, a line or a ring.
pub(super) struct Item {
    pub(super) key: Key,
    /// Itself, and then those for which it comes to stand.
    pub(super) cluster: Cluster,
    /// The numbers of its file, its shape there, its line, and the first of its positions in that.
    pub(super) file: u32,
    pub(super) shape: u32,
    pub(super) line: u32,
    pub(super) vertex: u8,
    /// Items of one class are of one kind and in one source-layer.
    pub(super) class: u32,
    /// The first level at which it is no speck.
    pub(super) outgrows: Level,
    /// The first level that has it.
    pub(super) appears: Level,
    /// Whether it is the largest item of its shape, and whether it is the only one.
    pub(super) is_main: bool,
    pub(super) is_whole: bool,
    pub(super) is_hole: bool,
}

/// The item with a number stands for a cluster at a level, and at coarser ones as far as its next merge.
pub(super) struct Merge {
    pub(super) item: u32,
    pub(super) level: Level,
    pub(super) cluster: Cluster,
}

/// Sets the level at which each item appears, of some in the order of their keys. An item's merges come together,
/// from its coarsest on.
pub(super) fn thin(items: &mut [Item], classes: usize) -> Vec<Merge> {
    // A hole that is a speck just closes.
    items.iter_mut().filter(|item| item.is_hole).for_each(|hole| hole.appears = hole.outgrows.min(ALL));
    let mut standing =
        Vec::from_iter((0..).zip(&*items).filter(|(_, it)| !it.is_hole).map(|(nth, it)| (it.key, nth)));
    let (mut merges, mut specks, mut next) = (Vec::new(), Vec::new(), Vec::with_capacity(standing.len()));
    let mut leaders = vec![None::<usize>; classes];
    for level in (0..=FINEST).rev() {
        for cell in standing.chunk_by(|a: &(Key, u32), b| a.0.cell(level) == b.0.cell(level)) {
            if cell.len() > 1 {
                specks.extend(cell.iter().map(|it| it.1 as usize).filter(|nth| level < items[*nth].outgrows));
                merge(items, &specks, level, &mut leaders, &mut merges);
                specks.clear();
            }
            next.extend(cell.iter().filter(|it| cell.len() == 1 || items[it.1 as usize].appears == 0));
        }
        std::mem::swap(&mut standing, &mut next);
        next.clear();
    }
    merges.sort_unstable_by_key(|merge| (merge.item, merge.level));
    merges
}

/// Leaves one of each class among the specks of a cell: the largest, or else the one on top. `leaders` is empty
/// before and after.
fn merge(
    items: &mut [Item],
    specks: &[usize],
    level: Level,
    leaders: &mut [Option<usize>],
    merges: &mut Vec<Merge>,
) {
    let rank = |item: &Item| (std::cmp::Reverse(item.outgrows), item.file, item.line, item.vertex);
    for nth in specks {
        let leader = &mut leaders[items[*nth].class as usize];
        *leader = leader.filter(|leader| rank(&items[*leader]) > rank(&items[*nth])).or(Some(*nth));
    }
    let first = merges.len();
    for nth in specks {
        let Some(leader) = leaders[items[*nth].class as usize].filter(|leader| leader != nth) else {
            continue;
        };
        let cluster = items[*nth].cluster;
        items[*nth].appears = level + 1;
        items[leader].cluster.add(cluster);
        if !merges[first..].iter().any(|merge| merge.item == leader as u32) {
            merges.push(Merge { item: leader as u32, level, cluster });
        }
    }
    merges[first..].iter_mut().for_each(|merge| merge.cluster = items[merge.item as usize].cluster);
    specks.iter().for_each(|nth| leaders[items[*nth].class as usize] = None);
}

/// For each zoom, the number of items that each level has on the densest ground of a tile's size.
pub(super) fn densest(items: &[Item]) -> Vec<[u32; ALL as usize + 1]> {
    let brief = Vec::from_iter(items.iter().map(|item| (item.key, item.appears)));
    let of_zoom = |zoom: usize| {
        let (cell, mut most) =
            (|key: Key| levels::of_tiles(zoom).map(|level| key.cell(level)), [0; ALL as usize + 1]);
        // Fewer are never thinned.
        for tile in brief.chunk_by(|a, b| cell(a.0) == cell(b.0)).filter(|tile| tile.len() > 16) {
            let (mut counts, mut sum) = ([0; ALL as usize + 1], 0);
            tile.iter().for_each(|(_, appears)| counts[usize::from(*appears)] += 1);
            for (most, count) in most.iter_mut().zip(counts) {
                sum += count;
                *most = sum.max(*most);
            }
        }
        most
    };
    (0..ZOOMS).map(of_zoom).collect()
}

/// For each zoom, the finest level at which no tile has more than `most` items, and the number in its densest.
///
/// All tiles of a zoom take one level, so that a marker on the edge between two is in both.
pub(super) fn depths(densest: &[[u32; ALL as usize + 1]], most: u32) -> Vec<(Level, u32)> {
    let depth = |(counts, zoom): (&[u32; ALL as usize + 1], Level)| {
        let fitting = counts.partition_point(|count| *count <= most).saturating_sub(1) as Level;
        let [coarsest, finest] = THINNED.map(|level| ALL.min(level + 2 * zoom));
        let level = if fitting == ALL { ALL } else { fitting.clamp(coarsest, finest) };
        (level, counts[usize::from(level)])
    };
    densest.iter().zip(0..).map(depth).collect()
}

/// Whether most shapes are areas that have a corner in common with another, as districts and bins have.
pub(super) fn is_patchwork(files: &[Prepared]) -> bool {
    let shapes =
        || files.iter().flat_map(|file| file.shapes.iter().map(move |shape| (file, shape))).enumerate();
    let areas = || shapes().filter(|(_, (_, shape))| shape.kind == Kind::Outer);
    let (count, corner) = (shapes().count(), |at: &Point| [at.x, at.y].map(|degrees| (degrees * 1e6) as i32));
    let sample = areas()
        .step_by(1 + count / 200)
        .map(|(nth, (file, shape))| (corner(&file.vertices(shape.first_line)[0]), nth));
    let mut unshared = HashMap::from_iter(sample);
    let sampled = unshared.len();
    for (nth, (file, shape)) in areas() {
        for at in file.vertices(shape.first_line).iter().map(corner) {
            if unshared.get(&at).is_some_and(|owner| *owner != nth) {
                unshared.remove(&at);
            }
        }
    }
    2 * areas().count() > count && 2 * unshared.len() < sampled
}
