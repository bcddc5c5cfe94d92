//! The overlays and GeoJSON, held to formulas.
#![allow(clippy::unwrap_used)]

mod areas;
mod built_in;
mod damage;
mod ground;
mod large;
mod limits;
mod long_edges;
mod reading;
mod seams;
mod styles;
mod support;
