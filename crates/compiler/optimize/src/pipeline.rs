//! The order of the passes.

use forge80_ir::{Flow, Function, FunctionKind, Level, Program, Settings};
use forge80_isa::Cpu;

use crate::analysis::calls::Calls;
use crate::analysis::effects::Effects;
use crate::analysis::heat::Budget;
use crate::analysis::memory::Memory;
use crate::passes::{
    carries, common_work, constants, dead_calls, dead_code, frames, inline, loops, narrow,
    numbering, promote, propagate, returns, short_circuit, signatures, sink, storage, texts,
    thread, tidy, twins, unused, volatile,
};

/// How much a program may grow for speed, in percent.
const INLINING_GROWTH: u32 = 45;
const UNROLLING_GROWTH: u32 = 15;
/// How often to repeat a pass whose changes give it more to do.
const MOST_REPEATS: usize = 4;

pub(crate) struct Pipeline<'a> {
    pub(crate) program: &'a mut Program,
    pub(crate) settings: Settings,
    pub(crate) watch: &'a mut dyn FnMut(&str, &Program),
}

impl Pipeline<'_> {
    pub(crate) fn run(&mut self) {
        self.program.functions.values_mut().for_each(dead_code::run);
        self.whole("unused", unused::run);
        if self.settings.level != Level::Debug {
            self.prepare();
            self.refine();
            self.whole("inline for size", inline::size::run);
            self.refine();
            self.whole("inline for size", inline::size::run);
            let mut budget = Budget::share_of(self.program, INLINING_GROWTH);
            if self.settings.level == Level::Speed {
                self.repeat("inline for speed", |program| {
                    unused::run(program);
                    inline::speed::run(program, &mut budget)
                });
                self.whole("inline for size", inline::size::run);
            }
            self.refine();
            self.improve_loops(budget);
            self.finish();
        }
        if self.settings.cpu == Cpu::I8008 {
            self.whole("inline for depth", inline::depth::run);
        }
    }

    fn prepare(&mut self) {
        self.each("carries", carries::attach);
        let calls = Calls::of(self.program);
        self.each("cut short", |function| dead_calls::cut_short(function, &calls));
        self.whole("frames", |program| frames::run(program, &calls));
        self.whole("volatile", |program| {
            let memory = storage::run_first(program);
            volatile::run(program, memory);
        });
    }

    /// The passes that never make a program larger, and feed one another.
    fn refine(&mut self) {
        let level = self.settings.level;
        self.whole("unused", unused::run);
        self.promote();
        let effects = self.analyse();
        self.each("numbering", |function| numbering::run(function, &Flow::of(function), &effects));
        let effects = self.analyse();
        self.whole("propagate", |program| propagate::run(program, &effects));
        self.each("constants", |function| dead_calls::remove_idle(function, &effects));
        self.each("narrow", narrow::run);
        self.repeat("signatures", |program| {
            let changed = signatures::run(program);
            changed.iter().for_each(|&id| tidy(&mut program.functions[id]));
            !changed.is_empty()
        });
        self.each("short circuit", |function| short_circuit::run(function, &effects, level));
        self.each("thread", |function| {
            for _ in 0..MOST_REPEATS {
                if !thread::run(function, &Flow::of(function), level) {
                    break;
                }
                tidy(function);
            }
        });
        let effects = self.analyse();
        self.each("sink", |function| {
            dead_calls::cut_short(function, &effects.calls);
            sink::run(function, &Flow::of(function), &effects);
        });
    }

    fn promote(&mut self) {
        let memory = storage::run(self.program);
        let mut effects = Effects::new(self.program, memory);
        if constants::fold_loads(self.program, &effects.memory) {
            self.each("constants", |_| {});
            effects = self.analyse();
        }
        self.whole("promote", |program| promote::run(program, &effects));
        self.each("tidy", |_| {});
    }

    fn improve_loops(&mut self, mut budget: Budget) {
        let level = self.settings.level;
        self.whole("unused", unused::run);
        self.whole("cushion", storage::cushion_arrays);
        if level == Level::Speed {
            let effects = self.analyse();
            self.whole("loop registers", |program| loops::registers::run(program, &effects));
        }
        self.promote();
        let effects = self.analyse();
        self.each("numbering", |function| numbering::run(function, &Flow::of(function), &effects));
        let effects = self.analyse();
        self.each("pointers", |function| loops::pointers::run(function, &effects, level));
        let effects = self.analyse();
        self.each("step first", |function| loops::step_first::run(function, &effects));
        let effects = self.analyse();
        self.each("rotate", |function| loops::rotate::run(function, &effects, level));
        let effects = self.analyse();
        self.each("hoist", |function| loops::hoist::run(function, &effects, level));
        self.each("additions", carries::chain_additions);
        self.each("common work", |function| common_work::run(function, &Flow::of(function)));
        self.each("narrow", narrow::run);
        if level == Level::Speed {
            budget.add(Budget::share_of(self.program, UNROLLING_GROWTH));
            self.whole("unroll", |program| loops::unroll::run(program, &mut budget));
            self.each("tidy", |_| {});
            self.each("long counts", loops::long_counts::run);
        }
    }

    fn finish(&mut self) {
        self.refine();
        self.each("returns", returns::run);
        self.each("shifted bits", carries::use_shifted_bits);
        self.whole("texts", texts::run);
        self.whole("twins", twins::run);
        self.whole("unused", unused::run);
        let memory: Memory = storage::run(self.program);
        self.whole("tables", |program| constants::move_tables(program, &memory));
    }

    fn analyse(&mut self) -> Effects {
        let memory = storage::run(self.program);
        (self.watch)("storage", self.program);
        Effects::new(self.program, memory)
    }

    fn whole(&mut self, name: &str, pass: impl FnOnce(&mut Program)) {
        pass(self.program);
        (self.watch)(name, self.program);
    }

    /// Runs a pass over the program for as long as it finds something to do.
    fn repeat(&mut self, name: &str, mut pass: impl FnMut(&mut Program) -> bool) {
        for _ in 0..MOST_REPEATS {
            if !pass(self.program) {
                break;
            }
            (self.watch)(name, self.program);
        }
    }

    /// Runs a pass over each function, and tidies up after it.
    fn each(&mut self, name: &str, mut pass: impl FnMut(&mut Function)) {
        for function in
            self.program.functions.values_mut().filter(|f| f.kind != FunctionKind::Discarded)
        {
            pass(function);
            tidy(function);
        }
        (self.watch)(name, self.program);
    }
}
