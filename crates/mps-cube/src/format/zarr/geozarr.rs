//! The attributes by which GDAL and GeoZarr place an array, as a grid mapping of CF. And GeoZarr's levels of detail.

use std::collections::{BTreeMap, HashSet};

use serde_json::{Map, Value, json};
use xxhash_rust::xxh3::xxh3_64;

use crate::dataset::Variable;

/// The attributes of each group by its path, which ends in `/` unless it is the root's.
pub(super) type Groups = BTreeMap<String, Value>;

/// The groups around a path, from the nearest to the root.
pub(super) fn around(path: &str) -> impl Iterator<Item = &str> {
    path.rmatch_indices('/').map(|(end, _)| &path[..=end]).chain([""])
}

/// Whether some attributes place anything.
pub(super) fn places(attributes: &Value) -> bool {
    let is_placing = |key: &String| key.starts_with("proj:") || key.starts_with("spatial:");
    attributes.as_object().is_some_and(|all| all.keys().any(is_placing))
}

/// The path of each level of a group, with what the group says of it. GeoZarr has listed them in two ways, and
/// ndpyramid has a third.
fn levels<'a>(group: &str, attributes: &'a Value) -> Vec<(String, &'a Value)> {
    let own = &attributes["multiscales"];
    let lists = [&own["layout"], &own[0]["datasets"], &own["tile_matrix_set"]["tileMatrices"]];
    let entries = lists.into_iter().find_map(Value::as_array).into_iter().flatten();
    let named = entries.filter_map(|entry| {
        Some((["asset", "path", "group", "id"].iter().find_map(|key| entry[key].as_str())?, entry))
    });
    let limits =
        own["tile_matrix_limits"].as_object().into_iter().flatten().map(|(name, entry)| (&**name, entry));
    named.chain(limits).map(|(name, entry)| (format!("{group}{}", name.trim_matches('/')), entry)).collect()
}

fn is_within(path: &str, level: &str) -> bool {
    path.strip_prefix(level).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// The most levels of one group.
const MOST_LEVELS: usize = 64;

/// Marks each variable that a finer level of the same group has too.
pub(super) fn mark_overviews(variables: &mut [Variable], groups: &Groups) {
    for (group, attributes) in groups {
        let levels = levels(group, attributes);
        // For each name within a level, the size and the place of each copy.
        let mut copies = BTreeMap::<String, Vec<(u64, usize)>>::new();
        for (nth, variable) in variables.iter().enumerate().filter(|_| !levels.is_empty()) {
            let level = levels.iter().take(MOST_LEVELS).find(|(level, _)| is_within(&variable.name, level));
            let size = variable.shape.iter().fold(1_u64, |size, side| size.saturating_mul(*side));
            if let Some((level, _)) = level {
                copies.entry(variable.name[level.len()..].into()).or_default().push((size, nth));
            }
        }
        for mut all in copies.into_values() {
            all.sort_by_key(|(size, _)| std::cmp::Reverse(*size));
            let finest = variables[all[0].1].name.clone();
            all[1..].iter().for_each(|(_, nth)| variables[*nth].overview_of = Some(finest.clone()));
        }
    }
}

/// Adds a grid mapping for each variable that has none, but has such attributes or lies in a group that has.
pub(super) fn add_mappings(variables: &mut Vec<Variable>, groups: &Groups) {
    let (mut mappings, mut names) = (Vec::new(), HashSet::new());
    let stated = HashSet::<String>::from_iter(variables.iter().map(|it| it.own_name().into()));
    let has_mapping = |it: &Variable| {
        it.text("grid_mapping")
            .is_some_and(|text| text.split([' ', ':', '/']).any(|word| stated.contains(word)))
    };
    for variable in variables.iter_mut().filter(|it| it.shape.len() >= 2 && !has_mapping(it)) {
        let found = |keys: &[&str]| inherited(variable, groups, keys);
        let Some(crs) = found(&["_CRS", "proj:wkt2", "proj:code", "proj:epsg", "proj:projjson"]) else {
            continue;
        };
        let dimensions = found(&["spatial:dimensions"]);
        let mut mapping = Map::from_iter([("crs_wkt".into(), crs_text(&crs).into())]);
        let is_affine = found(&["spatial:transform_type"]).is_none_or(|kind| kind == "affine");
        mapping.extend(
            transform(variable, groups).filter(|_| is_affine).map(|it| ("GeoTransform".into(), json!(it))),
        );
        let name = format!("crs-{:x}", xxh3_64(Value::Object(mapping.clone()).to_string().as_bytes()));
        variable.attributes.insert("grid_mapping".into(), name.clone().into());
        variable.attributes.extend(dimensions.map(|it| ("spatial:dimensions".into(), it)));
        mappings.extend(names.insert(name.clone()).then(|| Variable::of_attributes(&name, mapping)));
    }
    variables.append(&mut mappings);
}

/// The first of some attributes that the variable has, or else its level or the nearest group around it.
fn inherited(variable: &Variable, groups: &Groups, keys: &[&str]) -> Option<Value> {
    let find = |all: &Map<String, Value>| {
        keys.iter().find_map(|key| all.get(*key).filter(|it| !it.is_null())).cloned()
    };
    let of_group = |group: &str| {
        let attributes = groups.get(group)?;
        let level = levels(group, attributes).into_iter().find(|(level, _)| is_within(&variable.name, level));
        level.and_then(|(_, entry)| find(entry.as_object()?)).or_else(|| find(attributes.as_object()?))
    };
    find(&variable.attributes).or_else(|| around(&variable.name).find_map(of_group))
}

fn crs_text(crs: &Value) -> String {
    // GDAL gives up to three spellings.
    let own = ["wkt", "url", "projjson"].iter().find_map(|key| crs.get(key)).unwrap_or(crs);
    own.as_str().map_or_else(|| own.to_string(), String::from)
}

/// In GDAL's order.
fn transform(variable: &Variable, groups: &Groups) -> Option<[f64; 6]> {
    let found = |keys: &[&str]| inherited(variable, groups, keys);
    let numbers =
        |keys: &[&str]| found(keys)?.as_array()?.iter().map(Value::as_f64).collect::<Option<Vec<_>>>();
    let names = found(&["spatial:dimensions"]);
    let side = |from_end: usize| {
        let name = names.as_ref().and_then(|names| names.as_array()?.iter().nth_back(from_end)?.as_str());
        let axis = name.and_then(|name| variable.dimensions.iter().position(|own| own == name));
        variable.shape[axis.unwrap_or(variable.shape.len() - 1 - from_end)] as f64
    };
    // A group's transform is for arrays of the shape that it gives.
    let fits = numbers(&["spatial:shape"]).is_none_or(|shape| shape.ends_with(&[side(1), side(0)]));
    // The numbers are those of the cells' centres, and not of their edges.
    let node = f64::from(found(&["spatial:registration"]).is_some_and(|it| it == "node"));
    let [a, b, c, d, e, f] = match (
        numbers(&["spatial:transform", "proj:transform"]).filter(|_| fits),
        numbers(&["spatial:bbox", "proj:bbox"]),
    ) {
        (Some(terms), _) => *terms.first_chunk()?,
        (None, bbox) => {
            let [west, south, east, north] = bbox?.try_into().ok()?;
            [(east - west) / (side(0) - node), 0.0, west, 0.0, (south - north) / (side(1) - node), north]
        }
    };
    Some([c - node * (a + b) / 2.0, a, b, f - node * (d + e) / 2.0, d, e])
}
