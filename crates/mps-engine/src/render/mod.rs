//! Pictures, and the threads that draw them and do other blocking work.

mod budget;
mod job;
mod load;
mod picture;
mod pool;
mod queue;
mod renderer;
#[cfg(test)]
mod tests;

pub use budget::{Budget, Share};
pub(crate) use load::{Class, Load};
pub use picture::Picture;
pub(crate) use picture::Rendered;
pub(crate) use pool::rayon_pool;
pub(crate) use queue::Arrival;
pub(crate) use renderer::{REMOTE_THREADS, Renderer};
