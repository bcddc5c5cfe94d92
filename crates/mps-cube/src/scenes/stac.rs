//! A STAC item, a collection of items, a static catalog, or the results of a search.

use std::collections::HashSet;
use std::path::PathBuf;

use mps_projection::Bounds;
use mps_raster::{Error, Input, OpenOptions};
use mps_storage::remote::Headers;
use serde_json::{Value, json};
use xxhash_rust::xxh3::Xxh3;

use super::{Asset, Link, StacSearch, WANTS};
use crate::time::Calendar;
use crate::{Cube, CubeOptions};

/// The most documents in a catalog, and the most bytes in one.
pub(super) const MOST_DOCUMENTS: usize = 10_000;
pub(super) const LARGEST: u64 = 64 << 20;
/// The most pages of results that are followed.
pub(super) const MOST_PAGES: usize = 1000;
/// The bytes at each end of some JSON in which its version is looked for.
const SEARCHED: u64 = 1 << 20;
/// The scenes of one pass of a satellite follow each other within so many seconds.
const PASS: f64 = 600.0;
/// The documents that are fetched at a time.
const BATCH: usize = 32;

/// A catalog whose documents have been read.
pub struct Stac {
    name: String,
    /// Each item, with the document that it is in.
    items: Vec<(Link, Value)>,
    documents: Vec<PathBuf>,
    hash: u64,
    headers: Headers,
}

impl Stac {
    /// Whether a file that starts with these bytes is a document of STAC.
    pub fn recognises(head: &[u8]) -> bool {
        let has = |word: &[u8]| head.windows(word.len()).any(|bytes| bytes == word);
        has(b"\"stac_version\"") && head.trim_ascii_start().starts_with(b"{")
            || head.starts_with(b"\xef\xbb\xbf") && Self::recognises(&head[3..])
    }

    /// Whether a file of JSON is one, although its start does not say so. A writer that sorts the keys puts the version
    /// after the geometry.
    pub fn recognises_late(input: &Input) -> Result<bool, Error> {
        let length = input.size().min(SEARCHED);
        let mut bytes = input.read(0, length)?;
        if input.size() > length {
            bytes.extend(input.read(input.size() - length, length)?);
        }
        let text = String::from_utf8_lossy(&bytes);
        Ok(["\"stac_version\"", "\"assets\""].iter().all(|key| text.contains(key)))
    }

    /// Reads some documents, each with its URL if it has one, and all that they link to as children, items and next pages.
    pub fn read(roots: Vec<(Input, Option<&str>)>, headers: Headers) -> Result<Self, Error> {
        let name = roots.first().map_or("the catalog", |(input, _)| input.name()).to_owned();
        let link = |(input, url): (Input, Option<&str>)| (Link::to_document(&input, url), input);
        let (mut open, mut waiting, mut seen) =
            (Vec::from_iter(roots.into_iter().map(link)), Vec::new(), HashSet::new());
        let (mut items, mut documents, mut hasher) = (Vec::new(), Vec::new(), Xxh3::new());
        let (mut pages, mut unfollowed) = (0, Vec::new());
        while !open.is_empty() {
            for (link, input) in open {
                let (mut document, text) = parsed(input.name(), &input.read_all(LARGEST)?)?;
                hasher.update(text.as_bytes());
                documents.extend(input.path().map(PathBuf::from));
                let features = document["features"].as_array().map(Vec::len);
                for own in document["links"].as_array().into_iter().flatten() {
                    // An empty page ends a search, whatever it links to.
                    let is_page =
                        own["rel"] == "next" && document["type"] != "Feature" && features != Some(0);
                    if !is_page && own["rel"] != "child" && own["rel"] != "item" {
                        continue;
                    }
                    pages += usize::from(is_page);
                    let has_room =
                        pages <= MOST_PAGES && items.len() + 2 * features.unwrap_or(0) <= MOST_DOCUMENTS;
                    match own["href"].as_str().and_then(|href| link.follow(href)) {
                        _ if is_page && own["method"] == "POST" => {
                            unfollowed.push("a next page that needs a POST");
                        }
                        _ if is_page && !has_room => {
                            unfollowed.push("a next page past the limit of pages or of items");
                        }
                        Some(next) => waiting.extend(seen.insert(next.key()).then_some(next)),
                        None => unfollowed.push("a link to a place that it may not name"),
                    }
                }
                match document.get_mut("features").and_then(Value::as_array_mut) {
                    Some(features) => items.extend(features.drain(..).map(|item| (link.clone(), item))),
                    None => items.extend((document["type"] == "Feature").then_some((link, document))),
                }
            }
            if seen.len().max(items.len()) > MOST_DOCUMENTS {
                return Err(Error::about(
                    name,
                    format!("has more than {MOST_DOCUMENTS} items, which is the limit. Name a part of it."),
                ));
            }
            let batch = Vec::from_iter(waiting.drain(..BATCH.min(waiting.len())));
            open = batch.iter().cloned().zip(Link::open_all(batch.iter(), &headers, WANTS)?).collect();
        }
        if let Some(first) = unfollowed.first() {
            tracing::warn!(
                "{name} has {} links that are not followed, such as {first}. Their items are left out.",
                unfollowed.len()
            );
        }
        Ok(Self { name, items, documents, hash: hasher.digest(), headers })
    }

    /// Asks the STAC API at a URL for some items.
    pub fn search(url: &str, search: &StacSearch, headers: Headers) -> Result<Self, Error> {
        let ((name, items), mut hasher) = (search.run(url, &headers)?, Xxh3::new());
        // The rest of a reply may differ each time.
        for (_, item) in &items {
            hasher.update(
                json!([item["id"], item["bbox"], item["properties"], item["assets"]]).to_string().as_bytes(),
            );
        }
        Ok(Self { name, items, documents: Vec::new(), hash: hasher.digest(), headers })
    }

    /// Text that changes when its documents do.
    pub fn version(&self) -> String {
        format!("{:x}", self.hash)
    }

    /// Its documents and its chosen assets, as far as they are on disk.
    pub fn files(&self, own: &CubeOptions, options: &OpenOptions) -> Vec<PathBuf> {
        let assets = self.scenes(own, options).into_iter().flatten().flat_map(|(_, assets)| assets);
        let paths =
            assets.filter_map(|asset| if let Link::Path(path) = asset.link { Some(path) } else { None });
        self.documents.iter().cloned().chain(paths).collect()
    }

    /// Its items as one mosaic, or as a series.
    pub fn cube(&self, own: &CubeOptions, options: &OpenOptions) -> Result<Cube, Error> {
        let time = |item: &Value| {
            let text = ["datetime", "start_datetime"]
                .into_iter()
                .find_map(|key| item["properties"][key].as_str())?;
            Some(Calendar::Proleptic.span(text)?.start.round())
        };
        let mut scenes = self.scenes(own, options)?;
        self.warn_of_unused(&scenes);
        scenes.sort_by(|a, b| time(a.0).unwrap_or(0.0).total_cmp(&time(b.0).unwrap_or(0.0)));
        let known = Vec::from_iter(scenes.iter().filter_map(|(item, _)| time(item).zip(bounds(item))));
        let lies_on = |(nth, (time, own)): (usize, &(f64, Bounds))| {
            known[..nth]
                .iter()
                .any(|(earlier, under)| time - earlier > PASS && under.contains(own.at(0.5, 0.5)))
        };
        if own.mosaic.unwrap_or_else(|| !known.iter().enumerate().any(lies_on)) {
            own.select.check([].iter())?;
            return super::open(
                &Vec::from_iter(scenes.into_iter().map(|(_, assets)| assets)),
                &self.headers,
                options,
            )
            .map(Cube::of_raster);
        }
        let undated = |item: &Value| {
            Error::about(
                &self.name,
                format!("has the item {}, which has no datetime. Set `mosaic = true`.", item["id"]),
            )
        };
        let scenes =
            scenes.into_iter().map(|(item, assets)| Ok((time(item).ok_or_else(|| undated(item))?, assets)));
        let (scenes, mut facts) =
            super::series(scenes.collect::<Result<_, Error>>()?, PASS, self.headers.clone(), options)?;
        facts.bounds = known.iter().fold(facts.bounds, |all, (_, own)| all.union(*own));
        own.select.check(facts.dimensions.iter())?;
        Cube::new(facts, scenes, &own.select)
    }

    fn warn_of_unused(&self, scenes: &[(&Value, Vec<Asset>)]) {
        let (name, count) = (&self.name, self.items.len() - scenes.len());
        if count > 0 {
            tracing::warn!(
                "{name} has {count} items that lack an asset of the layer, or name one that mps cannot reach. They are left out."
            );
        }
        let mut used = scenes.iter().flat_map(|(item, assets)| {
            assets.iter().filter_map(|it| it.name.as_ref()).map(|key| (key, &item["assets"][key]))
        });
        let differs = |asset: &Value| {
            bands(asset)
                .iter()
                .any(|band| term(asset, band, "nodata") != term(asset, &bands(asset)[0], "nodata"))
        };
        if let Some((key, _)) = used.find(|(_, asset)| differs(asset)) {
            tracing::warn!(
                "{name} gives the bands of {key:.80} several values of nodata. That of the first band that is shown counts for all."
            );
        }
    }

    /// Each item that has all the assets that are wanted, with those.
    fn scenes(&self, own: &CubeOptions, options: &OpenOptions) -> Result<Vec<(&Value, Vec<Asset>)>, Error> {
        let rasters = |item: &Value| {
            let is_tiff = |asset: &Value| {
                let (kind, href) = (
                    asset["type"].as_str().unwrap_or_default(),
                    asset["href"].as_str().unwrap_or_default().to_lowercase(),
                );
                kind.contains("tiff") || kind.is_empty() && href.contains(".tif")
            };
            Vec::from_iter(
                item["assets"]
                    .as_object()
                    .into_iter()
                    .flatten()
                    .filter(|(_, asset)| is_tiff(asset))
                    .map(|(key, _)| key.clone()),
            )
        };
        let keys = self.items.iter().map(|(_, item)| rasters(item)).find(|keys| !keys.is_empty());
        let keys = keys.ok_or_else(|| Error::about(&self.name, "has no item with a GeoTIFF."))?;
        let all = |wanted: &[String]| {
            Some(wanted.to_vec())
                .filter(|_| !wanted.is_empty() && wanted.iter().all(|key| keys.contains(key)))
        };
        let usual = [&["visual"][..], &["red", "green", "blue"], &["data"]]
            .map(|names| Vec::from_iter(names.iter().map(|name| name.to_string())));
        let named = options.expression.as_ref().and_then(|expression| all(expression.names()));
        let wanted = Some(own.assets.clone())
            .filter(|assets| !assets.is_empty())
            .or(named)
            .or_else(|| usual.iter().find_map(|names| all(names)));
        let choose = |problem: &str| {
            Error::about(&self.name, format!("{problem}. Choose from {keys:?} with `assets`."))
        };
        let wanted =
            wanted.or((keys.len() == 1).then(|| keys.clone())).ok_or_else(|| choose("has several assets"))?;

        let asset = |(link, item): &(Link, Value), key: &String| {
            let asset = &item["assets"][key];
            let scale = |band: &Value| {
                [term(asset, band, "scale").unwrap_or(1.0), term(asset, band, "offset").unwrap_or(0.0)]
            };
            let shown = options.bands.iter().flatten().next().filter(|_| wanted.len() == 1);
            let first =
                bands(asset).get(shown.map_or(0, |band| usize::from(*band) - 1)).unwrap_or(&Value::Null);
            Some(Asset {
                link: link.follow(asset["href"].as_str()?)?,
                name: Some(key.clone()),
                scales: bands(asset).iter().map(scale).collect(),
                nodata: term(asset, first, "nodata"),
            })
        };
        let scenes = self.items.iter().filter_map(|item| {
            Some((&item.1, wanted.iter().map(|key| asset(item, key)).collect::<Option<_>>()?))
        });
        Some(Vec::from_iter(scenes))
            .filter(|scenes| !scenes.is_empty())
            .ok_or_else(|| choose(&format!("has no item with {wanted:?}")))
    }
}

/// The document with a name, and its text.
pub(super) fn parsed(name: &str, bytes: &[u8]) -> Result<(Value, String), Error> {
    let text = mps_input::decode_text(name, bytes)?;
    let document = serde_json::from_str(&mps_input::strict_json(&text));
    let document =
        document.map_err(|error| Error::about(name, format!("is not JSON: {error}. Correct it there.")))?;
    Ok((document, text))
}

/// The bands of an asset, as STAC 1.0 or 1.1 lists them. One that lists none has one with nothing of its own.
fn bands(asset: &Value) -> &[Value] {
    let listed = ["raster:bands", "bands"].into_iter().filter_map(|key| asset[key].as_array());
    listed.into_iter().find(|all| !all.is_empty()).map_or(&[Value::Null], Vec::as_slice)
}

/// A number of a band, or else of its whole asset.
fn term(asset: &Value, band: &Value, name: &str) -> Option<f64> {
    let newer = format!("raster:{name}");
    [&band[name], &band[&newer], &asset[&newer], &asset[name]].into_iter().find_map(Value::as_f64)
}

fn bounds(item: &Value) -> Option<Bounds> {
    match item["bbox"].as_array()?.iter().map(Value::as_f64).collect::<Option<Vec<_>>>()?[..] {
        [west, south, east, north] | [west, south, _, east, north, _] => {
            Bounds::new(west, south, east, north).ok()
        }
        _ => None,
    }
}
