//! The layers that come with mps.

use std::sync::Arc;

use mps_assets::{BLUE_MARBLE, BLUE_MARBLE_CREDIT, BORDERS, COASTLINES};
use mps_raster::{BlockCache, DistortionMap, Encoding, Input, OpenOptions, Paint, Style};

use super::identity::Data;
use super::{Identity, Layer, Snapshot};
use crate::Error;
use crate::fingerprint::{Fingerprint, Rendering};

/// The memory for Blue Marble's reduced copies. It keeps the default server under 250 MiB.
const EARTH_BLOCKS: u64 = 64 << 20;

const NATURAL_EARTH: &str = "Natural Earth";

pub(super) fn layers(options: &OpenOptions, earlier: &[Arc<Layer>]) -> Result<Vec<Layer>, Error> {
    // The user's limits are for the user's sources.
    let mut options = options.clone();
    options.max_picture = OpenOptions::default().max_picture;
    options.blocks = BlockCache::new(EARTH_BLOCKS);
    let earth = match earlier.iter().find(|layer| layer.is_builtin && layer.name == "earth") {
        Some(decoded) => decoded.paint.clone(),
        None => mps_raster::open(vec![Input::embedded("Blue Marble", BLUE_MARBLE)], &options)?,
    };
    let earth =
        overlay(Rendering::Raster, "earth", "Blue Marble", Some((BLUE_MARBLE, BLUE_MARBLE_CREDIT)), earth);
    Ok(vec![
        Layer { is_overlay: false, ..earth },
        overlay(
            Rendering::Overlay,
            "coastlines",
            "Coastlines",
            Some((COASTLINES, NATURAL_EARTH)),
            mps_vector::coastlines(),
        ),
        overlay(
            Rendering::Overlay,
            "borders",
            "Borders",
            Some((BORDERS, NATURAL_EARTH)),
            mps_vector::borders(),
        ),
        overlay(Rendering::Overlay, "graticule", "Graticule", None, mps_vector::graticule()),
        overlay(Rendering::Overlay, "tissot", "Tissot's ellipses", None, mps_vector::tissot()),
        overlay(Rendering::Overlay, "cores", "Cores of frames", None, mps_vector::cores()),
        overlay(Rendering::Distortion, "distortion", "Scale error", None, Arc::new(DistortionMap::Scale)),
        overlay(Rendering::Distortion, "distortion-area", "Area error", None, Arc::new(DistortionMap::Area)),
        overlay(
            Rendering::Distortion,
            "distortion-angle",
            "Angle error",
            None,
            Arc::new(DistortionMap::Angle),
        ),
    ])
}

/// `source` is the data that it draws, with its credit.
fn overlay(
    rendering: Rendering,
    name: &str,
    title: &str,
    source: Option<(&'static [u8], &str)>,
    paint: Arc<dyn Paint>,
) -> Layer {
    let (embedded, attribution) = source.unwrap_or_default();
    let data = Data { embedded, ..Data::default() };
    Layer {
        name: name.into(),
        title: title.into(),
        attribution: attribution.into(),
        is_builtin: true,
        is_overlay: true,
        paint,
        style: Style::default(),
        encoding: Encoding::default(),
        identity: Arc::new(Identity::new(
            rendering,
            Fingerprint::of(name),
            data,
            Snapshot::of_files([]),
            None,
        )),
        own_attribution: None,
    }
}
