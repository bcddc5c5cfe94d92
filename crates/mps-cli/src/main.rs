//! The `mps` command.

fn main() {}
