//! The capabilities document of WMTS.

use mps_engine::unwrapped;
use mps_projection::Frame;
use mps_raster::{Format, Work};
use serde_json::Value;

use super::VERSION;
use crate::routes::links::Base;
use crate::routes::links::escaped;
use crate::routes::markup::{Element, element, leaf};
use crate::routes::standards::extent::Extent;
use crate::routes::standards::feature_info::{InfoFormat, is_queryable};
use crate::routes::standards::{STYLE, WEB_MERCATOR, XLINK, XSI, listed_frames};
use crate::service::Identification;
use crate::{Catalog, Error, Layer};

const WMTS: &str = "http://www.opengis.net/wmts/1.0";
const SCHEMA: &str = "http://schemas.opengis.net/wmts/1.0/wmtsGetCapabilities_response.xsd";

/// A frame, with its CRS as the document names it.
struct Set {
    frame: Frame,
    crs: String,
}

/// The document for one frame, or for the listed ones.
pub(super) fn document(
    catalog: &Catalog,
    base: &Base,
    about: &Identification,
    only: Option<Frame>,
) -> Result<Element, Error> {
    let (title, folder) = match &only {
        Some(frame) => (format!("{}: {}", about.title, frame.id()), format!("/wmts/{}", escaped(frame.id()))),
        None => (about.title.clone(), "/wmts".into()),
    };
    let (own_path, key_value) = (format!("{folder}/WMTSCapabilities.xml"), base.link("/wmts?"));
    let operations = [
        // Asking by keys and values would lead a client from one frame's document to the main one.
        operation(
            "GetCapabilities",
            &if only.is_some() { base.link(format!("{own_path}?")) } else { key_value.clone() },
        ),
        operation("GetTile", &key_value),
        operation("GetFeatureInfo", &key_value),
    ];
    let frames = only.map_or_else(|| listed_frames(catalog), |frame| vec![frame]);
    let sets = frames.into_iter().map(Set::new).collect::<Result<Vec<_>, _>>()?;
    let layers = catalog.layers().iter().map(|each| Work::check().map(|()| layer(each, &sets, base)));
    let contents = element("Contents")
        .children(layers.collect::<Result<Vec<_>, _>>()?)
        .children(sets.iter().map(Set::element).collect::<Result<Vec<_>, _>>()?);
    let identification = element("ows:ServiceIdentification")
        .child(leaf("ows:Title", title))
        .children(about.description.as_ref().map(|text| leaf("ows:Abstract", text)))
        .child(leaf("ows:ServiceType", "OGC WMTS"))
        .child(leaf("ows:ServiceTypeVersion", VERSION));
    Ok(element("Capabilities")
        .with("xmlns", WMTS)
        .with("xmlns:ows", "http://www.opengis.net/ows/1.1")
        .with("xmlns:xlink", XLINK)
        .with("xmlns:xsi", XSI)
        .with("xsi:schemaLocation", format!("{WMTS} {SCHEMA}"))
        .with("version", VERSION)
        .child(identification)
        .children(about.for_wmts())
        .child(element("ows:OperationsMetadata").children(operations))
        .child(contents)
        .child(element("ServiceMetadataURL").with("xlink:href", base.link(own_path))))
}

fn operation(name: &str, url: &str) -> Element {
    let encoding = element("ows:AllowedValues").child(leaf("ows:Value", "KVP"));
    let constraint = element("ows:Constraint").with("name", "GetEncoding").child(encoding);
    let get = element("ows:Get").with("xlink:href", url).child(constraint);
    element("ows:Operation")
        .with("name", name)
        .child(element("ows:DCP").child(element("ows:HTTP").child(get)))
}

fn layer(layer: &Layer, sets: &[Set], base: &Base) -> Element {
    let extents = sets.iter().filter_map(|set| Some((set, Extent::of_ground(&set.frame, layer.bounds())?)));
    let mut shown = Vec::from_iter(extents);
    if shown.is_empty() {
        // A layer must have a set, though all of its tiles there are blank.
        shown.extend(sets.iter().map(|set| (set, Extent::of_grid(&set.frame))));
    }
    let boxes = shown.iter().map(|(set, extent)| {
        corners("ows:BoundingBox", extent.corners(set.frame.is_north_first())).with("crs", &set.crs)
    });
    let links = shown
        .iter()
        .map(|(set, _)| element("TileMatrixSetLink").child(leaf("TileMatrixSet", set.frame.id())));
    let query = Vec::from_iter(
        layer.dimensions().map(|(dimension, _)| format!("{0}={{{0}}}", dimension.parameter())),
    );
    let query = if query.is_empty() { String::new() } else { format!("?{}", query.join("&")) };
    let dimensions = layer.dimensions().map(|(dimension, usual)| {
        // Clients send the default with every tile, and no one run has every time.
        let usual = if dimension.is_automatic() { "default".into() } else { usual };
        element("Dimension")
            .child(leaf("ows:Identifier", dimension.parameter()))
            .children(dimension.units().map(|units| leaf("ows:UOM", units)))
            .child(leaf("Default", usual))
            .children(dimension.labels().map(|label| leaf("Value", label)))
    });
    let template = |format: &Format| {
        let address = "{Style}/{TileMatrixSet}/{TileMatrix}/{TileRow}/{TileCol}";
        element("ResourceURL").with("format", format.media_type()).with("resourceType", "tile").with(
            "template",
            base.link(format!("/wmts/{}/{address}.{}{query}", escaped(layer.name()), format.extension())),
        )
    };
    let info_formats = InfoFormat::ALL.iter().filter(|_| is_queryable(layer));
    let [west, south, east, north] = unwrapped(layer.bounds());
    element("Layer")
        .child(leaf("ows:Title", layer.title()))
        .children((!layer.attribution().is_empty()).then(|| leaf("ows:Abstract", layer.attribution())))
        .child(corners("ows:WGS84BoundingBox", [[west, south], [east, north]]))
        .child(leaf("ows:Identifier", layer.name()))
        .children(boxes)
        .child(element("Style").with("isDefault", true).child(leaf("ows:Identifier", STYLE)))
        .children(Format::ALL.iter().map(|format| leaf("Format", format.media_type())))
        .children(info_formats.map(|format| leaf("InfoFormat", format.media_type())))
        .children(dimensions)
        .children(links)
        .children(Format::ALL.iter().map(template))
}

fn corners(name: &'static str, [lower, upper]: [[f64; 2]; 2]) -> Element {
    let corner = |name, [first, second]: [f64; 2]| leaf(name, format!("{first} {second}"));
    element(name).child(corner("ows:LowerCorner", lower)).child(corner("ows:UpperCorner", upper))
}

impl Set {
    /// WMTS can name a CRS only by a URI, but GDAL reads a PROJ string in its place.
    fn new(frame: Frame) -> Result<Self, Error> {
        let crs = frame.crs()?;
        let crs = match (crs.definition().epsg, frame.crs_uri()) {
            (Some(code), Some(_)) => format!("urn:ogc:def:crs:EPSG::{code}"),
            (None, Some(_)) => "urn:ogc:def:crs:OGC:1.3:CRS84".into(),
            (_, None) => crs.to_string(),
        };
        Ok(Self { frame, crs })
    }

    /// The frame's tile matrix set, in the XML that came before its JSON.
    fn element(&self) -> Result<Element, Error> {
        let set = self.frame.tile_matrix_set()?;
        let matrix = |matrix: &Value| {
            let origin = &matrix["pointOfOrigin"];
            element("TileMatrix")
                .child(leaf("ows:Identifier", matrix["id"].as_str().unwrap_or_default()))
                .child(leaf("ScaleDenominator", &matrix["scaleDenominator"]))
                .child(leaf("TopLeftCorner", format!("{} {}", origin[0], origin[1])))
                .child(leaf("TileWidth", &matrix["tileWidth"]))
                .child(leaf("TileHeight", &matrix["tileHeight"]))
                .child(leaf("MatrixWidth", &matrix["matrixWidth"]))
                .child(leaf("MatrixHeight", &matrix["matrixHeight"]))
        };
        // Of WMTS's own well-known scale sets, this is the only one that a grid has from its first scale on.
        let scales = leaf("WellKnownScaleSet", "urn:ogc:def:wkss:OGC:1.0:GoogleMapsCompatible");
        Ok(element("TileMatrixSet")
            .children(set["title"].as_str().map(|title| leaf("ows:Title", title)))
            .child(leaf("ows:Identifier", self.frame.id()))
            .child(leaf("ows:SupportedCRS", &self.crs))
            .children((self.frame.id() == WEB_MERCATOR).then_some(scales))
            .children(set["tileMatrices"].as_array().into_iter().flatten().map(matrix)))
    }
}
