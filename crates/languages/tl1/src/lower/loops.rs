//! Loops.

use forge80_ir::{Address, BinaryOp, BlockId, Edge, Flow, Operand, Relation, Terminator, Type};

use super::Lowering;
use crate::tree::{Direction, Expression, For, Statement};

/// A FOR that is tested at its top, though its first test always passes.
pub(super) struct TopTested {
    top: BlockId,
    pass: BlockId,
    step: BlockId,
}

impl Lowering<'_, '_> {
    pub(super) fn while_loop(&mut self, condition: &Expression, body: &Statement) {
        let [top, pass, end] = [(); 3].map(|()| self.new_block());
        self.enter(top);
        self.test(condition, [pass, end]);
        self.arm(pass, body, top);
        self.block = end;
    }

    pub(super) fn repeat_loop(&mut self, body: &[Statement], condition: &Expression) {
        let [top, end] = [(); 2].map(|()| self.new_block());
        self.enter(top);
        body.iter().for_each(|statement| self.statement(statement));
        self.span = Some(condition.span);
        self.test(condition, [end, top]);
        self.block = end;
    }

    /// The test follows the body and comes before the step, so the counter never wraps.
    pub(super) fn for_loop(&mut self, counted: &For) {
        let (heading, counter) = (self.span, self.unit.variables[counted.counter]);
        let start = self.byte(&counted.start);
        self.store(counter, start);
        let limit = self.byte(&counted.limit);
        let is_exposed =
            counted.has_calls && self.unit.tree.variables[counted.counter].is_changed_by_calls;
        if counted.direction == Direction::Up && !counted.assigns_counter && !is_exposed {
            return self.count_up(counter, [start, limit], &counted.body);
        }
        let top = self.new_block();
        self.enter(top);
        self.statement(&counted.body);
        self.span = heading;
        let count = self.load(counter);
        let (goes_on, step) = match counted.direction {
            Direction::Up => (self.compare(Relation::Lt, count, limit), BinaryOp::Add),
            Direction::Down => (self.compare(Relation::Lt, limit, count), BinaryOp::Sub),
        };
        let [again, end] = [(); 2].map(|()| self.new_block());
        self.branch(goes_on, [again, end]);
        self.block = again;
        let next = self.byte_op(step, count, Operand::Byte(1));
        self.store(counter, next);
        self.jump(top);
        self.block = end;
    }

    /// The usual counted loop, of which the optimiser knows most. It needs a counter that only the
    /// loop changes.
    fn count_up(&mut self, counter: Address, [start, limit]: [Operand; 2], body: &Statement) {
        let heading = self.span;
        let last = self.larger(start, limit);
        let [top, pass, end] = [(); 3].map(|()| self.new_block());
        self.enter(top);
        let count = self.load(counter);
        let is_within = self.compare(Relation::Ge, last, count);
        self.branch(is_within, [pass, end]);
        self.block = pass;
        self.statement(body);
        self.span = heading;
        self.top_tested.push(TopTested { top, pass, step: self.block });
        let count = self.load(counter);
        let next = self.byte_op(BinaryOp::Add, count, Operand::Byte(1));
        self.store(counter, next);
        let goes_on = match last {
            Operand::Byte(last) if last < u8::MAX => Operand::Bit(true),
            _ => self.compare(Relation::Ne, next, Operand::Byte(0)),
        };
        self.branch(goes_on, [top, end]);
        self.block = end;
        self.store(counter, last);
    }

    fn larger(&mut self, a: Operand, b: Operand) -> Operand {
        if a == Operand::Byte(0) || b == Operand::Byte(u8::MAX) {
            return b;
        }
        let is_below = self.compare(Relation::Lt, b, a);
        if let Operand::Bit(is_below) = is_below {
            return if is_below { a } else { b };
        }
        let target = self.new_block();
        self.end_block(Terminator::Branch(
            is_below,
            [a, b].map(|chosen| Edge { target, arguments: vec![chosen] }),
        ));
        self.block = target;
        self.function.add_parameter(target, Type::Byte).into()
    }

    /// The finished function's flow, in which a FOR whose body never ends has no way out.
    pub(super) fn flow(&mut self) -> Flow {
        loop {
            let flow = Flow::of(&self.function);
            let endless: Vec<_> =
                self.top_tested.extract_if(.., |each| flow.rank(each.step).is_none()).collect();
            if endless.is_empty() {
                return flow;
            }
            for TopTested { top, pass, .. } in endless {
                self.function.blocks[top].terminator = Terminator::Jump(pass.into());
            }
        }
    }
}
