//! The squares under one tile, made into its features.

use std::sync::Arc;

use foldhash::{HashSet, HashSetExt};
use i_overlay::core::fill_rule::FillRule;
use mps_input::Work;
use mps_projection::{Affine, Extent, Point};

use super::join::{Joins, Part, Strand};
use super::order;
use super::square::{SIDE, Square};
use crate::mvt::mend::{Contour, round};
use crate::mvt::reprojector::{Patch, Plane};
use crate::mvt::{Feature, Geometry, GeometryEncoder, Sheet, Tags};

/// The squares under one patch of ground.
pub(super) struct Spread {
    pub(super) patch: Patch,
    /// From the squares' units, counted from the corner of the first, to the plane.
    pub(super) to_plane: Affine,
    /// Each with its column and row, counted from the first.
    pub(super) squares: Vec<(Point, Arc<Square>)>,
}

pub(super) struct SourceTiles {
    plane: Plane,
    /// Each with its patch's box in the plane.
    spreads: Vec<(Spread, Extent)>,
    /// Whether a source tile is laid out twice.
    has_copies: bool,
}

impl SourceTiles {
    pub(super) fn new(plane: Plane, spreads: Vec<Spread>) -> Self {
        let mut seen = HashSet::new();
        let has_copies =
            !spreads.iter().flat_map(|it| &it.squares).all(|(_, square)| seen.insert(Arc::as_ptr(square)));
        let spreads = spreads.into_iter().map(|spread| (plane.extent(spread.patch.extent), spread));
        Self { plane, spreads: spreads.map(|(window, spread)| (spread, window)).collect(), has_copies }
    }

    /// Adds the source-layers that are `wanted` to a sheet.
    pub(super) fn cut(&self, sheet: &mut Sheet, wanted: impl Fn(&str) -> bool) {
        let layers = self
            .spreads
            .iter()
            .flat_map(|(spread, _)| &spread.squares)
            .flat_map(|(_, square)| &square.layers);
        let mut done = HashSet::new();
        for name in layers.map(|layer| &*layer.name).filter(|name| wanted(name) && done.insert(*name)) {
            self.cut_layer(name, sheet);
        }
    }

    fn cut_layer(&self, name: &str, sheet: &mut Sheet) {
        let Some(layer) = sheet.layer(name) else { return };
        let parts = self.parts(name, |feature| sheet.choose(layer, feature));
        let mut joins = Joins::find(&parts, self.has_copies);
        let (members, features) = order::features(&parts, &mut joins);
        // For each square, the index in the tile of each key and value that has been written.
        let mut indices = vec![[Vec::new(), Vec::new()]; parts.last().map_or(0, |part| part.square + 1)];
        let mut path = Vec::new();
        for feature in features.into_iter().map(|range| &members[range]).take_while(|_| Work::tick().is_ok())
        {
            let Part { layer: source, piece, square, chosen, .. } = parts[feature[0]];
            for numbers in feature.chunk_by(|a, b| parts[*a].patch == parts[*b].patch) {
                self.draw(&parts, numbers, &joins, &mut path, &mut sheet.encoder);
            }
            sheet.finish((layer, chosen), piece.geometry, FillRule::NonZero, |writer| {
                let [keys, values] = &mut indices[square];
                keys.resize(source.tables[0].len(), None);
                values.resize(source.tables[1].len(), None);
                for &[key, value] in source.tags[piece.tags.clone()].as_chunks().0 {
                    let (key, value) = (key as usize, value as usize);
                    let key = *keys[key].get_or_insert_with(|| writer.index(false, &source.tables[0][key]));
                    let value =
                        *values[value].get_or_insert_with(|| writer.index(true, &source.tables[1][value]));
                    writer.tag(key);
                    writer.tag(value);
                }
                piece.id
            });
        }
    }

    /// The pieces of a source-layer that may show and are chosen, square by square.
    fn parts(&self, name: &str, mut choose: impl FnMut(&Feature) -> Option<u32>) -> Vec<Part<'_>> {
        let (mut parts, mut square) = (Vec::new(), 0);
        for (patch, (spread, window)) in self.spreads.iter().enumerate() {
            let to_units = spread.to_plane.inverse();
            let [a, b] = [window.min, window.max].map(|corner| to_units.apply(corner));
            for (corner, held) in &spread.squares {
                let origin = *corner * SIDE;
                let near = Extent::between(a - origin, b - origin).grown(1.0);
                // A tile that has a name twice counts as two squares in one place.
                for layer in held.layers.iter().filter(|layer| layer.name == name).take(4) {
                    parts.reserve(layer.pieces.len());
                    let pieces = layer.pieces.iter().filter(|piece| piece.extent.meets(near));
                    parts.extend(pieces.filter_map(|piece| {
                        let tags = Tags::Coded(&layer.tags[piece.tags.clone()], &layer.tables);
                        let chosen = choose(&Feature::new(piece.id, piece.geometry, tags))?;
                        Some(Part { layer, piece, chosen, square, patch, origin })
                    }));
                    square += 1;
                }
            }
        }
        parts
    }

    /// Gives the encoder the parts that one feature has in one patch, joined. `room` is for one path.
    fn draw(
        &self,
        parts: &[Part],
        numbers: &[usize],
        joins: &Joins,
        room: &mut Vec<Point>,
        encoder: &mut GeometryEncoder,
    ) {
        let (first, plane) = (&parts[numbers[0]], self.plane);
        let ((spread, window), geometry) = (&self.spreads[first.patch], first.piece.geometry);
        let placed = |number: usize| {
            let part = &parts[number];
            part.paths().map(|path| path.iter().map(|point| *point + part.origin))
        };
        let paths = numbers.iter().flat_map(|number| placed(*number));
        let mut add = |path: &[Point], origin: Point, encoder: &mut GeometryEncoder| {
            room.clear();
            room.extend(path.iter().map(|point| spread.to_plane.apply(*point + origin)));
            encoder.add(geometry, plane, (spread.patch, *window), room);
        };
        let zero = Point::new(0.0, 0.0);
        match geometry {
            Geometry::Points => {
                let points = paths.flatten().map(|point| spread.to_plane.apply(point));
                // Of a point's copies on both sides of a cut, one is in a patch.
                let is_in = |at: &Point| {
                    (window.min.x..window.max.x).contains(&at.x)
                        && (window.min.y..=window.max.y).contains(&at.y)
                };
                points.filter(is_in).for_each(|point| encoder.add_point(plane, point));
            }
            _ if numbers.len() == 1 => {
                let to_plane = |point: Point| spread.to_plane.apply(point + first.origin);
                let extent =
                    Extent::between(to_plane(first.piece.extent.min), to_plane(first.piece.extent.max));
                if !(window.holds(extent)
                    && encoder.add_straight((geometry, plane), extent, first.paths(), to_plane))
                {
                    first.paths().for_each(|path| add(path, first.origin, encoder));
                }
            }
            Geometry::Lines => chains(parts, numbers, joins).iter().for_each(|line| add(line, zero, encoder)),
            Geometry::Rings => {
                let mut rings = Vec::new();
                paths.for_each(|path| round(path, rings.push_mut(Contour::new())));
                encoder.repairer.mend(&mut rings, FillRule::NonZero);
                for ring in rings {
                    add(
                        &Vec::from_iter(ring.iter().map(|at| Point::new(at.x.into(), at.y.into()))),
                        zero,
                        encoder,
                    );
                }
            }
        }
    }
}

/// The lines of some parts, with each that crosses between squares in one piece.
fn chains(parts: &[Part], numbers: &[usize], joins: &Joins) -> Vec<Vec<Point>> {
    let strands =
        numbers.iter().flat_map(|&number| (0..parts[number].piece.paths.len()).map(move |nth| (number, nth)));
    // Lines are followed from their starts. What is left after that goes round in loops.
    let starts = strands.clone().filter(|strand| !joins.previous.contains_key(strand));
    let (mut lines, mut used) = (Vec::new(), HashSet::<Strand>::new());
    for start in starts.chain(strands) {
        let (mut line, mut next) = (Vec::<Point>::new(), Some(start));
        while let Some(strand @ (number, nth)) = next.filter(|strand| used.insert(*strand)) {
            let Part { layer, piece, origin, .. } = parts[number];
            let mut points = layer.paths.get(piece.paths.start + nth).iter().map(|point| *point + origin);
            if let Some(end) = line.last_mut() {
                *end = (*end + points.next().unwrap_or(*end)) * 0.5;
            }
            line.extend(points);
            next = joins.next.get(&strand).copied();
        }
        if let [first, .., last] = &mut line[..]
            && next == Some(start)
        {
            *last = *first;
        }
        lines.extend((!line.is_empty()).then_some(line));
    }
    lines
}
