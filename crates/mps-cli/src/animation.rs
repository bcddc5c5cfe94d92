//! The frames of an animation as a GIF, or through ffmpeg as an MP4.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, anyhow, bail};
use color_quant::NeuQuant;
use mps_raster::{Canvas, Rgba};

/// The colours of a GIF. One more index stands for a pixel that is as it was in the frame before.
const COLOURS: usize = 255;
const UNCHANGED: u8 = COLOURS as u8;

/// Takes frames of one size, and makes a file of them.
pub(crate) trait Encoder {
    fn add(&mut self, frame: &Canvas) -> anyhow::Result<()>;
    fn finish(self: Box<Self>) -> anyhow::Result<()>;
}

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Gif,
    Mp4,
}

impl Format {
    pub(crate) fn of(path: &Path) -> Option<Self> {
        match &*path.extension()?.to_string_lossy().to_ascii_lowercase() {
            "gif" => Some(Self::Gif),
            "mp4" => Some(Self::Mp4),
            _ => None,
        }
    }

    /// Starts a file with so many frames a second, all of the size of the `first`.
    pub(crate) fn start(self, path: &Path, first: &Canvas, rate: f64) -> anyhow::Result<Box<dyn Encoder>> {
        Ok(match self {
            Self::Gif => Box::new(Gif::new(path, first, rate)?),
            Self::Mp4 => Box::new(Ffmpeg::new(path, first, rate)?),
        })
    }
}

/// All frames have one palette, so that no colour flickers. The first frame has them all, in its legend.
struct Gif {
    file: gif::Encoder<io::BufWriter<std::fs::File>>,
    palette: NeuQuant,
    /// The index of each colour, by its [`cell`], once it has been looked up.
    indexes: Vec<Option<u8>>,
    shown: Vec<u8>,
    /// In hundredths of a second.
    delay: u16,
}

/// A colour's place among those of six bits a channel.
fn cell(Rgba([red, green, blue, _]): Rgba) -> usize {
    usize::from(red >> 2) << 12 | usize::from(green >> 2) << 6 | usize::from(blue >> 2)
}

impl Gif {
    fn new(path: &Path, first: &Canvas, rate: f64) -> anyhow::Result<Self> {
        let mut counts = BTreeMap::<[u8; 4], u32>::new();
        first.pixels().iter().for_each(|pixel| *counts.entry(pixel.0).or_default() += 1);
        // Weighing by the root keeps the paper from taking the palette. The learner needs its colours mixed.
        let all = Vec::from_iter(
            counts.iter().flat_map(|(colour, count)| std::iter::repeat_n(*colour, count.isqrt() as usize)),
        );
        let mixed = (0..200_000)
            .map(|nth| all[((f64::from(nth) * 0.618_033_988_75).fract() * all.len() as f64) as usize]);
        let palette = NeuQuant::new(1, COLOURS, Vec::from_iter(mixed).as_flattened());
        let mut colours = palette.color_map_rgb();
        colours[3 * palette.index_of(&[255; 4])..][..3].fill(255);
        colours.extend([0; 3]);
        let [width, height] = [first.width(), first.height()].map(|side| side as u16);
        let mut file =
            gif::Encoder::new(io::BufWriter::new(std::fs::File::create(path)?), width, height, &colours)?;
        file.set_repeat(gif::Repeat::Infinite)?;
        let mut indexes = vec![None; 1 << 18];
        indexes[cell(Rgba([255; 4]))] = Some(palette.index_of(&[255; 4]) as u8);
        Ok(Self {
            file,
            palette,
            indexes,
            shown: vec![UNCHANGED; first.pixels().len()],
            delay: (100.0 / rate).round() as u16,
        })
    }
}

impl Encoder for Gif {
    fn add(&mut self, frame: &Canvas) -> anyhow::Result<()> {
        let change = |(pixel, shown): (&Rgba, &mut u8)| {
            let index =
                *self.indexes[cell(*pixel)].get_or_insert_with(|| self.palette.index_of(&pixel.0) as u8);
            if std::mem::replace(shown, index) == index { UNCHANGED } else { index }
        };
        let changes = Vec::from_iter(frame.pixels().iter().zip(&mut self.shown).map(change));
        let own = gif::Frame::from_indexed_pixels(
            frame.width() as u16,
            frame.height() as u16,
            changes,
            Some(UNCHANGED),
        );
        Ok(self.file.write_frame(&gif::Frame {
            delay: self.delay,
            dispose: gif::DisposalMethod::Keep,
            ..own
        })?)
    }

    fn finish(self: Box<Self>) -> anyhow::Result<()> {
        Ok(self.file.into_inner()?.flush()?)
    }
}

struct Ffmpeg(Child);

impl Ffmpeg {
    fn new(path: &Path, first: &Canvas, rate: f64) -> anyhow::Result<Self> {
        let (size, rate) = (format!("{}x{}", first.width(), first.height()), rate.to_string());
        let mut command = Command::new("ffmpeg");
        command.args([
            "-loglevel",
            "error",
            "-y",
            "-f",
            "rawvideo",
            "-pix_fmt",
            "rgba",
            "-s",
            &size,
            "-r",
            &rate,
            "-i",
            "-",
        ]);
        // Players need even sides and this format of pixels.
        command.args([
            "-vf",
            "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white",
            "-pix_fmt",
            "yuv420p",
            "-movflags",
            "+faststart",
        ]);
        // An absolute path cannot be taken for an option or a protocol.
        command
            .args(["-f", "mp4"])
            .arg(std::path::absolute(path)?)
            .stdin(Stdio::piped())
            .stdout(Stdio::null());
        command.spawn().map(Self).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => {
                anyhow!("an MP4 needs ffmpeg on the PATH. Install it, or write a .gif.")
            }
            _ => anyhow!("ffmpeg cannot be started: {error}"),
        })
    }
}

impl Encoder for Ffmpeg {
    fn add(&mut self, frame: &Canvas) -> anyhow::Result<()> {
        let bytes = Vec::from_iter(frame.pixels().iter().map(|pixel| pixel.0));
        let input = self.0.stdin.as_mut().context("ffmpeg takes no input")?;
        input.write_all(bytes.as_flattened()).context("ffmpeg has stopped, for the reason above")
    }

    fn finish(mut self: Box<Self>) -> anyhow::Result<()> {
        // Waiting closes its input first.
        if !self.0.wait()?.success() {
            bail!("ffmpeg has failed, for the reason above");
        }
        Ok(())
    }
}

/// After a failure, it must not go on to write a file.
impl Drop for Ffmpeg {
    fn drop(&mut self) {
        drop(self.0.kill().and_then(|()| self.0.wait()));
    }
}
