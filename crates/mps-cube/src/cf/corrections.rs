//! How a variable's tiles differ from those that the second release drew, so that a store serves none of those.

use super::field::Field;
use super::plane::Part;
use crate::dataset::Variable;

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

    /// It reads nothing, so a variable that has not been searched counts as corrected.
    pub(super) fn may_be_corrected(&self) -> bool {
        let may_be_misread = || self.table.parts().any(|part| part.packing.misread().is_some());
        self.known_corrections().next().is_some()
            || self.has_misread.get().copied().unwrap_or_else(may_be_misread)
    }

    /// See [`Paint::corrections`](mps_raster::Paint::corrections). It may read the variable.
    pub(super) fn all_corrections(&self) -> Vec<String> {
        self.known_corrections().chain(self.search().then(|| "stored numbers".into())).collect()
    }

    fn room(&self) -> u64 {
        SEARCHED[usize::from(self.variable().is_remote())]
    }

    fn search(&self) -> bool {
        let mut room = self.room();
        let is_misread = |part: &Part| part.variable.was_misread() || has_misread(part, &mut room);
        *self.has_misread.get_or_init(|| self.table.parts().any(is_misread))
    }
}

/// Searches the variables that a request's expression may name, as far as the room for one variable goes.
pub(super) fn search_all(fields: &[Field]) {
    let mut total = 0_u64;
    for field in fields {
        let suspects = field.table.parts().filter(|part| part.packing.misread().is_some());
        let count = suspects.map(|part| count(&part.variable)).fold(total, u64::saturating_add);
        if count <= field.room() {
            total = count;
            field.search();
        }
    }
}

fn count(variable: &Variable) -> u64 {
    variable.shape.iter().fold(1, |count, side| count.saturating_mul(*side))
}

fn has_misread(Part { variable, packing, .. }: &Part, room: &mut u64) -> bool {
    let Some(is_misread) = packing.misread() else { return false };
    let Some(left) = room.checked_sub(count(variable)) else { return true };
    *room = left;
    variable
        .blocks()
        .any(|block| variable.read(&block).is_ok_and(|numbers| numbers.into_iter().any(&is_misread)))
}
