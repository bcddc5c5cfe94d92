//! The real binary, as its users run it.
#![allow(clippy::unwrap_used)]

mod api;
mod codes;
mod commands;
mod config;
mod damaged;
mod data;
mod design;
mod drawn;
mod export;
mod files;
mod http;
mod keys;
mod manual;
mod overload;
mod picking;
mod rates;
mod released;
mod reload;
mod remote;
mod seed;
mod standards;
mod stores;
mod styles;
mod support;
mod tables;
mod tiles;
mod vectors;
mod versions;
