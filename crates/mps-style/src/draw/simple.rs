//! What the simple style makes of a class of features.

use std::f64::consts::PI;
use std::sync::Arc;

use mps_features::{Cluster, Feature, Geometry};
use mps_paint::{FillRule, Rgba};
use mps_projection::Point;

use super::marks::{Filling, Form, Mark};
use crate::SimpleStyle;
use crate::simple::RoundStroke;

/// A feature's fill, and then its line or its marker, as far as they show.
pub(super) fn marks(style: &SimpleStyle, feature: &Feature) -> Arc<[Mark]> {
    let look = feature.own_style().map_or_else(|| style.look(), |own| own.over(&style.defaults));
    let (stroke, casing) = match feature.geometry {
        Geometry::Points => marker(look.marker, look.marker_radius, feature.cluster()),
        _ => (RoundStroke { colour: look.stroke, width: look.stroke_width }, style.casing),
    };
    let area = Form::Area { outline: None, as_one: false, rule: FillRule::EvenOdd };
    let round = Form::Round { width: stroke.width, casing, as_one: style.is_one_line };
    let forms = [
        (feature.geometry == Geometry::Rings && look.fill.0[3] > 0)
            .then_some((area, Filling::Colour(look.fill))),
        (stroke.width > 0.0 && stroke.colour.0[3] > 0).then_some((round, Filling::Colour(stroke.colour))),
    ];
    let mark =
        |(form, filling)| Mark { style_layer: 0, sort_key: 0.0, shift: Point::default(), filling, form };
    forms.into_iter().flatten().map(mark).collect()
}

/// A dot, and the white rim under it. Under a dot that is not opaque, a rim would show through and pale it.
fn marker(colour: Rgba, radius: f32, cluster: Option<Cluster>) -> (RoundStroke, Option<RoundStroke>) {
    let (growth, alpha) = cluster.map_or((1.0, colour.0[3]), |cluster| crowded(colour.0[3], radius, cluster));
    let Rgba([red, green, blue, own_alpha]) = colour;
    let rim =
        RoundStroke { colour: Rgba([255; 4]), width: (2.0 * radius + (radius / 2.0).min(2.0)) * growth };
    let dot = RoundStroke { colour: Rgba([red, green, blue, alpha]), width: 2.0 * radius * growth };
    (dot, (own_alpha == 255).then_some(rim))
}

/// The growth and the alpha that make one dot as large and as dark as all of a cluster's would be.
fn crowded(alpha: u8, radius: f32, Cluster { count, side }: Cluster) -> (f32, u8) {
    let (count, radius) = (f64::from(count), f64::from(radius));
    let (own, room) = (PI * radius * radius, side * side);
    let covered = own.max(room * (1.0 - (-count * own / room).exp()));
    // Translucent dots would lie all over the square, and are paler for being spread so.
    let reached = PI * (radius + side * (1.0 - count.recip()) / 2.0).powi(2);
    let area = if alpha == 255 { covered } else { reached };
    let clear = (1.0 - f64::from(alpha) / 255.0).powf(count * own / area);
    let growth = if own > 0.0 { (area / own).sqrt() as f32 } else { 1.0 };
    (growth, (255.0 * (1.0 - clear)).round() as u8)
}
