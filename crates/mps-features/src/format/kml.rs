//! The placemarks of KML 2, from all its folders.

use std::collections::HashSet;

use geozero::error::{GeozeroError, Result as Processed};
use mps_input::Error;
use serde_json::{Map, Value};

use super::placing::DeclaredCrs;
use super::xml::{self, Element};
use super::{Source, Table};
use crate::GeoJson;
use crate::geojson::Kind;

pub(super) fn read(source: &Source) -> Result<Vec<GeoJson>, Error> {
    let (document, mut table) = (xml::parse(source)?, Table::new(source.room));
    let fields = document
        .all("SimpleField")
        .into_iter()
        .filter(|field| field.attribute("type").is_some_and(|it| it != "string"));
    let typed = HashSet::from_iter(fields.filter_map(|field| field.attribute("name")));
    for placemark in document.all("Placemark") {
        let added = geometry(placemark, &mut table)
            .and_then(|()| table.end_feature(None, properties(placemark, &typed)));
        added.map_err(|error| source.faulty(error))?;
    }
    for unread in ["GroundOverlay", "NetworkLink"].into_iter().filter(|name| !document.all(name).is_empty()) {
        tracing::warn!(
            "{} has a {unread}, which is left out. Make what it shows a layer of its own.",
            source.name
        );
    }
    Ok(vec![table.finish(source, None, DeclaredCrs::Degrees)?])
}

/// The fields that are `typed` are numbers or truths by the document's schema.
fn properties(placemark: &Element, typed: &HashSet<&str>) -> Map<String, Value> {
    let own = placemark.children.iter().filter(|child| matches!(&*child.name, "name" | "description"));
    let plain = placemark
        .all("Data")
        .into_iter()
        .filter_map(|data| Some((data.attribute("name")?, data.all("value").first()?.text())));
    let listed = placemark
        .all("SimpleData")
        .into_iter()
        .filter_map(|data| Some((data.attribute("name")?, data.text())));
    let all = own
        .map(|child| (&*child.name, child.text()))
        .chain(plain)
        .chain(listed)
        .filter(|(_, text)| !text.is_empty());
    let value = |key: &str, text: &str| {
        let parsed = || super::delimited::number(text).or_else(|| text.parse::<bool>().ok().map(Value::from));
        typed.contains(key).then(parsed).flatten().unwrap_or_else(|| text.into())
    };
    all.map(|(key, text)| (key.into(), value(key, text))).collect()
}

fn geometry(element: &Element, table: &mut Table) -> Processed<()> {
    let path = |kind, element: &Element, table: &mut Table| {
        let text = element.all("coordinates").first().map_or("", |list| list.text());
        // Spaces part positions, but people put them after commas too.
        let tight = Vec::from_iter(text.split(',').map(str::trim)).join(",");
        tight.split_whitespace().try_for_each(|position| add(position.split(','), position, table))?;
        table.path(kind, [])
    };
    for child in &element.children {
        match &*child.name {
            "Point" => path(Kind::Points, child, table)?,
            "LineString" | "LinearRing" => path(Kind::Line, child, table)?,
            "Polygon" => {
                for (kind, side) in [(Kind::Outer, "outerBoundaryIs"), (Kind::Hole, "innerBoundaryIs")] {
                    child
                        .all(side)
                        .iter()
                        .flat_map(|side| side.all("LinearRing"))
                        .try_for_each(|ring| path(kind, ring, table))?;
                }
            }
            "Track" => {
                child
                    .all("coord")
                    .iter()
                    .try_for_each(|at| add(at.text().split_whitespace(), at.text(), table))?;
                table.end_path(Kind::Line);
            }
            "MultiGeometry" | "MultiTrack" => geometry(child, table)?,
            _ => {}
        }
    }
    Ok(())
}

/// More than three numbers are decimal commas, or positions that have run together.
fn add<'a>(numbers: impl Iterator<Item = &'a str>, whole: &str, table: &mut Table) -> Processed<()> {
    match numbers
        .filter(|number| !number.is_empty())
        .map(str::parse)
        .collect::<Result<Vec<f64>, _>>()
        .as_deref()
    {
        Ok(&[x, y] | &[x, y, _]) => table.position(x, y),
        _ => Err(GeozeroError::Geometry(format!(
            "{:?} is not longitude,latitude[,height]",
            String::from_iter(whole.chars().take(60))
        ))),
    }
}
