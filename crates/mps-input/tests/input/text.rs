use mps_input::{decode_text, strict_json};
use proptest::prelude::*;

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn text_reads_the_same_however_it_was_saved(
        lines in prop::collection::vec("[a-z][ -~é漢🌍]{0,12}", 1..6),
        end in prop::sample::select(&["\n", "\r\n", "\r"][..]),
        mark in prop::sample::select(&["", "\u{feff}"][..]),
    ) {
        let saved = format!("{mark}{}", lines.join(end));
        let utf_16 = |order: fn(u16) -> [u8; 2]| Vec::from_iter(saved.encode_utf16().flat_map(order));
        for bytes in [saved.clone().into_bytes(), utf_16(u16::to_le_bytes), utf_16(u16::to_be_bytes)] {
            prop_assert_eq!(decode_text("a", &bytes).unwrap(), lines.join("\n"));
        }
    }
}

#[test]
fn a_legacy_code_page_is_refused_with_its_line() {
    let message = decode_text("a.csv", b"name\r\nOslo\r\nMalm\xf6\r\n").unwrap_err().to_string();
    assert_eq!(message, "a.csv is not UTF-8 or UTF-16 text at line 3. Save it as UTF-8.");
}

#[test]
fn numbers_that_json_lacks_become_null_except_in_strings() {
    let python = r#"{"NaN \" NaN": [NaN, -Infinity, Infinity, -1]}"#;
    assert_eq!(strict_json(python), r#"{"NaN \" NaN": [null, null, null, -1]}"#);
}
