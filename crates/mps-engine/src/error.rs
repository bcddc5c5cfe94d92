//! Why mps cannot start, or cannot answer.

use std::fmt::Display;
use std::time::Duration;

use mps_storage::store::StoreError;

/// A failure. The message names the cause and, where there is one, the cure.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The config, a flag or the machine does not allow what was asked.
    #[error("{0}")]
    Setup(String),
    /// A request has a bad value.
    #[error("{0}")]
    Invalid(String),
    /// A request names a layer, a frame or a tile that does not exist.
    #[error("{0}")]
    NotFound(String),
    /// A source failed.
    #[error(transparent)]
    Source(mps_raster::Error),
    /// A tile store, or the target of an export, failed.
    #[error("{0}")]
    Store(String),
    /// The caller asked for long work to stop.
    #[error("interrupted")]
    Interrupted,
    /// More is waiting to be rendered than the queue holds.
    #[error("the server has more to render than it can queue; try again in a second")]
    Overloaded,
    /// A client has asked for more than its rate, and may ask again after this many seconds.
    #[error("this client has asked for more than its rate allows; try again in {0} s")]
    Limited(u64),
    /// A render has passed its deadline, which was this long.
    #[error("the work was stopped after {0:?}, which is the server's render_timeout; ask for less at a time")]
    TimedOut(Duration),
    /// A render panicked.
    #[error("the picture could not be drawn, through a fault in mps; the server's log has the details")]
    Panicked,
}

impl Error {
    /// The error for a parameter whose value is not what it must be.
    pub fn invalid(name: &str, value: &str, expected: impl Display) -> Self {
        Self::Invalid(format!("{name} is {value:?}, but it must be {expected}"))
    }
}

impl From<mps_projection::Error> for Error {
    fn from(error: mps_projection::Error) -> Self {
        match error {
            mps_projection::Error::UnknownFrame(_) => Self::NotFound(error.to_string()),
            _ => Self::Invalid(error.to_string()),
        }
    }
}

impl From<mps_raster::Error> for Error {
    fn from(error: mps_raster::Error) -> Self {
        match error {
            mps_raster::Error::Invalid(message) => Self::Invalid(message),
            _ => Self::Source(error),
        }
    }
}

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Url(message) => Self::Setup(message),
            StoreError::Bucket(error) => error.into(),
            StoreError::Failed(message) => Self::Store(message),
        }
    }
}
