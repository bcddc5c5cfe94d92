//! Labels onto a device.

use mps_paint::{Band, Brush, Device, GlyphInk, Nib, Rgba, TextRun};
use mps_projection::{Extent, Point};

use super::candidate::{Lettering, Pose};
use super::placement::Label;
use super::symbol::{Halo, IconSymbol, Name};
use crate::draw::Painter;
use crate::draw::lattice::Lattice;
use crate::draw::route::turned;
use crate::font::{Shape, icon_distance};

/// Draws the labels of one style layer on a device whose corner is at `origin` in the picture.
pub(crate) fn draw(
    labels: &[Label],
    painter: &Painter,
    lattice: &Lattice,
    origin: Point,
    device: &mut impl Device,
) {
    let renderer = |label: &Label| LabelRenderer {
        corner: lattice.corner(label.square) - origin,
        density: lattice.density(),
        is_for_print: lattice.picture.is_for_print(),
    };
    for label in labels {
        let candidate = label.candidate();
        if let Some((icon_symbol, place)) = candidate.symbol.icon_symbol.as_ref().zip(candidate.icon_symbol) {
            renderer(label).icon_symbol(icon_symbol, place, painter, device);
        }
    }
    for label in labels {
        let candidate = label.candidate();
        if let Some((name, lettering)) = candidate.symbol.name.as_ref().zip(candidate.lettering.as_ref()) {
            renderer(label).name(name, lettering, device);
        }
    }
}

/// From a cell's pixels to the surface's.
struct LabelRenderer {
    corner: Point,
    density: f64,
    is_for_print: bool,
}

/// `None` if it does not show. It ends within `most` pixels.
fn halo_ink(Halo { colour, width, blur }: Halo, density: f64, most: f64) -> Option<GlyphInk> {
    let fade = (1.0 + 1.6 * blur * density).min(most.max(1.0));
    let spread = (width * density).min(most - fade / 2.0);
    (width > 0.0 && colour.0[3] > 0).then_some(GlyphInk { colour, spread: spread as f32, fade: fade as f32 })
}

impl LabelRenderer {
    /// The pose on the surface. It is rounded as a cell's corner is, so that every window samples alike.
    fn placed(&self, pose: Pose) -> Pose {
        let Point { x, y } = pose.origin * (self.density * 256.0);
        Pose { origin: self.corner + Point::new(x.round(), y.round()) * (1.0 / 256.0), ..pose }
    }

    fn name(&self, name: &Name, lettering: &Lettering, device: &mut impl Device) {
        let mut poses = Vec::from_iter(lettering.poses(name).into_iter().map(|pose| self.placed(pose)));
        if device.is_vector() {
            let (Halo { colour, width, .. }, size) = (name.options.halo, name.options.size * self.density);
            let halo = (width > 0.0 && colour.0[3] > 0)
                .then_some((colour, (width * self.density).min(Shape::REACH * size)));
            let runs = name.text.runs(size, poses.iter().map(|pose| [pose.origin, pose.direction]));
            return runs.into_iter().for_each(|run| device.text(&TextRun { halo, ..run }));
        }
        if matches!(lettering, Lettering::Straight(pose, _) if pose.direction.y == 0.0) {
            // A baseline between two rows of pixels is sharp.
            let lift = (poses[0].origin.y + 0.5).floor() - poses[0].origin.y;
            poses.iter_mut().for_each(|pose| pose.origin.y += lift);
        }
        for is_halo in [true, false] {
            for (glyph, pose) in name.text.glyphs.iter().zip(&poses) {
                let em = name.options.size * glyph.scale * self.density;
                let halo = || halo_ink(name.options.halo, self.density, Shape::REACH * em);
                let Some(ink) = (if is_halo { halo() } else { Some(GlyphInk::sharp(glyph.colour)) }) else {
                    break;
                };
                device.glyph(&*glyph.shape, pose.origin, pose.direction * em, ink);
            }
        }
    }

    fn icon_symbol(
        &self,
        icon_symbol: &IconSymbol,
        (pose, room): (Pose, Extent),
        painter: &Painter,
        device: &mut impl Device,
    ) {
        let scale = icon_symbol.options.size * self.density;
        // A sprite's pixels would be coarse on paper.
        if self.is_for_print
            && let Some(discs) = painter.discs(&icon_symbol.icon)
        {
            let centre = self.placed(pose).apply((room.min + room.max) * (scale / 2.0));
            let band = |&(colour, radius): &(Rgba, f32)| {
                Band::solid(2.0 * radius * scale as f32, Brush::Colour(colour))
            };
            return device.stroke_path([&[centre][..]], Nib::ROUND, &Vec::from_iter(discs.iter().map(band)));
        }
        let Some(icon) = [scale > 1.0, false]
            .into_iter()
            .find_map(|is_dense| painter.atlas(is_dense)?.icon(&icon_symbol.icon))
        else {
            return;
        };
        let (mut pose, scaled) = (self.placed(pose), Extent { min: room.min * scale, max: room.max * scale });
        if pose.direction.y == 0.0 && (scale == 1.0 || scale == 2.0) {
            // Its pixels then fall on the picture's.
            let Point { x, y } = pose.apply(scaled.min);
            pose.origin = pose.origin + Point::new((x + 0.5).floor() - x, (y + 0.5).floor() - y);
        }
        let back = Point::new(pose.direction.x, -pose.direction.y) * scale.recip();
        let (corners, within) =
            (pose.corners(scaled), |at: Point| icon.unstretched(turned(at - pose.origin, back), room));
        if !icon.is_distances() {
            return device
                .image(corners, |at| icon.colour(within(at), f32::from(icon_symbol.colour.0[3]) / 255.0));
        }
        let halo = halo_ink(icon_symbol.options.halo, self.density, f64::from(icon_distance(0)) * scale);
        for ink in halo.into_iter().chain([GlyphInk::sharp(icon_symbol.colour)]) {
            device.image(corners, |at| {
                ink.colour_at(icon_distance(icon.colour(within(at), 1.0).0[3]) * scale as f32)
            });
        }
    }
}
