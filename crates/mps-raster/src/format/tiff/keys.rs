//! Looking up a GeoTIFF's keys.

use geotiff_core::geokeys::GeoKeyDirectory;

pub(super) const USER_DEFINED: u16 = 32767;

pub(super) struct Keys(pub(super) GeoKeyDirectory);

impl Keys {
    /// The EPSG code under a key.
    pub(super) fn code(&self, key: u16) -> Option<u16> {
        self.0.get_short(key).filter(|code| !matches!(*code, 0 | USER_DEFINED))
    }

    pub(super) fn number(&self, key: u16) -> Option<f64> {
        self.0.get_double(key)?.first().copied()
    }
}
