//! The hash of every byte of a file. That of a large one is remembered on disk.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use super::snapshot;
use crate::fingerprint::Fingerprint;

/// A smaller file is hashed about as quickly as its note is found.
const WORTH_A_NOTE: u64 = 1 << 20;

/// Hashes a file, or finds the note of its hash under the cache directory.
pub(super) fn file_hash(path: &Path, cache: Option<&Path>) -> io::Result<Fingerprint> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    noted(snapshot::stamp(&metadata), metadata.len(), cache, || read_through(&file))
}

/// The same for the names and the bytes of some files in a folder.
pub(super) fn files_hash(folder: &Path, files: &[PathBuf], cache: Option<&Path>) -> io::Result<Fingerprint> {
    let name = |file: &Path| {
        Fingerprint::of(file.strip_prefix(folder).unwrap_or(file).to_string_lossy().replace('\\', "/"))
    };
    let (mut stamps, mut size) = (Vec::new(), 0);
    for file in files {
        let metadata = file.metadata()?;
        stamps.extend([name(file), snapshot::stamp(&metadata)]);
        size += metadata.len();
    }
    noted(Fingerprint::of_all(stamps), size, cache, || {
        let each = files.iter().map(|file| Ok([name(file), read_through(&File::open(file)?)?]));
        Ok(Fingerprint::of_all(each.collect::<io::Result<Vec<_>>>()?.into_iter().flatten()))
    })
}

/// The hash of so many bytes in the state that a stamp stands for, from its note or else by `read`.
fn noted(
    stamp: Fingerprint,
    size: u64,
    cache: Option<&Path>,
    read: impl FnOnce() -> io::Result<Fingerprint>,
) -> io::Result<Fingerprint> {
    let notes = cache
        .map(PathBuf::from)
        .or_else(|| Some(dirs::cache_dir()?.join("mps")))
        .map(|cache| cache.join("hashes"));
    let Some(notes) = notes.filter(|_| size >= WORTH_A_NOTE) else {
        return read();
    };
    let note = notes.join(stamp.to_string());
    // A note that is cut off does not parse.
    if let Some(hash) = fs::read(&note).ok().and_then(|text| Fingerprint::parse(str::from_utf8(&text).ok()?))
    {
        return Ok(hash);
    }
    let hash = read()?;
    // With no place for the note, the file is read again at the next start.
    drop(fs::create_dir_all(notes).and_then(|()| fs::write(note, hash.to_string())));
    Ok(hash)
}

fn read_through(file: &File) -> io::Result<Fingerprint> {
    let (mut reader, mut hasher) = (BufReader::with_capacity(1 << 18, file), Xxh3::new());
    loop {
        let bytes = reader.fill_buf()?;
        if bytes.is_empty() {
            return Ok(Fingerprint(hasher.digest()));
        }
        hasher.update(bytes);
        let length = bytes.len();
        reader.consume(length);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_byte_changes_the_hash_of_a_remembered_file_whose_time_is_set_back() {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut bytes) = (folder.path().join("large"), vec![7; 2 << 20]);
        fs::write(&path, &bytes).unwrap();
        let modified = path.metadata().unwrap().modified().unwrap();
        for _ in 0..2 {
            assert_eq!(file_hash(&path, Some(folder.path())).unwrap(), Fingerprint::of(&bytes));
        }
        assert_eq!(fs::read_dir(folder.path().join("hashes")).unwrap().count(), 1);

        // A file system's clock ticks every few milliseconds.
        std::thread::sleep(std::time::Duration::from_millis(20));
        bytes[1_234_567] = 8;
        fs::write(&path, &bytes).unwrap();
        File::options().write(true).open(&path).unwrap().set_modified(modified).unwrap();
        assert_eq!(file_hash(&path, Some(folder.path())).unwrap(), Fingerprint::of(&bytes));
    }
}
