//! How long clients may keep a tile or a picture.

use axum::http::HeaderValue;

use crate::Stack;
use crate::gate::Visit;

const IMMUTABLE: HeaderValue = HeaderValue::from_static("public, max-age=31536000, immutable");

/// The `Cache-Control` of what is drawn of a stack, for a URL that has some `version` as its `v`.
pub(super) fn cache_control(visit: &Visit, stack: &Stack, version: Option<&str>) -> HeaderValue {
    let usual = visit.max_age;
    let seconds = stack.max_age(usual).as_secs();
    let text = match version.map(|version| version == visit.catalog().version_of(stack)) {
        // An operator who allows no caching at all is obeyed.
        Some(true) if stack.is_immutable() && seconds > 0 => return IMMUTABLE,
        // A browser would show this tile again if the config were changed back. A shared cache may keep it, since
        // replicas that have their own copies of a file have their own versions.
        Some(false) => format!("public, max-age=0, s-maxage={seconds}"),
        _ if seconds == usual.as_secs() => return visit.cache_control.clone(),
        _ => format!("public, max-age={seconds}"),
    };
    text.try_into().expect("digits suit a header")
}
