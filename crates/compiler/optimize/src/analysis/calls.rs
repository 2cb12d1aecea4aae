//! The call graph, and what it allows to be done to each function.

use forge80_ir::{
    Address, BlockId, Callee, Datum, Function, FunctionId, FunctionKind, IdVec, Linkage, Op,
    Operand, Program, Symbol, Terminator, Value,
};

use crate::edit::FunctionExt;

/// A jump to address 0 restarts the system, and so is the one such jump that cannot come back.
pub(crate) const RESTART: Terminator = Terminator::GotoAddress(Operand::Word(0));

const RESET_STACK: Op =
    Op::SetStackPointer(Operand::Address(Address { symbol: Symbol::StackTop, offset: 0 }));

type Graph = IdVec<FunctionId, Vec<FunctionId>>;
pub(crate) type FunctionSet = IdVec<FunctionId, bool>;

#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub(crate) caller: FunctionId,
    pub(crate) block: BlockId,
    pub(crate) call: Value,
}

pub(crate) struct Calls {
    /// Where each function is called.
    pub(crate) sites: IdVec<FunctionId, Vec<Site>>,
    /// What each function calls or jumps to.
    pub(crate) callees: Graph,
    /// Every function that is not discarded. But for cycles, callees come first.
    pub(crate) bottom_up: Vec<FunctionId>,
    pub(crate) is_recursive: FunctionSet,
    /// Whether code out of sight can enter it.
    pub(crate) is_exposed: FunctionSet,
    /// The exposed functions that a foreign call may enter.
    pub(crate) callbacks: Vec<FunctionId>,
    /// Whether the program jumps to an address, which may be its own start.
    pub(crate) may_restart: bool,
    pub(crate) returns: FunctionSet,
    /// Whether it loads the stack pointer with something other than a fresh stack.
    pub(crate) unwinds: FunctionSet,
    /// Whether stack switching may make it return at any time, from anywhere.
    pub(crate) is_erratic: FunctionSet,
    /// Whether its calls must stay calls, with the arguments and the result that they have.
    pub(crate) is_pinned: FunctionSet,
}

pub(crate) fn live_functions(program: &Program) -> impl Iterator<Item = (FunctionId, &Function)> {
    program.functions.iter().filter(|(_, function)| function.kind != FunctionKind::Discarded)
}

impl Calls {
    pub(crate) fn of(program: &Program) -> Calls {
        let count = program.functions.len();
        let none = IdVec::filled(false, count);
        let mut calls = Calls {
            sites: IdVec::filled(Vec::new(), count),
            callees: IdVec::filled(Vec::new(), count),
            bottom_up: Vec::new(),
            is_recursive: none.clone(),
            is_exposed: exposed(program),
            callbacks: Vec::new(),
            may_restart: false,
            returns: none.clone(),
            unwinds: none.clone(),
            is_erratic: none.clone(),
            is_pinned: none,
        };
        live_functions(program).for_each(|(id, function)| calls.add_edges(id, function));
        calls.bottom_up = postorder(&calls.callees, live_functions(program).map(|(id, _)| id));
        let is_outermost = outermost(program);
        calls.find_stack_use(program, &is_outermost);
        calls.find_returns(program, &is_outermost);
        calls.find_cycles(program);
        calls.find_callbacks(program);
        for (id, function) in live_functions(program) {
            let leaves = |terminator: &Terminator| match *terminator {
                Terminator::Goto(label) => calls.returns[label],
                Terminator::GotoAddress(_) => *terminator != RESTART,
                _ => false,
            };
            calls.is_pinned[id] |= function.blocks.values().any(|block| leaves(&block.terminator));
        }
        calls
    }

    /// Whether all calls of a function are in sight, and are free to change with it.
    pub(crate) fn is_private(&self, id: FunctionId) -> bool {
        !self.is_exposed[id] && !self.is_pinned[id] && !self.sites[id].is_empty()
    }

    /// `roots` and whatever they call or jump to.
    pub(crate) fn reachable(&self, roots: impl IntoIterator<Item = FunctionId>) -> FunctionSet {
        let mut set = IdVec::filled(false, self.callees.len());
        postorder(&self.callees, roots).into_iter().for_each(|id| set[id] = true);
        set
    }

    fn add_edges(&mut self, caller: FunctionId, function: &Function) {
        for (block, code) in function.blocks.iter() {
            for &call in &code.body {
                if let Op::Call(Callee::Function(callee), _) = *function.op(call) {
                    self.sites[callee].push(Site { caller, block, call });
                    self.callees[caller].push(callee);
                }
            }
            match code.terminator {
                Terminator::Goto(label) => self.callees[caller].push(label),
                Terminator::GotoAddress(_) => self.may_restart = true,
                _ => {}
            }
        }
        self.callees[caller].sort_unstable();
        self.callees[caller].dedup();
    }

    /// Restoring a stack pointer that was saved on entry to the program only leaves the program.
    /// Any other unwinding may resume any of the callers involved.
    fn find_stack_use(&mut self, program: &Program, is_outermost: &FunctionSet) {
        let mut users = Vec::new();
        let mut may_resume = false;
        for (id, function) in live_functions(program) {
            let is_called = !self.sites[id].is_empty();
            for value in function.values() {
                match *function.op(value) {
                    RESET_STACK => continue,
                    Op::StackPointer => may_resume |= is_called,
                    Op::SetStackPointer(Operand::Address(_)) => {}
                    Op::SetStackPointer(to) => {
                        self.unwinds[id] = true;
                        let is_saved = matches!(function.definition(to), Some(Op::Load(..)));
                        may_resume |= is_called && !is_saved;
                    }
                    _ => continue,
                }
                self.is_pinned[id] = true;
                if !is_outermost[id] {
                    users.push(id);
                }
            }
        }
        let is_open = |id: FunctionId| self.is_exposed[id] && !is_outermost[id];
        may_resume |= self.is_pinned.iter().filter(|&(id, &is)| is && is_open(id)).count() > 1;
        if may_resume && users.iter().any(|&id| self.unwinds[id]) {
            for id in postorder(&reversed(&self.callees), users) {
                (self.is_erratic[id], self.is_pinned[id]) = (true, true);
            }
        }
    }

    fn find_returns(&mut self, program: &Program, is_outermost: &FunctionSet) {
        let callers = reversed(&self.callees);
        let mut pending: Vec<FunctionId> = self.bottom_up.iter().rev().copied().collect();
        let mut is_pending = IdVec::filled(true, callers.len());
        while let Some(id) = pending.pop() {
            is_pending[id] = false;
            if !self.returns[id]
                && !is_outermost[id]
                && (self.is_erratic[id] || self.reaches_return(&program.functions[id]))
            {
                self.returns[id] = true;
                let waiting = callers[id].iter();
                pending.extend(waiting.filter(|&&c| !std::mem::replace(&mut is_pending[c], true)));
            }
        }
    }

    fn reaches_return(&self, function: &Function) -> bool {
        let mut seen: IdVec<BlockId, bool> = IdVec::filled(false, function.blocks.len());
        let mut pending = vec![function.entry()];
        while let Some(id) = pending.pop() {
            let block = &function.blocks[id];
            if std::mem::replace(&mut seen[id], true)
                || block.body.iter().any(|&value| self.never_returns(function.op(value)))
            {
                continue;
            } else if self.is_return(&block.terminator) {
                return true;
            }
            pending.extend(block.terminator.edges().iter().map(|edge| edge.target));
        }
        false
    }

    pub(crate) fn never_returns(&self, op: &Op) -> bool {
        matches!(*op, Op::Call(Callee::Function(callee), _) if !self.returns[callee])
    }

    /// Whether control may pass from this terminator to the function's caller.
    pub(crate) fn is_return(&self, terminator: &Terminator) -> bool {
        match *terminator {
            Terminator::Return(_) => true,
            Terminator::Goto(label) => self.returns[label],
            Terminator::GotoAddress(_) => *terminator != RESTART,
            _ => false,
        }
    }

    /// Kosaraju's algorithm. A jump that never returns closes no cycle.
    fn find_cycles(&mut self, program: &Program) {
        let mut nested = self.callees.clone();
        for callees in nested.values_mut() {
            callees.retain(|&id| {
                self.returns[id] || program.functions[id].kind != FunctionKind::Label
            });
        }
        self.bottom_up = postorder(&nested, self.bottom_up.iter().copied());
        let callers = reversed(&nested);
        let mut seen = IdVec::filled(false, callers.len());
        for &root in self.bottom_up.iter().rev() {
            let mut component = Vec::new();
            visit(&callers, root, &mut seen, &mut component);
            if component.len() > 1 || nested[root].contains(&root) {
                component.into_iter().for_each(|id| self.is_recursive[id] = true);
            }
        }
    }

    /// A procedure that is the only way into the program is active during every foreign call.
    fn find_callbacks(&mut self, program: &Program) {
        self.callbacks = self.bottom_up.iter().copied().filter(|&id| self.is_exposed[id]).collect();
        if let ([only], None) = (&self.callbacks[..], program.entry)
            && program.functions[*only].kind == FunctionKind::Procedure
            && !program.functions[*only].reentrant
        {
            self.callbacks.clear();
        }
    }
}

/// The labels that run on a fresh stack, with no caller to return to.
fn outermost(program: &Program) -> FunctionSet {
    let mut jumps: Graph = IdVec::filled(Vec::new(), program.functions.len());
    let mut roots: Vec<FunctionId> = program.entry.into_iter().collect();
    for (id, function) in live_functions(program) {
        for block in function.blocks.values() {
            if let Terminator::Goto(label) = block.terminator {
                jumps[id].push(label);
                let is_reset =
                    block.body.last().is_some_and(|&value| *function.op(value) == RESET_STACK);
                roots.extend(is_reset.then_some(label));
            }
        }
    }
    let mut set = IdVec::filled(false, jumps.len());
    for id in postorder(&jumps, roots) {
        let mut blocks = program.functions[id].blocks.values();
        set[id] = !blocks.any(|block| matches!(block.terminator, Terminator::Return(_)));
    }
    set
}

fn exposed(program: &Program) -> FunctionSet {
    let is_declared = |function: &Function| {
        function.linkage == Linkage::Open
            || function.origin.is_some()
            || matches!(function.kind, FunctionKind::Interrupt(_))
    };
    let mut exposed: FunctionSet = program.functions.values().map(is_declared).collect();
    let mut see = |operand| {
        if let Operand::Address(Address { symbol: Symbol::Function(id), .. }) = operand {
            exposed[id] = true;
        }
    };
    program.functions.values().for_each(|function| function.for_each_operand(&mut see));
    program.exports.iter().for_each(|export| see(export.address));
    for datum in program.variables.values().flat_map(|variable| &variable.initial) {
        if let Datum::Address(address) = *datum {
            see(Operand::Address(address));
        }
    }
    exposed
}

fn reversed(graph: &Graph) -> Graph {
    let mut reversed: Graph = IdVec::filled(Vec::new(), graph.len());
    for (from, targets) in graph.iter() {
        targets.iter().for_each(|&to| reversed[to].push(from));
    }
    reversed
}

fn postorder(graph: &Graph, roots: impl IntoIterator<Item = FunctionId>) -> Vec<FunctionId> {
    let mut seen = IdVec::filled(false, graph.len());
    let mut order = Vec::new();
    roots.into_iter().for_each(|root| visit(graph, root, &mut seen, &mut order));
    order
}

fn visit(graph: &Graph, root: FunctionId, seen: &mut FunctionSet, order: &mut Vec<FunctionId>) {
    if std::mem::replace(&mut seen[root], true) {
        return;
    }
    let mut path = vec![(root, graph[root].iter())];
    while let Some((id, rest)) = path.last_mut() {
        match rest.next() {
            Some(&next) if !std::mem::replace(&mut seen[next], true) => {
                path.push((next, graph[next].iter()));
            }
            Some(_) => {}
            None => {
                order.push(*id);
                path.pop();
            }
        }
    }
}
