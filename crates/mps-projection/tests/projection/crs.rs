use mps_projection::{Crs, Frame, FrameId, Level, Point};
use proptest::prelude::*;

use crate::{any_place, assert_near, place, seeded};

fn crs(text: &str) -> Crs {
    text.parse().unwrap()
}

fn table() -> impl Iterator<Item = (&'static str, [f64; 4])> {
    include_str!("crs.tsv").lines().filter(|line| !line.starts_with('#')).map(|row| {
        let fields: Vec<_> = row.split('\t').collect();
        (fields[0], [1, 2, 3, 4].map(|index| fields[index].parse().unwrap()))
    })
}

#[test]
fn every_crs_and_atlas_frame_is_within_a_centimetre_of_proj() {
    assert!(table().count() > 200);
    for (name, [lat, lon, x, y]) in table() {
        let projection =
            Frame::named(name).map_or_else(|_| crs(name).projection(), |frame| frame.projection().clone());
        let (place, point) = (place(lat, lon), Point::new(x, y));
        let miss = (projection.forward(place).expect(name) - point).length() * projection.metres_per_unit();
        assert!(miss < 0.01, "{name} is {miss} m off at {place:?}");
        assert!(projection.inverse(point).expect(name).arc_to(place) < 1e-7, "{name} at {point:?}");
    }
}

#[test]
fn what_is_written_reads_back_as_the_same_map() {
    for (name, [lat, lon, x, y]) in table() {
        let frame = Frame::named(name).unwrap_or_else(|_| Frame::from_crs("own", &crs(name)));
        let (definition, set) = (frame.definition(), frame.tile_matrix_set().unwrap().to_string());
        let from_set = Frame::from_tile_matrix_set("again", &set).unwrap();
        assert_eq!(from_set.grid(), frame.grid(), "{name}");
        for projection in [crs(&definition.proj.unwrap()).projection(), from_set.projection().clone()] {
            let miss = projection.forward(place(lat, lon)).unwrap() - Point::new(x, y);
            assert!(miss.length() * projection.metres_per_unit() < 0.01, "{name}");
        }
    }
}

#[test]
fn a_code_may_be_spelt_in_many_ways() {
    for text in [
        "epsg:3413",
        "\u{feff} 3413\r\n",
        "+init=epsg:3413",
        "urn:ogc:def:crs:EPSG::3413",
        "urn:ogc:def:crs:EPSG:6.18:3413",
        "http://www.opengis.net/def/crs/EPSG/0/3413",
        &crs("EPSG:3413").definition().wkt.unwrap().replace(',', ",\r\n  "),
    ] {
        assert_eq!(crs(text).to_string(), "EPSG:3413", "{text}");
    }
}

#[test]
fn a_stale_code_in_edited_wkt_is_dropped() {
    let edited = crs("EPSG:3413").definition().wkt.unwrap().replace("-45", "10");
    assert_eq!(crs(&edited).definition().epsg, None);
    assert_eq!(crs(&edited).definition().centre, place(90.0, 10.0));
}

#[test]
fn axis_order_is_that_of_the_epsg_dataset() {
    for text in ["4326", "4258", "3035", "2193", "31467", "32661", "9377"] {
        assert!(crs(text).is_north_first(), "{text}");
    }
    for text in ["CRS:84", "urn:ogc:def:crs:OGC:1.3:CRS84", "3857", "3413", "3031", "27700", "5041", "3993"] {
        assert!(!crs(text).is_north_first(), "{text}");
    }
    assert!(crs("CRS84").is_geographic() && crs("4277").is_geographic() && !crs("4087").is_geographic());
}

#[test]
fn a_code_that_is_withdrawn_or_has_a_height_has_its_own_axis_order() {
    // From PROJ: withdrawn, in three dimensions, and compound.
    for (code, is_north_first) in [(7088, false), (7042, false), (4979, true), (5845, true), (7405, false)] {
        assert_eq!(Crs::from_epsg(code).unwrap().is_north_first(), is_north_first, "{code}");
    }
}

#[test]
fn krovaks_axes_point_south_and_west_only_where_the_crs_says_so() {
    // Prague, from cs2cs, whose datum shift differs by a few metres.
    for (code, x, y) in [("5513", 1_043_823.2, 743_011.7), ("5514", -743_011.7, -1_043_823.2)] {
        let point = crs(code).projection().forward(place(50.08, 14.42)).unwrap();
        assert_near((point - Point::new(x, y)).length(), 0.0, 15.0);
    }
}

#[test]
fn cassinis_series_ends_before_it_falls_apart() {
    let cassini = crs("+proj=cass +lon_0=10").projection();
    assert!(cassini.forward(place(60.0, 39.0)).is_some() && cassini.forward(place(60.0, 41.0)).is_none());
    assert_eq!(cassini.inverse(Point::new(1e6, 1.8e7)), None);
}

#[test]
fn feet_are_us_survey_feet_where_the_crs_says_so() {
    assert_near(crs("2277").projection().metres_per_unit(), 1200.0 / 3937.0, 1e-15);
}

#[test]
fn what_cannot_be_placed_is_refused_by_name() {
    for (text, cause) in [
        ("EPSG:99999", "not known"),
        ("ESRI:54009", "EPSG code"),
        ("EPSG:4978", "geocent"),
        ("EPSG:27200", "nzmg"),
        ("EPSG:4807", "grad"),
        ("EPSG:3973", "EPSG:6931"),
        ("EPSG:6996", "EPSG:7131"),
        ("EPSG:6997", "EPSG:7132"),
        ("EPSG:2327", "Xian_1980"),
        ("EPSG:26717", "NAD27"),
        ("+proj=longlat +datum=NAD27", "NAD27"),
        ("+proj=tmerc +ellps=airy +nadgrids=OSTN15.gsb", "OSTN15.gsb"),
        ("+proj=eqc +R=3396190", "another body"),
        ("+proj=laea +lat0=45", "+lat0"),
        ("+proj=laea +lat_0=91", "from -90 to 90"),
        ("+proj=laea +x_0=nan", "+x_0"),
        ("+proj=utm +zone=61", "from 1 to 60"),
        ("+proj=bonne", "+lat_1"),
        ("+proj=merc +units=cubit", "cubit"),
        ("+proj=merc +towgs84=1,2", "three or seven"),
        (
            &crs("3413").definition().wkt.unwrap().replace("central_meridian", "meridian"),
            "parameter meridian",
        ),
        ("LOCAL_CS[\"site\"]", "site"),
        (&"PROJCS[".repeat(100), "nested"),
        (&format!("BOUNDCRS[\",SOURCECRS[{}{}]\"]", "A[".repeat(8000), "]".repeat(8000)), "nested"),
        (
            &format!("BOUNDCRS[{},SOURCECRS[{}{}]]", ")".repeat(101), "A[".repeat(99), "]".repeat(99)),
            "nested",
        ),
        (&"+proj=merc ".repeat(5000), "longer"),
    ] {
        let message = text.parse::<Crs>().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_cure_for_nad27_is_a_crs() {
    let message = Crs::from_epsg(26717).unwrap_err().to_string();
    let cure = crs(message.split('"').nth(3).unwrap());
    // From cs2cs with EPSG's transformation 1173, that of the contiguous United States.
    let miss =
        cure.projection().forward(place(35.0, -80.0)).unwrap() - Point::new(591_235.586, 3_873_290.064);
    assert!(miss.length() < 0.01, "{miss:?}");
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn an_mps_frame_is_its_proj_string_and_its_wkt(owner in any_place(), level in 0..4usize, place in any_place()) {
        let frame = Frame::from(FrameId::owning(owner, Level::ALL[level]));
        let definition = frame.definition();
        for text in [definition.proj.unwrap(), definition.wkt.unwrap()] {
            let (point, expected) = (crs(&text).projection().forward(place).unwrap(), frame.project(place).unwrap());
            prop_assert!((point - expected).length() <= 1e-9 * expected.length());
        }
    }

    #[test]
    fn a_point_has_a_place_only_where_that_place_is_drawn(row in 0..200usize, x in -3e7..3e7, y in -3e7..3e7) {
        let names: Vec<_> = table().map(|(name, _)| name).filter(|name| !name.starts_with("atlas")).collect();
        let projection = crs(names[row % names.len()]).projection();
        let point = Point::new(x, y) * projection.metres_per_unit().recip();
        let place = projection.inverse(point);
        prop_assert_eq!(place.is_some(), projection.contains(point));
        if let Some(place) = place {
            let back = projection.inverse(projection.forward(place).unwrap()).unwrap();
            prop_assert!(back.arc_to(place) < 1e-5);
        }
    }

    #[test]
    fn damaged_text_is_refused_or_read_but_never_panics(row in 0..400usize, at in 0..2000usize, cut in 0..9usize, patch in "[\\[\\],\"=+0-9e°é -]{0,3}") {
        let names: Vec<_> = table().map(|(name, _)| name).filter(|name| name.contains(['[', '+'])).collect();
        let mut text: Vec<char> = names[row % names.len()].chars().collect();
        let at = at % text.len();
        text.splice(at..(at + cut).min(text.len()), patch.chars());
        if let Ok(crs) = String::from_iter(text).parse::<Crs>() {
            let point = crs.projection().forward(place(45.0, 10.0));
            prop_assert!(point.is_none_or(|point| point.length().is_finite()));
            prop_assert!(Frame::from_crs("own", &crs).tile_matrix_set().is_ok());
        }
    }
}
