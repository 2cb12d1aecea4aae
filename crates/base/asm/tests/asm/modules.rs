//! What a module holds besides its bytes.

use forge80_isa::{Cpu, Op};
use forge80_object::debug::{Content, Shape};
use forge80_object::{Base, SectionKind, Visibility};

use crate::{Assembly, linked};

#[test]
fn every_instruction_of_both_cpus_assembles_from_its_text() {
    for cpu in [Cpu::I8080, Cpu::I8008] {
        for op in (0..=255).filter_map(|opcode| cpu.decode(opcode)) {
            let image = Assembly::for_cpu(cpu, Op::text(op, "12H")).image();
            let bytes = [cpu.encode(op).unwrap(), 0x12, 0];
            assert_eq!(image.to_bin(), bytes[..op.size().into()], "{op} on the {cpu}");
        }
    }
}

#[test]
fn modules_share_public_names() {
    let user = Assembly::of("extrn print, size ! call print+1 ! mvi a,size ! mvi h,high print");
    let library = Assembly::of("public print, size ! size equ 7 ! print: ret");
    let image = linked(vec![user.module().clone(), library.module().clone()]);
    assert_eq!(image.to_bin(), [0xCD, 0x88, 0x12, 0x3E, 7, 0x26, 0x12, 0xC9]);
}

#[test]
fn asm80_directives_fill_the_module() {
    let assembly = Assembly::of(
        "name demo ! stkln 20 ! public start
         dseg page ! table: ds 256
         cseg ! start: lxi sp,stack ! lxi h,memory+2
         width equ 80
         end start",
    );
    let module = assembly.module();
    assert_eq!((module.name.as_str(), module.stack_size), ("DEMO", 20));
    let sections: Vec<_> = module.sections.iter().map(|it| (it.kind, it.page_aligned)).collect();
    assert_eq!(sections, [(SectionKind::Data, true), (SectionKind::Code, false)]);
    let targets =
        module.sections[1].relocations.iter().map(|it| (it.target.base, it.target.offset));
    assert_eq!(targets.collect::<Vec<_>>(), [(Base::StackTop, 0), (Base::FreeMemory, 2)]);
    let symbols: Vec<_> =
        module.symbols.iter().map(|it| (it.name.as_str(), it.visibility)).collect();
    assert_eq!(symbols, [("TABLE", Visibility::Local), ("START", Visibility::Public)]);
    assert_eq!(module.entry, Some(module.symbols[1].address));
}

const PROGRAM: &str = "\
twice   macro
        dad h
        dad h
        endm
        org 100h
main:   call scale
again:  jmp again
scale:  twice
        ret
text:   db 'one'
        db 0
words:  dw 1,2
count:  ds 2
flag:   ds 1
";

#[test]
fn a_line_is_a_statement_or_a_whole_macro_call() {
    let assembly = Assembly::of(PROGRAM);
    let lines = assembly.image().debug.lines.into_iter().map(|line| {
        (
            assembly.sources.position(line.span).line,
            line.start,
            line.size,
            line.content == Content::Data,
        )
    });
    let code =
        [(6, 0x100, 3, false), (7, 0x103, 3, false), (8, 0x106, 2, false), (9, 0x108, 1, false)];
    let data = [(10, 0x109, 3, true), (11, 0x10C, 1, true), (12, 0x10D, 4, true)];
    assert_eq!(lines.collect::<Vec<_>>(), [&code[..], &data].concat());
}

#[test]
fn called_labels_are_procedures_and_labelled_data_are_variables() {
    let debug = Assembly::of(PROGRAM).image().debug;
    let procedures: Vec<_> =
        debug.procedures.iter().map(|it| (it.name.as_str(), it.start, it.size)).collect();
    assert_eq!(procedures, [("MAIN", 0x100, 6), ("SCALE", 0x106, 3)]);
    let variables: Vec<_> =
        debug.variables.iter().map(|it| (it.name.as_str(), it.shape.clone())).collect();
    let array = |element, count| Shape::Array(Box::new(element), count);
    let (text, words) = (array(Shape::Byte, 4), array(Shape::Word, 2));
    assert_eq!(
        variables,
        [("TEXT", text), ("WORDS", words), ("COUNT", Shape::Word), ("FLAG", Shape::Byte)]
    );
}
