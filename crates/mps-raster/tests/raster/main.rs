//! Sources drawn through the public API, against formulas.
#![allow(clippy::unwrap_used)]

mod accuracy;
mod damage;
mod data;
mod georeferencing;
mod geotiff;
mod limits;
mod many_files;
mod overviews;
mod pictures;
mod rereading;
mod shrinking;
mod support;
mod tiff_writer;
