//! The line at a figure's foot: its sources, its projection and its worst scale error.

use mps_projection::Frame;

use crate::framing::Framing;
use crate::furniture::grouped;
use crate::{Contents, Options};

/// What people call the projections that figures choose, by their names in PROJ.
const NAMES: [(&str, &str); 18] = [
    ("aea", "Albers equal-area conic"),
    ("bonne", "Bonne equal-area"),
    ("cc", "Central cylindrical"),
    ("cea", "Cylindrical equal-area"),
    ("eck4", "Eckert IV equal-area"),
    ("eck6", "Eckert VI equal-area"),
    ("eqc", "Equirectangular"),
    ("eqearth", "Equal Earth"),
    ("gnom", "Gnomonic"),
    ("laea", "Lambert azimuthal equal-area"),
    ("lcc", "Lambert conformal conic"),
    ("merc", "Mercator"),
    ("moll", "Mollweide equal-area"),
    ("ortho", "Orthographic"),
    ("sinu", "Sinusoidal equal-area"),
    ("stere", "Stereographic"),
    ("tmerc", "Transverse Mercator"),
    ("vandg", "Van der Grinten"),
];

pub(crate) fn credit(
    contents: &Contents,
    framing: &Framing,
    has_surroundings: bool,
    options: &Options,
) -> String {
    let world = has_surroundings.then_some(contents.surroundings.credit);
    let all = Vec::from_iter(
        contents.credits.iter().map(String::as_str).chain(world).map(|it| it.trim_end_matches('.')),
    );
    let is_new = |(nth, own): &(usize, &&str)| {
        !all[..*nth].contains(own)
            && all.iter().all(|other| other == *own || !other.starts_with(&format!("{own},")))
    };
    let sources = Vec::from_iter(all.iter().enumerate().filter(is_new).map(|(_, own)| *own)).join("; ");
    let error = match 100.0 * framing.scale_error {
        ..0.01 => "under 0.01%".into(),
        100.0.. => "over 100% in places".into(),
        percent => format!("up to {percent:.*}%", (1.0 - percent.log10().floor()).clamp(0.0, 2.0) as usize),
    };
    let scale = options.map_scale.map(|scale| format!("Scale 1:{}", grouped(scale)));
    let sentences =
        [Some(sources), scale, Some(format!("{}; scale error {error}", projection(&framing.frame)))];
    Vec::from_iter(sentences.into_iter().flatten().filter(|it| !it.is_empty()).map(|it| it + ".")).join(" ")
}

fn projection(frame: &Frame) -> String {
    let definition = frame.definition();
    let method = definition
        .proj
        .as_ref()
        .and_then(|proj| proj.split_whitespace().find_map(|it| it.strip_prefix("+proj=")));
    match (definition.epsg, NAMES.iter().find(|(own, _)| Some(*own) == method)) {
        (Some(code), _) => format!("{} (EPSG:{code})", definition.name),
        (None, Some((_, name))) => format!("{name} projection"),
        (None, None) => definition.name,
    }
}
