//! TopoJSON 1.0, whose shapes are made of shared arcs.

use geozero::error::{GeozeroError, Result as Processed};
use mps_input::Error;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::placing::DeclaredCrs;
use super::{MOST_TABLES, Source, Table};
use crate::GeoJson;
use crate::geojson::Kind;

#[derive(Deserialize)]
pub(super) struct Topology {
    transform: Option<Transform>,
    #[serde(default)]
    arcs: Vec<Vec<Vec<f64>>>,
    objects: Map<String, Value>,
}

#[derive(Clone, Copy, Deserialize)]
struct Transform {
    scale: [f64; 2],
    translate: [f64; 2],
}

/// `None` unless the text says that it is a topology.
pub(super) fn parse(text: &str) -> Option<serde_json::Result<Topology>> {
    #[derive(Deserialize)]
    struct Typed {
        r#type: String,
    }
    let typed: Typed = text.contains("\"Topology\"").then(|| serde_json::from_str(text).ok())??;
    (typed.r#type == "Topology").then(|| serde_json::from_str(text))
}

/// Each of several objects is a source-layer.
pub(super) fn read(source: &Source, topology: serde_json::Result<Topology>) -> Result<Vec<GeoJson>, Error> {
    let mut topology =
        topology.map_err(|error| source.refusal(format!("is not TopoJSON: {error}. Export it again.")))?;
    if topology.objects.len() > MOST_TABLES {
        return Err(source.too_many_tables("objects"));
    }
    let positions = topology.objects.values().map(|object| topology.count(object)).sum();
    Table::new(source.room).check_positions(positions).map_err(|error| source.faulty(error))?;
    // With a transform, each position of an arc is a step from the one before.
    for arc in topology.arcs.iter_mut().filter(|_| topology.transform.is_some()) {
        let mut sum = [0.0; 2];
        for (number, axis) in arc.iter_mut().flat_map(|position| position.iter_mut().zip(0..2)) {
            sum[axis] += *number;
            *number = sum[axis];
        }
    }
    let object = |(name, object): (&String, &Value)| {
        let mut table = Table::new(source.room);
        let listed = object["geometries"].as_array().map_or(std::slice::from_ref(object), Vec::as_slice);
        for feature in listed {
            let properties = feature["properties"].as_object().cloned().unwrap_or_default();
            let added = topology
                .add(feature, &mut table)
                .and_then(|()| table.end_feature(feature.get("id").cloned(), properties));
            added.map_err(|error| source.faulty(error))?;
        }
        table.finish(source, (topology.objects.len() > 1).then_some(name), DeclaredCrs::Degrees)
    };
    topology.objects.iter().map(object).collect()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

impl Topology {
    /// The arc with a number, and whether it is backwards. One with the number −1 − n is arc n backwards.
    fn arc(&self, number: &Value) -> Option<(bool, &[Vec<f64>])> {
        number.as_i64().and_then(|it| Some((it < 0, &self.arcs.get(usize::try_from(it.max(!it)).ok()?)?[..])))
    }

    /// The positions in all the arcs that a geometry, or some list within it, names.
    fn count(&self, part: &Value) -> usize {
        match part {
            Value::Object(_) => self.count(&part["arcs"]) + self.count(&part["geometries"]),
            Value::Array(list) => list.iter().map(|inner| self.count(inner)).sum(),
            number => self.arc(number).map_or(0, |(_, arc)| arc.len()),
        }
    }

    fn placed(&self, position: &[f64]) -> [f64; 2] {
        let Transform { scale, translate } =
            self.transform.unwrap_or(Transform { scale: [1.0; 2], translate: [0.0; 2] });
        [0, 1]
            .map(|axis| position.get(axis).map_or(f64::NAN, |number| number * scale[axis] + translate[axis]))
    }

    fn add(&self, geometry: &Value, table: &mut Table) -> Processed<()> {
        let point = |at: &Value| self.placed(&Vec::from_iter(items(at).iter().filter_map(Value::as_f64)));
        let polygon = |rings: &Value, table: &mut Table| {
            let mut kinds = [Kind::Outer].into_iter().chain(std::iter::repeat(Kind::Hole)).zip(items(rings));
            kinds.try_for_each(|(kind, ring)| self.path(kind, ring, table))
        };
        let (arcs, coordinates) = (&geometry["arcs"], &geometry["coordinates"]);
        match geometry["type"].as_str() {
            Some("Point") => table.path(Kind::Points, [point(coordinates)]),
            Some("MultiPoint") => table.path(Kind::Points, items(coordinates).iter().map(point)),
            Some("LineString") => self.path(Kind::Line, arcs, table),
            Some("MultiLineString") => {
                items(arcs).iter().try_for_each(|line| self.path(Kind::Line, line, table))
            }
            Some("Polygon") => polygon(arcs, table),
            Some("MultiPolygon") => items(arcs).iter().try_for_each(|rings| polygon(rings, table)),
            Some("GeometryCollection") => {
                items(&geometry["geometries"]).iter().try_for_each(|it| self.add(it, table))
            }
            Some(other) => {
                Err(GeozeroError::Geometry(format!("it has a geometry of the unknown type {other:?}")))
            }
            None => Ok(()),
        }
    }

    /// An arc starts where the one before it ends.
    fn path(&self, kind: Kind, numbers: &Value, table: &mut Table) -> Processed<()> {
        for (nth, number) in items(numbers).iter().enumerate() {
            let (is_reversed, arc) =
                self.arc(number).ok_or_else(|| GeozeroError::Geometry(format!("it has no arc {number}")))?;
            for step in usize::from(nth > 0)..arc.len() {
                let [x, y] = self.placed(&arc[if is_reversed { arc.len() - 1 - step } else { step }]);
                table.position(x, y)?;
            }
        }
        table.path(kind, [])
    }
}
