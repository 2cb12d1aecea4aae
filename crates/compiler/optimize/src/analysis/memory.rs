//! Divides memory into cells, and tells which of them a load or a store can touch.
//!
//! Each byte or word that is accessed at a constant address is a cell of its own, a slot. The rest
//! of a variable is one more cell, and so is everything outside the program's variables.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use forge80_ir::{
    Function, FunctionId, IdVec, Operand, Program, Storage, Symbol, Type, Variable, VariableId,
};

use super::reach::Reach;
use super::usage::{Usages, Users, base};
use crate::edit::width;

pub(crate) type Cell = usize;
pub(crate) type Cells = FixedBitSet;

/// Free memory, absolute addresses and other modules' variables.
const ELSEWHERE: Cell = 0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Footprint {
    /// All of this cell and nothing else.
    Slot(Cell),
    /// Some of a variable, or of the neighbours that it reaches.
    Around(VariableId),
    /// Anything whose address has escaped, or a device.
    Unknown,
}

#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub(crate) variable: VariableId,
    pub(crate) offset: u16,
    pub(crate) ty: Type,
}

pub(crate) struct Memory {
    slots: Vec<Option<Slot>>,
    /// Each variable's slots by rising offset, then its other bytes.
    own: IdVec<VariableId, Range<Cell>>,
    /// Absent for a variable that is only accessed in its slots.
    around: IdVec<VariableId, Option<Cells>>,
    pub(crate) escaped: Cells,
    /// What only one function can touch.
    pub(crate) private: IdVec<FunctionId, Cells>,
    /// What each activation of a function has for itself.
    pub(crate) frames: Cells,
    /// What may hold something other than its initial value.
    written: Cells,
    pub(crate) has_foreign_code: bool,
}

impl Memory {
    pub(crate) fn new(program: &Program, usages: &Usages, reach: &Reach) -> Memory {
        let mut slots = vec![None];
        let mut own = IdVec::filled(0..0, program.variables.len());
        let mut is_irregular = IdVec::filled(false, program.variables.len());
        for &id in &reach.layout.order {
            let first = slots.len();
            let accesses = &usages.variables[id].slots;
            is_irregular[id] = !add_cells(&mut slots, id, &program.variables[id], accesses);
            own[id] = first..slots.len();
        }
        let none = Cells::with_capacity(slots.len());
        let mut memory = Memory {
            slots,
            own,
            around: IdVec::filled(None, program.variables.len()),
            escaped: none.clone(),
            private: IdVec::filled(none.clone(), program.functions.len()),
            frames: none.clone(),
            written: none,
            has_foreign_code: usages.has_foreign_code,
        };
        memory.find_surroundings(program, usages, reach, &is_irregular);
        memory.find_owners(program, usages, reach);
        memory
    }

    fn find_surroundings(
        &mut self,
        program: &Program,
        usages: &Usages,
        reach: &Reach,
        is_irregular: &IdVec<VariableId, bool>,
    ) {
        let order = &reach.layout.order;
        let (mut aliased, mut overrunnable) = (self.no_cells(), self.no_cells());
        for (position, &id) in order.iter().enumerate() {
            let is_aliased = program.variables[id].aliased;
            aliased.set_range(self.own[id].clone(), is_aliased);
            overrunnable
                .set_range(self.own[id].clone(), is_aliased && !reach.is_subscript[position]);
        }
        self.escaped.insert(ELSEWHERE);
        for &id in order.iter().filter(|&&id| is_irregular[id] || reach.extents[id].is_some()) {
            let mut cells = self.no_cells();
            cells.insert_range(self.own[id].clone());
            if let Some(extent) = &reach.extents[id] {
                for (positions, open) in
                    [(&extent.whole, &aliased), (&extent.overrun, &overrunnable)]
                {
                    let (first, last) = (order[positions.start], order[positions.end - 1]);
                    let mut part = self.no_cells();
                    part.insert_range(self.own[first].start..self.own[last].end);
                    part.intersect_with(open);
                    cells.union_with(&part);
                }
                let last = extent.whole.end.max(extent.overrun.end) - 1;
                let is_open = usages.variables[id].may_overrun(program.variables[id].size);
                cells.set(ELSEWHERE, is_open && Some(order[last]) == reach.last_static);
            }
            if usages.variables[id].escapes {
                self.escaped.union_with(&cells);
            }
            self.around[id] = Some(cells);
        }
        for &id in order {
            if program.variables[id].storage == Storage::Leading {
                self.escaped.insert_range(self.own[id].clone());
                self.written.insert_range(self.own[id].clone());
            }
        }
        for (id, _) in usages.variables.iter().filter(|(_, usage)| usage.is_subtracted) {
            self.around[id].iter_mut().for_each(|cells| cells.union_with(&self.escaped));
        }
    }

    fn find_owners(&mut self, program: &Program, usages: &Usages, reach: &Reach) {
        for &id in &reach.layout.order {
            let (variable, usage) = (&program.variables[id], &usages.variables[id]);
            let own = self.own[id].clone();
            if let (Users::One(user), false) = (usage.users, variable.aliased) {
                self.private[user].insert_range(own.clone());
            }
            self.frames.set_range(own.clone(), matches!(variable.storage, Storage::Frame(_)));
            match &self.around[id] {
                _ if !usage.is_written => {}
                Some(cells)
                    if usage.is_overwritten || usage.spelled.is_some() || usage.is_subtracted =>
                {
                    self.written.union_with(cells);
                }
                _ => self.written.insert_range(own),
            }
        }
        if usages.has_pointer_stores || usages.has_foreign_code {
            self.written.union_with(&self.escaped);
        }
    }

    pub(crate) fn no_cells(&self) -> Cells {
        Cells::with_capacity(self.slots.len())
    }

    pub(crate) fn all_cells(&self) -> Cells {
        let mut cells = self.no_cells();
        cells.insert_range(..);
        cells
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.slots.len()
    }

    pub(crate) fn slot(&self, cell: Cell) -> Option<Slot> {
        self.slots[cell]
    }

    /// Whether a variable keeps its initial value for good.
    pub(crate) fn is_read_only(&self, id: VariableId) -> bool {
        !self.written.contains_any_in_range(self.own[id].clone())
    }

    pub(crate) fn footprint(&self, function: &Function, address: Operand, ty: Type) -> Footprint {
        let Some((Symbol::Variable(id), offset)) =
            base(function, address).map(|base| (base.symbol, base.offset))
        else {
            return Footprint::Unknown;
        };
        let own = &self.slots[self.own[id].clone()];
        let index = own.partition_point(|slot| slot.is_some_and(|slot| slot.offset < offset));
        match own.get(index) {
            Some(Some(slot)) if (slot.offset, slot.ty, address.value()) == (offset, ty, None) => {
                Footprint::Slot(self.own[id].start + index)
            }
            _ => Footprint::Around(id),
        }
    }

    fn cells(&self, footprint: Footprint) -> Result<&Cells, Cell> {
        match footprint {
            Footprint::Slot(cell) => Err(cell),
            Footprint::Around(id) => {
                Ok(self.around[id].as_ref().expect("no access is newer than the analysis"))
            }
            Footprint::Unknown => Ok(&self.escaped),
        }
    }

    pub(crate) fn add(&self, footprint: Footprint, to: &mut Cells) {
        match self.cells(footprint) {
            Ok(cells) => to.union_with(cells),
            Err(cell) => to.insert(cell),
        }
    }

    pub(crate) fn touches(&self, footprint: Footprint, set: &Cells) -> bool {
        match self.cells(footprint) {
            Ok(cells) => !cells.is_disjoint(set),
            Err(cell) => set.contains(cell),
        }
    }

    pub(crate) fn overlap(&self, a: Footprint, b: Footprint) -> bool {
        match (self.cells(a), self.cells(b)) {
            (Ok(cells), _) => self.touches(b, cells),
            (_, Ok(cells)) => self.touches(a, cells),
            (Err(a), Err(b)) => a == b,
        }
    }
}

/// Tells whether every one of `accesses` became a slot. Where two overlap, a word is preferred.
fn add_cells(
    cells: &mut Vec<Option<Slot>>,
    id: VariableId,
    variable: &Variable,
    accesses: &[(u16, Type)],
) -> bool {
    let mut accesses = accesses.to_vec();
    accesses.sort_unstable_by_key(|&(offset, ty)| (offset, std::cmp::Reverse(ty)));
    accesses.dedup();
    let (first, mut end, mut covered) = (cells.len(), 0, 0);
    for &(offset, ty) in &accesses {
        if offset >= end {
            cells.push(Some(Slot { variable: id, offset, ty }));
            end = offset + width(ty);
            covered += width(ty);
        }
    }
    let is_regular = cells.len() - first == accesses.len();
    if covered < variable.size {
        cells.push(None);
    }
    is_regular
}
