//! Just enough of WKT's syntax to look things up in it.

use super::Reason;

/// The deepest nesting that is read. proj4wkt recurses, and real text has less than ten levels.
const DEEPEST: i32 = 24;

/// Whether the text starts with a keyword and a bracket.
pub(super) fn is_wkt(text: &str) -> bool {
    let is_keyword = |word: &str| word.trim().chars().all(|c| c.is_ascii_alphabetic() || c == '_');
    text.split_once('[').is_some_and(|(word, _)| is_keyword(word))
}

/// The text's first node, with keywords in capitals and no space outside its names.
pub(super) fn compact(text: &str) -> Result<String, Reason> {
    let (mut compact, mut is_quoted, mut depth) = (String::new(), false, 0);
    for c in text.chars() {
        is_quoted ^= c == '"';
        if is_quoted {
            compact.push(c);
        } else if !c.is_whitespace() {
            compact.push(c.to_ascii_uppercase());
            depth += i32::from(matches!(c, '[' | '(')) - i32::from(matches!(c, ']' | ')'));
        }
        // ESRI puts a vertical CRS after the horizontal one.
        if depth == 0 && c == ']' {
            break;
        }
        if depth > DEEPEST {
            return Err(format!("its WKT is nested more than {DEEPEST} deep"));
        }
    }
    Ok(compact)
}

/// The nodes inside a compact text that start with `opening`, each up to its closing bracket.
pub(super) fn nodes<'a>(text: &'a str, opening: &'a str) -> impl Iterator<Item = &'a str> {
    text.match_indices(opening).filter(|&(at, _)| text[..at].ends_with([',', '['])).filter_map(|(at, _)| {
        let mut depth = 0;
        let end = text[at..].find(|c| {
            depth += i32::from(c == '[') - i32::from(c == ']');
            c == ']' && depth == 0
        })?;
        Some(&text[at..=at + end])
    })
}

/// The first of [`nodes`].
pub(super) fn node<'a>(text: &'a str, opening: &'a str) -> Option<&'a str> {
    nodes(text, opening).next()
}

/// The first quoted name.
pub(super) fn name(node: &str) -> &str {
    node.split('"').nth(1).unwrap_or(node)
}

/// A name as the tables have it: in small letters and digits.
pub(super) fn key(name: &str) -> String {
    name.to_ascii_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "")
}

/// The number after the name.
pub(super) fn value(node: &str) -> Option<f64> {
    node.split_once("\",")?.1.split([',', ']']).next()?.parse().ok()
}

/// The EPSG code with which a node ends.
pub(super) fn code(node: &str) -> Option<u32> {
    let (_, code) = node.strip_suffix("]]")?.rsplit_once("[\"EPSG\",")?;
    code.trim_matches('"').parse().ok()
}
