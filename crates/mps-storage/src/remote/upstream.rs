//! Another tile server as a set of tiles.

use std::sync::{Arc, PoisonError};
use std::time::Instant;

use bytes::Bytes;
use futures_util::future::join_all;
use mps_input::Error;
use mps_input::TileReader;
use mps_projection::{TileAddress, Zoom};
use reqwest::StatusCode;
use tokio::runtime::Runtime;

use super::downloads::{Download, Downloads, while_wanted};
use super::host::{self, Host};
use super::{Headers, Template, name, runtime, wms};

/// The most bytes that a tile may have.
const LARGEST: u64 = 8 << 20;

/// Looks at the bytes that a server has sent as a tile. The error continues "the server …".
pub type Check = fn(&[u8]) -> Result<(), &'static str>;

/// The tiles of another server.
pub struct Upstream {
    server: Arc<Server>,
    downloads: Downloads,
    runtime: &'static Runtime,
}

struct Server {
    template: Template,
    check: Check,
    name: String,
    /// One for all subdomains, since they are one service.
    host: Host,
    /// The tile that came last, and when it was asked for.
    witness: std::sync::Mutex<Option<(TileAddress, Instant)>>,
    /// Held while a refusal is looked into, so that one look serves all that are waiting.
    inquiry: tokio::sync::Mutex<()>,
}

enum Answer {
    Tile(Bytes),
    Missing,
    /// What a bucket that may not be listed says of a missing tile, and of every tile to someone with no key.
    Denied,
}

impl Upstream {
    /// Makes no request. A reply that fails the `check` is an error, and is not kept.
    pub fn new(template: Template, headers: &Headers, check: Check) -> Result<Self, Error> {
        let url = template.url(TileAddress { zoom: template.min_zoom(), x: 0, y: 0 })?;
        let (name, host) = (format!("the upstream {}", name::host(&url)), Host::of(&url, headers)?);
        let server =
            Server { template, check, name, host, witness: Default::default(), inquiry: Default::default() };
        Ok(Self { server: server.into(), downloads: Downloads::new(&headers.downloads), runtime: runtime()? })
    }

    /// The zoom that nearly every server of vector tiles reaches, or else of pictures.
    pub fn usual_zoom(is_vector: bool) -> Zoom {
        Zoom::nearest(if is_vector { 14.0 } else { 18.0 })
    }

    /// What messages call the upstream.
    pub fn name(&self) -> &str {
        &self.server.name
    }

    fn start(&self, tile: TileAddress) -> Download {
        let part = u64::from(tile.zoom.get()) << 48 | u64::from(tile.x) << 24 | u64::from(tile.y);
        let (download, pending) = self.downloads.claim(part);
        if let Some(pending) = pending {
            let server = self.server.clone();
            self.runtime.spawn(async move {
                pending.end(while_wanted(std::slice::from_ref(&pending), server.fetch(tile)).await);
            });
        }
        download
    }
}

impl Server {
    async fn fetch(&self, tile: TileAddress) -> Result<Option<Bytes>, Error> {
        match self.ask(tile).await? {
            Answer::Tile(bytes) => Ok(Some(bytes)),
            Answer::Denied if !self.admits_us(tile).await? => {
                let denied = host::answered(StatusCode::FORBIDDEN);
                Err(failure(
                    &self.name,
                    tile,
                    &format!("{denied}, or give `bounds` if the set has no tile near there"),
                ))
            }
            Answer::Missing | Answer::Denied => Ok(None),
        }
    }

    async fn ask(&self, tile: TileAddress) -> Result<Answer, Error> {
        let (asked, failed) = (Instant::now(), |problem: &str| failure(&self.name, tile, problem));
        let reply =
            self.host.get(&self.template.url(tile)?, None, LARGEST).await.map_err(|it| failed(&it))?;
        match reply.status {
            StatusCode::NO_CONTENT | StatusCode::NOT_FOUND => Ok(Answer::Missing),
            StatusCode::OK if !reply.is_whole => Err(failed(&host::too_long(LARGEST))),
            StatusCode::OK if reply.body.is_empty() => Ok(Answer::Missing),
            StatusCode::OK | StatusCode::BAD_REQUEST
                if reply.body.trim_ascii_start().starts_with(b"<") && reply.mentions("TileOutOfRange") =>
            {
                Ok(Answer::Missing)
            }
            _ if reply.body.trim_ascii_start().starts_with(b"<") && reply.mentions("ServiceException") => {
                Err(failed(wms::refusal(&reply)))
            }
            StatusCode::OK => {
                (self.check)(&reply.body).map_err(failed)?;
                *self.witness.lock().unwrap_or_else(PoisonError::into_inner) = Some((tile, asked));
                Ok(Answer::Tile(reply.body))
            }
            StatusCode::FORBIDDEN if reply.mentions("AccessDenied") => Ok(Answer::Denied),
            status => Err(failed(&host::answered(status))),
        }
    }

    /// Whether the server still gives some tile now that it has denied one. If it does not, the key is wrong or has
    /// run out, and blank tiles must not be drawn and stored.
    async fn admits_us(&self, denied: TileAddress) -> Result<bool, Error> {
        let (since, _turn) = (Instant::now(), self.inquiry.lock().await);
        let witness = *self.witness.lock().unwrap_or_else(PoisonError::into_inner);
        let candidates = match witness {
            Some((_, asked)) if asked >= since => return Ok(true),
            Some((tile, _)) => vec![tile],
            None => neighbours_and_ancestors(denied)
                .filter(|tile| tile.zoom >= self.template.min_zoom())
                .collect(),
        };
        let answers = join_all(candidates.into_iter().map(|tile| self.ask(tile))).await;
        let is_admitted = answers.iter().any(|answer| matches!(answer, Ok(Answer::Tile(_))));
        answers.into_iter().find_map(Result::err).filter(|_| !is_admitted).map_or(Ok(is_admitted), Err)
    }
}

/// A tile's neighbours and ancestors, among which a set that has anything near it has one.
fn neighbours_and_ancestors(TileAddress { zoom, x, y }: TileAddress) -> impl Iterator<Item = TileAddress> {
    let near = move |index: u32| index.saturating_sub(1)..=(index + 1).min((1 << zoom.get()) - 1);
    let neighbours = near(x).flat_map(move |x| near(y).map(move |y| TileAddress { zoom, x, y }));
    let ancestors = (1..=zoom.get()).filter_map(move |up| {
        Some(TileAddress { zoom: Zoom::new(zoom.get() - up).ok()?, x: x >> up, y: y >> up })
    });
    neighbours.filter(move |other| (other.x, other.y) != (x, y)).chain(ancestors)
}

fn failure(name: &str, tile: TileAddress, problem: &str) -> Error {
    Error::Upstream(format!("{name}, asked for tile {tile}, {problem}"))
}

impl TileReader for Upstream {
    fn read(&self, tile: TileAddress) -> Result<Option<Vec<u8>>, Error> {
        Ok(self.start(tile).wait(|| self.start(tile))?.map(Vec::from))
    }

    fn reject(&self, tile: TileAddress, problem: &str) -> Error {
        // The tiles that came with a damaged one are likely to be damaged too.
        self.downloads.forget();
        failure(self.name(), tile, &format!("sent one that {problem}"))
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
