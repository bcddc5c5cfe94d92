//! Coordinate reference systems, from an EPSG code, a PROJ string or well-known text.
//!
//! Every spelling becomes [`Parameters`] first, and one builder turns those into a projection.

mod build;
mod datum;
mod epsg;
mod method;
mod names;
mod parameters;
mod projjson;
mod regional;
mod shifts;
mod wkt;
mod wkt_aliases;
mod wkt_context;
mod wkt_node;
mod wkt_writer;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use self::datum::Datum;
use self::parameters::Parameters;
use crate::{Definition, Error, LatLon, Projection};

/// The most bytes in the text of a CRS. The longest WKT in the EPSG dataset is a quarter of it.
const LONGEST_TEXT: usize = 32 * 1024;

/// Why a CRS cannot be used, in words that follow its name.
type Reason = String;

/// A coordinate reference system of the Earth. Clones are cheap.
///
/// It parses from `EPSG:3413`, a bare code, an OGC URN or URI, `CRS:84`, a PROJ string, WKT 1 in OGC's
/// or ESRI's dialect, WKT 2 and PROJJSON. What cannot be placed with certainty is refused.
///
/// ```
/// # use mps_projection::{Crs, LatLon};
/// let europe: Crs = "urn:ogc:def:crs:EPSG::3035".parse()?;
/// let origin = europe.projection().forward(LatLon::new(52.0, 10.0)?).expect("its own origin");
/// assert_eq!((origin.x.round(), origin.y.round()), (4_321_000.0, 3_210_000.0));
/// assert!(europe.is_north_first());
/// # Ok::<(), mps_projection::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Crs {
    projection: Arc<dyn Projection>,
    parameters: Arc<Parameters>,
    datum: Arc<Datum>,
    definition: Arc<Definition>,
    is_north_first: bool,
}

impl Crs {
    /// The CRS with an EPSG code.
    pub fn from_epsg(code: u32) -> Result<Self, Error> {
        epsg::read(code).map_err(|reason| refusal(&format!("EPSG:{code}"), reason))
    }

    fn new(parameters: Parameters) -> Result<Self, Reason> {
        let datum = Datum::new(&parameters)?;
        let (projection, definition) = build::build(&parameters, &datum)?;
        Ok(Self {
            projection,
            parameters: parameters.into(),
            datum: datum.into(),
            definition: definition.into(),
            is_north_first: false,
        })
    }

    /// The map from WGS 84 to the CRS's own units, which are degrees if it is geographic.
    ///
    /// Easting is `x` and northing is `y`, whatever the official order. The few CRSs that count
    /// westwards and southwards keep their signs.
    pub fn projection(&self) -> Arc<dyn Projection> {
        self.projection.clone()
    }

    /// The projection's name and parameters.
    pub fn definition(&self) -> Definition {
        self.definition_as(&self.definition.name)
    }

    /// The definition, with `name` as the CRS's own in any WKT that has to be written.
    pub(crate) fn definition_as(&self, name: &str) -> Definition {
        let wkt = self.definition.wkt.clone().or_else(|| wkt_writer::from_projjson(&self.projjson(name)));
        Definition { wkt, ..Definition::clone(&self.definition) }
    }

    pub(crate) fn centre(&self) -> LatLon {
        self.definition.centre
    }

    pub(crate) fn epsg(&self) -> Option<u32> {
        self.definition.epsg
    }

    /// The OGC's URI for the CRS, if it has a code.
    pub fn uri(&self) -> Option<String> {
        let crs84 = (self.is_geographic() && self.datum.is_wgs84()).then(|| "OGC/1.3/CRS84".to_owned());
        let path = self.epsg().map(|code| format!("EPSG/0/{code}")).or(crs84)?;
        Some(format!("http://www.opengis.net/def/crs/{path}"))
    }

    /// Whether the coordinates are longitude and latitude. They may be those of another datum.
    pub fn is_geographic(&self) -> bool {
        self.parameters.method() == "longlat"
    }

    /// Whether the EPSG dataset puts latitude or northing first, as WMS 1.3.0 and WMTS then do.
    pub fn is_north_first(&self) -> bool {
        self.is_north_first
    }
}

impl FromStr for Crs {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\0'));
        if text.len() > LONGEST_TEXT {
            return Err(refusal(text, format!("it is longer than {LONGEST_TEXT} bytes")));
        }
        if let Some(code) = epsg::code_in(text) {
            return Self::from_epsg(code);
        }
        let crs = if epsg::is_crs84(text) {
            "+proj=longlat +datum=WGS84".parse().and_then(Self::new)
        } else if wkt_node::is_wkt(text) {
            wkt::read(text)
        } else if text.starts_with('{') {
            let wkt = serde_json::from_str(text).ok().as_ref().and_then(wkt_writer::from_projjson);
            wkt::read(&wkt.ok_or_else(|| refusal(text, "it is not the PROJJSON of a CRS of a map".into()))?)
        } else if text.contains("proj=") {
            text.parse().and_then(Self::new)
        } else {
            Err("it must be an EPSG code such as EPSG:3413, a PROJ string or WKT".into())
        };
        crs.map_err(|reason| refusal(text, reason))
    }
}

/// The EPSG code, or else the PROJ string.
impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.definition.epsg {
            Some(code) => write!(f, "EPSG:{code}"),
            None => self.parameters.fmt(f),
        }
    }
}

fn refusal(text: &str, reason: Reason) -> Error {
    let text = if wkt_node::is_wkt(text) { wkt_node::name(text) } else { text };
    let crs = match text.char_indices().nth(100) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    };
    Error::Crs { crs, reason }
}
