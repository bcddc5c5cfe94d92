//! Stored numbers, in the narrowest float that holds them.

/// The type of a variable's numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct NumberType {
    /// NumPy's letter: `i`, `u` or `f`.
    pub(crate) letter: char,
    /// In bytes.
    pub(crate) size: usize,
}

pub(crate) enum Numbers {
    Narrow(Vec<f32>),
    Wide(Vec<f64>),
}

impl NumberType {
    pub(crate) const F32: Self = Self { letter: 'f', size: 4 };
    pub(crate) const F64: Self = Self { letter: 'f', size: 8 };

    pub(crate) fn new(letter: char, size: usize) -> Option<Self> {
        matches!((letter, size), ('i' | 'u', 1 | 2 | 4 | 8) | ('f', 2 | 4 | 8))
            .then_some(Self { letter, size })
    }

    pub(crate) fn is_whole(self) -> bool {
        self.letter != 'f'
    }

    /// The most bytes that are held at once while so many numbers are decoded from so many `stored` bytes. Each step
    /// has its input and its output.
    pub(crate) fn peak(self, count: u64, stored: u64) -> u64 {
        let (plain, decoded) = (count * self.size as u64, count * self.decoded_size());
        (stored + stored.max(plain)).max(plain + decoded)
    }

    /// The bytes of the float that holds one.
    fn decoded_size(self) -> u64 {
        if self.size < 4 || self == Self::F32 { 4 } else { 8 }
    }

    /// The numbers in some little-endian bytes.
    pub(crate) fn decode(self, bytes: &[u8]) -> Numbers {
        fn each<const N: usize, T>(bytes: &[u8], read: impl Fn([u8; N]) -> T) -> Vec<T> {
            bytes.as_chunks().0.iter().map(|number| read(*number)).collect()
        }
        match (self.letter, self.size) {
            ('i', 1) => Numbers::Narrow(each(bytes, |it| i8::from_le_bytes(it).into())),
            (_, 1) => Numbers::Narrow(each(bytes, |it| u8::from_le_bytes(it).into())),
            ('i', 2) => Numbers::Narrow(each(bytes, |it| i16::from_le_bytes(it).into())),
            ('u', 2) => Numbers::Narrow(each(bytes, |it| u16::from_le_bytes(it).into())),
            (_, 2) => Numbers::Narrow(each(bytes, |it| half::f16::from_le_bytes(it).into())),
            ('i', 4) => Numbers::Wide(each(bytes, |it| i32::from_le_bytes(it).into())),
            ('u', 4) => Numbers::Wide(each(bytes, |it| u32::from_le_bytes(it).into())),
            (_, 4) => Numbers::Narrow(each(bytes, f32::from_le_bytes)),
            ('i', _) => Numbers::Wide(each(bytes, |it| i64::from_le_bytes(it) as f64)),
            ('u', _) => Numbers::Wide(each(bytes, |it| u64::from_le_bytes(it) as f64)),
            _ => Numbers::Wide(each(bytes, f64::from_le_bytes)),
        }
    }
}

impl std::fmt::Display for NumberType {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let word = match self.letter {
            'i' => "int",
            'u' => "uint",
            _ => "float",
        };
        write!(f, "{word}{}", 8 * self.size)
    }
}

impl Numbers {
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Narrow(all) => size_of_val(&all[..]),
            Self::Wide(all) => size_of_val(&all[..]),
        }
    }

    /// Fills a row with every `stride`th number from `start` on. `None` if there are too few.
    pub(crate) fn copy(&self, start: usize, stride: usize, row: &mut [f64]) -> Option<()> {
        fn copy<T: Copy + Into<f64>>(all: &[T], start: usize, stride: usize, row: &mut [f64]) -> Option<()> {
            let own = all.get(start..=start + stride * (row.len() - 1))?;
            match stride {
                1 => row.iter_mut().zip(own).for_each(|(slot, number)| *slot = (*number).into()),
                _ => row.iter_mut().enumerate().for_each(|(nth, slot)| *slot = own[nth * stride].into()),
            }
            Some(())
        }
        match self {
            Self::Narrow(all) => copy(all, start, stride, row),
            Self::Wide(all) => copy(all, start, stride, row),
        }
    }
}
