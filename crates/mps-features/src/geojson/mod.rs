//! GeoJSON (RFC 7946), read into flat arrays so that memory stays in proportion to the file.

mod attributes;
mod coordinates;
mod crs;
mod ground;
mod long_edges;
mod object;
mod prepared;
mod properties;

use std::ops::Range;
use std::path::Path;

use mps_input::{Error, Work, read_text};
use mps_projection::{Crs, LatLon, Point};

pub(crate) use self::attributes::{Attributes, type_name};
pub(crate) use self::coordinates::fault;
pub use self::long_edges::LongEdges;
pub(crate) use self::long_edges::corrections;
pub(crate) use self::prepared::{Prepared, Shape};
use crate::{Geometry, VectorStyle};

/// The geometry of a GeoJSON text, and the simplestyle properties of its features.
///
/// ```
/// # use mps_features::GeoJson;
/// let route = GeoJson::parse("route", r#"{"type": "LineString", "coordinates": [[350, 50], [10, 60]]}"#)?;
/// assert_eq!(route.paths()[0][0].lon(), -10.0);
/// # Ok::<(), mps_input::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct GeoJson {
    pub(crate) name: String,
    /// The table that it is, of a file that names its tables.
    pub(crate) source_layer: Option<String>,
    /// Longitude as `x` and latitude as `y`, as the file has them.
    pub(crate) positions: Vec<Point>,
    /// Those of the positions as they were read, as far as the last that has one.
    heights: Vec<f64>,
    pub(crate) parts: Vec<Part>,
    /// The styles that features set, each with the parts that it is for, in order.
    pub(crate) styles: Vec<(Range<u32>, VectorStyle)>,
    pub(crate) attributes: Attributes,
    /// The index of each feature's first position.
    feature_starts: Vec<u32>,
    /// The west and east of each `bbox`, with the parts that it is for. An inner one comes before those around it.
    boxes: Vec<(Range<u32>, [f64; 2])>,
    long_edges: LongEdges,
    /// Whether its doubts have been told, as they have if it is not the first reading of a live table.
    pub(crate) is_quiet: bool,
    /// What is read of it otherwise than in the second release.
    pub(crate) corrections: Vec<&'static str>,
}

/// Two files are equal if they draw the same, whatever their names.
impl PartialEq for GeoJson {
    fn eq(&self, other: &Self) -> bool {
        (&self.positions, &self.parts, &self.styles, self.long_edges)
            == (&other.positions, &other.parts, &other.styles, other.long_edges)
    }
}

/// The [corrections](mps_paint::Paint::corrections) that the readers of some files have noted.
pub(crate) fn corrections_of(files: &[GeoJson]) -> Vec<String> {
    let all = std::collections::BTreeSet::from_iter(files.iter().flat_map(|file| &file.corrections));
    all.into_iter().map(ToString::to_string).collect()
}

/// A run of positions: a point set, a line or a ring.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Part {
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) kind: Kind,
    /// Whether it is the first of its geometry.
    pub(crate) is_first: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Points,
    Line,
    /// A polygon's first ring. Rings are closed.
    Outer,
    Hole,
}

impl From<Kind> for Geometry {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Points => Self::Points,
            Kind::Line => Self::Lines,
            Kind::Outer | Kind::Hole => Self::Rings,
        }
    }
}

/// A point set, a line or a closed ring.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// Its places.
    pub places: Vec<LatLon>,
    /// The metres above the ellipsoid of each, which are 0 where the text has none.
    pub heights: Vec<f64>,
    /// Which of the three it is.
    pub geometry: Geometry,
    /// Whether it is a hole in the last ring that is none.
    pub is_hole: bool,
}

impl Part {
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl GeoJson {
    /// The most bytes in a file: 64 MiB.
    pub const MAX_BYTES: u64 = 64 << 20;

    /// Reads a file in UTF-8 or UTF-16. One of more than [`Self::MAX_BYTES`] is refused unread.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&path.display().to_string(), &read_text(path, Self::MAX_BYTES)?)
    }

    /// Parses a geometry, a Feature or a FeatureCollection. Messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        if text.len() as u64 > Self::MAX_BYTES {
            let limit = Self::MAX_BYTES >> 20;
            return Err(Error::about(
                name,
                format!("is past the limit of {limit} MiB. Simplify or split it."),
            ));
        }
        let (mut file, crs) = Self::parsed(name, text.trim_start_matches('\u{feff}'), false)?;
        let cure = "Convert them: ogr2ogr -s_srs THEIR_CRS -t_srs EPSG:4326 OUT IN";
        file.check_degrees(cure).map_err(|problem| Error::about(name, problem))?;
        if let Some(crs) = crs {
            file.shift_from(&crs);
        }
        Ok(file)
    }

    /// Parses any number of objects in any CRS, and leaves their positions as they are.
    pub(crate) fn unplaced(name: &str, text: &str) -> Result<(Self, Option<Crs>), Error> {
        Self::parsed(name, text, true)
    }

    fn parsed(name: &str, text: &str, is_lenient: bool) -> Result<(Self, Option<Crs>), Error> {
        let read = object::read(text, is_lenient).map_err(|problem| Error::about(name, problem));
        let (file, crs) = Work::unless_stopped(read)?;
        Ok((Self { name: name.into(), ..file }, crs))
    }

    /// Checks that the positions are longitudes and latitudes. `cure` is for those that look projected. An error is
    /// the rest of a sentence that starts with the file's name.
    pub(crate) fn check_degrees(&self, cure: &str) -> Result<(), String> {
        let Some((position @ Point { x, y }, is_swapped)) = fault(&self.positions) else { return Ok(()) };
        let index = self.positions.iter().take_while(|other| **other != position).count();
        let feature = self.feature_starts.partition_point(|start| *start as usize <= index);
        let place = if feature > 0 { format!(" in feature {feature}") } else { String::new() };
        let cause = match is_swapped {
            true => "Latitude and longitude look swapped: the longitude comes first, as x.".into(),
            false => format!("The coordinates look projected. {cure}"),
        };
        Err(format!("has the position [{x:?}, {y:?}]{place}, which is not on the Earth. {cause}"))
    }

    /// Notes a feature that starts at a position and has some parts, with the JSON of its id and its properties.
    pub(crate) fn add_feature(&mut self, start: u32, parts: Range<u32>, members: [&str; 2]) {
        self.feature_starts.push(start);
        if !parts.is_empty() {
            self.attributes.add(parts.clone(), members);
            let style = properties::style(members[1]);
            self.styles.extend((style != VectorStyle::default()).then_some((parts, style)));
        }
    }

    /// Adds a feature of one closed ring, with the JSON of its properties.
    pub(crate) fn add_polygon(&mut self, ring: &[LatLon], properties: &str) {
        let (start, part) = (self.positions.len() as u32, self.parts.len() as u32);
        self.positions.extend(ring.iter().map(|place| Point::new(place.lon(), place.lat())));
        self.parts.push(Part { start, end: self.positions.len() as u32, kind: Kind::Outer, is_first: true });
        self.long_edges = LongEdges::Short;
        self.add_feature(start, part..part + 1, ["", properties]);
    }

    /// The same for one point.
    pub(crate) fn add_point(&mut self, place: LatLon, properties: &str) {
        let (start, part) = (self.positions.len() as u32, self.parts.len() as u32);
        self.positions.push(Point::new(place.lon(), place.lat()));
        self.parts.push(Part { start, end: start + 1, kind: Kind::Points, is_first: true });
        self.add_feature(start, part..part + 1, ["", properties]);
    }

    pub(crate) fn feature_count(&self) -> usize {
        self.feature_starts.len()
    }

    /// How many of its features have a position.
    pub(crate) fn placed_count(&self) -> usize {
        let starts = self.feature_starts.chunk_by(|a, b| a == b);
        starts.filter(|same| (same[0] as usize) < self.positions.len()).count()
    }

    /// Whether a file that starts with these bytes looks like JSON, in UTF-8 or UTF-16.
    ///
    /// A leading comment or Markdown fence counts, so that the parser can point at it.
    pub fn sniff(head: &[u8]) -> bool {
        let marks: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];
        let text = marks.iter().find_map(|mark| head.strip_prefix(*mark)).unwrap_or(head);
        // UTF-16 has one zero beside each ASCII character, and never three in a row.
        let is_binary = text.windows(3).take(4).any(|bytes| bytes == [0; 3]);
        let first = text.iter().find(|byte| **byte != 0 && !byte.is_ascii_whitespace());
        !is_binary && matches!(first, Some(b'{' | b'[' | b'/' | b'`'))
    }

    /// Each polygon as its closed rings, the outer one first.
    pub fn polygons(&self) -> Vec<Vec<Vec<LatLon>>> {
        let mut file = self.clone();
        file.settle_long_edges();
        let groups = file.parts.chunk_by(|_, next| next.kind == Kind::Hole);
        let polygons = groups.filter(|rings| rings[0].kind == Kind::Outer);
        polygons.map(|rings| rings.iter().map(|ring| file.places(*ring)).collect()).collect()
    }

    /// Each point set, line and closed ring, in the order of the file.
    pub fn paths(&self) -> Vec<Vec<LatLon>> {
        self.parts.iter().map(|part| self.places(*part)).collect()
    }

    /// The same paths, each with what it is and with its heights.
    pub fn outlines(&self) -> Vec<Outline> {
        let outline = |part: &Part| Outline {
            places: self.places(*part),
            heights: part.range().map(|at| self.heights.get(at).copied().unwrap_or_default()).collect(),
            geometry: part.kind.into(),
            is_hole: part.kind == Kind::Hole,
        };
        self.parts.iter().map(outline).collect()
    }

    fn places(&self, part: Part) -> Vec<LatLon> {
        self.positions[part.range()].iter().map(|position| LatLon::clamped(position.y, position.x)).collect()
    }
}
