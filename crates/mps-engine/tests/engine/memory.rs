use mps_engine::{Config, Error, LayerDefinition, MemoryRaster};
use mps_projection::{Affine, Crs};
use mps_raster::Style;

use crate::support::{empty_engine, value_at, world};

#[tokio::test]
async fn each_value_lies_where_the_transform_puts_it() {
    let engine = empty_engine(&Config::default()).await;
    let raster = world(|lon, lat| if lat < -80.0 { f32::NAN } else { 1000.0 * lat + lon });
    engine.add_layer(LayerDefinition::of_raster("a", raster, "").unwrap()).await.unwrap();
    for (lat, lon) in [(0.5, 0.5), (89.5, -179.5), (-45.5, 179.5), (60.5, 100.5)] {
        assert_eq!(value_at(&engine, "a", lat, lon).await, [Some(1000.0 * lat + lon)]);
    }
    assert_eq!(value_at(&engine, "a", -85.0, 0.0).await, [None]);
}

#[tokio::test]
async fn a_projected_raster_has_its_own_ground() {
    // In EPSG:3413 the meridian of 45°W points down from the pole, so 0° runs into the lower right quarter.
    let bands = vec![("v".into(), vec![1.0, 2.0, 3.0, 4.0])];
    let to_metres = Affine([1e6, 0.0, 0.0, -1e6, -1e6, 1e6]);
    let raster = MemoryRaster::new(2, bands, &Crs::from_epsg(3413).unwrap(), to_metres).unwrap();
    let engine = empty_engine(&Config::default()).await;
    engine.add_layer(LayerDefinition::of_raster("a", raster, "").unwrap()).await.unwrap();
    for (lon, value) in [(180.0, 1.0), (90.0, 2.0), (-90.0, 3.0), (0.0, 4.0)] {
        assert_eq!(value_at(&engine, "a", 85.0, lon).await, [Some(value)]);
    }
    assert_eq!(value_at(&engine, "a", 50.0, 0.0).await, []);
}

#[tokio::test]
async fn an_expression_knows_the_bands_by_name_and_gives_the_stretch() {
    let engine = empty_engine(&Config::default()).await;
    let keys = "expression = '2 * v'\ncolormap = 'viridis'";
    engine.add_layer(LayerDefinition::of_raster("a", world(|_, lat| lat), keys).unwrap()).await.unwrap();
    assert_eq!(value_at(&engine, "a", 30.5, 0.5).await, [Some(61.0)]);
    let stops = engine.catalog().layer("a").unwrap().legend(&Style::default()).unwrap().stops;
    assert_eq!([stops[0].value, stops[stops.len() - 1].value], [-179.0, 179.0]);
}

#[test]
fn bands_that_do_not_fill_whole_rows_are_refused() {
    let crs = Crs::from_epsg(4326).unwrap();
    for (width, counts) in [(2, &[][..]), (2, &[0]), (0, &[4]), (3, &[4]), (2, &[4, 6])] {
        let bands = counts.iter().map(|count| ("v".into(), vec![0.0; *count])).collect();
        let refused = MemoryRaster::new(width, bands, &crs, Affine::scale(1.0, -1.0));
        assert!(matches!(refused, Err(Error::Invalid(_))), "{width} {counts:?}");
    }
}
