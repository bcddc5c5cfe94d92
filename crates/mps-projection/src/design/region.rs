//! A part of the Earth, as places that stand for it.

use super::ring::Ring;
use crate::{Error, LatLon};

/// The number of parallels on which a region is sampled.
const ROWS: usize = 10_946;

/// The Fibonacci number before [`ROWS`]. No other stride spreads a lattice so evenly.
const STRIDE: usize = 6765;

/// A place, and the share of the region's area that it stands for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sample {
    pub(super) place: LatLon,
    pub(super) weight: f64,
}

/// The ground for which a projection is [ranked](crate::Score) or [fitted](crate::Fit).
#[derive(Debug, Clone)]
pub struct Region {
    pub(super) inside: Vec<Sample>,
    /// Every corner, and places along the longer edges. The world has none.
    pub(super) border: Vec<LatLon>,
}

/// Where a parallel enters (+1) or leaves (−1) a polygon's outer ring, or the reverse for a hole.
#[derive(Clone, Copy)]
struct Crossing {
    lon: f64,
    polygon: usize,
    change: i32,
}

impl Region {
    /// The whole Earth.
    pub fn world() -> Self {
        // With opposite places on each parallel, a map of one hemisphere still sees every latitude.
        let inside = (0..ROWS).flat_map(|row| {
            let lat = ((row as f64 + 0.5) / ROWS as f64 * 2.0 - 1.0).asin().to_degrees();
            let places = [-180.0, 0.0].map(|west| LatLon::clamped(lat, west + 180.0 * spread(row)));
            places.map(|place| Sample { place, weight: 0.5 / ROWS as f64 })
        });
        Self { inside: inside.collect(), border: Vec::new() }
    }

    /// The union of polygons, each an outer ring and then its holes, wound either way.
    ///
    /// Edges are straight in longitude and latitude, as in GeoJSON, and take the shorter way, which may
    /// be across 180°. A ring that goes round the Earth holds the nearer pole.
    pub fn new(polygons: &[Vec<Vec<LatLon>>]) -> Result<Self, Error> {
        let rings = |polygon: &Vec<Vec<LatLon>>| {
            let holes = polygon.iter().skip(1).filter_map(|hole| Ring::new(hole));
            Some(std::iter::once(Ring::new(polygon.first()?)?).chain(holes).collect())
        };
        let polygons: Vec<Vec<Ring>> = polygons.iter().filter_map(rings).collect();
        let parallels = parallels(polygons.iter().map(|rings| rings[0].latitudes()).collect());
        let mut rows = vec![Vec::new(); parallels.len()];
        for (polygon, rings) in polygons.iter().enumerate() {
            for (index, ring) in rings.iter().enumerate() {
                let change = if index == 0 { 1 } else { -1 };
                ring.cut(&parallels, |row, west, east| {
                    let ends = [(west, change), (east, -change)];
                    rows[row].extend(ends.map(|(lon, change)| Crossing { lon, polygon, change }));
                });
            }
        }
        let mut depths = vec![0; polygons.len()];
        let sample =
            |(row, crossings)| sample(parallels[row], &stretches(crossings, &mut depths), spread(row));
        let mut inside: Vec<Sample> = rows.into_iter().enumerate().filter_map(sample).collect();
        let total: f64 = inside.iter().map(|sample| sample.weight).sum();
        if total == 0.0 {
            return Err(Error::EmptyRegion);
        }
        inside.iter_mut().for_each(|sample| sample.weight /= total);

        let mut region = Self { inside, border: Vec::new() };
        let centre = region.centre();
        let radius = region.inside.iter().map(|sample| sample.place.arc_to(centre)).fold(0.0, f64::max);
        let step = (radius / 50.0).max(0.01);
        region.border = polygons.iter().flatten().flat_map(|ring| ring.trace(step)).collect();
        Ok(region)
    }

    /// The ground for which some places stand, each with a weight such as its area.
    pub fn of_places(places: impl IntoIterator<Item = (LatLon, f64)>) -> Result<Self, Error> {
        let mut inside = Vec::from_iter(places.into_iter().map(|(place, weight)| Sample { place, weight }));
        let total: f64 = inside.iter().map(|sample| sample.weight).sum();
        if !total.is_normal() {
            return Err(Error::EmptyRegion);
        }
        inside.iter_mut().for_each(|sample| sample.weight /= total);
        inside.sort_by(|a, b| a.place.lat().total_cmp(&b.place.lat()));
        Ok(Self { inside, border: Vec::new() })
    }

    /// The centre of gravity.
    pub fn centre(&self) -> LatLon {
        let [x, y, z] = self.inside.iter().fold([0.0; 3], |[x, y, z], &Sample { place, weight }| {
            let ((up, out), (sin, cos)) =
                (place.lat().to_radians().sin_cos(), place.lon().to_radians().sin_cos());
            [x + weight * out * cos, y + weight * out * sin, z + weight * up]
        });
        // A region that goes round the Earth has no longitude of its own.
        let lon = if x.hypot(y) < 1e-3 { 0.0 } else { y.atan2(x) };
        let lat = if x.hypot(y).hypot(z) < 1e-3 { 0.0 } else { z.atan2(x.hypot(y)) };
        LatLon::clamped(lat.to_degrees(), lon.to_degrees())
    }

    /// The southernmost and the northernmost latitude.
    pub(super) fn latitudes(&self) -> [f64; 2] {
        [0, self.inside.len() - 1].map(|row| self.inside[row].place.lat())
    }
}

/// A share from 0 to 1 that is far from those of the rows nearby.
fn spread(row: usize) -> f64 {
    ((row * STRIDE % ROWS) as f64 + 0.5) / ROWS as f64
}

/// Rising latitudes that cut the ground in `ranges` into strips of equal area per degree of longitude.
fn parallels(mut ranges: Vec<[f64; 2]>) -> Vec<f64> {
    ranges.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut bands: Vec<[f64; 2]> = Vec::new();
    for [south, north] in ranges.into_iter().map(|range| range.map(|lat| lat.to_radians().sin())) {
        match bands.last_mut() {
            Some([_, top]) if south <= *top => *top = top.max(north),
            _ => bands.push([south, north]),
        }
    }
    let step = bands.iter().map(|[south, north]| north - south).sum::<f64>() / ROWS as f64;
    let (mut parallels, mut below) = (Vec::new(), 0.0);
    for [south, north] in bands {
        while let height = (parallels.len() as f64 + 0.5) * step - below
            && height < north - south
        {
            parallels.push((south + height).asin().to_degrees());
        }
        below += north - south;
    }
    parallels
}

/// The stretches of a parallel that are in some polygon. `depths` is all zeros before and after.
fn stretches(mut crossings: Vec<Crossing>, depths: &mut [i32]) -> Vec<[f64; 2]> {
    crossings.sort_by(|a, b| a.lon.total_cmp(&b.lon));
    let (mut stretches, mut polygons_around, mut west) = (Vec::new(), 0, -180.0);
    for Crossing { lon, polygon, change } in crossings {
        if polygons_around > 0 && lon > west {
            stretches.push([west, lon]);
        }
        let depth = &mut depths[polygon];
        polygons_around += i32::from(*depth + change > 0) - i32::from(*depth > 0);
        (*depth, west) = (*depth + change, lon);
    }
    stretches
}

/// The place at a share of the way along a parallel's stretches, weighted with their whole length.
fn sample(lat: f64, stretches: &[[f64; 2]], share: f64) -> Option<Sample> {
    let weight: f64 = stretches.iter().map(|[west, east]| east - west).sum();
    let mut rest = share * weight;
    stretches.iter().find_map(|[west, east]| {
        rest -= east - west;
        (rest <= 0.0).then(|| Sample { place: LatLon::clamped(lat, east + rest), weight })
    })
}
