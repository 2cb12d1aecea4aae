//! Warns of a condition that can never be 255 and so is never true, though it may not be zero.
//!
//! Each variable and function gets the set of all values that the program can give it, wherever
//! that happens. The sets start full, and every round narrows them, so any round is sound.

use forge80_ir::IdVec;
use forge80_source::{Diagnostic, Diagnostics};

use crate::tree::{Expression, ExpressionKind, Input, Item, Operator, Place, Statement};
use crate::tree::{StatementKind, SubprogramId, TRUE, Tree, Unary, VariableId};

/// How long a chain of assignments and calls is followed.
const ROUNDS: usize = 4;
/// An operation with more pairs of operands than this may give anything.
const MOST_PAIRS: u32 = 512;

pub(crate) fn conditions(tree: &Tree, diagnostics: &mut Diagnostics) {
    let all = |bytes| Facts {
        variables: IdVec::filled(bytes, tree.variables.len()),
        results: IdVec::filled(bytes, tree.subprograms.len()),
    };
    let mut known = all(Bytes::ANY);
    for round in 1..=ROUNDS {
        let mut walk =
            Walk { tree, known, found: all(Bytes::NONE), inside: None, doubtful: Vec::new() };
        for body in &tree.bodies {
            walk.inside = body.of;
            body.statements.iter().for_each(|statement| walk.statement(statement));
        }
        if round == ROUNDS || walk.doubtful.iter().all(|(_, values)| !values.contains(TRUE)) {
            let never = walk.doubtful.iter().filter(|(_, values)| !values.contains(TRUE));
            return never.for_each(|(condition, _)| diagnostics.push(warning(condition)));
        }
        known = walk.found;
    }
}

fn warning(condition: &Expression) -> Diagnostic {
    Diagnostic::warning(condition.span, "this condition can never be 255, so it is always false")
        .with_note(None, "the first TL/1 took any value but 0 as true")
        .with_help("to test for a value other than 0, write `(...) # 0`")
}

/// A set of byte values.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Bytes([u128; 2]);

impl Bytes {
    const NONE: Bytes = Bytes([0; 2]);
    const ANY: Bytes = Bytes([u128::MAX; 2]);

    fn of(values: impl IntoIterator<Item = u8>) -> Bytes {
        let mut set = Bytes::NONE;
        values.into_iter().for_each(|value| set.0[usize::from(value / 128)] |= 1 << (value % 128));
        set
    }

    fn add(&mut self, other: Bytes) {
        self.0 = [self.0[0] | other.0[0], self.0[1] | other.0[1]];
    }

    fn contains(self, value: u8) -> bool {
        self.0[usize::from(value / 128)] >> (value % 128) & 1 == 1
    }

    fn len(self) -> u32 {
        self.0[0].count_ones() + self.0[1].count_ones()
    }

    fn iter(mut self) -> impl Iterator<Item = u8> {
        std::iter::from_fn(move || {
            let half = self.0.iter().position(|&bits| bits != 0)?;
            let lowest = self.0[half].trailing_zeros();
            self.0[half] ^= 1 << lowest;
            Some(half as u8 * 128 + lowest as u8)
        })
    }

    fn map(self, change: impl Fn(u8) -> u8) -> Bytes {
        Bytes::of(self.iter().map(change))
    }

    fn combine(self, other: Bytes, operation: fn(u8, u8) -> u8) -> Bytes {
        if self.len() * other.len() > MOST_PAIRS {
            return Bytes::ANY;
        }
        Bytes::of(self.iter().flat_map(|a| other.iter().map(move |b| operation(a, b))))
    }
}

struct Facts {
    variables: IdVec<VariableId, Bytes>,
    results: IdVec<SubprogramId, Bytes>,
}

struct Walk<'a> {
    tree: &'a Tree,
    /// From the round before.
    known: Facts,
    found: Facts,
    inside: Option<SubprogramId>,
    /// The conditions that may be something other than TRUE or FALSE.
    doubtful: Vec<(&'a Expression, Bytes)>,
}

impl<'a> Walk<'a> {
    fn condition(&mut self, condition: &'a Expression) {
        let values = self.expression(condition);
        if values.iter().any(|value| value != 0 && value != TRUE) {
            self.doubtful.push((condition, values));
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        match &statement.kind {
            StatementKind::Compound(inner) => inner.iter().for_each(|each| self.statement(each)),
            StatementKind::Assign(places, value) => {
                let values = self.expression(value);
                for place in places {
                    if let Some(id) = self.place(place) {
                        self.found.variables[id].add(values);
                    }
                }
            }
            StatementKind::Call(call) => self.visit([call]),
            StatementKind::Write(device, items) => {
                self.visit([device]);
                items.iter().for_each(|item| self.item(item));
            }
            StatementKind::If(arms, otherwise) => {
                for arm in arms {
                    self.condition(&arm.test);
                    self.statement(&arm.statement);
                }
                otherwise.iter().for_each(|each| self.statement(each));
            }
            StatementKind::Case(selector, arms, otherwise) => {
                self.visit(arms.iter().map(|arm| &arm.test).chain([selector]));
                arms.iter().for_each(|arm| self.statement(&arm.statement));
                self.statement(otherwise);
            }
            StatementKind::While(condition, body) => {
                self.condition(condition);
                self.statement(body);
            }
            StatementKind::Repeat(body, condition) => {
                body.iter().for_each(|each| self.statement(each));
                self.condition(condition);
            }
            StatementKind::For(counted) => {
                self.visit([&counted.start, &counted.limit]);
                self.found.variables[counted.counter] = Bytes::ANY;
                self.statement(&counted.body);
            }
            StatementKind::Return(result) => {
                if let Some((id, result)) = self.inside.zip(result.as_ref()) {
                    let values = self.expression(result);
                    self.found.results[id].add(values);
                }
            }
            StatementKind::Stop | StatementKind::Sense => {}
        }
    }

    /// Looks only for the calls inside them.
    fn visit<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expression>) {
        for expression in expressions {
            self.expression(expression);
        }
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Text(_) => {}
            Item::Padded { width, number } => self.visit([width, number]),
            Item::Number(e)
            | Item::Hex(e)
            | Item::Character(e)
            | Item::Spaces(e)
            | Item::Lines(e) => {
                self.visit([e]);
            }
        }
    }

    fn place(&mut self, place: &Place) -> Option<VariableId> {
        match place {
            Place::Scalar(_) => {}
            Place::Element(_, number) | Place::Port(number) => self.visit([&**number]),
            Place::Memory { high, low } => self.visit([&**high, low]),
        }
        match *place {
            Place::Scalar(id) | Place::Element(id, _) => Some(id),
            _ => None,
        }
    }

    fn expression(&mut self, expression: &Expression) -> Bytes {
        match &expression.kind {
            ExpressionKind::Number(number) => Bytes::of([*number]),
            ExpressionKind::Place(place) => {
                self.place(place).map_or(Bytes::ANY, |id| self.known.variables[id])
            }
            ExpressionKind::Call(id, arguments) => {
                let body = self.tree.subprograms[*id].body.map(|index| &self.tree.bodies[index]);
                for (&parameter, argument) in
                    body.iter().flat_map(|body| &body.parameters).zip(arguments)
                {
                    let values = self.expression(argument);
                    self.found.variables[parameter].add(values);
                }
                self.known.results[*id]
            }
            ExpressionKind::MachineCode(arguments) => {
                self.visit(arguments);
                Bytes::ANY
            }
            ExpressionKind::Unary(op, operand) => unary(*op, self.expression(operand)),
            ExpressionKind::Input(input, operand) => match (input, self.expression(operand)) {
                (Input::Rnd, tops) if !tops.contains(0) => {
                    Bytes::of(1..=tops.iter().last().unwrap_or(TRUE))
                }
                (Input::Rdhex, _) => Bytes::of(0..16),
                _ => Bytes::ANY,
            },
            ExpressionKind::ProductHigh | ExpressionKind::Remainder => Bytes::of(0..TRUE),
            ExpressionKind::Chain(first, rest) => {
                let first = self.expression(first);
                rest.iter()
                    .fold(first, |left, (op, right)| binary(*op, left, self.expression(right)))
            }
        }
    }
}

fn unary(op: Unary, a: Bytes) -> Bytes {
    match op {
        Unary::Not => a.map(|a| !a),
        Unary::Neg => a.map(u8::wrapping_neg),
        Unary::Lsr => a.map(|a| a >> 1),
        Unary::Asr => a.map(|a| a >> 1 | a & 0x80),
        Unary::Asl => a.map(|a| a << 1),
        Unary::Ror => a.combine(Bytes::of([0, 0x80]), |a, carry| a >> 1 | carry),
        Unary::Rol => a.combine(Bytes::of([0, 1]), |a, carry| a << 1 | carry),
        Unary::Rrc => a.map(|a| a.rotate_right(1)),
        Unary::Rlc => a.map(|a| a.rotate_left(1)),
    }
}

fn binary(op: Operator, a: Bytes, b: Bytes) -> Bytes {
    let carry = Bytes::of([0, 1]);
    match op {
        Operator::Add | Operator::Subtract | Operator::Eor
            if a == Bytes::ANY || b == Bytes::ANY =>
        {
            Bytes::ANY
        }
        Operator::Multiply => a.combine(b, u8::wrapping_mul),
        Operator::Divide => a.combine(b, |a, b| a.checked_div(b).unwrap_or(0)),
        Operator::Add => a.combine(b, u8::wrapping_add),
        Operator::Subtract => a.combine(b, u8::wrapping_sub),
        Operator::Compare(_) => Bytes::of([0, TRUE]),
        // Only TRUE and TRUE give TRUE.
        Operator::And
            if a.len() * b.len() > MOST_PAIRS && !(a.contains(TRUE) && b.contains(TRUE)) =>
        {
            Bytes::of(0..TRUE)
        }
        Operator::And => a.combine(b, |a, b| a & b),
        Operator::Or => a.combine(b, |a, b| a | b),
        Operator::Eor => a.combine(b, |a, b| a ^ b),
        Operator::Adc => a.combine(b, u8::wrapping_add).combine(carry, u8::wrapping_add),
        Operator::Sbc => a.combine(b, u8::wrapping_sub).combine(carry, u8::wrapping_sub),
    }
}
