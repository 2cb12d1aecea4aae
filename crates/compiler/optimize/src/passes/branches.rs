//! Straightens control flow: decides constant branches, skips empty blocks, joins blocks that
//! follow one another, and drops parameters that always get the same value.

use forge80_ir::{BlockId, Edge, Function, IdVec, Operand, Terminator, Value};

use super::dead_code::drop_unreachable_blocks;
use crate::edit::{Arguments, FunctionExt, Replacements};

/// An edge skips at most this many empty blocks in one run, so that a cycle of them ends.
const LONGEST_SKIP: usize = 8;

/// Tells whether anything changed.
pub(crate) fn run(function: &mut Function) -> bool {
    let mut changed = skip_empty_blocks(function);
    for block in function.blocks.ids() {
        if let Some(edge) = only_way_out(function, block) {
            function.blocks[block].terminator = Terminator::Jump(edge);
            changed = true;
        }
    }
    drop_unreachable_blocks(function);
    let replacements = needless_parameters(function);
    changed |= !replacements.is_empty() | join_blocks(function);
    replacements.apply(function);
    drop_unreachable_blocks(function);
    changed
}

fn only_way_out(function: &Function, block: BlockId) -> Option<Edge> {
    let (selected, edges) = match &function.blocks[block].terminator {
        Terminator::Branch(condition, edges) => (condition.number().map(|bit| 1 - bit), &edges[..]),
        Terminator::Switch(selector, edges) => (selector.number(), &edges[..]),
        _ => return None,
    };
    if let Some(index) = selected {
        return edges.get(usize::from(index)).or(edges.last()).cloned();
    }
    let mut possible = edges.iter().filter(|edge| {
        let target = &function.blocks[edge.target];
        !target.body.is_empty() || target.terminator != Terminator::Unreachable
    });
    let first = possible.next().or(edges.first())?;
    possible.all(|edge| edge == first).then(|| first.clone())
}

fn skip_empty_blocks(function: &mut Function) -> bool {
    let uses = function.use_counts();
    let only_passes_on = |id: BlockId| {
        let block = &function.blocks[id];
        let Terminator::Jump(edge) = &block.terminator else { return false };
        let passed = |value: Value| edge.arguments.iter().filter(|&&a| a == value.into()).count();
        block.body.is_empty()
            && edge.target != id
            && block.parameters.iter().all(|&v| uses[v] <= 2 && uses[v] as usize == passed(v))
    };
    let is_empty: IdVec<BlockId, bool> = function.blocks.ids().map(only_passes_on).collect();
    let mut changed = false;
    for id in function.blocks.ids().filter(|&id| !is_empty[id]) {
        let mut terminator = std::mem::take(&mut function.blocks[id].terminator);
        for edge in terminator.edges_mut() {
            let mut last = edge.clone();
            for _ in 0..LONGEST_SKIP {
                if is_empty[last.target] {
                    last = follow(
                        function,
                        &last,
                        &function.blocks[last.target].terminator.edges()[0],
                    );
                }
            }
            changed |= last.target != edge.target && !is_empty[last.target];
            *edge = last;
        }
        function.blocks[id].terminator = terminator;
    }
    changed
}

/// The edge `onward`, which leaves the target of `edge`, as if it left in place of `edge`.
pub(crate) fn follow(function: &Function, edge: &Edge, onward: &Edge) -> Edge {
    let parameters = &function.blocks[edge.target].parameters;
    let passed = |argument: &Operand| {
        let index = parameters.iter().position(|&value| *argument == value.into());
        index.map_or(*argument, |index| edge.arguments[index])
    };
    Edge { target: onward.target, arguments: onward.arguments.iter().map(passed).collect() }
}

fn needless_parameters(function: &Function) -> Replacements {
    let arguments = Arguments::of(function);
    let mut replacements = Replacements::default();
    for &parameter in function.blocks.values().skip(1).flat_map(|block| &block.parameters) {
        let others = arguments.to(parameter).map(|argument| replacements.resolve(argument));
        let mut others = others.filter(|&argument| argument != parameter.into());
        if let Some(first) = others.next()
            && others.all(|other| other == first)
        {
            drop(others);
            replacements.set(parameter, first);
        }
    }
    replacements
}

/// Appends to a block the one that only it jumps to. That one's parameters are all needless.
fn join_blocks(function: &mut Function) -> bool {
    let mut edges_in: IdVec<BlockId, u32> = IdVec::filled(0, function.blocks.len());
    let mut is_follower: IdVec<BlockId, bool> = IdVec::filled(false, function.blocks.len());
    for block in function.blocks.values() {
        for edge in block.terminator.edges() {
            edges_in[edge.target] += 1;
            is_follower[edge.target] =
                edges_in[edge.target] == 1 && matches!(block.terminator, Terminator::Jump(_));
        }
    }
    let mut changed = false;
    for id in function.blocks.ids().filter(|&id| !is_follower[id]) {
        while let Terminator::Jump(Edge { target, .. }) = function.blocks[id].terminator
            && is_follower[target]
        {
            let next = std::mem::take(&mut function.blocks[target]);
            let block = &mut function.blocks[id];
            block.body.extend(next.body);
            (block.terminator, block.span) = (next.terminator, next.span);
            changed = true;
        }
    }
    changed
}
