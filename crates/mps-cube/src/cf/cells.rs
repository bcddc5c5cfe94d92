//! The cells along one axis of a grid: their order, their edges, and the gaps between them.

use super::uneven;

/// A step is a gap if it is so many times as long as the steps around it, and those are alike to within a quarter.
const GAP: f64 = 2.5;
const ALIKE: f64 = 1.25;
/// The share of a cell by which a bound may miss the place where it would be anyway. Files round them.
const SLACK: f64 = 0.01;
/// The most empty cells that fill the gaps of an axis at its own resolution. Further gaps get one each.
const MOST_EMPTY: usize = 1 << 18;

/// What an axis measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Longitude,
    Latitude,
    Length,
}

/// Some neighbouring cells of the grid that are stored side by side.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Run {
    first: u32,
    stored: u32,
    length: u32,
}

impl Run {
    /// All the cells of an axis, in the order in which they are stored.
    pub(super) const WHOLE: Self = Self { first: 0, stored: 0, length: u32::MAX };

    /// Its part of so many cells from one on: the cells before that part, where it is stored, and its length.
    pub(super) fn within(self, start: u32, length: u32) -> Option<(u32, u32, u32)> {
        let (from, to) = (self.first.max(start), (self.first + self.length).min(start + length));
        (from < to).then(|| (from - start, self.stored + (from - self.first), to - from))
    }
}

pub(super) struct Cells {
    /// They rise or fall.
    pub(super) centres: Vec<f64>,
    /// One more than the centres. `None` where they lie halfway between those.
    pub(super) edges: Option<Vec<f64>>,
    /// A cell in none of these is empty.
    pub(super) runs: Vec<Run>,
    /// Whether the bounds overlap or miss their cells, and so are not used.
    pub(super) has_bad_bounds: bool,
    /// Whether it is anything but the stored centres, in their order.
    pub(super) is_rearranged: bool,
}

impl Cells {
    /// From the stored centres, and two bounds for each if the file has them. The error says why they make no axis.
    pub(super) fn new(
        mut centres: Vec<f64>,
        bounds: Option<&[f64]>,
        measure: Measure,
    ) -> Result<Self, String> {
        let reach = |(centre, pair): (&f64, &[f64; 2])| {
            let [a, b] = pair
                .map(|bound| bound - centre)
                .map(|it| if measure == Measure::Longitude { short(it) } else { it });
            [a.min(b), a.max(b)]
        };
        let mut reaches = bounds.map(|all| Vec::from_iter(centres.iter().zip(all.as_chunks().0).map(reach)));
        let start = if measure == Measure::Longitude { unwrap(&mut centres) } else { 0 };
        reaches.iter_mut().for_each(|all| all.rotate_left(start));
        let sign = if centres[centres.len() - 1] < centres[0] { -1.0 } else { 1.0 };
        if !centres.iter().all(|at| at.is_finite())
            || !centres.array_windows().all(|[a, b]| (b - a) * sign > 0.0)
        {
            return Err("its coordinates have gaps, or neither rise nor fall. Sort them".into());
        }
        if let Some(lat) = centres.iter().find(|lat| measure == Measure::Latitude && lat.abs() > 90.001) {
            return Err(format!("it has the latitude {lat}"));
        }

        // From here on they rise.
        centres.iter_mut().for_each(|at| *at *= sign);
        let span = |(centre, [low, high]): (&f64, [f64; 2])| {
            if sign > 0.0 { [centre + low, centre + high] } else { [centre - high, centre - low] }
        };
        let stated = reaches.map(|all| Vec::from_iter(centres.iter().zip(all).map(span)));
        let has_bad_bounds = stated.as_ref().is_some_and(|spans| !are_sound(&centres, spans));
        let stated = stated.filter(|spans| !has_bad_bounds && adds_anything(&centres, spans, measure));
        let mut cells = match stated.or_else(|| around_gaps(&centres)) {
            Some(spans) => filled(&centres, &spans, start),
            None => Self::halfway(centres, start),
        };
        cells.centres.iter_mut().chain(cells.edges.iter_mut().flatten()).for_each(|at| *at *= sign);
        Ok(Self { has_bad_bounds, ..cells })
    }

    /// Cells with no gaps, of which the first is stored at `start`.
    fn halfway(centres: Vec<f64>, start: usize) -> Self {
        let (start, rest) = (start as u32, (centres.len() - start) as u32);
        let runs = vec![
            Run { first: 0, stored: start, length: rest },
            Run { first: rest, stored: 0, length: start },
        ];
        Self { centres, edges: None, runs, has_bad_bounds: false, is_rearranged: start > 0 }
    }
}

/// An angle from −180° to 180°.
fn short(angle: f64) -> f64 {
    angle - 360.0 * (angle / 360.0).round()
}

/// Whether a step is a gap, by the steps on its two sides.
fn is_gap(steps: &[f64], nth: usize) -> bool {
    let around = steps[nth.saturating_sub(2)..nth].iter().chain(steps[nth + 1..].iter().take(2));
    let (least, most) = around.fold((f64::MAX, 0.0_f64), |(least, most), it| (least.min(*it), most.max(*it)));
    (1..steps.len() - 1).contains(&nth) && steps[nth] > GAP * most && most < ALIKE * least
}

/// Takes the turns out of longitudes. A region across the file's first meridian is stored as two runs, with the rest of
/// the world between them. It is made one, and the place of its first cell in the file is given.
fn unwrap(lons: &mut [f64]) -> usize {
    let sign = lons.array_windows().map(|[a, b]| short(b - a).signum()).sum::<f64>().signum();
    let steps = Vec::from_iter(lons.array_windows().map(|[a, b]| ((b - a) * sign).rem_euclid(360.0)));
    let seam = 360.0 - steps.iter().sum::<f64>();
    let widest = (0..steps.len()).max_by(|a, b| steps[*a].total_cmp(&steps[*b]));
    let is_outside = |nth: &usize| {
        let others = steps.iter().enumerate().filter(|(other, _)| other != nth).map(|(_, step)| *step);
        let is_apart = is_gap(&steps, *nth) || steps[*nth] > GAP * others.fold(seam, f64::max);
        seam > 1e-6 && steps[*nth] > ALIKE * seam && is_apart
    };
    let start = widest.filter(is_outside).map_or(0, |nth| nth + 1);
    lons.rotate_left(start);
    for nth in 1..lons.len() {
        lons[nth] -= 360.0 * ((lons[nth] - lons[nth - 1]) / 360.0).round();
    }
    start
}

fn slack([low, high]: [f64; 2]) -> f64 {
    (SLACK * (high - low)).max(3e-7 * low.abs())
}

/// Whether each span holds its centre, and none overlaps the next.
fn are_sound(centres: &[f64], spans: &[[f64; 2]]) -> bool {
    let holds = |(centre, span @ [low, high]): (&f64, &[f64; 2])| {
        low < high && (low - slack(*span)..=high + slack(*span)).contains(centre)
    };
    centres.iter().zip(spans).all(holds)
        && spans.array_windows().all(|[a, b]| b[0] >= a[1] - slack(*a) && b[0] > a[0] && b[1] > a[1])
}

/// Whether spans differ from those that the centres have anyway. Spans that mostly do not touch are left over from a
/// finer grid, of which only every nth cell was kept.
fn adds_anything(centres: &[f64], spans: &[[f64; 2]], measure: Measure) -> bool {
    let Ok((ends, _)) = uneven::outer_edges(centres, measure) else { return true };
    let clamped = |at: f64| if measure == Measure::Latitude { at.clamp(-90.0, 90.0) } else { at };
    let inner = centres.array_windows().map(|[a, b]| a.midpoint(*b));
    let edges = Vec::from_iter([ends[0]].into_iter().chain(inner).chain([ends[1]]));
    let is_off = |(span, own): (&[f64; 2], &[f64; 2])| {
        (0..2).any(|end| (clamped(span[end]) - clamped(own[end])).abs() > slack(*span))
    };
    let touching = spans.array_windows().filter(|[a, b]| b[0] - a[1] <= slack(*a)).count();
    2 * touching >= spans.len() - 1 && spans.iter().zip(edges.array_windows()).any(is_off)
}

/// The span of each cell, if there are gaps. A cell beside one reaches as far into it as it does the other way.
fn around_gaps(centres: &[f64]) -> Option<Vec<[f64; 2]>> {
    let steps = Vec::from_iter(centres.array_windows().map(|[a, b]| b - a));
    let half = |nth: usize| steps.get(nth).filter(|_| !is_gap(&steps, nth)).map(|step| step / 2.0);
    let span = |(nth, centre): (usize, &f64)| {
        let (before, after) = (nth.checked_sub(1).and_then(half), half(nth));
        Some([centre - before.or(after)?, centre + after.or(before)?])
    };
    (0..steps.len()).find(|nth| is_gap(&steps, *nth))?;
    centres.iter().enumerate().map(span).collect()
}

/// Cells with some spans, and empty ones between those that do not touch. The first is stored at `start`.
fn filled(stored: &[f64], spans: &[[f64; 2]], start: usize) -> Cells {
    let (mut centres, mut edges, mut runs) = (Vec::new(), vec![spans[0][0]], Vec::<Run>::new());
    for (nth, (centre, [low, high])) in stored.iter().zip(spans).enumerate() {
        let (last, room) = (edges[edges.len() - 1], MOST_EMPTY.saturating_sub(centres.len() - nth).max(1));
        let count = (((low - last) / (high - low)).round() as usize).min(room);
        for step in 0..count {
            let at = |share: f64| last + (low - last) * (step as f64 + share) / count as f64;
            centres.push(at(0.5));
            edges.push(at(1.0));
        }
        let (first, place) = (centres.len() as u32, ((nth + start) % stored.len()) as u32);
        match runs.last_mut().filter(|_| count == 0 && place > 0) {
            Some(run) => run.length += 1,
            None => runs.push(Run { first, stored: place, length: 1 }),
        }
        let (low, margin) = (edges[edges.len() - 1], slack([*low, *high]));
        // A coordinate on an edge names its cell, and is no centre.
        centres.push(if (low + margin..high - margin).contains(centre) {
            *centre
        } else {
            low.midpoint(*high)
        });
        edges.push(*high);
    }
    Cells { centres, edges: Some(edges), runs, has_bad_bounds: false, is_rearranged: true }
}
