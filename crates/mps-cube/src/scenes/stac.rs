//! A STAC item, a collection of items, or a static catalog.

use std::collections::HashSet;
use std::path::PathBuf;

use mps_projection::Bounds;
use mps_raster::{Error, Input, OpenOptions};
use mps_storage::remote::Headers;
use serde_json::Value;
use xxhash_rust::xxh3::Xxh3;

use super::{Asset, Link};
use crate::time::Calendar;
use crate::{Cube, CubeOptions};

/// The most documents in a catalog, and the most bytes in one.
const MOST_DOCUMENTS: usize = 10_000;
const LARGEST: u64 = 64 << 20;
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

    /// Reads some documents, each with its URL if it has one, and all that they link to as children and as items.
    pub fn read(roots: Vec<(Input, Option<&str>)>, headers: Headers) -> Result<Self, Error> {
        let name = roots.first().map_or("the catalog", |(input, _)| input.name()).to_owned();
        let link = |(input, url): (Input, Option<&str>)| {
            (url.and_then(|url| url.parse().ok()).map_or_else(|| Link::Open(input.clone()), Link::Url), input)
        };
        let (mut open, mut waiting, mut seen) =
            (Vec::from_iter(roots.into_iter().map(link)), Vec::new(), HashSet::new());
        let (mut items, mut documents, mut hasher) = (Vec::new(), Vec::new(), Xxh3::new());
        while !open.is_empty() {
            for (link, input) in open {
                let text = mps_input::decode_text(input.name(), &input.read_all(LARGEST)?)?;
                let parsed = serde_json::from_str(&mps_input::strict_json(&text));
                let mut document: Value = parsed.map_err(|error| {
                    Error::about(input.name(), format!("is not JSON: {error}. Correct it there."))
                })?;
                hasher.update(text.as_bytes());
                documents.extend(input.path().map(PathBuf::from));
                let links = document["links"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter(|it| it["rel"] == "child" || it["rel"] == "item");
                waiting.extend(
                    links
                        .filter_map(|it| link.follow(it["href"].as_str()?))
                        .filter(|link| seen.insert(link.key())),
                );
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
            open = batch.iter().cloned().zip(Link::open_all(batch.iter(), &headers)?).collect();
        }
        Ok(Self { name, items, documents, hash: hasher.digest(), headers })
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
            let term = |name: &str| {
                let newer = format!("raster:{name}");
                [&asset["raster:bands"][0][name], &asset["bands"][0][&newer], &asset[&newer]]
                    .into_iter()
                    .find_map(Value::as_f64)
            };
            let scale = Some([term("scale").unwrap_or(1.0), term("offset").unwrap_or(0.0)])
                .filter(|scale| *scale != [1.0, 0.0]);
            Some(Asset { link: link.follow(asset["href"].as_str()?)?, name: Some(key.clone()), scale })
        };
        let scenes = self.items.iter().filter_map(|item| {
            Some((&item.1, wanted.iter().map(|key| asset(item, key)).collect::<Option<_>>()?))
        });
        Some(Vec::from_iter(scenes))
            .filter(|scenes| !scenes.is_empty())
            .ok_or_else(|| choose(&format!("has no item with {wanted:?}")))
    }
}

fn bounds(item: &Value) -> Option<Bounds> {
    match item["bbox"].as_array()?.iter().map(Value::as_f64).collect::<Option<Vec<_>>>()?[..] {
        [west, south, east, north] | [west, south, _, east, north, _] => {
            Bounds::new(west, south, east, north).ok()
        }
        _ => None,
    }
}
