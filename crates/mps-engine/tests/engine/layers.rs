use mps_engine::{Catalog, Config, Error, LayerDefinition};

use crate::support::{empty_engine, flat, polar_tile, red, world};

fn names(catalog: &Catalog) -> Vec<&str> {
    catalog.layers().iter().map(|layer| layer.name()).collect()
}

#[tokio::test]
async fn a_layer_is_served_from_when_it_is_added_until_it_is_removed() {
    let (engine, folder) = (empty_engine(&Config::default()).await, tempfile::tempdir().unwrap());
    let file = folder.path().join("cap.geojson");
    let cap = r#"{"type": "Polygon", "coordinates": [[[0, 30], [120, 30], [-120, 30], [0, 30]]]}"#;
    std::fs::write(&file, cap).unwrap();
    assert!(matches!(polar_tile(&engine, "cap").await, Err(Error::NotFound(_))));

    let keys = format!("source = {:?}\nfill = '#c80000'\nfill_opacity = 1", file.to_str().unwrap());
    engine.add_layer(LayerDefinition::new("cap", &keys).unwrap()).await.unwrap();
    assert_eq!(red(&polar_tile(&engine, "cap").await.unwrap()), 200.0);

    let earlier = engine.catalog();
    engine.remove_layer("cap").unwrap();
    assert!(matches!(polar_tile(&engine, "cap").await, Err(Error::NotFound(_))));
    assert!(matches!(engine.remove_layer("cap"), Err(Error::NotFound(_))));
    assert_eq!(names(&earlier), ["cap"]);
}

#[tokio::test]
async fn a_layer_that_replaces_another_never_gets_its_cached_tiles() {
    let engine = empty_engine(&Config::default()).await;
    for (value, is_hit) in [(40.0, false), (90.0, false), (40.0, true)] {
        engine.add_layer(flat(value)).await.unwrap();
        let tile = polar_tile(&engine, "a").await.unwrap();
        assert_eq!((red(&tile), tile.is_hit), (value.into(), is_hit));
    }
    assert_eq!(names(&engine.catalog()), ["a"]);
}

#[tokio::test]
async fn a_store_knows_an_added_layer_by_its_values() {
    let (folder, mut config) = (tempfile::tempdir().unwrap(), Config::default());
    config.cache.store = Some(format!("file://{}", folder.path().display()));
    config.cache.store_timeout = std::time::Duration::from_secs(30);
    for (value, is_hit) in [(40.0, false), (90.0, false), (40.0, true)] {
        let engine = empty_engine(&config).await;
        engine.add_layer(flat(value)).await.unwrap();
        let tile = polar_tile(&engine, "a").await.unwrap();
        assert_eq!((red(&tile), tile.is_hit), (value.into(), is_hit));
        engine.flush().await;
    }
}

#[tokio::test]
async fn a_layer_that_cannot_be_opened_changes_nothing() {
    let engine = empty_engine(&Config::default()).await;
    engine.add_layer(flat(40.0)).await.unwrap();
    let missing = engine.add_layer(LayerDefinition::new("a", "source = 'gone.tif'").unwrap()).await;
    assert!(missing.unwrap_err().to_string().contains("gone.tif does not exist"));
    assert_eq!(red(&polar_tile(&engine, "a").await.unwrap()), 40.0);
}

#[tokio::test]
async fn layers_that_are_added_at_once_are_all_kept() {
    let engine = empty_engine(&Config::default()).await;
    let add = |name| engine.add_layer(LayerDefinition::of_raster(name, world(|lon, _| lon), "").unwrap());
    tokio::try_join!(add("a"), add("b"), add("c")).unwrap();
    let catalog = engine.catalog();
    let mut names = names(&catalog);
    names.sort_unstable();
    assert_eq!(names, ["a", "b", "c"]);
}

#[test]
fn a_catalog_with_one_more_layer_leaves_the_first_as_it_was() {
    let empty = Catalog::empty(&Config::default()).unwrap();
    let one = empty.with_layer(&flat(1.0)).unwrap();
    assert_eq!((names(&empty), names(&one)), (vec![], vec!["a"]));
    assert!(one.without_layer("a").unwrap().layers().is_empty());
}

#[test]
fn a_faulty_definition_is_told_with_its_line() {
    for (keys, words) in [
        (
            "source = 'a.tif'\ncolourmap = 'magma'",
            "line 2: a layer has no key `colourmap`; did you mean `colormap`?",
        ),
        ("title = 'A'", "has no `source`"),
    ] {
        let message = LayerDefinition::new("a", keys).unwrap_err().to_string();
        assert!(message.starts_with("the layer \"a\"") && message.contains(words), "{message}");
    }
    let placed_twice = LayerDefinition::of_raster("a", world(|_, _| 0.0), "crs = 3413");
    assert!(placed_twice.unwrap_err().to_string().contains("has its own place"));
}
