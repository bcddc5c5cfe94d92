//! A figure that has been laid out.

use mps_paint::DisplayList;
use mps_projection::{Affine, Bounds, Extent, Frame, Point, Window};
use mps_style::{Arrangement, MapLayer};
use serde::Serialize;

use crate::credit::credit;
use crate::framing::{Framing, Shape, scale_error};
use crate::furniture::graticule::Graticule;
use crate::furniture::{Block, INK, Pen, SHARP, inset, scale_bar};
use crate::ground::Ground;
use crate::layout::{Layout, Matter, Overhang, enlargement};
use crate::options::Part;
use crate::outline::{Outline, extent_of};
use crate::{Contents, Error, Options, surroundings};

/// The metres in a degree of a great circle.
const DEGREE: f64 = 111_195.0;

/// A figure, ready to be written.
pub struct Page<'a> {
    /// In pixels, which need not be whole.
    pub(crate) size: Point,
    pub(crate) dpi: f64,
    pub(crate) title: String,
    /// The panels, and then the globe.
    pub(crate) maps: Vec<Map<'a>>,
    /// All else, which lies over them.
    pub(crate) furniture: DisplayList,
    framing: Framing,
    /// Whether its lines and names are pale.
    is_dark: bool,
    missing: String,
}

/// Some layers at their place on a page.
pub(crate) struct Map<'a> {
    pub(crate) frame: Frame,
    pub(crate) window: Window,
    /// In whole pixels.
    pub(crate) corner: Point,
    pub(crate) outline: Outline,
    layers: Vec<MapLayer<'a>>,
    /// The boxes that no label of the layers may touch.
    taken: Vec<Extent>,
}

/// Where a figure's map lies.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Description {
    /// The id of the frame.
    pub frame: String,
    /// Its PROJ string, if it has one.
    pub proj: Option<String>,
    /// The figure's pixels across.
    pub width: u32,
    /// Its pixels down.
    pub height: u32,
    /// `[a, b, c, d, e, f]`: the frame's x and y are at the pixel (a·x + c·y + e, b·x + d·y + f), in the first panel.
    pub matrix: [f64; 6],
    /// The worst on the ground that was asked for, in percent.
    pub scale_error: f64,
    /// The characters of its words that no font has.
    #[serde(skip)]
    pub missing: String,
}

impl Map<'_> {
    /// Gives `draw` its layers in the order of drawing, without the labels that would be cut or covered.
    pub(crate) fn arranged<T>(&self, draw: impl FnOnce(&Arrangement) -> T) -> T {
        let has_room =
            |label: Extent| self.outline.holds(label) && self.taken.iter().all(|it| !it.meets(label));
        draw(&Arrangement::new(&self.layers, Some(&has_room)))
    }
}

/// A layout with the edge and the graticule of its maps.
struct Draft {
    layout: Layout,
    outline: Outline,
    graticule: Graticule,
}

impl<'a> Page<'a> {
    /// Lays a figure out. It reads a little of the subject's data, unless the options give the ground.
    pub fn new(contents: &Contents<'a>, options: &Options) -> Result<Self, Error> {
        Self::framed(contents, options, framing(contents, options)?, None)
    }

    /// Another frame of the same animation. It has this page's ground, projection and ink, whatever its data.
    pub fn next<'b>(&self, contents: &Contents<'b>, options: &Options) -> Result<Page<'b>, Error> {
        Page::framed(contents, options, self.framing.clone(), Some(self.is_dark))
    }

    fn framed(
        contents: &Contents<'a>,
        options: &Options,
        mut framing: Framing,
        is_dark: Option<bool>,
    ) -> Result<Self, Error> {
        let mut pen = Pen::new(contents.fonts, options.dpi * enlargement(options));
        pen.pixel = options.dpi / 96.0;
        // The labels of a first draft tell how much room they need, and its window what the credit must say.
        let first = Draft::new(contents, &framing, (None, Overhang::default()), options, &mut pen)?;
        let (map, labels) = (extent_of(&first.layout.window), first.graticule.extent());
        let overhang = [map.union(labels).min * -1.0, map.union(labels).max - map.max];
        if options.map_scale.is_some() {
            let places = first
                .outline
                .ring
                .array_windows()
                .flat_map(|&[a, b]| [a, (a + b) * 0.5])
                .chain([map.max * 0.5]);
            framing.scale_error =
                scale_error(&framing.frame, places.filter_map(|at| first.layout.window.place(at)));
        }
        let zoom = Some(first.layout.window.zoom());
        let Draft { layout, outline, mut graticule } =
            Draft::new(contents, &framing, (zoom, overhang), options, &mut pen)?;
        let Layout { mut page, window, corners, label_room, globe } = layout;
        graticule.labels.retain(|(label, corner)| label_room.holds(label.at(*corner)));

        let is_dark =
            is_dark.map_or_else(|| surroundings::is_dark(&contents.panels, (&window, &outline)), Ok)?;
        let mut over_each = Block::default();
        graticule.draw(&mut over_each, is_dark, &pen);
        over_each.list.stroke(vec![outline.ring.clone()], SHARP, 0.6 * pen.pt, INK);
        let taken = Vec::from_iter(graticule.labels.iter().map(|(label, corner)| label.at(*corner)));
        let has_scale = options.has(Part::Scale) && !framing.is_global;
        let mut bar = has_scale.then(|| scale_bar::place(&window, &outline, &taken, &mut pen)).flatten();
        let (size, mut maps) = (page.size, Vec::new());
        for (panel, corner) in contents.panels.iter().zip(corners) {
            let mut taken = taken.clone();
            page.put(&over_each, corner);
            if let Some((bar, at)) = bar.take() {
                page.put(&bar, corner + at);
                taken.push(bar.at(at).grown(pen.mm));
            }
            let layers = match has_surroundings(contents, options, zoom) {
                true => contents.surroundings.around(&panel.layers, is_dark),
                false => panel.layers.clone(),
            };
            maps.push(Map {
                frame: framing.frame.clone(),
                window: window.clone(),
                corner,
                outline: outline.clone(),
                layers,
                taken,
            });
        }
        if let Some((corner, side)) = globe {
            let (frame, globe) = inset::globe(framing.centre, side, options.dpi)?;
            page.put(&inset::marks(&globe, (&window, &outline), &pen), corner);
            let (outline, layers) = (Outline::disc(&globe), vec![contents.surroundings.globe.clone()]);
            maps.push(Map { frame, window: globe, corner, outline, layers, taken: Vec::new() });
        }
        let (title, Block { list: furniture, .. }) =
            (options.title.as_ref().unwrap_or(&contents.title).clone(), page);
        Ok(Self { size, dpi: options.dpi, title, maps, furniture, framing, is_dark, missing: pen.missing })
    }

    /// Its whole pixels across and down.
    pub(crate) fn pixels(&self) -> (u32, u32) {
        (self.size.x.round() as u32, self.size.y.round() as u32)
    }

    /// Its frame and its size, and where its map lies.
    pub fn description(&self) -> Description {
        let (Map { frame, window, corner, .. }, (width, height)) = (&self.maps[0], self.pixels());
        Description {
            frame: frame.id().into(),
            proj: frame.definition().proj,
            width,
            height,
            matrix: window.to_pixels().then(Affine::translation(*corner)).0,
            scale_error: 100.0 * self.framing.scale_error,
            missing: self.missing.clone(),
        }
    }
}

impl Draft {
    fn new(
        contents: &Contents,
        framing: &Framing,
        (zoom, overhang): (Option<f64>, Overhang),
        options: &Options,
        pen: &mut Pen,
    ) -> Result<Self, Error> {
        let credit = credit(contents, framing, has_surroundings(contents, options, zoom), options);
        let words = |part, given: &'_ Option<String>, usual: &'_ String| -> String {
            if options.has(part) { given.as_ref().unwrap_or(usual).clone() } else { String::new() }
        };
        let matter = Matter {
            title: &words(Part::Title, &options.title, &contents.title),
            subtitle: &options
                .subtitle
                .clone()
                .unwrap_or_else(|| words(Part::Title, &None, &contents.subtitle)),
            credit: &words(Part::Credit, &options.credit, &credit),
            captions: contents.panels.iter().map(|panel| &*panel.caption).collect(),
            keys: if options.has(Part::Legend) { &contents.keys } else { &[] },
            has_globe: options.has(Part::Inset) && !framing.is_global,
        };
        let layout = Layout::new(&matter, framing, overhang, options, pen)?;
        let window = &layout.window;
        let outline =
            if framing.shape == Shape::Disc { Outline::disc(window) } else { Outline::of_map(window) };
        let graticule = options.has(Part::Graticule).then(|| Graticule::new(window, &outline, pen));
        Ok(Self { layout, outline, graticule: graticule.unwrap_or_default() })
    }
}

fn has_surroundings(contents: &Contents, options: &Options, zoom: Option<f64>) -> bool {
    options.has(Part::Base) && contents.surroundings.shows_at(zoom.unwrap_or(0.0))
}

fn framing(contents: &Contents, options: &Options) -> Result<Framing, Error> {
    let of_subject = || Ground::of_layer(&contents.subject, contents.bounds);
    let frame = |ground: &Ground| Framing::new(ground, contents.frame.as_ref(), options.preserved());
    let Some(map_scale) = options.map_scale else {
        return frame(&options.bbox.map_or_else(of_subject, |bounds| Ok(Ground::of_box(bounds)))?);
    };
    let centre = options.centre.map_or_else(|| Ok::<_, Error>(frame(&of_subject()?)?.centre), Ok)?;
    let radius = options.size.pixels(options.dpi).0 / options.dpi * 0.0254 * map_scale / 2.0 / DEGREE;
    let around = || Ground::about(Bounds::around(centre, radius.min(180.0)));
    let frame = contents.frame.clone().map_or_else(|| frame(&around()).map(|it| it.frame), Ok)?;
    Framing::at_scale(frame, centre, map_scale)
}
