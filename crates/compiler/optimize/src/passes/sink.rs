//! Moves work past a branch when only one side of it needs the result.

use forge80_ir::{Access, BlockId, Flow, Function, IdVec, Op, Operand, Type, Value};

use crate::analysis::effects::{Effects, Event};
use crate::analysis::memory::{Cells, Footprint};
use crate::edit::FunctionExt;

/// A value with more users stays where it is.
const MOST_USERS: usize = 8;

#[derive(Clone, Copy)]
enum User {
    Instruction(Value),
    Terminator(BlockId),
}

pub(crate) fn run(function: &mut Function, effects: &Effects) -> bool {
    let flow = Flow::of(function);
    let mut changed = false;
    let users = users(function);
    let mut homes = function.homes();
    let mut passed =
        Passed { writes: effects.memory.no_cells(), has_effects: false, has_calls: false };
    for &block in &flow.order {
        let edges = function.blocks[block].terminator.edges();
        let [first, second] = edges else { continue };
        let sides = [first.target, second.target]
            .map(|side| (flow.predecessors[side].len() == 1).then_some(side));
        let mut moved = [Vec::new(), Vec::new()];
        let mut staying = Vec::new();
        passed.writes.clear();
        (passed.has_effects, passed.has_calls) = (false, false);
        for value in std::mem::take(&mut function.blocks[block].body).into_iter().rev() {
            let serves_only = |side: &Option<BlockId>| {
                users[value].iter().all(|user| {
                    let place = match *user {
                        User::Instruction(user) => homes[user],
                        User::Terminator(block) => block,
                    };
                    side.is_some_and(|side| flow.dominates(side, place))
                })
            };
            let is_candidate = (1..=MOST_USERS).contains(&users[value].len())
                && passed.lets_by(function, effects, value);
            match is_candidate.then(|| sides.iter().position(serves_only)).flatten() {
                Some(index) => {
                    changed = true;
                    moved[index].push(value);
                    homes[value] = sides[index].unwrap_or(block);
                }
                None => {
                    passed.add(function, effects, value);
                    staying.push(value);
                }
            }
        }
        staying.reverse();
        function.blocks[block].body = staying;
        for (side, moved) in sides.into_iter().zip(moved) {
            if let Some(side) = side {
                function.blocks[side].body.splice(..0, moved.into_iter().rev());
            }
        }
    }
    changed
}

fn users(function: &Function) -> IdVec<Value, Vec<User>> {
    let mut users: IdVec<Value, Vec<User>> = IdVec::filled(Vec::new(), function.instructions.len());
    let mut add = |operand: Operand, user| {
        if let Operand::Value(value) = operand {
            users[value].push(user);
        }
    };
    for (id, block) in function.blocks.iter() {
        for &value in &block.body {
            function.op(value).for_each_operand(|operand| add(operand, User::Instruction(value)));
        }
        block.terminator.for_each_operand(|operand| add(operand, User::Terminator(id)));
    }
    users
}

/// The instructions that stay between a candidate and the branch.
struct Passed {
    writes: Cells,
    has_effects: bool,
    has_calls: bool,
}

impl Passed {
    fn add(&mut self, function: &Function, effects: &Effects, value: Value) {
        let op = function.op(value);
        self.has_effects |= op.has_effect() && !effects.is_pure_call(op);
        self.has_calls |= matches!(op, Op::Call(..));
        if let Some(event) = effects.event(function, value) {
            effects.add_writes(event, &mut self.writes);
        }
    }

    fn lets_by(&self, function: &Function, effects: &Effects, value: Value) -> bool {
        let op = function.op(value);
        match (op, effects.event(function, value)) {
            (Op::Binary(_, _, Operand::Value(_)), _) => {
                !self.has_calls || function.ty(value.into()) == Type::Bit
            }
            (Op::Unary(..) | Op::Binary(..) | Op::Compare(..), _) => true,
            (_, Some(Event::Load(Access::Plain, Footprint::Unknown))) => !self.has_effects,
            (_, Some(Event::Load(Access::Plain, place))) => {
                let memory = &effects.memory;
                !memory.touches(place, &self.writes)
                    && !(self.has_effects && memory.touches(place, &effects.unstable))
            }
            _ => effects.is_pure_call(op) && !self.has_effects,
        }
    }
}
