//! Cuts a failing program down, by replacing one node at a time with something smaller.

use crate::judge::{Verdict, judge_again};
use crate::node::{Node, Role, atom, lines};
use crate::{Failure, Sample};

/// A small sample that fails in the same build and in the same way, with its own failure.
pub fn shrink(sample: &Sample, failure: &Failure) -> (Sample, Failure) {
    let inputs = vec![sample.inputs[failure.input].clone()];
    let sample = Sample { inputs, ..sample.clone() };
    let mut shrinker = Shrinker { sample, failure: failure.clone() };
    shrinker.failure.input = 0;
    while [Pass::Statements, Pass::All].map(|pass| shrinker.visit(&mut Vec::new(), pass))
        != [false; 2]
    {}
    (shrinker.sample, shrinker.failure)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    /// Much goes quickly this way, which leaves little for the slower pass.
    Statements,
    All,
}

struct Shrinker {
    sample: Sample,
    failure: Failure,
}

impl Shrinker {
    fn node(&mut self, path: &[usize]) -> &mut Node {
        path.iter().fold(&mut self.sample.program, |node, &index| &mut node.children[index])
    }

    /// Whether anything at or below `path` has shrunk. Uses come last, so they are tried first.
    fn visit(&mut self, path: &mut Vec<usize>, pass: Pass) -> bool {
        let node = self.node(path);
        if pass == Pass::Statements && node.role == Role::Expression {
            return false;
        }
        let mut shrunk = replacements(node, pass).into_iter().any(|new| self.attempt(path, new));
        for index in (0..self.node(path).children.len()).rev() {
            path.push(index);
            shrunk |= self.visit(path, pass);
            path.pop();
        }
        shrunk
    }

    fn attempt(&mut self, path: &[usize], new: Node) -> bool {
        let old = std::mem::replace(self.node(path), new);
        match judge_again(&self.sample, &self.failure) {
            Verdict::Failed(failure) if failure.kind() == self.failure.kind() => {
                self.failure = failure;
                true
            }
            _ => {
                *self.node(path) = old;
                false
            }
        }
    }
}

/// Each is shorter than `node`, so shrinking ends.
fn replacements(node: &Node, pass: Pass) -> Vec<Node> {
    let mut found = match node.role {
        Role::Fixed => return Vec::new(),
        Role::Expression => vec![atom(0), atom(1)],
        Role::Optional => vec![lines(Vec::new())],
        Role::Reducible(empty) => vec![Node::new(Role::Fixed, empty, [])],
    };
    if pass == Pass::All && matches!(node.role, Role::Expression | Role::Optional) {
        found.extend(nearest_like(node, node.role));
    }
    let length = |node: &Node| node.text().split_whitespace().map(str::len).sum::<usize>();
    let before = length(node);
    found.retain(|new| length(new) < before);
    found
}

/// The highest nodes below `node` that have `role` and can do without what is between.
fn nearest_like(node: &Node, role: Role) -> Vec<Node> {
    let below = node.children.iter().flat_map(|child| match child.role == role {
        true => vec![child.clone()],
        false => nearest_like(child, role),
    });
    below
        .filter(|found| node.binds.as_ref().is_none_or(|name| !found.text().contains(name)))
        .collect()
}
