//! The quantities of a model, the rules for them, and the lines that they become.

use rustc_hash::{FxHashMap, FxHashSet};

use super::math::{MathReader, Scope, Spellings, expression_of};
use super::xml::Element;
use crate::diagnostic::Result;
use crate::import::draft::{Line, Statement};
use crate::import::formula::Formula;
use crate::import::names::is_identifier;
use crate::import::refusal;
use crate::model::TIME;

const MOST_IDS: usize = 20_000;

/// What decides a quantity between events.
pub enum Law {
    Constant,
    Assigned(Formula),
    Rate(Formula),
}

pub struct Quantity<'a> {
    pub name: String,
    pub element: Element<'a>,
    pub initial: Option<Formula>,
    pub law: Law,
    /// Whether an event changes it.
    pub is_stepped: bool,
    /// For a concentration, the name of its compartment.
    pub compartment: Option<String>,
    /// For a concentration that follows from its amount, the name of that.
    pub amount: Option<String>,
    pub comment: String,
}

pub struct Translation<'a> {
    pub model: Element<'a>,
    pub is_level_3: bool,
    pub reader: MathReader<'a>,
    pub functions: Vec<Line>,
    pub quantities: Vec<Quantity<'a>>,
    places: FxHashMap<String, usize>,
}

impl<'a> Quantity<'a> {
    pub fn new(name: String, element: Element<'a>, initial: Option<Formula>) -> Self {
        let title =
            element.attribute("name").filter(|title| !title.is_empty() && Some(*title) != element.attribute("id"));
        let unit = element.attribute("units").filter(|unit| *unit != "dimensionless").map(|unit| format!("[{unit}]"));
        let comment = title.into_iter().chain(unit.as_deref()).collect::<Vec<_>>().join(" ");
        Self { name, element, initial, law: Law::Constant, is_stepped: false, compartment: None, amount: None, comment }
    }

    pub fn described(self, comment: String) -> Self {
        Self { comment, ..self }
    }

    pub fn formulas_mut(&mut self) -> impl Iterator<Item = &mut Formula> {
        let law = match &mut self.law {
            Law::Constant => None,
            Law::Assigned(formula) | Law::Rate(formula) => Some(formula),
        };
        law.into_iter().chain(&mut self.initial)
    }
}

impl<'a> Translation<'a> {
    /// Names everything that has an id, and reads the functions and the values in attributes.
    pub fn declare(model: Element<'a>, is_level_3: bool) -> Result<Self> {
        let reactions = || model.list("listOfReactions");
        let references = reactions().flat_map(|it| it.list("listOfReactants").chain(it.list("listOfProducts")));
        // The id of a species reference is its stoichiometry, but only from level 3 on.
        let references = references.filter(|reference| is_level_3 && reference.attribute("id").is_some());
        let lists = ["listOfFunctionDefinitions", "listOfCompartments", "listOfSpecies", "listOfParameters"];
        let elements = lists.into_iter().flat_map(|list| model.list(list)).chain(references).chain(reactions());
        let (mut declared, mut seen) = (Vec::new(), FxHashMap::default());
        for element in elements {
            let id = element.identifier("id")?;
            if let Some(first) = seen.insert(id, element) {
                return Err(element.error(format!("the id `{id}` is used twice")).related(first.span(), "first here"));
            } else if seen.len() > MOST_IDS {
                return Err(element.error(format!("this model passes the limit of {MOST_IDS} ids")));
            }
            declared.push((id, element));
        }
        let mut reader = MathReader::default();
        let spellings = reader.names.claim_all(declared.iter().map(|(id, _)| *id));
        let is_function = |id: &str| seen[id].name() == "functionDefinition";
        (reader.functions, reader.symbols) = spellings.into_iter().partition(|(id, _)| is_function(id));
        let (functions, quantities, places) = Default::default();
        let mut translation = Self { model, is_level_3, reader, functions, quantities, places };
        translation.read_functions()?;
        for (id, element) in declared.into_iter().filter(|(id, _)| !is_function(id)) {
            let name = translation.reader.symbols[id].clone();
            let quantity = match element.name() {
                "compartment" => Quantity::new(name, element, element.value("size")?),
                "species" => translation.species(name, element)?,
                "speciesReference" => Quantity::new(name, element, element.value("stoichiometry")?),
                _ => Quantity::new(name, element, element.value("value")?),
            };
            translation.add(quantity);
        }
        Ok(translation)
    }

    /// Only those that are called, as tools leave unused ones behind, and some of those have no value.
    fn read_functions(&mut self) -> Result<()> {
        let definitions = self.model.list("listOfFunctionDefinitions");
        let definitions: Vec<(&str, Element)> = definitions.filter_map(|it| Some((it.attribute("id")?, it))).collect();
        let mut unused: FxHashMap<&str, Element> = definitions.iter().copied().collect();
        let mut callers: Vec<Element> =
            self.model.content().filter(|it| it.name() != "listOfFunctionDefinitions").collect();
        while let Some(caller) = callers.pop() {
            let identifiers = caller.descendants().filter(|element| element.name() == "ci");
            callers.extend(identifiers.filter_map(|identifier| unused.remove(identifier.text().as_str())));
        }
        for (id, definition) in definitions.into_iter().filter(|(id, _)| !unused.contains_key(id)) {
            let lambda = expression_of(definition).filter(|lambda| lambda.name() == "lambda");
            let parts = lambda.into_iter().flat_map(Element::children);
            let (variables, bodies): (Vec<_>, Vec<_>) = parts.partition(|part| part.name() == "bvar");
            let [body] = bodies[..] else {
                return Err(definition.error(format!("the function `{id}` has no formula")));
            };
            let identifier = |variable: Element| {
                let id = variable.child("ci").map(Element::text).filter(|id| is_identifier(id));
                id.ok_or_else(|| variable.error("this `bvar` has no identifier"))
            };
            let ids = variables.into_iter().map(identifier).collect::<Result<Vec<String>>>()?;
            // An argument may hide a quantity, but no function, as foldout has one set of names for both.
            let (symbols, names) = (&self.reader.symbols, &self.reader.names);
            let spell = |id: &String| symbols.get(id.as_str()).cloned().unwrap_or_else(|| names.free_spelling(id));
            let arguments: Vec<String> = ids.iter().map(spell).collect();
            let scope: Spellings = ids.iter().map(String::as_str).zip(arguments.iter().cloned()).collect();
            let body = self.reader.formula(body, Scope::Function(&scope))?;
            let statement = Statement::Function(self.reader.functions[id].clone(), arguments, body);
            let title = definition.attribute("name").filter(|title| *title != id);
            self.functions.push(Line::new(statement, definition.span()).commented(title.unwrap_or_default()));
        }
        Ok(())
    }

    fn species(&self, name: String, element: Element<'a>) -> Result<Quantity<'a>> {
        let compartment = &self.quantities[self.named_by(element, "compartment", Some("compartment"))?];
        let has_no_extent = compartment.element.value("spatialDimensions")?.and_then(|it| it.literal()) == Some(0.0);
        let is_amount = element.flag("hasOnlySubstanceUnits", false)? || has_no_extent;
        let size = Formula::name(&compartment.name);
        let initial = match (element.value("initialAmount")?, element.value("initialConcentration")?) {
            (Some(_), Some(_)) => {
                return Err(element.error("this species has both an initial amount and a concentration"));
            }
            (Some(amount), _) if !is_amount && amount.literal() != Some(0.0) => Some(amount / size),
            (_, Some(concentration)) if is_amount && concentration.literal() != Some(0.0) => Some(concentration * size),
            (amount, concentration) => amount.or(concentration),
        };
        let compartment = (!is_amount).then(|| compartment.name.clone());
        Ok(Quantity { compartment, ..Quantity::new(name, element, initial) })
    }

    pub fn add(&mut self, quantity: Quantity<'a>) {
        self.places.insert(quantity.name.clone(), self.quantities.len());
        self.quantities.push(quantity);
    }

    pub fn place(&self, name: &str) -> Option<usize> {
        self.places.get(name).copied()
    }

    pub fn quantity(&self, name: &str) -> Option<&Quantity<'a>> {
        self.place(name).map(|place| &self.quantities[place])
    }

    /// The place of the quantity whose id an attribute holds. It is of this kind, or else anything but a reaction.
    pub fn named_by(&self, element: Element, attribute: &str, kind: Option<&str>) -> Result<usize> {
        let id = element.identifier(attribute)?;
        let fits = |found: &str| kind.map_or(found != "reaction", |kind| found == kind);
        let place = self.reader.symbols.get(id).and_then(|name| self.place(name));
        let place = place.filter(|place| fits(self.quantities[*place].element.name()));
        place.ok_or_else(|| element.error(format!("the model has no {} `{id}`", kind.unwrap_or("quantity"))))
    }

    pub fn read_rules(&mut self) -> Result<()> {
        let mut assigned = FxHashSet::default();
        for rule in self.model.list("listOfInitialAssignments").chain(self.model.list("listOfRules")) {
            let Some(formula) = self.reader.math(rule, Scope::Model)? else { continue };
            let place = match rule.name() {
                "algebraicRule" => {
                    let hint = "solve it for one quantity, and give that as an assignment rule";
                    return Err(refusal("algebraic rules", rule.span()).hint(hint));
                }
                "initialAssignment" => self.named_by(rule, "symbol", None)?,
                _ => self.named_by(rule, "variable", None)?,
            };
            let quantity = &mut self.quantities[place];
            match (rule.name(), &quantity.law) {
                ("initialAssignment", _) if assigned.insert(place) => quantity.initial = Some(formula),
                ("rateRule", Law::Constant) => quantity.law = Law::Rate(formula),
                ("assignmentRule", Law::Constant) => (quantity.law, quantity.initial) = (Law::Assigned(formula), None),
                _ => return Err(rule.error(format!("this is a second rule for `{}`", quantity.name))),
            }
        }
        Ok(())
    }

    /// The names whose values can change in time, if these quantities do in any case. Functions of time are among them.
    pub fn moving(&self, is_taken_to_move: impl Fn(&Quantity) -> bool) -> FxHashSet<String> {
        let (mut users, mut waiting) = (FxHashMap::<&str, Vec<&str>>::default(), vec![TIME]);
        for line in &self.functions {
            if let Statement::Function(function, arguments, body) = &line.statement {
                let free = body.names().filter(|name| arguments.iter().all(|argument| argument != name));
                free.for_each(|name| users.entry(name).or_default().push(function));
            }
        }
        for quantity in &self.quantities {
            if let Law::Assigned(formula) = &quantity.law {
                formula.names().for_each(|name| users.entry(name).or_default().push(&quantity.name));
            }
            if quantity.is_stepped || matches!(quantity.law, Law::Rate(_)) || is_taken_to_move(quantity) {
                waiting.push(&quantity.name);
            }
        }
        waiting.extend(users.keys().filter(|name| name.ends_with('\'')));
        let mut moving = FxHashSet::default();
        while let Some(name) = waiting.pop() {
            waiting.extend(moving.insert(name.to_string()).then(|| users.get(name)).flatten().into_iter().flatten());
        }
        moving
    }

    /// The formula that a name stands for at all times: that of a rule, a reaction or a rate `x'`.
    pub fn definition(&self, name: &str) -> Option<&Formula> {
        match (&self.quantity(name.trim_end_matches('\''))?.law, name.ends_with('\'')) {
            (Law::Assigned(formula), false) | (Law::Rate(formula), true) => Some(formula),
            _ => None,
        }
    }

    /// What to draw if the states are not what matters: every species that changes, or else every quantity that does.
    pub fn shown(&self) -> Vec<String> {
        let is_state = |quantity: &Quantity| matches!(quantity.law, Law::Rate(_));
        if self.quantities.iter().any(is_state) && self.quantities.iter().all(|quantity| quantity.amount.is_none()) {
            return Vec::new();
        }
        let moving = self.moving(|_| false);
        let changing = self.quantities.iter().filter(|quantity| moving.contains(&quantity.name));
        let own = changing
            .filter(|it| it.element.attribute("id").and_then(|id| self.reader.symbols.get(id)) == Some(&it.name));
        let (species, others): (Vec<_>, Vec<_>) = own.partition(|it| it.element.name() == "species" || is_state(it));
        if species.is_empty() { others } else { species }.iter().map(|quantity| quantity.name.clone()).collect()
    }

    pub fn lines(&mut self, events: Vec<Line>) -> Vec<Line> {
        let mut used: FxHashSet<String> = FxHashSet::default();
        for formula in self.quantities.iter_mut().flat_map(Quantity::formulas_mut) {
            used.extend(formula.names().map(str::to_string));
        }
        for line in &events {
            if let Statement::When(condition, changes) = &line.statement {
                let values = changes.iter().flat_map(|(name, value)| value.names().chain([name.as_str()]));
                used.extend(condition.names().chain(values).map(str::to_string));
            }
        }
        let mut lines = [std::mem::take(&mut self.reader.supplied.lines), std::mem::take(&mut self.functions)].concat();
        for Quantity { name, element, initial, law, comment, .. } in std::mem::take(&mut self.quantities) {
            let statement = match (law, initial) {
                (Law::Assigned(value), _) | (Law::Constant, Some(value)) => Statement::Value(name, value),
                (Law::Rate(rate), start) => {
                    lines.extend(start.map(|start| Line::new(Statement::Start(name.clone(), start), element.span())));
                    Statement::Rate(name, rate)
                }
                (Law::Constant, None) if !used.contains(&name) => continue,
                (Law::Constant, None) if matches!(element.name(), "compartment" | "speciesReference") => {
                    self.reader.warnings.push(element.warning(format!("`{name}` has no value, and is taken as 1")));
                    Statement::Value(name, Formula::whole(1))
                }
                (Law::Constant, None) => {
                    self.reader.warnings.push(element.warning(format!("`{name}` has no value, and is left as `?`")));
                    Statement::Open(name)
                }
            };
            lines.push(Line::new(statement, element.span()).commented(comment));
        }
        if !lines.iter().any(|line| matches!(line.statement, Statement::Rate(..))) {
            let (clock, span) = (self.reader.names.coin("clock"), self.model.span());
            let rate = Line::new(Statement::Rate(clock.clone(), Formula::whole(1)), span);
            lines.push(rate.commented("the file has no differential equation, and a model needs one"));
            lines.push(Line::new(Statement::Start(clock, Formula::whole(0)), span));
        }
        lines.extend(events);
        lines
    }
}
