//! Grid mappings (CF §5.6): the plane that a variable's coordinates are on.

use std::sync::Arc;

use mps_projection::{Crs, LatLon, PlateCarree, Projection};

use super::rotated::RotatedPole;
use super::units::{Unit, is_foot};
use super::{Context, attributes, axes};
use crate::dataset::{Dataset, Variable};

/// The attributes that hold a whole CRS: those that beat CF's own attributes, and those that come after them.
const WKT: [&str; 2] = ["crs_wkt", "spatial_ref"];
const OTHER_TEXTS: [&str; 9] = [
    "proj4",
    "proj4text",
    "proj4_string",
    "proj4_params",
    "epsg_code",
    "proj4string",
    "proj_params",
    "esri_pe_string",
    "epsg",
];
const POLE: [&str; 3] =
    ["grid_north_pole_latitude", "grid_north_pole_longitude", "north_pole_grid_longitude"];
/// The attributes that describe a mapping for people, or that are read elsewhere.
const IDLE: [&str; 22] = [
    "grid_mapping_name",
    "GeoTransform",
    "long_name",
    "standard_name",
    "comment",
    "description",
    "units",
    "title",
    "name",
    "coordinates",
    "grid_mapping",
    "missing_value",
    "coverage_content_type",
    "references",
    "source",
    "history",
    "srid",
    "projected_crs_name",
    "geographic_crs_name",
    "geographic_coordinate_system_name",
    "geoid_name",
    "geopotential_datum_name",
];

pub(super) struct Plane {
    pub(super) projection: Arc<dyn Projection>,
    /// The plane's units in one of each coordinate's.
    pub(super) scales: [f64; 2],
    pub(super) is_in_degrees: bool,
    /// What it is, in words that tell it from any other.
    pub(super) kind: String,
    /// The CRS that it is, if it is one.
    pub(super) crs: Option<Crs>,
    /// The mapping's other descriptions of it, each with the attribute that holds it.
    pub(super) rivals: Vec<(&'static str, Crs)>,
    /// Whether the second release took another plane or other units.
    pub(super) is_corrected: bool,
}

impl Plane {
    fn in_degrees(projection: Arc<dyn Projection>, kind: &str) -> Self {
        let (kind, rivals) = (kind.into(), Vec::new());
        Self {
            projection,
            scales: [1.0; 2],
            is_in_degrees: true,
            kind,
            crs: None,
            rivals,
            is_corrected: false,
        }
    }

    pub(super) fn wgs84() -> Self {
        Self::in_degrees(Arc::new(PlateCarree), "latitude and longitude")
    }

    fn of_crs(crs: Crs) -> Self {
        let plane = Self::in_degrees(crs.projection(), &crs.to_string());
        Self { is_in_degrees: crs.is_geographic(), crs: Some(crs), ..plane }
    }

    /// The same plane, for coordinates in the units of two variables. The error is the reason.
    pub(super) fn in_units_of(mut self, context: &Context, pair: [&Variable; 2]) -> Result<Self, String> {
        for (nth, own) in pair.into_iter().enumerate() {
            // A second coordinate with no units has those of the first.
            let text = own.text("units").or(pair[0].text("units"));
            let is_angle = own.text("standard_name").is_some_and(|name| name.ends_with("angular_coordinate"));
            let Some(text) = text.or(is_angle.then_some("radian")) else { continue };
            let per_unit = self.projection.metres_per_unit();
            self.scales[nth] = match (Unit::named(text), self.is_in_degrees, self.height()) {
                (Some(Unit::Degrees(degrees)), true, _) => degrees,
                (Some(Unit::Degrees(degrees)), false, Some(height)) => {
                    degrees.to_radians() * height / per_unit
                }
                (Some(Unit::Metres(metres)), false, _) if is_foot(metres) && is_foot(per_unit) => 1.0,
                (Some(Unit::Metres(metres)), false, _) => metres / per_unit,
                (unit, true, _) if unit.is_none() || self.crs.is_none() => {
                    context.warn(format!(
                        "has {} in {text:.40?}, which is no unit of angle. It is read as degrees.",
                        own.name
                    ));
                    1.0
                }
                _ => return Err(format!("its {} is in {text:.40?}, which {} is not", own.name, self.kind)),
            };
            let was_ignored =
                self.is_in_degrees || matches!(Unit::named(text), Some(Unit::Metres(it)) if is_foot(it));
            self.is_corrected |= was_ignored && self.scales[nth] != 1.0 || self.scales[nth] != self.scales[0];
        }
        Ok(self)
    }

    /// That of a geostationary satellite, by which its scanning angles are multiplied.
    fn height(&self) -> Option<f64> {
        let text = self.crs.as_ref()?.definition().proj?;
        text.split_whitespace().find_map(|term| term.strip_prefix("+h=")?.parse().ok())
    }
}

/// The mapping of a variable whose first coordinate is `x`. One that lists several says which coordinates each is for.
pub(super) fn of<'a>(
    dataset: &'a Dataset,
    variable: &'a Variable,
    x: Option<&Variable>,
) -> Option<&'a Variable> {
    let (mut name, text) = (None, variable.text("grid_mapping").unwrap_or_default());
    let is_for_x = text.split_whitespace().any(|word| {
        name = word.strip_suffix(':').or(name);
        name.is_some() && x.is_some_and(|x| word.rsplit('/').next() == Some(x.own_name()))
    });
    let named = name.filter(|_| is_for_x).and_then(|name| axes::find(dataset, variable, name));
    named
        .or_else(|| axes::listed(dataset, variable, "grid_mapping").next())
        .or_else(|| axes::listed(dataset, variable, "coordinates").find(|it| axes::is_mapping(it)))
}

fn is_rotated(mapping: &Variable) -> bool {
    mapping.text("grid_mapping_name") == Some("rotated_latitude_longitude")
}

/// The plane of coordinates that are an `x` and a `y`. A CRS that is `given` replaces the mapping. The error is the reason.
pub(super) fn plane(
    context: &Context,
    mapping: Option<&Variable>,
    x: Option<&Variable>,
    given: Option<&Crs>,
) -> Result<Plane, String> {
    match (given, mapping) {
        (Some(crs), _) => Ok(Plane::of_crs(crs.clone())),
        (None, Some(mapping)) if is_rotated(mapping) => rotated(context, mapping),
        (None, Some(mapping)) => {
            described(context, mapping, x).map_err(|reason| reason + ". Give a CRS with `crs` or --crs")
        }
        (None, None) => Err("it has x and y, but no grid_mapping. Give their CRS with `crs` or --crs".into()),
    }
}

/// The plane of coordinates that call themselves longitudes and latitudes. Along `x` alone, they may be rotated ones.
pub(super) fn degrees(
    context: &Context,
    mapping: Option<&Variable>,
    x: &Variable,
    given: Option<&Crs>,
) -> Plane {
    let is_projected = |it: &&Variable| match it.text("grid_mapping_name") {
        Some(name) => name != "latitude_longitude" && !is_rotated(it),
        None => WKT
            .iter()
            .chain(&OTHER_TEXTS)
            .filter_map(|key| it.text(key))
            .any(|text| text.parse::<Crs>().map_or(text.contains("PROJC"), |crs| !crs.is_geographic())),
    };
    let mapping = mapping.filter(|it| !is_projected(it) && (x.shape.len() == 1 || !is_rotated(it)));
    let says_rotated = x.own_name().starts_with('r')
        || x.text("long_name").is_some_and(|it| it.to_lowercase().contains("rotated"));
    let plane = match (given.filter(|crs| crs.is_geographic()), mapping) {
        (None, None) => return Plane::wgs84(),
        (None, Some(it))
            if is_rotated(it) && x.text("standard_name") == Some("longitude") && !says_rotated =>
        {
            Err(format!("{} has the standard_name of true longitudes", x.name))
        }
        (given, mapping) => plane(context, mapping, None, given),
    };
    let moves = |plane: &Plane| {
        let place = LatLon::clamped(40.0, 20.0);
        plane
            .projection
            .forward(place)
            .zip(PlateCarree.forward(place))
            .is_none_or(|(a, b)| (a - b).length() > 1e-6)
    };
    match plane {
        Ok(plane) if plane.is_in_degrees && moves(&plane) => Plane { is_corrected: true, ..plane },
        Ok(_) => Plane::wgs84(),
        Err(reason) => {
            let name = mapping.map_or("", |it| &it.name);
            context.warn(format!(
                "has the grid_mapping {name}, which is not used, so its degrees count as WGS 84's: {reason}."
            ));
            Plane::wgs84()
        }
    }
}

fn rotated(context: &Context, mapping: &Variable) -> Result<Plane, String> {
    let needed = |key: &str| mapping.number(key).ok_or_else(|| format!("its grid_mapping has no {key}"));
    let pole = LatLon::new(needed(POLE[0])?, needed(POLE[1])?).map_err(|error| error.to_string())?;
    let north = mapping.number(POLE[2]).unwrap_or(0.0);
    let is_read = |key: &str| {
        let is_name = ["horizontal_datum_name", "prime_meridian_name"].contains(&key);
        POLE.contains(&key)
            || attributes::FIGURE.contains(&key)
            || is_name
            || mapping.number(key) == Some(0.0)
    };
    warn_of_unused(context, mapping, &is_read);
    let kind =
        format!("a grid rotated to a pole at {}°, {}°, with north at {north}°", pole.lat(), pole.lon());
    Ok(Plane::in_degrees(Arc::new(RotatedPole { pole, north }), &kind))
}

/// By its WKT, or else by CF's attributes, or else by what else files give.
fn described(context: &Context, mapping: &Variable, x: Option<&Variable>) -> Result<Plane, String> {
    let parsed = |keys: &'static [&'static str]| {
        let text = |key: &str| {
            mapping.text(key).map(String::from).or_else(|| Some(mapping.number(key)?.to_string()))
        };
        let parse = |text: String| text.parse::<Crs>().map_err(|error| error.to_string());
        Vec::from_iter(keys.iter().filter_map(|key| Some((*key, parse(text(key)?)))))
    };
    let (wkts, others) = (parsed(&WKT), parsed(&OTHER_TEXTS));
    let beside = others.iter().find_map(|(_, crs)| crs.as_ref().ok());
    let metres = match x.and_then(|x| Unit::named(x.text("units")?)) {
        Some(Unit::Metres(metres)) => metres,
        Some(Unit::Degrees(degrees)) => {
            degrees.to_radians() * mapping.number("perspective_point_height").unwrap_or(0.0)
        }
        None => 1.0,
    };
    let own = mapping.text("grid_mapping_name").map(|name| attributes::crs(mapping, name, metres, beside));
    let own_crs =
        own.iter().map(|own| ("attributes", own.as_ref().map(|it| it.crs.clone()).map_err(String::clone)));
    let all = Vec::from_iter(wkts.into_iter().chain(own_crs).chain(others.iter().cloned()));
    let mut sound = all.iter().filter_map(|(key, crs)| Some((*key, crs.clone().ok()?)));
    let Some((used, crs)) = sound.next() else {
        let reason = all.into_iter().find_map(|(_, crs)| crs.err());
        return Err(reason.unwrap_or_else(|| "its grid_mapping has no grid_mapping_name".into()));
    };
    for (key, reason) in all
        .iter()
        .take_while(|(key, _)| *key != used)
        .filter_map(|(key, crs)| Some((key, crs.as_ref().err()?)))
    {
        context.warn(format!(
            "has the grid_mapping {}, which is read from its {used} and not from its {key}: {reason}.",
            mapping.name
        ));
    }
    let own = own.and_then(Result::ok).filter(|_| used == "attributes");
    let is_read = |key: &str| match &own {
        Some(own) => attributes::is_known(key) && !own.unused.contains(&key),
        None => {
            attributes::is_known(key)
                || ["azimuth_of_central_line", "angle_from_rectified_to_skew_grid"].contains(&key)
        }
    };
    warn_of_unused(context, mapping, &is_read);
    Ok(Plane {
        rivals: sound.collect(),
        is_corrected: own.is_some_and(|own| own.is_corrected),
        ..Plane::of_crs(crs)
    })
}

fn warn_of_unused(context: &Context, mapping: &Variable, is_read: &dyn Fn(&str) -> bool) {
    let is_unused = |key: &&str| {
        !key.starts_with('_')
            && !is_read(key)
            && !WKT.iter().chain(&OTHER_TEXTS).chain(&IDLE).any(|it| it == key)
    };
    let unused = Vec::from_iter(mapping.attributes.keys().map(String::as_str).filter(is_unused).take(20));
    if !unused.is_empty() {
        context.warn(format!(
            "has the grid_mapping {}, of which mps does not use {:.400}. If the map is out of place, give its CRS with \
             `crs` or --crs.",
            mapping.name,
            unused.join(", ")
        ));
    }
}
