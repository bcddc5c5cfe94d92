//! What a user says about a figure, in flags or in a URL.

use std::ops::RangeInclusive;

use mps_projection::{Bounds, LatLon, Preserved};

use crate::{Error, Size};

/// The most characters in a title, a subtitle or a credit.
const LONGEST_TEXT: usize = 2000;

/// One of a figure's parameters.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name in a URL.
    pub name: &'static str,
    /// What stands for its value in a command's help.
    pub form: &'static str,
    /// What it means.
    pub doc: &'static str,
}

/// The parts of a figure that can be left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Title,
    Legend,
    Graticule,
    Scale,
    Credit,
    Inset,
    Base,
}

const PARTS: [(&str, Part); 7] = [
    ("title", Part::Title),
    ("legend", Part::Legend),
    ("graticule", Part::Graticule),
    ("scale", Part::Scale),
    ("credit", Part::Credit),
    ("inset", Part::Inset),
    ("base", Part::Base),
];

/// How a figure is laid out.
#[derive(Debug, Clone)]
pub struct Options {
    pub(crate) bbox: Option<Bounds>,
    pub(crate) centre: Option<LatLon>,
    /// The lengths on the ground in one on paper.
    pub(crate) map_scale: Option<f64>,
    frame: Option<String>,
    pub(crate) size: Size,
    pub(crate) dpi: f64,
    pub(crate) title: Option<String>,
    pub(crate) subtitle: Option<String>,
    pub(crate) credit: Option<String>,
    without: Vec<Part>,
    panels: Option<String>,
    /// The most pixels along a side.
    pub(crate) longest: u32,
}

const fn parameter(name: &'static str, form: &'static str, doc: &'static str) -> Parameter {
    Parameter { name, form, doc }
}

impl Options {
    /// The most pixels along a side of any figure.
    pub const LONGEST: u32 = 30_000;

    /// What [`Self::read`] asks for.
    #[rustfmt::skip]
    pub const PARAMETERS: [Parameter; 12] = [
        parameter("bbox", "W,S,E,N", "The ground to show, in degrees. The default is where the top layer has data."),
        parameter("lat", "DEGREES", "The centre's degrees north, for a figure with a map scale."),
        parameter("lon", "DEGREES", "The centre's degrees east."),
        parameter("map_scale", "NUMBER", "The scale on paper: 50000 is 1:50,000."),
        parameter("frame", "FRAME", "A frame, an EPSG code, `conformal` or `equal-area`. The default is the best for the ground."),
        parameter("size", "SIZE", "Such as `180x120mm`, `7x5in`, `A4`, `A4-landscape` or `1600x900`. The default is 180 mm wide."),
        parameter("dpi", "NUMBER", "The pixels in an inch. The default is 300."),
        parameter("title", "TEXT", "The default is the top layer's title."),
        parameter("subtitle", "TEXT", "The default is its time and level."),
        parameter("credit", "TEXT", "The default is the attributions, the projection and its worst scale error."),
        parameter("without", "PARTS", "Any of `title`, `legend`, `graticule`, `scale`, `credit`, `inset` and `base`, with commas."),
        parameter("panels", "DIMENSION", "`time` or another dimension, whose chosen steps are drawn side by side."),
    ];

    /// The same, with some words after any subtitle that has been given. A frame of an animation must say its time.
    pub fn with_caption(&self, caption: &str) -> Self {
        let subtitle = self
            .subtitle
            .as_ref()
            .map(|own| if own.is_empty() { String::new() } else { format!("{own}, {caption}") });
        Self { subtitle, ..self.clone() }
    }

    /// Reads the [parameters](Self::PARAMETERS), given the text of each that there is. A figure with more than `longest`
    /// pixels along a side is refused.
    pub fn read<'a>(text_of: impl Fn(&str) -> Option<&'a str>, longest: u32) -> Result<Self, Error> {
        let given = |name: &str| text_of(name).map(str::trim).filter(|text| !text.is_empty());
        let number = |name, range| given(name).map(|text| number(name, text, range)).transpose();
        let words = |name: &str| match text_of(name).map(str::trim) {
            Some(text) if text.chars().count() > LONGEST_TEXT => {
                Err(Error::Invalid(format!("{name} is too long; it may have {LONGEST_TEXT} characters")))
            }
            text => Ok(text.map(String::from)),
        };
        let bbox = given("bbox").map(|text| text.parse().and_then(Bounds::with_area)).transpose();
        let centre = match (number("lat", -90.0..=90.0)?, number("lon", -720.0..=720.0)?) {
            (Some(lat), Some(lon)) => Some(LatLon::clamped(lat, lon)),
            (None, None) => None,
            _ => return Err(Error::Invalid("a centre needs both lat and lon".into())),
        };
        let options = Self {
            bbox: bbox.map_err(|error| Error::Invalid(error.to_string()))?,
            centre,
            map_scale: given("map_scale").map(map_scale).transpose()?,
            frame: given("frame").map(String::from),
            size: given("size").map(str::parse).transpose()?.unwrap_or_default(),
            dpi: number("dpi", 10.0..=2400.0)?.unwrap_or(300.0),
            title: words("title")?,
            subtitle: words("subtitle")?,
            credit: words("credit")?,
            without: given("without").map_or(Ok(Vec::new()), parts)?,
            panels: given("panels").map(String::from),
            longest: longest.min(Self::LONGEST),
        };
        if options.bbox.is_some() && (centre.is_some() || options.map_scale.is_some()) {
            return Err(Error::Invalid(
                "give the ground as a bbox, or as lat, lon and map_scale, but not both".into(),
            ));
        }
        if centre.is_some() && options.map_scale.is_none() {
            return Err(Error::Invalid("lat and lon need a map_scale, such as 50000 for 1:50,000".into()));
        }
        let (width, height) = options.size.pixels(options.dpi);
        options.check_side(width.max(height.unwrap_or(0.0)))?;
        Ok(options)
    }

    pub(crate) fn check_side(&self, pixels: f64) -> Result<(), Error> {
        if pixels.round() <= self.longest.into() {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "at {} dpi the figure has {pixels:.0} pixels along a side, and the limit is {}; give a smaller size or dpi",
            self.dpi, self.longest
        )))
    }

    /// The most pixels across and down that the figure can have.
    pub fn most_pixels(&self) -> (u32, u32) {
        let (width, height) = self.size.pixels(self.dpi);
        (width.round() as u32, (height.unwrap_or(1.6 * width).round() as u32).min(self.longest))
    }

    /// The id or the code of the frame that is asked for, unless that is left to the figure.
    pub fn frame(&self) -> Option<&str> {
        self.frame.as_deref().filter(|_| self.preserved().is_none())
    }

    /// The title, if one is given.
    pub fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    /// The dimension whose steps are panels.
    pub fn panels(&self) -> Option<&str> {
        self.panels.as_deref()
    }

    pub(crate) fn preserved(&self) -> Option<Preserved> {
        match &*self.frame.as_ref()?.to_lowercase().replace('_', "-") {
            "conformal" => Some(Preserved::Angles),
            "equal-area" => Some(Preserved::Areas),
            _ => None,
        }
    }

    pub(crate) fn has(&self, part: Part) -> bool {
        !self.without.contains(&part)
    }
}

fn number(name: &str, text: &str, range: RangeInclusive<f64>) -> Result<f64, Error> {
    text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
        let (least, most) = range.into_inner();
        Error::Invalid(format!("{name} is {text:.80?}, but it must be a number from {least} to {most}"))
    })
}

/// `50000`, or `1:50,000`.
fn map_scale(text: &str) -> Result<f64, Error> {
    number("map_scale", &text.trim_start_matches("1:").replace([',', ' ', '_'], ""), 100.0..=1e9)
}

fn parts(text: &str) -> Result<Vec<Part>, Error> {
    let part = |word: &str| {
        let found = PARTS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        found.map(|(_, part)| *part).ok_or_else(|| {
            let names = PARTS.map(|(name, _)| name).join(", ");
            Error::Invalid(format!("without has {word:.80?}, but it must have only {names}"))
        })
    };
    text.split([',', ' ']).filter(|word| !word.is_empty()).map(part).collect()
}
