//! The numbers in a section. Places count from 1, as the tables of WMO's Manual on Codes do.

#[derive(Clone, Copy)]
pub(super) struct Octets<'a>(pub(super) &'a [u8]);

impl Octets<'_> {
    /// The number in so many octets from one on.
    pub(super) fn unsigned(self, first: usize, length: usize) -> Option<u64> {
        Some(
            self.0
                .get(first.checked_sub(1)?..)?
                .get(..length)?
                .iter()
                .fold(0, |number, octet| number << 8 | u64::from(*octet)),
        )
    }

    pub(super) fn octet(self, at: usize) -> Option<u8> {
        self.0.get(at - 1).copied()
    }

    /// One whose first bit is its sign.
    pub(super) fn signed(self, first: usize, length: usize) -> Option<f64> {
        let (number, sign) = (self.unsigned(first, length)?, 1 << (8 * length - 1));
        Some(if number > sign { -((number - sign) as f64) } else { (number & !sign) as f64 })
    }

    /// A power of ten, and then the number of four octets that it divides. It is 0 if it is missing.
    pub(super) fn scaled(self, first: usize) -> Option<f64> {
        let (power, number) = (self.signed(first, 1)?, self.signed(first + 1, 4)?);
        Some(if self.octet(first)? == 255 || self.unsigned(first + 1, 4)? == u64::from(u32::MAX) {
            0.0
        } else {
            number / 10_f64.powi(power as i32)
        })
    }
}
