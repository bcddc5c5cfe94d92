//! Several files as one input. Each is a mark, its name, a line break and its bytes.

use std::path::{Component, Path, PathBuf};

use crate::{dice, folder, mutate_in_place, mutate_json};

const MARK: &[u8] = b"\n--file ";

/// The name and the bytes of each file.
fn parts(bytes: &[u8]) -> Vec<(&str, &[u8])> {
    let marks = bytes.windows(MARK.len()).enumerate().filter(|(_, found)| *found == MARK);
    let starts = Vec::from_iter(marks.map(|(at, _)| at).chain([bytes.len()]));
    let part = |&[start, end]: &[usize; 2]| {
        let mut halves = bytes[start + MARK.len()..end].splitn(2, |byte| *byte == b'\n');
        Some((str::from_utf8(halves.next()?).ok()?, halves.next()?))
    };
    starts.array_windows().filter_map(part).collect()
}

/// Writes the files into an empty folder. Gives that, and the path of the first.
pub fn write_parts(bytes: &[u8]) -> Option<[PathBuf; 2]> {
    let (root, parts) = (folder().join("parts"), parts(bytes));
    _ = std::fs::remove_dir_all(&root);
    for (name, content) in &parts {
        let is_plain = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        let path = is_plain.then(|| root.join(name))?;
        std::fs::create_dir_all(path.parent()?).and_then(|()| std::fs::write(&path, content)).ok()?;
    }
    Some([root.clone(), root.join(parts.first()?.0)])
}

/// Changes one of the files in the first `size` bytes. Gives the new size.
pub fn mutate_parts(bytes: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let (mut below, parts, mut joined) = (dice(seed), parts(&bytes[..size]), Vec::new());
    let chosen = below(parts.len().max(1));
    for (nth, (name, content)) in parts.into_iter().enumerate() {
        let mut content = content.to_vec();
        if nth == chosen {
            let mutate = if content.starts_with(b"{") { mutate_json } else { mutate_in_place };
            let (length, room) = (content.len(), content.len() + 256);
            content.resize(room, 0);
            let length = mutate(&mut content, length, room, below(1 << 31) as u32);
            content.truncate(length);
        }
        joined.extend([MARK, name.as_bytes(), b"\n", &content].concat());
    }
    if joined.is_empty() || joined.len() > most {
        return size.min(most);
    }
    bytes[..joined.len()].copy_from_slice(&joined);
    joined.len()
}
