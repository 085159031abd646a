//! Turns a blueprint into a model.

use super::resolve::{Resolver, Surroundings};
use super::{Blueprint, Choice, Event, Model, NUDGE, Parameter, TIME};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Comparison, Expr, ExprKind, Scope, Term};
use crate::source::Span;
use crate::value::Number;

/// The most distinct operations in a model's rates, with definitions written out.
const MOST_OPERATIONS: usize = 50_000;

impl Model {
    pub fn new(blueprint: &Blueprint, choice: &Choice, surroundings: &dyn Surroundings) -> Result<Self> {
        check_choice(blueprint, choice, surroundings)?;
        let mut resolver = Resolver::new(blueprint, choice, surroundings);
        let states = &blueprint.states;
        let rates = states.iter().map(|state| resolver.name(&format!("{state}'"), blueprint.name.span));
        let rates = rates.collect::<Result<Vec<Term>>>()?;
        if Term::size(&rates) > MOST_OPERATIONS {
            let message = format!("written out, this model passes the limit of {MOST_OPERATIONS} operations");
            return Err(Diagnostic::mistake(message).hint("use fewer functions of functions").at(blueprint.name.span));
        }
        let place = |name: &str| states.iter().position(|state| state == name).unwrap_or_default();
        let mut model = Model {
            choice: choice.clone(),
            rates: Term::without_removable_singularities(&rates),
            all_states: states.iter().map(|state| (state.clone(), Term::symbol(state))).collect(),
            infected: blueprint.infected.iter().map(|name| place(&name.text)).collect(),
            ..Model::default()
        };
        for line in &blueprint.new_infections {
            model.new_infections.push((place(&line.name.text), resolver.lower(&line.body)?));
        }
        let mut limit_spans = Vec::new();
        for inequality in &blueprint.inequalities {
            for margin in margins(inequality, &mut resolver)? {
                if margin.symbols().iter().any(|symbol| blueprint.is_state(symbol)) {
                    model.domain.push(margin);
                } else {
                    model.limits.push(margin);
                    limit_spans.push(inequality.span);
                }
            }
        }
        let mut totals = Vec::new();
        for equation in &blueprint.totals {
            totals.extend(margins(equation, &mut resolver)?.into_iter().map(|gap| (gap, equation.span)));
        }
        totals.retain(|_| !choice.keeps_totals);
        for start in &blueprint.starts {
            model.starts.push((start.name.text.clone(), resolver.lower_start(&start.body)?));
        }
        let timeline = choice.timeline.as_ref();
        for event in timeline.iter().flat_map(|timeline| &timeline.schedule).chain(&blueprint.events) {
            model.events.push(event.lower(&mut resolver)?);
        }
        // A mistake in one of these is reported where it is used.
        let observed = timeline.iter().flat_map(|timeline| &timeline.observed);
        let observed: Vec<Term> = observed.filter_map(|observed| resolver.lower(observed).ok()).collect();
        for varied in &choice.varied {
            resolver.name(&varied.text, varied.span)?;
        }
        model.states = states.iter().chain(resolver.held.iter().map(|(state, _)| state)).cloned().collect();
        model.rates.resize(model.states.len(), Term::integer(0));
        model.starts.extend(resolver.held);
        model.parameters = resolver.parameters;
        model.check_limits(&limit_spans)?;
        model.check_periods()?;
        let given = choice.start.iter().map(|(_, value)| Term::number(value.clone()));
        let further = totals.iter().map(|(gap, _)| gap.clone()).chain(given).chain(observed);
        let mut further = model.expose_slopes(further.collect()).into_iter();
        for ((_, span), gap) in totals.iter().zip(&mut further) {
            model.eliminate(&gap).map_err(|error| error.at(*span))?;
        }
        let given: Vec<(String, Term)> = choice.start.iter().map(|(state, _)| state.clone()).zip(further).collect();
        if timeline.is_none() && !(given.is_empty() && model.starts.is_empty()) {
            let place = blueprint.starts.first().map_or(blueprint.name.span, |first| first.name.span);
            let starts = model.start_terms(&given, &Term::integer(0)).map_err(|error| error.at(place))?;
            if model.events.is_empty() && !model.is_forced() && !choice.keeps_totals {
                model.eliminate_by_starts(&starts);
            }
        }
        Ok(model)
    }

    /// An expression in the model's names as a term in its states and parameters. The `reserved`
    /// names stay symbols, unless the model defines them.
    pub fn term(
        &self,
        expression: &Expr,
        reserved: &[&str],
        blueprint: &Blueprint,
        surroundings: &dyn Surroundings,
    ) -> Result<Term> {
        let mut resolver = Resolver::new(blueprint, &self.choice, surroundings);
        resolver.reserved = reserved.iter().filter(|name| !blueprint.defines(name)).map(ToString::to_string).collect();
        let term = resolver.lower(expression)?;
        let term = Term::without_removable_singularities(&[term]).remove(0);
        let known = |name: &str| {
            let parameter = resolver.parameters.iter().find(|parameter| parameter.name == name)?;
            match self.parameter(name) {
                Some(_) if self.is_varied(name) => None,
                Some(_) => Some(Term::symbol(name) + nudged(&parameter.value)),
                None => Some(parameter.as_constant()),
            }
        };
        let term = term.substitute(|name| known(name).or_else(|| self.state_term(name)));
        if self.differentiating().is_some() {
            return Ok(Term::rewrite(&[term], |part| part.as_number().and_then(exposed)).remove(0));
        } else if !term.mentions(NUDGE) {
            return Ok(term);
        }
        Ok(term.substitute(|name| (name == NUDGE).then(|| Term::integer(0))))
    }

    /// Adds a state that is constant but for the first events, which give it these values.
    pub fn hold(&mut self, state: &str, values: &[Number]) {
        self.states.push(state.into());
        self.rates.push(Term::integer(0));
        let is_differentiated = self.differentiating().is_some();
        for (event, value) in self.events.iter_mut().zip(values) {
            let term = exposed(value).filter(|_| is_differentiated).unwrap_or_else(|| Term::number(value.clone()));
            event.changes.push((state.into(), term));
        }
    }

    pub fn state_term(&self, name: &str) -> Option<Term> {
        self.all_states.iter().find(|(state, _)| state == name).map(|(_, term)| term.clone())
    }

    fn is_varied(&self, name: &str) -> bool {
        self.choice.varied.iter().any(|varied| varied.text == name)
    }

    /// Applies a change to every term of the model but the starting values.
    pub(super) fn change_terms(&mut self, change: impl FnOnce(&[Term]) -> Vec<Term>) {
        let plain = self.rates.iter_mut().chain(&mut self.domain).chain(&mut self.limits);
        let places: Vec<&mut Term> = plain
            .chain(self.all_states.iter_mut().map(|(_, term)| term))
            .chain(self.new_infections.iter_mut().map(|(_, term)| term))
            .chain(self.events.iter_mut().flat_map(Event::terms_mut))
            .collect();
        let changed = change(&places.iter().map(|term| (**term).clone()).collect::<Vec<_>>());
        places.into_iter().zip(changed).for_each(|(place, term)| *place = term);
    }

    /// Writes each value v with a slope s as v + s·ε, so that one parameter ε carries them all.
    /// Returns the further terms, changed likewise.
    fn expose_slopes(&mut self, further: Vec<Term>) -> Vec<Term> {
        let moves = |known: &&Parameter| known.value.derivative.is_some() && !self.is_varied(&known.name);
        let with_slope = |known: &Parameter| (known.name.clone(), Term::symbol(&known.name) + nudged(&known.value));
        let moving: Vec<(String, Term)> = self.parameters.iter().filter(moves).map(with_slope).collect();
        self.parameters.iter_mut().for_each(|parameter| parameter.value.derivative = None);
        let mut is_moving = !moving.is_empty();
        let mut expose = |terms: &[Term]| {
            let terms = Term::rewrite(terms, |part| part.as_number().and_then(exposed).inspect(|_| is_moving = true));
            let moved = |name: &str| Some(moving.iter().find(|pair| pair.0 == name)?.1.clone());
            if moving.is_empty() { terms } else { Term::substitute_all(&terms, moved) }
        };
        self.change_terms(&mut expose);
        let (states, starts): (Vec<String>, Vec<Term>) = std::mem::take(&mut self.starts).into_iter().unzip();
        self.starts = states.into_iter().zip(expose(&starts)).collect();
        let further = expose(&further);
        if is_moving {
            self.parameters.push(Parameter { name: NUDGE.into(), value: 0.into(), formula: None });
        }
        further
    }

    fn check_limits(&self, spans: &[Span]) -> Result<()> {
        let varied: Vec<&str> = self.choice.varied.iter().map(|name| name.text.as_str()).collect();
        for ((limit, margin), span) in self.limits.iter().zip(self.fix(&self.limits, &varied)).zip(spans) {
            if margin.as_number().is_some_and(|margin| margin.value < -margin.error) {
                let values = limit.symbols().into_iter().filter_map(|name| self.parameter(name));
                let values: Vec<String> = values.map(|known| format!("{} = {}", known.name, known.value)).collect();
                let hint = format!("here {}; change a value or the limit", values.join(", "));
                return Err(Diagnostic::failure("the parameters break this limit").hint(hint).at(*span));
            }
        }
        Ok(())
    }
}

/// v + s·ε for a number that has a slope s.
fn exposed(number: &Number) -> Option<Term> {
    number.derivative.is_some().then(|| Term::number(Number { derivative: None, ..number.clone() }) + nudged(number))
}

/// s·ε for a number with the slope s.
fn nudged(number: &Number) -> Term {
    match number.derivative.as_deref() {
        None => Term::integer(0),
        Some(&(1.0, 0.0)) => Term::symbol(NUDGE),
        Some(&(slope, error)) => Term::number(Number::estimate(slope, error)) * Term::symbol(NUDGE),
    }
}

/// For each link of a chain of comparisons, the greater side minus the lesser.
fn margins(chain: &Expr, resolver: &mut Resolver) -> Result<Vec<Term>> {
    let ExprKind::Compare(first, rest) = &chain.kind else { return Ok(Vec::new()) };
    let mut left = resolver.lower(first)?;
    let link = |(comparison, right): &(Comparison, Expr)| {
        let right = resolver.lower(right)?;
        let left = std::mem::replace(&mut left, right.clone());
        Ok(if matches!(comparison, Comparison::Less | Comparison::AtMost) { right - left } else { left - right })
    };
    rest.iter().map(link).collect()
}

/// What is set or varied must be a value that the model can see.
fn check_choice(blueprint: &Blueprint, choice: &Choice, surroundings: &dyn Surroundings) -> Result<()> {
    for name in choice.set.iter().map(|set| &set.name).chain(&choice.varied) {
        let text = name.text.as_str();
        if blueprint.is_state(text.trim_end_matches('\'')) {
            let error = Diagnostic::mistake(format!("`{text}` is a state, not a parameter"));
            let start =
                format!("to change its start, write `{text}(0) = {text}_0` and `{text}_0 = 1`, and change `{text}_0`");
            return Err(error
                .hint("only a name given a value, as in `k = 0.3`, can be set or varied")
                .hint(start)
                .at(name.span));
        }
        let Some(line) = blueprint.definition(text).or_else(|| surroundings.definition(text)) else {
            let own = blueprint.names().filter(|name| !blueprint.is_state(name)).map(str::to_string);
            let error = match text {
                TIME => Diagnostic::mistake("time cannot be set or varied").hint("use `simulate` for a forced model"),
                _ => surroundings.unknown(text, own.collect()),
            };
            return Err(error.at(name.span));
        };
        line.arguments_for(None).map_err(|error| error.at(name.span))?;
    }
    Ok(())
}
