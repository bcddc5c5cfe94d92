//! What may be said of a URL. A key can be in its userinfo, anywhere in its path, or in its query.

use mps_input::Error;
use percent_encoding::percent_decode_str;
use reqwest::Url;

/// A last part of a path that ends in one of these is the name of a file, and no key.
const EXTENSIONS: [&str; 13] = [
    "tif", "tiff", "cog", "pmtiles", "mbtiles", "jpg", "jpeg", "png", "webp", "geojson", "json", "parquet",
    "nc",
];

/// Parses an `http://` or `https://` URL. The error does not quote it.
pub(super) fn parse(url: &str) -> Result<Url, Error> {
    let url =
        Url::parse(url).map_err(|error| Error::Invalid(format!("the source's URL is malformed: {error}")))?;
    match url.scheme() {
        "http" | "https" => Ok(url),
        other => Err(Error::Invalid(format!(
            "a source cannot be read over {other}://; give a path, or an https://, http://, s3://, gs:// or az:// URL"
        ))),
    }
}

/// The host, with its port if that is not the usual one.
pub(super) fn host(url: &Url) -> String {
    let host = url.host_str().unwrap_or_default();
    url.port().map_or(host.into(), |port| format!("{host}:{port}"))
}

/// What messages call a remote file.
pub(super) fn file(url: &Url) -> String {
    let last = percent_decode_str(url.path().rsplit('/').next().unwrap_or_default()).decode_utf8_lossy();
    let is_name = last
        .rsplit_once('.')
        .is_some_and(|(_, extension)| EXTENSIONS.contains(&&*extension.to_ascii_lowercase()));
    format!("{} on {}", if is_name { &last } else { "the file" }, host(url))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_named_without_its_key() {
        for (url, name) in [
            ("https://me:key@example.org/key/Sea%20ice.TIF?sig=key#key", "Sea ice.TIF on example.org"),
            ("http://example.org:81/download/key", "the file on example.org:81"),
            ("http://example.org/pk.key.key", "the file on example.org"),
        ] {
            assert_eq!(file(&parse(url).unwrap()), name);
        }
    }
}
