//! A table that stays in its database, or on its server. The rows under each window are read, and then cut as a file's would be.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use geozero::wkb::process_wkb_geom;
use mps_input::{Error, RowReader, Work, catch_panic};
use mps_projection::{Bounds, Crs, Extent, Grid, LatLon, Point};
use serde_json::{Map, Value};

use super::Table;
use super::placing::{DeclaredCrs, is_wgs84};
use crate::geojson::fault;
use crate::{FeatureSource, Sheet, SourceLayer, VectorStyle};

/// The pixels by which the database may simplify: a sixth of a vector tile's unit.
const TOLERANCE: f64 = 0.01;
/// Ground that is wider, in degrees, may have any shape in a projection, so all rows are read for it.
const WIDEST: f64 = 30.0;
/// The steps along each side of the ground, by which its box in a projection is found.
const STEPS: u32 = 16;

/// Where a table's rows come from.
pub(super) trait Rows: Send + Sync {
    /// Adds those in some boxes, or in no box all, simplified by up to a tolerance. Whether they are the rows
    /// themselves, and not dots that show where too many are.
    fn fill(
        &self,
        boxes: &[[f64; 4]],
        tolerance: f64,
        wanted: Wanted,
        table: &mut Table,
    ) -> Result<bool, Error>;

    /// Whether reading waits for the network.
    fn is_remote(&self) -> bool {
        true
    }
}

/// The properties that are needed. A source may give more.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    All,
    /// Those that the layer's style may use.
    Drawn,
    /// The values of one, from all over the table. A large one may give a sample of its rows.
    One(&'a str),
}

/// The CRS of a file that makes a claim and whose features have an extent, unless another is `given`.
pub(super) fn chosen_crs(
    name: &str,
    claim: DeclaredCrs,
    given: Option<&Crs>,
    extent: Extent,
) -> Result<Crs, Error> {
    let is_degrees = fault(&[extent.min, extent.max]).is_none();
    match (given, claim) {
        (Some(given), DeclaredCrs::Named(own))
            if own.is_geographic() && !given.is_geographic() && is_degrees =>
        {
            Ok(own)
        }
        (Some(given), _) => Ok(given.clone()),
        (None, DeclaredCrs::Named(own)) => Ok(own),
        _ if is_degrees => Crs::from_epsg(4326).map_err(|error| Error::about(name, error)),
        _ => Err(Error::about(
            name,
            "has no CRS, and its coordinates are no degrees. Give theirs with `crs` or --crs.",
        )),
    }
}

/// A database, with the name that messages have for its table.
impl Rows for (String, Arc<dyn RowReader>) {
    fn fill(&self, boxes: &[[f64; 4]], tolerance: f64, _: Wanted, table: &mut Table) -> Result<bool, Error> {
        for row in self.1.read(boxes, tolerance)? {
            Work::tick()?;
            let read = if row.geometry.is_empty() {
                Ok(())
            } else {
                process_wkb_geom(&mut &row.geometry[..], table)
            };
            let properties = serde_json::from_str(&row.properties).unwrap_or_default();
            let added = read.and_then(|()| table.end_feature(row.id.map(Value::from), properties));
            added
                .map_err(|error| Error::about(&self.0, format!("has a row that cannot be read: {error}.")))?;
        }
        Ok(true)
    }
}

/// A layer of the rows of a table.
#[derive(Clone)]
#[non_exhaustive]
pub struct LiveTable {
    /// The box around its features in its CRS, as far as that is known.
    pub extent: Option<[f64; 4]>,
    /// Its properties, with their types.
    pub fields: Map<String, Value>,
    /// How long what is made of it may be kept, unless that is for ever.
    pub lifetime: Option<Duration>,
    name: String,
    rows: Arc<dyn Rows>,
    crs: Crs,
    has_warned: Arc<AtomicBool>,
}

impl LiveTable {
    /// Messages show its `name`, which must hold no secret.
    pub fn new(name: String, reader: Arc<dyn RowReader>, crs: Crs) -> Self {
        Self::of_rows(name.clone(), Arc::new((name, reader)), crs)
    }

    pub(super) fn of_rows(name: String, rows: Arc<dyn Rows>, crs: Crs) -> Self {
        Self { extent: None, fields: Map::new(), lifetime: None, name, rows, crs, has_warned: Arc::default() }
    }

    /// Boxes of its CRS around some ground, or no box for all of it. `None` if its CRS has none of the ground.
    fn boxes(&self, ground: Extent) -> Option<Vec<[f64; 4]>> {
        let edges = |Extent { min, max }: Extent| [min.x, min.y, max.x, max.y];
        let projection = self.crs.projection();
        if self.crs.is_geographic() {
            // Another datum's degrees are up to a kilometre away. Longitudes may run to 360.
            let (ground, east) = (
                ground.grown(if is_wgs84(&self.crs) { 0.0 } else { 0.01 }),
                self.extent.map_or(180.0, |it| it[2].max(180.0)),
            );
            let world = Extent::between(Point::new(-180.0, -90.0), Point::new(east, 90.0));
            let is_plain = projection
                .forward(LatLon::clamped(45.0, 0.0))
                .is_some_and(|at| (at - Point::new(0.0, 45.0)).length() < 0.01);
            let turns = ground.turns_into(world).filter(|_| is_plain);
            return Some(turns.filter_map(|turn| ground.turned(turn).within(world)).map(edges).collect());
        }
        let is_polar =
            ground.max.y - ground.min.y < WIDEST && ground.min.y.abs().max(ground.max.y.abs()) > 85.0;
        if ground.size() > WIDEST && !is_polar {
            return Some(Vec::new());
        }
        let places = grid(ground).map(|at| projection.forward(LatLon::clamped(at.y, at.x)));
        let points = Vec::from_iter(places.flatten().filter(|point| (point.x + point.y).is_finite()));
        let around = Extent::around(points.iter().copied());
        // A regional datum's shift is a few metres from the general one.
        let grown = around.grown(0.05 * around.size() + 30.0 / projection.metres_per_unit());
        (!points.is_empty())
            .then(|| Vec::from_iter((points.len() == grid(ground).count()).then(|| edges(grown))))
    }

    /// The rows on some ground or on all, with the detail of a zoom.
    fn read(
        &self,
        ground: Option<Extent>,
        zoom: f64,
        wanted: Wanted,
    ) -> Result<Arc<dyn FeatureSource>, Error> {
        let tolerance = TOLERANCE * Grid::pixel_size(zoom) / self.crs.projection().metres_per_unit();
        let (boxes, mut table) =
            (ground.map_or(Some(Vec::new()), |ground| self.boxes(ground)), Table::default());
        let fill =
            |boxes: Vec<_>| catch_panic(&self.name, || self.rows.fill(&boxes, tolerance, wanted, &mut table));
        let is_whole = boxes.map_or(Ok(true), fill)?;
        if ground.is_none() && !is_whole {
            let problem = "is too large to go through for `color_by` or for a search. Download it.";
            return Err(Error::about(&self.name, problem));
        }
        table.tell_once(&self.has_warned);
        let file = table.placed(self.name.clone(), DeclaredCrs::Named(self.crs.clone()), None)?;
        Work::unless_stopped(Ok(crate::features(vec![file])))
    }
}

fn grid(Extent { min, max }: Extent) -> impl Iterator<Item = Point> {
    let along = |from: f64, to: f64| {
        (0..=STEPS).map(move |step| from + (to - from) * f64::from(step) / f64::from(STEPS))
    };
    along(min.y, max.y).flat_map(move |y| along(min.x, max.x).map(move |x| Point::new(x, y)))
}

impl FeatureSource for LiveTable {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let wanted = if sheet.describes() { Wanted::All } else { Wanted::Drawn };
        self.read(Some(sheet.encoder.reprojector.ground), sheet.window.zoom(), wanted)?.cut(name, sheet)
    }

    fn source_layers(&self, name: &str) -> Result<Vec<SourceLayer>, Error> {
        Ok(vec![SourceLayer { id: name.into(), fields: self.fields.clone() }])
    }

    fn survey(&self, key: &str, see: &mut dyn FnMut(Value, Bounds)) -> Result<(), Error> {
        self.read(None, 8.0, Wanted::One(key))?.survey(key, see)
    }

    fn lifetime(&self) -> Option<Duration> {
        self.lifetime
    }

    fn reach(&self) -> f32 {
        VectorStyle::FARTHEST
    }

    fn bounds(&self) -> Bounds {
        let Some([left, bottom, right, top]) = self.extent else { return Bounds::WORLD };
        let (extent, projection) =
            (Extent::between(Point::new(left, bottom), Point::new(right, top)), self.crs.projection());
        if self.crs.is_geographic() {
            return extent.bounds();
        }
        let holds =
            |pole: &LatLon| projection.forward(*pole).is_some_and(|at| extent.holds(Extent::around([at])));
        let poles = [-90.0, 90.0].map(|lat| LatLon::clamped(lat, 0.0)).into_iter().filter(holds);
        let poles = poles.map(|pole| Bounds::spanning(-180.0, pole.lat(), 180.0, pole.lat()));
        let places = grid(extent).filter_map(|point| projection.inverse(point));
        places
            .map(|at| Bounds::spanning(at.lon(), at.lat(), at.lon(), at.lat()))
            .chain(poles)
            .reduce(Bounds::union)
            .unwrap_or(Bounds::WORLD)
    }

    fn describe(&self) -> Vec<String> {
        vec![format!("{}: features in {}, bounds {}", self.name, self.crs, self.bounds())]
    }

    fn is_remote(&self) -> bool {
        self.rows.is_remote()
    }
}
