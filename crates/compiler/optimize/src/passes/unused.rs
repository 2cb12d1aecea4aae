//! Discards the functions that nothing can reach, with the constants that only they named.

use forge80_ir::{
    Callee, Datum, Function, FunctionId, FunctionKind, IdVec, Op, Operand, Program, Storage,
    Symbol, Terminator, VariableId,
};

use crate::edit::FunctionExt;

pub(crate) fn run(program: &mut Program) {
    let (functions, variables) = used(program);
    for id in functions.ids().filter(|&id| !functions[id]) {
        let function = &mut program.functions[id];
        *function =
            Function::new(std::mem::take(&mut function.name), FunctionKind::Discarded, None);
    }
    for id in variables.ids().filter(|&id| !variables[id]) {
        let variable = &mut program.variables[id];
        variable.storage = Storage::Discarded;
        variable.initial.clear();
    }
}

fn used(program: &Program) -> (IdVec<FunctionId, bool>, IdVec<VariableId, bool>) {
    let mut functions = IdVec::filled(false, program.functions.len());
    let mut variables = IdVec::filled(false, program.variables.len());
    let mut pending: Vec<Symbol> = program.entry.map(Symbol::Function).into_iter().collect();
    let name = |pending: &mut Vec<Symbol>, operand| {
        if let Operand::Address(address) = operand {
            pending.push(address.symbol);
        }
    };
    program.exports.iter().for_each(|export| name(&mut pending, export.address));
    for (id, function) in program.functions.iter() {
        if function.origin.is_some() || matches!(function.kind, FunctionKind::Interrupt(_)) {
            pending.push(Symbol::Function(id));
        }
    }
    for (id, variable) in program.variables.iter() {
        if variable.storage != Storage::Constant || variable.scope.is_some() {
            pending.push(Symbol::Variable(id));
        }
    }
    while let Some(symbol) = pending.pop() {
        match symbol {
            Symbol::Function(id) if !std::mem::replace(&mut functions[id], true) => {
                let function = &program.functions[id];
                function.for_each_operand(|operand| name(&mut pending, operand));
                for block in function.blocks.values() {
                    for &value in &block.body {
                        if let Op::Call(Callee::Function(id), _) = function.instructions[value].op {
                            pending.push(Symbol::Function(id));
                        }
                    }
                    if let Terminator::Goto(id) = block.terminator {
                        pending.push(Symbol::Function(id));
                    }
                }
            }
            Symbol::Variable(id) if !std::mem::replace(&mut variables[id], true) => {
                for datum in &program.variables[id].initial {
                    if let Datum::Address(address) = datum {
                        pending.push(address.symbol);
                    }
                }
            }
            _ => {}
        }
    }
    for (id, variable) in program.variables.iter() {
        if let Storage::Frame(owner) = variable.storage {
            variables[id] = functions[owner];
        }
    }
    (functions, variables)
}
