//! `/docs`: the OpenAPI document as a page for people. Its links are relative, so it works under any prefix.

mod operation;
mod schema;

use std::sync::LazyLock;

use axum::extract::RawQuery;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{Html, IntoResponse, Redirect};
use axum::routing::get;
use serde_json::Value;
use utoipa_axum::routes;

use self::operation::Operation;
use super::Routes;
use super::markup::{Element, element, leaf};
use super::openapi::DOCUMENT;

pub(super) fn routes() -> Routes {
    let file = |media_type, text| get(([(CONTENT_TYPE, media_type)], text));
    Routes::new()
        .routes(routes!(docs))
        .route("/docs/", get(without_slash))
        .route("/docs/page.css", file("text/css; charset=utf-8", include_str!("page.css")))
        .route("/docs/page.js", file("text/javascript; charset=utf-8", include_str!("page.js")))
}

/// This API as a page, on which each request can be tried.
#[utoipa::path(get, path = "/docs", tag = "status", responses((status = 200, description = "The page.", content_type = "text/html")))]
async fn docs() -> impl IntoResponse {
    static PAGE: LazyLock<Vec<u8>> = LazyLock::new(|| page(&DOCUMENT).html());
    ([(CONTENT_SECURITY_POLICY, "default-src 'self'; img-src 'self' blob: data:")], Html(PAGE.as_slice()))
}

async fn without_slash(RawQuery(query): RawQuery) -> Redirect {
    Redirect::permanent(&query.map_or("../docs".into(), |query| format!("../docs?{query}")))
}

fn page(document: &Value) -> Element {
    let (mut contents, mut sections) = (Vec::new(), Vec::new());
    for tag in items(&document["tags"]) {
        let name = text(&tag["name"]);
        let operations = Operation::tagged(document, name);
        let heading = leaf("a", name).with("href", format!("#{name}")).with("class", "tag");
        contents.push(element("li").child(heading).children(operations.iter().map(Operation::link)));
        let section = element("section").with("id", name).child(leaf("h2", name));
        sections.push(
            section
                .child(prose("p", &tag["description"]))
                .children(operations.iter().map(Operation::article)),
        );
    }
    let link = |name, url| leaf("a", name).with("href", url);
    let header = element("header")
        .child(leaf("h1", "The mps API ").child(leaf("small", text(&document["info"]["version"]))))
        .child(prose("p", &document["info"]["description"]))
        .child(
            element("p").child(link("Viewer", "./")).text(" · ").child(link("openapi.json", "openapi.json")),
        );
    let head = element("head")
        .child(element("meta").with("charset", "utf-8"))
        .child(
            element("meta").with("name", "viewport").with("content", "width=device-width, initial-scale=1"),
        )
        .child(leaf("title", "The mps API"))
        .child(element("link").with("rel", "icon").with("href", "data:,"))
        .child(element("link").with("rel", "stylesheet").with("href", "docs/page.css"))
        .child(element("script").with("type", "module").with("src", "docs/page.js"));
    let body = element("body")
        .child(element("nav").with("aria-label", "Routes").child(element("ul").children(contents)))
        .child(element("main").child(header).children(sections));
    element("html").with("lang", "en").child(head).child(body)
}

/// A description, whose only Markdown is code between backticks.
fn prose(name: &'static str, description: &Value) -> Element {
    text(description).split('`').zip([false, true].into_iter().cycle()).fold(
        element(name),
        |prose, (part, is_code)| {
            if is_code { prose.child(leaf("code", part)) } else { prose.text(part) }
        },
    )
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}
