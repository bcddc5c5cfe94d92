//! Turning a reader's panic into an error about its file.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::Error;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs code that reads the file with a `name`. A panic in it, ours or a library's, becomes an error that names the file.
pub fn catch_panic<T>(name: impl Display, read: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    let outer = IS_CATCHING.replace(true);
    let caught = catch_unwind(AssertUnwindSafe(read));
    IS_CATCHING.set(outer);
    caught.unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause is known");
        let cause = cause.lines().next().unwrap_or_default();
        Err(Error::about(
            name,
            format!("made its reader fail ({cause:.200}). It is probably damaged: copy or export it again."),
        ))
    })
}

/// Whether a panic of this thread will become an error, so that a panic hook need not report it.
pub fn is_catching_panics() -> bool {
    IS_CATCHING.get()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_names_the_innermost_file_and_its_cause() {
        let inner = || catch_panic::<()>("a.fgb", || panic!("index {} is out of range", 9));
        let message = catch_panic("the layer", inner).unwrap_err().to_string();
        assert!(message.starts_with("a.fgb made its reader fail (index 9 is out of range)"), "{message}");
        assert!(!is_catching_panics());
        assert_eq!(catch_panic("a.fgb", || Ok(is_catching_panics())), Ok(true));
    }
}
