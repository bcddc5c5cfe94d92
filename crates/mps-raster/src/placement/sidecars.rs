//! Georeferencing and nodata in the files beside a source.

use std::path::Path;

use mps_projection::{Affine, Crs, Point};
use serde::Deserialize;

use super::Clues;
use super::companions;
use crate::{Error, Input, decode_text};

/// The most bytes in such a file. An `.aux.xml` may hold histograms and tables.
const LARGEST: u64 = 16 << 20;

/// The parts of GDAL's `.aux.xml` that are read.
#[derive(Default, Deserialize)]
pub(crate) struct Auxiliary {
    #[serde(rename = "SRS")]
    crs: Option<String>,
    #[serde(rename = "GeoTransform")]
    transform: Option<String>,
    #[serde(rename = "PAMRasterBand", default)]
    bands: Vec<Band>,
}

#[derive(Deserialize)]
struct Band {
    #[serde(rename = "@band")]
    number: Option<u16>,
    #[serde(rename = "NoDataValue")]
    nodata: Option<String>,
}

impl Auxiliary {
    /// The one beside a file, which says nothing if there is none.
    pub(crate) fn beside(input: &Input) -> Result<Self, Error> {
        let Some(path) = input.path().and_then(companions::auxiliary) else { return Ok(Self::default()) };
        quick_xml::de::from_str(&text(&path)?).map_err(|error| {
            Error::about(path.display(), format!("is not GDAL's XML ({error}). Mend or delete it."))
        })
    }

    /// The nodata of a band, which is counted from 1.
    pub(crate) fn nodata(&self, band: u16) -> Option<f64> {
        self.bands.iter().find(|entry| entry.number == Some(band))?.nodata.as_ref()?.trim().parse().ok()
    }
}

impl Clues {
    /// Adds what the files beside `path` say. As in GDAL, an `.aux.xml` corrects the file's own tags, while a
    /// world file or a `.prj` only stands in for them.
    pub(super) fn with_sidecars(mut self, path: &Path, auxiliary: Auxiliary) -> Result<Self, Error> {
        if let Some([e, a, c, f, b, d]) = auxiliary.transform.and_then(|text| six(text.split(','))) {
            self.to_plane = Some(Affine([a, b, c, d, e, f]));
        }
        self.crs = auxiliary.crs.filter(|text| !text.is_empty()).map(|text| crs(&text)).or(self.crs);
        if let (None, Some(path)) = (self.to_plane, companions::world_file(path)) {
            self.to_plane = Some(world_file(&path)?);
        }
        if let (None, Some(path)) = (&self.crs, companions::prj(path)) {
            self.crs = Some(crs(&text(&path)?).map_err(|reason| format!("{reason} (in {})", path.display())));
        }
        Ok(self)
    }
}

/// A legacy code page can only spoil a name here, so it is not refused.
fn text(path: &Path) -> Result<String, Error> {
    let input = Input::file(path)?;
    let bytes = input.read_all(LARGEST)?;
    Ok(decode_text(input.name(), &bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned()))
}

fn crs(text: &str) -> Result<Crs, String> {
    text.parse().map_err(|error: mps_projection::Error| error.to_string())
}

/// A world file gives the centre of the first pixel. Some locales write it with decimal commas.
fn world_file(path: &Path) -> Result<Affine, Error> {
    let terms = six(text(path)?.replace(',', ".").split_whitespace());
    let problem = "is not a world file, which has six numbers, one on each line.";
    let to_plane = Affine(terms.ok_or_else(|| Error::about(path.display(), problem))?);
    Ok(Affine::translation(Point::new(-0.5, -0.5)).then(to_plane))
}

fn six<'a>(words: impl Iterator<Item = &'a str>) -> Option<[f64; 6]> {
    words.take(6).map(|word| word.trim().parse().ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
}
