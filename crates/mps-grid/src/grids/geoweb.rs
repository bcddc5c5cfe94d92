//! GeoWeb's names for the cells of 10°, 1° and 1′ (Goodchild and Kimerling 2002).
//!
//! The book has no western or southern name. Here the tens name the south-west corner with `w` and `s`, and the degrees and
//! the minutes count east and north from it everywhere.

use std::ops::RangeInclusive;

use mps_projection::{Bounds, LatLon};

use crate::{Cell, GlobalGrid, Shape};

/// The minutes along a cell's side at each level.
const SIDES: [u32; 3] = [600, 60, 1];

pub(super) struct GeoWeb;

fn side(level: u8) -> u32 {
    SIDES[usize::from(level)]
}

/// The column, which is not wrapped, and the row from the south.
fn position(lon: f64, lat: f64, level: u8) -> [i64; 2] {
    // A whole minute is no whole number of degrees, and must not be rounded to just below itself.
    let [east, north] = [lon + 180.0, lat + 90.0].map(|degrees| (degrees * 60.0 + 1e-9) as i64);
    [east, north.min(10_799)].map(|minutes| minutes / i64::from(side(level)))
}

impl GlobalGrid for GeoWeb {
    fn name(&self) -> &'static str {
        "geoweb"
    }

    fn title(&self) -> &'static str {
        "GeoWeb"
    }

    fn levels(&self) -> RangeInclusive<u8> {
        0..=2
    }

    fn mean_area(&self, level: u8) -> f64 {
        super::earth() * f64::from(side(level)).powi(2) / (21_600.0 * 10_800.0)
    }

    fn projections_and_joints(&self) -> [usize; 2] {
        [1, 1]
    }

    fn cell_at(&self, place: LatLon, level: u8) -> Option<Cell> {
        let [column, row] = position(place.lon(), place.lat(), level);
        Some(Cell::at(level, [column as u32 % (21_600 / side(level)), row as u32]))
    }

    fn within(&self, bounds: Bounds, level: u8, most: usize) -> Option<Vec<Cell>> {
        let corners = [(0.0, bounds.south()), (bounds.width(), bounds.north())];
        let ends = corners.map(|(east, lat)| position(bounds.west() + east, lat, level));
        super::block(level, ends, 21_600 / side(level), most)
    }

    fn shape(&self, cell: Cell) -> Shape {
        let [[west, east], [south, north]] = cell
            .column_and_row()
            .map(|nth| [nth, nth + 1].map(|edge| f64::from(edge * side(cell.level)) / 60.0));
        let bounds = Bounds::spanning(west - 180.0, south - 90.0, east - 180.0, north - 90.0);
        Shape::of_box(bounds, bounds.at(0.5, 0.5))
    }

    fn parent(&self, cell: Cell) -> Option<Cell> {
        let level = cell.level.checked_sub(1)?;
        Some(Cell::at(level, cell.column_and_row().map(|nth| nth * side(cell.level) / side(level))))
    }

    fn children(&self, cell: Cell) -> Vec<Cell> {
        let count = SIDES.get(usize::from(cell.level) + 1).map_or(0, |finer| side(cell.level) / finer);
        let [column, row] = cell.column_and_row().map(|nth| nth * count);
        (0..count * count)
            .map(|nth| Cell::at(cell.level + 1, [column + nth % count, row + nth / count]))
            .collect()
    }

    fn id(&self, cell: Cell) -> String {
        let [east, north] = cell.column_and_row().map(|nth| (nth * side(cell.level)) as i32);
        let (lon, lat) = (east / 600 * 10 - 180, north / 600 * 10 - 90);
        let (across, up) = (if lon < 0 { 'w' } else { 'e' }, if lat < 0 { 's' } else { 'n' });
        let parts = [
            format!("{}e{}n.", east % 60, north % 60),
            format!("{}e{}n.", east / 60 % 10, north / 60 % 10),
            format!("{}{across}{}{up}.geo", lon.abs(), lat.abs()),
        ];
        parts[2 - usize::from(cell.level)..].concat()
    }

    fn parse(&self, id: &str) -> Option<Cell> {
        let (parts, mut minutes) = (Vec::from_iter(id.strip_suffix(".geo")?.rsplit('.')), [10_800, 5400]);
        for (part, unit) in parts.iter().zip([60, 60, 1]) {
            let (lon, lat) = part.strip_suffix(['n', 's'])?.split_once(['e', 'w'])?;
            for (sum, (number, sign)) in minutes.iter_mut().zip([(lon, 'w'), (lat, 's')]) {
                *sum +=
                    i32::from(number.parse::<u8>().ok()?) * if part.contains(sign) { -unit } else { unit };
            }
        }
        let is_on_earth = (0..21_600).contains(&minutes[0]) && (0..10_800).contains(&minutes[1]);
        let side = SIDES.get(parts.len() - 1).filter(|_| is_on_earth)?;
        Some(Cell::at(parts.len() as u8 - 1, minutes.map(|sum| sum as u32 / side)))
    }

    fn id_form(&self) -> String {
        "like 11e21n.3e7n.30e10n.geo: minutes from 0 to 59 and degrees from 0 to 9, if it has them, and then tens from \
         180w90s to 170e80n"
            .into()
    }
}
