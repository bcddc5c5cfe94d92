//! GRIB 2, written from the tables of WMO's Manual on Codes.

use mps_raster::Paint;

use crate::support::{Counted, assert_refused, place, reserved};

/// A section, from each field's first octet, its length and its value.
fn section(number: u8, length: usize, fields: &[(usize, usize, u32)]) -> Vec<u8> {
    let mut bytes = vec![0; length];
    for (first, size, value) in [(1, 4, length as u32), (5, 1, number.into())].iter().chain(fields) {
        bytes[first - 1..][..*size].copy_from_slice(&value.to_be_bytes()[4 - size..]);
    }
    bytes
}

/// A grid from 80° north to 80° south, and from 0° to 100° east. It is Gaussian if it has rows from a pole to the equator.
fn grid([width, height]: [u32; 2], half: Option<u32>) -> Vec<u8> {
    let (template, north) = half.map_or((0, 80e6), |half| (40, 90e6 - 135e6 / (2.0 * f64::from(half) + 0.5)));
    let (north, size) =
        (north as u32, [(7, 4, width * height), (13, 2, template), (31, 4, width), (35, 4, height)]);
    let corners =
        [(47, 4, north), (56, 4, north | 1 << 31), (60, 4, 100_000_000), (68, 4, half.unwrap_or(0))];
    section(3, 72, &[size, corners].concat())
}

/// A message whose reference value is 7. `packing` has the other fields of section 5.
fn message(grid: &[u8], parameter: u32, packing: &[(usize, usize, u32)], data: usize) -> Vec<u8> {
    let count = u32::from_be_bytes(grid[6..10].try_into().unwrap());
    let sections = [
        section(1, 21, &[(13, 2, 2000), (15, 1, 1), (16, 1, 1)]),
        grid.into(),
        section(4, 34, &[(10, 2, parameter), (29, 1, 255)]),
        section(5, 47, &[&[(6, 4, count), (12, 4, 7_f32.to_bits())], packing].concat()),
        section(6, 6, &[(6, 1, 255)]),
        section(7, 5 + data, &[]),
    ];
    let body = sections.concat();
    [b"GRIB\0\0\0\x02", &(body.len() as u64 + 20).to_be_bytes()[..], &body, b"7777"].concat()
}

#[test]
fn a_constant_field_is_unpacked_once_however_large_it_is() {
    let file = Counted::new(message(&grid([8000, 4000], None), 0, &[], 0));
    let (cubes, opened) = (file.open().unwrap(), file.passes());
    for step in -7..8 {
        assert_eq!(cubes[0].values(place(10.0 * f64::from(step), 50.0)), Ok(vec![Some(7.0)]));
    }
    assert!((file.passes() - opened - 1.0).abs() < 1e-9);
}

#[test]
fn a_large_field_reserves_its_memory() {
    let cubes = Counted::new(message(&grid([3000, 2000], None), 0, &[(20, 1, 1)], 750_000)).open().unwrap();
    let bytes = reserved(|| assert_eq!(cubes[0].values(place(0.0, 50.0)), Ok(vec![Some(7.0)])));
    assert!((48_000_000..100_000_000).contains(&bytes), "{bytes}");
}

#[test]
fn billions_of_empty_groups_are_refused() {
    let complex = [(10, 2, 2), (22, 1, 1), (32, 4, u32::MAX - 1), (43, 4, 4)];
    let cubes = Counted::new(message(&grid([2, 2], None), 0, &complex, 0)).open().unwrap();
    assert_refused(cubes[0].values(place(0.0, 50.0)), "more groups than values");
}

#[test]
fn grids_of_millions_of_rows_or_of_costly_ones_are_refused() {
    let open = |grid: Vec<u8>| Counted::new(message(&grid, 0, &[], 0)).open();
    assert_eq!(open(grid([2, 2560], Some(1280))).unwrap().len(), 1);
    assert_refused(open(grid([2, 16_000], Some(8000))), "rows and columns of all grids");
    assert_refused(open(grid([2, 16_000_000], None)), "rows and columns of all grids");
}

#[test]
fn too_many_variables_are_refused() {
    let messages = (0..10_001).flat_map(|nth| message(&grid([2, 2], None), nth, &[], 0));
    assert_refused(Counted::new(Vec::from_iter(messages)).open(), "more than 10000 variables");
}
