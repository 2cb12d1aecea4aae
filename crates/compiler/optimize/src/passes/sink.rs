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
    let mut sinker =
        Sinker { effects, flow: &flow, users: users(function), homes: function.homes() };
    flow.order.iter().filter(|&&block| sinker.block(function, block)).count() > 0
}

struct Sinker<'a> {
    effects: &'a Effects,
    flow: &'a Flow,
    users: IdVec<Value, Vec<User>>,
    homes: IdVec<Value, BlockId>,
}

impl Sinker<'_> {
    fn block(&mut self, function: &mut Function, block: BlockId) -> bool {
        let [first, second] = function.blocks[block].terminator.edges() else { return false };
        let sides = [first.target, second.target];
        let mut passed =
            Passed { writes: self.effects.memory.no_cells(), has_effects: false, has_calls: false };
        let body = std::mem::take(&mut function.blocks[block].body);
        for &value in body.iter().rev() {
            match sides.into_iter().find(|&side| self.serves_only(value, side)) {
                Some(side) if passed.lets_by(function, self.effects, value) => {
                    self.homes[value] = side
                }
                _ => passed.add(function, self.effects, value),
            }
        }
        for home in sides.into_iter().filter(|&side| self.is_side(side)).chain([block]) {
            let arrivals = body.iter().copied().filter(|&value| self.homes[value] == home);
            function.blocks[home].body.splice(..0, arrivals);
        }
        function.blocks[block].body.len() < body.len()
    }

    fn is_side(&self, block: BlockId) -> bool {
        self.flow.predecessors[block].len() == 1
    }

    fn serves_only(&self, value: Value, side: BlockId) -> bool {
        let place = |user: &User| match *user {
            User::Instruction(user) => self.homes[user],
            User::Terminator(block) => block,
        };
        self.is_side(side)
            && (1..=MOST_USERS).contains(&self.users[value].len())
            && self.users[value].iter().all(|user| self.flow.dominates(side, place(user)))
    }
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
                let is_awaited = self.has_effects && memory.touches(place, &effects.unstable);
                !is_awaited && !memory.touches(place, &self.writes)
            }
            _ => effects.is_pure_call(op) && !self.has_effects,
        }
    }
}
