//! Azure Blob Storage.

use std::sync::Arc;

use mps_input::Error;
use object_store::ObjectStore;
use object_store::azure::{AzureConfigKey as Key, MicrosoftAzureBuilder};

use super::{Cloud, Transport, Variables, is_name, settings, value};

pub(super) const CLOUD: Cloud = Cloud {
    schemes: &["az", "abfs", "abfss", "azure"],
    form: "an Azure URL must be az://CONTAINER/KEY or az://CONTAINER@ACCOUNT/KEY",
    settings: "the AZURE_* variables",
    credentials: "AZURE_STORAGE_ACCOUNT with AZURE_STORAGE_KEY or AZURE_STORAGE_SAS_TOKEN, or \
                  AZURE_STORAGE_CONNECTION_STRING",
    is_bucket: |text| parts(text).is_some(),
    connect,
};

/// Any of these says where credentials come from.
const CREDENTIALS: [Key; 6] =
    [Key::AccessKey, Key::SasKey, Key::Token, Key::ClientId, Key::MsiEndpoint, Key::CredentialType];

/// The container, and the account if the URL has it. Hadoop's URLs have the account's whole host.
fn parts(text: &str) -> Option<(&str, Option<&str>)> {
    let Some((container, host)) = text.split_once('@') else { return is_name(text).then_some((text, None)) };
    let account =
        [".blob.core.windows.net", ".dfs.core.windows.net"].iter().find_map(|end| host.strip_suffix(end));
    let account = account.unwrap_or(host);
    (is_name(container) && is_name(account) && !account.contains('.')).then_some((container, Some(account)))
}

/// The library's variables for those of the Azure command line.
fn translated(given: &Variables) -> Variables {
    let pairs = value(given, &["AZURE_STORAGE_CONNECTION_STRING"]).unwrap_or_default().split(';');
    let pairs = Vec::from_iter(pairs.filter_map(|pair| pair.split_once('=')));
    let part =
        |name: &str| Some(pairs.iter().find(|(own, _)| own.trim().eq_ignore_ascii_case(name))?.1.trim());
    let account = part("AccountName").or(value(given, &["AZURE_STORAGE_ACCOUNT"]));
    let by_suffix = account.zip(part("EndpointSuffix")).map(|(account, suffix)| {
        format!("{}://{account}.blob.{suffix}", part("DefaultEndpointsProtocol").unwrap_or("https"))
    });
    let endpoint = part("BlobEndpoint").or(by_suffix.as_deref());
    // A connection string with a signature names only its endpoint.
    let of_endpoint = || Some(endpoint?.split_once("://")?.1.split_once(".blob.")?.0);
    [
        ("AZURE_STORAGE_ACCOUNT_NAME", account.or_else(of_endpoint)),
        ("AZURE_STORAGE_ACCOUNT_KEY", part("AccountKey").or(value(given, &["AZURE_STORAGE_KEY"]))),
        ("AZURE_STORAGE_SAS_TOKEN", part("SharedAccessSignature")),
        ("AZURE_STORAGE_ENDPOINT", endpoint),
        ("AZURE_STORAGE_USE_EMULATOR", part("UseDevelopmentStorage")),
    ]
    .into_iter()
    .filter_map(|(name, value)| Some((name.into(), value?.into())))
    .collect()
}

/// The account, and the variables that are for it. A document on another server may name any account, and the keys of
/// one must not go to another.
fn for_account(named: Option<&str>, mut given: Variables) -> (Option<String>, Variables) {
    given.splice(0..0, translated(&given));
    let own = value(&given, &["AZURE_STORAGE_ACCOUNT_NAME"]).map(String::from);
    match named {
        Some(named) if own.as_deref() != Some(named) => {
            let is_kept =
                |name: &str| own.is_none() && matches!(name, "AZURE_STORAGE_ENDPOINT" | "AZURE_ENDPOINT");
            given.retain(|(name, _)| is_kept(name));
            (Some(named.into()), given)
        }
        _ => (own, given),
    }
}

/// `AZURE_SKIP_SIGNATURE=false` asks for the machine's managed identity.
fn connect(bucket: &str, given: Variables, transport: Transport) -> Result<Arc<dyn ObjectStore>, Error> {
    let (container, named) = parts(bucket).unwrap_or((bucket, None));
    let (account, given) = for_account(named, given);
    let is_emulated = value(&given, &["AZURE_STORAGE_USE_EMULATOR"]).is_some();
    if account.is_none() && !is_emulated {
        return Err(Error::Invalid(format!(
            "az://{container} needs its account; write az://{container}@ACCOUNT/…, or set AZURE_STORAGE_ACCOUNT"
        )));
    }
    let endpoint = value(&given, &["AZURE_STORAGE_ENDPOINT", "AZURE_ENDPOINT"]);
    let builder = MicrosoftAzureBuilder::new()
        .with_client_options(transport.options("AZURE_STORAGE_ENDPOINT", endpoint)?);
    let own =
        settings(&given, "AZURE_").into_iter().rev().chain(account.map(|name| (Key::AccountName, name)));
    let mut builder = own.fold(builder, |builder, (key, value)| builder.with_config(key, value));
    let has_credentials = CREDENTIALS.iter().any(|key| builder.get_config_value(key).is_some());
    if !has_credentials
        && !is_emulated
        && value(&given, &["AZURE_SKIP_SIGNATURE", "AZURE_USE_AZURE_CLI"]).is_none()
    {
        builder = builder.with_skip_signature(true);
    }
    transport.checked(bucket, builder.with_container_name(container).with_retry(transport.retry()).build())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn variables(pairs: &[(&str, &str)]) -> Variables {
        pairs.iter().map(|(name, value)| ((*name).into(), (*value).into())).collect()
    }

    #[test]
    fn the_keys_of_one_account_never_go_to_another() {
        let signed = "BlobEndpoint=https://mine.blob.core.windows.net/;SharedAccessSignature=sig=secret";
        for given in [
            variables(&[("AZURE_STORAGE_ACCOUNT", "mine"), ("AZURE_STORAGE_SAS_TOKEN", "sig=secret")]),
            variables(&[("AZURE_STORAGE_CONNECTION_STRING", signed)]),
        ] {
            assert_eq!(for_account(Some("theirs"), given.clone()), (Some("theirs".into()), Vec::new()));
            for named in [None, Some("mine")] {
                let (account, kept) = for_account(named, given.clone());
                assert_eq!(account.as_deref(), Some("mine"));
                assert_eq!(value(&kept, &["AZURE_STORAGE_SAS_TOKEN"]), Some("sig=secret"));
            }
        }
        let for_none = variables(&[("AZURE_STORAGE_SAS_TOKEN", "sig=secret")]);
        assert!(for_account(Some("theirs"), for_none).1.is_empty());
    }
}
