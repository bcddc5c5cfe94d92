//! The `[frames.NAME]` tables.

use std::path::PathBuf;

use mps_projection::{Crs, Frame, LatLon};
use serde::Deserialize;

use super::values::{crs_text, some_parsed};
use super::{Entry, MAX_BYTES};
use crate::Error;
use crate::fingerprint::Fingerprint;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `proj`, `tile_matrix_set` or `composite`")]
pub(crate) struct FrameConfig {
    #[serde(default, alias = "crs", alias = "epsg", deserialize_with = "some_parsed")]
    proj: Option<Crs>,
    tile_matrix_set: Option<PathBuf>,
    composite: Option<Composite>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Composite {
    centre: Centre,
    k1: f64,
    k2: f64,
    m0: f64,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Centre {
    lat: f64,
    lon: f64,
}

impl Entry<FrameConfig> {
    /// The file that defines the frame, if one does.
    pub(crate) fn file(&self) -> Option<PathBuf> {
        self.settings.tile_matrix_set.as_ref().map(|path| self.directory.join(path))
    }

    /// The frame, and the fingerprint of its definition.
    pub(crate) fn frame(&self) -> Result<(Frame, Fingerprint), Error> {
        let id = &self.name;
        if id.is_empty() || !id.chars().all(|c| c.is_alphanumeric() || "-_".contains(c)) {
            return Err(self.error("a frame's name may have only letters, digits, - and _"));
        }
        if Frame::named(id).is_ok() {
            return Err(self.error("a built-in frame has this name; choose another"));
        }
        let (frame, definition) = match (&self.settings.proj, self.file(), self.settings.composite) {
            (Some(crs), None, None) => (Ok(Frame::from_crs(id, crs)), crs_text(crs)),
            (None, Some(path), None) => {
                let json = mps_raster::read_text(&path, MAX_BYTES).map_err(|error| self.error(error))?;
                (Frame::from_tile_matrix_set(id, &json), json)
            }
            (None, None, Some(Composite { centre: Centre { lat, lon }, k1, k2, m0 })) => (
                LatLon::new(lat, lon).and_then(|centre| Frame::composite(id, centre, k1, k2, m0)),
                format!("composite {lat} {lon} {k1} {k2} {m0}"),
            ),
            _ => {
                return Err(
                    self.error("a frame needs exactly one of `proj`, `tile_matrix_set` and `composite`")
                );
            }
        };
        Ok((frame.map_err(|error| self.error(error))?, Fingerprint::of(definition)))
    }
}
