//! The nodes around a hole in a mesh. A pixel reaches halfway to the next node, so one beside a hole needs a node there.

use std::collections::BTreeSet;

use crate::vector3::Vector;

type Node = [isize; 2];

/// The ways to estimate a node, best first: between two, on the line of two, and as the fourth corner of a cell. Each is
/// a sum of neighbours with weights, which is tried in all four turns.
const ESTIMATES: [&[(Node, f64)]; 3] = [
    &[([1, 0], 0.5), ([-1, 0], 0.5)],
    &[([1, 0], 2.0), ([2, 0], -1.0)],
    &[([1, 0], 1.0), ([0, 1], 1.0), ([1, 1], -1.0)],
];

/// Gives a place to each node that has NaN and touches one that has not.
pub(super) fn surround(rows: &mut [Vec<Vector>]) {
    let missing = rows.iter().zip(0..).flat_map(|(nodes, row)| {
        nodes.iter().zip(0..).filter(|(node, _)| node[0].is_nan()).map(move |(_, column)| [column, row])
    });
    let mut wanted =
        BTreeSet::from_iter(missing.filter(|node| around(*node, 1).any(|it| known(rows, it).is_some())));
    let mut ready = wanted.clone();
    // A channel that is one node wide has no width of its own, and takes that of its mouth step by step.
    while !ready.is_empty() {
        let found = Vec::from_iter(ready.iter().filter_map(|node| Some((*node, estimate(rows, *node)?))));
        for (node @ [column, row], place) in &found {
            rows[*row as usize][*column as usize] = *place;
            wanted.remove(node);
        }
        ready = found
            .iter()
            .flat_map(|(node, _)| around(*node, 2))
            .filter(|node| wanted.contains(node))
            .collect();
    }
}

fn around([column, row]: Node, reach: isize) -> impl Iterator<Item = Node> {
    (-reach..=reach).flat_map(move |down| (-reach..=reach).map(move |across| [column + across, row + down]))
}

fn known(rows: &[Vec<Vector>], [column, row]: Node) -> Option<Vector> {
    rows.get(usize::try_from(row).ok()?)?
        .get(usize::try_from(column).ok()?)
        .copied()
        .filter(|it| !it[0].is_nan())
}

fn estimate(rows: &[Vec<Vector>], [column, row]: Node) -> Option<Vector> {
    let add =
        |sum: Vector, (more, weight): (Vector, f64)| [0, 1, 2].map(|axis| sum[axis] + more[axis] * weight);
    let turned = |terms: &[(Node, f64)], [cos, sin]: Node| {
        terms.iter().try_fold([0.0; 3], |sum, ([x, y], weight)| {
            Some(add(sum, (known(rows, [column + x * cos - y * sin, row + x * sin + y * cos])?, *weight)))
        })
    };
    let sum = ESTIMATES.iter().find_map(|terms| {
        let each = [[1, 0], [0, 1], [-1, 0], [0, -1]].into_iter().filter_map(|turn| turned(terms, turn));
        each.reduce(|sum, more| add(sum, (more, 1.0)))
    })?;
    let length = sum.iter().map(|part| part * part).sum::<f64>().sqrt();
    (length > 0.0).then(|| sum.map(|part| part / length))
}
