//! The overlays and GeoJSON, held to formulas.

mod areas;
mod built_in;
mod reading;
mod styles;
mod support;
