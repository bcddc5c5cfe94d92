//! URLs with a place for a tile's address.

use mps_input::Error;
use mps_projection::{TileAddress, Zoom};
use reqwest::Url;

use super::name;
use super::wms::{self, Extent};

/// What `{s}` stands for.
pub(super) const SUBDOMAINS: [&str; 3] = ["a", "b", "c"];

/// The URL of any tile of an upstream. It may hold a key, and so has no `Debug`.
pub struct Template(Vec<Part>);

#[derive(PartialEq)]
enum Part {
    Text(String),
    Zoom,
    Column,
    Row,
    RowFromSouth,
    Quadkey,
    Subdomain,
    Edges(Extent),
}

impl Template {
    /// The pixels across each picture that a WMS is asked for.
    pub const WMS_SIDE: u32 = 512;

    /// The template that a URL is, or that of a WMS. `None` if it names a file.
    pub fn parse(url: &str) -> Result<Option<Self>, Error> {
        let url = with_plain_braces(url);
        if let Some((request, extent)) = wms::request(&url)? {
            return Ok(Some(Self(vec![Part::Text(request), Part::Edges(extent)])));
        }
        let mut pieces = url.split('{');
        let mut parts = Vec::from_iter(pieces.next().map(|text| Part::Text(text.into())));
        for piece in pieces {
            let (name, text) = piece.split_once('}').ok_or_else(malformed)?;
            parts.extend([placeholder(name).ok_or_else(malformed)?, Part::Text(text.into())]);
        }
        let has = |part| parts.contains(&part);
        let has_row = has(Part::Row) || has(Part::RowFromSouth);
        match parts.len() {
            1 => Ok(None),
            _ if super::is_bucket(&url) => Err(Error::Invalid(
                "a URL template must be http:// or https://; give the bucket's web address".into(),
            )),
            _ if has(Part::Quadkey) || (has(Part::Zoom) && has(Part::Column) && has_row) => {
                Ok(Some(Self(parts)))
            }
            _ => Err(malformed()),
        }
    }

    /// The least zoom that has a URL. The quadkey of zoom 0 is empty, and no server answers to it.
    pub fn min_zoom(&self) -> Zoom {
        Zoom::nearest((self.0.contains(&Part::Quadkey) || self.is_geographic()).into())
    }

    /// Whether it is that of a WMS.
    pub fn is_wms(&self) -> bool {
        matches!(self.0.last(), Some(Part::Edges(_)))
    }

    /// Whether its tiles are squares of degrees, of which zoom 1 has two.
    pub fn is_geographic(&self) -> bool {
        matches!(self.0.last(), Some(Part::Edges(Extent::Degrees { .. })))
    }

    /// Whether the extension in its path is one of vector tiles.
    pub fn is_vector(&self) -> bool {
        let url = self.url(TileAddress { zoom: self.min_zoom(), x: 0, y: 0 });
        url.is_ok_and(|url| {
            [".mvt", ".pbf"].iter().any(|ending| url.path().to_ascii_lowercase().ends_with(ending))
        })
    }

    pub(super) fn url(&self, tile: TileAddress) -> Result<Url, Error> {
        let text = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Edges(extent) => extent.of(tile),
            Part::Zoom => tile.zoom.to_string(),
            Part::Column => tile.x.to_string(),
            Part::Row => tile.y.to_string(),
            Part::RowFromSouth => ((1 << tile.zoom.get()) - 1 - tile.y).to_string(),
            Part::Quadkey => tile.quadkey().to_string(),
            Part::Subdomain => SUBDOMAINS[(tile.x + tile.y) as usize % SUBDOMAINS.len()].into(),
        };
        name::parse(&self.0.iter().map(text).collect::<String>())
    }
}

/// Decodes the braces of placeholders, which a browser's address bar encodes.
fn with_plain_braces(url: &str) -> String {
    let mut url = url.to_owned();
    for name in ["z", "x", "y", "-y", "quadkey", "s"] {
        let encoded = format!("%7b{name}%7d");
        while let Some(start) = url.to_ascii_lowercase().find(&encoded) {
            url.replace_range(start..start + encoded.len(), &format!("{{{name}}}"));
        }
    }
    url
}

fn placeholder(name: &str) -> Option<Part> {
    Some(match &*name.to_ascii_lowercase() {
        "z" => Part::Zoom,
        "x" => Part::Column,
        "y" => Part::Row,
        "-y" => Part::RowFromSouth,
        "quadkey" => Part::Quadkey,
        "s" => Part::Subdomain,
        _ => return None,
    })
}

/// It quotes nothing, since what is in the braces may be a key.
fn malformed() -> Error {
    let rule = "a URL template must have {z}, {x} and {y} or {-y}, or else {quadkey}; it may have {s}, and nothing \
                else in braces";
    Error::Invalid(rule.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn placeholders_take_the_tiles_address() {
        // The example of Bing's documentation.
        let tile = TileAddress { zoom: Zoom::new(3).unwrap(), x: 3, y: 5 };
        for (template, url) in [
            ("https://{s}.example.org/{z}/{x}/{y}@2x.png", "https://c.example.org/3/3/5@2x.png"),
            ("http://example.org/{Z}/{X}/{-Y}", "http://example.org/3/3/2"),
            ("http://example.org/a{quadkey}.jpeg?g=1", "http://example.org/a213.jpeg?g=1"),
            ("http://example.org/?z=%7Bz%7D&x=%7bx%7d&y=%7BY%7D", "http://example.org/?z=3&x=3&y=5"),
        ] {
            assert_eq!(Template::parse(template).unwrap().unwrap().url(tile).unwrap().as_str(), url);
        }
    }

    #[test]
    fn a_wms_that_is_asked_for_numbered_tiles_or_for_one_file_stays_so() {
        let is_wms = |query| {
            Template::parse(&format!("http://example.org/wms?layers=a&{query}"))
                .unwrap()
                .map(|it| it.is_wms())
        };
        let queries = [
            "bbox={bbox-epsg-3857}&srs=EPSG:3857&width=256&height=256",
            "mode=tile&tile={x}+{y}+{z}",
            "bbox=0,0,1,1&width=9&height=9&format=image/geotiff",
            "bbox=0,0,1,1&width=9&height=9&crs=EPSG:3413",
        ];
        assert_eq!(queries.map(is_wms), [Some(true), Some(false), None, None]);
    }

    #[test]
    fn a_template_must_name_one_tile() {
        assert!(Template::parse("https://example.org/a.tif").unwrap().is_none());
        for path in ["{z}/{x}", "{s}", "{z}/{x}/{y", "{z}/{x}/{y}?key={secret}"] {
            assert_eq!(
                Template::parse(&format!("https://example.org/{path}")).err(),
                Some(malformed()),
                "{path}"
            );
        }
    }
}
