//! `/figure`: a map with its title, legends, graticule, scale bar and credit.

use axum::response::Response;
use mps_projection::Viewport;
use utoipa::IntoParams;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::{ObjectBuilder, Required, Type};
use utoipa_axum::routes;

use super::Routes;
use super::parameters::{Query, Segments};
use super::reply::Reply;
use super::schemas::{SliceParameters, StyleParameters};
use crate::problem::Problem;
use crate::{Figure, FigureOptions};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(figure))
}

struct FigureParameters;

impl IntoParams for FigureParameters {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let described = FigureOptions::PARAMETERS.map(|parameter| {
            let kind =
                if matches!(parameter.form, "NUMBER" | "DEGREES") { Type::Number } else { Type::String };
            let named = ParameterBuilder::new().name(parameter.name).parameter_in(ParameterIn::Query);
            let described = named.required(Required::False).description(Some(parameter.doc));
            described.schema(Some(ObjectBuilder::new().schema_type(kind))).build()
        });
        described.into()
    }
}

/// A finished figure, of at most 4096 pixels each way.
#[utoipa::path(get, path = "/figure/{picture}", tag = "views", params(
    ("picture" = String, Path, description = "A layer or a stack, then `.png`, `.jpg`, `.webp`, `.svg` or `.pdf`.", example = "earth.jpg"),
    FigureParameters, StyleParameters, SliceParameters,
), responses(
    (status = 200, description = "The figure.", content(("image/png"), ("image/jpeg"), ("image/webp"), ("image/svg+xml"), ("application/pdf"))),
    (status = 304, description = "The figure is the one that If-None-Match names."),
    Problem,
))]
async fn figure(reply: Reply, Segments([name]): Segments<1>, query: Query) -> Result<Response, Problem> {
    let catalog = reply.visit.catalog();
    // A layer's own name may end in anything, so it is tried first.
    let (layers, extension) =
        name.rsplit_once('.').filter(|_| catalog.stack(&name).is_err()).unwrap_or((&name, "png"));
    let (stack, options) =
        (catalog.stack(layers)?, FigureOptions::read(|name| query.text(name), Viewport::MAX_SIDE));
    let choice = query.choice_for(&catalog, &stack)?;
    let mut figure = Figure::new(
        stack,
        options.map_err(crate::Error::from)?,
        extension.parse().map_err(crate::Error::from)?,
    );
    (figure.choice, figure.style) = (choice, query.style()?);
    Ok(reply.figure(catalog, figure).await?)
}
