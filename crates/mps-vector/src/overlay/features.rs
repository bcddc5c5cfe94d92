//! GeoJSON as a layer.

use std::sync::{Arc, OnceLock};

use mps_projection::{Bounds, Point, Window};
use mps_raster::{Canvas, Error, Paint, Style};
use serde_json::{Map, Value};

use super::shapes::{Shape, Shapes};
use crate::drawing::{Drawing, Pen, Tracer};
use crate::extent::Extent;
use crate::geojson::Kind;
use crate::lines::globe;
use crate::mvt::Geometry;
use crate::{Features, GeoJson, Sheet, SimpleLook, SourceLayer, VectorStyle};

/// With more rings than this in sight, the index finds those around a place sooner than a scan does.
const FEW_RINGS: usize = 16;

/// A layer of files, with later files and later features on top.
///
/// A feature's simplestyle properties beat `style`, which beats the defaults.
pub fn layer(files: Vec<GeoJson>, style: &VectorStyle) -> Arc<dyn Paint> {
    features(files, style)
}

/// The same [`layer`], for vector tiles too.
pub fn features(mut files: Vec<GeoJson>, style: &VectorStyle) -> Arc<dyn Features> {
    let has_long_edges = files.iter_mut().map(GeoJson::settle_long_edges).filter(|has| *has).count() > 0;
    let files: Vec<_> = files.into_iter().map(|file| Shapes::new(file, style)).collect();
    let looks = files.iter().flat_map(|file| &file.looks);
    let widest = looks.map(|look| Pen::widest(&look.marker).max(look.stroke.width)).fold(0.0, f32::max);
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
                tracer.segments.clear();
                draw(file, shape, lines, &mut tracer, &mut drawing);
            });
        }
        Ok(drawing.finish())
    }

    fn corrections(&self) -> Vec<String> {
        Vec::from_iter(self.has_long_edges.then(|| "long edges as written".into()))
    }

    fn bounds(&self) -> Bounds {
        self.files.iter().filter_map(|file| file.bounds).reduce(Bounds::union).unwrap_or(Bounds::WORLD)
    }
}

impl Features for Files {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        for file in &self.files {
            let Some(layer) = sheet.layer(file.source_layer.as_deref().unwrap_or(name)) else { continue };
            file.visit(sheet.pen.lens.ground, |shape, lines| {
                let geometry = Geometry::from(shape.kind);
                let describe = || file.attributes.of_part(shape.first_part);
                sheet.feature((layer, geometry), describe, |pen| {
                    for line in lines {
                        match geometry {
                            Geometry::Rings => pen.add_degrees(geometry, &file.ring(*line)),
                            _ => pen.add_degrees(geometry, file.lines.vertices(*line)),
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

/// Draws a shape, of whose lines only these may show.
fn draw(file: &Shapes, shape: &Shape, lines: &[u32], tracer: &mut Tracer, drawing: &mut Drawing) {
    let look = &file.looks[shape.look as usize];
    if shape.kind == Kind::Points {
        lines.iter().flat_map(|line| file.lines.vertices(*line)).for_each(|place| tracer.point(*place));
        return drawing.stroke(&tracer.segments, &look.marker);
    }
    let is_area = shape.kind == Kind::Outer;
    let mut seams = Vec::new();
    for line in lines {
        file.lines.trace(*line, tracer, &mut |tracer, from, to| {
            let is_cut = shape.seam.is_some_and(|lon| globe::is_along(lon.into(), from, to));
            if is_cut || is_area && globe::is_on_pole(from, to) {
                seams.push((from, to));
            } else {
                tracer.edge(from, to);
            }
        });
    }
    let stroked = tracer.segments.len();
    if is_area && look.fill.0[3] > 0 {
        seams.into_iter().for_each(|(from, to)| tracer.edge(from, to));
        let extent = lines.iter().map(|ring| file.extent(*ring)).fold(Extent::EMPTY, Extent::union);
        drawing.fill(&tracer.segments, look.fill, extent, &|place| holds(file, lines, place));
    }
    drawing.stroke(&tracer.segments[..stroked], &[look.stroke]);
}

/// Whether an odd number of some rings hold a place.
fn holds(file: &Shapes, rings: &[u32], place: Point) -> bool {
    let is_odd = |rings: &[u32]| rings.iter().filter(|ring| file.holds(**ring, place)).count() % 2 == 1;
    if rings.len() <= FEW_RINGS {
        return is_odd(rings);
    }
    let mut near = file.lines.on(Extent::around([place]));
    near.retain(|ring| rings.binary_search(ring).is_ok());
    is_odd(&near)
}
