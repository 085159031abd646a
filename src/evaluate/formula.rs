//! Expressions as formulas in some of their names, and differentiation.
//!
//! A name bound to a formula is replaced by that formula. A numerical result, such as a located point,
//! may appear as a constant if it depends on no such name.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::binding::Binding;
use super::frame::Frame;
use super::interpret::finite;
use super::names::Referent;
use crate::cache::Key;
use crate::diagnostic::{Diagnostic, ErrorCode, Result};
use crate::directive::model::{DERIVED, closed_form};
use crate::directive::prepared::{Formulas, numbers_in, reading_symbol};
use crate::directive::{Context, SimulationPlan};
use crate::expr::{self, Expr, ExprKind, Scope, Term};
use crate::model::{Blueprint, Choice};
use crate::source::Span;
use crate::value::{Number, Value};

/// Marks the symbol of a name that is being differentiated by.
const DIFFERENTIAL: char = '#';

fn no_formula() -> Diagnostic {
    Diagnostic::failure("this has no formula").coded(ErrorCode::NoFormula)
}

struct FormulaScope<'a> {
    frame: Frame<'a>,
    lines: FxHashMap<String, Term>,
    /// Where given, what is read of a simulation becomes a symbol.
    simulations: Option<&'a Simulations>,
}

/// The simulations that are read, each by its directive and the formulas of the names bound around it.
type Simulations = RefCell<Vec<((usize, Key, Vec<Option<Term>>), SimulationPlan)>>;

impl Frame<'_> {
    /// `None` if the expression rests on a numerical result that moves with the formulas' names.
    pub(super) fn formula(&self, expression: &Expr) -> Result<Option<Term>> {
        match self.lowered(expression) {
            Err(error) if error.code == Some(ErrorCode::NoFormula) => Ok(None),
            term => Ok(Term::without_removable_singularities(&[term?]).pop()),
        }
    }

    fn lowered(&self, expression: &Expr) -> Result<Term> {
        expr::lower(expression, &mut FormulaScope::new(self, None))
    }

    /// The formula of each number in the expression, with symbols for what it reads of simulations.
    pub(super) fn with_readings(&self, expression: &Expr) -> Result<Option<Formulas>> {
        let simulations = Simulations::default();
        let terms = match FormulaScope::new(self, Some(&simulations)).terms(expression) {
            Err(error) if error.code == Some(ErrorCode::NoFormula) => return Ok(None),
            terms => Term::without_removable_singularities(&terms?),
        };
        Ok(Some(Formulas { terms, simulations: simulations.take().into_iter().map(|(_, plan)| plan).collect() }))
    }

    /// Runs `work` on plain values. Fails with `NoFormula` if it used a name that is bound to a formula.
    pub(super) fn fixed<T>(&self, work: impl FnOnce(&Frame) -> Result<T>) -> Result<T> {
        if self.bindings.iter().chain(self.locals.iter()).all(|binding| binding.formula.is_none()) {
            return work(self);
        }
        let valued = self.changed(|binding| Binding { formula: None, ..binding });
        let (result, trace) = self.watching(|| work(&valued));
        if self.has_asked(&trace, |binding| binding.formula.is_some()) { Err(no_formula()) } else { result }
    }

    /// The owner, name and value in one of `with`'s `name = value`. A new name must be used in `scope`.
    pub(super) fn setting<'e>(&self, setting: &'e Expr, scope: &Expr) -> Result<(Option<&'e str>, &'e str, &'e Expr)> {
        let Some((target, value)) = setting.as_equation() else {
            let hint = "write `with(expression, gamma = 0.1)`";
            return Err(Diagnostic::mistake("expected a name with its value").hint(hint).at(setting.span));
        };
        let (model, name) = self.variable(target, !scope.mentions(&|name| Some(name) == target.as_name()))?;
        Ok((model, name, value))
    }

    /// A name that is to be given a value. Unless it `must_exist`, it may be a new one.
    pub(super) fn variable<'e>(&self, target: &'e Expr, must_exist: bool) -> Result<(Option<&'e str>, &'e str)> {
        let Some((owner, name)) = target.as_qualified_name() else {
            let hint = "write a name such as `gamma`, or `sir.gamma` for one model's own";
            return Err(Diagnostic::mistake("expected the name of a parameter").hint(hint).at(target.span));
        };
        let is_known = match owner {
            Some(owner) => self.blueprint(&crate::source::Snippet::new(owner, target.span))?.defines(name),
            None => {
                !must_exist || name == crate::model::TIME || self.defines(name) || self.binding(None, name).is_some()
            }
        };
        match owner {
            _ if is_known => Ok((owner, name)),
            Some(owner) if self.outline().line(name).is_some() => {
                let error = Diagnostic::mistake(format!("`{name}` belongs to the report, not to `{owner}`"));
                Err(error.hint(format!("write `{name}`")).at(target.span))
            }
            _ => Err(expr::unknown_name(name, &self.outline().visible().collect::<Vec<_>>()).at(target.span)),
        }
    }

    /// Symbolic where the expression has a formula; else by forward mode, from the derivatives that results carry.
    pub(super) fn derivative(&self, expression: &Expr, by: &Expr) -> Result<Number> {
        let valued = self.wanting_proofs(false).changed(|binding| Binding { formula: None, ..binding });
        match valued.symbolic_derivative(expression, by) {
            Err(error) if error.code == Some(ErrorCode::NoFormula) => valued.carried_derivative(expression, by),
            term => finite(term?.as_number().cloned().ok_or_else(expr::undefined)?),
        }
    }

    fn symbolic_derivative(&self, expression: &Expr, by: &Expr) -> Result<Term> {
        let (model, name) = self.variable(by, false)?;
        let (here, value) = (self.lowered(by)?, self.number(by)?);
        let symbol = format!("{name}{DIFFERENTIAL}{}", self.bindings.len());
        let moving = Binding { formula: Some(Term::symbol(&symbol)), ..Binding::new(model, name, value.into()) };
        let term = self.bound(&[moving], |inner| inner.lowered(expression))?;
        self.spend(Term::size(std::slice::from_ref(&term)))?;
        let derivative = Term::without_removable_singularities(&[term])[0].derivative(&symbol);
        Ok(derivative.substitute(|name| (name == symbol).then(|| here.clone())))
    }

    fn carried_derivative(&self, expression: &Expr, by: &Expr) -> Result<Number> {
        let (model, name) = self.variable(by, false)?;
        let still = self.changed(|mut binding| {
            if let Value::Number(number) = &mut binding.value {
                number.derivative = None;
            }
            binding
        });
        let moving = Binding::new(model, name, still.number(by)?.with_derivative(1.0, 0.0).into());
        let result = still.bound(&[moving], |inner| inner.number(expression))?;
        let mut derivative = match result.derivative.as_deref() {
            None => Number::from(0),
            Some(&(slope, error)) if slope.is_finite() && error.is_finite() => Number::estimate(slope, error),
            Some(_) => {
                return Err(Diagnostic::failure(format!("the derivative of this by `{name}` is not available")).hint(
                    "formulas can be differentiated to any order; equilibria, their special points, simulations and `solve` once",
                ));
            }
        };
        derivative.trace_to(self.origin_at(expression));
        // A second derivative of a numerical result is not known.
        let is_nested = self.bindings.iter().chain(self.locals.iter()).any(Binding::has_slope);
        Ok(if is_nested { derivative.with_derivative(f64::NAN, f64::NAN) } else { derivative })
    }
}

impl<'a> FormulaScope<'a> {
    fn new(frame: &Frame<'a>, simulations: Option<&'a Simulations>) -> Self {
        Self { frame: frame.clone(), lines: FxHashMap::default(), simulations }
    }

    /// The terms of an expression that may be a list, or a whole part of a simulation's value.
    fn terms(&mut self, expression: &Expr) -> Result<Vec<Term>> {
        match &expression.kind {
            ExprKind::List(items) => {
                Ok(items.iter().map(|item| self.terms(item)).collect::<Result<Vec<_>>>()?.concat())
            }
            ExprKind::Call(callee, arguments) if callee.as_name() == Some("with") && !self.frame.defines("with") => {
                self.with(arguments, |scope, inner| scope.terms(inner))
            }
            _ => match self.readings(expression)? {
                Some((_, terms)) => Ok(terms),
                None => Ok(vec![expr::lower(expression, self)?]),
            },
        }
    }

    /// If the expression picks a part of a simulation's value: whether that is one number, and its symbols.
    fn readings(&self, expression: &Expr) -> Result<Option<(bool, Vec<Term>)>> {
        let (frame, Some(simulations)) = (&self.frame, self.simulations) else { return Ok(None) };
        // A prepared simulation carries no derivatives.
        let is_differentiated = frame.bindings.iter().any(Binding::has_slope);
        if is_differentiated || !matches!(expression.kind, ExprKind::Field(..) | ExprKind::Index(..)) {
            return Ok(None);
        }
        let (_, Some(Referent::Block(index)), steps) = frame.root_of(expression)? else { return Ok(None) };
        if frame.kind_of(&frame.outline().blocks[index].name.text) != Some("simulate") {
            return Ok(None);
        }
        let formulas = frame.bindings.iter().map(|binding| binding.formula.clone()).collect();
        let key = (index, Key::of(&frame.bindings), formulas);
        let known = simulations.borrow().iter().position(|(known, _)| *known == key);
        let place = match known {
            Some(place) => place,
            // Whatever keeps it from being planned is met again, and reported, when it is computed point by point.
            None => {
                let inner = frame.with_locals([]);
                let plan = || SimulationPlan::read(&inner.options(index, &[])?.1, &inner);
                let Ok(Some(plan)) = plan() else { return Ok(None) };
                frame.note(|trace| trace.add_method(SimulationPlan::METHOD));
                simulations.borrow_mut().push((key, plan));
                simulations.borrow().len() - 1
            }
        };
        let plan = &mut simulations.borrow_mut()[place].1;
        let is_fixed = !steps.iter().any(|step| self.mentions_moving_local(step));
        let part = is_fixed.then(|| frame.fixed(|frame| frame.walk(&plan.layout, &steps)).ok()).flatten();
        let Some((part, Ok(numbers))) = part.as_ref().map(|part| (part, numbers_in(part))) else { return Ok(None) };
        let symbol = |number: &Number| Term::symbol(reading_symbol(place, plan.reading(number)));
        Ok(Some((matches!(part, Value::Number(_)), numbers.iter().map(symbol).collect())))
    }

    fn mentions_moving_local(&self, expression: &Expr) -> bool {
        expression.mentions(&|name| self.frame.local(name).is_some_and(|local| local.formula.is_some()))
    }

    fn constant(&self, expression: &Expr) -> Result<Term> {
        if self.mentions_moving_local(expression) {
            return Err(no_formula());
        }
        as_term(self.frame.fixed(|frame| frame.value(expression))?)
    }

    /// Runs `work` on the first of `with`'s arguments, under the settings that follow it.
    fn with<T>(&mut self, arguments: &[Expr], work: impl FnOnce(&mut FormulaScope, &Expr) -> Result<T>) -> Result<T> {
        let (frame, (inner, settings)) = (self.frame.clone(), arguments.split_first().ok_or_else(no_formula)?);
        let bindings = settings.iter().map(|setting| {
            let (model, name, value) = frame.setting(setting, inner)?;
            self.binding(model, name, value)
        });
        let bindings = bindings.collect::<Result<Vec<_>>>()?;
        frame.bound(&bindings, |frame| work(&mut FormulaScope::new(frame, self.simulations), inner))
    }

    /// A value for a name, with its formula if that is not a constant.
    fn binding(&mut self, model: Option<&str>, name: &str, value: &Expr) -> Result<Binding> {
        let formula = Some(expr::lower(value, self)?).filter(|term| term.as_number().is_none());
        Ok(Binding { formula, ..Binding::new(model, name, self.frame.value(value)?) })
    }

    fn found(&mut self, found: Referent, span: Span) -> Result<Term> {
        let frame = &self.frame;
        match found {
            Referent::Bound(Binding { formula: Some(formula), .. }) => Ok(formula),
            Referent::Line(line) if !line.is_value() => {
                line.arguments_for(None)?;
                if let Some(term) = self.lines.get(&line.name.text) {
                    return Ok(term.clone());
                }
                let outer = std::mem::replace(&mut self.frame.locals, [].into());
                let term = self.frame.clone().inside_definition(line, || expr::lower(&line.body, self));
                self.frame.locals = outer;
                term.inspect(|term| drop(self.lines.insert(line.name.text.clone(), term.clone())))
            }
            Referent::InModel(model, name) if !model.defines(name) && DERIVED.contains(&name) => {
                self.derived(model, name)
            }
            Referent::InModel(model, name) => frame.in_model(model, name, None, span, true),
            other => as_term(frame.read(frame.fixed(|frame| frame.value_of(other, span))?)),
        }
    }

    fn derived(&self, blueprint: &Blueprint, name: &str) -> Result<Term> {
        let frame = self.frame.with_locals([]);
        let model = frame.instantiate(&Choice { model: blueprint.name.clone(), ..Choice::default() })?;
        // A form that holds only near the present values serves for derivatives, and for nothing else.
        let formulas: Vec<Term> = model.parameters.iter().filter_map(|parameter| parameter.formula.clone()).collect();
        let stays_near = Term::symbols_of(&formulas).iter().all(|symbol| symbol.contains(DIFFERENTIAL));
        let closed = model.differentiating().is_none().then(|| closed_form(&model, name)).flatten();
        let Some((term, _)) = closed.filter(|(_, holds_everywhere)| *holds_everywhere || stays_near) else {
            if name.contains('.') {
                return Err(no_formula());
            }
            let value = frame.fixed(|frame| frame.value_of(Referent::InModel(blueprint, name), Span::default()))?;
            return as_term(frame.read(value));
        };
        frame.note(|trace| trace.add_method(crate::directive::model::METHOD));
        Ok(term.substitute(|name| {
            let parameter = model.parameter(name)?;
            Some(parameter.formula.clone().unwrap_or_else(|| Term::number(parameter.value.clone())))
        }))
    }

    fn call(&mut self, expression: &Expr, callee: &Expr, arguments: &[Expr]) -> Result<Term> {
        let frame = self.frame.clone();
        match (frame.find_function(callee)?, callee.as_name(), arguments) {
            (Some(Referent::Line(line)), ..) if line.arguments.is_some() => {
                let names = line.arguments_for(Some(arguments.len()))?;
                let locals = names.iter().zip(arguments).map(|(name, argument)| self.binding(None, name, argument));
                let inner = frame.with_locals(locals.collect::<Result<Vec<_>>>()?);
                inner.inside_definition(line, || {
                    expr::lower(&line.body, &mut FormulaScope::new(&inner, self.simulations))
                })
            }
            (Some(Referent::InModel(model, name)), ..) if model.has_function(name) => {
                let arguments = arguments.iter().map(|argument| expr::lower(argument, self)).collect::<Result<_>>()?;
                frame.in_model(model, name, Some(arguments), callee.span, true)
            }
            (None, Some("with"), [_, ..]) => self.with(arguments, |scope, inner| expr::lower(inner, scope)),
            (None, Some("diff"), [inner, by]) => match frame.symbolic_derivative(inner, by) {
                Err(error) if error.code == Some(ErrorCode::NoFormula) => self.constant(expression),
                term => term,
            },
            _ => self.constant(expression),
        }
    }
}

/// Only numbers and truths have formulas.
fn as_term(value: Value) -> Result<Term> {
    match value {
        Value::Bool(truth, _) => Ok(Term::integer(truth.into())),
        Value::Number(number) => Ok(Term::number(number)),
        _ => Err(no_formula()),
    }
}

impl Scope for FormulaScope<'_> {
    fn name(&mut self, name: &str, span: Span) -> Result<Term> {
        let frame = self.frame.clone();
        let term = frame.spend(1).and_then(|()| frame.find_name(name)).and_then(|found| self.found(found, span));
        term.map_err(|error| error.at(span))
    }

    fn defines(&self, name: &str) -> bool {
        self.frame.defines(name) || self.frame.ask_binding(None, name).is_some()
    }

    fn other(&mut self, expression: &Expr) -> Result<Term> {
        if let Some((is_number, mut terms)) = self.readings(expression)? {
            return terms.pop().filter(|_| is_number).ok_or_else(no_formula);
        }
        let frame = self.frame.clone();
        let term = match (&expression.kind, frame.find(expression)?) {
            (ExprKind::Call(callee, arguments), _) => self.call(expression, callee, arguments),
            (_, Some(found)) => self.found(found, expression.span),
            (ExprKind::Field(owner, state), None) => match frame.find(owner)? {
                Some(Referent::InModel(model, name)) if !model.defines(name) && DERIVED.contains(&name) => {
                    self.derived(model, &format!("{name}.{}", state.text)).or_else(|_| self.constant(expression))
                }
                _ => self.constant(expression),
            },
            _ => self.constant(expression),
        };
        term.map_err(|error| error.at(expression.span))
    }
}
