//! OpenMapTiles 3, as Planetiler and tilemaker write it.

use serde_json::{Value, json};

use super::{Condition, Cover, Place, Schema, Selection, Subject, Way};
use crate::builtin::expression::{both, flag, is, not, number};
use crate::sprite::Dot;

pub(super) const SCHEMA: Schema = Schema {
    name: "OpenMapTiles",
    layers: "boundary building landcover landuse place poi transportation_name water water_name waterway",
    roads: ("transportation", "class"),
    select,
    test,
    rank: || number("rank", 20.0),
    house_number: "housenumber",
};

fn class(words: &str) -> Value {
    is("class", words)
}

fn select(subject: Subject) -> Option<Selection> {
    let is_open = not(test(Condition::Tunnel));
    let border = |level: u8| json!(["all", ["==", number("admin_level", 0.0), level], not(flag("maritime"))]);
    Some(match subject {
        Subject::Cover(kind) => cover(kind)?,
        Subject::Ocean => return None,
        Subject::Water => ("water", is_open),
        Subject::River => ("waterway", both(class("river canal"), is_open)),
        Subject::Stream => ("waterway", both(class("stream ditch drain"), is_open)),
        Subject::Pier => ("transportation", class("pier")),
        Subject::Plaza => ("transportation", both(class("path minor service bridge"), is_open)),
        Subject::Runway => ("aeroway", class("runway")),
        Subject::Taxiway => ("aeroway", class("taxiway")),
        Subject::Building => ("building", true.into()),
        Subject::Way(kind) => ("transportation", both(way(kind), not(flag("indoor")))),
        Subject::Ferry => ("transportation", class("ferry")),
        Subject::Border => ("boundary", border(2)),
        Subject::Province => ("boundary", border(4)),
        Subject::WayName(kind) => ("transportation_name", way(kind)),
        Subject::RiverName => ("waterway", is_open),
        Subject::SeaName => ("water_name", class("ocean sea")),
        Subject::LakeName => ("water_name", not(class("ocean sea"))),
        Subject::HouseNumber => ("housenumber", true.into()),
        Subject::Landmark(kind) => ("poi", landmark(kind)?),
        Subject::Place(kind) => ("place", place(kind)),
    })
}

fn cover(kind: Cover) -> Option<Selection> {
    let parks = is("subclass", "park garden recreation_ground village_green golf_course");
    Some(match kind {
        Cover::FarWood => return None,
        Cover::Homes => ("landuse", class("residential")),
        Cover::Shops => ("landuse", class("commercial retail")),
        Cover::Works => ("landuse", class("industrial railway garages quarry bus_station")),
        Cover::Farm => ("landcover", class("farmland")),
        Cover::School => ("landuse", class("school university college kindergarten")),
        Cover::Hospital => ("landuse", class("hospital")),
        Cover::Grass => ("landcover", both(class("grass"), not(parks))),
        Cover::Park => ("landcover", parks),
        Cover::Wood => ("landcover", class("wood")),
        Cover::Wetland => ("landcover", class("wetland")),
        Cover::Sand => ("landcover", class("sand")),
        Cover::Sport => ("landuse", class("pitch stadium playground track cemetery zoo")),
        Cover::Ice => ("landcover", class("ice")),
    })
}

fn way(kind: Way) -> Value {
    let is_mall = both(class("path"), is("subclass", "pedestrian"));
    match kind {
        Way::Motorway => class("motorway"),
        Way::Primary => class("trunk primary"),
        Way::Secondary => class("secondary tertiary"),
        Way::Street => class("minor busway"),
        Way::Service => json!(["any", class("service raceway"), is_mall]),
        Way::Path => both(class("path track"), not(is("subclass", "pedestrian platform corridor"))),
        Way::Rail => class("rail"),
        Way::Tram => class("transit"),
    }
}

fn landmark(kind: Dot) -> Option<Value> {
    Some(match kind {
        Dot::Transit => {
            both(class("railway ferry_terminal"), is("subclass", "station halt subway ferry_terminal"))
        }
        Dot::Culture => {
            json!(["any", class("museum theatre castle zoo stadium"), is("subclass", "museum theatre")])
        }
        Dot::Nature => both(class("park garden cemetery"), not(is("subclass", "bbq"))),
        Dot::Civic => {
            is("subclass", "hospital university library townhall christian muslim jewish buddhist hindu")
        }
        Dot::Capital | Dot::Town => return None,
    })
}

fn place(kind: Place) -> Value {
    class(match kind {
        Place::Country => "country",
        Place::State => "state province",
        Place::City => "city",
        Place::Town => "town",
        Place::Village => "village",
        Place::Suburb => "suburb borough",
        Place::Neighbourhood => "quarter neighbourhood hamlet",
    })
}

fn test(of: Condition) -> Value {
    match of {
        Condition::Tunnel => is("brunnel", "tunnel"),
        Condition::Bridge => is("brunnel", "bridge"),
        Condition::Link => flag("ramp"),
        Condition::Siding => flag("service"),
        Condition::Disputed => flag("disputed"),
        Condition::Capital => json!(["==", ["get", "capital"], 2]),
    }
}
