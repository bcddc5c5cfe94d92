//! XML as a tree. No entity is resolved but the five of XML itself, and nothing else is opened.

use encoding_rs::Encoding;
use mps_input::Error;
use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::{LARGEST_TREE, Source, head_text};

/// The most elements within each other.
const DEEPEST: usize = 128;
/// The most elements and attributes. Each takes over 100 bytes in the tree, however few it takes in the text.
const MOST_NODES: usize = 1 << 24;

/// Names have no prefix.
#[derive(Default)]
pub(super) struct Element {
    pub(super) name: String,
    attributes: Vec<(String, String)>,
    pub(super) children: Vec<Self>,
    text: String,
}

impl Element {
    fn new(tag: &BytesStart) -> Self {
        let attribute = |it: quick_xml::events::attributes::Attribute| {
            (it.key.local_name().as_ref().to_owned(), plain(&it.value))
        };
        // To check for repeated names would compare each with all those before it.
        let attributes = tag.attributes().with_checks(false).flatten().map(attribute).collect();
        Self { name: tag.local_name().as_ref().to_owned(), attributes, ..Self::default() }
    }

    pub(super) fn text(&self) -> &str {
        self.text.trim()
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// The elements with a name at any depth within it, but not within each other.
    pub(super) fn all(&self, name: &str) -> Vec<&Self> {
        self.children
            .iter()
            .flat_map(|child| if child.name == name { vec![child] } else { child.all(name) })
            .collect()
    }
}

/// A reference to any other entity stays as it is written.
fn plain(text: &str) -> String {
    unescape(text).unwrap_or(text.into()).into()
}

pub(super) fn has_root(head: &[u8], name: &str) -> bool {
    let text = head_text(head).unwrap_or_default();
    let mut tags = text.split('<').skip(1).filter(|tag| tag.starts_with(char::is_alphabetic));
    let root = tags.next().and_then(|tag| tag.split([' ', '>', '\t', '\r', '\n']).next()?.rsplit(':').next());
    text.trim_start().starts_with('<') && root.is_some_and(|root| root.eq_ignore_ascii_case(name))
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = String::from_utf8_lossy(bytes.split(|byte| *byte == b'>').next()?);
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.output_encoding() != encoding_rs::UTF_8)
}

/// Whether a text has more than so many elements and attributes.
fn has_more_nodes(text: &str, most: usize) -> bool {
    // Nearly every text has too few of their signs to need parsing twice.
    if text.len() / 4 <= most || text.bytes().filter(|byte| matches!(byte, b'<' | b'=')).count() <= most {
        return false;
    }
    let (mut reader, mut count) = (Reader::from_str(text), 0);
    reader.config_mut().allow_dangling_amp = true;
    while count <= most {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                count += 1 + tag.attributes().with_checks(false).count();
            }
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => {}
        }
    }
    true
}

/// The document, whose child is its root.
pub(super) fn parse(source: &Source) -> Result<Element, Error> {
    let text = source.text(LARGEST_TREE, declared)?;
    if has_more_nodes(&text, MOST_NODES) {
        let problem = format!("has more than {MOST_NODES} elements and attributes, which is the limit");
        return Err(source.refusal(format!("{problem}. Convert it: ogr2ogr OUT.gpkg IN")));
    }
    let (mut reader, mut open) = (Reader::from_str(&text), vec![Element::default()]);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    loop {
        let event = reader.read_event().map_err(|error| {
            let line = text
                .as_bytes()
                .iter()
                .take(reader.error_position() as usize)
                .filter(|byte| **byte == b'\n')
                .count()
                + 1;
            source.refusal(format!("is not XML at line {line}: {error}. Correct it there."))
        })?;
        let depth = open.len() - 1;
        match event {
            Event::Start(_) if depth == DEEPEST => {
                return Err(source.damaged("its elements are nested too deeply"));
            }
            Event::Start(tag) => open.push(Element::new(&tag)),
            Event::End(_) if depth > 0 => {
                let closed = open.remove(depth);
                open[depth - 1].children.push(closed);
            }
            Event::Text(text) => open[depth].text.push_str(&text),
            Event::CData(text) => open[depth].text.push_str(&text),
            Event::GeneralRef(name) => open[depth].text.push_str(&plain(&format!("&{};", &*name))),
            Event::Eof if depth == 0 => return Ok(open.remove(0)),
            Event::Eof => return Err(source.damaged(format!("<{}> is not closed", open[depth].name))),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn elements_and_attributes_are_counted_but_not_the_markup_in_text() {
        let text = r#"<a b="1" c="2"><d/><e><![CDATA[<p><p><p x=1>]]></e></a>"#;
        assert_eq!([4, 5].map(|most| has_more_nodes(text, most)), [true, false]);
    }
}
