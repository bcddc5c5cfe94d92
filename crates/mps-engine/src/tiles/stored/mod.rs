//! Tiles in a store: their keys, and what a server does when the store fails.

mod cache;
mod health;
mod key;

pub(crate) use cache::StoreCache;
pub(crate) use key::{KeyStem, Owners, Part};
