//! JPEG, PNG and WebP, which are decoded whole unless they are [`huge`].

mod allowance;
mod decode;
mod huge;
mod numbers;

pub(crate) use allowance::DecodeBudget;
pub(crate) use decode::{Picture, read};
pub(crate) use huge::Huge;
pub(crate) use numbers::Numbers;
