//! The low-level IR: byte operations that map onto a few instructions each, with no registers yet.
//!
//! The carry is implicit here, as on the chip: an instruction that reads it gets what the last
//! instruction in the block to write it left. Block parameters have become copies.

mod atom;
mod coalesce;
mod homes;
mod liveness;
mod simplify;

use forge80_ir::{Access, BlockId, FunctionId, IdVec};
use forge80_isa::{Alu, Cond, Op, Reg, RegSet};
use forge80_source::Span;

pub(crate) use atom::{Atom, Var, Word};
pub(crate) use coalesce::coalesce;
pub(crate) use homes::{Homes, Surroundings};
pub(crate) use liveness::Liveness;
pub(crate) use simplify::{
    carry_before, fold_memory_operands, hoist_edge_copies, merge_blocks, remove_dead_code,
    reuse_carries,
};

use crate::code::Instruction;
use crate::place::{Place, TableId};
use crate::storage::GroupId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Memory {
    Static(Place),
    /// With an offset, a pointer whose high byte is constant stays within its page.
    Indirect {
        pointer: Word,
        offset: i8,
        group: Option<GroupId>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Atom(Atom),
    Memory(Memory),
}

impl From<Atom> for Source {
    fn from(atom: Atom) -> Source {
        Source::Atom(atom)
    }
}

impl Source {
    pub(crate) fn atom(self) -> Option<Atom> {
        match self {
            Source::Atom(atom) => Some(atom),
            Source::Memory(_) => None,
        }
    }

    pub(crate) fn number(self) -> Option<u8> {
        self.atom()?.number()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Equal(Source, Source),
    Less(Source, Source),
    /// Whether any of these bits is set.
    AnyOf(Source, u8),
    EvenParity(Source),
    /// Against a constant above zero.
    WordLess(Word, u16),
    /// As the instruction before left it.
    Flag(Cond),
}

/// A test, or its opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Condition {
    pub(crate) test: Test,
    pub(crate) negated: bool,
}

impl From<Test> for Condition {
    fn from(test: Test) -> Condition {
        Condition { test, negated: false }
    }
}

impl std::ops::Not for Condition {
    type Output = Condition;
    fn not(self) -> Condition {
        Condition { test: self.test, negated: !self.negated }
    }
}

/// Which variables some fixed code may store to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    Nothing,
    Function(FunctionId),
    Foreign,
}

/// What each register holds, indexed by `Reg`.
pub(crate) type Registers = [Atom; 8];
pub(crate) const NO_REGISTERS: Registers = [Atom::UNKNOWN; 8];

pub(crate) fn occupied(registers: &Registers) -> RegSet {
    let taken = Reg::ALL.into_iter().filter(|&reg| registers[reg as usize] != Atom::UNKNOWN);
    taken.fold(RegSet::EMPTY, |set, reg| set | RegSet::of(reg))
}

/// Instructions that want their operands in certain registers, such as a call.
#[derive(Clone, Debug)]
pub(crate) struct Fixed {
    pub(crate) pushed: Vec<Word>,
    pub(crate) inputs: Registers,
    pub(crate) code: Vec<Instruction>,
    pub(crate) outputs: Vec<(Reg, Var)>,
    pub(crate) clobbers: RegSet,
    /// Absent if it does nothing but compute its outputs.
    pub(crate) reach: Option<Reach>,
}

#[derive(Clone, Debug)]
pub(crate) enum Inst {
    Copy(Var, Atom),
    CopyWord([Var; 2], Word),
    Load(Var, Memory, Access),
    LoadWord([Var; 2], Place, Access),
    Store(Memory, Atom, Access),
    StoreWord(Place, Word, Access),
    /// INR M or DCR M.
    Modify(Memory, Op),
    /// Without a result it only sets the carry.
    Alu(Alu, Option<Var>, Source, Source),
    /// ADD or ADC, then DAA.
    Decimal(Alu, Var, Source, Source),
    /// A rotation or a complement.
    Accumulator(Op, Var, Atom),
    /// Leaves the carry undefined.
    AddWord([Var; 2], Word, Word),
    SetCarry(Condition),
    ConstantCarry(bool),
    /// 0FFH if the condition holds, else 0.
    Mask(Var, Condition),
    /// The stack pointer as it would be without the selector's own pushes, plus a constant.
    StackAddress([Var; 2], Place),
    SetStackPointer(Word),
    Fixed(Box<Fixed>),
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Terminator {
    Jump(BlockId),
    /// No other edge leads to either block.
    Branch(Condition, [BlockId; 2]),
    /// To an address read from the table of these blocks, to which no other block leads.
    Table(Word, TableId, Vec<BlockId>),
    /// With a result in registers or in a flag.
    Return(Registers, RegSet),
    Far(Place),
    Indirect(Word),
    #[default]
    Unreachable,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) inst: Inst,
    pub(crate) span: Option<Span>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub(crate) steps: Vec<Step>,
    pub(crate) terminator: Terminator,
    pub(crate) span: Option<Span>,
}

/// A parameter's bytes: the low one, and the high one if it is a word.
pub(crate) type Parameter = (Var, Option<Var>);

#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub(crate) blocks: IdVec<BlockId, Block>,
    /// Those that arrive in registers or homes.
    pub(crate) parameters: Vec<Parameter>,
    /// The pairs of variables that were words before lowering.
    pub(crate) words: Vec<[Var; 2]>,
    pub(crate) var_count: usize,
}

impl Body {
    pub(crate) fn successors(&self) -> IdVec<BlockId, Vec<BlockId>> {
        let distinct = |block: &Block| {
            let mut successors = block.terminator.successors().to_vec();
            successors.dedup();
            successors
        };
        self.blocks.values().map(distinct).collect()
    }

    pub(crate) fn parameter_bytes(&self) -> impl Iterator<Item = Var> {
        self.parameters.iter().flat_map(|&(low, high)| [Some(low), high]).flatten()
    }
}

/// Declares a walk over the atoms that instructions read, once shared and once mutable.
macro_rules! atom_walks {
    ($walk:ident, $($mutable:tt)?) => {
        impl Word {
            fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                visit(&$($mutable)? self.low);
                visit(&$($mutable)? self.high);
            }
        }

        impl Memory {
            fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                if let Memory::Indirect { pointer, .. } = self {
                    pointer.$walk(visit);
                }
            }
        }

        impl Source {
            fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                match self {
                    Source::Atom(atom) => visit(atom),
                    Source::Memory(memory) => memory.$walk(visit),
                }
            }
        }

        impl Condition {
            fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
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
            fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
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
            fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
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

    fn rename(&mut self, renamed: &mut impl FnMut(Var) -> Var) {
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
