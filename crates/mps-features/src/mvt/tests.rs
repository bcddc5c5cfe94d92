use std::sync::Arc;

use mps_input::TileReader;
use mps_projection::{LatLon, Point, Zoom, locate};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::{GeoJson, features};

/// A tiler: Web Mercator tiles of some features with their buffers, which a function may then damage.
struct Tiler<F>(Arc<dyn FeatureSource>, F);

impl<F: Fn(&mut Vec<u8>) + Send + Sync> TileReader for Tiler<F> {
    fn read(&self, tile: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        let mut bytes = vector_tile(&Frame::named("WebMercatorQuad").unwrap(), tile, &[("a", &*self.0)])?;
        self.1(&mut bytes);
        Ok(Some(bytes))
    }

    fn reject(&self, tile: TileAddress, problem: &str) -> Error {
        Error::about(tile, problem)
    }
}

/// A set with a ring round the middle of a tile, as a polygon and as a line. The ring is a circle in that tile.
fn circle(
    window: &Window,
    zoom: Zoom,
    damage: impl Fn(&mut Vec<u8>) + Send + Sync + 'static,
) -> VectorTileSet {
    let corner = |nth: u32| {
        let (sin, cos) = f64::from(nth % 180 * 2).to_radians().sin_cos();
        let place = window.place(Point::new(128.0 + 100.0 * cos, 128.0 + 100.0 * sin)).unwrap();
        [place.lon(), place.lat()]
    };
    let ring = Vec::from_iter((0..=180).map(corner));
    let shapes = serde_json::json!({"type": "GeometryCollection", "geometries": [
        {"type": "Polygon", "coordinates": [ring]}, {"type": "LineString", "coordinates": ring},
    ]});
    let file = GeoJson::parse("circle", &shapes.to_string()).unwrap();
    VectorTileSet::new("set", Arc::new(Tiler(features(vec![file]), damage)), Zoom::MIN..=zoom)
}

fn somewhere() -> impl Strategy<Value = (Frame, TileAddress)> {
    (-72.0..72.0, prop_oneof![-180.0..180.0, Just(179.999)], 5..20u8).prop_map(|(lat, lon, zoom)| {
        let location = locate(LatLon::new(lat, lon).unwrap(), Zoom::new(zoom).unwrap());
        (location.frame.into(), location.tile)
    })
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_circle_that_was_cut_into_tiles_is_one_circle_again((frame, address) in somewhere()) {
        let set = circle(&frame.tile(address).unwrap(), address.zoom, |_| {});
        let (tile, mut found) = (vector_tile(&frame, address, &[("", &set)]).unwrap(), Vec::new());
        read::layers(&tile).unwrap()[0].visit(&mut read::Feature::default(), |geometry, feature| {
            let miss = |at: &Point| ((*at - Point::new(2048.0, 2048.0)).length() - 1600.0).abs();
            // It has been rounded twice, and the source's units may be up to twice as long.
            let is_round = feature.paths.points.iter().all(|at| miss(at) < 3.0);
            found.push((geometry, feature.paths.len(), is_round));
        }).unwrap();
        prop_assert_eq!(found, [(Geometry::Rings, 1, true), (Geometry::Lines, 1, true)]);
    }

    #[test]
    fn damaged_tiles_are_refused_or_cut_but_never_panic((frame, address) in somewhere(), damage: [(prop::sample::Index, u8); 2]) {
        let set = circle(&frame.tile(address).unwrap(), address.zoom, move |bytes| {
            if !bytes.is_empty() {
                damage.iter().for_each(|(at, byte)| *at.get_mut(bytes) = *byte);
            }
        });
        match vector_tile(&frame, address, &[("", &set)]) {
            Ok(tile) => prop_assert!(read::layers(&tile).is_ok()),
            Err(error) => prop_assert!(matches!(error, Error::Source { .. }), "{error}"),
        }
    }
}
