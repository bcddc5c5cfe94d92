//! Natural Earth's coastlines and borders, from the files that `assets/data/README.md` describes.

use std::sync::{Arc, OnceLock};

use mps_input::Error;
use mps_projection::{Point, Zoom};

use crate::lines::{Detail, Lines, globe};
use crate::mvt::{Appearance, wire};
use crate::{FeatureSource, Geometry, Sheet};

/// The zooms from which 1:50 million and 1:10 million take over from the scale before.
const FINER_FROM: [f64; 2] = [2.5, 5.5];
/// On paper, each scale takes over so many zooms sooner.
const PRINT_ZOOMS: f64 = 1.3;

/// The zoom whose pixels are nearest to the 400 m between the columns of the files' grid.
const MAX_ZOOM: f64 = 9.0;

static COASTLINES: Scales = Scales::of(mps_assets::COASTLINES);
static BORDERS: Scales = Scales::of(mps_assets::BORDERS);

/// Natural Earth's coastlines, with detail that follows the zoom.
pub fn coastlines() -> Arc<dyn FeatureSource> {
    Arc::new(NaturalEarth(&COASTLINES))
}

/// Natural Earth's land borders between countries, with detail that follows the zoom.
pub fn borders() -> Arc<dyn FeatureSource> {
    Arc::new(NaturalEarth(&BORDERS))
}

struct NaturalEarth(&'static Scales);

impl FeatureSource for NaturalEarth {
    fn cut(&self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let Some(layer) = sheet.layer(name) else { return Ok(()) };
        let shown = sheet.window.zoom() + if sheet.window.is_for_print() { PRINT_ZOOMS } else { 0.0 };
        let lines = self.0.lines(FINER_FROM.partition_point(|zoom| *zoom <= shown));
        let (mut detail, mut room) = (Detail::of(sheet), Vec::new());
        for line in lines.on(sheet.encoder.reprojector.ground) {
            let describe = || (Some(u64::from(line) + 1), Default::default());
            sheet.feature((layer, Geometry::Lines), Appearance::default(), describe, |encoder| {
                encoder.add_path(Geometry::Lines, lines.path(line, &mut detail, &mut room), 0.0, None);
            });
        }
        Ok(())
    }

    fn max_zoom(&self) -> Zoom {
        Zoom::nearest(MAX_ZOOM)
    }
}

/// One file, each of whose scales is unpacked when a window first needs it.
struct Scales {
    file: &'static [u8],
    unpacked: [OnceLock<Lines>; 3],
}

impl Scales {
    const fn of(file: &'static [u8]) -> Self {
        Self { file, unpacked: [const { OnceLock::new() }; 3] }
    }

    fn lines(&self, scale: usize) -> &Lines {
        self.unpacked[scale].get_or_init(|| {
            sections(self.file).nth(scale).and_then(unpack).expect("the embedded outlines are whole")
        })
    }
}

fn sections(mut file: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = u32::from_le_bytes(take(&mut file)?);
        file.split_off(..length as usize)
    })
}

fn unpack(mut bytes: &[u8]) -> Option<Lines> {
    let mut point =
        || Some(Point::new(f64::from_le_bytes(take(&mut bytes)?), f64::from_le_bytes(take(&mut bytes)?)));
    let (cell, origin) = (point()?, point()?);
    let (mut vertices, mut ranges) = (Vec::new(), Vec::new());
    while !bytes.is_empty() {
        let (start, mut column, mut row) = (vertices.len(), 0, 0);
        for _ in 0..varint(&mut bytes)? {
            column += varint(&mut bytes)?;
            row += varint(&mut bytes)?;
            vertices.push(origin + Point::new(cell.x * f64::from(column), cell.y * f64::from(row)));
        }
        globe::unwrap(&mut vertices[start..]);
        ranges.push(start as u32..vertices.len() as u32);
    }
    vertices.shrink_to_fit();
    Some(Lines::new(vertices, &ranges, |_, extent| extent))
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

/// A number in zigzag LEB128.
fn varint(bytes: &mut &[u8]) -> Option<i32> {
    wire::unzigzag(wire::varint(bytes).ok()?).try_into().ok()
}
