//! The equal-area grid of small circles (Goodchild and Kimerling 2002, chapter 1), on the authalic sphere.
//!
//! Each face of an icosahedron that stands on the poles is divided into four, again and again. The edges are halved along
//! their own circles, and two midpoints are joined by the small circle that leaves their corner a quarter of the area.

use std::f64::consts::PI;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use mps_projection::{Bounds, LatLon};

use crate::shape::Edge;
use crate::{Cell, GlobalGrid, Shape, Vector};

const DEEPEST: u8 = 10;

/// Five faces round the North Pole, ten round the equator and five round the South Pole, each lot eastwards from 0°.
static FACES: LazyLock<[Triangle; 20]> = LazyLock::new(|| {
    let vertex = |step: usize| {
        let lat = 0.5f64.atan().to_degrees() * if step.is_multiple_of(2) { 1.0 } else { -1.0 };
        Vector::of(LatLon::clamped(lat, 36.0 * (step % 10) as f64))
    };
    std::array::from_fn(|face| {
        let corners = match face {
            0..5 => [Vector([0.0, 0.0, 1.0]), vertex(2 * face), vertex(2 * face + 2)],
            5..15 if face % 2 == 1 => [vertex(face - 4), vertex(face - 3), vertex(face - 5)],
            5..15 => [vertex(face - 4), vertex(face - 5), vertex(face - 3)],
            _ => [Vector([0.0, 0.0, -1.0]), vertex(2 * face - 27), vertex(2 * face - 29)],
        };
        Triangle { cell: Cell { level: 0, index: face as u64 }, corners, bends: [0.0; 3] }
    })
});

/// A part of a circle on the unit sphere.
#[derive(Clone, Copy)]
struct Arc {
    from: Vector,
    to: Vector,
    /// Its geodesic curvature, which is positive if it turns left.
    bend: f64,
}

impl Arc {
    /// The sine and the cosine of half the angle between its ends.
    fn half(self) -> (f64, f64) {
        ((self.to - self.from).length() / 2.0, (self.to + self.from).length() / 2.0)
    }

    /// The angle that it spans about its circle's axis.
    fn sweep(self) -> f64 {
        2.0 * (self.half().0 * self.bend.hypot(1.0)).asin()
    }

    /// The area that it has to the right of the great circle, by the theorem of Gauss and Bonnet.
    fn sliver(self) -> f64 {
        let (sin, cos) = self.half();
        2.0 * (self.bend * sin / cos).asin() - self.sweep() * self.bend / self.bend.hypot(1.0)
    }

    /// The arc between two points that has a sliver of some area.
    fn with_sliver(from: Vector, to: Vector, area: f64) -> Self {
        let mut arc = Self { from, to, bend: 0.0 };
        // The sliver is nearly in proportion to the bend, so each step gains several digits.
        let (sin, cos) = arc.half();
        let slope = 2.0 * (sin / cos - sin.asin());
        for _ in 0..12 {
            let missing = area - arc.sliver();
            arc.bend += missing / slope;
            if missing.abs() < 1e-11 * sin * sin {
                break;
            }
        }
        arc
    }

    /// The pole of its circle that is on its left.
    fn axis(self) -> Vector {
        let cos = self.bend / self.bend.hypot(1.0) / self.half().1;
        (self.from + self.to).unit() * cos
            + self.from.cross(self.to - self.from).unit() * (1.0 - cos * cos).sqrt()
    }

    fn at(self, share: f64) -> Vector {
        let (axis, angle) = (self.axis(), share * self.sweep());
        let sideways = axis.cross(self.from);
        (self.from + sideways * angle.sin() + axis.cross(sideways) * (2.0 * (angle / 2.0).sin().powi(2)))
            .unit()
    }
}

#[derive(Clone, Copy)]
struct Triangle {
    cell: Cell,
    /// Anticlockwise.
    corners: [Vector; 3],
    /// That of the edge from each corner to the next.
    bends: [f64; 3],
}

impl Triangle {
    fn of(cell: Cell) -> Self {
        let digits = (0..cell.level).rev().map(|above| (cell.index >> (2 * above) & 3) as usize);
        digits.fold(FACES[(cell.index >> (2 * cell.level)) as usize], |parent, digit| parent.split()[digit])
    }

    fn edge(&self, nth: usize) -> Arc {
        Arc { from: self.corners[nth], to: self.corners[(nth + 1) % 3], bend: self.bends[nth] }
    }

    fn centre(&self) -> Vector {
        (self.corners[0] + self.corners[1] + self.corners[2]).unit()
    }

    fn area(&self) -> f64 {
        Vector::excess(self.corners) + (0..3).map(|nth| self.edge(nth).sliver()).sum::<f64>()
    }

    /// The child in its middle, and then the one at each corner.
    fn split(&self) -> [Self; 4] {
        let cell =
            |digit: usize| Cell { level: self.cell.level + 1, index: self.cell.index << 2 | digit as u64 };
        let (middles, quarter) =
            ([0, 1, 2].map(|nth| self.edge(nth).at(0.5)), PI / 20.0 / 4f64.powi(self.cell.level.into()));
        let [a, b, c] = [0, 1, 2].map(|nth| {
            let (after, before) = (middles[nth], middles[(nth + 2) % 3]);
            let bends = [self.bends[nth], 0.0, self.bends[(nth + 2) % 3]];
            let mut child = Self { cell: cell(nth + 1), corners: [self.corners[nth], after, before], bends };
            child.bends[1] = Arc::with_sliver(after, before, quarter - child.area()).bend;
            child
        });
        [Self { cell: cell(0), corners: middles, bends: [-b.bends[1], -c.bends[1], -a.bends[1]] }, a, b, c]
    }

    /// Finds the cell of a level for each of some points within it, which come with their numbers.
    fn sort(&self, points: &mut [(Vector, usize)], level: u8, cells: &mut [Option<Cell>]) {
        if self.cell.level == level || points.is_empty() {
            return points.iter().for_each(|(_, number)| cells[*number] = Some(self.cell));
        }
        let ([middle, corners @ ..], mut rest) = (self.split(), points);
        for child in corners {
            let (axis, start, own) = (child.edge(1).axis(), child.corners[1], std::mem::take(&mut rest));
            let count = partition(own, |point| axis.dot(point - start) > 0.0);
            let own_and_rest = own.split_at_mut(count);
            child.sort(own_and_rest.0, level, cells);
            rest = own_and_rest.1;
        }
        middle.sort(rest, level, cells);
    }
}

/// Brings the points that pass a test to the front, and counts them.
fn partition(points: &mut [(Vector, usize)], test: impl Fn(Vector) -> bool) -> usize {
    (0..points.len()).fold(0, |count, nth| {
        points.swap(count, nth);
        count + usize::from(test(points[count].0))
    })
}

pub(super) struct SmallCircle;

impl GlobalGrid for SmallCircle {
    fn name(&self) -> &'static str {
        "small-circle"
    }

    fn title(&self) -> &'static str {
        "Small-circle equal-area grid"
    }

    fn levels(&self) -> RangeInclusive<u8> {
        0..=DEEPEST
    }

    fn mean_area(&self, level: u8) -> f64 {
        super::earth() / 20.0 / 4f64.powi(level.into())
    }

    /// It is drawn on the sphere itself.
    fn projections_and_joints(&self) -> [usize; 2] {
        [0, 0]
    }

    fn cell_at(&self, place: LatLon, level: u8) -> Option<Cell> {
        self.cells_at(&[place], level)[0]
    }

    /// Each triangle is split once, for all the places in it.
    fn cells_at(&self, places: &[LatLon], level: u8) -> Vec<Option<Cell>> {
        let (centres, mut faces) = (FACES.map(|face| face.centre()), [const { Vec::new() }; 20]);
        for (point, number) in places.iter().copied().map(Vector::authalic).zip(0..) {
            let nearness = centres.map(|centre| centre.dot(point));
            let nearest =
                (1..20).fold(0, |best, face| if nearness[face] > nearness[best] { face } else { best });
            faces[nearest].push((point, number));
        }
        let mut cells = vec![None; places.len()];
        FACES.iter().zip(&mut faces).for_each(|(face, points)| face.sort(points, level, &mut cells));
        cells
    }

    fn within(&self, bounds: Bounds, level: u8, most: usize) -> Option<Vec<Cell>> {
        let reach = |triangle: &Triangle| {
            let farthest = triangle.corners.iter().map(|corner| (*corner - triangle.centre()).length());
            (triangle.centre().place_of_authalic(), (1.1 * farthest.fold(0.0, f64::max)).to_degrees())
        };
        let found =
            super::descend(FACES.to_vec(), (bounds, level, most), reach, |triangle| triangle.split().into())?;
        Some(found.iter().map(|triangle| triangle.cell).collect())
    }

    fn shape(&self, cell: Cell) -> Shape {
        let triangle = Triangle::of(cell);
        let edge = |nth: usize| -> Edge {
            let arc = triangle.edge(nth);
            Box::new(move |share| match arc.at(share).place_of_authalic() {
                // A corner on a pole has the longitude of its edge.
                pole if pole.lat().abs() > 90.0 - 1e-9 => {
                    LatLon::clamped(pole.lat().round(), arc.at(0.5).place().lon())
                }
                place => place,
            })
        };
        let (centre, area) = (triangle.centre().place_of_authalic(), Shape::square_metres(triangle.area()));
        Shape { centre, area, edges: (0..3).map(edge).collect() }
    }

    fn parent(&self, cell: Cell) -> Option<Cell> {
        Some(Cell { level: cell.level.checked_sub(1)?, index: cell.index >> 2 })
    }

    fn children(&self, cell: Cell) -> Vec<Cell> {
        let child = |digit| Cell { level: cell.level + 1, index: cell.index << 2 | digit };
        (0..4).filter(|_| cell.level < DEEPEST).map(child).collect()
    }

    fn id(&self, Cell { level, index }: Cell) -> String {
        let digits = (0..level).rev().map(|above| char::from(b'0' + (index >> (2 * above) & 3) as u8));
        [char::from(b'a' + (index >> (2 * level)) as u8)].into_iter().chain(digits).collect()
    }

    fn parse(&self, id: &str) -> Option<Cell> {
        let [face @ b'a'..=b't', digits @ ..] = id.as_bytes() else { return None };
        let add = |index: u64, digit: &u8| Some(index << 2 | u64::from(char::from(*digit).to_digit(4)?));
        let level = u8::try_from(digits.len()).ok().filter(|level| *level <= DEEPEST)?;
        Some(Cell { level, index: digits.iter().try_fold((face - b'a').into(), add)? })
    }

    fn id_form(&self) -> String {
        "a face from a to t, and then a digit from 0 to 3 for each of up to 10 levels".into()
    }
}
