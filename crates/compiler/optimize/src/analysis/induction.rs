//! Recognises the variables that a loop steps by a constant, and the tests that count its turns.

use forge80_ir::{BlockId, Flow, Function, LoopId, Operand, Relation, Terminator, Type, Value};

use crate::edit::loops::Ends;
use crate::edit::{FunctionExt, Node, all_ones};

/// A parameter of a loop's header that grows by a constant on each turn.
#[derive(Clone, Copy)]
pub(crate) struct Induction {
    pub(crate) value: Value,
    pub(crate) ty: Type,
    pub(crate) first: Operand,
    pub(crate) next: Value,
    /// As a signed number.
    pub(crate) step: i32,
}

impl Induction {
    pub(crate) fn of(function: &Function, ends: Ends, operand: Operand) -> Option<Induction> {
        let value = operand.value()?;
        let index = function.blocks[ends.header].parameters.iter().position(|&own| own == value)?;
        let next = ends.edge(function, ends.latch).arguments[index];
        let (base, step) = function.split_offset(next);
        let ty = function.ty(operand);
        let step = if ty == Type::Byte { (step as i8).into() } else { (step as i16).into() };
        let first = ends.edge(function, ends.preheader).arguments[index];
        (base == operand && step != 0).then_some(Induction {
            value,
            ty,
            first,
            next: next.value()?,
            step,
        })
    }

    /// Whether the latch goes round again only if the variable has not just wrapped round to zero.
    pub(crate) fn has_wrap_test(self, function: &Function, flow: &Flow, id: LoopId) -> bool {
        Test::of(function, flow, id, Ends::of(flow, id).latch).is_some_and(|test| {
            self.step == 1
                && (test.relation, test.a, test.b.number())
                    == (Relation::Ne, self.next.into(), Some(0))
        })
    }

    /// How many steps it takes from its first value until `test` fails for it, if that is plain.
    pub(crate) fn steps_while(self, relation: Relation, limit: u16) -> Option<u32> {
        let (first, limit) = (i32::from(self.first.number()?), i32::from(limit));
        let modulus = i32::from(all_ones(self.ty)) + 1;
        let steps = match relation {
            Relation::Ne => {
                let distance = ((limit - first) * self.step.signum()).rem_euclid(modulus);
                return (distance % self.step == 0).then_some((distance / self.step.abs()) as u32);
            }
            Relation::Lt if self.step > 0 && first < limit => {
                (limit - first + self.step - 1) / self.step
            }
            Relation::Ge if self.step < 0 && first >= limit => (first - limit) / -self.step + 1,
            _ => return None,
        };
        (0..modulus).contains(&(first + steps * self.step)).then_some(steps as u32)
    }
}

/// A block's branch, as the comparison that must hold for the loop to go on.
#[derive(Clone, Copy)]
pub(crate) struct Test {
    pub(crate) condition: Value,
    pub(crate) relation: Relation,
    pub(crate) a: Operand,
    pub(crate) b: Operand,
    /// The index of the edge that stays in the loop. The other leaves it.
    pub(crate) stays: usize,
}

impl Test {
    pub(crate) fn of(function: &Function, flow: &Flow, id: LoopId, block: BlockId) -> Option<Test> {
        let Terminator::Branch(condition, edges) = &function.blocks[block].terminator else {
            return None;
        };
        let Node::Compare(relation, a, b) = function.node(*condition) else { return None };
        let (stays, relation) = match edges.each_ref().map(|edge| flow.is_in_loop(edge.target, id))
        {
            [true, false] => (0, relation),
            [false, true] => (1, relation.negated()),
            _ => return None,
        };
        Some(Test { condition: condition.value()?, relation, a, b, stays })
    }
}
