//! What a style layer other than a symbol makes of a class of features. Sizes are pixels of an ordinary screen.

use std::sync::Arc;

use mps_features::{Feature, Geometry};
use mps_paint::{Cap, FillRule, Join, Nib, Rgba};
use mps_projection::Point;

use crate::program::{FARTHEST, Kind, Plan, Program, Values};
use crate::simple::RoundStroke;

/// The levels by which MapLibre's default light brightens a roof.
const DAYLIGHT: u8 = 8;

#[derive(PartialEq)]
pub(crate) struct Mark {
    pub(super) style_layer: u32,
    pub(super) sort_key: f64,
    pub(super) shift: Point,
    pub(super) filling: Filling,
    pub(super) form: Form,
}

#[derive(PartialEq)]
pub(super) enum Filling {
    Colour(Rgba),
    /// An icon's name, and the opacity.
    Pattern(String, f32),
}

#[derive(PartialEq)]
pub(super) enum Form {
    /// Areas that are `as_one` are no darker where they overlap.
    Area {
        outline: Option<Rgba>,
        as_one: bool,
        rule: FillRule,
    },
    Line(Line),
    /// Round lines or dots, on a wider casing. Those that are `as_one` are no darker where they overlap.
    Round {
        width: f32,
        casing: Option<RoundStroke>,
        as_one: bool,
    },
    Circle {
        radius: f32,
        blur: f32,
        rim: f32,
        rim_colour: Rgba,
    },
}

#[derive(PartialEq)]
pub(super) struct Line {
    pub(super) nib: Nib,
    pub(super) width: f64,
    pub(super) gap: f64,
    pub(super) blur: f64,
    /// To the right of its direction.
    pub(super) offset: f64,
    /// The lengths of dashes and gaps in turn, in widths.
    pub(super) dashes: Vec<f64>,
}

impl Filling {
    /// From the properties whose names start with a `prefix`.
    pub(super) fn new(values: Values, prefix: &str) -> Self {
        let [opacity, pattern, colour] =
            ["opacity", "pattern", "color"].map(|name| format!("{prefix}-{name}"));
        match values.has(&pattern) {
            true => Self::Pattern(values.word(&pattern), values.number(&opacity).clamp(0.0, 1.0) as f32),
            false => Self::Colour(values.colour(&colour, values.number(&opacity))),
        }
    }

    pub(super) fn is_opaque(&self) -> bool {
        matches!(self, Self::Colour(Rgba([.., 255])))
    }
}

impl Mark {
    /// What the style layers of one of a plan's groups make of a feature, lowest first.
    pub(super) fn of(program: &Program, plan: &Plan<Self>, group: usize, feature: &Feature) -> Arc<[Self]> {
        let is_drawn =
            |values: Values| feature.geometry != Geometry::Points || values.step.kind == Kind::Circle;
        plan.groups[group].class(program, &plan.context, feature, |style_layer, values| {
            is_drawn(values).then(|| Self::new(style_layer, values))?
        })
    }

    /// `None` if it would not show.
    fn new(style_layer: u32, values: Values) -> Option<Self> {
        let prefix = match values.step.kind {
            Kind::Fill => "fill",
            Kind::Extrusion => "fill-extrusion",
            Kind::Line => "line",
            _ => "circle",
        };
        let mut filling = Filling::new(values, prefix);
        let is_clear = matches!(filling, Filling::Colour(Rgba([.., 0])));
        let form = match values.step.kind {
            Kind::Fill => {
                let outline = (values.has("fill-outline-color") && values.flag("fill-antialias"))
                    .then(|| values.colour("fill-outline-color", values.number("fill-opacity")));
                (!is_clear || outline.is_some()).then(|| Form::Area {
                    outline,
                    as_one: filling.is_opaque(),
                    rule: FillRule::NonZero,
                })?
            }
            Kind::Extrusion => {
                if let Filling::Colour(Rgba(colour)) = &mut filling {
                    colour[..3].iter_mut().for_each(|level| *level = level.saturating_add(DAYLIGHT));
                }
                Form::Area { outline: None, as_one: true, rule: FillRule::NonZero }
            }
            Kind::Line => Form::Line(Line::new(values).filter(|_| !is_clear)?),
            _ => {
                let (radius, rim) = (values.size("circle-radius"), values.size("circle-stroke-width"));
                let rim_colour = values.colour("circle-stroke-color", values.number("circle-stroke-opacity"));
                let blur = values.number("circle-blur").clamp(0.0, 4.0) * (radius + rim);
                Form::Circle { radius: radius as f32, blur: blur as f32, rim: rim as f32, rim_colour }
            }
        };
        let (sort_key, shift) = (format!("{prefix}-sort-key"), format!("{prefix}-translate"));
        Some(Self {
            style_layer,
            sort_key: values.number(&sort_key),
            shift: values.offset(&shift),
            filling,
            form,
        })
    }
}

impl Line {
    fn new(values: Values) -> Option<Self> {
        let cap = match values.word("line-cap").as_str() {
            "round" => Cap::Round,
            "square" => Cap::Square,
            _ => Cap::Butt,
        };
        let join = match values.word("line-join").as_str() {
            "round" => Join::Round,
            "bevel" => Join::Mitre(1.05),
            _ => Join::Mitre(values.number("line-miter-limit").clamp(1.0, 10.0) as f32),
        };
        let mut dashes = Vec::from_iter(
            values.numbers("line-dasharray").into_iter().take(64).map(|it| it.clamp(0.0, 1e4)),
        );
        dashes.resize(dashes.len().next_multiple_of(2), 0.0);
        let (width, gap, blur) =
            (values.size("line-width"), values.size("line-gap-width"), values.size("line-blur"));
        let offset = values.number("line-offset").clamp(-FARTHEST, FARTHEST);
        (width > 0.0).then_some(Self { nib: Nib { cap, join }, width, gap, blur, offset, dashes })
    }
}
