//! XML and HTML as trees, so that text can never become markup.

use std::borrow::Cow;
use std::fmt::Display;
use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesEnd, BytesStart, BytesText, Event};

/// The HTML elements in use that have no end tag.
const VOID: [&str; 3] = ["input", "link", "meta"];

#[derive(Clone)]
pub(super) struct Element {
    name: Cow<'static, str>,
    attributes: Vec<(&'static str, String)>,
    content: Vec<Node>,
}

#[derive(Clone)]
enum Node {
    Text(String),
    Element(Element),
}

/// An element with nothing in it yet. Its name is written as it is, so it must not come from a user.
pub(super) fn element(name: impl Into<Cow<'static, str>>) -> Element {
    Element { name: name.into(), attributes: Vec::new(), content: Vec::new() }
}

/// An element that holds only text.
pub(super) fn leaf(name: impl Into<Cow<'static, str>>, text: impl Display) -> Element {
    element(name).text(text)
}

impl Element {
    pub(super) fn with(mut self, attribute: &'static str, value: impl Display) -> Self {
        self.attributes.push((attribute, allowed(value)));
        self
    }

    /// Adds an attribute if it has a value.
    pub(super) fn with_some(self, attribute: &'static str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |element, value| element.with(attribute, value))
    }

    pub(super) fn text(mut self, text: impl Display) -> Self {
        self.content.push(Node::Text(allowed(text)));
        self
    }

    pub(super) fn child(self, child: Self) -> Self {
        self.children([child])
    }

    pub(super) fn children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.content.extend(children.into_iter().map(Node::Element));
        self
    }

    /// The XML document with this root, and with the URL of its DTD if it has one.
    pub(super) fn xml(&self, dtd: Option<&str>) -> Vec<u8> {
        let doctype = dtd.map(|url| format!("<!DOCTYPE {} SYSTEM \"{url}\">\n", self.name));
        let prolog = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}", doctype.unwrap_or_default());
        self.written(Writer::new_with_indent(prolog.into(), b' ', 1), |_| true)
    }

    /// The HTML page with this root.
    pub(super) fn html(&self) -> Vec<u8> {
        self.written(Writer::new("<!doctype html>\n".into()), |name| VOID.contains(&name))
    }

    /// The element alone, as a part of an HTML page.
    pub(super) fn fragment(&self) -> String {
        String::from_utf8_lossy(&self.written(Writer::new(Vec::new()), |name| VOID.contains(&name))).into()
    }

    fn written(&self, mut writer: Writer<Vec<u8>>, may_close_itself: fn(&str) -> bool) -> Vec<u8> {
        self.write(&mut writer, may_close_itself).expect("a vector takes any bytes");
        writer.into_inner()
    }

    fn write(&self, writer: &mut Writer<Vec<u8>>, may_close_itself: fn(&str) -> bool) -> io::Result<()> {
        let attributes = self.attributes.iter().map(|(name, value)| (*name, value.as_str()));
        let start = BytesStart::new(&*self.name).with_attributes(attributes);
        if self.content.is_empty() && may_close_itself(&self.name) {
            return writer.write_event(Event::Empty(start));
        }
        writer.write_event(Event::Start(start))?;
        for node in &self.content {
            match node {
                Node::Text(text) => writer.write_event(Event::Text(BytesText::new(text)))?,
                Node::Element(child) => child.write(writer, may_close_itself)?,
            }
        }
        writer.write_event(Event::End(BytesEnd::new(&*self.name)))
    }
}

/// The text, with U+FFFD for each character that XML 1.0 cannot hold even as a reference.
fn allowed(text: impl Display) -> String {
    let is_forbidden =
        |c| matches!(c, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}');
    text.to_string().replace(is_forbidden, "\u{fffd}")
}
