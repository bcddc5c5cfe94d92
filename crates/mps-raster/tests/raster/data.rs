//! Values, and the colours that they are given.

use std::sync::Arc;

use image::{GrayImage, ImageBuffer, ImageFormat, Luma, RgbImage};
use mps_raster::{Colormap, Input, OpenOptions, Paint, Resampling, Rgba, Stop, Style, open};

use crate::support::{colour_at, degrees, encoded, layer, options, painted, place};
use crate::tiff_writer::Tiff;

/// The ends of Matplotlib's viridis.
const VIRIDIS: [[u8; 4]; 2] = [[68, 1, 84, 255], [253, 231, 37, 255]];

fn style(colormap: Option<&str>, rescale: Option<&str>) -> Style {
    let mut style = Style::default();
    style.colormap = colormap.map(|name| name.parse().unwrap());
    style.rescale = rescale.map(|range| range.parse().unwrap());
    style
}

/// Four flat steps of 10° from Greenwich eastwards, north of the equator.
fn steps<T: bytemuck::Pod, const N: usize>(pixels: [[T; N]; 4]) -> Tiff {
    Tiff::new(40, 10, |x, _| pixels[x / 10]).at(0.0, 10.0, 1.0)
}

fn colours(layer: &dyn Paint, style: &Style) -> [[u8; 4]; 4] {
    [5.0, 15.0, 25.0, 35.0].map(|lon| colour_at(layer, 5.0, lon, style))
}

fn greys(layer: &dyn Paint, style: &Style) -> [u8; 4] {
    colours(layer, style).map(|[grey, ..]| grey)
}

fn opened(tiff: Tiff, change: impl FnOnce(&mut OpenOptions)) -> Arc<dyn Paint> {
    layer([tiff.bytes()], &options(change)).unwrap()
}

#[test]
fn bytes_show_as_they_are_and_other_data_is_stretched() {
    let plain = Style::default();
    assert_eq!(greys(&*opened(steps([[10u8], [20], [30], [40]]), |_| ()), &plain), [10, 20, 30, 40]);
    let heights = opened(steps([[-100i16], [0], [200], [-32768]]).nodata("-32768"), |_| ());
    assert_eq!(colours(&*heights, &plain), [[0, 0, 0, 255], [85, 85, 85, 255], [255; 4], [0; 4]]);
    assert_eq!(greys(&*heights, &style(None, Some("0,1000"))), [0, 0, 51, 0]);
    let legend = heights.legend(&plain).unwrap();
    assert_eq!([legend.stops[0].value, legend.stops.last().unwrap().value], [-100.0, 200.0]);
}

#[test]
fn one_stretch_serves_all_the_files() {
    let files = [(0.0, [0.0f32, 1.0]), (20.5, [2.0, 5.0])]
        .map(|(west, ends)| Tiff::new(20, 10, |x, _| [ends[x / 10]]).at(west, 10.0, 1.0).bytes());
    assert_eq!(greys(&*layer(files, &OpenOptions::default()).unwrap(), &Style::default()), [0, 51, 102, 255]);
}

#[test]
fn a_request_colours_one_band_of_bytes_and_leaves_a_colour_picture_alone() {
    let grey = GrayImage::from_fn(40, 10, |x, _| [[0, 20, 100, 255][x as usize / 10]].into());
    let bounded = options(|options| options.bounds = "0,0,40,10".parse().ok());
    for file in [steps([[0u8], [20], [100], [255]]).bytes(), encoded(grey, ImageFormat::Png)] {
        let layer = layer([file], &bounded).unwrap();
        let [first, .., last] = colours(&*layer, &style(Some("viridis"), None));
        assert_eq!([first, last], VIRIDIS);
        assert_eq!(greys(&*layer, &style(None, Some("0,100"))), [0, 51, 255, 255]);
        assert_eq!(layer.values(place(5.0, 15.0)).unwrap(), [Some(20.0)]);
        assert!(
            layer.legend(&Style::default()).is_none()
                && layer.legend(&style(Some("viridis"), None)).is_some()
        );
    }
    let photograph =
        layer([encoded(RgbImage::from_pixel(4, 1, [1, 2, 3].into()), ImageFormat::Png)], &bounded).unwrap();
    assert_eq!(colours(&*photograph, &style(Some("viridis"), Some("0,3")))[0], [1, 2, 3, 255]);
}

#[test]
fn values_are_resampled_before_they_are_coloured() {
    let stops = [(0.0, "#f00"), (0.5, "#0f0"), (1.0, "#00f")]
        .map(|(value, colour)| Stop { value, color: colour.parse().unwrap() });
    let configure = |options: &mut OpenOptions| options.style.colormap = Colormap::stops(stops.to_vec()).ok();
    for tiff in [steps([[0u8], [1], [0], [0]]), steps([[0f32], [1.0], [0.0], [0.0]])] {
        assert_eq!(colour_at(&*opened(tiff, configure), 5.0, 10.0, &Style::default()), [0, 255, 0, 255]);
    }
}

#[test]
fn classes_are_not_mixed_unless_that_is_asked() {
    let classes = [(1.0, "#f00"), (2.0, "#0f0"), (3.0, "#00f")]
        .map(|(value, colour)| Stop { value, color: colour.parse().unwrap() });
    let layer = opened(steps([[1u16], [3], [1], [3]]), |options| {
        options.style.colormap = Colormap::classes(classes.to_vec()).ok();
    });
    let (window, green) = (degrees(0.0, 10.0, 0.125, 320, 8), [0, 255, 0, 255]);
    assert!(!layer.paint(&window, &Style::default()).unwrap().unwrap().pixels().contains(&Rgba(green)));
    assert!(painted(&*layer, &window, Resampling::Bilinear).iter().any(|(_, colour)| *colour == green));
    let legend = layer.legend(&Style::default()).unwrap();
    assert!(legend.classes && legend.stops == classes);
}

#[test]
fn nodata_leaves_no_rim() {
    fn holed<T: bytemuck::Pod, const N: usize>(full: [T; N], hole: [T; N]) -> Tiff {
        Tiff::new(64, 64, |x, y| if x.abs_diff(30) + y.abs_diff(30) < 12 { hole } else { full })
            .at(0.0, 64.0, 1.0)
    }
    for (name, tiff, nodata) in [
        ("grey", holed([200u8], [0]).nodata("0"), None),
        ("colour", holed([200u8; 3], [0; 3]).nodata("0"), None),
        ("configured", holed([200i16], [-1]).nodata("200"), Some(-1.0)),
        ("NaN", holed([200f32], [f32::NAN]), None),
        ("rounded", holed([200f32], [-9999.9]).nodata("-9999.9"), None),
        ("the least float", holed([200f32], [f32::MIN]).nodata("-3.40282e+38"), None),
        ("one band of three", holed([200i16; 3], [200, -9999, 200]).nodata("-9999"), None),
    ] {
        let layer =
            opened(tiff, |options| (options.nodata, options.style) = (nodata, style(None, Some("0,255"))));
        for step in [0.23, 1.0, 2.9] {
            let side = (60.0 / step) as u32;
            let colours = painted(&*layer, &degrees(1.0, 63.0, step, side, side), Resampling::Cubic);
            assert!(
                colours.iter().all(|(_, colour)| matches!(colour, [200, 200, 200, _] | [_, _, _, 0])),
                "{name} at {step}"
            );
            assert!(colours.iter().any(|(_, colour)| colour[3] == 0), "{name} at {step}");
        }
    }
}

#[test]
fn a_colour_with_one_band_at_nodata_is_shown() {
    let layer = opened(steps([[255u8, 0, 0], [0; 3], [0; 3], [0; 3]]).nodata("0"), |_| ());
    assert_eq!(colours(&*layer, &Style::default())[..2], [[255, 0, 0, 255], [0; 4]]);
}

#[test]
fn bands_are_chosen_by_the_user_or_by_their_tags() {
    let tiff = || steps([[10u16, 20, 30, 40]; 4]).shorts(262, &[1]).shorts(338, &[0; 3]);
    let colour = |tiff: Tiff, bands: Option<&[u16]>| {
        let given = options(|options| {
            (options.bands, options.style) = (bands.map(Vec::from), style(None, Some("0,255")));
        });
        layer([tiff.bytes()], &given)
            .map(|layer| colours(&*layer, &Style::default())[0])
            .map_err(|error| error.to_string())
    };
    assert_eq!(colour(tiff(), None), Ok([10, 10, 10, 255]));
    assert_eq!(colour(tiff(), Some(&[3])), Ok([30, 30, 30, 255]));
    assert_eq!(colour(tiff().with(|tiff| tiff.is_planar = true), Some(&[4, 1, 2])), Ok([40, 10, 20, 255]));
    let items = ["Blue", "Green", "Red"].iter().zip(0..).map(|(colour, band)| {
        format!(r#"<Item name="COLORINTERP" sample="{band}" role="colorinterp">{colour}</Item>"#)
    });
    assert_eq!(
        colour(
            tiff().text(42112, &format!("<GDALMetadata>{}</GDALMetadata>", String::from_iter(items))),
            None
        ),
        Ok([30, 20, 10, 255])
    );
    assert!(colour(tiff(), Some(&[5])).unwrap_err().contains("no band 5"));
    assert!(colour(tiff(), Some(&[0])).unwrap_err().contains("from 1 to 4"));
    assert!(colour(tiff(), Some(&[1, 2])).unwrap_err().contains("one band, or three"));
}

#[test]
fn a_png_of_16_bit_grey_is_data() {
    let heights =
        ImageBuffer::from_fn(40, 10, |x, _| Luma([[1000u16, 1001, 1005, 51 * 257][x as usize / 10]]));
    let layer = layer(
        [encoded(heights, ImageFormat::Png)],
        &options(|options| options.bounds = "0,0,40,10".parse().ok()),
    )
    .unwrap();
    assert_eq!(greys(&*layer, &Style::default()), [4, 4, 4, 51]);
    assert_eq!(greys(&*layer, &style(None, Some("1000,1005"))), [0, 51, 255, 255]);
    let [first, .., last] = colours(&*layer, &style(Some("viridis"), None));
    assert_eq!([first, last], VIRIDIS);
    assert_eq!(layer.values(place(5.0, 15.0)).unwrap(), [Some(1001.0)]);
    assert_eq!(layer.values(place(5.0, 45.0)).unwrap(), []);
}

#[test]
fn the_indices_of_a_png_take_a_colormap() {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 4, 1);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_depth(png::BitDepth::Two);
    encoder.set_palette(vec![9; 12]);
    encoder.write_header().unwrap().write_image_data(&[0b00_01_10_11]).unwrap();
    let given = options(|options| {
        (options.bounds, options.style) = ("0,0,40,10".parse().ok(), style(Some("grey"), Some("0,3")));
    });
    let layer = layer([file], &given).unwrap();
    assert_eq!(greys(&*layer, &Style::default()), [0, 85, 170, 255]);
    assert_eq!(layer.values(place(5.0, 25.0)).unwrap(), [Some(2.0)]);
}

#[test]
fn a_file_of_only_nodata_is_transparent() {
    assert_eq!(colours(&*opened(steps([[0u16]; 4]).nodata("0"), |_| ()), &Style::default()), [[0; 4]; 4]);
}

#[test]
fn flat_ground_keeps_its_class_however_it_is_filtered() {
    let (other, own) = (Rgba([0, 100, 0, 255]), Rgba([255, 187, 34, 255]));
    for value in [-7i32, 20, 30_001, 200_001] {
        let classes = [(value - 1, other), (value, own), (value + 1, other)]
            .map(|(value, color)| Stop { value: value.into(), color });
        let flat = opened(Tiff::new(400, 400, |_, _| [value]).at(0.0, 40.0, 0.1), |options| {
            options.style.colormap = Colormap::classes(classes.into()).ok();
        });
        for (step, resampling) in
            [(0.03, Resampling::Cubic), (0.23, Resampling::Bilinear), (1.9, Resampling::Cubic)]
        {
            let pixels = painted(&*flat, &degrees(1.0, 39.0, step, 20, 20), resampling);
            assert!(pixels.iter().all(|(_, colour)| *colour == own.0), "{value} at {step}");
        }
    }
}

#[test]
fn an_aux_xml_gives_the_nodata_of_the_band_that_is_shown() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("two.tif");
    std::fs::write(&path, steps([[7u8, 7], [9, 9], [7, 9], [9, 7]]).bytes()).unwrap();
    let xml = r#"<PAMDataset><PAMRasterBand band="2"><NoDataValue>7.0E+00</NoDataValue></PAMRasterBand></PAMDataset>"#;
    std::fs::write(path.with_added_extension("aux.xml"), xml).unwrap();
    for (band, alphas) in [(1, [255; 4]), (2, [0, 255, 255, 0])] {
        let shown =
            open(vec![Input::file(&path).unwrap()], &options(|options| options.bands = Some(vec![band])));
        assert_eq!(colours(&*shown.unwrap(), &Style::default()).map(|[.., alpha]| alpha), alphas);
    }
}
