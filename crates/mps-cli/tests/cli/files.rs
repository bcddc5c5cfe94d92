//! Looking at what commands have written.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use crate::support::{Folder, Server};

pub(crate) const RED: [u8; 4] = [200, 0, 0, 255];
pub(crate) const BLUE: [u8; 4] = [0, 0, 200, 255];

/// A folder with a world in one colour as the layer `w` of `mps.toml`, and no built-in layers.
pub(crate) fn world(colour: [u8; 4]) -> Folder {
    let folder = Folder::new();
    folder
        .world("w.png", colour)
        .write("mps.toml", "[server]\nbuiltin = false\n[layers.w]\nsource = 'w.png'\n");
    folder
}

/// A command line's arguments.
pub(crate) fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

/// Every file under a directory, by its path within it.
pub(crate) fn files(folder: &Folder, directory: &str) -> BTreeMap<String, Vec<u8>> {
    fn add(path: &Path, name: &str, files: &mut BTreeMap<String, Vec<u8>>) {
        for entry in std::fs::read_dir(path).into_iter().flatten().flatten() {
            let name = format!("{name}{}", entry.file_name().to_string_lossy());
            if entry.path().is_dir() {
                add(&entry.path(), &format!("{name}/"), files);
            } else if let Ok(bytes) = std::fs::read(entry.path()) {
                files.insert(name, bytes);
            }
        }
    }
    let mut files = BTreeMap::new();
    add(&folder.path().join(directory), "", &mut files);
    files
}

/// Waits for something that must come to pass.
#[track_caller]
pub(crate) fn eventually(mut has_happened: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !has_happened() {
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Runs mps where no file may grow past some blocks of 512 bytes, which to a writer is a full disk.
pub(crate) fn with_a_full_disk(folder: &Folder, blocks: u32, line: &str) -> Output {
    let script = format!("ulimit -f {blocks}; exec \"$0\" {line}");
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_mps")]).current_dir(folder.path()).env_clear();
    shell.env("HOME", folder.path()).output().unwrap()
}

/// Sends SIGHUP, and waits until a counter has risen.
pub(crate) fn reload(server: &Server, counter: &str) {
    let before = server.metric(counter);
    server.signal("HUP");
    eventually(|| server.metric(counter) > before);
}
