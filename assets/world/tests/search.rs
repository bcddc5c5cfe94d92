//! Coordinates are those of GeoNames' `cities500` and of the time zone database's `zone.tab`.

use mps_world::{Found, search};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const PARIS: (f64, f64) = (48.85341, 2.3488);
const PARIS_TEXAS: (f64, f64) = (33.66094, -95.55551);
const FLORENCE: (f64, f64) = (43.77925, 11.24626);
const MUNICH: (f64, f64) = (48.13743, 11.57549);
const TROMSO: (f64, f64) = (69.6489, 18.95508);
const LONGYEARBYEN: (f64, f64) = (78.22334, 15.64689);

#[track_caller]
fn assert_first(queries: &[&str], (lat, lon): (f64, f64)) {
    for query in queries {
        let found = search(query, 1);
        let is_there = |place: &Found| (place.lat - lat).abs() < 2e-5 && (place.lon - lon).abs() < 2e-5;
        assert!(found.first().is_some_and(is_there), "{query} finds {found:?}");
    }
}

fn names(query: &str) -> Vec<String> {
    search(query, 10).into_iter().map(|place| place.name).collect()
}

#[test]
fn case_accents_and_spacing_do_not_matter() {
    assert_first(&["Tromsø", "tromso", "  TROMSØ ", "Ｔｒｏｍｓｏ"], TROMSO);
    assert_first(&["Łódź", "lodz"], (51.77058, 19.47395));
    assert_first(&["Gießen", "giessen", "GIEẞEN"], (50.58727, 8.67554));
    assert_first(&["Diyarbakır", "diyarbakir", "DİYARBAKIR"], (37.91363, 40.21721));
    assert_eq!(names("Đà Nẵng")[0], "Da Nang");
}

#[test]
fn local_and_english_names_find_the_same_town() {
    assert_first(&["Florence", "Firenze"], FLORENCE);
    assert_first(&["Munich", "München", "Mu\u{308}nchen", "munchen", "muenchen"], MUNICH);
    assert_first(&["Moscow", "Москва", "МОСКВА"], (55.75204, 37.61781));
    assert_first(&["Tokyo", "東京"], (35.6895, 139.69171));
}

#[test]
fn the_start_of_a_name_is_enough() {
    assert_first(&["longyear"], LONGYEARBYEN);
    assert_first(&["pari"], PARIS);
    assert_first(&["ushu"], (-54.81084, -68.31591));
}

#[test]
fn a_later_word_ranks_below_a_whole_name() {
    let found = names("york");
    assert_eq!(found[0], "York");
    assert!(found.contains(&"New York City".to_owned()), "{found:?}");
}

#[test]
fn the_greater_of_two_namesakes_is_first() {
    assert_first(&["Paris", "paris,"], PARIS);
    assert_eq!(names("new york")[..2], ["New York City", "New York"]);
}

#[test]
fn a_country_or_a_state_narrows_the_search() {
    assert_first(
        &["paris, us", "Paris, USA", "paris,united st", "paris, tx", "Paris, Texas, US"],
        PARIS_TEXAS,
    );
    assert_first(&["paris, fr", "paris france", "Paris, Frankreich"], PARIS);
    assert_first(&["firenze, italia", "florence, tuscany"], FLORENCE);
    assert_eq!(search("tromso, brazil", 10), []);
}

#[test]
fn a_namesake_is_found_again_by_the_name_that_it_is_given() {
    let found = search("springfield, illinois", 1);
    assert_eq!(found[0].name, "Springfield (Illinois)");
    assert_eq!(search(&found[0].name, 1), found);
}

#[test]
fn every_kind_of_place_is_found() {
    for (query, kind, country) in [
        ("indian ocean", "ocean", None),
        ("weddell", "sea", None),
        ("antarctica", "continent", None),
        ("norway", "country", None),
        ("texas", "state", Some("United States")),
        ("helsinki", "city", Some("Finland")),
        ("nuuk", "town", Some("Greenland")),
        ("vostok station", "station", Some("Antarctica")),
    ] {
        let place = &search(query, 1)[0];
        assert_eq!((place.kind, place.country.as_deref()), (kind, country), "{query}");
    }
}

#[test]
fn antarctic_stations_are_in_place() {
    assert_first(&["rothera"], (-67.0 - 34.0 / 60.0, -68.0 - 8.0 / 60.0));
    assert_first(&["south pole"], (-90.0, 0.0));
}

#[test]
fn a_query_without_a_name_finds_nothing() {
    for query in ["", "  ", ",", "%*\0", "\u{301}", &"paris".repeat(100_000), &"a,".repeat(100)] {
        assert_eq!(search(query, 10), []);
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })]

    #[test]
    fn results_are_distinct_places_on_earth_whatever_the_limit(
        query in "[a-z]{1,3}(, [a-z]{1,2})?|\\PC{0,8}", limit in 0..40usize,
    ) {
        let found = search(&query, 40);
        prop_assert_eq!(&search(&query, limit), &found[..limit.min(found.len())]);
        for (index, place) in found.iter().enumerate() {
            prop_assert!(place.lat.abs() <= 90.0 && place.lon.abs() <= 180.0 && !place.name.is_empty());
            let label = |place: &Found| (place.name.clone(), place.kind, place.country.clone());
            prop_assert!(found[..index].iter().all(|other| label(other) != label(place)), "{place:?}");
        }
    }

    #[test]
    fn capitals_and_accents_change_nothing(query in "[a-z]{1,4}", accent in "[\u{300}-\u{30c}]") {
        prop_assert_eq!(search(&(query.to_uppercase() + &accent), 10), search(&query, 10));
    }
}

#[test]
fn the_poles_come_before_their_namesakes() {
    assert_first(&["north pole", "North P"], (90.0, 0.0));
    assert_first(&["SOUTH POLE"], (-90.0, 0.0));
}
