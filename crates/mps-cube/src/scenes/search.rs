//! The item search of a STAC API (STAC API 1.0, Item Search).

use std::time::{Duration, SystemTime};

use mps_projection::Bounds;
use mps_raster::Error;
use mps_storage::remote::{Headers, Link, download};
use serde_json::{Value, json};
use url::Url;

use super::stac::{LARGEST, MOST_DOCUMENTS, MOST_PAGES, parsed};
use crate::time::Calendar;

/// The items that are asked for in one page. Larger pages make some servers fail.
const PAGE: usize = 100;
const CLOUD_COVER: &str = "eo:cloud_cover";

/// The items that are wanted of a STAC API.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct StacSearch {
    /// The ids of their collections.
    pub collections: Vec<String>,
    /// The ground that they must meet.
    pub bbox: Option<Bounds>,
    /// A date, or `START/END` with `..` for an open end.
    pub dates: Option<String>,
    /// How long before the present they may be.
    pub last: Option<Duration>,
    /// The most cloud that they may have, in percent.
    pub max_cloud_cover: Option<f64>,
    /// How many are taken at most. The default is 1,000.
    pub max_items: Option<usize>,
}

impl StacSearch {
    /// Says what is wrong with it, if anything is.
    pub fn check(&self) -> Result<(), Error> {
        let problem = match () {
            () if self.collections.is_empty() => "needs `collections`".into(),
            () if self.dates.is_some() && self.last.is_some() => "has `dates` or `last`; remove one".into(),
            () if self.max_cloud_cover.is_some_and(|it| !(0.0..=100.0).contains(&it)) => {
                "needs a `max_cloud_cover` from 0 to 100".into()
            }
            () if !(1..=MOST_DOCUMENTS).contains(&self.most()) => {
                format!("needs a `max_items` from 1 to {MOST_DOCUMENTS}")
            }
            () => return self.interval().map(drop),
        };
        Err(Error::Invalid(format!("a search {problem}")))
    }

    fn most(&self) -> usize {
        self.max_items.unwrap_or(1000)
    }

    /// Its times as the API wants them. An end that is a day or a month is taken whole.
    fn interval(&self) -> Result<Option<String>, Error> {
        let calendar = Calendar::Proleptic;
        if let Some(last) = self.last {
            let since = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().saturating_sub(last);
            let epoch = calendar.span("1970-01-01").map_or(0.0, |day| day.start);
            return Ok(Some(format!("{}/..", calendar.text(epoch + since.as_secs() as f64))));
        }
        let Some(dates) = &self.dates else { return Ok(None) };
        let (first, last) = dates.split_once('/').unwrap_or((dates, dates));
        let end = |text: &str, pick: fn(std::ops::Range<f64>) -> f64| match text.trim() {
            "" | ".." => Some("..".into()),
            text => calendar.span(text).map(|span| calendar.text(pick(span).floor())),
        };
        let ends = end(first, |span| span.start).zip(end(last, |span| span.start.max(span.end - 1.0)));
        let ends = ends.filter(|(first, last)| if last == ".." { first != last } else { first <= last });
        let wrong = || {
            Error::Invalid(format!(
                "dates is {dates:.80?}, but it must be such as 2024-06, 2024-06/2024-08 or 2024-06-15/.."
            ))
        };
        ends.map(|(first, last)| Some(format!("{first}/{last}"))).ok_or_else(wrong)
    }

    /// The URL of its first page, with those extensions of the API that the landing page lists.
    fn first_page(&self, mut url: Url, landing: &Value) -> Result<Url, Error> {
        let classes = || landing["conformsTo"].as_array().into_iter().flatten().filter_map(Value::as_str);
        let has = |end: &str| classes().any(|class| class.ends_with(end));
        let mut pairs =
            vec![("collections", self.collections.join(",")), ("limit", PAGE.min(self.most()).to_string())];
        pairs.extend(self.bbox.map(|it| ("bbox", it.to_array().map(|edge| edge.to_string()).join(","))));
        pairs.extend(self.interval()?.map(|it| ("datetime", it)));
        pairs.extend(has("item-search#sort").then(|| ("sortby", "-properties.datetime".into())));
        match self.max_cloud_cover {
            Some(most) if has("item-search#query") => {
                pairs.push(("query", json!({CLOUD_COVER: {"lte": most}}).to_string()));
            }
            Some(most) if has("item-search#filter") && has("cql2-text") => {
                pairs.extend([
                    ("filter-lang", "cql2-text".into()),
                    ("filter", format!("{CLOUD_COVER} <= {most}")),
                ]);
            }
            _ => {}
        }
        url.query_pairs_mut().extend_pairs(pairs);
        Ok(url)
    }

    /// Asks the API whose landing page or `/search` is at a URL. It gives what messages call the API, and each item
    /// with the page that it is on.
    pub(super) fn run(&self, url: &str, headers: &Headers) -> Result<(String, Vec<(Link, Value)>), Error> {
        self.check()?;
        let mut root =
            Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https")).ok_or_else(|| {
                Error::Invalid(
                    "`search` needs the https:// or http:// URL of a STAC API as its only source".into(),
                )
            })?;
        let name = format!("the STAC API on {}", root.host_str().unwrap_or_default());
        let fetch = |url: &Url| parsed(&name, &download(url.as_str(), &name, headers, LARGEST)?);
        let (path, mut search) =
            (root.path().trim_end_matches('/').trim_end_matches("/search").to_owned(), root.clone());
        search.set_path(&format!("{path}/search"));
        if root.path().trim_end_matches('/') != path {
            root.set_path(&format!("{path}/"));
        }
        let mut next = Some(self.first_page(search, &fetch(&root)?.0)?);
        let (mut items, mut seen, mut pages) = (Vec::new(), std::collections::HashSet::new(), 0);
        while let Some(url) = next.take_if(|_| items.len() < self.most() && pages < MOST_PAGES) {
            let (mut page, link) = (fetch(&url)?.0, Link::Url(url));
            let Value::Array(features) = page["features"].take() else {
                return Err(Error::about(name, "answers a search with no `features`. Check the URL."));
            };
            // An empty page ends a search, whatever it links to.
            let following = page["links"].as_array().into_iter().flatten().find(|it| it["rel"] == "next");
            if let Some(following) = following.filter(|_| !features.is_empty()) {
                match following["href"].as_str().and_then(|href| link.follow(href)) {
                    Some(Link::Url(url)) if following["method"] != "POST" => next = Some(url),
                    _ => {
                        return Err(Error::about(
                            name,
                            "has a next page that is no GET request. Narrow the search.",
                        ));
                    }
                }
            }
            // A server may ignore the filter, and an item that is added meanwhile shifts the pages.
            let is_clear = |item: &Value| {
                let cover = item["properties"][CLOUD_COVER].as_f64();
                cover.zip(self.max_cloud_cover).is_none_or(|(cover, most)| cover <= most)
            };
            let is_new = |item: &Value| seen.insert(json!([item["collection"], item["id"]]).to_string());
            items.extend(
                features.into_iter().filter(is_clear).filter(is_new).map(|item| (link.clone(), item)),
            );
            pages += 1;
        }
        if next.is_some() || items.len() > self.most() {
            items.truncate(self.most());
            tracing::warn!(
                "{name} has more items for the search than the {} that are taken. Narrow the search, or raise `max_items`.",
                items.len()
            );
        }
        if items.is_empty() {
            return Err(Error::about(
                name,
                "has no item for the search. Check `collections`, or widen the search.",
            ));
        }
        Ok((name, items))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_of_dates_are_taken_whole() {
        for (dates, interval) in [
            ("2024-02", Some("2024-02-01T00:00:00Z/2024-02-29T23:59:59Z")),
            ("2024-06-15/..", Some("2024-06-15T00:00:00Z/..")),
            ("../2023", Some("../2023-12-31T23:59:59Z")),
            ("2024/2023", None),
            ("../..", None),
            ("June", None),
        ] {
            let search = StacSearch { dates: Some(dates.into()), ..StacSearch::default() };
            assert_eq!(search.interval().ok().flatten().as_deref(), interval, "{dates}");
        }
    }
}
