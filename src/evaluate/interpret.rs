//! The value of an expression.
//!
//! The trace keeps the weakest basis of all that was used, whether in arithmetic or in a choice. A value
//! that is only handed on, as a list is to the item picked from it, is not used.

use std::borrow::Cow;

use super::access;
use super::binding::Binding;
use super::frame::Frame;
use super::memo::Computation;
use super::names::{Referent, constant};
use super::outline::BlockContent;
use crate::cache::Key;
use crate::diagnostic::{Diagnostic, ErrorCode, Result, Severity};
use crate::directive::linearisation;
use crate::expr::{self, Arithmetic, Comparison, Expr, ExprKind, Function, Operator, Term};
use crate::model::not_a_function;
use crate::value::date::day_at;
use crate::value::{Basis, Number, Value};

impl Frame<'_> {
    /// A value to be used.
    pub(super) fn value(&self, expression: &Expr) -> Result<Value> {
        self.unread(expression).map(|value| self.read(value))
    }

    /// Notes that the value is used. That leaves open whether it matters that a list is complete.
    pub(super) fn read(&self, value: Value) -> Value {
        self.rest_on(value.basis());
        value
    }

    /// A value to be handed on or picked from.
    pub(super) fn unread(&self, expression: &Expr) -> Result<Value> {
        let value = self.spend(1).and_then(|()| self.compute(expression));
        value.map_err(|error| error.at(expression.span))
    }

    /// A value to show on its own, which must therefore have been computed.
    pub(super) fn known_value(&self, expression: &Expr) -> Result<Value> {
        match self.value(expression)? {
            unknown @ Value::Unknown(_) => Err(unknown.instead_of("a value").at(expression.span)),
            value => Ok(value),
        }
    }

    pub(super) fn number(&self, expression: &Expr) -> Result<Number> {
        self.value(expression)?.into_number().map_err(|error| error.at(expression.span))
    }

    pub(super) fn truth(&self, expression: &Expr) -> Result<bool> {
        self.value(expression)?.into_truth().map_err(|error| error.at(expression.span))
    }

    /// `None` if it rests on a missing value.
    pub(super) fn condition(&self, expression: &Expr) -> Result<Option<bool>> {
        match self.value(expression)? {
            Value::Missing(_) => Ok(None),
            value => value.into_truth().map(Some).map_err(|error| error.at(expression.span)),
        }
    }

    /// `and` is decided by a false side and `or` by a true one, even if the other is missing.
    fn connected(&self, left: &Expr, right: &Expr, deciding: bool) -> Result<Value> {
        let first = self.condition(left)?;
        let second = if first == Some(deciding) { first } else { self.condition(right)? };
        Ok(if second == Some(deciding) { second } else { first.and(second) }.map_or_else(missing, deduced))
    }

    fn compute(&self, expression: &Expr) -> Result<Value> {
        match &expression.kind {
            ExprKind::Number(number) => Ok(number.clone().into()),
            ExprKind::Text(text) => Ok(Value::Text(text.clone(), Basis::Proof)),
            ExprKind::Date(date) => Ok(date.clone().into()),
            ExprKind::Name(_) => self.path(expression),
            ExprKind::Field(..) | ExprKind::Index(..) => self.invariant(expression, &|frame| frame.path(expression)),
            ExprKind::Negate(inner) => each_number(self.value(inner)?, &|number| Ok(number.negated())),
            ExprKind::Not(inner) => Ok(self.condition(inner)?.map_or_else(missing, |truth| deduced(!truth))),
            ExprKind::Binary(Operator::And, left, right) => self.connected(left, right, false),
            ExprKind::Binary(Operator::Or, left, right) => self.connected(left, right, true),
            ExprKind::Binary(Operator::Power, base, exponent) if base.as_name() == Some("e") && self.is_euler() => {
                each_number(self.value(exponent)?, &|number| finite(number.apply(Function::Exp)))
            }
            ExprKind::Binary(operator, left, right) => {
                let result = paired(self.value(left)?, self.value(right)?, *operator)?;
                self.spend(cost(&result)).map(|()| result)
            }
            ExprKind::Compare(first, rest) => {
                let mut left = self.unread(first)?;
                for (comparison, right) in rest {
                    let right = self.unread(right)?;
                    let is_equality = matches!(comparison, Comparison::Equal | Comparison::Unequal);
                    if !is_equality && [&left, &right].iter().any(|side| matches!(side, Value::Missing(_))) {
                        return Ok(missing());
                    } else if !self.compare(&left, *comparison, &right)? {
                        return Ok(deduced(false));
                    }
                    left = right;
                }
                Ok(deduced(true))
            }
            ExprKind::List(items) => {
                items.iter().map(|item| self.unread(item)).collect::<Result<Vec<_>>>().map(Value::whole_list)
            }
            ExprKind::Call(callee, arguments) => self.invariant(expression, &|frame| frame.call(callee, arguments)),
        }
    }

    fn is_euler(&self) -> bool {
        matches!(self.find_name("e"), Ok(Referent::Constant(_)))
    }

    /// What a chain of fields and items starts from, what that refers to, and the chain in reverse.
    pub(super) fn root_of<'e>(
        &'e self,
        expression: &'e Expr,
    ) -> Result<(&'e Expr, Option<Referent<'e>>, Vec<&'e Expr>)> {
        let (mut root, mut steps) = (expression, Vec::new());
        loop {
            match (self.find(root)?, &root.kind) {
                (None, ExprKind::Field(owner, _) | ExprKind::Index(owner, _)) => {
                    steps.push(std::mem::replace(&mut root, owner))
                }
                (found, _) => return Ok((root, found, steps)),
            }
        }
    }

    /// A name followed by fields and items. Only the part asked for is copied out of a result.
    fn path(&self, expression: &Expr) -> Result<Value> {
        let (root, found, steps) = self.root_of(expression)?;
        let is_computed =
            |index: usize| matches!(self.outline().blocks[index].content, Ok(BlockContent::Computed { .. }));
        let part = match found {
            Some(Referent::Block(index)) if is_computed(index) => {
                self.walk(&self.computed(index).map_err(|error| error.at(root.span))?.value, &steps)?
            }
            Some(found) => self.walk(&self.value_of(found, root.span).map_err(|error| error.at(root.span))?, &steps)?,
            None => self.walk(&self.unread(root)?, &steps)?,
        };
        self.spend(cost(&part)).map(|()| part)
    }

    /// Applies a chain of field and index accesses, which `steps` holds in reverse.
    pub(super) fn walk(&self, value: &Value, steps: &[&Expr]) -> Result<Value> {
        if let Value::Deferred(deferred) = value {
            let work = Computation { key: Key::of(&("deferred", deferred)), place: 0, is_worth_storing: false };
            return self.walk(&*self.remembered(&work, |_| Ok(linearisation::written_out(deferred)))?, steps);
        }
        let Some((step, rest)) = steps.split_last() else { return Ok(value.clone()) };
        // That an item is not there, or is not the only one, is known no better than the list.
        let missed = |error: Diagnostic| {
            self.rest_on(value.completeness().despite_gaps());
            self.excused(error)
        };
        let (part, rest) = match (&step.kind, value, rest.split_last().map(|(next, rest)| (&next.kind, rest))) {
            (ExprKind::Field(_, name), Value::Table(table), Some((ExprKind::Index(_, index), rest))) => {
                let column = access::column(table, &name.text).map_err(|error| error.at(name.span))?;
                let row = access::place(&self.value(index)?, table.rows.len()).map_err(|error| error.at(index.span))?;
                (Cow::Borrowed(&table.rows[row][column]), rest)
            }
            (ExprKind::Field(_, name), ..) => {
                (access::field(value, &name.text).map_err(|error| missed(error).at(name.span))?, rest)
            }
            (ExprKind::Index(_, index), ..) => {
                (access::item(value, &self.value(index)?).map_err(|error| missed(error).at(index.span))?, rest)
            }
            _ => (Cow::Borrowed(value), rest),
        };
        self.walk(&part, rest)
    }

    /// A field that is missing under an override may be there without it, so it is a failure, not a mistake.
    fn excused(&self, error: Diagnostic) -> Diagnostic {
        let is_excused = error.code == Some(ErrorCode::MissingField) && self.depends_on(|binding| binding.is_override);
        if is_excused { Diagnostic { severity: Severity::Failure, ..error } } else { error }
    }

    fn call(&self, callee: &Expr, arguments: &[Expr]) -> Result<Value> {
        match self.find_function(callee)? {
            Some(Referent::Line(line)) if line.arguments.is_some() => {
                let names = line.arguments_for(Some(arguments.len())).map_err(|error| error.at(callee.span))?;
                let local = |(name, argument): (&String, &Expr)| Ok(Binding::new(None, name, self.unread(argument)?));
                let inner = self.with_locals(names.iter().zip(arguments).map(local).collect::<Result<Vec<_>>>()?);
                inner.inside_definition(line, || inner.unread(&line.body))
            }
            Some(Referent::InModel(model, name)) if model.has_function(name) => {
                let values = arguments.iter().map(|argument| self.number(argument).map(Term::number));
                self.in_model(model, name, Some(values.collect::<Result<_>>()?), callee.span, false).and_then(constant)
            }
            Some(Referent::InModel(model, name))
                if model.is_state(name)
                    && matches!(arguments, [Expr { kind: ExprKind::Number(time), .. }] if time.is_exactly(0)) =>
            {
                self.starting_value(model, name).map_err(|error| error.at(callee.span))
            }
            _ => match callee.as_name() {
                // A column or parameter called `count` or `error` need not hide the function.
                Some(name) if super::functions::exists(name) || !self.defines(name) => {
                    self.builtin(name, callee.span, arguments)
                }
                _ => Err(not_a_function(callee.as_qualified_name().map_or("this", |(_, name)| name)).at(callee.span)),
            },
        }
    }
}

/// A truth that follows from what was used, and so adds no doubt of its own.
pub(super) fn deduced(truth: bool) -> Value {
    Value::Bool(truth, Basis::Proof)
}

pub(super) fn missing() -> Value {
    Value::Missing(String::new())
}

pub(super) fn finite(number: Number) -> Result<Number> {
    if number.value.is_finite() { Ok(number) } else { Err(expr::undefined()) }
}

/// The steps charged for making this value. Arithmetic on fractions is quadratic in their length.
fn cost(value: &Value) -> usize {
    match value {
        Value::Number(Number { exact: Some(exact), .. }) => (crate::value::rational::bits(exact) / 512).pow(2),
        Value::Number(_) => 0,
        other => access::size(other),
    }
}

/// Applies an operation to a number, or to each number of a list or record.
pub(super) fn each_number(value: Value, operation: &dyn Fn(Number) -> Result<Number>) -> Result<Value> {
    let inner = |item: Value| match item {
        Value::Text(..) | Value::Bool(..) | Value::Date(_) => Ok(item),
        _ => each_number(item, operation),
    };
    match value {
        Value::List(items, basis) => Ok(Value::List(items.into_iter().map(inner).collect::<Result<_>>()?, basis)),
        Value::Record(record) => {
            record.0.into_iter().map(|(name, item)| Ok((name, inner(item)?))).collect::<Result<_>>().map(Value::Record)
        }
        Value::Missing(_) => Ok(value),
        other => operation(other.into_number()?).map(Value::Number),
    }
}

/// Applies an operator to two values, to a value and each item of a list, or item by item.
fn paired(left: Value, right: Value, operator: Operator) -> Result<Value> {
    let basis = left.completeness().max(right.completeness());
    let items: Result<Vec<Value>> = match (left, right) {
        (Value::List(left, _), Value::List(right, _)) if left.len() != right.len() => {
            let message = format!("these lists have {} and {} items", left.len(), right.len());
            return Err(Diagnostic::mistake(message).hint("lists are combined item by item"));
        }
        (Value::List(left, _), Value::List(right, _)) => {
            left.into_iter().zip(right).map(|(a, b)| paired(a, b, operator)).collect()
        }
        (Value::List(left, _), right) => left.into_iter().map(|a| paired(a, right.clone(), operator)).collect(),
        (left, Value::List(right, _)) => right.into_iter().map(|b| paired(left.clone(), b, operator)).collect(),
        (left, right) => return operated(left, right, operator),
    };
    Ok(Value::List(items?, basis))
}

/// The numbers that are added to dates, and the differences of dates, are days.
fn operated(left: Value, right: Value, operator: Operator) -> Result<Value> {
    let date = match (left.as_date(), operator, right.as_date(), left, right) {
        (.., unknown @ Value::Unknown(_), _) | (.., unknown @ Value::Unknown(_)) => {
            return Err(unknown.instead_of("a number"));
        }
        (.., missing @ Value::Missing(_), _) | (.., missing @ Value::Missing(_)) => return Ok(missing),
        (Some(later), Operator::Subtract, Some(earlier), ..) => return Ok(later.since(&earlier).into()),
        (Some(date), Operator::Subtract, None, _, other) => date.after(&other.into_number()?.negated()),
        (Some(date), Operator::Add, _, _, other) | (_, Operator::Add, Some(date), other, _) => {
            date.after(&other.into_number()?)
        }
        (.., left, right) => {
            return finite(operator.on(&left.into_number()?, &right.into_number()?)).map(Value::Number);
        }
    };
    let outside = || Diagnostic::failure("this date lies outside the years 1 to 9999");
    day_at(date.days.value).map(|_| date.into()).ok_or_else(outside)
}
