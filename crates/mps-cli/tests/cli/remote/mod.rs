//! Tile sets and remote files as sources.

mod archives;
mod files;
mod fixtures;
mod headers;
mod mock;
mod servers;
mod upstreams;
mod wms;
