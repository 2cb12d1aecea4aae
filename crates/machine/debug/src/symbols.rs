//! An index of an image's debugging information, by address and by name.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use forge80_isa::Op;
use forge80_object::debug::{Content, Line, Location, Procedure, Variable};
use forge80_object::{Image, LinkedSymbol};
use forge80_source::{FileId, Sources, Span};

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceLine {
    pub file: FileId,
    /// Counted from 1.
    pub number: u32,
}

/// A run of instructions from one statement.
struct Piece {
    start: u16,
    size: u16,
    span: Span,
    line: SourceLine,
    role: Role,
}

/// What it means for control to reach the start of a piece.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Its line begins.
    Opening,
    /// Its line begins, unless control comes from that line: the test of a loop, say.
    Sequel,
    /// Nothing: it is a lone jump or return, which statements may share, and the work is elsewhere.
    Glue,
}

/// An index for each address, or none.
struct AddressMap(Vec<Option<u32>>);

impl AddressMap {
    /// Later ranges cover earlier ones.
    fn new(ranges: impl Iterator<Item = (usize, u16, u16)>) -> AddressMap {
        let mut map = vec![None; 0x1_0000];
        for (index, start, size) in ranges {
            let range = map[start.into()..].iter_mut().take(size.into());
            range.for_each(|entry| *entry = Some(index as u32));
        }
        AddressMap(map)
    }

    fn get(&self, address: u16) -> Option<usize> {
        self.0[usize::from(address)].map(|index| index as usize)
    }
}

pub struct Symbols<'a> {
    pub(crate) image: &'a Image,
    pub(crate) sources: &'a Sources,
    /// In order of address, without the code before a procedure's body.
    pieces: Vec<Piece>,
    piece_at: AddressMap,
    procedure_at: AddressMap,
    /// For each procedure, the one that it is a part of, which is usually itself.
    wholes: Vec<usize>,
    labels: BTreeMap<u16, &'a str>,
}

impl<'a> Symbols<'a> {
    pub fn new(image: &'a Image, sources: &'a Sources) -> Symbols<'a> {
        let procedures = &image.debug.procedures;
        let mut by_size: Vec<_> = procedures.iter().enumerate().collect();
        by_size.sort_by_key(|(_, procedure)| Reverse(procedure.size));
        let procedure_at =
            AddressMap::new(by_size.into_iter().map(|(index, it)| (index, it.start, it.size)));

        let pieces = pieces(image, sources, &procedure_at);
        let piece_at = AddressMap::new(
            pieces.iter().enumerate().map(|(index, it)| (index, it.start, it.size)),
        );
        let wholes = wholes(procedures, |address| piece_at.get(address).map(|at| pieces[at].span));
        Symbols { image, sources, pieces, piece_at, procedure_at, wholes, labels: labels(image) }
    }

    pub(crate) fn has_lines(&self) -> bool {
        !self.pieces.is_empty()
    }

    fn piece(&self, address: u16) -> Option<&Piece> {
        self.piece_at.get(address).map(|index| &self.pieces[index])
    }

    /// The procedure as the source has it, even if its code lies in several parts.
    pub(crate) fn procedure_index(&self, address: u16) -> Option<usize> {
        self.procedure_at.get(address).map(|part| self.wholes[part])
    }

    /// Whether `address` lies in the procedure that the program starts in.
    pub(crate) fn is_main(&self, address: u16) -> bool {
        self.procedure_index(address)
            .is_some_and(|it| Some(it) == self.procedure_index(self.image.entry))
    }

    /// Whether `address` lies in the very procedure whose text holds `declaration`.
    pub(crate) fn declares(&self, address: u16, declaration: Span) -> bool {
        let procedures = self.procedure(address).zip(self.declarer(declaration));
        procedures.is_some_and(|(here, declarer)| here.span == declarer.span)
    }

    pub(crate) fn procedure(&self, address: u16) -> Option<&'a Procedure<u16>> {
        self.procedure_at.get(address).map(|index| &self.image.debug.procedures[index])
    }

    /// The statement that the instruction at `address` comes from. Before a procedure's body, that
    /// is the procedure itself.
    pub(crate) fn span(&self, address: u16) -> Option<Span> {
        let heading = || self.procedure(address).filter(|it| address < it.body)?.span;
        self.piece(address).map(|piece| piece.span).or_else(heading)
    }

    pub fn line(&self, address: u16) -> Option<SourceLine> {
        self.span(address).map(|span| line_of(self.sources, span))
    }

    /// The first statement that runs, as far as addresses tell.
    pub(crate) fn first_statement(&self) -> Option<Span> {
        let entry = self.image.entry;
        let in_main =
            |piece: &&Piece| self.procedure_index(piece.start) == self.procedure_index(entry);
        let after_entry = || self.pieces.iter().filter(|piece| piece.start >= entry);
        after_entry()
            .find(in_main)
            .or(after_entry().next())
            .or(self.pieces.first())
            .map(|it| it.span)
    }

    /// The line that control enters at `to`, if it is not just going on with it. `from` is the
    /// previous instruction, or after a return the call.
    pub(crate) fn line_entered(&self, from: Option<u16>, to: u16) -> Option<SourceLine> {
        let piece = self.piece(to).filter(|piece| piece.start == to)?;
        let goes_on =
            from.and_then(|from| self.piece(from)).is_some_and(|it| it.line == piece.line);
        (piece.role == Role::Opening || (piece.role == Role::Sequel && !goes_on))
            .then_some(piece.line)
    }

    /// The first line with code that is not before `line`, and where its code starts.
    pub(crate) fn code_from(&self, line: SourceLine) -> Option<(SourceLine, u16)> {
        let later = self.pieces.iter().filter(|it| it.line.file == line.file && it.line >= line);
        later.filter(|it| it.role != Role::Glue).map(|piece| (piece.line, piece.start)).min()
    }

    /// The file whose path ends in `name`, in any letter case.
    pub(crate) fn file(&self, name: &str) -> Result<FileId, Error> {
        let folded = |path: &Path| path.to_string_lossy().to_lowercase();
        let wanted = folded(Path::new(name.trim_start_matches("./")));
        let exact = self.sources.iter().find(|(_, file)| file.path() == Path::new(name));
        let ends_so = |path: &Path| Path::new(&folded(path)).ends_with(&wanted);
        let found = exact.or_else(|| self.sources.iter().find(|(_, file)| ends_so(file.path())));
        let names = self.sources.iter().filter_map(|(_, file)| file.path().file_name()?.to_str());
        found.map(|(id, _)| id).ok_or_else(|| Error::unknown("source file", name, names))
    }

    /// `file:line`.
    pub(crate) fn place(&self, line: SourceLine) -> String {
        format!("{}:{}", self.sources.file(line.file).path().display(), line.number)
    }

    pub(crate) fn text(&self, line: SourceLine) -> Option<String> {
        let text = self.sources.file(line.file).line(line.number)?;
        Some(String::from_utf8_lossy(text).trim_end().to_owned())
    }

    pub(crate) fn label(&self, address: u16) -> Option<&'a str> {
        self.labels.get(&address).copied()
    }

    /// `NAME` or `NAME+3`, if `address` has a label or lies in a variable or a procedure.
    pub(crate) fn describe(&self, address: u16) -> Option<String> {
        let variable = self.variable_at(address).map(|(it, start)| (&it.name, start));
        let inside = variable.or(self.procedure(address).map(|it| (&it.name, it.start)));
        let offset = inside.map(|(name, start)| format!("{name}+{}", address - start));
        self.label(address).map(str::to_owned).or(offset)
    }

    /// The largest variable that holds `address`, and where it starts.
    pub(crate) fn variable_at(&self, address: u16) -> Option<(&'a Variable<u16>, u16)> {
        let holding = static_variables(self.image).filter(|&(variable, start)| {
            address
                .checked_sub(start)
                .is_some_and(|offset| u32::from(offset) < variable.shape.size())
        });
        holding.max_by_key(|(variable, _)| variable.shape.size())
    }

    pub(crate) fn procedures_named(&self, name: &str) -> Vec<&'a Procedure<u16>> {
        named(self.image.debug.procedures.iter(), name, |it| &it.name)
    }

    /// The innermost procedure whose text holds `declaration`.
    pub(crate) fn declarer(&self, declaration: Span) -> Option<&'a Procedure<u16>> {
        let procedures = self.image.debug.procedures.iter();
        let around = procedures.filter(|it| it.span.is_some_and(|span| span.contains(declaration)));
        around.min_by_key(|it| it.span.map(|span| span.range().len()))
    }

    /// The label or constant called `name`, preferably from the file of `near`.
    pub(crate) fn symbol(&self, name: &str, near: Option<Span>) -> Option<&'a LinkedSymbol> {
        named(self.image.symbols.iter(), name, |it| &it.name)
            .into_iter()
            .min_by_key(|it| it.span.map(|span| span.file) != near.map(|span| span.file))
    }

    /// The variables that the statement `at` can name, innermost first, including hidden ones.
    pub(crate) fn visible(&self, at: Option<Span>) -> Vec<&'a Variable<u16>> {
        // A statement from an included file is in whatever scopes its procedure is in.
        let piece = self.pieces.iter().find(|piece| Some(piece.span) == at);
        let around = piece.and_then(|piece| self.procedure(piece.start)?.span);
        let sees = |scope: Span| {
            let place = at.filter(|at| at.file == scope.file).or(around);
            place.is_some_and(|place| scope.contains(Span { end: place.start, ..place }))
        };
        let mut visible: Vec<_> = self.image.debug.variables.iter().collect();
        visible.retain(|variable| variable.scope.is_none_or(sees));
        visible.sort_by_key(|variable| {
            let is_elsewhere = Some(variable.declared.file) != at.map(|at| at.file);
            (variable.scope.map_or(usize::MAX, |scope| scope.range().len()), is_elsewhere)
        });
        visible
    }
}

/// The statements' code in order of address, without prologues and runtime routines.
fn pieces(image: &Image, sources: &Sources, procedure_at: &AddressMap) -> Vec<Piece> {
    let piece = |record: &Line<u16>| {
        let procedure = procedure_at.get(record.start).map(|index| &image.debug.procedures[index]);
        let start = procedure.map_or(record.start, |it| it.body.max(record.start));
        let size = record.size.saturating_sub(start - record.start);
        let is_users =
            record.content == Content::Instructions && procedure.is_none_or(|it| it.span.is_some());
        let (span, line) = (record.span, line_of(sources, record.span));
        (is_users && size > 0).then_some(Piece { start, size, span, line, role: Role::Sequel })
    };
    let mut pieces: Vec<Piece> = image.debug.lines.iter().filter_map(piece).collect();
    pieces.sort_by_key(|piece| piece.start);

    let substance =
        |piece: &Piece| match image.byte(piece.start).and_then(|byte| image.cpu.decode(byte)) {
            Some(Op::Ret) if piece.size == 1 => 0,
            Some(Op::Jmp) if piece.size == 3 => 1,
            _ => 2,
        };
    let mut most_substance = HashMap::new();
    for piece in &pieces {
        let most = most_substance.entry(piece.span).or_default();
        *most = substance(piece).max(*most);
    }
    let mut opened = HashSet::new();
    for piece in &mut pieces {
        if substance(piece) < most_substance[&piece.span] {
            piece.role = Role::Glue;
        } else if opened.insert((procedure_at.get(piece.start), piece.line)) {
            piece.role = Role::Opening;
        }
    }
    pieces
}

/// The compiler splits a procedure at a label that is jumped to from elsewhere, and gives each part
/// the span of the whole. Procedures from one macro call also share a span, but with their statements.
fn wholes(procedures: &[Procedure<u16>], statement_at: impl Fn(u16) -> Option<Span>) -> Vec<usize> {
    let first_statement = |procedure: &Procedure<u16>| {
        statement_at(procedure.body).filter(|&span| Some(span) != procedure.span)
    };
    let mut first_parts = HashMap::new();
    for (index, procedure) in procedures.iter().enumerate() {
        let part = (first_statement(procedure), index);
        first_parts
            .entry(procedure.span)
            .and_modify(|first| *first = part.min(*first))
            .or_insert(part);
    }
    let whole = |(index, procedure): (usize, &Procedure<u16>)| match first_statement(procedure) {
        Some(_) => first_parts[&procedure.span].1,
        None => index,
    };
    procedures.iter().enumerate().map(whole).collect()
}

pub(crate) fn line_of(sources: &Sources, span: Span) -> SourceLine {
    SourceLine { file: span.file, number: sources.position(span).line }
}

/// The items spelt exactly as `name`, which matters in ML80, or failing that those spelt alike.
pub(crate) fn named<'t, T>(
    items: impl IntoIterator<Item = &'t T>,
    name: &str,
    name_of: fn(&T) -> &str,
) -> Vec<&'t T> {
    let alike = items.into_iter().filter(|item| is_same_name(name_of(item), name));
    let (exact, others): (Vec<_>, Vec<_>) = alike.partition(|item| name_of(item) == name);
    if exact.is_empty() { others } else { exact }
}

/// Letter case and `$` do not count.
pub(crate) fn is_same_name(one: &str, other: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        name.bytes().filter(|&byte| byte != b'$').map(|byte| byte.to_ascii_uppercase())
    }
    letters(one).eq(letters(other))
}

fn static_variables(image: &Image) -> impl Iterator<Item = (&Variable<u16>, u16)> {
    image.debug.variables.iter().filter_map(|variable| match variable.location {
        Location::Static(address) => Some((variable, address)),
        _ => None,
    })
}

/// One name for each named address. A procedure's is preferred, then a variable's.
fn labels(image: &Image) -> BTreeMap<u16, &str> {
    let symbols = image.symbols.iter().filter(|symbol| symbol.section.is_some());
    // A name with an `@` is likely to be a tool's rather than the user's.
    let (made_up, written): (Vec<_>, Vec<_>) = symbols.partition(|it| it.name.contains('@'));
    let symbols = made_up.into_iter().chain(written).map(|symbol| (symbol.address, &symbol.name));
    let variables = static_variables(image).map(|(variable, address)| (address, &variable.name));
    let procedures = image.debug.procedures.iter().map(|it| (it.start, &it.name));
    symbols.chain(variables).chain(procedures).map(|(address, name)| (address, &name[..])).collect()
}
