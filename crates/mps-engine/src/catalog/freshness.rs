//! What decides a layer's tiles, and how long they stay good.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use mps_cube::{Choice, Cube, Origins};
use mps_raster::Style;

use super::heights::Heights;
use super::{Catalog, Layer, Stack};
use crate::fingerprint::Fingerprint;

impl Layer {
    /// Whether its time is `now`, and so moves by itself.
    pub fn follows_clock(&self) -> bool {
        self.content.cube().is_some_and(Cube::follows_clock)
    }

    /// The latest value of its dimension of times with a name, such as `time` or `reference_time`.
    pub fn newest(&self, dimension: &str) -> Option<SystemTime> {
        self.content.cube()?.newest(dimension)
    }

    /// After how long its STAC search is made again, if it is one.
    fn search_interval(&self) -> Option<Duration> {
        self.spec.source.search.as_ref().and(self.spec.source.refresh())
    }

    /// Whether it stands for a folder that has no file yet.
    pub(crate) fn is_placeholder(&self) -> bool {
        self.identity.data.series.as_ref().is_some_and(|series| series.files.is_empty())
    }

    /// The files of its slice, if its source is a series.
    fn origins(&self) -> Option<Origins> {
        self.identity.data.series.as_ref()?;
        self.content.cube()?.origins().filter(|origins| !origins.files.is_empty())
    }

    /// What a request has changed of it, apart from its slice.
    fn changes(&self) -> impl Iterator<Item = Fingerprint> {
        let values = self.content.values();
        let terrain = values.and_then(|values| values.heights.as_ref()).map(Heights::key).unwrap_or_default();
        let contours = values.and_then(|values| values.contours.as_ref()?.fingerprint());
        [Fingerprint::of(terrain)].into_iter().chain(contours).chain(self.restyled)
    }

    /// What decides its tiles in this process. For a series that is only the files of the slice, so those tiles stay
    /// cached while other files come and go.
    pub(super) fn tile_version(&self) -> Fingerprint {
        let Some(Origins { files, recipe, colours, .. }) = self.origins() else {
            let (slice, epoch) = (
                self.content.values().and_then(|it| it.slice),
                self.content.vectors().and_then(|it| it.features.epoch()),
            );
            let parts = [Some(self.identity.version), epoch.map(Fingerprint), slice, self.restyled];
            return Fingerprint::of_all(parts.map(|part| part.unwrap_or(Fingerprint(0))));
        };
        let numbers = files.iter().map(|file| file.id()).chain([recipe, colours]).map(Fingerprint);
        Fingerprint::of_all(self.identity.without_files().chain(numbers).chain(self.changes()))
    }

    /// Whether its [keys by file](Self::keys_by_file) are worth asking for.
    pub(crate) fn is_series(&self) -> bool {
        self.identity.data.series.is_some()
    }

    /// The same for a store, once the layer has been identified: the key of the slice's first file, and the fingerprint
    /// of all else. The colours are among that, so it may read some data, and blocks.
    pub(crate) fn keys_by_file(&self, style: &Style) -> Option<[Fingerprint; 2]> {
        let (series, Origins { files, recipe, .. }) = (self.identity.data.series.as_ref()?, self.origins()?);
        let hashes = files.iter().map(|file| series.get(file)?.hash()).collect::<Option<Vec<_>>>()?;
        let values = self.content.values()?;
        // The interval of contours follows the automatic stretch.
        let legend = if values.contours.is_some() {
            values.paint.legend(&Style::default())
        } else {
            self.legend(style)
        };
        let colours = Fingerprint::of(serde_json::to_string(&legend).ok()?);
        let rest = hashes.iter().copied().chain([Fingerprint(recipe), colours]).chain(self.changes());
        Some([self.identity.key_of_file(hashes[0]), Fingerprint::of_all(rest)])
    }
}

impl Stack {
    /// Whether any layer's time is `now`.
    pub fn follows_clock(&self) -> bool {
        self.layers().iter().any(|layer| layer.follows_clock())
    }

    /// How long clients may keep its tiles as they are now, on a server whose own `max_age` is the `usual` one.
    pub fn max_age(&self, usual: Duration) -> Duration {
        let limits = self.layers().iter().flat_map(|layer| {
            let own = layer.spec.access.max_age.unwrap_or(usual);
            let first_file = layer.is_placeholder().then_some(Duration::ZERO);
            [
                Some(own),
                layer.lifetime(),
                layer.search_interval(),
                layer.content.cube().and_then(Cube::time_left),
                first_file,
            ]
        });
        limits.flatten().min().unwrap_or(usual)
    }
}

impl Catalog {
    /// The catalog in which each layer that [follows the clock](Layer::follows_clock) is at the present.
    pub fn at_present(self: Arc<Self>) -> Arc<Self> {
        if !self.layers.iter().any(|layer| layer.follows_clock()) {
            return self;
        }
        let moved = |layer: &Arc<Layer>| {
            let stack = Stack::new(vec![layer.clone()]);
            stack.chosen(&Choice::default()).unwrap_or(stack).layers()[0].clone()
        };
        Arc::new(Self { layers: self.layers.iter().map(moved).collect(), ..Self::clone(&self) })
    }
}
