//! `/styles`, `/sprites` and `/fonts`: all that stock MapLibre needs beside the tiles.

use axum::Json;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use serde_json::Value;
use utoipa_axum::routes;

use super::Routes;
use super::links::Base;
use super::parameters::{Query, Segments};
use super::schemas::{SliceParameters, StyleParameters, VectorSetPath};
use crate::gate::Visit;
use crate::problem::Problem;
use crate::{Error, Layer, Stack};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(style)).routes(routes!(sprite)).routes(routes!(glyphs)).routes(routes!(font))
}

/// The MapLibre style of a layer or a stack, pointed at one frame of this server.
///
/// The look and the slice in the query go into the style and into its tiles' URLs, and so does each layer's version.
#[utoipa::path(get, path = "/styles/{layer}/{frame}/style.json", tag = "styles",
    responses((status = 200, description = "The style, in version 8.", body = Object), Problem), params(
    VectorSetPath,
    ("theme" = Option<String>, Query, description = "`light` or `dark`, for a built-in style.", example = "dark"),
    StyleParameters, SliceParameters,
))]
async fn style(
    visit: Visit,
    base: Base,
    Segments([layers, frame]): Segments<2>,
    query: Query,
) -> Result<Json<Value>, Problem> {
    let (catalog, theme) = (visit.catalog(), query.parsed("theme")?);
    let (usual, frame) = (catalog.stack(&layers)?, catalog.frame(&frame)?);
    let stack = query.stack(&catalog, &layers)?;
    query.style()?;
    let work = move |stack: &Stack| {
        // A parameter such as `terrain` is for one layer of the stack, and another's tiles would refuse it.
        let is_changed = |layer: &Layer| usual.layers().iter().all(|it| !std::ptr::eq(&**it, layer));
        let parameters = |layer: &Layer| match is_changed(layer) {
            true => query.for_layer(layer).repeat_look().collect(),
            false => query.repeat(&Vec::from_iter(StyleParameters::names())),
        };
        catalog.style_with(stack, &frame, (&|path| base.link(path), &parameters), theme)
    };
    Ok(Json(visit.engine.read(stack, work).await?))
}

/// The icons of a layer's style.
#[utoipa::path(get, path = "/sprites/{file}", tag = "styles",
    params(("file" = String, Path, description = "A layer, then `@2x` for dense screens, then `.json` or `.png`.", example = "world.json")),
    responses((status = 200, description = "The index, or the picture.", content(("application/json"), ("image/png"))), Problem))]
async fn sprite(visit: Visit, Segments([file]): Segments<1>) -> Result<Response, Problem> {
    let (name, media_type) = match file.rsplit_once('.') {
        Some((name, "json")) => (name, "application/json"),
        Some((name, "png")) => (name, "image/png"),
        _ => Err(Error::invalid("the sprite", &file, "a layer's name and then .json or .png"))?,
    };
    let (name, is_dense) = name.strip_suffix("@2x").map_or((name, false), |name| (name, true));
    let catalog = visit.catalog();
    let layer = catalog.layer(name)?.clone();
    let bytes =
        visit.engine.read(catalog.stack(name)?, move |_| layer.sprite(is_dense, media_type == "image/png"));
    Ok(([(CONTENT_TYPE, media_type)], bytes.await?).into_response())
}

/// 256 glyphs, as signed distances.
#[utoipa::path(get, path = "/fonts/{fontstack}/{range}", tag = "styles", params(
        ("fontstack" = String, Path, description = "Names of fonts, with commas. An unknown one stands for the built-in font.", example = "Noto Sans Regular"),
        ("range" = String, Path, description = "The first and the last code point, and then `.pbf`.", example = "0-255.pbf"),
    ),
    responses((status = 200, description = "The glyphs.", content_type = "application/x-protobuf"), Problem))]
async fn glyphs(visit: Visit, Segments([stack, range]): Segments<2>) -> Result<Response, Problem> {
    let ends = range.strip_suffix(".pbf").and_then(|range| range.split_once('-'));
    let first = match ends.map(|(first, last)| (first.parse::<u32>(), last.parse::<u32>())) {
        Some((Ok(first @ ..=0x10ff00), Ok(last))) if first % 256 == 0 && last == first + 255 => first,
        _ => Err(Error::invalid(
            "the range",
            &range,
            "256 code points from a multiple of 256, such as 256-511.pbf",
        ))?,
    };
    let catalog = visit.catalog();
    let bytes = visit.engine.compute(move || Ok(catalog.fonts().glyphs(stack, first))).await?;
    Ok(([(CONTENT_TYPE, "application/x-protobuf")], [(CACHE_CONTROL, visit.cache_control.clone())], bytes)
        .into_response())
}

/// A font's file, for a client that draws text itself.
#[utoipa::path(get, path = "/fonts/{file}", tag = "styles",
    params(("file" = String, Path, description = "Names of fonts, with commas, and then `.ttf`.", example = "Noto Sans Regular.ttf")),
    responses((status = 200, description = "The first of the fonts that there is, or else the built-in one.", content_type = "font/ttf"), Problem))]
async fn font(visit: Visit, Segments([file]): Segments<1>) -> Result<Response, Problem> {
    let stack =
        file.strip_suffix(".ttf").ok_or_else(|| Error::invalid("the font", &file, "a name and then .ttf"))?;
    let (catalog, stack) = (visit.catalog(), stack.to_owned());
    let bytes = visit.engine.compute(move || Ok(catalog.fonts().file(&stack))).await?;
    Ok(([(CONTENT_TYPE, "font/ttf")], [(CACHE_CONTROL, visit.cache_control.clone())], bytes).into_response())
}
