//! Georeferencing, nodata and palettes in the files beside a source.

use mps_projection::{Affine, Crs, Point};
use serde::Deserialize;

use super::GeoreferenceHints;
use super::companions::Companion;
use crate::{Error, Input, Rgba, decode_text};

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
    #[serde(rename = "Metadata", default)]
    domains: Vec<Domain>,
}

#[derive(Deserialize)]
struct Domain {
    #[serde(rename = "MDI", default)]
    items: Vec<Item>,
}

#[derive(Deserialize)]
struct Item {
    #[serde(rename = "@key", default)]
    key: String,
    #[serde(rename = "$text", default)]
    text: String,
}

#[derive(Deserialize)]
struct ColourTable {
    #[serde(rename = "Entry", default)]
    entries: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    #[serde(rename = "@c1", default)]
    red: i16,
    #[serde(rename = "@c2", default)]
    green: i16,
    #[serde(rename = "@c3", default)]
    blue: i16,
    #[serde(rename = "@c4")]
    alpha: Option<i16>,
}

#[derive(Deserialize)]
struct Band {
    #[serde(rename = "@band")]
    number: Option<u16>,
    #[serde(rename = "NoDataValue")]
    nodata: Option<String>,
    #[serde(rename = "ColorTable")]
    palette: Option<ColourTable>,
}

impl Auxiliary {
    /// The one beside a file, which says nothing if there is none.
    pub(crate) fn beside(input: &Input) -> Result<Self, Error> {
        let Some(file) = Companion::Auxiliary.of(input)? else { return Ok(Self::default()) };
        quick_xml::de::from_str(&text(&file)?).map_err(|error| {
            Error::about(file.name(), format!("is not GDAL's XML ({error}). Mend or delete it."))
        })
    }

    /// The colours of the first band's values.
    pub(crate) fn palette(&self) -> Option<Vec<Rgba>> {
        let table = self.bands.iter().find(|entry| entry.number == Some(1))?.palette.as_ref()?;
        let colour = |it: &Entry| {
            Rgba([it.red, it.green, it.blue, it.alpha.unwrap_or(255)].map(|level| level.clamp(0, 255) as u8))
        };
        (!table.entries.is_empty()).then(|| table.entries.iter().map(colour).collect())
    }

    /// The text of an item of the file's metadata.
    pub(crate) fn item(&self, key: &str) -> Option<&str> {
        let mut items = self.domains.iter().flat_map(|domain| &domain.items);
        items.find(|item| item.key.eq_ignore_ascii_case(key)).map(|item| &*item.text)
    }

    /// The nodata of a band, which is counted from 1.
    pub(crate) fn nodata(&self, band: u16) -> Option<f64> {
        self.bands.iter().find(|entry| entry.number == Some(band))?.nodata.as_ref()?.trim().parse().ok()
    }
}

impl GeoreferenceHints {
    /// Adds what the files beside `input` say. As in GDAL, an `.aux.xml` corrects the file's own tags, while a
    /// world file or a `.prj` only stands in for them.
    pub(super) fn with_sidecars(mut self, input: &Input, auxiliary: Auxiliary) -> Result<Self, Error> {
        if let Some([e, a, c, f, b, d]) = auxiliary.transform.and_then(|text| six(text.split(','))) {
            self.to_plane = Some(Affine([a, b, c, d, e, f]));
        }
        if let Some(text) = auxiliary.crs.filter(|text| !text.is_empty()) {
            (self.crs, self.is_corrected) = (Some(crs(&text)), false);
        }
        if self.to_plane.is_none()
            && let Some(file) = Companion::WorldFile.of(input)?
        {
            self.to_plane = Some(world_file(&file)?);
        }
        if self.crs.is_none()
            && let Some(file) = Companion::Prj.of(input)?
        {
            self.crs = Some(crs(&text(&file)?).map_err(|reason| format!("{reason} (in {})", file.name())));
        }
        Ok(self)
    }
}

/// A legacy code page can only spoil a name here, so it is not refused.
fn text(input: &Input) -> Result<String, Error> {
    let bytes = input.read_all(LARGEST)?;
    Ok(decode_text(input.name(), &bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned()))
}

fn crs(text: &str) -> Result<Crs, String> {
    text.parse().map_err(|error: mps_projection::Error| error.to_string())
}

/// A world file gives the centre of the first pixel. Some locales write it with decimal commas.
fn world_file(file: &Input) -> Result<Affine, Error> {
    let terms = six(text(file)?.replace(',', ".").split_whitespace());
    let problem = "is not a world file, which has six numbers, one on each line.";
    let to_plane = Affine(terms.ok_or_else(|| Error::about(file.name(), problem))?);
    Ok(Affine::translation(Point::new(-0.5, -0.5)).then(to_plane))
}

fn six<'a>(words: impl Iterator<Item = &'a str>) -> Option<[f64; 6]> {
    words.take(6).map(|word| word.trim().parse().ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
}
