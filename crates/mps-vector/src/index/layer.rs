//! An index as a layer.

use std::f64::consts::PI;

use mps_projection::{Bounds, Window};
use mps_raster::{Canvas, Error, Paint, Rgba, Style, Work};
use serde_json::Value;

use super::build::{ITEM_BYTES, MOST_PATCHES, TILE_BYTES};
use super::header::Table;
use super::levels::{self, Level};
use super::query::{WindowQuery, each_record, pixel, swelling};
use super::thinning::ALL;
use super::visible::Visible;
use super::{Index, record};
use crate::drawing::{Drawing, Figure, StrokeStyle};

use crate::geojson::Kind;
use crate::lines::globe;
use crate::style::Look;
use crate::{Features, Geometry, Sheet, SimpleLook, SourceLayer, VectorStyle};

/// The property of a point that stands for several.
const COUNT: &str = "point_count";
/// The most items in a square of 256 pixels, where thinning could not make them fewer.
const MOST_ITEMS: f64 = 20_000.0;
/// A tile that is still too large after so many coarser tries takes a sample.
const COARSER: u8 = 3;
/// A vector tile's lines are simplified so many times as much as a picture's, since each vertex must be made valid too.
const LOOSER: f64 = 4.0 / 3.0;

pub(crate) struct IndexedFeatures {
    index: Index,
    looks: Vec<Look>,
    widest: f32,
    /// For each field, the bytes that an item must be allowed for it to be in a vector tile.
    costs: Vec<f64>,
}

impl Index {
    /// Where a vector tile has no room for all properties, it has those that `is_shown`, and then the first few.
    pub(crate) fn layer(self, style: &VectorStyle, is_shown: &dyn Fn(&str) -> bool) -> IndexedFeatures {
        let own = self.header.styles.iter().map(|own| own.style().look(style));
        let looks = Vec::from_iter([style.look(style)].into_iter().chain(own));
        let widest = looks
            .iter()
            .map(|look| StrokeStyle::widest(&look.marker).max(look.stroke.width))
            .fold(0.0, f32::max);
        let is_kept = |name: &str| {
            is_shown(name) || ["stroke", "fill", "marker-"].iter().any(|it| name.starts_with(it))
        };
        let fields = self.header.fields.iter();
        let kept = fields.clone().filter(|(name, _)| is_kept(name)).map(|(_, bytes)| bytes).sum::<f64>();
        let costs = fields.scan(kept, |sum, (name, bytes)| {
            *sum += if is_kept(name) { 0.0 } else { *bytes };
            Some(if is_kept(name) { f64::NEG_INFINITY } else { *sum })
        });
        IndexedFeatures { costs: costs.collect(), index: self, looks, widest }
    }
}

fn at_zoom(depths: &[(Level, u32)], zoom: f64) -> (Level, u32) {
    depths.get(zoom as usize).or(depths.last()).copied().unwrap_or((ALL, 0))
}

impl IndexedFeatures {
    /// The query of a picture with an area of so many tiles.
    fn picture(&self, visible: Visible, zoom: f64, tiles: f64) -> WindowQuery {
        let (depth, planned) = at_zoom(&self.index.header.picture_depths, zoom.round());
        let most = MOST_ITEMS.max(2.0 * f64::from(planned.min(MOST_PATCHES))) * tiles.max(1.0);
        WindowQuery { visible, pixel: pixel(zoom), depth, most: most as usize, share: 1.0 }
    }

    /// The query of a vector tile, which is shown at 512 pixels, and the bytes of properties that an item may have.
    fn tile(&self, visible: Visible, zoom: f64, squeeze: u8) -> (WindowQuery, f64) {
        let (depth, count) = at_zoom(&self.index.header.tile_depths, zoom);
        let (coarser, pixel) = (squeeze.min(COARSER), pixel(zoom + 1.0));
        let depth =
            if squeeze == 0 { depth } else { depth.min(levels::of_size(pixel)).saturating_sub(coarser - 1) };
        let share = 0.7_f64.powi((squeeze - coarser).into());
        let query = WindowQuery {
            visible,
            pixel: pixel * LOOSER * 1.5_f64.powi(coarser.into()),
            depth,
            most: MOST_ITEMS as usize,
            share,
        };
        (query, (TILE_BYTES / f64::from(count.max(16)) - ITEM_BYTES) * 0.6_f64.powi(squeeze.into()))
    }
}

/// The look of a point that stands for `count` in a cell so many pixels across: as large and as dark as they would be.
fn crowded(look: &Look, count: u32, cell: f64) -> Look {
    let [mut rim, mut dot] = look.marker;
    let (own, room) = (PI * f64::from(dot.width / 2.0).powi(2), cell * cell);
    let covered = own.max(room * (1.0 - (-f64::from(count) * own / room).exp()));
    // Translucent dots would lie all over the cell, and are paler for being spread so.
    let reached = PI * (f64::from(dot.width) + cell * (1.0 - f64::from(count).recip())).powi(2) / 4.0;
    let area = if dot.colour.0[3] == 255 { covered } else { reached };
    let clear = (1.0 - f64::from(dot.colour.0[3]) / 255.0).powf(f64::from(count) * own / area);
    let growth = if own > 0.0 { (area / own).sqrt() as f32 } else { 1.0 };
    (rim.width, dot.width, dot.colour.0[3]) =
        (rim.width * growth, dot.width * growth, (255.0 * (1.0 - clear)).round() as u8);
    Look { marker: [rim, dot], ..*look }
}

impl Paint for IndexedFeatures {
    fn paint(&self, window: &Window, _: &Style) -> Result<Option<Canvas>, Error> {
        let Some(mut drawing) = Drawing::new(window, self.widest + 8.0) else { return Ok(None) };
        let margin = f64::from(self.widest + 8.0) / 2.0 * f64::from(window.density());
        let side = 256.0 * f64::from(window.density());
        let tiles = f64::from(window.width()) * f64::from(window.height()) / (side * side);
        let mut query = self.picture(
            Visible::new(window, margin, drawing.ground()),
            window.zoom() + swelling(window),
            tiles,
        );
        let (pixel, cell, mut tracer) =
            (query.pixel, levels::side(query.depth) / query.pixel, drawing.tracer());
        query.pixel /= f64::from(window.density());
        let drawn = self.index.see(&query, |head, _, seen| {
            let look = self.looks.get(head.look as usize).ok_or("a style is missing")?;
            match (head.kind, seen.count / seen.each().count() as u32) {
                (Kind::Points, each @ 2..) => {
                    drawing.figure(seen, (Kind::Points, None), &crowded(look, each, cell), &mut tracer);
                }
                // Most areas are so small that their own outline hides them, and filling takes longer than stroking.
                (Kind::Outer, _)
                    if look.stroke.colour.0[3] == 255
                        && levels::arc(seen.extent()) < f64::from(look.stroke.width) * pixel =>
                {
                    drawing.figure(
                        seen,
                        (Kind::Outer, head.seam),
                        &Look { fill: Rgba::default(), ..*look },
                        &mut tracer,
                    );
                }
                (Kind::Hole, _) => drawing.figure(seen, (Kind::Outer, head.seam), look, &mut tracer),
                (kind, _) => drawing.figure(seen, (kind, head.seam), look, &mut tracer),
            }
            Ok(())
        });
        drawn.map_err(|_| self.index.store.damaged())?;
        drawing.finish()
    }

    fn corrections(&self) -> Vec<String> {
        crate::geojson::corrections(self.index.header.has_long_edges)
    }

    fn bounds(&self) -> Bounds {
        let spanning = |[west, south, east, north]: [f64; 4]| {
            Bounds::spanning(west, south, if east < west { east + 360.0 } else { east }, north)
        };
        self.index.header.bounds.map_or(Bounds::WORLD, spanning)
    }
}

impl Features for IndexedFeatures {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let (Index { header, store }, visible) = (
            &self.index,
            Visible::new(&sheet.window, sheet.encoder.reprojector.margin(), sheet.encoder.reprojector.ground),
        );
        let zoom = f64::from(sheet.zoom.get()) + swelling(&sheet.window);
        let (query, allowance) = match sheet.is_tile() {
            true => self.tile(visible, zoom, sheet.squeeze),
            false => (self.picture(visible, zoom + 1.0, 4.5 * sheet.share), f64::INFINITY),
        };
        sheet.can_shrink = true;
        let layers =
            Vec::from_iter(header.tables.iter().map(|it| sheet.layer(it.name.as_deref().unwrap_or(name))));
        if layers.iter().all(Option::is_none) {
            return Ok(());
        }
        let field = |nth: usize| Some(&*header.fields.get(nth).filter(|_| self.costs[nth] <= allowance)?.0);
        let cut = self.index.see(&query, |head, properties, seen| {
            let Some(layer) = layers.get(head.table as usize).copied().flatten() else { return Ok(()) };
            let (id, mut properties) = record::properties(&properties.bytes(store)?, field)?;
            let geometry = Geometry::from(head.kind);
            if geometry == Geometry::Points && seen.count as usize > seen.each().count() {
                properties.entry(COUNT).or_insert(seen.count.into());
            }
            sheet.described((layer, geometry), (id, &properties), |encoder| {
                for (path, pole, _) in seen.each() {
                    match geometry {
                        Geometry::Rings => {
                            encoder.add_degrees(geometry, &globe::closed_at(pole.into(), path));
                        }
                        _ => encoder.add_degrees(geometry, path),
                    }
                }
            });
            Ok(())
        });
        cut.map_err(|_| store.damaged())
    }

    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        let header = &self.index.header;
        let is_thinned = header.tile_depths.iter().any(|(depth, _)| *depth < ALL);
        let layer = |table: &Table| {
            let own = header
                .fields
                .iter()
                .zip(&table.types)
                .filter_map(|((name, _), kind)| Some((&**name, kind.as_deref()?)));
            let count = (is_thinned && table.has_points).then_some((COUNT, "Number"));
            let fields = own.chain(count).map(|(name, kind)| (name.into(), kind.into())).collect();
            SourceLayer { id: table.name.as_deref().unwrap_or(name).into(), fields }
        };
        Ok(header.tables.iter().map(layer).collect())
    }

    fn survey(&self, key: &str, see: &mut dyn FnMut(Value, Bounds)) -> Result<(), Error> {
        let Index { header, store } = &self.index;
        let field = header.fields.iter().position(|(name, _)| name == key);
        let surveyed = self.index.blocks(ALL, |_| true).try_for_each(|block| {
            each_record(
                &block?,
                |_| true,
                |record| {
                    let value = match (record.head.is_main, field) {
                        (true, Some(field)) => record::property(&record.properties.bytes(store)?, field)?,
                        (true, None) if key == COUNT => {
                            Some(record.cluster(header.tile_depths[0].0)?.count.into())
                        }
                        _ => None,
                    };
                    value
                        .filter(|value| !value.is_null())
                        .into_iter()
                        .for_each(|value| see(value, record.head.extent.bounds()));
                    Ok(())
                },
            )
        });
        Work::unless_stopped(surveyed.map_err(|_| store.damaged()))
    }

    fn look(&self) -> Option<SimpleLook> {
        Some(self.looks[0].into())
    }
}
