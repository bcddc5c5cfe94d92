//! The Protomaps basemap, version 4.

use serde_json::{Value, json};

use super::{Condition, Cover, Place, Schema, Selection, Subject, Way};
use crate::builtin::expression::{both, flag, is, is_due, not, number, shaped};
use crate::sprite::Dot;

pub(super) const SCHEMA: Schema = Schema {
    name: "Protomaps",
    layers: "boundaries buildings earth landcover landuse places pois water",
    roads: ("roads", "kind"),
    select,
    test,
    rank: || json!(["-", 0, number("population_rank", 0.0)]),
    house_number: "addr_housenumber",
};

fn kind(words: &str) -> Value {
    is("kind", words)
}

fn detail(words: &str) -> Value {
    is("kind_detail", words)
}

fn select(subject: Subject) -> Option<Selection> {
    let level = number("kind_detail", 99.0);
    Some(match subject {
        Subject::Cover(Cover::FarWood) => ("landcover", kind("forest")),
        Subject::Cover(of) => ("landuse", kind(cover(of))),
        Subject::Ocean => return None,
        Subject::Water => ("water", true.into()),
        Subject::River => ("water", kind("river canal")),
        Subject::Stream => ("water", kind("stream ditch drain")),
        Subject::Pier => ("landuse", kind("pier dam")),
        Subject::Plaza => ("landuse", kind("pedestrian")),
        Subject::Runway => ("roads", detail("runway")),
        Subject::Taxiway => ("roads", detail("taxiway")),
        Subject::Building => ("buildings", kind("building")),
        Subject::Way(of) | Subject::WayName(of) => ("roads", way(of)),
        Subject::Ferry => ("roads", kind("ferry")),
        Subject::Border => ("boundaries", json!(["<=", level, 2])),
        Subject::Province => ("boundaries", json!(["match", level, [3, 4], true, false])),
        Subject::RiverName => ("water", kind("river canal stream")),
        Subject::SeaName => ("water", both(kind("ocean sea"), shaped("Point"))),
        Subject::LakeName => ("water", both(kind("lake water bay strait fjord"), shaped("Point"))),
        Subject::HouseNumber => ("buildings", kind("address")),
        Subject::Landmark(of) => ("pois", both(kind(landmark(of)?), is_due())),
        Subject::Place(of) => ("places", place(of)),
    })
}

fn cover(of: Cover) -> &'static str {
    match of {
        Cover::Homes => "residential",
        Cover::Shops => "commercial retail",
        Cover::Works => "industrial railway aerodrome",
        Cover::Farm => "farmland orchard",
        Cover::School => "school university college kindergarten",
        Cover::Hospital => "hospital",
        Cover::Grass => "grass grassland meadow scrub allotments",
        Cover::Park => "park garden recreation_ground village_green golf_course",
        Cover::FarWood | Cover::Wood => "forest wood",
        Cover::Wetland => "wetland",
        Cover::Sand => "sand beach",
        Cover::Sport => "pitch stadium playground cemetery zoo",
        Cover::Ice => "glacier",
    }
}

fn way(of: Way) -> Value {
    let trams = detail("tram light_rail subway monorail funicular");
    match of {
        Way::Motorway => kind("highway"),
        Way::Primary => both(kind("major_road"), detail("trunk trunk_link primary primary_link")),
        Way::Secondary => both(kind("major_road"), not(detail("trunk trunk_link primary primary_link"))),
        Way::Street => both(kind("minor_road"), not(detail("service"))),
        Way::Service => detail("service pedestrian"),
        Way::Path => both(kind("path other"), not(detail("pedestrian service corridor runway taxiway"))),
        Way::Rail => both(kind("rail"), not(trams)),
        Way::Tram => both(kind("rail"), trams),
    }
}

fn landmark(of: Dot) -> Option<&'static str> {
    Some(match of {
        Dot::Transit => "station ferry_terminal aerodrome",
        Dot::Culture => "museum theatre castle zoo stadium",
        Dot::Nature => "park garden cemetery",
        Dot::Civic => "hospital university library townhall place_of_worship",
        Dot::Capital | Dot::Town => return None,
    })
}

fn place(of: Place) -> Value {
    match of {
        Place::Country => kind("country"),
        Place::State => kind("region"),
        Place::City => both(kind("locality"), detail("city")),
        Place::Town => both(kind("locality"), detail("town")),
        Place::Village => both(kind("locality"), not(detail("city town"))),
        Place::Suburb => kind("macrohood"),
        Place::Neighbourhood => kind("neighbourhood"),
    }
}

fn test(of: Condition) -> Value {
    match of {
        Condition::Tunnel => flag("is_tunnel"),
        Condition::Bridge => flag("is_bridge"),
        Condition::Link => flag("is_link"),
        Condition::Siding => flag("service"),
        Condition::Disputed => flag("disputed"),
        Condition::Capital => is("capital", "yes"),
    }
}
