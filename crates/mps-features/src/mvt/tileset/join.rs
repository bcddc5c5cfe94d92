//! Finding the pieces that the edges of source tiles have cut from one feature.
//!
//! Pieces with one id and the same properties are one feature. So are those that are alike and meet at an edge,
//! since many tilers give no ids, and some number the features of each tile afresh.

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};
use mps_projection::Point;

use super::square::{DecodedLayer, Piece, SIDE};
use crate::mvt::paths::Geometry;

/// The source's units by which two tiles may disagree on where a line crosses between them. Each rounds and
/// simplifies by itself, and a shallow crossing makes much of that.
const LINE_SLACK: f64 = 12.0;
/// The units along which two polygons must meet, or half of the shorter. Less is a corner of the house next door.
const LEAST_CONTACT: f64 = 2.0;

/// A piece that may show, in one of the squares that are laid out for a tile.
pub(super) struct Part<'a> {
    pub(super) layer: &'a DecodedLayer,
    pub(super) piece: &'a Piece,
    /// The number that the sheet has for its feature.
    pub(super) chosen: u32,
    /// The number of the square, and of the patch for which it is laid out.
    pub(super) square: usize,
    pub(super) patch: usize,
    /// The square's corner, from that of its patch's first.
    pub(super) origin: Point,
}

impl Part<'_> {
    pub(super) fn paths(&self) -> impl Iterator<Item = &[Point]> {
        self.piece.paths.clone().map(|number| self.layer.paths.get(number))
    }
}

/// One path of one part, by their numbers.
pub(super) type Strand = (usize, usize);

pub(super) struct Joins {
    /// For each part, an earlier one of its feature, or itself.
    parents: Vec<usize>,
    /// The strand with which each line goes on, and the reverse.
    pub(super) next: HashMap<Strand, Strand>,
    pub(super) previous: HashMap<Strand, Strand>,
}

/// Where a path touches the edge of its square: at one of a line's ends, or along an edge of a ring.
struct Contact {
    strand: Strand,
    /// A line leaves or enters. A ring is on one side of the edge or on the other.
    is_first: bool,
    span: [Point; 2],
}

impl Joins {
    /// `has_copies` says that a source tile is laid out twice, as it is on both sides of a cut in the map.
    pub(super) fn find(parts: &[Part], has_copies: bool) -> Self {
        let mut joins =
            Self { parents: (0..parts.len()).collect(), next: HashMap::new(), previous: HashMap::new() };
        if parts.first().map(|part| part.square) == parts.last().map(|part| part.square) {
            return joins;
        }
        let by_id = repeated_ids(parts).unwrap_or_default().into_iter().filter_map(|number| {
            let piece = parts[number].piece;
            Some((number, (piece.id.filter(|id| *id != 0)?, piece.likeness)))
        });
        let copies = parts.iter().take(if has_copies { parts.len() } else { 0 });
        let by_address = copies.map(|part| (0, std::ptr::from_ref(part.piece).addr() as u64)).enumerate();
        let mut same = HashMap::new();
        for (number, key) in by_id.chain(by_address) {
            let first = *same.entry(key).or_insert(number);
            // What one tile keeps apart stays apart, and so keeps its order.
            if parts[first].square != parts[number].square {
                joins.unite(first, number);
            }
        }
        let mut contacts = HashMap::<_, Vec<_>>::new();
        for (number, part) in parts.iter().enumerate().filter(|(_, part)| part.piece.is_cut()) {
            add_contacts(part, number, contacts.entry((part.patch, part.piece.likeness)).or_default());
        }
        contacts.into_values().for_each(|contacts| joins.match_up(parts, contacts));
        joins
    }

    fn match_up(&mut self, parts: &[Part], mut contacts: Vec<Contact>) {
        let Some(sample) = contacts.first().map(|contact| &parts[contact.strand.0]) else { return };
        let (is_line, grain) = (sample.piece.geometry == Geometry::Lines, sample.layer.grain);
        // Sorted along a diagonal, those that can match are near each other.
        let along = |point: Point| point.x + point.y;
        contacts.sort_by(|a, b| along(a.span[0]).total_cmp(&along(b.span[0])));
        let mut pairs = Vec::new();
        for (nth, one) in contacts.iter().enumerate() {
            let reach = along(one.span[1]) + if is_line { 2.0 * LINE_SLACK * grain } else { 0.0 };
            for other in
                contacts[nth + 1..].iter().take_while(|other| along(other.span[0]) <= reach).take(256)
            {
                let (a, b) = (&parts[one.strand.0], &parts[other.strand.0]);
                let is_other = a.piece.id != b.piece.id;
                if one.is_first == other.is_first
                    || a.square == b.square
                    || (is_other && !(a.piece.overhangs && b.piece.overhangs))
                {
                    continue;
                }
                let gap = (one.span[0] - other.span[0]).length();
                if if is_line {
                    gap <= LINE_SLACK * grain
                } else {
                    touch(one.span, other.span, LEAST_CONTACT * grain)
                } {
                    pairs.push((
                        is_other,
                        gap,
                        if one.is_first { [one.strand, other.strand] } else { [other.strand, one.strand] },
                    ));
                }
            }
        }
        // A piece is joined to one of another id only if none of its own id will have it.
        pairs.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut paired = HashSet::new();
        for (is_other, _, [from, to]) in pairs {
            let is_free = match is_line {
                true => !self.next.contains_key(&from) && !self.previous.contains_key(&to),
                false => {
                    !is_other
                        || !(paired.contains(&(from, parts[to.0].square))
                            || paired.contains(&(to, parts[from.0].square)))
                }
            };
            if !is_free {
                continue;
            }
            self.unite(from.0, to.0);
            if is_line {
                self.next.insert(from, to);
                self.previous.insert(to, from);
            } else if !is_other {
                paired.extend([(from, parts[to.0].square), (to, parts[from.0].square)]);
            }
        }
    }

    /// The first part of the feature that has a part.
    pub(super) fn root(&mut self, mut number: usize) -> usize {
        while self.parents[number] != number {
            self.parents[number] = self.parents[self.parents[number]];
            number = self.parents[number];
        }
        number
    }

    fn unite(&mut self, one: usize, other: usize) {
        let (one, other) = (self.root(one), self.root(other));
        self.parents[one.max(other)] = one.min(other);
    }
}

/// The numbers of the parts whose id another has too, each after the first with that id.
///
/// `None` if an id does not mean one feature in every square, as when it is seen on unlike features in two.
fn repeated_ids(parts: &[Part]) -> Option<Vec<usize>> {
    // The first part with each id, and apart from that the few others of its square that have it too.
    let (mut firsts, mut others) = (HashMap::with_capacity(parts.len()), HashMap::<_, Vec<u64>>::new());
    let mut repeated = Vec::new();
    for (number, Part { piece, square, .. }) in parts.iter().enumerate() {
        let Some(key) = piece.id.map(|id| (id, piece.geometry)) else { continue };
        let first = *firsts.entry(key).or_insert(number);
        if first == number {
            continue;
        }
        repeated.extend([first, number]);
        if parts[first].square == *square {
            let likenesses = others.entry(key).or_default();
            likenesses.extend((likenesses.len() < 7).then_some(piece.likeness));
        } else if parts[first].piece.likeness != piece.likeness
            && !others.get(&key)?.contains(&piece.likeness)
        {
            return None;
        }
    }
    Some(repeated)
}

fn add_contacts(part: &Part, number: usize, contacts: &mut Vec<Contact>) {
    for (path, nth) in part.paths().zip(0..) {
        let mut add = |is_first, a: Point, b: Point| {
            let span = if a.x + a.y <= b.x + b.y { [a, b] } else { [b, a] };
            contacts.push(Contact { strand: (number, nth), is_first, span: span.map(|at| at + part.origin) });
        };
        let (first, last) = (path[0], path[path.len() - 1]);
        let on = |edge: f64, a: Point, b: Point| (a.x == edge && b.x == edge) || (a.y == edge && b.y == edge);
        if part.piece.geometry == Geometry::Lines {
            let ends = [(true, last), (false, first)].into_iter();
            ends.filter(|(_, at)| on(0.0, *at, *at) || on(SIDE, *at, *at))
                .for_each(|(leaves, at)| add(leaves, at, at));
            continue;
        }
        for [a, b] in path.array_windows().copied().chain([[last, first]]).filter(|[a, b]| a != b) {
            [0.0, SIDE].into_iter().filter(|edge| on(*edge, a, b)).for_each(|edge| add(edge == SIDE, a, b));
        }
    }
}

/// Whether two stretches lie on one edge, and overlap by `least` or by half of the shorter.
fn touch([a, b]: [Point; 2], [c, d]: [Point; 2], least: f64) -> bool {
    let (is_upright, is_level) =
        (a.x == b.x && c.x == a.x && d.x == a.x, a.y == b.y && c.y == a.y && d.y == a.y);
    let [a, b, c, d] = [a, b, c, d].map(|at| at.x + at.y);
    (is_upright || is_level) && b.min(d) - a.max(c) >= least.min((b - a).min(d - c) / 2.0)
}
