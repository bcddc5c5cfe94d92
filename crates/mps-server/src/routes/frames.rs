//! `/frames`: listing and describing frames, and projecting in them.

use axum::Json;
use mps_engine::GridDetail;
use mps_projection::{Bounds, Frame, FrameId, Level, Point};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use super::links::Base;
use super::parameters::{Query, Segments};
use super::schemas::{Distortion, FramePath, Place, Position};
use crate::gate::Visit;
use crate::problem::Problem;
use crate::{Catalog, Error};

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list))
        .routes(routes!(describe))
        .routes(routes!(forward))
        .routes(routes!(inverse))
}

/// One projection with a tile grid on it.
#[derive(Serialize, ToSchema)]
struct FrameSummary {
    id: String,
    /// From 1 to 4; null outside MPS.
    level: Option<u8>,
    /// The projection's name.
    projection: String,
    /// The PROJ string; null for a composite.
    proj: Option<String>,
    /// The EPSG code of its CRS, if that has one.
    epsg: Option<u32>,
    centre: Place,
    standard_parallels: Vec<f64>,
    /// The ground that the frame owns, as west, south, east, north; null outside MPS.
    core: Option<[f64; 4]>,
}

impl From<&Frame> for FrameSummary {
    fn from(frame: &Frame) -> Self {
        let definition = frame.definition();
        Self {
            id: frame.id().into(),
            level: frame.mps().map(|id| id.level().number()),
            projection: definition.name,
            proj: definition.proj,
            epsg: definition.epsg,
            centre: definition.centre.into(),
            standard_parallels: definition.standard_parallels,
            core: frame.mps().map(|id| id.core().to_array()),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct FrameList {
    frames: Vec<FrameSummary>,
    /// The number of frames on all pages.
    total: usize,
    /// The URL of the next page.
    next: Option<String>,
}

/// The frames of one kind, a page at a time.
#[utoipa::path(get, path = "/frames", tag = "frames", responses((status = 200, description = "A page of frames.", body = FrameList), Problem), params(
    ("kind" = Option<String>, Query, description = "`mps` (the default), `standard`, `atlas`, `ease` or `custom`.", example = "mps"),
    ("level" = Option<u8>, Query, description = "Only the MPS frames of this level.", minimum = 1, maximum = 4),
    ("bbox" = Option<String>, Query, description = "Only the MPS frames that own a part of `west,south,east,north`.", example = "170,-20,-170,-10"),
    ("limit" = Option<usize>, Query, description = "Frames on a page; 100 by default.", minimum = 1, maximum = 1000),
    ("offset" = Option<usize>, Query, description = "Frames to skip."),
))]
async fn list(visit: Visit, base: Base, query: Query) -> Result<Json<FrameList>, Problem> {
    let (offset, limit) = query.page()?;
    let (mut parameters, catalog) = (query.repeat(&["kind", "level", "bbox"]), visit.catalog());
    let summaries = move || {
        let (total, frames) = page(&catalog, &query, offset, limit)?;
        Ok((total, frames.iter().map(FrameSummary::from).collect()))
    };
    let (total, frames) = visit.engine.compute(summaries).await?;
    let next = (offset.saturating_add(limit) < total).then(|| {
        parameters.push(format!("limit={limit}&offset={}", offset + limit));
        base.link(format!("/frames?{}", parameters.join("&")))
    });
    Ok(Json(FrameList { frames, total, next }))
}

/// The number of frames that a query selects, and those of them on one page.
fn page(catalog: &Catalog, query: &Query, offset: usize, limit: usize) -> Result<(usize, Vec<Frame>), Error> {
    let level = query.optional("level", "1, 2, 3 or 4")?.map(Level::new).transpose()?;
    let bounds = query
        .optional("bbox", "west,south,east,north in degrees, with south at most north")?
        .unwrap_or(Bounds::WORLD);
    let frames = match query.text("kind").unwrap_or("mps") {
        "mps" => {
            let levels = Level::ALL.into_iter().filter(|each| level.is_none_or(|level| level == *each));
            let ids = levels.flat_map(|level| FrameId::within(level, bounds));
            return Ok((ids.clone().count(), ids.skip(offset).take(limit).map(Frame::from).collect()));
        }
        "standard" => Frame::standard_grids(),
        "atlas" => Frame::atlas(),
        "ease" => Frame::ease_grids(),
        "custom" => catalog.own_frames().cloned().collect(),
        kind => return Err(Error::invalid("kind", kind, "mps, standard, atlas, ease or custom")),
    };
    Ok((frames.len(), frames.into_iter().skip(offset).take(limit).collect()))
}

#[derive(Serialize, ToSchema)]
struct FrameDetail {
    #[serde(flatten)]
    summary: FrameSummary,
    /// The CRS in well-known text, where that can express it.
    wkt: Option<String>,
    /// The frames of the same level whose cores touch this one's.
    neighbours: Vec<String>,
    /// The length of the plane's unit.
    metres_per_unit: f64,
    grid: Option<GridDetail>,
}

/// A frame's projection, core, neighbours and grid.
#[utoipa::path(get, path = "/frames/{frame}", tag = "frames", params(FramePath),
    responses((status = 200, description = "The frame.", body = FrameDetail), Problem))]
async fn describe(visit: Visit, Segments([id]): Segments<1>) -> Result<Json<FrameDetail>, Problem> {
    let frame = visit.catalog().frame(&id)?;
    Ok(Json(FrameDetail {
        summary: (&frame).into(),
        wkt: frame.definition().wkt,
        neighbours: frame.mps().into_iter().flat_map(FrameId::neighbours).map(|id| id.to_string()).collect(),
        metres_per_unit: frame.projection().metres_per_unit(),
        grid: GridDetail::of(&frame),
    }))
}

#[derive(Serialize, ToSchema)]
struct Projected {
    #[serde(flatten)]
    position: Position,
    /// Null at a singular point of the map.
    distortion: Option<Distortion>,
    /// In an EASE-Grid frame, the cell of the 25 km grid.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>)]
    cell: Option<mps_projection::EaseCell>,
}

/// A place's position in a frame.
#[utoipa::path(get, path = "/frames/{frame}/forward", tag = "frames", params(FramePath, Place),
    responses((status = 200, description = "The position, and the distortion there.", body = Projected), Problem))]
async fn forward(
    visit: Visit,
    Segments([id]): Segments<1>,
    query: Query,
) -> Result<Json<Projected>, Problem> {
    let (frame, place) = (visit.catalog().frame(&id)?, query.place()?);
    let point = frame.project(place)?;
    let distortion = mps_projection::Distortion::at(&**frame.projection(), place).map(Distortion::from);
    Ok(Json(Projected { position: point.into(), distortion, cell: frame.ease_cell(point) }))
}

/// The place at a position of a frame.
#[utoipa::path(get, path = "/frames/{frame}/inverse", tag = "frames", params(FramePath, Position),
    responses((status = 200, description = "The place.", body = Place), Problem))]
async fn inverse(visit: Visit, Segments([id]): Segments<1>, query: Query) -> Result<Json<Place>, Problem> {
    let frame = visit.catalog().frame(&id)?;
    let (x, y) = (
        query.number("x", "a number in the frame's units")?,
        query.number("y", "a number in the frame's units")?,
    );
    let off_the_map =
        || Error::Invalid(format!("x {x:?}, y {y:?} is off the map of {id}; it must be inside the outline"));
    Ok(Json(frame.projection().inverse(Point::new(x, y)).ok_or_else(off_the_map)?.into()))
}
