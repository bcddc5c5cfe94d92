//! Finding the variables that describe a mesh: by UGRID 1.0, by the names of ICON and of MPAS, or by CF's bounds (§7.1).

use super::super::axes::{self, Axis};
use crate::dataset::{Dataset, Variable};

/// The most meshes in a file that are looked at.
const MOST_MESHES: usize = 64;
/// The names of a model's longitudes and latitudes of nodes, its faces' nodes, and its longitudes and latitudes of faces.
const MODELS: [(&str, [&str; 5]); 2] = [
    ("ICON", ["vlon", "vlat", "vertex_of_cell", "clon", "clat"]),
    ("MPAS", ["lonVertex", "latVertex", "verticesOnCell", "lonCell", "latCell"]),
];

pub(super) struct Topology<'a> {
    /// Whose convention it follows.
    pub(super) convention: &'static str,
    /// The x and the y of each node. With no `corners`, they have a row of nodes for each face.
    pub(super) nodes: [&'a Variable; 2],
    pub(super) corners: Option<Corners<'a>>,
    /// The x and the y of each face.
    pub(super) centres: Option<[&'a Variable; 2]>,
    pub(super) mapping: Option<&'a Variable>,
    /// UGRID's variable that names the others.
    own: Option<&'a Variable>,
}

/// The nodes of each face.
pub(super) struct Corners<'a> {
    pub(super) variable: &'a Variable,
    /// Its dimension of faces.
    pub(super) axis: usize,
    /// The number of the first node.
    pub(super) first: f64,
    /// How many corners each face has, if the rest of its row may hold anything.
    pub(super) counts: Option<&'a Variable>,
}

impl<'a> Topology<'a> {
    pub(super) fn all(dataset: &'a Dataset) -> Vec<Self> {
        let stated = dataset.variables.iter().filter(|it| it.text("cf_role") == Some("mesh_topology"));
        let stated = stated.filter_map(|own| Self::of_ugrid(dataset, own));
        let of_models = MODELS.iter().filter_map(|(model, names)| Self::of_model(dataset, model, names));
        let longitudes = dataset.variables.iter().filter(|it| is_bounded(dataset, it, Axis::Longitude));
        let bounded = longitudes.take(MOST_MESHES).filter_map(|lon| Self::of_bounds(dataset, lon));
        stated.chain(of_models).chain(bounded).take(MOST_MESHES).collect()
    }

    fn of_ugrid(dataset: &'a Dataset, own: &'a Variable) -> Option<Self> {
        let pair = |key| {
            let all = Vec::from_iter(axes::listed(dataset, own, key).filter(|it| it.shape.len() == 1));
            let find = |wanted| all.iter().copied().find(|it| axes::axis(it) == Some(wanted));
            let named = find(Axis::Longitude).zip(find(Axis::Latitude)).or(find(Axis::X).zip(find(Axis::Y)));
            named.map(<[_; 2]>::from).or(all.first_chunk().copied()).filter(|[x, y]| x.shape == y.shape)
        };
        let variable =
            axes::listed(dataset, own, "face_node_connectivity").next().filter(|it| it.shape.len() == 2)?;
        let axis = usize::from(own.text("face_dimension") == Some(&variable.dimensions[1]));
        let nodes = pair("node_coordinates")?;
        let users = [nodes[0], own]
            .into_iter()
            .chain(dataset.variables.iter().filter(|it| it.text("mesh") == Some(own.own_name())));
        let only = || {
            let mut all = dataset.variables.iter().filter(|it| axes::is_mapping(it));
            all.next().filter(|_| all.next().is_none())
        };
        Some(Self {
            convention: "UGRID",
            nodes,
            corners: Some(Corners {
                variable,
                axis,
                first: variable.number("start_index").unwrap_or(0.0),
                counts: None,
            }),
            centres: pair("face_coordinates").filter(|[x, _]| x.shape[0] == variable.shape[axis]),
            mapping: users.flat_map(|it| axes::listed(dataset, it, "grid_mapping")).next().or_else(only),
            own: Some(own),
        })
    }

    fn of_model(dataset: &'a Dataset, convention: &'static str, names: &[&str; 5]) -> Option<Self> {
        let [x, y, variable, lon, lat] = names.map(|name| dataset.get(name));
        let pair = |x: Option<&'a Variable>, y: Option<&'a Variable>| {
            Some([x?, y?]).filter(|[x, y]| x.shape.len() == 1 && x.shape == y.shape)
        };
        let (variable, axis) =
            (variable.filter(|it| it.shape.len() == 2)?, usize::from(convention == "ICON"));
        let has_each_face = |it: &Variable| it.shape == [variable.shape[axis]];
        let counts = dataset.get("nEdgesOnCell").filter(|it| has_each_face(it));
        let (corners, centres) = (
            Corners { variable, axis, first: 1.0, counts },
            pair(lon, lat).filter(|[x, _]| has_each_face(x)),
        );
        Some(Self {
            convention,
            nodes: pair(x, y)?,
            corners: Some(corners),
            centres,
            mapping: None,
            own: None,
        })
    }

    fn of_bounds(dataset: &'a Dataset, lon: &'a Variable) -> Option<Self> {
        let is_partner = |it: &&Variable| it.dimensions == lon.dimensions && it.group == lon.group;
        let lat =
            dataset.variables.iter().filter(is_partner).find(|it| is_bounded(dataset, it, Axis::Latitude))?;
        let nodes @ [x, y] = [bounds(dataset, lon)?, bounds(dataset, lat)?];
        let centres = Some([lon, lat]);
        (x.shape == y.shape).then_some(Self {
            convention: "CF",
            nodes,
            corners: None,
            centres,
            mapping: None,
            own: None,
        })
    }

    /// The name and the length of its dimension of faces.
    pub(super) fn faces(&self) -> (&'a str, u64) {
        let (variable, axis) = self.corners.as_ref().map_or((self.nodes[0], 0), |it| (it.variable, it.axis));
        (&variable.dimensions[axis], variable.shape[axis])
    }

    pub(super) fn describe(&self) -> String {
        format!("a mesh of {} faces", self.faces().1)
    }

    /// The variables that describe it.
    pub(super) fn variables(&self) -> impl Iterator<Item = &'a Variable> {
        let corners = self.corners.iter().flat_map(|it| [it.variable].into_iter().chain(it.counts));
        self.nodes.into_iter().chain(self.centres.into_iter().flatten()).chain(self.own).chain(corners)
    }

    /// The dimension along which a variable lies on it, and whether that is of nodes. In another file, a dimension may
    /// have another name.
    pub(super) fn holds(
        &self,
        variable: &Variable,
        is_in_another_file: bool,
    ) -> Result<Option<(usize, bool)>, String> {
        let stated = variable.text("mesh").map(|name| name.rsplit('/').next().unwrap_or(name));
        if stated.zip(self.own).is_some_and(|(name, own)| name != own.own_name()) && !is_in_another_file {
            return Ok(None);
        }
        let nodes = self.corners.as_ref().map(|_| (&*self.nodes[0].dimensions[0], self.nodes[0].shape[0]));
        let find = |is_by_name: bool| {
            let kinds = [(Some(self.faces()), false), (nodes, true)].into_iter();
            kinds.into_iter().find_map(|(wanted, is_on_nodes)| {
                let (name, length) = wanted?;
                let is_it = |axis: &usize| {
                    variable.shape[*axis] == length && (!is_by_name || variable.dimensions[*axis] == name)
                };
                Some(((0..variable.shape.len()).rfind(is_it)?, is_on_nodes))
            })
        };
        let is_of_edges = |name: &String| {
            ["nEdges", "edge"].contains(&&**name)
                || self.own.is_some_and(|own| own.text("edge_dimension") == Some(name))
        };
        if variable.text("location") == Some("edge") || variable.dimensions.iter().any(is_of_edges) {
            return Err(
                "its values are on the edges of a mesh, and mps shows those on faces and nodes".into()
            );
        }
        Ok(find(true).or_else(|| find(false).filter(|_| is_in_another_file)))
    }
}

/// The corners of the cells of a list of places.
fn bounds<'a>(dataset: &'a Dataset, centres: &'a Variable) -> Option<&'a Variable> {
    axes::listed(dataset, centres, "bounds")
        .find(|it| matches!(it.shape[..], [count, (3..)] if centres.shape == [count]))
}

fn is_bounded(dataset: &Dataset, variable: &Variable, axis: Axis) -> bool {
    bounds(dataset, variable).is_some() && axes::axis(variable) == Some(axis)
}

/// Whether a variable of a file with a mesh says how its parts are joined or where they are.
pub(super) fn is_connectivity(variable: &Variable) -> bool {
    let name = variable.own_name();
    let of_mpas = ["Cell", "Vertex", "Edge"].into_iter().filter_map(|kind| name.strip_suffix(kind));
    let of_icon = ["_of_cell", "_of_vertex", "_of_edge", "_index", "_idx", "_vertices"];
    variable.text("cf_role").is_some()
        || of_mpas
            .into_iter()
            .any(|rest| rest.ends_with("On") || ["lat", "lon", "x", "y", "z"].contains(&rest))
        || name.starts_with("indexTo")
        || of_icon.iter().any(|end| name.ends_with(end))
            && (variable.kind.is_whole() || name.ends_with("_vertices"))
}
