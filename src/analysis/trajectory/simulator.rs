//! An initial-value problem, compiled.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::probe::{Tangents, Variables};
use super::pulses::{self, Gauge};
use super::run::{Role, integrate};
use super::sliding::{self, Slide};
use super::switches::{self, Switch};
use super::{Course, Halt, InitialValueProblem, Solution, TOLERANCES, Trajectory, errors, roots};
use crate::diagnostic::Result;
use crate::expr::{Tape, Term, blurred};
use crate::model::{Event, Model, TIME, Trigger};
use crate::numerics::ode::RightHandSide;
use crate::value::Number;

const HALT_ERROR: f64 = 1e-9; // The least relative error of a solution's end, as stalls are judged no finer.

pub struct Simulator {
    pub(super) equations: Equations,
    /// Whether each state's rate is the term 0, so that only events change it.
    pub(super) is_constant: Vec<bool>,
    pub(super) start: Arc<Tangents>,
    pub(super) events: Vec<Action>,
    /// For each event, its first time and its period; zero where it has none.
    pub(super) moments: Arc<Tangents>,
    /// The conditions of the events in `triggered`, and then those that are only watched.
    pub(super) conditions: Arc<Tangents>,
    pub(super) triggered: Vec<usize>,
    /// Whether the level of each switch stands in one of those.
    pub(super) is_in_condition: Vec<bool>,
    pub(super) domain: Arc<Tangents>,
    /// The rates as they are written, without the roots extended below zero.
    pub(super) strict_rates: Tape,
    pub(super) plain: Arc<Regime>,
    sliding: Mutex<FxHashMap<Vec<Slide>, Arc<Regime>>>,
}

/// The terms from which a regime is compiled. They are smooth, as each switch in them is held at its level.
pub struct Equations {
    pub variables: Variables,
    pub rates: Vec<Term>,
    pub quantities: Vec<Term>,
    pub switches: Vec<Switch>,
    pub gauges: Vec<Gauge>,
    /// What stands under a root in the rates.
    pub radicands: Vec<Term>,
}

/// The equations in force while the solution slides along certain switches, or along none.
pub struct Regime {
    /// Of the states, and then of their derivatives by each parameter.
    pub rates: Arc<RightHandSide>,
    pub quantities: Arc<Tangents>,
    /// The switches' arguments, the gauges, the radicands, and two terms for each slide that are positive while it lasts.
    pub watched: Arc<Tangents>,
}

pub struct Action {
    pub trigger: Trigger<()>,
    pub states: Vec<usize>,
    pub values: Arc<Tangents>,
}

impl Simulator {
    /// The `free` names get their values at each run, and derivatives are taken by the first `differentiated` of them.
    pub fn new(problem: &InitialValueProblem, free: &[String], differentiated: usize) -> Result<Self> {
        let (model, events) = (Model { events: Vec::new(), ..problem.model.clone() }, &problem.model.events);
        let time = if model.has_time() { TIME } else { "#time" };
        let system = model.system(&free.iter().map(String::as_str).chain([time]).collect::<Vec<_>>())?;
        let is_constant: Vec<bool> = system.rate_terms.iter().map(|rate| rate.is(0)).collect();
        let moving = model.states.iter().zip(&is_constant).filter(|(_, is_constant)| !**is_constant);
        let moving = moving.map(|(name, _)| name.as_str()).chain([time]).collect();

        let condition = |(index, event): (usize, &Event)| match &event.trigger {
            Trigger::When(condition) => Some((index, condition.clone())),
            _ => None,
        };
        let (triggered, conditions): (Vec<usize>, Vec<Term>) = events.iter().enumerate().filter_map(condition).unzip();
        let others = system.fix(&[problem.quantities, &conditions, problem.conditions].concat());
        let (mut frozen, switches) =
            switches::freeze(&[&system.rate_terms[..], &others].concat(), &moving, &model.states);
        let arguments: Vec<Term> = switches.iter().map(|switch| switch.argument.clone()).collect();
        let gauges = pulses::gauges(&[&frozen[..], &arguments].concat(), &moving);
        let mut quantities = frozen.split_off(model.states.len());
        let conditions = quantities.split_off(problem.quantities.len());
        let (rates, radicands) = roots::extended(&frozen, &moving);

        let tested: FxHashSet<&str> = Term::symbols_of(&conditions).into_iter().collect();
        let levels: Vec<String> = (0..switches.len()).map(switches::level_name).collect();
        let is_in_condition = levels.iter().map(|level| tested.contains(level.as_str())).collect();
        let parameters = free.iter().cloned().chain(levels).collect();
        let variables = Variables::new(&model.states, time, parameters, differentiated);
        let compile = |terms: &[Term]| variables.tangents(&system.fix(terms));
        let action = |event: &Event| {
            let place = |name: &String| model.states.iter().position(|state| state == name).unwrap_or_default();
            let (states, values): (_, Vec<Term>) =
                event.changes.iter().map(|(name, value)| (place(name), value.clone())).unzip();
            let trigger = match event.trigger {
                Trigger::When(_) => Trigger::When(()),
                Trigger::Every { .. } => Trigger::Every { period: (), first: () },
                Trigger::At(_) => Trigger::At(()),
            };
            Action { trigger, states, values: compile(&values) }
        };
        let moments = |event: &Event| match &event.trigger {
            Trigger::When(_) => [Term::integer(0), Term::integer(0)],
            Trigger::Every { period, first } => [first.clone(), period.clone()],
            Trigger::At(time) => [time.clone(), Term::integer(0)],
        };
        let (start, moments) = (compile(problem.start), compile(&events.iter().flat_map(moments).collect::<Vec<_>>()));
        let (events, conditions) = (events.iter().map(action).collect(), variables.tangents(&conditions));
        let domain = variables.tangents(&[&system.domain_terms[..], &system.limit_terms].concat());
        let strict_rates = variables.tape(if radicands.is_empty() { &[] } else { &frozen });
        let equations = Equations { variables, rates, quantities, switches, gauges, radicands };
        let (plain, sliding) = (equations.regime(&[]), Mutex::default());
        Ok(Self {
            equations,
            is_constant,
            start,
            events,
            moments,
            conditions,
            triggered,
            is_in_condition,
            domain,
            strict_rates,
            plain,
            sliding,
        })
    }

    /// One run, whose error in each step is about this share of each state.
    pub fn run(&self, parameters: &[f64], course: &Course, tolerance: f64) -> Result<Solution, Halt> {
        match integrate(self, parameters, course, tolerance, Role::Alone) {
            (solution, None) => Ok(solution),
            (_, Some(halt)) => Err(halt),
        }
    }

    /// Two runs. The numbers carry their derivatives by the first parameter, if there are any.
    pub fn checked(&self, parameters: &[Number], course: &Course) -> Result<Trajectory, Halt> {
        let (values, moved): (Vec<f64>, Vec<f64>) = parameters.iter().map(|it| (it.value, blurred(it))).unzip();
        let ((fine, halt), (coarse, other_halt)) = rayon::join(
            || integrate(self, &values, course, TOLERANCES[0], Role::Fine),
            || integrate(self, &moved, &Course { curves: &[], ..*course }, TOLERANCES[1], Role::Check),
        );
        let Some(halt) = halt else { return Ok(errors::compare(course, fine, &coarse, other_halt.is_some())) };
        let error = |other: Halt| (other.time - halt.time).abs() + HALT_ERROR * halt.time.abs();
        Err(Halt { error: other_halt.map_or(f64::INFINITY, error), ..halt })
    }

    pub(super) fn regime(&self, slides: &[Slide]) -> Arc<Regime> {
        if slides.is_empty() {
            return self.plain.clone();
        }
        let mut known = self.sliding.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(slides.to_vec()).or_insert_with(|| self.equations.regime(slides)).clone()
    }
}

impl Equations {
    fn regime(&self, slides: &[Slide]) -> Arc<Regime> {
        let Variables { states, time, parameters, directions, .. } = &self.variables;
        let terms = [&self.rates[..], &self.quantities].concat();
        let mut rates = slides.iter().fold(terms, |terms, slide| sliding::blend(self, slide, &terms));
        let guards = rates.split_off(states.len() + self.quantities.len());
        let quantities = rates.split_off(states.len());

        // The derivative s = ∂y/∂p follows the variational equation s′ = (∂f/∂y) s + ∂f/∂p.
        let mut names = states.clone();
        for parameter in &parameters[..*directions] {
            let own: Vec<String> = states.iter().map(|state| format!("{state}#by#{parameter}")).collect();
            let moving = states.iter().map(String::as_str).zip(own.iter().map(Term::symbol));
            let direction: Vec<_> = moving.chain([(parameter.as_str(), Term::integer(1))]).collect();
            rates.extend(Term::along(&rates[..states.len()], &direction));
            names.extend(own);
        }
        names.extend([time].into_iter().chain(parameters).cloned());

        let arguments = self.switches.iter().map(|switch| &switch.argument);
        let watched =
            arguments.chain(self.gauges.iter().map(|gauge| &gauge.term)).chain(&self.radicands).chain(&guards);
        Arc::new(Regime {
            rates: RightHandSide::new(&names, &rates),
            quantities: self.variables.tangents(&quantities),
            watched: self.variables.tangents(&watched.cloned().collect::<Vec<_>>()),
        })
    }

    /// Where the gauges, the radicands and the slides' guards begin among the watched terms.
    pub fn first_gauge(&self) -> usize {
        self.switches.len()
    }

    pub fn first_radicand(&self) -> usize {
        self.first_gauge() + self.gauges.len()
    }

    pub fn first_guard(&self) -> usize {
        self.first_radicand() + self.radicands.len()
    }
}
