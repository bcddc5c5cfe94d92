//! Reading a Mapbox Vector Tile 2.1, or 1.

use mps_input::Work;
use mps_projection::Point;

use super::Property;
use super::paths::{Geometry, Paths};
use super::wire::{Fault, Field, MALFORMED, fields, unzigzag, varint};

/// The most features, keys and values in a tile, and the most points.
const MOST_ITEMS: usize = 500_000;
const MOST_POINTS: usize = 4_000_000;
const MOST_LAYERS: usize = 256;

/// No one sees it, since the result of stopped work is discarded.
const STOPPED: Fault = "was not read to its end";
const TOO_MANY_POINTS: Fault = "has more than 4 million points";
const BAD_GEOMETRY: Fault = "has a feature whose geometry is malformed";

/// One layer, whose parts are still the tile's own bytes.
#[derive(Default)]
pub(super) struct EncodedLayer<'a> {
    pub(super) name: &'a str,
    pub(super) extent: u32,
    pub(super) keys: Vec<&'a [u8]>,
    /// Each is a whole message.
    pub(super) values: Vec<&'a [u8]>,
    features: Vec<&'a [u8]>,
}

/// A feature, in buffers that serve for the next one too.
#[derive(Default)]
pub(super) struct Feature {
    pub(super) id: Option<u64>,
    /// Pairs of a key's index and a value's.
    pub(super) tags: Vec<u32>,
    pub(super) paths: Paths,
    /// The points of all the features that have been read into it.
    counted: usize,
}

pub(super) fn layers(tile: &[u8]) -> Result<Vec<EncodedLayer<'_>>, Fault> {
    let (mut layers, mut room) = (Vec::new(), MOST_ITEMS);
    for field in fields(tile) {
        match field? {
            (3, _) if layers.len() == MOST_LAYERS => return Err("has more than 256 layers"),
            (3, Field::Bytes(bytes)) => layers.push(layer(bytes, &mut room)?),
            (0 | 3, _) => return Err(MALFORMED),
            _ => {}
        }
    }
    Ok(layers)
}

fn layer<'a>(bytes: &'a [u8], room: &mut usize) -> Result<EncodedLayer<'a>, Fault> {
    let (mut layer, mut name) = (EncodedLayer { extent: 4096, ..EncodedLayer::default() }, None);
    for field in fields(bytes) {
        *room = room.checked_sub(1).ok_or("has more than 500,000 features, keys and values")?;
        match field? {
            (1, Field::Bytes(text)) => name = str::from_utf8(text).ok(),
            (2, Field::Bytes(feature)) => layer.features.push(feature),
            (3, Field::Bytes(key)) => layer.keys.push(key),
            (4, Field::Bytes(value)) => layer.values.push(value_type(value).map(|_| value)?),
            (5, Field::Number(extent @ 1..=0xffff_ffff)) => layer.extent = extent as u32,
            (15, Field::Number(1 | 2)) => {}
            (15, _) => return Err("has a layer of a version other than 1 and 2"),
            (1..=5, _) => return Err(MALFORMED),
            _ => {}
        }
    }
    Ok(EncodedLayer { name: name.ok_or("has a layer with no name")?, ..layer })
}

/// TileJSON's word for the type of a value.
pub(super) fn value_type(message: &[u8]) -> Result<&'static str, Fault> {
    fields(message).try_for_each(|field| field.map(drop))?;
    match value(message).ok_or("has a property of no known type")? {
        Property::Text(_) => Ok("String"),
        Property::Number(_) => Ok("Number"),
        Property::Bool(_) => Ok("Boolean"),
    }
}

/// The value in a message, if it has one of a known type.
#[inline]
pub(super) fn value(message: &[u8]) -> Option<Property<'_>> {
    Some(match fields(message).last()?.ok()? {
        (1, Field::Bytes(text)) => {
            Property::Text(str::from_utf8(text).map_or_else(|_| String::from_utf8_lossy(text), Into::into))
        }
        (2, Field::Fixed(bytes)) => Property::Number(f32::from_le_bytes(bytes.try_into().ok()?).into()),
        (3, Field::Fixed(bytes)) => Property::Number(f64::from_le_bytes(bytes.try_into().ok()?)),
        (4, Field::Number(number)) => Property::Number(number as i64 as f64),
        (5, Field::Number(number)) => Property::Number(number as f64),
        (6, Field::Number(number)) => Property::Number(unzigzag(number) as f64),
        (7, Field::Number(number)) => Property::Bool(number != 0),
        _ => return None,
    })
}

/// The same for people: a whole number keeps all its digits, and a float of 32 bits gains none.
pub(super) fn exact_value(message: &[u8]) -> Option<serde_json::Value> {
    let number = |it: f64| if it.fract() == 0.0 && it.abs() < 9e15 { (it as i64).into() } else { it.into() };
    Some(match (fields(message).last()?.ok()?, value(message)?) {
        ((2, _), Property::Number(float)) => number((float as f32).to_string().parse().ok()?),
        ((4, Field::Number(whole)), _) => (whole as i64).into(),
        ((5, Field::Number(whole)), _) => whole.into(),
        ((6, Field::Number(whole)), _) => unzigzag(whole).into(),
        (_, Property::Number(float)) => number(float),
        (_, Property::Text(text)) => text.into(),
        (_, Property::Bool(is_true)) => is_true.into(),
    })
}

impl EncodedLayer<'_> {
    /// Reads each feature that has a geometry of a known kind into `feature`, and hands it on.
    pub(super) fn visit(
        &self,
        feature: &mut Feature,
        mut see: impl FnMut(Geometry, &mut Feature),
    ) -> Result<(), Fault> {
        for bytes in &self.features {
            Work::tick().or(Err(STOPPED))?;
            let (mut kind, mut commands) = (0, &[][..]);
            (feature.id, _, _) = (None, feature.tags.clear(), feature.paths.clear());
            for field in fields(bytes) {
                match field? {
                    (1, Field::Number(id)) => feature.id = Some(id),
                    (2, Field::Bytes(tags)) => self.read_tags(tags, &mut feature.tags)?,
                    (3, Field::Number(number)) => kind = number,
                    (4, Field::Bytes(bytes)) => commands = bytes,
                    (1..=4, _) => return Err(MALFORMED),
                    _ => {}
                }
            }
            let kinds = [Geometry::Points, Geometry::Lines, Geometry::Rings];
            if let Some(geometry) = kinds.into_iter().find(|geometry| *geometry as u64 == kind) {
                feature.read_geometry(geometry, commands)?;
                see(geometry, feature);
            }
        }
        Ok(())
    }

    fn read_tags(&self, mut bytes: &[u8], tags: &mut Vec<u32>) -> Result<(), Fault> {
        while !bytes.is_empty() {
            for count in [self.keys.len(), self.values.len()] {
                let index = varint(&mut bytes).ok().filter(|index| *index < count as u64);
                tags.push(index.ok_or("has a feature with a property that its layer lacks")? as u32);
            }
        }
        Ok(())
    }
}

impl Feature {
    fn read_geometry(&mut self, geometry: Geometry, mut bytes: &[u8]) -> Result<(), Fault> {
        let (mut cursor, paths) = (Point::default(), &mut self.paths);
        while !bytes.is_empty() {
            let command = varint(&mut bytes)?;
            match (command & 7, geometry, paths.open().first().copied()) {
                (1, Geometry::Points, _) | (2, Geometry::Lines | Geometry::Rings, Some(_)) => {}
                (1, ..) if command >> 3 == 1 => paths.end(geometry as usize),
                (7, Geometry::Rings, Some(_)) => continue,
                // Version 1 let a line close itself.
                (7, Geometry::Lines, Some(first)) => {
                    self.counted += 1;
                    paths.points.push(first);
                    if self.counted > MOST_POINTS {
                        return Err(TOO_MANY_POINTS);
                    }
                    continue;
                }
                _ => return Err(BAD_GEOMETRY),
            }
            self.counted = self.counted.saturating_add((command >> 3) as usize);
            if self.counted > MOST_POINTS {
                return Err(TOO_MANY_POINTS);
            }
            for _ in 0..command >> 3 {
                let mut step = || {
                    varint(&mut bytes)
                        .map(|number| unzigzag(number & 0xffff_ffff) as f64)
                        .or(Err(BAD_GEOMETRY))
                };
                cursor = cursor + Point::new(step()?, step()?);
                paths.points.push(cursor);
            }
        }
        paths.end(geometry as usize);
        Ok(())
    }
}
