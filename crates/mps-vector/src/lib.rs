//! GeoJSON, graticule and Tissot overlays for the mps tile server.
