//! The arguments that say what there is to serve, which most commands share.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::bail;
use clap::Subcommand;
use indicatif::{ProgressBar, ProgressStyle};
use mps_projection::{Bounds, Crs};
use mps_server::{Catalog, Choice, Config, Size, SliceParameters};

use crate::slice::Slice;

/// The built-in layers that are named when they are listed in one line.
const WELL_KNOWN: [&str; 5] = ["earth", "coastlines", "graticule", "world", "names"];

#[derive(Clone, clap::Args)]
pub(crate) struct Sources {
    /// Pictures, GeoTIFFs, NetCDF, Zarr, GRIB, Kerchunk, STAC, archives of raster or vector tiles, or files of features such as GeoJSON, GeoParquet, Shapefiles and CSV. Each is a layer named after its stem
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A TOML config
    #[arg(long, short, env = "MPS_CONFIG", value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// The extent, in degrees, of each FILE that has no georeferencing
    #[arg(long, env = "MPS_BOUNDS", value_name = "W,S,E,N", allow_hyphen_values = true)]
    bounds: Option<Bounds>,
    /// The CRS of each FILE: an EPSG code, a PROJ string or WKT
    #[arg(long, env = "MPS_CRS")]
    crs: Option<Crs>,
    /// The most memory that a layer's pictures may decode to [default: 4GiB]
    #[arg(long, env = "MPS_MAX_PICTURE", value_name = "SIZE")]
    max_picture: Option<Size>,
    /// A key of every layer that takes it, such as opacity=0.6, or of one, such as sst.units=degC. It may be repeated
    #[arg(long, value_name = "[LAYER.]KEY=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        text.split_once('=').ok_or("it must be KEY=VALUE or LAYER.KEY=VALUE, such as sst.opacity=0.6")?;
    Ok((name.trim().into(), value.into()))
}

impl Sources {
    /// The config file, if there is one, with these arguments laid over it.
    pub(crate) fn config(&self) -> anyhow::Result<Config> {
        self.config_with(&self.set)
    }

    /// The same for a command that draws one stack. The keys that a URL may set go into its choice, so that the tiles are
    /// those of such a URL.
    pub(crate) fn config_and_choice(&self, slice: &Slice) -> anyhow::Result<(Config, Choice)> {
        let mut choice = slice.choice()?;
        let others: Vec<_>;
        (choice.settings, others) =
            self.set.iter().cloned().partition(|(name, _)| SliceParameters::allows(name));
        Ok((self.config_with(&others)?, choice))
    }

    /// Refuses what would open a layer anew, for a command that draws layers which are open.
    pub(crate) fn check_unused(&self) -> anyhow::Result<()> {
        if let Some((name, _)) = self.set.iter().find(|(name, _)| !SliceParameters::allows(name)) {
            bail!("{name} cannot be set for a layer that is open. Give it when the layer is added.");
        }
        if !self.files.is_empty() || self.config.is_some() || self.max_picture.is_some() {
            bail!("The layers are open already, so no file, `config` or `max_picture` can be given.");
        }
        Ok(())
    }

    fn config_with(&self, settings: &[(String, String)]) -> anyhow::Result<Config> {
        if self.files.is_empty() && (self.bounds.is_some() || self.crs.is_some()) {
            bail!(
                "--bounds and --crs describe a FILE, and none is given. In a config, use `bounds` and `crs`."
            );
        }
        let mut config = self.config.as_deref().map(Config::read).transpose()?.unwrap_or_default();
        for file in &self.files {
            if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
                bail!("{0} looks like a config. Give it as --config {0}.", file.display());
            }
            let is_command = crate::Command::has_subcommand(&file.to_string_lossy());
            if is_command && !file.is_file() {
                bail!("{0} is a command, and must come before any flag or file: mps {0} …", file.display());
            }
            config.add_file(file, self.bounds, self.crs.clone());
        }
        settings.iter().try_for_each(|(name, value)| config.set(name, value))?;
        config.server.max_picture = self.max_picture.unwrap_or(config.server.max_picture);
        Ok(config)
    }
}

/// Opens a config's layers, with a progress bar for those that take long.
pub(crate) fn open(config: &Config) -> anyhow::Result<Catalog> {
    let bar = ProgressBar::no_length()
        .with_style(ProgressStyle::with_template("Preparing {msg} {wide_bar} {percent}%, {eta} left")?);
    let shown = bar.clone();
    let catalog = Catalog::open_with_progress(config, move |name, done, total| {
        // With no terminal there is no bar, so the log gets each tenth.
        if shown.is_hidden() && done * 10 / total.max(1) != shown.position() * 10 / total.max(1) {
            tracing::info!(file = name, percent = done * 100 / total.max(1), "preparing a large file");
        }
        shown.set_message(name.to_owned());
        shown.set_length(total);
        shown.set_position(done);
    });
    bar.finish_and_clear();
    Ok(catalog?)
}

/// Writes one line for each of the user's layers and frames, and then one for all the built-in layers.
pub(crate) fn list(catalog: &Catalog, out: &mut impl Write) -> io::Result<()> {
    let (builtin, own): (Vec<_>, Vec<_>) = catalog.layers().iter().partition(|layer| layer.is_builtin());
    let width = own.iter().map(|layer| layer.name().chars().count()).max().unwrap_or(0);
    for layer in own {
        let extent = if layer.bounds().to_array() == Bounds::WORLD.to_array() {
            "the world".into()
        } else {
            layer.bounds().to_string()
        };
        let title =
            if layer.title() == layer.name() { String::new() } else { format!("{}: ", layer.title()) };
        let private = if layer.is_private() { ", private" } else { "" };
        writeln!(
            out,
            "  {:width$}  {title}{extent}, detail to zoom {}{private}",
            layer.name(),
            layer.max_zoom()
        )?;
    }
    for frame in catalog.own_frames() {
        writeln!(out, "  frame {}: {}", frame.id(), frame.definition().name)?;
    }
    if !builtin.is_empty() {
        let examples = builtin.iter().map(|layer| layer.name()).filter(|name| WELL_KNOWN.contains(name));
        let examples = Vec::from_iter(examples).join(", ");
        writeln!(out, "  {} built-in layers, such as {examples}; /layers lists them all", builtin.len())?;
    }
    Ok(())
}
