//! The CRS in a GeoTIFF's keys (OGC 19-008r4), by its code or by its parameters.

use geotiff_core::geokeys;
use mps_projection::Crs;

use super::keys::{Keys, USER_DEFINED};
use super::method;

const PRIME_MERIDIAN: u16 = 2051;
const ELLIPSOID: u16 = 2056;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PRIME_MERIDIAN_LONGITUDE: u16 = 2061;
const TO_WGS84: u16 = 2062;
const LINEAR_UNIT_SIZE: u16 = 3077;

const ESRI: &str = "ESRI PE String = ";

const PROJECTED: u16 = 1;
const GEOGRAPHIC: u16 = 2;
const GREENWICH: u16 = 8901;
/// Two codes for the degree.
const DEGREES: [u16; 2] = [9102, 9122];

/// The metres in each linear unit, by its EPSG code.
const UNITS: [(u16, f64); 6] = [
    (9001, 1.0),
    (9002, 0.3048),
    (9003, 1200.0 / 3937.0),
    (9005, 0.304_797_265_4),
    (9030, 1852.0),
    (9036, 1000.0),
];

/// Why the keys cannot be used, as a sentence without its full stop.
type Reason = String;

impl Keys {
    /// The CRS, or `None` if the keys do not try to give one, and whether it is ESRI's string that overrules them.
    pub(super) fn crs(&self) -> (Result<Option<Crs>, Reason>, bool) {
        let by_keys = self.by_keys();
        // GDAL and ArcGIS say so when the keys are only the nearest thing to the CRS.
        let is_own = self.0.get_short(geokeys::GT_MODEL_TYPE) == Some(USER_DEFINED);
        let Some(wkt) = self.cited(ESRI).filter(|_| is_own) else { return (by_keys, false) };
        match (parse(wkt), by_keys) {
            (Ok(cited), Ok(Some(keyed))) if keyed.agrees_with(&cited) => (Ok(Some(keyed)), false),
            (Err(_), by_code) if self.code(geokeys::PROJECTED_CRS_TYPE).is_some() => (by_code, false),
            (cited, _) => (cited.map(Some), true),
        }
    }

    fn by_keys(&self) -> Result<Option<Crs>, Reason> {
        let model = self.0.get_short(geokeys::GT_MODEL_TYPE);
        if let Some(code) = self.code(geokeys::PROJECTED_CRS_TYPE).filter(|_| model != Some(GEOGRAPHIC)) {
            return self.in_own_unit(parse(&code.to_string())?).map(Some);
        }
        let has_method = self.code(geokeys::PROJ_COORD_TRANS).or(self.code(geokeys::PROJECTION)).is_some();
        // GDAL and ArcGIS write WKT where the keys have no word for the projection.
        if let Some(wkt) = self.cited(ESRI).filter(|_| model != Some(GEOGRAPHIC) && !has_method) {
            return parse(wkt).map(Some);
        }
        if has_method && model != Some(GEOGRAPHIC) {
            let geographic = self.geographic()?;
            let datum = terms(&geographic, &["proj"]);
            let unit = self.unit()?.unwrap_or(1.0);
            let crs = parse(&format!("{} {datum} +to_meter={unit}", method::terms(self, unit)?))?;
            return Ok(Some(crs.with_datum_of(&geographic)));
        }
        match model {
            Some(PROJECTED) => Err("its keys name no projection".into()),
            Some(GEOGRAPHIC) => self.geographic().map(Some),
            None if self.code(geokeys::GEODETIC_CRS_TYPE).is_some() => self.geographic().map(Some),
            _ => Ok(None),
        }
    }

    /// What follows a label in one of the citations, which GDAL divides with bars.
    fn cited(&self, label: &str) -> Option<&str> {
        let citations = [geokeys::PROJ_CITATION, geokeys::GT_CITATION, geokeys::GEODETIC_CITATION];
        citations.into_iter().find_map(|key| self.0.get_ascii(key)?.split_once(label)?.1.split('|').next())
    }

    /// The metres in the linear unit.
    fn unit(&self) -> Result<Option<f64>, Reason> {
        let Some(code) = self.code(geokeys::PROJ_LINEAR_UNITS) else {
            return Ok(self.number(LINEAR_UNIT_SIZE));
        };
        let unit = UNITS.iter().find(|(known, _)| *known == code).map(|(_, metres)| Some(*metres));
        unit.ok_or_else(|| format!("its linear unit EPSG:{code} is not known"))
    }

    /// A CRS that has a code, in the unit that the keys give. Surveyors pair a code in metres with feet.
    fn in_own_unit(&self, crs: Crs) -> Result<Crs, Reason> {
        match self.unit() {
            Ok(Some(unit))
                if !crs.is_geographic() && (unit / crs.projection().metres_per_unit() - 1.0).abs() > 1e-7 =>
            {
                Ok(parse(&format!("{} +to_meter={unit}", terms(&crs, &["units", "to_meter"])))?
                    .with_datum_of(&crs))
            }
            _ => Ok(crs),
        }
    }

    /// The CRS of the latitudes and longitudes.
    fn geographic(&self) -> Result<Crs, Reason> {
        if self.0.get_short(geokeys::GEOG_ANGULAR_UNITS).is_some_and(|unit| !DEGREES.contains(&unit)) {
            return Err("its angles are not in degrees".into());
        }
        let shift =
            self.0.get_double(TO_WGS84).map(|shift| shift.iter().map(f64::to_string).collect::<Vec<_>>());
        // EPSG numbers a datum's own CRS 2,000 below it.
        let of_datum = self.code(geokeys::GEODETIC_DATUM).filter(|code| (6001..7000).contains(code));
        let code = self.code(geokeys::GEODETIC_CRS_TYPE).or(of_datum.map(|code| code - 2000));
        match (code.map(|code| parse(&code.to_string())), shift) {
            (Some(Ok(crs)), _) if !crs.is_geographic() => Err(format!("{crs} is not a geographic CRS")),
            // A CRS that is known only by its datum's code may have shifts under its own name.
            (Some(Ok(crs)), None) if self.code(geokeys::GEODETIC_CRS_TYPE).is_none() => {
                Ok(self.by_parameters(String::new()).map_or(crs.clone(), |named| crs.with_datum_of(&named)))
            }
            (Some(Ok(crs)), None) => Ok(crs),
            (Some(Err(reason)), None) if self.code(geokeys::GEODETIC_CRS_TYPE).is_some() => Err(reason),
            (Some(Ok(crs)), Some(shift)) => {
                parse(&format!("+towgs84={} {}", shift.join(","), terms(&crs, &["nadgrids"])))
            }
            (_, shift) => self
                .by_parameters(shift.map_or(String::new(), |shift| format!(",TOWGS84[{}]", shift.join(",")))),
        }
    }

    /// The geographic CRS of an ellipsoid. It is written as WKT, in which the datum's name finds its shift.
    fn by_parameters(&self, shift: String) -> Result<Crs, Reason> {
        let (radius, flattening) = self.ellipsoid()?;
        let meridian = match (self.number(PRIME_MERIDIAN_LONGITUDE), self.code(PRIME_MERIDIAN)) {
            (None, Some(code)) if code != GREENWICH => {
                return Err(format!("its prime meridian EPSG:{code} is not known"));
            }
            (meridian, _) => meridian.unwrap_or(0.0),
        };
        let name = |label| self.cited(label).unwrap_or("unknown").replace(['"', '[', ']'], "");
        let code = self
            .code(geokeys::GEODETIC_DATUM)
            .map_or(String::new(), |code| format!(r#",AUTHORITY["EPSG","{code}"]"#));
        parse(&format!(
            r#"GEOGCS["{}",DATUM["{}",SPHEROID["unknown",{radius},{flattening}]{shift}{code}],PRIMEM["unknown",{meridian}],UNIT["degree",0.0174532925199433]]"#,
            name("GCS Name = "),
            name("Datum = "),
        ))
    }

    /// The radius, and the inverse flattening, which is 0 for a sphere.
    fn ellipsoid(&self) -> Result<(f64, f64), Reason> {
        let flattening = |major: f64, minor: f64| if major == minor { 0.0 } else { major / (major - minor) };
        match (self.number(SEMI_MAJOR_AXIS), self.number(SEMI_MINOR_AXIS), self.code(ELLIPSOID)) {
            (Some(major), Some(minor), _) => Ok((major, flattening(major, minor))),
            (Some(major), None, _) => Ok((major, self.number(INVERSE_FLATTENING).unwrap_or(0.0))),
            (None, _, Some(7030)) => Ok((6_378_137.0, 298.257_223_563)),
            (None, _, Some(7019)) => Ok((6_378_137.0, 298.257_222_101)),
            (None, _, Some(code)) => Err(format!("its ellipsoid EPSG:{code} comes without its axes")),
            (None, _, None) => Err("its keys name neither a datum nor an ellipsoid".into()),
        }
    }
}

fn parse(text: &str) -> Result<Crs, Reason> {
    text.parse().map_err(|error: mps_projection::Error| error.to_string())
}

/// The PROJ string of a CRS, without some of its terms.
fn terms(crs: &Crs, except: &[&str]) -> String {
    let text = crs.definition().proj.unwrap_or_default();
    let is_kept = |term: &&str| !term.split_once('=').is_some_and(|(key, _)| except.contains(&&key[1..]));
    text.split(' ').filter(is_kept).collect::<Vec<_>>().join(" ")
}
