//! Auxiliary latitudes, which carry a projection's formulas from the sphere to the ellipsoid.

use crate::Ellipsoid;

/// A map from the ellipsoid to a sphere that keeps one property: angles, areas or meridian lengths.
///
/// Both directions are sine series to the fourth power of the third flattening. On WGS 84 they are
/// good to a few micrometres, need no iteration, and keep their precision at the poles, where the
/// closed forms cancel. Latitudes here are radians.
#[derive(Debug, Clone, Copy)]
pub(crate) struct AuxiliaryLatitude {
    to_sphere: [f64; 4],
    to_ellipsoid: [f64; 4],
}

/// Row k holds the factors of n, n², n³ and n⁴ in the coefficient of sin 2(k + 1)φ.
type Series = [[f64; 4]; 4];

impl AuxiliaryLatitude {
    /// Keeps angles.
    pub(crate) fn conformal(ellipsoid: Ellipsoid) -> Self {
        let to_sphere = [
            [-2.0, 2.0 / 3.0, 4.0 / 3.0, -82.0 / 45.0],
            [0.0, 5.0 / 3.0, -16.0 / 15.0, -13.0 / 9.0],
            [0.0, 0.0, -26.0 / 15.0, 34.0 / 21.0],
            [0.0, 0.0, 0.0, 1237.0 / 630.0],
        ];
        let to_ellipsoid = [
            [2.0, -2.0 / 3.0, -2.0, 116.0 / 45.0],
            [0.0, 7.0 / 3.0, -8.0 / 5.0, -227.0 / 45.0],
            [0.0, 0.0, 56.0 / 15.0, -136.0 / 35.0],
            [0.0, 0.0, 0.0, 4279.0 / 630.0],
        ];
        Self::new(ellipsoid, to_sphere, to_ellipsoid)
    }

    /// Keeps areas.
    pub(crate) fn authalic(ellipsoid: Ellipsoid) -> Self {
        let to_sphere = [
            [-4.0 / 3.0, -4.0 / 45.0, 88.0 / 315.0, 538.0 / 4725.0],
            [0.0, 34.0 / 45.0, 8.0 / 105.0, -2482.0 / 14175.0],
            [0.0, 0.0, -1532.0 / 2835.0, -898.0 / 14175.0],
            [0.0, 0.0, 0.0, 6007.0 / 14175.0],
        ];
        let to_ellipsoid = [
            [4.0 / 3.0, 4.0 / 45.0, -16.0 / 35.0, -2582.0 / 14175.0],
            [0.0, 46.0 / 45.0, 152.0 / 945.0, -11966.0 / 14175.0],
            [0.0, 0.0, 3044.0 / 2835.0, 3802.0 / 14175.0],
            [0.0, 0.0, 0.0, 6059.0 / 4725.0],
        ];
        Self::new(ellipsoid, to_sphere, to_ellipsoid)
    }

    /// Keeps lengths along the meridians.
    pub(crate) fn rectifying(ellipsoid: Ellipsoid) -> Self {
        let to_sphere = [
            [-3.0 / 2.0, 0.0, 9.0 / 16.0, 0.0],
            [0.0, 15.0 / 16.0, 0.0, -15.0 / 32.0],
            [0.0, 0.0, -35.0 / 48.0, 0.0],
            [0.0, 0.0, 0.0, 315.0 / 512.0],
        ];
        let to_ellipsoid = [
            [3.0 / 2.0, 0.0, -27.0 / 32.0, 0.0],
            [0.0, 21.0 / 16.0, 0.0, -55.0 / 32.0],
            [0.0, 0.0, 151.0 / 96.0, 0.0],
            [0.0, 0.0, 0.0, 1097.0 / 512.0],
        ];
        Self::new(ellipsoid, to_sphere, to_ellipsoid)
    }

    fn new(ellipsoid: Ellipsoid, to_sphere: Series, to_ellipsoid: Series) -> Self {
        let n = ellipsoid.n();
        let sum = |row: [f64; 4]| row.iter().rev().fold(0.0, |sum, factor| (sum + factor) * n);
        Self { to_sphere: to_sphere.map(sum), to_ellipsoid: to_ellipsoid.map(sum) }
    }

    /// The auxiliary latitude of a geodetic one.
    pub(crate) fn on_sphere(&self, lat: f64) -> f64 {
        add_sines(lat, self.to_sphere)
    }

    /// The geodetic latitude of an auxiliary one.
    pub(crate) fn on_ellipsoid(&self, lat: f64) -> f64 {
        add_sines(lat, self.to_ellipsoid)
    }

    /// The radius that the sphere needs for the parallel at a geodetic latitude to keep its length.
    pub(crate) fn true_radius(&self, ellipsoid: Ellipsoid, lat: f64) -> f64 {
        if lat.cos() > 1e-6 {
            return ellipsoid.parallel_radius(lat) / self.on_sphere(lat).cos();
        }
        // Both parallels vanish at a pole, where their ratio is that of the series' slope.
        let [c1, c2, c3, c4] = self.to_sphere;
        ellipsoid.normal_radius(lat) / (1.0 - 2.0 * c1 + 4.0 * c2 - 6.0 * c3 + 8.0 * c4)
    }
}

/// φ + Σ cₖ sin 2kφ, by Clenshaw's recurrence.
fn add_sines(lat: f64, coefficients: [f64; 4]) -> f64 {
    let (sin, cos) = (2.0 * lat).sin_cos();
    let (sum, _) = coefficients.iter().rev().fold((0.0, 0.0), |(b1, b2), c| (c + 2.0 * cos * b1 - b2, b1));
    lat + sum * sin
}
