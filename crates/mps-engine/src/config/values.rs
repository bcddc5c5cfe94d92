//! The kinds of value that the config and the flags share.

use std::fmt;
use std::marker::PhantomData;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::str::FromStr;
use std::time::Duration;

use bytesize::ByteSize;
use http::Uri;
use ipnet::IpNet;
use mps_projection::Crs;
use serde::de::{Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use toml::{Spanned, Value};

use super::Entry;
use crate::Error;

/// A number of bytes. As text it may have a unit, as in `512MiB` or `2GB`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size(pub u64);

impl FromStr for Size {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let size = text.trim().parse::<ByteSize>();
        size.map(|size| Self(size.0))
            .map_err(|_| Error::invalid("the size", text, "bytes, or a number and a unit such as 512MiB"))
    }
}

impl<'de> Deserialize<'de> for Size {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        parsed(deserializer)
    }
}

/// An address to listen on: `HOST:PORT`, or a port alone for loopback.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Listen(pub SocketAddr);

impl Default for Listen {
    fn default() -> Self {
        Self((Ipv4Addr::LOCALHOST, 8080).into())
    }
}

impl FromStr for Listen {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let port_alone = text.parse().ok().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into());
        let address = port_alone.or_else(|| text.to_socket_addrs().ok()?.min_by_key(SocketAddr::is_ipv6));
        address.map(Self).ok_or_else(|| Error::invalid("listen", text, "HOST:PORT, such as 127.0.0.1:8080"))
    }
}

impl<'de> Deserialize<'de> for Listen {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        parsed(deserializer)
    }
}

/// An `http` or `https` URL that may end in a path prefix.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PublicUrl(String);

impl PublicUrl {
    /// The URL, with no slash at its end.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The path after the host, which may be empty.
    pub fn prefix(&self) -> &str {
        self.0.match_indices('/').nth(2).map_or("", |(start, _)| &self.0[start..])
    }
}

impl FromStr for PublicUrl {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let has_scheme =
            text.parse::<Uri>().is_ok_and(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
        if !has_scheme || !text.is_ascii() || text.contains(['?', '#', '"', '{', '}', '\\']) {
            return Err(Error::invalid(
                "public_url",
                text,
                "a URL with no query, such as https://maps.example.org/mps",
            ));
        }
        Ok(Self(text.trim_end_matches('/').into()))
    }
}

impl<'de> Deserialize<'de> for PublicUrl {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        parsed(deserializer)
    }
}

/// Parses a value's text, so that a number means what it does in quotes.
pub(super) fn parsed<'de, D: Deserializer<'de>, T: FromStr<Err: fmt::Display>>(
    deserializer: D,
) -> Result<T, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::String(text) => text.parse(),
        other => other.to_string().parse(),
    }
    .map_err(D::Error::custom)
}

pub(super) fn some_parsed<'de, D: Deserializer<'de>, T: FromStr<Err: fmt::Display>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    parsed(deserializer).map(Some)
}

pub(super) fn duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    const LONGEST: Duration = Duration::from_secs(50 * 365 * 86_400);
    let text: String = parsed(deserializer)?;
    let duration =
        text.parse().map(Duration::from_secs).ok().or_else(|| humantime::parse_duration(&text).ok());
    let expected = "seconds, or a number and a unit such as 30s, 12h or 1d, and at most 50 years";
    duration
        .filter(|duration| *duration <= LONGEST)
        .ok_or_else(|| D::Error::custom(Error::invalid("the time", &text, expected)))
}

/// A CRS for a fingerprint. Its code alone would miss a WKT whose parameters were edited.
pub(crate) fn crs_text(crs: &Crs) -> String {
    format!("{crs} {}", crs.definition().proj.unwrap_or_default())
}

/// One value, or a list of them.
pub(super) fn one_or_more<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    let values = match Value::deserialize(deserializer)? {
        Value::Array(values) => values,
        value => vec![value],
    };
    values
        .into_iter()
        .map(|value| T::deserialize(value).map_err(|error| D::Error::custom(error.message())))
        .collect()
}

pub(super) fn networks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<IpNet>, D::Error> {
    let network = |text: String| {
        let network = text.trim().parse().or_else(|_| text.trim().parse::<IpAddr>().map(IpNet::from));
        network.map_err(|_| {
            D::Error::custom(Error::invalid("a proxy", &text, "an address, or a network such as 10.0.0.0/8"))
        })
    };
    one_or_more(deserializer)?.into_iter().map(network).collect()
}

pub(super) fn origins<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let origin = |text: String| match text.parse::<PublicUrl>() {
        Ok(url) if url.prefix().is_empty() => Ok(url.0.to_ascii_lowercase()),
        _ if text == "*" => Ok(text),
        _ => Err(D::Error::custom(Error::invalid(
            "an origin",
            &text,
            "* or a site such as https://example.org",
        ))),
    };
    one_or_more(deserializer)?.into_iter().map(origin).collect()
}

/// Named tables, in the order of the file.
pub(super) fn in_order<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<Entry<T>>, D::Error> {
    struct Tables<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Tables<T> {
        type Value = Vec<Entry<T>>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("tables with names, such as [layers.relief]")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            let mut entries = Vec::new();
            while let Some((name, settings)) = map.next_entry::<Spanned<String>, T>()? {
                let offset = name.span().start;
                entries.push(Entry { offset, ..Entry::new(name.into_inner(), settings) });
            }
            entries.sort_by_key(|entry| entry.offset);
            Ok(entries)
        }
    }
    deserializer.deserialize_map(Tables(PhantomData))
}
