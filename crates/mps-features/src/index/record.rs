//! The bytes of one item.

use mps_projection::{Extent, Point};
use serde_json::{Map, Value};

use super::bytes::{Blob, QuantizedPoint, Reader, put_counted};
use super::levels::Level;
use super::thinning::{Cluster, Merge};
use crate::geojson::Kind;
use crate::mvt::wire::{Fault, put_varint};

const KINDS: [Kind; 4] = [Kind::Points, Kind::Line, Kind::Outer, Kind::Hole];
const POLES: [i8; 4] = [0, 90, -90, 0];
const SEAMS: [Option<u8>; 4] = [None, Some(0), Some(180), None];

/// What comes before an item's properties and its run.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub(super) kind: Kind,
    pub(super) pole: i8,
    pub(super) seam: Option<u8>,
    /// Whether it is the largest item of its shape.
    pub(super) is_main: bool,
    /// The numbers of its shape and of its line, which give the order of drawing.
    pub(super) order: [u32; 2],
    pub(super) table: u32,
    pub(super) look: u32,
    pub(super) ends: [QuantizedPoint; 2],
    pub(super) extent: Extent,
    /// Its area or its length, in degrees of arc.
    pub(super) mass: f32,
}

impl Head {
    pub(super) fn write(&self, merges: &[Merge], out: &mut Vec<u8>) {
        fn code<T: PartialEq>(list: [T; 4], value: T) -> u8 {
            list.iter().position(|it| *it == value).unwrap_or(0) as u8
        }
        let flags =
            [code(KINDS, self.kind), code(POLES, self.pole), code(SEAMS, self.seam), self.is_main.into()];
        out.push(flags.into_iter().rev().fold(0, |all, flag| all << 2 | flag));
        let [first, last] = self.ends;
        first.put(QuantizedPoint::default(), out);
        if self.kind != Kind::Points {
            last.put(first, out);
            first.put_extent(self.extent, out);
            put_varint(out, self.mass.to_bits().into());
        }
        for number in [self.order[0], self.order[1], self.table, self.look] {
            put_varint(out, number.into());
        }
        let mut clusters = Vec::new();
        for Merge { level, cluster, .. } in merges {
            clusters.push(*level);
            put_varint(&mut clusters, cluster.count.into());
            if self.kind != Kind::Points {
                put_varint(&mut clusters, cluster.mass.to_bits().into());
                QuantizedPoint::of(cluster.centre).put(first, &mut clusters);
            }
        }
        put_counted(out, &clusters);
    }
}

pub(super) struct Record<'a> {
    pub(super) head: Head,
    clusters: Reader<'a>,
    pub(super) properties: Blob<'a>,
    /// See [`super::runs`].
    pub(super) run: Reader<'a>,
}

impl<'a> Record<'a> {
    /// The record in some bytes, if its box is `wanted`.
    #[inline]
    pub(super) fn read(bytes: &'a [u8], wanted: impl Fn(Extent) -> bool) -> Result<Option<Self>, Fault> {
        let mut rest = Reader(bytes);
        let (flags, first) = (usize::from(rest.byte()?), rest.spot(QuantizedPoint::default())?);
        let (kind, pole, seam) = (KINDS[flags & 3], POLES[flags >> 2 & 3], SEAMS[flags >> 4 & 3]);
        let (last, extent, mass) = match kind {
            Kind::Points => (first, Extent::around([first.place()]), 0.0),
            _ => (rest.spot(first)?, rest.extent(first)?, f32::from_bits(rest.number()? as u32)),
        };
        if !wanted(extent) {
            return Ok(None);
        }
        let mut number = || rest.number().map(|number| number as u32);
        let (order, table, look) = ([number()?, number()?], number()?, number()?);
        let head = Head {
            kind,
            pole,
            seam,
            is_main: flags >> 6 == 1,
            order,
            table,
            look,
            ends: [first, last],
            extent,
            mass,
        };
        Ok(Some(Self { head, clusters: Reader(rest.counted()?), properties: rest.blob()?, run: rest }))
    }

    /// Reads it and its first bytes, only so that they are in the processor's cache.
    #[inline]
    pub(super) fn load(&self) {
        std::hint::black_box((self.head, [self.clusters, self.run].map(|bytes| bytes.0.first().copied())));
    }

    /// What it stands for at a level.
    pub(super) fn cluster(&self, depth: Level) -> Result<Cluster, Fault> {
        let (Head { kind, extent, mass, ends: [first, _], .. }, mut rest) = (self.head, self.clusters);
        let mut cluster = Cluster { count: 1, mass, centre: middle(extent) };
        while !rest.0.is_empty() {
            let (level, mut merged) = (rest.byte()?, Cluster { count: rest.number()? as u32, ..cluster });
            if kind != Kind::Points {
                (merged.mass, merged.centre) =
                    (f32::from_bits(rest.number()? as u32), rest.spot(first)?.place());
            }
            if level >= depth {
                cluster = merged;
                break;
            }
        }
        Ok(cluster)
    }
}

pub(super) fn middle(Extent { min, max }: Extent) -> Point {
    (min + max) * 0.5
}

/// Writes a feature's id, which its properties follow.
pub(super) fn put_id(id: Option<u64>, out: &mut Vec<u8>) {
    out.push(id.is_some().into());
    id.into_iter().for_each(|id| put_varint(out, id));
}

/// Writes a property by the number of its field, and gives the length of its JSON.
pub(super) fn put_property(field: usize, value: &Value, out: &mut Vec<u8>) -> usize {
    let json = value.to_string();
    put_varint(out, field as u64);
    put_counted(out, json.as_bytes());
    json.len()
}

/// The id in some bytes. `visit` gets the number and the JSON of each property.
fn each_property(
    bytes: &[u8],
    mut visit: impl FnMut(usize, &[u8]) -> serde_json::Result<()>,
) -> Result<Option<u64>, Fault> {
    let mut rest = Reader(bytes);
    let id = (rest.byte()? == 1).then(|| rest.number()).transpose()?;
    while !rest.0.is_empty() {
        visit(rest.number()? as usize, rest.counted()?).map_err(|_| "a property is no JSON")?;
    }
    Ok(id)
}

/// An id, and the properties to whose fields `name` gives a name.
pub(super) fn properties<'a>(
    bytes: &[u8],
    name: impl Fn(usize) -> Option<&'a str>,
) -> Result<(Option<u64>, Map<String, Value>), Fault> {
    let mut properties = Map::with_capacity(bytes.len().min(128) / 8);
    let id = each_property(bytes, |field, json| {
        if let Some(name) = name(field) {
            properties.insert(name.into(), serde_json::from_slice(json)?);
        }
        Ok(())
    })?;
    Ok((id, properties))
}

/// The value of one field.
pub(super) fn property(bytes: &[u8], wanted: usize) -> Result<Option<Value>, Fault> {
    let mut value = None;
    each_property(bytes, |field, json| {
        if field == wanted {
            value = Some(serde_json::from_slice(json)?);
        }
        Ok(())
    })?;
    Ok(value)
}

/// The length of a line or the area of a ring, in degrees of arc. A hole's is negative.
pub(super) fn mass(kind: Kind, path: &[Point], pole: i8) -> f32 {
    let (shrink, level) =
        (path[0].y.to_radians().cos().max(1e-9), if pole == 0 { path[0].y } else { pole.into() });
    let of_edge = |&[a, b]: &[Point; 2]| match kind {
        Kind::Line => Point::new((b.x - a.x) * shrink, b.y - a.y).length(),
        _ => (b.x - a.x) * shrink * (level - a.y.midpoint(b.y)),
    };
    path.array_windows().map(of_edge).sum::<f64>() as f32
}
