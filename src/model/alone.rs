//! A model with no report around it.

use std::cell::RefCell;

use super::{Definition, DefinitionStack, Surroundings};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{self, Expr, Term};
use crate::value::Number;

#[derive(Default)]
pub struct Alone {
    stack: RefCell<DefinitionStack>,
}

impl Surroundings for Alone {
    fn given(&self, _: Option<&str>, _: &str) -> Result<Option<(Number, Option<Term>)>> {
        Ok(None)
    }

    fn definition(&self, _: &str) -> Option<&Definition> {
        None
    }

    fn number(&self, expression: &Expr) -> Result<Number> {
        Err(Diagnostic::mistake("this calls a function that the model does not define").at(expression.span))
    }

    fn unknown(&self, name: &str, known: Vec<String>) -> Diagnostic {
        expr::unknown_name(name, &known)
    }

    fn inside(&self, definition: &Definition, work: &mut dyn FnMut() -> Result<Term>) -> Result<Term> {
        self.stack.borrow_mut().enter_definition(definition)?;
        let term = work();
        self.stack.borrow_mut().leave();
        term
    }
}
