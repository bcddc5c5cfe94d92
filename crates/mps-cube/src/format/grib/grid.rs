//! Where a field's points lie, and the order that they come in.

use std::sync::Arc;

use mps_projection::{Crs, LatLon};
use serde_json::{Value, json};

use super::octets::Octets;
use super::{gaussian, members};
use crate::dataset::{LARGEST_CHUNK, NumberType, Variable};

/// The flags of a scanning mode.
const WESTWARDS: u8 = 128;
const NORTHWARDS: u8 = 64;
const BY_COLUMNS: u8 = 32;
const TO_AND_FRO: u8 = 16;
/// The most rows of a Gaussian grid.
const MOST_ROWS: u64 = 16_000;
/// The most rows and columns in all the grids of a source. A Gaussian row is found by a sum over those from pole to pole,
/// and counts as one for each 16 of them.
pub(super) const ROOM: u64 = 1 << 22;

pub(super) struct Grid {
    /// The coordinates of its columns and of its rows, as they are scanned.
    axes: [Vec<f64>; 2],
    /// The attributes of its grid mapping, if it has one.
    mapping: Value,
    scanning: u8,
    /// The points in each row, if they differ.
    lengths: Vec<u64>,
    /// Whether the components of a vector are along its axes, and not east and north.
    pub(super) has_own_axes: bool,
}

/// A grid as either edition describes it.
struct Described {
    size: [u64; 2],
    /// The first point's latitude and longitude.
    first: [f64; 2],
    scanning: u8,
    lengths: Vec<u64>,
    kind: Kind,
}

enum Kind {
    /// The last point; the rows from a pole to the equator if they are Gaussian; and the south pole and the angle if it
    /// is rotated.
    Angles { last: [f64; 2], half: Option<u64>, pole: Option<[f64; 3]> },
    /// PROJ's terms, and the metres between columns and between rows.
    Projected(String, [f64; 2]),
}

fn polar(true_at: f64, meridian: f64, centre: u8) -> String {
    let pole = if centre & 128 == 0 { 90.0 } else { -90.0 };
    format!("+proj=stere +lat_0={pole} +lat_ts={} +lon_0={meridian}", true_at.copysign(pole))
}

fn conic(is_equal_area: bool, meridian: f64, [first, second]: [f64; 2]) -> String {
    let method = if is_equal_area { "aea" } else { "lcc" };
    format!("+proj={method} +lat_0={first} +lat_1={first} +lat_2={second} +lon_0={meridian}")
}

/// From section 2 of GRIB 1. The inner `None` is for a kind that is not known.
fn first(section: Octets) -> Option<Option<Described>> {
    let (angle, metres) =
        (|at| Some(section.signed(at, 3)? / 1e3), |at| Some(section.unsigned(at, 3)? as f64));
    let (size, first, code) =
        ([section.unsigned(7, 2)?, section.unsigned(9, 2)?], [angle(11)?, angle(14)?], section.octet(6)?);
    let figure = if section.octet(17)? & 64 == 0 { " +R=6367470" } else { " +a=6378160 +b=6356775" };
    let kind = match code {
        0 | 4 | 10 => Kind::Angles {
            last: [angle(18)?, angle(21)?],
            half: section.unsigned(26, 2).filter(|_| code == 4),
            pole: if code == 10 {
                Some([angle(33)?, angle(36)?, section.unsigned(40, 3)? as f64])
            } else {
                None
            },
        },
        1 => Kind::Projected(
            format!("+proj=merc +lat_ts={} +lon_0={}{figure}", angle(24)?, first[1]),
            [metres(29)?, metres(32)?],
        ),
        3 | 8 => Kind::Projected(
            conic(code == 8, angle(18)?, [angle(29)?, angle(32)?]) + figure,
            [metres(21)?, metres(24)?],
        ),
        5 => {
            Kind::Projected(polar(60.0, angle(18)?, section.octet(27)?) + figure, [metres(21)?, metres(24)?])
        }
        _ => return Some(None),
    };
    let list = usize::from(section.octet(5)?) + 4 * usize::from(section.octet(4)?);
    let lengths = (0..if size[0] == 0xffff { size[1] as usize } else { 0 })
        .map(|row| section.unsigned(list + 2 * row, 2));
    Some(Some(Described {
        size,
        first,
        scanning: section.octet(28)? & !31,
        lengths: lengths.collect::<Option<_>>()?,
        kind,
    }))
}

/// From section 3 of GRIB 2.
fn second(section: Octets) -> Option<Option<Described>> {
    let template = section.unsigned(13, 2)?;
    if !matches!(template, 0 | 1 | 10 | 20 | 30 | 31 | 40 | 140) {
        return Some(None);
    }
    let is_given = |at| {
        section
            .unsigned(at, 4)
            .filter(|number| matches!(template, 0 | 1 | 40) && (1..0xffff_ffff).contains(number))
    };
    let unit =
        is_given(39).zip(is_given(43)).map_or([1.0, 1e6], |(angle, parts)| [angle as f64, parts as f64]);
    let (angle, metres) = (
        |at| Some(section.signed(at, 4)? * unit[0] / unit[1]),
        |at| Some(section.unsigned(at, 4)? as f64 / 1e3),
    );
    let figure = match section.octet(15)? {
        0 => " +R=6367470".into(),
        1 => format!(" +R={}", section.scaled(16)?),
        2 => " +a=6378160 +b=6356775".into(),
        shape @ (3 | 7) => {
            let unit = if shape == 3 { 1e3 } else { 1.0 };
            format!(" +a={} +b={}", section.scaled(21)? * unit, section.scaled(26)? * unit)
        }
        6 => " +R=6371229".into(),
        8 => " +R=6371200".into(),
        9 => " +ellps=airy".into(),
        _ => " +datum=WGS84".into(),
    };
    let (first, scanning, kind) = match template {
        10 => (
            39,
            60,
            Kind::Projected(
                format!("+proj=merc +lat_ts={} +lon_0={}{figure}", angle(48)?, angle(43)?),
                [metres(65)?, metres(69)?],
            ),
        ),
        20 => (
            39,
            65,
            Kind::Projected(
                polar(angle(48)?, angle(52)?, section.octet(64)?) + &figure,
                [metres(56)?, metres(60)?],
            ),
        ),
        140 => (
            39,
            64,
            Kind::Projected(
                format!("+proj=laea +lat_0={} +lon_0={}{figure}", angle(47)?, angle(51)?),
                [metres(56)?, metres(60)?],
            ),
        ),
        30 | 31 => (
            39,
            65,
            Kind::Projected(
                conic(template == 31, angle(52)?, [angle(66)?, angle(70)?]) + &figure,
                [metres(56)?, metres(60)?],
            ),
        ),
        _ => {
            let pole =
                if template == 1 { Some([angle(73)?, angle(77)?, section.signed(81, 4)?]) } else { None };
            (
                47,
                72,
                Kind::Angles {
                    last: [angle(56)?, angle(60)?],
                    half: section.unsigned(68, 4).filter(|_| template == 40),
                    pole,
                },
            )
        }
    };
    let (size, width) =
        ([section.unsigned(31, 4)?, section.unsigned(35, 4)?], usize::from(section.octet(11)?.min(4)));
    let list = if template == 1 { 85 } else { 73 };
    let lengths = (0..if width > 0 { size[1] as usize } else { 0 })
        .map(|row| section.unsigned(list + width * row, width));
    let (first, lengths) = ([angle(first)?, angle(first + 4)?], lengths.collect::<Option<_>>()?);
    Some(Some(Described { size, first, scanning: section.octet(scanning)?, lengths, kind }))
}

fn spread(from: f64, step: f64, count: u64) -> Vec<f64> {
    (0..count).map(|nth| from + step * nth as f64).collect()
}

impl Grid {
    /// Its rows and columns are taken from the [`ROOM`] that is left. The error is the reason why it cannot be placed.
    pub(super) fn read(edition: u8, section: &[u8], room: &mut u64) -> Result<Self, String> {
        let (section, short) = (Octets(section), "its section is missing or too short");
        let (described, code) = if edition == 1 {
            (first(section), section.unsigned(6, 1))
        } else {
            (second(section), section.unsigned(13, 2))
        };
        let unknown =
            || format!("it has the template {} of GRIB {edition}, which mps lacks", code.unwrap_or_default());
        let Described { size: [width, height], first: [lat, lon], scanning, lengths, kind } =
            described.ok_or(short)?.ok_or_else(unknown)?;
        let width = lengths.iter().max().copied().unwrap_or(width);
        if width < 2 || height < 2 || width * height > LARGEST_CHUNK / 8 {
            return Err(format!(
                "it is {width}×{height}, and may have from 2×2 to {} points",
                LARGEST_CHUNK / 8
            ));
        }
        if scanning & 15 != 0
            || !lengths.is_empty() && (scanning & BY_COLUMNS != 0 || matches!(kind, Kind::Projected(..)))
        {
            return Err("its rows are staggered".into());
        }
        let weight = match kind {
            Kind::Angles { half: Some(half), .. } => (2 * half).min(MOST_ROWS).div_ceil(16),
            _ => 1,
        };
        *room = room.checked_sub(width + height * weight).ok_or_else(|| {
            format!("it brings the rows and columns of all grids past {ROOM}, which is the limit")
        })?;
        let [east, north] = [WESTWARDS, NORTHWARDS]
            .map(|flag| if (scanning & flag == 0) == (flag == WESTWARDS) { 1.0 } else { -1.0 });
        let (axes, mapping) = match kind {
            Kind::Projected(proj, [across, up]) => {
                let crs = proj.parse::<Crs>().map_err(|error| error.to_string())?;
                let start = crs
                    .projection()
                    .forward(LatLon::clamped(lat, lon))
                    .ok_or("its first point is off its map")?;
                (
                    [spread(start.x, east * across, width), spread(start.y, north * up, height)],
                    json!({"proj4": proj}),
                )
            }
            Kind::Angles { last: [last_lat, last_lon], half, pole } => {
                let span = Some(((last_lon - lon) * east).rem_euclid(360.0))
                    .filter(|span| *span > 1e-4)
                    .unwrap_or(360.0);
                if !lengths.is_empty() && span + 540.0 / (width as f64) < 360.0 {
                    return Err("it is reduced, and does not go round the Earth".into());
                }
                let step = if lengths.is_empty() { span / (width - 1) as f64 } else { 360.0 / width as f64 };
                let rows = half.map_or_else(
                    || Ok(spread(lat, (last_lat - lat) / (height - 1) as f64, height)),
                    |half| rows(2 * half, [lat, last_lat], height),
                )?;
                let mapping = match pole {
                    Some([lat, lon, 0.0]) => json!({
                        "grid_mapping_name": "rotated_latitude_longitude",
                        "grid_north_pole_latitude": -lat,
                        "grid_north_pole_longitude": lon + 180.0,
                    }),
                    Some(_) => return Err("it is turned about its rotated pole".into()),
                    None => Value::Null,
                };
                ([spread(lon, east * step, width), rows], mapping)
            }
        };
        // The octet of the resolution and component flags.
        let flags = match (edition, code) {
            (1, _) => 17,
            (_, Some(0 | 1 | 40 | 140)) => 55,
            _ => 47,
        };
        let has_own_axes = section.octet(flags).is_some_and(|flags| flags & 8 != 0);
        Ok(Self { axes, mapping, scanning, lengths, has_own_axes })
    }

    /// Its rows and its columns, once short rows are filled out.
    pub(super) fn shape(&self) -> [u64; 2] {
        [1, 0].map(|axis| self.axes[axis].len() as u64)
    }

    /// The number of its points.
    pub(super) fn count(&self) -> usize {
        if self.lengths.is_empty() {
            self.axes[0].len() * self.axes[1].len()
        } else {
            self.lengths.iter().sum::<u64>() as usize
        }
    }

    /// The points in each row, or in each column if it is scanned by columns.
    pub(super) fn lines(&self) -> Vec<usize> {
        let [height, width] = self.shape().map(|side| side as usize);
        match self.scanning & BY_COLUMNS {
            _ if !self.lengths.is_empty() => self.lengths.iter().map(|length| *length as usize).collect(),
            0 => vec![width; height],
            _ => vec![height; width],
        }
    }

    /// Whether each of its rows has points.
    pub(super) fn is_full(&self) -> bool {
        !self.lengths.contains(&0)
    }

    /// The most bytes that are held while a field is unpacked: its values, and a decoder's samples or its filled rows.
    pub(super) fn peak(&self) -> u64 {
        8 * (self.count() as u64 + self.shape().into_iter().product::<u64>())
    }

    /// Its coordinates and its mapping, whose names end in a number.
    pub(super) fn variables(&self, number: usize) -> Vec<Variable> {
        let attributes = |axis: usize| match self.mapping.get("proj4") {
            _ if self.mapping.is_null() => json!({"units": (["degrees_east", "degrees_north"][axis])}),
            proj => json!({"axis": (["X", "Y"][axis]), "units": proj.map(|_| "m")}),
        };
        let axes = [0, 1].map(|axis| {
            let (name, values) = (format!("{}{number}", ["x", "y"][axis]), self.axes[axis].clone());
            let sides = vec![(name.clone(), values.len() as u64)];
            Variable::new(&name, sides, NumberType::F64, members(attributes(axis)), Arc::new(values))
        });
        let mapping = (!self.mapping.is_null())
            .then(|| Variable::of_attributes(&format!("crs{number}"), members(self.mapping.clone())));
        axes.into_iter().chain(mapping).collect()
    }

    /// A field's values with the strides of their rows and their columns. Each cell of a short row is repeated.
    pub(super) fn arranged(&self, mut values: Vec<f64>) -> (Vec<f64>, [usize; 2]) {
        let ([height, width], is_by_columns) =
            (self.shape().map(|side| side as usize), self.scanning & BY_COLUMNS != 0);
        if !self.lengths.is_empty() {
            let mut rest = &values[..];
            let rows = Vec::from_iter(
                self.lengths.iter().map(|length| rest.split_off(..*length as usize).unwrap_or_default()),
            );
            let nearest = |row: &[f64], column: usize| {
                row.get((column * row.len() + width / 2) / width % row.len().max(1)).copied()
            };
            values = rows
                .into_iter()
                .flat_map(|row| (0..width).map(move |column| nearest(row, column).unwrap_or(f64::NAN)))
                .collect();
        }
        if self.scanning & TO_AND_FRO != 0 {
            values
                .chunks_mut(if is_by_columns { height } else { width })
                .skip(1)
                .step_by(2)
                .for_each(<[f64]>::reverse);
        }
        (values, if is_by_columns { [1, height] } else { [width, 1] })
    }
}

/// So many Gaussian latitudes from the first of two towards the other, of `all` from pole to pole.
fn rows(all: u64, [first, last]: [f64; 2], count: u64) -> Result<Vec<f64>, String> {
    let row = |lat: f64| ((90.0 - lat) / 180.0 * (all as f64 + 0.5) - 0.75).round() as u64;
    let (north, south) = (row(first.max(last)), row(first.min(last)));
    if all > MOST_ROWS || south >= all || (south + 1).checked_sub(north) != Some(count) {
        return Err(format!("its {count} rows from {first}° to {last}° are not those of a Gaussian grid"));
    }
    let mut rows = Vec::from_iter((north..=south).map(|row| gaussian::latitude(row as usize, all as usize)));
    if first < last {
        rows.reverse();
    }
    Ok(rows)
}
