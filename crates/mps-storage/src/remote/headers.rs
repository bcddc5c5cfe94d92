//! The headers that a layer sends to its servers.

use std::fmt;
use std::sync::Arc;

use mps_input::Error;
use reqwest::Url;
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};

use super::DownloadCache;
use super::template::SUBDOMAINS;

/// Those that mps sets itself.
const OWN: [&str; 6] =
    ["accept-encoding", "connection", "content-length", "host", "range", "transfer-encoding"];

/// How a layer's requests are made: the headers, the only servers that get them, and where the replies are kept. Clones
/// are cheap.
#[derive(Clone, Default)]
pub struct Headers {
    sent: Arc<(HeaderMap, Vec<Url>)>,
    pub(super) downloads: DownloadCache,
}

impl Headers {
    /// Names with their values, for the scheme, the host and the port of each of some URLs or templates.
    pub fn new<'a>(pairs: &[(&str, String)], urls: impl Iterator<Item = &'a str>) -> Result<Self, Error> {
        let mut headers = HeaderMap::new();
        for (name, value) in pairs {
            let refused = |problem| Error::Invalid(format!("in `headers`, {problem}"));
            // What is no name may be a whole line, with its secret.
            let name = HeaderName::try_from(*name)
                .map_err(|_| refused("a name has a space, a colon or the like; correct it".into()))?;
            if OWN.contains(&name.as_str()) {
                return Err(refused(format!("{name} is one that mps sets itself; remove it")));
            }
            let mut value = HeaderValue::try_from(value.trim()).map_err(|_| {
                refused(format!("the value of {name} has a line break or another control; remove that"))
            })?;
            value.set_sensitive(true);
            headers.append(name, value);
        }
        let urls = urls.flat_map(|url| {
            SUBDOMAINS.map(|subdomain| url.replace("{s}", subdomain).replace("{S}", subdomain))
        });
        let servers = Vec::from_iter(urls.filter_map(|url| super::name::parse(&url).ok()));
        if servers.is_empty() && !headers.is_empty() {
            return Err(Error::Invalid("`headers` is for an http:// or https:// source; remove it".into()));
        }
        Ok(Self { sent: Arc::new((headers, servers)), downloads: DownloadCache::default() })
    }

    /// The same, for sources that keep what they fetch in a cache that others may share.
    pub fn with_downloads(self, downloads: DownloadCache) -> Self {
        Self { downloads, ..self }
    }

    /// What goes with a request for a URL.
    pub(super) fn for_url(&self, url: &Url) -> HeaderMap {
        let (headers, servers) = &*self.sent;
        let is_theirs = !headers.is_empty() && servers.iter().any(|server| server.origin() == url.origin());
        if is_theirs { headers.clone() } else { HeaderMap::new() }
    }
}

impl fmt::Debug for Headers {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_list().entries(self.sent.0.keys()).finish()
    }
}
