//! One way to put a symbol at one anchor. Positions are pixels of an ordinary screen, from its cell's corner.

use std::sync::Arc;

use mps_projection::Point;
use mps_vector::Extent;

use super::anchors;
use super::symbol::{Badge, Manner, Name, Seat, Symbol};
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
    pub(super) badge: Option<(Pose, Extent)>,
    pub(super) claims: Vec<Claim>,
    /// The box around its claims, its ink and its anchor.
    pub(super) extent: Extent,
}

/// The ways to put a symbol at an anchor, best first. On a line, the anchor comes with its distance along that.
pub(super) fn all(
    symbol: &Arc<Symbol>,
    anchor: Point,
    line: Option<(&Route, f64)>,
    atlas: Option<&Atlas>,
) -> Vec<Candidate> {
    let (name, badge) = (symbol.name.as_ref(), symbol.badge.as_ref());
    let make = |seat: Option<Seat>, has_name: bool, has_badge: bool| {
        let extent = Extent::around([anchor]);
        let mut it = Candidate {
            symbol: symbol.clone(),
            anchor,
            lettering: None,
            badge: None,
            claims: Vec::new(),
            extent,
        };
        if let Some((name, seat)) = name.zip(seat).filter(|_| has_name) {
            it.letter(name, seat, line.filter(|_| name.manner.follows_line))?;
        }
        if let Some(badge) = badge.filter(|_| has_badge) {
            it.badge(badge, name.zip(seat), line.filter(|_| badge.manner.follows_line), atlas?)?;
        }
        Some(it)
    };
    let seats = || name.iter().flat_map(|name| &name.seats).map(|seat| Some(*seat));
    let mut all = Vec::from_iter(seats().filter_map(|seat| make(seat, true, true)));
    if badge.is_some_and(|badge| badge.manner.is_optional) {
        all.extend(seats().filter_map(|seat| make(seat, true, false)));
    }
    if badge.is_some() && name.is_none_or(|name| name.manner.is_optional) {
        all.extend(make(seats().next().flatten(), false, true));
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
                origins.map(|origin| Pose { origin: pose.apply(origin * name.manner.size), ..pose }).collect()
            }
        }
    }
}

impl Candidate {
    fn claim(&mut self, extent: Extent, manner: &Manner) {
        self.claims.push(Claim { extent, yields: manner.yields, blocks: manner.blocks });
        self.extent = self.extent.union(extent);
    }

    fn letter(&mut self, name: &Name, seat: Seat, line: Option<(&Route, f64)>) -> Option<()> {
        let (manner, size) = (&name.manner, name.manner.size);
        let origin = self.anchor + manner.shift + turned(seat.corner * size, manner.turn);
        let lettering = match line {
            Some((route, distance)) => Lettering::Curved(follow(name, seat, route, distance)?),
            None => Lettering::Straight(Pose { origin, direction: manner.turn }, seat.justify),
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
        if line.is_none() && manner.turn == RIGHT {
            self.claim(
                ink.union(Extent { min: origin, max: origin + name.text.size * size }).grown(name.padding),
                manner,
            );
        } else {
            // A space has no box, so each claim reaches to the next letter.
            let pairs = boxes.iter().zip(boxes.iter().skip(1).chain(boxes.last()));
            pairs.for_each(|(one, next)| self.claim(one.union(*next).grown(name.padding), manner));
        }
        self.extent = self.extent.union(ink.grown(manner.halo.width + manner.halo.blur + 2.0));
        self.lettering = Some(lettering);
        Some(())
    }

    fn badge(
        &mut self,
        badge: &Badge,
        text: Option<(&Name, Seat)>,
        line: Option<(&Route, f64)>,
        atlas: &Atlas,
    ) -> Option<()> {
        let (icon, manner) = (atlas.icon(&badge.icon)?, &badge.manner);
        let mut room = Extent { min: badge.corner, max: badge.corner + icon.size() };
        if let Some((name, seat)) = text.filter(|_| badge.fit != [None; 2]) {
            let (corner, size) = (seat.corner * name.manner.size, name.text.size * name.manner.size);
            let [x, y] = [(0, corner.x, size.x, icon.size().x), (1, corner.y, size.y, icon.size().y)].map(
                |(axis, from, length, own)| match badge.fit[axis] {
                    Some([before, after]) => {
                        icon.fitted(axis, [from - before, from + length + after].map(|it| it / manner.size))
                    }
                    None => [-own, own].map(|side| (from + length / 2.0) / manner.size + side / 2.0),
                },
            );
            room = Extent { min: Point::new(x[0], y[0]), max: Point::new(x[1], y[1]) };
        }
        let along = line.map_or(RIGHT, |(route, distance)| route.direction(distance, 1.0));
        let along = if manner.stays_upright && along.x < 0.0 { along * -1.0 } else { along };
        let pose = Pose { origin: self.anchor + manner.shift, direction: turned(manner.turn, along) };
        let Extent { min, max } =
            Extent::around(pose.corners(Extent { min: room.min * manner.size, max: room.max * manner.size }));
        let [top, right, bottom, left] = badge.padding;
        self.claim(Extent { min: min - Point::new(left, top), max: max + Point::new(right, bottom) }, manner);
        (self.extent, self.badge) = (self.extent.union(Extent { min, max }.grown(2.0)), Some((pose, room)));
        Some(())
    }
}

/// The poses of a text's glyphs along a line, in whichever direction keeps them upright. `None` if there is no room,
/// or the line bends too much.
fn follow(name: &Name, seat: Seat, route: &Route, distance: f64) -> Option<Vec<Pose>> {
    let (manner, size) = (&name.manner, name.manner.size);
    let is_reversed =
        manner.stays_upright && route.direction(distance, name.text.size.x * size / 2.0).x < 0.0;
    let sense = if is_reversed { -1.0 } else { 1.0 };
    let at = |ems: f64| distance + sense * (seat.corner.x + ems) * size;
    let (from, to) = (at(0.0).min(at(name.text.size.x)), at(0.0).max(at(name.text.size.x)));
    if from < -0.5
        || to > route.length() + 0.5
        || !anchors::is_gentle(route, [from, to], 0.6 * size, name.most_bend)
    {
        return None;
    }
    let poses = name.text.glyphs.iter().map(|glyph| {
        let middle = at(glyph.pivot + seat.justify * glyph.slack);
        let direction = route.direction(middle, size / 2.0) * sense;
        let offset = Point::new(glyph.origin.x - glyph.pivot, glyph.origin.y + seat.corner.y) * size;
        let origin = route.at(middle) + manner.shift + turned(offset, direction);
        (!manner.stays_upright || direction.x > LEANING).then_some(Pose { origin, direction })
    });
    poses.collect()
}
