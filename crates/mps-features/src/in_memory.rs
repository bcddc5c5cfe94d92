//! Files that are small enough to be cut as they are.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use mps_input::{Error, Work};
use mps_projection::{Bounds, Extent, Point};
use serde_json::{Map, Value};

use crate::geojson::{Attributes, Prepared, Shape};
use crate::index::{self, Index};
use crate::lines::{Detail, Lines, globe};
use crate::mvt::Appearance;
use crate::{FeatureSource, GeoJson, Geometry, Sheet, SourceLayer, VectorStyle};

/// The features of some files, with later files and later features on top.
///
/// More than one tile could hold is simplified and thinned by zoom.
pub fn features(files: Vec<GeoJson>) -> Arc<dyn FeatureSource> {
    if index::is_needed(&files) {
        return Arc::new(Index::in_memory(files, &|_| {}).layer(&|_| false));
    }
    let of_readers = crate::geojson::corrections_of(&files);
    let files = Vec::from_iter(files.into_iter().map(Prepared::new));
    let corrections =
        [crate::geojson::corrections(files.iter().any(|file| file.has_long_edges)), of_readers].concat();
    let files = Vec::from_iter(files.into_iter().map(Shapes::new));
    let reach = files.iter().map(|file| VectorStyle::reach(&file.styles)).fold(0.0, f32::max);
    Arc::new(Files { files, reach, corrections, fields: OnceLock::new() })
}

struct Files {
    /// Those of each file.
    fields: OnceLock<Vec<Map<String, Value>>>,
    files: Vec<Shapes>,
    reach: f32,
    corrections: Vec<String>,
}

/// The geometries of one file.
struct Shapes {
    /// The table that it is, of a file that names its tables.
    source_layer: Option<String>,
    lines: Lines,
    /// For each line, the latitude of the pole that it is a ring around, or else 0.
    poles: Vec<i8>,
    shapes: Vec<Shape>,
    styles: Vec<VectorStyle>,
    attributes: Attributes,
    bounds: Option<Bounds>,
}

impl Shapes {
    fn new(file: Prepared) -> Self {
        let bounds = file.bounds();
        let Prepared { source_layer, positions, lines, poles, shapes, styles, attributes, .. } = file;
        let lines =
            Lines::new(positions, &lines, |line, extent| globe::to_pole(extent, poles[line as usize]));
        Self { source_layer, lines, poles, shapes, styles, attributes, bounds }
    }

    /// Each shape, with the numbers of its lines.
    fn each(&self) -> impl Iterator<Item = (&Shape, Range<u32>)> {
        let ends = self.shapes.iter().skip(1).map(|next| next.first_line).chain([self.poles.len() as u32]);
        self.shapes.iter().zip(ends).map(|(shape, end)| (shape, shape.first_line..end))
    }

    fn value(&self, shape: &Shape, key: &str) -> Option<Value> {
        self.attributes.of_part(shape.first_part).1.swap_remove(key).filter(|value| !value.is_null())
    }

    /// Gives `visit` each shape that may be on some ground, with those of its lines that may be.
    fn visit(&self, ground: Extent, mut visit: impl FnMut(&Shape, &[u32])) {
        let found = self.lines.on(ground);
        let mut rest = &found[..];
        while let Some(first) = rest.first().filter(|_| Work::tick().is_ok()) {
            let next = self.shapes.partition_point(|shape| shape.first_line <= *first);
            let end = self.shapes.get(next).map_or(u32::MAX, |shape| shape.first_line);
            let lines;
            (lines, rest) = rest.split_at(rest.partition_point(|line| *line < end));
            visit(&self.shapes[next - 1], lines);
        }
    }
}

impl FeatureSource for Files {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let (mut detail, mut room) = (Detail::of(sheet), Vec::new());
        for file in &self.files {
            let Some(layer) = sheet.layer(file.source_layer.as_deref().unwrap_or(name)) else { continue };
            file.visit(sheet.encoder.reprojector.ground, |shape, lines| {
                let geometry = Geometry::from(shape.kind);
                let own_style = shape.look.checked_sub(1).map(|own| &file.styles[own as usize]);
                let describe = || file.attributes.of_part(shape.first_part);
                sheet.feature(
                    (layer, geometry),
                    Appearance { own_style, cluster: None },
                    describe,
                    |encoder| {
                        for &line in lines {
                            let path = match geometry {
                                Geometry::Points => file.lines.vertices(line),
                                _ => file.lines.path(line, &mut detail, &mut room),
                            };
                            encoder.add_path(geometry, path, file.poles[line as usize].into(), shape.seam);
                        }
                    },
                );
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
            for (shape, lines) in file.each() {
                Work::tick()?;
                let extents = lines.map(|line| Extent::around(file.lines.vertices(line).iter().copied()));
                if let Some((value, largest)) =
                    file.value(shape, key).zip(extents.max_by(|a, b| a.size().total_cmp(&b.size())))
                {
                    see(value, largest.bounds());
                }
            }
        }
        Ok(())
    }

    fn areas(&self, key: &str, see: &mut dyn FnMut(Value, &[&[Point]])) -> Result<(), Error> {
        for file in &self.files {
            for (shape, lines) in
                file.each().filter(|(shape, _)| Geometry::from(shape.kind) == Geometry::Rings)
            {
                Work::tick()?;
                let ring =
                    |line: u32| globe::closed_at(file.poles[line as usize].into(), file.lines.vertices(line));
                let rings = Vec::from_iter(lines.map(ring));
                let value = file.value(shape, key);
                value
                    .into_iter()
                    .for_each(|value| see(value, &Vec::from_iter(rings.iter().map(|ring| &**ring))));
            }
        }
        Ok(())
    }

    fn bounds(&self) -> Bounds {
        self.files.iter().filter_map(|file| file.bounds).reduce(Bounds::union).unwrap_or(Bounds::WORLD)
    }

    fn reach(&self) -> f32 {
        self.reach
    }

    fn corrections(&self) -> Vec<String> {
        self.corrections.clone()
    }
}
