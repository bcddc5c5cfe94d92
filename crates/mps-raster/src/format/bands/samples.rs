//! Stored numbers of any type.

use bytemuck::{Pod, bytes_of, pod_read_unaligned};

use crate::pyramid::Area;

/// The type of a band's numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum SampleType {
    #[default]
    Uint8,
    Int8,
    Uint16,
    Int16,
    Uint32,
    Int32,
    Uint64,
    Int64,
    Float32,
    Float64,
}

/// Evaluates an expression in which `$T` is the Rust type of a [`SampleType`].
#[rustfmt::skip]
macro_rules! with_type {
    ($sample:expr, $T:ident => $body:expr) => {
        match $sample {
            SampleType::Uint8 => { type $T = u8; $body }
            SampleType::Int8 => { type $T = i8; $body }
            SampleType::Uint16 => { type $T = u16; $body }
            SampleType::Int16 => { type $T = i16; $body }
            SampleType::Uint32 => { type $T = u32; $body }
            SampleType::Int32 => { type $T = i32; $body }
            SampleType::Uint64 => { type $T = u64; $body }
            SampleType::Int64 => { type $T = i64; $body }
            SampleType::Float32 => { type $T = f32; $body }
            SampleType::Float64 => { type $T = f64; $body }
        }
    };
}

impl SampleType {
    /// The bytes in one sample.
    pub(crate) fn size(self) -> usize {
        with_type!(self, T => size_of::<T>())
    }

    /// The bytes of the sample that is nearest to a value.
    pub(crate) fn bytes_of(self, value: f64) -> Vec<u8> {
        with_type!(self, T => bytes_of(&(value as T)).to_vec())
    }
}

/// A rectangle of every band, in the machine's byte order.
pub(crate) struct Samples {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) sample: SampleType,
    /// The number of bands that are interleaved in each plane.
    pub(crate) per_plane: usize,
    /// A plane that was not asked for may be empty.
    pub(crate) planes: Vec<Vec<u8>>,
    /// A byte for each pixel, which is 0 where the pixel has no data.
    pub(crate) mask: Option<Vec<u8>>,
}

impl Samples {
    /// Those of planes of floats, in which NaN is no data.
    pub(crate) fn of_floats(area: Area, planes: impl Iterator<Item = Vec<f64>>) -> Self {
        let planes = planes.map(|plane| bytemuck::cast_slice(&plane).to_vec()).collect();
        Self {
            width: area.width,
            height: area.height,
            sample: SampleType::Float64,
            per_plane: 1,
            planes,
            mask: None,
        }
    }

    /// Calls `apply` with each target and the band's value at the same index.
    #[inline(always)]
    #[expect(clippy::unnecessary_cast, reason = "one of the types is f64")]
    pub(crate) fn zip<P>(&self, band: usize, targets: &mut [P], apply: impl Fn(&mut P, f64)) {
        with_type!(self.sample, T => {
            targets.iter_mut().zip(self.band::<T>(band)).for_each(|(target, value)| apply(target, value as f64));
        });
    }

    /// The values of a band whose type is `T`.
    #[inline(always)]
    pub(crate) fn band<T: Pod>(&self, band: usize) -> impl Iterator<Item = T> {
        let (size, start) = (size_of::<T>(), band % self.per_plane * size_of::<T>());
        let pixels = self.planes[band / self.per_plane].chunks_exact(self.per_plane * size);
        pixels.map(move |pixel| pod_read_unaligned(&pixel[start..start + size]))
    }
}
