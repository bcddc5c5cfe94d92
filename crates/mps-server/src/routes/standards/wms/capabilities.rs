//! The capabilities document of WMS, in either version.

use std::collections::BTreeSet;

use mps_engine::{Dimension, escaped, unwrapped};
use mps_projection::{Bounds, Crs, Frame, Viewport};
use mps_raster::{Format, Style, Work};

use super::Version;
use crate::routes::links::Base;
use crate::routes::markup::{Element, element, leaf};
use crate::routes::standards::extent::Extent;
use crate::routes::standards::feature_info::{InfoFormat, is_queryable};
use crate::routes::standards::{STYLE, XLINK, XSI, listed_frames};
use crate::service::Identification;
use crate::{Catalog, Error, Layer, Stack};

const WMS: &str = "http://www.opengis.net/wms";
const SCHEMAS: &str = "http://schemas.opengis.net/wms";

/// The CRSs in which each layer's box is given, beside those of degrees and those of the config's frames.
const BOXED: [u32; 8] = [3857, 3395, 3031, 3413, 3976, 3995, 5041, 5042];

/// The codes that are listed beside those of frames: ETRS89, NAD83, and the southern zones of UTM.
fn other_codes() -> impl Iterator<Item = u32> {
    [4326, 4258, 4269].into_iter().chain(BOXED).chain(25828..=25837).chain(32701..=32760)
}

pub(super) fn document(
    catalog: &Catalog,
    base: &Base,
    about: &Identification,
    version: Version,
) -> Result<Vec<u8>, Error> {
    let limits = [
        ("LayerLimit", Stack::MAX_LAYERS as u32),
        ("MaxWidth", Viewport::MAX_SIDE),
        ("MaxHeight", Viewport::MAX_SIDE),
    ];
    let service = element("Service")
        .child(leaf("Name", version.pick("OGC:WMS", "WMS")))
        .child(leaf("Title", &about.title))
        .children(about.description.as_ref().map(|text| leaf("Abstract", text)))
        .child(resource(&base.link("/")))
        .children(about.for_wms())
        .children(
            version.pick(None, Some(limits.map(|(name, limit)| leaf(name, limit)))).into_iter().flatten(),
        );
    let url = base.link("/wms?");
    let requests = element("Request")
        .child(operation("GetCapabilities", [version.capabilities_type()], &url))
        .child(operation(
            "GetMap",
            Format::ALL.iter().chain(&[Format::Tiff]).map(|format| format.media_type()),
            &url,
        ))
        .child(operation("GetFeatureInfo", InfoFormat::ALL.map(InfoFormat::media_type), &url));
    let capability = element("Capability")
        .child(requests)
        .child(element("Exception").child(leaf("Format", version.pick("application/vnd.ogc.se_xml", "XML"))))
        .child(root_layer(catalog, &about.title, &url, version)?);
    let root = match version {
        Version::V1_1 => element("WMT_MS_Capabilities").with("version", "1.1.1"),
        Version::V1_3 => element("WMS_Capabilities")
            .with("xmlns", WMS)
            .with("xmlns:xsi", XSI)
            .with("xsi:schemaLocation", format!("{WMS} {SCHEMAS}/1.3.0/capabilities_1_3_0.xsd"))
            .with("version", "1.3.0"),
    };
    let dtd = format!("{SCHEMAS}/1.1.1/WMS_MS_Capabilities.dtd");
    Ok(root.child(service).child(capability).xml(version.pick(Some(dtd.as_str()), None)))
}

fn resource(url: &str) -> Element {
    element("OnlineResource").with("xmlns:xlink", XLINK).with("xlink:type", "simple").with("xlink:href", url)
}

fn operation(name: &'static str, formats: impl IntoIterator<Item = &'static str>, url: &str) -> Element {
    element(name)
        .children(formats.into_iter().map(|format| leaf("Format", format)))
        .child(element("DCPType").child(element("HTTP").child(element("Get").child(resource(url)))))
}

/// The layer that holds all others, and from which they inherit their CRSs.
fn root_layer(catalog: &Catalog, title: &str, url: &str, version: Version) -> Result<Element, Error> {
    let code = |frame: &Frame| frame.definition().epsg;
    let frames = [listed_frames(catalog), Frame::ease_grids()].concat();
    let codes = BTreeSet::from_iter(frames.iter().filter_map(code).chain(other_codes()));
    // Clients tend to take the first.
    let first = [4326, 3857];
    let codes = first.into_iter().chain(codes.into_iter().filter(|code| !first.contains(code)));
    let names = codes.map(|code| format!("EPSG:{code}")).chain(version.pick(None, Some("CRS:84".into())));

    let boxed = BTreeSet::from_iter(catalog.own_frames().filter_map(code).chain(BOXED));
    let crss = boxed.into_iter().filter(|code| *code != 4326).filter_map(|code| Crs::from_epsg(code).ok());
    let planes = Vec::from_iter(crss.map(|crs| Frame::from_crs(&crs.to_string(), &crs)));
    let layers =
        catalog.layers().iter().map(|each| Work::check().map(|()| layer(each, &planes, url, version)));
    Ok(element("Layer")
        .child(leaf("Title", title))
        .children(names.map(|name| leaf(version.pick("SRS", "CRS"), name)))
        .children(boxes(Bounds::WORLD, &[], version))
        .children(layers.collect::<Result<Vec<_>, _>>()?))
}

fn layer(layer: &Layer, planes: &[Frame], url: &str, version: Version) -> Element {
    let credit = || element("Attribution").child(leaf("Title", layer.attribution()));
    let named = |tag, dimension: &Dimension| {
        element(tag).with("name", dimension.parameter().trim_start_matches("dim_"))
    };
    let declared = |dimension: &Dimension| {
        named("Dimension", dimension).with("units", dimension.units().unwrap_or_default())
    };
    // Version 1.1.1 has the values apart.
    let extents = layer.dimensions().map(|(dimension, usual)| {
        let extent = version.pick(named("Extent", dimension), declared(dimension));
        extent
            .with("default", usual)
            .with("nearestValue", 1)
            .text(Vec::from_iter(dimension.labels()).join(","))
    });
    let legend = (layer.reads_for_legend() || layer.legend(&Style::default()).is_some()).then(|| {
        let url = format!(
            "{url}SERVICE=WMS&REQUEST=GetLegendGraphic&FORMAT=image/png&LAYER={}",
            escaped(layer.name())
        );
        element("LegendURL")
            .with("width", 240)
            .with("height", 148)
            .child(leaf("Format", "image/png"))
            .child(resource(&url))
    });
    element("Layer")
        .with("queryable", u8::from(is_queryable(layer)))
        .child(leaf("Name", layer.name()))
        .child(leaf("Title", layer.title()))
        .children(boxes(layer.bounds(), planes, version))
        .children(
            layer.dimensions().filter(|_| version == Version::V1_1).map(|(dimension, _)| declared(dimension)),
        )
        .children(extents)
        .children((!layer.attribution().is_empty()).then(credit))
        .child(element("Style").child(leaf("Name", STYLE)).child(leaf("Title", "Default")).children(legend))
}

/// The box around some ground, in degrees and in each plane that shows it.
fn boxes(ground: Bounds, planes: &[Frame], version: Version) -> Vec<Element> {
    let [west, south, east, north] = unwrapped(ground);
    let (east_first, north_first) = ([[west, south], [east, north]], [[south, west], [north, east]]);
    let edges = |element: Element, [[min_x, min_y], [max_x, max_y]]: [[f64; 2]; 2]| {
        element.with("minx", min_x).with("miny", min_y).with("maxx", max_x).with("maxy", max_y)
    };
    let in_crs =
        |crs: &str, corners| edges(element("BoundingBox").with(version.pick("SRS", "CRS"), crs), corners);
    let mut boxes = match version {
        Version::V1_1 => {
            vec![edges(element("LatLonBoundingBox"), east_first), in_crs("EPSG:4326", east_first)]
        }
        Version::V1_3 => {
            let geographic = element("EX_GeographicBoundingBox")
                .child(leaf("westBoundLongitude", west))
                .child(leaf("eastBoundLongitude", east))
                .child(leaf("southBoundLatitude", south))
                .child(leaf("northBoundLatitude", north));
            vec![geographic, in_crs("CRS:84", east_first), in_crs("EPSG:4326", north_first)]
        }
    };
    boxes.extend(planes.iter().filter_map(|plane| {
        let is_north_first = version == Version::V1_3 && plane.is_north_first();
        Some(in_crs(plane.id(), Extent::of_ground(plane, ground)?.corners(is_north_first)))
    }));
    boxes
}
