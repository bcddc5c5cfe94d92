//! The geometry of a feature, and cutting it to a box.

use mps_projection::{Extent, Point};

/// The kinds of geometry, with the numbers that the format has for them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Geometry {
    /// One point or more.
    Points = 1,
    /// One line or more.
    Lines = 2,
    /// The rings of one polygon or more.
    Rings = 3,
}

/// Runs of points in one array.
#[derive(Default)]
pub(crate) struct Paths {
    pub(crate) points: Vec<Point>,
    ends: Vec<u32>,
}

impl Paths {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn get(&self, number: usize) -> &[Point] {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.points[start as usize..self.ends[number] as usize]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[Point]> {
        (0..self.len()).map(|number| self.get(number))
    }

    pub(crate) fn clear(&mut self) {
        self.points.clear();
        self.ends.clear();
    }

    /// The points that have been pushed since the last path ended.
    pub(crate) fn open(&self) -> &[Point] {
        &self.points[self.ends.last().map_or(0, |end| *end as usize)..]
    }

    /// Makes a path of those points if there are at `least` so many, and else drops them.
    #[inline]
    pub(crate) fn end(&mut self, least: usize) {
        match self.open().len() {
            count if count >= least.max(1) => self.ends.push(self.points.len() as u32),
            count => self.points.truncate(self.points.len() - count),
        }
    }

    /// Adds what a line or a ring has inside a box.
    pub(crate) fn add_clipped(&mut self, geometry: Geometry, path: &[Point], window: Extent) {
        let extent = Extent::around(path.iter().copied());
        if window.holds(extent) {
            self.points.extend_from_slice(path);
        } else if window.meets(extent) && geometry == Geometry::Rings {
            self.points.extend(clip_ring(path, window));
        } else if window.meets(extent) {
            self.clip_line(path, window);
        }
        self.end(geometry as usize);
    }

    /// Makes paths of what the open points have inside a box. `room` is empty before and after.
    #[inline]
    pub(crate) fn end_clipped(&mut self, geometry: Geometry, window: Extent, room: &mut Vec<Point>) {
        if window.holds(Extent::around(self.open().iter().copied())) {
            return self.end(geometry as usize);
        }
        room.extend_from_slice(self.open());
        self.points.truncate(self.points.len() - room.len());
        self.add_clipped(geometry, room, window);
        room.clear();
    }

    /// Adds the stretches of a line that meet a `window`, as far as they are within a larger `sheet`.
    ///
    /// An edge is not cut at the window's side. It is halved until no piece is longer than `longest`, so that neighbouring
    /// windows get the same pieces and draw them alike.
    pub(crate) fn add_near(&mut self, line: &[Point], window: Extent, sheet: Extent, longest: f64) {
        for &edge in line.array_windows().filter(|[from, to]| Extent::between(*from, *to).meets(window)) {
            if let Some(edge) = clip_segment(edge, sheet) {
                self.add_halves(edge, window, longest);
            }
        }
        self.end(2);
    }

    fn add_halves(&mut self, [from, to]: [Point; 2], window: Extent, longest: f64) {
        let (extent, middle) = (Extent::between(from, to), (from + to) * 0.5);
        if extent.size() <= longest || window.holds(extent) {
            return self.add_edge([from, to]);
        }
        for half in
            [[from, middle], [middle, to]].into_iter().filter(|[a, b]| Extent::between(*a, *b).meets(window))
        {
            self.add_halves(half, window, longest);
        }
    }

    fn clip_line(&mut self, line: &[Point], window: Extent) {
        line.array_windows()
            .filter_map(|edge| clip_segment(*edge, window))
            .for_each(|edge| self.add_edge(edge));
    }

    /// Goes on with the open line if that ends at the edge's start, and else starts another.
    #[inline]
    fn add_edge(&mut self, [start, end]: [Point; 2]) {
        if start == end {
            return;
        }
        if self.open().last() != Some(&start) {
            self.end(2);
            self.points.push(start);
        }
        self.points.push(end);
    }
}

/// One side of a box: the half of the plane where a coordinate, times `sign`, is at most `limit` times `sign`.
#[derive(Clone, Copy)]
struct Side {
    is_x: bool,
    sign: f64,
    limit: f64,
}

impl Side {
    fn all(Extent { min, max }: Extent) -> [Self; 4] {
        [(true, -1.0, min.x), (true, 1.0, max.x), (false, -1.0, min.y), (false, 1.0, max.y)]
            .map(|(is_x, sign, limit)| Self { is_x, sign, limit })
    }

    #[inline]
    fn holds(self, point: Point) -> bool {
        (if self.is_x { point.x } else { point.y } - self.limit) * self.sign <= 0.0
    }

    /// Where an edge crosses it. The answer is the same from either end, so that neighbours are cut alike.
    fn crossing(self, a: Point, b: Point) -> Point {
        let (a, b) = if (a.x, a.y) < (b.x, b.y) { (a, b) } else { (b, a) };
        match self.is_x {
            true => Point::new(self.limit, a.y + (b.y - a.y) * (self.limit - a.x) / (b.x - a.x)),
            false => Point::new(a.x + (b.x - a.x) * (self.limit - a.y) / (b.y - a.y), self.limit),
        }
    }
}

#[inline]
fn clip_segment([mut a, mut b]: [Point; 2], window: Extent) -> Option<[Point; 2]> {
    for side in Side::all(window) {
        match (side.holds(a), side.holds(b)) {
            (true, true) => {}
            (true, false) => b = side.crossing(a, b),
            (false, true) => a = side.crossing(a, b),
            (false, false) => return None,
        }
    }
    Some([a, b])
}

/// Sutherland and Hodgman's method. It leaves edges of no area along the box, for a later stage to remove.
pub(crate) fn clip_ring(ring: &[Point], window: Extent) -> Vec<Point> {
    let mut ring = std::borrow::Cow::Borrowed(ring);
    for side in Side::all(window) {
        let Some(mut from) = ring.last().copied().filter(|_| !ring.iter().all(|at| side.holds(*at))) else {
            continue;
        };
        let mut kept = Vec::new();
        for &to in ring.iter() {
            if side.holds(from) != side.holds(to) {
                kept.push(side.crossing(from, to));
            }
            kept.extend(side.holds(to).then_some(to));
            from = to;
        }
        ring = kept.into();
    }
    ring.into_owned()
}
