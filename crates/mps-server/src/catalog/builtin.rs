//! The layers that come with mps.

use std::sync::Arc;

use mps_raster::{DistortionMap, Encoding, Input, OpenOptions, Paint, Style};

use super::{Fingerprint, Layer};
use crate::Error;

const NATURAL_EARTH: &str = "Natural Earth";

pub(super) fn layers(options: &OpenOptions) -> Result<Vec<Layer>, Error> {
    // The user's limit is for the user's pictures.
    let mut options = options.clone();
    options.max_picture = OpenOptions::default().max_picture;
    let earth = mps_raster::open(vec![Input::embedded("Blue Marble", mps_assets::BLUE_MARBLE)], &options)?;
    Ok(vec![
        Layer { is_overlay: false, ..overlay("earth", "Blue Marble", mps_assets::BLUE_MARBLE_CREDIT, earth) },
        overlay("coastlines", "Coastlines", NATURAL_EARTH, mps_vector::coastlines()),
        overlay("borders", "Borders", NATURAL_EARTH, mps_vector::borders()),
        overlay("graticule", "Graticule", "", mps_vector::graticule()),
        overlay("tissot", "Tissot's ellipses", "", mps_vector::tissot()),
        overlay("cores", "Cores of frames", "", mps_vector::cores()),
        overlay("distortion", "Scale error", "", Arc::new(DistortionMap::Scale)),
        overlay("distortion-area", "Area error", "", Arc::new(DistortionMap::Area)),
        overlay("distortion-angle", "Angle error", "", Arc::new(DistortionMap::Angle)),
    ])
}

fn overlay(name: &str, title: &str, attribution: &str, paint: Arc<dyn Paint>) -> Layer {
    Layer {
        name: name.into(),
        title: title.into(),
        attribution: attribution.into(),
        is_builtin: true,
        is_overlay: true,
        paint,
        style: Style::default(),
        encoding: Encoding::default(),
        fingerprint: Fingerprint::of_builtin(name),
        files: Vec::new(),
    }
}
