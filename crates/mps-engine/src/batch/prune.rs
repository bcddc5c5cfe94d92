//! Removing the tiles that no request can reach any more.

use std::collections::{HashMap, HashSet};

use futures_util::{StreamExt, TryStreamExt};

use super::{open_store, runtime};
use crate::fingerprint::Fingerprint;
use crate::tiles::stored::{Owners, Part};
use crate::{Catalog, Error};

/// The most keys that S3 removes in one request.
const BATCH: usize = 1000;

/// How to prune a store. The default removes the tiles of a catalog's layers and frames as they used to be.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Prune {
    /// Count, and remove nothing.
    pub is_dry_run: bool,
    /// Also remove the tiles of layers and frames that the catalog lacks, which may be another server's.
    pub removes_unknown: bool,
}

/// What pruning found. Anything in the store that mps did not write is not counted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pruned {
    /// Tiles that were removed, or that a dry run would remove.
    pub removed: u64,
    /// Tiles that are up to date.
    pub current: u64,
    /// Tiles that were left because the catalog lacks their layer or frame.
    pub unknown: u64,
}

/// The fingerprints that a catalog's tiles may have, by the names that keys have for their layers or frames.
type Known = HashMap<String, HashSet<Fingerprint>>;

impl Prune {
    /// Prunes the store at a URL.
    pub fn run(self, catalog: &Catalog, url: &str) -> Result<Pruned, Error> {
        let store = open_store(url)?;
        let layers =
            catalog.layers().iter().map(|it| Ok((Part::name_for(it.name()), it.identity.all_keys()?)));
        let layers: Known = layers.collect::<Result<_, Error>>()?;
        let frames = catalog.own_frames().map(|frame| frame.id());
        let frames: Known = frames
            .filter_map(|id| Some((Part::name_for(id), [catalog.frame_fingerprint(id)?].into())))
            .collect();

        let mut pruned = Pruned::default();
        let mut is_doomed = |key: &String| {
            let Some(owners) = Owners::of(key) else { return false };
            let (count, is_doomed) = match is_current(&owners, &layers, &frames) {
                Some(true) => (&mut pruned.current, false),
                None if !self.removes_unknown => (&mut pruned.unknown, false),
                _ => (&mut pruned.removed, true),
            };
            *count += 1;
            is_doomed
        };
        runtime()?.block_on(async {
            let mut batches = store.list().chunks(BATCH).map(Result::<Vec<_>, _>::from_iter);
            while let Some(mut keys) = batches.try_next().await? {
                keys.retain(&mut is_doomed);
                if !self.is_dry_run && !keys.is_empty() {
                    store.remove(&keys).await?;
                }
            }
            Ok::<_, Error>(())
        })?;
        Ok(pruned)
    }
}

/// `None` if the catalog lacks one of a tile's owners.
fn is_current(owners: &Owners, layers: &Known, frames: &Known) -> Option<bool> {
    let parts = owners.layers.iter().map(|part| (part, layers));
    let mut parts = parts.chain(owners.frame.iter().map(|part| (part, frames)));
    parts.try_fold(true, |are_current, (part, known)| {
        Some(known.get(part.name)?.contains(&part.fingerprint) && are_current)
    })
}
