//! The real binary, as its users run it.
#![allow(clippy::unwrap_used)]

mod api;
mod commands;
mod config;
mod design;
mod remote;
mod standards;
mod support;
mod tiles;
