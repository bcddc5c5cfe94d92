//! The rows of one variable in all its files, and the row that a choice of steps means.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::plane::Part;
use crate::Dimension;
use crate::dataset::{Key, Records, Usage};
use crate::time::Calendar;

/// The most keys that become dimensions.
const MOST_KEYS: usize = 24;

#[derive(Clone)]
pub(super) struct Table {
    /// Each file, with the number of its first row.
    parts: Vec<(usize, Arc<Part>)>,
    pub(super) calendar: Option<Calendar>,
    times: Vec<f64>,
    /// See [`Records::lengths`]. Some rows may have NaN.
    lengths: Vec<f64>,
    /// Once it is settled, only those that are dimensions.
    keys: Vec<Key>,
    /// The rows that can be chosen, by time. Of those at one time, the preferred come first.
    order: Vec<u32>,
    /// Where the rows of each time start in that order.
    starts: Vec<u32>,
}

/// What settling a table has found.
pub(super) struct Settled {
    pub(super) time: Option<Dimension>,
    pub(super) keys: Vec<Dimension>,
    /// The rows that no choice reaches, since another has the same time and keys.
    pub(super) left_out: usize,
    /// Whether a newer run is preferred to a later row anywhere.
    pub(super) is_reordered: bool,
}

impl Table {
    pub(super) fn new(part: Part, Records { calendar, times, lengths, keys, .. }: Records) -> Self {
        Self {
            parts: vec![(0, Arc::new(part))],
            calendar,
            times,
            lengths,
            keys,
            order: Vec::new(),
            starts: Vec::new(),
        }
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().map(|(_, part)| &**part)
    }

    /// The file with the earliest time.
    pub(super) fn first(&self) -> &Arc<Part> {
        self.place(self.order.first().map_or(0, |row| *row as usize)).0
    }

    /// The file that has a row, and the row's number there.
    pub(super) fn place(&self, row: usize) -> (&Arc<Part>, u64) {
        let (first, part) = &self.parts[self.parts.partition_point(|(first, _)| *first <= row) - 1];
        (part, (row - first) as u64)
    }

    /// Adds the rows of another file.
    pub(super) fn append(&mut self, other: &Self) {
        let count = self.times.len();
        self.parts.extend(other.parts.iter().map(|(first, part)| (count + first, part.clone())));
        self.times.extend(&other.times);
        if !other.lengths.is_empty() {
            self.lengths.resize(count, f64::NAN);
            self.lengths.extend(&other.lengths);
        }
        for key in &other.keys {
            match self.keys.iter_mut().find(|own| own.name == key.name) {
                Some(own) => own.values.extend(&key.values),
                None => {
                    let values =
                        std::iter::repeat_n(f64::NAN, count).chain(key.values.iter().copied()).collect();
                    self.keys.push(Key { values, ..key.clone() });
                }
            }
        }
        self.keys.iter_mut().for_each(|key| key.values.resize(self.times.len(), f64::NAN));
    }

    /// Takes the time from each row that another table has none for, at the same time and with the same keys. It says
    /// whether any is left.
    pub(super) fn keep_shared(&mut self, other: &Self) -> bool {
        let has = |table: &Self, name: &str| table.keys.iter().any(|key| key.name == name);
        let names =
            Vec::from_iter(self.keys.iter().map(|key| key.name.clone()).filter(|name| has(other, name)));
        let hashes = |table: &Self| {
            let keys = names.iter().filter_map(|name| table.keys.iter().find(|key| key.name == *name));
            let mix = |hash: u64, value: &f64| xxh3_64_with_seed(&value.to_le_bytes(), hash);
            let mut hashes = Vec::from_iter(table.times.iter().map(|time| mix(0, time)));
            keys.for_each(|key| {
                hashes.iter_mut().zip(&key.values).for_each(|(hash, value)| *hash = mix(*hash, value));
            });
            hashes
        };
        let (own, theirs) = (hashes(self), HashSet::<u64>::from_iter(hashes(other)));
        self.times
            .iter_mut()
            .zip(own)
            .filter(|(_, hash)| !theirs.contains(hash))
            .for_each(|(time, _)| *time = f64::NAN);
        self.times.iter().any(|time| !time.is_nan())
    }

    /// The seconds that a row stands for, if that is known.
    pub(super) fn length(&self, row: usize) -> Option<f64> {
        self.lengths.get(row).copied().filter(|length| !length.is_nan())
    }

    /// The runs that have the nth time, with the newest first.
    pub(super) fn runs(&self, time: usize) -> impl Iterator<Item = f64> {
        let runs = self.keys.iter().find(|key| key.name == Key::RUN);
        self.rows(time).filter_map(move |row| Some(runs?.values[row]))
    }

    fn rows(&self, time: usize) -> impl Iterator<Item = usize> + Clone {
        let end = self.starts.get(time + 1).map_or(self.order.len(), |end| *end as usize);
        self.order[self.starts[time] as usize..end].iter().map(|row| *row as usize)
    }

    /// Orders the rows and picks the keys that are dimensions, once all files have been added. At one time the newest
    /// run is preferred, and then the later row. Without times, it is the earlier row.
    pub(super) fn settle(&mut self) -> Settled {
        let mut order = Vec::from_iter((0..self.times.len() as u32).filter(|row| !self.time(*row).is_nan()));
        if self.calendar.is_some() {
            order.reverse();
        }
        order.sort_by(|a, b| self.time(*a).total_cmp(&self.time(*b)));
        let mut is_reordered = false;
        if let Some(runs) = self.keys.iter().find(|key| key.name == Key::RUN) {
            let age = |row: &u32| -runs.values[*row as usize].max(f64::MIN);
            for rows in order.chunk_by_mut(|a, b| self.time(*a) == self.time(*b)) {
                is_reordered |= !rows.is_sorted_by_key(age);
                rows.sort_by(|a, b| age(a).total_cmp(&age(b)));
            }
        }

        let mut groups = Groups::by_time(&order, &self.times);
        let (mut all, mut dimensions) = (std::mem::take(&mut self.keys), Vec::new());
        // A forecast has its runs even while there is only one. In an analysis, each time is its own run.
        let is_forecast = |runs: &Key| runs.values.iter().zip(&self.times).any(|(run, time)| run < time);
        all.sort_by_key(|key| key.usage == Usage::IfNeeded);
        if let Some(nth) = all
            .iter()
            .position(|key| key.name == Key::RUN && key.usage == Usage::IfNeeded && is_forecast(key))
        {
            all[nth].usage = Usage::Automatic;
            all.sort_by_key(|key| key.usage == Usage::IfNeeded);
        }
        for key in all {
            if self.keys.len() == MOST_KEYS || key.usage == Usage::IfNeeded && groups.are_single() {
                break;
            }
            let is_needed = groups.split(order.iter().map(|row| key.values[*row as usize]));
            if let Some(dimension) = self.dimension(&key, &order, is_needed) {
                dimensions.push(dimension);
                self.keys.push(key);
            }
        }
        self.order = groups.firsts(&order);

        let is_start =
            |nth: &usize| *nth == 0 || self.time(self.order[*nth]) != self.time(self.order[nth - 1]);
        self.starts = (0..self.order.len()).filter(is_start).map(|nth| nth as u32).collect();
        let times = || self.starts.iter().map(|start| self.time(self.order[*start as usize])).collect();
        Settled {
            time: self.calendar.map(|calendar| Dimension::of_times(calendar, times())),
            keys: dimensions,
            left_out: order.len() - self.order.len(),
            is_reordered,
        }
    }

    fn time(&self, row: u32) -> f64 {
        self.times[row as usize]
    }

    fn dimension(&self, key: &Key, rows: &[u32], is_needed: bool) -> Option<Dimension> {
        let mut values = Vec::from_iter(rows.iter().map(|row| key.values[*row as usize]));
        values.retain(|value| value.is_finite());
        values.sort_by(f64::total_cmp);
        values.dedup();
        let is_automatic = match (key.usage, values.len()) {
            (_, 0) | (Usage::IfSeveral, 1) => return None,
            (Usage::IfNeeded, _) if !is_needed => return None,
            (Usage::IfSeveral | Usage::Always, 2..) => false,
            _ => true,
        };
        Some(Dimension {
            name: key.name.clone(),
            units: key.units.clone(),
            is_vertical: key.is_vertical,
            is_automatic,
            calendar: self.calendar.filter(|_| key.name == Key::RUN),
            values,
        })
    }

    /// The preferred row at the nth time that has each value which is wanted of the keys.
    pub(super) fn find(&self, time: usize, wanted: &[Option<f64>]) -> Option<usize> {
        let rows = self.rows(time);
        let exact = rows
            .clone()
            .find(|row| self.values(*row).zip(wanted).all(|(own, it)| it.is_none_or(|it| it == own)));
        let fits = |(own, wanted): (f64, &Option<f64>)| wanted.is_none_or(|it| it == own || own.is_nan());
        exact.or_else(|| rows.into_iter().find(|row| self.values(*row).zip(wanted).all(fits)))
    }

    /// A row's value of each key.
    pub(super) fn values(&self, row: usize) -> impl Iterator<Item = f64> {
        self.keys.iter().map(move |key| key.values[row])
    }
}

/// The rows that no key has yet told apart have one number.
struct Groups {
    numbers: Vec<u32>,
    count: usize,
}

impl Groups {
    /// Of rows that are in the order of their times.
    fn by_time(rows: &[u32], times: &[f64]) -> Self {
        let alike = rows.chunk_by(|a, b| times[*a as usize] == times[*b as usize]);
        let numbers = Vec::from_iter(alike.zip(0..).flat_map(|(rows, nth)| rows.iter().map(move |_| nth)));
        Self { count: numbers.last().map_or(0, |last| *last as usize + 1), numbers }
    }

    fn are_single(&self) -> bool {
        self.count == self.numbers.len()
    }

    /// Divides them by a value for each row, and says whether that made more. NaN divides nothing.
    fn split(&mut self, values: impl Iterator<Item = f64> + Clone) -> bool {
        if self.are_single() {
            return false;
        }
        let mut usual = vec![f64::NAN; self.count];
        for (number, value) in self.numbers.iter().zip(values.clone()) {
            usual[*number as usize] = usual[*number as usize].min(value);
        }
        let mut known = HashMap::new();
        for (number, value) in self.numbers.iter_mut().zip(values) {
            let (value, next) =
                (if value.is_nan() { usual[*number as usize] } else { value }, known.len() as u32);
            *number = *known.entry((*number, (value + 0.0).to_bits())).or_insert(next);
        }
        std::mem::replace(&mut self.count, known.len()) < known.len()
    }

    /// The first row of each.
    fn firsts(&self, rows: &[u32]) -> Vec<u32> {
        let mut is_seen = vec![false; self.count];
        let is_first = |(_, number): &(&u32, &u32)| !std::mem::replace(&mut is_seen[**number as usize], true);
        rows.iter().zip(&self.numbers).filter(is_first).map(|(row, _)| *row).collect()
    }
}
