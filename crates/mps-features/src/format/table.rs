//! The features of one file or table, as a reader hands them over.

use std::sync::atomic::{AtomicBool, Ordering};

use geozero::GeomProcessor;
use geozero::error::{GeozeroError, Result as Processed};
use mps_input::Error;
use mps_projection::{Crs, LatLon, Point};
use serde_json::{Map, Value};

use super::placing::{self, DeclaredCrs};
use super::room::TableBudget;
use super::{Source, damaged};
use crate::GeoJson;
use crate::geojson::{Kind, Part};

/// The most positions in a table, and the most bytes in its properties as JSON.
const MOST_POSITIONS: usize = 128 << 20;
const MOST_TEXT: usize = 1 << 30;
/// The most collections within each other.
const DEEPEST: u32 = 32;

pub(super) struct Table {
    file: GeoJson,
    /// Whether the edges that it is given are great circles, which then get positions along them.
    pub(super) has_great_circles: bool,
    /// The first part of the feature that is being read.
    first_part: usize,
    /// Where the path that is being read starts, and whether that is a ring.
    start: usize,
    is_in_polygon: bool,
    depth: u32,
    text: usize,
    /// The features that have nothing to draw.
    placeless: usize,
    /// The positions and the text that its file has room for.
    most_positions: usize,
    most_text: usize,
}

impl Default for Table {
    fn default() -> Self {
        Self {
            file: GeoJson::default(),
            has_great_circles: false,
            first_part: 0,
            start: 0,
            is_in_polygon: false,
            depth: 0,
            text: 0,
            placeless: 0,
            most_positions: MOST_POSITIONS,
            most_text: MOST_TEXT,
        }
    }
}

impl Table {
    pub(super) fn new(room: &TableBudget) -> Self {
        let mut table = Self::default();
        table.limit(room);
        table
    }

    /// Holds it to the room that its file has left.
    pub(super) fn limit(&mut self, room: &TableBudget) {
        self.most_positions = room.positions.get().min(MOST_POSITIONS as u64) as usize;
        self.most_text = room.text.get().min(MOST_TEXT as u64) as usize;
    }

    /// Takes the memory for so many positions, which spares copying them as it grows.
    pub(super) fn reserve(&mut self, positions: u64) {
        self.file.positions.reserve(self.most_positions.min(positions as usize));
    }

    /// Checks that there is room for so many positions in all.
    pub(super) fn check_positions(&self, count: usize) -> Processed<()> {
        match self.most_positions {
            most if count <= most => Ok(()),
            MOST_POSITIONS => Err(GeozeroError::Geometry(
                "it has more than 134 million positions, which is the limit".into(),
            )),
            _ => Err(TableBudget::too_many_positions()),
        }
    }

    pub(super) fn position(&mut self, x: f64, y: f64) -> Processed<()> {
        self.check_positions(self.file.positions.len() + 1)?;
        // Some formats write an empty point so.
        self.file.positions.extend((x.is_finite() && y.is_finite()).then_some(Point::new(x, y)));
        Ok(())
    }

    /// Makes a part of the positions since the last. One that has too few is left out, and a ring is closed.
    pub(super) fn end_path(&mut self, kind: Kind) {
        let (GeoJson { positions, parts, .. }, start) = (&mut self.file, self.start);
        let earlier = parts[self.first_part..].last().map(|part| part.kind);
        let is_ring = |kind| matches!(kind, Kind::Outer | Kind::Hole);
        let least = if is_ring(kind) { 3 } else { 1 + usize::from(kind == Kind::Line) };
        if positions.len() - start < least {
            positions.truncate(start);
            return;
        }
        if is_ring(kind) && positions.last() != Some(&positions[start]) {
            positions.push(positions[start]);
        }
        // The parts of one kind that follow each other are one geometry.
        let is_first = earlier.is_none_or(|earlier| earlier != kind && !(is_ring(earlier) && is_ring(kind)));
        let kind = if is_first && kind == Kind::Hole { Kind::Outer } else { kind };
        parts.push(Part { start: start as u32, end: positions.len() as u32, kind, is_first });
        self.start = positions.len();
    }

    pub(super) fn path(
        &mut self,
        kind: Kind,
        positions: impl IntoIterator<Item = [f64; 2]>,
    ) -> Processed<()> {
        positions.into_iter().try_for_each(|[x, y]| self.position(x, y))?;
        if self.has_great_circles && kind != Kind::Points {
            let given = self.file.positions.split_off(self.start);
            let between = given.array_windows().flat_map(|[from, to]| great_circle(*from, *to));
            between.chain(given.last().copied()).try_for_each(|at| self.position(at.x, at.y))?;
        }
        self.end_path(kind);
        Ok(())
    }

    /// Adds a point with no properties, which stands for features that are too many to read.
    pub(super) fn add_dot(&mut self, position: [f64; 2]) {
        // Their callers give far fewer than a table has room for.
        drop(self.path(Kind::Points, [position]).and_then(|()| self.end_feature(None, Map::new())));
    }

    /// Keeps quiet about doubts if they `are_told`. Features that are not will tell them.
    pub(super) fn tell_once(&mut self, are_told: &AtomicBool) {
        self.file.is_quiet = !self.file.parts.is_empty() && are_told.swap(true, Ordering::Relaxed);
    }

    /// Notes that something `is_read_otherwise` than in the second release, if it is.
    pub(super) fn correct(&mut self, what: &'static str, is_read_otherwise: bool) {
        self.file.corrections.extend(is_read_otherwise.then_some(what));
    }

    /// Forgets what has been given of the feature that is being read.
    pub(super) fn undo(&mut self) {
        self.file.parts.truncate(self.first_part);
        self.start = self.file.parts.last().map_or(0, |part| part.end as usize);
        self.file.positions.truncate(self.start);
        (self.is_in_polygon, self.depth) = (false, 0);
    }

    /// Makes a feature of the parts since the last.
    pub(super) fn end_feature(&mut self, id: Option<Value>, properties: Map<String, Value>) -> Processed<()> {
        self.end_feature_of_json([
            &id.map(|id| id.to_string()).unwrap_or_default(),
            &Value::from(properties).to_string(),
        ])
    }

    /// The same from the JSON of its id, which may be empty, and of its properties.
    pub(super) fn end_feature_of_json(&mut self, texts: [&str; 2]) -> Processed<()> {
        let parts = std::mem::replace(&mut self.first_part, self.file.parts.len())..self.file.parts.len();
        let start = self.file.parts.get(parts.start).map_or(self.start as u32, |part| part.start);

        self.text += texts[0].len() + texts[1].len();
        if self.text > MOST_TEXT {
            return Err(GeozeroError::Feature(
                "its properties take more than 1 GiB, which is the limit".into(),
            ));
        }
        if self.text > self.most_text {
            return Err(TableBudget::too_much_text());
        }
        self.placeless += usize::from(parts.is_empty());
        self.file.add_feature(start, parts.start as u32..parts.end as u32, texts);
        Ok(())
    }

    /// The features in longitude and latitude. A `table` is their source-layer.
    pub(super) fn finish(
        mut self,
        source: &Source,
        table: Option<&str>,
        claim: DeclaredCrs,
    ) -> Result<GeoJson, Error> {
        let name = table
            .map_or_else(|| source.name.into(), |table| format!("the table {table:?} of {}", source.name));
        if self.placeless > 0 {
            let all = self.file.feature_count();
            tracing::warn!(
                "{name} has no place in {} of its {all} rows, which are left out.",
                self.placeless
            );
        }
        source.room.take(self.file.positions.len(), self.text);
        self.file.source_layer = table.map(String::from);
        self.placed(name, claim, source.crs)
    }

    /// The same with no word of what is left out. Messages call them `name`.
    pub(super) fn placed(
        mut self,
        name: String,
        claim: DeclaredCrs,
        given: Option<&Crs>,
    ) -> Result<GeoJson, Error> {
        self.file.name = name;
        placing::place(self.file, claim, given)
    }
}

/// The start of an edge in degrees, and a position for each degree of the great circle to its end.
fn great_circle(from: Point, to: Point) -> impl Iterator<Item = Point> {
    let places = [from, to].map(|at| LatLon::clamped(at.y, at.x));
    let (steps, [a, b]) = (places[0].arc_to(places[1]).ceil(), places.map(LatLon::to_vector));
    let arc = places[0].arc_to(places[1]).to_radians();
    let between = (1..steps as u32).map(move |step| {
        let [first, second] = [steps - f64::from(step), step.into()].map(|part| (arc * part / steps).sin());
        let [x, y, z] = [0, 1, 2].map(|axis| first * a[axis] + second * b[axis]);
        Point::new(y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees())
    });
    [from].into_iter().chain(between)
}

/// Refuses so many collections within each other, if they are too many.
pub(super) fn check_depth(depth: u32) -> Processed<()> {
    (depth <= DEEPEST)
        .then_some(())
        .ok_or_else(|| GeozeroError::Geometry("its collections are nested too deeply".into()))
}

fn curved() -> Processed<()> {
    Err(GeozeroError::Geometry(
        "it has curves or surfaces. Straighten them: ogr2ogr -nlt CONVERT_TO_LINEAR OUT IN".into(),
    ))
}

/// For WKB, WKT and FlatGeobuf.
impl GeomProcessor for Table {
    fn xy(&mut self, x: f64, y: f64, _: usize) -> Processed<()> {
        self.position(x, y)
    }

    fn empty_point(&mut self, _: usize) -> Processed<()> {
        Ok(())
    }

    fn point_end(&mut self, _: usize) -> Processed<()> {
        self.path(Kind::Points, [])
    }

    fn multipoint_end(&mut self, _: usize) -> Processed<()> {
        self.path(Kind::Points, [])
    }

    fn linestring_end(&mut self, _: bool, nth: usize) -> Processed<()> {
        let ring = if nth == 0 { Kind::Outer } else { Kind::Hole };
        self.path(if self.is_in_polygon { ring } else { Kind::Line }, [])
    }

    fn polygon_begin(&mut self, _: bool, _: usize, _: usize) -> Processed<()> {
        self.is_in_polygon = true;
        Ok(())
    }

    fn polygon_end(&mut self, _: bool, _: usize) -> Processed<()> {
        self.is_in_polygon = false;
        Ok(())
    }

    fn geometrycollection_begin(&mut self, _: usize, _: usize) -> Processed<()> {
        self.depth += 1;
        check_depth(self.depth)
    }

    fn geometrycollection_end(&mut self, _: usize) -> Processed<()> {
        self.depth = self.depth.saturating_sub(1);
        Ok(())
    }

    fn circularstring_begin(&mut self, _: usize, _: usize) -> Processed<()> {
        curved()
    }

    fn curvepolygon_begin(&mut self, _: usize, _: usize) -> Processed<()> {
        curved()
    }

    fn triangle_begin(&mut self, _: bool, _: usize, _: usize) -> Processed<()> {
        curved()
    }
}

impl Source<'_> {
    /// The error for what a table or one of geozero's readers has found.
    pub(super) fn faulty(&self, error: GeozeroError) -> Error {
        fault(self.name, error)
    }
}

/// The same for the file with a name.
pub(super) fn fault(name: &str, error: GeozeroError) -> Error {
    match error {
        GeozeroError::Geometry(why) | GeozeroError::Feature(why) => {
            Error::about(name, format!("cannot be read: {why}."))
        }
        other => damaged(name, other),
    }
}
