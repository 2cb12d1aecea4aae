//! Gives loops one way in and one way back, as the loop passes expect.

use forge80_ir::{BlockId, Edge, Flow, Function, LoopId, Operand, Terminator};

use super::FunctionExt;

/// Afterwards each loop is entered by a jump from its preheader, and has a single back edge,
/// from a block that is in no inner loop.
pub(crate) fn normalize(function: &mut Function) -> Flow {
    let flow = Flow::of(function);
    let blocks = function.blocks.len();
    for (id, header) in flow.loops.iter().map(|(id, found)| (id, found.header)) {
        let (latches, entries): (Vec<_>, Vec<_>) =
            flow.predecessors[header].iter().partition(|&&from| flow.dominates(header, from));
        let is_jump = |block| matches!(function.blocks[block].terminator, Terminator::Jump(_));
        if !matches!(entries[..], [only] if is_jump(only)) {
            gather(function, &entries, header);
        }
        if latches.len() > 1 || flow.innermost_loop[latches[0]] != Some(id) {
            gather(function, &latches, header);
        }
    }
    if function.blocks.len() == blocks { flow } else { Flow::of(function) }
}

/// Leads the edges from `sources` to `target` through one new block. A source is listed once for
/// each of its edges.
pub(crate) fn gather(function: &mut Function, sources: &[BlockId], target: BlockId) -> BlockId {
    let block = function.add_block();
    let mut arguments: Vec<Operand> = Vec::new();
    for parameter in function.blocks[target].parameters.clone() {
        arguments.push(function.add_parameter(block, function.ty(parameter.into())).into());
    }
    for &source in sources {
        for edge in function.blocks[source].terminator.edges_mut() {
            if edge.target == target {
                edge.target = block;
                if sources.len() == 1 {
                    arguments = std::mem::take(&mut edge.arguments);
                }
            }
        }
    }
    if sources.len() == 1 {
        function.blocks[block].parameters.clear();
    }
    function.blocks[block].terminator = Terminator::Jump(Edge { target, arguments });
    function.blocks[block].span = function.blocks[target].span;
    block
}

/// The blocks that lead to the header of a normalized loop.
#[derive(Clone, Copy)]
pub(crate) struct Ends {
    pub(crate) preheader: BlockId,
    pub(crate) header: BlockId,
    pub(crate) latch: BlockId,
}

impl Ends {
    pub(crate) fn of(flow: &Flow, id: LoopId) -> Ends {
        let header = flow.loops[id].header;
        let predecessors = &flow.predecessors[header];
        Ends { preheader: predecessors[0], header, latch: predecessors[1] }
    }

    /// The edge from the preheader or the latch to the header.
    pub(crate) fn edge(self, function: &Function, from: BlockId) -> &Edge {
        let mut edges = function.blocks[from].terminator.edges().iter();
        edges.find(|edge| edge.target == self.header).expect("it leads to the header")
    }

    pub(crate) fn edge_mut(self, function: &mut Function, from: BlockId) -> &mut Edge {
        let mut edges = function.blocks[from].terminator.edges_mut().iter_mut();
        edges.find(|edge| edge.target == self.header).expect("it leads to the header")
    }
}

/// The edges that leave a loop, each as a block and an index into its edges.
pub(crate) fn exits(function: &Function, flow: &Flow, id: LoopId) -> Vec<(BlockId, usize)> {
    let mut exits = Vec::new();
    for &block in &flow.loops[id].blocks {
        for (index, edge) in function.blocks[block].terminator.edges().iter().enumerate() {
            if flow.innermost_loop.get(edge.target).is_none() || !flow.is_in_loop(edge.target, id) {
                exits.push((block, index));
            }
        }
    }
    exits
}
