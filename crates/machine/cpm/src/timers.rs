//! Periodic interrupts. A request waits until it is taken, and ticks meanwhile are lost.

use forge80_cpu::Processor;

use crate::Interrupt;

struct Timer {
    interrupt: Interrupt,
    due: u64,
}

pub(crate) struct Timers(Vec<Timer>);

impl Timers {
    pub(crate) fn new(interrupts: &[Interrupt]) -> Timers {
        let start = |&interrupt: &Interrupt| Timer { interrupt, due: interrupt.period.get() };
        Timers(interrupts.iter().map(start).collect())
    }

    /// When a request will next be made, which may be in the past, if the processor is open to it.
    pub(crate) fn next_due(&self, processor: &Processor) -> Option<u64> {
        processor.interrupts_enabled_at?;
        self.0.iter().map(|timer| timer.due).min()
    }

    /// Offers the request that has waited longest, and says whether the processor took it.
    pub(crate) fn offer(&mut self, processor: &mut Processor) -> bool {
        let now = processor.cycles;
        let waiting = self.0.iter_mut().filter(|timer| timer.due <= now);
        let Some(timer) = waiting.min_by_key(|timer| timer.due) else { return false };
        let taken = processor.interrupt(timer.interrupt.number);
        if taken {
            let period = timer.interrupt.period.get();
            timer.due = (now / period).saturating_add(1).saturating_mul(period);
        }
        taken
    }
}
