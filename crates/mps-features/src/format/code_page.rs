//! The encodings of dBASE tables, which are the code pages of DOS and Windows.

use std::borrow::Cow;

use encoding_rs::Encoding;
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

/// Each code page, with the numbers of the language drivers that stand for it in a table's header.
const DRIVERS: [(&str, &[u8]); 24] = [
    ("437", &[1, 9, 11, 13, 15, 17, 21, 24, 25, 27]),
    ("737", &[106, 134]),
    ("850", &[2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55]),
    ("852", &[31, 34, 35, 64, 100, 135]),
    ("857", &[107, 136]),
    ("860", &[36]),
    ("861", &[103]),
    ("863", &[28, 108]),
    ("865", &[8, 23, 102]),
    ("866", &[38, 101]),
    ("874", &[80, 124]),
    ("932", &[19, 123]),
    ("936", &[77, 122]),
    ("949", &[78, 121]),
    ("950", &[79, 120]),
    ("1250", &[200]),
    ("1251", &[201]),
    ("1253", &[203]),
    ("1254", &[202]),
    ("1255", &[125]),
    ("1256", &[126]),
    ("1257", &[204]),
    ("10000", &[4]),
    ("10007", &[150]),
];
/// The drivers that the second release knew. It read any other as Windows-1252.
const ONCE_KNOWN: [u8; 13] = [19, 38, 77, 78, 79, 101, 124, 125, 126, 200, 201, 202, 203];

#[derive(Clone, Copy)]
pub(super) enum CodePage {
    Web(&'static Encoding),
    Dos(&'static TableType),
}

impl CodePage {
    /// From a name such as `utf-8`, `1252`, `ansi 1251`, `oem 850` or `88591`.
    pub(super) fn named(name: &str) -> Option<Self> {
        let number = name.trim_start_matches(|c: char| !c.is_ascii_digit());
        let label = match (number, number.strip_prefix("8859")) {
            ("65001" | "8", _) => "utf-8".into(),
            ("932", _) => "shift_jis".into(),
            ("936", _) => "gbk".into(),
            ("949", _) => "euc-kr".into(),
            ("950", _) => "big5".into(),
            ("866", _) => "ibm866".into(),
            ("10000", _) => "macintosh".into(),
            ("10007", _) => "x-mac-cyrillic".into(),
            (_, Some(part)) => format!("iso-8859-{}", part.trim_start_matches(['-', '_'])),
            _ => format!("windows-{number}"),
        };
        let web = Encoding::for_label(name.as_bytes()).or_else(|| Encoding::for_label(label.as_bytes()));
        web.map(Self::Web).or_else(|| DECODING_TABLE_CP_MAP.get(&number.parse().ok()?).map(Self::Dos))
    }

    /// That of a language driver, and whether the second release took another.
    pub(super) fn of_driver(driver: u8) -> Option<(Self, bool)> {
        let (name, _) = DRIVERS.iter().find(|(_, drivers)| drivers.contains(&driver))?;
        Some((Self::named(name)?, !ONCE_KNOWN.contains(&driver)))
    }

    pub(super) fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes).0,
            Self::Dos(table) => table.decode_string_lossy(bytes).into(),
        }
    }
}
