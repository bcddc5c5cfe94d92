//! `mps figure`.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use clap::{Arg, ArgMatches, Command};
use mps_server::{Figure, FigureFormat, FigureOptions};

use crate::look::Look;
use crate::slice::Slice;
use crate::sources::{self, Sources};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
    /// A layer, or a stack with commas, bottom first [default: your own layers, or else earth]
    #[arg(long)]
    layer: Option<String>,
    /// The file to write: .png, .jpg, .webp, .svg or .pdf [default: figure.png, if there is none yet]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Print {frame, proj, width, height, matrix, scale_error}
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    look: Look,
    #[command(flatten)]
    slice: Slice,
}

/// A flag for each of the parameters that the route has.
struct Parameters(HashMap<&'static str, String>);

impl clap::FromArgMatches for Parameters {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |name| Some((name, Vec::from_iter(matches.get_many::<String>(name)?.cloned()).join(",")));
        Ok(Self(FigureOptions::PARAMETERS.iter().filter_map(|parameter| given(parameter.name)).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| self.0.extend(new.0))
    }
}

impl clap::Args for Parameters {
    fn augment_args(command: Command) -> Command {
        command.args(FigureOptions::PARAMETERS.map(|parameter| {
            let (name, help) = (parameter.name, parameter.doc.replace('`', ""));
            let flag = Arg::new(name).value_name(parameter.form).help(help.trim_end_matches('.').to_owned());
            match name {
                "map_scale" => flag.long("map-scale").alias(name),
                "without" => flag.long(name).action(clap::ArgAction::Append),
                _ => flag.long(name).allow_hyphen_values(true),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let output = crate::render::output(args.output, "figure.png")?;
    let path = output.display();
    let extension = output.extension().unwrap_or_default().to_string_lossy();
    let format: FigureFormat =
        extension.parse().with_context(|| format!("{path} has no figure's extension"))?;
    let options =
        FigureOptions::read(|name| args.parameters.0.get(name).map(String::as_str), FigureOptions::LONGEST)?;
    let (config, choice) = args.sources.config_and_choice(&args.slice)?;
    let catalog = sources::open(&config)?;
    if catalog.reads(&output) {
        bail!("{path} is a source. Write the figure to another file.");
    }
    let stack = args.layer.as_ref().map_or_else(|| catalog.usual_stack(), |names| catalog.stack(names))?;
    let own = catalog.layers().iter().filter(|layer| !layer.is_builtin() && args.layer.is_none());
    let others = Vec::from_iter(own.map(|layer| layer.name()).filter(|name| !stack.has_layer(name)).take(12));
    if !others.is_empty() {
        tracing::warn!(
            "The figure shows {}. Choose another with --layer: {}.",
            stack.name(),
            others.join(", ")
        );
    }
    let mut figure = Figure::new(stack, options, format);
    (figure.choice, figure.style) = (choice, args.look.style());
    let description = replace(&output, |file| Ok(catalog.write_figure(&figure, file)?))?;
    if !description.missing.is_empty() {
        tracing::warn!(
            "No font has {:?}. Name a folder that has one as `fonts` in a config's [server].",
            description.missing
        );
    }
    match args.json {
        true => writeln!(io::stdout(), "{}", serde_json::to_string(&description)?)?,
        false => {
            writeln!(io::stdout(), "Wrote {path}, in {}.", description.proj.unwrap_or(description.frame))?;
        }
    }
    Ok(())
}

/// Writes a file beside its path and then moves it there, so that a failure leaves what was there.
fn replace<T>(path: &Path, write: impl FnOnce(&mut dyn Write) -> anyhow::Result<T>) -> anyhow::Result<T> {
    let unwritable = || format!("{} cannot be written", path.display());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    // Made as any file is, so that it has the usual permissions.
    let file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path));
    let mut out = BufWriter::with_capacity(1 << 16, file.with_context(unwritable)?);
    let result = write(&mut out)?;
    out.into_inner()
        .map_err(io::IntoInnerError::into_error)
        .with_context(unwritable)?
        .persist(path)
        .with_context(unwritable)?;
    Ok(result)
}
