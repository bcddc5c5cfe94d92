//! The frame that is made for one view. Its id holds the whole viewport, so that any route can be asked about it.

use std::sync::Arc;

use super::Viewport;
use crate::projection::Fitted;
use crate::{Definition, Frame, Grid, LatLon, Point};

impl Frame {
    /// `None` if the window holds too much of the Earth.
    pub(crate) fn fitted(Viewport { centre, zoom, width, height }: Viewport) -> Option<Self> {
        let corner = Point::new(width.into(), height.into()) * (Grid::pixel_size(zoom) / 2.0);
        let id = format!("fitted_{}_{}_{zoom}_{width}_{height}", centre.lat(), centre.lon());
        let definition = Definition::new("Fitted conformal", centre);
        Some(Self::new(&id, definition, Arc::new(Fitted::new(centre, corner)?), Grid::square()))
    }

    pub(crate) fn fitted_with_id(id: &str) -> Option<Self> {
        let parts = id.strip_prefix("fitted_")?.split('_').map(|part| part.parse().ok());
        let [lat, lon, zoom, width, height] = parts.collect::<Option<Vec<f64>>>()?[..] else { return None };
        let viewport = Viewport::new(LatLon::new(lat, lon).ok()?, zoom, width as u32, height as u32).ok()?;
        Self::fitted(viewport).filter(|frame| frame.id() == id)
    }
}
