//! Events without delay.
//!
//! foldout's events at one time act in the order typed, each on the values that the one before has left, and none
//! acts at the start. Where SBML asks for something else and it could matter, further lines bring that about.

use rustc_hash::FxHashSet;

use super::math::Scope;
use super::quantities::{Law, Quantity, Translation};
use super::xml::Element;
use crate::diagnostic::Result;
use crate::expr::{Comparison, Operator};
use crate::import::draft::{Line, Statement};
use crate::import::formula::Formula;
use crate::import::refusal;
use crate::model::TIME;
use crate::sort::Sort;

/// They are compared in pairs.
const MOST_EVENTS: usize = 1000;
/// The most uses of names that are followed to find what the events depend on.
const MOST_USES: usize = 5_000_000;

type NameSet = FxHashSet<String>;

pub struct Event<'a> {
    element: Element<'a>,
    condition: Formula,
    /// Places of quantities, with their new values.
    changes: Vec<(usize, Formula)>,
    priority: Option<Formula>,
    /// Whether it acts at the start if its condition holds there.
    acts_at_start: bool,
    /// Whether it still acts if an earlier event at the same time has made its condition false.
    is_persistent: bool,
    /// Whether its values are those from before all events at that time.
    reads_when_triggered: bool,
}

/// What an event has to do with the others.
struct Footprint {
    /// The one time at which it can be triggered, if that is plain.
    time: Option<f64>,
    writes: NameSet,
    in_condition: NameSet,
    in_values: Vec<NameSet>,
}

impl Event<'_> {
    pub fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        self.changes.iter_mut().map(|(_, value)| value).chain([&mut self.condition])
    }
}

impl Footprint {
    fn may_coincide(&self, other: &Self) -> bool {
        self.time.zip(other.time).is_none_or(|(own, other)| own == other)
    }

    fn disturbs(&self, other: &Self) -> bool {
        let mut touched = other.in_values.iter().chain([&other.writes, &other.in_condition]);
        self.may_coincide(other) && touched.any(|names| !self.writes.is_disjoint(names))
    }
}

impl<'a> Translation<'a> {
    pub fn read_events(&mut self) -> Result<Vec<Event<'a>>> {
        let mut events = Vec::new();
        for element in self.model.list("listOfEvents") {
            let mut math = |name| element.child(name).map_or(Ok(None), |child| self.reader.math(child, Scope::Model));
            let (condition, delay, priority) = (math("trigger")?, math("delay")?, math("priority")?);
            let Some((trigger, condition)) = element.child("trigger").zip(condition) else { continue };
            let changes = self.read_changes(element)?;
            if changes.is_empty() {
                continue;
            } else if delay.is_some_and(|delay| delay.literal() != Some(0.0)) {
                return Err(refusal("events with a delay", element.child("delay").unwrap_or(element).span()));
            } else if events.len() == MOST_EVENTS {
                return Err(element.error(format!("this model passes the limit of {MOST_EVENTS} events")));
            }
            events.push(Event {
                element,
                condition: condition.into_condition(),
                changes,
                priority,
                acts_at_start: !trigger.flag("initialValue", true)?,
                is_persistent: trigger.flag("persistent", true)?,
                reads_when_triggered: element.flag("useValuesFromTriggerTime", true)?,
            });
        }
        Ok(events)
    }

    fn read_changes(&mut self, event: Element) -> Result<Vec<(usize, Formula)>> {
        let mut changes = Vec::new();
        for assignment in event.list("listOfEventAssignments") {
            let Some(value) = self.reader.math(assignment, Scope::Model)? else { continue };
            let place = self.named_by(assignment, "variable", None)?;
            let target = &mut self.quantities[place];
            if matches!(target.law, Law::Assigned(_)) {
                return Err(assignment.error(format!("an event changes `{}`, which a rule assigns", target.name)));
            }
            target.is_stepped = true;
            changes.push((place, value));
        }
        Ok(changes)
    }

    pub fn event_lines(&mut self, mut events: Vec<Event<'a>>) -> Result<Vec<Line>> {
        let rank = |event: &Event| event.priority.as_ref().and_then(Formula::literal).unwrap_or(f64::NEG_INFINITY);
        events.order_by(|a, b| rank(b).total_cmp(&rank(a)));
        let mut uses = 0;
        let footprints = events.iter().map(|event| self.footprint(event, &mut uses)).collect::<Result<Vec<_>>>()?;
        check_priorities(&events, &footprints)?;
        let (mut first_lines, mut lines, mut started) = (Vec::new(), Vec::new(), None);
        for (index, mut event) in events.into_iter().enumerate() {
            let (own, span) = (&footprints[index], event.element.span());
            let is_changed_before = |names: &NameSet| {
                footprints[..index]
                    .iter()
                    .any(|earlier| earlier.may_coincide(own) && !earlier.writes.is_disjoint(names))
            };
            let mut trigger = with_sides(event.condition.clone());
            if event.acts_at_start && own.time.is_none_or(|time| time <= 0.0) {
                let flag = started.get_or_insert_with(|| self.start_flag(event.element, &mut first_lines));
                trigger = trigger
                    .binary(Operator::And, Formula::name(&*flag).compare(Comparison::Greater, Formula::whole(0)));
            }
            let mut saved = Vec::new();
            for ((place, value), reads) in event.changes.iter_mut().zip(&own.in_values) {
                if event.reads_when_triggered && is_changed_before(reads) {
                    let name = self.reader.names.coin(&format!("{}_next", self.quantities[*place].name));
                    self.add_stepped(&name, event.element, "holds a new value while other events act");
                    saved.push((name.clone(), std::mem::replace(value, Formula::Name(name))));
                }
            }
            if !saved.is_empty() {
                let line = Line::new(Statement::When(trigger.clone(), saved), span);
                first_lines.push(line.commented("read before any event at that time acts"));
            }
            let mut changes = self.changes_of_states(&event, own, &mut uses)?;
            if !event.is_persistent && is_changed_before(&own.in_condition) {
                self.reader.budget.start_formula();
                for (name, value) in &mut changes {
                    let still_holds = self.reader.budget.copy(&event.condition).map_err(|error| error.at(span))?;
                    *value = still_holds.choose(value.clone(), Formula::name(&*name));
                }
            }
            let title = event.element.attribute("name").or(event.element.attribute("id"));
            lines.push(Line::new(Statement::When(trigger, changes), span).commented(title.unwrap_or_default()));
        }
        Ok([first_lines, lines].concat())
    }

    fn add_stepped(&mut self, name: &str, element: Element<'a>, comment: &str) {
        let quantity = Quantity::new(name.to_string(), element, Some(Formula::whole(0))).described(comment.into());
        self.add(Quantity { is_stepped: true, ..quantity });
    }

    /// A parameter that goes from 0 to 1 at the start, so that a condition with it can become true there.
    fn start_flag(&mut self, event: Element<'a>, lines: &mut Vec<Line>) -> String {
        let name = self.reader.names.coin("started");
        self.add_stepped(&name, event, "lets an event act at the start");
        let line = Line::new(Statement::AtStart(vec![(name.clone(), Formula::whole(1))]), event.span());
        lines.push(line.commented("once, at the start"));
        name
    }

    /// A new concentration is a new amount in the compartment as it was, and a new size keeps the amounts in it.
    fn changes_of_states(
        &mut self,
        event: &Event,
        footprint: &Footprint,
        uses: &mut usize,
    ) -> Result<Vec<(String, Formula)>> {
        let mut changes: Vec<(String, Formula)> = Vec::new();
        for (place, value) in &event.changes {
            let target = &self.quantities[*place];
            changes.push(match target.amount.as_ref().zip(target.compartment.as_ref()) {
                Some((amount, size)) => (amount.clone(), value.clone() * Formula::name(size)),
                None => (target.name.clone(), value.clone()),
            });
        }
        for species in self.quantities.iter().filter(|quantity| matches!(quantity.law, Law::Rate(_))) {
            let Some(size) = &species.compartment else { continue };
            let Some((_, new_size)) = changes.iter().find(|(name, _)| name == size) else {
                if let Some(rule) = self.definition(size)
                    && !self.reads(rule, uses)?.is_disjoint(&footprint.writes)
                {
                    let feature = "events that resize a compartment through its rule, with a rate rule for a concentration in it,";
                    return Err(refusal(feature, event.element.span()));
                }
                continue;
            };
            self.reader.budget.start_formula();
            let new_size = self.reader.budget.copy(new_size).map_err(|error| error.at(event.element.span()))?;
            let assigned = changes.iter().position(|(name, _)| *name == species.name);
            let before = assigned.map_or(Formula::name(&species.name), |index| changes.remove(index).1);
            changes.push((species.name.clone(), before * Formula::name(size) / new_size));
        }
        Ok(changes)
    }

    fn footprint(&self, event: &Event, uses: &mut usize) -> Result<Footprint> {
        let targets = event.changes.iter().map(|(place, _)| &self.quantities[*place]);
        let mut writes: NameSet =
            targets.map(|target| target.amount.as_ref().unwrap_or(&target.name).clone()).collect();
        let is_diluted = |it: &&Quantity| it.compartment.as_ref().is_some_and(|size| writes.contains(size));
        let diluted: Vec<String> = self.quantities.iter().filter(is_diluted).map(|it| it.name.clone()).collect();
        writes.extend(diluted);
        Ok(Footprint {
            time: moment(&event.condition),
            writes,
            in_condition: self.reads(&event.condition, uses)?,
            in_values: event.changes.iter().map(|(_, value)| self.reads(value, uses)).collect::<Result<_>>()?,
        })
    }

    /// The names that a formula uses, itself or through definitions.
    fn reads(&self, formula: &Formula, uses: &mut usize) -> Result<NameSet> {
        let (mut names, mut waiting) = (NameSet::default(), vec![formula]);
        while let Some(formula) = waiting.pop() {
            let new = formula.names().inspect(|_| *uses += 1).filter(|name| names.insert(name.to_string()));
            waiting.extend(new.filter_map(|name| self.definition(name)));
        }
        if *uses > MOST_USES {
            return Err(self
                .model
                .error(format!("the events of this model pass the limit of {MOST_USES} uses of names")));
        }
        Ok(names)
    }
}

/// Priorities give the order of the lines, which serves if they are numbers and leave nothing to chance.
fn check_priorities(events: &[Event], footprints: &[Footprint]) -> Result<()> {
    for (index, (event, own)) in events.iter().zip(footprints).enumerate() {
        let Some(priority) = &event.priority else { continue };
        let mut others =
            events.iter().zip(footprints).enumerate().filter(|(at, _)| *at != index).map(|(_, other)| other);
        let is_open = |other: &Event| match &other.priority {
            Some(other) => other.literal().zip(priority.literal()).is_none_or(|(other, own)| other == own),
            None => false,
        };
        let switches_it = |earlier: &&Footprint| !earlier.writes.is_disjoint(&own.in_condition);
        let feature = match others.find(|(other, theirs)| is_open(other) && own.disturbs(theirs)) {
            Some((other, _))
                if other.priority.as_ref().and_then(Formula::literal).and(priority.literal()).is_some() =>
            {
                "events of equal priority, whose order is left to chance,"
            }
            Some(_) => "event priorities that are formulas",
            None if event.is_persistent && footprints[..index].iter().filter(switches_it).count() > 1 => {
                "events that others of higher priority can trigger again before they act"
            }
            None => continue,
        };
        return Err(refusal(feature, event.element.span()));
    }
    Ok(())
}

/// The number in `t >= 5`, `5 < t` or `t == 5`.
fn moment(condition: &Formula) -> Option<f64> {
    use Comparison::*;
    let time = Formula::name(TIME);
    match condition {
        Formula::Compare(Greater | AtLeast | Equal, left, right) if **left == time => right.literal(),
        Formula::Compare(Less | AtMost | Equal, left, right) if **right == time => left.literal(),
        _ => None,
    }
}

/// `when` takes no bare equality, as one typed by hand is mostly a slip.
fn with_sides(condition: Formula) -> Formula {
    let Formula::Compare(Comparison::Equal, left, right) = condition else { return condition };
    Formula::Compare(Comparison::AtLeast, left.clone(), right.clone())
        .binary(Operator::And, Formula::Compare(Comparison::AtMost, left, right))
}
