//! A page as an SVG whose units are its pixels.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};
use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use mps_paint::{
    Blend, Canvas, Cap, Composite, DisplayList, Encoding, FillRule, FontFile, Format, Item, Join, Rgba,
    TextRun, encode,
};
use mps_projection::Point;
use mps_style::font_for_the_web;

use super::{Document, Written};
use crate::Page;
use crate::page::Map;
use crate::size::MM_PER_INCH;

struct Svg<'a> {
    out: &'a mut dyn Write,
    maps: u32,
    /// By their hashes, each with the glyphs that are used.
    fonts: BTreeMap<u64, (FontFile, BTreeSet<u16>)>,
}

/// A number to two decimals, with no zeros at its end.
struct Short(f64);

impl Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", (self.0 * 100.0).round() / 100.0 + 0.0)
    }
}

/// The `d` of a path. With `true` every part is closed, and else those that end at their start.
struct Data<'a>(&'a [Vec<Point>], bool);

impl Display for Data<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for part in self.0 {
            let is_ring = part.len() > 2 && part.first() == part.last();
            for (nth, at) in part[..part.len() - usize::from(is_ring)].iter().enumerate() {
                write!(f, "{}{} {}", ["M", "L", " "][nth.min(2)], Short(at.x), Short(at.y))?;
            }
            f.write_str(if is_ring || self.1 { "Z" } else { "" })?;
        }
        Ok(())
    }
}

/// The attributes that give `fill` or `stroke` a colour.
fn ink(property: &str, Rgba([red, green, blue, alpha]): Rgba) -> String {
    let opacity = (alpha < 255).then(|| format!(r#" {property}-opacity="{:.3}""#, f64::from(alpha) / 255.0));
    format!(r##"{property}="#{red:02x}{green:02x}{blue:02x}"{}"##, opacity.unwrap_or_default())
}

/// Text without the characters that XML cannot hold, and with its markup escaped.
fn escaped(text: &str) -> String {
    let is_foreign = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    quick_xml::escape::escape(text.replace(is_foreign, " ")).into()
}

fn degrees(direction: Point) -> Short {
    Short(direction.y.atan2(direction.x).to_degrees())
}

pub(super) fn write(page: &Page, out: &mut dyn Write) -> Written {
    let ((width, height), mm) = (page.pixels(), page.size * (MM_PER_INCH / page.dpi));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{}mm" height="{}mm" viewBox="0 0 {width} {height}" preserveAspectRatio="none" text-rendering="geometricPrecision">"#,
        Short(mm.x),
        Short(mm.y)
    )?;
    writeln!(
        out,
        r##"<title>{}</title><rect width="{width}" height="{height}" fill="#ffffff"/>"##,
        escaped(&page.title)
    )?;
    let mut svg = Svg { out, maps: 0, fonts: BTreeMap::new() };
    svg.page(page)?;
    write!(svg.out, "<style>")?;
    for (hash, (font, glyphs)) in &svg.fonts {
        let file = STANDARD.encode(font_for_the_web(font, glyphs));
        let weight = if is_bold(font) { "bold" } else { "normal" };
        writeln!(
            svg.out,
            "@font-face{{font-family:mps-{hash:x};font-weight:{weight};src:url(data:font/ttf;base64,{file})}}"
        )?;
    }
    Ok(writeln!(svg.out, "</style></svg>")?)
}

fn is_bold(font: &FontFile) -> bool {
    ttf_parser::Face::parse(&font.bytes, font.index).is_ok_and(|face| face.is_bold())
}

impl Svg<'_> {
    fn text(&mut self, run: &TextRun) -> Written {
        let (_, used) =
            self.fonts.entry(run.font.hash).or_insert_with(|| (run.font.clone(), BTreeSet::new()));
        used.extend(run.glyphs.iter().map(|glyph| glyph.id));
        // A browser may draw the letters of a ligature one by one.
        if let Ok(face) = ttf_parser::Face::parse(&run.font.bytes, run.font.index) {
            used.extend(run.text.chars().filter_map(|letter| Some(face.glyph_index(letter)?.0)));
        }
        let (origin, direction) = (run.glyphs[0].origin, run.glyphs[0].direction);
        let (x, y) = (Short(origin.x), Short(origin.y));
        let mut attributes = match run.is_straight() {
            true if direction == Point::new(1.0, 0.0) => format!(r#"x="{x}" y="{y}""#),
            true => format!(r#"x="{x}" y="{y}" transform="rotate({} {x} {y})""#, degrees(direction)),
            false => {
                // A space has the place of a letter beside it.
                let glyph =
                    |(at, _): (usize, char)| run.glyphs.iter().min_by_key(|it| it.letters.start.abs_diff(at));
                let glyphs = Vec::from_iter(run.text.char_indices().filter_map(glyph));
                let list = |number: fn(Point, Point) -> Short| {
                    Vec::from_iter(glyphs.iter().map(|it| number(it.origin, it.direction).to_string()))
                        .join(" ")
                };
                let (xs, ys) = (list(|at, _| Short(at.x)), list(|at, _| Short(at.y)));
                format!(r#"x="{xs}" y="{ys}" rotate="{}""#, list(|_, direction| degrees(direction)))
            }
        };
        attributes.extend(is_bold(&run.font).then_some(r#" font-weight="bold""#));
        attributes.extend(
            (run.spacing != 0.0).then(|| format!(r#" letter-spacing="{}""#, Short(run.spacing * run.size))),
        );
        attributes.extend(run.halo.map(|(colour, width)| {
            let stroke = ink("stroke", colour);
            format!(
                r#" {stroke} stroke-width="{}" stroke-linejoin="round" paint-order="stroke""#,
                Short(2.0 * width)
            )
        }));
        Ok(writeln!(
            self.out,
            r#"<text {attributes} font-family="mps-{:x}, 'Noto Sans', sans-serif" font-size="{}" {} xml:space="preserve">{}</text>"#,
            run.font.hash,
            Short(run.size),
            ink("fill", run.colour),
            escaped(&run.text)
        )?)
    }

    fn item(&mut self, item: &Item) -> Written {
        match item {
            Item::Fill { rings, rule, colour } => {
                let rule = if *rule == FillRule::EvenOdd { r#" fill-rule="evenodd""# } else { "" };
                writeln!(self.out, r#"<path {}{rule} d="{}"/>"#, ink("fill", *colour), Data(rings, true))?;
            }
            Item::Stroke { lines, nib, width, colour } => {
                let cap = match nib.cap {
                    Cap::Butt => "butt",
                    Cap::Round => "round",
                    Cap::Square => "square",
                };
                let join = match nib.join {
                    Join::Round => r#"stroke-linejoin="round""#.into(),
                    Join::Mitre(limit) => format!(r#"stroke-miterlimit="{}""#, limit.max(1.0)),
                };
                let (ink, width, data) = (ink("stroke", *colour), Short(*width), Data(lines, false));
                writeln!(
                    self.out,
                    r#"<path fill="none" {ink} stroke-width="{width}" stroke-linecap="{cap}" {join} d="{data}"/>"#
                )?;
            }
            Item::Circles { centres, radii: [inner, outer], colour } => {
                let (radius, look) = match *inner > 0.0 {
                    true => {
                        let stroke = ink("stroke", *colour);
                        (
                            inner.midpoint(*outer),
                            format!(r#"fill="none" {stroke} stroke-width="{}""#, Short(outer - inner)),
                        )
                    }
                    false => (*outer, ink("fill", *colour)),
                };
                for Point { x, y } in centres {
                    writeln!(
                        self.out,
                        r#"<circle cx="{}" cy="{}" r="{}" {look}/>"#,
                        Short(*x),
                        Short(*y),
                        Short(radius)
                    )?;
                }
            }
            Item::Text(run) => self.text(run)?,
            Item::Image(canvas, corner) => self.image(canvas, *corner)?,
        }
        Ok(())
    }
}

impl Document for Svg<'_> {
    fn open_map(&mut self, Map { corner, outline, .. }: &Map) -> Written {
        self.maps += 1;
        let (id, data) = (self.maps, Data(std::slice::from_ref(&outline.ring), true));
        writeln!(self.out, r#"<clipPath id="outline-{id}"><path d="{data}"/></clipPath>"#)?;
        Ok(writeln!(
            self.out,
            r#"<g transform="translate({} {})" clip-path="url(#outline-{id})">"#,
            corner.x, corner.y
        )?)
    }

    fn close_map(&mut self) -> Written {
        Ok(writeln!(self.out, "</g>")?)
    }

    fn open_layer(&mut self, Composite { opacity, blend, .. }: Composite) -> Written {
        let opacity = (opacity < 1.0).then(|| format!(r#" opacity="{opacity}""#));
        let blend = (blend != Blend::Normal).then(|| format!(r#" style="mix-blend-mode:{}""#, blend.name()));
        Ok(writeln!(self.out, "<g{}{}>", opacity.unwrap_or_default(), blend.unwrap_or_default())?)
    }

    fn close_layer(&mut self, _: Composite) -> Written {
        self.close_map()
    }

    fn image(&mut self, canvas: &Canvas, Point { x, y }: Point) -> Written {
        let (width, height) = (canvas.width(), canvas.height());
        let file = encode(canvas.clone(), Format::Png, Encoding::default())?;
        write!(
            self.out,
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" xlink:href="data:image/png;base64,"#
        )?;
        // Parsers limit the length of a line, and a part of 3n bytes needs no padding.
        file.chunks(3 << 12).try_for_each(|part| writeln!(self.out, "{}", STANDARD.encode(part)))?;
        Ok(writeln!(self.out, r#""/>"#)?)
    }

    fn list(&mut self, list: &DisplayList) -> Written {
        list.items.iter().try_for_each(|item| self.item(item))
    }
}
