//! Puts the functions in the order of the source, which an origin makes visible.

use forge80_ir::{
    Address, Callee, Datum, Function, FunctionId, Id, IdVec, Op, Operand, Program, Storage, Symbol,
    Terminator,
};
use forge80_object::debug::Location;

use crate::syntax::Order;

struct Renumbering(IdVec<FunctionId, FunctionId>);

pub(super) fn functions(program: &mut Program, orders: &IdVec<FunctionId, Order>) {
    let mut sorted: Vec<_> = orders.ids().collect();
    sorted.sort_by_key(|&id| orders[id]);
    let mut new = Renumbering(orders.ids().collect());
    for (index, &id) in sorted.iter().enumerate() {
        new.0[id] = FunctionId::new(index);
    }
    let empty = || Function::new("", forge80_ir::FunctionKind::Discarded, None);
    let moved = sorted.iter().map(|&id| std::mem::replace(&mut program.functions[id], empty()));
    program.functions = moved.collect();

    program.functions.values_mut().for_each(|function| new.function(function));
    program.entry.iter_mut().for_each(|id| new.id(id));
    program.exports.iter_mut().for_each(|export| new.operand(&mut export.address));
    program.names.iter_mut().for_each(|name| new.location(&mut name.location));
    for variable in program.variables.values_mut() {
        if let Storage::Frame(owner) = &mut variable.storage {
            new.id(owner);
        }
        for datum in &mut variable.initial {
            if let Datum::Address(address) = datum {
                new.address(address);
            }
        }
    }
}

impl Renumbering {
    fn id(&self, id: &mut FunctionId) {
        *id = self.0[*id];
    }

    fn address(&self, address: &mut Address) {
        if let Symbol::Function(id) = &mut address.symbol {
            self.id(id);
        }
    }

    fn operand(&self, operand: &mut Operand) {
        if let Operand::Address(address) = operand {
            self.address(address);
        }
    }

    fn location(&self, location: &mut Location<Operand>) {
        match location {
            Location::Static(address) => self.operand(address),
            Location::Based(pointer) => self.location(pointer),
            Location::Frame(_) | Location::Unavailable => {}
        }
    }

    fn function(&self, function: &mut Function) {
        for instruction in function.instructions.values_mut() {
            instruction.op.for_each_operand_mut(|operand| self.operand(operand));
            if let Op::Call(Callee::Function(id), _) = &mut instruction.op {
                self.id(id);
            }
        }
        for block in function.blocks.values_mut() {
            block.terminator.for_each_operand_mut(|operand| self.operand(operand));
            if let Terminator::Goto(id) = &mut block.terminator {
                self.id(id);
            }
        }
    }
}
