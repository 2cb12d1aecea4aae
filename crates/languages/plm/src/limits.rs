//! The sizes past which a text is refused. `docs/limits.md` states them.

pub(crate) const NAME_LENGTH: usize = 31;
/// Blocks, procedures and IF statements inside one another.
pub(crate) const STATEMENT_NESTING: usize = 500;
/// Labels with a GO TO back to them still ahead. Analyses take time for each loop around a block.
pub(crate) const JUMP_NESTING: usize = 1_000;
/// Parentheses inside one another.
pub(crate) const EXPRESSION_NESTING: usize = 200;
/// Operators in one expression, which bound the depth of its tree.
pub(crate) const OPERATORS: usize = 2_000;
pub(crate) const MACRO_NESTING: usize = 64;
pub(crate) const INCLUDE_NESTING: usize = 16;
pub(crate) const INCLUDES: usize = 1_000;
/// Tokens in one module, macro names included.
pub(crate) const TOKENS: u32 = 1_000_000;
/// Bytes that macros and includes add to one module.
pub(crate) const EXPANSION: usize = 16 << 20;
/// Bytes of variables and constants, all told, with room for those that the optimiser drops.
pub(crate) const STORAGE: u64 = 256 << 10;
/// In one structure.
pub(crate) const MEMBERS: usize = 256;
/// In the parentheses of one declaration.
pub(crate) const FACTORED_NAMES: usize = 256;
