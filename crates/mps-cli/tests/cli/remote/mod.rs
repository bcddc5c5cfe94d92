//! Tile sets and remote files as sources.

mod archives;
mod files;
mod fixtures;
mod mock;
mod servers;
mod upstreams;
