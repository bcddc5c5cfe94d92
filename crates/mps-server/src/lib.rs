//! The config, layers, cache and HTTP routes of the mps tile server.
