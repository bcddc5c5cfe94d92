//! How much each client has asked for, in a table of fixed size.
//!
//! A client's one number is the time at which its rate will have paid for all that it has had. It may run a
//! second ahead, and what is begun within that may put it further behind. This is the generic cell rate algorithm.

use std::hash::{BuildHasher, Hash, RandomState};
use std::num::NonZeroU32;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use mps_raster::Work;

use crate::Error;

const SECOND: u64 = 1_000_000_000;
/// The table has so many rows of so many clients. In a full row, a new one takes the place of the one that owes least.
const ROWS: usize = 1 << 13;
const PLACES: usize = 8;
const TILE: u32 = 256;

/// Each client's hash, and the nanosecond at which it will owe nothing.
type Row = Mutex<[(u64, u64); PLACES]>;

struct Table {
    rows: Box<[Row]>,
    /// Its secret seed keeps a client from choosing whose row it shares.
    hasher: RandomState,
    start: Instant,
}

/// It takes memory only once there is a rate, and outlasts reloads.
#[derive(Default)]
pub(crate) struct Rates(OnceLock<Arc<Table>>);

impl Rates {
    pub(super) fn meter(&self, client: impl Hash, rate: NonZeroU32) -> Meter {
        let rows = || (0..ROWS).map(|_| Row::default()).collect();
        let table = self.0.get_or_init(|| {
            Arc::new(Table { rows: rows(), hasher: RandomState::new(), start: Instant::now() })
        });
        Meter(Some(Account {
            client: table.hasher.hash_one(client),
            price: SECOND / u64::from(rate.get()),
            table: table.clone(),
        }))
    }
}

#[derive(Clone)]
struct Account {
    table: Arc<Table>,
    client: u64,
    /// The nanoseconds that one request takes of the rate.
    price: u64,
}

impl Account {
    /// Adds to what the client owes, unless that is `most` nanoseconds already. The error is the seconds to wait.
    fn add(&self, requests: u64, most: u64, now: u64) -> Result<(), u64> {
        let mut row =
            self.table.rows[self.client as usize % ROWS].lock().unwrap_or_else(PoisonError::into_inner);
        let place = row
            .iter_mut()
            .min_by_key(|(client, paid)| (*client != self.client, *paid))
            .expect("a row has places");
        let owed = if place.0 == self.client { place.1.saturating_sub(now) } else { 0 };
        if owed > most {
            return Err((owed - most).div_ceil(SECOND));
        }
        *place = (self.client, now + owed + requests * self.price);
        Ok(())
    }
}

/// One client's account, or by default none.
#[derive(Clone, Default)]
pub(crate) struct Meter(Option<Account>);

impl Meter {
    fn add(&self, requests: u64, most: impl FnOnce(u64) -> u64) -> Result<(), Error> {
        let Some(account) = &self.0 else { return Ok(()) };
        account
            .add(requests, most(account.price), account.table.start.elapsed().as_nanos() as u64)
            .map_err(Error::Limited)
    }

    /// Counts a new request, unless the client is past its rate.
    pub(super) fn admit(&self) -> Result<(), Error> {
        self.add(1, |price| SECOND - price)
    }

    /// Refuses just as [`Self::admit`] would, but counts nothing.
    pub(super) fn would_admit(&self) -> Result<(), Error> {
        self.add(0, |price| SECOND - price)
    }

    /// Has a request that is in count as so many tiles, unless others have put the client past its rate since.
    pub(crate) fn tiles(&self, count: u32) -> Result<(), Error> {
        self.add(u64::from(count).saturating_sub(1), |_| SECOND)
    }

    /// The same for the tiles of a picture, whose layers have a [cost](crate::Stack::cost).
    pub(crate) fn picture(&self, width: u32, height: u32, cost: u32) -> Result<(), Error> {
        self.tiles(width.div_ceil(TILE) * height.div_ceil(TILE) * cost)
    }

    /// The same for work whose pixels are known only when it ends. It must be on a render thread.
    pub(crate) fn worked<T>(&self, cost: u32, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        self.add(0, |_| SECOND)?;
        let result = work();
        let tiles = Work::current().pixels() * u64::from(cost) / u64::from(TILE * TILE);
        self.add(tiles, |_| u64::MAX).and(result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn account(rates: &Rates, client: u32, rate: u32) -> Account {
        rates.meter(client, NonZeroU32::new(rate).unwrap()).0.unwrap()
    }

    #[test]
    fn a_client_has_a_second_at_once_and_then_its_rate() {
        let account = account(&Rates::default(), 0, 50);
        let ask = |now| account.add(1, SECOND - account.price, now).is_ok();
        assert_eq!((0..80).filter(|_| ask(0)).count(), 50);
        assert_eq!((1..=10_000).filter(|step| ask(step * SECOND / 1000)).count(), 500);
    }

    #[test]
    fn a_crowd_does_not_clear_a_debt() {
        let rates = Rates::default();
        assert_eq!(account(&rates, 0, 10).add(256, SECOND, 0), Ok(()));
        assert!((1..300_000).all(|client| account(&rates, client, 10).add(1, 0, 0).is_ok()));
        assert_eq!(account(&rates, 0, 10).add(1, SECOND, 0), Err(25));
    }
}
