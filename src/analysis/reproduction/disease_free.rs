//! The model while infection is absent, and its stable equilibrium.

use std::cell::LazyCell;

use super::split;
use crate::analysis::equilibria::{self, Effort, Equilibria, Equilibrium};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Tape, Term};
use crate::model::Model;
use crate::sort::Sort;
use crate::value::Number;

const MOST_OPERATIONS: usize = 600; // The largest closed form that is built, in distinct operations.
const SAFETY: f64 = 4.0; // A factor vanishes if it is within so many of its errors, which are only of first order.

/// The terms with the infected states at zero.
pub fn without_infection(model: &Model, terms: &[Term]) -> Vec<Term> {
    let is_infected = |name: &str| model.infected.iter().any(|&state| model.states[state] == name);
    Term::substitute_all(terms, |name| is_infected(name).then(|| Term::integer(0)))
}

/// The model of the uninfected states, and the groups of them whose sizes it leaves open.
///
/// Without births nothing moves while infection is absent. The population is then taken to be
/// wholly susceptible: a state that infection drains is as large as it can be, and any other is empty.
/// So is a state that only keeps a count. Where births make up for deaths, a total is as large as it can be.
/// Where nothing limits such a size, it is what it starts at.
pub fn reduce(model: &Model) -> (Model, Vec<Vec<String>>) {
    let healthy: Vec<usize> = (0..model.states.len()).filter(|state| !model.infected.contains(state)).collect();
    let states: Vec<String> = healthy.iter().map(|&state| model.states[state].clone()).collect();
    let mut domain = without_infection(model, &model.domain);
    domain.retain(|margin| states.iter().any(|state| margin.mentions(state)));
    let removed =
        model.all_states.iter().filter(|(name, _)| !model.states.contains(name)).map(|(_, term)| term.clone());
    let mut ceilings = [without_infection(model, &removed.collect::<Vec<_>>()), domain.clone()].concat();
    let (mut open, starts) = (Vec::new(), model.start_terms(&[], &Term::integer(0)).unwrap_or_default());
    // What is still missing from a group of states whose sum is `total`.
    let mut shortfall = |group: Vec<String>, total: Term| {
        let falls =
            |ceiling: &Term, name| model.value_of(&ceiling.derivative(name)).is_some_and(|change| change.value < 0.0);
        let place = ceilings.iter().position(|ceiling| group.iter().all(|name| falls(ceiling, name)));
        place.map(|place| ceilings.remove(place)).unwrap_or_else(|| {
            if group.iter().all(|name| starts.contains_key(name)) {
                return total.substitute(|name| starts.get(name).cloned()) - total;
            }
            open.push(group);
            Term::integer(1) - total
        })
    };
    let (all_rates, drained) = (without_infection(model, &model.rates), LazyCell::new(|| split::drained(model)));
    let in_use = Term::symbols_of(&model.rates);
    let rate = |&index: &usize| {
        let (name, rate) = (&model.states[index], &all_rates[index]);
        let is_still = rate.is(0)
            || model.choice.varied.is_empty() && model.fix(std::slice::from_ref(rate), &[] as &[&str])[0].is(0);
        match () {
            _ if is_still && drained.contains(&name.as_str()) => shortfall(vec![name.clone()], Term::symbol(name)),
            _ if is_still || !in_use.contains(&name.as_str()) => -Term::symbol(name),
            _ => rate.clone(),
        }
    };
    let rates = healthy.iter().map(rate).collect();
    let mut reduced =
        Model { states, rates, domain, infected: Vec::new(), new_infections: Vec::new(), ..model.clone() };
    for total in reduced.conserved_totals().iter().filter(|total| total.is_positive()) {
        let group = total.members.iter().map(|(state, ..)| reduced.states[*state].clone()).collect();
        // The total now tends to its size, and nothing else changes there.
        reduced.rates[total.own] = &reduced.rates[total.own] + shortfall(group, total.term(&reduced));
    }
    (reduced, open)
}

/// Whether the terms stay the same at the disease-free equilibrium, whatever the size of the group.
pub fn is_free_of_size(model: &Model, reduced: &Model, group: &[String], terms: &[Term]) -> bool {
    let is_emptied = |name: &str| {
        reduced.states.iter().zip(&reduced.rates).any(|(state, rate)| state == name && *rate == -Term::symbol(name))
    };
    let plain = |terms: &[Term]| {
        Term::substitute_all(&without_infection(model, terms), |name| is_emptied(name).then(|| Term::integer(0)))
    };
    // By Euler's theorem, Σ x ∂f/∂x = k f for a function of degree k.
    let scaling: Vec<(&str, Term)> = group.iter().map(|name| (name.as_str(), Term::symbol(name))).collect();
    let has_degree = |term: &Term, degree: bool| {
        let term = plain(std::slice::from_ref(term));
        (&Term::along(&term, &scaling)[0] - Term::integer(degree.into()) * &term[0]).is_identically_zero()
    };
    let matters = |state: &String| group.contains(state) || terms.iter().any(|term| term.mentions(state));
    let mut rates = model.states.iter().zip(&model.rates).filter(|(state, _)| matters(state));
    terms.iter().all(|term| has_degree(term, false))
        && rates.all(|(state, rate)| has_degree(rate, group.contains(state)))
}

/// The equilibria that are stable, or failing that, those that are not unstable.
pub fn attracting(found: Equilibria) -> Vec<Equilibrium> {
    let is_any_stable = found.isolated.iter().any(Equilibrium::is_stable);
    let is_wanted = |one: &Equilibrium| if is_any_stable { one.is_stable() } else { one.signature.unstable == 0 };
    found.isolated.into_iter().filter(is_wanted).collect()
}

/// The states of the reduced model's stable equilibria; at least one.
pub fn stable_states(reduced: &Model) -> Result<Vec<Vec<Number>>> {
    if reduced.states.is_empty() {
        return Ok(vec![Vec::new()]);
    }
    let system = reduced.system(reduced.differentiating().as_slice())?;
    let effort = if reduced.differentiating().is_some() { Effort::Derivatives } else { Effort::Full };
    let found = equilibria::find(&system, system.nominal(), effort);
    let (has_continuum, count) = (found.continuum.is_some(), found.isolated.len());
    let states: Vec<Vec<Number>> = attracting(found).into_iter().map(|equilibrium| equilibrium.state).collect();
    match (states.is_empty(), has_continuum, count) {
        (false, ..) => Ok(states),
        (_, true, _) => Err(not_determined()),
        (_, _, 0) => Err(Diagnostic::failure("the model has no disease-free equilibrium in its domain")
            .hint("R0 is taken at one; check the `infected` line and the domain")),
        _ => Err(Diagnostic::failure("no disease-free equilibrium is stable while infection is absent")
            .hint("R0 is taken at a stable one; the `equilibria` directive lists them all")),
    }
}

pub fn not_determined() -> Diagnostic {
    Diagnostic::failure("the equations leave the disease-free state open, and R0 depends on it")
        .hint("give the size of the population, with a line such as `S + I + R = 1`, or by starting values")
}

/// The equilibrium at `state` as terms in the parameters, by solving one equation at a time for a
/// state in which one of its factors is linear. Also whether no other factor could have been chosen,
/// in which case the terms hold for all values of the parameters.
pub fn closed_form(reduced: &Model, state: &[Number]) -> Option<(Vec<Term>, bool)> {
    let names = &reduced.states;
    let still: Vec<Number> = state.iter().map(|number| Number { derivative: None, ..number.clone() }).collect();
    let vanishes = |term: &Term| {
        let value =
            Tape::new(names, &reduced.fix(std::slice::from_ref(term), &[] as &[&str])).eval_in(&still).remove(0);
        value.value.abs() <= SAFETY * value.error
    };
    let mut solution: Vec<Term> = names.iter().map(Term::symbol).collect();
    let (mut equations, mut is_unique) = (reduced.rates.clone(), true);
    while !equations.is_empty() {
        let unknowns_in = |term: &Term| names.iter().filter(|name| term.mentions(name)).count();
        let mut order: Vec<usize> = (0..equations.len()).collect();
        order.order_by_key(|&index| unknowns_in(&equations[index]));
        let (index, name, value, has_choice) = order.into_iter().find_map(|index| {
            let factors: Vec<Term> =
                equations[index].factors()?.into_iter().filter(|factor| unknowns_in(factor) > 0).collect();
            let factor = factors.iter().find(|factor| vanishes(factor))?;
            names.iter().filter(|name| factor.mentions(name)).find_map(|name| {
                let [constant, linear] = <[Term; 2]>::try_from(factor.numerator_coefficients(name)?).ok()?;
                (!vanishes(&linear)).then(|| {
                    (index, name, (-constant / &linear).simplified(), factors.len() > 1 || unknowns_in(&linear) > 0)
                })
            })
        })?;
        is_unique &= !has_choice;
        equations.remove(index);
        for term in equations.iter_mut().chain(&mut solution).filter(|term| term.mentions(name)) {
            *term = term.substitute(|symbol| (symbol == name).then(|| value.clone())).simplified();
        }
        if Term::size(&solution) > MOST_OPERATIONS {
            return None;
        }
    }
    Some((solution, is_unique))
}
