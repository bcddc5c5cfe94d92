//! The engine as a program that embeds it sees it.
#![allow(clippy::unwrap_used)]

mod layers;
mod memory;
mod support;
