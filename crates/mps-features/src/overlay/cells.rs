//! The cells of a global grid.

use std::sync::Arc;

use mps_grid::{Cell, GlobalGrid};
use mps_input::{Error, Work};
use mps_projection::{Extent, Grid, LatLon, Point, Window};
use serde_json::Map;

use crate::lines::globe;
use crate::mvt::Appearance;
use crate::{FeatureSource, Geometry, Sheet, SourceLayer};

/// The level is the finest whose cells are so many pixels across. Where none is, the coarsest is drawn down to fewer.
const WANTED: f64 = 40.0;
const LEAST: f64 = 8.0;
/// Cells that narrow towards a pole give way to the level before at so many pixels.
const NARROWEST: f64 = 3.0;
/// A tile with more cells takes the level before.
const MOST_CELLS: usize = 6000;

/// The cells of a grid, at a level that follows the zoom. In a vector tile each has its `cell` and its `level`.
pub fn cells(grid: &'static dyn GlobalGrid) -> Arc<dyn FeatureSource> {
    Arc::new(Cells(grid))
}

struct Cells(&'static dyn GlobalGrid);

impl Cells {
    /// Each cell that may be on the ground under a window, with its ring, which is not wrapped, and its centre's latitude.
    fn rings(
        &self,
        window: &Window,
        ground: Extent,
    ) -> impl Iterator<Item = (Cell, Vec<Point>, f64)> + use<> {
        let (grid, pixel) = (self.0, Grid::pixel_size(window.zoom()));
        let poleward = LatLon::clamped(
            if ground.max.y > -ground.min.y { ground.max.y } else { ground.min.y },
            ground.min.x,
        );
        let is_drawn = |level: &u8| match grid.mean_area(*level).sqrt() {
            side if level == grid.levels().start() => side >= pixel * LEAST,
            side => {
                side >= pixel * WANTED
                    && grid
                        .cell_at(poleward, *level)
                        .is_none_or(|cell| grid.shape(cell).area / side >= pixel * NARROWEST)
            }
        };
        let found = grid
            .levels()
            .rev()
            .filter(is_drawn)
            .take_while(|_| Work::check().is_ok())
            .find_map(|level| grid.within(ground.bounds(), level, MOST_CELLS));
        found.into_iter().flatten().take_while(|_| Work::tick().is_ok()).map(move |cell| {
            let shape = grid.shape(cell);
            let places = shape.boundary(0.1 * pixel / shape.area.sqrt());
            let mut ring = Vec::from_iter(places.iter().map(|place| Point::new(place.lon(), place.lat())));
            globe::unwrap(&mut ring);
            (cell, ring, shape.centre.lat())
        })
    }
}

impl FeatureSource for Cells {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let Some(layer) = sheet.layer(name) else { return Ok(()) };
        for (cell, ring, lat) in self.rings(&sheet.window, sheet.encoder.reprojector.ground) {
            let describe = || {
                (
                    None,
                    Map::from_iter([
                        ("cell".into(), self.0.id(cell).into()),
                        ("level".into(), cell.level().into()),
                    ]),
                )
            };
            sheet.feature((layer, Geometry::Rings), Appearance::default(), describe, |encoder| {
                encoder.add_path(Geometry::Rings, &ring, 90f64.copysign(lat), None);
            });
        }
        Ok(())
    }

    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        let fields = [("cell", "String"), ("level", "Number")].map(|(key, kind)| (key.into(), kind.into()));
        Ok(vec![SourceLayer { id: name.into(), fields: fields.into_iter().collect() }])
    }
}
