//! `label` and `color_by`: a style, a legend and names to search, made from a file's properties.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use mps_features::{FeatureSource, SourceLayer};
use mps_raster::{Colormap, Error, Legend, Rescale, Rgba, Stop};
use mps_style::{Simple, Style};

use crate::config::LayerSpec;

/// From Paul Tol's bright, vibrant and muted schemes.
const CATEGORIES: [u32; 12] = [
    0x4477aa, 0xee6677, 0x228833, 0xccbb44, 0x66ccee, 0xaa3377, 0xee7733, 0x332288, 0x44aa99, 0x999933,
    0x882255, 0xcc6677,
];

/// The property that a key of the config names, in whatever case the data has it.
pub(super) fn field(layers: &[SourceLayer], key: &str, given: &str) -> Result<String, Error> {
    let names = Vec::from_iter(layers.iter().flat_map(|layer| layer.fields.keys()));
    let found = names
        .iter()
        .find(|name| **name == given)
        .or_else(|| names.iter().find(|name| name.eq_ignore_ascii_case(given)));
    found.map(|name| (*name).clone()).ok_or_else(|| {
        let names = &names[..names.len().min(40)];
        Error::Invalid(format!("`{key}` is {given:?}, but no feature has that property; they have {names:?}"))
    })
}

/// The simple style of each source-layer, in their order.
pub(super) fn plain(layers: &[SourceLayer], look: Simple) -> Style {
    layers.iter().map(|layer| Style::simple(&layer.id, look)).fold(Style::default(), Style::below)
}

/// The style of features that have a simple `look`, and its legend.
pub(super) fn style(
    features: &dyn FeatureSource,
    name: &str,
    settings: &LayerSpec,
    mut look: Simple,
) -> Result<(Style, Option<Legend>), Error> {
    let layers = features.source_layers(name)?;
    let named =
        |key, given: &Option<String>| given.as_ref().map(|given| field(&layers, key, given)).transpose();
    let (label, colour_by, width) = (
        named("label", &settings.look.label)?,
        named("color_by", &settings.coloured_by())?,
        look.stroke_width,
    );
    let legend = colour_by.as_ref().map(|key| legend(features, key, settings)).transpose()?;
    if legend.is_some() {
        // The usual orange outline and thin fill would drown the colours.
        let given = &settings.look.simple;
        look.stroke = if given.stroke.is_some() { look.stroke } else { [255, 255, 255, look.stroke[3]] };
        look.stroke_width = given.stroke_width.unwrap_or(0.6);
        look.fill[3] = (255.0 * given.fill_opacity.unwrap_or(0.9)).round() as u8;
    }
    let mut style = plain(&layers, look);
    if let Some((key, legend)) = colour_by.zip(legend.as_ref()) {
        style = style.coloured_by(&key, legend).with_line_width(width);
    }
    let labels = label
        .iter()
        .flat_map(|key| layers.iter().map(|layer| Style::labels(&layer.id, key, look.marker_radius)));
    Ok((labels.fold(style, Style::below), legend))
}

/// A ramp or the config's stops if every value is a number, and else a colour for each of the commonest values.
fn legend(features: &dyn FeatureSource, key: &str, settings: &LayerSpec) -> Result<Legend, Error> {
    let (mut range, mut is_numeric) = ([f64::INFINITY, f64::NEG_INFINITY], true);
    let (mut counts, mut numbers) = (BTreeMap::<String, u32>::new(), Vec::new());
    features.survey(key, &mut |value, _| match value.as_f64() {
        Some(number) => {
            range = [range[0].min(number), range[1].max(number)];
            numbers.push(number);
        }
        None => {
            is_numeric = false;
            *counts.entry(text(value)).or_default() += 1;
        }
    })?;
    let mps_raster::Style { colormap, rescale, .. } = settings.look.style.clone();
    let mut legend = if is_numeric {
        let own = || {
            Rescale::new(
                range[0],
                if range[1] > range[0] { range[1] } else { range[0] + range[0].abs().max(1.0) },
            )
        };
        colormap.map_or_else(|| "viridis".parse(), Ok)?.legend(rescale.map_or_else(own, Ok)?)
    } else {
        numbers.into_iter().for_each(|number| *counts.entry(number.to_string()).or_default() += 1);
        categories(counts, colormap)?
    };
    legend.label = Some(key.into());
    Ok(legend)
}

fn categories(counts: BTreeMap<String, u32>, colormap: Option<Colormap>) -> Result<Legend, Error> {
    let (mut counts, unit) =
        (Vec::from_iter(counts.into_iter().filter(|(name, _)| !name.is_empty())), Rescale::new(0.0, 1.0)?);
    counts.sort_by_key(|(_, count)| Reverse(*count));
    let has_others = counts.len() > CATEGORIES.len() || counts.is_empty();
    let mut names = Vec::from_iter(counts.into_iter().take(CATEGORIES.len()).map(|(name, _)| name));
    names.sort();
    let ramp = colormap.map(|colormap| colormap.legend(unit).stops);
    let colour = |nth: usize| match &ramp {
        Some(stops) => stops[nth * (stops.len() - 1) / (names.len() - 1).max(1)].color,
        None => Rgba((CATEGORIES[nth] << 8 | 0xff).to_be_bytes()),
    };
    let colours = (0..names.len()).map(colour).chain(has_others.then_some(Style::NO_VALUE));
    let mut legend =
        Colormap::classes(colours.zip(0..).map(|(color, nth)| Stop { value: nth.into(), color }).collect())?
            .legend(unit);
    names.extend(has_others.then(|| "other".into()));
    legend.names = names;
    Ok(legend)
}

/// A value as a style's `to-string` writes it.
pub(super) fn text(value: serde_json::Value) -> String {
    match value {
        serde_json::Value::String(text) => text,
        serde_json::Value::Number(number) if number.is_f64() => {
            number.as_f64().unwrap_or_default().to_string()
        }
        other => other.to_string(),
    }
}
