//! GeoJSON as a layer.

use std::sync::{Arc, OnceLock};

use mps_projection::{Bounds, Window};
use mps_raster::{Canvas, Error, Paint, Style, Work};
use serde_json::{Map, Value};

use super::shapes::Shapes;
use crate::drawing::{Drawing, StrokeStyle};
use crate::extent::Extent;
use crate::geojson::Prepared;
use crate::index::{self, Index};
use crate::mvt::Geometry;
use crate::{Features, GeoJson, Sheet, SimpleLook, SourceLayer, VectorStyle};

/// A layer of files, with later files and later features on top.
///
/// A feature's simplestyle properties beat `style`, which beats the defaults.
pub fn layer(files: Vec<GeoJson>, style: &VectorStyle) -> Arc<dyn Paint> {
    features(files, style)
}

/// The same [`layer`], for vector tiles too. More than one tile could hold is simplified and thinned by zoom.
pub fn features(files: Vec<GeoJson>, style: &VectorStyle) -> Arc<dyn Features> {
    if index::is_needed(&files) {
        return Arc::new(Index::in_memory(files, &|_| {}).layer(style, &|_| false));
    }
    let files = Vec::from_iter(files.into_iter().map(Prepared::new));
    let has_long_edges = files.iter().any(|file| file.has_long_edges);
    let files: Vec<_> = files.into_iter().map(|file| Shapes::new(file, style)).collect();
    let looks = files.iter().flat_map(|file| &file.looks);
    let widest =
        looks.map(|look| StrokeStyle::widest(&look.marker).max(look.stroke.width)).fold(0.0, f32::max);
    Arc::new(Files { files, widest, has_long_edges, look: style.look(style).into(), fields: OnceLock::new() })
}

struct Files {
    look: SimpleLook,
    /// Those of each file.
    fields: OnceLock<Vec<Map<String, Value>>>,
    files: Vec<Shapes>,
    widest: f32,
    /// Whether an edge goes the long way round.
    has_long_edges: bool,
}

impl Paint for Files {
    fn paint(&self, window: &Window, _: &Style) -> Result<Option<Canvas>, Error> {
        let Some(mut drawing) = Drawing::new(window, self.widest) else { return Ok(None) };
        let mut tracer = drawing.tracer();
        for file in &self.files {
            file.visit(drawing.ground(), |shape, lines| {
                let look = &file.looks[shape.look as usize];
                drawing.figure(&(file, lines), (shape.kind, shape.seam), look, &mut tracer);
            });
        }
        drawing.finish()
    }

    fn corrections(&self) -> Vec<String> {
        crate::geojson::corrections(self.has_long_edges)
    }

    fn bounds(&self) -> Bounds {
        self.files.iter().filter_map(|file| file.bounds).reduce(Bounds::union).unwrap_or(Bounds::WORLD)
    }
}

impl Features for Files {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        for file in &self.files {
            let Some(layer) = sheet.layer(file.source_layer.as_deref().unwrap_or(name)) else { continue };
            file.visit(sheet.encoder.reprojector.ground, |shape, lines| {
                let geometry = Geometry::from(shape.kind);
                let describe = || file.attributes.of_part(shape.first_part);
                sheet.feature((layer, geometry), describe, |encoder| {
                    for line in lines {
                        match geometry {
                            Geometry::Rings => encoder.add_degrees(geometry, &file.ring(*line)),
                            _ => encoder.add_degrees(geometry, file.lines.vertices(*line)),
                        }
                    }
                });
            });
        }
        Ok(())
    }

    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        let fields = self
            .fields
            .get_or_init(|| self.files.iter().map(|file| file.attributes.fields().collect()).collect());
        let mut layers = Vec::<SourceLayer>::new();
        for (file, fields) in self.files.iter().zip(fields.clone()) {
            let id = file.source_layer.as_deref().unwrap_or(name);
            match layers.iter_mut().find(|layer| layer.id == id) {
                Some(layer) => layer.fields.extend(fields),
                None => layers.push(SourceLayer { id: id.into(), fields }),
            }
        }
        Ok(layers)
    }

    fn survey(&self, key: &str, see: &mut dyn FnMut(Value, Bounds)) -> Result<(), Error> {
        for file in &self.files {
            let ends = file.shapes.iter().skip(1).map(|next| next.first_line).chain([file.line_count()]);
            for (shape, end) in file.shapes.iter().zip(ends) {
                Work::tick()?;
                let extents = (shape.first_line..end)
                    .map(|line| Extent::around(file.lines.vertices(line).iter().copied()));
                let value = file
                    .attributes
                    .of_part(shape.first_part)
                    .1
                    .swap_remove(key)
                    .filter(|value| !value.is_null());
                if let Some((value, largest)) =
                    value.zip(extents.max_by(|a, b| a.size().total_cmp(&b.size())))
                {
                    see(value, largest.bounds());
                }
            }
        }
        Ok(())
    }

    fn look(&self) -> Option<SimpleLook> {
        Some(self.look)
    }
}
