//! A shadow of the calls in progress, from which backtraces and profiles are taken.
//!
//! An 8080 stack has no frame links, and programs do more with it than CALL and RET: they pop a
//! return address and jump to it, reload SP to leave many routines at once, or move to a stack of
//! their own and back. Each frame therefore remembers its *slot*, where its return address lies,
//! and its *room*, the bytes from there up that its caller had pushed. A stack pointer that turns
//! up in a frame's room has left that frame; one that turns up elsewhere is on another stack.

use crate::Memory;

/// When there are more frames than this, the older half is forgotten.
const MAX_DEPTH: usize = 4096;
/// How far up a routine may move its return address by taking arguments from under it.
const MAX_ARGUMENT_BYTES: u16 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameKind {
    Call,
    Interrupt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(16))]
pub struct Frame {
    pub kind: FrameKind,
    /// The instruction that made the call, or the one that the interrupt put off.
    pub site: u16,
    pub target: u16,
    pub return_address: u16,
    /// The stack pointer on the routine's first instruction.
    pub entry_sp: u16,
    slot: u16,
    /// The top of the part of the stack that the caller was using.
    ceiling: u16,
}

impl Frame {
    #[inline(always)]
    pub(crate) fn new(kind: FrameKind, site: u16, target: u16, back: u16, sp: u16) -> Frame {
        Frame { kind, site, target, return_address: back, entry_sp: sp, slot: sp, ceiling: sp }
    }

    /// Whether a stack pointer of `sp` means that the return address has been taken off.
    #[inline(always)]
    pub fn is_left_at(&self, sp: u16) -> bool {
        let room = (self.ceiling.wrapping_sub(self.slot) as i16).max(2) as u16;
        sp.wrapping_sub(self.slot).wrapping_sub(1) < room
    }
}

#[derive(Clone, Debug, Default)]
pub struct CallStack {
    frames: Vec<Frame>,
    /// The top of the part of the stack that the innermost routine is using.
    ceiling: u16,
}

impl CallStack {
    /// The calls in progress, outermost first.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// Turns this stack into `later`, and returns the change that turns it back.
    pub fn follow(&mut self, later: &CallStack) -> Option<CallStackChange> {
        let ends =
            |stack: &CallStack| (stack.ceiling, stack.frames.len(), stack.frames.last().copied());
        if ends(self) == ends(later) {
            return None;
        }
        // Frames change only at the inner end, so the search for the shared part starts there.
        let shared = self.frames.len().min(later.frames.len());
        let same = |&at: &usize| self.frames[at] == later.frames[at];
        let kept = (0..shared).rev().find(same).map_or(0, |at| at + 1);
        let frames = later.frames[kept..].to_vec();
        let mut change = CallStackChange { kept, frames, ceiling: later.ceiling };
        self.exchange(&mut change);
        Some(change)
    }

    /// Makes a change, and leaves in its place the change that undoes it.
    pub fn exchange(&mut self, change: &mut CallStackChange) {
        let removed = self.frames.split_off(change.kept.min(self.frames.len()));
        self.frames.append(&mut change.frames);
        change.frames = removed;
        std::mem::swap(&mut self.ceiling, &mut change.ceiling);
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, frame: Frame) {
        if self.frames.len() == self.frames.capacity() {
            self.make_room();
        }
        self.frames.push(Frame { ceiling: self.ceiling, ..frame });
        self.ceiling = frame.slot;
    }

    #[cold]
    #[inline(never)]
    fn make_room(&mut self) {
        if self.frames.len() >= MAX_DEPTH {
            self.frames.drain(..MAX_DEPTH / 2);
        }
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) {
        if let Some(frame) = self.frames.pop() {
            self.ceiling = frame.ceiling;
        }
    }

    /// An 8080 has pushed a return address and jumped.
    #[inline(always)]
    pub(crate) fn called(&mut self, frame: Frame, memory: &Memory) {
        let sp = frame.slot.wrapping_add(2);
        if self.frames.last().is_some_and(|top| sp.wrapping_sub(top.slot) as i16 > 0) {
            self.drop_abandoned(sp, memory);
        }
        self.push(frame);
    }

    /// An 8080 has taken `target` from `slot` and jumped to it.
    #[inline(always)]
    pub(crate) fn returned(&mut self, slot: u16, target: u16) {
        match self.frames.last() {
            Some(top) if top.slot == slot || top.return_address == target => self.pop(),
            // Just below the return address, the RET is a computed jump.
            Some(top) if top.slot.wrapping_sub(slot) > MAX_ARGUMENT_BYTES => {
                self.unwind(move |frame| frame.slot == slot);
            }
            _ => {}
        }
    }

    /// A PCHL at `site` is a return, an indirect call or a plain jump, as the stack shows.
    #[inline(never)]
    pub(crate) fn jumped(&mut self, site: u16, target: u16, sp: u16, memory: &Memory) {
        let next = site.wrapping_add(1);
        let top = self.frames.last();
        if top.is_some_and(|top| top.is_left_at(sp)) {
            self.drop_abandoned(sp, memory);
        } else if word(memory, sp) == next && top.is_none_or(|top| top.slot != sp) {
            self.push(Frame::new(FrameKind::Call, site, target, next, sp));
        }
    }

    /// The stack pointer has been given a value that does not derive from its last one.
    pub fn stack_loaded(&mut self, sp: u16) {
        if !self.unwind(move |frame| frame.is_left_at(sp)) {
            self.ceiling = sp;
        }
    }

    /// Drops the outermost frame that `is_over`, if any, with all those inside it.
    #[cold]
    #[inline(never)]
    fn unwind(&mut self, is_over: impl Fn(&Frame) -> bool) -> bool {
        let Some(depth) = self.frames.iter().position(is_over) else { return false };
        self.frames.truncate(depth + 1);
        self.pop();
        true
    }

    /// Drops the frames whose return address was popped, unless it was pushed again further up.
    #[cold]
    #[inline(never)]
    fn drop_abandoned(&mut self, sp: u16, memory: &Memory) {
        if let Some(top) = self.frames.last_mut() {
            let slots = (0..MAX_ARGUMENT_BYTES).step_by(2).map(|up| sp.wrapping_add(up));
            let mut in_room = slots.take_while(|slot| top.is_left_at(slot.wrapping_add(2)));
            if let Some(slot) = in_room.find(|&slot| word(memory, slot) == top.return_address) {
                (top.slot, self.ceiling) = (slot, slot);
                return;
            }
        }
        // Only a run of pops leads here, so the frames to drop are near the inner end.
        let near = self.frames.len().saturating_sub(usize::from(MAX_ARGUMENT_BYTES));
        if let Some(at) = self.frames[near..].iter().position(|frame| frame.is_left_at(sp)) {
            self.frames.truncate(near + at + 1);
            self.pop();
        }
    }
}

/// The difference between two states of a [`CallStack`].
#[derive(Clone, Debug)]
pub struct CallStackChange {
    kept: usize,
    frames: Vec<Frame>,
    ceiling: u16,
}

fn word(memory: &Memory, address: u16) -> u16 {
    u16::from_le_bytes([address, address.wrapping_add(1)].map(|at| memory[usize::from(at)]))
}
