//! What can go wrong between a file and a picture.

use std::fmt::Display;

/// A failure to open, draw or encode. The message names the cause and, where there is one, the cure.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A source cannot be used.
    #[error("{name} {problem}")]
    Source {
        /// The file, as the user named it.
        name: String,
        /// The rest of the sentence, such as "is cut off. Copy it again."
        problem: String,
    },
    /// A raster is sound, but only another program can work out where on Earth its pixels are.
    #[error("{name} cannot be placed: {reason}")]
    Unplaced {
        /// The file, as the user named it.
        name: String,
        /// Why, and what to do about it.
        reason: String,
    },
    /// Another server, which holds a source, failed. It may work later.
    #[error("{0}")]
    Upstream(String),
    /// A setting is malformed.
    #[error("{0}")]
    Invalid(String),
    /// An encoder refused a picture.
    #[error("the picture cannot be encoded: {0}")]
    Encode(String),
    /// Whoever asked for the work no longer wants it.
    #[error("the work was stopped")]
    Stopped,
}

impl Error {
    /// The error that reads "`name` `problem`".
    pub fn about(name: impl Display, problem: impl Display) -> Self {
        Self::Source { name: name.to_string(), problem: problem.to_string() }
    }

    /// The file that is at fault and the rest of the sentence, if the error is about one.
    pub fn about_file(&self) -> Option<(&str, String)> {
        match self {
            Self::Source { name, problem } => Some((name, problem.clone())),
            Self::Unplaced { name, reason } => Some((name, format!("cannot be placed: {reason}"))),
            _ => None,
        }
    }
}
