//! The text of a CRS: WKT, PROJJSON, a PROJ string or a code. The `csv` target has the WKT of shapes.
#![no_main]

use mps_projection::{Crs, LatLon, Point};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(crs) = text.parse::<Crs>() else { return };
    let (projection, definition) = (crs.projection(), crs.definition());
    for place in [definition.centre, LatLon::clamped(90.0, 0.0), LatLon::clamped(-33.0, 180.0)] {
        projection.inverse(projection.forward(place).unwrap_or(Point::new(1e7, -1e7)));
    }
    _ = (crs.to_string(), crs.uri(), definition.wkt.map(|written| written.parse::<Crs>()));
});
