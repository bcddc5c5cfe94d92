//! Telling clients apart by their addresses.

use std::net::{IpAddr, Ipv6Addr, SocketAddr};

use axum::http::HeaderMap;
use axum::http::request::Parts;
use axum::http::uri::Authority;
use ipnet::IpNet;

use crate::PublicUrl;

/// The other end of a connection.
#[derive(Clone, Copy)]
pub(crate) struct Peer {
    pub(crate) address: IpAddr,
    pub(crate) is_secure: bool,
}

impl Peer {
    /// The URL at which this client reaches the server, with no slash at its end.
    pub(crate) fn root_url(self, public_url: Option<&PublicUrl>, parts: &Parts) -> String {
        if let Some(url) = public_url {
            return url.as_str().into();
        }
        // Each proxy adds to these lists, so the first entry is what the client saw.
        let first = |name| Some(parts.headers.get(name)?.to_str().ok()?.split(',').next()?.trim());
        let forwarded = |name: &str| {
            let mut pairs = first("forwarded")?.split(';').filter_map(|pair| pair.split_once('='));
            pairs
                .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))
                .map(|(_, value)| value.trim().trim_matches('"'))
        };
        let is_host = |host: &&str| {
            !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._:[]".contains(c))
        };
        let host = [
            forwarded("host"),
            first("x-forwarded-host"),
            first("host"),
            parts.uri.authority().map(Authority::as_str),
        ]
        .into_iter()
        .flatten()
        .find(is_host);
        let is_secure = forwarded("proto")
            .or(first("x-forwarded-proto"))
            .map_or(self.is_secure, |it| it.eq_ignore_ascii_case("https"));
        format!("{}://{}", if is_secure { "https" } else { "http" }, host.unwrap_or("localhost"))
    }

    /// The address that stands for the client. One of IPv6 stands for its /64, since a host may have all of that.
    pub(super) fn client(self, headers: &HeaderMap, proxies: &[IpNet]) -> IpAddr {
        match self.behind(headers, proxies) {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            other => other,
        }
    }

    /// The client's own address, as far as some proxies that are trusted tell it.
    pub(super) fn behind(self, headers: &HeaderMap, proxies: &[IpNet]) -> IpAddr {
        // Each proxy adds its own peer at the end. What stands before the last stranger is only that one's word.
        let lists = headers.get_all("x-forwarded-for").into_iter().rev();
        let mut hops = lists.flat_map(|list| list.as_bytes().rsplit(|byte| *byte == b',')).map(address);
        let mut client = self.address.to_canonical();
        while proxies.iter().any(|proxy| proxy.contains(&client))
            && let Some(Some(hop)) = hops.next()
        {
            client = hop.to_canonical();
        }
        client
    }
}

/// Some proxies add the port.
fn address(hop: &[u8]) -> Option<IpAddr> {
    let text = str::from_utf8(hop).ok()?.trim();
    text.trim_matches(['[', ']']).parse().ok().or_else(|| Some(text.parse::<SocketAddr>().ok()?.ip()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_trusted_proxy_says_who_the_client_is() {
        let proxies = ["10.0.0.0/8".parse().unwrap()];
        for (peer, lists, client) in [
            ("192.0.2.1", &["198.51.100.7"][..], "192.0.2.1"),
            ("10.0.0.1", &[], "10.0.0.1"),
            ("::ffff:10.0.0.1", &["198.51.100.7:4711"], "198.51.100.7"),
            ("10.0.0.1", &["203.0.113.9, 198.51.100.7, 10.2.2.2"], "198.51.100.7"),
            ("10.0.0.1", &["203.0.113.9", "198.51.100.7"], "198.51.100.7"),
            ("10.0.0.1", &["203.0.113.9, unknown"], "10.0.0.1"),
            ("10.0.0.1", &["[2001:db8:1:2:3:4:5:6]:443"], "2001:db8:1:2::"),
        ] {
            let headers = lists
                .iter()
                .map(|list| ("x-forwarded-for".parse().unwrap(), list.parse().unwrap()))
                .collect();
            let peer = Peer { address: peer.parse().unwrap(), is_secure: false };
            assert_eq!(peer.client(&headers, &proxies).to_string(), client, "{lists:?}");
        }
    }
}
