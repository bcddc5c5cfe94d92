//! From a file's own coordinates to longitude and latitude.

use std::sync::LazyLock;

use mps_input::{Error, Work};
use mps_projection::{Crs, LatLon, Point, Projection};

use crate::geojson::{Kind, fault};
use crate::{GeoJson, LongEdges};

/// An edge that is straight in a projection gets a point in its middle where it would miss that by this share of its
/// length, and by more than so many metres.
const BOW: f64 = 0.002;
const LEAST_BOW: f64 = 1.0;
/// The most halvings of an edge.
const DEPTH: u32 = 8;

/// What a file says of its coordinates.
pub(super) enum DeclaredCrs {
    Named(Crs),
    /// Its format is one of degrees, though people put other numbers in it.
    Degrees,
    Nothing,
}

impl DeclaredCrs {
    /// From the text of a CRS. One that mps cannot use does not matter if another is `given`.
    pub(super) fn parse(name: &str, text: &str, given: Option<&Crs>) -> Result<Self, Error> {
        match text.trim().parse() {
            Ok(crs) => Ok(Self::Named(crs)),
            Err(_) if given.is_some() || text.trim().is_empty() => Ok(Self::Nothing),
            Err(error) => Err(Error::about(
                name,
                format!("has a CRS that cannot be used: {error}. Give another with `crs`."),
            )),
        }
    }
}

pub(super) fn place(mut file: GeoJson, claim: DeclaredCrs, given: Option<&Crs>) -> Result<GeoJson, Error> {
    let (own, is_degrees) = match &claim {
        DeclaredCrs::Named(own) => {
            (Some(own), own.is_geographic() && given.is_some_and(|given| !given.is_geographic()))
        }
        DeclaredCrs::Degrees => (None, true),
        DeclaredCrs::Nothing => (None, false),
    };
    // `--crs` is for every file of a command, and may be meant for a picture beside this one.
    let idle = given.filter(|_| is_degrees && fault(&file.positions).is_none());
    if let Some(given) = idle {
        tracing::warn!("{} is in longitude and latitude, so `crs` ({given}) has no effect on it.", file.name);
    }
    let crs = given.filter(|_| idle.is_none()).or(own);
    file.positions.shrink_to_fit();
    if let Some(crs) = crs.filter(|crs| !crs.is_geographic()) {
        return unprojected(file, crs);
    }
    file.check_degrees("Give their CRS with `crs` or --crs, such as EPSG:32633.")
        .map_err(|problem| Error::about(&file.name, problem))?;
    if let Some(crs) = crs.filter(|crs| !is_wgs84(crs)) {
        file.shift_from(crs);
    }
    Work::unless_stopped(Ok(file))
}

/// Whether a geographic CRS needs no shift. A live table asks for each tile, so the definition is parsed once.
pub(super) fn is_wgs84(crs: &Crs) -> bool {
    static WGS84: LazyLock<Option<Crs>> = LazyLock::new(|| Crs::from_epsg(4326).ok());
    WGS84.as_ref().is_some_and(|usual| usual.agrees_with(crs))
}

fn unprojected(mut file: GeoJson, crs: &Crs) -> Result<GeoJson, Error> {
    let old = std::mem::take(&mut file.positions);
    let middle = old.get(old.len() / 2).and_then(|middle| crs.projection().inverse(*middle));
    if let Some(doubt) = middle.and_then(|middle| crs.doubt_near(middle)).filter(|_| !file.is_quiet) {
        tracing::warn!("{} is in {crs}, and {doubt}.", file.name);
    }
    let projection = middle.and_then(|middle| crs.near(middle)).as_ref().unwrap_or(crs).projection();
    let node = |point: Point| {
        // Rounding may have put it just past the map's outline.
        let place = projection.inverse(point).or_else(|| projection.inverse(point * (1.0 - 1e-7)));
        let problem = || {
            format!(
                "has the position [{:?}, {:?}], which is not on the map of {crs}. Correct `crs`.",
                point.x, point.y
            )
        };
        place.map(|place| (point, place)).ok_or_else(|| Error::about(&file.name, problem()))
    };
    let mut new = Vec::with_capacity(old.len());
    for part in &mut file.parts {
        let (start, mut last) = (new.len() as u32, None);
        for point in &old[part.range()] {
            Work::tick()?;
            let to = node(*point)?;
            // A file of nothing but long edges must not grow 256 times.
            if let Some(from) = last
                .replace(to)
                .filter(|_| part.kind != Kind::Points && new.len() < 4 * old.len() + (1 << 20))
            {
                bend(&*projection, [from, to], DEPTH, &mut new);
            }
            new.push(Point::new(to.1.lon(), to.1.lat()));
        }
        (part.start, part.end) = (start, new.len() as u32);
    }
    file.positions = new;
    Ok(file.with_long_edges(LongEdges::Short))
}

/// Adds the places between the ends of an edge that keep it straight in its projection.
fn bend(projection: &dyn Projection, [from, to]: [(Point, LatLon); 2], depth: u32, places: &mut Vec<Point>) {
    let (middle, metres) = ((from.0 + to.0) * 0.5, (to.0 - from.0).length() * projection.metres_per_unit());
    let Some(place) = (depth > 0 && metres > 100.0).then(|| projection.inverse(middle)).flatten() else {
        return;
    };
    let east = to.1.east_of(from.1.lon());
    let chord = LatLon::clamped(from.1.lat().midpoint(to.1.lat()), from.1.lon() + east / 2.0);
    if east.abs() > 90.0 || 111e3 * chord.arc_to(place) > LEAST_BOW.max(BOW * metres) {
        bend(projection, [from, (middle, place)], depth - 1, places);
        places.push(Point::new(place.lon(), place.lat()));
        bend(projection, [(middle, place), to], depth - 1, places);
    }
}
