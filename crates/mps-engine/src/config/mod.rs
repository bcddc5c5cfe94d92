//! The TOML config. docs/config.md describes every key.

mod access;
mod definition;
mod frame;
mod layer;
mod location;
mod schema;
mod value_type;
mod values;

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub use access::{InterimAccess, Key, Tls};
pub use definition::LayerDefinition;
pub(crate) use frame::FrameConfig;
use ipnet::IpNet;
pub(crate) use layer::{LayerSpec, LookSpec, MapStyle, PointsSpec, RelationSpec, Setting, SourceSpec};
pub use layer::{SliceParameters, StyleParameters};
pub(crate) use location::Location;
use mps_features::VectorTileCache;
use mps_projection::{Bounds, Crs};
use mps_raster::{BlockCache, OpenOptions};
use mps_storage::remote::DownloadCache;
use mps_style::LabelCache;
use serde::Deserialize;
pub(crate) use values::crs_text;
pub use values::{Listen, PublicUrl, Size};

use crate::Error;

/// The most bytes in a config, or in a file that it names other than a source.
const MAX_BYTES: u64 = 16 << 20;

/// Everything that a server is told. The default serves the built-in layers on 127.0.0.1:8080.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    /// The `[server]` table.
    pub server: ServerConfig,
    /// The `[cache]` table.
    pub cache: CacheConfig,
    #[serde(deserialize_with = "values::in_order")]
    pub(crate) layers: Vec<Entry<LayerSpec>>,
    #[serde(deserialize_with = "values::in_order")]
    pub(crate) frames: Vec<Entry<FrameConfig>>,
    #[serde(deserialize_with = "values::in_order")]
    keys: Vec<Entry<access::KeyConfig>>,
    /// Whether its file has a `listen`, be that the default address or not.
    #[serde(skip)]
    has_listen: bool,
}

/// A named table of the config, or a file on the command line.
#[derive(Debug, Clone)]
pub(crate) struct Entry<T> {
    pub(crate) name: String,
    pub(crate) settings: T,
    /// The byte of the config at which the name stands.
    offset: usize,
    /// The config's path and that line, for messages.
    origin: Option<String>,
    /// The directory to which the entry's paths are relative.
    pub(crate) directory: PathBuf,
}

impl<T> Entry<T> {
    /// An entry that is in no file.
    fn new(name: String, settings: T) -> Self {
        Self { name, settings, offset: 0, origin: None, directory: PathBuf::new() }
    }

    /// An error in this entry, with the file and the line where there are any.
    pub(crate) fn error(&self, problem: impl std::fmt::Display) -> Error {
        Error::Setup(match &self.origin {
            Some(origin) => format!("{origin}: {:?}: {problem}", self.name),
            None => problem.to_string(),
        })
    }

    fn found_in(&mut self, path: &Path, text: &str) {
        self.origin = Some(origin(path, text, self.offset));
        self.directory = path.parent().unwrap_or(path).into();
    }
}

/// How the server listens and how much it takes on.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ServerConfig {
    /// The address to listen on.
    pub listen: Listen,
    /// The URL at which clients reach the server, for links. Without it, links follow the request's `Host`.
    pub public_url: Option<PublicUrl>,
    /// The origins whose pages may read replies, or `*` for all.
    #[serde(deserialize_with = "values::origins")]
    pub cors: Vec<String>,
    /// Whether the built-in layers are served.
    pub builtin: bool,
    /// Folders of TrueType and OpenType fonts for labels, beside the built-in one.
    #[serde(deserialize_with = "values::one_or_more")]
    pub fonts: Vec<PathBuf>,
    /// The threads that render. The default is one for each core.
    pub threads: Option<NonZeroUsize>,
    /// The most jobs that may be waiting or running. More are refused with a 503.
    pub render_queue: NonZeroUsize,
    /// The memory that large pictures and long jobs share while they run.
    pub render_memory: Size,
    /// The most that a source picture may take once it is decoded.
    pub max_picture: Size,
    /// How long a connection may be idle, or a client slow.
    #[serde(deserialize_with = "values::duration")]
    pub timeout: Duration,
    /// How long one tile, picture, statistic, series or document may take once it has begun.
    #[serde(deserialize_with = "values::duration")]
    pub render_timeout: Duration,
    /// The certificate, if the server speaks TLS.
    pub tls: Option<Tls>,
    /// The requests a second of each client that has no key.
    #[serde(deserialize_with = "access::rate")]
    pub rate: Option<NonZeroU32>,
    /// The proxies whose `X-Forwarded-For` says who the client is.
    #[serde(deserialize_with = "values::networks")]
    pub trusted_proxies: Vec<IpNet>,
    /// The file to which a line is added for each request. `-` is standard output.
    pub access_log: Option<PathBuf>,
    /// What WMS, WMTS and OGC API call the service.
    pub title: Option<String>,
    /// What they say of it.
    pub description: Option<String>,
    /// Who runs it.
    pub contact: Option<Contact>,
}

/// Who runs a service, for its capabilities documents.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Contact {
    /// A person or a desk.
    pub name: String,
    /// Whom that belongs to.
    pub organization: String,
    /// An address for mail.
    pub email: String,
    /// A telephone number.
    pub phone: String,
}

impl Default for ServerConfig {
    fn default() -> Self {
        Self {
            listen: Listen::default(),
            public_url: None,
            cors: vec!["*".into()],
            builtin: true,
            fonts: Vec::new(),
            threads: None,
            render_queue: const { NonZeroUsize::new(256).expect("it is not zero") },
            render_memory: Size(512 << 20),
            max_picture: Size(OpenOptions::default().max_picture),
            timeout: Duration::from_secs(30),
            render_timeout: Duration::from_secs(60),
            tls: None,
            rate: None,
            trusted_proxies: Vec::new(),
            access_log: None,
            title: None,
            description: None,
            contact: None,
        }
    }
}

/// What is kept, where, and for how long.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CacheConfig {
    /// The memory for encoded tiles. Zero turns that cache off.
    pub memory: Size,
    /// How long clients may keep a tile.
    #[serde(deserialize_with = "values::duration")]
    pub max_age: Duration,
    /// The URL of a tile store behind the memory cache.
    pub store: Option<String>,
    /// How long a request waits for the store before the tile is rendered instead.
    #[serde(deserialize_with = "values::duration")]
    pub store_timeout: Duration,
    /// The memory for decoded blocks of sources and their reduced copies.
    pub blocks: Size,
    /// The memory for decoded vector tiles of sources.
    pub vector_tiles: Size,
    /// The memory for the labels that have been placed on drawn maps.
    pub labels: Size,
    /// The memory for bytes that have been fetched from other servers.
    pub downloads: Size,
    /// Where the overviews, the indexes and the hashes of large files are kept, and the files that GDAL has converted.
    pub directory: Option<PathBuf>,
}

impl Default for CacheConfig {
    fn default() -> Self {
        Self {
            memory: Size(512 << 20),
            max_age: Duration::from_secs(86_400),
            store: None,
            store_timeout: Duration::from_millis(500),
            blocks: Size(BlockCache::DEFAULT_BYTES),
            vector_tiles: Size(VectorTileCache::DEFAULT_BYTES),
            labels: Size(LabelCache::DEFAULT_BYTES),
            downloads: Size(DownloadCache::DEFAULT_BYTES),
            directory: None,
        }
    }
}

impl Config {
    /// Reads a config file. An error names the file and the line.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = mps_raster::read_text(path, MAX_BYTES).map_err(|error| Error::Setup(error.to_string()))?;
        let mut config: Self = toml::from_str(&text).map_err(|error| fault(path, &text, &error))?;
        config.has_listen = text.contains("listen")
            && text
                .parse::<toml::Table>()
                .is_ok_and(|all| all.get("server").and_then(|it| it.get("listen")).is_some());
        config.layers.iter_mut().for_each(|layer| layer.found_in(path, &text));
        config.frames.iter_mut().for_each(|frame| frame.found_in(path, &text));
        config.keys.iter_mut().for_each(|key| key.found_in(path, &text));
        let directory = path.parent().unwrap_or(path);
        for Tls { certificate, key } in config.server.tls.iter_mut() {
            (*certificate, *key) = (directory.join(&certificate), directory.join(&key));
        }
        config.server.fonts.iter_mut().for_each(|folder| *folder = directory.join(&folder));
        config
            .server
            .access_log
            .iter_mut()
            .filter(|file| *file != "-")
            .for_each(|file| *file = directory.join(&file));
        config.cache.directory = config.cache.directory.map(|cache| directory.join(cache));
        if let Some(store) = config.cache.store.as_ref().and_then(|store| store.strip_prefix("file://")) {
            config.cache.store = Some(format!("file://{}", directory.join(store).display()));
        }
        Ok(config)
    }

    /// Whether its file says where to listen.
    pub fn has_listen(&self) -> bool {
        self.has_listen
    }

    /// Says that its folders are watched, so that a glob may match nothing yet. Globs leave out the files that are
    /// `unfinished`.
    pub fn watch(&mut self, unfinished: &[PathBuf]) {
        self.layers.iter_mut().for_each(|layer| layer.settings.source.unfinished = Some(unfinished.into()));
    }

    /// Adds a layer for a path, a glob or a URL, named after its stem.
    pub fn add_file(&mut self, source: &Path, bounds: Option<Bounds>, crs: Option<Crs>) {
        let location = Location::from(source);
        let name = location.stem();
        self.layers.push(Entry::new(name, LayerSpec::of_file(location, bounds, crs)));
    }
}

/// The error for a config that cannot be parsed. It quotes the line, but nothing that may be a secret.
fn fault(path: &Path, text: &str, error: &toml::de::Error) -> Error {
    let offset = error.span().map_or(0, |span| span.start);
    let lines = Vec::from_iter(text.split('\n').take(line_number(text, offset)).map(str::trim));
    let (line, place, message) = (lines[lines.len() - 1], origin(path, text, offset), error.message().trim());
    let table = lines.iter().rfind(|line| line.starts_with('[')).unwrap_or(&"").to_lowercase();
    let lower = line.to_lowercase();
    let is_plain = ["rate", "layers", "origins"].iter().any(|key| lower.starts_with(key));
    let is_secret = ["secret", "header", "authorization", "keys"]
        .iter()
        .any(|word| lower.contains(word) || !is_plain && table.contains(word));
    if is_secret {
        let message =
            message.split_once("invalid type:").and_then(|(_, rest)| rest.rsplit_once(", expected"));
        let message =
            message.map_or(error.message().trim().into(), |(_, expected)| format!("expected{expected}"));
        return Error::Setup(format!("{place}: {message}"));
    }
    let quoted = line.split("://").next().unwrap_or_default();
    let rest = if quoted.len() < line.len() { "://…" } else { "" };
    Error::Setup(format!("{place}: {message}\n    {quoted}{rest}"))
}

fn line_number(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}

fn origin(path: &Path, text: &str, offset: usize) -> String {
    format!("{}, line {}", path.display(), line_number(text, offset))
}
