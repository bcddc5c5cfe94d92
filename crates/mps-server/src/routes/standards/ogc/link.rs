//! The links by which a client finds its way.

use mps_projection::Frame;
use serde::Serialize;
use utoipa::ToSchema;

use crate::routes::links::Base;
use crate::routes::links::escaped;

#[derive(Serialize, ToSchema)]
pub(super) struct Link {
    href: String,
    /// The relation.
    rel: String,
    /// The media type.
    r#type: &'static str,
    /// True where `href` has variables in braces.
    #[serde(skip_serializing_if = "Option::is_none")]
    templated: Option<bool>,
}

impl Link {
    /// A link to JSON.
    pub(super) fn new(relation: &str, href: String) -> Self {
        Self {
            templated: href.contains('{').then_some(true),
            href,
            rel: relation.into(),
            r#type: "application/json",
        }
    }

    /// A link to JSON, with a relation of the OGC's register.
    pub(super) fn ogc(relation: &str, href: String) -> Self {
        Self::new(&format!("http://www.opengis.net/def/rel/ogc/1.0/{relation}"), href)
    }

    pub(super) fn of_type(self, media_type: &'static str) -> Self {
        Self { r#type: media_type, ..self }
    }
}

pub(super) fn collection_path(layers: &str) -> String {
    format!("/ogc/collections/{}", escaped(layers))
}

pub(super) fn matrix_set_url(base: &Base, frame: &Frame) -> String {
    base.link(format!("/ogc/tileMatrixSets/{}", escaped(frame.id())))
}
