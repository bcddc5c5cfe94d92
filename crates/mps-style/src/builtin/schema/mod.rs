//! Where the tiles of each schema keep the things that the street map shows.

mod openmaptiles;
mod protomaps;
mod shortbread;

use serde_json::Value;

use super::SourceLayer;
use crate::sprite::Dot;
use crate::style_layer::StyleLayer;

const SCHEMAS: [&Schema; 3] = [&openmaptiles::SCHEMA, &protomaps::SCHEMA, &shortbread::SCHEMA];

/// Something that the street map shows.
#[derive(Debug, Clone, Copy)]
pub(super) enum Subject {
    Cover(Cover),
    Ocean,
    Water,
    River,
    Stream,
    Pier,
    Plaza,
    Runway,
    Taxiway,
    Building,
    Way(Way),
    Ferry,
    Border,
    Province,
    WayName(Way),
    RiverName,
    SeaName,
    LakeName,
    HouseNumber,
    Landmark(Dot),
    Place(Place),
}

/// What the land is covered by, or used for.
#[derive(Debug, Clone, Copy)]
pub(super) enum Cover {
    /// A coarse picture of the continents' vegetation, which only low zooms have.
    FarWood,
    Homes,
    Shops,
    Works,
    Farm,
    School,
    Hospital,
    Grass,
    Park,
    Wood,
    Wetland,
    Sand,
    Sport,
    Ice,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Way {
    Motorway,
    Primary,
    Secondary,
    Street,
    Service,
    Path,
    Rail,
    Tram,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Place {
    Country,
    State,
    City,
    Town,
    Village,
    Suburb,
    Neighbourhood,
}

/// Something that is true of some features.
#[derive(Clone, Copy)]
pub(super) enum Condition {
    Tunnel,
    Bridge,
    /// Of a slip road.
    Link,
    /// Of a siding or a yard.
    Siding,
    Disputed,
    Capital,
}

/// A source-layer, and the test that picks some of its features. `true` picks all.
type Selection = (&'static str, Value);

pub(super) struct Schema {
    pub(super) name: &'static str,
    /// Source-layers that it has, with spaces between them.
    layers: &'static str,
    /// Its source-layer of roads, and a field of that by which it is told from a set of the same names.
    roads: (&'static str, &'static str),
    select: fn(Subject) -> Option<Selection>,
    pub(super) test: fn(Condition) -> Value,
    /// A number that is lowest for the greatest places.
    pub(super) rank: fn() -> Value,
    pub(super) house_number: &'static str,
}

impl Schema {
    /// The schema of a set that has its roads, and two more of its source-layers. An extract may lack the rest.
    pub(super) fn of(layers: &[SourceLayer]) -> Option<&'static Self> {
        SCHEMAS.into_iter().find(|schema| {
            let (roads, field) = schema.roads;
            let has_field =
                |layer: &SourceLayer| layer.fields.is_empty() || layer.fields.iter().any(|has| has == field);
            let others = schema.layers.split(' ').filter(|id| layers.iter().any(|layer| layer.id == *id));
            layers.iter().any(|layer| layer.id == roads && has_field(layer)) && others.count() >= 2
        })
    }

    /// Points a style layer at a subject, if the schema has that.
    pub(super) fn aim(&self, subject: Subject, style_layer: StyleLayer) -> Option<StyleLayer> {
        let (layer, test) = (self.select)(subject)?;
        let style_layer = style_layer.with("source-layer", layer);
        Some(if test == true { style_layer } else { style_layer.only(test) })
    }
}
