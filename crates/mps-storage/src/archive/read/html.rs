//! The text of an archive's attribution, which is HTML.

/// The named characters that credits use.
const ENTITIES: [(&str, char); 16] = [
    ("amp", '&'),
    ("apos", '\''),
    ("auml", 'ä'),
    ("copy", '©'),
    ("eacute", 'é'),
    ("gt", '>'),
    ("lt", '<'),
    ("mdash", '—'),
    ("middot", '·'),
    ("nbsp", ' '),
    ("ndash", '–'),
    ("ouml", 'ö'),
    ("quot", '"'),
    ("reg", '®'),
    ("trade", '™'),
    ("uuml", 'ü'),
];

/// The words that a browser would show, on one line. `None` if there are none.
pub(super) fn plain_text(html: &str) -> Option<String> {
    let (mut text, mut rest) = (String::new(), html);
    while let Some(first) = rest.chars().next() {
        let (shown, length) = tag(rest).or_else(|| entity(rest)).unwrap_or((Some(first), first.len_utf8()));
        text.extend(shown.filter(|c| c.is_whitespace() || !c.is_control()));
        rest = &rest[length..];
    }
    Some(Vec::from_iter(text.split_whitespace()).join(" ")).filter(|text| !text.is_empty())
}

/// What the tag at the start of some HTML shows, and its length.
fn tag(html: &str) -> Option<(Option<char>, usize)> {
    let inside = html.strip_prefix('<')?;
    inside.chars().next().filter(|c| c.is_ascii_alphabetic() || "/!".contains(*c))?;
    let mut is_quoted = false;
    let end = inside.find(|c| {
        is_quoted ^= c == '"';
        c == '>' && !is_quoted
    });
    let name = inside.trim_start_matches('/').split(|c: char| !c.is_ascii_alphabetic()).next()?;
    let breaks_line = ["br", "p", "div", "li"].iter().any(|block| name.eq_ignore_ascii_case(block));
    Some((breaks_line.then_some(' '), end.map_or(html.len(), |end| end + 2)))
}

/// The same for a character reference.
fn entity(html: &str) -> Option<(Option<char>, usize)> {
    let inside = html.strip_prefix('&')?;
    let name = &inside[..inside.bytes().take(10).position(|byte| byte == b';')?];
    let character = match name.strip_prefix('#') {
        Some(number) => char::from_u32(match number.strip_prefix(['x', 'X']) {
            Some(digits) => u32::from_str_radix(digits, 16).ok()?,
            None => number.parse().ok()?,
        })?,
        None => ENTITIES.iter().find(|(known, _)| *known == name)?.1,
    };
    Some((Some(character), name.len() + 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_goes_and_words_stay() {
        for (html, text) in [
            (
                r#"&copy; <a href="https://example.org/?a>b">Open<b>Map</b></a>, NASA"#,
                Some("© OpenMap, NASA"),
            ),
            ("One<br/>Two\r\n&#169;&#xA9;&#0;", Some("One Two ©©")),
            ("R&D; 1 < 2 &amp;lt; é&", Some("R&D; 1 < 2 &lt; é&")),
            (" <img src=x onerror=alert(1) ", None),
        ] {
            assert_eq!(plain_text(html).as_deref(), text);
        }
    }
}
