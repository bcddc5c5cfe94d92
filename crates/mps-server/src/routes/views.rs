//! `/map`, `/view` and `/mosaic`: a window around a place, as a picture or as its geometry.

use axum::Json;
use axum::response::Response;
use mps_projection::{Layout, Point, View, Viewport};
use serde::Serialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use super::parameters::{Query, Segments};
use super::reply::Reply;
use super::schemas::{Place, SliceParameters, StyleParameters, ViewportQuery};
use crate::gate::Visit;
use crate::problem::Problem;
use crate::{Error, Picture};

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(map))
        .routes(routes!(under_pixel))
        .routes(routes!(mosaic))
        .routes(routes!(mosaic_inverse))
}

/// A large mosaic has thousands of pieces, which are not laid out on an async worker.
async fn lay_out(visit: &Visit, viewport: Viewport, layout: Layout) -> Result<View, Error> {
    match layout {
        Layout::Single | Layout::Fitted => Ok(View::new(viewport, layout)),
        _ => visit.engine.compute(move || Ok(View::new(viewport, layout))).await,
    }
}

/// One picture of a view.
#[utoipa::path(get, path = "/map/{picture}", tag = "views", responses(Reply, Problem), params(
    ("picture" = String, Path, description = "A layer or a stack, then `@2x` for twice the pixels each way, then `.png`, `.jpg`, `.webp`, or `.tif` for the values.", example = "earth,graticule.jpg"),
    ("lat" = Option<f64>, Query, description = "The centre's degrees north. It needs `lon` and `zoom`.", minimum = -90, maximum = 90, example = 52.13),
    ("lon" = Option<f64>, Query, description = "The centre's degrees east.", example = -106.67),
    ("zoom" = Option<f64>, Query, description = "It may be fractional.", minimum = 0, maximum = 24, example = 6),
    ("bbox" = Option<String>, Query, description = "West, south, east and north in degrees, in place of those three."),
    ("width" = Option<u32>, Query, description = "Pixels across. The default is 1024.", minimum = 1, maximum = 4096),
    ("height" = Option<u32>, Query, description = "Pixels down. The default is 768.", minimum = 1, maximum = 4096),
    ("layout" = Option<String>, Query, description = "`single` (the default), `mosaic` or `fitted`.", example = "single"),
    ("frame" = Option<String>, Query, description = "A frame to draw in, in place of the one that owns the centre.", example = "region-n90"),
    StyleParameters, SliceParameters,
))]
async fn map(reply: Reply, Segments([name]): Segments<1>, query: Query) -> Result<Response, Problem> {
    let catalog = reply.visit.catalog();
    // A layer's own name may end in anything, so it is tried first.
    let (name, format) = match name.rsplit_once('.').filter(|_| catalog.stack(&name).is_err()) {
        Some((layers, extension)) => (layers, Some(extension)),
        None => (&*name, None),
    };
    let dense = name.strip_suffix("@2x").filter(|_| catalog.stack(name).is_err());
    if let Some((layers, scale)) =
        name.rsplit_once('@').filter(|_| dense.is_none() && catalog.stack(name).is_err())
        && catalog.stack(layers).is_ok()
    {
        Err(Error::Invalid(format!("the scale after @ is {scale:?}, but it must be 2x")))?;
    }
    let (stack, format) =
        (query.stack(&catalog, dense.unwrap_or(name))?, format.map(str::parse).transpose()?);
    let (layout, style) = (query.parsed("layout")?.unwrap_or_default(), query.style()?);
    let frame = query.text("frame").map(|id| catalog.frame(id)).transpose()?;
    if frame.is_some() && layout != Layout::Single {
        Err(Error::Invalid(
            "frame needs layout=single, since a mosaic or a fitted view chooses its own".into(),
        ))?;
    }
    let viewport = match query.parsed("bbox")? {
        Some(_) if ["lat", "lon", "zoom"].iter().any(|name| query.text(name).is_some()) => {
            Err(Error::Invalid("give the ground as a bbox, or as lat, lon and zoom, but not both".into()))?
        }
        Some(bounds) => {
            let (size, frame) = (query.size()?, frame.clone());
            reply
                .visit
                .engine
                .compute(move || Ok(Viewport::around(bounds, size, layout, frame.as_ref())?))
                .await?
        }
        None => query.viewport()?,
    };
    let view = match frame {
        Some(frame) => View::in_frame(viewport, frame)?,
        None => lay_out(&reply.visit, viewport, layout).await?,
    };
    let mut picture = Picture::new(stack, if dense.is_some() { view.denser(2)? } else { view }, format);
    (picture.style, picture.has_whole_labels) = (style, true);
    Ok(reply.picture(picture).await?)
}

#[derive(Serialize, ToSchema)]
struct Mosaic {
    level: u8,
    /// Nearest to the centre first. Where pieces overlap, the first shows.
    pieces: Vec<Piece>,
}

/// Ground that is drawn in one frame, then moved and turned as a whole.
#[derive(Serialize, ToSchema)]
struct Piece {
    frame: String,
    /// The ground to which the piece is clipped: west, south, east, north.
    core: [f64; 4],
    /// `[a, b, c, d, e, f]`: the window's pixel is (a·x + c·y + e, b·x + d·y + f), from its top left.
    matrix: [f64; 6],
}

/// How the pieces of a mosaic lie in a window.
#[utoipa::path(get, path = "/mosaic", tag = "views", params(Place, ViewportQuery),
    responses((status = 200, description = "The pieces.", body = Mosaic), Problem))]
async fn mosaic(visit: Visit, query: Query) -> Result<Json<Mosaic>, Problem> {
    let viewport = query.viewport()?;
    let view = lay_out(&visit, viewport, Layout::Mosaic).await?;
    let pieces = view.pieces().iter().map(|piece| Piece {
        frame: piece.frame().id().into(),
        core: piece.core().to_array(),
        matrix: piece.window().to_pixels().0,
    });
    Ok(Json(Mosaic { level: viewport.level().number(), pieces: pieces.collect() }))
}

#[derive(Serialize, ToSchema)]
struct Ground {
    #[serde(flatten)]
    place: Place,
    /// The frame of the piece that shows the place.
    frame: String,
}

/// The place at a position of a mosaic's window. A gap is a 404.
#[utoipa::path(get, path = "/mosaic/inverse", tag = "views", responses((status = 200, description = "The place.", body = Ground), Problem), params(
    Place, ViewportQuery, PixelQuery))]
async fn mosaic_inverse(visit: Visit, query: Query) -> Result<Json<Ground>, Problem> {
    ground(lay_out(&visit, query.viewport()?, Layout::Mosaic).await?, &query)
}

/// The place at a position of a view's window, in any layout. A gap is a 404, and so is a position off the map.
#[utoipa::path(get, path = "/view", tag = "views", responses((status = 200, description = "The place.", body = Ground), Problem), params(
    Place, ViewportQuery, PixelQuery,
    ("layout" = Option<String>, Query, description = "`single` (the default), `mosaic` or `fitted`.", example = "fitted"),
))]
async fn under_pixel(visit: Visit, query: Query) -> Result<Json<Ground>, Problem> {
    ground(lay_out(&visit, query.viewport()?, query.parsed("layout")?.unwrap_or_default()).await?, &query)
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "it only describes a query")]
struct PixelQuery {
    /// Pixels from the window's left edge. The centre of the first is at 0.5.
    #[param(minimum = 0, example = 100.5)]
    column: f64,
    /// Pixels from its top edge.
    #[param(minimum = 0, example = 100.5)]
    row: f64,
}

fn ground(view: View, query: &Query) -> Result<Json<Ground>, Problem> {
    let inside = |name: &str, side: u32| {
        let expected = format!("a number of pixels from 0 to {side}");
        let at = query.number(name, &expected)?;
        (0.0..=side.into())
            .contains(&at)
            .then_some(at)
            .ok_or_else(|| Error::invalid(name, &at.to_string(), expected))
    };
    let (column, row) = (inside("column", view.rect().width)?, inside("row", view.rect().height)?);
    let gap =
        || Error::NotFound(format!("column {column}, row {row} is in a gap between pieces, or off the map"));
    let (piece, place) = view.place(Point::new(column, row)).ok_or_else(gap)?;
    Ok(Json(Ground { place: place.into(), frame: piece.frame().id().into() }))
}
