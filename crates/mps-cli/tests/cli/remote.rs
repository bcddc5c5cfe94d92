//! Tile archives, upstream tile servers and remote files as sources.
