//! The options `x`, `y` and `when`: what is observed of a solution.

use super::setup::Setup;
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::model::{DERIVED, derived_values};
use crate::directive::{Context, Options, options};
use crate::expr::{self, Expr, Term};
use crate::model::{self, Choice, Definition, Model, TIME, held_parameter};
use crate::source::Snippet;
use crate::value::{Number, Record, Value};

/// The most rows of a schedule for which R0 is computed, each as a model of its own.
const MOST_THRESHOLDS: usize = 5000;

/// Those options as typed.
pub struct Observed {
    x: Option<Expr>,
    ys: Vec<Expr>,
    pub conditions: Vec<(String, Expr)>,
}

/// What is reported and drawn: the states, the other expressions on the axes, and the time.
pub struct Quantities {
    pub terms: Vec<Term>,
    /// The names of those that have one, with their indices. The states come first.
    pub named: Vec<(String, usize)>,
    pub curves: Vec<[usize; 2]>,
    pub conditions: Vec<Term>,
    /// For each state that a conserved total decides: its index, and that of what the total makes it.
    pub totals: Vec<[usize; 2]>,
}

impl Observed {
    pub fn read(options: &Options) -> Result<Self> {
        let entries =
            options.map("when").map_err(|error| error.hint("name each condition, as in `{half: I >= 0.5}`"))?;
        let condition = |(name, code): &_| Ok((options::name(name)?.text, expr::parse(options::scalar(code)?)?));
        Ok(Self {
            x: options.scalar("x")?.map(expr::parse).transpose()?,
            ys: options.scalars("y")?.into_iter().map(expr::parse).collect::<Result<_>>()?,
            conditions: entries.iter().map(condition).collect::<Result<_>>()?,
        })
    }

    pub fn expressions(&self) -> Vec<Expr> {
        self.x.iter().chain(&self.ys).chain(self.conditions.iter().map(|(_, condition)| condition)).cloned().collect()
    }
}

impl Quantities {
    /// For one of the setup's two models. The terms may hold R0 until `hold_thresholds` has been called.
    pub fn new(observed: &Observed, setup: &Setup, model: &Model, context: &dyn Context) -> Result<Self> {
        let reserved = reserved_names(model, context)?;
        let reserved: Vec<&str> = reserved.iter().map(String::as_str).collect();
        let lower = |expression: &Expr| context.term_of(model, expression, &reserved);
        let (names, mut terms): (Vec<String>, Vec<Term>) = model.all_states.iter().cloned().unzip();
        let count = names.len();
        let mut named: Vec<(String, usize)> = names.into_iter().zip(0..).collect();
        let mut place = |expression: &Expr| -> Result<usize> {
            let term = lower(expression)?;
            let own =
                expression.as_qualified_name().filter(|(owner, _)| owner.is_none_or(|owner| owner == model.name()));
            let name = own.map(|(_, name)| name).filter(|name| *name != TIME || !model.has_time());
            let known = named.iter().find(|(known, _)| Some(known.as_str()) == name).map(|(_, index)| *index);
            if let Some(index) = known.filter(|index| terms[*index] == term) {
                return Ok(index);
            }
            named.extend(
                name.filter(|name| known.is_none() && *name != TIME).map(|name| (name.to_string(), terms.len())),
            );
            terms.push(term);
            Ok(terms.len() - 1)
        };
        let x = observed.x.as_ref().map(&mut place).transpose()?;
        let mut ys = observed.ys.iter().map(place).collect::<Result<Vec<_>>>()?;
        if ys.is_empty() {
            ys.extend((0..count).filter(|state| Some(*state) != x));
        }
        if x.is_none() && !model.has_time() {
            let error = Diagnostic::mistake("this model gives the name `t` to something other than time");
            return Err(error.hint("rename it, or choose the horizontal axis with `x`"));
        }
        terms.extend(x.is_none().then(|| Term::symbol(TIME)));
        let curves = ys.into_iter().map(|y| [x.unwrap_or(terms.len() - 1), y]).collect();
        let mut totals = Vec::new();
        let decided = setup.reduced.iter().flat_map(|reduced| reduced.all_states.iter().enumerate());
        for (index, (_, term)) in decided.filter(|(_, (name, term))| term.as_symbol() != Some(name)) {
            totals.push([index, terms.len()]);
            terms.push(term.clone());
        }
        let conditions =
            observed.conditions.iter().map(|(_, typed)| model::condition(typed, lower)).collect::<Result<_>>()?;
        Ok(Self { terms, named, curves, conditions, totals })
    }

    /// Gives the model a further state for R0 and each disease-free value that the terms hold, which changes with
    /// each of the first `rows` of its events. Returns their starting values. Totals have the sizes that they have at `start`.
    pub fn hold_thresholds(
        &self,
        model: &mut Model,
        rows: usize,
        start: &[Number],
        context: &dyn Context,
    ) -> Result<Vec<Number>> {
        let (reserved, terms) = (reserved_names(model, context)?, [self.terms.as_slice(), &self.conditions].concat());
        let is_derived = |symbol: &&str| *symbol != TIME && model::is_reserved(&reserved, symbol);
        let symbols: Vec<&str> = Term::symbols_of(&terms).into_iter().filter(is_derived).collect();
        if symbols.is_empty() {
            return Ok(Vec::new());
        } else if model.is_forced() {
            let error =
                Diagnostic::mistake(format!("the model `{}` depends on the time `t`, so it has no R0", model.name()));
            return Err(error.hint("write its changes as a `schedule`, which R0 follows, or give `y` a formula"));
        } else if rows > MOST_THRESHOLDS {
            let error = Diagnostic::mistake(format!("R0 follows a schedule up to the limit of {MOST_THRESHOLDS} rows"));
            return Err(error.hint("give `y` its formula"));
        }
        let mut settings: Vec<Vec<Definition>> = vec![Vec::new()];
        for row in &model.events[..rows] {
            let mut set = settings[settings.len() - 1].clone();
            for (name, value) in
                row.changes.iter().filter_map(|(state, value)| held_parameter(state).zip(model.value_of(value)))
            {
                set.retain(|earlier| earlier.name.text != name);
                set.push(Definition::value(&Snippet::new(name, row.span), value));
            }
            settings.push(set);
        }
        let start: Vec<_> =
            model.all_states.iter().map(|(state, _)| state.clone()).zip(start.iter().cloned()).collect();
        let records = context.map(settings.len(), |index, context| {
            let set = [model.choice.set.as_slice(), &settings[index]].concat();
            let frozen = context.instantiate(&Choice {
                set,
                start: start.clone(),
                timeline: None,
                keeps_totals: false,
                ..model.choice.clone()
            })?;
            derived_values(&frozen).map_err(|error| match index.checked_sub(1) {
                Some(row) => error.related(model.events[row].span, "with the values from here on"),
                None => error,
            })
        })?;
        let owner = format!("{}.", model.name());
        let hold = |symbol: &str| {
            let path = symbol.strip_prefix(&owner).unwrap_or(symbol);
            let values = records.iter().map(|record| field(record, path)).collect::<Result<Vec<Number>>>()?;
            model.hold(symbol, &values[1..]);
            Ok(values[0].clone())
        };
        symbols.into_iter().map(hold).collect()
    }
}

/// The time, and the ways to write the model's R0 and disease-free state. All stay symbols.
fn reserved_names(model: &Model, context: &dyn Context) -> Result<Vec<String>> {
    let blueprint = context.blueprint(&model.choice.model)?;
    let mut names = vec![TIME.to_string()];
    for name in DERIVED.into_iter().filter(|name| !model.infected.is_empty() && !blueprint.defines(name)) {
        names.push(format!("{}.{name}", model.name()));
        names.extend(context.line(name).is_none().then(|| name.to_string()));
    }
    Ok(names)
}

/// `R0` or `disease_free.S`.
fn field(record: &Record, path: &str) -> Result<Number> {
    let step = |value: Value, name: &str| match value {
        Value::Record(record) => record
            .get(name)
            .cloned()
            .ok_or_else(|| Diagnostic::mistake(format!("there is no field `{name}`")).suggest(name, record.names())),
        other => Err(other.instead_of("a record")),
    };
    path.split('.').try_fold(record.clone().into(), step)?.into_number()
}
