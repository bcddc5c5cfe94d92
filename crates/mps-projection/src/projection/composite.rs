use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64 as Complex;

use super::Projection;
use crate::latitude::AuxiliaryLatitude;
use crate::{Ellipsoid, Error, LatLon, Point};

const EARTH: Ellipsoid = Ellipsoid::WGS84;

/// The composite conformal projection of Padshyvalau, Matkin and Rymasheuskaya, on WGS 84:
/// m₀ · (k₁ · transverse Mercator + k₂ · Lambert's conformal conic), with the cone touching at the centre.
///
/// Its lines of equal scale are ellipses or hyperbolas around the centre, which k₁ shapes to a region.
/// The paper sums power series, and this sums the closed forms. The map ends 50° from the centre.
///
/// Complex numbers here are north + i · east.
#[derive(Debug, Clone)]
pub struct Composite {
    centre: LatLon,
    k1: f64,
    m0: f64,
    latitude: AuxiliaryLatitude,
    /// The coefficients of Krüger's series.
    kruger: [f64; 4],
    /// The centre's conformal latitude and its isometric latitude.
    conformal_0: f64,
    isometric_0: f64,
    /// The centre's distance from the equator, and from the Earth's axis.
    arc_0: f64,
    parallel_0: f64,
    /// The cone constant, Snyder's n.
    cone: f64,
}

/// The map at one place, before m₀.
struct Image {
    position: Complex,
    /// The derivative by the position on the sphere's transverse Mercator, which is smooth across a pole.
    slope: Complex,
}

impl Composite {
    /// The degrees of arc from the centre at which the map ends.
    pub(crate) const REACH: f64 = 50.0;

    /// The projection with weights `k1` and `k2`, which add up to 1, and the scale `m0` at `centre`.
    pub fn new(centre: LatLon, k1: f64, k2: f64, m0: f64) -> Result<Self, Error> {
        if !(-1.0..=2.0).contains(&k1) {
            return Err(Error::invalid("k1", k1, "from -1 to 2"));
        }
        // Weights that were rounded by hand still pass.
        if !(0.999_999..=1.000_001).contains(&(k1 + k2)) {
            return Err(Error::invalid("k1 + k2", k1 + k2, "1"));
        }
        if !(0.5..=2.0).contains(&m0) {
            return Err(Error::invalid("m0", m0, "from 0.5 to 2"));
        }
        let (latitude, lat, n) = (AuxiliaryLatitude::conformal(EARTH), centre.lat().to_radians(), EARTH.n());
        let conformal_0 = latitude.on_sphere(lat);
        let kruger = [
            n * (1.0 / 2.0 + n * (-2.0 / 3.0 + n * (5.0 / 16.0 + n * 41.0 / 180.0))),
            n.powi(2) * (13.0 / 48.0 + n * (-3.0 / 5.0 + n * 557.0 / 1440.0)),
            n.powi(3) * (61.0 / 240.0 - n * 103.0 / 140.0),
            n.powi(4) * 49561.0 / 161_280.0,
        ];
        Ok(Self {
            centre,
            k1,
            m0,
            latitude,
            kruger,
            conformal_0,
            isometric_0: conformal_0.tan().asinh(),
            arc_0: EARTH.rectifying_radius() * AuxiliaryLatitude::rectifying(EARTH).on_sphere(lat),
            parallel_0: latitude.true_radius(EARTH, lat) * conformal_0.cos(),
            // On the equator the cone is Mercator's cylinder, which a cone this narrow matches to the last bit.
            cone: if lat == 0.0 { 1e-100 } else { lat.sin() },
        })
    }

    /// The scale at a place, which is the same in every direction. `None` off the map.
    pub(crate) fn scale(&self, place: LatLon) -> Option<f64> {
        let (image, sphere) = self.shown(place)?;
        Some(
            self.m0 * image.slope.norm() * sphere.im.cosh()
                / self.latitude.true_radius(EARTH, place.lat().to_radians()),
        )
    }

    /// The image of a place on the map, and its position on the sphere's transverse Mercator.
    fn shown(&self, place: LatLon) -> Option<(Image, Complex)> {
        let (conformal, east) =
            (self.latitude.on_sphere(place.lat().to_radians()), place.east_of(self.centre.lon()));
        let ((sin_lat, cos_lat), (sin, cos)) = (conformal.sin_cos(), east.to_radians().sin_cos());
        let sphere = Complex::new(sin_lat.atan2(cos_lat * cos), (cos_lat * sin).atanh());
        let image = self.image(sphere, Complex::new(conformal.tan().asinh(), east.to_radians()));
        self.shows(place, &image).then_some((image, sphere))
    }

    /// Whether a place is near enough to the centre, and clear of where the map would fold.
    fn shows(&self, place: LatLon, image: &Image) -> bool {
        // A cone with a negative weight overlaps itself behind the pole, where it would otherwise gape.
        let overlaps =
            self.k1 > 1.0 && self.cone.abs() < 1.0 && place.east_of(self.centre.lon()).abs() > 120.0;
        !overlaps && image.slope.re > 0.1 * EARTH.radius() && place.arc_to(self.centre) <= Self::REACH
    }

    /// The image of a position, given both on the sphere's transverse Mercator and on its Mercator.
    fn image(&self, sphere: Complex, mercator: Complex) -> Image {
        let turn = (Complex::i() * 2.0 * sphere).exp();
        let (mut cylinder, mut stretch, mut wave) = (sphere, Complex::ONE, Complex::ONE);
        for (order, coefficient) in (1..).zip(self.kruger) {
            wave *= turn;
            cylinder += (wave - wave.inv()) * Complex::new(0.0, -coefficient / 2.0);
            stretch += (wave + wave.inv()) * f64::from(order) * coefficient;
        }
        let (radius, k2) = (EARTH.rectifying_radius(), 1.0 - self.k1);
        let half = (mercator - self.isometric_0) * (self.cone / 2.0);
        let shrink = (-half).exp();
        let cone = shrink * half.sinh() * (2.0 * self.parallel_0 / self.cone);
        Image {
            position: (cylinder * radius - self.arc_0) * self.k1 + cone * k2,
            slope: stretch * radius * self.k1 + shrink * shrink * mercator.cosh() * self.parallel_0 * k2,
        }
    }
}

impl Projection for Composite {
    fn forward(&self, place: LatLon) -> Option<Point> {
        let (Image { position, .. }, _) = self.shown(place)?;
        Some(Point::new(position.im, position.re) * self.m0)
    }

    fn inverse(&self, point: Point) -> Option<LatLon> {
        // Newton's method, in the eastern half, so that no step crosses the cut in the cone.
        let target = Complex::new(point.y, point.x.abs()) / self.m0;
        if !(0.0..1.5 * EARTH.radius()).contains(&target.norm()) {
            return None;
        }
        let mut sphere = target / EARTH.radius() + self.conformal_0;
        for _ in 0..30 {
            let ((sin, cos), across) = (sphere.re.sin_cos(), sphere.im.sinh());
            let (conformal, east) =
                (sin.atan2(across.hypot(cos)).clamp(-FRAC_PI_2, FRAC_PI_2), across.atan2(cos));
            let image = self.image(sphere, Complex::new(conformal.tan().asinh(), east));
            let miss = target - image.position;
            if miss.norm() < 1e-6 {
                let lat = self.latitude.on_ellipsoid(conformal);
                let place = LatLon::from_radians(lat, east.copysign(point.x), self.centre.lon());
                return self.shows(place, &image).then_some(place);
            }
            sphere += miss / image.slope;
            sphere.im = sphere.im.abs();
        }
        None
    }
}
