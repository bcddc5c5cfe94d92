//! The files that a slice is made of. What is made of a slice stays good for as long as those do.

use std::collections::HashSet;
use std::sync::Arc;

use mps_raster::{Expression, Input};
use xxhash_rust::xxh3::Xxh3;

use super::Cube;
use super::slicer::{Origin, Step};

/// What a slice is made of.
#[derive(Clone)]
#[non_exhaustive]
pub struct Origins {
    /// The file of each of its maps. One may be here several times.
    pub files: Vec<Input>,
    /// The hash of where in those the maps are, and of what is made of them. It is the same in every process.
    pub recipe: u64,
    /// A number that stands for its automatic stretch and classes in this process.
    pub colours: u64,
}

impl Cube {
    /// What its slice is made of, if its source is a set of files. It reads nothing.
    pub fn origins(&self) -> Option<Origins> {
        let (mut hasher, maps) = (Xxh3::new(), self.maps(self.all_steps())?);
        maps.iter().for_each(|(_, place)| hasher.update(&place.to_le_bytes()));
        hasher.update(self.recipe().as_bytes());
        let colours = format!("{} {}", self.whole.colours.id, self.colour_key());
        Some(Origins {
            files: maps.into_iter().map(|(input, _)| input).collect(),
            recipe: hasher.digest(),
            colours: xxhash_rust::xxh3::xxh3_64(colours.as_bytes()),
        })
    }

    /// The steps of its own times, and then those of its baseline.
    fn all_steps(&self) -> impl Iterator<Item = Vec<Step>> {
        let (position, times) = (&self.position, self.position.times());
        let own = times
            .clone()
            .map(|nth| if position.is_derived() { position.at(nth) } else { position.steps.clone() });
        own.chain(self.baseline_of(times).into_iter().map(|nth| position.at(nth)))
    }

    fn recipe(&self) -> String {
        let expression = self.expression.as_ref().map(Expression::key);
        format!("{:?} {:?} {}", expression, self.derivation(), self.position.times().len())
    }

    fn maps(&self, steps: impl Iterator<Item = Vec<Step>>) -> Option<Vec<Origin>> {
        let each = steps.map(|steps| self.whole.slicer.origins(&steps, self.expression.as_ref()));
        Some(each.collect::<Option<Vec<_>>>()?.concat())
    }

    /// Text that stands for its values at some steps. With files, it stays the same when others come and go.
    pub(super) fn key_at(&self, steps: impl Iterator<Item = Vec<Step>>) -> String {
        let (mut hasher, steps) = (Xxh3::new(), Vec::from_iter(steps));
        match self.maps(steps.iter().cloned()) {
            Some(maps) => {
                let numbers = maps.iter().flat_map(|(input, place)| [input.id(), *place]);
                numbers.for_each(|number| hasher.update(&number.to_le_bytes()));
            }
            None => hasher.update(format!("{steps:?}").as_bytes()),
        }
        format!("{:x} {:?}", hasher.digest128(), self.expression.as_ref().map(Expression::key))
    }

    /// The same for its slice.
    pub(super) fn slice_key(&self) -> String {
        self.key_at(self.all_steps()) + &self.recipe()
    }

    /// Takes over the open slices of the cube that the same variable had, before the files with the `new` ids came. It
    /// takes its colours too, if they still suit. The cube must have no clone yet.
    pub(crate) fn succeed(&mut self, earlier: &Self, new: &HashSet<u64>) {
        let colours = Some(earlier.whole.colours.clone()).filter(|colours| colours.suit(self, new));
        if let Some(whole) = Arc::get_mut(&mut self.whole) {
            whole.kept = earlier.whole.kept.clone();
            whole.colours = colours.unwrap_or_default();
        }
    }
}
