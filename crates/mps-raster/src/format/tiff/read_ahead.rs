//! Fetching the blocks of a remote file that a client is about to ask for.
//!
//! A browser asks for a window six tiles at a time, and would wait a round trip for each new row of blocks. Two tiles that
//! want the same block before it is decoded are the sign of such a window. Single tiles fetch only what they show.

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Mutex, PoisonError};

use crate::pyramid::{Area, Level};

/// The blocks that are remembered.
const REMEMBERED: usize = 64;

/// A request for more blocks than this is no tile of a window, but a large picture or a survey.
const MOST_BLOCKS: usize = 9;

/// The level and the area of the blocks that were last asked for.
#[derive(Default)]
pub(super) struct ReadAhead(Mutex<VecDeque<(usize, Area)>>);

impl ReadAhead {
    /// The blocks around some that are not decoded yet, if another tile has asked for any of those.
    pub(super) fn around(&self, index: usize, level: Level, blocks: &[Area]) -> Vec<Area> {
        if blocks.len() > MOST_BLOCKS || level.columns() == 1 {
            return Vec::new();
        }
        let mut asked = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_shared = blocks.iter().any(|area| asked.contains(&(index, *area)));
        blocks.iter().for_each(|area| asked.push_front((index, *area)));
        asked.truncate(REMEMBERED);
        let beside = |start: i64, side: u32, count: u64| {
            let own = start as u64 / u64::from(side);
            own.saturating_sub(1)..count.min(own + 2)
        };
        let around = blocks.iter().filter(|_| is_shared).flat_map(|area| {
            let columns = beside(area.x, level.block_width, level.columns());
            beside(area.y, level.block_height, level.rows())
                .flat_map(move |row| columns.clone().map(move |column| (column, row)))
        });
        let areas = BTreeSet::from_iter(around).into_iter().map(|(column, row)| level.area(column, row));
        areas.filter(|area| !blocks.contains(area)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_block_that_two_tiles_want_brings_its_neighbours() {
        let (ahead, level) =
            (ReadAhead::default(), Level { width: 1000, height: 900, block_width: 256, block_height: 256 });
        assert_eq!(ahead.around(0, level, &[level.area(3, 0)]), []);
        assert_eq!(ahead.around(1, level, &[level.area(3, 0)]), []);
        assert_eq!(ahead.around(0, level, &[level.area(0, 3)]), []);
        assert_eq!(
            ahead.around(0, level, &[level.area(3, 0)]),
            [level.area(2, 0), level.area(2, 1), level.area(3, 1)]
        );
    }
}
