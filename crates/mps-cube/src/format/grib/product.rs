//! What a field is of, and for which time and level.

use std::ops::Range;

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

/// What tells a field from the others of its quantity.
pub(super) struct Product {
    /// The time that it is for, and that of its forecast.
    pub(super) time: f64,
    pub(super) issued: f64,
    /// The seconds up to its time that it sums or otherwise covers.
    pub(super) period: f64,
    /// Its surface, and the second one if it is of a layer.
    pub(super) level: f64,
    pub(super) bottom: f64,
    pub(super) member: f64,
    pub(super) header: Header,
}

/// The sections that say what a field is of, and the most octets that are kept of each.
pub(super) const SECTIONS: [usize; 3] = [1, 2, 4];
pub(super) const KEPT: usize = 256;

pub(super) struct Header {
    pub(super) edition: u8,
    /// In the order of [`SECTIONS`]. GRIB 1 has only the first.
    sections: [Box<[u8]>; 3],
    /// The octets by which GRIB 2's template moves the usual ones, and the place of its member.
    pub(super) shift: usize,
    pub(super) member_octet: Option<usize>,
}

impl Header {
    fn new(edition: u8, sections: [&[u8]; 3]) -> Self {
        Self {
            edition,
            sections: sections.map(|it| it[..it.len().min(KEPT)].into()),
            shift: 0,
            member_octet: None,
        }
    }

    pub(super) fn section(&self, number: usize) -> Octets<'_> {
        Octets(SECTIONS.iter().position(|own| *own == number).map_or(&[], |nth| &self.sections[nth]))
    }

    /// Section 1 of GRIB 1, if it goes on with ECMWF's local definitions. Other centres name ECMWF as their sub-centre.
    pub(super) fn ecmwf(&self) -> Option<Octets<'_>> {
        Some(self.section(1))
            .filter(|it| self.edition == 1 && [5, 26].iter().any(|at| it.octet(*at) == Some(98)))
    }

    /// The same for NCEP's extension for ensembles.
    pub(super) fn ncep_ensemble(&self) -> Option<Octets<'_>> {
        Some(self.section(1))
            .filter(|it| self.edition == 1 && [5, 26, 41].map(|at| it.octet(at)) == [7, 2, 1].map(Some))
    }

    /// In GRIB 1, the member of an ensemble is among a centre's own octets.
    fn local_member(&self) -> Option<u64> {
        let Some(section) = self.ecmwf() else { return self.ncep_ensemble()?.unsigned(43, 1) };
        match section.octet(41)? {
            1 | 4 | 13 | 14 | 17..=19 | 26..=28 | 30 | 31 | 36 | 37 | 40 | 49 | 50 => section.unsigned(50, 1),
            12 | 15 | 16 | 23 => section.unsigned(50, 2),
            _ => None,
        }
    }

    /// Whether the second release took its member for 0, whatever it is.
    pub(super) fn had_no_member(&self) -> bool {
        self.edition == 1 && [5, 41].map(|at| self.section(1).octet(at)) != [98, 1].map(Some)
    }
}

/// The templates of GRIB 2 that are read. Each has the octets that come before the usual ones, those that tell variants
/// apart, the place of the member, and that of the end of its period.
type Template = (&'static [u64], usize, Range<usize>, Option<usize>, Option<usize>);
const TEMPLATES: [Template; 36] = [
    (&[0, 7, 51, 119, 121], 0, 0..0, None, None),
    (&[1, 60], 0, 0..0, Some(36), None),
    (&[2, 3, 4, 6], 0, 34..35, None, None),
    (&[5], 0, 36..47, None, None),
    (&[8, 105, 107, 112], 0, 0..0, None, Some(35)),
    (&[9], 0, 36..47, None, Some(48)),
    (&[10], 0, 34..35, None, Some(36)),
    (&[11], 0, 0..0, Some(36), Some(38)),
    (&[12], 0, 34..35, None, Some(37)),
    (&[13], 0, 34..35, None, Some(69)),
    (&[14], 0, 34..35, None, Some(65)),
    (&[15], 0, 34..36, None, None),
    (&[40], 2, 11..13, None, None),
    (&[41], 2, 11..13, Some(38), None),
    (&[42], 2, 11..13, None, Some(37)),
    (&[43], 2, 11..13, Some(38), Some(40)),
    (&[45], 13, 11..24, Some(49), None),
    (&[46], 13, 11..24, None, Some(48)),
    (&[48], 24, 11..35, None, None),
    (&[49], 24, 11..35, Some(60), None),
    (&[50], 13, 11..24, None, None),
    (&[61], 0, 0..0, Some(36), Some(45)),
    (&[70], 5, 0..0, None, None),
    (&[71], 5, 0..0, Some(41), None),
    (&[72], 5, 0..0, None, Some(40)),
    (&[73], 5, 0..0, Some(41), Some(43)),
    (&[76], 3, 11..14, None, None),
    (&[77], 3, 11..14, Some(39), None),
    (&[78], 3, 11..14, None, Some(38)),
    (&[79], 3, 11..14, Some(39), Some(41)),
    (&[80], 25, 11..36, None, None),
    (&[85], 13, 11..24, Some(49), Some(51)),
    (&[86], 0, 34..38, None, None),
    (&[87], 0, 34..38, None, Some(39)),
    (&[103], 11, 11..22, None, None),
    (&[104], 11, 11..22, Some(47), None),
];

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
pub(super) fn first(section: Octets) -> Option<(Quantity, Product)> {
    let year = 100 * u64::from(section.octet(25)?.checked_sub(1)?) + u64::from(section.octet(13)?);
    let (issued, range, code) = (moment(year, section, 14)?, section.octet(21)?, section.octet(10)?);
    let count = match range {
        2..=5 => section.unsigned(20, 1)?,
        10 => section.unsigned(19, 2)?,
        _ => section.unsigned(19, 1)?,
    };
    let later = |count: u64| match section.octet(18)? {
        unit @ (13 | 14) => after(issued, count as f64 * 15.0 * f64::from(unit - 12), 0),
        254 => after(issued, count as f64, 13),
        unit => after(issued, count as f64, unit),
    };
    let time = later(count)?;
    let period = if (2..=5).contains(&range) { time - later(section.unsigned(19, 1)?)? } else { 0.0 };
    let known = SURFACES.iter().find(|surface| surface.1.contains(&code));
    let is_layer = matches!(code, 101 | 104 | 106 | 108 | 110 | 112 | 114 | 116 | 120 | 121 | 128 | 141);
    let per_unit = known.map_or(1.0, |surface| surface.4.recip().round());
    let level = section.unsigned(11, if is_layer { 1 } else { 2 })? as f64 / per_unit;
    let bottom = if is_layer { section.unsigned(12, 1)? as f64 / per_unit } else { level };
    let (centre, header) = (section.octet(5)?.into(), Header::new(1, [section.0, &[], &[]]));
    let quantity = Quantity {
        edition: 1,
        centre,
        parameter: [0, section.octet(4)?, section.octet(9)?],
        surface: known.map_or(256 + u16::from(code), |surface| surface.0),
        is_layer,
        process: [(3, 0), (4, 1)].into_iter().find(|(own, _)| *own == range).map(|(_, process)| process),
        variant: Vec::new(),
    };
    let member = header.local_member().unwrap_or(0) as f64;
    Some((quantity, Product { time, issued, period, level, bottom, member, header }))
}

/// From sections 1, 2 and 4 of GRIB 2. `None` for a template that is not known.
pub(super) fn second(discipline: u8, [identity, local, section]: [Octets; 3]) -> Option<(Quantity, Product)> {
    let template = section.unsigned(8, 2)?;
    let (_, shift, variant, member_octet, end) =
        TEMPLATES.into_iter().find(|own| own.0.contains(&template))?;
    let issued = moment(identity.unsigned(13, 2)?, identity, 15)?;
    let start = after(issued, section.signed(19 + shift, 4)?, section.octet(18 + shift)?);
    let time = match end {
        Some(first) => moment(section.unsigned(first, 2)?, section, first + 2)?,
        None => start?,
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
    let per_unit = if surface == 100 { 100.0 } else { 1.0 };
    let product = Product {
        time,
        issued,
        period: time - start.unwrap_or(time),
        level: section.scaled(24 + shift)? / per_unit,
        bottom: section.scaled(30 + shift).unwrap_or(0.0) / per_unit,
        member: member_octet.and_then(|at| section.octet(at)).unwrap_or(0).into(),
        header: Header { shift, member_octet, ..Header::new(2, [identity.0, local.0, section.0]) },
    };
    Some((quantity, product))
}
