//! One layer's pictures or vector tiles in a site, at each of its times.

use std::sync::Arc;

use mps_projection::{Bounds, Frame, TileAddress, Zoom};
use mps_raster::{Format, Style};
use serde_json::{Map, Value, json};

use super::Site;
use crate::batch::sheet::Run;
use crate::fingerprint::Fingerprint;
use crate::{Choice, Error, Layer, Stack, TileRequest, Variant};

pub(super) struct TileSet {
    pub(super) layer: String,
    variant: Variant,
    steps: Vec<Step>,
    /// By zoom, and then by frame.
    sheets: Vec<(Frame, Zoom, Vec<Run>)>,
}

/// The layer at one time, which is empty unless the site has several.
struct Step {
    time: String,
    stack: Stack,
    folder: String,
}

/// A tile of a set, with the number of its step.
pub(super) type Tile = (usize, Frame, TileAddress);

impl TileSet {
    /// The pictures of a layer that the browser does not draw, and the vector tiles of one that it draws or picks from.
    pub(super) fn all_of(site: &Site, layer: &Arc<Layer>, span: Option<&str>) -> Result<Vec<Self>, Error> {
        let is_imagery = site.catalog.describe(layer, &Style::default(), false).kind == "raster";
        let usual = match is_imagery {
            true if layer.bounds() == Bounds::WORLD && layer.composite().opacity == 1.0 => Format::Jpeg,
            true => Format::Webp,
            false => Format::Png,
        };
        // JPEG would hide the layers below.
        let asked = site.job.kinds.first().and_then(|kind| kind.0);
        let picture = asked.filter(|it| *it != Format::Jpeg || Arc::ptr_eq(layer, &site.stack.layers()[0]));
        let (last, detail, mut sets) = (site.last_zoom().get(), layer.max_zoom().get(), Vec::new());
        if !layer.is_styled() {
            // Data is resampled before it is coloured, so only imagery gains nothing from deeper zooms.
            let last = if is_imagery { last.min(detail) } else { last };
            sets.push(Self::new(site, layer, span, picture.unwrap_or(usual), last)?);
        }
        if layer.is_styled() || layer.has_vectors() && !layer.is_builtin() && !layer.is_wind() {
            // A vector tile is shown 512 pixels wide.
            sets.push(Self::new(site, layer, span, Format::Mvt, last.saturating_sub(1).min(detail + 1))?);
        }
        Ok(sets)
    }

    fn new(
        site: &Site,
        layer: &Arc<Layer>,
        span: Option<&str>,
        format: Format,
        last: u8,
    ) -> Result<Self, Error> {
        let alone = Stack::new(vec![layer.clone()]);
        alone.check_format(Some(format))?;
        let is_dense = site.job.is_dense && format != Format::Mvt;
        // A layer that has no time in the span keeps its usual one.
        let times = span.and_then(|span| alone.times(span).ok()).unwrap_or_else(|| vec![String::new()]);
        let step = |time: String| {
            let mut choice = Choice::default();
            choice.time = Some(time.clone()).filter(|time| !time.is_empty());
            let stack = alone.chosen(&choice)?;
            // Other tiles get another folder, so no cache can mix them with those of an earlier export.
            let version = Fingerprint::of(site.catalog.version_of(&stack));
            let hash = Fingerprint::of_all(
                [version, Fingerprint::of(layer.name())].into_iter().chain(stack.slices()),
            );
            let name = String::from_iter(layer.name().chars().filter(char::is_ascii_alphanumeric).take(32));
            Ok::<_, Error>(Step { time, stack, folder: format!("tiles/{name}-{hash}") })
        };
        let sheets = (0..=last).filter_map(|zoom| Zoom::new(zoom).ok()).flat_map(|zoom| {
            let sheets = site.frames.sheets(zoom, layer.bounds()).into_iter();
            sheets.map(move |sheet| (sheet.frame.clone(), zoom, Vec::from_iter(sheet.runs())))
        });
        Ok(Self {
            layer: layer.name().into(),
            variant: Variant { is_dense, format: Some(format), ..Variant::default() },
            steps: times.into_iter().map(step).collect::<Result<_, _>>()?,
            sheets: sheets.collect(),
        })
    }

    /// The times that have been chosen for it.
    pub(super) fn times(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().map(|step| &*step.time).filter(|time| !time.is_empty())
    }

    pub(super) fn count(&self) -> u64 {
        self.sheets.iter().map(|(_, _, runs)| count(runs)).sum::<u64>() * self.steps.len() as u64
    }

    pub(super) fn tiles(&self) -> impl Iterator<Item = Tile> {
        (0..self.steps.len()).flat_map(|step| tiles(&self.sheets, step))
    }

    /// At most so many tiles of each zoom, each with the number of tiles that it stands for.
    pub(super) fn samples(&self, most: u64) -> impl Iterator<Item = (Tile, f64)> {
        self.sheets.chunk_by(|a, b| a.1 == b.1).flat_map(move |sheets| {
            let total = sheets.iter().map(|(_, _, runs)| count(runs)).sum::<u64>();
            // An odd stride does not fall in step with the rows.
            let stride = total.div_ceil(most) | 1;
            let chosen = Vec::from_iter(tiles(sheets, 0).skip(stride as usize / 2).step_by(stride as usize));
            let weight = (total * self.steps.len() as u64) as f64 / chosen.len() as f64;
            chosen.into_iter().map(move |tile| (tile, weight))
        })
    }

    pub(super) fn request(&self, site: &Site, (step, frame, address): &Tile) -> Result<TileRequest, Error> {
        let stack = self.steps[*step].stack.clone();
        TileRequest::of_stack(site.catalog, stack, frame.id(), *address, self.variant.clone())
    }

    pub(super) fn path(&self, (step, frame, address): &Tile) -> String {
        format!("{}/{}/{address}{}", self.steps[*step].folder, frame.id(), self.variant.ending())
    }

    /// What tells the viewer which tiles there are, so that it asks for no other.
    pub(super) fn to_json(&self) -> Value {
        let folders = self.steps.iter().map(|step| (step.time.clone(), step.folder.clone().into()));
        let rows = self.sheets.iter().map(|(frame, zoom, runs)| {
            let runs = runs.iter().map(|(y, columns)| json!([y, columns.start, columns.end]));
            (format!("{}/{zoom}", frame.id()), runs.collect())
        });
        json!({
            "layer": self.layer,
            "ending": self.variant.ending(),
            "folders": Map::from_iter(folders),
            "rows": Map::from_iter(rows),
        })
    }
}

fn count(runs: &[Run]) -> u64 {
    runs.iter().map(|(_, columns)| columns.len() as u64).sum()
}

fn tiles(sheets: &[(Frame, Zoom, Vec<Run>)], step: usize) -> impl Iterator<Item = Tile> {
    sheets.iter().flat_map(move |(frame, zoom, runs)| {
        let addresses =
            runs.iter().flat_map(|(y, row)| row.clone().map(|x| TileAddress { zoom: *zoom, x, y: *y }));
        addresses.map(move |address| (step, frame.clone(), address))
    })
}
