//! TLS, from PEM files.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::{self, PemObject};
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{self, ServerConfig};

use crate::{Error, Tls};

pub(crate) const HTTP_2: &[u8] = b"h2";

/// The most bytes in one of the files.
const LARGEST: u64 = 1 << 20;

fn refused(path: &Path, problem: impl Display) -> Error {
    Error::Setup(format!("{} {problem}", path.display()))
}

pub(crate) fn acceptor(Tls { certificate, key, .. }: &Tls) -> Result<TlsAcceptor, Error> {
    let text = |path| mps_raster::read_text(path, LARGEST).map_err(|error| Error::Setup(error.to_string()));
    let chain =
        CertificateDer::pem_slice_iter(text(certificate)?.as_bytes()).collect::<Result<Vec<_>, pem::Error>>();
    let chain = chain.ok().filter(|chain| !chain.is_empty()).ok_or_else(|| {
        refused(
            certificate,
            "has no whole certificate in PEM. Give `certificate` the file with BEGIN CERTIFICATE.",
        )
    })?;
    let private = PrivateKeyDer::from_pem_slice(text(key)?.as_bytes()).map_err(|_| {
        refused(
            key,
            "has no private key in PEM that needs no password. `openssl pkey -in IN -out OUT` writes one.",
        )
    })?;
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but is far quicker to build")]
    let builder = ServerConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()));
    let config = builder
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, private));
    let mut config = config.map_err(|error| match error {
        rustls::Error::InconsistentKeys(_) => {
            refused(key, format!("is not the key of the first certificate in {}. Give a pair.", certificate.display()))
        }
        _ => refused(certificate, format!("and its key cannot be used: {error}. Give an X.509 v3 certificate, with a key of RSA, P-256, P-384 or Ed25519.")),
    })?;
    config.alpn_protocols = vec![HTTP_2.into(), b"http/1.1".into()];
    Ok(Arc::new(config).into())
}
