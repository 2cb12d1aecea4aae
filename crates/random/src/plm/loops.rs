//! Loops of every form, each of which ends by construction.

use super::expressions::number;
use super::{Array, Generator, Rights, Scalar, Type};
use crate::node::{Node, fixed, line, lines};

/// How often the loops of one body may run their innermost statement.
const MOST_PASSES: u32 = 300;

impl Generator {
    /// A variable of this body alone that no loop around is using.
    pub(super) fn own_counter(&mut self, ty: Type) -> String {
        let free = self
            .body
            .counters
            .iter()
            .filter(|(name, own)| *own == ty && !self.scope.busy.contains(name));
        self.random.any_of(free).map(|(name, _)| name).unwrap_or_else(|| {
            let name = self.fresh("J");
            self.declare(format!("{name} {}", ty.name()));
            self.body.counters.push((name.clone(), ty));
            name
        })
    }

    /// A global one outlives its loop, and procedures can read it.
    fn counter(&mut self) -> (String, Type) {
        let free =
            self.global_counters.iter().filter(|counter| !self.scope.busy.contains(&counter.name));
        match self.random.any_of(free) {
            Some(counter)
                if !self.body.is_pure && !self.body.is_reentrant && self.random.chance(60) =>
            {
                self.body.effects.counters.push(counter.name.clone());
                (counter.name, counter.ty)
            }
            _ => {
                let ty = self.any_type();
                (self.own_counter(ty), ty)
            }
        }
    }

    /// Brings a counter into sight with its bound, and keeps other loops from it.
    pub(super) fn hold(&mut self, counter: Scalar) {
        self.scope.busy.push(counter.name.clone());
        self.scope.scalars.extend([counter.clone(), counter]);
    }

    fn most_passes(&self) -> u16 {
        (MOST_PASSES / self.body.passes) as u16
    }

    /// Often the length of an array.
    fn passes(&mut self) -> Option<u16> {
        let length = self.random.any_of(&self.scope.arrays).map_or(3, |array| array.length);
        let (few, long) =
            (self.random.between(1, 9), self.random.one_of(&[127, 128, 129, 255, 256]));
        let passes = self.random.one_of(&[length, length, length, few, few, few, few, few, long]);
        Some(passes.min(256)).filter(|&passes| passes <= self.most_passes())
    }

    fn loop_body(
        &mut self,
        name: &str,
        ty: Type,
        max: u16,
        passes: u16,
        write: impl FnOnce(&mut Self) -> Node,
    ) -> Node {
        self.scoped(|this| {
            this.hold(Scalar { name: name.into(), ty, max, rights: Rights::Read });
            this.body.passes *= u32::from(passes);
            write(this)
        })
    }

    /// An expression to stand beside the counter, which nothing in it may change.
    fn beside(&mut self, name: &str, write: impl FnOnce(&mut Self) -> Node) -> Node {
        self.scoped(|this| {
            this.scope.busy.push(name.into());
            write(this)
        })
    }

    pub(super) fn iterative_loop(&mut self) -> Option<Node> {
        let ((name, ty), passes) = (self.counter(), self.passes()?);
        let step =
            if self.random.chance(20) && passes < 20 { self.random.between(1, 7) } else { 0 };
        let span = (passes - 1) * step.max(1);
        // In 1975 only a byte that steps by an unwritten 1 ends its loop by wrapping round.
        let may_wrap = self.is_plm80() || ty == Type::Byte && step == 0;
        let highest_start =
            (ty.max() - span).checked_sub(if may_wrap { 0 } else { step.max(1) })?;
        let edge = self.random.one_of(&[126, 250, 254, 0x7FFE]).min(highest_start);
        let first = self.random.one_of(&[0, 0, 0, 0, 0, 1.min(highest_start), edge, highest_start]);
        let last = first + span;
        let [start, limit] =
            [(first, span / 2, '+'), (last, span, '-')].map(|(value, slack, sign)| {
                match self.random.between(0, 9) {
                    0..=2 if first == 0 => self.beside(&name, |this| this.at_most(slack, 0)),
                    3 => fixed(
                        format!("{} {sign} @", number(value)),
                        [self.beside(&name, |this| this.at_most(slack, 0))],
                    ),
                    _ => fixed(number(value), []),
                }
            });
        let mut body = vec![self.loop_body(&name, ty, last, passes, Self::inner)];
        if self.random.chance(10) && last < ty.max() - 9 {
            body.push(line(
                format!("IF @ THEN {name} = {name} + 1;"),
                [self.beside(&name, Self::condition)],
            ));
        }
        let by = if step == 0 { String::new() } else { format!(" BY {step}") };
        let reader = self.unbounded().filter(|_| self.random.chance(20));
        let after =
            lines(reader.iter().map(|to| line(format!("{} = {name};", to.name), [])).collect());
        let text = format!("DO {name} = @ TO @{by};@\nEND;@");
        Some(line(text, [start, limit, lines(body), after]).binding(&name))
    }

    /// Fills, copies, sums and searches, as the optimiser expects to find them.
    pub(super) fn array_loop(&mut self) -> Option<Node> {
        let to = self
            .random
            .any_of(self.scope.arrays.iter().filter(|array| array.rights >= Rights::Write))?;
        let (from, total) = (self.random.any_of(&self.scope.arrays)?, self.unbounded()?.name);
        let (name, ty) = self.counter();
        let length = to.length.min(from.length).min(self.most_passes()).min(ty.max());
        let offset = self.random.one_of(&[0, 0, 0, 1, 1, 2]);
        let last = length.checked_sub(1 + offset)?;
        let mut element = |array: &Array| {
            let subscripts = [
                name.clone(),
                name.clone(),
                format!("{name} + {offset}"),
                format!("{last} - {name}"),
            ];
            array.element.replace('@', &self.random.one_of(&subscripts))
        };
        let (to, from) = (element(&to), element(&from));
        let form = self.random.one_of(&[
            format!("{to} = @;"),
            format!("{to} = {from};"),
            format!("{to} = {from} + @;"),
            format!("{total} = {total} + {from};"),
            format!("IF {from} > {total} THEN {total} = {from};"),
            format!("IF {from} > {to} THEN DO; {total} = {to}; {to} = {from}; END;"),
        ]);
        let body = self.loop_body(&name, ty, last, length, |this| {
            let values: Vec<_> = form.matches('@').map(|_| this.leaf().0).collect();
            let more = if this.random.chance(30) { this.inner() } else { lines(Vec::new()) };
            lines(vec![line(&form, values), more])
        });
        self.body.effects.cost += self.body.passes * u32::from(length);
        let limit = if self.random.chance(30) {
            self.beside(&name, |this| this.at_most(last, 0))
        } else {
            fixed(number(last), [])
        };
        let first = self.random.one_of(&[0, 0, 0, 1]);
        Some(line(format!("DO {name} = {first} TO @;@\nEND;"), [limit, body]).binding(&name))
    }

    pub(super) fn while_loop(&mut self) -> Option<Node> {
        let ((name, ty), passes) = (self.counter(), self.passes()?.min(255));
        let count = if self.random.chance(50) {
            self.beside(&name, |this| this.at_most(passes, 0))
        } else {
            fixed(number(passes), [])
        };
        let (up, down, none) = (
            format!("\n  {name} = {name} + 1;"),
            format!("\n  {name} = {name} - 1;"),
            String::new(),
        );
        let (nonzero, wrapped) = (self.random.one_of(&["> 0", "<> 0", ">= 1"]), number(ty.max()));
        let (start, test, before, after, max) = match self.random.between(0, 4) {
            0 => (Some(count), fixed(format!("{name} {nonzero}"), []), none, down, passes),
            1 => (Some(count), fixed(format!("{name} {nonzero}"), []), down, none, passes - 1),
            2 => (
                Some(count),
                fixed(format!("({name} := {name} - 1) <> {wrapped}"), []),
                none.clone(),
                none,
                passes - 1,
            ),
            3 => (None, fixed(format!("{name} <> {passes}"), []), none, up, passes - 1),
            _ => (None, fixed(format!("{name} < @"), [count]), none, up, passes - 1),
        };
        let test = match self.random.chance(25) && !(self.is_portable && test.text().contains(":="))
        {
            true => fixed("(@) AND @", [test, self.beside(&name, Self::condition)]),
            false => test,
        };
        let parts = [
            start.unwrap_or_else(|| fixed("0", [])),
            test,
            self.loop_body(&name, ty, max, passes, Self::inner),
        ];
        Some(line(format!("{name} = @;\nDO WHILE @;{before}@{after}\nEND;"), parts).binding(&name))
    }

    /// With a second way in, the loop has no single head.
    pub(super) fn goto_loop(&mut self) -> Option<Node> {
        let ((name, ty), passes) = (self.counter(), self.passes()?);
        let (top, middle) = (self.fresh("L"), self.fresh("L"));
        let entry = match self.random.chance(60) {
            true => {
                line(format!("IF @ THEN GO TO {middle};"), [self.beside(&name, Self::condition)])
            }
            false => lines(Vec::new()),
        };
        let [first, second] =
            [(); 2].map(|()| self.loop_body(&name, ty, passes.min(ty.max()), passes, Self::inner));
        let text = format!(
            "DO; {name} = {};@\n{top}: ;@\n{middle}: ;@\n\
             IF ({name} := {name} - 1) <> 0 THEN GO TO {top};\nEND;",
            passes & ty.max()
        );
        Some(line(text, [entry, first, second]).binding(&name))
    }

    pub(super) fn pointer_loop(&mut self) -> Option<Node> {
        let is_fit = |array: &&Array| {
            array.is_dense && array.length <= self.most_passes() && !array.element.starts_with('P')
        };
        let fit: Vec<_> = self.scope.arrays.iter().filter(is_fit).cloned().collect();
        let array = self.random.any_of(&fit)?;
        let (pointer, size) = (self.fresh("Q"), array.ty.size());
        let (at, base) = (format!("{pointer}V"), format!(".{}", array.element.replace('@', "0")));
        self.declare(format!("{pointer} ADDRESS, {}", self.based(&at, &pointer, "", array.ty)));
        let body = self.scoped(|this| {
            let element = Scalar {
                name: at.clone(),
                ty: array.ty,
                max: array.ty.max(),
                rights: array.rights,
            };
            let offset = Scalar {
                name: format!("({pointer} - {base})"),
                ty: Type::Word,
                max: array.length * size,
                rights: Rights::Read,
            };
            this.scope.scalars.extend([offset, element.clone(), element]);
            this.body.passes *= u32::from(array.length);
            this.inner()
        });
        let (end, relation) =
            (format!("{base} + {}", array.length * size), self.random.one_of(&["<", "<>"]));
        let (start, test, step) = (
            format!("{pointer} = {base};"),
            format!("{pointer} {relation} {end}"),
            format!("{pointer} = {pointer} + {size};"),
        );
        let text = match self.random.chance(70) {
            true => format!("{start}\nDO WHILE {test};@\n  {step}\nEND;"),
            false => format!(
                "{pointer} = {end};\nDO WHILE {pointer} > {base};\n  {pointer} = {pointer} - {size};@\nEND;"
            ),
        };
        Some(line(text, [body]).binding(&pointer))
    }
}
