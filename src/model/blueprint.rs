//! A model as it was typed, before any name has a value.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definition::{Definition, defined_twice};
use super::event::EventLine;
use super::line::{self, ModelLine};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::Expr;
use crate::source::Snippet;

const MOST_STATES: usize = 1000;

#[derive(Debug, Default)]
pub struct Blueprint {
    pub name: Snippet,
    /// Rates, parameters, definitions and functions, in the order typed. The rate of `x` is `x'`.
    pub definitions: Vec<Definition>,
    pub states: Vec<String>,
    pub totals: Vec<Expr>,
    pub inequalities: Vec<Expr>,
    pub infected: Vec<Snippet>,
    pub new_infections: Vec<Definition>,
    /// Each under the name of its state.
    pub starts: Vec<Definition>,
    pub events: Vec<EventLine>,
    /// The lines without comments: two blueprints with the same text are the same model.
    pub text: String,
    places: FxHashMap<String, usize>,
    state_names: FxHashSet<String>,
}

impl Blueprint {
    /// Reads every line that can be read, and returns the errors in the others.
    pub fn parse(name: Snippet, lines: &[Snippet]) -> (Self, Vec<Diagnostic>) {
        let mut blueprint = Self { name, ..Self::default() };
        let mut errors = Vec::new();
        for statement in line::statements(lines) {
            blueprint.text.extend([&statement.text, "\n"]);
            errors.extend(line::parse(&statement).and_then(|line| blueprint.add(line)).err());
        }
        if errors.is_empty() {
            errors = blueprint.faults();
        }
        (blueprint, errors)
    }

    fn add(&mut self, line: ModelLine) -> Result<()> {
        match line {
            ModelLine::Rate(rate) => {
                let state = rate.name.text.trim_end_matches('\'').to_string();
                self.define(rate)?;
                self.state_names.insert(state.clone());
                self.states.push(state);
            }
            ModelLine::Definition(definition) => self.define(definition)?,
            ModelLine::Total(equation) => self.totals.push(equation),
            ModelLine::Inequalities(inequalities) => self.inequalities.extend(inequalities),
            ModelLine::Infected(names) => self.infected.extend(names),
            ModelLine::New(term) => self.new_infections.push(term),
            ModelLine::Start(start) => self.starts.extend(start),
            ModelLine::Event(event) => self.events.push(event),
        }
        Ok(())
    }

    fn define(&mut self, definition: Definition) -> Result<()> {
        let name = &definition.name;
        if let Some(first) = self.definition(&name.text) {
            return Err(defined_twice(name, first.name.span));
        }
        let stem = name.text.trim_end_matches('\'');
        if let Some(other) = self.definition(stem).or_else(|| self.definition(&format!("{stem}'"))) {
            return Err(Diagnostic::mistake(format!("`{stem}` is both a state and a value"))
                .at(name.span)
                .related(other.name.span, "its other meaning")
                .hint(format!("write a starting value as `{stem}(0) = …`, and a primed parameter as `{stem}_prime`"))
                .hint(format!("a definition needs no equation: `{stem}'` follows from it")));
        }
        self.places.insert(name.text.clone(), self.definitions.len());
        self.definitions.push(definition);
        Ok(())
    }

    fn faults(&self) -> Vec<Diagnostic> {
        let mut faults = Vec::new();
        let at_name = |message: String| Diagnostic::mistake(message).at(self.name.span);
        if self.states.is_empty() {
            faults.push(at_name("this model has no state".into()).hint("add a line such as `x' = -x`"));
        }
        if self.states.len() > MOST_STATES {
            faults.push(at_name(format!("this model passes the limit of {MOST_STATES} states")).hint("merge states"));
        }
        let infected: Vec<&Snippet> = self.infected.iter().collect();
        let receiving: Vec<&Snippet> = self.new_infections.iter().map(|term| &term.name).collect();
        for names in [&infected, &receiving] {
            for (index, name) in names.iter().enumerate().take(MOST_STATES + 1) {
                if !self.is_state(&name.text) {
                    let fault = Diagnostic::mistake(format!("`{}` is not a state of this model", name.text));
                    faults.push(fault.suggest(&name.text, &self.states).at(name.span));
                } else if let Some(first) = names[..index].iter().find(|earlier| earlier.text == name.text) {
                    faults.push(defined_twice(name, first.span));
                } else if !infected.iter().any(|listed| listed.text == name.text) {
                    let fault = Diagnostic::mistake(format!("`{}` is not listed as infected", name.text));
                    faults.push(fault.hint(format!("add the line `infected {}`", name.text)).at(name.span));
                }
            }
        }
        faults.extend(self.start_faults());
        faults
    }

    fn start_faults(&self) -> Vec<Diagnostic> {
        let mut seen = FxHashMap::default();
        let fault = |start: &Definition| {
            let name = &start.name;
            if !self.is_state(&name.text) {
                let fault = Diagnostic::mistake(format!("`{}` is not a state, so it has no starting value", name.text));
                Some(fault.suggest(&name.text, &self.states).at(name.span))
            } else if let Some(first) = seen.insert(name.text.clone(), name.span) {
                Some(defined_twice(&Snippet::new(format!("{}(0)", name.text), name.span), first))
            } else if start.is_open() {
                let hint = format!("write `{0}(0) = {0}_0` and `{0}_0 = ?`", name.text);
                Some(Diagnostic::mistake("only a parameter can be left open").hint(hint).at(start.body.span))
            } else {
                None
            }
        };
        self.starts.iter().filter_map(fault).collect()
    }

    /// The expressions of the lines that define no name, apart from the starting values.
    pub fn other_expressions(&self) -> impl Iterator<Item = &Expr> {
        let new_infections = self.new_infections.iter().map(|new| &new.body);
        let events = self.events.iter().flat_map(EventLine::expressions);
        self.inequalities.iter().chain(&self.totals).chain(new_infections).chain(events)
    }

    pub fn definition(&self, name: &str) -> Option<&Definition> {
        self.places.get(name).map(|&place| &self.definitions[place])
    }

    pub fn has_function(&self, name: &str) -> bool {
        self.definition(name).is_some_and(|line| line.arguments.is_some())
    }

    pub fn is_state(&self, name: &str) -> bool {
        self.state_names.contains(name)
    }

    /// The states and everything that the model's own lines define.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions.iter().map(|definition| definition.name.text.trim_end_matches('\''))
    }

    pub fn defines(&self, name: &str) -> bool {
        self.is_state(name) || self.places.contains_key(name)
    }

    /// Whether it defines the name, or the name is a derivative of one that it defines.
    pub fn knows(&self, name: &str) -> bool {
        self.defines(name.trim_end_matches('\''))
    }
}

/// Each line of a `let` block: its first word, and its definition if it can be read.
pub fn definitions(lines: &[Snippet]) -> Vec<(Snippet, Result<Definition>)> {
    let read = |statement: &Snippet| {
        let parsed = line::sides(statement).map(|(head, body)| Definition::parse(&head, &body)).transpose()?;
        parsed.filter(|definition| !definition.name.text.ends_with('\'')).ok_or_else(|| {
            let error = Diagnostic::mistake("a `let` line gives a name its value").at(statement.span);
            error.hint("write `name = …` or `f(x) = …`; rates and bounds belong in a `model`")
        })
    };
    let first_word = |statement: &Snippet| statement.slice(0..statement.text.find(['=', '(']).unwrap_or(0)).trimmed();
    line::statements(lines).iter().map(|statement| (first_word(statement), read(statement))).collect()
}
