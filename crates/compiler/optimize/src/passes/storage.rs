//! Frees variables from their neighbours, wherever [`Reach`] shows that no program can tell.

use forge80_ir::{
    Address, Function, IdVec, Op, Operand, Program, Storage, Symbol, Type, VariableId,
};
use forge80_object::debug::Shape;

use crate::analysis::memory::Memory;
use crate::analysis::reach::{Layout, Reach};
use crate::analysis::usage::{Usages, Users, signed};
use crate::edit::{FunctionExt, width};

/// Clears `attached` and `aliased` where it can, discards unused variables, and describes what is
/// left.
pub(crate) fn run(program: &mut Program) -> Memory {
    resolve_constant_overruns(program);
    let usages = Usages::of(program);
    let reach = Reach::of(program, &usages);
    let count = reach.layout.order.len();
    let (mut reached, mut overrun) = (Spans::new(count), Spans::new(count));
    let mut joined = Spans::new(count);
    for extent in reach.extents.values().flatten() {
        reached.add(extent.whole.clone());
        overrun.add(extent.overrun.clone());
        joined.add(extent.whole.start + 1..extent.whole.end);
        joined.add(extent.overrun.start + 1..extent.overrun.end);
    }
    let [reached, overrun, joined] = [reached, overrun, joined].map(Spans::covered);
    for (position, &id) in reach.layout.order.iter().enumerate() {
        let variable = &mut program.variables[id];
        if variable.storage == Storage::Leading {
            continue;
        }
        variable.attached &= joined[position];
        variable.aliased &= reached[position] || overrun[position] && !reach.is_subscript[position];
        let is_used =
            reached[position] || overrun[position] || usages.variables[id].users != Users::None;
        // Without the last variable, another would seem to be the start of a heap.
        if !is_used && Some(id) != reach.last_static {
            variable.storage = Storage::Discarded;
        }
        if !is_used {
            variable.initial.clear();
            variable.up_to_date = false;
        }
    }
    Memory::new(program, &usages, &reach)
}

/// Tells which positions lie in any of a number of ranges.
struct Spans(Vec<usize>);

impl Spans {
    fn new(count: usize) -> Spans {
        Spans(vec![0; count + 1])
    }

    fn add(&mut self, range: std::ops::Range<usize>) {
        self.0[range.start] = self.0[range.start].max(range.end);
    }

    fn covered(self) -> Vec<bool> {
        let mut end = 0;
        let ends = self.0.into_iter().enumerate();
        ends.map(|(position, own)| {
            end = end.max(own);
            position < end
        })
        .collect()
    }
}

/// Makes an access at a constant offset outside its variable name the variable that lies there.
fn resolve_constant_overruns(program: &mut Program) {
    let layout = Layout::of(program);
    let sizes: IdVec<VariableId, u16> = program.variables.values().map(|v| v.size).collect();
    for function in program.functions.values_mut() {
        for value in function.values().collect::<Vec<_>>() {
            let Some(ty) = accessed_type(function, value.into()) else { continue };
            if let Op::Load(_, Operand::Address(address))
            | Op::Store(_, Operand::Address(address), _) = &mut function.instructions[value].op
                && let Symbol::Variable(id) = address.symbol
                && address.offset.saturating_add(width(ty)) > sizes[id]
                && let Some((found, offset)) =
                    layout.resolve(id, signed(address.offset, sizes[id]), width(ty))
            {
                *address = Address { symbol: Symbol::Variable(found), offset };
            }
        }
    }
}

fn accessed_type(function: &Function, access: Operand) -> Option<Type> {
    match *function.definition(access)? {
        Op::Load(..) => function.type_of(access),
        Op::Store(_, _, data) => function.type_of(data),
        _ => None,
    }
}

/// Gives a spare element to each array that may be overrun and has lost its neighbour, so that a
/// store just past its end, harmless where the variables lay in order, is harmless still.
pub(crate) fn cushion_arrays(program: &mut Program) {
    let usages = Usages::of(program);
    let reach = Reach::of(program, &usages);
    let mut is_exposed = IdVec::filled(false, program.variables.len());
    for (id, usage) in usages.variables.iter() {
        let Some(extent) = &reach.extents[id] else { continue };
        let end = extent.whole.end.max(extent.overrun.end);
        let (variable, last) = (&program.variables[id], reach.layout.order[end - 1]);
        let may_be_filled = usage.escapes && variable.initial.is_empty();
        if matches!(variable.shape, Shape::Array(..)) && (usage.is_overwritten || may_be_filled) {
            is_exposed[last] |= last == id && reach.layout.is_last_of_chain(id);
        }
    }
    for id in is_exposed.ids().filter(|&id| is_exposed[id] && Some(id) != reach.last_static) {
        let variable = &mut program.variables[id];
        if let (Shape::Array(element, _), Storage::Static) = (&variable.shape, variable.storage) {
            variable.size = variable.size.saturating_add(element.size().min(2) as u16);
        }
    }
}
