//! Addresses, loads and stores, in the order in which Intel's compilers make them.

use forge80_ir::{Access, BinaryOp, Op, Operand, Type};

use super::Lowerer;
use crate::checked::{Base, Expression, ExpressionKind, Location, Place, Root, Target};

/// An operand that has been evaluated, but for the reading of a variable.
///
/// In `G + F`, where F changes G, Intel's compilers read G after the call.
#[derive(Clone, Copy)]
pub(super) enum Held {
    Value(Operand),
    Unread(Cell, Type),
}

/// A byte or word of memory.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    access: Access,
    address: Operand,
}

impl Lowerer<'_, '_> {
    /// Memory that this program does not own may be a device, or change under an interrupt.
    fn access(&self, location: Location) -> Access {
        match self.symbols.source.resolve(location).root {
            Root::Absolute | Root::External(_) => Access::Volatile,
            _ => Access::Plain,
        }
    }

    pub(super) fn cell_at(&mut self, location: Location) -> Cell {
        Cell { access: self.access(location), address: self.symbols.operand(location) }
    }

    pub(super) fn cell(&mut self, place: &Place) -> Cell {
        let mut index = None;
        for (subscript, stride) in &place.subscripts {
            let value = self.keeping_flags(subscript);
            let value = self.code.convert(value, Type::Word);
            let scaled = self.code.with_constant(BinaryOp::Mul, value, *stride);
            index = Some(index.map_or(scaled, |sum| self.code.binary(BinaryOp::Add, sum, scaled)));
        }
        let (mut cell, offset) = match place.base {
            Base::Fixed(location) => (self.cell_at(location.plus(place.offset)), 0),
            Base::Pointer(pointer) => {
                let pointer = self.cell_at(pointer);
                let address = self.read(pointer, Type::Word);
                (Cell { access: Access::Plain, address }, place.offset)
            }
        };
        if let Some(index) = index {
            cell.address = self.code.binary(BinaryOp::Add, cell.address, index);
        }
        cell.address = self.code.with_constant(BinaryOp::Add, cell.address, offset);
        cell
    }

    pub(super) fn address(&mut self, place: &Place) -> Operand {
        self.cell(place).address
    }

    pub(super) fn read(&mut self, cell: Cell, ty: Type) -> Operand {
        self.code.value(Op::Load(cell.access, cell.address), ty)
    }

    pub(super) fn load(&mut self, place: &Place) -> Operand {
        let cell = self.cell(place);
        self.read(cell, place.ty)
    }

    fn write(&mut self, cell: Cell, ty: Type, value: Operand) {
        let value = self.code.convert(value, ty);
        self.code.effect(Op::Store(cell.access, cell.address, value));
    }

    pub(super) fn store(&mut self, place: &Place, value: Operand) {
        let cell = self.cell(place);
        self.write(cell, place.ty, value);
    }

    /// Evaluates `expression`, which an operand that `has_effect` may follow.
    pub(super) fn hold(&mut self, expression: &Expression, has_effect: bool) -> Held {
        match &expression.kind {
            ExpressionKind::Load(place) if has_effect && self.is_read_late(place) => {
                Held::Unread(self.cell(place), place.ty)
            }
            _ => Held::Value(self.value(expression)),
        }
    }

    fn is_read_late(&self, place: &Place) -> bool {
        self.is_plm80() || place.is_bare && matches!(place.base, Base::Fixed(_))
    }

    pub(super) fn release(&mut self, held: Held) -> Operand {
        match held {
            Held::Value(value) => value,
            Held::Unread(cell, ty) => self.read(cell, ty),
        }
    }

    /// Two operands of one operation.
    pub(super) fn pair(&mut self, left: &Expression, right: &Expression) -> (Operand, Operand) {
        let left = self.hold(left, right.has_effect);
        let right = self.value(right);
        (self.release(left), right)
    }

    /// Intel's compilers put all but the last two arguments away as they come to them.
    pub(super) fn arguments(&mut self, arguments: &[Expression]) -> Vec<Operand> {
        let (early, late) = arguments.split_at(arguments.len().saturating_sub(2));
        let mut values: Vec<_> = early.iter().map(|argument| self.value(argument)).collect();
        match late {
            [first, second] => values.extend(<[_; 2]>::from(self.pair(first, second))),
            _ => values.extend(late.iter().map(|argument| self.value(argument))),
        }
        values
    }

    /// Gives the value assigned, which is not cut to any target's type.
    pub(super) fn assign(&mut self, targets: &[Target], value: &Expression) -> Operand {
        if self.is_plm80() {
            return self.assign_forwards(targets, value);
        }
        // The 1975 compiler evaluates the subscripts, then the value, and stores from the right.
        let cells = targets.iter().map(|target| match target {
            Target::Memory(place) if !place.is_bare => Some(self.cell(place)),
            _ => None,
        });
        let cells: Vec<_> = cells.collect();
        let value = self.value_with_flags(value);
        for (target, cell) in targets.iter().zip(cells).rev() {
            self.put(target, cell, value);
        }
        value
    }

    /// PL/M-80 evaluates the value, and then each target in turn.
    fn assign_forwards(&mut self, targets: &[Target], value: &Expression) -> Operand {
        let mut cell = None;
        let value = match targets {
            [Target::Memory(place), ..] if place.has_effect() => {
                let held = self.hold(value, true);
                cell = Some(self.cell(place));
                self.release(held)
            }
            _ => self.value_with_flags(value),
        };
        targets.iter().for_each(|target| self.put(target, cell.take(), value));
        value
    }

    fn put(&mut self, target: &Target, cell: Option<Cell>, value: Operand) {
        let value = self.code.convert(value, target.ty());
        match (target, cell) {
            (Target::Memory(place), Some(cell)) => self.write(cell, place.ty, value),
            (Target::Memory(place), None) => self.store(place, value),
            (&Target::Output(port), _) => self.code.effect(Op::Output(Operand::Byte(port), value)),
            (Target::StackPointer, _) => self.code.effect(Op::SetStackPointer(value)),
        }
    }
}
