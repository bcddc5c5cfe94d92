//! `mps check`.

use std::io::{self, Write};

use anyhow::Context;
use mps_projection::{Layout, View, Viewport};
use mps_raster::Format;
use mps_server::{Picture, Server};

use crate::sources::{self, Sources};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let config = args.sources.config()?;
    let catalog = sources::open(&config)?;
    Server::check(&config, &catalog)?;
    // Most sources are read lazily, so only drawing shows that their pixels can be decoded.
    for layer in catalog.layers().iter().filter(|layer| !layer.is_builtin()) {
        let (middle, drawn) =
            (layer.bounds().at(0.5, 0.5), || format!("layer {:?} cannot be drawn", layer.name()));
        let viewport = Viewport::new(middle, layer.max_zoom().get().into(), 256, 256)?;
        let picture = Picture::new(
            catalog.stack(layer.name())?,
            View::new(viewport, Layout::Single),
            Some(Format::Jpeg),
        );
        picture.render().with_context(drawn)?;
        layer.describe().iter().try_for_each(|line| writeln!(io::stdout(), "{line}"))?;
    }
    sources::list(&catalog, &mut io::stdout())?;
    Ok(writeln!(io::stdout(), "Everything is in order.")?)
}
