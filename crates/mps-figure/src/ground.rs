//! The ground that a figure must show.

use std::sync::Arc;

use mps_paint::Resampling;
use mps_projection::{Affine, Bounds, LatLon, PlateCarree, Region, Window};
use mps_style::{Arrangement, Drawing, MapLayer};

use crate::Error;

/// The cells along each side of the grid on which a layer is searched for data.
const SEARCHED: u32 = 180;
/// The steps along each side of the grid of places that stands for a box.
const STEPS: u32 = 48;
/// About the number of places at which projections are compared.
const COMPARED: usize = 600;
/// Data with no wider gap in longitude goes round the Earth.
const WIDEST_GAP: f64 = 45.0;
/// The degrees that a box around one point or one straight line has each way.
const LEAST_SPAN: f64 = 0.02;

/// Some ground, as a box and as places in it.
pub(crate) struct Ground {
    pub(crate) bounds: Bounds,
    /// The corners of the cells that have data, if the ground is only those.
    cells: Vec<LatLon>,
    /// The share of the map's size that is left free on each side.
    pub(crate) margin: f64,
    /// Whether it was asked for, so that all of it must be shown.
    pub(crate) is_asked: bool,
}

impl Ground {
    pub(crate) fn of_box(bounds: Bounds) -> Self {
        Self { bounds, cells: Vec::new(), margin: 0.0, is_asked: true }
    }

    /// A box of which a frame need not show all.
    pub(crate) fn about(bounds: Bounds) -> Self {
        Self { is_asked: false, ..Self::of_box(bounds) }
    }

    /// Where a layer with some bounds has data. With none anywhere, it is those bounds.
    pub(crate) fn of_layer(layer: &MapLayer, bounds: Bounds) -> Result<Self, Error> {
        let mut ground = Self::about(with_area(bounds));
        for _ in 0..2 {
            let searched = ground.bounds;
            ground.narrow_to(layer)?;
            // Data on a small part of the grid is looked at again.
            if 4.0 * span(ground.bounds) > span(searched) {
                break;
            }
        }
        let (south, north) = (ground.bounds.south(), ground.bounds.north());
        if ground.bounds.width() > 240.0 && north - south > 100.0 {
            return Ok(Self::about(Bounds::WORLD));
        }
        if ground.bounds.width() >= 360.0 {
            ground.cells.clear();
        }
        ground.margin = if matches!(layer.drawing, Drawing::Styled(_)) { 0.04 } else { 0.0 };
        Ok(ground)
    }

    fn narrow_to(&mut self, layer: &MapLayer) -> Result<(), Error> {
        let (bounds, side) = (self.bounds, f64::from(SEARCHED));
        let (across, down) = (bounds.width() / side, (bounds.north() - bounds.south()) / side);
        let mut layer = MapLayer { under: None, ..layer.clone() };
        layer.style.resampling = Some(Resampling::Nearest);
        let layers = [layer];
        let (arrangement, mut cells) = (Arrangement::new(&layers, Some(&|_| false)), Vec::new());
        let stacked = arrangement.layers().remove(0);
        // Ground past 180° is in a second window.
        for turn in [0.0, 360.0].into_iter().take(1 + usize::from(bounds.west() + bounds.width() > 180.0)) {
            let to_plane = Affine([across, 0.0, 0.0, -down, bounds.west() - turn, bounds.north()]);
            // Lines and markers are drawn thin, so that they add little to the ground.
            let window =
                Window::new(Arc::new(PlateCarree), to_plane, SEARCHED, SEARCHED).with_pixel_ratio(0.5);
            let Some(canvas) = stacked.paint.paint(&window, &stacked.style)? else { continue };
            let painted = canvas.pixels().iter().zip(0..).filter(|(pixel, _)| pixel.0[3] > 0);
            cells.extend(painted.map(|(_, nth): (_, u32)| (nth % SEARCHED, nth / SEARCHED)));
        }
        let rows = || cells.iter().map(|(_, row)| *row);
        let Some((top, bottom)) = rows().min().zip(rows().max()) else { return Ok(()) };
        let mut columns = Vec::from_iter(cells.iter().map(|(column, _)| *column));
        columns.sort_unstable();
        columns.dedup();
        let (mut first, last) = (columns[0], columns[columns.len() - 1] + 1);
        let mut gap = 360.0 - f64::from(last - first) * across;
        for &[before, after] in columns.array_windows() {
            if f64::from(after - before - 1) * across > gap {
                (first, gap) = (after, f64::from(after - before - 1) * across);
            }
        }
        let (west, [south, north]) = (
            bounds.west() + f64::from(first) * across,
            [bottom + 1, top].map(|row| bounds.north() - f64::from(row) * down),
        );
        self.bounds = match gap < WIDEST_GAP {
            true => Bounds::spanning(-180.0, south, 180.0, north),
            false => Bounds::spanning(west, south, west + 360.0 - gap, north),
        };
        let corners = |&(x, y): &(u32, u32)| [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)];
        let mut corners = Vec::from_iter(cells.iter().flat_map(corners));
        corners.sort_unstable();
        corners.dedup();
        let place = |(x, y): (u32, u32)| bounds.at(f64::from(x) / side, 1.0 - f64::from(y) / side);
        self.cells = corners.into_iter().map(place).collect();
        Ok(())
    }

    /// For ground all round a pole: the pole, and the latitude of its edge.
    pub(crate) fn cap(&self) -> Option<(LatLon, f64)> {
        let (south, north) = (self.bounds.south(), self.bounds.north());
        let (pole, edge, reach) = if north > -south { (90.0, south, north) } else { (-90.0, north, -south) };
        let is_cap = self.bounds.width() >= 360.0 && reach >= 55.0 && edge * f64::signum(pole) >= -10.0;
        is_cap.then(|| (LatLon::clamped(pole, 0.0), edge))
    }

    /// Whether it goes round the Earth and is no cap.
    pub(crate) fn is_world(&self) -> bool {
        self.bounds.width() >= 360.0 && self.cap().is_none()
    }

    /// Its box as rows of places from west to east, which lie just inside it. A box round the Earth has its middle at a
    /// `meridian`, so that a map's cut is at the ends of the rows.
    pub(crate) fn rows(&self, meridian: f64) -> Vec<Vec<LatLon>> {
        let (bounds, share) =
            (self.bounds, |nth: u32| (f64::from(nth) / f64::from(STEPS)).clamp(1e-9, 1.0 - 1e-9));
        let place = |x: u32, y: u32| match bounds.at(share(x), share(y)) {
            place if bounds.width() >= 360.0 => {
                LatLon::clamped(place.lat(), meridian + 360.0 * (share(x) - 0.5))
            }
            place => place,
        };
        (0..=STEPS).map(|y| (0..=STEPS).map(|x| place(x, y)).collect()).collect()
    }

    /// The places that must be on a map whose middle is at a `meridian`.
    pub(crate) fn places(&self, meridian: f64) -> Vec<LatLon> {
        if self.cells.is_empty() { self.rows(meridian).concat() } else { self.cells.clone() }
    }

    /// The ground as projections are ranked for it.
    pub(crate) fn region(&self) -> Result<Region, Error> {
        let side = COMPARED.isqrt();
        let middle = |nth: usize| (nth as f64 + 0.5) / side as f64;
        // The stride is prime to the grid's side, so that the places fall in no few rows.
        let stride = (self.cells.len() / COMPARED..).find(|it| it % 2 == 1 && it % 181 != 0).unwrap_or(1);
        let places = match self.cells.is_empty() {
            true => Vec::from_iter(
                (0..side * side).map(|nth| self.bounds.at(middle(nth % side), middle(nth / side))),
            ),
            false => self.cells.iter().copied().step_by(stride).collect(),
        };
        let weighted = places.into_iter().map(|place| (place, place.lat().to_radians().cos()));
        Region::of_places(weighted).map_err(|error| Error::Invalid(error.to_string()))
    }
}

fn span(bounds: Bounds) -> f64 {
    bounds.width() * (bounds.north() - bounds.south())
}

fn with_area(bounds: Bounds) -> Bounds {
    let (across, down) = (bounds.width(), bounds.north() - bounds.south());
    let least = if across.max(down) > 0.0 { across.max(down) / 4.0 } else { LEAST_SPAN };
    let growth = |span: f64| if span > 1e-9 { 0.0 } else { least / 2.0 };
    let (x, y) = (growth(across), growth(down));
    match x + y > 0.0 {
        true => Bounds::spanning(
            bounds.west() - x,
            bounds.south() - y,
            bounds.west() + across + x,
            bounds.north() + y,
        ),
        false => bounds,
    }
}
