//! Raster sources, the vectorised warp and the encoders of the mps tile server.
