//! The colours of the built-in styles.

use std::str::FromStr;

use mps_input::Error;

/// One of the two sets of colours of the built-in styles.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Theme {
    /// Dark names on warm paper.
    #[default]
    Light,
    /// Pale names on slate.
    Dark,
}

impl FromStr for Theme {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "light" => Ok(Self::Light),
            "dark" => Ok(Self::Dark),
            _ => Err(Error::Invalid(format!("{text:?} is not a theme. Give light or dark."))),
        }
    }
}

/// `0xRRGGBB` in the light theme, and in the dark one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Colour(u32, u32);

impl Colour {
    pub(crate) fn rgb(self, theme: Theme) -> [u8; 3] {
        let [_, rgb @ ..] = if theme == Theme::Light { self.0 } else { self.1 }.to_be_bytes();
        rgb
    }
}

pub(crate) const LAND: Colour = Colour(0xf4f0e6, 0x252b34);
pub(crate) const WATER: Colour = Colour(0xa8d2ea, 0x0e1a2b);
pub(crate) const SHORE: Colour = Colour(0x8bbbd8, 0x243a55);
pub(crate) const RIVER: Colour = Colour(0x9ccae6, 0x1d3550);
pub(crate) const ICE: Colour = Colour(0xfdfeff, 0x343d49);
pub(crate) const SHELF: Colour = Colour(0xe6f1f8, 0x263241);
pub(crate) const WOOD: Colour = Colour(0xc8e0b6, 0x1f352e);
pub(crate) const PARK: Colour = Colour(0xd2e8bd, 0x223930);
pub(crate) const GRASS: Colour = Colour(0xdcebc8, 0x243630);
pub(crate) const FARM: Colour = Colour(0xedefda, 0x272f32);
pub(crate) const WETLAND: Colour = Colour(0xd5e7d8, 0x203236);
pub(crate) const SAND: Colour = Colour(0xf5ebcb, 0x333430);
pub(crate) const URBAN: Colour = Colour(0xebe4d6, 0x2d333c);
pub(crate) const HOMES: Colour = Colour(0xefebe1, 0x282e37);
pub(crate) const SHOPS: Colour = Colour(0xf4ebdf, 0x2a2e37);
pub(crate) const WORKS: Colour = Colour(0xe9e7e6, 0x292d37);
pub(crate) const SCHOOL: Colour = Colour(0xf1ebd8, 0x2a2f36);
pub(crate) const HOSPITAL: Colour = Colour(0xf6e3df, 0x302b35);
pub(crate) const SPORT: Colour = Colour(0xc3e2c0, 0x253f36);
pub(crate) const PLAZA: Colour = Colour(0xfaf8f3, 0x2b323c);
pub(crate) const RUNWAY: Colour = Colour(0xd6d5da, 0x3a424e);
pub(crate) const BUILDING: Colour = Colour(0xe4ddd0, 0x2f3742);
pub(crate) const BUILDING_EDGE: Colour = Colour(0xd3c9b8, 0x3a4350);

pub(crate) const MOTORWAY: Colour = Colour(0xfbc687, 0x8a7352);
pub(crate) const MOTORWAY_EDGE: Colour = Colour(0xdfa05a, 0x191e25);
pub(crate) const PRIMARY: Colour = Colour(0xfde6a8, 0x6b6557);
pub(crate) const PRIMARY_EDGE: Colour = Colour(0xe0bf78, 0x191e25);
pub(crate) const SECONDARY: Colour = Colour(0xfffbe8, 0x566170);
pub(crate) const SECONDARY_EDGE: Colour = Colour(0xd0c19c, 0x191e25);
pub(crate) const STREET: Colour = Colour(0xffffff, 0x48525f);
pub(crate) const STREET_EDGE: Colour = Colour(0xcfc7b7, 0x1b2027);
// These are for zooms at which a way is too narrow for a casing.
pub(crate) const FAR_MOTORWAY: Colour = Colour(0xedbb84, 0x5c5344);
pub(crate) const FAR_PRIMARY: Colour = Colour(0xe9d3a4, 0x45474a);
pub(crate) const FAR_STREET: Colour = Colour(0xddd6c7, 0x373f4a);
pub(crate) const FAR_RAIL: Colour = Colour(0xcfccca, 0x3d4450);
pub(crate) const PATH: Colour = Colour(0xb5a88f, 0x66717d);
pub(crate) const RAIL: Colour = Colour(0xb0aeb2, 0x565d6b);
pub(crate) const FERRY: Colour = Colour(0x7aaed0, 0x2f4d6e);
pub(crate) const BORDER: Colour = Colour(0xa796ab, 0x726f88);
pub(crate) const PROVINCE: Colour = Colour(0xcbc0c9, 0x484a5b);

pub(crate) const HALO: Colour = Colour(0xfbf9f4, 0x171c23);
pub(crate) const TOWN_TEXT: Colour = Colour(0x33373f, 0xe9edf2);
pub(crate) const COUNTRY_TEXT: Colour = Colour(0x66566f, 0xbdb7d2);
pub(crate) const DISTRICT_TEXT: Colour = Colour(0x7f7688, 0x9398ab);
pub(crate) const STREET_TEXT: Colour = Colour(0x57544e, 0xbcc4cf);
pub(crate) const FAINT_TEXT: Colour = Colour(0x7f7667, 0x8b95a3);
pub(crate) const WATER_TEXT: Colour = Colour(0x38709a, 0x6c9ac6);
pub(crate) const WATER_HALO: Colour = Colour(0xc4e1f2, 0x0e1a2b);
pub(crate) const TRANSIT_TEXT: Colour = Colour(0x3569b0, 0x86b3ee);
pub(crate) const CULTURE_TEXT: Colour = Colour(0x9a5683, 0xd3a0c4);
pub(crate) const NATURE_TEXT: Colour = Colour(0x487a3f, 0x88bd90);
pub(crate) const CIVIC_TEXT: Colour = Colour(0x86694a, 0xc4ad8c);

// Imagery is the same in both themes.
pub(crate) const IMAGERY_TEXT: Colour = Colour(0xffffff, 0xffffff);
pub(crate) const IMAGERY_REGION_TEXT: Colour = Colour(0xfff0c8, 0xfff0c8);
pub(crate) const IMAGERY_WATER_TEXT: Colour = Colour(0xb4d8f5, 0xb4d8f5);

/// The source-layers of an unknown schema take these in turn.
pub(crate) const SERIES: [Colour; 8] = [
    Colour(0xd1603d, 0xf08e6b),
    Colour(0x2f7fb8, 0x6db3e6),
    Colour(0x3f9162, 0x72c795),
    Colour(0x8f5fb0, 0xbf98dd),
    Colour(0xb98a1c, 0xe3bd5b),
    Colour(0x1f9496, 0x5ccbc9),
    Colour(0xc2537f, 0xea8db1),
    Colour(0x66707e, 0xa3aebd),
];
