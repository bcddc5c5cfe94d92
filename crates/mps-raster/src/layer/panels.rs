//! Finding the files that are panels of one picture: on one grid of pixels, and touching.

use mps_projection::{Bounds, LatLon, Point};

use super::index::Index;
use crate::placement::georeference::Georeference;

/// The pixels by which a file may miss another's grid. Files round their corner and their pixel size.
const SLACK: f64 = 0.05;

/// The most grids on which a file is tried. It keeps a layer of unrelated scenes from comparing them all.
const LOOK_BACK: usize = 64;

/// Panels that fill less of the box around them than one part in this many are left apart.
const SPARSEST: f64 = 16.0;

/// A file, and the pixels that it covers in a grid.
#[derive(Debug, Clone, Copy)]
pub(super) struct Panel {
    pub(super) file: usize,
    pub(super) origin: Point,
    pub(super) size: Point,
}

impl Panel {
    pub(super) fn corners(&self) -> [[f64; 2]; 2] {
        [self.origin, self.origin + self.size].map(|corner| [corner.x, corner.y])
    }
}

/// Sorts files into sets of panels, so that every file still lies over the earlier ones that it overlaps. In
/// each set the origins are measured from that of the first file.
pub(super) fn sets(files: &[&Georeference]) -> Vec<Vec<Panel>> {
    let mut sets = Vec::new();
    for mut panels in by_grid(files) {
        if let Some(turn) = files[panels[0].file].turn() {
            let west = |panel: &&Panel| files[panel.file].bounds().west();
            let westernmost =
                panels.iter().min_by(|a, b| west(a).total_cmp(&west(b))).map_or(0.0, |panel| panel.origin.x);
            unroll(&mut panels, turn as f64, westernmost);
        }
        for set in touching(&panels) {
            let (size, filled) =
                (extent(&set).size, set.iter().map(|panel| panel.size.x * panel.size.y).sum::<f64>());
            let each = if filled * SPARSEST >= size.x * size.y { set.len() } else { 1 };
            sets.extend(set.chunks(each).map(|set| {
                set.iter().map(|panel| Panel { origin: panel.origin - set[0].origin, ..*panel }).collect()
            }));
        }
    }
    sets
}

/// The box around some panels.
pub(super) fn extent(panels: &[Panel]) -> Panel {
    let around = |all: Panel, panel: &Panel| {
        let ([least, most], [other_least, other_most]) = (all.corners(), panel.corners());
        let origin = Point::new(least[0].min(other_least[0]), least[1].min(other_least[1]));
        Panel {
            origin,
            size: Point::new(most[0].max(other_most[0]), most[1].max(other_most[1])) - origin,
            ..all
        }
    };
    panels.iter().fold(panels[0], around)
}

fn by_grid(files: &[&Georeference]) -> Vec<Vec<Panel>> {
    let mut grids: Vec<(Bounds, Vec<Panel>)> = Vec::new();
    'files: for (file, placed) in files.iter().enumerate() {
        let (marks, bounds) = (marks(placed), placed.bounds());
        // Of a world that repeats some columns, only one turn is kept.
        let size = Point::new(
            placed.edges().wrap.map_or(placed.size().x, |columns| columns as f64),
            placed.size().y,
        );
        for (covered, panels) in grids.iter_mut().rev().take(LOOK_BACK) {
            if let Some(origin) = marks.as_ref().and_then(|marks| origin_in(files[panels[0].file], marks)) {
                panels.push(Panel { file, origin, size });
                *covered = covered.union(bounds);
                continue 'files;
            }
            if covered.intersects(bounds) {
                break;
            }
        }
        grids.push((bounds, vec![Panel { file, origin: Point::default(), size }]));
    }
    grids.into_iter().map(|(_, panels)| panels).collect()
}

/// Three positions in a file, with their places. Comparing places spares comparing the spellings of CRSs.
fn marks(placed: &Georeference) -> Option<Vec<(Point, LatLon)>> {
    let at = |(x, y): (f64, f64)| Point::new(x * placed.size().x, y * placed.size().y);
    [(0.2, 0.2), (0.8, 0.2), (0.2, 0.8)].map(at).into_iter().map(|at| Some((at, placed.place(at)?))).collect()
}

/// Where the file with some marks starts in a grid, if it is on that grid.
fn origin_in(grid: &Georeference, marks: &[(Point, LatLon)]) -> Option<Point> {
    let offset = |&(position, place): &(Point, LatLon)| {
        let offset = grid.position(place)? - position;
        let whole = Point::new(offset.x.round(), offset.y.round());
        let x = grid.turn().map_or(whole.x, |turn| whole.x.rem_euclid(turn as f64));
        ((offset - whole).length() < SLACK).then_some(Point::new(x, whole.y))
    };
    let first = offset(&marks[0])?;
    marks[1..].iter().all(|mark| offset(mark) == Some(first)).then_some(first)
}

/// Cuts the ring of longitudes at the widest gap between panels, so that those across 180° stay together. A ring
/// with no gap is cut at `otherwise`.
fn unroll(panels: &mut [Panel], turn: f64, otherwise: f64) {
    let mut spans: Vec<_> =
        panels.iter().map(|panel| (panel.origin.x, panel.origin.x + panel.size.x)).collect();
    spans.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut reached = spans.iter().map(|(_, end)| *end).fold(0.0, f64::max) - turn;
    let (mut widest, mut cut) = (0.0, otherwise);
    for (start, end) in spans {
        if start - reached > widest {
            (widest, cut) = (start - reached, start);
        }
        reached = reached.max(end);
    }
    panels.iter_mut().for_each(|panel| panel.origin.x = (panel.origin.x - cut).rem_euclid(turn));
}

/// The groups of panels that are linked by touching, each in the files' order.
fn touching(panels: &[Panel]) -> Vec<Vec<Panel>> {
    let index = Index::new(panels.iter().map(Panel::corners));
    let (mut is_found, mut groups) = (vec![false; panels.len()], Vec::new());
    for seed in 0..panels.len() {
        let (mut group, mut next) = (Vec::new(), vec![seed]);
        while let Some(number) = next.pop() {
            if !std::mem::replace(&mut is_found[number], true) {
                group.push(panels[number]);
                next.extend(
                    index.touching(panels[number].corners()).into_iter().filter(|other| !is_found[*other]),
                );
            }
        }
        group.sort_by_key(|panel| panel.file);
        groups.extend((!group.is_empty()).then_some(group));
    }
    groups
}
