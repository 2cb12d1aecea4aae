//! The shape of a control-flow graph: order, predecessors, dominators and natural loops.

use crate::{BlockId, Function, Id, IdVec, LoopId};

/// Facts about the blocks reachable from the entry. They hold until an edge changes.
#[derive(Clone, Debug)]
pub struct Flow {
    /// Reverse postorder: but for back edges, a block comes after its predecessors.
    pub order: Vec<BlockId>,
    /// One entry for each edge.
    pub predecessors: IdVec<BlockId, Vec<BlockId>>,
    /// The immediate dominator; absent for the entry.
    pub dominator: IdVec<BlockId, Option<BlockId>>,
    /// Inner loops come before the loops around them.
    pub loops: IdVec<LoopId, Loop>,
    pub innermost_loop: IdVec<BlockId, Option<LoopId>>,
    rank: IdVec<BlockId, Option<u32>>,
    /// Each block's interval in a preorder walk of the dominator tree.
    subtree: IdVec<BlockId, (u32, u32)>,
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub header: BlockId,
    pub parent: Option<LoopId>,
    /// 1 for an outermost loop.
    pub depth: u32,
    /// In reverse postorder, those of inner loops included.
    pub blocks: Vec<BlockId>,
}

impl Flow {
    pub fn of(function: &Function) -> Flow {
        Flow::of_graph(&function.successors())
    }

    /// The entry is block 0.
    pub fn of_graph(successors: &IdVec<BlockId, Vec<BlockId>>) -> Flow {
        let count = successors.len();
        let mut flow = Flow {
            order: reverse_postorder(successors),
            predecessors: IdVec::filled(Vec::new(), count),
            dominator: IdVec::filled(None, count),
            loops: IdVec::default(),
            innermost_loop: IdVec::filled(None, count),
            rank: IdVec::filled(None, count),
            subtree: IdVec::filled((0, 1), count),
        };
        for (rank, &block) in (0..).zip(&flow.order) {
            flow.rank[block] = Some(rank);
            for &successor in &successors[block] {
                flow.predecessors[successor].push(block);
            }
        }
        flow.find_dominators();
        flow.number_dominator_tree();
        flow.find_loops();
        flow
    }

    /// The block's place in [`order`](Self::order); absent if it cannot be reached.
    pub fn rank(&self, block: BlockId) -> Option<u32> {
        self.rank[block]
    }

    /// Every block dominates itself.
    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        let (start, size) = self.subtree[above];
        (start..start + size).contains(&self.subtree[below].0)
    }

    /// The loops around `block`, from the inside out.
    pub fn loops_around(&self, block: BlockId) -> impl Iterator<Item = LoopId> {
        std::iter::successors(self.innermost_loop[block], |&inner| self.loops[inner].parent)
    }

    pub fn is_in_loop(&self, block: BlockId, id: LoopId) -> bool {
        self.loops_around(block).any(|around| around == id)
    }

    pub fn loop_depth(&self, block: BlockId) -> u32 {
        self.innermost_loop[block].map_or(0, |id| self.loops[id].depth)
    }

    /// The iterative algorithm of Cooper, Harvey and Kennedy.
    fn find_dominators(&mut self) {
        let entry = self.order[0];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in &self.order[1..] {
                let seen = |&from: &BlockId| from == entry || self.dominator[from].is_some();
                let above = self.predecessors[block].iter().rev().copied().filter(seen);
                let dominator = above.reduce(|a, b| self.common_dominator(a, b));
                changed |= self.dominator[block] != dominator;
                self.dominator[block] = dominator;
            }
        }
    }

    pub fn common_dominator(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            let lower = if self.rank[a] > self.rank[b] { &mut a } else { &mut b };
            *lower = self.dominator[*lower].unwrap_or(self.order[0]);
        }
        a
    }

    fn number_dominator_tree(&mut self) {
        for &block in self.order.iter().rev() {
            if let Some(above) = self.dominator[block] {
                self.subtree[above].1 += self.subtree[block].1;
            }
        }
        let mut next_free: IdVec<BlockId, u32> = IdVec::filled(1, self.rank.len());
        for &block in &self.order {
            if let Some(above) = self.dominator[block] {
                self.subtree[block].0 = next_free[above];
                next_free[block] = next_free[above] + 1;
                next_free[above] += self.subtree[block].1;
            }
        }
    }

    fn find_loops(&mut self) {
        for index in (0..self.order.len()).rev() {
            let header = self.order[index];
            let latches = self.predecessors[header].iter().copied();
            let latches: Vec<_> = latches.filter(|&from| self.dominates(header, from)).collect();
            if !latches.is_empty() {
                self.claim_loop(header, latches);
            }
        }
        for id in self.loops.ids().rev() {
            self.loops[id].depth = self.loops[id].parent.map_or(1, |up| self.loops[up].depth + 1);
        }
        for &block in &self.order {
            let mut around = self.innermost_loop[block];
            while let Some(id) = around {
                self.loops[id].blocks.push(block);
                around = self.loops[id].parent;
            }
        }
    }

    /// Walks back from the latches, taking in free blocks and whole inner loops.
    fn claim_loop(&mut self, header: BlockId, mut pending: Vec<BlockId>) {
        let id = self.loops.push(Loop { header, parent: None, depth: 0, blocks: Vec::new() });
        self.innermost_loop[header] = Some(id);
        while let Some(block) = pending.pop() {
            match self.loops_around(block).last() {
                None => {
                    self.innermost_loop[block] = Some(id);
                    pending.extend(&self.predecessors[block]);
                }
                Some(inner) if inner != id => {
                    self.loops[inner].parent = Some(id);
                    pending.extend(&self.predecessors[self.loops[inner].header]);
                }
                Some(_) => {}
            }
        }
    }
}

/// Visits a block's last successor first, so that the first comes first in the result.
fn reverse_postorder(successors: &IdVec<BlockId, Vec<BlockId>>) -> Vec<BlockId> {
    let entry = BlockId::new(0);
    let mut seen: IdVec<BlockId, bool> = IdVec::filled(false, successors.len());
    seen[entry] = true;
    let mut order = Vec::new();
    let mut path = vec![(entry, successors[entry].iter())];
    while let Some((block, rest)) = path.last_mut() {
        match rest.next_back() {
            Some(&next) if !std::mem::replace(&mut seen[next], true) => {
                path.push((next, successors[next].iter()));
            }
            Some(_) => {}
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}
