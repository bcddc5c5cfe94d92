//! The slices of one variable, with the others that an expression may name.

use std::sync::Arc;

use mps_raster::{Error, Expression, Numbers, OpenOptions, Paint};

use super::corrections;
use super::field::Field;
use super::plane::Plane;
use crate::cube::{Band, Origin, Quantity, Slicer, Step};
use crate::dataset::Key;
use crate::reduction::Combined;

pub(super) struct Fields {
    pub(super) fields: Arc<[Field]>,
    pub(super) lead: Lead,
    pub(super) options: OpenOptions,
}

/// What gives a cube its dimensions and its own values.
pub(super) enum Lead {
    /// One of the variables, by its place.
    Variable(usize),
    /// The components of a wind, with only the maps that both have.
    Wind(Box<[Field; 2]>),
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
    pub(super) fn lead(&self) -> &Field {
        match &self.lead {
            Lead::Variable(nth) => &self.fields[*nth],
            Lead::Wind(components) => &components[0],
        }
    }

    /// A variable's map at the same time and level as some steps of the lead.
    fn plane_of(&self, field: &Field, steps: &[Step]) -> Result<Arc<Plane>, Error> {
        let lead = self.lead();
        Ok(field.plane(&lead.grid, field.beside(lead, steps)?.ok().as_deref()))
    }

    /// The maps of the cube's own values: that of its variable, or those of both components.
    fn own_planes(&self, steps: &[Step]) -> Result<Vec<Arc<Plane>>, Error> {
        let mut planes = vec![self.lead().plane(&self.lead().grid, Some(steps))];
        if let Lead::Wind(components) = &self.lead {
            planes.push(self.plane_of(&components[1], steps)?);
        }
        Ok(planes)
    }

    fn own_values(&self, steps: &[Step]) -> Result<Arc<dyn Numbers>, Error> {
        Ok(match &self.own_planes(steps)?[..] {
            [x, y] => Combined::of_two([x.clone(), y.clone()], |x, y| (x * x + y * y).sqrt()),
            planes => planes[0].clone(),
        })
    }

    /// The steps in the newest run that every variable of an expression has, so that none is from another run. They stay
    /// as they are if there is no such run.
    fn in_one_run(&self, steps: &[Step], expression: Option<&Expression>) -> Vec<Step> {
        let has_runs = |field: &&Field| field.dimensions.iter().any(|it| it.name == Key::RUN);
        let others =
            Vec::from_iter(self.operands(expression).flatten().map(|(_, field)| field).filter(has_runs));
        let is_shared = |steps: &Vec<Step>| {
            let has =
                |field: &Field| field.beside(self.lead(), steps).ok()?.ok().and_then(|own| field.row(&own));
            self.lead().row(steps).is_some() && others.iter().all(|field| has(field).is_some())
        };
        let runs = self.lead().in_each_run(steps);
        runs.take_while(|_| !others.is_empty()).find(is_shared).unwrap_or_else(|| steps.into())
    }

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
        let lead = self.lead();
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
        let (lead, mut options) = (self.lead(), self.options.clone());
        (options.expression, options.nodata) = (expression.cloned().or(options.expression), None);
        let steps = self.in_one_run(steps, expression);
        let name = if let Lead::Wind(_) = self.lead { "speed" } else { &lead.name };
        let mut bands = vec![(name.into(), self.own_values(&steps)?)];
        for operand in self.operands(expression) {
            let (name, field) = operand?;
            bands.push((name.clone(), self.plane_of(field, &steps)?));
        }
        lead.grid.placement.open(lead.source(), bands, &options)
    }

    fn band(&self, steps: &[Step], quantity: Quantity) -> Result<Band, Error> {
        let numbers: Arc<dyn Numbers> = match quantity {
            Quantity::Component(nth) => self.own_planes(steps)?.swap_remove(nth),
            Quantity::Shown(asked) => match asked.or(self.options.expression.as_ref()).cloned() {
                None => self.own_values(steps)?,
                Some(expression) => {
                    let steps = self.in_one_run(steps, asked);
                    let operand = |name: &String| match named(&self.fields, name) {
                        Err(_) if name.eq_ignore_ascii_case("b1") => self.own_values(&steps),
                        found => Ok(self.plane_of(&self.fields[found?], &steps)? as _),
                    };
                    let operands = expression.names().iter().map(operand).collect::<Result<_, _>>()?;
                    Combined::of_formula(&expression, 0, operands, || self.own_values(&steps))?
                }
            },
        };
        Ok(Band { numbers, placement: self.lead().grid.placement.clone() })
    }

    fn options(&self) -> Option<&OpenOptions> {
        Some(&self.options)
    }

    fn origins(&self, steps: &[Step], expression: Option<&Expression>) -> Option<Vec<Origin>> {
        let shared = self.in_one_run(steps, expression);
        let operands =
            self.operands(expression).flatten().flat_map(|(_, field)| self.plane_of(field, &shared));
        // A wind's symbols are from its newest run, whichever its expression is from.
        let newest = (shared != steps).then(|| self.own_planes(steps));
        let own = [self.own_planes(&shared)].into_iter().chain(newest).flatten().flatten();
        Some(own.chain(operands).map(|plane| plane.origins()).collect::<Option<Vec<_>>>()?.concat())
    }

    fn length(&self, steps: &[Step]) -> Option<f64> {
        self.lead().table.length(self.lead().row(steps)?)
    }

    fn check(&self, steps: &[Step], expression: Option<&Expression>) -> Result<(), Error> {
        let lead = self.lead();
        self.operands(expression).try_for_each(|operand| operand?.1.beside(lead, steps)?.map(drop))
    }

    fn has(&self, steps: &[Step]) -> bool {
        self.lead().row(steps).is_some()
    }

    fn shown(&self, steps: &[Step]) -> Vec<usize> {
        self.lead().shown(&self.in_one_run(steps, None))
    }

    fn corrections(&self) -> Vec<String> {
        corrections::search_all(&self.fields);
        let operands = self.operands(None).flatten().map(|(_, field)| field);
        let others = operands.filter(|field| field.name != self.lead().name);
        [self.lead()].into_iter().chain(others).flat_map(Field::all_corrections).collect()
    }

    fn shares_units(&self, expression: &Expression) -> bool {
        let own = self.lead().variable().text("units");
        self.operands(Some(expression))
            .all(|it| it.is_ok_and(|(_, field)| field.variable().text("units") == own))
    }

    fn is_corrected(&self, expression: &Expression) -> bool {
        self.operands(Some(expression)).flatten().any(|(_, field)| field.may_be_corrected())
    }
}
