//! The sprite of the built-in styles. A dot that is an icon comes and goes with its label, as a circle would not.

use std::sync::{Arc, LazyLock};

use mps_paint::Rgba;
use serde_json::json;

use super::sheet::Icons;
use super::{DEFAULT, Sprite};
use crate::builtin::{Colour, Theme, palette};

/// The side of an icon, in plain pixels.
const SIDE: usize = 12;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Dot {
    Capital,
    Town,
    Transit,
    Culture,
    Nature,
    Civic,
}

impl Dot {
    const ALL: [Self; 6] =
        [Self::Capital, Self::Town, Self::Transit, Self::Culture, Self::Nature, Self::Civic];

    /// The icon's name. One sprite holds both themes, since a layer has one and a request picks the theme.
    pub(crate) fn name(self, theme: Theme) -> String {
        format!("{self:?}-{theme:?}").to_lowercase()
    }

    /// The colour of the dot, and of its label.
    pub(crate) fn colour(self) -> Colour {
        match self {
            Self::Capital | Self::Town => palette::TOWN_TEXT,
            Self::Transit => palette::TRANSIT_TEXT,
            Self::Culture => palette::CULTURE_TEXT,
            Self::Nature => palette::NATURE_TEXT,
            Self::Civic => palette::CIVIC_TEXT,
        }
    }

    /// Discs with their radii, the lowest first.
    fn discs(self) -> Vec<(Colour, f32)> {
        let (ink, halo) = (self.colour(), palette::HALO);
        match self {
            Self::Capital => vec![(halo, 4.8), (ink, 4.0), (halo, 2.9), (ink, 1.8)],
            Self::Town => vec![(halo, 3.2), (ink, 2.2)],
            Self::Transit => vec![(halo, 5.6), (ink, 4.5), (halo, 1.8)],
            _ => vec![(halo, 4.2), (ink, 3.0)],
        }
    }

    /// Those of the icon with a name, in its theme's colours.
    pub(crate) fn discs_of(name: &str) -> Option<Vec<(Rgba, f32)>> {
        let mut all = Self::ALL.into_iter().flat_map(|dot| [(dot, Theme::Light), (dot, Theme::Dark)]);
        let (dot, theme) = all.find(|(dot, theme)| dot.name(*theme) == name)?;
        let opaque = |[red, green, blue]: [u8; 3]| Rgba([red, green, blue, 255]);
        Some(dot.discs().into_iter().map(|(colour, radius)| (opaque(colour.rgb(theme)), radius)).collect())
    }

    fn draw(self, theme: Theme, density: usize) -> Icons {
        let (side, discs) = (SIDE * density, self.discs());
        let pixel = |at: usize| {
            let from_centre = |along: usize| along as f32 + 0.5 - side as f32 / 2.0;
            let distance = from_centre(at % side).hypot(from_centre(at / side));
            let cover = |radius: f32| (radius * density as f32 - distance + 0.5).clamp(0.0, 1.0);
            let mut rgb = discs[0].0.rgb(theme).map(f32::from);
            for (colour, radius) in &discs {
                for (below, above) in rgb.iter_mut().zip(colour.rgb(theme)) {
                    *below += (f32::from(above) - *below) * cover(*radius);
                }
            }
            [rgb[0], rgb[1], rgb[2], 255.0 * cover(discs[0].1)].map(|level| level.round() as u8)
        };
        let place = json!({"x": 0, "y": 0, "width": side, "height": side, "pixelRatio": density});
        let index = [(self.name(theme), place)].into_iter().collect();
        Icons { index, width: side, pixels: (0..side * side).map(pixel).collect() }
    }
}

/// The sprite that all built-in styles share.
pub(crate) fn built_in() -> Option<Arc<Sprite>> {
    static SPRITE: LazyLock<Option<Arc<Sprite>>> = LazyLock::new(|| {
        let sheet = |density| {
            let both =
                |dot: Dot| [Theme::Light, Theme::Dark].map(|theme| (DEFAULT, dot.draw(theme, density)));
            Icons::join(Dot::ALL.into_iter().flat_map(both).collect()).encode().ok()
        };
        Some(Arc::new(Sprite { plain: sheet(1)?, dense: sheet(2)? }))
    });
    SPRITE.clone()
}
