//! Finding the coordinates of a variable's cells among the other variables (CF §2.7 and §5).

use std::collections::HashMap;

use super::axes::{self, Axis};
use crate::dataset::{Dataset, Variable};

/// The most coordinates on the ground along one dimension that are considered for a variable which does not name them.
const MOST_AXES: usize = 64;

/// Two coordinates, and the dimensions of a variable that are their columns and their rows.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub(super) own: [&'a Variable; 2],
    pub(super) axes: [usize; 2],
}

/// The coordinates that a variable has.
#[derive(Default)]
pub(super) struct Located<'a> {
    /// Longitudes and latitudes, each along one dimension. If that is the same, they are a list of places.
    pub(super) degrees: Option<Pair<'a>>,
    /// The same on any other plane.
    pub(super) projected: Option<Pair<'a>>,
    /// The longitude and the latitude of each cell.
    pub(super) mesh: Option<Pair<'a>>,
    /// Whether the variable names those.
    pub(super) lists_mesh: bool,
}

type Candidates<'a> = Vec<(&'a Variable, Axis)>;

/// The variables of a dataset that are coordinates on the ground, each with its place in the dataset.
#[derive(Default)]
pub(super) struct Index {
    by_name: HashMap<String, (usize, Axis)>,
    /// By their group and their last dimension.
    along: HashMap<[String; 2], Vec<(usize, Axis)>>,
    /// The groups that have any, by the length of that dimension.
    groups: HashMap<u64, Vec<[String; 2]>>,
}

impl Index {
    pub(super) fn of(dataset: &Dataset) -> Self {
        let mut index = Self::default();
        for (nth, variable) in dataset.variables.iter().enumerate() {
            let Some((axis, last)) = axes::axis(variable).zip(variable.dimensions.last()) else { continue };
            index.by_name.entry(variable.name.clone()).or_insert((nth, axis));
            let key = [variable.group.clone(), last.clone()];
            let along = index.along.entry(key.clone()).or_default();
            if along.is_empty() {
                index.groups.entry(variable.shape[variable.shape.len() - 1]).or_default().push(key);
            }
            along.push((nth, axis));
        }
        index
    }

    /// Those that a variable names, else those in the groups around it, and else those in a group beside it. The error
    /// says why they are ambiguous.
    pub(super) fn locate<'a>(
        &self,
        dataset: &'a Dataset,
        variable: &'a Variable,
    ) -> Result<Located<'a>, String> {
        let resolved = |mut list: Vec<&(usize, Axis)>| {
            list.sort_by_key(|(nth, _)| *nth);
            Vec::from_iter(list.into_iter().map(|(nth, axis)| (&dataset.variables[*nth], *axis)))
        };
        let listed =
            axes::listed(dataset, variable, "coordinates").filter_map(|own| self.by_name.get(&own.name));
        let listed = resolved(listed.collect());
        let keys = axes::groups(variable)
            .flat_map(|group| variable.dimensions.iter().map(move |name| [group.into(), name.clone()]));
        let is_near = |(nth, _): &&(usize, Axis)| {
            let own = &dataset.variables[*nth];
            axes::find(dataset, variable, own.own_name()).is_some_and(|it| it.name == own.name)
        };
        let near = keys.filter_map(|key| self.along.get(&key)).flat_map(|all| all.iter().take(MOST_AXES));
        let mut located =
            among(variable, &[listed.clone(), resolved(near.filter(is_near).collect())].concat());
        located.lists_mesh = among(variable, &listed).mesh.is_some();
        if !located.is_empty() {
            return Ok(located);
        }
        if let Some(mesh) = by_shape(variable, &listed) {
            return Ok(Located { mesh: Some(mesh), ..located });
        }

        let mut beside = HashMap::<&str, Vec<_>>::new();
        for key in variable
            .shape
            .iter()
            .filter_map(|side| self.groups.get(side))
            .flat_map(|all| all.iter().take(MOST_AXES))
        {
            beside.entry(&key[0]).or_default().extend(self.along[key].iter().take(MOST_AXES));
        }
        let shared =
            |group: &str| group.split('/').zip(variable.group.split('/')).take_while(|(a, b)| a == b).count();
        let found = beside.into_iter().filter(|(group, _)| !variable.group.starts_with(group)).map(
            |(group, list)| {
                let all = resolved(list);
                let located = among(variable, &all);
                let is_by_name = !located.is_empty();
                let located = Located { mesh: located.mesh.or_else(|| by_shape(variable, &all)), ..located };
                (std::cmp::Reverse((is_by_name, shared(group))), group, located)
            },
        );
        let mut found = Vec::from_iter(found.filter(|(.., located)| !located.is_empty()));
        found.sort_by_key(|(rank, group, _)| (*rank, *group));
        match &found[..] {
            [(best, one, _), (next, other, _), ..] if best == next => Err(format!(
                "the groups {one} and {other} both have coordinates for it. Give their paths in its attribute `coordinates`"
            )),
            _ => Ok(found.into_iter().next().map(|(.., located)| located).unwrap_or_default()),
        }
    }
}

impl Located<'_> {
    fn is_empty(&self) -> bool {
        self.degrees.or(self.projected).or(self.mesh).is_none()
    }
}

/// The first candidates of each kind that lie along dimensions of the variable.
fn among<'a>(variable: &Variable, candidates: &Candidates<'a>) -> Located<'a> {
    let position = |name: &String| variable.dimensions.iter().position(|own| own == name);
    // A third dimension of a mesh is time.
    let find = |axis: Axis, rank: usize| {
        let own = candidates.iter().filter(|(_, kind)| *kind == axis);
        let mut own = own.filter(|(own, _)| own.shape.len() == rank || rank == 2 && own.shape.len() == 3);
        let along = |own: &Variable| {
            let sides = own.dimensions.iter().zip(&own.shape).skip(own.shape.len() - rank);
            sides
                .map(|(name, side)| position(name).filter(|axis| variable.shape[*axis] == *side))
                .collect::<Option<Vec<_>>>()
        };
        own.find_map(|(own, _)| Some((*own, along(own)?)))
    };
    let pair = |x, y, rank| {
        let ((x, across), (y, down)) = find(x, rank).zip(find(y, rank))?;
        (rank == 1 || across == down).then(|| Pair { own: [x, y], axes: [across[rank - 1], down[0]] })
    };
    Located {
        degrees: pair(Axis::Longitude, Axis::Latitude, 1),
        projected: pair(Axis::X, Axis::Y, 1).filter(|pair| pair.axes[0] != pair.axes[1]),
        mesh: pair(Axis::Longitude, Axis::Latitude, 2),
        lists_mesh: false,
    }
}

/// A mesh in another group, whose dimensions have names of their own but the lengths of the variable's last two.
fn by_shape<'a>(variable: &Variable, candidates: &Candidates<'a>) -> Option<Pair<'a>> {
    let rank = variable.shape.len();
    let fits = |own: &Variable| own.group != variable.group && own.shape == variable.shape[rank - 2..];
    let find = |axis| candidates.iter().find(|(own, kind)| *kind == axis && fits(own)).map(|(own, _)| *own);
    Some(Pair { own: [find(Axis::Longitude)?, find(Axis::Latitude)?], axes: [rank - 1, rank - 2] })
}
