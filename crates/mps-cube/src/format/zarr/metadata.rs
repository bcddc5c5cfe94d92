//! From the document of an array, in either version, to a variable. A fault continues a sentence about the array.

use std::sync::{Arc, Mutex};

use base64::Engine;
use mps_raster::BlockCache;
use mps_storage::Folder;
use serde_json::Value;

use super::array::{Shards, ZarrArray};
use super::codecs::Codecs;
use super::types::{Stored, time_attributes};
use crate::dataset::{MOST_DIMENSIONS, NumberType, Variable};

/// The most chunks in a shard.
const MOST_IN_SHARD: u64 = 1 << 22;

/// The names of an array's dimensions. xarray keeps those of version 2 among the attributes.
pub(super) fn dimensions(node: &Value) -> Option<Vec<&str>> {
    node["dimension_names"]
        .as_array()
        .or(node["attributes"]["_ARRAY_DIMENSIONS"].as_array())?
        .iter()
        .map(Value::as_str)
        .collect()
}

fn sides(list: &Value, rank: usize) -> Result<Vec<u64>, String> {
    let sides = list.as_array().and_then(|list| {
        list.iter().map(|side| side.as_u64().filter(|side| *side < 1 << 40)).collect::<Option<Vec<_>>>()
    });
    sides
        .filter(|sides| sides.len() == rank)
        .ok_or_else(|| format!("has the shape {list:.80}, which does not fit its dimensions"))
}

fn fill(value: &Value, kind: NumberType) -> f64 {
    let bits = value.as_str().and_then(|text| u64::from_str_radix(text.strip_prefix("0x")?, 16).ok());
    match (value.as_f64().or(value.as_bool().map(f64::from)), bits) {
        (Some(number), _) if kind == NumberType::F32 => f64::from(number as f32),
        (Some(number), _) => number,
        (_, Some(bits)) if kind == NumberType::F32 => f32::from_bits(bits as u32).into(),
        (_, Some(bits)) if kind == NumberType::F64 => f64::from_bits(bits),
        // zarr-python stores no chunk of zeros in an array that has no fill value.
        _ if value.is_null() => 0.0,
        _ => f64::NAN,
    }
}

/// `None` for an array of anything but numbers.
pub(super) fn variable(
    folder: &Folder,
    path: &str,
    node: &Value,
    cache: &BlockCache,
) -> Result<Option<Variable>, String> {
    let (mut attributes, rank) = (
        node["attributes"].as_object().cloned().unwrap_or_default(),
        node["shape"].as_array().map_or(0, Vec::len),
    );
    // A grid mapping's one value may be text, and is never read.
    let Some(stored @ Stored { kind, .. }) = Stored::of(node) else {
        return Ok((rank == 0).then(|| Variable::of_attributes(path, attributes)));
    };
    attributes.extend(time_attributes(node).into_iter().flatten().map(|(key, value)| (key.into(), value)));
    if rank > MOST_DIMENSIONS {
        return Err(format!("has {rank} dimensions, and the limit is {MOST_DIMENSIONS}"));
    }
    let names = dimensions(node).or((rank == 0).then(Vec::new)).filter(|names| names.len() == rank);
    let names = names.ok_or("has no names for its dimensions. Write it with xarray")?;
    let (shape, fill, is_second) =
        (sides(&node["shape"], rank)?, fill(&node["fill_value"], kind), node["dtype"].is_string());
    // xarray writes that of version 3 as the bytes of a double, and takes the store's own for it in version 2.
    let coded = attributes
        .get("_FillValue")
        .and_then(|it| base64::prelude::BASE64_STANDARD.decode(it.as_str()?).ok());
    let missing = coded.and_then(|bytes| Some(f64::from_le_bytes(bytes.try_into().ok()?)));
    let has_fill = !node["fill_value"].is_null();
    let missing =
        missing.or((is_second && has_fill && !attributes.contains_key("_FillValue")).then_some(fill));
    attributes.extend(missing.map(|number| ("_FillValue".into(), number.into())));

    let (mut shards, encoding) = (None, &node["chunk_key_encoding"]);
    let mut chunk = sides(
        if is_second { &node["chunks"] } else { &node["chunk_grid"]["configuration"]["chunk_shape"] },
        rank,
    )?;
    let codecs = if is_second {
        Codecs::second(node, rank, stored)?
    } else if node["chunk_grid"]["name"] != "regular" || node["storage_transformers"].get(0).is_some() {
        return Err("has chunks of several sizes or a storage transformer, which mps lacks".into());
    } else {
        match node["codecs"].as_array().map(Vec::as_slice) {
            Some([only]) if only["name"] == "sharding_indexed" => {
                let (own, inner) =
                    (&only["configuration"], sides(&only["configuration"]["chunk_shape"], rank)?);
                let counts = chunk.iter().zip(&inner).map(|(outer, inner)| {
                    outer.checked_div(*inner).filter(|count| *count > 0 && count * inner == *outer)
                });
                let is_few = |counts: &Vec<u64>| {
                    counts.iter().fold(1_u64, |all, count| all.saturating_mul(*count)) <= MOST_IN_SHARD
                };
                let counts = counts
                    .collect::<Option<Vec<_>>>()
                    .filter(is_few)
                    .ok_or("has shards that are not a few whole chunks")?;
                let has_checksum = own["index_codecs"]
                    .as_array()
                    .is_some_and(|all| all.iter().any(|it| it["name"] == "crc32c"));
                shards = Some(Shards {
                    counts,
                    is_first: own["index_location"] == "start",
                    has_checksum,
                    indexes: cache.chunks(true),
                });
                chunk = inner;
                Codecs::third(&own["codecs"], rank, stored)?
            }
            _ => Codecs::third(&node["codecs"], rank, stored)?,
        }
    };
    if chunk.contains(&0) {
        return Err("has chunks of no size".into());
    }
    let has_prefix = !is_second && encoding["name"] != "v2";
    let separator = node["dimension_separator"].as_str().or(encoding["configuration"]["separator"].as_str());
    let separator = if separator.map_or(has_prefix, |it| it == "/") { "/" } else { "." };
    let array = ZarrArray {
        folder: folder.clone(),
        path: path.into(),
        has_prefix,
        separator,
        chunk: chunk.clone(),
        shape: shape.clone(),
        fill,
        has_fill,
        codecs,
        shards,
        readable: Mutex::default(),
    };
    let sides = names.into_iter().map(String::from).zip(shape).collect();
    Ok(Some(Variable::new(path, sides, kind, attributes, Arc::new(array)).in_chunks(chunk, cache)))
}
