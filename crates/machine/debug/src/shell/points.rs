//! The commands that set, change and list breakpoints and watchpoints.

use super::{Outcome, Shell};
use crate::points::Trigger;
use crate::symbols::line_of;
use crate::{Error, Expression, Point, PointId, SourceLine, Spot};

impl Shell<'_> {
    /// The line that `FILE:LINE` or `LINE` names, if `text` has either form.
    pub(super) fn line_named(&self, text: &str) -> Result<Option<SourceLine>, Error> {
        let (file, number) = text.rsplit_once(':').unwrap_or(("", text));
        let Ok(number) = number.trim().parse() else { return Ok(None) };
        let file = match file.trim().trim_matches(['"', '\'']) {
            "" => self.current_line()?.file,
            name => self.debugger.symbols.file(name)?,
        };
        Ok(Some(SourceLine { file, number }))
    }

    pub(super) fn current_line(&self) -> Result<SourceLine, Error> {
        let span = self.debugger.scope(self.level).ok_or_else(|| {
            Error::with_help(
                "this program has no source lines",
                "use `disassemble` and `break *ADDRESS`",
            )
        })?;
        Ok(line_of(self.debugger.symbols.sources, span))
    }

    pub(super) fn spot(&self, text: &str) -> Result<Spot, Error> {
        let symbols = self.debugger.symbols;
        if text.is_empty() {
            return Ok(Spot::Addresses(vec![self.selected().address]));
        }
        if let Some(address) = text.strip_prefix('*') {
            return Ok(Spot::Addresses(vec![self.address(address)?]));
        }
        if let Some(line) = self.line_named(text)? {
            let no_code =
                || Error::new(format!("there is no code at or after {}", symbols.place(line)));
            return symbols
                .code_from(line)
                .map(|(line, start)| Spot::Line(line, start))
                .ok_or_else(no_code);
        }
        let mut addresses: Vec<u16> =
            symbols.procedures_named(text).iter().map(|it| it.body).collect();
        if addresses.is_empty() {
            addresses
                .extend(symbols.symbol(text, self.debugger.scope(self.level)).map(|it| it.address));
        }
        match addresses[..] {
            [] if text.starts_with(|first: char| first.is_ascii_digit()) => Err(Error::with_help(
                format!("{text} is not a line number"),
                format!("for an address, write *{text}"),
            )),
            [] => {
                let procedures = symbols.image.debug.procedures.iter().map(|it| &it.name[..]);
                let labels = symbols.image.symbols.iter().map(|it| &it.name[..]);
                Err(Error::unknown("procedure or label", text, procedures.chain(labels)))
            }
            [address] if symbols.variable_at(address).is_some() => Err(Error::with_help(
                format!("{text} is a variable"),
                format!("to stop when it changes, write `watch {text}`"),
            )),
            _ => Ok(Spot::Addresses(addresses)),
        }
    }

    /// Reads a condition with the names that are in force where a point will stop.
    fn condition(&self, text: &str, spot: Option<&Spot>) -> Result<Expression, Error> {
        let symbols = self.debugger.symbols;
        let scope = spot.and_then(|spot| symbols.span(spot.first_address()));
        Expression::parse(text, symbols, scope.or_else(|| self.debugger.scope(self.level)))
    }

    fn describe(&self, spot: &Spot) -> String {
        let (symbols, address) = (self.debugger.symbols, spot.first_address());
        let line = symbols.line(address).map(|line| format!(", {}", symbols.place(line)));
        let others = match spot {
            Spot::Addresses(all) if all.len() > 1 => format!(" and {} more", all.len() - 1),
            _ => String::new(),
        };
        format!("{address:04X}H{}{others}", line.unwrap_or_default())
    }

    pub(super) fn set_breakpoint(&mut self, text: &str) -> Result<(PointId, Vec<String>), Error> {
        let (place, condition) = split_condition(text);
        let spot = self.spot(place)?;
        let condition = condition.map(|text| self.condition(text, Some(&spot))).transpose()?;
        let place = self.describe(&spot);
        let id = self.debugger.add_breakpoint(spot, condition);
        Ok((id, vec![format!("Breakpoint {id} at {place}")]))
    }

    pub(super) fn set_temporary_breakpoint(&mut self, text: &str) -> Outcome {
        let (id, lines) = self.set_breakpoint(text)?;
        self.point(id)?.is_temporary = true;
        Ok(lines)
    }

    pub(super) fn set_watchpoint(&mut self, text: &str) -> Outcome {
        let (target, condition) = split_condition(text);
        let target = self.debugger.parse(target, self.level)?;
        let condition = condition.map(|text| self.condition(text, None)).transpose()?;
        let id = self.debugger.add_watchpoint(&target, condition, self.level)?;
        Ok(vec![format!("Watchpoint {id} on {}", self.subject(&self.debugger.points()[&id]))])
    }

    pub(super) fn set_condition(&mut self, text: &str) -> Outcome {
        let (number, condition) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let id = point_id(number)?;
        let spot = match &self.point(id)?.trigger {
            Trigger::Break(spot) => Some(spot.clone()),
            Trigger::Watch(_) => None,
        };
        let condition = (!condition.is_empty()).then(|| self.condition(condition, spot.as_ref()));
        self.point(id)?.condition = condition.transpose()?;
        Ok(Vec::new())
    }

    fn point(&mut self, id: PointId) -> Result<&mut Point, Error> {
        let missing =
            || Error::with_help(format!("there is no point {id}"), "`info breakpoints` lists them");
        self.debugger.points_mut().get_mut(&id).ok_or_else(missing)
    }

    /// The points whose numbers are in `text`, or all if there are none.
    fn chosen(&mut self, text: &str) -> Result<Vec<PointId>, Error> {
        if text.is_empty() {
            return Ok(self.debugger.points().keys().copied().collect());
        }
        text.split_whitespace()
            .map(|number| point_id(number).and_then(|id| self.point(id).map(|_| id)))
            .collect()
    }

    pub(super) fn delete(&mut self, text: &str) -> Outcome {
        for id in self.chosen(text)? {
            self.debugger.points_mut().remove(&id);
        }
        Ok(Vec::new())
    }

    pub(super) fn change_points(&mut self, text: &str, change: fn(&mut Point)) -> Outcome {
        for id in self.chosen(text)? {
            change(self.point(id)?);
        }
        Ok(Vec::new())
    }

    fn subject(&self, point: &Point) -> String {
        match &point.trigger {
            Trigger::Break(spot) => self.describe(spot),
            Trigger::Watch(watch) => format!("{} at {:04X}H", watch.name, watch.address),
        }
    }

    pub(super) fn list_points(&self) -> Vec<String> {
        let row = |(id, point): (&PointId, &Point)| {
            let kind = match (&point.trigger, point.is_temporary) {
                (Trigger::Watch(_), _) => "watch",
                (_, true) => "tbreak",
                (_, false) => "break",
            };
            let condition =
                point.condition.as_ref().map(|it| format!(" if {it}")).unwrap_or_default();
            let state = if point.is_enabled { "" } else { ", disabled" };
            format!(
                "{id:<3} {kind} {}{condition} (hits: {}{state})",
                self.subject(point),
                point.hits
            )
        };
        match self.debugger.points() {
            points if points.is_empty() => {
                vec!["There are no breakpoints or watchpoints.".to_owned()]
            }
            points => points.iter().map(row).collect(),
        }
    }
}

fn point_id(text: &str) -> Result<PointId, Error> {
    text.parse()
        .map(PointId)
        .map_err(|_| Error::new(format!("expected a point's number, not `{text}`")))
}

/// Splits `SUBJECT if CONDITION`.
fn split_condition(text: &str) -> (&str, Option<&str>) {
    let lower = text.to_ascii_lowercase();
    let is_keyword = |&at: &usize| {
        lower[..at].chars().next_back().is_none_or(char::is_whitespace)
            && lower[at + 2..].chars().next().is_none_or(|next| next.is_whitespace() || next == '(')
    };
    match lower.match_indices("if").map(|(at, _)| at).find(is_keyword) {
        Some(at) => (text[..at].trim(), Some(&text[at + 2..])),
        None => (text, None),
    }
}
