//! Sources drawn through the public API, against formulas.
#![allow(clippy::unwrap_used)]

mod accuracy;
mod pictures;
mod shrinking;
mod support;
