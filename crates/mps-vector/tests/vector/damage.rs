//! FlatGeobuf and vector tiles that no writer would make, and reading that is stopped.

use std::sync::Arc;

use flatbuffers::FlatBufferBuilder;
use flatgeobuf::{
    Column, ColumnArgs, ColumnType, Feature, FeatureArgs, Geometry, GeometryArgs, GeometryType, Header,
    HeaderArgs,
};
use mps_input::{Error, Input, RangeReader, Row, RowReader, TileReader, Work};
use mps_projection::{Crs, TileAddress, Zoom};
use mps_raster::{OpenOptions, Paint, Style};
use mps_vector::{FeatureOptions, Features, GeoJson, LiveTable, VectorTileSet, open_features};

use crate::limits::{assert_refused, read};
use crate::support::window;

/// A file of one feature, whose geometry is a collection that names one part so many times. It has a column of integers.
fn flatgeobuf(kind: GeometryType, xy: &[f64], repeats: usize, properties: &[u8]) -> Vec<u8> {
    let mut header = FlatBufferBuilder::new();
    let name = Some(header.create_string("number"));
    let column =
        Column::create(&mut header, &ColumnArgs { name, type_: ColumnType::Int, ..Default::default() });
    let columns = Some(header.create_vector(&[column]));
    let root = Header::create(&mut header, &HeaderArgs { columns, features_count: 1, ..Default::default() });
    header.finish_size_prefixed(root, None);

    let mut feature = FlatBufferBuilder::new();
    let (xy, properties) = (Some(feature.create_vector(xy)), Some(feature.create_vector(properties)));
    let part = Geometry::create(&mut feature, &GeometryArgs { xy, type_: kind, ..Default::default() });
    let (parts, type_) =
        (Some(feature.create_vector(&vec![part; repeats])), GeometryType::GeometryCollection);
    let geometry = Some(Geometry::create(&mut feature, &GeometryArgs { parts, type_, ..Default::default() }));
    let root = Feature::create(&mut feature, &FeatureArgs { geometry, properties, columns: None });
    feature.finish_size_prefixed(root, None);

    // The root of the index, and its one leaf.
    let node = [-10.0, -10.0, 10.0, 10.0, 0.0].map(f64::to_le_bytes);
    [b"fgb\x03fgb\0", header.finished_data(), &node.as_flattened().repeat(2), feature.finished_data()]
        .concat()
}

const SEVEN: [u8; 6] = [0, 0, 7, 0, 0, 0];

#[test]
fn a_flatgeobuf_that_makes_its_library_panic_is_refused_by_name() {
    let sound = read("a.fgb", flatgeobuf(GeometryType::Point, &[1.0, 2.0], 1, &SEVEN)).unwrap();
    assert_eq!(sound[0].paths()[0][0].lat(), 2.0);
    assert_refused("a.fgb", flatgeobuf(GeometryType::Point, &[1.0], 1, &SEVEN), "made its reader fail");
    assert_refused(
        "a.fgb",
        flatgeobuf(GeometryType::Point, &[1.0, 2.0], 1, &SEVEN[..4]),
        "made its reader fail",
    );
}

#[test]
fn a_flatgeobuf_may_not_use_its_bytes_twice() {
    let line = flatgeobuf(GeometryType::LineString, &[1.0; 1000], 1000, &[]);
    assert_refused("a.fgb", line, "more content than bytes");
    assert_refused("a.fgb", flatgeobuf(GeometryType::Point, &[1.0, 2.0], 1, &SEVEN.repeat(2)), "two values");
}

struct Remote(Vec<u8>);

impl RangeReader for Remote {
    fn read(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        buffer.copy_from_slice(&self.0[offset as usize..][..buffer.len()]);
        Ok(())
    }
}

#[test]
fn a_panic_in_a_flatgeobuf_that_is_read_by_ranges_fails_only_its_tiles() {
    // Only a large file is read so.
    let bytes = flatgeobuf(GeometryType::Point, &[1.0], 1, &vec![0; 4 << 20]);
    let input = Input::remote("far.fgb", bytes.len() as u64, Arc::new(Remote(bytes)));
    let layer = open_features(&[input], &FeatureOptions::default(), &OpenOptions::default()).unwrap();
    let paint = |lon| layer.paint(&window("world-e000", 0.0, lon, 6.0, 64), &Style::default()).map(drop);
    assert!(paint(0.0).unwrap_err().to_string().starts_with("far.fgb made its reader fail"));
    assert_eq!(paint(60.0), Ok(()));
}

/// A set that has one tile everywhere.
struct Tile(Vec<u8>);

impl TileReader for Tile {
    fn read(&self, _: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        Ok(Some(self.0.clone()))
    }

    fn reject(&self, _: TileAddress, problem: &str) -> Error {
        Error::about("the tile", problem)
    }
}

/// A set whose tile has so many points, which share a text of so many bytes.
fn points(count: usize, length: usize) -> VectorTileSet {
    let field = |number: u8, bytes: &[u8]| {
        let length =
            [0, 7, 14, 21].map(|shift| (bytes.len() >> shift) as u8 & 127 | u8::from(shift < 21) << 7);
        [&[number << 3 | 2], &length[..], bytes].concat()
    };
    let point = field(2, &[field(2, &[0, 0]), vec![3 << 3, 1], field(4, &[9, 2, 2])].concat());
    let layer =
        [field(1, b"a"), field(3, b"k"), field(4, &field(1, &vec![b'v'; length])), point.repeat(count)];
    let zoom = Zoom::nearest(0.0);
    VectorTileSet::new("set", Arc::new(Tile(field(3, &layer.concat()))), zoom..=zoom)
}

#[test]
fn the_features_of_a_tile_may_not_share_a_long_text_without_end() {
    assert_eq!(points(10, 1 << 20).source_layers("").unwrap()[0].fields["k"], "String");
    let message = points(100_000, 1 << 20).source_layers("").map(drop).unwrap_err().to_string();
    assert!(message.contains("more than 256 MiB"), "{message}");
}

struct Rows;

impl RowReader for Rows {
    fn read(&self, _: &[[f64; 4]], _: f64) -> Result<Vec<Row>, Error> {
        let point = [&[1, 1, 0, 0, 0][..], &[0; 16]].concat();
        Ok((0..1000).map(|_| Row { id: None, geometry: point.clone(), properties: "{}".into() }).collect())
    }
}

#[test]
fn stopped_reading_is_not_taken_for_damage_and_spoils_nothing() {
    let (set, table) =
        (points(1000, 1), LiveTable::new("table".into(), Arc::new(Rows), Crs::from_epsg(4326).unwrap()));
    let many = vec![r#"{"type": "Point", "coordinates": [0, 0]}"#; 1000].join(",");
    let text = format!(r#"{{"type": "GeometryCollection", "geometries": [{many}]}}"#);
    let read = || {
        [
            set.source_layers("").map(drop),
            table.paint(&window("world-e000", 0.0, 0.0, 6.0, 64), &Style::default()).map(drop),
            GeoJson::parse("area", &text).map(drop),
        ]
    };
    assert_eq!(Work::run(|| false, read), [const { Err(Error::Stopped) }; 3]);
    assert_eq!(read(), [const { Ok(()) }; 3]);
}
