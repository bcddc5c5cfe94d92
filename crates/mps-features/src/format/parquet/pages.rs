//! Inflating the pages of a column.
//!
//! The library is told that they are not compressed. Its own codecs would add an encoder of Brotli and a C library of
//! Zstandard to the build, and it takes whatever memory a page's header asks for.

use std::sync::Arc;

use bytes::Bytes;
use mps_input::Work;
use parquet::basic::Compression;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescPtr;

use super::footer::Chunk;

pub(super) struct Pages {
    packed: SerializedPageReader<Bytes>,
    compression: Compression,
    /// The bytes and the values that the rest of the pages may have, by the footer.
    bytes_left: usize,
    values_left: u32,
}

impl Pages {
    pub(super) fn new(bytes: Vec<u8>, chunk: &Chunk, column: &ColumnDescPtr, rows: u32) -> Result<Self> {
        let plain = ColumnChunkMetaData::builder(column.clone())
            .set_total_compressed_size(bytes.len() as i64)
            .build()?;
        let packed = SerializedPageReader::new(Arc::new(Bytes::from(bytes)), &plain, rows as usize, None)?;
        Ok(Self {
            packed,
            compression: chunk.compression,
            bytes_left: chunk.size as usize,
            values_left: chunk.count,
        })
    }

    fn inflated(&mut self, packed: &Bytes) -> Option<Bytes> {
        let most = self.bytes_left;
        let stream = |kind: mps_input::Compression| kind.inflate_within(packed, most as u64).ok();
        let plain = match self.compression {
            _ if packed.is_empty() => Vec::new(),
            Compression::UNCOMPRESSED => return Some(packed.clone()),
            Compression::SNAPPY => {
                snap::raw::decompress_len(packed).ok().filter(|length| *length <= most)?;
                snap::raw::Decoder::new().decompress_vec(packed).ok()?
            }
            Compression::GZIP(_) => stream(mps_input::Compression::Gzip)?,
            Compression::BROTLI(_) => stream(mps_input::Compression::Brotli)?,
            Compression::ZSTD(_) => stream(mps_input::Compression::Zstd)?,
            // LZ4 shrinks bytes 255 times at most.
            _ => lz4_flex::block::decompress(packed, most.min(255 * packed.len())).ok()?,
        };
        self.bytes_left -= plain.len();
        Some(plain.into_boxed_slice().into())
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let failure = |problem: &str| ParquetError::General(problem.into());
        Work::check().map_err(|_| failure("it was stopped"))?;
        if matches!(self.compression, Compression::LZO | Compression::LZ4) {
            return Err(failure("it is in LZO or in Hadoop's LZ4, which mps lacks"));
        }
        let Some(mut page) = self.packed.get_next_page()? else { return Ok(None) };
        let left = self.values_left.checked_sub(page.num_values());
        match (page.is_data_page(), left) {
            (true, Some(left)) => self.values_left = left,
            (false, _) if page.num_values() as usize <= self.bytes_left => {}
            _ => return Err(failure("a page has more values than its column")),
        }
        let (buffer, levels) = match &mut page {
            Page::DataPageV2 { is_compressed: false, .. } => return Ok(Some(page)),
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                (buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
        };
        let plain = (levels <= buffer.len()).then(|| self.inflated(&buffer.slice(levels..))).flatten();
        let plain = plain.ok_or_else(|| failure("a page cannot be inflated"))?;
        *buffer = if levels == 0 { plain } else { [&buffer[..levels], &plain].concat().into() };
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
