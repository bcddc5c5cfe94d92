//! The places of a mesh's cells. Models that skip land leave a fill value there, or a number such as 0 or −1.

use mps_projection::LatLon;

/// The place of each cell in rows of `width`, unless its coordinates stand for none.
pub(super) fn centres([lons, lats]: &[Vec<f64>; 2], width: usize) -> Vec<Option<LatLon>> {
    let place = |nth: usize| LatLon::new(lats[nth], lons[nth]).ok().filter(|_| lons[nth].abs() <= 720.0);
    let next = |nth: usize, [across, down]: [isize; 2]| {
        let column = (nth % width).checked_add_signed(across).filter(|column| *column < width)?;
        Some((nth / width).checked_add_signed(down)? * width + column).filter(|other| *other < lons.len())
    };
    let ways = [[1, 0], [-1, 0], [0, 1], [0, -1]];
    let is_placeholder = |nth: usize, own: LatLon| {
        let repeats = |way: &[isize; 2]| {
            next(nth, *way).is_some_and(|it| (lons[it], lats[it]) == (lons[nth], lats[nth]))
        };
        // Cells that meet at a pole do share a place.
        if lats[nth].abs() == 90.0 {
            return false;
        }
        if lons[nth] != lats[nth] {
            return ways[..2].iter().any(repeats) && ways[2..].iter().any(repeats);
        }
        let continues = |way: &[isize; 2]| {
            let (near, far) = (next(nth, *way)?, next(nth, way.map(|step| 2 * step))?);
            let (near, far) = (place(near)?, place(far).filter(|_| lons[far] != lats[far])?);
            Some(own.arc_to(near) < 2.0 * near.arc_to(far))
        };
        let is_apart = || ways.iter().filter_map(continues).reduce(|a, b| a | b) == Some(false);
        ways.iter().any(repeats) || [0.0, -1.0].contains(&lats[nth]) && is_apart()
    };
    (0..lons.len()).map(|nth| place(nth).filter(|own| !is_placeholder(nth, *own))).collect()
}
