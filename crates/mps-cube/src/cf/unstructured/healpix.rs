//! HEALPix, as CF 1.13 (appendix F), ICON's and IFS's output, and xdggs describe it.

use std::sync::Arc;

use mps_raster::UnstructuredGrid;
use xxhash_rust::xxh3::Xxh3;

use super::super::axes;
use super::super::grid::{Failure, Grid};
use super::{KnownGrids, hashed, read, whole};
use crate::dataset::{Dataset, Variable};

/// The most cells of the whole sphere, which are those of level 12, and the most whose indices are listed.
const MOST_CELLS: u64 = 12 << 24;
const MOST_LISTED: u64 = 1 << 25;
/// The indices at each end of a complete list that show whether it is in order.
const CHECKED: u64 = 4096;

pub(super) fn is_mapping(variable: &Variable) -> bool {
    let says = |key| variable.text(key).is_some_and(|name| name.eq_ignore_ascii_case("healpix"));
    says("grid_mapping_name") || says("grid_name") || variable.number("healpix_nside").is_some()
}

pub(super) fn is_index(variable: &Variable) -> bool {
    variable.shape.len() == 1
        && (variable.text("standard_name") == Some("healpix_index")
            || variable.text("grid_name").is_some() && is_mapping(variable)
            || ["cell", "cells", "cell_ids"].contains(&variable.own_name()))
}

/// The nside, and whether the order is the nested one.
fn parameters(mapping: &Variable) -> Result<(u64, bool), String> {
    let level = ["refinement_level", "level", "resolution"].into_iter().find_map(|key| mapping.number(key));
    let nside = mapping.number("healpix_nside").or(level.map(f64::exp2));
    let order = ["indexing_scheme", "healpix_order"].into_iter().find_map(|key| mapping.text(key));
    let is_nested = match order.map(str::to_ascii_lowercase).as_deref() {
        Some("nest" | "nested") => true,
        Some("ring") => false,
        Some(other) => {
            return Err(format!("its HEALPix order is {other:.40?}, and mps reads nested and ring"));
        }
        None => {
            return Err(format!(
                "its {} does not say whether it is nested or ring. Add `indexing_scheme`",
                mapping.name
            ));
        }
    };
    let is_flattened = mapping.number("inverse_flattening").is_some_and(|it| it != 0.0)
        || mapping.number("semi_minor_axis").is_some_and(|it| Some(it) != mapping.number("semi_major_axis"))
        || mapping.text("ellipsoid").is_some_and(|it| !it.to_ascii_lowercase().contains("sphere"));
    if is_flattened {
        return Err("its HEALPix grid is on an ellipsoid, and mps reads only that of a sphere".into());
    }
    let nside = nside.filter(|it| it.fract() == 0.0 && (1.0..1e9).contains(it));
    let lacking = || format!("its {} has no whole `refinement_level` or `healpix_nside`", mapping.name);
    Ok((nside.ok_or_else(lacking)? as u64, is_nested))
}

/// The grid of a variable and its dimension of cells, if it has one of some `mappings`.
pub(super) fn place(
    dataset: &Dataset,
    variable: &Variable,
    mappings: &[&Variable],
    known: &mut KnownGrids,
) -> Result<Option<(Arc<Grid>, usize)>, Failure> {
    let listed =
        || ["grid_mapping", "coordinates"].into_iter().flat_map(|key| axes::listed(dataset, variable, key));
    let near = mappings
        .iter()
        .copied()
        .filter(|it| it.group == variable.group && variable.text("grid_mapping").is_none());
    let Some(mapping) = listed().find(|it| is_mapping(it)).or_else(|| near.into_iter().next()) else {
        return Ok(None);
    };
    let (nside, is_nested) = parameters(mapping)?;
    let (total, axes) = (12 * nside * nside, 0..variable.shape.len());
    let along = |own: &Variable| {
        axes.clone().find(|axis| {
            own.dimensions[0] == variable.dimensions[*axis] && own.shape[0] == variable.shape[*axis]
        })
    };
    let candidates =
        listed().chain([mapping]).chain(axes.clone().filter_map(|axis| axes::along(dataset, variable, axis)));
    let index = candidates.filter(|it| is_index(it)).find_map(|it| Some((it, along(it)?)));
    let Some(axis) =
        index.map(|(_, axis)| axis).or(axes.clone().rfind(|axis| variable.shape[*axis] == total))
    else {
        let problem = format!(
            "none of its dimensions has the {total} cells of nside {nside}, or a coordinate `healpix_index`"
        );
        return if variable.text("grid_mapping").is_some() { Err(problem.into()) } else { Ok(None) };
    };
    let (index, count) = (index.map(|(index, _)| index), variable.shape[axis]);
    let name = format!("{} {:?}", mapping.name, index.map(|it| &it.name));
    let grid = known.named(name, |known| {
        let is_in_order = |index| {
            let ends = [0..CHECKED.min(count), count.saturating_sub(CHECKED)..count];
            ends.into_iter().try_fold(true, |all, range| {
                let values = read(index, std::slice::from_ref(&range))?;
                Ok::<_, Failure>(all && values.into_iter().eq(range.map(|nth| nth as f64)))
            })
        };
        let index = match index {
            Some(index) if count != total || !is_in_order(index)? => Some(index),
            _ => None,
        };
        let most = if index.is_some() { MOST_LISTED } else { MOST_CELLS };
        if !(1..=most).contains(&count) {
            return Err(format!(
                "it has {count} HEALPix cells, and the limit is {most}. Use a coarser level"
            )
            .into());
        }
        let indices = index.map(|index| read(index, &whole(index))).transpose()?;
        let (kind, mut hasher) =
            (format!("HEALPix of nside {nside}, {}", if is_nested { "nested" } else { "ring" }), Xxh3::new());
        hasher.update(kind.as_bytes());
        indices.iter().flatten().for_each(|index| hasher.update(&index.to_le_bytes()));
        hashed(known, (hasher.digest(), kind, true), || {
            UnstructuredGrid::healpix(nside, is_nested, indices.as_deref())
        })
    })?;
    Ok(Some((grid, axis)))
}
