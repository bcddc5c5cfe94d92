//! Collections, features and geometries, read in one pass whatever the order of their members.

use std::fmt;

use mps_input::Work;
use mps_projection::Crs;
use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::error::Category;
use serde_json::value::RawValue;

use super::coordinates::Coordinates;
use super::properties::Properties;
use super::{GeoJson, crs};
use crate::VectorStyle;

/// Each type, with the member that holds its content.
const TYPES: [(&str, &str); 9] = [
    ("FeatureCollection", "features"),
    ("Feature", "geometry"),
    ("GeometryCollection", "geometries"),
    ("Point", "coordinates"),
    ("MultiPoint", "coordinates"),
    ("LineString", "coordinates"),
    ("MultiLineString", "coordinates"),
    ("Polygon", "coordinates"),
    ("MultiPolygon", "coordinates"),
];

/// Reads a whole text. An error is the rest of a sentence that starts with the file's name.
///
/// One that `is_lenient` may be projected, and may have one object after another.
pub(super) fn read(text: &str, is_lenient: bool) -> Result<(GeoJson, Option<Crs>), String> {
    if text.trim().is_empty() {
        return Err("is empty. Export it again.".into());
    }
    let mut reader = Reader { is_lenient, ..Reader::default() };
    let mut json = serde_json::Deserializer::from_str(text);
    loop {
        if let Err(error) = json.deserialize_map(Object(&mut reader)) {
            return Err(reader.refusal.take().unwrap_or_else(|| reader.explain(&error)));
        }
        match json.end() {
            Ok(()) => break,
            Err(_) if is_lenient => {}
            Err(error) => {
                let line = error.line();
                return Err(format!(
                    "goes on after its first object, at line {line}. Put the features in one FeatureCollection."
                ));
            }
        }
    }
    reader.file.positions.shrink_to_fit();
    reader.file.parts.shrink_to_fit();
    Ok((reader.file, reader.crs))
}

#[derive(Default)]
struct Reader {
    file: GeoJson,
    /// The CRS that the file names, unless that is WGS 84.
    crs: Option<Crs>,
    is_in_feature: bool,
    is_lenient: bool,
    /// What is wrong with the file as a whole, and not with one line of it.
    refusal: Option<String>,
}

impl Reader {
    fn refuse<E: Error>(&mut self, problem: impl Into<String>) -> E {
        E::custom(self.refusal.insert(problem.into()))
    }

    fn explain(&self, error: &serde_json::Error) -> String {
        let (line, column, text) = (error.line(), error.column(), error.to_string());
        let cause = text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause);
        let cause: String = cause.chars().take(200).collect();
        let mut place = format!("line {line}, column {column}");
        if self.is_in_feature {
            place += &format!(", in feature {}", self.file.feature_starts.len());
        }
        match error.classify() {
            Category::Eof => format!("is cut off at {place}. Copy or export it again."),
            Category::Data => format!("is not GeoJSON at {place}: {cause}."),
            Category::Syntax | Category::Io => format!("is not JSON at {place}: {cause}. Correct it there."),
        }
    }

    fn type_named<E: Error>(&mut self, name: &str) -> Result<(&'static str, &'static str), E> {
        if name.eq_ignore_ascii_case("Topology") {
            return Err(self.refuse("is TopoJSON. Convert it to GeoJSON: ogr2ogr OUT.geojson IN"));
        }
        TYPES.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let known = TYPES.map(|(known, _)| known).join(", ");
            E::custom(format!("the type {name:?} is not one of {known}"))
        })
    }
}

/// Any GeoJSON object, or null.
struct Object<'a>(&'a mut Reader);

impl<'de> DeserializeSeed<'de> for Object<'_> {
    type Value = ();
    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Object<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object: a FeatureCollection, a Feature or a geometry")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let reader = self.0;
        let first = reader.file.parts.len();
        let (mut named, mut content, mut nest) = (None, None, None);
        let (mut id, mut properties) = ("", "");
        let (mut style, mut bbox) = (VectorStyle::default(), None);
        while let Some(key) = members.next_key::<String>()? {
            Work::tick().map_err(Error::custom)?;
            let holder = TYPES.into_iter().map(|(_, member)| member).find(|member| *member == key);
            // Beside the member that the type asks for, one of these names is the user's own.
            let holder = holder.filter(|found| named.is_none_or(|(_, wanted)| wanted == *found));
            if let Some((found, earlier)) = holder.and_then(|found| Some((found, content.replace(found)?))) {
                return Err(Error::custom(format!("an object has {found:?} after {earlier:?}; keep one")));
            }
            match (holder, key.as_str()) {
                (Some("coordinates"), _) => {
                    nest = Some(members.next_value_seed(Coordinates(&mut reader.file))?);
                }
                (Some("geometry"), _) => members.next_value_seed(Object(reader))?,
                (Some(list), _) => {
                    members.next_value_seed(List { reader, is_features: list == "features" })?;
                }
                (_, "type") => named = Some(reader.type_named(members.next_value::<String>()?.trim())?),
                (_, "id") => id = members.next_value::<&RawValue>()?.get(),
                (_, "properties") => {
                    properties = members.next_value::<&RawValue>()?.get();
                    let not_an_object = |_| Error::custom("expected properties: an object or null");
                    style = serde_json::from_str::<Properties>(properties).map_err(not_an_object)?.0;
                }
                (_, "bbox") => bbox = west_and_east(members.next_value()?),
                (_, "crs") => {
                    let member = members.next_value::<Option<&RawValue>>()?;
                    match member.map(|member| crs::read(member.get(), reader.is_lenient)).transpose() {
                        Ok(crs) => reader.crs = crs.flatten().or(reader.crs.take()),
                        Err(problem) => return Err(reader.refuse(problem)),
                    }
                }
                _ => drop(members.next_value::<IgnoredAny>()?),
            }
        }
        let untyped = || Error::custom("an object has no \"type\", such as \"Feature\" or \"Polygon\"");
        let (name, wanted) = named.ok_or_else(untyped)?;
        if content != Some(wanted) && !(name == "Feature" && content.is_none()) {
            return Err(Error::custom(format!("a {name} needs the member {wanted:?}")));
        }
        let file = &mut reader.file;
        if let Some(nest) = nest {
            file.end_geometry(name, first, nest).map_err(Error::custom)?;
        }
        let parts = first as u32..file.parts.len() as u32;
        // Only a box that is wide, or that crosses 180°, can tell how a long edge goes.
        if let Some(bbox @ [west, east]) = bbox
            && !(0.0..180.0).contains(&(east - west))
        {
            file.boxes.push((parts.clone(), bbox));
        }
        if name == "Feature" && !parts.is_empty() {
            file.attributes.add(parts.clone(), [id, properties]);
        }
        if name == "Feature" && !parts.is_empty() && style != VectorStyle::default() {
            file.styles.push((parts, style));
        }
        Ok(())
    }
}

/// Of a `bbox` with two dimensions or three.
fn west_and_east(bbox: &RawValue) -> Option<[f64; 2]> {
    match serde_json::from_str::<Vec<f64>>(bbox.get().get(..256).unwrap_or(bbox.get())).ok()?[..] {
        [west, _, east, _] | [west, _, _, east, _, _] => Some([west, east]),
        _ => None,
    }
}

/// The features or the geometries of a collection.
struct List<'a> {
    reader: &'a mut Reader,
    is_features: bool,
}

impl<'de> DeserializeSeed<'de> for List<'_> {
    type Value = ();
    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for List<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if self.is_features { "an array of features" } else { "an array of geometries" })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<(), A::Error> {
        let Self { reader, is_features } = self;
        loop {
            if is_features {
                reader.file.feature_starts.push(reader.file.positions.len() as u32);
                reader.is_in_feature = true;
            }
            if array.next_element_seed(Object(reader))?.is_none() {
                reader.is_in_feature &= !is_features;
                return Ok(());
            }
        }
    }
}
