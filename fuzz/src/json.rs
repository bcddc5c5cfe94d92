//! Changes to JSON that leave it JSON. Few changes to its bytes do, and the rest end in serde.

use libfuzzer_sys::fuzzer_mutate;
use serde_json::{Value, json};

use crate::{EXTREMES, dice};

/// Changes one value of the JSON in the first `size` bytes, or now and then the bytes themselves. Gives the new size.
pub fn mutate_json(bytes: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut below = dice(seed);
    let document = serde_json::from_slice(&bytes[..size]).ok().filter(|_| below(4) > 0);
    let changed = document.and_then(|document| changed(document, &mut below));
    let Some(text) = changed.map(|it| it.to_string()).filter(|text| text.len() <= most) else {
        return fuzzer_mutate(bytes, size, most);
    };
    bytes[..text.len()].copy_from_slice(text.as_bytes());
    text.len()
}

fn changed(mut document: Value, below: &mut impl FnMut(usize) -> usize) -> Option<Value> {
    let all = pointers(&document, String::new());
    let other = document.pointer(&all[below(all.len())])?.clone();
    let value = document.pointer_mut(&all[below(all.len())])?;
    match (below(4), &mut *value) {
        (0, _) => *value = other,
        (1, Value::Array(items)) => items.insert(below(items.len() + 1), other),
        (2, Value::Array(items)) if !items.is_empty() => _ = items.remove(below(items.len())),
        (1 | 2, Value::Number(_)) => *value = json!(EXTREMES[below(EXTREMES.len())]),
        (_, Value::String(text)) => *text = String::from_utf8_lossy(&mutated(text)).into(),
        _ => *value = (0..8).find_map(|_| serde_json::from_slice(&mutated(&value.to_string())).ok())?,
    }
    Some(document)
}

fn mutated(text: &str) -> Vec<u8> {
    let mut bytes = [text.as_bytes(), &[0; 64]].concat();
    let size = fuzzer_mutate(&mut bytes, text.len(), text.len() + 64);
    bytes.truncate(size);
    bytes
}

/// The JSON Pointers of a value and of all that it holds.
fn pointers(value: &Value, own: String) -> Vec<String> {
    let items = value.as_array().into_iter().flatten().enumerate().map(|(at, item)| (at.to_string(), item));
    let members = value.as_object().into_iter().flatten().map(|(key, member)| (key.clone(), member));
    let inner = items.chain(members).flat_map(|(key, inner)| pointers(inner, format!("{own}/{key}")));
    inner.chain([own.clone()]).collect()
}
