//! What each instruction reads and writes: variables, the carry and memory.

use forge80_ir::BlockId;
use forge80_isa::{Alu, Cond, RegSet};

use super::{Atom, Condition, Inst, Memory, Source, Terminator, Test, Var, Word};

/// Declares a walk over the atoms that instructions read, once shared and once mutable.
macro_rules! atom_walks {
    ($walk:ident, $($mutable:tt)?) => {
        impl Word {
            pub(super) fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                visit(&$($mutable)? self.low);
                visit(&$($mutable)? self.high);
            }
        }

        impl Memory {
            pub(super) fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                if let Memory::Indirect { pointer, .. } = self {
                    pointer.$walk(visit);
                }
            }
        }

        impl Source {
            pub(super) fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                match self {
                    Source::Atom(atom) => visit(atom),
                    Source::Memory(memory) => memory.$walk(visit),
                }
            }
        }

        impl Condition {
            pub(super) fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                match &$($mutable)? self.test {
                    Test::Equal(a, b) | Test::Less(a, b) => {
                        a.$walk(visit);
                        b.$walk(visit);
                    }
                    Test::AnyOf(a, _) | Test::EvenParity(a) => a.$walk(visit),
                    Test::WordLess(word, _) => word.$walk(visit),
                    Test::Flag(_) => {}
                }
            }
        }

        impl Inst {
            pub(super) fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                match self {
                    Inst::Copy(_, atom) | Inst::Accumulator(_, _, atom) => visit(atom),
                    Inst::CopyWord(_, word) | Inst::StoreWord(_, word, _) => word.$walk(visit),
                    Inst::SetStackPointer(word) => word.$walk(visit),
                    Inst::Load(_, memory, _) | Inst::Modify(memory, _) => memory.$walk(visit),
                    Inst::Store(memory, atom, _) => {
                        memory.$walk(visit);
                        visit(atom);
                    }
                    Inst::Alu(_, _, a, b) | Inst::Decimal(_, _, a, b) => {
                        a.$walk(visit);
                        b.$walk(visit);
                    }
                    Inst::AddWord(_, a, b) => {
                        a.$walk(visit);
                        b.$walk(visit);
                    }
                    Inst::SetCarry(condition) | Inst::Mask(_, condition) => condition.$walk(visit),
                    Inst::Fixed(fixed) => {
                        for word in &$($mutable)? fixed.pushed {
                            word.$walk(visit);
                        }
                        (&$($mutable)? fixed.inputs).into_iter().for_each(visit);
                    }
                    Inst::LoadWord(..) | Inst::StackAddress(..) | Inst::ConstantCarry(_) => {}
                }
            }
        }

        impl Terminator {
            pub(super) fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                match self {
                    Terminator::Branch(condition, _) => condition.$walk(visit),
                    Terminator::Table(word, ..) | Terminator::Indirect(word) => word.$walk(visit),
                    Terminator::Return(result, _) => IntoIterator::into_iter(result).for_each(visit),
                    Terminator::Jump(_) | Terminator::Far(_) | Terminator::Unreachable => {}
                }
            }
        }
    };
}

atom_walks!(walk_atoms,);
atom_walks!(walk_atoms_mut, mut);

impl Condition {
    fn reads_carry(self) -> bool {
        matches!(self.test, Test::Flag(Cond::Carry | Cond::NoCarry))
    }
}

impl Inst {
    pub(crate) fn for_each_use(&self, mut visit: impl FnMut(Var)) {
        self.walk_atoms(&mut |atom| atom.var().into_iter().for_each(&mut visit));
    }

    pub(crate) fn for_each_def(&self, mut visit: impl FnMut(Var)) {
        match self {
            Inst::Copy(var, _) | Inst::Load(var, ..) | Inst::Alu(_, Some(var), ..) => visit(*var),
            Inst::Decimal(_, var, ..) | Inst::Accumulator(_, var, _) | Inst::Mask(var, _) => {
                visit(*var)
            }
            Inst::CopyWord(vars, _) | Inst::LoadWord(vars, ..) => {
                vars.iter().copied().for_each(visit)
            }
            Inst::AddWord(vars, ..) | Inst::StackAddress(vars, _) => {
                vars.iter().copied().for_each(visit)
            }
            Inst::Fixed(fixed) => fixed.outputs.iter().for_each(|&(_, var)| visit(var)),
            _ => {}
        }
    }

    pub(super) fn rename(&mut self, renamed: &mut impl FnMut(Var) -> Var) {
        self.walk_atoms_mut(&mut |atom| {
            *atom = atom.var().map_or(*atom, |var| renamed(var).into())
        });
        match self {
            Inst::Copy(var, _) | Inst::Load(var, ..) | Inst::Alu(_, Some(var), ..) => {
                *var = renamed(*var)
            }
            Inst::Decimal(_, var, ..) | Inst::Accumulator(_, var, _) | Inst::Mask(var, _) => {
                *var = renamed(*var);
            }
            Inst::CopyWord(vars, _) | Inst::LoadWord(vars, ..) => *vars = vars.map(renamed),
            Inst::AddWord(vars, ..) | Inst::StackAddress(vars, _) => *vars = vars.map(renamed),
            Inst::Fixed(fixed) => {
                fixed.outputs.iter_mut().for_each(|(_, var)| *var = renamed(*var))
            }
            _ => {}
        }
    }

    pub(crate) fn reads_carry(&self) -> bool {
        match self {
            Inst::Alu(op, ..) | Inst::Decimal(op, ..) => matches!(op, Alu::Adc | Alu::Sbb),
            Inst::Accumulator(op, ..) => op.effects().reads.meets(RegSet::CARRY),
            Inst::SetCarry(condition) | Inst::Mask(_, condition) => condition.reads_carry(),
            _ => false,
        }
    }

    /// Whether the carry may be different afterwards.
    pub(crate) fn writes_carry(&self) -> bool {
        match self {
            Inst::Copy(..) | Inst::CopyWord(..) | Inst::Load(..) | Inst::LoadWord(..) => false,
            Inst::Store(..) | Inst::StoreWord(..) | Inst::Modify(..) => false,
            Inst::Mask(_, condition) => *condition != Test::Flag(Cond::Carry).into(),
            _ => true,
        }
    }

    /// The memory that it reads or writes through an operand.
    pub(crate) fn for_each_memory(&self, mut visit: impl FnMut(Memory)) {
        let sources = match self {
            Inst::Load(_, memory, _) | Inst::Store(memory, ..) | Inst::Modify(memory, _) => {
                [Some(Source::Memory(*memory)), None]
            }
            Inst::LoadWord(_, place, _) | Inst::StoreWord(place, ..) => {
                [0, 1].map(|byte| Some(Source::Memory(Memory::Static(place.plus(byte)))))
            }
            Inst::Alu(_, _, a, b) | Inst::Decimal(_, _, a, b) => [Some(*a), Some(*b)],
            Inst::SetCarry(condition) | Inst::Mask(_, condition) => match condition.test {
                Test::Equal(a, b) | Test::Less(a, b) => [Some(a), Some(b)],
                Test::AnyOf(a, _) | Test::EvenParity(a) => [Some(a), None],
                Test::WordLess(..) | Test::Flag(_) => [None, None],
            },
            _ => [None, None],
        };
        for source in sources {
            if let Some(Source::Memory(memory)) = source {
                visit(memory);
            }
        }
    }
}

impl Terminator {
    pub(crate) fn successors(&self) -> &[BlockId] {
        match self {
            Terminator::Jump(target) => std::slice::from_ref(target),
            Terminator::Branch(_, targets) => targets,
            Terminator::Table(_, _, targets) => targets,
            _ => &[],
        }
    }

    pub(crate) fn for_each_use(&self, mut visit: impl FnMut(Var)) {
        self.walk_atoms(&mut |atom| atom.var().into_iter().for_each(&mut visit));
    }

    pub(crate) fn reads_carry(&self) -> bool {
        match self {
            Terminator::Branch(condition, _) => condition.reads_carry(),
            Terminator::Return(_, flags) => flags.meets(RegSet::CARRY),
            _ => false,
        }
    }
}
