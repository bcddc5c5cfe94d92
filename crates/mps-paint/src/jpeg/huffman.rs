//! From quantised coefficients to bits (ITU-T T.81, F.1.2).

use libjpeg_turbo_rs::encode::tables::ZIGZAG_ORDER;

use super::transform::Block;

/// More bytes than the six blocks of an MCU can take, at 27 bits for each coefficient.
pub(super) const LONGEST_MCU: usize = 6 * 64 * 4;

/// The symbols for the end of a block and for sixteen zeros.
const END: usize = 0x00;
const ZEROS: usize = 0xf0;

/// Where a [`Block`] has each coefficient of the zigzag order.
const PLACES: [u8; 64] = {
    let (mut places, mut nth) = ([0; 64], 0);
    while nth < 64 {
        places[nth] = (ZIGZAG_ORDER[nth] % 8 * 8 + ZIGZAG_ORDER[nth] / 8) as u8;
        nth += 1;
    }
    places
};

/// For each value of each byte of [`Block::nonzero`], the same bits in zigzag order. Moving the bits is quicker than
/// moving the coefficients, most of which are zero.
static ZIGZAG_BITS: [[u64; 256]; 8] = {
    let (mut table, mut nth) = ([[0; 256]; 8], 0);
    while nth < 64 * 256 {
        let (place, byte) = (PLACES[nth / 256] as usize, nth % 256);
        table[place / 8][byte] |= ((byte >> (place % 8)) as u64 & 1) << (nth / 256);
        nth += 1;
    }
    table
};

/// A symbol's code with room after it for the bits of its value, and the length of both.
#[derive(Clone, Copy, Default)]
struct Code {
    bits: u32,
    length: u32,
}

/// The code of each symbol, for DC and for AC.
pub(super) struct Codes([[Code; 256]; 2]);

impl Codes {
    pub(super) fn new(tables: [(&[u8], &[u8]); 2]) -> Self {
        Self(tables.map(|(counts, symbols)| {
            let (mut codes, mut symbols, mut next) = ([Code::default(); 256], symbols.iter(), 0);
            for (count, length) in counts.iter().zip(0..) {
                for symbol in symbols.by_ref().take(usize::from(*count)) {
                    let size = u32::from(symbol & 15);
                    codes[usize::from(*symbol)] = Code { bits: next << size, length: length + size };
                    next += 1;
                }
                next <<= 1;
            }
            codes
        }))
    }
}

/// The whole bytes that have been written, and the last bits, of which `pending` are not among those.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    bytes: usize,
    last: u64,
    pending: u32,
}

#[derive(Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    pub(super) position: Position,
}

/// It has a copy of the writer's position, so that this can stay in registers.
pub(super) struct Cursor<'a> {
    bytes: &'a mut [u8],
    pub(super) position: Position,
}

impl BitWriter {
    #[inline(always)]
    pub(super) fn with_room(&mut self, bytes: usize) -> Cursor<'_> {
        if self.position.bytes + bytes > self.bytes.len() {
            self.bytes.resize((2 * self.bytes.len()).max(12 * bytes), 0);
        }
        Cursor { bytes: &mut self.bytes, position: self.position }
    }

    /// The bytes, of which the last is filled with ones.
    pub(super) fn finish(mut self) -> Vec<u8> {
        let mut cursor = self.with_room(8);
        cursor.put(Code { bits: 0x7f, length: 7 }, 0);
        let length = cursor.position.bytes;
        self.bytes.truncate(length);
        self.bytes
    }
}

/// The number of bits that a value takes, and those bits.
#[inline(always)]
fn sized(value: i32) -> (usize, u32) {
    let size = u32::BITS - value.unsigned_abs().leading_zeros();
    (size as usize, (value + (value >> 31)) as u32 & ((1 << size) - 1))
}

impl Cursor<'_> {
    /// Eight bytes are stored each time, which spares a branch that could not be foreseen.
    #[inline(always)]
    fn put(&mut self, code: Code, value: u32) {
        let Position { bytes, last, pending } = self.position;
        let (last, pending) = (last << code.length | u64::from(code.bits | value), pending + code.length);
        self.bytes[bytes..bytes + 8].copy_from_slice(&last.rotate_right(pending).to_be_bytes());
        self.position = Position { bytes: bytes + pending as usize / 8, last, pending: pending % 8 };
    }

    /// Writes a block. Its DC is coded as the change from the last one of its component.
    #[inline(always)]
    pub(super) fn block(&mut self, block: &Block, last_dc: &mut i32, Codes([dc, ac]): &Codes) {
        let (size, value) = sized(block.coefficients[0] - std::mem::replace(last_dc, block.coefficients[0]));
        self.put(dc[size], value);
        let bytes = (block.nonzero & !1).to_le_bytes();
        let moved = |nth: usize| ZIGZAG_BITS[nth][usize::from(bytes[nth])];
        // No bit is in two of them. With one operator throughout, the compiler would make a gather, which is far slower.
        let mut left =
            ((moved(0) + moved(1)) ^ (moved(2) + moved(3))) | ((moved(4) ^ moved(5)) + (moved(6) ^ moved(7)));
        let mut next = 1;
        while left != 0 {
            let nth = left.trailing_zeros() as usize;
            let mut zeros = nth - next;
            while zeros >= 16 {
                self.put(ac[ZEROS], 0);
                zeros -= 16;
            }
            let (size, value) = sized(block.coefficients[usize::from(PLACES[nth]) % 64]);
            self.put(ac[(16 * zeros + size) % 256], value);
            (left, next) = (left & (left - 1), nth + 1);
        }
        if next < 64 {
            self.put(ac[END], 0);
        }
    }
}
