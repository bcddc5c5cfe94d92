//! Which addresses have shown which keys rightly, in a table of fixed size.

use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::keys::Key;

/// The table has so many rows of so many pairs. In a full row, a new one takes the place of the oldest.
const ROWS: usize = 1 << 13;
const PLACES: usize = 8;

/// The hash of each pair of an address and a secret, newest first.
type Row = [AtomicU64; PLACES];

/// It takes memory only once a key is used on a server that has a rate, and outlasts reloads.
#[derive(Default)]
pub(crate) struct UsedKeys(OnceLock<(Box<[Row]>, RandomState)>);

impl UsedKeys {
    pub(super) fn contains(&self, address: IpAddr, key: &Key) -> bool {
        let (row, hash) = self.row(address, key);
        row.iter().any(|place| place.load(Ordering::Relaxed) == hash)
    }

    pub(super) fn insert(&self, address: IpAddr, key: &Key) {
        let (row, hash) = self.row(address, key);
        row.iter().fold(hash, |newer, place| place.swap(newer, Ordering::Relaxed));
    }

    fn row(&self, address: IpAddr, key: &Key) -> (&Row, u64) {
        let (rows, hasher) =
            self.0.get_or_init(|| ((0..ROWS).map(|_| Row::default()).collect(), RandomState::new()));
        let hash = hasher.hash_one((address, key.digest[0]));
        (&rows[hash as usize % ROWS], hash)
    }
}
