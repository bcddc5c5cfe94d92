//! A WMS as a set of tiles.

use mps_input::Error;
use mps_projection::{Grid, TileAddress};
use reqwest::Url;

use super::host::Reply;
use super::name;

/// The parameters that mps chooses itself.
const OWN: [&str; 7] = ["service", "request", "bbox", "width", "height", "crs", "srs"];
/// Those that the URL may give, and what they are if it does not.
const USUAL: [(&str, &str); 4] =
    [("VERSION", "1.3.0"), ("STYLES", ""), ("FORMAT", "image/png"), ("TRANSPARENT", "TRUE")];

/// How the tiles of a WMS are asked for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Mercator,
    /// Degrees, which reach the poles. Version 1.3.0 has EPSG:4326 with its latitudes first.
    Degrees {
        is_north_first: bool,
    },
}

/// If a URL is that of a WMS: a request for a tile up to its `BBOX=`, and the kind of extent that follows.
pub(super) fn request(url: &str) -> Result<Option<(String, Extent)>, Error> {
    // A WMS may serve tiles by their numbers too.
    let is_template =
        ["{z}", "{quadkey}"].iter().any(|placeholder| url.to_ascii_lowercase().contains(placeholder));
    let Some(url) = name::parse(url).ok().filter(|_| !is_template) else { return Ok(None) };
    let given = |name: &str| {
        let mut pairs = url.query_pairs();
        pairs.find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.to_ascii_uppercase())
    };
    let path = url.path().trim_end_matches('/').to_ascii_lowercase();
    let is_wms = given("service").map_or_else(
        || {
            given("request").as_deref() == Some("GETMAP")
                || ["/wms", "/wmsserver"].iter().any(|end| path.ends_with(end))
        },
        |service| service == "WMS",
    );
    // A whole request for what tiles cannot give is one file.
    let is_whole = ["bbox", "width", "height"].iter().all(|name| given(name).is_some());
    if !is_wms || is_whole && given("format").is_some_and(|format| format.contains("TIF")) {
        return Ok(None);
    }
    let refused = |problem: &str| Error::about(format!("the WMS on {}", name::host(&url)), problem);
    if given("layers").is_none_or(|layers| layers.is_empty()) {
        return Err(refused(
            "needs the names of its layers. Add LAYERS=… to the URL; its capabilities list them.",
        ));
    }
    let is_new = given("version").is_none_or(|version| version.starts_with("1.3"));
    let crs = given("crs").or_else(|| given("srs")).unwrap_or("EPSG:4326".into());
    let extent = match &*crs {
        "EPSG:4326" | "CRS:84" => Extent::Degrees { is_north_first: is_new && crs != "CRS:84" },
        "EPSG:3857" | "EPSG:900913" => Extent::Mercator,
        _ if is_whole => return Ok(None),
        _ => {
            return Err(refused(
                "is read in EPSG:4326, CRS:84 or EPSG:3857. Remove its CRS from the URL, or give one of those.",
            ));
        }
    };
    // They stay as they are written. A comma parts the items of a list, and %2C is a comma within one.
    let is_kept = |pair: &&str| {
        !pair.is_empty()
            && !OWN.iter().any(|own| pair.split('=').next().is_some_and(|key| key.eq_ignore_ascii_case(own)))
    };
    let kept = Vec::from_iter(url.query().unwrap_or_default().split('&').filter(is_kept)).join("&");
    let side = super::Template::WMS_SIDE.to_string();
    let mut request = Url::clone(&url);
    request.set_fragment(None);
    request.set_query(Some(&kept));
    request
        .query_pairs_mut()
        .extend_pairs(USUAL.iter().filter(|(name, _)| given(name).is_none()))
        .extend_pairs([("SERVICE", "WMS"), ("REQUEST", "GetMap"), (if is_new { "CRS" } else { "SRS" }, &crs)])
        .extend_pairs([("WIDTH", &*side), ("HEIGHT", &side), ("BBOX", "")]);
    Ok(Some((request.into(), extent)))
}

impl Extent {
    /// The edges of a tile. In degrees, the tiles of zoom 1 are the two hemispheres.
    pub(super) fn of(self, TileAddress { zoom, x, y }: TileAddress) -> String {
        let turn = if self == Self::Mercator { 256.0 * Grid::pixel_size(0.0) } else { 360.0 };
        let (side, top) =
            (turn / f64::from(1 << zoom.get()), if self == Self::Mercator { turn / 2.0 } else { 90.0 });
        let [west, east] = [x, x + 1].map(|x| f64::from(x) * side - turn / 2.0);
        let [north, south] = [y, y + 1].map(|y| top - f64::from(y) * side);
        match self {
            Self::Degrees { is_north_first: true } => format!("{south},{west},{north},{east}"),
            _ => format!("{west},{south},{east},{north}"),
        }
    }
}

/// What an exception means, as the rest of a sentence about the server. Its own text may quote a key.
pub(super) fn refusal(reply: &Reply) -> &'static str {
    let codes = [
        ("LayerNotDefined", "has no such layer; correct LAYERS in the URL"),
        ("StyleNotDefined", "has no such style; correct STYLES in the URL"),
        ("InvalidFormat", "lacks the format; give the URL another, such as FORMAT=image/jpeg"),
        ("InvalidCRS", "lacks the CRS; give the URL another, such as CRS=EPSG:3857"),
        ("InvalidSRS", "lacks the CRS; give the URL another, such as SRS=EPSG:3857"),
    ];
    let known = codes.into_iter().find(|(code, _)| reply.mentions(code));
    known.map_or("sent an exception; check the URL against its capabilities", |(_, meaning)| meaning)
}
