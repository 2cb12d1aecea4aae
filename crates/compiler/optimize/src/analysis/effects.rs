//! What each instruction, and each function with all that it calls, may write.

use forge80_ir::{
    Access, BlockId, Callee, Flow, Function, FunctionId, IdVec, Op, Program, Terminator, Value,
};

use super::calls::{Calls, live_functions};
use super::memory::{Cells, Footprint, Memory};
use crate::edit::FunctionExt;

/// What an instruction has to do with memory.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    Load(Access, Footprint),
    Store(Access, Footprint),
    Call(FunctionId),
    /// Code out of sight runs: a foreign routine, or an interrupt that the program waits for.
    Outside,
}

pub(crate) struct Effects {
    pub(crate) memory: Memory,
    pub(crate) calls: Calls,
    /// The flow of each function as it was when the analysis was made.
    pub(crate) flows: IdVec<FunctionId, Flow>,
    /// What a call may have changed when it returns, of what its caller can see.
    writes: IdVec<FunctionId, Cells>,
    outside_writes: Cells,
    /// What an interrupt handler out of sight could change, so that a loop may be waiting for it.
    pub(crate) unstable: Cells,
    /// Whether a call does nothing but read memory and return.
    is_pure: IdVec<FunctionId, bool>,
}

impl Effects {
    pub(crate) fn new(program: &Program, memory: Memory) -> Effects {
        let count = program.functions.len();
        let mut effects = Effects {
            calls: Calls::of(program),
            flows: program.functions.values().map(Flow::of).collect(),
            writes: IdVec::filled(memory.no_cells(), count),
            outside_writes: memory.escaped.clone(),
            unstable: memory.no_cells(),
            is_pure: IdVec::filled(false, count),
            memory,
        };
        effects.find_writes(program);
        for &id in &effects.calls.bottom_up {
            effects.is_pure[id] = effects.only_reads(&program.functions[id], &effects.flows[id]);
        }
        effects.find_unstable();
        effects
    }

    pub(crate) fn event(&self, function: &Function, value: Value) -> Option<Event> {
        Some(match *function.op(value) {
            Op::Load(access, _) => Event::Load(access, self.memory.footprint(function, value)?),
            Op::Store(access, ..) => Event::Store(access, self.memory.footprint(function, value)?),
            Op::Call(Callee::Function(callee), _) => Event::Call(callee),
            Op::Call(Callee::Foreign(..), _) | Op::Halt | Op::Delay(_) | Op::EnableInterrupts => {
                Event::Outside
            }
            _ => return None,
        })
    }

    pub(crate) fn add_writes(&self, event: Event, to: &mut Cells) {
        match event {
            Event::Load(..) => {}
            Event::Store(_, footprint) => self.memory.add(footprint, to),
            Event::Call(callee) => to.union_with(&self.writes[callee]),
            Event::Outside => to.union_with(&self.outside_writes),
        }
    }

    pub(crate) fn add_block_writes(&self, function: &Function, block: BlockId, to: &mut Cells) {
        let events = function.blocks[block].body.iter().filter_map(|&v| self.event(function, v));
        events.for_each(|event| self.add_writes(event, to));
    }

    pub(crate) fn may_write(&self, event: Event, place: Footprint) -> bool {
        match event {
            Event::Load(..) => false,
            Event::Store(_, footprint) => self.memory.overlap(footprint, place),
            Event::Call(callee) => self.memory.touches(place, &self.writes[callee]),
            Event::Outside => self.memory.touches(place, &self.outside_writes),
        }
    }

    pub(crate) fn is_pure_call(&self, op: &Op) -> bool {
        matches!(*op, Op::Call(Callee::Function(callee), _) if self.is_pure[callee])
    }

    /// Whether a function's own variables are safe from the calls that it makes.
    pub(crate) fn keeps_private(&self, id: FunctionId, function: &Function) -> bool {
        !function.reentrant && !self.calls.is_recursive[id] && !self.calls.is_erratic[id]
    }

    /// An exposed procedure may be a handler too, and time passes in any function with a loop.
    fn find_unstable(&mut self) {
        if self.memory.has_foreign_code {
            self.unstable.union_with(&self.memory.escaped);
        }
        for &id in &self.calls.callbacks {
            self.unstable.union_with(&self.writes[id]);
        }
        let mut takes_time: IdVec<FunctionId, bool> = IdVec::filled(false, self.flows.len());
        for &id in &self.calls.bottom_up {
            takes_time[id] = !self.flows[id].loops.is_empty()
                || self.calls.callees[id].iter().any(|&callee| takes_time[callee]);
            if takes_time[id] {
                self.writes[id].union_with(&self.unstable);
            }
        }
    }

    fn only_reads(&self, function: &Function, flow: &Flow) -> bool {
        let is_harmless =
            |op: &Op| !op.has_effect() && *op != Op::StackPointer || self.is_pure_call(op);
        function.values().all(|value| is_harmless(function.op(value)))
            && function.blocks.iter().all(|(id, block)| match &block.terminator {
                Terminator::Return(_) => true,
                other => {
                    let edges = other.edges();
                    !edges.is_empty() && edges.iter().all(|e| flow.rank(e.target) > flow.rank(id))
                }
            })
    }

    fn find_writes(&mut self, program: &Program) {
        let mut events: IdVec<FunctionId, Vec<Event>> =
            IdVec::filled(Vec::new(), program.functions.len());
        for (id, function) in live_functions(program).filter(|&(id, _)| self.calls.returns[id]) {
            events[id] = self.events_before_return(function, &self.flows[id]);
        }
        let mut own_frames = self.memory.frames.clone();
        own_frames.difference_with(&self.memory.escaped);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &id in &self.calls.bottom_up {
                let mut writes = self.memory.no_cells();
                events[id].iter().for_each(|&event| self.add_writes(event, &mut writes));
                if self.keeps_private(id, &program.functions[id]) {
                    writes.difference_with(&self.memory.private[id]);
                }
                writes.difference_with(&own_frames);
                if self.calls.is_erratic[id] {
                    writes = self.memory.all_cells();
                }
                changed |= writes != self.writes[id];
                self.writes[id] = writes;
            }
            for &id in &self.calls.callbacks {
                self.outside_writes.union_with(&self.writes[id]);
            }
        }
    }

    /// The events from which the function can still return.
    fn events_before_return(&self, function: &Function, flow: &Flow) -> Vec<Event> {
        let returns = |&block: &BlockId| self.calls.is_return(&function.blocks[block].terminator);
        let mut pending: Vec<BlockId> = flow.order.iter().copied().filter(returns).collect();
        let mut seen: IdVec<BlockId, bool> = IdVec::filled(false, function.blocks.len());
        let mut events = Vec::new();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut seen[id], true) {
                let block = &function.blocks[id];
                events.extend(block.body.iter().filter_map(|&value| self.event(function, value)));
                events.extend(exit_event(&block.terminator));
                pending.extend(&flow.predecessors[id]);
            }
        }
        events
    }
}

/// A jump out of a function acts as a call followed by a return.
pub(crate) fn exit_event(terminator: &Terminator) -> Option<Event> {
    match *terminator {
        Terminator::Goto(label) => Some(Event::Call(label)),
        Terminator::GotoAddress(_) => Some(Event::Outside),
        _ => None,
    }
}
