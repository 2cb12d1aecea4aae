//! How runs start and end, the console's ports, and timers.

use forge80_cpm::{CpmSetup, Ending, Fault, Interrupt, Machine, Script, Setup, SetupError, System};
use forge80_isa::Cpu;

fn cpm(setup: CpmSetup) -> Setup {
    Setup { system: System::Cpm(setup), ..Setup::default() }
}

/// Runs `code` once at full speed and once by steps, which must come to the same.
fn run(setup: &Setup, code: &[u8], input: &[u8]) -> (Ending, u64, Vec<u8>) {
    let origin = if matches!(setup.system, System::Bare) { 0 } else { 0x100 };
    let start = || (Machine::new(setup, [(origin, code)], origin).unwrap(), Script::new(input));
    let ((mut fast, mut console), (mut slow, mut other)) = (start(), start());
    let outcome = (fast.run(&mut console), fast.processor.cycles, console.output);
    let ending = std::iter::repeat_with(|| slow.step(&mut other)).find_map(Result::err).unwrap();
    assert_eq!((ending, slow.processor.cycles, other.output), outcome);
    outcome
}

#[test]
fn a_return_from_the_program_is_a_warm_boot() {
    assert_eq!(run(&cpm(CpmSetup::default()), &[0xC9], b""), (Ending::WarmBoot, 30, Vec::new()));
}

#[test]
fn the_ports_are_a_console_on_both_processors() {
    // Wait until bit 0 of port 0 is clear, copy a key from port 1 to port 1, and again.
    let on_8080 = [0xDB, 0, 0x0F, 0xDA, 0, 0, 0xDB, 1, 0xD3, 1, 0xC3, 0, 0];
    let on_8008 = [0x41, 0x0A, 0x60, 0, 0, 0x43, 0x53, 0x44, 0, 0];
    for (cpu, code) in [(Cpu::I8080, &on_8080[..]), (Cpu::I8008, &on_8008)] {
        let (ending, _, output) = run(&Setup { cpu, ..Setup::default() }, code, b"a\nb");
        assert_eq!((ending, &output[..]), (Ending::EndOfInput, &b"a\rb"[..]));
    }
}

#[test]
fn polling_ends_a_run_only_if_nothing_else_can_happen() {
    // IN 0; INR M; JMP 0, as a program seeds its random numbers while it waits.
    let counting = [0x21, 0, 1, 0xDB, 0, 0x34, 0xC3, 3, 0];
    assert_eq!(run(&Setup::default(), &counting, b"").0, Ending::EndOfInput);
    // The same, but it halts when the count comes round.
    let working = [0x21, 0, 1, 0xDB, 0, 0x34, 0xC2, 3, 0, 0x76];
    assert_eq!(run(&Setup::default(), &working, b"").0, Ending::Halt);
}

#[test]
fn a_timer_wakes_a_halt_once_in_each_period() {
    let interrupts = vec![Interrupt { number: 1, period: 1000.try_into().unwrap() }];
    let setup = Setup { interrupts, max_cycles: Some(5500), ..Setup::default() };
    // EI; HLT; JMP 0, and at 8: OUT 1; RET
    let ticking = [0xFB, 0x76, 0xC3, 0, 0, 0, 0, 0, 0xD3, 1, 0xC9];
    assert_eq!(run(&setup, &ticking, b""), (Fault::CycleLimit(5500).into(), 5500, vec![0; 5]));
    assert_eq!(run(&setup, &[0xF3, 0x76], b"").0, Ending::Halt);
    assert_eq!(run(&Setup::default(), &ticking, b""), (Ending::Halt, 11, Vec::new()));
}

#[test]
fn a_request_waits_while_interrupts_are_disabled() {
    let interrupts = vec![Interrupt { number: 1, period: 100.try_into().unwrap() }];
    // DCR B; JNZ 0; EI; INR A; INR A; HLT, and at 8: OUT 1; HLT
    let code = [0x05, 0xC2, 0, 0, 0xFB, 0x3C, 0x3C, 0x76, 0xD3, 1, 0x76];
    let outcome = run(&Setup { interrupts, ..Setup::default() }, &code, b"");
    assert_eq!(outcome, (Ending::Halt, 256 * 15 + 4 + 5 + 11 + 10 + 7, vec![1]));
}

#[test]
fn a_call_to_where_nothing_is_says_what_was_expected_there() {
    // MVI C,2; MVI E,'x'; CALL address; HLT
    let call =
        |address: u16| [&[0x0E, 2, 0x1E, b'x', 0xCD][..], &address.to_le_bytes(), &[0x76]].concat();
    let plain = cpm(CpmSetup::default());
    assert_eq!(run(&plain, &call(0x3FFD), b"").0, Fault::EarlyBdosCall.into());
    assert_eq!(run(&plain, &call(0x8000), b"").0, Fault::EmptyMemory.into());
    assert_eq!(run(&Setup::default(), &[0xCD, 5, 0], b"").0, Fault::NoCpm.into());
    let early = cpm(CpmSetup { bdos_entry: Some(0x3FFD), ..CpmSetup::default() });
    assert_eq!(run(&early, &call(0x3FFD), b"").2, b"x");
    assert_eq!(run(&plain, &[&[0; 100][..], &[0x76]].concat(), b"").0, Ending::Halt);
}

#[test]
fn a_setup_that_cannot_work_is_refused() {
    let refusal = |setup: Setup, size: usize| {
        Machine::new(&setup, [(0x100, &vec![0; size][..])], 0x100).err()
    };
    let tail =
        |length| cpm(CpmSetup { arguments: vec!["x".repeat(length)], ..CpmSetup::default() });
    assert!(refusal(tail(126), 0xFAFE).is_none());
    assert!(matches!(refusal(tail(127), 1), Some(SetupError::TailTooLong(128))));
    assert!(matches!(refusal(tail(1), 0xFAFF), Some(SetupError::OverlapsCpm(0xFBFE))));
    let entry = cpm(CpmSetup { bdos_entry: Some(0xFE), ..CpmSetup::default() });
    assert!(matches!(refusal(entry, 1), Some(SetupError::BdosEntryInUse(0xFE))));
    assert!(matches!(
        refusal(Setup { cpu: Cpu::I8008, ..tail(1) }, 1),
        Some(SetupError::CpmOn8008)
    ));
}
