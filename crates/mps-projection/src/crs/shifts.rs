//! The shifts of one datum to WGS 84, each for its own ground. PROJ chooses among them by place.

use std::sync::LazyLock;

use crate::{Bounds, LatLon};

/// A line for each datum, and under it an indented one for each of its shifts, best first.
const TABLE: &str = include_str!("shifts.txt");
/// The table's accuracy for a shift that the dataset gives none for.
const UNKNOWN: f64 = 999.0;

/// The lines of one datum's shifts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Shifts(&'static str);

pub(super) struct Shift {
    ground: Bounds,
    /// In metres.
    pub(super) accuracy: Option<f64>,
    /// The value of +towgs84.
    pub(super) terms: &'static str,
}

impl Shifts {
    /// Those of the datum with a code, or with a name in small letters and digits.
    pub(super) fn of(key: &str) -> Option<Self> {
        static DATUMS: LazyLock<Vec<(&str, Shifts)>> = LazyLock::new(|| {
            let starts = TABLE.match_indices('\n').map(|(at, _)| at + 1);
            let heads = Vec::from_iter(starts.filter(|at| !TABLE[*at..].starts_with([' ', '#'])));
            let datums = heads.array_windows().filter_map(|&[start, end]| TABLE[start..end].split_once('\n'));
            datums.map(|(names, lines)| (names, Shifts(lines))).collect()
        });
        DATUMS.iter().find(|(names, _)| names.split(' ').any(|name| name == key)).map(|(_, shifts)| *shifts)
    }

    /// The best shift for a place, if any is made for it.
    pub(super) fn at(self, place: LatLon) -> Option<Shift> {
        self.all().find(|shift| shift.ground.contains(place))
    }

    /// Those that are made for a place or for ground beside it, and are at least as accurate as some metres.
    pub(super) fn rivals(self, place: LatLon, metres: f64) -> impl Iterator<Item = Shift> {
        let near = Bounds::around(place, 0.1);
        self.all().filter(move |shift| {
            shift.ground.intersects(near) && shift.accuracy.is_some_and(|its| its <= metres)
        })
    }

    /// The shift for the most ground.
    pub(super) fn widest(self) -> Option<Shift> {
        let size = |shift: &Shift| shift.ground.width() * (shift.ground.north() - shift.ground.south());
        self.all().reduce(|best, next| if size(&next) > size(&best) { next } else { best })
    }

    fn all(self) -> impl Iterator<Item = Shift> {
        self.0.lines().filter_map(|line| {
            let mut words = line.split_whitespace();
            let (ground, accuracy) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
            Some(Shift {
                ground,
                accuracy: Some(accuracy).filter(|metres| *metres < UNKNOWN),
                terms: words.next()?,
            })
        })
    }
}
