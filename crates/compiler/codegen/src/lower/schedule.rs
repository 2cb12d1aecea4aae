//! Decides which values wait to be lowered until their one use.

use forge80_ir::{Access, Flow, Function, IdVec, Op, Operand, Type, UnaryOp, Value};

/// Bounds how deep lowering recurses.
const DEEPEST_TREE: u8 = 48;

#[derive(Clone, Copy, Default)]
struct Facts {
    uses: u32,
    /// It is an operand other than the address of a load or store.
    used_as_number: bool,
    on_edge: bool,
    /// How deep it lies in its tree; 0 if it does not wait.
    depth: u8,
    /// Roughly how much work its tree is.
    weight: u8,
}

/// How much lies between a spot in a block and the block's end.
#[derive(Clone, Copy, Default, PartialEq)]
struct Distance {
    /// Effects, and values that replace a block parameter, whose old value should die first.
    barriers: u32,
    calls: u32,
}

pub(super) struct Schedule(IdVec<Value, Facts>);

impl Schedule {
    pub(super) fn of(function: &Function, flow: &Flow) -> Schedule {
        let mut schedule = Schedule(IdVec::filled(Facts::default(), function.instructions.len()));
        schedule.count_uses(function, flow);
        let mut wanted_at = IdVec::filled(None, function.instructions.len());
        for &id in &flow.order {
            let block = &function.blocks[id];
            let mut here = Distance::default();
            block.terminator.for_each_operand(|operand| {
                operand
                    .value()
                    .into_iter()
                    .for_each(|value| wanted_at[value] = Some((id, here, 0)));
            });
            for &value in block.body.iter().rev() {
                let instruction = &function.instructions[value];
                let facts = &mut schedule.0[value];
                let (at, depth) = match wanted_at[value] {
                    Some((user, at, depth))
                        if user == id
                            && facts.uses == 1
                            && !facts.on_edge
                            && depth < DEEPEST_TREE
                            && can_wait(&instruction.op, instruction.ty, here, at) =>
                    {
                        (at, depth + 1)
                    }
                    _ => {
                        here.barriers += u32::from(instruction.op.has_effect() || facts.on_edge);
                        here.calls += u32::from(matches!(instruction.op, Op::Call(..)));
                        (here, 0)
                    }
                };
                facts.depth = depth;
                instruction.op.for_each_operand(|operand| {
                    operand
                        .value()
                        .into_iter()
                        .for_each(|value| wanted_at[value] = Some((id, at, depth)));
                });
            }
            block.body.iter().for_each(|&value| schedule.weigh(function, value));
        }
        schedule
    }

    fn count_uses(&mut self, function: &Function, flow: &Flow) {
        let mut note = |operand: Operand, change: fn(&mut Facts)| {
            operand.value().into_iter().for_each(|value| change(&mut self.0[value]));
        };
        let as_number: fn(&mut Facts) = |facts| facts.used_as_number = true;
        for block in flow.order.iter().map(|&id| &function.blocks[id]) {
            for op in block.body.iter().map(|&value| &function.instructions[value].op) {
                op.for_each_operand(|operand| note(operand, |facts| facts.uses += 1));
                match *op {
                    Op::Load(..) => {}
                    Op::Store(_, _, stored) => note(stored, as_number),
                    _ => op.for_each_operand(|operand| note(operand, as_number)),
                }
            }
            block.terminator.for_each_operand(|operand| {
                note(operand, |facts| facts.uses += 1);
                note(operand, as_number);
            });
            for &argument in block.terminator.edges().iter().flat_map(|edge| &edge.arguments) {
                note(argument, |facts| facts.on_edge = true);
            }
        }
    }

    fn weigh(&mut self, function: &Function, value: Value) {
        if !self.is_deferred(value) {
            return;
        }
        let op = &function.instructions[value].op;
        let mut operands = 0u8;
        op.for_each_operand(|operand| operands = operands.saturating_add(self.weight(operand)));
        let own = match op {
            Op::Unary(UnaryOp::Extend | UnaryOp::Low | UnaryOp::High, _) => 0,
            Op::Load(_, address) if address.value().is_none() => 0,
            _ => 1,
        };
        self.0[value].weight = operands.saturating_add(own);
    }

    pub(super) fn is_deferred(&self, value: Value) -> bool {
        self.0[value].depth > 0
    }

    pub(super) fn is_only_an_address(&self, value: Value) -> bool {
        !self.0[value].used_as_number
    }

    pub(super) fn weight(&self, operand: Operand) -> u8 {
        operand.value().map_or(0, |value| self.0[value].weight)
    }
}

fn can_wait(op: &Op, ty: Option<Type>, here: Distance, wanted: Distance) -> bool {
    let mut value_operands = 0;
    op.for_each_operand(|operand| value_operands += u32::from(operand.value().is_some()));
    match op {
        Op::Load(Access::Plain, _) => here == wanted,
        Op::WithCarry(..) => false,
        // Across a call one operand is no dearer to keep than the result, and often cheaper.
        _ if op.is_pure() => {
            here == wanted
                || ty == Some(Type::Bit)
                || (here.calls > wanted.calls && value_operands <= 1)
        }
        _ => false,
    }
}
