//! What a symbol style layer makes of a feature, wherever it is put. Sizes are pixels of an ordinary screen.

use maplibre_expr::{FormatSection, Value};
use mps_paint::Rgba;
use mps_projection::Point;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::font::{Section, Setting, Text, Typesetter};
use crate::program::Values;
use crate::sprite::Atlas;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Way {
    AtPoints,
    /// Along lines, with so many pixels from one to the next.
    Along(f64),
    InTheMiddle,
}

pub(super) struct Symbol {
    pub(super) style_layer: u32,
    pub(super) sort_key: f64,
    pub(super) way: Way,
    pub(super) name: Option<Name>,
    pub(super) icon_symbol: Option<IconSymbol>,
}

/// What a text and an icon both have.
pub(super) struct SymbolOptions {
    /// The pixels in an em, or the icon's scale.
    pub(super) size: f64,
    pub(super) shift: Point,
    /// The unit vector of its own turn.
    pub(super) turn: Point,
    pub(super) follows_line: bool,
    pub(super) stays_upright: bool,
    /// Whether it gives way to earlier labels, and whether later ones give way to it.
    pub(super) yields: bool,
    pub(super) blocks: bool,
    /// Whether the symbol's other part is shown without it.
    pub(super) is_optional: bool,
    pub(super) halo: Halo,
}

#[derive(Clone, Copy)]
pub(super) struct Halo {
    pub(super) colour: Rgba,
    pub(super) width: f64,
    pub(super) blur: f64,
}

pub(super) struct Name {
    pub(super) text: Text,
    /// A hash of its style layer and its words.
    pub(super) words: u64,
    pub(super) options: SymbolOptions,
    /// Best first.
    pub(super) text_anchors: Vec<TextAnchor>,
    pub(super) padding: f64,
    /// The radians by which its line may turn within a letter's width.
    pub(super) most_bend: f64,
}

/// How a text sits on its anchor.
#[derive(Clone, Copy)]
pub(super) struct TextAnchor {
    /// From the anchor to its top left corner, in ems.
    pub(super) corner: Point,
    /// The share of a short line's slack that is on its left.
    pub(super) justify: f64,
}

pub(super) struct IconSymbol {
    pub(super) icon: String,
    pub(super) options: SymbolOptions,
    /// From the anchor to its top left corner, before it is scaled.
    pub(super) corner: Point,
    /// For each axis, the pixels around the text, if it is stretched to hold that.
    pub(super) fit: [Option<[f64; 2]>; 2],
    /// Top, right, bottom and left.
    pub(super) padding: [f64; 4],
    /// For an icon of distances. Its alpha is the opacity of any other.
    pub(super) colour: Rgba,
}

impl Symbol {
    /// `None` if it has neither a text nor an icon.
    pub(super) fn new(
        (style_layer, sort_key): (u32, f64),
        values: Values,
        typesetter: &mut Typesetter,
        atlas: Option<&Atlas>,
    ) -> Option<Self> {
        let way = Way::of(values);
        let (name, icon_symbol) = (
            Name::new(style_layer, values, way, typesetter),
            atlas.and_then(|atlas| IconSymbol::new(values, way, atlas)),
        );
        (name.is_some() || icon_symbol.is_some()).then_some(Self {
            style_layer,
            sort_key,
            way,
            name,
            icon_symbol,
        })
    }
}

impl Way {
    fn of(values: Values) -> Self {
        match values.word("symbol-placement").as_str() {
            "line" => Self::Along(values.number("symbol-spacing").max(8.0)),
            "line-center" => Self::InTheMiddle,
            _ => Self::AtPoints,
        }
    }
}

impl SymbolOptions {
    fn new(values: Values, part: &str, way: Way) -> Self {
        let key = |name: &str| format!("{part}-{name}");
        let (sin, cos) = values.number(&key("rotate")).to_radians().sin_cos();
        let may_overlap = match values.has(&key("overlap")) {
            true => values.word(&key("overlap")) != "never",
            false => values.flag(&key("allow-overlap")),
        };
        let colour = values.colour(&key("halo-color"), values.number(&key("opacity")));
        Self {
            size: values.size(&key("size")),
            shift: values.offset(&key("translate")),
            turn: Point::new(cos, sin),
            follows_line: way != Way::AtPoints
                && !values.word(&key("rotation-alignment")).starts_with("viewport"),
            stays_upright: values.flag(&key("keep-upright")),
            yields: !may_overlap,
            blocks: !values.flag(&key("ignore-placement")),
            is_optional: values.flag(&key("optional")),
            halo: Halo {
                colour,
                width: values.size(&key("halo-width")),
                blur: values.size(&key("halo-blur")),
            },
        }
    }
}

impl Name {
    fn new(style_layer: u32, values: Values, way: Way, typesetter: &mut Typesetter) -> Option<Self> {
        let Value::Formatted(parts) = values.value("text-field") else { return None };
        if parts.iter().all(|part| part.text.is_empty()) {
            return None;
        }
        let stack = Vec::from_iter(
            values.list("text-font").iter().filter_map(|font| font.as_str().map(String::from)),
        )
        .join(",");
        let (opacity, transform) = (values.number("text-opacity"), values.word("text-transform"));
        let section = |FormatSection { text, scale, font_stack, text_color, .. }| Section {
            text: match transform.as_str() {
                "uppercase" => text.to_uppercase(),
                "lowercase" => text.to_lowercase(),
                _ => text,
            },
            stack: font_stack.unwrap_or_else(|| stack.clone()),
            scale: scale.filter(|scale| scale.is_finite()).unwrap_or(1.0).clamp(0.1, 8.0),
            colour: text_color
                .map_or_else(|| values.colour("text-color", opacity), |it| Values::rgba(it, opacity)),
        };
        let (sections, options) =
            (Vec::from_iter(parts.into_iter().map(section)), SymbolOptions::new(values, "text", way));
        let setting = Setting {
            most_width: if way == Way::AtPoints {
                values.number("text-max-width").max(0.1)
            } else {
                f64::INFINITY
            },
            line_height: values.number("text-line-height").clamp(0.0, 16.0),
            spacing: values.number("text-letter-spacing").clamp(-1.0, 16.0),
        };
        let text = typesetter.set(&sections, setting).filter(|_| options.size > 0.0)?;
        Some(Self {
            words: sections
                .iter()
                .fold(style_layer.into(), |sum, it| xxh3_64_with_seed(it.text.as_bytes(), sum)),
            text_anchors: text_anchors(values, text.size, way),
            padding: values.size("text-padding"),
            most_bend: values.number("text-max-angle").to_radians(),
            text,
            options,
        })
    }
}

/// The shares of a box's width and height at which an anchor such as `top-left` is.
fn shares(anchor: &str) -> Point {
    let share = |first, last| {
        0.5 + f64::from(i8::from(anchor.contains(last)) - i8::from(anchor.contains(first))) / 2.0
    };
    Point::new(share("left", "right"), share("top", "bottom"))
}

fn text_anchors(values: Values, size: Point, way: Way) -> Vec<TextAnchor> {
    let justify = values.word("text-justify");
    let text_anchor = |anchor: &str, offset: Point| {
        let at = shares(anchor);
        let justify = if justify == "auto" { at.x } else { shares(&justify).x };
        TextAnchor { corner: offset - Point::new(size.x * at.x, size.y * at.y), justify }
    };
    let (offset, radius) = (values.offset("text-offset"), values.size("text-radial-offset"));
    let away = |anchor: &str| {
        let sign = Point::new(1.0, 1.0) - shares(anchor) * 2.0;
        match values.has("text-radial-offset") {
            true => sign * (radius / sign.length().max(1.0)),
            false => Point::new(sign.x * offset.x.abs(), sign.y * offset.y.abs()),
        }
    };
    let paired = |[anchor, offset]: &[Value; 2]| {
        let Value::Array(offset) = offset else { return None };
        Some(text_anchor(
            anchor.as_str()?,
            Point::new(offset.first()?.as_number()?, offset.get(1)?.as_number()?),
        ))
    };
    let mut text_anchors =
        Vec::from_iter(values.list("text-variable-anchor-offset").as_chunks().0.iter().filter_map(paired));
    if text_anchors.is_empty() {
        text_anchors.extend(
            values
                .list("text-variable-anchor")
                .iter()
                .filter_map(Value::as_str)
                .map(|it| text_anchor(it, away(it))),
        );
    }
    text_anchors.truncate(if way == Way::AtPoints { 9 } else { 0 });
    if text_anchors.is_empty() {
        let anchor = values.word("text-anchor");
        text_anchors.push(text_anchor(&anchor, if radius > 0.0 { away(&anchor) } else { offset }));
    }
    text_anchors
}

impl IconSymbol {
    fn new(values: Values, way: Way, atlas: &Atlas) -> Option<Self> {
        let icon = values.word("icon-image");
        let (found, options) = (atlas.icon(&icon)?, SymbolOptions::new(values, "icon", way));
        let (size, at, opacity) =
            (found.size(), shares(&values.word("icon-anchor")), values.number("icon-opacity"));
        let (fit, around) = (values.word("icon-text-fit"), values.numbers("icon-text-fit-padding"));
        let [top, right, bottom, left] = around.try_into().unwrap_or([0.0; 4]);
        let fits = |axis: &str| fit == "both" || fit == axis;
        (options.size > 0.0).then(|| Self {
            corner: values.offset("icon-offset") - Point::new(size.x * at.x, size.y * at.y),
            fit: [fits("width").then_some([left, right]), fits("height").then_some([top, bottom])],
            padding: if let Value::Padding(sides) = values.value("icon-padding") { sides } else { [2.0; 4] },
            colour: match found.is_distances() {
                true => values.colour("icon-color", opacity),
                false => Rgba([0, 0, 0, (255.0 * opacity).round() as u8]),
            },
            icon,
            options,
        })
    }
}
