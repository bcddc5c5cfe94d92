//! Gaussian latitudes: those whose sines are the roots of a Legendre polynomial.

/// The latitude of a row, counted from the north, in a grid of so many from pole to pole. By Newton's method.
pub(super) fn latitude(row: usize, rows: usize) -> f64 {
    let degree = rows as f64;
    let mut sine = (std::f64::consts::PI * (row as f64 + 0.75) / (degree + 0.5)).cos();
    for _ in 0..3 {
        let next = |(before, last): (f64, f64), n: f64| {
            (last, ((2.0 * n - 1.0) * sine * last - (n - 1.0) * before) / n)
        };
        let (before, value) = (2..=rows).map(|n| n as f64).fold((1.0, sine), next);
        sine -= value * (1.0 - sine * sine) / (degree * (before - sine * value));
    }
    sine.asin().to_degrees()
}
