//! Who may ask for what: the `[keys.NAME]` tables, and the server's certificate.

use std::fmt;
use std::num::NonZeroU32;
use std::path::PathBuf;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use super::values::{one_or_more, origins};
use super::{Config, Entry};
use crate::{Catalog, Error, Layer};

/// A shorter secret is worth a warning.
const SHORTEST: usize = 16;

/// The PEM files of a server that speaks TLS.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields, expecting = r#"a table such as { certificate = "chain.pem", key = "key.pem" }"#)]
#[non_exhaustive]
pub struct Tls {
    /// The server's own certificate, and then those that lead to a root.
    pub certificate: PathBuf,
    /// Its private key.
    pub key: PathBuf,
}

/// Text that no log may show.
#[derive(Clone, Deserialize)]
#[serde(transparent)]
pub(crate) struct Secret(String);

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("…")
    }
}

impl Secret {
    pub(super) fn written(&self) -> &str {
        &self.0
    }

    /// The text with the environment's value in place of each `${NAME}`.
    pub(super) fn expanded(&self) -> Result<String, String> {
        let mut pieces = self.0.split("${");
        let start = pieces.next().unwrap_or_default().to_owned();
        pieces.try_fold(start, |text, piece| {
            let (name, rest) = piece.split_once('}').ok_or("a `${` has no `}`; write it as ${NAME}")?;
            Ok(text + &variable(name)? + rest)
        })
    }
}

/// The value of a variable, without the line break that one made from a file may have.
fn variable(name: &str) -> Result<String, String> {
    let value = std::env::var(name).ok().map(|value| value.trim().to_owned());
    value.filter(|value| !value.is_empty()).ok_or_else(|| {
        // What is no name may be the secret itself.
        let is_name = name.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'));
        format!(
            "the environment variable {} is empty or not set; set it",
            if is_name { name } else { "that it names" }
        )
    })
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with a `secret_env` or a `secret`")]
pub(crate) struct KeyConfig {
    secret: Option<Secret>,
    secret_env: Option<String>,
    #[serde(default, deserialize_with = "one_or_more")]
    layers: Vec<String>,
    #[serde(default, deserialize_with = "origins")]
    origins: Vec<String>,
    #[serde(default, deserialize_with = "rate")]
    rate: Option<NonZeroU32>,
}

pub(super) fn rate<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<NonZeroU32>, D::Error> {
    let text: String = super::values::parsed(deserializer)?;
    let expected = "a whole number of requests a second, from 1; leave it out for no limit";
    text.parse().map(Some).map_err(|_| D::Error::custom(Error::invalid("rate", &text, expected)))
}

/// What a client gets that shows a secret.
#[non_exhaustive]
pub struct Key {
    /// The name of its table.
    pub name: String,
    /// What the client shows.
    pub secret: String,
    /// The public layers, and the private ones that it opens.
    pub catalog: Catalog,
    /// The sites whose pages may use it. With none, any may.
    pub origins: Vec<String>,
    /// The requests a second of all its clients together.
    pub rate: Option<NonZeroU32>,
}

/// What a new config lets clients see of the layers of an earlier one, while its own are not open.
#[non_exhaustive]
pub struct InterimAccess {
    /// The earlier catalog, in which a layer is private if either config says so.
    pub catalog: Catalog,
    /// The new config's keys to it.
    pub keys: Vec<Key>,
    /// The names of the keys that cannot be used, since their secrets are missing, malformed or another key's.
    pub faulty: Vec<String>,
}

impl Config {
    /// Adds a key that opens every private layer.
    pub fn add_key(&mut self, name: &str, secret: &str) {
        let (secret, layers) = (Some(Secret(secret.into())), vec!["*".into()]);
        let key = KeyConfig { secret, secret_env: None, layers, origins: Vec::new(), rate: None };
        self.keys.push(Entry::new(name.into(), key));
    }

    /// Applies its keys and its private layers to an `earlier` catalog. It cannot fail, so that no other fault in a
    /// config keeps a key from being revoked.
    pub fn interim_access(&self, earlier: &Catalog) -> InterimAccess {
        let entry = |layer: &Layer| self.layers.iter().find(|entry| layer.answers_to(&entry.name));
        let catalog =
            earlier.hiding(|layer| entry(layer).is_some_and(|entry| entry.settings.access.is_private));
        // A key must not open a private layer that this config has removed.
        let (remaining, mut keys, mut faulty) =
            (catalog.public_and(|layer| entry(layer).is_some()), Vec::<Key>::new(), Vec::new());
        for entry in &self.keys {
            match entry.key(&remaining) {
                Ok(key) if keys.iter().all(|other| other.secret != key.secret) => keys.push(key),
                _ => faulty.push(entry.name.clone()),
            }
        }
        InterimAccess { catalog, keys, faulty }
    }

    /// Its keys to the catalog that was opened from it. It reads their secrets from the environment.
    pub fn keys(&self, catalog: &Catalog) -> Result<Vec<Key>, Error> {
        let mut keys = Vec::<Key>::new();
        for entry in &self.keys {
            let key = entry.key(catalog).map_err(|problem| entry.error(problem))?;
            entry.check(&key, catalog).map_err(|error| entry.error(error))?;
            if let Some(other) = keys.iter().find(|other| other.secret == key.secret) {
                return Err(
                    entry.error(format!("its secret is that of {:?} too; give each its own", other.name))
                );
            }
            keys.push(key);
        }
        for layer in catalog.layers() {
            if layer.is_private() && keys.iter().all(|key| key.catalog.layer(layer.name()).is_err()) {
                tracing::warn!(
                    "No key opens the private layer {}. Name it in the `layers` of one.",
                    layer.name()
                );
            }
        }
        Ok(keys)
    }
}

impl Entry<KeyConfig> {
    fn key(&self, catalog: &Catalog) -> Result<Key, String> {
        let KeyConfig { secret, secret_env, layers, origins, rate } = &self.settings;
        let secret = match (secret, secret_env) {
            (Some(secret), None) => secret.0.trim().to_owned(),
            (None, Some(name)) => variable(name)?,
            _ => return Err("a key has a `secret_env` or a `secret`; give it one of them".into()),
        };
        if secret.is_empty() || !secret.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err("a secret is ASCII with no space; make one with `openssl rand -hex 16`".into());
        }
        let catalog =
            catalog.public_and(|layer| layers.iter().any(|name| name == "*" || layer.answers_to(name)));
        let origins = if origins.iter().any(|origin| origin == "*") { Vec::new() } else { origins.clone() };
        Ok(Key { name: self.name.clone(), secret, catalog, origins, rate: *rate })
    }

    /// Refuses a layer that does not exist, and warns of what is probably a mistake.
    fn check(&self, key: &Key, catalog: &Catalog) -> Result<(), Error> {
        if key.secret.len() < SHORTEST {
            tracing::warn!(
                "The secret of the key {} can be guessed. Give it {SHORTEST} characters or more.",
                self.name
            );
        }
        for name in self.settings.layers.iter().filter(|name| *name != "*") {
            match catalog.layers().iter().find(|layer| layer.answers_to(name)) {
                None => catalog.layer(name).map(drop)?,
                Some(layer) if layer.is_private() => {}
                Some(_) => {
                    tracing::warn!("The layer {name} needs no key. Give it `private = true` if it should.");
                }
            }
        }
        Ok(())
    }
}
