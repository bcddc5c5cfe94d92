//! Reads a query, and ranks the places that match it.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use crate::areas::{self, Fit};
use crate::fold::fold;
use crate::keys::{self, Match, Role};
use crate::places::{Found, count, place};

/// More characters than any name and its country have.
const LONGEST_QUERY: usize = 200;
/// A province and a country.
const MOST_QUALIFIERS: usize = 2;
/// Added to a place's number, so that among the greatest places it is the match that decides.
const HEAD_START: u64 = 200;

/// The best `limit` places for a query, best first, each once.
///
/// The query is the start of a name, or of its later words, whatever their case and accents. It may end in the start
/// or the code of a country or province: `paris, us`, `Paris, Texas`. Only its first 200 characters are read.
///
/// ```
/// assert_eq!(mps_world::search("firenze", 1)[0].name, "Florence");
/// ```
pub fn search(query: &str, limit: usize) -> Vec<Found> {
    let query: String = query.chars().take(LONGEST_QUERY).collect();
    let found = readings(&query).iter().map(|parts| ranked(parts, limit)).find(|found| !found.is_empty());
    // A pole is offered once the query has reached the second word of its name.
    let typed = fold(&query);
    let poles = poles().filter(|pole| typed.contains(' ') && fold(&pole.name).starts_with(&typed));
    poles.chain(found.unwrap_or_default()).take(limit).collect()
}

/// Every place that [`search`] can find, from the greatest.
pub fn places() -> impl Iterator<Item = Found> {
    poles().chain((0..count()).map(place))
}

/// The poles, which no list of places has.
fn poles() -> impl Iterator<Item = Found> {
    [("North Pole", 90.0), ("South Pole", -90.0)].into_iter().map(|(name, lat)| Found {
        name: name.into(),
        kind: "pole",
        country: None,
        lat,
        lon: 0.0,
        zoom: 5,
    })
}

/// The ways to part a query into a folded name and qualifiers, the likeliest first.
fn readings(query: &str) -> Vec<Vec<String>> {
    let parts: Vec<String> =
        query.split([',', '(', '，', '、']).map(fold).filter(|part| !part.is_empty()).collect();
    let whole = parts.join(" ");
    let mut readings = Vec::new();
    if parts.len() > 1 {
        readings.push(parts);
    }
    // A name may have a comma of its own, and `paris france` has none.
    readings.push(vec![whole.clone()]);
    let splits = whole.rmatch_indices(' ').take(2);
    readings.extend(splits.map(|(at, _)| vec![whole[..at].to_owned(), whole[at + 1..].to_owned()]));
    readings
}

fn ranked(parts: &[String], limit: usize) -> Vec<Found> {
    let [name, qualifiers @ ..] = parts else { return Vec::new() };
    if name.is_empty() || qualifiers.len() > MOST_QUALIFIERS {
        return Vec::new();
    }
    let mut matches = keys::starting_with(name);
    let fits = (!qualifiers.is_empty() && !matches.is_empty()).then(|| areas::fits(qualifiers));
    let fit = |key: &Match| fits.as_ref().map_or(Fit::Whole, |fits| fits[areas::of(key.place)]);
    matches.retain(|key| fit(key) != Fit::Not);
    // Other names include nicknames: `new york` starts one of Jakarta's.
    if matches.iter().any(|key| key.is_whole && key.role == Role::Name) {
        matches.retain(|key| key.is_whole || key.role != Role::OtherName);
    }
    let mut costs: BinaryHeap<_> =
        matches.iter().map(|key| Reverse((cost(key, fit(key)), key.place))).collect();
    let mut seen = HashSet::new();
    let best_first = std::iter::from_fn(|| costs.pop()).map(|Reverse((_, number))| number);
    best_first.filter(|&number| seen.insert(number)).take(limit).map(place).collect()
}

/// By Zipf's law the nth town has 1/n of the first's people. So a factor here is how many times greater a place must
/// be to make up for a worse match.
fn cost(key: &Match, fit: Fit) -> u64 {
    let factor = match (key.role, key.is_whole) {
        (Role::Name, true) => 1,
        (Role::OtherName, true) => 6,
        (Role::Name, false) => 15,
        (Role::LaterWords, true) => 25,
        (Role::LaterWords, false) => 100,
        (Role::OtherName, false) => 200,
    };
    let doubt = if fit == Fit::Whole { 1 } else { 20 };
    doubt * factor * (key.place as u64 + HEAD_START)
}
