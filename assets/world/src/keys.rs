//! The sorted, folded names of all places.

use std::sync::LazyLock;

use crate::blocks::{self, FIRST_KEYS, KEYS};

static FIRST: LazyLock<Vec<&str>> =
    LazyLock::new(|| blocks::text(blocks::block(FIRST_KEYS)).lines().collect());

/// What a key is to its place.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Name,
    OtherName,
    LaterWords,
}

pub(crate) struct Match {
    pub(crate) place: usize,
    pub(crate) role: Role,
    /// Whether the key has nothing after the prefix.
    pub(crate) is_whole: bool,
}

/// The number of the block after the last of keys.
pub(crate) fn end() -> usize {
    KEYS + FIRST.len()
}

/// The keys that start with `prefix`.
pub(crate) fn starting_with(prefix: &str) -> Vec<Match> {
    let start = FIRST.partition_point(|&first| first < prefix).saturating_sub(1);
    let end = FIRST.partition_point(|&first| first < prefix || first.starts_with(prefix));
    let (mut key, mut matches) = (Vec::new(), Vec::new());
    for block in start..end {
        let (rows, mut rest) = blocks::table(KEYS + block, 3);
        for row in rows.chunks_exact(3).map(blocks::number) {
            key.truncate(rest[0].into());
            let length = rest[1..].iter().take_while(|&&byte| byte != 0).count();
            key.extend_from_slice(&rest[1..=length]);
            rest = &rest[length + 2..];
            if key.starts_with(prefix.as_bytes()) {
                let role = [Role::Name, Role::OtherName, Role::LaterWords][row % 4];
                matches.push(Match { place: row / 4, role, is_whole: key.len() == prefix.len() });
            }
        }
    }
    matches
}
