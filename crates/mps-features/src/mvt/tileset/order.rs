//! The order of features that come from several squares.

use std::ops::Range;

use super::join::{Joins, Part};

/// The numbers of the parts, with those of a feature together, and the range of each feature in them. The
/// features are in an order that keeps the order of every square.
pub(super) fn features(parts: &[Part], joins: &mut Joins) -> (Vec<usize>, Vec<Range<usize>>) {
    let roots = Vec::from_iter((0..parts.len()).map(|number| joins.root(number)));
    let (mut members, mut ranges, mut start) = (vec![0; parts.len()], vec![0..0; parts.len()], 0);
    roots.iter().for_each(|root| ranges[*root].end += 1);
    for range in &mut ranges {
        (*range, start) = (start..start, start + range.end);
    }
    for (number, root) in roots.iter().enumerate() {
        members[ranges[*root].end] = number;
        ranges[*root].end += 1;
    }
    let squares = 0..parts.last().map_or(0, |part| part.square + 1);
    let cursors = squares.map(|square| Some(parts.partition_point(|part| part.square < square))).collect();
    let mut order =
        Order { parts, roots, members: &members, ranges, cursors, done: Vec::with_capacity(parts.len()) };
    (0..parts.len()).for_each(|number| order.add(number));
    let done = order.done;
    (members, done)
}

/// A topological sort of features, in which each square says what comes before what.
struct Order<'a> {
    parts: &'a [Part<'a>],
    roots: Vec<usize>,
    members: &'a [usize],
    /// By root. It is emptied when the feature's turn begins.
    ranges: Vec<Range<usize>>,
    /// The next part of each square, or `None` while that square is being worked through. Where two squares
    /// disagree, the one that was begun first thus has its way.
    cursors: Vec<Option<usize>>,
    done: Vec<Range<usize>>,
}

impl Order<'_> {
    fn add(&mut self, number: usize) {
        let range = std::mem::take(&mut self.ranges[self.roots[number]]);
        for &member in &self.members[range.clone()] {
            let square = self.parts[member].square;
            if let Some(cursor) = self.cursors[square].take() {
                (cursor..member).for_each(|earlier| self.add(earlier));
                self.cursors[square] = Some(cursor.max(member + 1));
            }
        }
        self.done.extend((!range.is_empty()).then_some(range));
    }
}
