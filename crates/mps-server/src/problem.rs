//! Errors as RFC 9457 problem details.

use axum::Json;
use axum::http::header::{ACCEPT, CACHE_CONTROL, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use quick_xml::escape::escape;
use serde::Serialize;
use utoipa::openapi::{ContentBuilder, Ref, RefOr, ResponseBuilder};
use utoipa::{IntoResponses, ToSchema};

use crate::Error;

const MEDIA_TYPE: &str = "application/problem+json";

/// Why a request failed (RFC 9457).
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Problem {
    /// Always `about:blank`: the status says what kind of problem it is.
    r#type: &'static str,
    /// The name of the status.
    title: &'static str,
    /// The HTTP status.
    pub(crate) status: u16,
    /// The parameter or the cause, and what would be right.
    pub(crate) detail: String,
    /// The seconds after which it is worth asking again.
    #[serde(skip)]
    retry_after: Option<u64>,
}

impl Problem {
    pub(crate) fn new(status: StatusCode, detail: String) -> Self {
        Self {
            r#type: "about:blank",
            title: status.canonical_reason().unwrap_or("Error"),
            status: status.as_u16(),
            detail,
            retry_after: None,
        }
    }

    /// The reply to a request with some headers: a sentence on a page for a browser's window, and else JSON.
    pub(crate) fn for_client(self, request: &HeaderMap) -> Response {
        if !request.get(ACCEPT).is_some_and(|types| types.as_bytes().starts_with(b"text/html")) {
            return self.into_response();
        }
        let mut letters = self.detail.chars();
        let sentence =
            String::from_iter(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
        let page = format!(include_str!("problem.html"), title = self.title, sentence = escape(&sentence));
        self.reply_with("text/html; charset=utf-8", page)
    }

    /// A reply with this problem's status and headers around any body.
    pub(crate) fn reply_with(&self, media_type: &'static str, body: impl IntoResponse) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let retry = self.retry_after.map(|seconds| [(RETRY_AFTER, seconds)]);
        // Only a wrong key gets a 401, since a private layer does not exist for those who have none (RFC 6750, §3).
        let challenge = r#"Bearer realm="mps", error="invalid_token""#;
        let challenge = (status == StatusCode::UNAUTHORIZED).then_some([(WWW_AUTHENTICATE, challenge)]);
        (status, [(CONTENT_TYPE, media_type), (CACHE_CONTROL, "no-store")], retry, challenge, body)
            .into_response()
    }
}

impl<E: Into<Error>> From<E> for Problem {
    fn from(error: E) -> Self {
        let error = error.into();
        let status = match &error {
            Error::Invalid(_) => StatusCode::BAD_REQUEST,
            Error::NotFound(_) => StatusCode::NOT_FOUND,
            Error::Limited(_) => StatusCode::TOO_MANY_REQUESTS,
            Error::Overloaded | Error::TimedOut(_) => StatusCode::SERVICE_UNAVAILABLE,
            Error::Source(mps_raster::Error::Upstream(_)) => StatusCode::BAD_GATEWAY,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        if status.is_server_error() && error != Error::Overloaded {
            tracing::error!(%error, "a request failed");
        }
        let retry_after = match error {
            Error::Overloaded => Some(1),
            Error::Limited(seconds) => Some(seconds),
            _ => None,
        };
        let file = if let Error::Source(cause) = &error { cause.about_file() } else { None };
        // The log has the whole path. Clients need not learn the server's directories.
        let detail = file.map_or_else(
            || error.to_string(),
            |(name, problem)| format!("{} {problem}", name.rsplit(['/', '\\']).next().unwrap_or_default()),
        );
        Self { retry_after, ..Self::new(status, detail) }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        self.reply_with(MEDIA_TYPE, Json(&self))
    }
}

impl IntoResponses for Problem {
    fn responses() -> std::collections::BTreeMap<String, RefOr<utoipa::openapi::Response>> {
        let content = ContentBuilder::new().schema(Some(Ref::from_schema_name("Problem"))).build();
        let response = |description| {
            ResponseBuilder::new().description(description).content(MEDIA_TYPE, content.clone()).into()
        };
        let classes = [
            (
                "4XX",
                "400 for a bad value; 401 or 403 for a wrong key; 404 for an unknown layer, frame or tile; 429 past the rate.",
            ),
            (
                "5XX",
                "500 or 502 for a failing source; 503 with Retry-After in overload, and without it past the deadline.",
            ),
        ];
        classes.into_iter().map(|(class, description)| (class.into(), response(description))).collect()
    }
}

pub(crate) async fn no_route(uri: Uri) -> Problem {
    Problem::new(StatusCode::NOT_FOUND, format!("there is no route {:?}; /docs lists them", uri.path()))
}

pub(crate) async fn wrong_method(method: Method) -> Problem {
    Problem::new(
        StatusCode::METHOD_NOT_ALLOWED,
        format!("this route does not take {method}; the Allow header says what it takes"),
    )
}
