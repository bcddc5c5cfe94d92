//! `mps figure`.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use clap::{Arg, ArgMatches, Command};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use mps_raster::Canvas;
use mps_server::{Catalog, Config, Figure, FigureDescription, FigureFormat, FigureOptions};
use tempfile::NamedTempFile;

use crate::animation::{self, Encoder};
use crate::look::Look;
use crate::slice::Slice;
use crate::sources::{self, Sources};

/// The most pixels along a side of an animation, each frame of which is whole in memory.
const LONGEST_FRAME: u32 = 4096;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(crate) sources: Sources,
    /// A layer, or a stack with commas, bottom first [default: your own layers, or else earth]
    #[arg(long)]
    layer: Option<String>,
    /// The file to write: .png, .jpg, .webp, .svg or .pdf, or with --animate .gif or .mp4 [default: figure.png, if there is none yet]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Draw a frame for each time in --time, as a GIF or, with ffmpeg on the PATH, an MP4. Its default dpi is 120
    #[arg(long)]
    animate: bool,
    /// The frames a second of an animation, from 0.1 to 50
    #[arg(long, default_value_t = 4.0, requires = "animate", value_name = "NUMBER")]
    fps: f64,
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

/// What is to be written.
enum Output {
    Still(FigureFormat),
    Animation(animation::Format),
}

impl Output {
    fn of(path: &Path, is_animated: bool) -> anyhow::Result<Self> {
        let (name, extension) = (path.display(), path.extension().unwrap_or_default().to_string_lossy());
        match (animation::Format::of(path), is_animated) {
            (Some(format), true) => Ok(Self::Animation(format)),
            (None, true) => bail!("{name} has no animation's extension. Write a .gif or an .mp4."),
            (Some(_), false) => bail!("{name} is an animation. Add --animate, or write a .png."),
            (None, false) => extension
                .parse()
                .map(Self::Still)
                .with_context(|| format!("{name} has no figure's extension")),
        }
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let is_json = args.json;
    let (path, description) = draw(args, sources::open)?;
    let line = match is_json {
        true => serde_json::to_string(&description)?,
        false => format!("Wrote {}, in {}.", path.display(), description.proj.unwrap_or(description.frame)),
    };
    Ok(writeln!(io::stdout(), "{line}")?)
}

/// Writes the figure of the layers that `open` gives, and says where and what it is.
pub(crate) fn draw(
    mut args: Args,
    open: impl FnOnce(&Config) -> anyhow::Result<Catalog>,
) -> anyhow::Result<(PathBuf, FigureDescription)> {
    let output = crate::render::output(args.output, if args.animate { "figure.gif" } else { "figure.png" })?;
    let (path, kind) = (output.display(), Output::of(&output, args.animate)?);
    if !(0.1..=50.0).contains(&args.fps) {
        bail!("--fps is {}, but it must be from 0.1 to 50", args.fps);
    }
    if args.animate {
        args.parameters.0.entry("dpi").or_insert("120".into());
    }
    let longest = if args.animate { LONGEST_FRAME } else { FigureOptions::LONGEST };
    let options = FigureOptions::read(|name| args.parameters.0.get(name).map(String::as_str), longest)?;
    let (config, choice) = args.sources.config_and_choice(&args.slice)?;
    let catalog = open(&config)?;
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
    let mut figure = Figure::new(
        stack,
        options,
        if let Output::Still(format) = kind { format } else { FigureFormat::Png },
    );
    (figure.choice, figure.style) = (choice, args.look.style());
    let description = replace(&output, |file| match kind {
        Output::Still(_) => {
            let mut out = BufWriter::with_capacity(1 << 16, file.as_file());
            let description = catalog.write_figure(&figure, &mut out)?;
            out.flush().with_context(|| format!("{path} cannot be written")).map(|()| description)
        }
        Output::Animation(format) => {
            animate(&catalog, &figure, |first| format.start(file.path(), first, args.fps))
        }
    })?;
    if !description.missing.is_empty() {
        tracing::warn!(
            "No font has {:?}. Name a folder that has one as `fonts` in a config's [server].",
            description.missing
        );
    }
    Ok((output, description))
}

/// Draws each frame with a progress bar, and gives it to the encoder that is started with the first.
fn animate(
    catalog: &Catalog,
    figure: &Figure,
    start: impl Fn(&Canvas) -> anyhow::Result<Box<dyn Encoder>>,
) -> anyhow::Result<FigureDescription> {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left")?;
    let (bar, mut encoder) =
        (ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear), None);
    let description = catalog.animate(figure, |frame, count| {
        let encoder = match &mut encoder {
            Some(encoder) => encoder,
            None => encoder.insert(start(&frame)?),
        };
        encoder.add(&frame)?;
        bar.set_length(count as u64);
        bar.inc(1);
        if bar.is_hidden() && bar.position().is_multiple_of(count.div_ceil(10) as u64) {
            tracing::info!(done = bar.position(), total = count, "drawing frames");
        }
        anyhow::Ok(())
    })?;
    encoder.map_or(Ok(()), Encoder::finish).map(|()| description)
}

/// Writes a file beside its path and then moves it there, so that a failure leaves what was there.
fn replace<T>(path: &Path, write: impl FnOnce(&NamedTempFile) -> anyhow::Result<T>) -> anyhow::Result<T> {
    let unwritable = || format!("{} cannot be written", path.display());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    // Made as any file is, so that it has the usual permissions.
    let file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path));
    let file = file.with_context(unwritable)?;
    let result = write(&file)?;
    file.persist(path).with_context(unwritable)?;
    Ok(result)
}
