//! What `mps control` can be told to do.

use std::ops::ControlFlow;

use anyhow::anyhow;
use mps_server::{Catalog, Config, LayerDefinition, Reloader};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{export, figure};

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Command {
    /// Opens a layer from the keys of its table in TOML, in place of any with its name. It gives the names of its layers.
    Add { name: String, keys: String },
    /// Takes away a layer, or all those that one `Add` gave.
    Remove(String),
    /// `mps figure` with these flags. It gives the figure's description.
    Figure(Vec<String>),
    /// `mps export` with these flags. It gives the count of the tiles.
    Export(Vec<String>),
    /// The same count, with nothing written.
    Count(Vec<String>),
}

impl Command {
    pub(super) fn run(
        self,
        reloader: &Reloader,
        is_cancelled: &(dyn Fn() -> bool + Sync),
    ) -> anyhow::Result<Value> {
        let catalog = reloader.catalog();
        let open = |_: &Config| Ok(Catalog::clone(&catalog));
        let writes = matches!(self, Self::Export(_));
        match self {
            Self::Add { name, keys } => {
                let catalog = catalog.with_layer(&LayerDefinition::new(&name, &keys)?)?.all_private();
                let added = catalog.layers().iter().filter(|layer| layer.answers_to(&name));
                let names = Value::from_iter(added.map(|layer| layer.name()));
                anyhow::ensure!(!is_cancelled(), "it was cancelled");
                reloader.serve(catalog)?;
                Ok(names)
            }
            Self::Remove(name) => Ok(json!(reloader.serve(catalog.without_layer(&name)?)?)),
            Self::Figure(flags) => {
                let args: figure::Args = parse("figure", flags)?;
                args.sources.check_unused()?;
                Ok(serde_json::to_value(figure::draw(args, open)?.1)?)
            }
            Self::Export(flags) | Self::Count(flags) => {
                let args: export::Args = parse("export", flags)?;
                args.sources.check_unused()?;
                export::prepare(args, open, |count, _, work| {
                    if writes {
                        work(&|_| {
                            if is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                        })?;
                    }
                    Ok(count.into())
                })
            }
        }
    }
}

/// Reads the flags of a command. An error has no lines on the usage, which are for a terminal.
fn parse<A: clap::Args>(name: &'static str, flags: Vec<String>) -> anyhow::Result<A> {
    let command = A::augment_args(clap::Command::new(name).no_binary_name(true).disable_help_flag(true));
    command.try_get_matches_from(flags).and_then(|matches| A::from_arg_matches(&matches)).map_err(|error| {
        let text = error.to_string();
        let lines = text.lines().map(str::trim).take_while(|line| !line.starts_with("Usage:"));
        let lines =
            Vec::from_iter(lines.filter(|line| !line.is_empty() && !line.starts_with("tip: to pass")));
        anyhow!("{}", lines.join("; ").trim_start_matches("error: "))
    })
}
