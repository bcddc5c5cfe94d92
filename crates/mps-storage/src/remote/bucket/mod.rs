//! The buckets of Amazon, Google and Microsoft, and of the stores that speak their protocols.

mod azure;
mod google;
mod profile;
mod region;
mod s3;

use std::sync::Arc;
use std::time::Duration;

use mps_input::Error;
use object_store::path::Path;
use object_store::{BackoffConfig, ClientConfigKey, ClientOptions, ObjectStore, RetryConfig};

pub(super) use self::region::OtherRegion;
use super::{USER_AGENT, install_tls};

/// Names with their values, none of which is blank.
type Variables = Vec<(String, String)>;

/// Makes the client of a bucket.
type Connect = fn(bucket: &str, Variables, Transport) -> Result<Arc<dyn ObjectStore>, Error>;

/// One provider's storage.
pub(crate) struct Cloud {
    schemes: &'static [&'static str],
    /// The form of its URLs, for a message.
    form: &'static str,
    /// The variables that set it up, and those that give access, for a message.
    pub(crate) settings: &'static str,
    pub(crate) credentials: &'static str,
    /// Whether the text between a URL's scheme and its key can name a bucket.
    is_bucket: fn(&str) -> bool,
    connect: Connect,
}

const CLOUDS: [&Cloud; 3] = [&s3::CLOUD, &google::CLOUD, &azure::CLOUD];

/// A file or a folder in a bucket. Clones are cheap.
#[derive(Clone)]
pub(crate) struct Object {
    pub(crate) cloud: &'static Cloud,
    pub(crate) store: Arc<dyn ObjectStore>,
    pub(crate) key: Path,
}

/// Whether a URL is that of a bucket: `s3://`, `gs://` or `az://`, or one of their other spellings.
pub fn is_bucket(url: &str) -> bool {
    Cloud::of(url).is_some()
}

impl Cloud {
    fn of(url: &str) -> Option<&'static Self> {
        let (scheme, _) = url.split_once("://")?;
        CLOUDS.into_iter().find(|cloud| cloud.schemes.iter().any(|own| own.eq_ignore_ascii_case(scheme)))
    }
}

impl Object {
    /// What a URL names, reached as the environment says. It makes no request.
    ///
    /// With no credentials in the environment, requests are unsigned, as a public bucket wants them.
    pub(crate) fn at(url: &str) -> Result<Self, Error> {
        let (cloud, bucket, key) = parse(url)?;
        let variables = std::env::vars_os()
            .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
        // A Compose file or a chart passes on a variable that is not set as an empty one.
        let variables = Vec::from_iter(variables.filter(|(_, value)| !value.trim().is_empty()));
        install_tls();
        let connect = |needs_certificates| {
            (cloud.connect)(bucket, variables.clone(), Transport { cloud, needs_certificates })
        };
        // A client cannot be built where there is no CA bundle, unless it is told to need none.
        Ok(Self { cloud, store: connect(true).or_else(|_| connect(false))?, key })
    }

    /// Another key in the same bucket.
    pub(crate) fn with_key(&self, key: String) -> Option<Self> {
        Some(Self { key: Path::parse(key).ok()?, ..self.clone() })
    }
}

/// The key is taken as it is written, with no percent-decoding, as the clouds' command lines take it.
fn parse(url: &str) -> Result<(&'static Cloud, &str, Path), Error> {
    let (cloud, (_, rest)) = Cloud::of(url)
        .zip(url.split_once("://"))
        .ok_or_else(|| Error::Invalid("a bucket's URL must start with s3://, gs:// or az://".into()))?;
    let (bucket, key) = rest.split_once('/').unwrap_or((rest, ""));
    // The URL is not quoted, since what is wrong with it may be a password before the bucket.
    let malformed = || Error::Invalid(format!("{}, with any keys in {}", cloud.form, cloud.settings));
    let key = Path::parse(key).ok().filter(|_| (cloud.is_bucket)(bucket)).ok_or_else(malformed)?;
    Ok((cloud, bucket, key))
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
}

/// The value of the first of some variables that is set.
fn value<'a>(variables: &'a Variables, names: &[&str]) -> Option<&'a str> {
    names.iter().find_map(|name| Some(variables.iter().find(|(own, _)| own == name)?.1.trim()))
}

/// The library's keys for the variables whose names have a prefix, with their values.
fn settings<K: std::str::FromStr>(variables: &Variables, prefix: &str) -> Vec<(K, String)> {
    let own = variables.iter().filter(|(name, _)| name.starts_with(prefix));
    own.filter_map(|(name, value)| Some((name.to_ascii_lowercase().parse().ok()?, value.clone()))).collect()
}

/// What the HTTP clients of all clouds share.
#[derive(Clone, Copy)]
struct Transport {
    cloud: &'static Cloud,
    needs_certificates: bool,
}

impl Transport {
    /// The options for the cloud's own servers, or for the `endpoint` that a `variable` gives.
    fn options(self, variable: &str, endpoint: Option<&str>) -> Result<ClientOptions, Error> {
        let is_plain = match endpoint.map(reqwest::Url::parse) {
            None => false,
            Some(Ok(url)) if matches!(url.scheme(), "http" | "https") => url.scheme() == "http",
            Some(_) => return Err(Error::Invalid(format!("{variable} must be an http:// or https:// URL"))),
        };
        let needs_none = is_plain && !self.needs_certificates;
        Ok(ClientOptions::new()
            .with_allow_http(is_plain)
            .with_config(ClientConfigKey::UserAgent, USER_AGENT)
            .with_config(ClientConfigKey::NoSystemCertificates, needs_none.to_string()))
    }

    fn retry(self) -> RetryConfig {
        let backoff = BackoffConfig {
            init_backoff: Duration::from_millis(50),
            max_backoff: Duration::from_millis(500),
            base: 3.0,
        };
        RetryConfig { backoff, max_retries: 2, retry_timeout: Duration::from_secs(5) }
    }

    fn checked(
        self,
        bucket: &str,
        built: object_store::Result<impl ObjectStore>,
    ) -> Result<Arc<dyn ObjectStore>, Error> {
        let Cloud { schemes, settings, .. } = self.cloud;
        built.map(|store| Arc::new(store) as _).map_err(|error| {
            Error::Invalid(format!(
                "{}://{bucket} cannot be used ({error}); check {settings}, and that the machine has a CA bundle",
                schemes[0]
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_is_a_bucket_and_a_literal_key() {
        for (url, bucket, key) in [
            ("s3://maps", "maps", ""),
            ("gs://maps/a/", "maps", "a"),
            ("S3://m.1/a b%20?.tif", "m.1", "a b%20?.tif"),
            ("az://maps@noaa/a@b", "maps@noaa", "a@b"),
        ] {
            let parsed = parse(url).unwrap();
            assert_eq!((parsed.1, parsed.2.as_ref()), (bucket, key));
        }
    }

    #[test]
    fn a_malformed_url_is_refused_and_not_quoted() {
        for url in [
            "s3://",
            "s3:///secret",
            "s3://me:secret@maps/a",
            "s3://maps/a/../secret",
            "gs://secret@maps",
            "az://me:secret@noaa/a",
            "az://secret@example.org/a",
            "ftp://secret",
        ] {
            assert!(!parse(url).err().unwrap().to_string().contains("secret"), "{url}");
        }
    }
}
