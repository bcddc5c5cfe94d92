//! Which candidates are shown.
//!
//! All candidates of the plane are in one order, and one is shown unless an earlier one that is shown is in its way.
//! That is asked of just those that a square has, and then of what is in their way, and so on. The answer is therefore
//! the same from every window, and for any order of requests.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashMap;
use mps_input::{Error, Work};
use mps_projection::{Extent, Point, Rect};

use super::REACH;
use super::candidate::Candidate;
use super::cell::{Cell, Entry, SIDE};
use crate::draw::lattice::{Lattice, Square};
use crate::draw::{LabelRoom, StackEntry};

/// The pixels between a label's ink and the edge of a picture, which its halo needs.
const CLEARANCE: f64 = 2.5;

/// The longest chain of candidates that is followed, each in the way of the next. One whose fate hangs on a longer
/// chain is not shown. That bounds the neighbourhood, and still lets no two overlap.
const DEPTH: u8 = 64;
/// The most of those that were last found to be shown which are tried first. It changes no verdict.
const RECENT: usize = 256;

/// A candidate, with where it is from.
#[derive(Clone)]
pub(crate) struct Label {
    stack_entry: usize,
    pub(super) square: Square,
    cell: Arc<Cell>,
    number: u32,
}

impl Label {
    fn entry(&self) -> &Entry {
        &self.cell.entries[self.number as usize]
    }

    pub(super) fn candidate(&self) -> &Candidate {
        &self.entry().candidate
    }

    /// Whether no other way to put its symbol at its anchor comes before it.
    fn is_first_choice(&self) -> bool {
        self.cell.entries[..self.number as usize]
            .last()
            .is_none_or(|before| before.anchor != self.entry().anchor)
    }

    pub(crate) fn style_layer(&self) -> u32 {
        self.candidate().symbol.style_layer
    }

    /// `Less` if it has the right of way. A higher layer goes first.
    fn precedence(&self, other: &Self) -> Ordering {
        let place = |it: &Self| (it.entry().anchor, it.square, it.number);
        other
            .stack_entry
            .cmp(&self.stack_entry)
            .then_with(|| self.entry().precedence(other.entry()))
            .then_with(|| place(self).cmp(&place(other)))
    }

    /// Whether a later one cannot be shown beside it.
    fn excludes(&self, later: &Self) -> bool {
        let (own, other, shift) =
            (self.candidate(), later.candidate(), later.square.corner() - self.square.corner());
        if !own.extent.meets(moved(other.extent, shift).grown(later.entry().solitude)) {
            return false;
        }
        let words = |it: &Candidate| it.symbol.name.as_ref().map(|name| name.words);
        let is_alike = self.stack_entry == later.stack_entry && words(own) == words(other);
        let is_rival = (self.square, self.entry().anchor) == (later.square, later.entry().anchor);
        if is_alike && (is_rival || (other.anchor + shift - own.anchor).length() < later.entry().solitude) {
            return true;
        }
        let yielding =
            other.claims.iter().filter(|claim| claim.yields).map(|claim| moved(claim.extent, shift));
        yielding
            .filter(|room| room.meets(own.extent))
            .any(|room| own.claims.iter().any(|claim| claim.blocks && claim.extent.meets(room)))
    }
}

fn moved(Extent { min, max }: Extent, by: Point) -> Extent {
    Extent { min: min + by, max: max + by }
}

/// What is known of a candidate.
#[derive(Clone, Copy, Default)]
struct Known {
    /// Whether it is shown, and a depth that is enough to tell.
    verdict: Option<(bool, u8)>,
    /// A depth that is not.
    too_shallow: u8,
}

/// The labels of a stack in one lattice.
pub(crate) struct Placement<'a> {
    stack_entries: &'a [StackEntry<'a>],
    pub(crate) lattice: &'a Lattice<'a>,
    room: Option<LabelRoom<'a>>,
    cells: HashMap<(usize, Square), Arc<Cell>>,
    known: HashMap<(usize, Square, u32), Known>,
    /// Those that are known to be shown, each with the depth that it needed.
    winners: Vec<(Label, u8)>,
}

impl<'a> Placement<'a> {
    pub(crate) fn new(
        stack_entries: &'a [StackEntry<'a>],
        lattice: &'a Lattice,
        room: Option<LabelRoom<'a>>,
    ) -> Self {
        Self {
            stack_entries,
            lattice,
            room,
            cells: HashMap::default(),
            known: HashMap::default(),
            winners: Vec::new(),
        }
    }

    /// The labels of one style of the stack that show in a part of the picture, in the order in which they are drawn.
    pub(crate) fn shown(&mut self, stack_entry: usize, part: Rect) -> Result<Vec<Label>, Error> {
        let corners =
            [part.centre_of(0.0, 0.0), part.centre_of(f64::from(part.width - 1), f64::from(part.height - 1))];
        let extent = Extent::around(corners.map(|corner| self.lattice.position(corner))).grown(1.0);
        let square = Square { x: 0, y: 0, side: SIDE };
        let mut shown = Vec::new();
        for label in self.near(stack_entry, square, extent)? {
            if self.verdict(&label, DEPTH)?.is_some_and(|(is_shown, _)| is_shown) {
                shown.push(label);
            }
        }
        // Where a style lets labels overlap, the higher sort key is on top.
        shown.sort_by(|a, b| a.style_layer().cmp(&b.style_layer()).then_with(|| a.precedence(b)));
        Ok(shown)
    }

    /// The candidates of a style of the stack that reach into a box, which is given from the corner of a square.
    fn near(&mut self, stack_entry: usize, from: Square, extent: Extent) -> Result<Vec<Label>, Error> {
        if !self.stack_entries[stack_entry].painter.program.has_symbols() {
            return Ok(Vec::new());
        }
        let Extent { min, max } = moved(extent.grown(REACH), from.corner());
        let (first, last, mut near) = (Square::at(min, SIDE), Square::at(max, SIDE), Vec::new());
        for square in
            (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| Square { x, y, side: SIDE }))
        {
            let cell = match self.cells.get(&(stack_entry, square)) {
                Some(cell) => cell,
                None => self.cells.entry((stack_entry, square)).or_insert(Cell::get(
                    self.stack_entries[stack_entry],
                    self.lattice,
                    square,
                )?),
            };
            let numbers = cell.near(moved(extent, from.corner() - square.corner()));
            near.extend(numbers.into_iter().map(|number| Label {
                stack_entry,
                square,
                cell: cell.clone(),
                number,
            }));
        }
        Ok(near)
    }

    /// Whether a candidate is shown, if chains of a `depth` tell, and the depth that was needed.
    fn verdict(&mut self, label: &Label, depth: u8) -> Result<Option<(bool, u8)>, Error> {
        let key = (label.stack_entry, label.square, label.number);
        let mut known = self.known.get(&key).copied().unwrap_or_default();
        if depth <= known.too_shallow || known.verdict.is_some_and(|(_, needed)| needed <= depth) {
            return Ok(known.verdict.filter(|(_, needed)| *needed <= depth));
        }
        Work::tick()?;
        // In a crowd, most are in the way of one of the few that are shown, and need no look at the rest.
        let beats = |(winner, needed): &&(Label, u8)| {
            *needed < depth && winner.precedence(label).is_lt() && winner.excludes(label)
        };
        let verdict = match self.winners.iter().rev().take(RECENT).find(beats) {
            _ if !self.has_room(label) => Some((false, 1)),
            Some((_, needed)) => Some((false, needed + 1)),
            None => self.ask_around(label, depth)?,
        };
        if let Some((true, needed)) = verdict {
            self.winners.push((label.clone(), needed));
        }
        match verdict {
            Some(_) => known.verdict = verdict,
            None => known.too_shallow = depth,
        }
        self.known.insert(key, known);
        Ok(verdict)
    }

    /// Whether the picture's edge leaves it whole.
    fn has_room(&self, label: &Label) -> bool {
        self.room.is_none_or(|has_room| {
            let corner = self.lattice.corner(label.square) + self.lattice.picture.corner();
            let [min, max] = [label.candidate().ink.min, label.candidate().ink.max]
                .map(|at| corner + at * self.lattice.density());
            has_room(Extent { min, max }.grown(CLEARANCE * self.lattice.density()))
        })
    }

    /// The same, from the verdicts of all that are in its way.
    fn ask_around(&mut self, label: &Label, depth: u8) -> Result<Option<(bool, u8)>, Error> {
        let (candidate, mut verdict) = (label.candidate(), Some((true, 1)));
        if !candidate.claims.iter().any(|claim| claim.yields)
            && label.entry().solitude == 0.0
            && label.is_first_choice()
        {
            return Ok(verdict);
        }
        let extent = candidate.extent.union(Extent::around([candidate.anchor]).grown(label.entry().solitude));
        for stack_entry in (label.stack_entry..self.stack_entries.len()).rev() {
            let near = self.near(stack_entry, label.square, extent)?;
            for earlier in
                near.iter().filter(|other| other.precedence(label).is_lt() && other.excludes(label))
            {
                match self.verdict(earlier, depth - 1)? {
                    Some((true, needed)) => return Ok(Some((false, needed + 1))),
                    other => {
                        verdict =
                            verdict.zip(other).map(|((_, most), (_, needed))| (true, most.max(needed + 1)));
                    }
                }
            }
        }
        Ok(verdict)
    }
}
