//! The size of a page.

use std::str::FromStr;

use crate::Error;

pub(crate) const MM_PER_INCH: f64 = 25.4;

/// The shorter and the longer side of some papers, in millimetres (ISO 216, ANSI Y14.1).
const PAPERS: [(&str, [f64; 2]); 10] = [
    ("a0", [841.0, 1189.0]),
    ("a1", [594.0, 841.0]),
    ("a2", [420.0, 594.0]),
    ("a3", [297.0, 420.0]),
    ("a4", [210.0, 297.0]),
    ("a5", [148.0, 210.0]),
    ("a6", [105.0, 148.0]),
    ("letter", [215.9, 279.4]),
    ("legal", [215.9, 355.6]),
    ("tabloid", [279.4, 431.8]),
];

/// The size of a page, such as `180x120mm`, `7x5in`, `A4`, `A4-landscape` or `1600x900`. With a width alone, such as
/// `90mm`, it is as high as the ground needs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Size {
    width: f64,
    height: Option<f64>,
    /// Its units in an inch. `None` is for pixels.
    per_inch: Option<f64>,
    /// Whether it is a sheet of paper, which a printer cannot fill to the edge.
    pub(crate) is_paper: bool,
}

impl Default for Size {
    fn default() -> Self {
        Self { width: 180.0, height: None, per_inch: Some(MM_PER_INCH), is_paper: false }
    }
}

impl Size {
    /// Its width and any height in pixels, which need not be whole.
    pub(crate) fn pixels(self, dpi: f64) -> (f64, Option<f64>) {
        let factor = self.per_inch.map_or(1.0, |units| dpi / units);
        (self.width * factor, self.height.map(|height| height * factor))
    }

    pub(crate) fn is_in_pixels(self) -> bool {
        self.per_inch.is_none()
    }

    fn of_paper(text: &str) -> Option<Self> {
        let (name, turn) = text.split_once(['-', '_']).unwrap_or((text, "portrait"));
        let [short, long] = PAPERS.iter().find(|(own, _)| *own == name)?.1;
        let (width, height) = match turn {
            "portrait" => (short, long),
            "landscape" => (long, short),
            _ => return None,
        };
        Some(Self { width, height: Some(height), is_paper: true, ..Self::default() })
    }

    fn of_numbers(text: &str) -> Option<Self> {
        let units = [
            ("mm", Some(MM_PER_INCH)),
            ("cm", Some(2.54)),
            ("in", Some(1.0)),
            ("pt", Some(72.0)),
            ("px", None),
        ];
        let (unit, per_inch) = units.into_iter().find(|(unit, _)| text.ends_with(unit)).unwrap_or(("", None));
        let sides = text.replace(unit, "");
        let side = |text: &str| {
            let is_sound =
                |side: &f64| side.is_finite() && *side > 0.0 && (per_inch.is_some() || side.fract() == 0.0);
            text.parse().ok().filter(is_sound)
        };
        let (width, height) = match sides.split_once(['x', '×']) {
            Some((width, height)) => (side(width)?, Some(side(height)?)),
            None if unit.is_empty() => return None,
            None => (side(&sides)?, None),
        };
        Some(Self { width, height, per_inch, is_paper: false })
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let plain = text.to_lowercase().replace(' ', "");
        Self::of_paper(&plain).or_else(|| Self::of_numbers(&plain)).ok_or_else(|| {
            Error::Invalid(format!(
                "size is {text:.80?}, but it must be like 180x120mm, 7x5in, A4, A4-landscape or 1600x900, which is pixels"
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        for (text, width, height) in [
            ("180x120mm", 1800.0, Some(1200.0)),
            ("180mm × 120mm", 1800.0, Some(1200.0)),
            ("18X12CM", 1800.0, Some(1200.0)),
            ("7x5in", 1778.0, Some(1270.0)),
            ("A4", 2100.0, Some(2970.0)),
            ("a4-Landscape", 2970.0, Some(2100.0)),
            ("1600x900", 1600.0, Some(900.0)),
            ("1600x900px", 1600.0, Some(900.0)),
            ("90mm", 900.0, None),
        ] {
            let (across, down) = text.parse::<Size>().unwrap().pixels(254.0);
            assert_eq!((across.round(), down.map(f64::round)), (width, height), "{text}");
        }
        for text in ["", "180", "0x5mm", "-1x5", "A9", "A4-wide", "nanxinfmm", "7.5x5", "1x2x3", "7inx5mm"] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
    }
}
