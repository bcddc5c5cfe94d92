//! One operation on the page: a form that sends it, and the replies that it may get.

use serde_json::Value;

use super::{entries, items, prose, schema, text};
use crate::routes::markup::{Element, element, leaf};

pub(super) struct Operation<'a> {
    document: &'a Value,
    path: &'a str,
    method: String,
    details: &'a Value,
}

impl<'a> Operation<'a> {
    /// The operations that have a tag.
    pub(super) fn tagged(document: &'a Value, tag: &str) -> Vec<Self> {
        let all = entries(&document["paths"]).flat_map(|(path, item)| {
            entries(item).map(move |(method, details)| Self {
                document,
                path,
                method: method.to_uppercase(),
                details,
            })
        });
        all.filter(|operation| operation.details["tags"][0] == tag).collect()
    }

    fn id(&self) -> &str {
        text(&self.details["operationId"])
    }

    /// The entry in the table of contents.
    pub(super) fn link(&self) -> Element {
        let label =
            if self.method == "GET" { self.path.into() } else { format!("{} {}", self.method, self.path) };
        leaf("a", &label).with("href", format!("#{}", self.id())).with("title", label)
    }

    pub(super) fn article(&self) -> Element {
        let description = self.details.get("description").map(|description| prose("p", description));
        element("article")
            .with("id", self.id())
            .child(element("h3").child(leaf("span", &self.method)).text(" ").child(leaf("code", self.path)))
            .child(prose("p", &self.details["summary"]))
            .children(description)
            .child(self.form())
            .children(entries(&self.details["responses"]).map(|(status, reply)| self.reply(status, reply)))
    }

    fn form(&self) -> Element {
        let body = entries(&self.details["requestBody"]["content"]).map(|(media_type, content)| {
            let area = leaf("textarea", &content["example"]).with("data-type", media_type).with("rows", 3);
            element("label").with("class", "body").child(leaf("code", media_type)).child(area)
        });
        element("form")
            .with("data-method", &self.method)
            .with("data-path", self.path)
            .children(items(&self.details["parameters"]).map(field))
            .children(body)
            .child(leaf("button", "Send"))
            .child(element("output"))
    }

    fn reply(&self, status: &str, reply: &Value) -> Element {
        let summary = element("summary").child(leaf("b", status)).child(prose("span", &reply["description"]));
        let media_types =
            Vec::from_iter(entries(&reply["content"]).map(|(media_type, _)| media_type.as_str()));
        let fields = entries(&reply["content"])
            .filter_map(|(_, content)| schema::fields(self.document, &content["schema"]));
        let media_types = if media_types.is_empty() { "No body.".into() } else { media_types.join(", ") };
        element("details").child(summary).child(leaf("p", media_types)).children(fields)
    }
}

/// A parameter's row. The example is filled in where the request needs it, and else only suggested.
fn field(parameter: &Value) -> Element {
    let (name, is_required) = (text(&parameter["name"]), parameter["required"] == true);
    let example = parameter
        .get("example")
        .map(|example| example.as_str().map_or_else(|| example.to_string(), String::from));
    // The keys of WMS and WMTS, which are in capitals, are optional only because operations share a route.
    // A static map needs a centre unless it has a box.
    let is_filled =
        is_required || ["lat", "lon", "zoom"].contains(&name) || !name.contains(char::is_lowercase);
    let input = element("input")
        .with("name", name)
        .with("data-in", text(&parameter["in"]))
        .with("spellcheck", false)
        .with_some(if is_filled { "value" } else { "placeholder" }, example)
        .with_some("required", is_required.then_some(""));
    let kind =
        format!("{}{}", schema::kind(&parameter["schema"]), if is_required { ", required" } else { "" });
    element("label")
        .child(element("span").child(leaf("code", name)).child(leaf("small", kind)))
        .child(input)
        .child(prose("span", &parameter["description"]))
}
