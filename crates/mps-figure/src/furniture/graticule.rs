//! Meridians and parallels, each labelled where it leaves the map.

use mps_paint::Rgba;
use mps_projection::{Extent, LatLon, Point, Window};

use super::{Block, Pen, SHARP};
use crate::outline::{Outline, dot, extent_of, last_inside};

/// The seconds of arc that may lie between two lines.
const INTERVALS: [i64; 20] = [
    1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 18_000, 36_000, 72_000, 108_000, 216_000,
    324_000,
];
/// The least millimetres between two lines, where they are evenly spread.
const SPACING: f64 = 20.0;
/// The segments of a line, and the steps along each side of the grid on which the map's ground is found.
const SEGMENTS: u32 = 180;
const STEPS: u32 = 24;
/// The colours of the lines on pale ground and on dark.
const COLOURS: [Rgba; 2] = [Rgba([70, 70, 70, 120]), Rgba([235, 235, 235, 120])];
const LABEL: f64 = 7.0;

/// A graticule, in the pixels of its map's window.
#[derive(Default)]
pub(crate) struct Graticule {
    lines: Vec<Vec<Point>>,
    /// Each with its corner.
    pub(crate) labels: Vec<(Block, Point)>,
}

/// A meridian or a parallel.
struct Line {
    is_meridian: bool,
    text: String,
    pieces: Vec<Vec<Point>>,
}

/// The degrees that a map spans. Its longitudes are not wrapped.
struct Span {
    extent: Extent,
    pole: Option<LatLon>,
}

impl Span {
    fn of(window: &Window, outline: &Outline) -> Self {
        let (size, meridian) = (extent_of(window).max, window.centre().lon());
        // The grid starts a pixel in, since a map that fills its window may end within the last pixel.
        let share = |nth: u32, side: f64| 1.0 + (side - 2.0) * f64::from(nth) / f64::from(STEPS);
        let grid = (0..=STEPS)
            .flat_map(|x| (0..=STEPS).map(move |y| Point::new(share(x, size.x), share(y, size.y))));
        let inside = grid.filter(|at| outline.is_whole || outline.contains(*at));
        let places =
            Vec::from_iter(inside.chain(outline.ring.iter().copied()).filter_map(|at| window.place(at)));
        // A pole that is a point on the map, and not a line or a corner of it.
        let is_shown = |pole: &LatLon| {
            window.position(*pole).is_some_and(|at| outline.contains(at) && outline.nearest(at).0 > 2.0)
        };
        let pole = [90.0, -90.0].map(|lat| LatLon::clamped(lat, meridian)).into_iter().find(is_shown);
        let middle = window.place(size * 0.5).map_or(meridian, LatLon::lon);
        let mut extent =
            Extent::around(places.iter().map(|it| Point::new(middle + it.east_of(middle), it.lat())));
        let grown = (extent.max - extent.min) * 0.02;
        (extent.min, extent.max) = (extent.min - grown, extent.max + grown);
        extent = pole.map_or(extent, |pole| extent.union(Extent::around([Point::new(middle, pole.lat())])));
        if pole.is_some() || extent.max.x - extent.min.x > 340.0 {
            (extent.min.x, extent.max.x) = (meridian - 180.0 + 1e-7, meridian + 180.0 - 1e-7);
        }
        (extent.min.y, extent.max.y) = (extent.min.y.max(-90.0), extent.max.y.min(90.0));
        Self { extent, pole }
    }
}

/// The multiples of the least interval that cuts some degrees into at most `most` parts, in seconds, and that interval.
fn multiples(from: f64, to: f64, most: f64) -> (Vec<i64>, i64) {
    let fits = |interval: &i64| (to - from) * 3600.0 / *interval as f64 <= most.max(2.5);
    let interval = INTERVALS.into_iter().find(fits).unwrap_or(INTERVALS[INTERVALS.len() - 1]);
    let [first, last] = [from - 1e-6, to + 1e-6].map(|degrees| degrees * 3600.0 / interval as f64);
    ((first.ceil() as i64..=last.floor() as i64).map(|nth| nth * interval).collect(), interval)
}

/// Such as `60°N` or `24°57′E`, as exact as the `interval` needs.
fn angle_text(seconds: i64, interval: i64, [negative, positive]: [&str; 2]) -> String {
    const HALF_TURN: i64 = 180 * 3600;
    let seconds = (seconds + HALF_TURN).rem_euclid(2 * HALF_TURN) - HALF_TURN;
    let (size, mut text) = (seconds.abs(), format!("{}°", seconds.abs() / 3600));
    text.extend((interval < 3600).then(|| format!("{:02}′", size / 60 % 60)));
    text.extend((interval < 60).then(|| format!("{:02}″", size % 60)));
    text + match seconds {
        _ if size % HALF_TURN == 0 => "",
        ..0 => negative,
        _ => positive,
    }
}

/// The parts of a straight line of degrees that are on the map.
fn trace(window: &Window, outline: &Outline, [from, to]: [Point; 2]) -> Vec<Vec<Point>> {
    let (room, longest) = (extent_of(window).grown(0.01), extent_of(window).max.length() / 4.0);
    let is_inside =
        |at: Point| room.holds(Extent::around([at])) && (outline.is_whole || outline.contains(at));
    let position = |nth: u32| {
        let at = from + (to - from) * (f64::from(nth) / f64::from(SEGMENTS));
        window.position(LatLon::clamped(at.y, at.x)).map(|at| (at, is_inside(at)))
    };
    let mut pieces = vec![Vec::new()];
    for &[start, end] in Vec::from_iter((0..=SEGMENTS).map(position)).array_windows() {
        let segment = match start.zip(end).filter(|((a, _), (b, _))| (*b - *a).length() < longest) {
            Some(((a, true), (b, true))) => [a, b],
            Some(((a, true), (b, false))) => [a, last_inside(a, b, is_inside)],
            Some(((a, false), (b, true))) => [last_inside(b, a, is_inside), b],
            _ => continue,
        };
        match pieces.last_mut().filter(|piece| piece.last() == Some(&segment[0])) {
            Some(piece) => piece.push(segment[1]),
            None => pieces.push(segment.into()),
        }
    }
    pieces.retain(|piece| piece.len() > 1);
    pieces
}

impl Graticule {
    pub(crate) fn new(window: &Window, outline: &Outline, pen: &mut Pen) -> Self {
        let (Span { extent: Extent { min, max }, pole }, size) =
            (Span::of(window, outline), extent_of(window).max);
        if !(min.x < max.x && min.y < max.y) {
            return Self::default();
        }
        let (across, down) = (size.x / (SPACING * pen.mm), size.y / (SPACING * pen.mm));
        let (across, down) =
            if pole.is_some() { ((3.0 * across).min(12.0), 0.6 * down) } else { (across, 1.6 * down) };
        let ((mut lons, lon_interval), (lats, lat_interval)) =
            (multiples(min.x, max.x, across.min(12.5)), multiples(min.y, max.y, down.min(9.5)));
        lons.truncate(
            lons.len() - usize::from(pole.is_some() && lons.len() as i64 * lon_interval > 360 * 3600),
        );
        let degrees = |seconds: i64| seconds as f64 / 3600.0;
        // Meridians stop short of a pole, where they would make a blot.
        let reach = if pole.is_some() { 90.0 - degrees(lat_interval) / 2.0 } else { 90.0 };
        let meridians = lons.iter().map(|lon| Line {
            is_meridian: true,
            text: angle_text(*lon, lon_interval, ["W", "E"]),
            pieces: {
                let end = |lat: f64| Point::new(degrees(*lon).clamp(min.x, max.x), lat.clamp(-reach, reach));
                trace(window, outline, [end(min.y), end(max.y)])
            },
        });
        let parallels = lats.iter().filter(|lat| degrees(**lat).abs() < 90.0).map(|lat| Line {
            is_meridian: false,
            text: angle_text(*lat, lat_interval, ["S", "N"]),
            pieces: trace(window, outline, [min.x, max.x].map(|lon| Point::new(lon, degrees(*lat)))),
        });
        let mut lines = Vec::from_iter(meridians.chain(parallels));
        // The map's own edge is drawn already.
        let is_edge = |piece: &Vec<Point>| {
            piece.iter().step_by(8).all(|at| outline.nearest(*at).0 < 0.15 * pen.mm + 1.0)
        };
        lines.iter_mut().for_each(|line| line.pieces.retain(|piece| !is_edge(piece)));

        let mut graticule =
            Self { lines: lines.iter().flat_map(|line| line.pieces.clone()).collect(), labels: Vec::new() };
        // Closed parallels are labelled between two meridians.
        let between = window.centre().lon()
            + degrees(lon_interval) * (lons.len() as f64 / 8.0).floor().max(0.0)
            + degrees(lon_interval) / 2.0;
        for line in &lines {
            let label = pen.label(&line.text, LABEL);
            let ends = line.ends(outline, &lines, pen);
            let wanted = if line.is_meridian { Point::new(0.0, 1.0) } else { Point::new(-1.0, 0.0) };
            let best = ends.iter().max_by(|a, b| dot(a.1, wanted).total_cmp(&dot(b.1, wanted)));
            match best.filter(|(_, out)| pole.is_some() && line.is_meridian || dot(*out, wanted) > 0.25) {
                Some(&(end, out)) => {
                    let reach = (out.x.abs() * label.size.x + out.y.abs() * label.size.y * 0.8) / 2.0;
                    graticule.add(label, end + out * (reach + pen.mm), pen);
                }
                None if pole.is_some() && !line.is_meridian => {
                    let lat = line.pieces.first().and_then(|piece| window.place(piece[piece.len() / 2]));
                    let at = lat.and_then(|it| window.position(LatLon::clamped(it.lat(), between)));
                    if let Some(at) = at.filter(|at| outline.holds(label.at(*at - label.size * 0.5))) {
                        graticule.add(label.with_halo(0.9 * pen.pt), at, pen);
                    }
                }
                None => {}
            }
        }
        graticule
    }

    pub(crate) fn draw(&self, block: &mut Block, is_dark: bool, pen: &Pen) {
        block.list.stroke(self.lines.clone(), SHARP, 0.3 * pen.pt, COLOURS[usize::from(is_dark)]);
        self.labels.iter().for_each(|(label, corner)| block.put(label, *corner));
    }

    /// Adds a label around a position, unless another is in the way.
    fn add(&mut self, label: Block, middle: Point, pen: &Pen) {
        let corner = middle - label.size * 0.5;
        let room = label.at(corner).grown(0.4 * pen.mm);
        if self.labels.iter().all(|(other, at)| !other.at(*at).meets(room)) {
            self.labels.push((label, corner));
        }
    }

    /// The box around its labels.
    pub(crate) fn extent(&self) -> Extent {
        self.labels.iter().map(|(label, corner)| label.at(*corner)).fold(Extent::EMPTY, Extent::union)
    }
}

impl Line {
    fn tips(&self) -> impl Iterator<Item = Point> {
        self.pieces.iter().flat_map(|piece| [piece[0], piece[piece.len() - 1]])
    }

    /// Its ends on the map's edge, each with the way out. Where meridians meet, none has an end.
    fn ends(&self, outline: &Outline, all: &[Self], pen: &Pen) -> Vec<(Point, Point)> {
        let others = || all.iter().filter(|it| it.is_meridian == self.is_meridian && it.text != self.text);
        let is_alone =
            |tip: &Point| others().flat_map(Self::tips).all(|other| (other - *tip).length() > pen.mm);
        let on_edge =
            |tip| Some(outline.nearest(tip)).filter(|(away, _)| *away < 2.0).map(|(_, out)| (tip, out));
        self.tips().filter(is_alone).filter_map(on_edge).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_are_as_exact_as_their_interval() {
        let text =
            |degrees: f64, interval| angle_text((degrees * 3600.0).round() as i64, interval, ["W", "E"]);
        assert_eq!(
            [text(0.0, 3600), text(180.0, 3600), text(-180.0, 3600), text(190.0, 3600)],
            ["0°", "180°", "180°", "170°W"]
        );
        assert_eq!([text(24.95, 60), text(-0.0125, 5)], ["24°57′E", "0°00′45″W"]);
    }
}
