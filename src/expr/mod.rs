//! Expressions: parsed, differentiated, evaluated exactly, compiled to a tape and typeset.
//!
//! An [`Expr`] is what the user typed, with its places. A [`Term`] is the mathematics that is left
//! once names are resolved.

mod affine;
mod algebra;
mod arithmetic;
mod ast;
mod bounded;
mod code;
mod decorated;
mod derivative;
mod evaluator;
mod fraction;
mod function;
mod interval;
mod interval_tape;
#[cfg(test)]
mod interval_tests;
mod lexer;
mod lower;
pub mod name;
mod number;
mod parser;
mod polynomial;
mod removable;
mod tape;
mod term;
#[cfg(test)]
mod tests;
mod tex;

pub use arithmetic::Arithmetic;
pub use ast::{Comparison, Expr, ExprKind, Operator};
pub use bounded::Bounded;
pub use decorated::Decorated;
pub use evaluator::{Evaluator, blurred};
pub use function::Function;
pub use interval::Interval;
pub use interval_tape::{IntervalRun, IntervalTape};
pub use lexer::starred;
pub use lower::{
    Scope, apply_builtin, builtin_names, constant, is_builtin, lower, undefined, unknown_name, wrong_count,
};
pub use parser::{parse, parse_list};
pub use tape::Tape;
pub use term::{Node, Term};
pub use tex::Typesetter;
