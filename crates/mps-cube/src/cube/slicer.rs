//! Where a cube's slices come from, and what holds for all of them.

use std::sync::Arc;

use mps_projection::{Bounds, Zoom};
use mps_raster::{ComponentAxes, Data, Error, Expression, Input, Numbers, OpenOptions, Paint, Style};

use crate::Dimension;
use crate::placement::Placement;

/// A step of a dimension. It is `None` for an [automatic](Dimension::is_automatic) one that has not been chosen.
pub(crate) type Step = Option<usize>;

/// Values on a grid.
#[derive(Clone)]
pub(crate) struct Band {
    pub(crate) numbers: Arc<dyn Numbers>,
    pub(crate) placement: Placement,
}

/// A file, and a number that tells one of its maps from the others.
pub(crate) type Origin = (Input, u64);

/// Which values of a slice are meant.
#[derive(Clone, Copy)]
pub(crate) enum Quantity<'a> {
    /// The layer's own, or else those of a request's expression.
    Shown(Option<&'a Expression>),
    /// The first or the second component of a wind.
    Component(usize),
}

/// Where the slices of a cube come from.
pub(crate) trait Slicer: Send + Sync {
    /// The raster at a step of each dimension. It should read no pixel.
    fn open(&self, steps: &[Step], expression: Option<&Expression>) -> Result<Arc<dyn Paint>, Error>;

    /// Some of the same as plain values.
    fn band(&self, _: &[Step], _: Quantity) -> Result<Band, Error> {
        Err(Error::Invalid("the layer has no stored values".into()))
    }

    /// The options with which it opens its rasters.
    fn options(&self) -> Option<&OpenOptions> {
        None
    }

    /// The maps that the raster is made of, if its files are known.
    fn origins(&self, _: &[Step], _: Option<&Expression>) -> Option<Vec<Origin>> {
        None
    }

    /// The seconds that a step stands for, if its file gives the bounds of its time.
    fn length(&self, _: &[Step]) -> Option<f64> {
        None
    }

    /// Says why the raster is empty, if an expression names a variable that lacks the steps.
    fn check(&self, _: &[Step], _: Option<&Expression>) -> Result<(), Error> {
        Ok(())
    }

    /// Whether the source has a map at some steps.
    fn has(&self, _: &[Step]) -> bool {
        true
    }

    /// The step that each dimension shows.
    fn shown(&self, steps: &[Step]) -> Vec<usize> {
        steps.iter().map(|step| step.unwrap_or(0)).collect()
    }

    /// See [`Paint::corrections`].
    fn corrections(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether each variable that an expression names has the units of the cube's own.
    fn shares_units(&self, _: &Expression) -> bool {
        false
    }

    /// Whether a request's expression names a variable that may have any corrections.
    fn is_corrected(&self, _: &Expression) -> bool {
        false
    }
}

impl Slicer for Arc<dyn Paint> {
    fn open(&self, _: &[Step], expression: Option<&Expression>) -> Result<Arc<dyn Paint>, Error> {
        self.data()
            .zip(expression)
            .map_or_else(|| Ok(self.clone()), |(data, expression)| data.with_expression(expression))
    }
}

/// What holds for all of a cube's slices.
pub(crate) struct CubeMetadata {
    pub(crate) variable: Option<String>,
    pub(crate) title: Option<String>,
    pub(crate) units: Option<String>,
    pub(crate) dimensions: Vec<Dimension>,
    /// What a style leaves open.
    pub(crate) style: Style,
    /// The name of each class of its colormap.
    pub(crate) classes: Vec<String>,
    pub(crate) bounds: Bounds,
    pub(crate) max_zoom: Zoom,
    pub(crate) is_remote: bool,
    pub(crate) descriptions: Vec<String>,
    /// About how many values must be decoded for one pixel of one more time.
    pub(crate) cost: u64,
    /// The cells of one slice, or 0 if that is not known without opening it.
    pub(crate) cells: u64,
    /// The band that a series is of.
    pub(crate) band: usize,
    /// Whether it shows one band.
    pub(crate) is_single: bool,
    /// It is there if the cube has the two components of a wind or a current.
    pub(crate) wind: Option<WindMetadata>,
}

pub(crate) struct WindMetadata {
    pub(crate) axes: ComponentAxes,
    /// Those of the components.
    pub(crate) units: Option<String>,
}

impl CubeMetadata {
    /// Those of a cube that is like one raster.
    pub(crate) fn of(raster: &dyn Paint) -> Self {
        Self {
            variable: None,
            title: None,
            units: raster.data().and_then(|data| data.units()),
            dimensions: Vec::new(),
            style: Style::default(),
            classes: Vec::new(),
            bounds: raster.bounds(),
            max_zoom: raster.max_zoom(),
            is_remote: raster.is_remote(),
            descriptions: raster.describe(),
            cost: 1 << 17,
            cells: 0,
            band: 0,
            is_single: raster.data().is_some_and(Data::is_single),
            wind: None,
        }
    }

    /// Its valid times, which are its first dimension if it has any.
    pub(super) fn time(&self) -> Option<&Dimension> {
        self.dimensions.first().filter(|it| it.is_time())
    }
}
