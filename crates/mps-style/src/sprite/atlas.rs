//! The icons of a sprite, to be drawn. Positions in an icon are pixels of an ordinary screen from its corner.

use foldhash::HashMap;
use mps_paint::Rgba;
use mps_projection::{Extent, Point};
use serde_json::Value;

use super::sheet::Icons;

pub(crate) struct Atlas {
    width: usize,
    pixels: Vec<[u8; 4]>,
    entries: HashMap<String, Entry>,
}

struct Entry {
    first: usize,
    /// Its columns and its rows.
    sides: [i32; 2],
    density: f64,
    is_distances: bool,
    /// For each axis, the spans that stretch to fit a text, and the span that the text is to have.
    stretches: [Vec<[f64; 2]>; 2],
    content: [[f64; 2]; 2],
}

#[derive(Clone, Copy)]
pub(crate) struct Icon<'a> {
    atlas: &'a Atlas,
    entry: &'a Entry,
}

impl Atlas {
    pub(super) fn new(Icons { index, width, pixels }: Icons) -> Self {
        let entry = |icon: &Value| {
            let [x, y, across, down] =
                ["x", "y", "width", "height"].map(|key| icon[key].as_u64().unwrap_or_default() as usize);
            let density =
                icon["pixelRatio"].as_f64().filter(|ratio| (0.1..=16.0).contains(ratio)).unwrap_or(1.0);
            let span = |from: &Value, to: &Value, side: usize| {
                let (from, to) = from
                    .as_f64()
                    .zip(to.as_f64())
                    .filter(|(from, to)| 0.0 <= *from && from < to && *to <= side as f64)?;
                Some([from / density, to / density])
            };
            let stretches = [("stretchX", across), ("stretchY", down)].map(|(key, side)| {
                let spans = Vec::from_iter(
                    icon[key].as_array().into_iter().flatten().filter_map(|it| span(&it[0], &it[1], side)),
                );
                if spans.is_empty() { vec![[0.0, side as f64 / density]] } else { spans }
            });
            let content = [(0, across), (1, down)].map(|(axis, side)| {
                span(&icon["content"][axis], &icon["content"][axis + 2], side)
                    .unwrap_or([0.0, side as f64 / density])
            });
            let (sides, is_distances) = ([across as i32, down as i32], icon["sdf"] == true);
            (across * down > 0).then_some(Entry {
                first: y * width + x,
                sides,
                density,
                is_distances,
                stretches,
                content,
            })
        };
        let entries = index.iter().filter_map(|(name, icon)| Some((name.clone(), entry(icon)?))).collect();
        Self { width, pixels, entries }
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.entries.keys().cloned().collect()
    }

    pub(crate) fn icon(&self, name: &str) -> Option<Icon<'_>> {
        Some(Icon { atlas: self, entry: self.entries.get(name)? })
    }
}

impl Icon<'_> {
    pub(crate) fn size(self) -> Point {
        Point::new(self.entry.sides[0].into(), self.entry.sides[1].into()) * self.entry.density.recip()
    }

    /// Whether its alpha is a distance from its outline, so that it takes a colour and a halo as a glyph does.
    pub(crate) fn is_distances(self) -> bool {
        self.entry.is_distances
    }

    /// The span of one axis that it has when it is stretched so that its content has a span.
    pub(crate) fn fitted(self, axis: usize, [from, to]: [f64; 2]) -> [f64; 2] {
        let ([first, last], side) = (self.entry.content[axis], [self.size().x, self.size().y][axis]);
        let [before, inside, after] =
            [[0.0, first], [first, last], [last, side]].map(|span| self.stretchable(axis, span));
        let growth = if inside > 0.0 { ((to - from - (last - first)) / inside).max(-0.99) } else { 0.0 };
        [from - first - growth * before, from + (side - first) + growth * (inside + after)]
    }

    fn stretchable(self, axis: usize, [from, to]: [f64; 2]) -> f64 {
        self.entry.stretches[axis].iter().map(|span| (span[1].min(to) - span[0].max(from)).max(0.0)).sum()
    }

    /// The position in it of one in a box that it is stretched to fill.
    #[inline]
    pub(crate) fn unstretched(self, position: Point, Extent { min, max }: Extent) -> Point {
        let along = |axis: usize, at: f64, length: f64, side: f64| {
            let growth = (length - side) / self.stretchable(axis, [0.0, side]);
            self.entry.stretches[axis].iter().fold(at, |at, [from, to]| {
                at - (at - from).clamp(0.0, ((to - from) * (1.0 + growth)).max(0.0)) * growth / (1.0 + growth)
            })
        };
        let (at, room, size) = (position - min, max - min, self.size());
        if (room - size).length() < 1e-6 {
            return at;
        }
        Point::new(along(0, at.x, room.x, size.x), along(1, at.y, room.y, size.y))
    }

    /// The colour at a position. Around the icon there is none.
    #[inline]
    pub(crate) fn colour(self, position: Point, opacity: f32) -> Rgba {
        self.mixed(position, opacity, |at, side| (0..side).contains(&at).then_some(at))
    }

    /// The same for copies that are laid side by side.
    #[inline]
    pub(crate) fn tiled(self, position: Point, opacity: f32) -> Rgba {
        self.mixed(position, opacity, |at, side| Some(at.rem_euclid(side)))
    }

    #[inline]
    fn mixed(self, position: Point, opacity: f32, fold: impl Fn(i32, i32) -> Option<i32>) -> Rgba {
        let [(left, across), (top, down)] = [position.x, position.y].map(|at| {
            let at = at * self.entry.density - 0.5;
            let whole = (at + 1e6) as i32 - 1_000_000;
            (whole, (at - f64::from(whole)) as f32)
        });
        let mut sum = [0.0_f32; 4];
        for (y, row_weight) in [(top, 1.0 - down), (top + 1, down)] {
            for (x, weight) in [(left, 1.0 - across), (left + 1, across)].map(|(x, it)| (x, it * row_weight))
            {
                let place =
                    || Some((fold(x, self.entry.sides[0])? as usize, fold(y, self.entry.sides[1])? as usize));
                if let Some((x, y)) = (weight > 0.0).then(place).flatten() {
                    let [red, green, blue, alpha] =
                        self.atlas.pixels[self.entry.first + y * self.atlas.width + x].map(f32::from);
                    let weighted = [red, green, blue, 1.0].map(|level| level * alpha * weight);
                    sum = std::array::from_fn(|channel| sum[channel] + weighted[channel]);
                }
            }
        }
        let straight = sum[3].max(1e-6).recip();
        Rgba(
            [sum[0] * straight, sum[1] * straight, sum[2] * straight, sum[3] * opacity]
                .map(|level| (level + 0.5) as u8),
        )
    }
}
