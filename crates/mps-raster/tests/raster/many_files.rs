//! Several files as one layer.

use std::fs;

use image::{ImageFormat, RgbImage};
use mps_projection::Window;
use mps_raster::{Input, OpenOptions, Paint, Resampling, Style, open};

use crate::support::{colour_at, degrees, encoded, frame, layer, located, options, painted, place, tile_at};
use crate::tiff_writer::Tiff;

/// Pixels that differ wildly from their neighbours, so that any seam shows.
fn noise(x: usize, y: usize) -> [u8; 3] {
    let [red, green, blue, ..] =
        ((x * 7919 + y * 104_729) as u64).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15).to_be_bytes();
    [red, green, blue]
}

fn worst_difference(layer: &dyn Paint, other: &dyn Paint, window: &Window) -> u8 {
    let [ours, theirs] = [layer, other].map(|layer| painted(layer, window, Resampling::Cubic));
    ours.iter()
        .zip(theirs)
        .flat_map(|((_, a), (_, b))| (0..4).map(move |band| a[band].abs_diff(b[band])))
        .max()
        .unwrap()
}

#[test]
fn eight_panels_are_the_same_as_one_world() {
    let whole =
        layer([Tiff::new(360, 180, noise).at(-180.0, 90.0, 1.0).bytes()], &OpenOptions::default()).unwrap();
    let corners = [5, 0, 7, 2, 1, 4, 3, 6].map(|panel| (panel % 4 * 90, panel / 4 * 90));
    let tiffs = corners.map(|(left, top)| {
        Tiff::new(90, 90, |x, y| noise(left + x, top + y))
            .at(left as f64 - 180.0, 90.0 - top as f64, 1.0)
            .bytes()
    });
    let directory = tempfile::tempdir().unwrap();
    let pictures = corners.map(|(left, top)| {
        let path = directory.path().join(format!("{left}-{top}.png"));
        let panel = RgbImage::from_fn(90, 90, |x, y| noise(left + x as usize, top + y as usize).into());
        fs::write(&path, encoded(panel, ImageFormat::Png)).unwrap();
        fs::write(
            path.with_extension("pgw"),
            format!("1 0 0 -1 {} {}", left as f64 - 179.5, 89.5 - top as f64),
        )
        .unwrap();
        Input::file(path).unwrap()
    });
    let in_degrees = options(|options| options.crs = "EPSG:4326".parse().ok());
    for panels in
        [layer(tiffs, &OpenOptions::default()).unwrap(), open(pictures.into(), &in_degrees).unwrap()]
    {
        for window in [
            degrees(-92.0, 2.0, 0.05, 80, 80),
            degrees(178.0, 2.0, 0.05, 80, 80),
            degrees(-180.0, 90.0, 4.0, 90, 45),
            tile_at(&frame("zone-n90"), 90.0, 0.0, 6),
            tile_at(&frame("region-s90"), -90.0, 0.0, 2),
        ] {
            assert!(worst_difference(&*panels, &*whole, &window) <= 1);
        }
        assert_eq!(panels.bounds().to_array(), [-180.0, -90.0, 180.0, 90.0]);
        assert_eq!(panels.values(place(-10.5, 20.5)).unwrap(), noise(200, 100).map(|band| Some(band.into())));
    }
}

#[test]
fn panels_join_across_180() {
    let part = |west: f64, left: usize, width: usize| {
        Tiff::new(width, 20, |x, y| noise(left + x, y)).at(west, 10.0, 0.5).bytes()
    };
    let whole = layer([part(170.0, 0, 40)], &OpenOptions::default()).unwrap();
    let panels = layer([part(-180.0, 20, 20), part(170.0, 0, 20)], &OpenOptions::default()).unwrap();
    assert_eq!(panels.bounds(), whole.bounds());
    assert!(worst_difference(&*panels, &*whole, &degrees(178.0, 8.0, 0.05, 80, 80)) <= 1);
}

#[test]
fn panels_with_overviews_of_odd_sizes_meet_without_a_seam() {
    // A ramp of one level in two pixels, which any overview holds exactly.
    let panel = |left: usize, width: usize| {
        let level = |across: usize, down: usize| {
            Tiff::new(across, down, |x, _| {
                [(left as f32 + (x as f32 + 0.5) * width as f32 / across as f32) / 2.0]
            })
        };
        let overviews = [2, 4].map(|factor| level(width.div_ceil(factor), 64 / factor).longs(254, &[1]));
        level(width, 64).at(left as f64 / 10.0, 6.4, 0.1).with(|tiff| tiff.more = overviews.into()).bytes()
    };
    let stretched = options(|options| options.style.rescale = "0,255".parse().ok());
    let panels = layer([panel(0, 131), panel(131, 202), panel(333, 177)], &stretched).unwrap();
    for step in [0.1, 0.2, 0.3, 0.4, 0.8] {
        for (place, colour) in
            painted(&*panels, &degrees(3.0, 5.0, step, (45.0 / step) as u32, 4), Resampling::Cubic)
        {
            assert!(
                colour[3] == 255 && (f64::from(colour[0]) - 5.0 * place.unwrap().lon()).abs() <= 1.0,
                "{place:?}: {colour:?}"
            );
        }
    }
}

#[test]
fn later_files_lie_on_top_and_show_earlier_ones_through_their_holes() {
    let square = |grey: u8, west: f64, step: f64| {
        let side = (10.0 / step) as usize;
        Tiff::new(side, side, |_, y| [if y < side / 2 || grey == 1 { grey } else { 0 }])
            .nodata("0")
            .at(west, 10.0, step)
            .bytes()
    };
    // The first and the last are on one grid, and the second may or may not be.
    for step in [1.0, 0.25] {
        let layer =
            layer([square(1, 0.0, 1.0), square(2, 3.0, step), square(3, 6.0, 1.0)], &OpenOptions::default())
                .unwrap();
        for (lat, lon, grey) in [(8.0, 1.0, 1), (8.0, 4.5, 2), (8.0, 8.0, 3), (8.0, 15.0, 3), (2.0, 8.0, 1)] {
            assert_eq!(colour_at(&*layer, lat, lon, &Style::default()), [grey, grey, grey, 255]);
            assert_eq!(layer.values(place(lat, lon)).unwrap(), [Some(grey.into())]);
        }
        assert_eq!(layer.values(place(2.0, 15.0)).unwrap(), [None]);
    }
}

#[test]
fn a_thousand_scenes_are_each_in_their_place_and_hold_no_descriptors() {
    let directory = tempfile::tempdir().unwrap();
    let corner = |number: usize| ((number % 40) as f64 * 1.03 + 160.0, (number / 40) as f64 * 1.03);
    let scene = |number: usize| {
        let (path, (west, north)) = (directory.path().join(format!("{number}.tif")), corner(number));
        fs::write(
            &path,
            Tiff::new(8, 8, |_, _| [number as u8, (number >> 8) as u8, 0]).at(west, north, 0.125).bytes(),
        )
        .unwrap();
        Input::file(path).unwrap()
    };
    let scenes = open((0..1000).map(scene).collect(), &OpenOptions::default()).unwrap();
    for window in [
        located(10.0, 179.0, 3),
        located(10.0, -179.0, 6),
        located(10.0, -179.0, 1),
        degrees(150.0, 30.0, 0.27, 256, 128),
    ] {
        for (place, colour) in painted(&*scenes, &window, Resampling::Bilinear) {
            let Some(place) = place else { continue };
            let (across, up) = ((place.lon() - 160.0).rem_euclid(360.0) / 1.03, (place.lat() + 1.0) / 1.03);
            let is_inside =
                |at: f64, count: f64| (0.0..count).contains(&at) && (0.1..0.9).contains(&at.fract());
            if is_inside(across, 40.0) && is_inside(up, 25.0) {
                let number = up as usize * 40 + across as usize;
                assert_eq!(colour, [number as u8, (number >> 8) as u8, 0, 255], "{place:?}");
            }
        }
    }
    #[cfg(target_os = "linux")]
    for descriptor in fs::read_dir("/proc/self/fd").unwrap().flatten() {
        assert!(!fs::read_link(descriptor.path()).is_ok_and(|file| file.starts_with(directory.path())));
    }
}

#[test]
fn pictures_of_two_depths_are_refused_without_a_range() {
    let files = [Tiff::new(8, 4, |_, _| [128u8]).bytes(), Tiff::new(8, 4, |_, _| [32_896u16]).bytes()];
    assert!(layer(files.clone(), &options(|options| options.style.rescale = "0,400".parse().ok())).is_ok());
    let message = layer(files, &OpenOptions::default()).err().unwrap().to_string();
    assert!(message.contains("has 16 bits a band and scene has 8"), "{message}");
}
