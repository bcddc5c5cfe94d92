//! The versions that clients put in the URLs of tiles, so that a change of a layer is a change of its URLs.

use super::{Catalog, Layer, Stack};
use crate::fingerprint::Fingerprint;
use crate::source_kind::SourceKind;

impl Catalog {
    /// Ten hexadecimal digits that change whenever the layer's tiles do, as far as mps can see.
    pub(super) fn version(&self, layer: &Layer) -> String {
        // The built-in data and styles come with the program.
        let own = [Fingerprint::of(env!("CARGO_PKG_VERSION")), layer.identity.version];
        let all = own.into_iter().chain(self.frames.iter().map(|(_, fingerprint)| *fingerprint));
        format!("{:010x}", Fingerprint::of_drawing(layer.identity.kind, all).0 >> 24)
    }

    /// The `v` of a stack's URLs: the version of each layer, bottom first, with hyphens between them.
    pub fn version_of(&self, stack: &Stack) -> String {
        Vec::from_iter(stack.layers().iter().map(|layer| self.version(layer))).join("-")
    }
}

impl Stack {
    /// Whether its tiles can change only with its [version](Catalog::version_of). Those of a database or of another
    /// server may change unseen, and a private layer's may have to be taken from a client whose key is revoked. Nor is a layer
    /// that has a `max_age` of its own, or whose time is `now`.
    pub fn is_immutable(&self) -> bool {
        let is_fixed = |layer: &Layer| {
            let may_change = layer.identity.kind == SourceKind::Database || layer.follows_clock();
            !may_change && !layer.is_private && layer.spec.access.max_age.is_none()
        };
        !self.is_remote() && self.layers().iter().all(|layer| is_fixed(layer))
    }
}
