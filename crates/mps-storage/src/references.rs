//! Kerchunk's references: a JSON document that gives each file of a Zarr store as a range of some other file.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use base64::Engine;
use mps_input::{Error, Input, decode_text, strict_json};
use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

use crate::Span;
use crate::remote::{Headers, Link, RemoteFiles};

/// The most bytes in a document, and the most references.
const LARGEST: u64 = 512 << 20;
const MOST_REFERENCES: usize = 4_000_000;
/// The most bytes in a path or a URL, once its templates are filled in.
const LONGEST_NAME: usize = 4096;

enum Reference {
    Inline(Box<[u8]>),
    /// The number of a file, with an offset and a length unless all of it is meant.
    Stored(u32, Option<[u64; 2]>),
}

pub(crate) struct References {
    by_key: BTreeMap<Box<str>, Reference>,
    files: Vec<Link>,
    remote: RemoteFiles,
    pub(crate) is_remote: bool,
}

/// The members of a JSON object, not yet parsed. It stops at the limit.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            if self.0.len() == MOST_REFERENCES {
                return Err(de::Error::custom(format_args!(
                    "it passes the limit of {MOST_REFERENCES} references, so split it by time,"
                )));
            }
            self.0.push(member);
        }
        Ok(self)
    }
}

impl References {
    /// Reads a document of version 0 or 1, which is at a `url` if it is remote.
    pub(crate) fn read(input: &Input, url: Option<&str>, headers: &Headers) -> Result<Self, Error> {
        let refusal = |problem: String| Error::about(input.name(), problem);
        let malformed = |error: serde_json::Error| refusal(format!("cannot be read as references: {error}."));
        let text = decode_text(input.name(), &input.read_all(LARGEST)?)?;
        let text = strict_json(&text);
        let Members(mut members) = serde_json::from_str(&text).map_err(malformed)?;
        let member = |name: &str| members.iter().find(|(key, _)| key == name).map(|(_, value)| value.get());
        if member("gen").is_some_and(|list| list.contains('{')) {
            return Err(refusal(
                "generates its references with `gen`, which mps lacks. Write them out, as kerchunk's \
                 MultiZarrToZarr does."
                    .into(),
            ));
        }
        let templates: Option<HashMap<String, String>> =
            serde_json::from_str(member("templates").unwrap_or("null")).map_err(malformed)?;
        if let Some(inner) = member("refs") {
            Members(members) = serde_json::from_str(inner).map_err(malformed)?;
        }

        let (document, templates) = (Link::to_document(input, url), templates.unwrap_or_default());
        let (mut files, mut numbers, mut by_key) = (Vec::new(), HashMap::new(), BTreeMap::new());
        for (key, raw) in members {
            let misshapen =
                || refusal(format!("has the reference {key:.80}, which is no [URL, offset, length]."));
            let reference = match serde_json::from_str(raw.get()).map_err(malformed)? {
                Value::String(text) => Reference::Inline(inline(text).ok_or_else(misshapen)?.into()),
                Value::Object(_) => Reference::Inline(raw.get().as_bytes().into()),
                other => {
                    let (name, range) = stored(&other).ok_or_else(misshapen)?;
                    if !numbers.contains_key(name) {
                        numbers.insert(name.to_owned(), files.len() as u32);
                        files.push(target(&document, name, &templates).map_err(refusal)?);
                    }
                    Reference::Stored(numbers[name], range)
                }
            };
            by_key.insert(key.into(), reference);
        }
        let is_remote = files.iter().any(|file| matches!(file, Link::Url(_)));
        Ok(Self { by_key, files, remote: RemoteFiles::new(headers), is_remote })
    }

    /// The files on disk that it refers to.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.files
            .iter()
            .filter_map(|file| if let Link::Path(path) = file { Some(path.clone()) } else { None })
            .collect()
    }

    /// The bytes of a key, which messages call `name`. Only a key that is not listed is missing: if the file that a
    /// reference names is gone, that is an error.
    pub(crate) fn get(&self, key: &str, name: &str, span: Span) -> Result<Option<Vec<u8>>, Error> {
        let part = |size: u64| {
            let range = match span.clone() {
                Span::Whole(most) => Some(0..size).filter(|_| size <= most),
                Span::Within(range) => Some(range).filter(|range| range.end <= size),
                Span::Last(length) => size.checked_sub(length).map(|start| start..size),
            };
            let range = range.filter(|range| !range.is_empty());
            range.ok_or_else(|| {
                Error::about(name, format!("has {size} bytes, which cannot be. Make the references again."))
            })
        };
        let (file, span) = match self.by_key.get(key) {
            None => return Ok(None),
            Some(Reference::Inline(bytes)) => {
                return part(bytes.len() as u64)
                    .map(|it| Some(bytes[it.start as usize..it.end as usize].into()));
            }
            Some(Reference::Stored(file, None)) => (file, span),
            Some(Reference::Stored(file, Some([offset, length]))) => {
                (file, part(*length).map(|it| Span::Within(offset + it.start..offset + it.end))?)
            }
        };
        match &self.files[*file as usize] {
            Link::Path(path) => span.of(&Input::file(path)?),
            link => self.remote.read(link, name, span),
        }
        .map(Some)
    }

    /// The names of the folders in the one with a key.
    pub(crate) fn folders(&self, key: &str) -> Vec<String> {
        let prefix = if key.is_empty() { String::new() } else { format!("{key}/") };
        let (mut names, mut from) = (Vec::new(), prefix.clone());
        loop {
            let rest = self.by_key.range::<str, _>((Bound::Included(&*from), Bound::Unbounded));
            let mut inside = rest.map_while(|(key, _)| key.strip_prefix(&prefix));
            let Some((name, _)) = inside.find_map(|key| key.split_once('/')) else { return names };
            // `0` follows `/`, so this passes over all that the folder holds.
            from = format!("{prefix}{name}0");
            names.push(name.into());
        }
    }
}

fn inline(text: String) -> Option<Vec<u8>> {
    match text.strip_prefix("base64:") {
        Some(coded) => base64::prelude::BASE64_STANDARD.decode(coded).ok(),
        None => Some(text.into()),
    }
}

fn stored(reference: &Value) -> Option<(&str, Option<[u64; 2]>)> {
    let number = |value: &Value| value.as_u64().filter(|number| *number < 1 << 60);
    match &reference.as_array()?[..] {
        [name] => Some((name.as_str()?, None)),
        // fsspec takes a length of 0 at the start for the whole file.
        [name, offset, length] => {
            Some((name.as_str()?, Some([number(offset)?, number(length)?]).filter(|it| *it != [0, 0])))
        }
        _ => None,
    }
}

/// The file that a document means by a name. The error continues a sentence about the document.
fn target(document: &Link, name: &str, templates: &HashMap<String, String>) -> Result<Link, String> {
    let mut pieces = name.split("{{");
    let mut name = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let known = piece.split_once("}}").and_then(|(key, rest)| Some((templates.get(key.trim())?, rest)));
        let (text, rest) =
            known.ok_or("has a template that is not just a name from its `templates`. Write it out.")?;
        name.extend([text, rest]);
        if name.len() > LONGEST_NAME {
            return Err(format!("names a file in more than {LONGEST_NAME} bytes, which is the limit."));
        }
    }
    let is_local = name.starts_with(['/', '\\']) || name.to_ascii_lowercase().starts_with("file:");
    match document.follow(&name) {
        _ if is_local && matches!(document, Link::Url(_)) => {
            Err("is on another server, and names a file on this disk. Download it, or give it URLs.".into())
        }
        // fsspec looks for a relative path in the working directory.
        Some(Link::Path(path)) if !path.exists() && Path::new(&name).exists() => Ok(Link::Path(name.into())),
        link => link.ok_or(
            "names a file that is no path and no https://, http://, s3://, gs:// or az:// URL.".into(),
        ),
    }
}
