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
    let mut pending = roots(program);
    while let Some(symbol) = pending.pop() {
        match symbol {
            Symbol::Function(id) if !std::mem::replace(&mut functions[id], true) => {
                add_mentions(&program.functions[id], &mut pending);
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

/// A variable with a scope counts as used here, since a neighbour may reach it.
fn roots(program: &Program) -> Vec<Symbol> {
    let mut roots: Vec<Symbol> = program.entry.map(Symbol::Function).into_iter().collect();
    roots.extend(program.exports.iter().filter_map(|export| symbol(export.address)));
    for (id, function) in program.functions.iter() {
        if function.origin.is_some() || matches!(function.kind, FunctionKind::Interrupt(_)) {
            roots.push(Symbol::Function(id));
        }
    }
    for (id, variable) in program.variables.iter() {
        if variable.storage != Storage::Constant || variable.scope.is_some() {
            roots.push(Symbol::Variable(id));
        }
    }
    roots
}

fn add_mentions(function: &Function, to: &mut Vec<Symbol>) {
    function.for_each_operand(|operand| to.extend(symbol(operand)));
    for value in function.values() {
        if let Op::Call(Callee::Function(id), _) = *function.op(value) {
            to.push(Symbol::Function(id));
        }
    }
    for block in function.blocks.values() {
        if let Terminator::Goto(id) = block.terminator {
            to.push(Symbol::Function(id));
        }
    }
}

fn symbol(operand: Operand) -> Option<Symbol> {
    match operand {
        Operand::Address(address) => Some(address.symbol),
        _ => None,
    }
}
