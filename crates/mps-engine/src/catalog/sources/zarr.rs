//! Layers of Zarr, and what tells one store on disk from another.

use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use mps_cube::Zarr;
use mps_raster::{Error, Input};
use mps_storage::Folder;
use walkdir::WalkDir;

use super::listing::Listed;
use super::opened::Opened;
use super::request::OpenRequest;
use super::{STACK_THEM, cubes};
use crate::catalog::file_hash::files_hash;
use crate::catalog::identity::{NewKey, deferred};

/// The most files of a store that are all looked at for changes. Of a larger one, only the documents are.
const MOST_WATCHED: usize = 2048;
/// The most files and bytes that are hashed. A larger store is known by the age of its documents.
const MOST_HASHED: usize = 1 << 20;
const LARGEST_HASHED: u64 = 16 << 30;

/// The files in a folder and below it, in order, unless there are more than so many.
fn files(folder: &Path, most: usize) -> Option<Vec<PathBuf>> {
    let entries = WalkDir::new(folder).follow_links(true).into_iter().flatten();
    let files = entries.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path);
    let mut files = Some(Vec::from_iter(files.take(most + 1))).filter(|all| all.len() <= most)?;
    files.sort();
    Some(files)
}

fn size(files: &[PathBuf]) -> u64 {
    files.iter().filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum()
}

/// The files of a store whose change is noticed.
pub(super) fn watched(folder: &Path) -> Vec<PathBuf> {
    files(folder, MOST_WATCHED).unwrap_or_else(|| Zarr::documents(folder))
}

/// The key of some stores by the names and the bytes of all their files, in place of the `ages` of their documents.
fn by_content(folders: Vec<PathBuf>, ages: Vec<String>, cache: Option<PathBuf>) -> NewKey {
    let known = folders.iter().try_fold(0, |sum, folder| Some(sum + size(&files(folder, MOST_WATCHED)?)));
    let hash = move || {
        let mut room = (MOST_HASHED, LARGEST_HASHED);
        let each = folders.iter().map(|folder| {
            let files = files(folder, room.0)?;
            room = (room.0 - files.len(), room.1.checked_sub(size(&files))?);
            Some((folder, files))
        });
        let each = each.collect::<Option<Vec<_>>>()?;
        let hashes = each.iter().map(|(folder, files)| files_hash(folder, files, cache.as_deref()).ok());
        Some(crate::fingerprint::Fingerprint::of_all(hashes.collect::<Option<Vec<_>>>()?))
    };
    NewKey { without: ages, with: deferred(hash), size: known.unwrap_or(LARGEST_HASHED) }
}

/// When a file was last written. The second release knew tiles by this text.
fn age(path: &Path) -> String {
    let modified = path.metadata().and_then(|file| file.modified()).ok();
    modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok()).map_or("None".into(), |time| {
        format!("Some(SystemTime {{ tv_sec: {}, tv_nsec: {} }})", time.as_secs(), time.subsec_nanos())
    })
}

/// Whether a URL means a folder. A web server cannot be asked.
fn is_store(url: &str) -> bool {
    let path = url.split(['?', '#']).next().unwrap_or(url).to_ascii_lowercase();
    path.ends_with('/') || path.split('/').skip(3).any(|part| part.ends_with(".zarr"))
}

/// The layers of Zarr, if that is what a layer's paths and URLs are.
pub(super) fn stores(paths: &[&Listed], request: &OpenRequest) -> Result<Option<Vec<Opened>>, Error> {
    let OpenRequest { source, options, .. } = *request;
    let local = Vec::from_iter(
        paths.iter().filter(|file| file.is_zarr).filter_map(|file| Zarr::folder_at(&file.path)),
    );
    let remote = source.urls().filter(|url| is_store(url)).map(|url| Folder::at(url, &request.headers()?));
    let folders =
        local.iter().map(|path| Ok(Folder::on_disk(path))).chain(remote).collect::<Result<Vec<_>, _>>()?;
    if folders.is_empty() {
        return Ok(None);
    }
    if folders.len() < paths.len() + source.urls().count() {
        return Err(Error::about(
            folders[0].name(),
            format!("is Zarr, and cannot share a layer with files. {STACK_THEM}"),
        ));
    }
    let stores = folders
        .into_iter()
        .map(|folder| Zarr::open(folder, source.cube.variable.as_deref()))
        .collect::<Result<Vec<_>, _>>()?;
    let documents = Vec::from_iter(local.iter().flat_map(|folder| Zarr::documents(folder)));
    let ages = Vec::from_iter(documents.iter().map(|path| age(path)));
    let versions = Vec::from_iter(stores.iter().map(Zarr::version).chain(ages.iter().cloned()));
    let folders = Vec::from_iter(local.into_iter().map(PathBuf::from));
    let new_key = (!folders.is_empty()).then(|| by_content(folders, ages, options.cache_dir.clone()));
    let cubes = Zarr::cubes(&stores, &source.cube, options)?;
    let layers = cubes::each(cubes.clone()).into_iter().zip(&cubes).map(|(opened, cube)| {
        // The first line is about the variable, and each other about a dimension.
        let steps = mps_raster::Paint::describe(cube).into_iter().skip(1).zip(cube.dimensions());
        let steps = steps.filter(|(_, (dimension, _))| !dimension.is_automatic()).map(|(line, _)| line);
        Opened {
            new_key: new_key.clone(),
            ..opened.of(&documents, &Vec::from_iter(versions.iter().cloned().chain(steps)))
        }
    });
    Ok(Some(layers.collect()))
}

/// The layers of some documents of Kerchunk's references, each of which is a store.
pub(super) fn references(inputs: Vec<Input>, request: &OpenRequest) -> Result<Vec<Opened>, Error> {
    let (mut urls, headers, own) = (request.source.urls(), request.headers()?, &request.source.cube);
    let (mut stores, mut files) = (Vec::new(), Vec::new());
    for input in inputs {
        let (folder, paths) =
            Folder::of_references(&input, input.is_remote().then(|| urls.next()).flatten(), &headers)?;
        stores.push(Zarr::open(folder, own.variable.as_deref())?);
        files.extend(paths);
    }
    let layers = cubes::each(Zarr::cubes(&stores, own, request.options)?);
    Ok(layers.into_iter().map(|opened| opened.of(&files, &[])).collect())
}
