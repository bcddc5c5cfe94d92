//! Bands that are made of others: gathered from several files, unscaled, or worked out by an expression.

use super::{BandMetadata, Bands, Samples, SelectedBands};
use crate::pyramid::{Area, Level};
use crate::{Error, Expression, Work};

/// One band of one file.
#[derive(Clone)]
pub(crate) struct Term {
    pub(crate) file: usize,
    pub(crate) band: usize,
    pub(crate) name: Option<String>,
    /// The scale and the offset that are applied to its numbers.
    pub(crate) scale: [f64; 2],
}

pub(crate) struct Derived {
    /// All cover the same ground.
    files: Vec<SelectedBands>,
    /// The bands, or else the term of each of the expression's names.
    terms: Vec<Term>,
    expression: Option<Expression>,
    meaning: BandMetadata,
    /// Those of the finest file.
    levels: Vec<Level>,
}

impl Derived {
    /// `meaning` is that of the terms. An expression knows each by its name, or as `b1`, `b2` and so on.
    pub(crate) fn new(
        files: Vec<SelectedBands>,
        mut terms: Vec<Term>,
        mut meaning: BandMetadata,
        expression: Option<&Expression>,
    ) -> Result<Self, Error> {
        if let Some(expression) = expression {
            terms = expression.names().iter().map(|name| named(&terms, name)).collect::<Result<_, _>>()?;
            let (rgb, names) =
                ((expression.count() == 3).then_some([0, 1, 2]), vec![(0, expression.to_string())]);
            meaning = BandMetadata { rgb, names, ..BandMetadata::of_floats(expression.count()) };
        }
        let finest =
            files.iter().map(|file| file.bands().levels()).rev().max_by_key(|levels| levels[0].pixels());
        Ok(Self {
            levels: finest.unwrap_or_default().into(),
            files,
            terms,
            expression: expression.cloned(),
            meaning,
        })
    }

    /// The terms that some bands need, file by file, each with its place among them all.
    fn needed(&self, wanted: &[usize]) -> impl Iterator<Item = (&SelectedBands, Vec<usize>, Vec<usize>)> {
        self.files.iter().enumerate().filter_map(move |(number, file)| {
            let terms = self.terms.iter().enumerate();
            let own = terms.filter(|(nth, term)| {
                term.file == number && (self.expression.is_some() || wanted.contains(nth))
            });
            let (places, bands): (Vec<_>, Vec<_>) = own.map(|(nth, term)| (nth, term.band)).unzip();
            (!bands.is_empty()).then_some((file, places, bands))
        })
    }

    /// The coarsest level of a file that is as fine as one of these, and the column and the row there of each pixel.
    fn within(&self, file: &SelectedBands, level: usize, area: Area) -> (usize, Area, [Vec<u64>; 2]) {
        let (ours, levels) = (self.levels[level], file.bands().levels());
        let nth = levels.iter().rposition(|theirs| theirs.width >= ours.width).unwrap_or(0);
        let along = |start: i64, length: u32, ours: u64, theirs: u64| {
            Vec::from_iter(
                (0..length).map(|step| (2 * (start as u64 + u64::from(step)) + 1) * theirs / (2 * ours)),
            )
        };
        let columns = along(area.x, area.width, ours.width, levels[nth].width);
        let rows = along(area.y, area.height, ours.height, levels[nth].height);
        let length = |all: &[u64]| (all[all.len() - 1] + 1 - all[0]) as u32;
        let own =
            Area { x: columns[0] as i64, y: rows[0] as i64, width: length(&columns), height: length(&rows) };
        (nth, own, [columns, rows])
    }
}

fn named(terms: &[Term], name: &str) -> Result<Term, Error> {
    let find = |is_it: fn(&str, &str) -> bool| {
        terms.iter().find(|term| term.name.as_ref().is_some_and(|own| is_it(own, name)))
    };
    let numbered = || terms.get(name.strip_prefix(['b', 'B'])?.parse::<usize>().ok()?.checked_sub(1)?);
    find(str::eq).or_else(numbered).or_else(|| find(str::eq_ignore_ascii_case)).cloned().ok_or_else(|| {
        let names =
            terms.iter().filter_map(|term| term.name.as_ref()).take(40).map(|name| format!(", {name:?}"));
        let (count, names) = (terms.len(), String::from_iter(names));
        Error::Invalid(format!("the expression names {name:?}, but the bands are b1 to b{count}{names}"))
    })
}

impl Bands for Derived {
    fn meaning(&self) -> &BandMetadata {
        &self.meaning
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read(&self, level: usize, area: Area, wanted: &[usize]) -> Result<Samples, Error> {
        let length = area.width as usize * area.height as usize;
        let count = self.needed(wanted).map(|(_, places, _)| places.len()).sum::<usize>();
        let results = self.expression.as_ref().map_or(0, Expression::count);
        let _memory = Work::reserve((size_of::<f64>() * length * (count + results)) as u64)?;
        let mut planes = vec![Vec::new(); self.terms.len()];
        for (file, places, bands) in self.needed(wanted) {
            let (nth, own, [columns, rows]) = self.within(file, level, area);
            for (place, mut plane) in places.into_iter().zip(file.planes(nth, own, &bands)?) {
                if (own.width, own.height) != (area.width, area.height) {
                    let at = |row: u64, column: u64| {
                        plane[((row - rows[0]) * u64::from(own.width) + column - columns[0]) as usize]
                    };
                    plane = rows
                        .iter()
                        .flat_map(|row| columns.iter().map(move |column| at(*row, *column)))
                        .collect();
                }
                if let Some([scale, offset]) =
                    Some(self.terms[place].scale).filter(|scale| *scale != [1.0, 0.0])
                {
                    plane.iter_mut().for_each(|value| *value = *value * scale + offset);
                }
                planes[place] = plane;
            }
        }
        let Some(expression) = &self.expression else {
            return Ok(Samples::of_floats(area, planes.into_iter()));
        };
        let bands = Vec::from_iter(planes.iter().map(|plane| &plane[..]));
        let results = (0..results).map(|formula| expression.run(formula, &bands, length));
        Ok(Samples::of_floats(area, results.collect::<Result<Vec<_>, _>>()?.into_iter()))
    }

    fn prefetch(&self, level: usize, areas: &[Area], wanted: &[usize]) {
        for (file, _, bands) in self.needed(wanted) {
            let own = Vec::from_iter(areas.iter().map(|area| self.within(file, level, *area)));
            if let Some((nth, ..)) = own.first() {
                let blocks = own.iter().flat_map(|(_, area, _)| file.bands().levels()[*nth].blocks_of(*area));
                file.bands().prefetch(*nth, &Vec::from_iter(blocks), &bands);
            }
        }
    }

    fn is_remote(&self) -> bool {
        self.files.iter().any(|file| file.bands().is_remote())
    }
}
