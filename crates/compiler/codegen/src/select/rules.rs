//! The candidates for each instruction of the low-level IR, as far as both CPUs share them.

use forge80_ir::Access;
use forge80_isa::{Alu, Cond, Op, Pair, Reg, RegSet, Rotate};

use super::machine::{Machine, Options};
use super::outlook::Next;
use super::spill::Keep;
use super::state::{A, HL, PAIRS, REGISTERS, cell, cells_in, cells_of, pair_of, registers};
use crate::code::{Immediate, Instruction};
use crate::lir::{Atom, Condition, Fixed, Inst, Memory, Source, Test, Var, Word};
use crate::place::Place;
use crate::runtime::Helper;

/// With more than this many values unsaved, an 8008 could not free HL to store any of them.
pub(crate) const MOST_DIRTY_ON_8008: usize = 5;

/// Which flags may answer a test.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Answer {
    AnyFlag,
    Carry,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    Register(Reg),
    Home,
}

impl Machine<'_> {
    pub(crate) fn instruction(&mut self, inst: &Inst) -> Option<()> {
        match *inst {
            Inst::Copy(var, atom) => self.copy_byte(var, atom)?,
            Inst::CopyWord(vars, word) => self.copy_word(vars, word)?,
            Inst::Load(var, memory, _) => self.load_byte(var, memory)?,
            Inst::LoadWord(vars, place, _) => self.load_word(vars, place)?,
            Inst::Store(memory, atom, access) => self.store_byte(memory, atom, access)?,
            Inst::StoreWord(place, word, access) => self.store_word(place, word, access)?,
            Inst::Modify(memory, op) => {
                self.point(memory)?;
                self.emit(op)?;
            }
            Inst::Alu(op, result, a, b) => self.alu(op, result, a, b)?,
            Inst::Decimal(op, var, a, b) => {
                self.operate(op, a, b)?;
                self.emit(Op::Daa)?;
                self.state.define(Reg::A, var);
            }
            Inst::Accumulator(op, var, atom) => {
                self.transform(atom.into(), op.into())?;
                self.state.define(Reg::A, var);
            }
            Inst::AddWord(sum, a, b) => self.add_words(sum, a, b)?,
            Inst::SetCarry(condition) => {
                if self.test(condition, Answer::Carry)? == Cond::NoCarry {
                    self.complement_carry()?;
                }
            }
            Inst::ConstantCarry(false) => self.emit(Op::Alu(Alu::Or, Reg::A))?,
            Inst::ConstantCarry(true) => self.set_carry()?,
            Inst::Mask(var, condition) => self.mask(var, condition)?,
            Inst::StackAddress(vars, place) => self.stack_address(vars, place)?,
            Inst::SetStackPointer(word) => self.set_stack_pointer(word)?,
            Inst::Fixed(ref fixed) => self.fixed(fixed)?,
        }
        self.conclude()
    }

    /// Forgets what has died, and stores a result now if that may be cheaper than later.
    pub(crate) fn conclude(&mut self) -> Option<()> {
        let outlook = self.outlook;
        (self.locked, self.doomed) = (0, 0);
        self.kept = outlook.moment.flags_after;
        for mention in outlook.moment.mentions.iter().filter(|mention| mention.after == Next::DEAD)
        {
            self.state.forget(mention.var);
        }
        self.state.tidy_cursor();
        if let Some(mention) = outlook.moment.mentions.iter().find(|mention| mention.written)
            && self.state.is_dirty(mention.var.into())
            && self.state.pair(Pair::Hl) == outlook.homes.place[mention.var].into()
            && self.either(outlook.must_store(mention.var))
        {
            self.store_home(mention.var)?;
        }
        (self.is_8080() || self.state.dirty_count() <= MOST_DIRTY_ON_8008).then_some(())
    }

    /// The registers in which a new value would best be born.
    fn birthplaces(&self, var: Var) -> impl Iterator<Item = Reg> + use<> {
        [self.outlook.next[var].wish, self.outlook.goal_of(var)].into_iter().flatten()
    }

    /// Makes `reg` hold `atom` as a copy that the instruction may overwrite.
    fn claim(&mut self, reg: Reg, atom: Atom) -> Option<()> {
        self.load(reg, atom)?;
        self.locked |= cell(reg);
        self.vacate(cell(reg), Keep::Survivors)
    }

    pub(crate) fn claim_pair(&mut self, pair: Pair, word: Word) -> Option<()> {
        self.load_pair(pair, word)?;
        self.locked |= cells_of(pair);
        self.vacate(cells_of(pair), Keep::Survivors)
    }

    /// The pairs in which a word made from `source` would best be born.
    pub(crate) fn pairs_for(&self, [low, _]: [Var; 2], source: Word) -> Options<Pair> {
        let mut options = Options::new();
        options.add(self.state.pair_holding(source));
        self.birthplaces(low).map(pair_of).for_each(|pair| options.add_if(pair != Pair::Psw, pair));
        options.add(if self.is_8080() { Pair::Hl } else { Pair::De });
        options.add(
            PAIRS[1..]
                .iter()
                .copied()
                .find(|&pair| registers(cells_of(pair)).all(|reg| self.is_spare(reg))),
        );
        options
    }

    fn copy_byte(&mut self, var: Var, atom: Atom) -> Option<()> {
        let mut options = Options::new();
        options.add_if(self.outlook.must_store(var), Destination::Home);
        self.birthplaces(var).for_each(|reg| options.add(Destination::Register(reg)));
        options.add(self.state.register_with(atom, REGISTERS).map(Destination::Register));
        self.scratch(Some(var), 0)
            .iter()
            .take(2)
            .for_each(|reg| options.add(Destination::Register(reg)));
        match self.pick(&options)? {
            Destination::Register(reg) => {
                self.claim(reg, atom)?;
                self.state.define(reg, var);
            }
            Destination::Home => {
                self.write(self.outlook.homes.place[var], atom)?;
                self.state.forget(var);
            }
        }
        Some(())
    }

    fn copy_word(&mut self, vars: [Var; 2], word: Word) -> Option<()> {
        let homes = self.outlook.homes;
        let is_independent =
            vars.iter().all(|&var| !self.outlook.is_operand(var) && !homes.is_borrowed(var));
        if is_independent
            && homes.word[vars[0]] == Some(vars)
            && self.outlook.must_store(vars[0])
            && self.either(true)
        {
            vars.into_iter().for_each(|var| self.state.forget(var));
            return self.store_word(homes.place[vars[0]], word, Access::Plain);
        }
        let pair = self.pick(&self.pairs_for(vars, word))?;
        self.claim_pair(pair, word)?;
        self.state.define_pair(pair, vars);
        Some(())
    }

    fn load_byte(&mut self, var: Var, memory: Memory) -> Option<()> {
        if memory == Memory::Static(self.outlook.homes.place[var]) {
            self.state.forget(var);
            return Some(());
        }
        let mut options = self.scratch(Some(var), 0);
        self.birthplaces(var).for_each(|reg| options.add(reg));
        // The last byte read through a pointer can replace it.
        if let (Memory::Indirect { .. }, Some([_, high])) = (memory, self.outlook.homes.word[var]) {
            options.add_if(var == high, Reg::H);
        }
        let reg = self.pick(&options)?;
        let reg = self.read(reg, memory)?;
        self.state.define(reg, var);
        Some(())
    }

    fn load_word(&mut self, vars: [Var; 2], place: Place) -> Option<()> {
        let halves = [(vars[0], place), (vars[1], place.plus(1))];
        let is_borrowed = |&(var, place): &(Var, Place)| self.outlook.homes.place[var] == place;
        if !self.is_8080() || halves.iter().any(is_borrowed) {
            return halves
                .into_iter()
                .try_for_each(|(var, place)| self.load_byte(var, Memory::Static(place)));
        }
        self.vacate(HL, Keep::All)?;
        self.state.define_pair(Pair::Hl, vars);
        self.emit_with(Op::Lhld, Immediate::Word(place))
    }

    /// The variable whose home is `place`, if that is `atom`.
    fn at_home(&self, atom: Atom, place: Place) -> Option<Var> {
        atom.var().filter(|&var| self.outlook.homes.place[var] == place)
    }

    fn store_byte(&mut self, memory: Memory, atom: Atom, access: Access) -> Option<()> {
        let (pointer, offset) = match memory {
            Memory::Indirect { pointer, offset, .. } => (pointer, offset),
            Memory::Static(place) => {
                return match self.at_home(atom, place).filter(|_| access == Access::Plain) {
                    Some(var) => self.store_home(var),
                    None => self.write(place, atom),
                };
            }
        };
        if let Some(pair) = self.pick_index_pair(pointer, offset) {
            self.load_pair(pair, pointer)?;
            self.locking(cells_of(pair), |machine| machine.load(Reg::A, atom))?;
            return self.emit(Op::Stax(pair));
        }
        if atom.is_var()
            && self.state.holders(atom) & REGISTERS & !HL == 0
            && self.either(self.is_8080())
        {
            if let Some(word) =
                atom.var().and_then(|var| self.word_in_memory(var)).filter(|_| self.either(false))
            {
                self.load_pair(Pair::De, word)?;
            }
            self.point(memory)?;
            self.locked |= HL;
            let reg = self.in_register(atom, 0)?;
            return self.emit(Op::Mov(Reg::M, reg));
        }
        self.write_through_hl(memory, atom)
    }

    fn store_word(&mut self, place: Place, word: Word, access: Access) -> Option<()> {
        let halves = [(word.low, place), (word.high, place.plus(1))];
        let is_mirrored = access == Access::Plain
            && halves.iter().any(|&(half, place)| self.at_home(half, place).is_some());
        let is_whole = self.state.pair(Pair::Hl) == word || access == Access::Volatile;
        if self.is_8080() && !is_mirrored && (is_whole || self.either(true)) {
            self.load_pair(Pair::Hl, word)?;
            return self.emit_with(Op::Shld, Immediate::Word(place));
        }
        // The first store must not spoil the only copy of the second byte.
        if self.at_home(word.high, place).is_some() {
            self.locked |= cell(self.in_register(word.high, HL | A)?);
        }
        halves
            .into_iter()
            .try_for_each(|(half, place)| self.store_byte(Memory::Static(place), half, access))
    }

    fn alu(&mut self, op: Alu, result: Option<Var>, a: Source, b: Source) -> Option<()> {
        let Some(var) = result else {
            return self.operate(if op == Alu::Sub { Alu::Cmp } else { op }, a, b);
        };
        let carry_is_free = !self.outlook.moment.flags_after.meets(RegSet::CARRY);
        if let (Alu::Add, Source::Atom(atom), Some(amount)) = (op, a, b.number())
            && carry_is_free
            && let amount @ (-3..=-1 | 1..=3) = amount as i8
            && self.either(amount.abs() == 1)
        {
            return self.step_byte(Some(var), atom, amount);
        }
        if let (Alu::Sub, Some(minuend), Source::Atom(atom), true) =
            (op, a.number(), b, carry_is_free && self.is_8080())
            && (self.state.get(Reg::A) == atom || self.state.holders(atom) == 0)
            && self.either(true)
        {
            self.transform(b, Op::Cma.into())?;
            match minuend {
                0 => self.emit(Op::Inr(Reg::A))?,
                _ => self.emit_with(
                    Op::AluImmediate(Alu::Add),
                    Immediate::byte(minuend.wrapping_add(1)),
                )?,
            }
        } else {
            self.operate(op, a, b)?;
        }
        self.state.define(Reg::A, var);
        self.state.set_status(var.into());
        Some(())
    }

    /// INR or DCR, wherever the value is.
    fn step_byte(&mut self, result: Option<Var>, atom: Atom, amount: i8) -> Option<()> {
        let homes = self.outlook.homes;
        let usable = if self.is_8080() { REGISTERS } else { REGISTERS & !A };
        let in_place = result.zip(atom.var()).is_some_and(|(new, old)| {
            homes.place[new] == homes.place[old]
                && self.outlook.dies(old)
                && !self.state.is_dirty(atom)
        });
        let mut options = Options::new();
        options.add(self.state.register_with(atom, usable).map(Destination::Register));
        options.add_if(in_place && self.is_8080(), Destination::Home);
        let wished = result.into_iter().flat_map(|var| self.birthplaces(var));
        let scratch = self.scratch(result, !usable);
        for reg in wished.chain(scratch.iter().take(1)).filter(|&reg| cell(reg) & usable != 0) {
            options.add(Destination::Register(reg));
        }
        let reg = match self.pick(&options)? {
            Destination::Register(reg) => self.claim(reg, atom).map(|()| reg)?,
            Destination::Home => {
                self.point(Memory::Static(homes.place[result?])).map(|()| Reg::M)?
            }
        };
        (0..amount.abs())
            .try_for_each(|_| self.emit(if amount > 0 { Op::Inr(reg) } else { Op::Dcr(reg) }))?;
        match (result, reg) {
            (Some(var), Reg::M) => self.state.forget(var),
            (Some(var), _) => self.state.define(reg, var),
            (None, _) => self.state.set(reg, Atom::UNKNOWN),
        }
        self.state.set_status(result.map_or(Atom::UNKNOWN, Atom::from));
        Some(())
    }

    /// Runs an instruction that turns A into something else.
    pub(crate) fn transform(&mut self, source: Source, instruction: Instruction) -> Option<()> {
        self.fetch(source)?;
        self.locked |= A;
        self.vacate(A, Keep::Survivors)?;
        self.kept = RegSet::EMPTY;
        self.state.set(Reg::A, Atom::UNKNOWN);
        self.run(instruction)
    }

    /// Leaves `a op b` in A, unnamed.
    pub(crate) fn operate(&mut self, op: Alu, a: Source, b: Source) -> Option<()> {
        let commutes = !matches!(op, Alu::Sub | Alu::Sbb | Alu::Cmp);
        let (a, b) = if commutes { self.order(a, b) } else { (a, b) };
        let changes_a = op != Alu::Cmp;
        let is_constant = b.atom().is_some_and(|atom| !atom.is_var());
        let is_loaded = a == self.state.get(Reg::A).into();
        let needs_hl = a.atom().is_none_or(|atom| !self.is_8080() && self.state.holders(atom) == 0);
        let operand = if a != b && !is_constant && !is_loaded && self.either(!needs_hl) {
            let operand = self.dooming(A, |machine| machine.operand(op, b))?;
            self.fetch(a)?;
            self.locked |= A;
            operand
        } else {
            self.fetch(a)?;
            self.locked |= A;
            if changes_a && !self.is_8080() {
                self.vacate(A, Keep::Survivors)?;
            }
            if a == b { Op::Alu(op, Reg::A).into() } else { self.operand(op, b)? }
        };
        if changes_a {
            self.vacate(A, Keep::Survivors)?;
            self.state.set(Reg::A, Atom::UNKNOWN);
        }
        self.kept = RegSet::EMPTY;
        self.run(operand)
    }

    /// Of two operands that may be swapped, the one for A comes first.
    fn order(&mut self, a: Source, b: Source) -> (Source, Source) {
        let fitness = |source: Source| match source.atom() {
            Some(atom) if atom == self.state.get(Reg::A) => 3,
            Some(atom) if !atom.is_var() => 0,
            Some(atom) if self.state.holders(atom) != 0 => 1,
            _ => 2,
        };
        let (first, second) = (fitness(a), fitness(b));
        let is_clear =
            a == b || first.max(second) == 3 || (first.min(second) == 0 && first.max(second) == 1);
        let keeps = if is_clear { first >= second } else { self.either(first >= second) };
        if keeps { (a, b) } else { (b, a) }
    }

    /// Makes the second operand reachable, locks it, and gives the instruction that uses it.
    fn operand(&mut self, op: Alu, source: Source) -> Option<Instruction> {
        let reg = match source {
            Source::Memory(memory) => self.point(memory).map(|()| Reg::M)?,
            Source::Atom(atom) => match (self.state.register_with(atom, !A), atom.var()) {
                (Some(reg), _) => reg,
                (None, None) => {
                    return Some(Instruction::new(Op::AluImmediate(op), atom.immediate()));
                }
                (None, Some(var)) => self.reach(var)?,
            },
        };
        self.locked |= if reg == Reg::M { HL } else { cell(reg) };
        Some(Op::Alu(op, reg).into())
    }

    /// A register other than A, or M, that has `var`.
    fn reach(&mut self, var: Var) -> Option<Reg> {
        let atom = Atom::from(var);
        if !self.state.is_dirty(atom) && self.either(self.state.holders(atom) == 0) {
            return self.point(Memory::Static(self.outlook.homes.place[var])).map(|()| Reg::M);
        }
        if let Some(word) = self.word_in_memory(var).filter(|_| self.either(true)) {
            let pair = if self.either(true) { Pair::Hl } else { Pair::De };
            self.load_pair(pair, word)?;
        }
        self.in_register(atom, A)
    }

    /// Sets the flags, and gives the condition that then holds if `condition` does.
    pub(crate) fn test(&mut self, condition: Condition, answer: Answer) -> Option<Cond> {
        let cond = match condition.test {
            Test::Flag(cond) => cond,
            Test::Less(a, b) => self.operate(Alu::Cmp, a, b).map(|()| Cond::Carry)?,
            Test::Equal(a, b) => self.compare_for_equality(a, b).map(|()| Cond::Zero)?,
            Test::EvenParity(a) => self.examine(a).map(|()| Cond::ParityEven)?,
            Test::AnyOf(a, 0x80) if answer == Answer::AnyFlag => {
                self.examine(a).map(|()| Cond::Minus)?
            }
            Test::AnyOf(a, bit @ (1 | 0x80)) => {
                let rotate = if bit == 1 { Rotate::Rrc } else { Rotate::Rlc };
                self.transform(a, Op::Rotate(rotate).into()).map(|()| Cond::Carry)?
            }
            Test::AnyOf(a, bits) => {
                self.operate(Alu::And, a, Atom::constant(bits).into()).map(|()| Cond::NotZero)?
            }
            Test::WordLess(word, limit) => self.word_less(word, limit)?,
        };
        self.locked = 0;
        self.kept = RegSet::of_cond(cond);
        Some(if condition.negated { cond.negated() } else { cond })
    }

    fn compare_for_equality(&mut self, a: Source, b: Source) -> Option<()> {
        let last_use = a.atom().filter(|atom| atom.var().is_some_and(|var| self.outlook.dies(var)));
        match (b.number(), last_use) {
            (Some(0), _) => self.examine(a),
            (Some(number @ (1 | 0xFF)), Some(atom)) if self.either(self.is_8080()) => {
                self.step_byte(None, atom, -(number as i8))
            }
            _ => {
                let (a, b) = self.order(a, b);
                self.operate(Alu::Cmp, a, b)
            }
        }
    }

    /// Makes the zero, sign and parity flags describe a byte.
    fn examine(&mut self, source: Source) -> Option<()> {
        let atom = source.atom().filter(|atom| atom.is_var());
        if atom == Some(self.state.status()) {
            return Some(());
        }
        let holder = atom.and_then(|atom| self.state.register_with(atom, REGISTERS));
        if let Some(reg) = holder.filter(|&reg| reg != Reg::A && self.either(false)) {
            self.emit(Op::Inr(reg))?;
            self.emit(Op::Dcr(reg))?;
        } else {
            self.fetch(source)?;
            self.emit(Op::Alu(Alu::Or, Reg::A))?;
        }
        self.state.set_status(atom.unwrap_or(Atom::UNKNOWN));
        Some(())
    }

    fn mask(&mut self, var: Var, condition: Condition) -> Option<()> {
        let cond = self.test(condition, Answer::Carry)?;
        if RegSet::of_cond(cond) == RegSet::CARRY {
            self.vacate(A, Keep::Survivors)?;
            self.kept = RegSet::EMPTY;
            self.emit(Op::Alu(Alu::Sbb, Reg::A))?;
            if cond == Cond::NoCarry {
                self.complement_accumulator()?;
            }
        } else {
            self.load(Reg::A, Atom::ZERO)?;
            self.run(Instruction { op: Op::CallIf(cond), ..Helper::Ones.call(self.outlook.cpu) })?;
        }
        self.state.define(Reg::A, var);
        Some(())
    }

    fn fixed(&mut self, fixed: &Fixed) -> Option<()> {
        let clobbered = cells_in(fixed.clobbers);
        if !fixed.pushed.is_empty() {
            self.push_arguments(&fixed.pushed)?;
        }
        self.vacate(clobbered, Keep::Survivors)?;
        self.place(&fixed.inputs)?;
        self.vacate(clobbered, Keep::Survivors)?;
        fixed.code.iter().try_for_each(|&instruction| self.run(instruction))?;
        self.state.clobber(clobbered);
        fixed.outputs.iter().for_each(|&(reg, var)| self.state.define(reg, var));
        Some(())
    }
}
