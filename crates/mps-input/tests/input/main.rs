//! Files, text, compression and the cache directory, as the formats use them.
#![allow(clippy::unwrap_used)]

mod bytes;
mod caches;
mod lru;
mod text;

/// Cases that are the same in every run.
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}
