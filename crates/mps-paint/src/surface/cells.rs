//! The exact area that rings cover in each pixel.
//!
//! An edge leaves, in the pixels that it crosses, the change of the mean winding number from the pixel on the left.
//! Only those are visited, and what lies between them is one run.

use std::ops::Range;

use mps_projection::Point;

/// Pixels of one row with one mean winding number.
pub(super) struct Run {
    pub(super) y: i32,
    pub(super) columns: Range<i32>,
    pub(super) winding: f32,
}

/// Room to work in, which [`Self::clear`] leaves clean for the next area.
#[derive(Default)]
pub(super) struct Cells {
    width: usize,
    height: usize,
    /// The words of `touched` in a row, which has 64 times as many `changes`.
    words: usize,
    changes: Vec<f32>,
    touched: Vec<u64>,
    rows: Range<usize>,
}

impl Cells {
    pub(super) fn begin(&mut self, width: i32, height: i32) {
        (self.width, self.height) = (width as usize, height as usize);
        (self.words, self.rows) = ((self.width + 2).div_ceil(64), self.height..0);
        if self.touched.len() < self.words * self.height {
            self.touched = vec![0; self.words * self.height];
            self.changes = vec![0.0; 64 * self.touched.len()];
        }
    }

    /// The rows that have an edge.
    pub(super) fn rows(&self) -> Range<i32> {
        self.rows.start as i32..self.rows.end as i32
    }

    /// Adds an edge. What it has on the left of the first column counts as if it ran along that.
    #[inline]
    pub(super) fn add(&mut self, a: Point, b: Point) {
        let (top, bottom, sign) = if a.y <= b.y { (a, b, 1.0) } else { (b, a, -1.0) };
        if bottom.y < 0.0 || top.y >= self.height as f64 || a.x.min(b.x) >= self.width as f64 {
            return;
        }
        let rows = top.y as u32 as usize..(bottom.y as u32 as usize + 1).min(self.height);
        self.rows = self.rows.start.min(rows.start)..self.rows.end.max(rows.end);
        if top.y == bottom.y {
            return self.cross(rows.start, a.x as f32, b.x as f32, 0.0);
        }
        let (slope, mut from) = ((bottom.x - top.x) / (bottom.y - top.y), top.y.max(0.0));
        let mut enters = top.x + slope * (from - top.y);
        for row in rows {
            let below = f64::from(row as u32 + 1);
            let to = if bottom.y < below { bottom.y } else { below };
            let leaves = top.x + slope * (to - top.y);
            self.cross(row, enters as f32, leaves as f32, sign * (to - from) as f32);
            (from, enters) = (to, leaves);
        }
    }

    /// Adds the piece of an edge that falls by `fall` within one row.
    #[inline(always)]
    fn cross(&mut self, row: usize, one: f32, other: f32, fall: f32) {
        let (left, right) = if one < other { (one, other) } else { (other, one) };
        let (first, last) = (left as i32, right as i32);
        if first == last && left >= 0.0 || right <= 0.0 {
            let column = first.max(0);
            return self.put(row, column, fall, ((left + right) / 2.0 - column as f32).max(0.0));
        }
        let per_column = fall / (right - left);
        if left < 0.0 {
            self.put(row, 0, -left * per_column, 0.0);
        }
        for column in first.max(0)..=last.min(self.width as i32) {
            let (enters, leaves) = (left.max(column as f32), right.min(column as f32 + 1.0));
            self.put(row, column, (leaves - enters) * per_column, (enters + leaves) / 2.0 - column as f32);
        }
    }

    /// `before` is the share of the pixel that lies on the edge's left.
    #[inline(always)]
    fn put(&mut self, row: usize, column: i32, fall: f32, before: f32) {
        if (column as usize) < self.width {
            let at = row * self.words * 64 + column as usize;
            for (at, change) in [(at, fall * (1.0 - before)), (at + 1, fall * before)] {
                self.changes[at] += change;
                self.touched[at / 64] |= 1 << (at % 64);
            }
        }
    }

    /// Gives `visit` every pixel of some rows, from the left.
    #[inline(always)]
    pub(super) fn runs(&self, rows: Range<i32>, mut visit: impl FnMut(Run)) {
        let width = self.width as i32;
        for y in rows {
            let (first, mut next, mut winding) = (y as usize * self.words, 0, 0.0);
            for column in ones(&self.touched[first..][..self.words]).take_while(|column| *column < width) {
                if next < column {
                    visit(Run { y, columns: next..column, winding });
                }
                (next, winding) = (column + 1, winding + self.changes[64 * first + column as usize]);
                visit(Run { y, columns: column..next, winding });
            }
            if next < width {
                visit(Run { y, columns: next..width, winding });
            }
        }
    }

    pub(super) fn clear(&mut self) {
        if !self.rows.is_empty() {
            let words = self.rows.start * self.words..self.rows.end * self.words;
            ones(&self.touched[words.clone()])
                .for_each(|at| self.changes[64 * words.start + at as usize] = 0.0);
            self.touched[words].fill(0);
        }
    }
}

/// The places of the bits that are set.
#[inline]
fn ones(words: &[u64]) -> impl Iterator<Item = i32> {
    let (mut rest, mut word, mut first) = (words.iter(), 0_u64, -64);
    std::iter::from_fn(move || {
        while word == 0 {
            (word, first) = (*rest.next()?, first + 64);
        }
        let bit = word.trailing_zeros() as i32;
        word &= word - 1;
        Some(first + bit)
    })
}
