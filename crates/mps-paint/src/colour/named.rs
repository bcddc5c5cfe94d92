//! The colormaps that have names.

use colorous::Gradient;

use super::Stop;
use super::colormap::blend;
use crate::Rgba;

/// The ramps of Matplotlib and ColorBrewer, by the names that they have there.
const RAMPS: [(&str, Gradient); 33] = [
    ("viridis", colorous::VIRIDIS),
    ("magma", colorous::MAGMA),
    ("inferno", colorous::INFERNO),
    ("plasma", colorous::PLASMA),
    ("cividis", colorous::CIVIDIS),
    ("turbo", colorous::TURBO),
    ("cubehelix", colorous::CUBEHELIX),
    ("blues", colorous::BLUES),
    ("greens", colorous::GREENS),
    ("greys", colorous::GREYS),
    ("oranges", colorous::ORANGES),
    ("purples", colorous::PURPLES),
    ("reds", colorous::REDS),
    ("bugn", colorous::BLUE_GREEN),
    ("bupu", colorous::BLUE_PURPLE),
    ("gnbu", colorous::GREEN_BLUE),
    ("orrd", colorous::ORANGE_RED),
    ("pubu", colorous::PURPLE_BLUE),
    ("purd", colorous::PURPLE_RED),
    ("rdpu", colorous::RED_PURPLE),
    ("ylgn", colorous::YELLOW_GREEN),
    ("ylgnbu", colorous::YELLOW_GREEN_BLUE),
    ("ylorbr", colorous::YELLOW_ORANGE_BROWN),
    ("ylorrd", colorous::YELLOW_ORANGE_RED),
    ("brbg", colorous::BROWN_GREEN),
    ("piyg", colorous::PINK_GREEN),
    ("prgn", colorous::PURPLE_GREEN),
    ("puor", colorous::PURPLE_ORANGE),
    ("rdbu", colorous::RED_BLUE),
    ("rdgy", colorous::RED_GREY),
    ("rdylbu", colorous::RED_YELLOW_BLUE),
    ("rdylgn", colorous::RED_YELLOW_GREEN),
    ("spectral", colorous::SPECTRAL),
];

/// Ramps that blend between a few colours, each at its share of the way.
const BLENDS: [(&str, &[(f64, u32)]); 3] = [
    ("gray", &[(0.0, 0x000000), (1.0, 0xffffff)]),
    ("grey", &[(0.0, 0x000000), (1.0, 0xffffff)]),
    (
        "terrain",
        &[
            (0.0, 0x333399),
            (0.15, 0x0099ff),
            (0.25, 0x00cc66),
            (0.5, 0xffff99),
            (0.75, 0x805c54),
            (1.0, 0xffffff),
        ],
    ),
];

/// The ramps of `colormaps/README.md`, each of which is 256 colours.
const TABLES: &[u8] = include_bytes!("../../colormaps/tables.bin");
const TABLE_NAMES: &str = include_str!("../../colormaps/names.txt");
const TABLE_BYTES: usize = 256 * 3;

pub(super) const COUNT: usize = BLENDS.len() + RAMPS.len() + TABLES.len() / TABLE_BYTES;

/// Every name, in lower case.
pub(super) fn names() -> impl Iterator<Item = &'static str> {
    BLENDS.iter().map(|(name, _)| *name).chain(RAMPS.iter().map(|(name, _)| *name)).chain(TABLE_NAMES.lines())
}

/// The place of a name among them. One of cmocean's or Crameri's may lack its prefix.
pub(super) fn position(name: &str) -> Option<usize> {
    names().position(|known| known == name || known.split_once('.').is_some_and(|(_, short)| short == name))
}

/// The colour at a share of the way along the nth.
pub(super) fn colour(nth: usize, share: f64) -> Rgba {
    if let Some((_, stops)) = BLENDS.get(nth) {
        let stop = |&(value, rgb): &(f64, u32)| Stop { value, color: Rgba((rgb << 8 | 0xff).to_be_bytes()) };
        return blend(&Vec::from_iter(stops.iter().map(stop)), share);
    }
    let [red, green, blue] = match RAMPS.get(nth - BLENDS.len()) {
        Some((_, gradient)) => gradient.eval_continuous(share).into_array(),
        None => {
            TABLES.as_chunks().0[(nth - BLENDS.len() - RAMPS.len()) * 256 + (share * 255.0).round() as usize]
        }
    };
    Rgba([red, green, blue, 255])
}
