//! From files in memory to the bytes of their index.

use std::io::{self, Write};

use mps_input::Work;
use mps_projection::Extent;

use super::header::Header;
use super::levels::{self, Key};
use super::record;
use super::record::mass;
use super::thinning::{self, Cluster, Item};
use super::writer::{Gathered, Writer};
use crate::GeoJson;
use crate::geojson::{Kind, Prepared};
use crate::lines::globe;

/// The items that are gathered at one go.
const BATCH: usize = 256;
/// The most items in a tile, which can then be drawn in some tens of milliseconds.
const MOST_ITEMS: u32 = 4_000;
/// The same of areas that share their borders, among which a merged one would leave gaps.
pub(super) const MOST_PATCHES: u32 = 60_000;
/// The bytes that are planned for a vector tile, for an item's geometry in it, and at least for its properties.
pub(super) const TILE_BYTES: f64 = 420e3;
pub(super) const ITEM_BYTES: f64 = 30.0;
const PROPERTY_BYTES: f64 = 40.0;

pub(super) fn write(files: Vec<GeoJson>, out: impl Write, progress: &dyn Fn(f64)) -> io::Result<Header> {
    // A live table has an index built for each window that shows much of it.
    let check = || Work::check().map_err(io::Error::other);
    let corrections = crate::geojson::corrections_of(&files);
    let files = Vec::from_iter(files.into_iter().map(Prepared::new));
    check()?;
    let mut writer = Writer::new(&files, out);
    writer.header.corrections = corrections;
    let mut items = Vec::new();
    (0..).zip(&files).for_each(|(nth, file)| add_items(file, (nth, writer.table_of(nth)), &mut items));
    check()?;
    items.sort_unstable_by_key(|item| (item.key, item.file, item.line, item.vertex));
    progress(0.1);
    check()?;
    let merges = thinning::thin(&mut items, 3 * writer.header.tables.len());
    check()?;
    let mut first_merges = vec![0; items.len() + 1];
    merges.iter().for_each(|merge| first_merges[merge.item as usize + 1] += 1);
    (0..items.len()).for_each(|nth| first_merges[nth + 1] += first_merges[nth]);
    let densest = thinning::densest(&items);
    let mut order = Vec::from_iter((0_u32..).zip(&items).map(|(nth, item)| (item.appears, nth)));
    order.sort_unstable();
    let (all, mut done) = (files.iter().map(|file| file.positions.len()).sum::<usize>() + 8 * items.len(), 0);
    for level in order.chunk_by(|a, b| a.0 == b.0) {
        for batch in level.chunks(BATCH) {
            check()?;
            let gather = |nth: usize| {
                Gathered::new(&files, &items[nth], &merges[first_merges[nth]..first_merges[nth + 1]])
            };
            for item in Vec::from_iter(batch.iter().map(|(_, nth)| gather(*nth as usize))) {
                done += 8 + writer.add(&item)?;
            }
            progress(0.2 + 0.8 * done as f64 / all as f64);
        }
        writer.end_block(level[0].0)?;
    }
    let Writer { mut header, mut sink, .. } = writer;
    header.fields.iter_mut().for_each(|(_, bytes)| *bytes /= items.len() as f64);
    let properties = header.fields.iter().map(|(_, bytes)| bytes).sum::<f64>().min(PROPERTY_BYTES);
    let most = if thinning::is_patchwork(&files) { MOST_PATCHES } else { MOST_ITEMS };
    header.picture_depths = thinning::depths(&densest, most);
    header.tile_depths =
        thinning::depths(&densest, most.min((TILE_BYTES / (ITEM_BYTES + properties)) as u32));
    header.write(&mut sink).map(|()| header)
}

fn add_items(file: &Prepared, (nth, table): (u32, u32), items: &mut Vec<Item>) {
    for (number, shape) in file.shapes.iter().enumerate().take_while(|_| Work::tick().is_ok()) {
        let first = items.len();
        for line in file.lines_of(number) {
            let (vertices, pole) = (file.vertices(line), file.poles[line as usize]);
            let most = if shape.kind == Kind::Points { 1 } else { vertices.len() };
            items.extend(vertices.chunks(most).zip(0..).map(|(path, vertex)| {
                let extent = globe::to_pole(Extent::around(path.iter().copied()), pole);
                let (centre, mass) = (record::middle(extent), mass(shape.kind, path, pole));
                Item {
                    key: Key::of(centre),
                    cluster: Cluster { count: 1, mass: mass.abs(), centre },
                    file: nth,
                    shape: number as u32,
                    line,
                    vertex,
                    class: 3 * table + shape.kind as u32,
                    outgrows: levels::of_size(levels::arc(extent)),
                    appears: 0,
                    is_main: false,
                    is_whole: false,
                    is_hole: mass < 0.0,
                }
            }));
        }
        let is_whole = items.len() == first + 1;
        if let Some(main) = items[first..].iter_mut().min_by_key(|item| item.outgrows) {
            (main.is_main, main.is_whole) = (true, is_whole);
        }
    }
}
