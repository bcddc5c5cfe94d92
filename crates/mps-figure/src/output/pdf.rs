//! A page as a PDF. Each object is written as soon as it is made, so that images do not gather in memory.

use std::collections::BTreeMap;
use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use mps_paint::{Blend, Canvas, Cap, Composite, DisplayList, FillRule, Item, Join, Rgba, TextRun};
use mps_projection::Point;
use pdf_writer::types::{BlendMode, LineCapStyle, LineJoinStyle, Predictor, TextRenderingMode};
use pdf_writer::{Chunk, Content, Filter, Finish, Name, Rect, Ref, Str, TextStr};

use super::pdf_fonts::Font;
use super::{Document, Written, pixels};
use crate::Page;
use crate::page::Map;

/// The length of the handles of a quarter circle's Bézier curve, in radii.
const KAPPA: f64 = 0.552_284_75;

/// A file that is being written, and where each of its objects starts.
pub(super) struct File<'a> {
    out: &'a mut dyn Write,
    length: usize,
    offsets: Vec<usize>,
}

impl File<'_> {
    pub(super) fn reserve(&mut self) -> Ref {
        self.offsets.push(0);
        Ref::new(self.offsets.len() as i32)
    }

    fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.length += bytes.len();
        self.out.write_all(bytes)
    }

    fn put(&mut self, id: Ref, write: impl FnOnce(&mut Chunk, Ref)) -> io::Result<Ref> {
        let mut chunk = Chunk::new();
        write(&mut chunk, id);
        self.offsets[id.get() as usize - 1] = self.length;
        self.bytes(chunk.as_bytes()).map(|()| id)
    }

    /// Writes one object.
    pub(super) fn add(&mut self, write: impl FnOnce(&mut Chunk, Ref)) -> io::Result<Ref> {
        let id = self.reserve();
        self.put(id, write)
    }

    fn finish(self, catalog: Ref, info: Ref) -> io::Result<()> {
        let count = self.offsets.len() + 1;
        write!(self.out, "xref\n0 {count}\n0000000000 65535 f\r\n")?;
        self.offsets.iter().try_for_each(|offset| write!(self.out, "{offset:010} 00000 n\r\n"))?;
        let (root, info) = (catalog.get(), info.get());
        writeln!(
            self.out,
            "trailer\n<< /Size {count} /Root {root} 0 R /Info {info} 0 R >>\nstartxref\n{}\n%%EOF",
            self.length
        )
    }
}

pub(super) fn deflated(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
    for part in bytes.chunks(1 << 20) {
        mps_input::Work::check().map_err(io::Error::other)?;
        encoder.write_all(part)?;
    }
    encoder.finish()
}

struct Pdf<'a> {
    file: File<'a>,
    content: Content,
    /// The page's content, while that of a layer is being written.
    outer: Option<Content>,
    /// The page and its layers share them.
    resources: Ref,
    size: Point,
    objects: Vec<Ref>,
    /// The alphas and blend modes that are used.
    states: Vec<(u8, Blend)>,
    fonts: BTreeMap<u64, Font>,
}

pub(super) fn write(page: &Page, out: &mut dyn Write) -> Written {
    let mut file = File { out, length: 0, offsets: Vec::new() };
    file.bytes(b"%PDF-1.7\n%\x80\x80\x80\x80\n")?;
    let (resources, pages, point) = (file.reserve(), file.reserve(), 72.0 / page.dpi);
    let (objects, states, fonts, size) = (Vec::new(), Vec::new(), BTreeMap::new(), page.size);
    let mut pdf = Pdf { file, content: Content::new(), outer: None, resources, size, objects, states, fonts };
    pdf.content.transform([point, 0.0, 0.0, -point, 0.0, size.y * point].map(|it| it as f32));
    pdf.page(page)?;

    let Pdf { mut file, content, objects, states, fonts, .. } = pdf;
    let fonts = fonts.into_iter().map(|(hash, font)| Ok((hash, font.write(&mut file)?)));
    let fonts = fonts.collect::<Result<Vec<_>, super::Failure>>()?;
    file.put(resources, |chunk, id| {
        let mut all = chunk.indirect(id).start::<pdf_writer::writers::Resources>();
        let mut listed = all.fonts();
        fonts.iter().for_each(|(hash, font)| _ = listed.pair(Name(format!("F{hash:x}").as_bytes()), *font));
        listed.finish();
        let mut listed = all.x_objects();
        objects.iter().for_each(|id| _ = listed.pair(Name(format!("X{}", id.get()).as_bytes()), *id));
        listed.finish();
        let mut listed = all.ext_g_states();
        for (nth, (alpha, blend)) in states.into_iter().enumerate() {
            let mut state = listed
                .insert(Name(format!("S{nth}").as_bytes()))
                .start::<pdf_writer::writers::ExtGraphicsState>();
            let alpha = f32::from(alpha) / 255.0;
            state.stroking_alpha(alpha).non_stroking_alpha(alpha).blend_mode(blend_mode(blend));
        }
    })?;
    let data = deflated(&content.finish())?;
    let contents = file.add(|chunk, id| _ = chunk.stream(id, &data).filter(Filter::FlateDecode))?;
    let sheet = file.add(|chunk, id| {
        let mut sheet = chunk.page(id);
        sheet.parent(pages).contents(contents).media_box(Rect::new(
            0.0,
            0.0,
            (size.x * point) as f32,
            (size.y * point) as f32,
        ));
        sheet.pair(Name(b"Resources"), resources);
        sheet.group().transparency().color_space().device_rgb();
    })?;
    file.put(pages, |chunk, id| _ = chunk.pages(id).kids([sheet]).count(1))?;
    let catalog =
        file.add(|chunk, id| _ = chunk.indirect(id).start::<pdf_writer::writers::Catalog>().pages(pages))?;
    let info = file.add(|chunk, id| {
        chunk
            .indirect(id)
            .start::<pdf_writer::writers::DocumentInfo>()
            .title(TextStr(&page.title))
            .producer(TextStr("mps"));
    })?;
    Ok(file.finish(catalog, info)?)
}

fn blend_mode(blend: Blend) -> BlendMode {
    match blend {
        Blend::Multiply => BlendMode::Multiply,
        Blend::Screen => BlendMode::Screen,
        Blend::Overlay => BlendMode::Overlay,
        Blend::SoftLight => BlendMode::SoftLight,
        _ => BlendMode::Normal,
    }
}

/// A coordinate to two decimals.
pub(super) fn short(number: f64) -> f32 {
    ((number * 100.0).round() / 100.0) as f32
}

/// Rows of some bytes, each as its difference from the one above, after the byte that names this filter of PNG's.
fn predicted(bytes: &[u8], row: usize) -> Vec<u8> {
    let (blank, mut all) = (vec![0; row], Vec::with_capacity(bytes.len() + bytes.len() / row));
    for (own, above) in bytes.chunks(row).zip([&blank[..]].into_iter().chain(bytes.chunks(row))) {
        all.push(2);
        all.extend(own.iter().zip(above).map(|(own, above): (&u8, &u8)| own.wrapping_sub(*above)));
    }
    all
}

impl Pdf<'_> {
    fn state(&mut self, state: (u8, Blend)) {
        let nth = self.states.iter().position(|known| *known == state).unwrap_or_else(|| {
            self.states.push(state);
            self.states.len() - 1
        });
        self.content.set_parameters(Name(format!("S{nth}").as_bytes()));
    }

    /// Sets the colour of fills and of strokes.
    fn ink(&mut self, Rgba([red, green, blue, alpha]): Rgba) {
        let [red, green, blue] = [red, green, blue].map(|level| (f32::from(level) / 0.255).round() / 1000.0);
        self.content.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue);
        self.state((alpha, Blend::Normal));
    }

    fn path(&mut self, parts: &[Vec<Point>]) {
        for part in parts {
            let is_ring = part.len() > 2 && part.first() == part.last();
            self.content.move_to(short(part[0].x), short(part[0].y));
            part[1..part.len() - usize::from(is_ring)]
                .iter()
                .for_each(|at| _ = self.content.line_to(short(at.x), short(at.y)));
            if is_ring {
                self.content.close_path();
            }
        }
    }

    fn circle(&mut self, centre: Point, radius: f64) {
        let mut out = Point::new(radius, 0.0);
        self.content.move_to(short(centre.x + radius), short(centre.y));
        for _ in 0..4 {
            let next = Point::new(-out.y, out.x);
            let [a, b, c] = [out + next * KAPPA, next + out * KAPPA, next].map(|at| centre + at);
            self.content.cubic_to(short(a.x), short(a.y), short(b.x), short(b.y), short(c.x), short(c.y));
            out = next;
        }
        self.content.close_path();
    }

    fn glyphs(&mut self, run: &TextRun, mode: TextRenderingMode) -> Written {
        let name = format!("F{:x}", run.font.hash);
        self.content
            .begin_text()
            .set_text_rendering_mode(mode)
            .set_font(Name(name.as_bytes()), run.size as f32);
        self.fonts
            .entry(run.font.hash)
            .or_insert_with(|| Font::new(run.font.clone()))
            .show(run, &mut self.content)?;
        self.content.end_text();
        Ok(())
    }

    fn text(&mut self, run: &TextRun) -> Written {
        if let Some((colour, width)) = run.halo {
            self.ink(colour);
            self.content.set_line_width(short(2.0 * width)).set_line_join(LineJoinStyle::RoundJoin);
            // A halo stands for no text, so that a search finds each word once.
            self.content
                .begin_marked_content_with_properties(Name(b"Span"))
                .properties()
                .pair(Name(b"ActualText"), Str(b""));
            self.glyphs(run, TextRenderingMode::Stroke)?;
            self.content.end_marked_content();
        }
        self.ink(run.colour);
        self.glyphs(run, TextRenderingMode::Fill)
    }

    fn item(&mut self, item: &Item) -> Written {
        match item {
            Item::Fill { rings, rule, colour } => {
                self.ink(*colour);
                self.path(rings);
                _ = if *rule == FillRule::EvenOdd {
                    self.content.fill_even_odd()
                } else {
                    self.content.fill_nonzero()
                };
            }
            Item::Stroke { lines, nib, width, colour } => {
                self.ink(*colour);
                self.content.set_line_width(short(*width)).set_line_cap(match nib.cap {
                    Cap::Butt => LineCapStyle::ButtCap,
                    Cap::Round => LineCapStyle::RoundCap,
                    Cap::Square => LineCapStyle::ProjectingSquareCap,
                });
                match nib.join {
                    Join::Round => self.content.set_line_join(LineJoinStyle::RoundJoin),
                    Join::Mitre(limit) => {
                        self.content.set_line_join(LineJoinStyle::MiterJoin).set_miter_limit(limit.max(1.0))
                    }
                };
                self.path(lines);
                self.content.stroke();
            }
            Item::Circles { centres, radii, colour } => {
                self.ink(*colour);
                for centre in centres {
                    radii
                        .iter()
                        .filter(|radius| **radius > 0.0)
                        .for_each(|radius| self.circle(*centre, *radius));
                    self.content.fill_even_odd();
                }
            }
            Item::Text(run) => self.text(run)?,
            Item::Image(canvas, corner) => self.image(canvas, *corner)?,
        }
        Ok(())
    }

    /// Writes an image of one channel or of three.
    fn channels(&mut self, canvas: &Canvas, bytes: Vec<u8>, mask: Option<Ref>) -> io::Result<Ref> {
        let (width, height) = (canvas.width() as i32, canvas.height() as i32);
        let count = bytes.len() / canvas.pixels().len();
        let data = deflated(&predicted(&bytes, count * width as usize))?;
        self.file.add(|chunk, id| {
            let mut image = chunk.image_xobject(id, &data);
            image.width(width).height(height).bits_per_component(8).filter(Filter::FlateDecode);
            image.decode_parms().predictor(Predictor::PngUp).colors(count as i32).columns(width);
            if count == 1 {
                image.color_space().device_gray();
            } else {
                image.color_space().device_rgb();
            }
            mask.into_iter().for_each(|mask| _ = image.s_mask(mask));
        })
    }

    fn place(&mut self, object: Ref) {
        self.objects.push(object);
        self.content.x_object(Name(format!("X{}", object.get()).as_bytes()));
    }
}

impl Document for Pdf<'_> {
    fn open_map(&mut self, Map { corner, outline, .. }: &Map) -> Written {
        self.content.save_state().transform([1.0, 0.0, 0.0, 1.0, corner.x as f32, corner.y as f32]);
        self.path(std::slice::from_ref(&outline.ring));
        self.content.clip_nonzero().end_path();
        Ok(())
    }

    fn close_map(&mut self) -> Written {
        self.content.restore_state();
        Ok(())
    }

    fn open_layer(&mut self, composite: Composite) -> Written {
        if composite != Composite::default() {
            self.outer = Some(std::mem::replace(&mut self.content, Content::new()));
        }
        Ok(())
    }

    fn close_layer(&mut self, Composite { opacity, blend, .. }: Composite) -> Written {
        let Some(outer) = self.outer.take() else { return Ok(()) };
        let data = deflated(&std::mem::replace(&mut self.content, outer).finish())?;
        let (resources, size) = (self.resources, self.size);
        let group = self.file.add(|chunk, id| {
            let mut form = chunk.form_xobject(id, &data);
            form.bbox(Rect::new(0.0, 0.0, size.x as f32, size.y as f32)).filter(Filter::FlateDecode);
            form.pair(Name(b"Resources"), resources);
            form.group().transparency().isolated(true).color_space().device_rgb();
        })?;
        self.content.save_state();
        self.state(((255.0 * opacity).round() as u8, blend));
        self.place(group);
        self.content.restore_state();
        Ok(())
    }

    fn image(&mut self, canvas: &Canvas, corner: Point) -> Written {
        let alphas = (!canvas.is_opaque()).then(|| canvas.pixels().iter().map(|pixel| pixel.0[3]).collect());
        let mask = alphas.map(|alphas| self.channels(canvas, alphas, None)).transpose()?;
        let image = self.channels(canvas, pixels::rgb(canvas), mask)?;
        let (width, height) = (canvas.width() as f32, canvas.height() as f32);
        self.content.save_state().transform([
            width,
            0.0,
            0.0,
            -height,
            corner.x as f32,
            corner.y as f32 + height,
        ]);
        self.state((255, Blend::Normal));
        self.place(image);
        self.content.restore_state();
        Ok(())
    }

    fn list(&mut self, list: &DisplayList) -> Written {
        list.items.iter().try_for_each(|item| self.item(item))
    }
}
