//! TileJSON, WMTS, WMS, OGC API Tiles and OpenAPI.
