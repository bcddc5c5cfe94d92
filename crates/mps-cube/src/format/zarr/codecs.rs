//! The steps from a chunk's bytes to its numbers. A fault continues a sentence about the array.

use mps_input::Work;
use serde_json::Value;

use super::super::{blosc, inflate};
use super::checksum::Checksum;
use super::filters::Filter;
use super::types::Stored;
use crate::dataset::Chunk;

/// The most steps that change the bytes.
const MOST_STEPS: usize = 16;

enum Step {
    Inflate(fn(&[u8], usize) -> inflate::Inflated),
    Unshuffle(usize),
    Verify(Checksum),
}

pub(super) struct Codecs {
    /// In the order in which they were applied.
    steps: Vec<Step>,
    /// The dimensions as they are stored, of which the last changes first.
    order: Vec<usize>,
    /// Those that changed the numbers before that, and the type that they left.
    filters: Vec<Filter>,
    stored: Stored,
    pub(super) has_checksum: bool,
}

impl Codecs {
    fn new(rank: usize, stored: Stored) -> Self {
        Self {
            steps: Vec::new(),
            order: (0..rank).collect(),
            filters: Vec::new(),
            stored,
            has_checksum: false,
        }
    }

    pub(super) fn second(node: &Value, rank: usize, stored: Stored) -> Result<Self, String> {
        let mut codecs = Self::new(rank, stored);
        if node["order"] == "F" {
            codecs.order.reverse();
        }
        for codec in node["filters"]
            .as_array()
            .into_iter()
            .flatten()
            .chain([&node["compressor"]])
            .filter(|it| !it.is_null())
        {
            codecs.add(codec["id"].as_str().unwrap_or_default(), codec)?;
        }
        Ok(codecs)
    }

    pub(super) fn third(list: &Value, rank: usize, stored: Stored) -> Result<Self, String> {
        let mut codecs = Self::new(rank, stored);
        for codec in list.as_array().into_iter().flatten() {
            let name = codec["name"].as_str().or(codec.as_str()).unwrap_or_default();
            codecs.add(name.trim_start_matches("numcodecs."), &codec["configuration"])?;
        }
        Ok(codecs)
    }

    fn add(&mut self, name: &str, settings: &Value) -> Result<(), String> {
        if self.steps.len() + self.filters.len() == MOST_STEPS {
            return Err(format!("has more than {MOST_STEPS} codecs, the limit. Write it again with fewer"));
        }
        let (checksum, filter) = (Checksum::named(name, settings), Filter::new(name, settings, self.stored));
        self.has_checksum |= checksum.is_some() || name == "zstd" && settings["checksum"] == true;
        let step = match name {
            "bytes" => {
                self.stored.is_big_endian = settings["endian"] == "big";
                return Ok(());
            }
            "transpose" => {
                let axes = settings["order"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter_map(|axis| self.order.get(axis.as_u64()? as usize));
                let order = Vec::from_iter(axes.copied());
                let is_whole =
                    order.len() == self.order.len() && self.order.iter().all(|axis| order.contains(axis));
                self.order = order;
                return if is_whole { Ok(()) } else { Err("is transposed into no order".into()) };
            }
            // Rounding leaves numbers that are read as they are.
            "bitround" | "quantize"
                if settings["astype"].is_null() || settings["astype"] == settings["dtype"] =>
            {
                return Ok(());
            }
            "blosc" if settings["cname"] != "snappy" => Step::Inflate(blosc::inflate),
            "gzip" | "zlib" => Step::Inflate(inflate::deflate),
            "zstd" => Step::Inflate(inflate::zstd),
            "lz4" => Step::Inflate(|packed, most| inflate::lz4(packed.get(4..)?, most)),
            "shuffle" => Step::Unshuffle(settings["elementsize"].as_u64().unwrap_or(4) as usize),
            _ => match (checksum, filter.filter(|_| self.steps.is_empty())) {
                (Some(checksum), _) => Step::Verify(checksum),
                (None, Some((filter, stored))) => {
                    self.filters.push(filter);
                    self.stored = stored;
                    return Ok(());
                }
                (None, None) => {
                    return Err(format!(
                        "has the codec {name:.40?}, which mps lacks. Write it again with zstd, gzip or blosc"
                    ));
                }
            },
        };
        self.steps.push(step);
        Ok(())
    }

    /// The most bytes that are held while so many numbers are decoded from so many.
    pub(super) fn peak(&self, count: u64, bytes: u64) -> u64 {
        self.stored.kind.peak(count, bytes) + if self.filters.is_empty() { 0 } else { 8 * count }
    }

    /// The bytes of one number before it is compressed.
    pub(super) fn size(&self) -> u64 {
        self.stored.kind.size as u64
    }

    /// A chunk of some shape. `None` if the bytes are damaged, or the work has stopped.
    pub(super) fn decode(&self, mut bytes: Vec<u8>, shape: &[u64]) -> Option<Chunk> {
        let Stored { kind, is_big_endian } = self.stored;
        let length = shape.iter().product::<u64>() as usize * kind.size;
        for step in self.steps.iter().rev() {
            Work::check().ok()?;
            match step {
                Step::Inflate(inflate) => bytes = inflate(&bytes, length + 64)?,
                Step::Unshuffle(size) => bytes = inflate::unshuffled(&bytes, *size),
                Step::Verify(checksum) => bytes = checksum.verified(bytes)?,
            }
        }
        if bytes.len() != length {
            return None;
        }
        if is_big_endian {
            bytes.chunks_mut(kind.size).for_each(<[u8]>::reverse);
        }
        let numbers = self.filters.iter().rfold(kind.decode(&bytes), |numbers, filter| filter.undo(numbers));
        let Chunk { numbers, strides: stored } =
            Chunk::new(numbers, self.order.iter().map(|axis| shape[*axis]));
        let mut strides = stored.clone();
        self.order.iter().zip(stored).for_each(|(axis, stride)| strides[*axis] = stride);
        Some(Chunk { numbers, strides })
    }
}
