//! Carries flags across blocks and calls, in hidden variables.
//!
//! From each distant read, a search runs backwards through blocks, calls and returns to every cause
//! that can reach it. Reads whose searches meet form a web, and share a variable.

use forge80_ir::{
    Access, Address, BlockId, FunctionId, Id, IdVec, Op, Operand, Program, Storage, Symbol,
    Terminator, Variable, id,
};
use forge80_object::debug::Shape;
use forge80_source::Span;
use rustc_hash::FxHashMap;

use super::{Cause, warn_undefined};
use crate::checked::Flag;
use crate::lower::{Body, BodyId};
use crate::report::Report;

id!(WebId);

/// A stretch of a block of a body.
type Site = (BodyId, BlockId, usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Point {
    Start(Site),
    End(Site),
    /// Any of the body's returns.
    Exit(BodyId),
}

#[derive(Clone, Copy)]
struct Web {
    /// Itself, unless it has been joined to another.
    parent: WebId,
    /// Absent if the web spans a call.
    body: Option<BodyId>,
    doubt: Option<Span>,
}

struct Search<'a> {
    bodies: &'a IdVec<BodyId, Body>,
    /// Also among blocks that only a jump from another body reaches.
    predecessors: FxHashMap<(BodyId, BlockId), Vec<BlockId>>,
    by_function: FxHashMap<FunctionId, BodyId>,
    /// The stretches that end in a call of each function.
    callers: FxHashMap<FunctionId, Vec<Site>>,
    seen: FxHashMap<(Flag, Point), WebId>,
    webs: IdVec<WebId, Web>,
    writes: Vec<(WebId, Flag, Site, Cause)>,
}

pub(in crate::lower) fn connect(
    bodies: &mut IdVec<BodyId, Body>,
    program: &mut Program,
    report: &mut Report,
) {
    if bodies.values().all(|body| body.flags.distant_reads.is_empty()) {
        return;
    }
    for body in bodies.values_mut() {
        body.code.function.blocks.ids().for_each(|block| _ = body.flags.of(block));
    }
    let mut search = Search::new(bodies);
    let mut reads = Vec::new();
    for (id, body) in bodies.iter() {
        for read in &body.flags.distant_reads {
            let web = search.trace(read.flag, (id, read.block, read.stretch));
            reads.push((web, id, read.flag, read.load, read.span));
        }
    }
    let Search { mut webs, writes, .. } = search;

    let mut variables = FxHashMap::default();
    for (web, id, flag, load, span) in reads {
        let web = root(&mut webs, web);
        let Web { body, doubt, .. } = webs[web];
        let address = *variables
            .entry(web)
            .or_insert_with(|| hidden_variable(flag, body.map(|body| &bodies[body]), program));
        bodies[id].code.function.instructions[load].op = Op::Load(Access::Plain, address);
        doubt.into_iter().for_each(|doubt| warn_undefined(report, flag, span, doubt));
    }
    for (web, flag, (id, block, stretch), cause) in writes {
        let (address, body) = (variables[&root(&mut webs, web)], &mut bodies[id]);
        let call = body.flags.of(block).get(stretch + 1).and_then(|next| next.after);
        body.code.insert(block, call.map(|(call, _)| call), |code| {
            let bit = cause.flag(flag, code);
            let byte = code.mask(bit);
            code.effect(Op::Store(Access::Plain, address, byte));
        });
    }
}

fn hidden_variable(flag: Flag, only_in: Option<&Body>, program: &mut Program) -> Operand {
    let reentrant = only_in.filter(|body| body.code.function.reentrant);
    let storage = reentrant.map_or(Storage::Static, |body| Storage::Frame(body.id));
    let variable = program.variables.push(Variable::new(flag.name(), storage, Shape::Byte, None));
    Operand::Address(Address::of(Symbol::Variable(variable)))
}

fn root(webs: &mut IdVec<WebId, Web>, mut web: WebId) -> WebId {
    while webs[web].parent != web {
        webs[web].parent = webs[webs[web].parent].parent;
        web = webs[web].parent;
    }
    web
}

impl<'a> Search<'a> {
    fn new(bodies: &'a IdVec<BodyId, Body>) -> Search<'a> {
        let mut predecessors: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut callers: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (id, body) in bodies.iter() {
            for (block, code) in body.code.function.blocks.iter() {
                for edge in code.terminator.edges() {
                    predecessors.entry((id, edge.target)).or_default().push(block);
                }
                let calls = body.flags.stretches[block.index()].iter().filter_map(|it| it.after);
                for (stretch, (_, callee)) in calls.enumerate() {
                    callers.entry(callee).or_default().push((id, block, stretch));
                }
            }
        }
        Search {
            bodies,
            predecessors,
            by_function: bodies.iter().map(|(id, body)| (body.id, id)).collect(),
            callers,
            seen: FxHashMap::default(),
            webs: IdVec::default(),
            writes: Vec::new(),
        }
    }

    fn trace(&mut self, flag: Flag, read: Site) -> WebId {
        let web = WebId::new(self.webs.len());
        self.webs.push(Web { parent: web, body: Some(read.0), doubt: None });
        let mut pending = vec![Point::Start(read)];
        while let Some(point) = pending.pop() {
            match self.seen.insert((flag, point), web) {
                Some(other) => self.join(web, other),
                None => self.step(web, flag, point, &mut pending),
            }
        }
        web
    }

    fn join(&mut self, web: WebId, other: WebId) {
        let other = root(&mut self.webs, other);
        let Web { body, doubt, .. } = self.webs[other];
        self.webs[other].parent = web;
        let web = &mut self.webs[web];
        (web.body, web.doubt) = (web.body.filter(|&own| Some(own) == body), web.doubt.or(doubt));
    }

    /// Adds the points that come directly before `point`.
    fn step(&mut self, web: WebId, flag: Flag, point: Point, pending: &mut Vec<Point>) {
        let stretches =
            |id: BodyId, block: BlockId| &self.bodies[id].flags.stretches[block.index()];
        let end_of = |id, block| Point::End((id, block, stretches(id, block).len() - 1));
        match point {
            Point::End(site @ (id, block, stretch)) => {
                let setting = stretches(id, block)[stretch].setting(flag);
                self.webs[web].doubt = self.webs[web].doubt.or(setting.doubt);
                match setting.cause {
                    Some(cause) => self.writes.push((web, flag, site, cause)),
                    None => pending.push(Point::Start(site)),
                }
            }
            Point::Start((id, block, stretch)) => {
                let body = &self.bodies[id];
                if let Some((_, callee)) = stretches(id, block)[stretch].after {
                    self.webs[web].body = None;
                    pending.push(Point::Exit(self.by_function[&callee]));
                } else if block == body.code.function.entry() {
                    self.webs[web].body = None;
                    let calls = self.callers.get(&body.id).into_iter().flatten();
                    pending.extend(calls.copied().map(Point::End));
                } else {
                    let before = self.predecessors.get(&(id, block)).into_iter().flatten();
                    pending.extend(before.map(|&from| end_of(id, from)));
                }
            }
            Point::Exit(id) => {
                let blocks = self.bodies[id].code.function.blocks.iter();
                let returns =
                    blocks.filter(|(_, it)| matches!(it.terminator, Terminator::Return(_)));
                pending.extend(returns.map(|(block, _)| end_of(id, block)));
            }
        }
    }
}
