//! CSV and TSV, with angles or WKT in their columns.
#![no_main]

/// How the binary formats begin. SQLite's would be opened as a database.
const OTHERS: [&[u8]; 4] = [b"\0\0\x27\x0a", b"SQLite", b"fgb", b"PK"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !OTHERS.iter().any(|magic| bytes.starts_with(magic)) && !mps_vector::GeoJson::sniff(bytes) {
        _ = mps_fuzz::use_features(mps_fuzz::input(bytes));
    }
});
