//! Which equations belong together, and which of a manuscript's definitions apply to them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Definition, Equation, Facts, NEAR, Origin, Rate, Role};
use super::manuscript::{Position, Setting};
use super::symbol::{Indices, Symbol};
use super::syntax::Syntax;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::TIME;

/// Displays with no more prose between them than "and" or "while" are one system, even if not coupled.
const ADJOINING: usize = 24;
/// The most states in all systems together.
const MOST_STATES: usize = 5000;

/// One equation, or one member of a family of them.
pub struct Member<'a> {
    pub rate: &'a Rate,
    pub state: Symbol,
    pub order: usize,
    pub indices: Indices,
}

pub struct System<'a> {
    pub members: Vec<Member<'a>>,
    /// The index of the member for each state's key.
    pub states: FxHashMap<String, usize>,
    /// The first reason why it cannot be imported.
    pub fault: Option<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The independent variable, where a derivative names it.
    pub by: Option<String>,
    pub first: Origin,
    pub displays: Vec<Position>,
    pub size: usize,
    /// The part of the manuscript that is about it rather than another system, as offsets in the prose.
    pub stretch: std::ops::Range<usize>,
    /// The keys of the symbols in its equations; None if some could not be read.
    mentions: Option<FxHashSet<String>>,
}

/// The systems in their order. Of equations that only follow from a system, there is a warning.
pub fn find<'a>(facts: &'a Facts, warnings: &mut Vec<Diagnostic>) -> Result<Vec<System<'a>>> {
    let by = |rate: &'a Rate| rate.derivative.as_ref().and_then(|derivative| derivative.by.as_deref());
    let mut rates: Vec<&Rate> = facts.rates.iter().collect();
    // Derivatives in running text, and those by a parameter, are remarks on a system where there is one.
    let preferences: [&dyn Fn(&&'a Rate) -> bool; 2] =
        [&|rate| by(rate).is_none_or(|by| ["t", "tau", "T", "s"].contains(&by)), &|rate| {
            rate.origin.setting == Setting::Display
        }];
    for is_preferred in preferences {
        if rates.iter().any(is_preferred) {
            rates.retain(is_preferred);
        }
    }
    let (mut systems, mut states) = (Vec::<System>::new(), 0);
    for display in rates.chunk_by(|left, right| left.origin.position == right.origin.position) {
        let block = System::of_display(facts, display, &mut states)?;
        match systems.last_mut() {
            Some(last) if last.goes_on_with(&block, facts) => last.append(block),
            _ => systems.push(block),
        }
    }
    let mut kept: Vec<System> = Vec::new();
    for mut system in systems {
        if kept.iter().any(|earlier| system.follows_from(earlier, facts)) {
            let message = "this is taken to follow from the system above, and is left out";
            warnings.push(Diagnostic::warning(message).at(system.first.span));
            continue;
        }
        let Position { section, offset } = system.first.position;
        // A lone equation does not end what is said of a system.
        for earlier in kept.iter_mut().filter(|earlier| earlier.size == 1 || system.size > 1) {
            let boundary = if earlier.last().section == section { offset } else { section };
            earlier.stretch.end = earlier.stretch.end.min(boundary);
            if earlier.size > 1 || system.size == 1 {
                system.stretch.start = boundary;
            }
        }
        kept.push(system);
    }
    Ok(kept)
}

impl<'a> System<'a> {
    fn of_display(facts: &Facts, rates: &[&'a Rate], count: &mut usize) -> Result<Self> {
        let (members, states, fault, warnings, by) = Default::default();
        let (first, size, mentions) = (rates[0].origin, rates.len(), Some(FxHashSet::default()));
        let mut system = Self {
            members,
            states,
            fault,
            warnings,
            by,
            first,
            displays: vec![first.position],
            size,
            stretch: 0..usize::MAX,
            mentions,
        };
        for rate in rates {
            if let Err(fault) = system.add(facts, rate) {
                system.fault.get_or_insert(fault);
                system.mentions = None;
            }
            if *count + system.members.len() > MOST_STATES {
                let error = Diagnostic::mistake(format!("the manuscript passes the limit of {MOST_STATES} states"));
                return Err(error.hint("import the model's section alone").at(rate.origin.span));
            }
        }
        *count += system.members.len();
        system.size = size.max(system.members.len());
        Ok(system)
    }

    fn add(&mut self, facts: &Facts, rate: &'a Rate) -> Result<()> {
        let (equation, span) = (rate.equation.as_ref().map_err(Diagnostic::clone), rate.origin.span);
        let Some(derivative) = &rate.derivative else { return equation.map(drop) };
        if derivative.by.as_ref().is_some_and(|by| self.by.get_or_insert(by.clone()) != by) {
            let error = Diagnostic::mistake("the derivatives of one system are taken by different variables");
            return Err(error.hint("use one time throughout").at(span));
        }
        for indices in facts.members(&derivative.of, rate.origin)? {
            let key = derivative.of.key(&indices);
            if let Some(first) = self.states.insert(key.clone(), self.members.len()) {
                let error = Diagnostic::mistake(format!("`{key}` has two equations in one display")).at(span);
                let hint = "give each system a display of its own, or write one right side with `cases`";
                return Err(error
                    .related(self.members.get(first).map_or(span, |first| first.rate.origin.span), "the first")
                    .hint(hint));
            }
            if let (Some(mentions), Ok(equation)) = (&mut self.mentions, &equation) {
                let symbols = Equation::parts(equation).flat_map(Syntax::symbols);
                mentions.extend(symbols.flat_map(|symbol| [symbol.key(&indices), symbol.base().key(&indices)]));
            }
            self.members.push(Member { rate, state: derivative.of.clone(), order: derivative.order, indices });
        }
        equation.map(drop)
    }

    fn last(&self) -> Position {
        self.displays[self.displays.len() - 1]
    }

    pub fn time(&self) -> &str {
        self.by.as_deref().unwrap_or(TIME)
    }

    fn uses_state_of(&self, other: &System) -> Option<bool> {
        self.mentions
            .as_ref()
            .map(|mentions| other.states.keys().any(|key| mentions.contains(key) && !self.states.contains_key(key)))
    }

    /// Whether one of the other's states is a formula in this one's, as a total is.
    fn defines_state_of(&self, other: &System, facts: &Facts) -> bool {
        other.members.iter().any(|member| {
            let is_formula = |found: &Definition| {
                found.role != Role::Start
                    && found.head.key(&member.indices) == member.state.key(&member.indices)
                    && self.is_moved_by_states(found, &member.indices)
            };
            facts.definitions.get(&member.state.stem).is_some_and(|found| found.iter().any(is_formula))
        })
    }

    fn goes_on_with(&self, next: &System, facts: &Facts) -> bool {
        let (gap, is_same_time) =
            (next.first.distance(self.last()), self.by.is_none() || next.by.is_none() || self.by == next.by);
        if !is_same_time
            || self.last().section != next.first.position.section
            || next.states.keys().any(|key| self.states.contains_key(key))
            || self.defines_state_of(next, facts)
        {
            return false;
        }
        let (needs, feeds) = (self.uses_state_of(next), next.uses_state_of(self));
        needs == Some(true)
            || gap <= ADJOINING && next.size == 1
            || gap <= NEAR / 2
                && (feeds == Some(true)
                    || feeds.is_none() && needs.is_none()
                    || gap <= NEAR / 8 && (feeds.is_none() || needs.is_none()))
    }

    fn append(&mut self, mut next: System<'a>) {
        if next.first.distance(self.last()) > NEAR / 2 {
            self.warnings.push(
                Diagnostic::warning("this is joined to the equations above, which use its state").at(next.first.span),
            );
        }
        self.states.extend(next.states.into_iter().map(|(key, index)| (key, index + self.members.len())));
        self.members.append(&mut next.members);
        self.displays.append(&mut next.displays);
        (self.fault, self.by) = (self.fault.take().or(next.fault), self.by.take().or(next.by));
        self.size += next.size;
        self.mentions = self.mentions.take().zip(next.mentions).map(|(mut all, more)| {
            all.extend(more);
            all
        });
    }

    /// Whether it is a part of the earlier system that is quoted, or the rate of a total or a Lyapunov function.
    fn follows_from(&self, earlier: &System, facts: &Facts) -> bool {
        let is_part = self.size == 1 || self.states.keys().all(|key| earlier.states.contains_key(key));
        let is_left_undefined = |(key, index): (&String, &usize)| {
            let is_defined = |found: &Definition| {
                found.role != Role::Start
                    && self.is_near(found.origin)
                    && found.head.key(&Vec::new()) == *key
                    && self.is_moved_by_states(found, &Vec::new())
            };
            let definitions = earlier.members.get(*index).and_then(|member| facts.definitions.get(&member.state.stem));
            self.mentions.iter().any(|mentions| mentions.contains(key))
                && !self.states.contains_key(key)
                && !definitions.is_some_and(|found| found.iter().any(is_defined))
        };
        self.size < earlier.size
            && is_part
            && earlier.fault.is_none()
            && (earlier.states.iter().any(is_left_undefined) || earlier.defines_state_of(self, facts))
    }

    pub fn is_moved_by_states(&self, definition: &Definition, indices: &Indices) -> bool {
        let is_state = |symbol: &Symbol| {
            [symbol.key(indices), symbol.base().key(indices)].iter().any(|key| self.states.contains_key(key))
        };
        let is_member = |symbol: &Symbol| {
            !symbol.index_letters().is_empty()
                && self.members.iter().any(|member| {
                    member.state.stem == symbol.stem
                        && !member.state.sub.is_empty()
                        && symbol.sub.len() == member.state.sub.len()
                        && !member.indices.is_empty()
                })
        };
        definition.body.iter().flat_map(Syntax::symbols).any(|symbol| is_state(symbol) || is_member(symbol))
    }

    pub fn holds(&self, origin: Origin) -> bool {
        origin.setting != Setting::Table && self.displays.binary_search(&origin.position).is_ok()
    }

    /// How much prose parts it from the statement.
    pub fn distance(&self, origin: Origin) -> usize {
        let (offset, first, last) = (origin.position.offset, self.first.position.offset, self.last().offset);
        first.saturating_sub(offset).max(offset.saturating_sub(last))
    }

    pub fn is_near(&self, origin: Origin) -> bool {
        self.distance(origin) <= NEAR
            && origin.position.section == self.first.position.section
            && origin.position.offset < self.stretch.end
    }
}
