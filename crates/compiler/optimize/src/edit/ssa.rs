//! SSA construction: gives blocks the parameters that variables with several definitions need.

use forge80_ir::{BlockId, Flow, Function, Id, IdVec, Operand, Type, Value};

#[derive(Clone, Copy)]
pub(crate) enum Step {
    Enter(BlockId),
    Leave,
}

/// A depth-first walk of the dominator tree. But for back edges, a block is entered after its
/// predecessors.
pub(crate) fn dominator_walk(flow: &Flow) -> Vec<Step> {
    let count = flow.dominator.len();
    let mut first_child: IdVec<BlockId, Option<BlockId>> = IdVec::filled(None, count);
    let mut sibling: IdVec<BlockId, Option<BlockId>> = IdVec::filled(None, count);
    for &block in flow.order.iter().rev() {
        if let Some(above) = flow.dominator[block] {
            sibling[block] = first_child[above].replace(block);
        }
    }
    let mut steps = Vec::with_capacity(2 * flow.order.len());
    let mut pending = vec![Step::Enter(flow.order[0])];
    while let Some(step) = pending.pop() {
        steps.push(step);
        if let Step::Enter(block) = step {
            pending.extend(sibling[block].map(Step::Enter));
            pending.push(Step::Leave);
            pending.extend(first_child[block].map(Step::Enter));
        }
    }
    steps
}

/// A table whose changes are undone when a walk leaves the block that made them.
pub(crate) struct Scoped<T> {
    items: Vec<T>,
    undo: Vec<(usize, T)>,
    marks: Vec<usize>,
}

impl<T: Copy> Scoped<T> {
    pub(crate) fn new(items: Vec<T>) -> Scoped<T> {
        Scoped { items, undo: Vec::new(), marks: Vec::new() }
    }

    pub(crate) fn get(&self, index: usize) -> T {
        self.items[index]
    }

    pub(crate) fn set(&mut self, index: usize, item: T) {
        self.undo.push((index, std::mem::replace(&mut self.items[index], item)));
    }

    pub(crate) fn enter(&mut self) {
        self.marks.push(self.undo.len());
    }

    pub(crate) fn leave(&mut self) {
        let mark = self.marks.pop().unwrap_or(0);
        for (index, item) in self.undo.drain(mark..).rev() {
            self.items[index] = item;
        }
    }
}

/// Something that is assigned in each of `blocks`.
pub(crate) struct Assigned {
    pub(crate) ty: Type,
    pub(crate) blocks: Vec<BlockId>,
}

/// Adds parameters where definitions of `variables` meet, and the arguments for them.
///
/// `visit` gets each block with the value that each variable has at its start, and sets those
/// that the block assigns. Parameters that prove unused are left for `dead_code`.
pub(crate) fn rename(
    function: &mut Function,
    flow: &Flow,
    variables: &[Assigned],
    mut visit: impl FnMut(&mut Function, BlockId, &mut Scoped<Operand>),
) {
    let added = add_parameters(function, flow, variables);
    let unset = variables.iter().map(|variable| Operand::constant(variable.ty, 0));
    let mut current = Scoped::new(unset.collect());
    for step in dominator_walk(flow) {
        let Step::Enter(block) = step else {
            current.leave();
            continue;
        };
        current.enter();
        added[block].iter().for_each(|&(variable, value)| current.set(variable, value.into()));
        visit(function, block, &mut current);
        for edge in function.blocks[block].terminator.edges_mut() {
            let arguments = added[edge.target].iter().map(|&(variable, _)| current.get(variable));
            edge.arguments.extend(arguments);
        }
    }
}

/// Places parameters on the iterated dominance frontier of each variable's assignments.
fn add_parameters(
    function: &mut Function,
    flow: &Flow,
    variables: &[Assigned],
) -> IdVec<BlockId, Vec<(usize, Value)>> {
    let frontiers = frontiers(flow);
    let mut added: IdVec<BlockId, Vec<(usize, Value)>> =
        IdVec::filled(Vec::new(), function.blocks.len());
    for (index, variable) in variables.iter().enumerate() {
        let mut pending = variable.blocks.clone();
        while let Some(block) = pending.pop() {
            for &join in &frontiers[block] {
                if added[join].last().is_none_or(|&(last, _)| last != index) {
                    added[join].push((index, function.add_parameter(join, variable.ty)));
                    pending.push(join);
                }
            }
        }
    }
    added
}

fn frontiers(flow: &Flow) -> IdVec<BlockId, Vec<BlockId>> {
    let mut frontiers: IdVec<BlockId, Vec<BlockId>> =
        IdVec::filled(Vec::new(), flow.dominator.len());
    for &join in &flow.order {
        for mut block in flow.predecessors[join].iter().copied() {
            while Some(block) != flow.dominator[join] && frontiers[block].last() != Some(&join) {
                frontiers[block].push(join);
                block = flow.dominator[block].unwrap_or(BlockId::new(0));
            }
        }
    }
    frontiers
}
