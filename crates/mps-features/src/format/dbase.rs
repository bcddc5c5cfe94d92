//! The dBASE table of a Shapefile. Real ones have stars for numbers, and may name the wrong code page.

use encoding_rs::UTF_8;
use mps_input::Error;
use serde_json::{Map, Value};

use super::code_page::CodePage;
use super::{Source, guessed_encoding, head_text};

pub(super) struct Dbase<'a> {
    source: &'a Source<'a>,
    pub(super) rows: usize,
    /// Each one's name, type and width.
    fields: Vec<(String, u8, usize)>,
    records: &'a [u8],
    length: usize,
    encoding: CodePage,
    /// Whether the second release read it in another code page.
    pub(super) is_corrected: bool,
}

impl<'a> Dbase<'a> {
    pub(super) fn new(source: &'a Source, bytes: &'a [u8]) -> Result<Self, Error> {
        let damaged = || source.damaged("its .dbf ends early");
        let head: &[u8; 32] = bytes.first_chunk().ok_or_else(damaged)?;
        let rows = u32::from_le_bytes([head[4], head[5], head[6], head[7]]) as usize;
        let [start, length] = [8, 10].map(|at| usize::from(u16::from_le_bytes([head[at], head[at + 1]])));
        let records = bytes.get(start..start + rows * length).ok_or_else(damaged)?;
        let listed = bytes
            .get(32..start)
            .ok_or_else(damaged)?
            .as_chunks::<32>()
            .0
            .iter()
            .take_while(|field| field[0] != b'\r');
        let named =
            (source.beside)("cpg")?.map(|bytes| head_text(&bytes).unwrap_or_default().trim().to_lowercase());
        let (encoding, is_corrected) = match named.filter(|name| !name.is_empty()) {
            Some(name) => CodePage::named(&name).zip(Some(false)).ok_or_else(|| {
                source.refusal(format!("has the code page {name:?}, which mps lacks. Convert it: ogr2ogr -lco ENCODING=UTF-8 OUT IN"))
            })?,
            None if str::from_utf8(records).is_ok() => (CodePage::Web(UTF_8), false),
            None => CodePage::of_driver(head[29]).unwrap_or_else(|| {
                (CodePage::Web(guessed_encoding(source.name, "put their code page in a .cpg beside it")), false)
            }),
        };
        let fields = Vec::from_iter(
            listed
                .filter(|field| field[16] > 0)
                .map(|field| (text(encoding, &field[..11]), field[11], usize::from(field[16]))),
        );
        if 1 + fields.iter().map(|field| field.2).sum::<usize>() > length {
            return Err(source.damaged("the fields of its .dbf are longer than a row"));
        }
        Ok(Self { source, rows, fields, records, length, encoding, is_corrected })
    }

    /// The properties in a row, unless that has been deleted.
    pub(super) fn row(&self, row: usize) -> Result<Option<Map<String, Value>>, Error> {
        let record = self.records.get(row * self.length..(row + 1) * self.length);
        let short = || self.source.refusal("has more shapes than its .dbf has rows. Export both again.");
        let (mark, mut rest) = record.and_then(<[u8]>::split_first).ok_or_else(short)?;
        let property = |(name, kind, width): &(String, u8, usize)| {
            let text = text(self.encoding, rest.split_off(..*width)?);
            let value = match (kind, text.as_str()) {
                (_, "") | (b'D', "00000000") => None,
                (b'N' | b'F', number) => super::delimited::number(&number.replace(',', ".")),
                (b'L', truth) => "FfNnTtYy".find(truth).map(|at| Value::from(at >= 4)),
                (b'D', date) if date.len() == 8 && date.is_ascii() => {
                    Some(format!("{}-{}-{}", &date[..4], &date[4..6], &date[6..]).into())
                }
                (b'C' | b'D', _) => Some(text.into()),
                _ => None,
            };
            Some((name.clone(), value?))
        };
        Ok((*mark != b'*').then(|| self.fields.iter().filter_map(property).collect()))
    }
}

fn text(encoding: CodePage, bytes: &[u8]) -> String {
    let bytes = bytes.split(|byte| *byte == 0).next().unwrap_or_default();
    // A field's width may cut its last character in two.
    encoding.decode(bytes).trim().trim_end_matches(char::REPLACEMENT_CHARACTER).into()
}
