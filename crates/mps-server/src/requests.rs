//! What `/metrics` reports of requests.

use std::time::Duration;

use axum::http::StatusCode;
use metrics::{Counter, Histogram, counter, describe_counter, describe_histogram, histogram};

/// The first parts of paths that have a label of their own. The last stands for all the rest.
const ROUTES: [&str; 14] = [
    "tiles", "map", "wmts", "wms", "ogc", "locate", "frames", "layers", "mosaic", "measure", "styles",
    "fonts", "search", "other",
];

/// For each route: its durations, and its counts by status class from 2xx to 5xx.
pub(crate) struct Requests([(Histogram, [Counter; 4]); ROUTES.len()]);

impl Requests {
    /// Registers the series with the recorder that is in use.
    pub(crate) fn new() -> Self {
        describe_counter!("mps_http_requests_total", "Requests answered, by route and status class.");
        describe_histogram!("mps_http_request_seconds", "The time from a request's head to its reply's.");
        let of_route = |route: &'static str| {
            let by_status =
                |status| counter!("mps_http_requests_total", "route" => route, "status" => status);
            (
                histogram!("mps_http_request_seconds", "route" => route),
                ["2xx", "3xx", "4xx", "5xx"].map(by_status),
            )
        };
        Self(ROUTES.map(of_route))
    }

    /// The index under which requests for a path are recorded.
    pub(crate) fn route(path: &str) -> usize {
        let first = path.split('/').nth(1);
        ROUTES.iter().position(|route| Some(*route) == first).unwrap_or(ROUTES.len() - 1)
    }

    pub(crate) fn record(&self, route: usize, status: StatusCode, duration: Duration) {
        let (seconds, by_status) = &self.0[route];
        seconds.record(duration);
        by_status[usize::from(status.as_u16() / 100).clamp(2, 5) - 2].increment(1);
    }
}
