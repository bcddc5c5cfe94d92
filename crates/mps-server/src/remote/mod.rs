//! Reaching other servers.

mod s3;

pub(crate) use s3::object_store;

const USER_AGENT: &str = concat!("mps/", env!("CARGO_PKG_VERSION"));

/// Gives rustls its cryptography, unless the program that embeds this crate has chosen its own.
fn install_tls() {
    drop(rustls::crypto::ring::default_provider().install_default());
}
