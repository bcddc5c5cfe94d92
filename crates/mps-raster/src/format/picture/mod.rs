//! Pictures that are decoded whole: JPEG, PNG and WebP.

mod allowance;
mod decode;
mod numbers;

pub(crate) use allowance::Allowance;
pub(crate) use decode::{Picture, read};
pub(crate) use numbers::Numbers;
