//! Google Cloud Storage, through its XML API.

use std::sync::Arc;

use mps_input::Error;
use object_store::ObjectStore;
use object_store::gcp::{GoogleCloudStorageBuilder, GoogleConfigKey as Key};

use super::{Cloud, Transport, Variables, is_name, settings, value};

pub(super) const CLOUD: Cloud = Cloud {
    schemes: &["gs", "gcs"],
    form: "a URL of Google Cloud Storage must be gs://BUCKET/KEY",
    settings: "the GOOGLE_* variables",
    credentials: "GOOGLE_APPLICATION_CREDENTIALS",
    is_bucket: is_name,
    connect,
};

/// Any of these says where credentials come from.
const CREDENTIALS: [Key; 4] =
    [Key::ApplicationCredentials, Key::ServiceAccount, Key::ServiceAccountKey, Key::BearerToken];

/// `GOOGLE_SKIP_SIGNATURE=false` asks for the login that `gcloud` has saved, or else for the machine's service account.
fn connect(bucket: &str, given: Variables, transport: Transport) -> Result<Arc<dyn ObjectStore>, Error> {
    // Google's own libraries take this one with or without its scheme.
    let emulator = value(&given, &["STORAGE_EMULATOR_HOST"])
        .map(|host| if host.contains("://") { host.into() } else { format!("http://{host}") });
    let endpoint = value(&given, &["GOOGLE_BASE_URL"]).or(emulator.as_deref());
    let options = transport.options("STORAGE_EMULATOR_HOST or GOOGLE_BASE_URL", endpoint)?;
    let builder = GoogleCloudStorageBuilder::new().with_client_options(options);
    let mut builder = settings(&given, "GOOGLE_")
        .into_iter()
        .fold(builder, |builder, (key, value)| builder.with_config(key, value));
    if let Some(endpoint) = endpoint {
        builder = builder.with_config(Key::BaseUrl, endpoint.trim_end_matches('/'));
    }
    let has_credentials = CREDENTIALS.iter().any(|key| builder.get_config_value(key).is_some());
    if !has_credentials && value(&given, &["GOOGLE_SKIP_SIGNATURE"]).is_none() {
        // With no token of its own, the library reads gcloud's file, and fails on kinds of login that it does not know.
        builder = builder.with_skip_signature(true).with_config(Key::BearerToken, "");
    }
    transport.checked(bucket, builder.with_bucket_name(bucket).with_retry(transport.retry()).build())
}
