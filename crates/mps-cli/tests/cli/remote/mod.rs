//! Tile sets and remote files as sources.

mod archives;
mod buckets;
mod files;
mod fixtures;
mod headers;
mod mock;
mod servers;
mod upstreams;
mod wms;
