//! Expressions, with the guards that keep subscripts, divisors and counts in range.

use super::{Array, Generator, Operation, Rights, Scalar, Type};
use crate::node::{Node, atom, expression, fixed};

type Typed = (Node, Type);

pub(super) const MENU: &[(u16, Operation)] = &[
    (10, Generator::sum),
    (6, Generator::logical),
    (6, Generator::element_value),
    (3, Generator::product),
    (3, Generator::quotient),
    (4, Generator::shift),
    (3, Generator::conversion),
    (2, Generator::negation),
    (2, |this, depth| Some((this.comparison(depth), Type::Byte))),
    (4, Generator::function_call),
    (1, Generator::embedded_assignment),
    (3, |this, _| this.random.recent(&this.body.expressions)),
];

pub(super) fn number(value: u16) -> String {
    if value < 1000 { value.to_string() } else { format!("0{value:X}H") }
}

fn typed_number(value: u16) -> Typed {
    (atom(number(value)), if value < 256 { Type::Byte } else { Type::Word })
}

fn binary(operator: &str, (a, left): Typed, (b, right): Typed) -> Typed {
    (expression(format!("(@ {operator} @)"), [a, b]), if left == right { left } else { Type::Word })
}

impl Generator {
    pub(super) fn constant(&mut self, ty: Type) -> u16 {
        if ty == Type::Byte { self.random.byte().into() } else { self.random.word() }
    }

    pub(super) fn value(&mut self) -> Node {
        self.typed(self.expression_depth).0
    }

    pub(super) fn leaf(&mut self) -> Typed {
        match self.random.recent(&self.scope.scalars) {
            Some(scalar) if self.random.chance(88) => (atom(scalar.name), scalar.ty),
            _ => self.any_number(),
        }
    }

    fn any_number(&mut self) -> Typed {
        let ty = self.any_type();
        typed_number(self.constant(ty))
    }

    pub(super) fn typed(&mut self, depth: u16) -> Typed {
        if depth > 0 && self.random.chance(85) {
            for _ in 0..4 {
                if let Some(found) = self.operation_menu.choose(&mut self.random)(self, depth - 1) {
                    self.body
                        .expressions
                        .extend((depth <= 2 && found.0.size() < 12).then(|| found.clone()));
                    return found;
                }
            }
        }
        self.leaf()
    }

    pub(super) fn of_type(&mut self, ty: Type, depth: u16) -> Node {
        match (self.typed(depth), ty) {
            ((node, Type::Byte), Type::Word) => expression("DOUBLE(@)", [node]),
            ((node, Type::Word), Type::Byte) => {
                expression(self.random.one_of(&["LOW(@)", "HIGH(@)"]), [node])
            }
            ((node, _), _) => node,
        }
    }

    /// Two operands, of which one is often a number.
    fn operands(&mut self, depth: u16) -> (Typed, Typed) {
        let a = self.typed(depth);
        let b = if self.random.chance(35) { self.any_number() } else { self.typed(depth) };
        if self.random.chance(25) { (b, a) } else { (a, b) }
    }

    fn sum(&mut self, depth: u16) -> Option<Typed> {
        let (a, b) = self.operands(depth);
        Some(binary(self.random.one_of(&["+", "-"]), a, b))
    }

    fn logical(&mut self, depth: u16) -> Option<Typed> {
        let (a, b) = self.operands(depth);
        Some(binary(self.random.one_of(&["AND", "OR", "XOR", "XOR"]), a, b))
    }

    fn product(&mut self, depth: u16) -> Option<Typed> {
        let a = self.typed(depth);
        let b = if self.random.chance(60) {
            typed_number(self.random.factor(0xFFFF))
        } else {
            self.typed(depth)
        };
        Some((
            if self.random.chance(80) { binary("*", a, b) } else { binary("*", b, a) }.0,
            Type::Word,
        ))
    }

    /// Intel's compiler of 1975 gets a remainder of 8000H or more wrong.
    fn quotient(&mut self, depth: u16) -> Option<Typed> {
        let (dividend, _) = self.typed(depth);
        let largest = if self.is_portable { 0x7FFF } else { 0xFFFF };
        let divisor = match self.random.between(0, 9) {
            0..=5 => fixed(number(self.random.factor(largest)), []),
            6 => fixed("(@ + 1)", [self.at_most(15, depth)]),
            _ if self.is_portable => fixed("((@ AND 7FFFH) OR 1)", [self.typed(depth).0]),
            _ => fixed(format!("(@ OR {})", 1 << self.random.up_to(7)), [self.typed(depth).0]),
        };
        let both = [dividend.clone(), divisor.clone(), dividend, divisor];
        Some((
            match self.random.between(0, 9) {
                0 => expression("((@ / @) + (@ MOD @))", both),
                1..=5 => expression("(@ / @)", &both[..2]),
                _ => expression("(@ MOD @)", &both[..2]),
            },
            Type::Word,
        ))
    }

    fn shift(&mut self, depth: u16) -> Option<Typed> {
        let name = self.random.one_of(&["SHL", "SHL", "SHR", "SHR", "SHR", "ROL", "ROR"]);
        let (operand, ty) = if name.starts_with('R') {
            (self.of_type(Type::Byte, depth), Type::Byte)
        } else {
            self.typed(depth)
        };
        // Intel's PL/M-80 takes a constant count modulo the width.
        let most = if self.is_portable { ty.size() * 8 - 1 } else { ty.size() * 8 + 1 };
        let count = match self.random.chance(75) {
            true => fixed(self.random.between(1, most).to_string(), []),
            false if self.is_portable => fixed("@ + 1", [self.at_most(6, depth)]),
            false => fixed("@ + 1", [self.at_most(15, depth)]),
        };
        Some((expression(format!("{name}(@, @)"), [operand, count]), ty))
    }

    fn conversion(&mut self, depth: u16) -> Option<Typed> {
        if self.random.chance(20) {
            let halves = [(); 2].map(|()| self.of_type(Type::Byte, depth));
            let form = self.random.one_of(&["(SHL(DOUBLE(@), 8) OR @)", "(@ * 256 + @)"]);
            return Some((expression(form, halves), Type::Word));
        }
        let ty = self.random.one_of(&[Type::Byte, Type::Byte, Type::Word]);
        Some((self.of_type(ty, depth + 1), ty))
    }

    fn negation(&mut self, depth: u16) -> Option<Typed> {
        let (operand, ty) = self.typed(depth);
        Some((expression(self.random.one_of(&["(-@)", "(NOT @)"]), [operand]), ty))
    }

    fn embedded_assignment(&mut self, depth: u16) -> Option<Typed> {
        let scalar = self
            .assignable()
            .filter(|scalar| !self.is_portable && scalar.max == scalar.ty.max())?;
        let (value, ty) = self.typed(depth);
        Some((expression(format!("({} := @)", scalar.name), [value]), ty))
    }

    fn comparison(&mut self, depth: u16) -> Node {
        let (a, mut b) = self.operands(depth);
        let narrow = self.scope.scalars.iter().filter(|scalar| scalar.max < scalar.ty.max());
        let operator = self.random.one_of(&["=", "<>", "<", ">", "<=", ">="]);
        if let Some(scalar) = self.random.recent(narrow).filter(|_| self.random.chance(30)) {
            b = typed_number(self.random.up_to(scalar.max + 1));
            return binary(operator, (atom(scalar.name), scalar.ty), b).0;
        }
        binary(operator, a, b).0
    }

    pub(super) fn condition(&mut self) -> Node {
        self.condition_of(2)
    }

    fn condition_of(&mut self, levels: u16) -> Node {
        let depth = self.expression_depth - 1;
        match self.random.between(0, 19) {
            0..=3 if levels > 0 => {
                let both = [(); 2].map(|()| self.condition_of(levels - 1));
                expression(
                    self.random.one_of(&[
                        "(@ AND @)",
                        "(@ OR @)",
                        "(@ AND @)",
                        "(@ OR @)",
                        "(@ XOR @)",
                    ]),
                    both,
                )
            }
            4 if levels > 0 => expression("(NOT @)", [self.condition_of(levels - 1)]),
            5 | 6 => self.typed(depth + 1).0,
            7 | 8 => {
                let (operator, bit) =
                    (self.random.one_of(&["=", "<>"]), number(1 << self.random.up_to(9)));
                expression(format!("((@ AND {bit}) {operator} 0)"), [self.typed(depth).0])
            }
            _ => self.comparison(depth),
        }
    }

    /// An expression that is never above `max`.
    pub(super) fn at_most(&mut self, max: u16, depth: u16) -> Node {
        let fitting = self.scope.scalars.iter().filter(|scalar| scalar.max <= max);
        match (self.random.between(0, 9), self.random.recent(fitting)) {
            _ if max == 0 => fixed("0", []),
            (0..=6, Some(scalar)) => self.moved_within(&scalar, max),
            (0..=2 | 7, _) => fixed(number(self.random.up_to(max)), []),
            (8, _) if max < 0x7FFF => {
                fixed(format!("(@ MOD {})", number(max + 1)), [self.typed(depth).0])
            }
            _ => {
                let mask = (1u32 << (u32::from(max) + 1).ilog2()) - 1;
                fixed(format!("(@ AND {})", number(mask as u16)), [self.typed(depth).0])
            }
        }
    }

    /// The scalar itself, or moved, mirrored or doubled as far as `max` leaves room.
    fn moved_within(&mut self, scalar: &Scalar, max: u16) -> Node {
        let (name, room) = (&scalar.name, self.random.up_to(max - scalar.max));
        let text = match self.random.between(0, 9) {
            0 | 1 if room > 0 => format!("({name} + {})", number(room)),
            2 => format!("({} - {name})", number(scalar.max + room)),
            3 if scalar.max <= max / 2 => format!("({name} + {name})"),
            _ => name.clone(),
        };
        fixed(text, [])
    }

    pub(super) fn element(&mut self, array: &Array, depth: u16) -> Node {
        fixed(&array.element, [self.at_most(array.length - 1, depth)])
    }

    fn element_value(&mut self, depth: u16) -> Option<Typed> {
        let array = self.random.any_of(&self.scope.arrays)?;
        Some((expression("@", [self.element(&array, depth)]), array.ty))
    }

    /// The address of `room` bytes that may hold anything.
    pub(super) fn address(&mut self, room: u16, rights: Rights) -> Option<Node> {
        let spare = |array: &Array| {
            (if array.is_dense { array.length } else { 1 } * array.ty.size()).checked_sub(room)
        };
        let arrays = self
            .scope
            .arrays
            .iter()
            .filter(|array| array.rights >= rights && spare(array).is_some());
        let scalars = self
            .scope
            .scalars
            .iter()
            .filter(|scalar| scalar.rights >= rights && scalar.ty.size() >= room);
        match (self.random.any_of(arrays), self.random.any_of(scalars)) {
            (Some(array), scalar) if scalar.is_none() || self.random.chance(50) => {
                let spare = spare(&array)?;
                if array.is_dense && self.random.chance(30) {
                    return Some(fixed(
                        format!(".{} + @", array.element.replace('@', "0")),
                        [self.at_most(spare, 0)],
                    ));
                }
                let last = if array.is_dense { spare / array.ty.size() } else { array.length - 1 };
                Some(fixed(format!(".{}", array.element), [self.at_most(last, 0)]))
            }
            (_, scalar) => scalar.map(|scalar| {
                let upper_half = scalar.ty.size() > room && self.random.chance(50);
                fixed(format!(".{}{}", scalar.name, if upper_half { " + 1" } else { "" }), [])
            }),
        }
    }
}
