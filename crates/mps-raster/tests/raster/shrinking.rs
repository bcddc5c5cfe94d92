use std::f64::consts::TAU;

use mps_raster::{Paint, Resampling};

use crate::support::{frame, located, painted, source, tile_at};

fn grey(level: f64) -> [u8; 4] {
    [level.round() as u8, level.round() as u8, level.round() as u8, 255]
}

fn deviation(levels: &[f64]) -> f64 {
    let mean = levels.iter().sum::<f64>() / levels.len() as f64;
    (levels.iter().map(|level| (level - mean).powi(2)).sum::<f64>() / levels.len() as f64).sqrt()
}

/// The standard deviation in `region-n90` at zoom 4, between 85° and 89.5°.
fn polar_deviation(layer: &dyn Paint, resampling: Resampling) -> f64 {
    let tiles = [45.0, 135.0, -45.0, -135.0].map(|lon| tile_at(&frame("region-n90"), 88.0, lon, 4));
    let pixels = tiles.iter().flat_map(|tile| painted(layer, tile, resampling));
    let polar = pixels.filter(|(place, _)| (85.0..89.5).contains(&place.unwrap().lat()));
    deviation(&polar.map(|(_, colour)| colour[0].into()).collect::<Vec<_>>())
}

#[test]
fn polar_stripes_turn_grey_while_rings_keep_their_contrast() {
    for height in [2049, 2700] {
        let stripes = source(2 * height, height, None, |x, _| grey(if x % 3 == 0 { 255.0 } else { 0.0 }));
        let rings =
            source(2 * height, height, None, |_, y| grey(127.5 * (1.0 + (TAU * f64::from(y) / 8.0).sin())));
        for resampling in [Resampling::Bilinear, Resampling::Cubic] {
            let (stripes, rings) =
                (polar_deviation(&*stripes, resampling), polar_deviation(&*rings, resampling));
            let contrast = rings / (127.5 / 2f64.sqrt());
            println!("{height} rows, {resampling:?}: stripes {stripes:.2}, rings {contrast:.3}");
            assert!(stripes <= 8.0 && contrast >= 0.7);
        }
    }
}

#[test]
fn a_chequerboard_turns_grey_at_any_shrinking() {
    let board = source(5400, 2700, None, |x, y| grey(f64::from((x + y) % 2) * 255.0));
    for zoom in 0..=4 {
        let pixels = painted(&*board, &located(5.0, 5.0, zoom), Resampling::Cubic);
        let levels: Vec<f64> =
            pixels.iter().filter(|(place, _)| place.is_some()).map(|(_, colour)| colour[0].into()).collect();
        assert!(deviation(&levels) <= 8.0, "{} at zoom {zoom}", deviation(&levels));
    }
}
