//! A drawing that is kept as its paths, text and images.

use mps_projection::{Extent, Point};

use crate::{Band, Brush, Canvas, Device, FillRule, GlyphInk, GlyphShape, Nib, Rgba, Surface, TextRun};

/// The most pixels along a side of the image that stands for a pattern or an icon.
const LARGEST_IMAGE: f64 = 4096.0;

/// One thing that is drawn. Positions are pixels from the top left corner.
#[derive(Clone)]
pub enum Item {
    /// The inside of some rings.
    Fill {
        /// They need not be closed.
        rings: Vec<Vec<Point>>,
        /// Which places are inside.
        rule: FillRule,
        /// The colour.
        colour: Rgba,
    },
    /// Lines. One that ends at its start has no caps.
    Stroke {
        /// Each has at least two points.
        lines: Vec<Vec<Point>>,
        /// Their ends and corners.
        nib: Nib,
        /// Their width.
        width: f64,
        /// The colour.
        colour: Rgba,
    },
    /// Discs, or rings around a hole.
    Circles {
        /// Their centres.
        centres: Vec<Point>,
        /// The radius of the hole, which may be 0, and that of the whole.
        radii: [f64; 2],
        /// The colour.
        colour: Rgba,
    },
    /// A run of text.
    Text(TextRun),
    /// Pixels, with the position of their top left corner.
    Image(Canvas, Point),
}

/// The [`Device`] that keeps what is drawn on it, for SVG and PDF.
#[derive(Clone, Default)]
pub struct DisplayList {
    /// Later ones are on top.
    pub items: Vec<Item>,
}

impl DisplayList {
    /// Fills a box.
    pub fn fill_box(&mut self, extent: Extent, colour: Rgba) {
        self.items.push(Item::Fill { rings: vec![extent.corners().into()], rule: FillRule::NonZero, colour });
    }

    /// Draws lines of one width.
    pub fn stroke(&mut self, lines: Vec<Vec<Point>>, nib: Nib, width: f64, colour: Rgba) {
        if !lines.is_empty() {
            self.items.push(Item::Stroke { lines, nib, width, colour });
        }
    }

    /// Draws it on another device, on which its corner is at `corner`.
    pub fn replay(&self, corner: Point, device: &mut impl Device) {
        let moved = |paths: &[Vec<Point>]| {
            Vec::from_iter(paths.iter().map(|path| Vec::from_iter(path.iter().map(|at| *at + corner))))
        };
        for item in &self.items {
            match item {
                Item::Fill { rings, rule, colour } => {
                    device.fill_path(moved(rings).iter().map(Vec::as_slice), *rule, &Brush::Colour(*colour));
                }
                Item::Stroke { lines, nib, width, colour } => {
                    let band = Band::solid(*width as f32, Brush::Colour(*colour));
                    device.stroke_path(moved(lines).iter().map(Vec::as_slice), *nib, &[band]);
                }
                Item::Circles { centres, radii: [inner, outer], colour } => {
                    let band = Band {
                        inner: *inner as f32,
                        ..Band::solid(2.0 * *outer as f32, Brush::Colour(*colour))
                    };
                    device.stroke_path(
                        moved(std::slice::from_ref(centres))[0].chunks(1),
                        Nib::ROUND,
                        &[band],
                    );
                }
                Item::Text(run) => {
                    let mut run = run.clone();
                    run.glyphs.iter_mut().for_each(|glyph| glyph.origin = glyph.origin + corner);
                    device.text(&run);
                }
                Item::Image(canvas, own) => {
                    let (min, size) =
                        (*own + corner, Point::new(canvas.width().into(), canvas.height().into()));
                    device.image(Extent { min, max: min + size }.corners(), |at| {
                        let (x, y) = ((at - min).x as u32, (at - min).y as u32);
                        canvas.row(y.min(canvas.height() - 1))[x.min(canvas.width() - 1) as usize]
                    });
                }
            }
        }
    }

    /// Keeps as an image what has no outline of its own. `draw` gets the corner of the box, which it must take off.
    fn rasterise(&mut self, extent: Extent, draw: impl FnOnce(&mut Surface, Point)) {
        let corner = Point::new(extent.min.x.floor().max(0.0), extent.min.y.floor().max(0.0));
        let [width, height] = [extent.max.x - corner.x, extent.max.y - corner.y].map(f64::ceil);
        let mut surface = Surface::new(width.min(LARGEST_IMAGE) as u32, height.min(LARGEST_IMAGE) as u32);
        if width >= 1.0 && height >= 1.0 {
            draw(&mut surface, corner);
        }
        self.items.extend(surface.into_canvas().map(|canvas| Item::Image(canvas, corner)));
    }
}

fn from_corner(paths: &[Vec<Point>], corner: Point) -> Vec<Vec<Point>> {
    paths.iter().map(|path| path.iter().map(|at| *at - corner).collect()).collect()
}

/// The line that runs so many pixels to the right of another. Its corners are mitred, up to twice that far.
pub fn offset(path: &[Point], by: f64) -> Vec<Point> {
    let unit = |vector: Point| vector * vector.length().max(1e-12).recip();
    let mut points = path.to_vec();
    points.dedup();
    let alongs = points.array_windows().map(|&[a, b]| unit(b - a));
    let normals = Vec::from_iter(alongs.map(|along| Point::new(-along.y, along.x)));
    let (is_closed, Some(last)) = (points.first() == points.last(), normals.len().checked_sub(1)) else {
        return points;
    };
    for (nth, point) in points.iter_mut().enumerate() {
        let before = normals[nth.checked_sub(1).unwrap_or(if is_closed { last } else { 0 })];
        let after = *normals.get(nth).unwrap_or(&normals[if is_closed { 0 } else { last }]);
        let out = unit(before + after);
        *point = *point + out * (by / (out.x * after.x + out.y * after.y).max(0.5));
    }
    points
}

impl Device for DisplayList {
    fn fill_path<'a>(&mut self, rings: impl IntoIterator<Item = &'a [Point]>, rule: FillRule, brush: &Brush) {
        let rings = Vec::from_iter(rings.into_iter().filter(|ring| ring.len() > 2).map(Vec::from));
        match *brush {
            _ if rings.is_empty() => {}
            Brush::Colour(colour) => self.items.push(Item::Fill { rings, rule, colour }),
            Brush::Pattern(colour) => {
                self.rasterise(Extent::around(rings.iter().flatten().copied()), |surface, corner| {
                    let brush = Brush::Pattern(&|at| colour(at + corner));
                    surface.fill_path(from_corner(&rings, corner).iter().map(Vec::as_slice), rule, &brush);
                });
            }
        }
    }

    fn stroke_path<'a>(&mut self, lines: impl IntoIterator<Item = &'a [Point]>, nib: Nib, bands: &[Band]) {
        let all = Vec::from_iter(lines.into_iter().filter(|line| !line.is_empty()).map(Vec::from));
        let (dots, lines): (Vec<_>, Vec<_>) = all.iter().cloned().partition(|line| line.len() == 1);
        for band in bands {
            let (inner, outer) = (f64::from(band.inner), f64::from(band.outer));
            let colour = match band.brush {
                Brush::Colour(colour) => colour,
                Brush::Pattern(colour) => {
                    let extent = Extent::around(all.iter().flatten().copied()).grown(2.0 * outer);
                    self.rasterise(extent, |surface, corner| {
                        let band = Band { brush: Brush::Pattern(&|at| colour(at + corner)), ..*band };
                        surface.stroke_path(
                            from_corner(&all, corner).iter().map(Vec::as_slice),
                            nib,
                            &[band],
                        );
                    });
                    continue;
                }
            };
            if !dots.is_empty() {
                self.items.push(Item::Circles { centres: dots.concat(), radii: [inner, outer], colour });
            }
            if inner > 0.0 {
                let sides = lines
                    .iter()
                    .flat_map(|line| [0.5, -0.5].map(|side| offset(line, side * (inner + outer))));
                self.stroke(sides.filter(|side| side.len() > 1).collect(), nib, outer - inner, colour);
            } else {
                self.stroke(lines.clone(), nib, 2.0 * outer, colour);
            }
        }
    }

    fn glyph(&mut self, shape: &impl GlyphShape, origin: Point, em: Point, ink: GlyphInk) {
        let room = Extent::around([origin]).grown(2.0 * em.length());
        self.rasterise(room, |surface, corner| surface.glyph(shape, origin - corner, em, ink));
    }

    fn image(&mut self, corners: [Point; 4], colour_at: impl Fn(Point) -> Rgba) {
        self.rasterise(Extent::around(corners), |surface, corner| {
            surface.image(corners.map(|at| at - corner), |at| colour_at(at + corner));
        });
    }

    fn is_vector(&self) -> bool {
        true
    }

    fn text(&mut self, run: &TextRun) {
        self.items.push(Item::Text(run.clone()));
    }
}
