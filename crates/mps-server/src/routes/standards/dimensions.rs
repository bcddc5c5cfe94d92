//! `TIME`, `ELEVATION` and `DIM_…`, as WMS 1.3.0 has them in its annex C. WMTS has the same.

use axum::http::HeaderValue;
use axum::http::header::WARNING;
use axum::response::Response;
use mps_engine::{Choice, Fit};

use super::exception::Exception;
use crate::routes::parameters::{Query, without_other_layers};
use crate::{Catalog, Stack};

/// What a request chooses. It may ask for a range of times, of which it gets the last.
fn choice(query: &Query) -> Result<Choice, Exception> {
    let mut choice = query.choice()?;
    choice.allows_ranges =
        choice.time.iter().chain(choice.parameters.iter().map(|(_, it)| it)).any(|it| it.contains('/'));
    Ok(choice)
}

/// The stack at the steps that a request picks. A failure has a `code`, and names the parameter that is at fault.
pub(super) fn chosen(
    catalog: &Catalog,
    stack: &Stack,
    query: &Query,
    code: &'static str,
) -> Result<Stack, Exception> {
    let choice = without_other_layers(choice(query)?, catalog, stack);
    stack.chosen(&choice).map_err(|error| {
        let mut dimensions = stack.layers().iter().flat_map(|layer| layer.dimensions()).map(|(it, _)| it);
        let faulty = dimensions.find(|dimension| dimension.fit(&choice).is_err()).map(|it| it.parameter());
        let given = faulty
            .into_iter()
            .chain(["expression", "terrain", "anomaly", "reduce", "sel", "time"].map(String::from));
        match given.into_iter().find(|name| query.text(name).is_some()) {
            Some(name) => Exception::new(code, name.to_ascii_uppercase(), error),
            None => error.into(),
        }
    })
}

/// The header that says which steps of a chosen stack are not those that a request named.
pub(super) fn warnings(stack: &Stack, query: &Query) -> Vec<HeaderValue> {
    let (choice, mut warnings) = (choice(query).unwrap_or_default(), Vec::new());
    for (dimension, label) in stack.layers().iter().flat_map(|layer| layer.dimensions()) {
        let kind = match dimension.fit(&choice) {
            Ok(Fit::Nearest) => "Nearest",
            Ok(Fit::Default) if dimension.labels().len() > 1 => "Default",
            _ => continue,
        };
        let units =
            dimension.units().filter(|it| !dimension.is_time() && it.chars().all(|c| c.is_ascii_graphic()));
        let text = format!(
            "99 {kind} value used: {}={label} {:.20}",
            dimension.parameter().to_ascii_uppercase(),
            units.unwrap_or_default()
        );
        warnings.extend(text.trim_end().parse().ok().filter(|warning| !warnings.contains(warning)));
    }
    warnings
}

pub(super) fn warned(mut reply: Response, warnings: Vec<HeaderValue>) -> Response {
    reply.headers_mut().extend(warnings.into_iter().map(|warning| (WARNING, warning)));
    reply
}
