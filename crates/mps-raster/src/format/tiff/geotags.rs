//! The tags that place a TIFF's pixels.

use geotiff_core::geokeys::{GT_RASTER_TYPE, GeoKeyDirectory};
use mps_projection::{Affine, Point};
use tiff_reader::Ifd;

use super::file::{numbers, text};
use super::keys::Keys;
use crate::placement::GeoreferenceHints;

const ORIENTATION: u16 = 274;
const PIXEL_SCALE: u16 = 33550;
const TIE_POINTS: u16 = 33922;
const TRANSFORMATION: u16 = 34264;
const KEY_DIRECTORY: u16 = 34735;
const KEY_NUMBERS: u16 = 34736;
const KEY_TEXT: u16 = 34737;
const RATIONAL_POLYNOMIALS: u16 = 50844;

const PIXEL_IS_POINT: u16 = 2;
/// The most values of all GeoKeys. The library copies those of each key, and any number of keys may share them.
const MOST_VALUES: u64 = 1 << 20;

pub(super) fn read(ifd: &Ifd) -> GeoreferenceHints {
    let directory = ifd.tag(KEY_DIRECTORY).and_then(|tag| tag.value.as_u16_slice()).unwrap_or_default();
    let counts = directory.as_chunks().0.iter().skip(1).map(|[_, _, count, _]| u64::from(*count));
    let is_excessive = counts.sum::<u64>() > MOST_VALUES;
    let keys = GeoKeyDirectory::parse(
        if is_excessive { &[] } else { directory },
        &numbers(ifd, KEY_NUMBERS),
        text(ifd, KEY_TEXT).unwrap_or_default(),
    );
    let is_point = keys.as_ref().and_then(|keys| keys.get_short(GT_RASTER_TYPE)) == Some(PIXEL_IS_POINT);
    let corner = Affine::translation(Point::new(1.0, 1.0) * if is_point { -0.5 } else { 0.0 });
    let (crs, is_corrected) = keys.map_or((Ok(None), false), |keys| Keys(keys).crs());
    let ties = numbers(ifd, TIE_POINTS);
    let control_point = |&[column, row, _, x, y, _]: &[f64; 6]| {
        [corner.inverse().apply(Point::new(column, row)), Point::new(x, y)]
    };
    GeoreferenceHints {
        to_plane: to_plane(ifd).map(|to_plane| corner.then(to_plane)),
        crs: if is_excessive {
            Some(Err(format!("its GeoKeys have more than {MOST_VALUES} values")))
        } else {
            crs.transpose()
        },
        is_corrected,
        control_points: if ties.len() > 6 {
            ties.as_chunks().0.iter().map(control_point).collect()
        } else {
            Vec::new()
        },
        has_camera: ifd.tag(RATIONAL_POLYNOMIALS).is_some(),
        orientation: ifd.tag(ORIENTATION).and_then(|tag| tag.value.as_u16()),
    }
}

fn to_plane(ifd: &Ifd) -> Option<Affine> {
    let tags = [PIXEL_SCALE, TIE_POINTS, TRANSFORMATION].map(|tag| numbers(ifd, tag));
    match tags.each_ref().map(Vec::as_slice) {
        // Files with a negative scale are meant to be north up all the same, and GDAL reads them so.
        [&[across, down, ..], &[column, row, _, x, y, ..], _] if across != 0.0 && down != 0.0 => {
            Some(Affine([across, 0.0, 0.0, -down.abs(), x - column * across, y + row * down.abs()]))
        }
        [_, _, &[a, c, _, e, b, d, _, f, ..]] => Some(Affine([a, b, c, d, e, f])),
        _ => None,
    }
}
