//! Which variables are live where, in time and space proportional to the answer.

use forge80_ir::{BlockId, Flow, IdVec};

use super::{Body, Inst, Var};

pub(crate) struct Liveness {
    /// Sorted.
    pub(crate) live_in: IdVec<BlockId, Vec<Var>>,
    /// The blocks at whose start each variable is live.
    pub(crate) blocks: IdVec<Var, Vec<BlockId>>,
}

impl Liveness {
    pub(crate) fn of(body: &Body, flow: &Flow) -> Liveness {
        let mut exposed: IdVec<Var, Vec<BlockId>> = IdVec::filled(Vec::new(), body.var_count);
        let mut definitions = Vec::new();
        let mut last_defined: IdVec<Var, Option<BlockId>> = IdVec::filled(None, body.var_count);
        for &id in &flow.order {
            let mut note_use = |var: Var, last_defined: &IdVec<Var, Option<BlockId>>| {
                if last_defined[var] != Some(id) {
                    exposed[var].push(id);
                }
            };
            for step in &body.blocks[id].steps {
                step.inst.for_each_use(|var| note_use(var, &last_defined));
                step.inst.for_each_def(|var| {
                    last_defined[var] = Some(id);
                    definitions.push((var, id));
                });
            }
            body.blocks[id].terminator.for_each_use(|var| note_use(var, &last_defined));
        }
        definitions.retain(|&(var, _)| !exposed[var].is_empty());
        definitions.sort_unstable();

        let mut live_in: IdVec<BlockId, Vec<Var>> = IdVec::filled(Vec::new(), body.blocks.len());
        for var in exposed.ids() {
            let mut pending = std::mem::take(&mut exposed[var]);
            while let Some(block) = pending.pop() {
                if live_in[block].last() != Some(&var) {
                    live_in[block].push(var);
                    exposed[var].push(block);
                    let defines = |from: BlockId| definitions.binary_search(&(var, from)).is_ok();
                    pending.extend(flow.predecessors[block].iter().filter(|&&from| !defines(from)));
                }
            }
        }
        Liveness { live_in, blocks: exposed }
    }

    pub(crate) fn is_live_in(&self, block: BlockId, var: Var) -> bool {
        self.live_in[block].binary_search(&var).is_ok()
    }

    pub(crate) fn live_out(&self, body: &Body, block: BlockId) -> Vec<Var> {
        let successors = body.blocks[block].terminator.successors().iter();
        let mut live: Vec<_> = successors.flat_map(|&next| &self.live_in[next]).copied().collect();
        live.sort_unstable();
        live.dedup();
        live
    }

    /// Visits a block's instructions last to first, each with the variables live after it.
    pub(crate) fn walk_back(
        &self,
        body: &Body,
        block: BlockId,
        mut visit: impl FnMut(usize, &Inst, &[Var]),
    ) {
        let mut live = self.live_out(body, block);
        let add = |live: &mut Vec<Var>, var| {
            if !live.contains(&var) {
                live.push(var);
            }
        };
        body.blocks[block].terminator.for_each_use(|var| add(&mut live, var));
        for (index, step) in body.blocks[block].steps.iter().enumerate().rev() {
            visit(index, &step.inst, &live);
            step.inst.for_each_def(|var| live.retain(|&other| other != var));
            step.inst.for_each_use(|var| add(&mut live, var));
        }
    }
}
