//! The option `from`: the states at which solutions start.

use super::Context;
use super::options::{self, Options};
use crate::diagnostic::{Diagnostic, ErrorCode, Result, quoted};
use crate::expr::{self, Arithmetic, Function, Term};
use crate::model::{Blueprint, Model, StartTerms};
use crate::source::yaml::Node;
use crate::source::{Snippet, Span};
use crate::value::{Number, Record};

pub const MOST_STARTS: usize = 200;
/// A start meets a total or a bound if it misses by no more than so many of its errors.
pub const SAFETY: f64 = 4.0;

/// A value for each of the model's states, also for those that a total has removed.
pub struct Start {
    terms: StartTerms,
    pub span: Span,
}

/// Each start is a map, or an expression that gives a record, a list of records or a table. The model's own
/// starting values at this time fill in the rest, and are the one start if there is no `from`.
pub fn starts(options: &Options, model: &Model, time: &Number, context: &dyn Context) -> Result<Vec<Start>> {
    let (mut starts, unset) = (Vec::new(), unset_names(options, context.blueprint(&model.choice.model)?));
    for node in options.items("from") {
        let given = match node {
            Node::Scalar(code) => {
                let records = super::rows::records(context.value(code)?);
                let given =
                    records.and_then(|records| records.iter().map(|record| from_record(record, model)).collect());
                given.map_err(|error| error.at(code.span))?
            }
            _ => vec![from_map(options::entries(node)?, &unset, model, context)?],
        };
        for given in given {
            starts.push(Start::new(&given, model, time, node.span()).map_err(|error| error.at(node.span()))?);
            if starts.len() > MOST_STARTS {
                return Err(Diagnostic::mistake(format!("the limit is {MOST_STARTS} starts")).at(node.span()));
            }
        }
    }
    if options.get("from").is_none() && !context.blueprint(&model.choice.model)?.starts.is_empty() {
        match Start::new(&[], model, time, options.span) {
            Ok(start) => starts.push(start),
            // Only a simulation cannot do without one.
            Err(error) if model.choice.timeline.is_some() => return Err(error.at(options.span)),
            Err(_) => {}
        }
    }
    Ok(starts)
}

/// The parameters of the equations that a lone run's `set` changes. Its `from` reads them unchanged, so that it can
/// start where the unchanged model rests.
fn unset_names(options: &Options, blueprint: &Blueprint) -> Vec<String> {
    let is_lone = ["each", "scenarios", "vary"].iter().all(|key| options.get(key).is_none());
    let is_open = |name: &str| blueprint.definition(name).is_some_and(|line| line.is_open());
    let is_used = |name: &str| blueprint.definitions.iter().any(|line| line.body.mentions(&|used| used == name));
    let names = options.map("set").unwrap_or_default().iter().filter_map(|(key, _)| options::name(key).ok());
    names.map(|name| name.text).filter(|name| is_lone && is_used(name) && !is_open(name)).collect()
}

fn from_record(record: &Record, model: &Model) -> Result<Vec<(String, Term)>> {
    let given = model.all_states.iter().filter_map(|(name, _)| Some((name, record.get(name)?)));
    let given: Vec<_> = given
        .map(|(name, value)| Ok((name.clone(), Term::number(value.clone().into_number()?))))
        .collect::<Result<_>>()?;
    if given.is_empty() {
        let error = Diagnostic::mistake(format!("this names no state of `{}`", model.name()));
        return Err(error.hint(format!("its fields are {}", quoted(record.names()))));
    }
    Ok(given)
}

fn from_map(
    entries: &[(Snippet, Node)],
    unset: &[String],
    model: &Model,
    context: &dyn Context,
) -> Result<Vec<(String, Term)>> {
    let blueprint = context.blueprint(&model.choice.model)?;
    let entry = |(key, value): &(Snippet, Node)| {
        let (name, code) = (options::name(key)?.text, options::scalar(value)?);
        if !blueprint.is_state(&name) {
            let error = Diagnostic::mistake(format!("`{name}` is not a state of `{}`", model.name()));
            return Err(error.suggest(&name, &blueprint.states).at(key.span));
        }
        // In the model's names a value follows the scenario. A name that both have is the report's.
        let expression = expr::parse(code)?;
        let is_foreign = |name: &str| {
            unset.iter().any(|other| other == name)
                || blueprint.is_state(name)
                || blueprint.defines(name) && context.line(name).is_some()
        };
        let follows = model.choice.timeline.is_some() && !expression.mentions(&is_foreign);
        let term = follows.then(|| context.term_of(model, &expression, &[]).ok()).flatten();
        Ok((name, term.map_or_else(|| context.number(code).map(Term::number), Ok)?))
    };
    entries.iter().map(entry).collect()
}

impl Start {
    /// Completes the given values, and checks the totals and the domain.
    fn new(given: &[(String, Term)], model: &Model, time: &Number, span: Span) -> Result<Self> {
        let terms = model.start_terms(given, &Term::number(time.clone()))?;
        let missing: Vec<&str> = model.every_state().filter(|state| !terms.contains_key(*state)).collect();
        if let Some(first) = missing.first() {
            let error = Diagnostic::mistake(format!("this start has no value for {}", quoted(&missing)));
            return Err(error.hint(format!(
                "give each state its value, as `{first}: 0` in `from` or `{first}(0) = 0` in the model"
            )));
        }
        let value = |term: &Term| model.value_of(&term.substitute(|name| terms.get(name).cloned()));
        let is_undefined = |state: &&str| value(&terms[*state]).is_none_or(|start| !start.value.is_finite());
        if let Some(state) = model.every_state().find(is_undefined) {
            return Err(Diagnostic {
                message: format!("the start of `{state}` has no finite value"),
                ..expr::undefined()
            });
        }
        if let Some(gap) = model.total_gaps().iter().filter_map(value).find(|gap| gap.value.abs() > SAFETY * gap.error)
        {
            let error =
                Diagnostic::mistake(format!("this start misses a conserved total by {}", gap.apply(Function::Abs)));
            return Err(error
                .hint("give all of its states but one, and the total will decide that")
                .coded(ErrorCode::NotAllowed));
        }
        if model.domain.iter().filter_map(value).any(|margin| margin.value < -SAFETY * margin.error) {
            return Err(Diagnostic::mistake("this start lies outside the model's domain")
                .hint("change it, or the model's inequalities")
                .coded(ErrorCode::NotAllowed));
        }
        Ok(Self { terms, span })
    }

    /// The starts of the model's `states`, as terms in its parameters.
    pub fn terms(&self, model: &Model) -> Vec<Term> {
        model.states.iter().map(|state| self.terms[state].clone()).collect()
    }

    /// Their values, with derivatives.
    pub fn values(&self, model: &Model) -> Vec<Number> {
        self.terms(model).iter().map(|term| model.value_of(term).unwrap_or(Number::UNDEFINED)).collect()
    }
}
