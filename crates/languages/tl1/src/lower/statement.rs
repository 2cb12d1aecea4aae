//! Statements.

use forge80_ir::{BinaryOp, BlockId, Edge, Op, Operand, Relation, Terminator};

use super::Lowering;
use super::place::{Located, Use};
use crate::runtime::Routine;
use crate::tree::{Arm, Expression, Place, Statement, StatementKind};

/// With fewer labels than this, comparing them in turn is smaller than a table of jumps.
const FEWEST_IN_TABLE: usize = 7;

impl Lowering<'_, '_> {
    pub(super) fn statement(&mut self, statement: &Statement) {
        self.span = Some(statement.span);
        match &statement.kind {
            StatementKind::Compound(inner) => inner.iter().for_each(|each| self.statement(each)),
            StatementKind::Assign(places, value) => self.assignment(places, value),
            StatementKind::Call(call) => {
                let call = self.call(call);
                self.effect(call);
            }
            StatementKind::Write(device, items) => self.write(device, items),
            StatementKind::If(arms, otherwise) => {
                self.choice(arms, otherwise.as_deref(), Self::test);
            }
            StatementKind::Case(selector, arms, otherwise) => self.case(selector, arms, otherwise),
            StatementKind::While(condition, body) => self.while_loop(condition, body),
            StatementKind::Repeat(body, condition) => self.repeat_loop(body, condition),
            StatementKind::For(counted) => self.for_loop(counted),
            StatementKind::Return(result) => {
                let result = result.as_ref().map(|result| self.byte(result));
                self.leave(Terminator::Return(result));
            }
            StatementKind::Stop => self.leave(self.stop()),
            StatementKind::Sense => self.run(Routine::Sense, &[]),
        }
    }

    /// What follows goes into a block that nothing reaches.
    fn leave(&mut self, terminator: Terminator) {
        self.end_block(terminator);
        self.block = self.new_block();
    }

    fn assignment(&mut self, places: &[Place], value: &Expression) {
        let places: Vec<_> = places.iter().map(|place| self.locate(place, Use::Write)).collect();
        let value = self.byte(value);
        for place in places {
            self.effect(match place {
                Located::Memory(access, address) => Op::Store(access, address, value),
                Located::Port(port) => Op::Output(port, value),
            });
        }
    }

    /// Runs the first arm that passes `test`.
    fn choice(
        &mut self,
        arms: &[Arm],
        otherwise: Option<&Statement>,
        mut test: impl FnMut(&mut Self, &Expression, [BlockId; 2]),
    ) {
        let end = self.new_block();
        for (index, arm) in arms.iter().enumerate() {
            let is_last = index + 1 == arms.len() && otherwise.is_none();
            let (chosen, next) = (self.new_block(), if is_last { end } else { self.new_block() });
            test(self, &arm.test, [chosen, next]);
            self.arm(chosen, &arm.statement, end);
            self.block = next;
            self.span = arms.get(index + 1).map(|arm| arm.test.span);
        }
        if let Some(otherwise) = otherwise {
            self.arm(self.block, otherwise, end);
        }
        self.block = end;
    }

    pub(super) fn arm(&mut self, start: BlockId, statement: &Statement, end: BlockId) {
        self.block = start;
        self.statement(statement);
        self.jump(end);
    }

    fn case(&mut self, selector: &Expression, arms: &[Arm], otherwise: &Statement) {
        let selector = self.byte(selector);
        if let Some(labels) = dense_labels(arms) {
            return self.jump_table(selector, &labels, arms, otherwise);
        }
        self.choice(arms, Some(otherwise), |this, label, targets| {
            let label = this.byte(label);
            let matches = this.compare(Relation::Eq, selector, label);
            this.branch(matches, targets);
        });
    }

    fn jump_table(
        &mut self,
        selector: Operand,
        labels: &[u8],
        arms: &[Arm],
        otherwise: &Statement,
    ) {
        let (lowest, highest) = bounds(labels);
        let index = match lowest {
            0 => selector,
            _ => self.byte_op(BinaryOp::Sub, selector, Operand::Byte(lowest)),
        };
        let [table, other, end] = [(); 3].map(|()| self.new_block());
        let is_past = self.compare(Relation::Lt, Operand::Byte(highest - lowest), index);
        self.branch(is_past, [other, table]);
        let starts: Vec<_> = arms.iter().map(|_| self.new_block()).collect();
        let start_for =
            |value| labels.iter().position(|&label| label == value).map(|at| starts[at]);
        let edges = (lowest..=highest).map(|value| Edge::from(start_for(value).unwrap_or(other)));
        self.block = table;
        self.end_block(Terminator::Switch(index, edges.collect()));
        arms.iter().zip(starts).for_each(|(arm, start)| self.arm(start, &arm.statement, end));
        self.arm(other, otherwise, end);
        self.block = end;
    }
}

fn bounds(labels: &[u8]) -> (u8, u8) {
    labels.iter().fold((u8::MAX, 0), |(low, high), &label| (low.min(label), high.max(label)))
}

/// The labels, if they are all numbers, and many enough and close enough for a table.
fn dense_labels(arms: &[Arm]) -> Option<Vec<u8>> {
    let labels: Vec<u8> = arms.iter().map(|arm| arm.test.number()).collect::<Option<_>>()?;
    let (lowest, highest) = bounds(&labels);
    (labels.len() >= FEWEST_IN_TABLE && usize::from(highest - lowest) < 2 * labels.len())
        .then_some(labels)
}
