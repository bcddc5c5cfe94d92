//! The units of coordinates on the ground, as UDUNITS, GDAL and people spell them.

const FOOT: f64 = 0.3048;
const SURVEY_FOOT: f64 = 1200.0 / 3937.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Metres(f64),
    Degrees(f64),
}

impl Unit {
    /// A name with an optional factor before it, as in `100 km`.
    pub(super) fn named(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase();
        let ends = (1..=text.len().min(32)).rev().filter(|end| text.is_char_boundary(*end));
        let factor = ends.filter_map(|end| Some((text[..end].parse::<f64>().ok()?, &text[end..]))).next();
        let (factor, name) =
            factor.filter(|(factor, _)| factor.is_normal() && *factor > 0.0).unwrap_or((1.0, &text));
        let name =
            name.replace([' ', '_', '-', '.', '*'], "").replace("feet", "foot").replace("meter", "metre");
        let radian = 1_f64.to_degrees();
        Some(match name.trim_end_matches('s') {
            "m" | "metre" => Self::Metres(factor),
            "km" | "kilometre" => Self::Metres(factor * 1e3),
            "cm" | "centimetre" => Self::Metres(factor * 1e-2),
            "mm" | "millimetre" => Self::Metres(factor * 1e-3),
            "ussurveyfoot" | "surveyfoot" | "usfoot" | "usft" | "ftu" | "footu" => {
                Self::Metres(factor * SURVEY_FOOT)
            }
            "ft" | "foot" | "internationalfoot" | "intlfoot" => Self::Metres(factor * FOOT),
            "yd" | "yard" => Self::Metres(factor * 3.0 * FOOT),
            "mi" | "mile" => Self::Metres(factor * 5280.0 * FOOT),
            "nmi" | "nauticalmile" => Self::Metres(factor * 1852.0),
            "rad" | "radian" => Self::Degrees(factor * radian),
            "mrad" | "milliradian" => Self::Degrees(factor * radian * 1e-3),
            "urad" | "µrad" | "μrad" | "microrad" | "microradian" => Self::Degrees(factor * radian * 1e-6),
            "arcmin" | "arcminute" => Self::Degrees(factor / 60.0),
            "arcsec" | "arcsecond" => Self::Degrees(factor / 3600.0),
            name if ["deg", "decimaldeg", "arcdeg", "°"].iter().any(|word| name.starts_with(word)) => {
                Self::Degrees(factor)
            }
            _ => return None,
        })
    }
}

/// Whether so many metres are a foot of either kind. Files seldom tell the two apart.
pub(super) fn is_foot(metres: f64) -> bool {
    (metres / FOOT - 1.0).abs() < 1e-5
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_may_have_a_factor_a_plural_and_any_case() {
        for (text, unit) in [
            ("100km", Unit::Metres(1e5)),
            ("1e3 Meters", Unit::Metres(1e3)),
            ("0.3048 metre", Unit::Metres(0.3048)),
            ("US_survey_feet", Unit::Metres(1200.0 / 3937.0)),
            ("ftUS", Unit::Metres(1200.0 / 3937.0)),
            ("degrees_east", Unit::Degrees(1.0)),
            ("arc-seconds", Unit::Degrees(1.0 / 3600.0)),
        ] {
            assert_eq!(Unit::named(text), Some(unit), "{text}");
        }
        assert_eq!(["1", "furlong", "", "inf m", "0 m"].map(Unit::named), [None; 5]);
    }
}
