//! Finds the variables that count through arrays: subscripts, and the bounds they are held to.

use forge80_ir::{Address, Function, IdVec, Op, Operand, Program, Relation, Symbol, VariableId};

use super::usage::base_variable;
use crate::edit::FunctionExt;

/// How deep in an expression a variable may stand.
const DEEPEST: u32 = 6;

/// Each counter with an array that it counts through. Variables must still be in memory.
pub(crate) fn counters(program: &Program) -> Vec<(VariableId, VariableId)> {
    let mut pairs = Vec::new();
    let mut arrays: IdVec<VariableId, Vec<VariableId>> =
        IdVec::filled(Vec::new(), program.variables.len());
    for function in program.functions.values() {
        let mut own = Vec::new();
        for value in function.values() {
            if let Op::Load(_, address @ Operand::Value(_))
            | Op::Store(_, address @ Operand::Value(_), _) = *function.op(value)
                && let Some((array, _)) = base_variable(function, address)
            {
                own.extend(loaded(function, address).into_iter().map(|counter| (counter, array)));
            }
        }
        own.sort_unstable();
        own.dedup();
        own.iter().for_each(|&(counter, array)| arrays[counter].push(array));
        for value in function.values() {
            if let Op::Compare(Relation::Lt | Relation::Ge, a, b) = *function.op(value) {
                let (a, b) = (loaded(function, a), loaded(function, b));
                for (counters, bounds) in [(&a, &b), (&b, &a)] {
                    for &array in counters.iter().flat_map(|&counter| &arrays[counter]) {
                        pairs.extend(bounds.iter().map(|&bound| (bound, array)));
                    }
                }
            }
        }
        own.iter().for_each(|&(counter, _)| arrays[counter].clear());
        pairs.append(&mut own);
    }
    pairs
}

/// The variables that an expression reads by name.
fn loaded(function: &Function, expression: Operand) -> Vec<VariableId> {
    let mut found = Vec::new();
    let mut pending = vec![(expression, DEEPEST)];
    while let Some((operand, depth)) = pending.pop() {
        match function.definition(operand) {
            Some(&Op::Load(_, Operand::Address(Address { symbol: Symbol::Variable(id), .. }))) => {
                found.push(id)
            }
            Some(op) if op.is_pure() && depth > 0 => {
                op.for_each_operand(|part| pending.push((part, depth - 1)))
            }
            _ => {}
        }
    }
    found
}
