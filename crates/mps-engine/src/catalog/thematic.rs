//! `label` and `color_by`: a style, a legend and names to search, made from a file's properties.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use mps_features::{FeatureSource, SourceLayer, label_points};
use mps_paint::Sample;
use mps_raster::{Colormap, Error, Legend, Rescale, Rgba, Stop};
use mps_style::{Simple, Style};

use crate::config::{LayerSpec, LookSpec};

/// The most values among which breaks are sought.
const MOST_VALUES: usize = 1 << 17;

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

/// What has been learnt of the properties that a layer shows, from which it can be styled in any way.
pub(super) struct Thematic {
    layers: Vec<SourceLayer>,
    label: Option<String>,
    colour_by: Option<(String, Survey)>,
    pub(super) area_labels: Option<AreaLabels>,
}

/// The values of one property.
enum Survey {
    /// All are numbers, in this range.
    Numbers(Sample, [f64; 2]),
    /// How often each occurs.
    Categories(BTreeMap<String, u32>),
}

/// The points at which areas are labelled. They are found for the first picture. Clones share them.
#[derive(Clone)]
pub(super) struct AreaLabels {
    features: Arc<dyn FeatureSource>,
    key: String,
    points: Arc<OnceLock<Option<Arc<dyn FeatureSource>>>>,
}

impl AreaLabels {
    /// `None` if the layer has no areas, or is not held whole.
    pub(super) fn points(&self) -> Option<Arc<dyn FeatureSource>> {
        let find = || label_points(&*self.features, &self.key).ok().flatten();
        // All pictures wait for them, so the work must not stop with the request that began it.
        self.points.get_or_init(|| mps_raster::Work::default().enter(find)).clone()
    }
}

impl Thematic {
    pub(super) fn new(
        features: &Arc<dyn FeatureSource>,
        name: &str,
        spec: &LayerSpec,
    ) -> Result<Self, Error> {
        let layers = features.source_layers(name)?;
        let named = |key, given: Option<String>| given.map(|given| field(&layers, key, &given)).transpose();
        let label = named("label", spec.look.label.clone())?;
        let surveyed = |key: String| Survey::of(&**features, &key).map(|survey| (key, survey));
        let colour_by = named("color_by", spec.coloured_by())?.map(surveyed).transpose()?;
        let area_labels =
            label.clone().map(|key| AreaLabels { features: features.clone(), key, points: Arc::default() });
        Ok(Self { layers, label, colour_by, area_labels })
    }

    /// The style of features that have a simple `look`, and its legend.
    pub(super) fn style(&self, keys: &LookSpec, mut look: Simple) -> Result<(Style, Option<Legend>), Error> {
        let legend = |(key, survey): &(String, Survey)| {
            Ok::<_, Error>(survey.legend(key, keys)?.labelled(Some(key.clone())))
        };
        let (legend, width) = (self.colour_by.as_ref().map(legend).transpose()?, look.stroke_width);
        if legend.is_some() {
            // The usual orange outline and thin fill would drown the colours.
            let given = &keys.simple;
            look.stroke = if given.stroke.is_some() { look.stroke } else { [255, 255, 255, look.stroke[3]] };
            look.stroke_width = given.stroke_width.unwrap_or(0.6);
            look.fill[3] = (255.0 * given.fill_opacity.unwrap_or(0.9)).round() as u8;
        }
        let mut style = plain(&self.layers, look);
        if let Some(((key, _), legend)) = self.colour_by.as_ref().zip(legend.as_ref()) {
            style = style.coloured_by(key, legend).with_line_width(width);
        }
        let labels =
            |key| self.layers.iter().map(move |layer| Style::labels(&layer.id, key, look.marker_radius));
        Ok((self.label.as_deref().into_iter().flat_map(labels).fold(style, Style::below), legend))
    }
}

impl Survey {
    fn of(features: &dyn FeatureSource, key: &str) -> Result<Self, Error> {
        let (mut counts, mut numbers) = (BTreeMap::<String, u32>::new(), Vec::new());
        features.survey(key, &mut |value, _| match value.as_f64() {
            Some(number) => numbers.push(number),
            None => *counts.entry(text(value)).or_default() += 1,
        })?;
        if counts.is_empty() {
            let widen = |[min, max]: [f64; 2], it: &f64| [min.min(*it), max.max(*it)];
            let range = numbers.iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen);
            let sample = Sample::from_iter(numbers.into_iter().map(|number| (number, 1.0)));
            return Ok(Self::Numbers(sample.thinned(MOST_VALUES), range));
        }
        numbers.into_iter().for_each(|number| *counts.entry(number.to_string()).or_default() += 1);
        Ok(Self::Categories(counts))
    }

    /// A ramp or classes if every value is a number, and else a colour for each of the commonest values.
    fn legend(&self, key: &str, LookSpec { style, scale, .. }: &LookSpec) -> Result<Legend, Error> {
        match self {
            Self::Numbers(sample, [min, max]) => {
                let own = || Rescale::new(*min, if max > min { *max } else { min + min.abs().max(1.0) });
                let colormap = style.colormap.clone().or_else(|| scale.usual_colormap());
                let colormap = colormap.map_or_else(|| "viridis".parse(), Ok)?;
                let ranges = (style.rescale, style.rescale.map_or_else(own, Ok)?);
                Ok(scale.lay(&colormap, ranges, || Ok(sample))?.legend)
            }
            Self::Categories(counts) if *scale == mps_paint::Scale::default() => {
                categories(counts.clone(), style.colormap.clone())
            }
            Self::Categories(counts) => {
                let word = counts
                    .keys()
                    .find(|text| !text.parse().is_ok_and(f64::is_finite))
                    .or(counts.keys().next());
                Err(Error::Invalid(format!(
                    "`classes` and `stretch` need numbers, but the property {key:?} has text such as {:.40?}",
                    word.map_or("", String::as_str)
                )))
            }
        }
    }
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
