//! What a server says when it is asked for a range.

use bytes::Bytes;

/// What tells one state of a file from another.
#[derive(Debug, Clone, Default)]
pub(super) struct Version {
    /// `None` if the server does not say.
    pub(super) size: Option<u64>,
    pub(super) etag: Option<String>,
    /// The time of the last change.
    pub(super) date: Option<String>,
}

/// Why a range did not come. It prints as the rest of "the server …".
#[derive(Debug, thiserror::Error)]
pub(super) enum Miss {
    #[error("{0}")]
    Absent(String),
    #[error("{0}")]
    Denied(String),
    #[error("says that it is empty, or shorter than it was")]
    PastTheEnd,
    /// It sent the whole file, which starts with these bytes.
    #[error("ignores range requests; use another server, or download the file")]
    NoRanges(Bytes),
    #[error("{0}")]
    Other(String),
}

impl Miss {
    pub(super) fn other_bytes() -> Self {
        Self::Other("sent other bytes than were asked for".into())
    }
}
