//! Views: what a window around a place shows, in one frame or as a mosaic of many.

mod around;
mod fitted;
mod mosaic;
mod piece;
mod quilt;

use std::str::FromStr;

pub use piece::Piece;

use crate::{Bounds, Distortion, Error, Frame, FrameId, Grid, LatLon, Level, Point, Rect, Window, Zoom};

/// The latitude from which the pole's zone stands in for a cone with a gap. Nearer the equator, a region is truer.
const POLAR: f64 = 45.0;
/// A little less than any degree of latitude.
const METRES_PER_DEGREE: f64 = 110e3;

/// How a view is put together from frames.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// One frame fills the window: the one that owns the centre, unless the window holds the gap in its cone.
    #[default]
    Single,
    /// Each core is drawn in its own frame and laid as a rigid piece. Levels 1 and 2 have one piece.
    Mosaic,
    /// A conformal projection that is made for the window. Where that holds too much of the Earth, it is the single layout.
    Fitted,
}

impl FromStr for Layout {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "single" => Ok(Self::Single),
            "mosaic" => Ok(Self::Mosaic),
            "fitted" => Ok(Self::Fitted),
            _ => Err(Error::invalid("layout", text, "single or mosaic, or fitted")),
        }
    }
}

/// The centre, the scale and the size of a view.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Viewport {
    centre: LatLon,
    zoom: f64,
    width: u32,
    height: u32,
}

impl Viewport {
    /// The most pixels along either side.
    pub const MAX_SIDE: u32 = 4096;

    /// Checks the zoom, which may be fractional, and the size in pixels.
    pub fn new(centre: LatLon, zoom: f64, width: u32, height: u32) -> Result<Self, Error> {
        if !(0.0..=Zoom::MAX.get().into()).contains(&zoom) {
            return Err(Error::invalid("zoom", zoom, "from 0 to 24"));
        }
        for (name, side) in [("width", width), ("height", height)] {
            if !(1..=Self::MAX_SIDE).contains(&side) {
                return Err(Error::invalid(name, side, "from 1 to 4096 pixels"));
            }
        }
        Ok(Self { centre, zoom, width, height })
    }

    /// The level of the nearest whole zoom.
    pub fn level(&self) -> Level {
        Level::of(Zoom::nearest(self.zoom))
    }
}

/// A picture's worth of ground, as pieces that each lie in one frame.
///
/// ```
/// # use mps_projection::{LatLon, Layout, Point, View, Viewport};
/// let viewport = Viewport::new(LatLon::new(52.0, -107.0)?, 12.0, 800, 600)?;
/// let view = View::new(viewport, Layout::Mosaic);
/// assert_eq!(view.pieces().len(), 4);
/// let (piece, _place) = view.place(Point::new(100.0, 100.0)).expect("no gap there");
/// assert_eq!(piece.frame().id(), "cell-n52-w108");
/// # Ok::<(), mps_projection::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct View {
    size: Rect,
    /// Nearest to the centre first, which is the order in which overlapping pieces win.
    pieces: Vec<Piece>,
}

impl View {
    /// The view in the frames that MPS chooses.
    pub fn new(viewport: Viewport, layout: Layout) -> Self {
        let size = Rect::sized(viewport.width, viewport.height);
        if layout == Layout::Mosaic && viewport.level() >= Level::Zone {
            return Self { size, pieces: quilt::joined(viewport, mosaic::pieces(viewport)) };
        }
        let fitted = (layout == Layout::Fitted).then(|| Frame::fitted(viewport)).flatten();
        let lay = |frame| Self::in_frame(viewport, frame).expect("each of these frames shows the centre");
        if let Some(frame) = fitted {
            return lay(frame);
        }
        let owner = FrameId::owning(viewport.centre, viewport.level());
        let view = lay(owner.into());
        if owner.level() != Level::Zone || !view.has_gap(viewport) {
            return view;
        }
        let lat = viewport.centre.lat();
        lay(if lat.abs() >= POLAR {
            FrameId::owning(LatLon::clamped(90f64.copysign(lat), 0.0), Level::Zone).into()
        } else {
            FrameId::owning(viewport.centre, Level::Region).into()
        })
    }

    /// Whether a part of a zone's window is off its map. That part starts at a pole and has no end, so it meets the edge.
    fn has_gap(&self, viewport: Viewport) -> bool {
        let size = Point::new(viewport.width.into(), viewport.height.into());
        let reach = 0.5 * size.length() * Grid::pixel_size(viewport.zoom) / METRES_PER_DEGREE;
        let across = (0..=viewport.width).flat_map(|x| [0.0, size.y].map(|y| Point::new(x.into(), y)));
        let down = (0..=viewport.height).flat_map(|y| [0.0, size.x].map(|x| Point::new(x, y.into())));
        viewport.centre.lat().abs() + reach >= 90.0 && across.chain(down).any(|at| self.place(at).is_none())
    }

    /// The view in one given frame. Frames of levels 2 to 4 are turned so that north is up at the centre.
    pub fn in_frame(viewport: Viewport, frame: Frame) -> Result<Self, Error> {
        let centre = frame.project(viewport.centre)?;
        let upright = frame.mps().is_some_and(|id| id.level() > Level::World);
        let turn = if upright { convergence(&frame, viewport.centre) } else { 0.0 };
        let window = piece::lay(viewport, &frame, centre, turn, Point::default());
        Ok(Self::of_window(frame, window))
    }

    /// The view that is just one window of a frame, such as a tile.
    pub fn of_window(frame: Frame, window: Window) -> Self {
        Self { size: window.rect(), pieces: vec![Piece::new(frame, window, Bounds::WORLD)] }
    }

    /// The same ground with `factor` times as many pixels each way, for a dense screen or for print.
    pub fn denser(&self, factor: u32) -> Result<Self, Error> {
        let longest = self.size.width.max(self.size.height).saturating_mul(factor);
        if !(1..=Viewport::MAX_SIDE).contains(&longest) {
            return Err(Error::invalid(
                "the longer side, times the scale,",
                longest,
                "from 1 to 4096 pixels",
            ));
        }
        let piece = |it: &Piece| Piece::new(it.frame().clone(), it.window().denser(factor), it.core());
        Ok(Self {
            size: Rect::sized(self.size.width * factor, self.size.height * factor),
            pieces: self.pieces.iter().map(piece).collect(),
        })
    }

    /// All of the view's pixels.
    pub fn rect(&self) -> Rect {
        self.size
    }

    /// The pieces, nearest to the centre first.
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// The place at a position, and the piece that shows it. `None` in a gap or off the map.
    pub fn place(&self, position: Point) -> Option<(&Piece, LatLon)> {
        self.pieces.iter().find_map(|piece| Some((piece, piece.place(position)?)))
    }

    /// The position of a place. `None` if no piece of the view holds it.
    pub fn position(&self, place: LatLon) -> Option<Point> {
        self.pieces.iter().find(|piece| piece.core().contains(place))?.window().position(place)
    }

    /// For each pixel of `part`, row by row, the index of the piece that paints it. A gap of less than
    /// a pixel is painted by the nearest piece, and a wider one by none.
    pub fn painters(&self, part: Rect) -> Vec<Option<u32>> {
        mosaic::painters(&self.pieces, part)
    }
}

/// Degrees by which to turn a frame clockwise for north to be up at a place.
fn convergence(frame: &Frame, place: LatLon) -> f64 {
    Distortion::at(&**frame.projection(), place).map_or(0.0, |distortion| distortion.convergence)
}
