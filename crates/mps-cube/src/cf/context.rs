//! What the variables of one dataset share while they are interpreted.

use std::cell::RefCell;
use std::collections::HashSet;

use super::coordinates::Coordinates;
use super::unstructured::Descriptions;
use crate::dataset::Dataset;

/// The most different warnings about one source.
const MOST_WARNINGS: usize = 50;

/// The warnings that have been given about a source. Its files and its variables mostly repeat them.
pub(super) type Warnings = RefCell<HashSet<String>>;

pub(super) struct Context<'a> {
    pub(super) dataset: &'a Dataset,
    pub(super) coordinates: Coordinates<'a>,
    pub(super) unstructured: Descriptions<'a>,
    warnings: &'a Warnings,
}

impl<'a> Context<'a> {
    pub(super) fn new(dataset: &'a Dataset, grid_file: Option<&'a Dataset>, warnings: &'a Warnings) -> Self {
        Self {
            dataset,
            coordinates: Coordinates::new(dataset),
            unstructured: Descriptions::of(dataset, grid_file),
            warnings,
        }
    }

    /// Warns once of a problem, which continues a sentence about the dataset.
    pub(super) fn warn(&self, problem: String) {
        let mut given = self.warnings.borrow_mut();
        if given.len() < MOST_WARNINGS && !given.contains(&problem) {
            tracing::warn!("{} {problem}", self.dataset.name);
            given.insert(problem);
        }
    }
}
