//! What a field is of, and for which time and level.

use super::octets::Octets;
use crate::time::{Calendar, DAY, Date};

/// All that the fields of one variable share, beside their grid. Surfaces have the codes of GRIB 2.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Quantity {
    pub(super) edition: u8,
    pub(super) centre: u16,
    /// The discipline, the category and the number; or in GRIB 1 a zero, the table and the number.
    pub(super) parameter: [u8; 3],
    pub(super) surface: u16,
    /// Whether it is of the layer between two surfaces.
    pub(super) is_layer: bool,
    /// What has been done over a span of time, by code table 4.10.
    pub(super) process: Option<u8>,
    /// Any other octets that tell it from similar ones, such as a probability's limits.
    pub(super) variant: Vec<u8>,
}

pub(super) struct Product {
    pub(super) quantity: Quantity,
    pub(super) time: f64,
    pub(super) issued: f64,
    pub(super) level: f64,
    pub(super) member: f64,
}

/// Each surface's code in GRIB 2 and those in GRIB 1, its name, the units of its levels, and their size in GRIB 1's.
const SURFACES: [(u16, &[u8], &str, &str, f64); 19] = [
    (1, &[1], "surface", "", 1.0),
    (2, &[2], "cloudbase", "", 1.0),
    (3, &[3], "cloudtop", "", 1.0),
    (4, &[4], "freezing", "", 1.0),
    (6, &[6], "maxwind", "", 1.0),
    (7, &[7], "tropopause", "", 1.0),
    (8, &[8], "top", "", 1.0),
    (10, &[], "atmosphere", "", 1.0),
    (100, &[100], "isobaric", "hPa", 1.0),
    (101, &[102], "sea", "", 1.0),
    (102, &[103], "altitude", "m", 1.0),
    (103, &[105], "height", "m", 1.0),
    (104, &[107], "sigma", "", 1e-4),
    (105, &[109], "hybrid", "", 1.0),
    (106, &[111, 112], "depth", "m", 0.01),
    (107, &[113], "theta", "K", 1.0),
    (160, &[160], "seadepth", "m", 1.0),
    (200, &[200], "column", "", 1.0),
    (220, &[], "boundarylayer", "", 1.0),
];

impl Quantity {
    pub(super) fn surface_name(&self) -> String {
        let known = SURFACES.iter().find(|surface| surface.0 == self.surface);
        known.map_or_else(|| format!("level{}", self.surface % 256), |surface| surface.2.into())
            + if self.is_layer { "layer" } else { "" }
    }

    pub(super) fn surface_units(&self) -> &'static str {
        SURFACES.iter().find(|surface| surface.0 == self.surface).map_or("", |surface| surface.3)
    }
}

/// The time of a year and of the month, the day, the hour and the minute that lie from an octet on.
fn moment(year: u64, section: Octets, first: usize) -> Option<f64> {
    let [month, day, hour, minute] = [0, 1, 2, 3].map(|nth| section.octet(first + nth).map(u32::from));
    let day = Calendar::Proleptic.day(Date { year: year as i64, month: month?, day: day? })?;
    Some(day as f64 * DAY + f64::from(3600 * hour? + 60 * minute?))
}

/// A time after so many units of code table 4.4.
fn after(time: f64, count: f64, unit: u8) -> Option<f64> {
    let hours = match unit {
        _ if count == 0.0 => 0.0,
        3 | 4 => return Calendar::Proleptic.after_months(time, count * if unit == 3 { 1.0 } else { 12.0 }),
        0 => 1.0 / 60.0,
        1 => 1.0,
        2 => 24.0,
        10 => 3.0,
        11 => 6.0,
        12 => 12.0,
        13 => 1.0 / 3600.0,
        _ => return None,
    };
    Some((time + count * hours * 3600.0).round())
}

/// From section 1 of GRIB 1.
pub(super) fn first(section: Octets) -> Option<Product> {
    let year = 100 * u64::from(section.octet(25)?.checked_sub(1)?) + u64::from(section.octet(13)?);
    let (issued, range, code) = (moment(year, section, 14)?, section.octet(21)?, section.octet(10)?);
    let count = match range {
        2..=5 => section.unsigned(20, 1)?,
        10 => section.unsigned(19, 2)?,
        _ => section.unsigned(19, 1)?,
    };
    let time = match section.octet(18)? {
        unit @ (13 | 14) => after(issued, count as f64 * 15.0 * f64::from(unit - 12), 0),
        254 => after(issued, count as f64, 13),
        unit => after(issued, count as f64, unit),
    };
    let known = SURFACES.iter().find(|surface| surface.1.contains(&code));
    let is_layer = matches!(code, 101 | 104 | 106 | 108 | 110 | 112 | 114 | 116 | 120 | 121 | 128 | 141);
    let level = section.unsigned(11, if is_layer { 1 } else { 2 })? as f64
        / known.map_or(1.0, |surface| surface.4.recip().round());
    let centre = section.octet(5)?.into();
    // ECMWF's own first definition, that of its archive, has the member of an ensemble.
    let member = section.octet(50).filter(|_| centre == 98 && section.octet(41) == Some(1)).unwrap_or(0);
    let quantity = Quantity {
        edition: 1,
        centre,
        parameter: [0, section.octet(4)?, section.octet(9)?],
        surface: known.map_or(256 + u16::from(code), |surface| surface.0),
        is_layer,
        process: [(3, 0), (4, 1)].into_iter().find(|(own, _)| *own == range).map(|(_, process)| process),
        variant: Vec::new(),
    };
    Some(Product { quantity, time: time?, issued, level, member: member.into() })
}

/// From sections 1 and 4 of GRIB 2. `None` for a template that is not known.
pub(super) fn second(discipline: u8, identity: Octets, section: Octets) -> Option<Product> {
    // The octets that come before the usual ones, those that tell variants apart, the member's, and the end's first.
    let (shift, variant, member, end) = match section.unsigned(8, 2)? {
        0 | 7 => (0, 0..0, None, None),
        1 | 60 => (0, 0..0, Some(36), None),
        2 | 6 => (0, 34..35, None, None),
        5 => (0, 36..47, None, None),
        8 => (0, 0..0, None, Some(35)),
        9 => (0, 36..47, None, Some(48)),
        10 => (0, 34..35, None, Some(36)),
        11 => (0, 0..0, Some(36), Some(38)),
        12 => (0, 34..35, None, Some(37)),
        15 => (0, 34..36, None, None),
        40 => (2, 11..13, None, None),
        41 => (2, 11..13, Some(38), None),
        42 => (2, 11..13, None, Some(37)),
        43 => (2, 11..13, Some(38), Some(40)),
        48 => (24, 11..35, None, None),
        61 => (0, 0..0, Some(36), Some(45)),
        _ => return None,
    };
    let issued = moment(identity.unsigned(13, 2)?, identity, 15)?;
    let time = match end {
        Some(first) => moment(section.unsigned(first, 2)?, section, first + 2)?,
        None => after(issued, section.signed(19 + shift, 4)?, section.octet(18 + shift)?)?,
    };
    let surface = section.octet(23 + shift)?.into();
    let quantity = Quantity {
        edition: 2,
        centre: identity.unsigned(6, 2)? as u16,
        parameter: [discipline, section.octet(10)?, section.octet(11)?],
        surface,
        is_layer: section.octet(29 + shift)? != 255,
        process: end.and_then(|first| section.octet(first + 12)),
        variant: section.0.get(variant)?.into(),
    };
    let level = section.scaled(24 + shift)? / if surface == 100 { 100.0 } else { 1.0 };
    Some(Product {
        quantity,
        time,
        issued,
        level,
        member: member.and_then(|at| section.octet(at)).unwrap_or(0).into(),
    })
}
