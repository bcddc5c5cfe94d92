//! The order in which the layers of a stack are drawn.

use mps_paint::{Composite, Paint, StackedLayer, Style};

use super::{LabelRoom, Painter, Stacked, Under};

/// What draws a layer.
#[derive(Clone, Copy)]
pub enum Drawing<'a> {
    /// Pixels or values.
    Raster(&'a dyn Paint),
    /// Features in a style.
    Styled(&'a Painter),
}

/// One layer of a map.
#[derive(Clone)]
pub struct MapLayer<'a> {
    /// What draws it.
    pub drawing: Drawing<'a>,
    /// How a raster is resampled and coloured.
    pub style: Style,
    /// How it lies on what is below.
    pub composite: Composite,
    /// The depth at which it is drawn, within the nearest map below it that has that depth.
    pub under: Option<Under>,
}

enum Part<'a> {
    Raster(&'a dyn Paint),
    Styled(Stacked<'a>),
}

/// Layers in the order of drawing. A map that has other layers inside it is in several parts.
pub struct Arrangement<'a>(Vec<(Part<'a>, &'a MapLayer<'a>)>);

impl<'a> MapLayer<'a> {
    /// An opaque layer in its own style.
    pub fn new(drawing: Drawing<'a>) -> Self {
        Self { drawing, style: Style::default(), composite: Composite::default(), under: None }
    }

    fn painter(&self) -> Option<&'a Painter> {
        if let Drawing::Styled(painter) = self.drawing { Some(painter) } else { None }
    }
}

impl<'a> Arrangement<'a> {
    /// That of some layers, which are given bottom first. Only labels that have `room` are drawn.
    pub fn new(layers: &'a [MapLayer<'a>], room: Option<LabelRoom<'a>>) -> Self {
        let painters = Vec::from_iter(layers.iter().map(MapLayer::painter));
        // For a layer that is inside a map: the height of that map, and the depth in it.
        let host = |height: usize| {
            let under = layers[height].under?;
            let has_depth = |below: &usize| {
                layers[*below].under.is_none() && painters[*below].is_some_and(|it| it.has_depth(under))
            };
            Some(((0..height).rev().find(has_depth)?, under))
        };
        let hosts = Vec::from_iter((0..layers.len()).map(host));
        let mut parts = Vec::new();
        for (height, (layer, stacked)) in layers.iter().zip(Stacked::all(&painters)).enumerate() {
            // Parts are sorted by their map, then by depth. A layer inside a map comes before the part above that depth.
            let order = hosts[height].map_or((height, None, true), |(map, under)| (map, Some(under), false));
            match (layer.drawing, stacked) {
                (_, Some(stacked)) => {
                    let guests = hosts.iter().flatten().filter(|(map, _)| *map == height);
                    let mut depths = Vec::from_iter(guests.map(|(_, under)| Some(*under)).chain([None]));
                    depths.sort();
                    depths.dedup();
                    for (nth, lower) in depths.iter().enumerate() {
                        let part = stacked.between(*lower, depths.get(nth + 1).copied().flatten());
                        let order = (order.0, lower.or(order.1), order.2);
                        parts.push((order, Part::Styled(part.with_label_room(room)), layer));
                    }
                }
                (Drawing::Raster(paint), None) => parts.push((order, Part::Raster(paint), layer)),
                (Drawing::Styled(_), None) => {}
            }
        }
        parts.sort_by_key(|(order, ..)| *order);
        Self(parts.into_iter().map(|(_, part, layer)| (part, layer)).collect())
    }

    /// What is drawn, bottom first.
    pub fn layers(&self) -> Vec<StackedLayer<'_>> {
        let stacked = self.0.iter().map(|(part, layer)| StackedLayer {
            paint: match part {
                Part::Raster(paint) => *paint,
                Part::Styled(stacked) => stacked,
            },
            style: layer.style.clone(),
            composite: layer.composite,
        });
        stacked.collect()
    }
}
