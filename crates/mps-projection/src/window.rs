//! Rectangles of pixels laid on a projection.

use std::sync::Arc;

use crate::{Affine, Grid, LatLon, Point, Projection};

/// A rectangle of whole pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rect {
    /// The first column.
    pub x: u32,
    /// The first row.
    pub y: u32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Rect {
    /// The rectangle of this size at the origin.
    pub fn sized(width: u32, height: u32) -> Self {
        Self { x: 0, y: 0, width, height }
    }

    /// The rectangle cut into parts of at most this size, row by row.
    pub fn parts(self, width: u32, height: u32) -> impl Iterator<Item = Self> {
        (0..self.height).step_by(height as usize).flat_map(move |down| {
            (0..self.width).step_by(width as usize).map(move |across| Self {
                x: self.x + across,
                y: self.y + down,
                width: width.min(self.width - across),
                height: height.min(self.height - down),
            })
        })
    }

    /// The centre of a pixel, counted from the rectangle's first. The counts may be fractional.
    pub fn centre_of(self, across: f64, down: f64) -> Point {
        Point::new(f64::from(self.x) + across + 0.5, f64::from(self.y) + down + 0.5)
    }
}

/// What one picture shows of one projection: a tile, a static map or a part of either.
///
/// Positions in a window are pixels from its top left corner, so the first pixel's centre is (0.5, 0.5).
#[derive(Debug, Clone)]
pub struct Window {
    projection: Arc<dyn Projection>,
    to_plane: Affine,
    to_pixels: Affine,
    width: u32,
    height: u32,
    pixel_ratio: f64,
    is_for_print: bool,
    /// Its top left corner in the window that it was cropped from.
    corner: Point,
    centre: Option<LatLon>,
    /// The same pixels, on the whole of the mosaic that it is a piece of.
    whole: Option<Arc<Self>>,
}

impl Window {
    /// The window whose pixels `to_plane` lays on the projection's plane.
    pub fn new(projection: Arc<dyn Projection>, to_plane: Affine, width: u32, height: u32) -> Self {
        Self {
            projection,
            to_plane,
            to_pixels: to_plane.inverse(),
            width,
            height,
            pixel_ratio: 1.0,
            is_for_print: false,
            corner: Point::default(),
            centre: None,
            whole: None,
        }
    }

    /// The window of a map with this centre.
    pub(crate) fn centred(self, centre: LatLon) -> Self {
        Self { centre: Some(centre), ..self }
    }

    /// The window of a piece of a mosaic.
    pub(crate) fn piece_of(self, whole: Arc<Self>) -> Self {
        Self { whole: Some(whole), ..self }
    }

    /// Another window on the same map, for an ordinary screen.
    pub fn relaid(&self, to_plane: Affine, width: u32, height: u32) -> Self {
        Self {
            centre: self.centre,
            is_for_print: self.is_for_print,
            ..Self::new(self.projection.clone(), to_plane, width, height)
        }
    }

    /// The window in parts that each show one copy of the world, and so have one position for a place. Only a map
    /// that [repeats](Projection::repeats) has more than one.
    pub fn worlds(&self) -> Vec<(Rect, Self)> {
        let Some((projection, first)) = self.projection.repeats() else {
            return vec![(self.rect(), self.clone())];
        };
        let period = first.end - first.start;
        let turn = |column: &u32| {
            let x = self.to_plane.apply(self.rect().centre_of((*column).into(), 0.0)).x;
            ((x - first.start) / period).floor()
        };
        let part = |columns: &[u32]| {
            let rect = Rect { x: columns[0], width: columns.len() as u32, ..self.rect() };
            let back = Affine::translation(Point::new(-turn(&rect.x) * period, 0.0));
            let mut world = self.relaid(self.to_plane.then(back), self.width, self.height);
            (world.projection, world.pixel_ratio, world.corner) =
                (projection.clone(), self.pixel_ratio, self.corner);
            (rect, world.crop(rect))
        };
        Vec::from_iter(0..self.width).chunk_by(|a, b| turn(a) == turn(b)).map(part).collect()
    }

    /// For a window that is wider than `least` copies of the world: a window on one copy, at about the same scale, and
    /// for each column of this one the column there that is nearest to the same meridian.
    pub fn one_world(&self, least: u32) -> Option<(Self, Vec<u32>)> {
        let (projection, first) = self.projection.repeats()?;
        let (Affine([across, 0.0, 0.0, down, left, top]), period) = (self.to_plane, first.end - first.start)
        else {
            return None;
        };
        // The slack keeps rounding from adding a column to a world of whole pixels.
        let width = (period / across - 1e-6).ceil().max(1.0);
        (across * f64::from(self.width) > period * (f64::from(least) + 1e-6)).then(|| {
            let to_plane = Affine([period / width, 0.0, 0.0, down, first.start, top]);
            let world = self.relaid(to_plane, width as u32, self.height);
            let column = |column: u32| {
                let x = left + across * (f64::from(column) + 0.5);
                (((x - first.start) / period).rem_euclid(1.0) * width).min(width - 1.0) as u32
            };
            (
                Self { projection, pixel_ratio: self.pixel_ratio, ..world },
                (0..self.width).map(column).collect(),
            )
        })
    }

    /// The same ground with `factor` times as many pixels each way, for a dense screen.
    pub fn denser(&self, factor: u32) -> Self {
        let shrink = f64::from(factor).recip();
        self.mapped(
            Affine::scale(shrink, shrink),
            Rect::sized(self.width * factor, self.height * factor),
            factor,
        )
    }

    /// The same pixels, of which there are so many to one of an ordinary screen. That has 96 to the inch.
    pub fn with_pixel_ratio(self, pixel_ratio: f64) -> Self {
        Self { pixel_ratio, ..self }
    }

    /// The same window for paper, which shows finer lines than a screen does at that zoom.
    pub fn for_print(self) -> Self {
        Self { is_for_print: true, ..self }
    }

    /// A part of the window, as a window of its own.
    pub fn crop(&self, part: Rect) -> Self {
        self.mapped(Affine::translation(Point::new(part.x.into(), part.y.into())), part, 1)
    }

    fn mapped(&self, to_own_pixels: Affine, size: Rect, denser: u32) -> Self {
        let whole = self.whole.as_ref().map(|whole| Arc::new(whole.mapped(to_own_pixels, size, denser)));
        Self {
            pixel_ratio: self.pixel_ratio * f64::from(denser),
            corner: (self.corner + Point::new(size.x.into(), size.y.into())) * denser.into(),
            whole,
            ..self.relaid(to_own_pixels.then(self.to_plane), size.width, size.height)
        }
    }

    /// The projection.
    pub fn projection(&self) -> &dyn Projection {
        &*self.projection
    }

    /// The middle of the map: that of its frame, or else the place at its plane's origin. Most maps are cut along the
    /// meridian behind it.
    pub fn centre(&self) -> LatLon {
        self.centre.or_else(|| self.projection.inverse(Point::default())).unwrap_or(LatLon::clamped(0.0, 0.0))
    }

    /// The window itself, or for a piece of a mosaic the same pixels on a map that has every piece. What must be whole
    /// across pieces, such as a label, is laid out there.
    pub fn whole(&self) -> &Self {
        self.whole.as_deref().unwrap_or(self)
    }

    /// The map from the projection's plane to pixels.
    pub fn to_pixels(&self) -> Affine {
        self.to_pixels
    }

    /// Pixels across.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Pixels down.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// All of the window's pixels.
    pub fn rect(&self) -> Rect {
        Rect::sized(self.width, self.height)
    }

    /// Its pixels in one pixel of an ordinary screen. Line widths grow by it.
    pub fn pixel_ratio(&self) -> f64 {
        self.pixel_ratio
    }

    /// The nearest whole [ratio](Self::pixel_ratio).
    pub fn density(&self) -> u32 {
        (self.pixel_ratio.round() as u32).max(1)
    }

    /// Whether it is [for paper](Self::for_print).
    pub fn is_for_print(&self) -> bool {
        self.is_for_print
    }

    /// Its top left corner in the whole picture that it is a part of.
    pub fn corner(&self) -> Point {
        self.corner
    }

    /// The fractional zoom with the window's nominal scale. Density does not change it.
    pub fn zoom(&self) -> f64 {
        let pixel = self.to_plane.determinant().abs().sqrt() * self.projection.metres_per_unit();
        Grid::zoom_for(pixel * self.pixel_ratio)
    }

    /// The place at a position. `None` outside the outline.
    pub fn place(&self, position: Point) -> Option<LatLon> {
        self.projection.inverse(self.to_plane.apply(position))
    }

    /// Whether a position is inside the outline.
    pub fn contains(&self, position: Point) -> bool {
        self.projection.contains(self.to_plane.apply(position))
    }

    /// The position of a place, which may lie outside the window. `None` if the map does not show it.
    pub fn position(&self, place: LatLon) -> Option<Point> {
        self.projection.forward(place).map(|point| self.to_pixels.apply(point))
    }
}
