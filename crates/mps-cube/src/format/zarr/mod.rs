//! Zarr 2 and 3, in a folder on disk, on a web server or in a bucket.
//!
//! `docs/architecture.md` says why this is not left to a library.

mod array;
mod checksum;
mod codecs;
mod filters;
mod geozarr;
mod metadata;
mod types;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use mps_input::catch_panic;
use mps_raster::{Error, OpenOptions};
use mps_storage::{Folder, Span};
use serde_json::Value;
use xxhash_rust::xxh3::xxh3_64;

use crate::dataset::{Dataset, MOST_VARIABLES, too_many_variables};
use crate::{Cube, CubeOptions, cf};

/// The names of the documents that a store may have at its root.
const ROOTS: [&str; 4] = ["zarr.json", ".zmetadata", ".zgroup", ".zarray"];
/// The most bytes in a document, the most groups and arrays that are looked for, and the most groups within each other.
const LARGEST: u64 = 64 << 20;
const MOST_NODES: usize = 4096;
const DEEPEST: usize = 8;

/// A store whose documents have been read.
pub struct Zarr {
    folder: Folder,
    /// The document of each array by its path, with its attributes under `attributes` in either version.
    arrays: BTreeMap<String, Value>,
    groups: geozarr::Groups,
}

impl Zarr {
    /// The store that a path is, or is the root document of.
    pub fn folder_at(path: &Path) -> Option<&Path> {
        let folder = if Self::is_document(path) { path.parent()? } else { path };
        ROOTS.iter().any(|root| folder.join(root).is_file()).then_some(folder)
    }

    /// Whether a file's name is that of the document at the root of a store.
    pub fn is_document(path: &Path) -> bool {
        path.file_name().is_some_and(|name| ROOTS.iter().any(|root| name == *root))
    }

    /// Whether a file that starts with these bytes is a document of Kerchunk's references.
    pub fn is_references(head: &[u8]) -> bool {
        let text: String = String::from_utf8_lossy(head).chars().filter(|c| c.is_ascii_graphic()).collect();
        let has_document = [".zgroup\":", ".zarray\":", ".zattrs\":"].iter().any(|key| text.contains(key));
        let is_first_version =
            text.contains("\"refs\":{") || text.starts_with("{\"version\":1,\"templates\":");
        text.starts_with('{') && (has_document || is_first_version) && !text.contains("\"features\":")
    }

    /// The documents of a store on disk, one of which changes when it gains steps or is written anew.
    pub fn documents(folder: &Path) -> Vec<PathBuf> {
        let arrays = std::fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .take(MOST_NODES)
            .map(|entry| entry.path());
        let documents = [folder.into()]
            .into_iter()
            .chain(arrays)
            .flat_map(|node| ROOTS.iter().chain(&[".zattrs"]).map(move |name| node.join(name)));
        let mut documents = Vec::from_iter(documents.filter(|path| path.is_file()));
        documents.sort();
        documents
    }

    /// Reads the documents of a store. One on a web server must have them consolidated, unless a `variable` is named.
    pub fn open(folder: Folder, variable: Option<&str>) -> Result<Self, Error> {
        catch_panic(folder.name(), || Self::read(folder.clone(), variable))
    }

    fn read(folder: Folder, variable: Option<&str>) -> Result<Self, Error> {
        let mut store = Self { folder, arrays: BTreeMap::new(), groups: BTreeMap::new() };
        // Some servers forbid what they lack, so a failure counts only if nothing is found.
        let third = store.document("zarr.json");
        let second = if let Ok(Some(_)) = third { Ok(None) } else { store.document(".zmetadata") };
        let consolidated = |root: &Value| root["consolidated_metadata"]["metadata"].as_object().cloned();
        if let Some(nodes) = third.iter().flatten().find_map(consolidated) {
            let (arrays, groups): (Vec<_>, _) =
                nodes.into_iter().partition(|(_, node)| node["node_type"] == "array");
            store.arrays.extend(arrays);
            store
                .groups
                .extend(groups.into_iter().map(|(path, node)| (path + "/", node["attributes"].clone())));
            store
                .groups
                .extend(third.iter().flatten().map(|root| (String::new(), root["attributes"].clone())));
        } else if let Some(nodes) = second.iter().flatten().find_map(|root| root["metadata"].as_object()) {
            let array = |(key, node): (&String, &Value)| {
                let path = key.strip_suffix("/.zarray")?;
                Some((
                    path.into(),
                    with_attributes(node.clone(), nodes.get(&format!("{path}/.zattrs")).cloned()),
                ))
            };
            store.arrays.extend(nodes.iter().filter_map(array));
            let groups = nodes.iter().filter_map(|(key, all)| Some((key.strip_suffix(".zattrs")?, all)));
            let groups = groups.filter(|(path, _)| !nodes.contains_key(&format!("{path}.zarray")));
            store.groups.extend(groups.map(|(path, all)| (path.into(), all.clone())));
        } else {
            let is_third = matches!(third, Ok(Some(_)));
            if !is_third && store.document(".zgroup").or_else(|error| third.and(Err(error)))?.is_none() {
                return Err(store.refusal(
                    "is no group of Zarr. Name the folder that has the variables and their coordinates.",
                ));
            }
            store.search(is_third, variable)?;
            let paths = BTreeSet::from_iter(
                store.arrays.keys().flat_map(|path| geozarr::around(path)).map(String::from),
            );
            for path in paths {
                let node = store
                    .inner_document(&format!("{path}{}", if is_third { "zarr.json" } else { ".zattrs" }))?;
                store.groups.extend(
                    node.map(|node| (path, if is_third { node["attributes"].clone() } else { node })),
                );
            }
        }
        if store.arrays.len() > MOST_VARIABLES {
            return Err(too_many_variables(store.folder.name()));
        }
        Ok(store)
    }

    fn refusal(&self, problem: impl std::fmt::Display) -> Error {
        Error::about(self.folder.name(), problem)
    }

    fn document(&self, key: &str) -> Result<Option<Value>, Error> {
        self.parsed(key, self.folder.read(key, Span::Whole(LARGEST))?)
    }

    /// A document that may well be missing, once an array's has been read.
    fn inner_document(&self, key: &str) -> Result<Option<Value>, Error> {
        self.parsed(
            key,
            self.folder.read_unless_hidden(key, Span::Whole(LARGEST), || !self.arrays.is_empty())?,
        )
    }

    fn parsed(&self, key: &str, bytes: Option<Vec<u8>>) -> Result<Option<Value>, Error> {
        let Some(bytes) = bytes else { return Ok(None) };
        let text = mps_input::decode_text(self.folder.name(), &bytes)?;
        let parsed = serde_json::from_str(&mps_input::strict_json(&text));
        parsed
            .map(Some)
            .map_err(|error| self.refusal(format!("has a {key} that is no JSON: {error}. Write it again.")))
    }

    /// Finds the arrays by listing folders, or where that cannot be done by what a variable names.
    fn search(&mut self, is_third: bool, variable: Option<&str>) -> Result<(), Error> {
        let unlisted = || {
            self.refusal(
                "has no consolidated metadata, so its variables cannot be listed. Name one with `variable`.",
            )
        };
        // A bucket may be read without the right to list it.
        let listed = self.folder.folders("").or_else(|error| variable.map(|_| None).ok_or(error))?;
        let is_listed = listed.is_some();
        let first = listed.or(variable.map(|name| vec![name.into()])).ok_or_else(unlisted)?;
        let (mut open, mut seen) = (first, std::collections::HashSet::new());
        while let Some(path) = open.pop().filter(|_| seen.len() < MOST_NODES) {
            if !seen.insert(path.clone()) {
                continue;
            }
            let node = match self
                .inner_document(&format!("{path}/{}", if is_third { "zarr.json" } else { ".zarray" }))?
            {
                Some(node) if !is_third => with_attributes(node, self.document(&format!("{path}/.zattrs"))?),
                Some(node) if node["node_type"] == "array" => node,
                _ if !is_listed => continue,
                _ => {
                    let inner = self.folder.folders(&path)?.filter(|_| path.matches('/').count() < DEEPEST);
                    open.extend(inner.into_iter().flatten().map(|name| format!("{path}/{name}")));
                    continue;
                }
            };
            let listed = ["coordinates", "grid_mapping"]
                .into_iter()
                .filter_map(|key| node["attributes"][key].as_str());
            let group = path.rfind('/').map_or("", |end| &path[..=end]);
            let named = metadata::dimensions(&node)
                .into_iter()
                .flatten()
                .chain(listed.flat_map(str::split_whitespace))
                .take(MOST_NODES);
            open.extend(named.map(|name| format!("{group}{name}")));
            self.arrays.insert(path, node);
        }
        Ok(())
    }

    /// Text that changes when its documents do.
    pub fn version(&self) -> String {
        let groups = self.groups.iter().filter(|(_, attributes)| geozarr::places(attributes));
        let all = self.arrays.iter().chain(groups).map(|(path, node)| (path.clone(), node.clone()));
        format!("{:x}", xxh3_64(Value::from_iter(all).to_string().as_bytes()))
    }

    /// The cubes in some stores, as [`open`](crate::open) gives those of files.
    pub fn cubes(stores: &[Self], own: &CubeOptions, options: &OpenOptions) -> Result<Vec<Cube>, Error> {
        let dataset = |store: &Self| {
            let mut variables = Vec::new();
            for (path, node) in &store.arrays {
                match metadata::variable(&store.folder, path, node, &options.blocks) {
                    Ok(variable) => variables.extend(variable),
                    Err(problem)
                        if own.variable.as_ref() == Some(path)
                            || node["shape"][1].is_null() && store.is_dimension(path) =>
                    {
                        return Err(store.refusal(format!("has the array {path}, which {problem}.")));
                    }
                    Err(problem) => tracing::warn!(
                        "{} has the array {path}, which {problem}. It is left out.",
                        store.folder.name()
                    ),
                }
            }
            geozarr::mark_overviews(&mut variables, &store.groups);
            geozarr::add_mappings(&mut variables, &store.groups);
            Ok(Dataset::new(store.folder.name().into(), variables, false))
        };
        let datasets = stores.iter().map(|store| catch_panic(store.folder.name(), || dataset(store)));
        let mut interpreter = cf::Interpreter::default();
        let each = datasets.map(|dataset| interpreter.interpret(&dataset?, own, options));
        cf::cubes(&Vec::from_iter(&each.collect::<Result<Vec<_>, _>>()?), own, options)
    }

    fn is_dimension(&self, path: &str) -> bool {
        metadata::dimensions(&self.arrays[path])
            .is_some_and(|names| names == [path.rsplit('/').next().unwrap_or(path)])
    }
}

fn with_attributes(mut node: Value, attributes: Option<Value>) -> Value {
    node.as_object_mut()
        .into_iter()
        .for_each(|members| members.extend([("attributes".into(), attributes.clone().unwrap_or_default())]));
    node
}
