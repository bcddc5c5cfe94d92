//! GDAL's `GeoTransform`, which places a grid that has no coordinates, and turns one whose coordinates cannot say so.

use mps_projection::{Affine, Point};

use crate::dataset::Variable;

/// From a mapping's columns and rows to its plane.
pub(super) fn of(mapping: &Variable) -> Option<Affine> {
    let [left, across, skew_x, top, skew_y, down] = mapping.numbers("GeoTransform").try_into().ok()?;
    Some(Affine([across, skew_y, skew_x, down, left, top])).filter(|it| it.determinant().is_normal())
}

/// Whether its columns and rows are not those of the plane. Any other gives way to the coordinates, since programs that
/// cut out a part of a grid keep the whole grid's transform.
pub(super) fn is_turned(Affine([across, skew_y, skew_x, down, ..]): Affine) -> bool {
    skew_x.hypot(skew_y) > 1e-9 * across.hypot(down)
}

/// The dimensions of a variable that are its columns and its rows.
pub(super) fn axes(variable: &Variable) -> [usize; 2] {
    let stated = variable.attributes.get("spatial:dimensions").and_then(|it| it.as_array());
    let find = |from_end: usize, usual: &str| {
        let name = stated.and_then(|names| names.iter().nth_back(from_end)?.as_str()).unwrap_or(usual);
        variable.dimensions.iter().position(|own| own.eq_ignore_ascii_case(name))
    };
    let last = variable.shape.len() - 1;
    find(0, "x").zip(find(1, "y")).filter(|(x, y)| x != y).map_or([last, last - 1], <[_; 2]>::from)
}

/// The transform of the part of a turned grid that has some coordinates. Writers work those out along the first row and
/// the first column, through either the corners or the centres. `None` if they are no such.
pub(super) fn of_part(whole: Affine, [xs, ys]: &[Vec<f64>; 2]) -> Option<Affine> {
    let Affine([across, skew_y, skew_x, down, left, top]) = whole;
    let along = |centres: &[f64], origin: f64, step: f64, skew: f64| {
        let whole = |count: f64| Some(count.round()).filter(|near| (count - near).abs() < 0.01);
        let stride = whole((centres.get(1)? - centres[0]) / step).filter(|stride| *stride != 0.0)?;
        let first =
            [0.0, skew / 2.0].iter().find_map(|shift| whole((centres[0] - origin - shift) / step - 0.5))?;
        Some((stride, first + 0.5 - stride / 2.0))
    };
    let ((columns, x), (rows, y)) = (along(xs, left, across, skew_x)?, along(ys, top, down, skew_y)?);
    Some(Affine::scale(columns, rows).then(Affine::translation(Point::new(x, y))).then(whole))
}
