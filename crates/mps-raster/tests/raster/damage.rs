//! TIFFs that are cut off, corrupt or absurd.

use std::sync::LazyLock;

use mps_raster::{OpenOptions, Style};
use proptest::prelude::*;

use crate::geotiff::layouts;
use crate::support::{degrees, layer, place, seeded};
use crate::tiff_writer::{DEFLATE, Tiff};

fn refusal(tiff: Tiff) -> String {
    layer([tiff.bytes()], &OpenOptions::default()).err().expect("the file should be refused").to_string()
}

#[test]
fn damage_fails_only_the_tiles_that_show_it() {
    let tiff = Tiff::new(256, 64, |x, y| [(x * y) as u16]).at(0.0, 64.0, 1.0);
    let whole = tiff.with(|tiff| (tiff.tile, tiff.compression) = (Some(64), DEFLATE)).bytes();
    let (cut, mut corrupt) = (whole[..whole.len() - 100].to_vec(), whole.clone());
    corrupt[whole.len() - 100] ^= 0xff;
    for bytes in [cut, corrupt] {
        let layer = layer([bytes], &OpenOptions::default()).unwrap();
        let paint = |west| layer.paint(&degrees(west, 40.0, 1.0, 16, 16), &Style::default());
        assert!(paint(10.0).unwrap().unwrap().is_opaque());
        assert!(paint(-150.0).unwrap_err().to_string().contains("cut off or damaged"));
    }
}

#[test]
fn an_absurd_header_is_refused() {
    let claiming = |side: u32| {
        Tiff::new(16, 16, |_, _| [1u8; 3]).at(0.0, 1.0, 1e-6).longs(256, &[side]).longs(257, &[side])
    };
    let one_strip = |side: u32| claiming(side).longs(278, &[side]);
    let deflated = |tiff: Tiff| tiff.with(|tiff| tiff.compression = DEFLATE);
    for (tiff, cause) in [
        (claiming(4_000_000_000), "pixels on a side"),
        (claiming(100_000), "too short for the 100000×100000 pixels"),
        (one_strip(100_000), "too short"),
        (deflated(one_strip(100_000)), "gdal_translate -of COG"),
        (
            deflated(claiming(16).with(|tiff| tiff.tile = Some(16)))
                .longs(322, &[1 << 30])
                .longs(323, &[1 << 30]),
            "256.0 MiB",
        ),
        (claiming(16).longs(278, &[0]), "no size"),
        (claiming(16).shorts(259, &[34712]), "unsupported compression"),
    ] {
        let message = refusal(tiff);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn an_empty_file_too_large_for_overviews_is_refused() {
    let tiff = Tiff::new(16, 16, |_, _| [0u8]).at(0.0, 1.0, 1e-6).with(|tiff| tiff.tile = Some(16));
    let tables = vec![0; 1 << 16];
    let tiff = tiff.longs(256, &[1 << 20]).longs(257, &[1 << 20]).longs(322, &[4096]).longs(323, &[4096]);
    assert!(refusal(tiff.longs(324, &tables).longs(325, &tables)).contains("too few overviews"));
}

static FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let mask = Tiff::new(45, 37, |x, _| [x as u8]).longs(254, &[4]).shorts(262, &[4]);
    let overview = Tiff::new(23, 19, |x, _| [x as f32, 1.0]).longs(254, &[1]);
    let data = Tiff::new(45, 37, |x, y| [x as f32 - y as f32, 1.0]).nodata("0").shorts(338, &[2]);
    let projected = data.clone().transform([9e4, 1e3, 1e3, -9e4, 0.0, 5e6]).keys(
        &[(1024, 1), (2048, 4326), (3075, 8), (3076, 9002)],
        &[(3078, 30.0), (3079, 60.0), (3084, 20.0), (3085, 0.0)],
    );
    let palette = Tiff::new(45, 37, |x, _| [x as u8]).shorts(262, &[3]).shorts(320, &[7; 768]);
    let kinds = [
        data.at(10.0, 50.0, 1.0).with(|tiff| tiff.more = vec![overview]),
        palette.at(10.0, 50.0, 1.0).with(|tiff| tiff.more = vec![mask]),
        projected,
    ];
    let layouts = layouts().into_iter().step_by(5).map(|(_, tiff)| tiff);
    layouts.chain(kinds.into_iter().cycle().take(24)).map(|tiff| tiff.bytes()).collect()
});

/// Opens and uses a file, alone and as two panels. Whatever fails must name it.
fn exercise(bytes: Vec<u8>) -> Result<(), TestCaseError> {
    for files in [vec![bytes.clone()], vec![FILES[0].clone(), bytes]] {
        let used = layer(files, &OpenOptions::default()).and_then(|layer| {
            let centre = layer.bounds().at(0.5, 0.5);
            layer.values(place(30.0, 30.0))?;
            layer.paint(&degrees(centre.lon(), centre.lat(), 0.2, 8, 8), &Style::default())?;
            layer.paint(&degrees(8.0, 52.0, 3.0, 16, 16), &Style::default())
        });
        prop_assert!(
            used.as_ref().err().is_none_or(|error| error.to_string().starts_with("scene ")),
            "{:?}",
            used.err()
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_cut_off_tiff_is_refused_by_name_or_drawn(file: prop::sample::Index, length: prop::sample::Index) {
        let bytes = file.get(&FILES);
        exercise(bytes[..length.index(bytes.len())].to_vec())?;
    }

    #[test]
    fn a_tiff_with_corrupt_blocks_is_refused_by_name_or_drawn(file: prop::sample::Index, damage: [(prop::sample::Index, u8); 3]) {
        let mut bytes = file.get(&FILES).clone();
        damage.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
        exercise(bytes)?;
    }

    #[test]
    fn a_tiff_with_corrupt_tags_is_refused_by_name_or_drawn(
        file: prop::sample::Index,
        damage in prop::collection::vec((0..600usize, prop_oneof![0..4u8, any::<u8>()]), 1..4),
    ) {
        let mut bytes = file.get(&FILES).clone();
        let length = bytes.len();
        damage.into_iter().for_each(|(at, byte)| bytes[at % length] = byte);
        exercise(bytes)?;
    }
}

#[test]
fn a_fault_in_a_part_that_is_not_needed_spares_the_file() {
    for (is_big, is_big_endian) in [(false, false), (false, true), (true, false), (true, true)] {
        let tiff =
            Tiff::new(20, 20, |x, y| [(x + 20 * y) as u16]).at(0.0, 20.0, 1.0).text(270, "a description");
        let whole = tiff
            .text(305, "the software")
            .with(|it| (it.is_big, it.is_big_endian) = (is_big, is_big_endian))
            .bytes();
        let ordered = |number: u16| if is_big_endian { number.to_be_bytes() } else { number.to_le_bytes() };
        let (first, size, word) = if is_big { (24, 20, 8) } else { (10, 12, 4) };
        let entry = |tag| (first..).step_by(size).find(|at| whole[*at..][..2] == ordered(tag)).unwrap();
        let link = entry(34736) + size;
        let faults: [(usize, &[u8]); 6] = [
            (entry(305), &ordered(270)),
            (entry(305) + 2, &ordered(99)),
            (entry(305) + 4 + word, &[0x7f; 4]),
            (entry(279), &ordered(65000)),
            (link, &[0x7f; 4]),
            (link, &whole[word..2 * word]),
        ];
        for (at, patch) in faults {
            let mut bytes = whole.clone();
            bytes[at..][..patch.len()].copy_from_slice(patch);
            let layer = layer([bytes], &OpenOptions::default()).unwrap();
            assert_eq!(layer.values(place(0.5, 3.5)).unwrap(), [Some(383.0)], "{at}");
        }
        let mut unplaced = whole.clone();
        unplaced[entry(33922) + 4 + word..][..4].fill(0x7f);
        assert!(layer([unplaced], &OpenOptions::default()).is_err());
    }
}
