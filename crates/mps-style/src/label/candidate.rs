//! One way to put a symbol at one anchor. Positions are pixels of an ordinary screen, from its cell's corner.

use std::sync::Arc;

use mps_projection::{Extent, Point};

use super::anchors;
use super::symbol::{IconSymbol, Name, Symbol, SymbolOptions, TextAnchor};
use crate::draw::route::{Route, turned};
use crate::sprite::Atlas;

const RIGHT: Point = Point::new(1.0, 0.0);
/// A letter whose direction has less `x` leans so far back that it would be upside down.
const LEANING: f64 = -0.2;

/// An origin, and the direction of the axis that runs rightwards when nothing is turned.
#[derive(Clone, Copy)]
pub(super) struct Pose {
    pub(super) origin: Point,
    pub(super) direction: Point,
}

impl Pose {
    #[inline]
    pub(super) fn apply(self, position: Point) -> Point {
        self.origin + turned(position, self.direction)
    }

    pub(super) fn corners(self, extent: Extent) -> [Point; 4] {
        extent.corners().map(|corner| self.apply(corner))
    }
}

pub(super) enum Lettering {
    /// The pose of the text's top left corner, and how it is justified.
    Straight(Pose, f64),
    /// The pose of each glyph's origin.
    Curved(Vec<Pose>),
}

/// Room that a label takes.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub(super) extent: Extent,
    pub(super) yields: bool,
    pub(super) blocks: bool,
}

pub(super) struct Candidate {
    pub(super) symbol: Arc<Symbol>,
    pub(super) anchor: Point,
    pub(super) lettering: Option<Lettering>,
    /// The icon's pose, and its box there before it is scaled.
    pub(super) icon_symbol: Option<(Pose, Extent)>,
    pub(super) claims: Vec<Claim>,
    /// The box around its claims, its ink and its anchor.
    pub(super) extent: Extent,
    /// The box around its ink alone.
    pub(super) ink: Extent,
}

/// The ways to put a symbol at an anchor, best first. On a line, the anchor comes with its distance along that.
pub(super) fn all(
    symbol: &Arc<Symbol>,
    anchor: Point,
    line: Option<(&Route, f64)>,
    atlas: Option<&Atlas>,
) -> Vec<Candidate> {
    let (name, icon_symbol) = (symbol.name.as_ref(), symbol.icon_symbol.as_ref());
    let make = |text_anchor: Option<TextAnchor>, has_name: bool, has_badge: bool| {
        let extent = Extent::around([anchor]);
        let mut it = Candidate {
            symbol: symbol.clone(),
            anchor,
            lettering: None,
            icon_symbol: None,
            claims: Vec::new(),
            extent,
            ink: Extent::EMPTY,
        };
        if let Some((name, text_anchor)) = name.zip(text_anchor).filter(|_| has_name) {
            it.letter(name, text_anchor, line.filter(|_| name.options.follows_line))?;
        }
        if let Some(icon_symbol) = icon_symbol.filter(|_| has_badge) {
            it.icon_symbol(
                icon_symbol,
                name.zip(text_anchor),
                line.filter(|_| icon_symbol.options.follows_line),
                atlas?,
            )?;
        }
        Some(it)
    };
    let text_anchors =
        || name.iter().flat_map(|name| &name.text_anchors).map(|text_anchor| Some(*text_anchor));
    let mut all = Vec::from_iter(text_anchors().filter_map(|text_anchor| make(text_anchor, true, true)));
    if icon_symbol.is_some_and(|icon_symbol| icon_symbol.options.is_optional) {
        all.extend(text_anchors().filter_map(|text_anchor| make(text_anchor, true, false)));
    }
    if icon_symbol.is_some() && name.is_none_or(|name| name.options.is_optional) {
        all.extend(make(text_anchors().next().flatten(), false, true));
    }
    all
}

impl Lettering {
    /// The pose of each glyph's origin.
    pub(super) fn poses(&self, name: &Name) -> Vec<Pose> {
        match *self {
            Self::Curved(ref poses) => poses.clone(),
            Self::Straight(pose, justify) => {
                let origins =
                    name.text.glyphs.iter().map(|glyph| glyph.origin + RIGHT * (justify * glyph.slack));
                origins
                    .map(|origin| Pose { origin: pose.apply(origin * name.options.size), ..pose })
                    .collect()
            }
        }
    }
}

impl Candidate {
    fn claim(&mut self, extent: Extent, options: &SymbolOptions) {
        self.claims.push(Claim { extent, yields: options.yields, blocks: options.blocks });
        self.extent = self.extent.union(extent);
    }

    fn letter(&mut self, name: &Name, text_anchor: TextAnchor, line: Option<(&Route, f64)>) -> Option<()> {
        let (options, size) = (&name.options, name.options.size);
        let origin = self.anchor + options.shift + turned(text_anchor.corner * size, options.turn);
        let lettering = match line {
            Some((route, distance)) => Lettering::Curved(follow(name, text_anchor, route, distance)?),
            None => Lettering::Straight(Pose { origin, direction: options.turn }, text_anchor.justify),
        };
        let poses = lettering.poses(name);
        let boxes = name.text.glyphs.iter().zip(poses).map(|(glyph, pose)| {
            let Extent { min, max } = glyph.shape.extent;
            Extent::around(
                pose.corners(Extent { min: min * (size * glyph.scale), max: max * (size * glyph.scale) }),
            )
        });
        let boxes = Vec::from_iter(boxes);
        let ink = boxes.iter().copied().reduce(Extent::union)?;
        if line.is_none() && options.turn == RIGHT {
            self.claim(
                ink.union(Extent { min: origin, max: origin + name.text.size * size }).grown(name.padding),
                options,
            );
        } else {
            // A space has no box, so each claim reaches to the next letter.
            let pairs = boxes.iter().zip(boxes.iter().skip(1).chain(boxes.last()));
            pairs.for_each(|(one, next)| self.claim(one.union(*next).grown(name.padding), options));
        }
        self.extent = self.extent.union(ink.grown(options.halo.width + options.halo.blur + 2.0));
        (self.lettering, self.ink) = (Some(lettering), ink.grown(options.halo.width));
        Some(())
    }

    fn icon_symbol(
        &mut self,
        icon_symbol: &IconSymbol,
        text: Option<(&Name, TextAnchor)>,
        line: Option<(&Route, f64)>,
        atlas: &Atlas,
    ) -> Option<()> {
        let (icon, options) = (atlas.icon(&icon_symbol.icon)?, &icon_symbol.options);
        let mut room = Extent { min: icon_symbol.corner, max: icon_symbol.corner + icon.size() };
        if let Some((name, text_anchor)) = text.filter(|_| icon_symbol.fit != [None; 2]) {
            let (corner, size) = (text_anchor.corner * name.options.size, name.text.size * name.options.size);
            let [x, y] = [(0, corner.x, size.x, icon.size().x), (1, corner.y, size.y, icon.size().y)].map(
                |(axis, from, length, own)| match icon_symbol.fit[axis] {
                    Some([before, after]) => {
                        icon.fitted(axis, [from - before, from + length + after].map(|it| it / options.size))
                    }
                    None => [-own, own].map(|side| (from + length / 2.0) / options.size + side / 2.0),
                },
            );
            room = Extent { min: Point::new(x[0], y[0]), max: Point::new(x[1], y[1]) };
        }
        let along = line.map_or(RIGHT, |(route, distance)| route.direction(distance, 1.0));
        let along = if options.stays_upright && along.x < 0.0 { along * -1.0 } else { along };
        let pose = Pose { origin: self.anchor + options.shift, direction: turned(options.turn, along) };
        let Extent { min, max } = Extent::around(
            pose.corners(Extent { min: room.min * options.size, max: room.max * options.size }),
        );
        let [top, right, bottom, left] = icon_symbol.padding;
        self.claim(
            Extent { min: min - Point::new(left, top), max: max + Point::new(right, bottom) },
            options,
        );
        self.ink = self.ink.union(Extent { min, max });
        (self.extent, self.icon_symbol) =
            (self.extent.union(Extent { min, max }.grown(2.0)), Some((pose, room)));
        Some(())
    }
}

/// The poses of a text's glyphs along a line, in whichever direction keeps them upright. `None` if there is no room,
/// or the line bends too much.
fn follow(name: &Name, text_anchor: TextAnchor, route: &Route, distance: f64) -> Option<Vec<Pose>> {
    let (options, size) = (&name.options, name.options.size);
    let is_reversed =
        options.stays_upright && route.direction(distance, name.text.size.x * size / 2.0).x < 0.0;
    let sense = if is_reversed { -1.0 } else { 1.0 };
    let at = |ems: f64| distance + sense * (text_anchor.corner.x + ems) * size;
    let (from, to) = (at(0.0).min(at(name.text.size.x)), at(0.0).max(at(name.text.size.x)));
    if from < -0.5
        || to > route.length() + 0.5
        || !anchors::is_gentle(route, [from, to], 0.6 * size, name.most_bend)
    {
        return None;
    }
    let poses = name.text.glyphs.iter().map(|glyph| {
        let middle = at(glyph.pivot + text_anchor.justify * glyph.slack);
        let direction = route.direction(middle, size / 2.0) * sense;
        let offset = Point::new(glyph.origin.x - glyph.pivot, glyph.origin.y + text_anchor.corner.y) * size;
        let origin = route.at(middle) + options.shift + turned(offset, direction);
        (!options.stays_upright || direction.x > LEANING).then_some(Pose { origin, direction })
    });
    poses.collect()
}
