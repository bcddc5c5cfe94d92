//! The backgrounds, areas, lines and circles of one square.

use std::sync::Arc;

use foldhash::HashMap;
use mps_features::{Chooser, Cutting, Feature, Geometry};
use mps_input::{Error, Work};
use mps_paint::{Band, Brush, Device, FillRule, MapArea, Nib, Rgba};
use mps_projection::{Affine, Extent, Point, Window, Zoom};

use super::lattice::{Lattice, SIDE, Square};
use super::lines::Lines;
use super::marks::{Filling, Form, Mark};
use super::{Source, StackEntry, cut, simple};
use crate::program::{Kind, Plan, Program, Step, Values};
use crate::sprite::Icon;
use crate::style_layer::Origin;

/// The most pixels around a square from which features are drawn.
const WIDEST_MARGIN: f64 = 256.0;

pub(super) struct Ground<'a> {
    stack_entry: StackEntry<'a>,
    plan: &'a Plan<Mark>,
    classes: Vec<Arc<[Mark]>>,
    cuttings: Vec<Cutting>,
    /// For each style layer, what it draws, in order.
    strokes: Vec<Vec<Stroke>>,
    /// The square on the surface, and its corner in the lattice.
    square: Extent,
    corner: Point,
    density: f64,
}

/// One mark on one feature, by their numbers.
#[derive(Clone, Copy)]
struct Stroke {
    class: usize,
    mark: usize,
    cutting: usize,
    feature: usize,
}

/// The marks of a feature of one of a plan's groups, lowest first.
pub(super) fn marks(program: &Program, plan: &Plan<Mark>, group: usize, feature: &Feature) -> Arc<[Mark]> {
    match &program.simple {
        Some(style) => simple::marks(style, feature),
        None => Mark::of(program, plan, group, feature),
    }
}

/// Gives each feature that some style layer draws the number of its class.
struct Sorter<'a> {
    program: &'a Program,
    plan: &'a Plan<Mark>,
    origin: &'a Origin,
    classes: &'a mut Vec<Arc<[Mark]>>,
    known: HashMap<(usize, u64), Option<u32>>,
}

impl Chooser for Sorter<'_> {
    fn layer(&mut self, name: &str) -> Option<usize> {
        self.plan.group(self.origin, name)
    }

    fn reads(&self, layer: usize, key: &str) -> bool {
        self.plan.groups[layer].read.has(key.as_bytes())
    }

    fn is_simple_style(&self) -> bool {
        self.program.simple.is_some()
    }

    fn feature(&mut self, layer: usize, feature: &Feature) -> Option<u32> {
        let group = &self.plan.groups[layer];
        *self.known.entry((layer, group.class_of(feature))).or_insert_with(|| {
            let class = marks(self.program, self.plan, layer, feature);
            (!class.is_empty()).then(|| {
                self.classes.push(class);
                self.classes.len() as u32 - 1
            })
        })
    }
}

impl<'a> Ground<'a> {
    /// `corner` is where the square's is on the surface.
    pub(super) fn of_square(
        stack_entry: StackEntry<'a>,
        plan: &'a Plan<Mark>,
        lattice: &Lattice,
        square: Square,
        corner: Point,
    ) -> Result<Self, Error> {
        let (density, margin) = (lattice.density(), (plan.reach + 3.0).min(WIDEST_MARGIN));
        let extent = Extent { min: corner, max: corner + Point::new(1.0, 1.0) * (f64::from(SIDE) * density) };
        Self::new(stack_entry, plan, (extent, square.corner(), density), |source, chooser| {
            cut(source, (lattice, square, margin), (corner, density), chooser)
        })
    }

    /// All of a lattice's picture in one piece, for a drawing that must have no seams.
    pub(super) fn of_picture(
        stack_entry: StackEntry<'a>,
        plan: &'a Plan<Mark>,
        lattice: &Lattice,
    ) -> Result<Self, Error> {
        let (picture, density, margin) =
            (lattice.picture, lattice.density(), (plan.reach + 3.0).min(WIDEST_MARGIN));
        let size = Point::new(picture.width().into(), picture.height().into());
        let [width, height] = [size.x, size.y].map(|side| (side / density).ceil() as u32);
        let window = picture.relaid(
            Affine::scale(density, density).then(picture.to_pixels().inverse()),
            width,
            height,
        );
        let (extent, zoom) = (Extent::between(Point::default(), size), Zoom::nearest(lattice.zoom.floor()));
        Self::new(stack_entry, plan, (extent, Point::default(), density), |(_, name, features), chooser| {
            Cutting::of((name, &**features), (&window, margin), zoom, (Point::default(), density), chooser)
        })
    }

    /// All of a window, for the simple style.
    pub(super) fn of_window(
        stack_entry: StackEntry<'a>,
        plan: &'a Plan<Mark>,
        window: &Window,
    ) -> Result<Self, Error> {
        let (style, density) = (stack_entry.painter.program.simple.as_ref(), window.pixel_ratio());
        let extent =
            Extent::between(Point::default(), Point::new(window.width().into(), window.height().into()));
        Self::new(stack_entry, plan, (extent, Point::default(), density), |(_, name, features), chooser| {
            let margin = style.map_or(plan.reach, |style| style.reach(features.reach())) * density + 1.0;
            let zoom = Zoom::nearest(window.zoom());
            Cutting::of((name, &**features), (window, margin), zoom, (Point::default(), 1.0), chooser)
        })
    }

    fn new(
        stack_entry: StackEntry<'a>,
        plan: &'a Plan<Mark>,
        (square, corner, density): (Extent, Point, f64),
        cut: impl Fn(&Source, &mut dyn Chooser) -> Result<Cutting, Error>,
    ) -> Result<Self, Error> {
        let program = &stack_entry.painter.program;
        let (mut classes, mut cuttings) = (Vec::new(), Vec::new());
        let mut strokes = vec![Vec::new(); program.steps.len()];
        for source in stack_entry.sources(plan) {
            let mut sorter =
                Sorter { program, plan, origin: &source.0, classes: &mut classes, known: HashMap::default() };
            let cutting = cut(source, &mut sorter)?;
            for (feature, (class, _)) in cutting.features().enumerate() {
                for (mark, Mark { style_layer, .. }) in classes[class as usize].iter().enumerate() {
                    strokes[*style_layer as usize].push(Stroke {
                        class: class as usize,
                        mark,
                        cutting: cuttings.len(),
                        feature,
                    });
                }
            }
            cuttings.push(cutting);
        }
        let key = |stroke: &Stroke| classes[stroke.class][stroke.mark].sort_key;
        strokes.iter_mut().for_each(|strokes| strokes.sort_by(|a, b| key(a).total_cmp(&key(b))));
        Ok(Self { stack_entry, plan, classes, cuttings, strokes, square, corner, density })
    }

    /// The part of the map that the square shows, if some source was cut for it.
    pub(super) fn area(&self) -> Option<&MapArea> {
        self.cuttings.first()?.area()
    }

    /// Draws what one style layer has here.
    pub(super) fn draw(&self, style_layer: u32, step: &Step, device: &mut impl Device) {
        if step.kind == Kind::Background && self.stack_entry.is_bottom {
            let filling = Filling::new(Values { step, context: &self.plan.context }, "background");
            let around = self.square.grown(2.0).corners();
            self.with_brush(&filling, |brush| device.fill_path([&around[..]], FillRule::NonZero, brush));
        }
        let mark = |stroke: &Stroke| &self.classes[stroke.class][stroke.mark];
        // Where the order cannot show, features are drawn at one go, which also leaves no hairline between areas.
        let is_shared = |mark: &Mark| match mark.form {
            Form::Area { as_one, .. } | Form::Round { as_one, .. } => as_one,
            Form::Line(_) => mark.filling.is_opaque(),
            Form::Circle { .. } => false,
        };
        let go_together = |a: &Stroke, b: &Stroke| {
            is_shared(mark(a)) && ((a.class, a.mark) == (b.class, b.mark) || mark(a) == mark(b))
        };
        let mut paths = Vec::new();
        for strokes in
            self.strokes[style_layer as usize].chunk_by(go_together).take_while(|_| Work::tick().is_ok())
        {
            let mark = mark(&strokes[0]);
            paths.clear();
            for &Stroke { cutting, feature, .. } in strokes {
                let cutting = &self.cuttings[cutting];
                match mark.form {
                    Form::Area { .. } => paths.extend(cutting.paths(feature)),
                    _ if cutting.geometry(feature) == Geometry::Points => {
                        paths.extend(cutting.paths(feature).flat_map(|points| points.chunks(1)));
                    }
                    _ => paths.extend(cutting.outlines(feature)),
                }
            }
            if mark.shift == Point::default() {
                self.mark(mark, &paths, device);
            } else {
                let shifted =
                    |path: &&[Point]| Vec::from_iter(path.iter().map(|at| *at + mark.shift * self.density));
                let shifted = Vec::from_iter(paths.iter().map(shifted));
                self.mark(mark, &Vec::from_iter(shifted.iter().map(Vec::as_slice)), device);
            }
        }
    }

    fn mark(&self, mark: &Mark, paths: &[&[Point]], device: &mut impl Device) {
        let density = self.density as f32;
        let solid = |width: f32, brush| Band::solid(width * density, brush);
        match (&mark.form, &mark.filling) {
            (Form::Area { outline, rule, .. }, filling) => {
                self.with_brush(filling, |brush| device.fill_path(paths.iter().copied(), *rule, brush));
                if let Some(colour) = outline {
                    device.stroke_path(
                        paths.iter().copied(),
                        Nib::ROUND,
                        &[solid(1.0, Brush::Colour(*colour))],
                    );
                }
            }
            (&Form::Round { width, casing, .. }, filling) => self.with_brush(filling, |brush| {
                let line = Band::solid(width * density, *brush);
                let bands = [casing.map_or(line, |it| solid(it.width, Brush::Colour(it.colour))), line];
                // A line of no length still shows as a dot.
                let paths = paths
                    .iter()
                    .map(|path| if matches!(path, [a, b] if a == b) { &path[..1] } else { *path });
                device.stroke_path(paths, Nib::ROUND, &bands[usize::from(casing.is_none())..]);
            }),
            (Form::Line(line), filling) => {
                let lines = Lines { line, square: self.square, density: self.density };
                let moved = Vec::from_iter(
                    paths
                        .iter()
                        .filter(|_| line.offset != 0.0)
                        .map(|path| mps_paint::offset(path, line.offset * self.density)),
                );
                let moved = Vec::from_iter(moved.iter().map(Vec::as_slice));
                let paths = if moved.is_empty() { paths } else { &moved };
                match filling {
                    Filling::Colour(colour) => lines.draw(paths, *colour, device),
                    Filling::Pattern(name, opacity) => {
                        self.icon(name)
                            .into_iter()
                            .for_each(|icon| lines.draw_pattern(paths, icon, *opacity, device));
                    }
                }
            }
            (&Form::Circle { radius, blur, rim, rim_colour }, filling) => self.with_brush(filling, |brush| {
                let [radius, blur, rim] = [radius, blur, rim].map(|size| size * density);
                // An opaque rim has the disc under its inner edge, so that nothing shows through between them.
                let under = if rim_colour.0[3] == 255 { (rim / 2.0).min(0.5) } else { 0.0 };
                let disc = Band {
                    blur: if rim > 0.0 { 0.0 } else { blur },
                    ..Band::solid(2.0 * (radius + under), *brush)
                };
                let bands = [
                    disc,
                    Band { inner: radius, outer: radius + rim, blur, brush: Brush::Colour(rim_colour) },
                ];
                for point in paths.iter().copied().flatten() {
                    device.stroke_path(
                        [std::slice::from_ref(point)],
                        Nib::ROUND,
                        &bands[..if rim > 0.0 { 2 } else { 1 }],
                    );
                }
            }),
        }
    }

    fn icon(&self, name: &str) -> Option<Icon<'a>> {
        self.stack_entry.painter.atlas(self.density > 1.0)?.icon(name)
    }

    /// A pattern starts at the lattice's origin. One that the sprite lacks is not drawn.
    fn with_brush(&self, filling: &Filling, draw: impl FnOnce(&Brush)) {
        match filling {
            Filling::Colour(colour) => draw(&Brush::Colour(*colour)),
            Filling::Pattern(name, opacity) => {
                let Some(icon) = self.icon(name) else { return };
                let (size, shrink) = (icon.size(), self.density.recip());
                let start = Point::new(self.corner.x.rem_euclid(size.x), self.corner.y.rem_euclid(size.y));
                let colour =
                    |at: Point| -> Rgba { icon.tiled(start + (at - self.square.min) * shrink, *opacity) };
                draw(&Brush::Pattern(&colour));
            }
        }
    }
}
