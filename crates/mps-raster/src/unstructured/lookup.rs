//! The cells under the pixels of a window.
//!
//! In a mesh, finding them is most of a tile's time. They are the same for every time step, variable and colormap, so they
//! are kept in the block cache.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use mps_projection::{Point, Window};

use super::search::Walks;
use super::{Cells, Sample, UnstructuredGrid};
use crate::warp::{Run, each_run};
use crate::{BlockCache, Error};

/// The most columns of a window that is kept. Only tiles are asked for again.
const WIDEST: u32 = 512;

impl UnstructuredGrid {
    /// The sample of each pixel, row by row.
    pub(super) fn samples(&self, window: &Window, cache: &BlockCache) -> Result<Arc<Vec<Sample>>, Error> {
        if matches!(*self.cells, Cells::Healpix(_)) || window.width() > WIDEST {
            return self.find_samples(window).map(Arc::new);
        }
        let find = || self.find_samples(window).map(|samples| (size_of_val(&samples[..]), samples));
        self.windows.get_or_init(|| cache.chunks(false)).get_or_make(identity(window), find)
    }

    fn find_samples(&self, window: &Window) -> Result<Vec<Sample>, Error> {
        let mut samples = vec![Sample::NONE; window.width() as usize * window.height() as usize];
        let mut walks = Walks::default();
        let locate = |run: Run| self.locate_run(&run, &mut walks, &mut samples[run.start..]);
        each_run(window, |centre, radius| self.misses(centre, radius), locate)?;
        Ok(samples)
    }
}

/// A hash of a window's parameters. It has some places too, since a projection need not print all of its own.
fn identity(window: &Window) -> u64 {
    let mut hasher = DefaultHasher::new();
    format!("{window:?}").hash(&mut hasher);
    for (s, t) in [0.1, 0.5, 0.9].into_iter().flat_map(|s| [(s, 0.1), (s, 0.5), (s, 0.9)]) {
        let place = window.place(Point::new(s * f64::from(window.width()), t * f64::from(window.height())));
        place.map(|place| [place.lat(), place.lon()].map(f64::to_bits)).hash(&mut hasher);
    }
    hasher.finish()
}
