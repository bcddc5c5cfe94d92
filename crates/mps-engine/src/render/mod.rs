//! Pictures, and the threads that draw them.

mod picture;
mod pool;
mod queue;
mod renderer;

pub use picture::Picture;
pub(crate) use picture::Rendered;
pub(crate) use pool::rayon_pool;
pub(crate) use renderer::{REMOTE_THREADS, Renderer};
