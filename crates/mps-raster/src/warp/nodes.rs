//! The exact places and source positions that a lattice asks for.

use std::cell::Cell;

use mps_projection::{LatLon, Point, Window};

use crate::placement::georeference::Georeference;

/// The nodes that are remembered are 2 to this power.
const BITS: u32 = 8;

#[derive(Clone, Copy)]
struct Node {
    at: Point,
    place: Option<LatLon>,
    /// It is found when it is first wanted.
    position: Option<Option<Point>>,
}

/// Remembers the last points of a window that were projected. A cell shares its edges with its neighbours, and its
/// corners and its centre with the cell that it was cut from, so about half of the points are asked for again.
pub(super) struct Nodes<'a> {
    window: &'a Window,
    source: &'a Georeference,
    slots: [Cell<Option<Node>>; 1 << BITS],
}

impl<'a> Nodes<'a> {
    pub(super) fn new(window: &'a Window, source: &'a Georeference) -> Self {
        Self { window, source, slots: [const { Cell::new(None) }; 1 << BITS] }
    }

    /// The place at a point of the window, if that is on the map.
    pub(super) fn place(&self, at: Point) -> Option<LatLon> {
        self.node(at).place
    }

    /// The source position of that place.
    pub(super) fn position(&self, at: Point) -> Option<Point> {
        let node = self.node(at);
        node.position.unwrap_or_else(|| {
            let position = node.place.and_then(|place| self.source.position(place));
            self.slot(at).set(Some(Node { position: Some(position), ..node }));
            position
        })
    }

    #[inline]
    fn node(&self, at: Point) -> Node {
        let slot = self.slot(at);
        slot.get().filter(|node| node.at == at).unwrap_or_else(|| {
            let node = Node { at, place: self.window.place(at), position: None };
            slot.set(Some(node));
            node
        })
    }

    /// Fibonacci hashing. A node's coordinates are short binary fractions, so only their upper halves have any bits.
    #[inline]
    fn slot(&self, at: Point) -> &Cell<Option<Node>> {
        let key = (at.x.to_bits() >> 40) << 24 | at.y.to_bits() >> 40;
        &self.slots[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - BITS)) as usize]
    }
}
