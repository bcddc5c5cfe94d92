//! Evenly spaced streamlines that neighbouring tiles agree on.
//!
//! The usual method (Jobard and Lefer 1997) lets each line depend on all before it, and so on the whole map. Here a line
//! depends only on what is near. Lines start from fixed seeds and have a greatest length. Each ends where it comes close to
//! one of an earlier round, or to the whole course of one of its own round that has a higher rank.

use foldhash::HashMap;
use mps_input::{Error, Work};
use mps_projection::{Extent, Point};
use xxhash_rust::xxh3::xxh3_64;

use super::shapes::{self, Shape};
use super::{Sample, lattice};

/// For each round, the distance between its seeds and the length of its lines to each side of theirs.
const ROUNDS: [(f64, f64); 2] = [(128.0 / 3.0, 72.0), (128.0 / 8.0, 32.0)];
/// The least distance between two lines, and that between two points of one.
const SEPARATION: f64 = 11.0;
const STEP: f64 = 4.0;
/// The fewest points of a line that is drawn.
const SHORTEST: usize = 8;
/// The distance between the places at which the flow is sampled, and how many are sampled at once each way.
const SAMPLED: f64 = 128.0 / 12.0;
const PATCH: i64 = 6;

type Sampler<'a> = &'a dyn Fn(&mut dyn Iterator<Item = Point>) -> Result<Vec<Option<Sample>>, Error>;

/// The flow on a lattice, which is sampled as the lines reach it.
struct Field<'a> {
    sampler: Sampler<'a>,
    patches: HashMap<[i64; 2], Vec<Option<Sample>>>,
}

impl Field<'_> {
    /// The samples at the corners of the cell that holds a point, each with its weight there.
    fn around(&mut self, at: Point) -> Result<[(Option<Sample>, f64); 4], Error> {
        // The lattice keeps clear of the origin, where a map may have a pole.
        let [x, y] = [at.x, at.y].map(|part| part / SAMPLED - 0.5);
        let [column, row] = [x, y].map(|part| part.floor() as i64);
        let patch @ [left, top] = [column, row].map(|nth| nth - nth.rem_euclid(PATCH));
        if !self.patches.contains_key(&patch) {
            let node = |nth: i64| {
                Point::new((left + nth % (PATCH + 1)) as f64 + 0.5, (top + nth / (PATCH + 1)) as f64 + 0.5)
            };
            let samples = (self.sampler)(&mut (0..(PATCH + 1).pow(2)).map(|nth| node(nth) * SAMPLED))?;
            self.patches.insert(patch, samples);
        }
        let (samples, [across, down]) = (&self.patches[&patch], [x - x.floor(), y - y.floor()]);
        Ok([[0, 0], [1, 0], [0, 1], [1, 1]].map(|[right, below]| {
            let weight = [1.0 - across, across][right as usize] * [1.0 - down, down][below as usize];
            (samples[((row - top + below) * (PATCH + 1) + column - left + right) as usize], weight)
        }))
    }

    /// Which way the flow goes at a point, if it has data all around and is not calm.
    fn heading(&mut self, at: Point) -> Result<Option<Point>, Error> {
        let add = |sum: Point, (sample, weight): (Option<Sample>, f64)| {
            sample.map(|it| sum + it.heading * (weight * (it.east * it.east + it.north * it.north).sqrt()))
        };
        let sum = self.around(at)?.into_iter().try_fold(Point::default(), add);
        Ok(sum.filter(|sum| sum.length() > 0.0).map(|sum| sum * sum.length().recip()))
    }

    /// The points after a seed, by the midpoint rule, for as long as they are free. A negative `step` goes upwind.
    fn follow(
        &mut self,
        seed: Point,
        step: f64,
        count: usize,
        is_free: impl Fn(Point) -> bool,
    ) -> Result<Vec<Point>, Error> {
        let (mut points, mut at) = (Vec::new(), seed);
        while points.len() < count {
            let Some(first) = self.heading(at)? else { break };
            let Some(second) = self.heading(at + first * (step / 2.0))? else { break };
            at = at + second * step;
            let has_come_round =
                points.len() as f64 * STEP > 2.0 * SEPARATION && (at - seed).length() < SEPARATION;
            if (first - second).length() > 0.5 || has_come_round || !is_free(at) {
                break;
            }
            points.push(at);
        }
        Ok(points)
    }
}

/// The points of some lines, each with its line's rank, by the square that they lie in.
#[derive(Default)]
struct Taken(HashMap<[i64; 2], Vec<(Point, u64)>>);

impl Taken {
    fn square(at: Point) -> [i64; 2] {
        [at.x, at.y].map(|part| (part / (2.0 * SEPARATION)).floor() as i64)
    }

    fn add(&mut self, line: &[Point], rank: u64) {
        line.iter().for_each(|at| self.0.entry(Self::square(*at)).or_default().push((*at, rank)));
    }

    /// Whether no line of a higher rank is near a point.
    fn is_free(&self, at: Point, rank: u64) -> bool {
        let [column, row] = Self::square(at - Point::new(SEPARATION, SEPARATION));
        let squares = [[column, row], [column + 1, row], [column, row + 1], [column + 1, row + 1]];
        let is_near = |gap: Point| gap.x * gap.x + gap.y * gap.y < SEPARATION * SEPARATION;
        !squares
            .iter()
            .filter_map(|square| self.0.get(square))
            .flatten()
            .any(|(other, own)| *own > rank && is_near(*other - at))
    }
}

/// The streamlines that meet an extent, each with the flow at its middle.
pub(super) fn within(seen: Extent, sampler: Sampler) -> Result<Vec<(Shape, Sample)>, Error> {
    // How far from what is seen the lines of each round must be right.
    let mut needed = [STEP; ROUNDS.len()];
    for round in (1..ROUNDS.len()).rev() {
        needed[round - 1] = needed[round] + 4.0 * ROUNDS[round].1 + 2.0 * SEPARATION;
    }
    let mut field = Field { sampler, patches: HashMap::default() };
    let (mut earlier, mut shapes) = (Taken::default(), Vec::new());
    for (round, ((spacing, half), needed)) in ROUNDS.into_iter().zip(needed).enumerate() {
        let rivals = 2.0 * half + SEPARATION;
        let (mut courses, mut taken) = (Vec::new(), Taken::default());
        for (cell, middle) in lattice(seen.grown(needed + half + rivals), spacing) {
            Work::tick()?;
            let rank = xxh3_64([cell[0], cell[1], round as i64].map(i64::to_le_bytes).as_flattened()) >> 1;
            let jitter = |bits: u64| ((bits & 0xffff) as f64 / 65_536.0 - 0.5) * 0.6 * spacing;
            let seed = middle + Point::new(jitter(rank), jitter(rank >> 16));
            if !earlier.is_free(seed, rank) {
                continue;
            }
            let mut follow =
                |step| field.follow(seed, step, (half / STEP) as usize, |at| earlier.is_free(at, rank));
            let mut line = Vec::from_iter(follow(-STEP)?.into_iter().rev());
            let middle = line.len();
            line.extend([seed].into_iter().chain(follow(STEP)?));
            if line.len() >= SHORTEST {
                taken.add(&line, rank);
                courses.push((line, middle, rank));
            }
        }
        for (course, middle, rank) in courses {
            let is_blocked = |at: &Point| !taken.is_free(*at, rank);
            let start = course[..=middle].iter().rposition(is_blocked).map_or(0, |last| last + 1);
            let end =
                course[middle..].iter().position(is_blocked).map_or(course.len(), |first| middle + first);
            let Some(line) = course.get(start..end).filter(|line| line.len() >= SHORTEST) else { continue };
            earlier.add(line, u64::MAX);
            if line.iter().any(|at| Extent::around([*at]).grown(STEP).meets(seen)) {
                let nearest =
                    field.around(line[line.len() / 2])?.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
                let shape = || shapes::streamline(line.into(), line.len() / 2);
                shapes.extend(nearest.and_then(|(sample, _)| Some((shape(), sample?))));
            }
        }
    }
    Ok(shapes)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lines of a flow with waves and eddies that meet a square.
    fn lines(corner: Point, side: f64) -> Vec<Vec<Point>> {
        let sample = |at: Point| {
            let vector = Point::new((at.y / 90.0).cos() + 0.4, (at.x / 70.0).sin());
            Some(Sample {
                heading: vector * vector.length().recip(),
                east: vector.x,
                north: -vector.y,
                is_southern: false,
            })
        };
        let seen = Extent { min: corner, max: corner + Point::new(side, side) };
        let shapes = within(seen, &|points| Ok(points.map(sample).collect())).unwrap();
        shapes.into_iter().map(|(mut shape, _)| shape.lines.remove(0)).collect()
    }

    #[test]
    fn each_tile_has_the_lines_of_the_whole_map() {
        let whole = lines(Point::new(-256.0, -256.0), 768.0);
        for corner in [[-256.0, 0.0], [0.0, 0.0], [256.0, 256.0]].map(|[x, y]| Point::new(x, y)) {
            let square = Extent { min: corner, max: corner + Point::new(256.0, 256.0) };
            let meets =
                |line: &&Vec<Point>| line.iter().any(|at| Extent::around([*at]).grown(STEP).meets(square));
            assert_eq!(lines(corner, 256.0), Vec::from_iter(whole.iter().filter(meets).cloned()));
        }
    }

    #[test]
    fn lines_keep_apart_and_leave_no_wide_gap() {
        let all = lines(Point::default(), 512.0);
        let distance =
            |at: Point, line: &Vec<Point>| line.iter().map(|it| (*it - at).length()).fold(f64::MAX, f64::min);
        for (nth, line) in all.iter().enumerate() {
            assert!(all[..nth].iter().all(|other| line.iter().all(|at| distance(*at, other) >= SEPARATION)));
        }
        for (_, at) in lattice(Extent { min: Point::new(20.0, 20.0), max: Point::new(490.0, 490.0) }, 16.0) {
            assert!(all.iter().any(|line| distance(at, line) < 3.0 * SEPARATION), "{at:?}");
        }
    }
}
