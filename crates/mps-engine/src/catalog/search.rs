//! Places by name: those of labelled layers, and then the built-in world's.

use std::sync::OnceLock;

use mps_features::FeatureSource;
use mps_input::{SingleFlight, Work};
use mps_projection::{Bounds, Grid, LatLon, Zoom};

use super::{Catalog, Layer, Stack, thematic};

/// The zoom that shows a point, and the pixels across which anything larger is shown.
const POINT_ZOOM: f64 = 14.0;
const PIXELS: f64 = 500.0;
/// The most matches that are held beyond those that are wanted. One letter may match a million labels.
const SPARE: usize = 1000;

/// A place that a search has found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// Its name, as plain text.
    pub name: String,
    /// Such as `city`, or the name of the layer that has it.
    pub kind: String,
    /// Its country, where that is known.
    pub country: Option<String>,
    /// Where it is.
    pub place: LatLon,
    /// A zoom that shows it.
    pub zoom: Zoom,
}

/// The labels of a layer, each as it is typed, as it is written, and with its ground.
pub(super) struct Names(Vec<(String, String, Bounds)>);

/// The labels of a layer, which are gathered for the first search.
pub(super) struct Labels {
    property: String,
    names: OnceLock<Names>,
    gathering: SingleFlight<(), ()>,
}

impl Labels {
    pub(super) fn new(property: String) -> Self {
        Self { property, names: OnceLock::new(), gathering: SingleFlight::default() }
    }

    pub(super) fn names(&self, features: &dyn FeatureSource) -> Result<&Names, mps_raster::Error> {
        let gather = || {
            let mut names = Vec::new();
            let surveyed = features.survey(&self.property, &mut |value, bounds| {
                let name = thematic::text(value);
                names.push((mps_world::fold(&name), name, bounds));
            });
            Work::unless_stopped(surveyed).map(|()| _ = self.names.set(Names(names)))
        };
        self.gathering.get_or_make(&(), || self.names.get().map(drop), gather, |()| {})?;
        self.names.get().ok_or(mps_raster::Error::Stopped)
    }
}

impl Layer {
    /// Whether a search has still to read its labels from its source.
    pub fn reads_for_search(&self) -> bool {
        self.content.vectors().and_then(|it| it.labels.as_ref()).is_some_and(|it| it.names.get().is_none())
    }
}

impl Catalog {
    /// The places with a name that starts with some text, whatever its case and accents, best first. In a layer's
    /// labels any word may start so. It blocks, and finds nothing if its [`Work`] stops.
    pub fn search(&self, text: &str, limit: usize) -> Vec<Found> {
        let (typed, mut own) = (mps_world::fold(text), Vec::new());
        let inner = format!(" {typed}");
        for layer in self.layers.iter().filter(|_| !typed.is_empty()) {
            for (folded, name, bounds) in
                layer.content.vectors().into_iter().filter_map(|it| it.names()).flat_map(|names| &names.0)
            {
                if Work::tick().is_err() {
                    return Vec::new();
                }
                if folded.starts_with(&typed) || folded.contains(&inner) {
                    own.push(((!folded.starts_with(&typed), folded.len()), name, layer.name(), *bounds));
                }
                if own.len() > limit.saturating_add(SPARE) {
                    own.sort_by_key(|(rank, ..)| *rank);
                    own.truncate(limit);
                }
            }
        }
        own.sort_by_key(|(rank, ..)| *rank);
        let own = own.into_iter().map(|(_, name, layer, bounds)| Found::label(name, layer, bounds));
        own.chain(mps_world::search(text, limit).into_iter().map(Found::of_world)).take(limit).collect()
    }
}

impl Stack {
    /// The labels of its layers, and then the built-in world's places from the greatest. It blocks.
    pub(crate) fn places(&self) -> impl Iterator<Item = Found> {
        let own = self.layers().iter().flat_map(|layer| {
            let names =
                layer.content.vectors().and_then(|it| it.names()).into_iter().flat_map(|names| &names.0);
            names.map(|(_, name, bounds)| Found::label(name, layer.name(), *bounds))
        });
        own.chain(mps_world::places().map(Found::of_world))
    }
}

impl Found {
    fn label(name: &str, layer: &str, bounds: Bounds) -> Self {
        let place = bounds.at(0.5, 0.5);
        let degrees = (bounds.width() * place.lat().to_radians().cos()).max(bounds.north() - bounds.south());
        let zoom = if degrees > 0.0 {
            Grid::zoom_for(111e3 * degrees / PIXELS).floor().min(19.0)
        } else {
            POINT_ZOOM
        };
        Self { name: name.into(), kind: layer.into(), country: None, place, zoom: Zoom::nearest(zoom) }
    }

    fn of_world(found: mps_world::Found) -> Self {
        Self {
            name: found.name,
            kind: found.kind.into(),
            country: found.country,
            place: LatLon::clamped(found.lat, found.lon),
            zoom: Zoom::nearest(found.zoom.into()),
        }
    }
}
