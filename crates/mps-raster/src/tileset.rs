//! Existing Web Mercator tiles as a source.
