//! The arguments that say how the rasters of one picture are resampled and coloured.

use mps_raster::{Colormap, Resampling, Rescale, Style};

#[derive(clap::Args)]
pub(crate) struct Look {
    /// nearest, bilinear or cubic
    #[arg(long)]
    resampling: Option<Resampling>,
    /// The name of a colormap, for data
    #[arg(long, value_name = "NAME")]
    colormap: Option<Colormap>,
    /// The values at the colormap's ends
    #[arg(long, value_name = "MIN,MAX", allow_hyphen_values = true)]
    rescale: Option<Rescale>,
}

impl Look {
    pub(crate) fn style(&self) -> Style {
        let mut style = Style::default();
        (style.resampling, style.colormap, style.rescale) =
            (self.resampling, self.colormap.clone(), self.rescale);
        style
    }
}
