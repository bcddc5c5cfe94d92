//! Another tile server as a set of tiles.

use std::sync::Arc;

use bytes::Bytes;
use mps_input::Error;
use mps_input::TileReader;
use mps_projection::TileAddress;
use reqwest::{StatusCode, Url};
use tokio::runtime::Runtime;

use super::downloads::{Download, Downloads};
use super::host::{self, Host};
use super::{Template, name, runtime};

/// The most bytes that a tile may have.
const LARGEST: u64 = 8 << 20;

/// Looks at the bytes that a server has sent as a tile. The error continues "the server …".
pub type Check = fn(&[u8]) -> Result<(), &'static str>;

/// The tiles of another server.
pub struct Upstream {
    check: Check,
    template: Template,
    name: Arc<str>,
    /// One for all subdomains, since they are one service.
    host: Arc<Host>,
    downloads: Downloads,
    runtime: &'static Runtime,
}

impl Upstream {
    /// Makes no request. A reply that fails the `check` is an error, and is not kept.
    pub fn new(template: Template, check: Check) -> Result<Self, Error> {
        let url = template.url(TileAddress { zoom: template.min_zoom(), x: 0, y: 0 })?;
        let (name, host) = (format!("the upstream {}", name::host(&url)).into(), Host::of(&url)?);
        Ok(Self { check, template, name, host, downloads: Downloads::new(), runtime: runtime()? })
    }

    /// What messages call the upstream.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn start(&self, tile: TileAddress) -> Download {
        let part = u64::from(tile.zoom.get()) << 48 | u64::from(tile.x) << 24 | u64::from(tile.y);
        let (download, duty) = self.downloads.claim(part);
        if let Some(duty) = duty {
            let (url, host, name) = (self.template.url(tile), self.host.clone(), self.name.clone());
            let check = self.check;
            let outcome = async move {
                fetch(&host, &url?, check).await.map_err(|problem| failure(&name, tile, &problem))
            };
            self.runtime.spawn(async move { duty.end(outcome.await) });
        }
        download
    }
}

async fn fetch(host: &Host, url: &Url, check: Check) -> Result<Option<Bytes>, String> {
    let reply = host.get(url, None, LARGEST).await?;
    match (reply.status, reply.body) {
        (StatusCode::NO_CONTENT | StatusCode::NOT_FOUND, _) => Ok(None),
        (StatusCode::OK, Some(body)) => Ok(check(&body).map(|()| Some(body))?),
        (StatusCode::OK, None) => Err(host::too_long(LARGEST)),
        (status, _) => Err(host::answered(status)),
    }
}

fn failure(name: &str, tile: TileAddress, problem: &str) -> Error {
    Error::Upstream(format!("{name}, asked for tile {tile}, {problem}"))
}

impl TileReader for Upstream {
    fn read(&self, tile: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        Ok(self.start(tile).wait()?.map(Vec::from))
    }

    fn reject(&self, tile: TileAddress, problem: &str) -> Error {
        // The tiles that came with a damaged one are likely to be damaged too.
        self.downloads.forget();
        failure(&self.name, tile, &format!("sent one that {problem}"))
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn prefetch(&self, tiles: &[TileAddress]) -> Result<(), Error> {
        // A lone tile gains nothing. Were it to fail before it is read, it would be asked for twice.
        if tiles.len() > 1 {
            tiles.iter().for_each(|tile| drop(self.start(*tile)));
        }
        Ok(())
    }
}
