//! A JPEG, a band of rows at a time.
//!
//! The library decodes only whole pictures. So each scan has a reader of its own, and together they give the
//! coefficients of a few rows. Those are written as a small JPEG, which the library decodes to the same pixels.

use image::ColorType;
use image::metadata::Orientation;
use libjpeg_turbo_rs::common::quant_table::NATURAL_ORDER;
use libjpeg_turbo_rs::decode::bitstream::BitReader;
use libjpeg_turbo_rs::decode::marker::{JpegMetadata, MarkerReader, ScanInfo};
use libjpeg_turbo_rs::decode::{huffman, progressive};
use libjpeg_turbo_rs::{
    ComponentCoefficients, DecodeLimits, Decoder, JpegCoefficients, JpegError, write_coefficients,
};

use super::super::numbers::meaning;
use super::super::{DecodeBudget, decode};
use super::{Header, Rows};
use crate::pyramid::stored::Failure;
use crate::{Error, Input, OpenOptions};

/// The bytes in which the header must end, after any profiles and thumbnails.
const LONGEST_HEADER: u64 = 16 << 20;

/// `None` for what is damaged, turned by its EXIF, or of one of the rare kinds.
pub(super) fn header(input: &Input, head: &[u8]) -> Option<Header> {
    let of = |bytes: &[u8]| {
        let limits = DecodeLimits { max_pixels: u64::MAX, ..DecodeLimits::default() };
        let decoder = Decoder::new_header_only(bytes, limits).ok()?;
        let (frame, turn) = (decoder.header(), decoder.exif_orientation().and_then(Orientation::from_exif));
        let is_usual = frame.precision == 8 && !frame.is_lossless && !decoder.is_arithmetic();
        let meaning = meaning(if frame.components.len() == 1 { ColorType::L8 } else { ColorType::Rgb8 });
        let header = Header { width: frame.width.into(), height: frame.height.into(), meaning };
        Some((is_usual && matches!(turn, None | Some(Orientation::NoTransforms))).then_some(header))
    };
    of(head).or_else(|| of(&input.head(LONGEST_HEADER).ok()?))?
}

pub(super) fn decode(
    input: &Input,
    options: &OpenOptions,
    take: &mut dyn FnMut(Rows) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let bytes = input.read_all(options.max_picture.max(1 << 30)).map_err(Failure::Read)?;
    let file =
        MarkerReader::new(&bytes).read_markers().map_err(|error| Failure::Read(input.damaged(error)))?;
    let mut stream = Stream::new(&bytes, &file);
    take(&mut |band| stream.fill(band, input))
}

struct Stream<'a> {
    file: &'a JpegMetadata,
    scans: Vec<Scan<'a>>,
    /// The rows of units from `held.start` to `held.end`. A unit is the blocks of all components on the same ground.
    band: JpegCoefficients,
    held: std::ops::Range<usize>,
    /// The pixels across and down a unit.
    unit: [usize; 2],
    /// The rows of pixels that have been given.
    done: usize,
}

impl<'a> Stream<'a> {
    fn new(bytes: &'a [u8], file: &'a JpegMetadata) -> Self {
        let (frame, is_alone) = (&file.frame, file.frame.components.len() == 1);
        let sampling = |it: &libjpeg_turbo_rs::ComponentInfo| {
            if is_alone { [1, 1] } else { [it.horizontal_sampling, it.vertical_sampling] }
        };
        let unit = [0, 1].map(|axis| {
            frame.components.iter().fold(8, |most, it| most.max(8 * usize::from(sampling(it)[axis])))
        });
        let components = frame.components.iter().map(|it| ComponentCoefficients {
            blocks: Vec::new(),
            blocks_x: usize::from(frame.width).div_ceil(unit[0]) * usize::from(sampling(it)[0]),
            blocks_y: 0,
            h_sampling: sampling(it)[0],
            v_sampling: sampling(it)[1],
            quant_table_index: it.quant_table_index,
            component_id: it.id,
        });
        let band = JpegCoefficients {
            width: frame.width,
            height: 0,
            data_precision: 8,
            components: components.collect(),
            quant_tables: file
                .quant_tables
                .iter()
                .map(|table| table.as_ref().map_or([1; 64], |it| it.values))
                .collect(),
            restart_interval: 0,
            density_unit: 0,
            x_density: 1,
            y_density: 1,
            saw_jfif_marker: file.saw_jfif_marker_at_first_sos,
            adobe_transform: file.adobe_transform_at_first_sos,
        };
        let scan = |info: &'a ScanInfo| Scan {
            bits: BitReader::new(bytes.get(info.data_offset..).unwrap_or_default()),
            info,
            units: 0,
            levels: [0; 4],
            empty_run: 0,
        };
        Self { file, scans: file.scans.iter().map(scan).collect(), band, held: 0..0, unit, done: 0 }
    }

    fn fill(&mut self, pixels: &mut [u8], input: &Input) -> Result<(), Error> {
        let (width, height) = (usize::from(self.file.frame.width), usize::from(self.file.frame.height));
        let (count, tall) = (if self.band.components.len() == 1 { 1 } else { 3 }, self.unit[1]);
        let end = self.done + pixels.len() / (width * count);
        // Colours are interpolated between rows, so a band needs a unit above it and one below.
        let wanted =
            (self.done / tall).saturating_sub(1)..(end.div_ceil(tall) + 1).min(height.div_ceil(tall));
        for it in &mut self.band.components {
            it.blocks.drain(..(wanted.start - self.held.start) * usize::from(it.v_sampling) * it.blocks_x);
            it.blocks_y = wanted.len() * usize::from(it.v_sampling);
        }
        for row in self.held.end..wanted.end {
            self.read_units(row).map_err(|error| input.damaged(error))?;
        }
        self.band.height = ((wanted.end * tall).min(height) - wanted.start * tall) as u16;
        let small = write_coefficients(&self.band).map_err(|error| input.damaged(error))?;
        let (canvas, _) = decode::jpeg(input, &small, &DecodeBudget::new(u64::MAX))?;
        let colours = &canvas.pixels()[(self.done - wanted.start * tall) * width..];
        match count {
            1 => pixels.iter_mut().zip(colours).for_each(|(grey, colour)| *grey = colour.0[0]),
            _ => pixels
                .as_chunks_mut::<3>()
                .0
                .iter_mut()
                .zip(colours)
                .for_each(|(pixel, colour)| pixel.copy_from_slice(&colour.0[..3])),
        }
        (self.held, self.done) = (wanted, end);
        Ok(())
    }

    /// Adds the next row of units to the band.
    fn read_units(&mut self, row: usize) -> Result<(), JpegError> {
        let (frame, components) = (&self.file.frame, &self.band.components);
        let mut blocks = Vec::from_iter(
            components.iter().map(|it| vec![[0; 64]; it.blocks_x * usize::from(it.v_sampling)]),
        );
        for scan in &mut self.scans {
            let place = |id| {
                components.iter().position(|it| it.component_id == id).ok_or_else(|| fault("a component"))
            };
            let members: Vec<_> = scan
                .info
                .header
                .components
                .iter()
                .map(|it| place(it.component_id))
                .collect::<Result<_, _>>()?;
            let shape =
                |nth: usize| [components[nth].h_sampling, components[nth].v_sampling].map(usize::from);
            if let [only] = members[..] {
                // Alone, a component has only the blocks that the picture reaches.
                let [across, down] = shape(only);
                let columns = (usize::from(frame.width) * across).div_ceil(self.unit[0]);
                let rows = (usize::from(frame.height) * down).div_ceil(self.unit[1]) - row * down;
                for line in blocks[only].chunks_mut(components[only].blocks_x).take(rows) {
                    for block in &mut line[..columns] {
                        scan.begin_unit();
                        scan.read(0, frame.is_progressive, block)?;
                    }
                }
            } else {
                for column in 0..usize::from(frame.width).div_ceil(self.unit[0]) {
                    scan.begin_unit();
                    for (member, &nth) in members.iter().enumerate() {
                        for line in blocks[nth].chunks_mut(components[nth].blocks_x) {
                            let own = &mut line[column * shape(nth)[0]..][..shape(nth)[0]];
                            own.iter_mut()
                                .try_for_each(|block| scan.read(member, frame.is_progressive, block))?;
                        }
                    }
                }
            }
            if scan.bits.insufficient_data() {
                return Err(JpegError::UnexpectedEof);
            }
        }
        for (component, blocks) in self.band.components.iter_mut().zip(blocks) {
            component.blocks.extend(blocks.iter().map(|block| {
                let mut zigzag = [0; 64];
                NATURAL_ORDER
                    .iter()
                    .zip(block)
                    .for_each(|(place, coefficient)| zigzag[*place] = *coefficient);
                zigzag
            }));
        }
        Ok(())
    }
}

/// Where the reading of one scan has come to.
struct Scan<'a> {
    info: &'a ScanInfo,
    bits: BitReader<'a>,
    units: u64,
    /// The mean of each component's last block.
    levels: [i16; 4],
    /// The blocks to come that have nothing in this scan.
    empty_run: u16,
}

impl Scan<'_> {
    fn begin_unit(&mut self) {
        if self.units > 0 && self.units.is_multiple_of(self.info.restart_interval.into()) {
            self.bits.reset();
            (self.levels, self.empty_run) = ([0; 4], 0);
        }
        self.units += 1;
    }

    /// Adds what the scan has of the next block of one of its components.
    fn read(&mut self, member: usize, is_progressive: bool, block: &mut [i16; 64]) -> Result<(), JpegError> {
        let Self { info, bits, levels, empty_run, .. } = self;
        let (header, level) = (&info.header, &mut levels[member % 4]);
        let own = &header.components[member];
        let [means, details] =
            [(&info.dc_huffman_tables, own.dc_table_index), (&info.ac_huffman_tables, own.ac_table_index)]
                .map(|(tables, nth)| {
                    move || {
                        tables
                            .get(usize::from(nth))
                            .and_then(Option::as_deref)
                            .ok_or_else(|| fault("a table"))
                    }
                });
        let (first, last, shift) = (header.spec_start, header.spec_end, header.succ_low);
        match (is_progressive, first, header.succ_high) {
            (false, ..) => {
                progressive::decode_dc_first(bits, means()?, level, block, 0)?;
                huffman::decode_ac_coefficients(bits, details()?, block)
            }
            _ if first > last || last > 63 || shift > 13 => Err(fault("a coefficient")),
            (_, 0, 0) => progressive::decode_dc_first(bits, means()?, level, block, shift),
            (_, 0, _) => progressive::decode_dc_refine(bits, block, shift),
            (_, _, 0) => progressive::decode_ac_first(bits, details()?, block, first, last, shift, empty_run),
            _ => progressive::decode_ac_refine(bits, details()?, block, first, last, shift, empty_run),
        }
    }
}

fn fault(what: &str) -> JpegError {
    JpegError::CorruptData(format!("a scan names {what} that there is not"))
}
