//! The tracks, routes and waypoints of GPX 1.

use geozero::error::{GeozeroError, Result as Processed};
use mps_input::Error;

use super::placing::DeclaredCrs;
use super::xml::{self, Element};
use super::{Source, Table};
use crate::GeoJson;
use crate::geojson::Kind;

const NUMBERS: [&str; 8] = ["ele", "number", "magvar", "geoidheight", "sat", "hdop", "vdop", "pdop"];

/// Waypoints come last, and so lie on top.
pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    let (document, mut table) = (xml::parse(source)?, Table::new(source.room));
    for element in ["trk", "rte", "wpt"].into_iter().flat_map(|name| document.all(name)) {
        feature(element, &mut table).map_err(|error| source.faulty(error))?;
    }
    Ok(vec![table.finish(source, None, DeclaredCrs::Degrees)?])
}

fn feature(element: &Element, table: &mut Table) -> Processed<()> {
    let paths = match &*element.name {
        "trk" => {
            element.all("trkseg").into_iter().map(|segment| (Kind::Line, segment.all("trkpt"))).collect()
        }
        "rte" => vec![(Kind::Line, element.all("rtept"))],
        _ => vec![(Kind::Points, vec![element])],
    };
    for (kind, points) in paths {
        for point in points {
            let [lon, lat] =
                ["lon", "lat"].map(|name| point.attribute(name)?.trim().replace(',', ".").parse().ok());
            let lacking =
                || GeozeroError::Geometry(format!("a <{}> has no number as its lat or its lon", point.name));
            lon.zip(lat).ok_or_else(lacking).and_then(|(lon, lat)| table.position(lon, lat))?;
        }
        table.end_path(kind);
    }
    let property = |child: &Element| {
        let number =
            NUMBERS.contains(&&*child.name).then(|| super::delimited::number(child.text())).flatten();
        (child.name.clone(), number.unwrap_or_else(|| child.text().into()))
    };
    table.end_feature(
        None,
        element.children.iter().filter(|child| !child.text().is_empty()).map(property).collect(),
    )
}
