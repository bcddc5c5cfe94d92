//! How a variable's tiles differ from those that the second release drew, so that a store serves none of those.

use super::field::Field;
use super::plane::Part;

/// The most numbers that are searched for one that was misread, on disk and on another server. A larger variable is
/// taken to have one.
const SEARCHED: [u64; 2] = [1 << 26, 1 << 20];

impl Field {
    /// Those that are known without reading.
    fn known_corrections(&self) -> impl Iterator<Item = String> {
        let files = self.table.first().variable.correction.iter();
        let all = self.corrections.iter().chain(files).map(|text| (*text).to_owned());
        all.chain(self.grid.corrections.iter().cloned())
    }

    pub(super) fn may_be_corrected(&self) -> bool {
        self.known_corrections().next().is_some()
            || self.table.parts().any(|part| part.packing.misread().is_some())
    }

    /// See [`Paint::corrections`](mps_raster::Paint::corrections). It may read the variable.
    pub(super) fn all_corrections(&self) -> Vec<String> {
        let mut room = SEARCHED[usize::from(self.variable().is_remote())];
        let has_misread =
            self.table.parts().any(|part| part.variable.was_misread() || has_misread(part, &mut room));
        self.known_corrections().chain(has_misread.then(|| "stored numbers".into())).collect()
    }
}

fn has_misread(Part { variable, packing, .. }: &Part, room: &mut u64) -> bool {
    let Some(is_misread) = packing.misread() else { return false };
    let count = variable.shape.iter().fold(1_u64, |count, side| count.saturating_mul(*side));
    let Some(left) = room.checked_sub(count) else { return true };
    *room = left;
    variable
        .blocks()
        .any(|block| variable.read(&block).is_ok_and(|numbers| numbers.into_iter().any(&is_misread)))
}
