//! The `coordinates` member. It may come before the `type` that says what its arrays mean.

use std::fmt;

use mps_projection::Point;
use serde::de::{DeserializeSeed, Deserializer, Error, SeqAccess, Visitor};

use super::{GeoJson, Kind, Part};

/// The degrees by which rounding may carry a latitude past a pole.
const SLACK: f64 = 1e-6;

/// What one JSON value inside `coordinates` was.
#[derive(Clone, Copy)]
pub(super) enum Nest {
    Number(f64),
    /// Arrays this deep: 1 is a position, 2 a line or a ring, and 3 a polygon.
    Arrays(u8),
    Empty,
}

/// Appends every position to a [`GeoJson`], and a part for every array of positions.
pub(super) struct Coordinates<'a>(pub(super) &'a mut GeoJson);

impl<'de> DeserializeSeed<'de> for Coordinates<'_> {
    type Value = Nest;
    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Nest, D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Coordinates<'_> {
    type Value = Nest;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("coordinates: arrays of numbers, without quotes")
    }

    fn visit_f64<E>(self, number: f64) -> Result<Nest, E> {
        Ok(Nest::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Nest, E> {
        Ok(Nest::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Nest, E> {
        Ok(Nest::Number(number as f64))
    }

    fn visit_unit<E>(self) -> Result<Nest, E> {
        Ok(Nest::Empty)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Nest, A::Error> {
        let file = self.0;
        let (start, first_part) = (file.positions.len(), file.parts.len());
        let (mut numbers, mut count, mut depth) = ([None; 3], 0, None);
        while let Some(item) = array.next_element_seed(Coordinates(file))? {
            count += 1;
            let inner = match item {
                Nest::Empty => continue,
                Nest::Arrays(inner) => inner,
                Nest::Number(number) => {
                    if let Some(slot) = numbers.get_mut(count - 1) {
                        *slot = Some(number);
                    }
                    0
                }
            };
            if *depth.get_or_insert(inner) != inner {
                return Err(Error::custom("the coordinates are nested unevenly; check their brackets"));
            }
        }
        match (depth, numbers) {
            (None, _) => return Ok(Nest::Empty),
            (Some(0), [Some(lon), Some(lat), height]) => {
                if let Some(height) = height.filter(|height| *height != 0.0) {
                    file.heights.resize(file.positions.len(), 0.0);
                    file.heights.push(height);
                }
                file.positions.push(Point::new(lon, lat));
            }
            (Some(0), _) => return Err(Error::custom("a position needs two numbers: [longitude, latitude]")),
            (Some(1), _) => file.end_part(start),
            (Some(2), _) => file.parts[first_part].kind = Kind::Outer,
            _ => {}
        }
        Ok(Nest::Arrays(depth.unwrap_or(0) + 1))
    }
}

impl GeoJson {
    /// Makes a part of the positions from `start` on. It counts as a hole until more is known.
    fn end_part(&mut self, start: usize) {
        let (start, end) = (start as u32, self.positions.len() as u32);
        self.parts.push(Part { start, end, kind: Kind::Hole, is_first: false });
    }

    /// Gives the parts from `first` on the meaning that a geometry's `type` has for them.
    pub(super) fn end_geometry(&mut self, name: &str, first: usize, nest: Nest) -> Result<(), String> {
        let (kind, depth) = match name {
            "Point" => (Kind::Points, 1),
            "MultiPoint" => (Kind::Points, 2),
            "LineString" => (Kind::Line, 2),
            "MultiLineString" => (Kind::Line, 3),
            "Polygon" => (Kind::Outer, 3),
            _ => (Kind::Outer, 4),
        };
        match nest {
            Nest::Empty => return Ok(()),
            Nest::Arrays(1) if depth == 1 => self.end_part(self.positions.len() - 1),
            Nest::Arrays(found) if found == depth => {}
            _ => {
                let (open, close) = ("[".repeat(depth.into()), "]".repeat(depth.into()));
                return Err(format!(
                    "a {name}'s coordinates must be nested as {open}longitude, latitude{close}"
                ));
            }
        }
        let parts = &mut self.parts[first..];
        parts[0].is_first = true;
        match kind {
            Kind::Line if parts.iter().any(|part| part.range().len() < 2) => {
                return Err("a line needs at least two positions".into());
            }
            Kind::Outer if parts.iter().any(|part| part.range().len() < 3) => {
                return Err("a polygon's ring needs at least three positions".into());
            }
            Kind::Outer => self.close_rings(first),
            _ => parts.iter_mut().for_each(|part| part.kind = kind),
        }
        Ok(())
    }

    /// Repeats the first position of each open ring, moving the later rings along to make room.
    fn close_rings(&mut self, first: usize) {
        let is_open = |ring: &[Point]| ring.first() != ring.last();
        let rings = &mut self.parts[first..];
        let mut room = rings.iter().filter(|ring| is_open(&self.positions[ring.range()])).count() as u32;
        self.positions.resize(self.positions.len() + room as usize, Point::default());
        let has_heights = rings.first().is_some_and(|ring| self.heights.len() > ring.start as usize);
        if has_heights {
            self.heights.resize(self.positions.len(), 0.0);
        }
        for ring in rings.iter_mut().rev() {
            let (old, head) = (ring.range(), self.positions[ring.start as usize]);
            ring.end += room;
            room -= u32::from(is_open(&self.positions[old.clone()]));
            ring.start += room;
            if has_heights {
                let first = self.heights[old.start];
                self.heights.copy_within(old.clone(), ring.start as usize);
                self.heights[ring.end as usize - 1] = first;
            }
            self.positions.copy_within(old, ring.start as usize);
            self.positions[ring.end as usize - 1] = head;
        }
    }
}

/// The first position that cannot be degrees of longitude and latitude, and whether all could be the other way round.
pub(crate) fn fault(positions: &[Point]) -> Option<(Point, bool)> {
    let is_place = |lon: f64, lat: f64| lon.abs() <= 540.0 && lat.abs() <= 90.0 + SLACK;
    let stray = *positions.iter().find(|position| !is_place(position.x, position.y))?;
    Some((stray, positions.iter().all(|position| is_place(position.y, position.x))))
}
