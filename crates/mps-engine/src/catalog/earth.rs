//! Blue Marble, which takes its 80 MB only once it is drawn.

use std::sync::{Arc, OnceLock};

use mps_assets::BLUE_MARBLE;
use mps_projection::{LatLon, Window, Zoom};
use mps_raster::{BlockCache, Canvas, Data, Error, Input, OpenOptions, Paint, Style};

use crate::render::rayon_pool;

/// The memory for its reduced copies. It keeps the default server under 250 MiB.
const BLOCKS: u64 = 64 << 20;

#[derive(Default)]
pub(super) struct Earth(OnceLock<Result<Arc<dyn Paint>, Error>>);

impl Earth {
    pub(super) fn decoded(&self) -> Result<&dyn Paint, Error> {
        let decode = || {
            let mut options = OpenOptions::default();
            options.blocks = BlockCache::new(BLOCKS);
            let pool = rayon_pool("earth", 0).map_err(|error| Error::Encode(error.to_string()))?;
            pool.install(|| mps_raster::open(vec![Input::embedded("Blue Marble", BLUE_MARBLE)], &options))
        };
        // On threads of its own: those of a large picture are all waiting for it, and would take up more that waits.
        let apart = || {
            std::thread::scope(|scope| scope.spawn(decode).join())
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        self.0.get_or_init(apart).as_deref().map_err(Error::clone)
    }
}

impl Paint for Earth {
    fn paint(&self, window: &Window, style: &Style) -> Result<Option<Canvas>, Error> {
        self.decoded()?.paint(window, style)
    }

    fn max_zoom(&self) -> Zoom {
        Zoom::nearest(5.0)
    }

    fn values(&self, place: LatLon) -> Result<Vec<Option<f64>>, Error> {
        self.decoded()?.values(place)
    }

    fn describe(&self) -> Vec<String> {
        self.decoded().map(Paint::describe).unwrap_or_default()
    }

    fn is_resident(&self) -> bool {
        self.0.get().is_some()
    }

    fn data(&self) -> Option<&dyn Data> {
        self.decoded().ok()?.data()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_said_before_decoding_is_what_the_picture_says() {
        let earth = Earth::default();
        let facts = |paint: &dyn Paint| {
            (paint.bounds(), paint.max_zoom(), paint.legend(&Style::default()), paint.corrections())
        };
        let before = facts(&earth);
        assert!(!earth.is_resident());
        assert_eq!(before, facts(earth.decoded().unwrap()));
    }
}
