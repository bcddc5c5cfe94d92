//! The projections that are supported, by name.

use super::Reason;

/// PROJ's name for each projection, and people's.
const NAMES: &[(&str, &str)] = &[
    ("aea", "Albers equal-area conic"),
    ("aeqd", "Azimuthal equidistant"),
    ("bonne", "Bonne"),
    ("cass", "Cassini"),
    ("cc", "Central cylindrical"),
    ("cea", "Cylindrical equal-area"),
    ("eck4", "Eckert IV"),
    ("eck6", "Eckert VI"),
    ("eqc", "Equidistant cylindrical"),
    ("eqdc", "Equidistant conic"),
    ("eqearth", "Equal Earth"),
    ("etmerc", "Transverse Mercator"),
    ("geos", "Geostationary satellite view"),
    ("gnom", "Gnomonic"),
    ("hammer", "Hammer"),
    ("krovak", "Křovák"),
    ("laea", "Lambert azimuthal equal-area"),
    ("lcc", "Lambert conformal conic"),
    ("leac", "Lambert equal-area conic"),
    ("longlat", "Longitude and latitude"),
    ("merc", "Mercator"),
    ("mill", "Miller cylindrical"),
    ("moll", "Mollweide"),
    ("nsper", "Vertical perspective"),
    ("omerc", "Oblique Mercator"),
    ("ortho", "Orthographic"),
    ("poly", "American polyconic"),
    ("robin", "Robinson"),
    ("sinu", "Sinusoidal"),
    ("somerc", "Swiss oblique Mercator"),
    ("stere", "Stereographic"),
    ("sterea", "Double stereographic"),
    ("tmerc", "Transverse Mercator"),
    ("tpers", "Tilted perspective"),
    ("ups", "Universal polar stereographic"),
    ("utm", "Universal transverse Mercator"),
    ("vandg", "Van der Grinten"),
    ("wag4", "Wagner IV"),
    ("wag5", "Wagner V"),
    ("webmerc", "Web Mercator"),
];

/// People's name for a projection, if it is supported.
pub(super) fn of(method: &str) -> Result<&'static str, Reason> {
    NAMES.iter().find(|(short, _)| *short == method).map(|(_, name)| *name).ok_or_else(|| {
        let known: Vec<_> = NAMES.iter().map(|(short, _)| *short).collect();
        format!("its projection {method} is not supported; +proj may be {}", known.join(", "))
    })
}
