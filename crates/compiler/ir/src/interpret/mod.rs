//! Runs a program directly, as the reference for what its machine code must do.
//!
//! Memory is a flat 64K that holds the variables in the order of their declarations. Port 1 and
//! the console calls of the BDOS and the BIOS are the console. No interrupt is ever raised.

mod console;
mod memory;

use console::Console;
use memory::Memory;

use crate::{Address, BinaryOp, BlockId, Callee, Edge, Function, FunctionId, Id, Instruction, Op};
use crate::{Operand, Program, Symbol, Terminator, Type, Value};

const WARM_BOOT: u16 = 0;
const BDOS: u16 = 5;
/// The BIOS's entry for a warm boot, to which the word at 1 points.
const BIOS: u16 = 0xFF03;
const DEEPEST_CALL: usize = 1 << 15;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub output: Vec<u8>,
    /// The port and the byte of each write to a port other than the console's.
    pub port_writes: Vec<(u8, u8)>,
    pub ending: Ending,
    /// Instructions and terminators executed.
    pub steps: u64,
    /// Whether a branch, an address or the output depended on something that compiled code need
    /// not reproduce: memory never written, a division by zero, a missing result, foreign flags.
    pub used_undefined: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// A stop, a halt, a warm boot or a return from the main program.
    Finished,
    EndOfInput,
    StepLimit,
    StackOverflow,
    /// An `Unreachable`, or a `Switch` whose selector is out of range.
    Unreachable,
    /// A call or jump to an address that is neither a function nor a console call.
    ForeignCode(u16),
    NoEntry,
}

/// `program` must pass [`verify`](crate::verify). A line feed in `input` arrives as CR.
pub fn interpret(program: &Program, input: &[u8], step_limit: u64) -> Run {
    let mut machine = Machine {
        program,
        memory: Memory::holding(program),
        console: Console::new(input),
        calls: Vec::new(),
        values: Vec::new(),
        passed: Vec::new(),
        stack_pointer: memory::STACK_TOP,
        steps: 0,
        used_undefined: false,
    };
    let Err(ending) = machine.run(step_limit);
    let Machine { console: Console { output, port_writes, .. }, steps, used_undefined, .. } =
        machine;
    Run { output, port_writes, ending, steps, used_undefined }
}

/// `Err` ends the run.
type Step<T = ()> = Result<T, Ending>;

#[derive(Clone, Copy)]
struct Number {
    bits: u16,
    is_defined: bool,
}

impl Number {
    const UNDEFINED: Number = Number { bits: 0, is_defined: false };

    fn new(bits: impl Into<u16>) -> Number {
        Number { bits: bits.into(), is_defined: true }
    }

    fn cut_to(self, ty: Option<Type>) -> Number {
        Number { bits: if ty == Some(Type::Byte) { self.bits & 0xFF } else { self.bits }, ..self }
    }
}

/// A function that is running, or waiting for a call to return.
#[derive(Clone, Copy)]
struct Activation<'a> {
    function: &'a Function,
    block: BlockId,
    /// The index of the next instruction in the block.
    next: usize,
    /// Where its values start in [`Machine::values`].
    values: usize,
    /// The lowest address of its frame.
    frame: u16,
}

struct Machine<'a> {
    program: &'a Program,
    memory: Memory,
    console: Console,
    calls: Vec<Activation<'a>>,
    values: Vec<Number>,
    /// Arguments on their way to a block's parameters.
    passed: Vec<Number>,
    stack_pointer: u16,
    steps: u64,
    used_undefined: bool,
}

impl<'a> Machine<'a> {
    fn run(&mut self, step_limit: u64) -> Step<std::convert::Infallible> {
        self.enter(self.program.entry.ok_or(Ending::NoEntry)?)?;
        while self.steps < step_limit {
            self.steps += 1;
            let top = self.calls.last_mut().ok_or(Ending::Finished)?;
            top.next += 1;
            let here = *top;
            let block = &here.function.blocks[here.block];
            match block.body.get(here.next - 1) {
                Some(&value) => self.instruction(&here, value)?,
                None => self.terminator(&here, &block.terminator)?,
            }
        }
        Err(Ending::StepLimit)
    }

    fn read(&self, here: &Activation, operand: Operand) -> Number {
        match operand {
            Operand::Value(value) => self.values[here.values + value.index()],
            Operand::Address(address) => Number::new(self.memory.address(address, here.frame)),
            _ => Number::new(operand.number().unwrap_or_default()),
        }
    }

    /// Reads an operand on which the program's visible behaviour depends.
    fn observe(&mut self, here: &Activation, operand: Operand) -> u16 {
        let number = self.read(here, operand);
        self.used_undefined |= !number.is_defined;
        number.bits
    }

    fn define(&mut self, here: &Activation, value: Value, number: Number) {
        self.values[here.values + value.index()] =
            number.cut_to(here.function.instructions[value].ty);
    }

    fn instruction(&mut self, here: &Activation, value: Value) -> Step {
        let Instruction { ref op, ty, .. } = here.function.instructions[value];
        let mut result = Number::UNDEFINED;
        match *op {
            Op::Load(_, address) => {
                let address = self.observe(here, address);
                result = self.memory.load(address, ty);
            }
            Op::Store(_, address, stored) => {
                let address = self.observe(here, address);
                self.memory.store(address, here.function.type_of(stored), self.read(here, stored));
            }
            Op::Call(callee, ref arguments) => match self.call(here, callee, arguments)? {
                Some(answer) => result = answer,
                None => return Ok(()),
            },
            Op::Input(port) => {
                let port = self.observe(here, port) as u8;
                result = Number::new(self.console.input(port)?);
            }
            Op::Output(port, byte) => {
                let (port, byte) = (self.observe(here, port), self.observe(here, byte));
                self.console.write(port as u8, byte as u8);
            }
            Op::StackPointer => result = Number::new(self.stack_pointer),
            Op::SetStackPointer(address) => {
                self.stack_pointer = self.observe(here, address);
                if address == Operand::Address(Address::of(Symbol::StackTop)) {
                    self.abandon_callers();
                }
            }
            Op::Halt => return Err(Ending::Finished),
            _ if op.is_pure() => result = self.compute(here, op),
            _ => {}
        }
        if ty.is_some() {
            self.define(here, value, result);
        }
        Ok(())
    }

    fn compute(&self, here: &Activation, op: &Op) -> Number {
        let result = here.function.evaluate(op, |operand| Some(self.read(here, operand).bits));
        let mut is_defined = match *op {
            Op::Binary(BinaryOp::Div | BinaryOp::Rem, _, by) => self.read(here, by).bits != 0,
            _ => true,
        };
        op.for_each_operand(|operand| is_defined &= self.read(here, operand).is_defined);
        Number { bits: result.and_then(Operand::number).unwrap_or_default(), is_defined }
    }

    fn pass(&mut self, here: &Activation, arguments: &[Operand]) {
        self.passed.clear();
        for &argument in arguments {
            self.passed.push(self.read(here, argument));
        }
    }

    fn receive(&mut self, here: &Activation) {
        for (index, &parameter) in here.function.blocks[here.block].parameters.iter().enumerate() {
            self.define(here, parameter, *self.passed.get(index).unwrap_or(&Number::UNDEFINED));
        }
    }

    /// Gives the result if the call is already over.
    fn call(
        &mut self,
        here: &Activation,
        callee: Callee,
        arguments: &[Operand],
    ) -> Step<Option<Number>> {
        self.pass(here, arguments);
        let id = match callee {
            Callee::Function(id) => id,
            Callee::Foreign(address, _) => match self.observe(here, address) {
                BDOS => return self.bdos().map(Some),
                address @ BIOS.. => {
                    let argument = self.passed.first().map_or(0, |number| number.bits as u8);
                    return self.console.bios(address, argument).map(Number::new).map(Some);
                }
                address => self.function_at(address)?,
            },
        };
        self.stack_pointer = self.stack_pointer.wrapping_sub(2);
        self.enter(id).map(|()| None)
    }

    fn bdos(&mut self) -> Step<Number> {
        let &[call, ref rest @ ..] = self.passed.as_slice() else {
            return Err(Ending::ForeignCode(BDOS));
        };
        let argument = *rest.first().unwrap_or(&Number::UNDEFINED);
        self.used_undefined |= !call.is_defined || call.bits == 2 && !argument.is_defined;
        self.console.bdos(call.bits as u8, argument.bits, &mut self.memory).map(Number::new)
    }

    fn function_at(&self, address: u16) -> Step<FunctionId> {
        let nothing =
            if address == WARM_BOOT { Ending::Finished } else { Ending::ForeignCode(address) };
        self.memory.function_at(address).filter(|_| address != WARM_BOOT).ok_or(nothing)
    }

    fn enter(&mut self, id: FunctionId) -> Step {
        let function = &self.program.functions[id];
        let above = self.calls.last().map_or(memory::FRAMES_TOP, |caller| caller.frame);
        let frame = self.memory.new_frame(id, above).filter(|_| self.calls.len() < DEEPEST_CALL);
        let frame = frame.ok_or(Ending::StackOverflow)?;
        let values = self.values.len();
        let here = Activation { function, block: function.entry(), next: 0, values, frame };
        self.values.resize(values + function.instructions.len(), Number::UNDEFINED);
        self.calls.push(here);
        self.receive(&here);
        Ok(())
    }

    fn leave(&mut self) {
        if let Some(left) = self.calls.pop() {
            self.values.truncate(left.values);
        }
    }

    /// The stack has been emptied, so nothing will return to them.
    fn abandon_callers(&mut self) {
        if let Some(top) = self.calls.pop() {
            self.values.drain(..top.values);
            self.calls = vec![Activation { values: 0, ..top }];
        }
    }

    fn follow(&mut self, here: &Activation<'a>, edge: &Edge) {
        self.pass(here, &edge.arguments);
        let there = Activation { block: edge.target, next: 0, ..*here };
        self.receive(&there);
        self.calls.pop();
        self.calls.push(there);
    }

    fn terminator(&mut self, here: &Activation<'a>, terminator: &Terminator) -> Step {
        match *terminator {
            Terminator::Jump(ref edge) => self.follow(here, edge),
            Terminator::Branch(bit, ref edges) => {
                let is_clear = self.observe(here, bit) == 0;
                self.follow(here, &edges[usize::from(is_clear)]);
            }
            Terminator::Switch(selector, ref edges) => {
                let edge = edges.get(usize::from(self.observe(here, selector)));
                self.follow(here, edge.ok_or(Ending::Unreachable)?);
            }
            Terminator::Return(result) => {
                let result = result.map_or(Number::UNDEFINED, |result| self.read(here, result));
                self.leave();
                self.stack_pointer = self.stack_pointer.wrapping_add(2);
                let caller = *self.calls.last().ok_or(Ending::Finished)?;
                self.define(
                    &caller,
                    caller.function.blocks[caller.block].body[caller.next - 1],
                    result,
                );
            }
            Terminator::Goto(id) => self.go_to(id)?,
            Terminator::GotoAddress(address) => {
                let address = self.observe(here, address);
                self.go_to(self.function_at(address)?)?;
            }
            Terminator::Stop => return Err(Ending::Finished),
            Terminator::Unreachable => return Err(Ending::Unreachable),
        }
        Ok(())
    }

    fn go_to(&mut self, id: FunctionId) -> Step {
        self.leave();
        self.passed.clear();
        self.enter(id)
    }
}
