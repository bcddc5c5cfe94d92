//! S3, and the stores that speak its protocol.

use std::sync::Arc;

use mps_input::Error;
use object_store::ObjectStore;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Key};

use super::region::RegionCheck;
use super::{Cloud, Transport, Variables, is_name, profile, settings, value};

pub(super) const CLOUD: Cloud = Cloud {
    schemes: &["s3"],
    form: "an S3 URL must be s3://BUCKET/KEY",
    settings: "the AWS_* variables",
    credentials: "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or AWS_PROFILE, and AWS_REGION",
    is_bucket: is_name,
    connect,
};

/// Any of these says where credentials come from.
const CREDENTIALS: [Key; 6] = [
    Key::AccessKeyId,
    Key::SecretAccessKey,
    Key::WebIdentityTokenFile,
    Key::ContainerCredentialsRelativeUri,
    Key::ContainerAuthorizationTokenFile,
    Key::MetadataEndpoint,
];

/// `AWS_SKIP_SIGNATURE=false` asks for the role of the EC2 instance.
fn connect(bucket: &str, mut given: Variables, transport: Transport) -> Result<Arc<dyn ObjectStore>, Error> {
    given.extend(profile::variables(&given));
    let endpoint = value(&given, &["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"]);
    let builder =
        AmazonS3Builder::new().with_client_options(transport.options("AWS_ENDPOINT_URL", endpoint)?);
    let mut builder = settings(&given, "AWS_")
        .into_iter()
        .fold(builder, |builder, (key, value)| builder.with_config(key, value));
    let has_credentials = CREDENTIALS.iter().any(|key| builder.get_config_value(key).is_some());
    if !has_credentials && value(&given, &["AWS_SKIP_SIGNATURE"]).is_none() {
        builder = builder.with_skip_signature(true);
    }
    let region = builder.get_config_value(&Key::Region).unwrap_or("us-east-1".into());
    let builder = builder.with_http_connector(RegionCheck(region)).with_bucket_name(bucket);
    transport.checked(bucket, builder.with_retry(transport.retry()).build())
}
