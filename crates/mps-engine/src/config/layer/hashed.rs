//! The values by which a layer's keys are known in its fingerprint.
//!
//! Stores know tiles by them, so every text here is a released format. Some of it reads like Rust, but it must not follow
//! a type that is renamed.

use mps_cube::WindAxes;
use mps_features::{Bins, LongEdges, Symbols};
use mps_paint::{Blend, Classes, Stretch};
use mps_raster::Terrain;
use serde::Serialize;
use serde_json::{Value, json};

use super::LayerSpec;

pub(super) fn list(items: &[impl Serialize]) -> Value {
    if items.is_empty() { Value::Null } else { json!(items) }
}

/// By its eastern edge, a world from 0° to 360° would look like one from −180°.
pub(super) fn bounds(spec: &LayerSpec) -> Value {
    json!(spec.source.bounds.map(|edges| [edges.west(), edges.south(), edges.width(), edges.north()]))
}

pub(super) fn long_edges(spec: &LayerSpec) -> Value {
    json!(spec.source.long_edges.map(LongEdges::key))
}

pub(super) fn dates(spec: &LayerSpec) -> Value {
    json!(spec.source.cube.dates.as_ref().map(|pattern| format!("DatePattern({:?})", pattern.as_str())))
}

pub(super) fn terrain(spec: &LayerSpec) -> Value {
    json!(Some(spec.look.terrain).filter(|it| *it != Terrain::default()).map(Terrain::settings_key))
}

pub(super) fn bins(spec: &LayerSpec) -> Value {
    let text = |Bins { grid, level, value, statistic, time }: &Bins| {
        format!("{} {level} {value:?} {} {time:?}", grid.name(), statistic.name())
    };
    json!(spec.source.bins().map(text))
}

/// As they are written, so that a new secret in the environment leaves the stored tiles.
pub(super) fn headers(spec: &LayerSpec) -> Value {
    list(&Vec::from_iter(spec.source.headers.iter().map(|(name, value)| (name, value.written()))))
}

pub(super) fn stretch(spec: &LayerSpec) -> Value {
    match spec.look.scale.stretch {
        Stretch::Log => "log".into(),
        Stretch::Symmetric => "symmetric".into(),
        _ => Value::Null,
    }
}

pub(super) fn classes(spec: &LayerSpec) -> Value {
    json!(spec.look.scale.classes.as_ref().map(Classes::to_string))
}

pub(super) fn opacity(spec: &LayerSpec) -> Value {
    json!(Some(spec.look.composite.opacity).filter(|it| *it < 1.0))
}

pub(super) fn blend(spec: &LayerSpec) -> Value {
    json!(Some(spec.look.composite.blend).filter(|it| *it != Blend::Normal).map(Blend::name))
}

/// The table itself is hashed with the layer's files.
pub(super) fn join(spec: &LayerSpec) -> Value {
    json!(spec.source.join.as_ref().map(|join| [Some(&join.on), join.to.as_ref()]))
}

pub(super) fn wind_axes(spec: &LayerSpec) -> Value {
    json!(spec.source.cube.wind_axes.map(|axes| if axes == WindAxes::Grid { "grid" } else { "earth" }))
}

pub(super) fn symbols(spec: &LayerSpec) -> Value {
    json!(Some(spec.look.symbols).filter(|it| *it != Symbols::default()).map(Symbols::name))
}
