//! A layer's legend as a picture, for clients that draw none themselves.

use std::sync::Arc;

use mps_features::GeoJson;
use mps_projection::{Affine, PlateCarree, Window};
use mps_raster::{Canvas, Encoding, Format, Legend, Paint, Rgba, Stop, Style, encode};
use mps_style::Painter;
use serde_json::json;

use super::{Catalog, Layer};
use crate::Error;

/// In pixels: the picture's width, the room around its parts, and the height of a line of text and of a swatch.
const WIDTH: u32 = 240;
const MARGIN: u32 = 8;
const LINE: u32 = 22;
/// The lines beside a ramp, and the most classes that are shown.
const TICKS: u32 = 5;
const MOST_CLASSES: usize = 64;
/// The words are laid out as labels on a patch of ground, of which a pixel has so many degrees.
const PIXEL: f64 = 1e-3;

impl Catalog {
    /// The picture of a layer's title and colours, with a request's style laid over its own. It blocks.
    pub fn legend_picture(&self, layer: &Layer, style: &Style, format: Format) -> Result<Vec<u8>, Error> {
        let legend = layer.legend(style);
        let label = legend.as_ref().and_then(|legend| legend.label.as_deref()).unwrap_or(layer.title());
        let title = layer.units().map_or(label.into(), |units| format!("{label} ({units})"));
        let lines = legend.as_ref().map_or(Vec::new(), lines);
        let mut canvas = Canvas::new(WIDTH, 2 * MARGIN + LINE * (1 + lines.len() as u32));
        let rows = canvas.pixels_mut().chunks_mut(WIDTH as usize).skip((MARGIN + LINE) as usize);
        for (row, y) in rows.zip(0..LINE * lines.len() as u32) {
            let colour = legend.as_ref().and_then(|legend| colour(legend, y));
            row[MARGIN as usize..][..LINE as usize].fill(colour.unwrap_or_default());
        }

        let texts =
            [(MARGIN, title)].into_iter().chain(lines.into_iter().map(|line| (2 * MARGIN + LINE, line)));
        let captions = texts.zip(0..).map(|((x, text), nth)| {
            let place = [f64::from(x) * PIXEL, -f64::from(MARGIN + LINE * nth + LINE / 2) * PIXEL];
            json!({"type": "Feature", "properties": {"text": text}, "geometry": {"type": "Point", "coordinates": place}})
        });
        let captions = json!({"type": "FeatureCollection", "features": Vec::from_iter(captions)}).to_string();
        let captions = mps_features::features(vec![GeoJson::parse("the legend", &captions)?]);
        let painter = Painter::of(
            &mps_style::Style::captions("legend", "text"),
            "legend",
            captions,
            None,
            self.fonts.faces(),
        )?;
        let window =
            Window::new(Arc::new(PlateCarree), Affine::scale(PIXEL, -PIXEL), canvas.width(), canvas.height());
        if let Some(words) = painter.paint(&window, &Style::default())? {
            canvas
                .pixels_mut()
                .iter_mut()
                .zip(words.pixels())
                .for_each(|(under, over)| *under = over.over(*under));
        }
        canvas.flatten(Rgba([255; 4]));
        Ok(encode(canvas, format, Encoding::default())?)
    }
}

fn ends(legend: &Legend) -> [f64; 2] {
    [legend.stops.last(), legend.stops.first()].map(|stop| stop.map_or(0.0, |stop| stop.value))
}

/// The words beside each swatch, or beside a ramp from its greatest value down.
fn lines(legend: &Legend) -> Vec<String> {
    if legend.classes {
        let name = |(nth, stop): (usize, &Stop)| {
            legend.names.get(nth).cloned().unwrap_or_else(|| stop.value.to_string())
        };
        return legend.stops.iter().enumerate().take(MOST_CLASSES).map(name).collect();
    }
    let [high, low] = ends(legend);
    // Three digits tell one line from the next.
    let decimals = (2.0 - (high - low).log10().floor()).clamp(0.0, 12.0) as usize;
    (0..TICKS)
        .map(|nth| format!("{:.decimals$}", high + (low - high) * f64::from(nth) / f64::from(TICKS - 1)))
        .collect()
}

/// The colour so many pixels below the title. A ramp runs from the middle of its first line to that of its last.
fn colour(legend: &Legend, y: u32) -> Option<Rgba> {
    if legend.classes {
        return Some(legend.stops[(y / LINE) as usize].color).filter(|_| y % LINE > 1);
    }
    let ([high, low], share) =
        (ends(legend), f64::from(y.checked_sub(LINE / 2)?) / f64::from(LINE * (TICKS - 1)));
    (share <= 1.0).then(|| legend.colour_at(high + (low - high) * share))
}
