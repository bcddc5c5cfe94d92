//! An index as a layer.

use std::cell::Cell;

use mps_input::{Error, Work};
use mps_projection::{Bounds, Point};
use serde_json::Value;

use super::build::{ITEM_BYTES, MOST_PATCHES, TILE_BYTES};
use super::header::Table;
use super::levels::{self, Level};
use super::query::{WindowQuery, each_record, pixel, swelling};
use super::thinning::ALL;
use super::visible::Visible;
use super::{Index, record};
use crate::geojson::Kind;
use crate::lines::globe;
use crate::mvt::Appearance;
use crate::{Cluster, FeatureSource, Geometry, Sheet, SourceLayer, VectorStyle};

/// The property of a point that stands for several.
const COUNT: &str = "point_count";
/// The most items in a square of 256 pixels, where thinning could not make them fewer.
const MOST_ITEMS: f64 = 20_000.0;
/// A tile that is still too large after so many coarser tries takes a sample.
const COARSER: u8 = 3;
/// A vector tile's lines are simplified so many times as much as a picture's, since each vertex must be made valid too.
const LOOSER: f64 = 4.0 / 3.0;
/// The areas that get labels are simplified as for a picture of so many pixels across the whole layer.
const OUTLINE_STEPS: f64 = 50_000.0;
/// Paper shows lines so many times as fine as a screen does.
const PRINT_DETAIL: f64 = 3.0;

pub(crate) struct IndexedFeatures {
    index: Index,
    /// Those that features set.
    styles: Vec<VectorStyle>,
    reach: f32,
    /// For each field, the bytes that an item must be allowed for it to be in a vector tile.
    costs: Vec<f64>,
}

impl Index {
    /// Where a vector tile has no room for all properties, it has those that `is_shown`, and then the first few.
    pub(crate) fn layer(self, is_shown: &dyn Fn(&str) -> bool) -> IndexedFeatures {
        let styles = Vec::from_iter(self.header.styles.iter().map(|own| own.style()));
        let is_kept = |name: &str| {
            is_shown(name) || ["stroke", "fill", "marker-"].iter().any(|it| name.starts_with(it))
        };
        let fields = self.header.fields.iter();
        let kept = fields.clone().filter(|(name, _)| is_kept(name)).map(|(_, bytes)| bytes).sum::<f64>();
        let costs = fields.scan(kept, |sum, (name, bytes)| {
            *sum += if is_kept(name) { 0.0 } else { *bytes };
            Some(if is_kept(name) { f64::NEG_INFINITY } else { *sum })
        });
        IndexedFeatures { costs: costs.collect(), index: self, reach: VectorStyle::reach(&styles), styles }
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

impl FeatureSource for IndexedFeatures {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let (Index { header, store }, visible) = (&self.index, Visible::of(sheet));
        let (window, density) = (&sheet.window, sheet.window.pixel_ratio());
        let (zoom, swelling) = (f64::from(sheet.zoom.get()), swelling(window));
        let (mut query, allowance) = if sheet.is_tile() {
            self.tile(visible, zoom + swelling, sheet.squeeze)
        } else if sheet.is_simple() {
            let tiles = f64::from(window.width()) * f64::from(window.height()) / (256.0 * density).powi(2);
            (self.picture(visible, window.zoom() + swelling, tiles), f64::INFINITY)
        } else {
            (self.picture(visible, zoom + 1.0 + swelling, 4.5 * sheet.share), f64::INFINITY)
        };
        let side = levels::side(query.depth) / query.pixel;
        query.pixel /= if window.is_for_print() { density.max(PRINT_DETAIL) } else { density };
        sheet.can_shrink = true;
        let layers =
            Vec::from_iter(header.tables.iter().map(|it| sheet.layer(it.name.as_deref().unwrap_or(name))));
        if layers.iter().all(Option::is_none) {
            return Ok(());
        }
        let is_read = |name: &str| layers.iter().flatten().any(|layer| sheet.reads(*layer, name));
        let fields = header.fields.iter().zip(&self.costs);
        let names = Vec::from_iter(
            fields.map(|((name, _), cost)| (*cost <= allowance && is_read(name)).then_some(&**name)),
        );
        let field = |nth: usize| *names.get(nth)?;
        let cut = self.index.see(&query, |head, properties, seen| {
            let Some(layer) = layers.get(head.table as usize).copied().flatten() else { return Ok(()) };
            let (geometry, fault) = (Geometry::from(head.kind), Cell::new(Ok(())));
            let own_style =
                head.look.checked_sub(1).map(|own| self.styles.get(own as usize).ok_or("a style is missing"));
            let shown = seen.each().count() as u32;
            let is_thinned = geometry == Geometry::Points && seen.count > shown;
            let cluster =
                Some(Cluster { count: seen.count / shown, side }).filter(|it| is_thinned && it.count > 1);
            let describe = || {
                let read = properties.bytes(store).and_then(|bytes| record::properties(&bytes, field));
                let (id, mut properties) = read.map_err(|error| fault.set(Err(error))).unwrap_or_default();
                if is_thinned {
                    properties.entry(COUNT).or_insert(seen.count.into());
                }
                (id, properties)
            };
            let appearance = Appearance { own_style: own_style.transpose()?, cluster };
            sheet.feature((layer, geometry), appearance, describe, |encoder| {
                seen.each().for_each(|(path, pole)| encoder.add_path(geometry, path, pole.into(), head.seam));
            });
            fault.get()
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

    fn areas(&self, key: &str, see: &mut dyn FnMut(Value, &[&[Point]])) -> Result<(), Error> {
        let Index { header, store } = &self.index;
        let Some(field) = header.fields.iter().position(|(name, _)| name == key) else { return Ok(()) };
        // Any record may be a point, and to list a million of those would be work in vain.
        let stop_at_area =
            |record: record::Record| if record.head.kind == Kind::Outer { Err("") } else { Ok(()) };
        if self
            .index
            .blocks(ALL, |_| true)
            .try_for_each(|block| each_record(&block?, |_| true, stop_at_area))
            .is_ok()
        {
            return Work::check();
        }
        let bounds = self.bounds();
        let pixel = bounds.width().max(bounds.north() - bounds.south()) / OUTLINE_STEPS;
        let query =
            WindowQuery { visible: Visible::everything(), pixel, depth: ALL, most: usize::MAX, share: 1.0 };
        let seen = self.index.see(&query, |head, properties, parts| {
            if Geometry::from(head.kind) == Geometry::Rings
                && let Some(value) =
                    record::property(&properties.bytes(store)?, field)?.filter(|it| !it.is_null())
            {
                let rings =
                    Vec::from_iter(parts.each().map(|(ring, pole)| globe::closed_at(pole.into(), ring)));
                see(value, &Vec::from_iter(rings.iter().map(|ring| &**ring)));
            }
            Ok(())
        });
        Work::unless_stopped(seen.map_err(|_| store.damaged()))
    }

    fn reach(&self) -> f32 {
        self.reach
    }

    fn corrections(&self) -> Vec<String> {
        let header = &self.index.header;
        [crate::geojson::corrections(header.has_long_edges), header.corrections.clone()].concat()
    }

    fn bounds(&self) -> Bounds {
        let spanning = |[west, south, east, north]: [f64; 4]| {
            Bounds::spanning(west, south, if east < west { east + 360.0 } else { east }, north)
        };
        self.index.header.bounds.map_or(Bounds::WORLD, spanning)
    }
}
