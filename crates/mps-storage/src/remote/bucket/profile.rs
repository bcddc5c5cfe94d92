//! The profile that `AWS_PROFILE` names, in the two files of the AWS command line.

use std::path::PathBuf;

use mps_input::read_text;

/// The most bytes in either file.
const LARGEST: u64 = 1 << 20;
/// The settings that are taken from a profile, each with the variable that it stands for.
const SETTINGS: [(&str, &str); 5] = [
    ("aws_access_key_id", "AWS_ACCESS_KEY_ID"),
    ("aws_secret_access_key", "AWS_SECRET_ACCESS_KEY"),
    ("aws_session_token", "AWS_SESSION_TOKEN"),
    ("region", "AWS_REGION"),
    ("endpoint_url", "AWS_ENDPOINT_URL"),
];

/// The variables that the profile adds to those that are `given`. Its keys count only if those have none.
pub(super) fn variables(given: &[(String, String)]) -> Vec<(String, String)> {
    let value = |name: &str| given.iter().find(|(own, _)| own == name).map(|(_, value)| value.trim());
    let Some(profile) = value("AWS_PROFILE") else { return Vec::new() };
    let files = [("AWS_SHARED_CREDENTIALS_FILE", "credentials"), ("AWS_CONFIG_FILE", "config")];
    let texts = files.map(|(variable, usual)| {
        let path = value(variable)
            .map(PathBuf::from)
            .or_else(|| Some(std::env::home_dir()?.join(".aws").join(usual)));
        path.and_then(|path| read_text(&path, LARGEST).ok()).unwrap_or_default()
    });
    let find = |setting: &str| texts.iter().find_map(|text| setting_of(text, profile, setting));
    let has_keys = value("AWS_ACCESS_KEY_ID").is_some();
    if !has_keys && find(SETTINGS[0].0).is_none() {
        tracing::warn!(
            "AWS_PROFILE is {profile:.80?}, which has no keys in the AWS credentials file. For a profile with SSO or a \
             role, set the variables that `aws configure export-credentials --format env` prints."
        );
    }
    let is_open = |(setting, variable): &&(&str, &str)| {
        let is_given =
            value(variable).or(value("AWS_DEFAULT_REGION").filter(|_| *setting == "region")).is_some();
        !(is_given || has_keys && setting.starts_with("aws_"))
    };
    SETTINGS
        .iter()
        .filter(is_open)
        .filter_map(|(setting, variable)| Some(((*variable).into(), find(setting)?.into())))
        .collect()
}

/// A setting in the section `[NAME]` or `[profile NAME]`.
fn setting_of<'a>(text: &'a str, profile: &str, setting: &str) -> Option<&'a str> {
    let is_start = |line: &str| {
        let name = line.trim().strip_prefix('[').and_then(|rest| Some(rest.split_once(']')?.0.trim()));
        name.is_some_and(|name| name.strip_prefix("profile ").unwrap_or(name).trim() == profile)
    };
    let lines = text
        .lines()
        .skip_while(|line| !is_start(line))
        .skip(1)
        .take_while(|line| !line.trim().starts_with('['));
    let pairs = lines.filter_map(|line| line.split_once('='));
    pairs.filter(|(name, _)| name.trim().eq_ignore_ascii_case(setting)).map(|(_, value)| value.trim()).next()
}
