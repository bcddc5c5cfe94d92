//! What the formats of the mps tile server read from, and how reading fails.
//!
//! The crates that decode sources and the one that fetches them meet here, so that neither needs the other. All of them
//! read as part of some [`Work`], which can be stopped.

mod cache;
mod compression;
mod error;
mod input;
mod lru;
mod panics;
mod promise;
mod query_budget;
mod rows;
mod shelf;
mod single_flight;
mod text;
mod tiles;
mod work;

pub use cache::SharedCache;
pub use compression::{Compression, gzip};
pub use error::Error;
pub use input::{Input, RangeReader};
pub use lru::Lru;
pub use panics::{catch_panic, is_catching_panics};
pub use promise::Promise;
pub use query_budget::QueryBudget;
pub use rows::{Row, RowReader};
pub use shelf::Shelf;
pub use single_flight::SingleFlight;
pub use text::{decode_text, read_text, strict_json};
pub use tiles::{TileGrid, TileReader};
pub use work::{Reservation, Supervisor, Work};
