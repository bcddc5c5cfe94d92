//! Roots and minima of smooth and not so smooth functions.

/// The `x` from 0 to `limit` at which a rising `curve` reaches `target`, by Newton's method.
///
/// `curve` gives its value and its slope.
pub(crate) fn root(curve: impl Fn(f64) -> (f64, f64), target: f64, start: f64, limit: f64) -> f64 {
    let mut x = start;
    // At a double root, such as a pole's, each step only halves the error.
    for _ in 0..60 {
        let (value, slope) = curve(x);
        if slope <= 0.0 {
            break;
        }
        let step = (target - value) / slope;
        x = (x + step).clamp(0.0, limit);
        if step.abs() < 1e-10 {
            break;
        }
    }
    x
}

/// A local minimum of `cost` near `start`, by the method of Nelder and Mead, which needs no derivative.
///
/// `reach` is the first step along each axis. The result never costs more than `start`.
pub(crate) fn minimum<const N: usize>(
    cost: impl Fn([f64; N]) -> f64,
    start: [f64; N],
    reach: [f64; N],
) -> [f64; N] {
    let mut best = (cost(start), start);
    // A simplex can collapse on a crease, of which a worst-case error has many. A fresh one moves on.
    for restart in 0..8 {
        let found = descend(&cost, best, reach.map(|step| step * (-0.5f64).powi(restart)));
        let has_settled = restart > 0 && found.0 >= best.0 * (1.0 - 1e-6);
        best = found;
        if has_settled {
            break;
        }
    }
    best.1
}

/// A cost, and the position that has it.
type Corner<const N: usize> = (f64, [f64; N]);

fn descend<const N: usize>(cost: &impl Fn([f64; N]) -> f64, start: Corner<N>, reach: [f64; N]) -> Corner<N> {
    let corner = |position| (cost(position), position);
    let between = |from: [f64; N], to: [f64; N], share: f64| {
        corner(std::array::from_fn(|axis| from[axis] + share * (to[axis] - from[axis])))
    };
    let mut simplex = vec![start];
    for (axis, step) in reach.into_iter().enumerate() {
        let mut position = start.1;
        position[axis] += step;
        simplex.push(corner(position));
    }
    for _ in 0..100 * N {
        simplex.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (best, worst) = (simplex[0], simplex[N]);
        if worst.0 - best.0 <= 1e-7 * best.0 {
            break;
        }
        let middle =
            std::array::from_fn(|axis| simplex[..N].iter().map(|c| c.1[axis]).sum::<f64>() / N as f64);
        let mirrored = between(middle, worst.1, -1.0);
        if mirrored.0 < best.0 {
            let further = between(middle, worst.1, -2.0);
            simplex[N] = if further.0 < mirrored.0 { further } else { mirrored };
        } else if mirrored.0 < simplex[N - 1].0 {
            simplex[N] = mirrored;
        } else {
            simplex[N] = between(middle, worst.1, 0.5);
            if simplex[N].0 >= worst.0 {
                simplex[N] = worst;
                simplex[1..].iter_mut().for_each(|other| *other = between(best.1, other.1, 0.5));
            }
        }
    }
    simplex.into_iter().fold(start, |best, other| if other.0 < best.0 { other } else { best })
}
