//! Which neighbours a subscript or a pointer can reach. These are the rules that
//! `docs/optimizer.md` promises:
//!
//! - A constant offset reaches exactly what lies there.
//! - A scalar may head a record, so its address or a subscript on it reaches every later variable
//!   of its scope. Its address also reaches the scalars of its type directly before it.
//! - An array is overrun into the variables of its element type that directly follow it, by a
//!   subscript as far as its range allows. Distant scalars that the program both reads and writes
//!   by name are passed over, and a subscript also passes over those that count through arrays.
//!
//! The search follows `attached` and heeds `aliased`, so what was once ruled out stays so.

use std::ops::Range;

use forge80_ir::{Id, IdVec, Program, Storage, Variable, VariableId};
use forge80_object::debug::Shape;
use rustc_hash::FxHashMap;

use super::usage::Usages;

/// An array whose address foreign code sees may head a record of this size, such as a file control
/// block with its record number.
const FOREIGN_RECORD: i32 = 36;
/// A scalar this far from the start of an array is no part of a record that the array heads.
const LARGEST_RECORD: i64 = 256;

/// The variables in the order in which they lie, so that attached ones are side by side.
pub(crate) struct Layout {
    pub(crate) order: Vec<VariableId>,
    pub(crate) position: IdVec<VariableId, usize>,
    /// For each position, its offset if all variables were laid end to end.
    starts: Vec<i64>,
    /// For each position, the positions that are attached to one another with it.
    chains: Vec<Range<usize>>,
}

impl Layout {
    pub(crate) fn of(program: &Program) -> Layout {
        let mut groups: Vec<Vec<VariableId>> = Vec::new();
        let mut open = FxHashMap::default();
        for (id, variable) in program.variables.iter() {
            let storage = match variable.storage {
                Storage::Discarded => continue,
                Storage::Frame(owner) => (None, Some(owner)),
                Storage::Static => (Some(0), None),
                Storage::Constant => (Some(1), None),
                Storage::Leading => (Some(2), None),
            };
            match open.get(&(storage, variable.scope)) {
                Some(&group) if variable.attached => Vec::push(&mut groups[group], id),
                _ => {
                    open.insert((storage, variable.scope), groups.len());
                    groups.push(vec![id]);
                }
            }
        }
        let position = IdVec::filled(0, program.variables.len());
        let mut layout =
            Layout { order: Vec::new(), position, starts: vec![0], chains: Vec::new() };
        for group in groups {
            let chain = layout.order.len()..layout.order.len() + group.len();
            for id in group {
                let position = layout.order.len();
                layout.position[id] = position;
                layout.starts.push(layout.starts[position] + i64::from(program.variables[id].size));
                layout.chains.push(chain.clone());
                layout.order.push(id);
            }
        }
        layout
    }

    /// The position in `id`'s chain that holds the byte at `offset` from it, or else the nearest.
    fn position_at(&self, id: VariableId, offset: i32) -> usize {
        let own = self.position[id];
        let (chain, byte) = (self.chains[own].clone(), self.starts[own] + i64::from(offset));
        let begun = self.starts[chain.clone()].partition_point(|&start| start <= byte);
        chain.start + begun.saturating_sub(1)
    }

    /// The variable that holds all `width` bytes at `offset` from `id`, and their offset in it.
    pub(crate) fn resolve(
        &self,
        id: VariableId,
        offset: i32,
        width: u16,
    ) -> Option<(VariableId, u16)> {
        let found = self.position_at(id, offset);
        let byte = self.starts[self.position[id]] + i64::from(offset);
        let offset = u16::try_from(byte - self.starts[found]).ok()?;
        (byte + i64::from(width) <= self.starts[found + 1]).then_some((self.order[found], offset))
    }

    pub(crate) fn is_last_of_chain(&self, id: VariableId) -> bool {
        self.chains[self.position[id]].end == self.position[id] + 1
    }
}

/// The positions that accesses based on one variable can touch. Each range holds its own.
#[derive(Clone)]
struct Extent {
    /// What nothing is passed over in.
    certain: Range<usize>,
    by_subscript: Range<usize>,
    by_pointer: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Way {
    Subscript,
    Pointer,
}

pub(crate) struct Reach {
    pub(crate) layout: Layout,
    /// Absent for a variable that is only accessed at constant addresses inside it.
    extents: IdVec<VariableId, Option<Extent>>,
    /// For each position, whether it is a scalar that is both read and written by name.
    is_ordinary: Vec<bool>,
    /// For each position, whether it is a scalar that counts through an array of its own run.
    is_counter: Vec<bool>,
    /// What may be the start of a heap that runs on into free memory.
    pub(crate) last_static: Option<VariableId>,
}

fn element(variable: &Variable) -> &Shape {
    match &variable.shape {
        Shape::Array(element, _) => element,
        shape => shape,
    }
}

/// Arrays of no or one element are declared to be overrun, just as scalars are.
fn is_scalar(variable: &Variable) -> bool {
    matches!(variable.shape, Shape::Byte | Shape::Word | Shape::Array(_, 0 | 1))
}

/// The variable that the back end puts last, directly before the free memory.
pub(crate) fn last_static(program: &Program) -> Option<VariableId> {
    let is_declared = |v: &Variable| v.storage == Storage::Static && v.scope.is_some();
    program.variables.values().rposition(is_declared).map(VariableId::new)
}

/// For each position, the neighbours that are all alike with it.
fn runs(layout: &Layout, alike: impl Fn(VariableId, VariableId) -> bool) -> Vec<Range<usize>> {
    let mut runs = Vec::with_capacity(layout.order.len());
    for run in layout.order.chunk_by(|&a, &b| !layout.is_last_of_chain(a) && alike(a, b)) {
        let start = runs.len();
        runs.resize(start + run.len(), start..start + run.len());
    }
    runs
}

fn cover(range: &mut Range<usize>, position: usize) {
    *range = range.start.min(position)..range.end.max(position + 1);
}

impl Reach {
    /// `counters` pairs scalars with the arrays that they count through.
    pub(crate) fn of(
        program: &Program,
        usages: &Usages,
        counters: &[(VariableId, VariableId)],
    ) -> Reach {
        let variables = &program.variables;
        let layout = Layout::of(program);
        let typed = runs(&layout, |a, b| element(&variables[a]) == element(&variables[b]));
        let scalars = runs(&layout, |a, b| {
            is_scalar(&variables[a]) && variables[a].shape == variables[b].shape
        });
        let mut is_counter = vec![false; layout.order.len()];
        for &(counter, array) in counters.iter().filter(|pair| is_scalar(&variables[pair.0])) {
            let own = layout.position[counter];
            is_counter[own] |= (typed[own].start..own).contains(&layout.position[array]);
        }
        let is_ordinary = layout.order.iter().map(|&id| {
            let usage = &usages.variables[id];
            is_scalar(&variables[id]) && usage.is_read && usage.is_written
        });
        let is_ordinary = is_ordinary.collect();
        let rules = Rules { program, usages, layout: &layout, typed, scalars };
        let mut extents: IdVec<_, _> = variables.ids().map(|id| rules.extent(id)).collect();
        for (one, other) in usages.measured.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            if let Some(extent) = &mut extents[one]
                && layout.chains[layout.position[one]].contains(&layout.position[other])
            {
                cover(&mut extent.certain, layout.position[other]);
            }
        }
        Reach { layout, extents, is_ordinary, is_counter, last_static: last_static(program) }
    }

    /// What can be reached from a variable, in order. It is empty if the variable is only
    /// accessed at constant addresses inside it.
    pub(crate) fn from(&self, id: VariableId, way: Way) -> impl Iterator<Item = VariableId> {
        let (layout, own) = (&self.layout, self.layout.position[id]);
        let (certain, overrun) = match (self.extents[id].clone(), way) {
            (Some(extent), Way::Subscript) => (extent.certain, extent.by_subscript),
            (Some(extent), Way::Pointer) => (extent.certain, extent.by_pointer),
            (None, _) => (own..own, own..own),
        };
        let is_passed_over = move |position: usize| {
            self.is_ordinary[position]
                && layout.starts[position] - layout.starts[own] >= LARGEST_RECORD
                || self.is_counter[position] && way == Way::Subscript
        };
        let before = overrun.start..certain.start;
        let after = (certain.end..overrun.end).filter(move |&position| !is_passed_over(position));
        before.chain(certain).chain(after).map(|position| layout.order[position])
    }
}

struct Rules<'a> {
    program: &'a Program,
    usages: &'a Usages,
    layout: &'a Layout,
    /// Runs of one element type.
    typed: Vec<Range<usize>>,
    /// Runs of scalars of one type.
    scalars: Vec<Range<usize>>,
}

impl Rules<'_> {
    fn extent(&self, id: VariableId) -> Option<Extent> {
        let (usage, layout) = (&self.usages.variables[id], self.layout);
        if !usage.escapes && usage.subscripted.is_none() && usage.spelled.is_none() {
            return None;
        }
        let own = layout.position[id]..layout.position[id] + 1;
        let mut extent =
            Extent { certain: own.clone(), by_subscript: own.clone(), by_pointer: own.clone() };
        if let Some((least, greatest)) = usage.spelled {
            cover(&mut extent.certain, layout.position_at(id, least));
            cover(&mut extent.certain, layout.position_at(id, greatest));
        }
        // A constant offset may have led into another variable, whose rules then apply too.
        for from in [own.start, extent.certain.end - 1] {
            let is_scalar = is_scalar(&self.program.variables[layout.order[from]]);
            let last = if is_scalar { layout.chains[from].end } else { self.typed[from].end } - 1;
            if usage.escapes {
                cover(if is_scalar { &mut extent.certain } else { &mut extent.by_pointer }, last);
                cover(&mut extent.by_pointer, self.scalars[from].start);
            }
            if let Some(offset) = usage.subscripted {
                let range = if is_scalar { &mut extent.certain } else { &mut extent.by_subscript };
                cover(range, layout.position_at(id, offset.max(0)).min(last));
            }
        }
        if usage.escapes && self.usages.has_foreign_code {
            cover(&mut extent.by_pointer, layout.position_at(id, FOREIGN_RECORD - 1));
        }
        Some(extent)
    }
}
