//! The machine's main loop: run the processor, then attend to whatever stopped it.

use std::ops::Range;

use forge80_cpu::{Bus, Processor, Stop};
use forge80_isa::{Cpu, Op};

use crate::bdos::Bdos;
use crate::layout::{self, BDOS, BDOS_VECTOR, BIOS, SYSTEM_START};
use crate::teletype::{Keyboard, Teletype};
use crate::timers::Timers;
use crate::{Console, CpmSetup, Ending, Fault, Setup, SetupError, System, bios, ccp};

/// The cycles between two calls of [`Console::sync`]: about a millisecond of the host's time.
const SLICE: u64 = 2_000_000;
/// So many zero bytes outside the program are taken for empty memory rather than for NOPs.
const EMPTY_RUN: usize = 32;
const STATUS_PORT: u8 = 0;
const DATA_PORT: u8 = 1;
/// The 8008's output ports are numbered from 8.
const DATA_OUTPUT_PORT_8008: u8 = 9;
/// What an input from a port without a device reads.
const OPEN_BUS: u8 = 0xFF;

/// What [`Machine::step`] is about to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Execute,
    /// Serve a call to the BDOS or the BIOS, which may change any memory and takes no cycles.
    Serve,
    /// Take an interrupt.
    Interrupt,
    /// Stay halted until an interrupt is due.
    Wait,
}

pub struct Machine {
    pub processor: Processor,
    bdos: Option<Bdos>,
    keyboard: Keyboard,
    timers: Timers,
    max_cycles: u64,
    next_sync: u64,
    /// From the program's first byte to its last.
    program: Range<usize>,
}

impl Machine {
    /// Loads runs of bytes at their addresses, ready to start at `entry`.
    pub fn new<'a>(
        setup: &Setup,
        segments: impl IntoIterator<Item = (u16, &'a [u8])>,
        entry: u16,
    ) -> Result<Machine, SetupError> {
        let segments: Vec<_> = segments.into_iter().collect();
        let extent =
            |&(start, bytes): &(u16, &[u8])| start.into()..usize::from(start) + bytes.len();
        let extents: Vec<Range<usize>> = segments.iter().map(extent).collect();
        let whole = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        let program = extents.iter().cloned().reduce(whole).ok_or(SetupError::Empty)?;
        if program.end > setup.cpu.address_space() as usize {
            return Err(SetupError::BeyondMemory(program.end - 1, setup.cpu));
        }
        let mut processor = Processor::new(setup.cpu);
        let bdos = match &setup.system {
            System::Bare => None,
            System::Cpm(cpm) => Some(boot(&mut processor, cpm, &extents)?),
        };
        for (start, bytes) in segments {
            processor.write_bytes(start, bytes);
        }
        processor.registers.pc = processor.wrap(entry);
        Ok(Machine {
            processor,
            bdos,
            keyboard: Keyboard::default(),
            timers: Timers::new(&setup.interrupts),
            max_cycles: setup.max_cycles.unwrap_or(u64::MAX),
            next_sync: SLICE,
            program,
        })
    }

    /// Runs at full speed to the end.
    pub fn run(&mut self, console: &mut dyn Console) -> Ending {
        loop {
            let due = self.timers.next_due(&self.processor).unwrap_or(u64::MAX);
            if let Err(ending) = self.advance(console, due.min(self.max_cycles).min(self.next_sync))
            {
                return ending;
            }
        }
    }

    /// Does what [`next_action`](Self::next_action) says, and no more.
    pub fn step(&mut self, console: &mut dyn Console) -> Result<(), Ending> {
        self.advance(console, 0)
    }

    pub fn next_action(&self) -> Action {
        let processor = &self.processor;
        let is_due = self.timers.next_due(processor).is_some_and(|due| due <= processor.cycles);
        if is_due && processor.accepts_interrupt() {
            Action::Interrupt
        } else if processor.halted {
            Action::Wait
        } else if self.is_trap(processor.registers.pc)
            && processor.op_at(processor.registers.pc) == Some(Op::Hlt)
        {
            Action::Serve
        } else {
            Action::Execute
        }
    }

    /// `BDOS` or `BIOS`, if `address` is in one of them or jumps straight to one.
    pub fn system_part(&self, address: u16) -> Option<&'static str> {
        self.bdos.as_ref()?;
        let part = |address| match address {
            BIOS.. => Some("BIOS"),
            BDOS.. => Some("BDOS"),
            _ => None,
        };
        let is_vector = self.processor.op_at(address) == Some(Op::Jmp)
            && !self.program.contains(&address.into());
        part(address).or_else(|| is_vector.then(|| part(self.processor.read_word(address + 1)))?)
    }

    fn is_trap(&self, address: u16) -> bool {
        self.bdos.is_some() && (address == BDOS || bios::routine_at(address).is_some())
    }

    /// Runs until `deadline` or an earlier event, and attends to that event.
    fn advance(&mut self, console: &mut dyn Console, deadline: u64) -> Result<(), Ending> {
        if self.processor.cycles >= self.next_sync {
            self.next_sync = self.processor.cycles.saturating_add(SLICE);
            console.sync()?;
        }
        let action = self.next_action();
        if self.processor.cycles >= self.max_cycles {
            return Err(Fault::CycleLimit(self.max_cycles).into());
        }
        match action {
            Action::Execute => self.execute(console, deadline),
            Action::Serve => self.serve(console),
            Action::Interrupt => {
                self.timers.offer(&mut self.processor);
                self.keyboard.note_activity();
                Ok(())
            }
            Action::Wait => {
                let due = self.timers.next_due(&self.processor).ok_or(Ending::Halt)?;
                self.processor.cycles = due.min(self.max_cycles);
                Ok(())
            }
        }
    }

    fn execute(&mut self, console: &mut dyn Console, deadline: u64) -> Result<(), Ending> {
        if self.timers.next_due(&self.processor).is_some() {
            self.keyboard.note_activity();
        }
        let teletype = Teletype { keyboard: &mut self.keyboard, console };
        let mut ports = Ports { teletype, cpu: self.processor.cpu(), latched: None };
        let stop = self.processor.run(&mut ports, deadline);
        let pc = self.processor.registers.pc;
        let last = self.processor.wrap(pc.wrapping_sub(1));
        match stop {
            Stop::Paused => {}
            Stop::Waiting(port) => {
                ports.latched = Some(match port {
                    STATUS_PORT => u8::from(!ports.teletype.key_is_ready(&self.processor)?),
                    DATA_PORT => ports.teletype.read()?,
                    _ => OPEN_BUS,
                });
                self.processor.run(&mut ports, 0);
            }
            Stop::Undefined => return Err(Fault::UndefinedOpcode(self.processor.read(pc)).into()),
            Stop::Halted if self.is_trap(last) => self.processor.take_back(Op::Hlt),
            // A zero is the 8080's NOP and the 8008's HLT.
            Stop::Blank | Stop::Halted if self.is_empty(last) => {
                self.processor.take_back(if stop == Stop::Blank { Op::Nop } else { Op::Hlt });
                let wants_cpm = self.bdos.is_none() && last == BDOS_VECTOR;
                return Err(if wants_cpm { Fault::NoCpm } else { Fault::empty_memory(last) }.into());
            }
            Stop::Halted if self.timers.next_due(&self.processor).is_none() => {
                return Err(Ending::Halt);
            }
            Stop::Blank | Stop::Halted => {}
        }
        Ok(())
    }

    fn is_empty(&self, address: u16) -> bool {
        let is_blank = |offset| {
            let at = self.processor.wrap(address.wrapping_add(offset as u16));
            self.processor.read(at) == 0 && !self.program.contains(&at.into())
        };
        (0..EMPTY_RUN).all(is_blank)
    }

    fn serve(&mut self, console: &mut dyn Console) -> Result<(), Ending> {
        let trap = self.processor.registers.pc;
        let mut teletype = Teletype { keyboard: &mut self.keyboard, console };
        if let Some(routine) = bios::routine_at(trap) {
            bios::serve(routine, &mut self.processor, &mut teletype)?;
        } else if let Some(bdos) = &mut self.bdos {
            bdos.serve(&mut self.processor, &mut teletype)?;
        }
        self.processor.registers.pc = trap + 1;
        // A call may take the host far longer than the cycles that it counts.
        self.next_sync = self.next_sync.saturating_sub(SLICE / 1000);
        Ok(())
    }
}

/// Sets memory up as CP/M leaves it for a program that will occupy `extents`.
fn boot(
    processor: &mut Processor,
    setup: &CpmSetup,
    extents: &[Range<usize>],
) -> Result<Bdos, SetupError> {
    if processor.cpu() == Cpu::I8008 {
        return Err(SetupError::CpmOn8008);
    }
    if let Some(end) = extents.iter().map(|extent| extent.end).max()
        && end > SYSTEM_START.into()
    {
        return Err(SetupError::OverlapsCpm(end - 1));
    }
    bios::install(processor);
    let bdos = Bdos::install(processor, &setup.drives)?;
    ccp::pass_arguments(processor, &setup.arguments)?;
    if let Some(entry) = setup.bdos_entry.filter(|&entry| entry != BDOS_VECTOR) {
        let jump = usize::from(entry)..usize::from(entry) + 3;
        let system = [0..usize::from(BDOS_VECTOR) + 3, SYSTEM_START.into()..usize::MAX];
        if extents.iter().chain(&system).any(|used| used.start < jump.end && jump.start < used.end)
        {
            return Err(SetupError::BdosEntryInUse(entry));
        }
        layout::place_jump(processor, entry, BDOS);
    }
    // The word there is zero, so a program that returns comes to the warm boot.
    processor.registers.sp = SYSTEM_START;
    processor.calls.stack_loaded(SYSTEM_START);
    Ok(bdos)
}

/// The console's ports. An input stops the processor, so that the machine can look at its state,
/// and succeeds when it is tried again with the answer latched.
struct Ports<'a> {
    teletype: Teletype<'a>,
    cpu: Cpu,
    latched: Option<u8>,
}

impl Bus for Ports<'_> {
    fn input(&mut self, _port: u8) -> Option<u8> {
        self.latched.take()
    }

    fn output(&mut self, port: u8, value: u8) {
        if port == if self.cpu == Cpu::I8008 { DATA_OUTPUT_PORT_8008 } else { DATA_PORT } {
            self.teletype.write(value);
        }
    }
}
