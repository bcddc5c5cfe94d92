//! The picture of one style among those of a stack.

use std::ops::Range;

use mps_input::{Error, Work};
use mps_paint::{Canvas, Device, DisplayList, Paint, Surface};
use mps_projection::{Extent, Point, Rect, Window};

use super::ground::Ground;
use super::lattice::{Lattice, SIDE, Square};
use super::{Painter, StackEntry, Under};
use crate::label::Placement;

/// Says whether a label's box may be drawn, in the pixels of a whole picture.
pub type LabelRoom<'a> = &'a (dyn Fn(Extent) -> bool + Sync);

/// One of the styled layers of a stack, as a picture. Their labels keep clear of each other.
#[derive(Clone)]
pub struct Stacked<'a> {
    /// Bottom first.
    stack_entries: Vec<StackEntry<'a>>,
    own: usize,
    /// The depths between which it draws the style. `None` is the bottom, or the top.
    depths: [Option<Under>; 2],
    room: Option<LabelRoom<'a>>,
}

impl<'a> Stacked<'a> {
    /// The pictures of a stack, bottom first, in which `None` stands for a layer with no style.
    pub fn all(stack: &[Option<&'a Painter>]) -> Vec<Option<Self>> {
        let stack_entry = |(height, painter): (usize, &Option<_>)| {
            Some(StackEntry { painter: (*painter)?, is_bottom: height == 0 })
        };
        let (stack_entries, mut numbers) =
            (Vec::from_iter(stack.iter().enumerate().filter_map(stack_entry)), 0..);
        let stacked = |painter: &Option<_>| {
            let own = painter.and_then(|_| numbers.next())?;
            Some(Self { own, stack_entries: stack_entries.clone(), depths: [None; 2], room: None })
        };
        stack.iter().map(stacked).collect()
    }

    /// The part of it from one depth up to another, so that other layers can lie between its parts.
    pub(super) fn between(&self, lower: Option<Under>, upper: Option<Under>) -> Self {
        Self { depths: [lower, upper], ..self.clone() }
    }

    /// The same without the labels that have no room, such as those that a picture's edge would cut.
    pub(super) fn with_label_room(self, room: Option<LabelRoom<'a>>) -> Self {
        Self { room, ..self }
    }

    fn stack_entry(&self) -> StackEntry<'a> {
        self.stack_entries[self.own]
    }

    /// The numbers of the style layers that it draws at a zoom.
    fn steps(&self, zoom: f64) -> Range<u32> {
        let [lower, upper] =
            self.depths.map(|depth| Some(depth?.first_above(&self.stack_entry().painter.program, zoom)));
        lower.unwrap_or(0)..upper.unwrap_or(u32::MAX)
    }

    /// Draws a part of the picture on a device whose corner is that part's.
    fn draw(
        &self,
        ground: &Ground,
        placement: &mut Placement,
        (zoom, part): (f64, Rect),
        device: &mut impl Device,
    ) -> Result<(), Error> {
        let (painter, steps) = (self.stack_entry().painter, self.steps(zoom));
        let mut labels = placement.shown(self.own, part)?;
        labels.retain(|label| steps.contains(&label.style_layer()));
        let mut labels = labels.chunk_by(|a, b| a.style_layer() == b.style_layer()).peekable();
        let origin = Point::new(part.x.into(), part.y.into());
        for (number, step) in painter.program.shown(zoom).filter(|(number, _)| steps.contains(number)) {
            match labels.next_if(|labels| labels[0].style_layer() == number) {
                Some(labels) => crate::label::draw(labels, painter, placement.lattice, origin, device),
                None => ground.draw(number, step, device),
            }
        }
        Work::check()
    }

    fn square(
        &self,
        placement: &mut Placement,
        lattice: &Lattice,
        square: Square,
        part: Rect,
    ) -> Result<Option<Canvas>, Error> {
        let (stack_entry, origin) = (self.stack_entry(), Point::new(part.x.into(), part.y.into()));
        let (plans, mut surface) =
            (stack_entry.painter.plans(lattice.zoom), Surface::new(part.width, part.height));
        let ground =
            Ground::of_square(stack_entry, &plans.ground, lattice, square, lattice.corner(square) - origin)?;
        self.draw(&ground, placement, (lattice.zoom, part), &mut surface)?;
        // Cutting has looked where the map is, and a tile need not look again.
        let is_square = lattice.corner(square) == origin
            && (part.width, part.height, lattice.density()) == (SIDE, SIDE, 1.0);
        Ok(match ground.area().filter(|area| is_square || area.is_whole()) {
            Some(area) => surface.within(area),
            None => surface.on_map(&lattice.picture.crop(part)),
        })
    }

    /// Draws a window in one piece. That suits the simple style, which has no label, dash or pattern to fix to the map.
    fn simply<D: Device, T>(
        &self,
        window: &Window,
        mut device: D,
        finish: impl FnOnce(D, &Ground) -> T,
    ) -> Result<T, Error> {
        let (stack_entry, plans) = (self.stack_entry(), self.stack_entry().painter.plans(0.0));
        let ground = Ground::of_window(stack_entry, &plans.ground, window)?;
        stack_entry
            .painter
            .program
            .shown(0.0)
            .for_each(|(number, step)| ground.draw(number, step, &mut device));
        Work::unless_stopped(Ok(finish(device, &ground)))
    }
}

impl Paint for Stacked<'_> {
    fn paint(&self, window: &Window, _: &mps_paint::Style) -> Result<Option<Canvas>, Error> {
        if self.stack_entry().painter.program.simple.is_some() {
            let surface = Surface::new(window.width(), window.height());
            return self.simply(window, surface, |surface, ground| surface.within(ground.area()?));
        }
        let mut canvas = None;
        for (world, window_of_world) in window.worlds() {
            let (lattice, whole) = (Lattice::new(&window_of_world), Lattice::new(window_of_world.whole()));
            let mut placement = Placement::new(&self.stack_entries, &whole, self.room);
            for (square, part) in lattice.parts() {
                let Some(picture) = self.square(&mut placement, &lattice, square, part)? else { continue };
                if part == window.rect() {
                    return Ok(Some(picture));
                }
                let canvas = canvas.get_or_insert_with(|| Canvas::new(window.width(), window.height()));
                canvas.paste(Rect { x: world.x + part.x, ..part }, &picture);
            }
        }
        Ok(canvas)
    }

    fn record(&self, window: &Window) -> Result<Option<DisplayList>, Error> {
        let (stack_entry, mut list) = (self.stack_entry(), DisplayList::default());
        if stack_entry.painter.program.simple.is_some() {
            return self.simply(window, list, |list, _| Some(list));
        }
        let lattice = Lattice::new(window);
        let plans = stack_entry.painter.plans(lattice.zoom);
        let ground = Ground::of_picture(stack_entry, &plans.ground, &lattice)?;
        let mut placement = Placement::new(&self.stack_entries, &lattice, self.room);
        self.draw(&ground, &mut placement, (lattice.zoom, window.rect()), &mut list)?;
        Ok(Some(list))
    }
}

/// The picture of a style that is alone in its stack.
impl Paint for Painter {
    fn paint(&self, window: &Window, style: &mps_paint::Style) -> Result<Option<Canvas>, Error> {
        let stack_entries = vec![StackEntry { painter: self, is_bottom: true }];
        Stacked { stack_entries, own: 0, depths: [None; 2], room: None }.paint(window, style)
    }
}
