//! Where a tile is in a store: `mps-v1/LAYER.HASH/…/FRAME[.HASH]/Z/X/Y[@2x][.HASH][.forced].EXT`.

use mps_raster::{Format, Style};
use mps_storage::store::ROOT;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::catalog::{Stack, StoreKeys};
use crate::fingerprint::Fingerprint;
use crate::render::Rendered;
use crate::tiles::request::TileRequest;

/// Marks a tile in a format that a request with no extension does not get.
const FORCED: &str = ".forced";

/// With it, the key of the highest stack stays within S3's 1,024 bytes.
const LONGEST_NAME: usize = 32;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');

/// A tile's key without its extension, and then those that earlier releases gave it, if they differ.
pub(crate) struct KeyStem(Vec<String>);

impl KeyStem {
    /// `None` while the fingerprint of one of the layers is not known, and for a live table, whose tiles are not stored.
    /// It may block if a layer [is a series](crate::Layer::is_series).
    pub(crate) fn of(request: &TileRequest) -> Option<Self> {
        if request.stack.lifetime().is_some() {
            return None;
        }
        let (key, dotted) = (&request.key, |hash: Fingerprint| format!(".{hash}"));
        // The keys by file, by the whole source, and as the second release had it.
        let (mut starts, mut slices, mut relabelled) = ([0; 3].map(|_| format!("{ROOT}/")), Vec::new(), None);
        let mut has_series = false;
        for layer in request.stack.layers() {
            let (name, StoreKeys { current, released, has_area_labels }) =
                (Part::name_for(layer.name()), layer.identity.store_keys()?);
            if has_area_labels && key.variant.format != Some(Format::Mvt) {
                relabelled = Some(Fingerprint::of("area labels"));
            }
            let by_file = layer.keys_by_file(&key.variant.style);
            has_series |= by_file.is_some();
            let own_slice = || Stack::new(vec![layer.clone()]).slices().unwrap_or(Fingerprint(0));
            let [own, slice] = by_file.unwrap_or_else(|| [current, own_slice()]);
            slices.push(slice);
            starts
                .iter_mut()
                .zip([own, current, released])
                .for_each(|(start, key)| *start += &format!("{name}.{key}/"));
        }
        let mut tile = Part::name_for(&key.frame);
        tile.extend(request.frame_fingerprint.map(dotted));
        tile += &format!("/{}{}", key.address, if key.variant.is_dense { "@2x" } else { "" });
        let style =
            Some(&key.variant.style).filter(|style| **style != Style::default()).map(Fingerprint::of_style);
        let stem = |start: &String, slices: [Option<Fingerprint>; 2]| {
            let hashes =
                Vec::from_iter(style.into_iter().chain(slices.into_iter().flatten()).chain(relabelled));
            [start.clone(), tile.clone()]
                .into_iter()
                .chain((!hashes.is_empty()).then(|| dotted(Fingerprint::of_all(hashes))))
                .collect()
        };
        let by_file = has_series.then(|| stem(&starts[0], [Some(Fingerprint::of_all(slices)), None]));
        let whole = starts[1..]
            .iter()
            .map(|start| stem(start, [request.stack.slices(), request.stack.corrected_operands()]));
        let mut stems = Vec::<String>::from_iter(by_file.into_iter().chain(whole));
        stems.dedup();
        Some(Self(stems))
    }

    /// The key under which a rendered tile belongs.
    pub(crate) fn key(&self, tile: &Rendered) -> String {
        [&*self.0[0], &ending(tile.format, tile.is_best)].concat()
    }

    /// The keys that answer a request for a format, or for none, best first.
    pub(crate) fn keys(&self, format: Option<Format>) -> Vec<String> {
        let endings = match format {
            None => vec![ending(Format::Jpeg, true), ending(Format::Png, true)],
            Some(format @ (Format::Jpeg | Format::Png)) => vec![ending(format, true), ending(format, false)],
            Some(format) => vec![ending(format, false)],
        };
        self.0.iter().flat_map(|stem| endings.iter().map(move |ending| [&**stem, ending].concat())).collect()
    }
}

fn ending(format: Format, is_best: bool) -> String {
    let is_marked = !is_best && matches!(format, Format::Jpeg | Format::Png);
    format!("{}.{}", if is_marked { FORCED } else { "" }, format.extension())
}

/// A layer or a frame, as a key names it.
#[derive(Debug, PartialEq)]
pub(crate) struct Part<'a> {
    pub(crate) name: &'a str,
    pub(crate) fingerprint: Fingerprint,
}

impl<'a> Part<'a> {
    /// A user's name in letters, digits and `-_%~`, which mean nothing to a file system or to Redis.
    pub(crate) fn name_for(name: &str) -> String {
        let escaped = utf8_percent_encode(name, ESCAPED).to_string();
        if escaped.len() <= LONGEST_NAME {
            return escaped;
        }
        format!("{}~{}", &escaped[..LONGEST_NAME - 9], &Fingerprint::of(name).to_string()[..8])
    }

    fn parse(text: &'a str) -> Option<Self> {
        let (name, hash) = text.split_once('.').filter(|(name, _)| is_name(name))?;
        Some(Self { name, fingerprint: Fingerprint::parse(hash)? })
    }
}

fn is_name(text: &str) -> bool {
    (1..=LONGEST_NAME).contains(&text.len())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_%~".contains(c))
}

/// What a stored tile was drawn from.
#[derive(Debug, PartialEq)]
pub(crate) struct Owners<'a> {
    pub(crate) layers: Vec<Part<'a>>,
    /// `None` for a built-in frame.
    pub(crate) frame: Option<Part<'a>>,
}

impl<'a> Owners<'a> {
    /// `None` for any key that mps does not write.
    pub(crate) fn of(key: &'a str) -> Option<Self> {
        let parts: Vec<_> = key.split('/').collect();
        let [ROOT, ref layers @ .., frame, z, x, file] = parts[..] else { return None };
        let (y, extension) = file.rsplit_once('.')?;
        let y = y.strip_suffix(FORCED).unwrap_or(y);
        let y =
            y.split_once('.').filter(|(_, style)| Fingerprint::parse(style).is_some()).map_or(y, |(y, _)| y);
        let is_tile = !layers.is_empty()
            && [z, x, y.strip_suffix("@2x").unwrap_or(y)].iter().all(|number| number.parse::<u32>().is_ok())
            && Format::ALL
                .iter()
                .chain(&[Format::Mvt, Format::Tiff])
                .any(|format| format.extension() == extension);
        let frame = if is_name(frame) { None } else { Some(Part::parse(frame)?) };
        let layers = layers.iter().map(|layer| Part::parse(layer)).collect::<Option<_>>()?;
        is_tile.then_some(Self { layers, frame })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_becomes_one_harmless_part_of_its_own() {
        let long = "Ä".repeat(200);
        let names = ["..", "a/b", "a\\b", "a.b", "a%2Eb", "*", "C:", "a b", &long, &format!("{long}!")];
        let parts = std::collections::HashSet::from(names.map(Part::name_for));
        assert_eq!(parts.len(), names.len());
        assert!(parts.iter().all(|part| is_name(part)), "{parts:?}");
    }

    #[test]
    fn only_keys_of_the_layout_have_owners() {
        let has_owners = |key: &str| Owners::of(&key.replace('#', "0123456789abcdef")).is_some();
        for key in ["mps-v1/a.#/zone-n90/1/0/0.jpg", "mps-v1/a.#/b.#/alps.#/3/2/1@2x.#.forced.png"] {
            assert!(has_owners(key), "{key}");
        }
        for key in [
            "mps-v2/a.#/zone-n90/1/0/0.jpg",
            "mps-v1/zone-n90/1/0/0.jpg",
            "mps-v1/a/zone-n90/1/0/0.jpg",
            "mps-v1/a.#0/zone-n90/1/0/0.jpg",
            "mps-v1/a.#/zone-n90/1/0/0.txt",
            "mps-v1/a.#/zone-n90/1/0/mine.jpg",
            "mps-v1/a.#/zone-n90/1/0/0.copy.jpg",
        ] {
            assert!(!has_owners(key), "{key}");
        }
    }
}
