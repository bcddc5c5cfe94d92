//! One geometry in the simple style.

use mps_projection::Point;

use super::{Drawing, Tracer};
use crate::extent::Extent;
use crate::geojson::Kind;
use crate::lines::globe;
use crate::style::Look;

/// What may show of a geometry, in degrees.
pub(crate) trait Figure {
    /// Its sets of points, its lines or its rings.
    fn paths(&self) -> impl Iterator<Item = &[Point]>;

    /// Gives `visit` its edges, with the detail that the tracer can use.
    fn trace(&self, tracer: &mut Tracer, visit: &mut impl FnMut(&mut Tracer, Point, Point));

    /// The box around its rings, and around a pole that they hold.
    fn extent(&self) -> Extent;

    /// Whether an odd number of its rings hold a place.
    fn holds(&self, place: Point) -> bool;
}

impl Drawing<'_> {
    /// Draws a figure of some kind. It has no outline along the `seam` at which it was cut open.
    pub(crate) fn figure(
        &mut self,
        figure: &impl Figure,
        (kind, seam): (Kind, Option<u8>),
        look: &Look,
        tracer: &mut Tracer,
    ) {
        tracer.segments.clear();
        if kind == Kind::Points {
            figure.paths().flatten().for_each(|place| tracer.point(*place));
            return self.stroke(&tracer.segments, &look.marker);
        }
        let (is_area, mut seams) = (kind == Kind::Outer, Vec::new());
        figure.trace(tracer, &mut |tracer, from, to| {
            let is_cut = seam.is_some_and(|lon| globe::is_along(lon.into(), from, to));
            if is_cut || is_area && globe::is_on_pole(from, to) {
                seams.push((from, to));
            } else {
                tracer.edge(from, to);
            }
        });
        let stroked = tracer.segments.len();
        if is_area && look.fill.0[3] > 0 {
            seams.into_iter().for_each(|(from, to)| tracer.edge(from, to));
            self.fill(&tracer.segments, look.fill, figure.extent(), &|place| figure.holds(place));
        }
        self.stroke(&tracer.segments[..stroked], &[look.stroke]);
    }
}
