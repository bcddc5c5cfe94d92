//! Where the mps tile server keeps bytes and finds them: other servers, databases, archives of tiles, and tile stores.
//!
//! Nothing here knows what a tile shows.

pub mod archive;
mod folder;
pub mod postgis;
mod references;
pub mod remote;
pub mod store;

pub use folder::{Folder, Span};
