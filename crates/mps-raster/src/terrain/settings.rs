//! What a user may say about terrain.

use std::str::FromStr;

use super::Packing;
use crate::Error;

/// What is made of a layer's heights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Product {
    /// Nothing: the heights are shown as any data is.
    None,
    /// Grey, from 1 in shadow to 255 where the light falls straight on.
    Hillshade,
    /// The colormap, shaded.
    Relief,
    /// Degrees from the level.
    Slope,
    /// Degrees clockwise from true north of the way downhill. Level ground has none.
    Aspect,
    /// Lines of one height, which are features and are not painted here.
    Contours,
    /// The heights as colours.
    Packed(Packing),
}

impl Product {
    const NAMES: [(&str, Self); 8] = [
        ("hillshade", Self::Hillshade),
        ("relief", Self::Relief),
        ("slope", Self::Slope),
        ("aspect", Self::Aspect),
        ("contours", Self::Contours),
        ("terrarium", Self::Packed(Packing::Terrarium)),
        ("mapbox", Self::Packed(Packing::Mapbox)),
        ("none", Self::None),
    ];

    /// The word for it.
    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, product)| *product == self).map_or("", |(name, _)| name)
    }

    /// Whether its values are degrees, so that a colormap for heights does not suit it.
    pub fn is_angle(self) -> bool {
        matches!(self, Self::Slope | Self::Aspect)
    }
}

impl FromStr for Product {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let found = Self::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        found.map(|(_, product)| *product).ok_or_else(|| {
            let names = Self::NAMES.map(|(name, _)| name).join(", ");
            Error::Invalid(format!("terrain is {text:?}, but it must be one of {names}"))
        })
    }
}

/// How heights become terrain. What is `None` is left to the layer.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Terrain {
    product: Option<Product>,
    azimuth: Option<f64>,
    altitude: Option<f64>,
    exaggeration: Option<f64>,
    interval: Option<f64>,
}

/// Its numbers have been checked, so none is NaN.
impl Eq for Terrain {}

impl Terrain {
    /// The names of its settings, in a config and in a request.
    pub const KEYS: [&str; 5] = ["terrain", "azimuth", "altitude", "exaggeration", "interval"];

    /// Reads the text of each of the [`KEYS`](Self::KEYS) that there is.
    pub fn read<T: AsRef<str>>(text_of: impl Fn(&str) -> Option<T>) -> Result<Self, Error> {
        let number = |key: &str, least: f64, most: f64| {
            let checked = |text: &str| {
                let number = text.parse::<f64>().ok().filter(|number| (least..=most).contains(number));
                number.ok_or_else(|| {
                    Error::Invalid(format!("{key} is {text:?}, but it must be from {least} to {most}"))
                })
            };
            text_of(key).map(|text| checked(text.as_ref())).transpose()
        };
        Ok(Self {
            product: text_of("terrain").map(|text| text.as_ref().parse()).transpose()?,
            azimuth: number("azimuth", -360.0, 360.0)?,
            altitude: number("altitude", 0.0, 90.0)?,
            exaggeration: number("exaggeration", 1e-6, 1e6)?,
            interval: number("interval", 1e-9, 1e9)?,
        })
    }

    /// These settings, with their gaps filled from others.
    pub fn or(self, other: Self) -> Self {
        Self {
            product: self.product.or(other.product),
            azimuth: self.azimuth.or(other.azimuth),
            altitude: self.altitude.or(other.altitude),
            exaggeration: self.exaggeration.or(other.exaggeration),
            interval: self.interval.or(other.interval),
        }
    }

    /// What is made.
    pub fn product(self) -> Product {
        self.product.unwrap_or(Product::None)
    }

    /// The height between two contours, unless it is to follow the zoom.
    pub fn interval(self) -> Option<f64> {
        self.interval
    }

    /// Text that is the same for two settings if they make the same.
    pub fn key(self) -> String {
        let numbers = match self.product() {
            Product::Hillshade | Product::Relief => [&self.angles()[..], &[self.exaggeration()]].concat(),
            Product::Slope => vec![self.exaggeration()],
            Product::Contours => Vec::from_iter(self.interval),
            _ => Vec::new(),
        };
        format!("{} {numbers:?}", self.product().name())
    }

    /// Text that stands for the settings as they were given. Stores know tiles by it, so it must not change.
    pub fn settings_key(self) -> String {
        let product = self.product.map_or("None", |product| match product {
            Product::None => "Some(None)",
            Product::Hillshade => "Some(Hillshade)",
            Product::Relief => "Some(Relief)",
            Product::Slope => "Some(Slope)",
            Product::Aspect => "Some(Aspect)",
            Product::Contours => "Some(Contours)",
            Product::Packed(Packing::Terrarium) => "Some(Packed(Terrarium))",
            Product::Packed(Packing::Mapbox) => "Some(Packed(Mapbox))",
        });
        let Self { azimuth, altitude, exaggeration, interval, .. } = self;
        format!(
            "Terrain {{ product: {product}, azimuth: {azimuth:?}, altitude: {altitude:?}, \
             exaggeration: {exaggeration:?}, interval: {interval:?} }}"
        )
    }

    /// The light's azimuth and altitude.
    pub(super) fn angles(self) -> [f64; 2] {
        [self.azimuth.unwrap_or(315.0).rem_euclid(360.0), self.altitude.unwrap_or(45.0)]
    }

    pub(super) fn exaggeration(self) -> f64 {
        self.exaggeration.unwrap_or(1.0)
    }
}
