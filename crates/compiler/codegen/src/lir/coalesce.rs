//! Merges the two sides of a copy into one variable wherever their values never differ while both
//! are needed. The hottest copies go first.

use forge80_ir::{BlockId, Flow, IdVec};

use super::{Atom, Body, Inst, Liveness, Var};

struct Classes {
    parent: IdVec<Var, Var>,
    /// For the root of a class, members of the classes that it must stay apart from.
    conflicts: IdVec<Var, Vec<Var>>,
}

impl Classes {
    fn root(&mut self, mut var: Var) -> Var {
        while self.parent[var] != var {
            self.parent[var] = self.parent[self.parent[var]];
            var = self.parent[var];
        }
        var
    }

    /// The two roots, that with fewer conflicts first.
    fn roots(&mut self, a: Var, b: Var) -> [Var; 2] {
        let mut roots = [self.root(a), self.root(b)];
        roots.sort_by_key(|&root| self.conflicts[root].len());
        roots
    }

    fn can_merge(&mut self, a: Var, b: Var) -> bool {
        let [small, large] = self.roots(a, b);
        (0..self.conflicts[small].len())
            .all(|index| self.root(self.conflicts[small][index]) != large)
    }

    fn merge(&mut self, a: Var, b: Var) {
        let [small, large] = self.roots(a, b);
        if small != large && self.can_merge(a, b) {
            self.parent[small] = large;
            let moved = std::mem::take(&mut self.conflicts[small]);
            self.conflicts[large].extend(moved);
        }
    }
}

fn copied_pairs(inst: &Inst) -> impl Iterator<Item = (Var, Var)> + Clone + use<> {
    let pairs = match *inst {
        Inst::Copy(to, from) => [Some((to, from)), None],
        Inst::CopyWord([low, high], from) => [Some((low, from.low)), Some((high, from.high))],
        _ => [None, None],
    };
    pairs.into_iter().flatten().filter_map(|(to, from)| Some((to, from.var()?)))
}

pub(crate) fn coalesce(body: &mut Body, flow: &Flow, frequency: &IdVec<BlockId, f32>) {
    let mut copies = Vec::new();
    for &block in &flow.order {
        for step in &body.blocks[block].steps {
            copies.extend(copied_pairs(&step.inst).map(|pair| (frequency[block], pair)));
        }
    }
    if copies.is_empty() {
        return;
    }
    copies.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut is_copied: IdVec<Var, bool> = IdVec::filled(false, body.var_count);
    for &(_, (to, from)) in &copies {
        (is_copied[to], is_copied[from]) = (true, true);
    }
    let conflicts = find_conflicts(body, flow, &is_copied);
    let mut classes = Classes { parent: is_copied.ids().collect(), conflicts };
    for (_, (to, from)) in copies {
        classes.merge(to, from);
    }

    let mut renamed = |var| classes.root(var);
    for (low, high) in &mut body.parameters {
        (*low, *high) = (renamed(*low), high.map(&mut renamed));
    }
    body.words.iter_mut().for_each(|word| *word = word.map(&mut renamed));
    for block in body.blocks.values_mut() {
        block.steps.retain_mut(|step| {
            step.inst.rename(&mut renamed);
            trim_copy(&mut step.inst)
        });
        let mut rename =
            |atom: &mut Atom| *atom = atom.var().map_or(*atom, |var| renamed(var).into());
        block.terminator.walk_atoms_mut(&mut rename);
    }
}

fn find_conflicts(body: &Body, flow: &Flow, is_copied: &IdVec<Var, bool>) -> IdVec<Var, Vec<Var>> {
    let mut conflicts: IdVec<Var, Vec<Var>> = IdVec::filled(Vec::new(), body.var_count);
    let mut keep_apart = |a: Var, b: Var| {
        if a != b && is_copied[a] && is_copied[b] {
            conflicts[a].push(b);
            conflicts[b].push(a);
        }
    };
    for a in body.parameter_bytes() {
        body.parameter_bytes().for_each(|b| keep_apart(a, b));
    }
    let liveness = Liveness::of(body, flow);
    for &block in &flow.order {
        liveness.walk_back(body, block, |_, inst, live| {
            inst.for_each_def(|defined| {
                let is_source = |var| copied_pairs(inst).any(|pair| pair == (defined, var));
                live.iter()
                    .filter(|&&var| !is_source(var))
                    .for_each(|&var| keep_apart(defined, var));
                inst.for_each_def(|sibling| keep_apart(defined, sibling));
            });
        });
    }
    conflicts
}

/// Drops the halves of a copy that copy a variable to itself. False if nothing is left.
fn trim_copy(inst: &mut Inst) -> bool {
    if let Inst::CopyWord([low, high], from) = *inst {
        if from.low == low.into() {
            *inst = Inst::Copy(high, from.high);
        } else if from.high == high.into() {
            *inst = Inst::Copy(low, from.low);
        }
    }
    !matches!(*inst, Inst::Copy(to, from) if from == to.into())
}
