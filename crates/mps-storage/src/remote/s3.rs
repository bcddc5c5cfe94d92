//! S3, and the stores that speak its protocol.

use std::sync::Arc;
use std::time::Duration;

use mps_input::Error;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Key};
use object_store::path::Path;
use object_store::{BackoffConfig, ClientConfigKey, ObjectStore, RetryConfig};

use super::region::RegionCheck;
use super::{USER_AGENT, install_tls, profile};

/// Any of these says where credentials come from.
const CREDENTIALS: [Key; 6] = [
    Key::AccessKeyId,
    Key::SecretAccessKey,
    Key::WebIdentityTokenFile,
    Key::ContainerCredentialsRelativeUri,
    Key::ContainerAuthorizationTokenFile,
    Key::MetadataEndpoint,
];

/// The bucket and the key of `s3://BUCKET/KEY`, reached as the `AWS_*` variables say. It makes no request.
///
/// With no keys and no role among the variables, or in the profile that they name, requests are unsigned, as a public bucket wants them.
/// `AWS_SKIP_SIGNATURE=false` asks for the role of the EC2 instance instead.
pub(crate) fn object_store(url: &str) -> Result<(Arc<dyn ObjectStore>, Path), Error> {
    let (bucket, key) = parse(url)?;
    // A Compose file or a chart passes on a variable that is not set as an empty one.
    let variables =
        std::env::vars_os().filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
    let mut given = Vec::from_iter(
        variables.filter(|(name, value)| name.starts_with("AWS_") && !value.trim().is_empty()),
    );
    given.extend(profile::variables(&given));
    let settings =
        given.iter().filter_map(|(name, value)| Some((name.to_ascii_lowercase().parse().ok()?, value)));
    let mut builder =
        settings.fold(AmazonS3Builder::new(), |builder, (key, value)| builder.with_config(key, value));
    let has_credentials = CREDENTIALS.iter().any(|key| builder.get_config_value(key).is_some());
    if !has_credentials && given.iter().all(|(name, _)| name != "AWS_SKIP_SIGNATURE") {
        builder = builder.with_skip_signature(true);
    }
    let endpoint = builder.get_config_value(&Key::S3Endpoint).or(builder.get_config_value(&Key::Endpoint));
    let is_plain = match endpoint.as_deref().map(reqwest::Url::parse) {
        None => false,
        Some(Ok(url)) if matches!(url.scheme(), "http" | "https") => url.scheme() == "http",
        Some(_) => {
            return Err(Error::Invalid("AWS_ENDPOINT_URL must be an http:// or https:// URL".into()));
        }
    };
    let backoff = BackoffConfig {
        init_backoff: Duration::from_millis(50),
        max_backoff: Duration::from_millis(500),
        base: 3.0,
    };
    let region = builder.get_config_value(&Key::Region).unwrap_or("us-east-1".into());
    let builder = builder
        .with_http_connector(RegionCheck(region))
        .with_bucket_name(bucket)
        .with_allow_http(is_plain)
        .with_config(Key::Client(ClientConfigKey::UserAgent), USER_AGENT)
        .with_retry(RetryConfig { backoff, max_retries: 2, retry_timeout: Duration::from_secs(5) });

    install_tls();
    let store = builder.clone().build().or_else(|error| match is_plain {
        // A client cannot be built where there is no CA bundle, unless it is told to need none.
        true => builder.with_config(Key::Client(ClientConfigKey::NoSystemCertificates), "true").build(),
        false => Err(error),
    });
    let store = store.map_err(|error| {
        Error::Invalid(format!(
            "s3://{bucket} cannot be used ({error}); check the AWS_* variables, and that the machine has a \
             CA bundle"
        ))
    })?;
    Ok((Arc::new(store), key))
}

/// The key is taken as it is written, with no percent-decoding, as the AWS command line takes it.
fn parse(url: &str) -> Result<(&str, Path), Error> {
    let rest = url.split_once("://").filter(|(scheme, _)| scheme.eq_ignore_ascii_case("s3"));
    let (bucket, key) = rest.map(|(_, rest)| rest.split_once('/').unwrap_or((rest, ""))).unwrap_or_default();
    let is_name =
        !bucket.is_empty() && bucket.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
    // The URL is not quoted, since what is wrong with it may be a password before the bucket.
    let malformed =
        || Error::Invalid("an S3 URL must be s3://BUCKET/KEY, with any keys in the AWS_* variables".into());
    Path::parse(key).ok().filter(|_| is_name).map(|key| (bucket, key)).ok_or_else(malformed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_is_a_bucket_and_a_literal_key() {
        for (url, bucket, key) in [
            ("s3://maps", "maps", ""),
            ("s3://maps/a/", "maps", "a"),
            ("S3://m.1/a b%20?.tif", "m.1", "a b%20?.tif"),
        ] {
            let parsed = parse(url).unwrap();
            assert_eq!((parsed.0, parsed.1.as_ref()), (bucket, key));
        }
    }

    #[test]
    fn a_malformed_url_is_refused_and_not_quoted() {
        for url in ["s3://", "s3:///secret", "s3://me:secret@maps/a", "s3://maps/a/../secret", "gs://secret"]
        {
            assert!(!parse(url).unwrap_err().to_string().contains("secret"), "{url}");
        }
    }
}
