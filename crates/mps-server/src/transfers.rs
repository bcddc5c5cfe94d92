//! The memory of large bodies on their way to and from clients, whose pace the server does not set.

use std::time::Duration;

use axum::body::Bytes;
use mps_engine::{Budget, Share};

use crate::{Error, ServerConfig};

/// A body of up to this size is no more than its connection's buffers, and is not counted.
const SMALL: u64 = 256 << 10;

/// How long a body waits for room.
const PATIENCE: Duration = Duration::from_secs(1);

/// Each direction has a budget of its own, so that slow senders cannot keep replies from being sent.
pub(crate) struct Transfers {
    requests: Budget,
    replies: Budget,
}

/// Room for one body.
pub(crate) struct Room(Option<Share>);

impl Transfers {
    pub(crate) fn new(config: &ServerConfig) -> Self {
        let memory = config.render_memory.0;
        Self { requests: Budget::new(memory / 8), replies: Budget::new(memory / 2) }
    }

    /// Room for the body of a request, before it is read.
    pub(crate) async fn for_request(&self, length: u64) -> Result<Room, Error> {
        room(&self.requests, length).await
    }

    /// Room for the body of a reply, while it is sent.
    pub(crate) async fn for_reply(&self, length: u64) -> Result<Room, Error> {
        room(&self.replies, length).await
    }
}

async fn room(budget: &Budget, length: u64) -> Result<Room, Error> {
    if length <= SMALL {
        return Ok(Room(None));
    }
    let share =
        tokio::time::timeout(PATIENCE, budget.reserve(length)).await.map_err(|_| Error::Overloaded)?;
    Ok(Room(Some(share)))
}

impl Room {
    /// The same bytes, which hold the room until the last of them is dropped.
    pub(crate) fn holding(self, bytes: Bytes) -> Bytes {
        struct Held(Bytes, #[expect(dead_code, reason = "it is only held")] Share);
        impl AsRef<[u8]> for Held {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }
        match self.0 {
            Some(share) => Bytes::from_owner(Held(bytes, share)),
            None => bytes,
        }
    }
}
