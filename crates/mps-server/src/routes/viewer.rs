//! `/`: the page for people.

use axum::response::Html;
use axum::routing::get;

use super::Routes;

pub(super) fn routes() -> Routes {
    let page = r#"<!doctype html><title>mps</title><img src="map/earth.jpg?lat=90&amp;lon=0&amp;zoom=3" alt="The Arctic">"#;
    Routes::new().route("/", get(Html(page)))
}
