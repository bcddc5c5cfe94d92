//! Datums: their ellipsoids, and their shifts to WGS 84.

use proj4rs::Proj;

use super::Reason;
use super::parameters::{FIGURE, Parameters};
use super::shifts::Shifts;
use super::wkt_node::key;
use crate::Ellipsoid;

/// A line for each datum that is more than 5 m from WGS 84: its shift for no place in particular, its code and
/// its names.
const SHIFTS: &str = include_str!("datums.txt");

/// The datums that PROJ strings name, with their EPSG codes. WGS 84 and NAD83 need no shift.
const NAMED: [(&str, &str); 8] = [
    ("carthage", "6223"),
    ("ggrs87", "6121"),
    ("hermannskogel", "6312"),
    ("ire65", "6299"),
    ("nad27", NAD27),
    ("nzgd49", "6272"),
    ("osgb36", "6277"),
    ("potsdam", "6314"),
];

const NAD27: &str = "6267";

/// Three translations in metres, three rotations in seconds of arc, and a change of scale in millionths.
pub(super) type Helmert = [f64; 7];

/// What a CRS's latitudes and longitudes are measured on.
#[derive(Debug, Clone)]
pub(super) struct Datum {
    pub(super) ellipsoid: Ellipsoid,
    /// The way to WGS 84. With none, latitudes and longitudes carry over as they are.
    pub(super) shift: Option<Helmert>,
    /// Degrees from Greenwich east to the prime meridian.
    pub(super) meridian: f64,
}

impl Datum {
    pub(super) fn new(parameters: &Parameters) -> Result<Self, Reason> {
        let ellipsoid = ellipsoid(parameters)?;
        let is_idle = |shift: &Helmert| *shift == [0.0; 7] && (ellipsoid.is_sphere() || is_modern(ellipsoid));
        let shift = shift(parameters)?.map(helmert).transpose()?.filter(|shift| !is_idle(shift));
        let name = parameters.get("pm").unwrap_or("0");
        let proj = name.is_ascii().then(|| Proj::from_proj_string(&format!("+proj=longlat +pm={name}")).ok());
        let meridian =
            proj.flatten().map(|proj| proj.from_greenwich().to_degrees()).filter(|lon| lon.abs() <= 360.0);
        let meridian =
            meridian.ok_or_else(|| format!("its prime meridian {name} is not known; give it in degrees"))?;
        Ok(Self { ellipsoid, shift, meridian })
    }

    pub(super) fn is_wgs84(&self) -> bool {
        self.shift.is_none() && self.meridian == 0.0 && is_modern(self.ellipsoid)
    }

    /// The datum's own latitude and longitude, if they differ from those of WGS 84.
    pub(super) fn angles(&self) -> Option<Proj> {
        let (a, e2, meridian) = (self.ellipsoid.radius(), self.ellipsoid.e2(), self.meridian);
        let shift =
            self.shift.map(|terms| format!(" +towgs84={}", terms.map(|term| term.to_string()).join(",")));
        (shift.is_some() || meridian != 0.0).then(|| {
            let text = format!("+proj=longlat +a={a} +es={e2} +pm={meridian}{}", shift.unwrap_or_default());
            Proj::from_proj_string(&text).expect("the numbers are checked")
        })
    }
}

/// The parameters, with the shift of a datum that is known by its name or its EPSG code.
pub(super) fn apply(mut parameters: Parameters, name: &str, code: Option<u32>) -> Result<Parameters, Reason> {
    let key = key(name.trim_start_matches("D_"));
    parameters.shifts = code.and_then(|code| Shifts::of(&code.to_string())).or_else(|| Shifts::of(&key));
    let by_code = code.map(|code| listed(&code.to_string(), &parameters)).transpose()?.flatten();
    if let Some(shift) = by_code.or(listed(&key, &parameters)?) {
        return Ok(parameters.only(|key| key != "nadgrids").with("towgs84", shift));
    }
    let ellipsoid = ellipsoid(&parameters)?;
    // Hughes 1980, of the sea ice grids, is an ellipsoid alone.
    let is_nameless = ["unknown", "notspecified", "unnamed", "userdefined", "hughes1980"]
        .iter()
        .any(|word| key.starts_with(word));
    let is_shifted = parameters.get("towgs84").or(parameters.get("datum")).is_some();
    if is_shifted || is_nameless || ellipsoid.is_sphere() || is_modern(ellipsoid) {
        return Ok(parameters);
    }
    if let Some(shift) = parameters.shifts.and_then(Shifts::widest) {
        return Ok(parameters.with("towgs84", shift.terms));
    }
    Err(format!(
        "the shift from its datum {name} to WGS 84 is not known, and may be hundreds of metres; give the CRS as \
         \"{parameters} +towgs84=X,Y,Z\", or without the last term to accept that error"
    ))
}

/// The ellipsoid, if it is one of the Earth.
fn ellipsoid(parameters: &Parameters) -> Result<Ellipsoid, Reason> {
    // The zero shift stands in for the datum's own, for which proj4rs might look for a file.
    let figure = parameters.only(|key| FIGURE.contains(&key));
    let proj = Proj::from_proj_string(&format!("+proj=longlat +towgs84=0,0,0 {figure}"));
    let (a, b) =
        proj.map_err(|_| format!("its ellipsoid or datum is not known: {figure}"))?.ellipse_parameters();
    if !((6.3e6..6.45e6).contains(&a) && (0.99 * a..=a).contains(&b)) {
        return Err(format!(
            "it is not a CRS of the Earth but of another body, with radii of {a:.0} m and {b:.0} m; \
             only maps of the Earth can be placed"
        ));
    }
    Ok(Ellipsoid::with_radii(a, b))
}

/// The shift that the table lists under a code or a name.
fn listed(key: &str, parameters: &Parameters) -> Result<Option<&'static str>, Reason> {
    let mut rows = SHIFTS.lines().filter(|row| !row.starts_with('#')).filter_map(|row| row.split_once(' '));
    match rows.find(|(_, names)| names.split(' ').any(|name| name == key)) {
        Some((_, names)) if names.starts_with(NAD27) => Err(nad27(parameters)),
        row => Ok(row.map(|(shift, _)| shift)),
    }
}

/// The text of the shift that the parameters give or name.
fn shift(parameters: &Parameters) -> Result<Option<&str>, Reason> {
    let datum = parameters.get("datum").unwrap_or("WGS84").to_ascii_lowercase();
    match (parameters.get("nadgrids"), parameters.get("towgs84")) {
        (Some("@null" | "null"), _) => Ok(None),
        (Some(grids), _) => Err(format!(
            "it needs the shift grid {grids}, and grids are not read; give a Helmert shift with +towgs84 \
             in place of +nadgrids, or convert the data to WGS 84"
        )),
        (None, Some(shift)) => Ok(Some(shift)),
        (None, None) if matches!(datum.as_str(), "wgs84" | "nad83") => Ok(None),
        (None, None) => match NAMED.iter().find(|(name, _)| *name == datum) {
            Some((_, code)) => listed(code, parameters),
            None => Err(format!("its datum {datum} is not known; give +ellps and +towgs84 in its place")),
        },
    }
}

fn helmert(text: &str) -> Result<Helmert, Reason> {
    let term = |text: &str| text.parse().ok().filter(|term: &f64| term.abs() < 1e4);
    let terms: Option<Vec<f64>> = text.split(',').map(term).collect();
    let wrong = || format!("+towgs84 is {text:?}, but it must be three or seven numbers under 10,000");
    let terms = terms.filter(|terms| matches!(terms.len(), 3 | 7)).ok_or_else(wrong)?;
    Ok(std::array::from_fn(|index| terms.get(index).copied().unwrap_or(0.0)))
}

/// Whether the ellipsoid is one of those that came with satellites, whose datums are centred like WGS 84.
pub(super) fn is_modern(ellipsoid: Ellipsoid) -> bool {
    let wgs84 = Ellipsoid::WGS84;
    (ellipsoid.radius() - wgs84.radius()).abs() < 1.5 && (ellipsoid.e2() - wgs84.e2()).abs() < 1e-7
}

/// NAD27 is warped, so no one Helmert shift holds for it. The user knows which part the data is in.
fn nad27(parameters: &Parameters) -> Reason {
    let rest = parameters.only(|key| !FIGURE.contains(&key) && key != "nadgrids");
    format!(
        "NAD27 needs a shift grid, and grids are not read; to be within about 10 m, give the CRS as \"{}\" in the \
         contiguous United States, with -5,135,172 in Alaska, -10,158,187 in Canada or -12,130,190 in Mexico",
        rest.with("ellps", "clrk66").with("towgs84", "-8,160,176")
    )
}
