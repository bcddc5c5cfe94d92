//! The steps from a chunk's bytes to its numbers. A fault continues a sentence about the array.

use mps_input::Work;
use serde_json::Value;

use super::super::{blosc, inflate};
use crate::dataset::{Chunk, NumberType};

/// The most steps that change the bytes.
const MOST_STEPS: usize = 16;

enum Step {
    Inflate(fn(&[u8], usize) -> inflate::Inflated),
    Unshuffle(usize),
    /// Drops the four bytes of a checksum at the end.
    Trim,
}

pub(super) struct Codecs {
    /// In the order in which they were applied.
    steps: Vec<Step>,
    /// The dimensions as they are stored, of which the last changes first.
    order: Vec<usize>,
    is_big_endian: bool,
}

impl Codecs {
    pub(super) fn second(node: &Value, rank: usize, is_big_endian: bool) -> Result<Self, String> {
        let order = if node["order"] == "F" { (0..rank).rev().collect() } else { (0..rank).collect() };
        let mut codecs = Self { steps: Vec::new(), order, is_big_endian };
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

    pub(super) fn third(list: &Value, rank: usize) -> Result<Self, String> {
        let mut codecs = Self { steps: Vec::new(), order: (0..rank).collect(), is_big_endian: false };
        for codec in list.as_array().into_iter().flatten() {
            let name = codec["name"].as_str().or(codec.as_str()).unwrap_or_default();
            codecs.add(name.trim_start_matches("numcodecs."), &codec["configuration"])?;
        }
        Ok(codecs)
    }

    fn add(&mut self, name: &str, settings: &Value) -> Result<(), String> {
        let step = match name {
            "bytes" => {
                self.is_big_endian = settings["endian"] == "big";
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
            "crc32c" | "fletcher32" if settings["location"] != "start" => Step::Trim,
            _ => {
                return Err(format!(
                    "has the codec {name:.40?}, which mps lacks. Write it again with zstd, gzip or blosc"
                ));
            }
        };
        if self.steps.len() == MOST_STEPS {
            return Err(format!("has more than {MOST_STEPS} codecs, the limit. Write it again with fewer"));
        }
        self.steps.push(step);
        Ok(())
    }

    /// A chunk of some shape. `None` if the bytes are damaged, or the work has stopped.
    pub(super) fn decode(&self, mut bytes: Vec<u8>, kind: NumberType, shape: &[u64]) -> Option<Chunk> {
        let length = shape.iter().product::<u64>() as usize * kind.size;
        for step in self.steps.iter().rev() {
            Work::check().ok()?;
            match step {
                Step::Inflate(inflate) => bytes = inflate(&bytes, length + 64)?,
                Step::Unshuffle(size) => bytes = inflate::unshuffled(&bytes, *size),
                Step::Trim => bytes.truncate(bytes.len().checked_sub(4)?),
            }
        }
        if bytes.len() != length {
            return None;
        }
        if self.is_big_endian {
            bytes.chunks_mut(kind.size).for_each(<[u8]>::reverse);
        }
        let Chunk { numbers, strides: stored } =
            Chunk::new(kind.decode(&bytes), self.order.iter().map(|axis| shape[*axis]));
        let mut strides = stored.clone();
        self.order.iter().zip(stored).for_each(|(axis, stride)| strides[*axis] = stride);
        Some(Chunk { numbers, strides })
    }
}
