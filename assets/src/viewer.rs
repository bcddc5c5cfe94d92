//! The viewer and the client library, as `build.rs` bundles them from `viewer/`.

/// One file of the viewer.
#[derive(Debug)]
#[non_exhaustive]
pub struct ViewerFile {
    /// Where it is served, with no leading slash. The page itself is `index.html`.
    pub path: &'static str,
    /// The file.
    pub bytes: &'static [u8],
    /// The same, compressed with gzip.
    pub gzipped: &'static [u8],
}

/// Every file of the viewer. There are none in a build that had no Node.
pub static VIEWER: &[ViewerFile] = include!(concat!(env!("OUT_DIR"), "/viewer.rs"));
