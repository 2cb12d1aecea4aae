//! What the machine holds at one point of the code being chosen.
//!
//! Every live variable is in its home unless a cell marked dirty has it, so a state stays small
//! however many variables there are.

use forge80_isa::{Pair, Reg, RegSet};

use crate::lir::{Atom, Var, Word};

/// A set of cells: the registers by their number, then the cursor, then the stack.
pub(crate) type Cells = u16;

/// The variable that the zero, sign and parity flags describe. It takes the place of M.
const STATUS: usize = Reg::M as usize;
const CURSOR: usize = 8;
const STACK: usize = 10;
pub(crate) const DEEPEST_STACK: u8 = 3;

pub(crate) const REGISTERS: Cells = 0xFF & !(1 << STATUS);
pub(crate) const CURSOR_CELLS: Cells = 3 << CURSOR;
pub(crate) const STACK_CELLS: Cells = !0 << STACK;
pub(crate) const A: Cells = cell(Reg::A);
pub(crate) const DE: Cells = cell(Reg::D) | cell(Reg::E);
pub(crate) const HL: Cells = cell(Reg::H) | cell(Reg::L);
pub(crate) const PAIRS: [Pair; 3] = [Pair::Hl, Pair::De, Pair::Bc];

pub(crate) const fn cell(reg: Reg) -> Cells {
    1 << reg as u16
}

/// Of BC, DE or HL.
pub(crate) const fn cells_of(pair: Pair) -> Cells {
    3 << (2 * pair as u16)
}

pub(crate) fn cells_in(set: RegSet) -> Cells {
    Reg::ALL.into_iter().filter(|&reg| set.has(reg)).map(cell).sum::<Cells>() & REGISTERS
}

pub(crate) fn low_of(pair: Pair) -> Reg {
    Reg::ALL[2 * pair as usize + 1]
}

pub(crate) fn high_of(pair: Pair) -> Reg {
    Reg::ALL[2 * pair as usize]
}

pub(crate) fn pair_of(reg: Reg) -> Pair {
    [Pair::Bc, Pair::De, Pair::Hl, Pair::Psw][reg as usize / 2]
}

/// The registers of a set: A, then those that are most often wanted for something else.
pub(crate) fn registers(mut cells: Cells) -> impl Iterator<Item = Reg> {
    cells &= REGISTERS;
    std::iter::from_fn(move || {
        let index = cells.checked_ilog2()?;
        cells ^= 1 << index;
        Some(Reg::ALL[index as usize])
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct State {
    cells: [Atom; 16],
    dirty: Cells,
    /// When not zero, HL is this far past the pointer in the cursor, and holds nothing else.
    pub(crate) skew: i8,
    pub(crate) depth: u8,
}

impl State {
    pub(crate) const EMPTY: State =
        State { cells: [Atom::UNKNOWN; 16], dirty: 0, skew: 0, depth: 0 };

    pub(crate) fn get(&self, reg: Reg) -> Atom {
        self.cells[reg as usize]
    }

    fn word_at(&self, index: usize) -> Word {
        Word { high: self.cells[index], low: self.cells[index + 1] }
    }

    pub(crate) fn pair(&self, pair: Pair) -> Word {
        self.word_at(2 * pair as usize)
    }

    pub(crate) fn pair_holding(&self, word: Word) -> Option<Pair> {
        PAIRS.into_iter().find(|&pair| self.pair(pair) == word)
    }

    pub(crate) fn cursor(&self) -> Word {
        self.word_at(CURSOR)
    }

    /// Counted from the bottom.
    pub(crate) fn stacked(&self, level: u8) -> Word {
        self.word_at(STACK + 2 * usize::from(level))
    }

    pub(crate) fn top(&self) -> Option<Word> {
        self.depth.checked_sub(1).map(|level| self.stacked(level))
    }

    pub(crate) fn status(&self) -> Atom {
        self.cells[STATUS]
    }

    pub(crate) fn set_status(&mut self, atom: Atom) {
        self.cells[STATUS] = atom;
    }

    #[inline]
    fn matching(&self, atom: Atom) -> Cells {
        // The search spends its time here. The multiplication gathers the low bits of eight bytes.
        let gather = |bytes: u64| (bytes.wrapping_mul(0x0102_0408_1020_4080) >> 56) as Cells;
        let mut equal = [0; 16];
        for (is_equal, held) in equal.iter_mut().zip(&self.cells) {
            *is_equal = u8::from(held.bits() == atom.bits());
        }
        let equal = u128::from_le_bytes(equal);
        gather(equal as u64) | gather((equal >> 64) as u64) << 8
    }

    #[inline]
    pub(crate) fn holders(&self, atom: Atom) -> Cells {
        self.matching(atom) & !(1 << STATUS)
    }

    pub(crate) fn register_with(&self, atom: Atom, among: Cells) -> Option<Reg> {
        registers(self.holders(atom) & among).next()
    }

    pub(crate) fn dirty(&self) -> Cells {
        self.dirty
    }

    pub(crate) fn is_dirty(&self, atom: Atom) -> bool {
        self.dirty != 0 && self.holders(atom) & self.dirty != 0
    }

    /// Each cell that holds something, as a set of one.
    pub(crate) fn contents(&self) -> impl Iterator<Item = (Cells, Atom)> + use<> {
        let (cells, mut filled) = (self.cells, !self.matching(Atom::UNKNOWN) & !(1 << STATUS));
        std::iter::from_fn(move || {
            let index = filled.checked_ilog2()?;
            filled ^= 1 << index;
            Some((1 << index, cells[index as usize]))
        })
    }

    /// How many different variables are not in their homes.
    pub(crate) fn dirty_count(&self) -> usize {
        let is_first = |&(cell, atom): &(Cells, Atom)| {
            cell & self.dirty != 0 && self.holders(atom) < cell << 1
        };
        self.contents().filter(is_first).count()
    }

    fn put(&mut self, index: usize, atom: Atom, dirty: bool) {
        self.cells[index] = atom;
        self.dirty = self.dirty & !(1 << index) | Cells::from(dirty) << index;
    }

    fn copy_cell(&mut self, to: usize, from: usize) {
        self.put(to, self.cells[from], self.dirty >> from & 1 == 1);
    }

    fn move_word(&mut self, to: usize, from: usize) {
        for half in 0..2 {
            self.copy_cell(to + half, from + half);
            self.put(from + half, Atom::UNKNOWN, false);
        }
    }

    fn swap_words(&mut self, a: usize, b: usize) {
        let before = *self;
        for (to, from) in [(a, b), (a + 1, b + 1), (b, a), (b + 1, a + 1)] {
            self.put(to, before.cells[from], before.dirty >> from & 1 == 1);
        }
    }

    /// Puts in a constant, or a variable that its home has too.
    pub(crate) fn set(&mut self, reg: Reg, atom: Atom) {
        self.put(reg as usize, atom, false);
    }

    pub(crate) fn set_pair(&mut self, pair: Pair, word: Word) {
        self.set(low_of(pair), word.low);
        self.set(high_of(pair), word.high);
    }

    pub(crate) fn copy(&mut self, to: Reg, from: Reg) {
        self.copy_cell(to as usize, from as usize);
    }

    /// Gives a variable a new value, which only `reg` has.
    pub(crate) fn define(&mut self, reg: Reg, var: Var) {
        self.forget(var);
        self.put(reg as usize, var.into(), true);
    }

    pub(crate) fn define_pair(&mut self, pair: Pair, [low, high]: [Var; 2]) {
        self.define(low_of(pair), low);
        self.define(high_of(pair), high);
    }

    pub(crate) fn forget(&mut self, var: Var) {
        self.dirty &= !self.matching(var.into());
        for held in &mut self.cells {
            *held = if *held == var.into() { Atom::UNKNOWN } else { *held };
        }
    }

    pub(crate) fn retain(&mut self, is_live: impl Fn(Var) -> bool) {
        for var in self.cells.into_iter().filter_map(Atom::var).filter(|&var| !is_live(var)) {
            self.forget(var);
        }
        self.tidy_cursor();
    }

    pub(crate) fn mark_clean(&mut self, atom: Atom) {
        self.dirty &= !self.holders(atom);
    }

    pub(crate) fn mark_dirty(&mut self, atom: Atom) {
        self.dirty |= self.holders(atom);
    }

    pub(crate) fn clobber(&mut self, cells: Cells) {
        if cells & HL != 0 {
            self.drop_cursor();
        }
        registers(cells).for_each(|reg| self.set(reg, Atom::UNKNOWN));
    }

    pub(crate) fn exchange_de_with_hl(&mut self) {
        self.swap_words(Reg::D as usize, Reg::H as usize);
    }

    pub(crate) fn exchange_top_with_hl(&mut self) {
        self.swap_words(STACK + 2 * usize::from(self.depth - 1), Reg::H as usize);
    }

    /// Notes that HL now lies `skew` past the pointer that it or the cursor held.
    pub(crate) fn set_skew(&mut self, skew: i8) {
        if self.skew == 0 && skew != 0 {
            self.move_word(CURSOR, Reg::H as usize);
            if !self.cells[CURSOR].is_var() {
                self.copy_cell(Reg::H as usize, CURSOR);
            }
        } else if self.skew != 0 && skew == 0 {
            self.move_word(Reg::H as usize, CURSOR);
        }
        self.skew = skew;
    }

    pub(crate) fn drop_cursor(&mut self) {
        self.skew = 0;
        (CURSOR..STACK).for_each(|index| self.put(index, Atom::UNKNOWN, false));
    }

    pub(crate) fn tidy_cursor(&mut self) {
        if self.skew != 0 && !self.cursor().halves().iter().any(|half| half.is_var()) {
            self.drop_cursor();
        }
    }

    pub(crate) fn push_word(&mut self, word: Word) {
        let index = STACK + 2 * usize::from(self.depth);
        self.put(index, word.high, self.is_dirty(word.high));
        self.put(index + 1, word.low, self.is_dirty(word.low));
        self.depth += 1;
    }

    pub(crate) fn push(&mut self, pair: Pair) {
        self.push_word(match pair {
            Pair::Psw => Word { high: self.get(Reg::A), low: Atom::UNKNOWN },
            _ => self.pair(pair),
        });
    }

    pub(crate) fn pop(&mut self, pair: Pair) {
        self.depth -= 1;
        let index = STACK + 2 * usize::from(self.depth);
        if pair == Pair::Psw {
            self.copy_cell(Reg::A as usize, index);
            (index..index + 2).for_each(|index| self.put(index, Atom::UNKNOWN, false));
        } else {
            self.move_word(2 * pair as usize, index);
        }
    }

    /// Keeps what holds in both states.
    pub(crate) fn meet(&mut self, other: &State) {
        for index in 0..16 {
            let same = self.cells[index] == other.cells[index];
            let dirty = same && (self.dirty | other.dirty) >> index & 1 == 1;
            self.put(index, if same { self.cells[index] } else { Atom::UNKNOWN }, dirty);
        }
    }

    pub(crate) fn fingerprint(&self) -> u32 {
        let weighted =
            (0u32..).zip(self.cells).map(|(index, atom)| atom.bits().rotate_left(2 * index));
        weighted.fold(u32::from(self.dirty), u32::wrapping_add)
    }
}
