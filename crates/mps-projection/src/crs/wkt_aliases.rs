//! The methods that mps has and proj4wkt has no name for. Each is translated as another with its parameters.

use super::wkt_node::{key, name, node, nodes};

/// The names of a method, in small letters and digits; the method that stands in; and the terms that replace the
/// stand-in's.
type Alias = (&'static [&'static str], &'static str, &'static [(&'static str, &'static str)]);

const ALIASES: &[Alias] = &[
    (&["bonne"], "Polyconic", &[("=poly", "=bonne"), ("+lat_0", "+lat_1")]),
    (&["centralcylindrical"], "Mollweide", &[("=moll", "=cc")]),
    (&["eckertiv"], "Mollweide", &[("=moll", "=eck4")]),
    (&["eckertvi"], "Mollweide", &[("=moll", "=eck6")]),
    (&["hammer", "hammeraitoff"], "Mollweide", &[("=moll", "=hammer")]),
    (&["vandergrinten", "vandergrinteni"], "Mollweide", &[("=moll", "=vandg +R_A")]),
];

/// A compact text with a stand-in for its method if that needs one, and the replacements that then make its
/// PROJ string right.
pub(super) fn stand_in(text: &str) -> (String, &'static [(&'static str, &'static str)]) {
    let found = ["PROJECTION[", "METHOD["].into_iter().find_map(|opening| {
        let method = node(text, opening)?;
        let key = key(name(method));
        let (_, other, terms) = ALIASES.iter().find(|(names, ..)| names.contains(&&*key))?;
        Some((text.replacen(method, &format!("{opening}\"{other}\"]"), 1), *terms))
    });
    let Some((text, terms)) = found else { return (text.into(), &[]) };
    // WKT 1 calls Bonne's origin a standard parallel.
    let parallel =
        nodes(&text, "PARAMETER[").map(name).find(|it| it.eq_ignore_ascii_case("standard_parallel_1"));
    (parallel.map_or(text.clone(), |parallel| text.replace(parallel, "latitude_of_origin")), terms)
}
