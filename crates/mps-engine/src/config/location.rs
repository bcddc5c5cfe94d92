//! Where a layer's data is.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::MemoryRaster;

/// Where some of a layer's data is.
#[derive(Debug, Clone, Deserialize)]
#[serde(from = "PathBuf")]
pub(crate) enum Location {
    /// A path or a glob.
    Path(PathBuf),
    /// A remote file, or a template of tiles. It may hold a secret.
    Url(String),
    /// The name of a built-in layer.
    Builtin(String),
    /// Values that an embedding program has given.
    Memory(Box<MemoryRaster>),
}

impl Location {
    /// The last part of the path that is no pattern, without its extension.
    pub(super) fn stem(&self) -> String {
        let path = match self {
            Self::Path(path) => path,
            Self::Url(url) => return public_stem(url).unwrap_or("layer".into()),
            Self::Builtin(name) => return name.clone(),
            Self::Memory(_) => return "layer".into(),
        };
        let path = mps_cube::Zarr::folder_at(path).unwrap_or(path);
        let is_plain = |part: &&Path| part.exists() || !part.to_string_lossy().contains(['*', '?', '[', '{']);
        let stem = path.ancestors().find(is_plain).and_then(Path::file_stem);
        stem.map_or("layer".into(), |stem| stem.to_string_lossy().into())
    }
}

/// The stem of a remote file, or else the host. Any other part of a URL may be a key.
fn public_stem(text: &str) -> Option<String> {
    let url = url::Url::parse(text).ok()?;
    let file = percent_encoding::percent_decode_str(url.path().trim_end_matches('/').rsplit('/').next()?)
        .decode_utf8_lossy();
    // A folder of Parquet in a bucket, such as `type=building/` or `buildings/*`.
    if mps_storage::remote::is_bucket(text)
        && (file.starts_with('*') || file.contains('=') && text.ends_with('/'))
    {
        let folder = text.rsplit('/').find(|part| !part.is_empty() && !part.starts_with('*'))?;
        return folder.rsplit('=').next().map(String::from);
    }
    let stem = file.rsplit_once('.').filter(|_| !text.contains('{')).map(|(stem, _)| stem);
    stem.or(url.host_str()).map(String::from)
}

impl<P: AsRef<Path>> From<P> for Location {
    fn from(source: P) -> Self {
        if let Some(name) = source.as_ref().to_str().and_then(|text| text.strip_prefix("builtin:")) {
            return Self::Builtin(name.into());
        }
        match source.as_ref().to_str().and_then(|text| Some((text, text.split_once("://")?))) {
            Some((_, ("file", path))) => Self::Path(path.into()),
            Some((url, _)) => Self::Url(url.into()),
            None => Self::Path(source.as_ref().into()),
        }
    }
}
