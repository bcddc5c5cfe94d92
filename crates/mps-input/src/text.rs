//! Text files as people save them.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, Input};

/// Reads a text file of at most `limit` bytes, by the rules of [`decode_text`].
pub fn read_text(path: &Path, limit: u64) -> Result<String, Error> {
    let input = Input::file(path)?;
    decode_text(input.name(), &input.read_all(limit)?)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page cannot be told from
/// another, so it is refused with the line of its first doubtful byte. Every line then ends in LF.
pub fn decode_text(name: &str, bytes: &[u8]) -> Result<String, Error> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, has_errors) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text };
    let doubtful = text.find(|c| c == '\0' || (has_errors && c == char::REPLACEMENT_CHARACTER));
    match doubtful.map(|offset| text[..offset].matches('\n').count() + 1) {
        Some(line) => {
            Err(Error::about(name, format!("is not UTF-8 or UTF-16 text at line {line}. Save it as UTF-8.")))
        }
        None => Ok(text.into_owned()),
    }
}

/// Text with `null` for the numbers that JSON lacks and Python writes, and without the separators of RFC 8142.
pub fn strict_json(text: &str) -> Cow<'_, str> {
    const WORDS: [(&str, &str); 4] =
        [("NaN", "null"), ("-Infinity", "null"), ("Infinity", "null"), ("\x1e", " ")];
    if !WORDS.iter().any(|(word, _)| text.contains(word)) {
        return text.into();
    }
    let (mut clean, mut rest, mut is_quoted) = (String::with_capacity(text.len()), text, false);
    while let Some(next) = rest.chars().next() {
        let word = WORDS.into_iter().find(|(word, _)| !is_quoted && rest.starts_with(word));
        let escaped =
            rest[next.len_utf8()..].chars().next().filter(|_| next == '\\').map_or(0, char::len_utf8);
        let (old, new) = word.unwrap_or_else(|| [&rest[..next.len_utf8() + escaped]; 2].into());
        clean.push_str(new);
        (rest, is_quoted) = (&rest[old.len()..], is_quoted != (next == '"'));
    }
    clean.into()
}
