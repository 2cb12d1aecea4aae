//! The text form of a program. It holds everything but spans and the debugger's names.
//!
//! ```text
//! program demo
//! entry @main
//! external @bdos
//! export "SUM" = @sum
//! variable @count static byte scope 0
//! variable @table constant word[2] = [1, 0, @count+1]
//!
//! procedure @sum -> word open {
//! start(%n: byte):
//!   jump loop(%n, 0w)                 ; 0 is a byte, 0w a word, false a bit
//! loop(%i: byte, %total: word):
//!   %wide: word = extend %i
//!   %more: word = add %total, %wide
//!   %next: byte = sub %i, 1
//!   %done: bit = eq %next, 0
//!   branch %done, end, loop(%next, %more)
//! end:
//!   return %more
//! }
//!
//! label @main {
//! b0:
//!   set_stack_pointer stack_top
//!   %0: word = call @sum(10)
//!   store @table+2, %0
//!   foreign intel80 @bdos(2, 65w)
//!   stop
//! }
//! ```
//!
//! | Line | Grammar |
//! |---|---|
//! | variable | `variable @x STORAGE SHAPE [size N] [scope N] [attached \| detached] [unaliased] [stale] [= [DATUM, ...]]` |
//! | storage | `static`, `constant`, `leading`, `frame @function` |
//! | shape | `byte`, `word`, `SHAPE[N]`, `{name: SHAPE, ...}` |
//! | datum | a byte, an address, a `"string"`, or `_` for a gap |
//! | function | `procedure \| label \| interrupt N`, then `@f [-> TYPE] [open] [reentrant] [origin N] {` |
//! | address | `@name`, `free_memory` or `stack_top`, with an optional `+N` or `-N` |
//!
//! A variable with a scope is attached unless it says otherwise. Operations are named in the tables
//! below and in `print.rs`. Symbols that share a name are told apart as `@name#2`. The printer
//! numbers values and blocks afresh, and leaves out what is discarded or cannot be reached.

mod lex;
mod parse;
mod parse_body;
mod print;

pub use lex::ParseError;
pub(crate) use print::{Body, SymbolNames};

use crate::{BinaryOp, CarryOp, Convention, Relation, Storage, Symbol, Type, UnaryOp};

type Spellings<T> = &'static [(&'static str, T)];

const TYPES: Spellings<Type> = &[("bit", Type::Bit), ("byte", Type::Byte), ("word", Type::Word)];

const UNARY: Spellings<UnaryOp> = &[
    ("extend", UnaryOp::Extend),
    ("low", UnaryOp::Low),
    ("high", UnaryOp::High),
    ("mask", UnaryOp::Mask),
    ("parity", UnaryOp::Parity),
];

const BINARY: Spellings<BinaryOp> = &[
    ("add", BinaryOp::Add),
    ("sub", BinaryOp::Sub),
    ("mul", BinaryOp::Mul),
    ("div", BinaryOp::Div),
    ("rem", BinaryOp::Rem),
    ("and", BinaryOp::And),
    ("or", BinaryOp::Or),
    ("xor", BinaryOp::Xor),
    ("shl", BinaryOp::Shl),
    ("shr", BinaryOp::Shr),
    ("rol", BinaryOp::Rol),
    ("ror", BinaryOp::Ror),
    ("join", BinaryOp::Join),
];

const RELATIONS: Spellings<Relation> =
    &[("eq", Relation::Eq), ("ne", Relation::Ne), ("lt", Relation::Lt), ("ge", Relation::Ge)];

const WITH_CARRY: Spellings<CarryOp> = &[
    ("add_carry", CarryOp::Add),
    ("sub_carry", CarryOp::Sub),
    ("decimal_add", CarryOp::DecimalAdd),
    ("rol_carry", CarryOp::RotateLeft),
    ("ror_carry", CarryOp::RotateRight),
];

const CONVENTIONS: Spellings<Convention> = &[
    ("intel80", Convention::Intel80),
    ("intel75", Convention::Intel75),
    ("accumulator", Convention::Accumulator),
];

const STORAGES: Spellings<Storage> =
    &[("static", Storage::Static), ("constant", Storage::Constant), ("leading", Storage::Leading)];

const LINKER_SYMBOLS: Spellings<Symbol> =
    &[("free_memory", Symbol::FreeMemory), ("stack_top", Symbol::StackTop)];

fn spelling<T: PartialEq>(table: Spellings<T>, item: T) -> &'static str {
    table.iter().find(|(_, entry)| *entry == item).map_or("?", |(name, _)| name)
}

fn meaning<T: Copy>(table: Spellings<T>, word: &str) -> Option<T> {
    table.iter().find(|(name, _)| *name == word).map(|&(_, item)| item)
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_$?.".contains(c)
}
