//! libpq's `sslmode` and `sslrootcert`.

use std::sync::Arc;

use mps_input::Error;
use percent_encoding::percent_decode_str;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{
    CryptoProvider, WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature,
};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::remote::install_tls;

/// The URL without what the client's parser lacks, and the connector that stands for that.
///
/// As in libpq, `prefer` and `require` encrypt without asking who the server is, unless there is a root certificate.
pub(super) fn settle(url: &str) -> Result<(String, MakeRustlsConnect), Error> {
    let (base, query) = url.split_once('?').unwrap_or((url, ""));
    let (mut kept, mut root, mut verifies) = (Vec::new(), None, false);
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        match pair.split_once('=') {
            Some(("sslrootcert", path)) => (root, verifies) = (Some(path).filter(|it| *it != "system"), true),
            Some(("sslmode", "verify-ca" | "verify-full")) => verifies = true,
            _ => kept.push(pair),
        }
    }
    install_tls();
    let provider = CryptoProvider::get_default().cloned().expect("it has just been installed");
    let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
    let builder = builder.map_err(|error| Error::Invalid(format!("TLS cannot be set up: {error}")))?;
    let config = if verifies {
        kept.push("sslmode=require");
        builder.with_root_certificates(roots(root)?).with_no_client_auth()
    } else {
        let anyone = Arc::new(AnyCertificate(builder.crypto_provider().signature_verification_algorithms));
        builder.dangerous().with_custom_certificate_verifier(anyone).with_no_client_auth()
    };
    Ok((format!("{base}?{}", kept.join("&")), MakeRustlsConnect::new(config)))
}

/// Those in a file, or else the system's.
fn roots(file: Option<&str>) -> Result<RootCertStore, Error> {
    let certificates = match file.map(|path| percent_decode_str(path).decode_utf8_lossy()) {
        Some(path) => CertificateDer::pem_file_iter(&*path).and_then(Iterator::collect).map_err(|error| {
            Error::about(
                &path,
                format!("cannot be read as PEM certificates: {error}. Correct `sslrootcert`."),
            )
        })?,
        None => rustls_native_certs::load_native_certs().certs,
    };
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(certificates);
    Ok(roots)
}

/// Takes any certificate whose key the server holds.
#[derive(Debug)]
struct AnyCertificate(WebPkiSupportedAlgorithms);

type Signed = Result<HandshakeSignatureValid, rustls::Error>;

impl ServerCertVerifier for AnyCertificate {
    fn verify_server_cert(
        &self,
        _: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Signed {
        verify_tls12_signature(message, own, signed, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Signed {
        verify_tls13_signature(message, own, signed, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}
