//! Reading the nodes and the faces of a mesh. A fault continues "it cannot be placed:".

use std::collections::HashMap;
use std::sync::Arc;

use mps_input::Work;
use mps_projection::{Crs, LatLon, Point};
use mps_raster::{Polygons, UnstructuredGrid};
use xxhash_rust::xxh3::Xxh3;

use super::super::Context;
use super::super::axes::{self, Axis};
use super::super::grid::{Failure, Grid};
use super::super::mapping::{self, Plane};
use super::topology::{Corners, Topology};
use super::{hashed, read, whole};
use crate::dataset::Variable;

/// The most faces, the most nodes, the most corners of a face, and the most numbers in the table of corners.
const MOST_FACES: u64 = 1 << 25;
const MOST_NODES: u64 = 1 << 26;
const MOST_CORNERS: u64 = 64;
const LARGEST_TABLE: u64 = 1 << 27;
/// The faces that are read at a time.
const SLAB: u64 = 1 << 18;

pub(super) fn grid(
    context: &Context,
    mesh: &Topology,
    is_on_nodes: bool,
    (known, given): (&mut HashMap<u64, Arc<Grid>>, Option<&Crs>),
) -> Result<Arc<Grid>, Failure> {
    let table = mesh.corners.as_ref().map_or(mesh.nodes[0], |it| it.variable);
    let (faces, size) = (mesh.faces().1, table.shape[0].saturating_mul(table.shape[1]));
    for (count, noun, most) in [
        (faces, "faces", MOST_FACES),
        (mesh.nodes[0].shape[0], "nodes", MOST_NODES),
        (size / faces.max(1), "corners to a face", MOST_CORNERS),
        (size, "corners in all", LARGEST_TABLE),
    ] {
        if !(1..=most).contains(&count) {
            return Err(format!("its mesh has {count} {noun}, and must have from 1 to {most}").into());
        }
    }
    let plane = plane(context, mesh, given)?;
    let mut polygons = Polygons::default();
    match &mesh.corners {
        Some(corners) => {
            read_corners(corners, &places(mesh.nodes, &whole(mesh.nodes[0]), &plane)?, &mut polygons)?;
        }
        None => read_bounds(mesh.nodes, &plane, &mut polygons)?,
    }
    // Near a pole, the direction of a wind depends on the meridian at which the model gives it.
    if let Some(centres) =
        mesh.centres.filter(|[x, _]| !is_on_nodes && axes::axis(x) == axes::axis(mesh.units()[0]))
    {
        let centres = places(centres, &whole(centres[0]), &plane)?.into_iter().collect::<Option<_>>();
        polygons.centres = centres.unwrap_or_default();
    }
    (polygons.is_on_nodes, polygons.plane) =
        (is_on_nodes, (!plane.is_in_degrees).then(|| plane.projection.clone()));

    let kind = format!("{} mesh, on its {}", mesh.convention, if is_on_nodes { "nodes" } else { "faces" });
    let mut hasher = Xxh3::new();
    hasher.update(&[u8::from(is_on_nodes)]);
    hasher.update(&polygons.counts);
    polygons.corners.iter().for_each(|node| hasher.update(&node.to_le_bytes()));
    polygons.nodes.iter().flat_map(|it| [it.lat(), it.lon()]).for_each(|it| hasher.update(&it.to_le_bytes()));
    hashed(known, (hasher.digest(), kind, plane.is_in_degrees), || UnstructuredGrid::mesh(polygons))
}

impl Topology<'_> {
    /// The coordinates that say what its nodes are measured in. Bounds share the attributes of their centres.
    fn units(&self) -> [&Variable; 2] {
        self.centres.filter(|_| self.corners.is_none()).unwrap_or(self.nodes)
    }
}

fn plane(context: &Context, mesh: &Topology, given: Option<&Crs>) -> Result<Plane, Failure> {
    let pair @ [x, _] = mesh.units();
    let is_of_a_model = ["ICON", "MPAS"].contains(&mesh.convention);
    let mut plane = match axes::axis(x) {
        _ if is_of_a_model => Plane::wgs84(),
        Some(Axis::Longitude) => mapping::degrees(context, mesh.mapping, x, given),
        _ => mapping::plane(context, mesh.mapping, Some(x), given)?,
    };
    // Both models write radians, and MPAS's older files do not say so.
    if is_of_a_model && x.text("units").is_none() {
        plane.scales = [1.0_f64.to_degrees(); 2];
    }
    Ok(plane.in_units_of(context, pair)?)
}

/// The places in some ranges of two coordinates, or `None` where they are missing or off the Earth.
fn places(
    pair: [&Variable; 2],
    ranges: &[std::ops::Range<u64>],
    plane: &Plane,
) -> Result<Vec<Option<LatLon>>, Failure> {
    let place = |(x, y): (f64, f64)| {
        let mut point =
            Some(Point::new(x * plane.scales[0], y * plane.scales[1])).filter(|_| (x + y).is_finite())?;
        if plane.is_in_degrees {
            // A pole in radians may be rounded past 90°.
            let place = Some(LatLon::clamped(point.y, point.x))
                .filter(|_| point.y.abs() < 90.001 && point.x.abs() < 721.0)?;
            point = Point::new(place.lon(), place.lat());
        }
        plane.projection.inverse(point)
    };
    Ok(read(pair[0], ranges)?.into_iter().zip(read(pair[1], ranges)?).map(place).collect())
}

fn slabs(faces: u64) -> impl Iterator<Item = std::ops::Range<u64>> {
    (0..faces).step_by(SLAB as usize).map(move |first| first..faces.min(first + SLAB))
}

fn read_corners(corners: &Corners, nodes: &[Option<LatLon>], polygons: &mut Polygons) -> Result<(), Failure> {
    let &Corners { variable, axis, first, counts } = corners;
    let (name, widest) = (&variable.name, variable.shape[1 - axis] as usize);
    let fills = [
        variable.numbers("_FillValue"),
        variable.numbers("missing_value"),
        Vec::from_iter(variable.default_fill),
    ]
    .concat();
    for faces in slabs(variable.shape[axis]) {
        Work::check()?;
        let mut ranges = whole(variable);
        ranges[axis] = faces.clone();
        let (table, length) = (read(variable, &ranges)?, (faces.end - faces.start) as usize);
        let counts = counts.map(|own| read(own, std::slice::from_ref(&faces))).transpose()?;
        for (row, face) in faces.enumerate() {
            let before = polygons.corners.len();
            for corner in 0..counts.as_ref().map_or(widest, |counts| widest.min(counts[row] as usize)) {
                let stored = table[if axis == 0 { row * widest + corner } else { corner * length + row }];
                // Many files pad a row with one of these, and do not declare it.
                let is_padding = corner >= 3 && (stored == -1.0 || stored == first - 1.0);
                // Zarr's own fill value is 0 unless its writer has chosen another.
                if is_padding || stored.is_nan() || stored != first && fills.contains(&stored) {
                    continue;
                }
                let node = stored - first;
                match nodes.get(node as usize).filter(|_| node >= 0.0 && node.fract() == 0.0) {
                    Some(Some(_)) => polygons.corners.push(node as u32),
                    Some(None) => {
                        return Err(format!("the node {stored} of its mesh has no place on the Earth").into());
                    }
                    None => {
                        let last = first + nodes.len() as f64 - 1.0;
                        return Err(format!(
                            "its {name} gives the face {face} the node {stored}, but the nodes are from {first} to {last}. \
                             Check `start_index` and `_FillValue`"
                        )
                        .into());
                    }
                }
            }
            polygons.counts.push((polygons.corners.len() - before) as u8);
        }
    }
    polygons.nodes = nodes.iter().map(|node| node.unwrap_or(LatLon::clamped(0.0, 0.0))).collect();
    Ok(())
}

/// Reads faces that each have their own corners, and makes one node of those at one place.
fn read_bounds(bounds: [&Variable; 2], plane: &Plane, polygons: &mut Polygons) -> Result<(), Failure> {
    let (mut numbers, widest) = (HashMap::new(), bounds[0].shape[1]);
    for faces in slabs(bounds[0].shape[0]) {
        Work::check()?;
        for row in places(bounds, &[faces, 0..widest], plane)?.chunks(widest as usize) {
            for place in row.iter().flatten() {
                let node = numbers.entry([place.lat(), place.lon()].map(f64::to_bits)).or_insert_with(|| {
                    polygons.nodes.push(*place);
                    polygons.nodes.len() as u32 - 1
                });
                polygons.corners.push(*node);
            }
            polygons.counts.push(row.iter().flatten().count() as u8);
        }
    }
    Ok(())
}
