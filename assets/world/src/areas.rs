//! The countries and provinces that places lie in.

use std::sync::LazyLock;

use crate::blocks::{self, AREAS, AREAS_OF_PLACES};

static ALL: LazyLock<Vec<Area>> =
    LazyLock::new(|| blocks::text(blocks::block(AREAS)).lines().filter_map(Area::parse).collect());

struct Area {
    /// The number of its country's area, which for a country is its own.
    country: usize,
    /// Empty unless it is a country.
    name: &'static str,
    /// Its folded names and codes, parted by tabs.
    keys: &'static str,
}

/// How well some words name an area, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    Whole,
    Start,
    Not,
}

impl Area {
    fn parse(line: &'static str) -> Option<Self> {
        let (country, rest) = line.split_once('\t')?;
        let (name, keys) = rest.split_once('\t')?;
        Some(Self { country: country.parse().ok()?, name, keys })
    }

    fn fit(&self, words: &str) -> Fit {
        let endings = self.keys.split('\t').filter_map(|key| key.strip_prefix(words));
        endings
            .map(|ending| if ending.is_empty() { Fit::Whole } else { Fit::Start })
            .min()
            .unwrap_or(Fit::Not)
    }
}

/// For each area, how well the worst of the folded `qualifiers` names it or its country.
pub(crate) fn fits(qualifiers: &[String]) -> Vec<Fit> {
    let mut worst = vec![Fit::Whole; ALL.len()];
    for words in qualifiers {
        let own: Vec<Fit> = ALL.iter().map(|area| area.fit(words)).collect();
        for ((worst, area), &fit) in worst.iter_mut().zip(ALL.iter()).zip(&own) {
            *worst = fit.min(own[area.country]).max(*worst);
        }
    }
    worst
}

/// The number of a place's area.
pub(crate) fn of(place: usize) -> usize {
    blocks::number(&blocks::block(AREAS_OF_PLACES)[2 * place..][..2])
}

pub(crate) fn country(place: usize) -> Option<&'static str> {
    Some(ALL[ALL[of(place)].country].name).filter(|name| !name.is_empty())
}
