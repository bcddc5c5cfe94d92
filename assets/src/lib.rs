//! The imagery, outlines and viewer that are embedded in the mps tile server.
