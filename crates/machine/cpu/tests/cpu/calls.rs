//! The shadow stack follows what real programs do with their stacks.

use forge80_cpu::{FrameKind, Processor};
use forge80_isa::Cpu;

use crate::{load, run, run_to_halt};

/// The routines that have been called and not left, at each HLT up to one before a zero byte.
#[track_caller]
fn calls_at_halts(text: &str) -> Vec<String> {
    let (mut processor, image) = load(Cpu::I8080, &format!(" lxi sp,1000h\n{text}"));
    let name = |target| &image.symbols.iter().find(|it| it.address == target).unwrap().name[..];
    let mut seen = Vec::new();
    while processor.read(processor.registers.pc) != 0 {
        processor.halted = false;
        run_to_halt(&mut processor);
        let names: Vec<_> =
            processor.calls.frames().iter().map(|frame| name(frame.target)).collect();
        seen.push(names.join(" "));
    }
    seen
}

#[test]
fn a_tail_jump_keeps_the_frame() {
    assert_eq!(
        calls_at_halts(" call f! hlt! nop\nf: call g! ret\ng: jmp k\nk: hlt! ret"),
        ["F G", ""]
    );
}

#[test]
fn reloading_the_stack_pointer_leaves_every_call() {
    let text = " push b! call f\nf: push b! call g\ng: hlt! lxi sp,1000h! hlt! call k\nk: hlt";
    assert_eq!(calls_at_halts(text), ["F G", "", "K"]);
}

#[test]
fn restoring_a_saved_stack_pointer_leaves_the_calls_made_since() {
    let text = " call f! hlt! nop\nf: lxi h,0! dad sp! call g\ng: call k\nk: hlt! sphl! hlt! ret";
    assert_eq!(calls_at_halts(text), ["F G K", "F", ""]);
}

#[test]
fn calls_outlive_a_visit_to_another_stack() {
    for other in ["800h", "1010h", "0"] {
        let text = format!(
            " call f! hlt! nop\nf: lxi h,0! dad sp! lxi sp,{other}! call g! hlt! sphl! call g! ret\ng: hlt! ret"
        );
        assert_eq!(calls_at_halts(&text), ["F G", "F", "F G", ""], "{other}");
    }
}

#[test]
fn a_return_by_pchl_or_past_inline_data_is_a_return() {
    let text = " call f! hlt! call g! db 1! hlt! call k! db 1! hlt! nop
f: pop h! pchl
g: pop h! inx h! pchl
k: xthl! inx h! xthl! ret";
    assert_eq!(calls_at_halts(text), ["", "", ""]);
}

#[test]
fn a_routine_may_take_its_arguments_from_under_the_return_address() {
    let text = " push b! push b! call f! hlt! nop\nf: pop h! pop b! pop b! push h! call g! hlt! ret\ng: hlt! ret";
    assert_eq!(calls_at_halts(text), ["F G", "F", ""]);
}

#[test]
fn popping_a_return_address_abandons_its_call() {
    assert_eq!(calls_at_halts(" call f! hlt! nop\nf: call g\ng: pop h! ret"), [""]);
    assert_eq!(calls_at_halts(" call f\nf: call g\ng: pop h! pop h! call k\nk: hlt"), ["K"]);
}

#[test]
fn a_computed_jump_is_neither_a_call_nor_a_return() {
    let text = " call f\nf: lxi h,one! push h! ret\none: hlt! lxi h,two! pchl! nop\ntwo: hlt";
    assert_eq!(calls_at_halts(text), ["F", "F"]);
}

#[test]
fn a_pchl_with_its_return_address_pushed_is_a_call() {
    assert_eq!(
        calls_at_halts(" lxi h,back! push h! lxi h,f! pchl\nback: hlt! nop\nf: hlt! ret"),
        ["F", ""]
    );
}

#[test]
fn room_for_variables_is_no_change_of_stack() {
    let text = " call f! hlt! nop\nf: lxi h,-40! dad sp! sphl! call g! lxi h,40! dad sp! sphl! hlt! ret\ng: hlt! ret";
    assert_eq!(calls_at_halts(text), ["F G", "F", ""]);
}

#[test]
fn an_interrupt_is_a_frame_of_its_own_kind() {
    let kinds = |processor: &Processor| {
        processor.calls.frames().iter().map(|it| it.kind).collect::<Vec<_>>()
    };
    for (cpu, enable) in [(Cpu::I8080, "ei"), (Cpu::I8008, "ora a")] {
        let mut processor = run(cpu, &format!(" call f\nf: {enable}! hlt! hlt\n org 10h! ret"));
        assert!(processor.interrupt(2));
        assert_eq!(kinds(&processor), [FrameKind::Call, FrameKind::Interrupt]);
        run_to_halt(&mut processor);
        assert_eq!(kinds(&processor), [FrameKind::Call]);
    }
}

#[test]
fn endless_calls_take_bounded_memory() {
    let processor = run(Cpu::I8080, " lxi b,20000\nf: dcx b! mov a,b! ora c! cnz f! hlt");
    assert!((2048..=4096).contains(&processor.calls.frames().len()));
}
