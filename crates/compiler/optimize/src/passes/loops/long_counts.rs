//! Splits a word that only counts a loop down into two bytes, of which most turns touch just one.

use forge80_ir::{
    Edge, Flow, Function, IdVec, LoopId, Operand, Relation, Terminator, Type, UnaryOp, Value,
};

use crate::analysis::induction::{Induction, Test};
use crate::edit::FunctionExt;
use crate::edit::builder::Builder;
use crate::edit::loops::Ends;

pub(crate) fn run(function: &mut Function, flow: Flow) {
    let uses = function.use_counts();
    let found: Vec<_> =
        flow.loops.ids().filter_map(|id| countdown(function, &flow, id, &uses)).collect();
    for (ends, test, counter) in found {
        split(function, ends, test, counter);
    }
}

fn countdown(
    function: &Function,
    flow: &Flow,
    id: LoopId,
    uses: &IdVec<Value, u32>,
) -> Option<(Ends, Test, Induction)> {
    let ends = Ends::of(flow, id);
    let test = Test::of(function, flow, id, ends.latch)?;
    let counter = Induction::of(function, ends, function.split_offset(test.a).0)?;
    let is_innermost =
        flow.loops[id].blocks.iter().all(|&block| flow.innermost_loop[block] == Some(id));
    let counts_down = (test.relation, test.a, test.b, counter.step)
        == (Relation::Ne, counter.next.into(), Operand::Word(0), -1);
    (counts_down && is_innermost && uses[counter.value] == 1 && uses[counter.next] == 2)
        .then_some((ends, test, counter))
}

fn split(function: &mut Function, ends: Ends, test: Test, counter: Induction) {
    // The high byte is one more than the number of times that the low byte passes zero early.
    let first = Builder::append(function, ends.preheader, |builder| {
        let less = builder.add_number(counter.first, u16::MAX);
        let [low, high] = [UnaryOp::Low, UnaryOp::High].map(|half| builder.unary(half, less));
        [low, high].map(|half| builder.add_number(half, 1))
    });
    ends.edge_mut(function, ends.preheader).arguments.extend(first);
    let [low, high] =
        [(); 2].map(|()| Operand::Value(function.add_parameter(ends.header, Type::Byte)));
    let edges = function.blocks[ends.latch].terminator.edges();
    let [back, exit] = [test.stays, 1 - test.stays].map(|index| edges[index].clone());
    let rare = function.add_block();
    function.blocks[rare].span = function.blocks[ends.latch].span;
    let mut halves = [low, high];
    for (index, (block, otherwise)) in
        [(ends.latch, Edge::from(rare)), (rare, exit)].into_iter().enumerate()
    {
        let goes_on = Builder::append(function, block, |builder| {
            halves[index] = builder.add_number(halves[index], 0xFF);
            builder.compare(Relation::Ne, halves[index], Operand::Byte(0))
        });
        let mut back = back.clone();
        back.arguments.extend(halves);
        function.blocks[block].terminator = Terminator::Branch(goes_on, [back, otherwise]);
    }
}
