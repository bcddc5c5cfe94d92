//! Shortbread 1, as OpenStreetMap, Geofabrik and VersaTiles publish it.

use serde_json::{Value, json};

use super::{Condition, Cover, Place, Schema, Selection, Subject, Way};
use crate::builtin::expression::{both, flag, is, not, number};
use crate::sprite::Dot;

pub(super) const SCHEMA: Schema = Schema {
    name: "Shortbread",
    layers: "boundaries buildings land ocean place_labels street_labels water_lines water_polygons",
    roads: ("streets", "kind"),
    select,
    test,
    rank: || json!(["-", 0, number("population", 0.0)]),
    house_number: "housenumber",
};

fn kind(words: &str) -> Value {
    is("kind", words)
}

fn level(level: u8) -> Value {
    json!(["==", number("admin_level", 0.0), level])
}

fn select(subject: Subject) -> Option<Selection> {
    let is_open = not(test(Condition::Tunnel));
    Some(match subject {
        Subject::Cover(of) => cover(of)?,
        Subject::Ocean => ("ocean", true.into()),
        Subject::Water => ("water_polygons", not(kind("glacier"))),
        Subject::River => ("water_lines", both(kind("river canal"), is_open)),
        Subject::Stream => ("water_lines", both(kind("stream ditch"), is_open)),
        Subject::Pier => ("pier_polygons", true.into()),
        Subject::Plaza => ("street_polygons", both(kind("pedestrian service"), is_open)),
        Subject::Runway => ("streets", kind("runway")),
        Subject::Taxiway => ("streets", kind("taxiway")),
        Subject::Building => ("buildings", true.into()),
        Subject::Way(of) => ("streets", way(of)),
        Subject::Ferry => ("ferries", true.into()),
        Subject::Border => ("boundaries", both(level(2), not(flag("maritime")))),
        Subject::Province => ("boundaries", both(level(4), not(flag("maritime")))),
        Subject::WayName(of) => ("street_labels", way(of)),
        Subject::RiverName => ("water_lines_labels", true.into()),
        Subject::SeaName => return None,
        Subject::LakeName => ("water_polygons_labels", not(kind("glacier"))),
        Subject::HouseNumber => ("addresses", true.into()),
        Subject::Landmark(of) => landmark(of)?,
        Subject::Place(of) => place(of),
    })
}

fn cover(of: Cover) -> Option<Selection> {
    Some(match of {
        Cover::FarWood => return None,
        Cover::Homes => ("land", kind("residential")),
        Cover::Shops => ("land", kind("commercial retail")),
        Cover::Works => ("land", kind("industrial railway garages quarry landfill")),
        Cover::Farm => ("land", kind("farmland farmyard orchard vineyard plant_nursery")),
        Cover::School => ("sites", kind("school university college")),
        Cover::Hospital => ("sites", kind("hospital")),
        Cover::Grass => ("land", kind("grass grassland meadow heath scrub allotments")),
        Cover::Park => ("land", kind("park garden recreation_ground village_green golf_course")),
        Cover::Wood => ("land", kind("forest")),
        Cover::Wetland => ("land", kind("bog marsh string_bog swamp wet_meadow")),
        Cover::Sand => ("land", kind("sand beach")),
        Cover::Sport => ("land", kind("playground miniature_golf cemetery grave_yard")),
        Cover::Ice => ("water_polygons", kind("glacier")),
    })
}

fn way(of: Way) -> Value {
    kind(match of {
        Way::Motorway => "motorway",
        Way::Primary => "trunk primary",
        Way::Secondary => "secondary tertiary",
        Way::Street => "residential unclassified living_street busway",
        Way::Service => "service pedestrian",
        Way::Path => "footway path cycleway steps track",
        Way::Rail => "rail narrow_gauge",
        Way::Tram => "tram light_rail subway monorail funicular",
    })
}

fn landmark(of: Dot) -> Option<Selection> {
    Some(match of {
        Dot::Transit => ("public_transport", kind("station halt ferry_terminal aerodrome")),
        Dot::Culture => {
            let tests =
                [is("amenity", "theatre arts_centre"), is("tourism", "museum zoo"), is("historic", "castle")];
            ("pois", [json!("any")].into_iter().chain(tests).collect())
        }
        Dot::Nature => ("pois", is("leisure", "park garden golf_course")),
        Dot::Civic => ("pois", is("amenity", "hospital university library townhall place_of_worship")),
        Dot::Capital | Dot::Town => return None,
    })
}

fn place(of: Place) -> Selection {
    match of {
        Place::Country => ("boundary_labels", level(2)),
        Place::State => ("boundary_labels", level(4)),
        Place::City => ("place_labels", kind("capital state_capital city")),
        Place::Town => ("place_labels", kind("town")),
        Place::Village => ("place_labels", kind("village")),
        Place::Suburb => ("place_labels", kind("suburb")),
        Place::Neighbourhood => ("place_labels", kind("quarter neighbourhood hamlet")),
    }
}

fn test(of: Condition) -> Value {
    match of {
        Condition::Tunnel => flag("tunnel"),
        Condition::Bridge => flag("bridge"),
        Condition::Link => flag("link"),
        Condition::Siding => flag("service"),
        Condition::Disputed => flag("disputed"),
        Condition::Capital => kind("capital"),
    }
}
