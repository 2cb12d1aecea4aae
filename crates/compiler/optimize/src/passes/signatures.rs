//! Fits the parameters and the result of each private function to what its calls really need.

use forge80_ir::{
    Address, BinaryOp, Callee, Function, FunctionId, IdVec, Op, Operand, Program, Relation,
    Storage, Symbol, Terminator, Type, UnaryOp, Value,
};

use super::narrow::narrow_parameter;
use crate::analysis::calls::{Calls, Site};
use crate::analysis::demand::demanded_bits;
use crate::edit::builder::Builder;
use crate::edit::{FunctionExt, Node, Replacements};

#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    Same,
    /// It is unused, or always this constant.
    Dropped(Operand),
    Byte,
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Same,
    Dropped,
    Byte,
    /// Whether any of these bits is set.
    Test(u16),
}

#[derive(Clone)]
struct Change {
    parameters: Vec<Parameter>,
    result: Outcome,
}

/// How a function uses its values.
struct Needs {
    bits: IdVec<Value, u16>,
    /// Whether anything is done with a value but to compare it with zero.
    exact: IdVec<Value, bool>,
}

impl Needs {
    fn of(function: &Function) -> Needs {
        let mut others = function.use_counts();
        for value in function.values() {
            if let Op::Compare(
                Relation::Eq | Relation::Ne,
                Operand::Value(tested),
                Operand::Byte(0),
            ) = *function.op(value)
            {
                others[tested] -= 1;
            }
        }
        Needs {
            bits: demanded_bits(function),
            exact: others.values().map(|&uses| uses > 0).collect(),
        }
    }
}

/// Returns the functions that have changed.
pub(crate) fn run(program: &mut Program) -> Vec<FunctionId> {
    let calls = Calls::of(program);
    let needs: IdVec<FunctionId, Needs> = program.functions.values().map(Needs::of).collect();
    let plan = |id: FunctionId| {
        let (function, sites) = (&program.functions[id], &calls.sites[id][..]);
        let indices = 0..function.parameters().len();
        let change = Change {
            parameters: indices
                .map(|index| parameter(program, id, index, sites, &needs[id]))
                .collect(),
            result: outcome(function, sites, &needs),
        };
        let is_same = change.parameters.iter().all(|&one| one == Parameter::Same);
        (!is_same || change.result != Outcome::Same).then_some(change)
    };
    let changes: IdVec<FunctionId, Option<Change>> = program
        .functions
        .ids()
        .map(|id| calls.is_private(id).then(|| plan(id)).flatten())
        .collect();
    let mut changed = Vec::new();
    for &id in &calls.bottom_up {
        let function = &mut program.functions[id];
        let calls_changed = calls.callees[id].iter().any(|&callee| changes[callee].is_some());
        if calls_changed {
            change_calls(function, &changes);
        }
        if let Some(change) = &changes[id] {
            change_result(function, change.result);
            change_parameters(function, &change.parameters);
        }
        changed.extend((calls_changed || changes[id].is_some()).then_some(id));
    }
    changed
}

fn is_byte(function: &Function, word: Operand) -> bool {
    matches!(function.node(word), Node::Number(..=0xFF) | Node::Unary(UnaryOp::Extend, _))
}

fn parameter(
    program: &Program,
    id: FunctionId,
    index: usize,
    sites: &[Site],
    needs: &Needs,
) -> Parameter {
    let function = &program.functions[id];
    let value = function.parameters()[index];
    let ty = function.ty(value.into());
    let mut passed = sites.iter().filter_map(|site| {
        let caller = &program.functions[site.caller];
        let Op::Call(_, arguments) = caller.op(site.call) else { return None };
        Some((caller, arguments[index]))
    });
    let is_constant = |operand| match operand {
        Operand::Address(Address { symbol: Symbol::Variable(id), .. }) => {
            !matches!(program.variables[id].storage, Storage::Frame(_))
        }
        _ => operand.value().is_none(),
    };
    let first = passed.clone().next().map(|(_, first)| first).filter(|&first| is_constant(first));
    match first.filter(|&first| passed.clone().all(|(_, other)| other == first)) {
        _ if needs.bits[value] == 0 => Parameter::Dropped(Operand::constant(ty, 0)),
        Some(constant) => Parameter::Dropped(constant),
        None if ty == Type::Byte => Parameter::Same,
        None if needs.bits[value] <= 0xFF || passed.all(|(caller, word)| is_byte(caller, word)) => {
            Parameter::Byte
        }
        None => Parameter::Same,
    }
}

fn returned(function: &Function) -> impl Iterator<Item = Operand> {
    function.blocks.values().filter_map(|block| match block.terminator {
        Terminator::Return(result) => result,
        _ => None,
    })
}

fn outcome(function: &Function, sites: &[Site], needs: &IdVec<FunctionId, Needs>) -> Outcome {
    let bits = sites.iter().fold(0, |bits, site| bits | needs[site.caller].bits[site.call]);
    let is_only_tested = sites.iter().all(|site| !needs[site.caller].exact[site.call]);
    let is_call = |result| matches!(function.definition(result), Some(Op::Call(..)));
    match function.result {
        None => Outcome::Same,
        Some(_) if bits == 0 => Outcome::Dropped,
        Some(Type::Word)
            if bits <= 0xFF || returned(function).all(|word| is_byte(function, word)) =>
        {
            Outcome::Byte
        }
        Some(Type::Byte) if bits == 1 => Outcome::Test(1),
        // A result that is only passed on is better left to a tail call.
        Some(Type::Byte) if is_only_tested && !returned(function).any(is_call) => {
            Outcome::Test(0xFF)
        }
        Some(_) => Outcome::Same,
    }
}

fn change_calls(function: &mut Function, changes: &IdVec<FunctionId, Option<Change>>) {
    let mut replacements = Replacements::default();
    for block in function.blocks.ids() {
        Builder::rewrite(function, block, |builder, value| {
            let Op::Call(callee @ Callee::Function(id), arguments) =
                builder.function.op(value).clone()
            else {
                return builder.body.push(value);
            };
            let Some(change) = &changes[id] else { return builder.body.push(value) };
            let arguments =
                arguments.iter().zip(&change.parameters).filter_map(|(&argument, change)| {
                    match change {
                        Parameter::Same => Some(argument),
                        Parameter::Dropped(_) => None,
                        Parameter::Byte => Some(builder.resize(argument, Type::Byte)),
                    }
                });
            let call = Op::Call(callee, arguments.collect());
            let (ty, widen) = match (change.result, builder.function.instructions[value].ty) {
                (Outcome::Same, _) | (_, None) => return builder.redefine(value, call),
                (Outcome::Dropped, Some(ty)) => {
                    builder.push(call, None);
                    return replacements.set(value, Operand::constant(ty, 0));
                }
                (Outcome::Byte, _) => (Type::Byte, UnaryOp::Extend),
                (Outcome::Test(_), _) => (Type::Bit, UnaryOp::Mask),
            };
            let result = builder.push(call, Some(ty));
            builder.redefine(value, Op::Unary(widen, result));
        });
    }
    replacements.apply(function);
}

fn change_result(function: &mut Function, outcome: Outcome) {
    function.result = match outcome {
        Outcome::Same => return,
        Outcome::Dropped => None,
        Outcome::Byte => Some(Type::Byte),
        Outcome::Test(_) => Some(Type::Bit),
    };
    for block in function.blocks.ids() {
        let Terminator::Return(Some(old)) = function.blocks[block].terminator else { continue };
        let new = Builder::append(function, block, |builder| match outcome {
            Outcome::Same | Outcome::Dropped => None,
            Outcome::Byte => Some(builder.resize(old, Type::Byte)),
            Outcome::Test(bits) => {
                let masked =
                    builder.binary(BinaryOp::And, old, Operand::constant(Type::Byte, bits));
                Some(builder.compare(Relation::Ne, masked, Operand::Byte(0)))
            }
        });
        function.blocks[block].terminator = Terminator::Return(new);
    }
}

fn change_parameters(function: &mut Function, changes: &[Parameter]) {
    let entry = function.entry();
    let mut replacements = Replacements::default();
    for (index, &change) in changes.iter().enumerate().rev() {
        match change {
            Parameter::Same => {}
            Parameter::Byte => narrow_parameter(function, entry, index, UnaryOp::Low),
            Parameter::Dropped(constant) => {
                replacements.set(function.blocks[entry].parameters.remove(index), constant);
            }
        }
    }
    replacements.apply(function);
}
