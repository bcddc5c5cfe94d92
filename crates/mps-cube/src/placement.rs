//! The two ways in which values can lie on the Earth.

use std::sync::Arc;

use mps_paint::Flow;
use mps_projection::{Bounds, Zoom};
use mps_raster::{
    BlockCache, ComponentAxes, Error, Georeference, Numbers, OpenOptions, Paint, UnstructuredGrid,
    VectorField, open_numbers,
};

use crate::reduction::Combined;

#[derive(Clone)]
pub(crate) enum Placement {
    /// In rows and columns.
    Raster(Box<Georeference>),
    /// As a list of cells or nodes, which is read as one row.
    Unstructured(UnstructuredGrid),
}

impl From<Georeference> for Placement {
    fn from(georeference: Georeference) -> Self {
        Self::Raster(Box::new(georeference))
    }
}

impl Placement {
    /// Columns and rows.
    pub(crate) fn size(&self) -> [u32; 2] {
        match self {
            Self::Raster(own) => [own.size().x as u32, own.size().y as u32],
            Self::Unstructured(own) => [own.count(), 1],
        }
    }

    pub(crate) fn count(&self) -> u64 {
        self.size().map(u64::from).iter().product()
    }

    pub(crate) fn bounds(&self) -> Bounds {
        match self {
            Self::Raster(own) => own.bounds(),
            Self::Unstructured(own) => own.bounds(),
        }
    }

    pub(crate) fn max_zoom(&self) -> Zoom {
        match self {
            Self::Raster(own) => own.max_zoom(),
            Self::Unstructured(own) => own.max_zoom(),
        }
    }

    /// See [`Georeference::is_reversed`].
    pub(crate) fn is_reversed(&self) -> bool {
        matches!(self, Self::Raster(own) if own.is_reversed())
    }

    /// See [`Georeference::covers_the_same`].
    pub(crate) fn covers_the_same(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Raster(own), Self::Raster(other)) if own.covers_the_same(other))
    }

    /// The layer of the first of some named bands, or of the options' expression of them. Messages call it `name`.
    pub(crate) fn open(
        &self,
        name: &str,
        bands: Vec<(String, Arc<dyn Numbers>)>,
        options: &OpenOptions,
    ) -> Result<Arc<dyn Paint>, Error> {
        let grid = match self {
            Self::Raster(own) => return open_numbers(name, bands, Georeference::clone(own), options),
            Self::Unstructured(grid) => grid,
        };
        let Some(expression) = &options.expression else {
            return Ok(grid.open(vec![bands[0].1.clone()], options));
        };
        let operand =
            |name: &String| bands.iter().rfind(|(own, _)| own == name).unwrap_or(&bands[0]).1.clone();
        let operands = Vec::from_iter(expression.names().iter().map(operand));
        let formula =
            |nth| Combined::of_formula(expression, nth, operands.clone(), || Ok(bands[0].1.clone()));
        Ok(grid.open((0..expression.count()).map(formula).collect::<Result<_, _>>()?, options))
    }

    pub(crate) fn flow(
        &self,
        components: [Arc<dyn Numbers>; 2],
        axes: ComponentAxes,
        cache: &BlockCache,
    ) -> Arc<dyn Flow> {
        match self {
            Self::Raster(own) => {
                Arc::new(VectorField::new(components, Georeference::clone(own), axes, cache))
            }
            Self::Unstructured(grid) => grid.flow(components, axes, cache),
        }
    }
}
