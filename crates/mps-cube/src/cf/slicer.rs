//! The slices of one variable, with the others that an expression may name.

use std::sync::Arc;

use mps_raster::{Error, Expression, OpenOptions, Paint, open_numbers};

use super::corrections;
use super::field::Field;
use crate::cube::{Slicer, Step};

pub(super) struct Fields {
    pub(super) fields: Arc<[Field]>,
    pub(super) lead: usize,
    pub(super) options: OpenOptions,
}

/// The place of the variable with a name. One in a group also answers to its own name, if no other has that.
pub(super) fn named(fields: &[Field], name: &str) -> Result<usize, Error> {
    let sought = name.replace('/', "-");
    let find = |is_it: fn(&str, &str) -> bool| fields.iter().position(|field| is_it(&field.name, &sought));
    let in_group = || {
        let mut all = (0..fields.len()).filter(|nth| fields[*nth].variable().own_name() == name);
        all.next().filter(|_| all.next().is_none())
    };
    find(str::eq).or_else(|| find(str::eq_ignore_ascii_case)).or_else(in_group).ok_or_else(|| {
        let names = Vec::from_iter(fields.iter().take(100).map(|field| &*field.name)).join(", ");
        Error::Invalid(format!("there is no variable {name:?}; the variables are {names}"))
    })
}

impl Fields {
    /// The variables that a request's expression names, or else the layer's own.
    fn operands<'a>(
        &'a self,
        expression: Option<&'a Expression>,
    ) -> impl Iterator<Item = Result<(&'a String, &'a Field), Error>> {
        let names = expression.or(self.options.expression.as_ref()).into_iter().flat_map(Expression::names);
        names.filter_map(|name| match named(&self.fields, name) {
            Err(_) if name.eq_ignore_ascii_case("b1") => None,
            found => Some(found.map(|nth| (name, &self.fields[nth]))),
        })
    }

    /// Warns of each variable of the layer's expression that lacks some of its times.
    pub(super) fn warn_of_missing_times(&self) {
        let lead = &self.fields[self.lead];
        let times = |field: &'_ Field| field.dimensions.first().filter(|it| it.is_time()).cloned();
        for (name, field) in self.operands(None).flatten() {
            let Some((wanted, own)) = times(lead).zip(times(field)) else { continue };
            let count = wanted.values.iter().filter(|time| own.position(**time).is_none()).count();
            if count > 0 {
                tracing::warn!(
                    "{name} in {} lacks {count} of the {} times of {}, so the expression has no value at those. \
                     It has {}.",
                    field.source(),
                    wanted.values.len(),
                    lead.name,
                    own.extent()
                );
            }
        }
    }
}

impl Slicer for Fields {
    fn open(&self, steps: &[Step], expression: Option<&Expression>) -> Result<Arc<dyn Paint>, Error> {
        let (lead, mut options) = (&self.fields[self.lead], self.options.clone());
        (options.expression, options.nodata) = (expression.cloned().or(options.expression), None);
        let mut bands = vec![(lead.name.clone(), lead.plane(&lead.grid, Some(steps)))];
        for operand in self.operands(expression) {
            let (name, field) = operand?;
            bands.push((name.clone(), field.plane(&lead.grid, field.beside(lead, steps)?.ok().as_deref())));
        }
        open_numbers(lead.source(), bands, lead.grid.georeference.clone(), &options)
    }

    fn check(&self, steps: &[Step], expression: Option<&Expression>) -> Result<(), Error> {
        let lead = &self.fields[self.lead];
        self.operands(expression).try_for_each(|operand| operand?.1.beside(lead, steps)?.map(drop))
    }

    fn has(&self, steps: &[Step]) -> bool {
        self.fields[self.lead].row(steps).is_some()
    }

    fn shown(&self, steps: &[Step]) -> Vec<usize> {
        self.fields[self.lead].shown(steps)
    }

    fn corrections(&self) -> Vec<String> {
        corrections::search_all(&self.fields);
        let operands = self.operands(None).flatten().map(|(_, field)| field);
        let others = operands.filter(|field| field.name != self.fields[self.lead].name);
        [&self.fields[self.lead]].into_iter().chain(others).flat_map(Field::all_corrections).collect()
    }

    fn shares_units(&self, expression: &Expression) -> bool {
        let own = self.fields[self.lead].variable().text("units");
        self.operands(Some(expression))
            .all(|it| it.is_ok_and(|(_, field)| field.variable().text("units") == own))
    }

    fn is_corrected(&self, expression: &Expression) -> bool {
        self.operands(Some(expression)).flatten().any(|(_, field)| field.may_be_corrected())
    }
}
