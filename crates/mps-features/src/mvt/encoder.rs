//! The geometry of one feature: projected, cut to the tile, rounded, made valid and written as commands.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::i_float::int::point::IntPoint;
use mps_input::Work;
use mps_projection::{Extent, Point};

use super::mend::{Contour, PolygonRepairer, round};
use super::paths::{Geometry, Paths};
use super::reprojector::{Patch, Plane, Reprojector};
use super::wire::{put_varint, zigzag};
use crate::lines::globe;

/// What a path of a picture is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It is all of a line or a ring that the window shows.
    Whole,
    /// It is a ring with edges along a cut, and only tells what is inside.
    Inside,
    /// It is a stretch of such a ring's own edges.
    Outline,
}

pub(crate) struct GeometryEncoder {
    pub(crate) reprojector: Reprojector,
    pub(super) repairer: PolygonRepairer,
    /// What the feature has on the tile so far.
    drawn: Paths,
    /// The role of each of its rings, if it keeps pieces.
    roles: Vec<Role>,
    /// Whether the map has cut a path that was added.
    has_cut: bool,
    /// Whether it has rings in an even turn of the Earth, and in an odd one. They may meet along 180°.
    sides: [bool; 2],
    /// Room for a path that is cut to a patch, and for one that is projected.
    scratch: (Paths, Vec<Point>),
    contours: Vec<Contour>,
    commands: Vec<u8>,
}

impl GeometryEncoder {
    pub(super) fn new(reprojector: Reprojector) -> Self {
        Self {
            reprojector,
            repairer: PolygonRepairer::new(),
            drawn: Paths::default(),
            roles: Vec::new(),
            has_cut: false,
            sides: [false; 2],
            scratch: Default::default(),
            contours: Vec::new(),
            commands: Vec::new(),
        }
    }

    /// Adds a path of a file. A ring that goes round the Earth holds the latitude `pole`, and has no outline along the
    /// meridian `seam`, where the file has cut it open.
    pub(crate) fn add_path(&mut self, geometry: Geometry, path: &[Point], pole: f64, seam: Option<u8>) {
        if geometry != Geometry::Rings {
            return self.add_degrees(geometry, path);
        }
        let closed = globe::closed_at(pole, path);
        self.has_cut = closed.len() > path.len();
        self.add_degrees(geometry, &closed);
        if !self.reprojector.keeps_pieces {
            return;
        }
        let is_seam = |&[from, to]: &[Point; 2]| {
            globe::is_on_pole(from, to) || seam.is_some_and(|lon| globe::is_along(lon.into(), from, to))
        };
        if !self.has_cut && !path.array_windows().any(is_seam) {
            return self.roles.resize(self.drawn.len(), Role::Whole);
        }
        self.roles.resize(self.drawn.len(), Role::Inside);
        for stretch in path.chunk_by(|from, to| !is_seam(&[*from, *to])) {
            self.add_degrees(Geometry::Lines, stretch);
        }
        self.roles.resize(self.drawn.len(), Role::Outline);
    }

    /// Adds a path in degrees, in whichever turns of the Earth the tile has it.
    fn add_degrees(&mut self, geometry: Geometry, path: &[Point]) {
        if geometry == Geometry::Points {
            return path.iter().for_each(|point| self.add_point(Plane::Degrees, *point));
        }
        let extent = Extent::around(path.iter().copied());
        for number in 0..self.reprojector.patches.len() {
            let patch = self.reprojector.patches[number];
            for turn in
                extent.turns_into(patch.extent).filter(|turn| extent.turned(*turn).meets(patch.extent))
            {
                if Work::tick().is_err() {
                    return;
                }
                let east = Point::new(360.0 * f64::from(turn), 0.0);
                self.sides[usize::from(turn % 2 != 0)] |= geometry == Geometry::Rings;
                self.has_cut |= patch.may_cut(extent.turned(turn));
                let turned = Vec::from_iter(path.iter().filter(|_| turn != 0).map(|point| *point + east));
                self.add(
                    geometry,
                    Plane::Degrees,
                    (patch, patch.extent),
                    if turn == 0 { path } else { &turned },
                );
            }
        }
    }

    /// Adds a line or a ring whose positions are shares of the window's sides.
    pub(crate) fn add_shares(&mut self, geometry: Geometry, path: impl Iterator<Item = Point>) {
        let size = self.reprojector.size;
        self.drawn.points.extend(path.map(|at| Point::new(at.x * size.x, at.y * size.y)));
        self.drawn.end_clipped(geometry, self.reprojector.square, &mut self.scratch.1);
    }

    pub(super) fn add_point(&mut self, plane: Plane, point: Point) {
        let Some(position) = self.reprojector.point(plane, point) else { return };
        let copies = self.reprojector.shifts.iter().map(|shift| position + *shift);
        self.drawn.points.extend(copies.filter(|at| self.reprojector.square.meets(Extent::around([*at]))));
    }

    /// Adds some lines or rings in one pass, if the `extent` around them is small enough for their edges to stay straight.
    /// `to_plane` places their points. The result says whether it did.
    #[inline]
    pub(super) fn add_straight<'a>(
        &mut self,
        (geometry, plane): (Geometry, Plane),
        extent: Extent,
        paths: impl Iterator<Item = &'a [Point]>,
        to_plane: impl Fn(Point) -> Point,
    ) -> bool {
        let Some(fit) = self.reprojector.straight(plane, extent) else { return false };
        for path in paths {
            self.drawn.points.extend(path.iter().map(|point| fit.position(to_plane(*point))));
            self.drawn.end_clipped(geometry, self.reprojector.square, &mut self.scratch.1);
        }
        true
    }

    /// Adds what a line or a ring has in a patch, which comes with its box in the plane.
    pub(super) fn add(
        &mut self,
        geometry: Geometry,
        plane: Plane,
        (patch, window): (Patch, Extent),
        path: &[Point],
    ) {
        let extent = Extent::around(path.iter().copied());
        if window.holds(extent) && self.add_straight((geometry, plane), extent, [path].into_iter(), |at| at) {
            return;
        }
        let (parts, projected) = &mut self.scratch;
        parts.clear();
        if geometry == Geometry::Lines && self.reprojector.keeps_pieces && !window.holds(extent) {
            parts.add_near(path, window, patch.sheet, self.reprojector.sampling().coarsest);
        } else {
            parts.add_clipped(geometry, path, window);
        }
        for part in parts.iter() {
            self.has_cut |=
                self.reprojector.trace(plane, patch, part, geometry == Geometry::Rings, &mut |position| {
                    match position {
                        Some(position) => projected.push(position),
                        None if geometry == Geometry::Lines => {
                            self.drawn.add_clipped(geometry, projected, self.reprojector.square);
                            projected.clear();
                        }
                        None => {}
                    }
                });
            self.drawn.add_clipped(geometry, projected, self.reprojector.square);
            projected.clear();
        }
    }

    /// Moves all that has been added to some paths, with each ring closed. The next feature starts afresh.
    pub(super) fn hand_over(
        &mut self,
        geometry: Geometry,
        rule: FillRule,
        paths: &mut Paths,
        roles: &mut Vec<Role>,
    ) {
        if self.reprojector.keeps_pieces {
            self.drawn.end(1);
            self.roles.resize(self.drawn.len(), Role::Whole);
            for (path, role) in self.drawn.iter().zip(&self.roles) {
                paths.points.extend_from_slice(path);
                paths
                    .points
                    .extend((geometry == Geometry::Rings && *role != Role::Outline).then_some(path[0]));
                paths.end(1);
            }
            roles.append(&mut self.roles);
            return self.drawn.clear();
        }
        let mut add = |points: &mut dyn FnMut(&mut Vec<Point>)| {
            points(&mut paths.points);
            let start = paths.open().first().copied().filter(|_| geometry == Geometry::Rings);
            paths.points.extend(start);
            paths.end(1);
        };
        // A picture needs no valid rings, but must not show where patches or a file have cut them.
        let is_cut = std::mem::take(&mut self.sides) == [true; 2];
        if is_cut || self.reprojector.touches_seam() || self.reprojector.patches.len() > 1 {
            if self.tidy(geometry, rule).is_some() {
                for contour in &self.contours {
                    add(&mut |points| {
                        points.extend(contour.iter().map(|at| Point::new(at.x.into(), at.y.into())));
                    });
                }
            }
        } else {
            self.drawn.end(1);
            self.drawn.iter().for_each(|path| add(&mut |points| points.extend_from_slice(path)));
            self.drawn.clear();
        }
    }

    /// Makes valid contours of all that has been added. `None` if none of it shows.
    fn tidy(&mut self, geometry: Geometry, rule: FillRule) -> Option<()> {
        self.drawn.end(1);
        if self.drawn.points.is_empty() {
            return None;
        }
        let paths = &mut self.contours;
        paths.resize_with(self.drawn.len(), Contour::new);
        self.drawn.iter().zip(&mut *paths).for_each(|(path, contour)| round(path.iter().copied(), contour));
        self.drawn.clear();
        if geometry == Geometry::Rings {
            paths
                .iter_mut()
                .filter(|ring| ring.first() == ring.last())
                .for_each(|ring| ring.truncate(ring.len() - 1));
        }
        paths.retain(|path| path.len() >= geometry as usize);
        match geometry {
            _ if paths.is_empty() => return None,
            Geometry::Rings => self.repairer.mend(paths, rule),
            Geometry::Lines if self.reprojector.touches_seam() => stitch(paths),
            _ => {}
        }
        Some(())
    }

    /// The commands for all that has been added, unless none of it shows. The next feature starts afresh.
    pub(super) fn commands(&mut self, geometry: Geometry, rule: FillRule) -> Option<&[u8]> {
        self.tidy(geometry, rule)?;
        let (out, mut cursor) = (&mut self.commands, IntPoint::new(0, 0));
        out.clear();
        for path in &self.contours {
            let (moves, lines) = path.split_at(if geometry == Geometry::Points { path.len() } else { 1 });
            for (command, points) in
                [(1, moves), (2, lines)].into_iter().filter(|(_, points)| !points.is_empty())
            {
                put_varint(out, (points.len() as u64) << 3 | command);
                for point in points {
                    put_varint(out, zigzag((point.x - cursor.x).into()));
                    put_varint(out, zigzag((point.y - cursor.y).into()));
                    cursor = *point;
                }
            }
            out.extend((geometry == Geometry::Rings).then_some(1 << 3 | 7));
        }
        Some(&out[..]).filter(|commands| !commands.is_empty())
    }
}

/// Joins the lines that were cut at the meridian behind the centre, on a map that is not itself cut there.
fn stitch(lines: &mut Vec<Contour>) {
    lines.dedup();
    let key = |point: IntPoint<i32>| (point.x, point.y);
    let mut starts: std::collections::HashMap<_, _> =
        lines.iter().enumerate().map(|(nth, line)| (key(line[0]), nth)).collect();
    for nth in 0..lines.len() {
        while let Some(next) =
            lines[nth].last().and_then(|end| starts.remove(&key(*end))).filter(|next| *next != nth)
        {
            let rest = std::mem::take(&mut lines[next]);
            lines[nth].extend(rest.into_iter().skip(1));
        }
    }
    lines.retain(|line| !line.is_empty());
}
