//! What every grid must hold to, and the published figures of each.

use mps_grid::{ALL, Cell, Criteria, GlobalGrid, named};
use mps_projection::{Bounds, Ellipsoid, Frame, LatLon, Measurement, Point, Projection, Stereographic};
use proptest::prelude::*;

const EARTH: f64 = 510_065_621_724_088.0;

fn at(lat: f64, lon: f64) -> LatLon {
    LatLon::clamped(lat, lon)
}

fn id_at(name: &str, lat: f64, lon: f64, level: u8) -> Option<String> {
    let grid = named(name).ok()?;
    Some(grid.id(grid.cell_at(at(lat, lon), level)?))
}

/// By Karney's geodesics, which know nothing of the grid.
fn measured_area(grid: &dyn GlobalGrid, cell: Cell) -> f64 {
    Measurement::of(&grid.shape(cell).boundary(1e-9)).area.unwrap_or_default()
}

/// How often a boundary winds round a place, anticlockwise.
fn winding(boundary: &[LatLon], place: LatLon) -> f64 {
    let map = Stereographic::new(Ellipsoid::WGS84, place);
    let points = Vec::from_iter(boundary.iter().filter_map(|at| map.forward(*at)));
    let angle = |&[a, b]: &[Point; 2]| a.cross(b).atan2(a.x * b.x + a.y * b.y);
    (points.array_windows().map(angle).sum::<f64>() / std::f64::consts::TAU).round()
}

fn places() -> impl Strategy<Value = LatLon> {
    (
        prop_oneof![4 => -90.0..90.0, 1 => 89.9..90.0, 1 => -90.0..-89.9],
        prop_oneof![4 => -180.0..180.0, 1 => 179.9..180.1],
    )
        .prop_map(|(lat, lon)| at(lat, lon))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(18), failure_persistence: None, ..ProptestConfig::with_cases(400) })]

    #[test]
    fn a_place_is_inside_its_cell_which_is_found_by_id_by_box_and_by_parent(place in places(), nth in 0..ALL.len(), step in 0..16u8) {
        let grid = ALL[nth];
        let level = grid.levels().start() + step % grid.levels().len() as u8;
        let Some(cell) = grid.cell_at(place, level) else {
            prop_assert!(grid.name().starts_with("ease"));
            return Ok(());
        };
        prop_assert_eq!(grid.cell(&grid.id(cell).to_uppercase()), Ok(cell));
        prop_assert_eq!(winding(&grid.shape(cell).boundary(1e-7), place), 1.0, "{}", grid.id(cell));
        prop_assert_eq!(grid.cell_at(grid.shape(cell).centre, level), Some(cell));
        let near = grid.within(Bounds::spanning(place.lon(), place.lat(), place.lon(), place.lat()), level, 10_000);
        prop_assert!(near.is_some_and(|near| near.contains(&cell)));
        prop_assert!(grid.parent(cell).is_none_or(|parent| grid.children(parent).contains(&cell)));
    }

    #[test]
    fn small_circles_give_a_level_one_area_and_tile_their_parent(place in places(), level in 0..10u8, inner in prop::array::uniform3(0.01..1.0f64)) {
        let grid = named("small-circle")?;
        let parent = grid.cell_at(place, level).expect("it covers the Earth");
        let (children, expected) = (grid.children(parent), EARTH / 20.0 / 4f64.powi(i32::from(level) + 1));
        for child in &children {
            let areas = [grid.shape(*child).area, measured_area(grid, *child)];
            prop_assert!(areas.iter().all(|area| (area / expected - 1.0).abs() < 1e-6), "{areas:?} {expected}");
        }
        let centres = children[1..].iter().zip(inner).map(|(child, weight)| mps_grid::Vector::of(grid.shape(*child).centre) * weight);
        for place in [place, centres.reduce(|a, b| a + b).expect("it has corners").place()] {
            let holding = children.iter().map(|child| winding(&grid.shape(*child).boundary(1e-7), place));
            prop_assert_eq!(holding.sum::<f64>(), 1.0);
        }
    }
}

#[test]
fn the_cells_of_a_level_cover_the_earth_once() {
    for (name, level, count) in [
        ("mps", 1, 12),
        ("mps", 2, 20),
        ("mps", 3, 92),
        ("mps", 4, 50_522),
        ("small-circle", 3, 1280),
        ("h3", 1, 842),
        ("geoweb", 0, 648),
    ] {
        let grid = named(name).unwrap();
        let cells = grid.within(Bounds::WORLD, level, count).unwrap();
        let area = cells.iter().map(|cell| grid.shape(*cell).area).sum::<f64>();
        assert!(
            (area / EARTH - 1.0).abs() < 1e-9
                && (grid.mean_area(level) * count as f64 / EARTH - 1.0).abs() < 1e-9,
            "{name}"
        );
        assert_eq!((cells.len(), grid.within(Bounds::WORLD, level, count - 1)), (count, None));
    }
}

#[test]
fn ids_are_the_published_ones() {
    for (name, lat, lon, level, id) in [
        ("geoweb", 35.0, 25.0, 0, "20e30n.geo"),
        ("geoweb", 17.0 + 21.0 / 60.0, 33.0 + 11.0 / 60.0, 2, "11e21n.3e7n.30e10n.geo"),
        ("geoweb", -0.5, -106.67, 1, "3e9n.110w10s.geo"),
        ("h3", 37.775_938_728_915_946, -122.417_950_630_187_99, 9, "8928308280fffff"),
        ("ease-north", 90.0, 0.0, 0, "0-360-360"),
        ("ease-south", -90.0, 0.0, 1, "1-720-720"),
        ("ease-global", 0.0, 0.0, 1, "1-1382-585"),
        ("ease2-global", -0.01, 179.999, 1, "1-2775-584"),
    ] {
        assert_eq!(id_at(name, lat, lon, level).as_deref(), Some(id));
    }
    assert_eq!(id_at("ease2-global", 89.0, 0.0, 0), None);
    let frame = Frame::named("ease2-north").unwrap();
    let own = frame.ease_cell(frame.project(at(71.0, -33.0)).unwrap()).unwrap();
    assert_eq!(id_at("ease2-north", 71.0, -33.0, 0), Some(format!("0-{}-{}", own.column, own.row)));
}

#[test]
fn an_ease_cell_has_its_area_on_the_ellipsoid() {
    for grid in ALL.into_iter().filter(|grid| grid.name().starts_with("ease")) {
        let cell =
            grid.cell_at(at(if grid.name().ends_with("south") { -70.0 } else { 70.0 }, 20.0), 1).unwrap();
        assert!((grid.shape(cell).area / measured_area(grid, cell) - 1.0).abs() < 1e-6, "{}", grid.name());
    }
}

#[test]
fn a_level_or_an_id_outside_a_grid_is_refused_with_the_range() {
    assert!(named("h3").unwrap().level("16").unwrap_err().to_string().contains("from 0 to 15"));
    let ids = [
        "",
        "u0",
        "a4",
        "a00000000000",
        "60e0n.0e0n.0e0n.geo",
        "180e0n.geo",
        "5e0n.geo",
        "0-9999-0",
        "2-1-1",
        "ffff",
        "é",
    ];
    for (grid, id) in ALL.into_iter().flat_map(|grid| ids.map(|id| (grid, id))) {
        assert!(grid.cell(id).unwrap_err().to_string().contains("an id is"), "{id}");
    }
}

#[test]
fn the_criteria_are_those_that_geometry_gives() {
    let all = Criteria::survey();
    let of = |name| all.iter().find(|it| it.name == name).unwrap();
    // A flat square has √π / 2, a regular triangle 0.7776 and a regular hexagon 0.9523.
    assert!((of("web-mercator").compactness - 0.8862).abs() < 1e-3);
    assert!(
        (0.76..0.7776).contains(&of("small-circle").compactness)
            && (0.945..0.9523).contains(&of("h3").compactness)
    );
    assert!((of("web-mercator").coverage - 85.051f64.to_radians().sin()).abs() < 1e-3);
    assert!(of("small-circle").area_ratio < 1.000_001 && of("web-mercator").area_ratio > 120.0);
    assert_eq!((of("small-circle").finest.powi(2) / 1e5).round(), 243.0);
}
