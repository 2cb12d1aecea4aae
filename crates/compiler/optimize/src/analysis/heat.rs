//! A guess at where a program spends its time, and how much code it may grow by to spend less.

use forge80_ir::{BlockId, Flow, FunctionId, IdVec, Program};

use super::calls::{Calls, live_functions};
use super::cost;

/// How often each block is likely to run in one run of the program.
pub(crate) struct Heat {
    functions: IdVec<FunctionId, f64>,
    blocks: IdVec<FunctionId, IdVec<BlockId, f64>>,
}

impl Heat {
    pub(crate) fn of(program: &Program, calls: &Calls) -> Heat {
        let blocks =
            program.functions.values().map(|f| cost::frequencies(f, &Flow::of(f))).collect();
        let mut heat = Heat { functions: IdVec::filled(0.0, program.functions.len()), blocks };
        for &id in calls.bottom_up.iter().rev() {
            let called: f64 =
                calls.sites[id].iter().map(|site| heat.of_block(site.caller, site.block)).sum();
            let is_root = calls.is_exposed[id] || calls.sites[id].is_empty();
            let repeats =
                if calls.is_recursive[id] || calls.is_exposed[id] { cost::TRIPS } else { 1.0 };
            heat.functions[id] = ((called + f64::from(u8::from(is_root))) * repeats).min(1e12);
        }
        heat
    }

    pub(crate) fn of_block(&self, id: FunctionId, block: BlockId) -> f64 {
        self.functions[id] * self.blocks[id][block]
    }
}

/// The bytes that may still be traded for speed.
pub(crate) struct Budget(u32);

impl Budget {
    /// No byte is spent that is not likely to save this many cycles in a run.
    const LEAST_CYCLES_PER_BYTE: f64 = 0.3;

    pub(crate) fn share_of(program: &Program, percent: u32) -> Budget {
        let bytes: u32 =
            live_functions(program).map(|(_, function)| cost::function_bytes(function)).sum();
        Budget(bytes * percent / 100)
    }

    /// Takes `bytes`, if they are there and worth spending.
    pub(crate) fn spend(&mut self, bytes: u32, cycles_saved: f64) -> bool {
        let is_granted =
            bytes <= self.0 && cycles_saved >= f64::from(bytes) * Budget::LEAST_CYCLES_PER_BYTE;
        self.0 -= if is_granted { bytes } else { 0 };
        is_granted
    }
}
