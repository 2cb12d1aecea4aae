//! Finds a [`Fact`] for every value of a function, using the conditions that guard it.
//!
//! The dominator tree is walked until what the back edges bring has settled, by widening, and then
//! once more to win back the bounds that widening gave away.

use forge80_ir::{
    BinaryOp, BlockId, Edge, Flow, Function, Id, IdVec, Op, Operand, Terminator, Type, UnaryOp,
    Value,
};

use super::fact::Fact;
use crate::edit::ssa::{Scoped, Step, dominator_walk};
use crate::edit::{FunctionExt, Node};

/// After this many walks, nothing is assumed about what comes round a loop.
const MOST_WALKS: usize = 8;
/// How far a condition is traced back through the expression that it tests.
const REFINEMENT_DEPTH: u32 = 3;

pub(crate) struct Ranges {
    /// Absent for a value that is never computed.
    results: IdVec<Value, Option<Fact>>,
    /// Each instruction's first two operands, as they are where it stands.
    operands: IdVec<Value, [Fact; 2]>,
}

impl Ranges {
    /// Knows nothing of the function's parameters, its loads or its calls.
    pub(crate) fn local(function: &Function, flow: &Flow) -> Ranges {
        Ranges::of(function, flow, &|_| None)
    }

    /// `given` may tell of the function's parameters, its loads and its calls.
    pub(crate) fn of(
        function: &Function,
        flow: &Flow,
        given: &dyn Fn(Value) -> Option<Fact>,
    ) -> Ranges {
        let mut walker = Walker::new(function, flow, given);
        let steps = dominator_walk(flow);
        for round in 0.. {
            walker.walk(&steps);
            if !walker.has_back_edges {
                return walker.ranges;
            } else if !walker.assume_back_edges(round) {
                break;
            }
        }
        walker.assumed = walker.backward.clone();
        walker.walk(&steps);
        walker.ranges
    }

    /// What holds of `operand` everywhere.
    pub(crate) fn fact(&self, function: &Function, operand: Operand) -> Fact {
        let found = match operand {
            Operand::Value(value) => self.results.get(value).copied().flatten(),
            _ => operand.number().map(Fact::exactly),
        };
        found.unwrap_or_else(|| Fact::any(function.ty(operand)))
    }

    pub(crate) fn operands(&self, value: Value) -> [Fact; 2] {
        self.operands.get(value).copied().unwrap_or([Fact::any(Type::Word); 2])
    }
}

/// What some of the edges bring to each block.
#[derive(Clone)]
struct Arrivals {
    blocks: IdVec<BlockId, bool>,
    parameters: IdVec<Value, Option<Fact>>,
}

impl Arrivals {
    fn none(function: &Function) -> Arrivals {
        Arrivals {
            blocks: IdVec::filled(false, function.blocks.len()),
            parameters: IdVec::filled(None, function.instructions.len()),
        }
    }
}

fn join(a: Option<Fact>, b: Option<Fact>) -> Option<Fact> {
    a.zip(b).map(|(a, b)| a.join(b)).or(a).or(b)
}

struct Walker<'a> {
    function: &'a Function,
    flow: &'a Flow,
    given: &'a dyn Fn(Value) -> Option<Fact>,
    ranges: Ranges,
    current: Scoped<Fact>,
    entered: IdVec<BlockId, bool>,
    forward: Arrivals,
    backward: Arrivals,
    /// What this walk takes the back edges to bring.
    assumed: Arrivals,
    has_back_edges: bool,
}

impl<'a> Walker<'a> {
    fn new(
        function: &'a Function,
        flow: &'a Flow,
        given: &'a dyn Fn(Value) -> Option<Fact>,
    ) -> Self {
        let (count, any) = (function.instructions.len(), Fact::any(Type::Word));
        Walker {
            function,
            flow,
            given,
            ranges: Ranges {
                results: IdVec::filled(None, count),
                operands: IdVec::filled([any; 2], count),
            },
            current: Scoped::new(vec![any; count]),
            entered: IdVec::default(),
            forward: Arrivals::none(function),
            backward: Arrivals::none(function),
            assumed: Arrivals::none(function),
            has_back_edges: false,
        }
    }

    /// Takes in what the back edges brought, and tells whether any of it was news.
    fn assume_back_edges(&mut self, round: usize) -> bool {
        let mut changed = false;
        let give_up = round >= MOST_WALKS;
        for (id, block) in self.function.blocks.iter() {
            let rank = self.flow.rank(id);
            let may_recur = || {
                let predecessors = &self.flow.predecessors[id];
                predecessors.len() > 1 || predecessors.iter().any(|&p| self.flow.rank(p) >= rank)
            };
            if !(self.backward.blocks[id] || give_up && may_recur()) {
                continue;
            }
            let was_reached = self.forward.blocks[id] || self.assumed.blocks[id];
            self.assumed.blocks[id] = true;
            changed |= !was_reached;
            for &parameter in &block.parameters {
                let ty = self.function.ty(parameter.into());
                let had = self.ranges.results[parameter];
                let wanted = match (had, self.backward.parameters[parameter]) {
                    _ if give_up => Some(Fact::any(ty)),
                    (Some(had), Some(new)) if had.join(new) == had => continue,
                    (Some(had), Some(new)) if round > 0 => Some(had.widened(new, ty)),
                    (_, new) => new,
                };
                let assumed = &mut self.assumed.parameters[parameter];
                changed |= join(had, wanted) != had;
                *assumed = join(*assumed, wanted);
            }
        }
        changed
    }

    fn walk(&mut self, steps: &[Step]) {
        self.entered = IdVec::filled(false, self.function.blocks.len());
        self.forward = Arrivals::none(self.function);
        self.backward = Arrivals::none(self.function);
        self.forward.blocks[self.function.entry()] = true;
        for &step in steps {
            match step {
                Step::Enter(block) => {
                    self.current.enter();
                    self.entered[block] = true;
                    if self.forward.blocks[block] || self.assumed.blocks[block] {
                        self.block(block);
                    }
                }
                Step::Leave => self.current.leave(),
            }
        }
    }

    fn block(&mut self, id: BlockId) {
        let function = self.function;
        if let [from] = self.flow.predecessors[id][..] {
            let terminator = &function.blocks[from].terminator;
            let index = terminator.edges().iter().position(|edge| edge.target == id);
            self.assume_edge(terminator, index.unwrap_or(0));
        }
        let block = &function.blocks[id];
        for &value in &block.parameters {
            let arrived = join(self.forward.parameters[value], self.assumed.parameters[value]);
            let fact = if id == function.entry() { (self.given)(value) } else { arrived };
            self.define(value, fact);
        }
        for &value in &block.body {
            let fact = self.instruction(value);
            self.define(value, fact);
        }
        for (index, edge) in block.terminator.edges().iter().enumerate() {
            self.current.enter();
            if self.assume_edge(&block.terminator, index).is_some() {
                self.arrive(edge);
            }
            self.current.leave();
        }
    }

    fn define(&mut self, value: Value, fact: Option<Fact>) {
        if let Some(ty) = self.function.instructions[value].ty {
            let fact = fact.unwrap_or_else(|| Fact::any(ty));
            self.ranges.results[value] = Some(fact);
            self.current.set(value.index(), fact);
        }
    }

    fn instruction(&mut self, value: Value) -> Option<Fact> {
        let instruction = &self.function.instructions[value];
        let (a, b) = match instruction.op {
            Op::Unary(op, a) => return Some(Fact::unary(op, self.fact(a))),
            Op::Binary(_, a, b) | Op::Compare(_, a, b) | Op::Store(_, a, b) => (a, b),
            Op::Load(..) | Op::Call(..) => return (self.given)(value),
            _ => return None,
        };
        let (a, b) = (self.fact(a), self.fact(b));
        self.ranges.operands[value] = [a, b];
        match instruction.op {
            Op::Binary(op, ..) => Some(Fact::binary(op, instruction.ty?, a, b)),
            Op::Compare(relation, ..) => Some(Fact::compare(relation, a, b)),
            _ => None,
        }
    }

    fn fact(&self, operand: Operand) -> Fact {
        let Operand::Value(value) = operand else {
            return operand.number().map_or(Fact::any(Type::Word), Fact::exactly);
        };
        match *self.function.op(value) {
            Op::Unary(UnaryOp::Extend, byte) => self.fact(byte),
            _ => self.current.get(value.index()),
        }
    }

    fn arrive(&mut self, edge: &Edge) {
        let is_back = self.entered[edge.target];
        self.has_back_edges |= is_back;
        let parameters = &self.function.blocks[edge.target].parameters;
        for (&parameter, &argument) in parameters.iter().zip(&edge.arguments) {
            let fact = self.fact(argument);
            let arrivals = if is_back { &mut self.backward } else { &mut self.forward };
            arrivals.parameters[parameter] = join(arrivals.parameters[parameter], Some(fact));
        }
        let arrivals = if is_back { &mut self.backward } else { &mut self.forward };
        arrivals.blocks[edge.target] = true;
    }

    /// Gives `None` if the edge cannot be taken.
    fn assume_edge(&mut self, terminator: &Terminator, index: usize) -> Option<()> {
        let (operand, number) = match *terminator {
            Terminator::Branch(condition, _) => (condition, 1 - index),
            Terminator::Switch(selector, _) => (selector, index),
            _ => return Some(()),
        };
        self.assume(operand, Fact::exactly(number as u16), REFINEMENT_DEPTH)
    }

    fn assume(&mut self, operand: Operand, fact: Fact, depth: u32) -> Option<()> {
        let fact = self.fact(operand).meet(fact)?;
        let Operand::Value(value) = operand else { return Some(()) };
        self.current.set(value.index(), fact);
        let Some(deeper) = depth.checked_sub(1) else { return Some(()) };
        let ty = self.function.ty(operand);
        match (self.function.node(operand), ty, fact.number()) {
            (Node::Binary(BinaryOp::And, a, b), Type::Bit, Some(1))
            | (Node::Binary(BinaryOp::Or, a, b), _, Some(0)) => {
                self.assume(a, fact, deeper).and_then(|()| self.assume(b, fact, deeper))
            }
            (Node::Compare(relation, a, b), _, Some(holds)) => {
                let relation = if holds == 1 { relation } else { relation.negated() };
                let (left, right) = Fact::assuming(relation, self.fact(a), self.fact(b))?;
                self.assume(a, left, deeper).and_then(|()| self.assume(b, right, deeper))
            }
            (Node::Unary(UnaryOp::Extend, byte), ..) => self.assume(byte, fact, depth),
            (Node::Unary(UnaryOp::Low, word), ..) if self.fact(word).fits_byte() => {
                self.assume(word, fact, depth)
            }
            (Node::Binary(BinaryOp::Add, a, b), ..) if b.value().is_none() => {
                self.assume(a, Fact::binary(BinaryOp::Sub, ty, fact, self.fact(b)), deeper)
            }
            _ => Some(()),
        }
    }
}
