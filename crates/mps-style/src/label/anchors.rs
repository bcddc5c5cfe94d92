//! Where on a feature its symbol may go.

use foldhash::HashMap;
use mps_projection::Point;

use crate::draw::route::{Route, dot};

/// The distances along a line for a symbol of some `length`, evenly from the middle. Each comes with those to try
/// if the line bends too much there.
pub(super) fn along(route: &Route, length: f64, spacing: Option<f64>) -> Vec<[f64; 5]> {
    let room = route.length() - length;
    if room < 0.0 {
        return Vec::new();
    }
    let step = spacing.map_or(f64::MAX, |spacing| spacing.max(length + spacing / 4.0));
    let (gaps, play) = ((room / step).floor(), if spacing.is_some() { step.min(room) } else { 0.0 });
    let tries = |nth: u32| {
        let distance = route.length() / 2.0 + (f64::from(nth) - gaps / 2.0) * step;
        [0.0, -0.2, 0.2, -0.45, 0.45]
            .map(|share| (distance + share * play).max(length / 2.0).min(length / 2.0 + room))
    };
    (0..=gaps as u32).map(tries).collect()
}

/// Whether a line turns by no more than `most` radians within any `window` of a span.
pub(super) fn is_gentle(route: &Route, [from, to]: [f64; 2], window: f64, most: f64) -> bool {
    let corners =
        route.points.array_windows().zip(&route.distances[1..]).filter(|(_, at)| (from..to).contains(*at));
    let turn = |&[a, b, c]: &[Point; 3]| (b - a).cross(c - b).atan2(dot(b - a, c - b)).abs();
    let turns = Vec::from_iter(corners.map(|(points, at)| (*at, turn(points))));
    (0..turns.len()).all(|first| {
        turns[first..]
            .iter()
            .take_while(|(at, _)| at - turns[first].0 <= window)
            .map(|(_, turn)| turn)
            .sum::<f64>()
            <= most
    })
}

/// Lines with those that meet end to end made one, so that a name has room on a street of many short pieces.
pub(super) fn joined(lines: &[&[Point]]) -> Vec<Vec<Point>> {
    let key = |point: &Point| [point.x, point.y].map(|pixels| (pixels * 16.0).round() as i64);
    let mut starts = HashMap::<_, Vec<usize>>::default();
    let mut ends = HashMap::<_, Vec<usize>>::default();
    for (nth, line) in lines.iter().enumerate().rev() {
        starts.entry(key(&line[0])).or_default().push(nth);
        ends.entry(key(&line[line.len() - 1])).or_default().push(nth);
    }
    let (mut is_used, mut all) = (vec![false; lines.len()], Vec::new());
    for first in 0..lines.len() {
        if std::mem::replace(&mut is_used[first], true) {
            continue;
        }
        let mut take = |index: &mut HashMap<_, Vec<usize>>, at: &Point| {
            let waiting = index.get_mut(&key(at))?;
            std::iter::from_fn(|| waiting.pop()).find(|nth| !std::mem::replace(&mut is_used[*nth], true))
        };
        let mut line = Vec::from_iter(lines[first].iter().rev().copied());
        while let Some(before) = take(&mut ends, &line[line.len() - 1]) {
            line.extend(lines[before].iter().rev().skip(1));
        }
        line.reverse();
        while let Some(next) = take(&mut starts, &line[line.len() - 1]) {
            line.extend(&lines[next][1..]);
        }
        line.dedup();
        all.push(line);
    }
    all
}
