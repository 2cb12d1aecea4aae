//! Breakpoints and watchpoints.

use std::fmt::{self, Display};

use forge80_cpu::{Frame, Processor};
use forge80_object::debug::Shape;

use crate::{Expression, SourceLine};

/// Points are numbered from 1, in the order in which they were set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PointId(pub u32);

impl Display for PointId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Where a breakpoint is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Spot {
    /// Wherever control enters this line, whose code starts at this address.
    Line(SourceLine, u16),
    /// At least one. Several procedures may share a name.
    Addresses(Vec<u16>),
}

impl Spot {
    pub(crate) fn first_address(&self) -> u16 {
        match self {
            Spot::Line(_, address) => *address,
            Spot::Addresses(addresses) => addresses.first().copied().unwrap_or_default(),
        }
    }
}

/// Memory that is watched for a change.
#[derive(Clone, Debug)]
pub(crate) struct Watch {
    pub(crate) name: String,
    pub(crate) address: u16,
    pub(crate) shape: Shape,
    /// For a variable on the stack, the call that it belongs to.
    pub(crate) owner: Option<Frame>,
    pub(crate) seen: Vec<u8>,
}

impl Watch {
    fn bytes(&self, processor: &Processor) -> impl Iterator<Item = u8> {
        let offsets = 0..self.shape.size().min(0x1_0000);
        offsets.map(|offset| processor.read(self.address.wrapping_add(offset as u16)))
    }

    pub(crate) fn has_changed(&self, processor: &Processor) -> bool {
        let in_place = processor.memory[self.address.into()..].starts_with(&self.seen);
        !in_place && !self.bytes(processor).eq(self.seen.iter().copied())
    }

    /// Takes note of the present bytes, and returns those seen before.
    pub(crate) fn look(&mut self, processor: &Processor) -> Vec<u8> {
        let now = self.bytes(processor).collect();
        std::mem::replace(&mut self.seen, now)
    }

    pub(crate) fn exists(&self, processor: &Processor) -> bool {
        let is_same = |one: &Frame, other: &Frame| {
            (one.entry_sp, one.target) == (other.entry_sp, other.target)
        };
        let calls = processor.calls.frames();
        self.owner.is_none_or(|owner| calls.iter().any(|call| is_same(call, &owner)))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Trigger {
    Break(Spot),
    Watch(Watch),
}

#[derive(Clone, Debug)]
pub struct Point {
    pub(crate) trigger: Trigger,
    /// It stops the program only while this is not zero.
    pub condition: Option<Expression>,
    pub is_enabled: bool,
    /// It is deleted when it first stops the program.
    pub is_temporary: bool,
    pub hits: u64,
}

impl Point {
    pub(crate) fn new(trigger: Trigger, condition: Option<Expression>) -> Point {
        Point { trigger, condition, is_enabled: true, is_temporary: false, hits: 0 }
    }
}
