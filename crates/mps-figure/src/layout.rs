//! Where the parts of a figure go on its page.
//!
//! The title is on top, and the maps are below it. The legends, the credit and the globe are at the foot, or in a column on
//! the right if that leaves the maps larger.

use mps_projection::{Extent, Point, Window};
use mps_style::TextStyle;

use crate::framing::Framing;
use crate::furniture::legend::Run;
use crate::furniture::{Block, INK, PALE_INK, Pen};
use crate::options::Part;
use crate::size::MM_PER_INCH;
use crate::{Error, Key, Options};

/// The fewest millimetres along a side of a map's room.
const LEAST_MAP: f64 = 10.0;
/// On a page that is as high as the ground needs, the most height of the maps for each unit of the page's width.
const TALLEST: f64 = 1.2;
/// The millimetres between the parts of a page, and the width of the column on the right.
const GAP: f64 = 2.5;
const COLUMN: f64 = 34.0;

/// The words and the legends of a figure.
pub(crate) struct Matter<'a> {
    pub(crate) title: &'a str,
    pub(crate) subtitle: &'a str,
    pub(crate) credit: &'a str,
    pub(crate) captions: Vec<&'a str>,
    pub(crate) keys: &'a [Key],
    pub(crate) has_globe: bool,
}

/// A page with all but its maps drawn.
pub(crate) struct Layout {
    /// Its size need not be whole pixels.
    pub(crate) page: Block,
    /// That of each map.
    pub(crate) window: Window,
    /// The corner of each map, in whole pixels.
    pub(crate) corners: Vec<Point>,
    /// The room around a map for its graticule's labels, in the pixels of its window.
    pub(crate) label_room: Extent,
    /// The globe's corner and side, in whole pixels.
    pub(crate) globe: Option<(Point, u32)>,
}

/// The pixels that labels take outside a map: on its left and top, and on its right and bottom.
pub(crate) type Overhang = [Point; 2];

/// The maps in rows and columns.
struct Grid {
    columns: usize,
    window: Window,
    /// That of a map with its labels and its caption.
    cell: Point,
}

fn whole(point: Point) -> Point {
    Point::new(point.x.round(), point.y.round())
}

/// How much larger than usual the words on a page are. A poster is read from further away, and a few hundred
/// pixels are for a screen, where they are larger than their dpi says.
pub(crate) fn enlargement(options: &Options) -> f64 {
    let (width, height) = options.size.pixels(options.dpi);
    let square_mm = width * height.unwrap_or(width) * (MM_PER_INCH / options.dpi).powi(2);
    let for_a_screen = (width * MM_PER_INCH / options.dpi / 135.0).clamp(0.45, 1.0);
    (if options.size.is_in_pixels() { for_a_screen } else { 1.0 })
        * (square_mm / (216.0 * 356.0)).powf(0.4).max(1.0)
}

impl Layout {
    pub(crate) fn new(
        matter: &Matter,
        framing: &Framing,
        overhang: Overhang,
        options: &Options,
        pen: &mut Pen,
    ) -> Result<Self, Error> {
        let at_foot = Self::with(matter, framing, (overhang, false), options, pen);
        let (width, height) = options.size.pixels(options.dpi);
        let is_wide = height.is_some_and(|height| width > height) && width > 2.5 * COLUMN * pen.mm;
        if !is_wide || matter.keys.is_empty() && !matter.has_globe {
            return at_foot;
        }
        let scale = |layout: &Self| layout.window.to_pixels().0[0];
        match (at_foot, Self::with(matter, framing, (overhang, true), options, pen)) {
            (Ok(at_foot), Ok(beside)) if scale(&beside) > 1.03 * scale(&at_foot) => Ok(beside),
            (at_foot, beside) => at_foot.or(beside),
        }
    }

    fn with(
        matter: &Matter,
        framing: &Framing,
        (overhang, has_column): (Overhang, bool),
        options: &Options,
        pen: &mut Pen,
    ) -> Result<Self, Error> {
        let (page_width, page_height) = options.size.pixels(options.dpi);
        let margin =
            if options.size.is_paper { 10.0 * pen.mm } else { (3.5 * pen.mm).min(page_width / 40.0) };
        let (width, gap) = (page_width - 2.0 * margin, GAP * pen.mm);
        let spaced = |length: f64| if length > 0.0 { length + gap } else { 0.0 };
        let shortest = page_height.map_or(width, |height| height.min(width));
        let globe = if matter.has_globe { (shortest / 7.0).min(20.0 * pen.mm).round() } else { 0.0 };
        if width < LEAST_MAP * pen.mm {
            return Err(no_room(options));
        }

        let mut header = pen.words(matter.title, TextStyle { is_bold: true, ..pen.style(12.0, INK) }, width);
        header.put_below(&pen.words(matter.subtitle, pen.style(9.0, PALE_INK), width), 0.0);
        let footer_width = if has_column { width } else { width - spaced(globe) };
        let mut footer =
            if has_column { Block::default() } else { keys_across(matter.keys, footer_width, pen) };
        footer.put_below(&pen.words(matter.credit, pen.style(6.0, PALE_INK), footer_width), 0.8 * gap);
        let footer_height = if has_column { footer.size.y } else { footer.size.y.max(globe) };

        let top = margin + spaced(header.size.y);
        let height = page_height.map(|height| height - margin - spaced(footer_height) - top);
        let column =
            height.filter(|_| has_column).map(|height| keys_down(matter.keys, height - spaced(globe), pen));
        let column_width = column.as_ref().map_or(0.0, |keys| keys.size.x.max(globe) + 1.5 * gap);
        let captions = Vec::from_iter(matter.captions.iter().map(|it| pen.label(it, 8.0)));
        let caption_height = captions.iter().map(|caption| caption.size.y).fold(0.0, f64::max) * 1.15;
        let padding = [overhang[0] + Point::new(0.0, caption_height), overhang[1]];
        let grid =
            Grid::best(captions.len(), framing, (width - column_width, height), (padding, gap), options);
        let is_cramped =
            |grid: &Grid| f64::from(grid.window.width().max(grid.window.height())) < LEAST_MAP * pen.mm;
        let grid = grid.filter(|grid| !is_cramped(grid)).ok_or_else(|| no_room(options))?;
        let size = grid.size(captions.len(), gap);
        let height = height.unwrap_or(size.y);
        if column.as_ref().is_some_and(|keys| keys.size.y + globe > height + 1.0) {
            return Err(no_room(options));
        }

        let mut page = Block::default();
        page.put(&header, Point::new(margin, margin));
        let origin =
            Point::new(margin + (width - column_width - size.x) / 2.0, top + (height - size.y) / 2.0);
        let mut corners = Vec::new();
        for (nth, caption) in captions.iter().enumerate() {
            let (x, y) = ((nth % grid.columns) as f64, (nth / grid.columns) as f64);
            let cell = origin + Point::new(x * (grid.cell.x + gap), y * (grid.cell.y + gap));
            corners.push(whole(cell + padding[0]));
            page.put(
                caption,
                cell + Point::new(
                    padding[0].x + (f64::from(grid.window.width()) - caption.size.x) / 2.0,
                    0.0,
                ),
            );
        }
        let bottom = top + height + spaced(footer_height);
        page.put(&footer, Point::new(margin, bottom - footer.size.y));
        let globe_corner = match &column {
            Some(keys) => {
                let left = origin.x + size.x + 1.5 * gap;
                page.put(keys, Point::new(left, top));
                Point::new(left, top + height - globe)
            }
            None => Point::new(margin + width - globe, bottom - globe),
        };
        page.size = Point::new(page_width, page_height.unwrap_or((bottom + margin).round()));
        options.check_side(page.size.y)?;
        let map = Point::new(grid.window.width().into(), grid.window.height().into());
        Ok(Self {
            page,
            label_room: Extent { min: overhang[0] * -1.0, max: map + overhang[1] }
                .grown(0.45 * gap.min(margin)),
            window: grid.window,
            corners,
            globe: matter.has_globe.then(|| (whole(globe_corner), (globe as u32).max(1))),
        })
    }
}

impl Grid {
    /// Of all the grids for some maps, that in which they are largest. With no height, it is about square.
    fn best(
        count: usize,
        framing: &Framing,
        (width, height): (f64, Option<f64>),
        (padding, gap): (Overhang, f64),
        options: &Options,
    ) -> Option<Self> {
        let padding = padding[0] + padding[1];
        let with_columns = |columns: usize| {
            let share = |length: f64, parts: usize| (length + gap) / parts as f64 - gap;
            let across = share(width, columns) - padding.x;
            let down = share(height.unwrap_or(TALLEST * width), count.div_ceil(columns)) - padding.y;
            let needed = (across * framing.aspect()).max(across / 5.0).ceil();
            let room = Point::new(across, if height.is_some() { down } else { down.min(needed) });
            let window = (room.x.min(room.y) > 2.0 * gap).then(|| framing.window(room, options.dpi))?;
            let cell = Point::new(window.width().into(), window.height().into()) + padding;
            // The size of the ground in it. A map at a fixed scale has the same in any room.
            Some((room.x.min(room.y / framing.aspect()), Self { columns, window, cell }))
        };
        let grids = (1..=count).rev().filter_map(with_columns);
        grids.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, grid)| grid)
    }

    fn size(&self, count: usize, gap: f64) -> Point {
        let length = |cell: f64, cells: usize| (cell + gap) * cells as f64 - gap;
        Point::new(length(self.cell.x, self.columns), length(self.cell.y, count.div_ceil(self.columns)))
    }
}

fn keys_across(keys: &[Key], width: f64, pen: &mut Pen) -> Block {
    let (gap, bars) =
        (Point::new(8.0 * pen.mm, GAP * pen.mm), keys.iter().filter(|key| !key.is_list()).count());
    let halved = (width - gap.x) / 2.0;
    let length = if bars > 1 && halved > 45.0 * pen.mm { halved } else { width }.min(100.0 * pen.mm);
    Block::flowing(
        &Vec::from_iter(keys.iter().map(|key| key.draw(pen, width, Run::Across(length)))),
        width,
        gap,
    )
}

fn keys_down(keys: &[Key], height: f64, pen: &mut Pen) -> Block {
    let length = (height / keys.len() as f64 - 20.0 * pen.mm).clamp(15.0 * pen.mm, 65.0 * pen.mm);
    let blocks = Vec::from_iter(keys.iter().map(|key| key.draw(pen, COLUMN * pen.mm, Run::Up(length))));
    Block::flowing(&blocks, 0.0, Point::new(0.0, 2.0 * GAP * pen.mm))
}

fn no_room(options: &Options) -> Error {
    let (width, height) = options.size.pixels(options.dpi);
    let mm = |pixels: f64| format!("{:.0}", pixels * MM_PER_INCH / options.dpi);
    let size = height.map_or(mm(width), |height| format!("{} by {}", mm(width), mm(height)));
    let has_words = [Part::Title, Part::Legend, Part::Credit].into_iter().any(|part| options.has(part));
    let cure = if has_words { ", or leave parts out, as with without=title,legend,credit" } else { "" };
    Error::Invalid(format!(
        "a size of {size} mm leaves no room for the map; give a larger size, or a lower dpi for a size in pixels{cure}"
    ))
}
