//! Work on many tiles at once: seeding a store, pruning it, and exporting. All of it blocks.

mod boundary;
mod export;
mod job;
mod plan;
mod prune;
mod seed;
mod sheet;
mod site;
mod workers;

use std::time::Duration;

pub use export::Export;
pub use job::{Job, Kind, Shard, Zooms};
use mps_storage::store::Store;
pub use plan::Plan;
pub use prune::{Prune, Pruned};
pub use site::Site;
use tokio::runtime::{Builder, Runtime};
pub use workers::{Progress, Tally};

use crate::Error;

/// How long one operation on a store may take. Nobody is waiting for a reply, so it is generous.
const PATIENCE: Duration = Duration::from_secs(20);

/// The runtime on which blocking threads wait for the network.
fn runtime() -> Result<Runtime, Error> {
    let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build();
    runtime.map_err(|error| Error::Setup(format!("a thread cannot be started: {error}")))
}

fn open_store(url: &str) -> Result<Store, Error> {
    Ok(Store::open(url, PATIENCE)?)
}
