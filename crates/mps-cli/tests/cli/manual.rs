//! The test that holds docs/routes.md to the server. With `MPS_WRITE_DOCS=1` it rewrites that page.

use std::path::Path;

use serde_json::Value;

use crate::support::Server;

const INTRODUCTION: &str = "# Routes

This page is generated from the server's `/openapi.json`, which also describes each parameter and each field of a reply. A
running server shows that document at `/docs`. [The HTTP API](api.md) explains what the routes have in common.

Only the required parameters are listed. The [viewer](viewer.md) is at `/` and `/plain`, and the
[client library](client-library.md) at `/mps.js`.
";

fn row(path: &str, method: &str, operation: &Value) -> String {
    let parameters = operation["parameters"].as_array().into_iter().flatten();
    let required = parameters.filter(|it| it["in"] == "query" && it["required"] == true);
    let query = Vec::from_iter(required.map(|it| it["name"].as_str().unwrap())).join("&");
    let (mark, summary) = (if query.is_empty() { "" } else { "?" }, operation["summary"].as_str().unwrap());
    format!("| `{} {path}{mark}{query}` | {} |\n", method.to_uppercase(), summary.replace('\n', " "))
}

#[test]
fn the_manual_has_every_route() {
    let (document, mut page) = (Server::builtin().get("/openapi.json").json(), String::from(INTRODUCTION));
    for tag in document["tags"].as_array().unwrap() {
        let [name, description] = ["name", "description"].map(|key| tag[key].as_str().unwrap());
        page += &format!("\n## {name}\n\n{description}\n\n| route | reply |\n|---|---|\n");
        for (path, methods) in document["paths"].as_object().unwrap() {
            let own =
                methods.as_object().unwrap().iter().filter(|(_, operation)| operation["tags"][0] == name);
            page.extend(own.map(|(method, operation)| row(path, method, operation)));
        }
    }
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/routes.md");
    if std::env::var_os("MPS_WRITE_DOCS").is_some() {
        std::fs::write(&path, &page).unwrap();
    }
    let manual = std::fs::read_to_string(path).unwrap().replace('\r', "");
    assert!(manual == page, "docs/routes.md is out of date. Run this test with MPS_WRITE_DOCS=1.");
}
