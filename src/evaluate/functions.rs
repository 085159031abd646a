//! The built-in functions on values.

use super::access;
use super::binding::Binding;
use super::frame::Frame;
use super::interpret::{deduced, each_number, finite, missing};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::name::canonical;
use crate::expr::{self, Arithmetic, Expr};
use crate::source::Span;
use crate::value::lineage::descended;
use crate::value::rational::{self, power_of_ten};
use crate::value::{Basis, Date, Format, Number, Rational, Value, leading_place};

/// Each function with how it is called.
const FUNCTIONS: [(&str, &str); 17] = [
    ("exact", "exact(x)"),
    ("error", "error(x)"),
    ("round", "round(x, decimals)"),
    ("sig", "sig(x, digits)"),
    ("count", "count(list)"),
    ("sum", "sum(list)"),
    ("mean", "mean(list)"),
    ("missing", "missing(x)"),
    ("last", "last(list)"),
    ("each", "each(list, expression)"),
    ("where", "where(list, condition)"),
    ("contains", "contains(list, item)"),
    ("case", "case(cases, value)"),
    ("if", "if(condition, then, otherwise)"),
    ("with", "with(expression, name = value)"),
    ("diff", "diff(expression, name)"),
    ("solve", "solve(a = b, name, low, high)"),
];

/// The most digits that `round` and `sig` can be asked for.
const MOST_DIGITS: f64 = 300.0;

pub(super) fn exists(name: &str) -> bool {
    expr::is_builtin(name) || FUNCTIONS.iter().any(|(known, _)| *known == name)
}

impl Frame<'_> {
    pub(super) fn builtin(&self, name: &str, span: Span, arguments: &[Expr]) -> Result<Value> {
        let items = |list: &Expr| -> Result<(Vec<Value>, Basis)> {
            let value = self.unread(list)?;
            let completeness = value.completeness();
            Ok((value.into_items().map_err(|error| error.at(list.span))?, completeness))
        };
        let numbers = |value: &Expr, operation: &dyn Fn(Number) -> Result<Number>| {
            each_number(self.value(value)?, operation).map_err(|error| error.at(value.span))
        };
        match (name, arguments) {
            ("exact", [x]) => numbers(x, &proved),
            ("error", [x]) => numbers(x, &|number| error_of(&number)),
            ("round", [x]) => numbers(x, &|number| Ok(rounded(number, Format::Decimals(0)))),
            ("round", [x, decimals]) => {
                let format = Format::Decimals(self.digits(decimals, -MOST_DIGITS)?);
                numbers(x, &|number| Ok(rounded(number, format)))
            }
            ("sig", [x, digits]) => {
                let format = Format::Significant(self.digits(digits, 1.0)?.unsigned_abs());
                numbers(x, &|number| Ok(rounded(number, format)))
            }
            ("count", [list]) => {
                let (items, basis) = items(list)?;
                self.warn_of_missing(&items);
                Ok(Value::from(items.len()).on(basis))
            }
            ("missing", [x]) => Ok(deduced(self.known_value(x)?.is_missing())),
            ("sum" | "mean", [list]) => {
                let (items, basis) = items(list)?;
                self.rest_on(basis);
                let Some(items) = self.present(name, items) else { return Ok(missing()) };
                let count = Number::from(items.len());
                let add = |sum: Number, item: Value| finite(sum.plus(&self.read(item).into_number()?));
                let sum = items.into_iter().try_fold(Number::from(0), add)?;
                finite(if name == "mean" { sum.over(&count) } else { sum }).map(Value::Number)
            }
            ("last", [list]) => {
                let (mut items, basis) = items(list)?;
                items.pop().ok_or_else(|| {
                    self.rest_on(basis.despite_gaps());
                    Value::List(items, basis).instead_of("an item")
                })
            }
            ("each", [list, expression]) => {
                let (items, basis) = items(list)?;
                let result = |index: usize, frame: &Frame| frame.at_item(items[index].clone())?.unread(expression);
                Ok(Value::List(self.repeat(items.len(), result)?, basis))
            }
            ("where", [list, condition]) => {
                let (items, basis) = items(list)?;
                let kept = |item: Value| {
                    Ok(self.at_item(item.clone())?.condition(condition)?.unwrap_or(false).then_some(item))
                };
                let results = items.into_iter().filter_map(|item| kept(item).transpose());
                Ok(Value::List(results.collect::<Result<_>>()?, basis))
            }
            ("contains", [list, item]) => {
                let (wanted, (items, basis)) = (self.value(item)?, items(list)?);
                let look = |found: bool, item: &Value| -> Result<bool> { Ok(found || self.are_equal(item, &wanted)?) };
                let is_found = items.iter().try_fold(false, look)?;
                self.rest_on(if is_found { Basis::Proof } else { basis });
                Ok(deduced(is_found))
            }
            ("case", [cases, value]) => crate::directive::case_at(&self.value(cases)?, &self.number(value)?),
            ("if", [condition, yes, no]) => match self.condition(condition)? {
                Some(holds) => self.unread(if holds { yes } else { no }),
                None => Ok(missing()),
            },
            ("with", [expression, settings @ ..]) => {
                let binding = |setting: &Expr| {
                    let (model, name, value) = self.setting(setting, expression)?;
                    Ok(Binding::new(model, name, self.value(value)?))
                };
                self.bound(&settings.iter().map(binding).collect::<Result<Vec<_>>>()?, |inner| inner.unread(expression))
            }
            ("diff", [expression, by]) => self.derivative(expression, by).map(Value::Number),
            ("solve", [equation, unknown, low, high]) => {
                self.solve(equation, unknown, [self.number(low)?, self.number(high)?]).map(Value::Number)
            }
            ("min" | "max", _) => {
                let mut all = Vec::new();
                for argument in arguments {
                    let value = self.value(argument)?;
                    self.rest_on(value.completeness());
                    let present = match value {
                        Value::List(items, _) if !items.is_empty() => self.present(name, items),
                        Value::Missing(_) => None,
                        single => Some(vec![single]),
                    };
                    let Some(present) = present else { return Ok(missing()) };
                    all.extend(present);
                }
                if all.iter().any(|value| matches!(value, Value::Date(_))) {
                    let days = all.into_iter().map(|date| Ok(*date.into_date()?.days)).collect::<Result<Vec<_>>>()?;
                    return expr::apply_builtin(name, &days).map(|days| Date::new(days).into());
                }
                let all = all.into_iter().map(Value::into_number).collect::<Result<Vec<_>>>()?;
                expr::apply_builtin(name, &all).map(Value::Number)
            }
            (_, [x]) if expr::is_builtin(name) => numbers(x, &|number| finite(expr::apply_builtin(name, &[number])?)),
            _ if expr::is_builtin(name) => {
                let mut all = Vec::new();
                for argument in arguments {
                    match self.value(argument)? {
                        Value::Missing(_) => return Ok(missing()),
                        value => all.push(value.into_number().map_err(|error| error.at(argument.span))?),
                    }
                }
                finite(expr::apply_builtin(name, &all)?).map(Value::Number)
            }
            _ => Err(self.bad_call(name).at(span)),
        }
    }

    /// The items that are not missing; `None` if all are. The provenance says how many the function left out.
    fn present(&self, function: &str, mut items: Vec<Value>) -> Option<Vec<Value>> {
        let whole = items.len();
        items.retain(|item| !matches!(item, Value::Missing(_)));
        if items.len() < whole {
            let method = format!("Of {whole} values, {function} leaves out {} as missing.", whole - items.len());
            self.note(|trace| trace.add_method(&method));
        }
        (whole == 0 || !items.is_empty()).then_some(items)
    }

    /// `sum(x)/count(x)` would take a missing value for zero.
    fn warn_of_missing(&self, items: &[Value]) {
        let absent = items.iter().filter(|item| matches!(item, Value::Missing(_))).count();
        if absent > 0 {
            let message = format!("this count of {} includes {absent} with no value", items.len());
            let hint = "`mean` leaves them out, and so does `count(where(list, not missing(item)))`";
            self.note(|trace| super::trace::add_new(&mut trace.warnings, &[(message, hint.into())]));
        }
    }

    fn bad_call(&self, name: &str) -> Diagnostic {
        if let Some((_, usage)) = FUNCTIONS.iter().find(|(known, _)| *known == name) {
            return Diagnostic::mistake(format!("`{name}` takes other arguments")).hint(format!("write `{usage}`"));
        }
        let known = FUNCTIONS.iter().map(|(name, _)| *name).chain(expr::builtin_names()).map(str::to_string);
        Diagnostic::mistake(format!("unknown function `{name}`")).suggest(name, known.chain(self.outline().visible()))
    }

    /// The frame in which an item is `item`, and a record's fields are names.
    fn at_item(&self, item: Value) -> Result<Self> {
        self.spend(access::size(&item) + self.locals.len())?;
        let fields = if let Value::Record(record) = &item { record.0.as_slice() } else { &[] };
        let spelt = |name: &str| canonical(name).replace([' ', '-'], "_");
        let fields = fields.iter().map(|(name, value)| Binding::new(None, &spelt(name), value.clone()));
        let locals: Vec<Binding> = self.locals.iter().cloned().chain(fields).collect();
        Ok(self.with_locals(locals.into_iter().chain([Binding::new(None, "item", item)])))
    }

    fn digits(&self, expression: &Expr, least: f64) -> Result<i16> {
        let count = self.number(expression)?.value;
        if count.fract() == 0.0 && (least..=MOST_DIGITS).contains(&count) {
            return Ok(count as i16);
        }
        let hint = format!("give a whole number from {least} to {MOST_DIGITS}");
        Err(Diagnostic::mistake("this is not a number of digits").hint(hint).at(expression.span))
    }
}

fn proved(number: Number) -> Result<Number> {
    match number.exact {
        Some(_) => Ok(number.formatted(Format::Fraction)),
        None => Err(Diagnostic::failure(format!("{number} is not proved to be a fraction"))
            .hint("it may be irrational; show its digits with `sig(x, n)`")),
    }
}

/// The error estimate, rounded up to two digits.
fn error_of(number: &Number) -> Result<Number> {
    let error = rational::from_f64(number.error).ok_or_else(expr::undefined)?;
    let unit = power_of_ten(leading_place(&error) - 1);
    let basis = if number.exact.is_some() { Basis::Proof } else { Basis::Estimate };
    Ok(Number::exact(Rational::from((error / &unit).ceil()) * unit).on(basis))
}

/// A computed number keeps its error estimate, so rounding never makes it look exact.
fn rounded(number: Number, format: Format) -> Number {
    let Some(value) = number.to_rational() else { return number };
    let unit = match format {
        Format::Significant(digits) => power_of_ten(leading_place(&value) + 1 - digits as isize),
        Format::Decimals(decimals) => power_of_ten(-(decimals as isize)),
        _ => return number,
    };
    let round = |value: Rational| Rational::from((value / &unit).round()) * &unit;
    let rounded = Number::exact(round(value.clone())).on(number.basis).formatted(format);
    if number.exact.is_some() {
        return rounded;
    }
    let error = rational::from_f64(number.error);
    let (basis, lineage) = match error.is_some_and(|error| round(&value - &error) == round(&value + &error)) {
        true => (number.basis, rounded.ancestry()),
        false => (number.basis.max(Basis::Estimate), descended(&format!("{format:?}"), &[number.lineage])),
    };
    Number { basis, lineage, ..Number::estimate(rounded.value, number.error).formatted(format) }
}
