use mps_engine::{Catalog, Config, Engine, Error, LayerDefinition, MemoryRaster, Tile, TileRequest, Variant};
use mps_projection::{Affine, Crs, LatLon, Quadkey};
use mps_raster::{Format, Input, OpenOptions};

pub(crate) async fn empty_engine(config: &Config) -> Engine {
    Engine::new(config, Catalog::empty(config).unwrap()).await.unwrap()
}

/// The world in cells of one degree, with a band `v` that is a function of the longitude and the latitude of each centre.
pub(crate) fn world(value: impl Fn(f32, f32) -> f32) -> MemoryRaster {
    let cell = |nth: u16| value(f32::from(nth % 360) - 179.5, 89.5 - f32::from(nth / 360));
    let bands = vec![("v".into(), (0..360 * 180).map(cell).collect())];
    MemoryRaster::new(360, bands, &Crs::from_epsg(4326).unwrap(), Affine([1.0, 0.0, 0.0, -1.0, -180.0, 90.0]))
        .unwrap()
}

/// A layer `a` of one value everywhere, in grey from black at 0 to white at 255.
pub(crate) fn flat(value: f32) -> LayerDefinition {
    LayerDefinition::of_raster("a", world(|_, _| value), "rescale = [0, 255]").unwrap()
}

/// A PNG that has the North Pole at a corner.
pub(crate) async fn polar_tile(engine: &Engine, layer: &str) -> Result<Tile, Error> {
    let variant = Variant { format: Some(Format::Png), ..Variant::default() };
    let address = "211".parse::<Quadkey>().unwrap().address();
    engine.tile(&TileRequest::new(&engine.catalog(), layer, "region-n90", address, variant)?).await
}

/// The red of a tile's middle.
pub(crate) fn red(tile: &Tile) -> f64 {
    let mut options = OpenOptions::default();
    options.bounds = Some("-10,-10,10,10".parse().unwrap());
    let picture =
        mps_raster::open(vec![Input::embedded("tile", tile.encoded.bytes.to_vec().leak())], &options);
    picture.unwrap().values(LatLon::new(0.0, 0.0).unwrap()).unwrap()[0].unwrap()
}

pub(crate) async fn value_at(engine: &Engine, layer: &str, lat: f64, lon: f64) -> Vec<Option<f64>> {
    let layer = engine.catalog().layer(layer).unwrap().clone();
    engine.values(layer, LatLon::new(lat, lon).unwrap()).await.unwrap()
}
