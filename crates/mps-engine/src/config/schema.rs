//! The JSON Schema of a config, with which an editor completes and checks it.

use serde_json::{Map, Value, json};

use super::value_type::ValueType::{self, Count, Flag, Quantity, Schema, Text, Texts};
use super::{Config, layer};

/// A key's name, its type, its default as JSON, and its meaning.
type Row = (&'static str, ValueType, Option<&'static str>, &'static str);

#[rustfmt::skip]
const SERVER: &[Row] = &[
    ("listen", Schema(|| json!({"type": ["string", "integer"]})), Some(r#""127.0.0.1:8080""#), "HOST:PORT, or a port on loopback."),
    ("public_url", Text, None, "The URL at which clients reach the server, for links."),
    ("cors", Texts, Some(r#"["*"]"#), "The sites whose pages may read replies."),
    ("builtin", Flag, Some("true"), "Whether the built-in layers are served."),
    ("fonts", Texts, None, "Folders of fonts for labels, beside the built-in one."),
    ("threads", Count, None, "The threads that render tiles. The default is one for each core."),
    ("render_queue", Count, Some("256"), "The most jobs that may be waiting or running."),
    ("render_memory", Quantity, Some(r#""512MiB""#), "The memory that large pictures and long jobs share."),
    ("max_picture", Quantity, Some(r#""4GiB""#), "The most that a layer's JPEGs, PNGs and WebPs may decode to."),
    ("timeout", Quantity, Some(r#""30s""#), "How long a connection may be idle, or a client slow."),
    ("render_timeout", Quantity, Some(r#""60s""#), "How long one job may take once it has begun."),
    ("tls", Schema(|| required(TLS)), None, "The certificate, if the server speaks TLS."),
    ("rate", Count, None, "The requests a second of each client that has no key."),
    ("trusted_proxies", Texts, None, "The addresses or networks whose X-Forwarded-For says who the client is."),
    ("access_log", Text, None, "The file to which a line is added for each request, or - for standard output."),
    ("title", Text, None, "What WMS, WMTS and OGC API call the service."),
    ("description", Text, None, "What they say of it."),
    ("contact", Schema(|| table(CONTACT)), None, "Who runs it."),
];

const CONTACT: &[Row] = &[
    ("name", Text, None, "A person or a desk."),
    ("organization", Text, None, "Whom that belongs to."),
    ("email", Text, None, "An address for mail."),
    ("phone", Text, None, "A telephone number."),
];

const TLS: &[Row] = &[
    ("certificate", Text, None, "A PEM file with the server's certificate, and those that lead to a root."),
    ("key", Text, None, "A PEM file with its private key."),
];

#[rustfmt::skip]
const CACHE: &[Row] = &[
    ("memory", Quantity, Some(r#""512MiB""#), "The memory for encoded tiles. 0 turns that cache off."),
    ("max_age", Quantity, Some(r#""1d""#), "How long clients may keep a tile."),
    ("store", Text, None, "The URL of a tile store behind the memory cache."),
    ("store_timeout", Quantity, Some(r#""500ms""#), "How long a read from the store may take."),
    ("blocks", Quantity, Some(r#""256MiB""#), "The memory for decoded blocks of sources and their reduced copies."),
    ("vector_tiles", Quantity, Some(r#""128MiB""#), "The memory for decoded vector tiles of sources."),
    ("labels", Quantity, Some(r#""64MiB""#), "The memory for the labels that have been placed on drawn maps."),
    ("downloads", Quantity, Some(r#""64MiB""#), "The memory for bytes that have been fetched from other servers."),
    ("directory", Text, None, "Where the overviews, indexes, hashes and conversions of files are kept."),
];

const KEY: &[Row] = &[
    ("secret", Text, None, "What the client shows."),
    ("secret_env", Text, None, "The environment variable that holds the secret."),
    ("layers", Texts, None, "The private layers that the key opens, or * for all."),
    ("origins", Texts, None, "The sites whose pages may use the key."),
    ("rate", Count, None, "The requests a second of all the key's clients together."),
];

#[rustfmt::skip]
const FRAME: &[Row] = &[
    ("proj", ValueType::CRS, None, "A CRS, on the square grid of MPS."),
    ("crs", ValueType::CRS, None, "The same as proj."),
    ("epsg", ValueType::CRS, None, "The same as proj."),
    ("tile_matrix_set", Text, None, "The path of a Tile Matrix Set 2.0 JSON file."),
    ("composite", Schema(|| json!({"type": "object"})), None, "What `mps fit` prints."),
];

impl Config {
    /// The JSON Schema of a config file, in draft 7, which is the one that TOML editors read.
    pub fn schema() -> Value {
        let named = |table: Value| json!({"type": "object", "additionalProperties": table});
        json!({
            "$schema": "http://json-schema.org/draft-07/schema#",
            "title": "The config of mps",
            "type": "object",
            "additionalProperties": false,
            "properties": {
                "server": table(SERVER),
                "cache": table(CACHE),
                "layers": named(layer::schema()),
                "frames": named(table(FRAME)),
                "keys": named(table(KEY)),
            },
        })
    }
}

fn table(rows: &[Row]) -> Value {
    let property = |(name, value, default, doc): &Row| ((*name).to_owned(), value.schema(doc, *default));
    json!({"type": "object", "additionalProperties": false, "properties": Map::from_iter(rows.iter().map(property))})
}

fn required(rows: &[Row]) -> Value {
    let mut table = table(rows);
    table["required"] = rows.iter().map(|(name, ..)| *name).collect();
    table
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn each_table_has_the_keys_that_the_reader_takes() {
        for (header, rows) in [
            ("server", SERVER),
            ("server.tls", TLS),
            ("server.contact", CONTACT),
            ("cache", CACHE),
            ("keys.a", KEY),
            ("frames.a", FRAME),
        ] {
            // The error for an unknown key lists the known ones.
            let error = toml::from_str::<Config>(&format!("[{header}]\nunknown = 1")).unwrap_err();
            let taken = BTreeSet::from_iter(error.message().split('`').skip(3).step_by(2));
            assert_eq!(taken, rows.iter().map(|(name, ..)| *name).collect(), "{header}");
        }
    }

    #[test]
    fn the_stated_defaults_are_the_real_ones() {
        let stated = |rows: &[Row]| {
            String::from_iter(
                rows.iter().filter_map(|(name, _, default, _)| Some(format!("{name} = {}\n", (*default)?))),
            )
        };
        let config: Config =
            toml::from_str(&format!("[server]\n{}[cache]\n{}", stated(SERVER), stated(CACHE))).unwrap();
        assert_eq!(format!("{config:?}"), format!("{:?}", Config::default()));
    }
}
