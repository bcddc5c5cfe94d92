//! Overviews that are built for large files.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use mps_raster::{Input, Paint, Resampling, Style, open};

use crate::support::{colour_at, degrees, layer, options, painted};
use crate::tiff_writer::Tiff;

/// Opens a file with a cache, and gives the progress that was reported.
fn opened(path: &Path, cache: &Path, resampling: Resampling) -> (Arc<dyn Paint>, Vec<(u64, u64)>) {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let heard = reports.clone();
    let given = options(|options| {
        (options.cache_dir, options.style.resampling) = (Some(cache.into()), Some(resampling));
        options.style.rescale = "0,255".parse().ok();
        options.on_progress(move |_, done, total| heard.lock().unwrap().push((done, total)));
    });
    let layer = open(vec![Input::file(path).unwrap()], &given).unwrap();
    (layer, reports.lock().unwrap().clone())
}

fn files_under(directory: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// Columns that are `rise` above and below a ramp from 50 in the west to 200 in the east, on 42° by 10°.
fn striped(rise: i16) -> Tiff {
    let row: Vec<_> = (0..4200).map(|x| 50 + (x + 14) / 28 + if x % 2 == 0 { rise } else { -rise }).collect();
    Tiff::new(4200, 1000, |x, _| [row[x]; 3]).at(0.0, 10.0, 0.01)
}

fn assert_ramp(layer: &dyn Paint) {
    for (place, colour) in painted(layer, &degrees(1.0, 9.0, 0.16, 250, 50), Resampling::Cubic) {
        assert!(
            (f64::from(colour[0]) - 50.0 - place.unwrap().lon() / 0.28).abs() <= 1.0,
            "{place:?}: {colour:?}"
        );
    }
}

#[test]
fn overviews_are_built_once_and_again_when_the_file_changes() {
    let (data, cache) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let path = data.path().join("large.tif");
    let write = |rise| fs::write(&path, striped(rise).with(|tiff| tiff.tile = Some(256)).bytes()).unwrap();
    let open = || opened(&path, cache.path(), Resampling::Cubic);
    write(40);
    let (layer, reports) = open();
    assert_ramp(&*layer);
    assert!(
        reports.len() > 2 && reports.is_sorted() && reports.last().is_some_and(|(done, total)| done == total)
    );
    assert_eq!(files_under(data.path()).len(), 1);

    let (built, (layer, reports)) = (files_under(cache.path()), open());
    assert_ramp(&*layer);
    assert_eq!(reports, []);

    fs::write(&built[0], b"cut off").unwrap();
    assert_ramp(&*open().0);

    write(30);
    assert!(!open().1.is_empty());
    let rebuilt = files_under(cache.path());
    assert!(rebuilt.len() == built.len() && rebuilt.iter().all(|file| !built.contains(file)));
}

#[test]
fn one_wide_strip_is_cut_into_tiles_and_classes_stay_unmixed() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("strip.tif");
    let classes =
        Tiff::new(4200, 1000, |x, y| [if (x + y / 3) % 3 == 0 { 10i16 } else { 200 }; 3]).at(0.0, 10.0, 0.01);
    fs::write(&path, classes.with(|tiff| tiff.rows_per_strip = 1000).bytes()).unwrap();
    let (layer, _) = opened(&path, directory.path(), Resampling::Nearest);
    // From here on only the copy can be read.
    fs::remove_file(path).unwrap();
    let row = [41.975, 41.985, 41.995].map(|lon| colour_at(&*layer, 0.005, lon, &Style::default())[0]);
    assert_eq!(row, [10, 200, 200]);
    let small = painted(&*layer, &degrees(1.0, 9.0, 0.16, 250, 50), Resampling::Nearest);
    assert!(small.iter().all(|(_, colour)| matches!(colour, [10 | 200, _, _, 255])));
}

#[test]
fn a_file_still_works_if_the_cache_cannot_be_written() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("large.tif");
    fs::write(&path, striped(40).bytes()).unwrap();
    assert_ramp(&*opened(&path, &path, Resampling::Cubic).0);
}

#[test]
fn a_world_that_repeats_a_column_is_read_from_its_coarse_overviews_alone() {
    let overviews = [(181, 91, 20u8), (91, 46, 40), (46, 23, 80)]
        .map(|(width, height, grey)| Tiff::new(width, height, |_, _| [grey]).longs(254, &[1]));
    let file =
        Tiff::new(361, 181, |_, _| [10u8]).at(-180.5, 90.5, 1.0).with(|tiff| tiff.more = overviews.into());
    let world = layer([file.bytes()], &options(|_| ())).unwrap();
    for (step, grey) in [(2.0, 10), (4.0, 10), (8.0, 80), (16.0, 80)] {
        let pixels = painted(&*world, &degrees(140.0, 40.0, step, 5, 5), Resampling::Cubic);
        assert!(pixels.iter().all(|(_, colour)| *colour == [grey, grey, grey, 255]), "{step}: {pixels:?}");
    }
}
