//! A source tile, decoded and cut to its own square, so that its buffer does not double its neighbours' features.

use std::ops::Range;

use mps_projection::{Extent, Point};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::mvt::paths::{Geometry, Paths};
use crate::mvt::read::{self, Feature};
use crate::mvt::wire::Fault;

/// The units along a square's side, whatever the tile's own extent. They are fine enough to round a cut to.
pub(super) const SIDE: f64 = (1 << 20) as f64;
const SQUARE: Extent = Extent { min: Point::new(0.0, 0.0), max: Point::new(SIDE, SIDE) };

/// About a second of finding crossings.
const MOST_TANGLE: f64 = 1e6;
/// The most bytes in the keys and the values of all features. Any number of those can share one long value.
const MOST_TEXT: usize = 256 << 20;

#[derive(Default)]
pub(super) struct Square {
    pub(super) layers: Vec<DecodedLayer>,
    pub(super) points: usize,
    /// About the memory that it takes.
    pub(super) bytes: usize,
}

pub(super) struct DecodedLayer {
    pub(super) name: String,
    /// The keys, and the values' messages.
    pub(super) tables: [Vec<Box<[u8]>>; 2],
    pub(super) tags: Vec<u32>,
    pub(super) paths: Paths,
    pub(super) pieces: Vec<Piece>,
    /// The length of one of the tile's own units.
    pub(super) grain: f64,
}

/// What one feature has in one square.
pub(super) struct Piece {
    pub(super) id: Option<u64>,
    pub(super) geometry: Geometry,
    pub(super) tags: Range<usize>,
    pub(super) paths: Range<usize>,
    pub(super) extent: Extent,
    /// A hash of the kind of geometry and the properties, which all pieces of a feature share.
    pub(super) likeness: u64,
    /// Whether the feature goes on into the buffer, and so does not just end on the edge.
    pub(super) overhangs: bool,
}

impl Square {
    /// A tile's own square, or with some `zooms` that of one of its descendants, in a column and a row of those.
    pub(super) fn decode(tile: &[u8], zooms: u8, [column, row]: [u32; 2]) -> Result<Self, Fault> {
        let corner = Point::new(column.into(), row.into()) * SIDE;
        let (mut square, mut feature) =
            (Self { bytes: 2 * tile.len(), ..Self::default() }, Feature::default());
        let (mut tangle, mut text) = (0.0, 0);
        for read in read::layers(tile)? {
            let tables = [&read.keys, &read.values]
                .map(|table| Vec::from_iter(table.iter().map(|bytes| Box::from(*bytes))));
            let (name, grain) = (read.name.into(), SIDE * f64::from(zooms).exp2() / f64::from(read.extent));
            let mut layer = DecodedLayer {
                name,
                tables,
                tags: Vec::new(),
                paths: Paths::default(),
                pieces: Vec::new(),
                grain,
            };
            read.visit(&mut feature, |geometry, feature| {
                tangle += if geometry == Geometry::Rings { tangle_of(&feature.paths) } else { 0.0 };
                let length = |&[key, value]: &[u32; 2]| {
                    read.keys[key as usize].len() + read.values[value as usize].len()
                };
                text += feature.tags.as_chunks().0.iter().map(length).sum::<usize>();
                if text <= MOST_TEXT {
                    layer.add(geometry, feature, corner);
                }
            })?;
            if text > MOST_TEXT {
                return Err("has features whose properties take more than 256 MiB together");
            }
            if tangle > MOST_TANGLE {
                return Err("has polygons that are too tangled to be made valid");
            }
            layer.paths.points.shrink_to_fit();
            square.points += layer.paths.points.len();
            square.bytes +=
                size_of_val(&*layer.paths.points) + size_of_val(&*layer.pieces) + size_of_val(&*layer.tags);
            square.layers.push(layer);
        }
        Ok(square)
    }
}

impl DecodedLayer {
    fn add(&mut self, geometry: Geometry, feature: &mut Feature, corner: Point) {
        let (first_path, first_point) = (self.paths.len(), self.paths.points.len());
        feature.paths.points.iter_mut().for_each(|point| *point = *point * self.grain - corner);
        // What lies on the right or the bottom edge is the next square's.
        let is_own = |point: &Point| (0.0..SIDE).contains(&point.x) && (0.0..SIDE).contains(&point.y);
        let is_along = |[a, b]: &[Point; 2]| (a.x >= SIDE && b.x >= SIDE) || (a.y >= SIDE && b.y >= SIDE);
        for path in feature.paths.iter() {
            match geometry {
                Geometry::Points => self.paths.points.extend(path.iter().copied().filter(is_own)),
                Geometry::Lines => path
                    .chunk_by(|a, b| !is_along(&[*a, *b]))
                    .for_each(|run| self.paths.add_clipped(geometry, run, SQUARE)),
                Geometry::Rings => self.paths.add_clipped(geometry, path, SQUARE),
            }
            self.paths.end(1);
        }
        if self.paths.len() == first_path {
            return;
        }
        let whole = Extent::around(feature.paths.points.iter().copied());
        let property = |&[key, value]: &[u32; 2]| {
            xxh3_64_with_seed(&self.tables[1][value as usize], xxh3_64(&self.tables[0][key as usize]))
        };

        self.pieces.push(Piece {
            id: feature.id,
            overhangs: !SQUARE.holds(whole),
            geometry,
            tags: self.tags.len()..self.tags.len() + feature.tags.len(),
            paths: first_path..self.paths.len(),
            extent: Extent::around(self.paths.points[first_point..].iter().copied()),
            likeness: feature
                .tags
                .as_chunks()
                .0
                .iter()
                .map(property)
                .fold(geometry as u64, u64::wrapping_add),
        });
        self.tags.extend_from_slice(&feature.tags);
    }
}

impl Piece {
    /// Whether it reaches the edge of its square, and so may go on in the next.
    pub(super) fn is_cut(&self) -> bool {
        let Extent { min, max } = self.extent;
        self.geometry != Geometry::Points && (min.x.min(min.y) <= 0.0 || max.x.max(max.y) >= SIDE)
    }
}

/// About how often some rings may cross themselves: the square of their length, in sides of their box. It is 0
/// for any ordinary shape.
fn tangle_of(rings: &Paths) -> f64 {
    let length: f64 = rings.iter().flat_map(<[Point]>::array_windows).map(|&[a, b]| (b - a).length()).sum();
    let tangle = (length / Extent::around(rings.points.iter().copied()).size()).powi(2);
    // Long rings of short edges, such as all the houses of a town in one feature, are no tangle.
    if tangle > 1e4 && tangle > 4.0 * rings.points.len() as f64 { tangle } else { 0.0 }
}
