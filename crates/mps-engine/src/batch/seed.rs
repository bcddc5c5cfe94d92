//! Filling a store ahead of the requests.

use std::ops::ControlFlow;

use mps_storage::store::Store;

use super::plan::Planned;
use super::workers::Workers;
use super::{Plan, Progress, Tally, open_store};
use crate::Error;
use crate::tiles::stored::KeyStem;

/// The tiles that are rendered for an estimate.
const SAMPLES: u64 = 64;

impl Plan<'_> {
    /// Renders the tiles that the store at a URL lacks, and writes them there.
    pub fn seed(&self, url: &str, progress: Progress) -> Result<Tally, Error> {
        let store = open_store(url)?;
        let workers = Workers::new(&self.job, &self.stack, !store.blocks())?;
        if let Some(live) = self.stack.layers().iter().find(|layer| layer.lifetime().is_some()) {
            let cure = "if its rows stay as they are, give it refresh = \"never\"";
            return Err(Error::Invalid(format!(
                "the layer {:?} is a live table, whose tiles are not stored; {cure}",
                live.name()
            )));
        }
        workers.runtime.block_on(store.prepare())?;
        self.stack.layers().iter().try_for_each(|layer| layer.identity.identify().map(drop))?;
        workers.run(self.tiles(), progress, |tile| self.seed_tile(&tile, &store, &workers))
    }

    fn seed_tile(&self, tile: &Planned, store: &Store, workers: &Workers) -> Result<Tally, Error> {
        let (mut held, mut bytes) = (Vec::new(), 0);
        'kinds: for kind in &self.job.kinds {
            let request = self.request(tile, *kind)?;
            let stem = KeyStem::of(&request).expect("the layers have been identified");
            let keys = stem.keys(kind.0);
            if keys.iter().any(|key| held.contains(key)) {
                continue;
            }
            for key in keys {
                if workers.runtime.block_on(store.contains(&key))? {
                    held.push(key);
                    continue 'kinds;
                }
            }
            let rendered = workers.render(&request)?;
            self.check_sources()?;
            let key = stem.key(&rendered);
            bytes += rendered.bytes.len();
            workers.runtime.block_on(store.put(&key, rendered.bytes.into(), rendered.format.media_type()))?;
            held.push(key);
        }
        Ok(Tally::of_tile(bytes))
    }

    /// The bytes that the tiles will take, from a few that are rendered and thrown away.
    pub fn estimate(&self) -> Result<u64, Error> {
        let (workers, samples) = (Workers::new(&self.job, &self.stack, false)?, SAMPLES.min(self.total));
        // One from each stretch of the list, at offsets that fall in step with no grid.
        let stretch = self.total as f64 / samples as f64;
        let offset = |sample: u64| sample as f64 + (sample as f64 * std::f64::consts::GOLDEN_RATIO).fract();
        let tiles = self.tiles_at((0..samples).map(|sample| (offset(sample) * stretch) as u64));
        let sum = workers.run(tiles.into_iter(), &|_| ControlFlow::Continue(()), |tile| {
            let mut sizes = std::collections::HashMap::new();
            for kind in &self.job.kinds {
                let rendered = workers.render(&self.request(&tile, *kind)?)?;
                sizes.insert(rendered.format, rendered.bytes.len());
            }
            Ok(Tally::of_tile(sizes.values().sum()))
        })?;
        Ok((sum.bytes as f64 / sum.rendered.max(1) as f64 * self.count() as f64).round() as u64)
    }
}
