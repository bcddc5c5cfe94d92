//! The parts of a table that is a folder in a bucket.

use futures_util::{StreamExt, TryStreamExt, future};
use mps_input::Error;

use super::bucket::Object;
use super::file::failure;
use super::origin::bucket_problem;
use super::wait;

/// The URLs of the files in a folder of a bucket, and below it, whose keys are `wanted`. They are in order.
///
/// There are none unless the folder itself has such a file or has partitions, whose names are `KEY=VALUE`. So a Zarr
/// store of millions of chunks is not listed. There are none either if the bucket may not be listed.
pub fn partitions(url: &str, is_wanted: fn(&str) -> bool, most: usize) -> Result<Vec<String>, Error> {
    let Object { cloud, store, key: folder } = Object::at(url)?;
    let keys = wait(async move {
        let Ok(top) = store.list_with_delimiter(Some(&folder)).await else { return Ok(Vec::new()) };
        let has_partitions =
            top.common_prefixes.iter().any(|it| it.filename().is_some_and(|name| name.contains('=')));
        if !has_partitions && !top.objects.iter().any(|it| is_wanted(it.location.as_ref())) {
            return Ok(Vec::new());
        }
        let keys = store.list(Some(&folder)).map_ok(|it| it.location.to_string());
        keys.try_filter(|key| future::ready(is_wanted(key))).take(most + 1).try_collect::<Vec<_>>().await
    })?;
    let mut keys = keys.map_err(|error| failure(url, &bucket_problem(cloud, &error)))?;
    if keys.len() > most {
        return Err(Error::about(
            url,
            format!("has more than {most} files, which is the limit. Name a folder in it."),
        ));
    }
    keys.sort();
    let root = Vec::from_iter(url.split('/').take(3)).join("/");
    Ok(keys.into_iter().map(|key| format!("{root}/{key}")).collect())
}
