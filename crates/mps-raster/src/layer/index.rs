//! Finding the files that lie on some ground.

use mps_projection::Bounds;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// Rectangles of a plane, known by their numbers.
pub(super) struct Index(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl Index {
    /// Indexes rectangles that are given as their least and their greatest corner.
    pub(super) fn new(rectangles: impl Iterator<Item = [[f64; 2]; 2]>) -> Self {
        let entry = |(number, [least, most]): (usize, [_; 2])| {
            GeomWithData::new(Rectangle::from_corners(least, most), number)
        };
        Self(RTree::bulk_load(rectangles.enumerate().map(entry).collect()))
    }

    pub(super) fn of_ground(boxes: impl Iterator<Item = Bounds>) -> Self {
        Self::new(boxes.map(|bounds| corners(bounds, 0.0)))
    }

    /// The rectangles that overlap or touch one, last first.
    pub(super) fn touching(&self, rectangle: [[f64; 2]; 2]) -> Vec<usize> {
        self.find([rectangle])
    }

    /// The boxes that overlap or touch one, on either side of 180°, last first.
    pub(super) fn on_ground(&self, bounds: Bounds) -> Vec<usize> {
        self.find([-360.0, 0.0, 360.0].map(|turn| corners(bounds, turn)))
    }

    fn find(&self, rectangles: impl IntoIterator<Item = [[f64; 2]; 2]>) -> Vec<usize> {
        let near =
            |[least, most]: [_; 2]| self.0.locate_in_envelope_intersecting(AABB::from_corners(least, most));
        let mut found: Vec<_> = rectangles.into_iter().flat_map(near).map(|entry| entry.data).collect();
        found.sort_unstable_by(|a, b| b.cmp(a));
        found.dedup();
        found
    }
}

fn corners(bounds: Bounds, turn: f64) -> [[f64; 2]; 2] {
    let west = bounds.west() + turn;
    [[west, bounds.south()], [west + bounds.width(), bounds.north()]]
}
