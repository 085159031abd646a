//! The MathML that SBML allows, as formulas.

use rustc_hash::FxHashMap;

use super::xml::Element;
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{self, Comparison, Operator};
use crate::import::budget::Budget;
use crate::import::formula::Formula;
use crate::import::names::Names;
use crate::import::refusal;
use crate::import::supplied::Supplied;
use crate::model::TIME;

/// The value that SBML level 3 fixes, which is older than that of the SI.
const AVOGADRO: &str = "6.02214179e23";

/// A longer `piecewise`, such as a table of data, is cut into groups, since brackets nest only so deep.
const MOST_IN_CHOICE: usize = 25;

/// The model's name for each id.
pub type Spellings<'a> = FxHashMap<&'a str, String>;

/// Which ids a formula may use.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Model,
    /// A kinetic law, whose local parameters hide the model's ids.
    Law(&'a Spellings<'a>),
    /// A function, which has its arguments alone.
    Function(&'a Spellings<'a>),
}

#[derive(Default)]
pub struct MathReader<'a> {
    pub symbols: Spellings<'a>,
    pub functions: Spellings<'a>,
    pub names: Names,
    pub supplied: Supplied,
    pub warnings: Vec<Diagnostic>,
    pub budget: Budget,
}

/// The expression in an element's `math`. From level 3 version 2 on there need be none.
pub fn expression_of(owner: Element) -> Option<Element> {
    owner.child("math")?.children().next().map(without_annotations)
}

fn without_annotations(element: Element) -> Element {
    element.children().next().filter(|_| element.name() == "semantics").map_or(element, without_annotations)
}

/// The last part of a `csymbol`'s address, if it is one of SBML's own.
fn symbol_of<'a>(element: Element<'a>) -> &'a str {
    let address = element.attribute("definitionURL").unwrap_or_default();
    address.strip_prefix("http://www.sbml.org/sbml/symbols/").unwrap_or(address)
}

impl MathReader<'_> {
    /// The owner's `math`, if it has any, as a number. `rateOf(x)` becomes the name `x'`.
    pub fn math(&mut self, owner: Element, scope: Scope) -> Result<Option<Formula>> {
        if let Some(second) = owner.child("math").and_then(|math| math.children().nth(1)) {
            return Err(second.error("a `math` element holds one expression, and this is a second"));
        }
        expression_of(owner).map(|expression| self.formula(expression, scope)).transpose()
    }

    pub fn formula(&mut self, expression: Element, scope: Scope) -> Result<Formula> {
        self.budget.start_formula();
        self.number(expression, scope)
    }

    fn number(&mut self, element: Element, scope: Scope) -> Result<Formula> {
        self.expression(element, scope).map(Formula::into_number)
    }

    fn expression(&mut self, element: Element, scope: Scope) -> Result<Formula> {
        self.budget.spend(1).map_err(|error| error.at(element.span()))?;
        let element = without_annotations(element);
        match element.name() {
            "apply" => self.apply(element, scope),
            "piecewise" => self.piecewise(element, scope),
            "ci" => self.symbol(element, scope).map(Formula::Name),
            "cn" => constant(element),
            "true" => Ok(Formula::whole(1)),
            "false" => Ok(Formula::whole(0)),
            "pi" => Ok(Formula::name("pi")),
            "exponentiale" => Ok(Formula::call("exp", [Formula::whole(1)])),
            "csymbol" if symbol_of(element) == "time" => Ok(Formula::name(TIME)),
            "csymbol" if symbol_of(element) == "avogadro" => element.number(AVOGADRO),
            "csymbol" => Err(refusal(&format!("the symbol `{}`", symbol_of(element)), element.span())),
            other => Err(refusal(&format!("MathML's `{other}`"), element.span())),
        }
    }

    fn symbol(&self, element: Element, scope: Scope) -> Result<String> {
        let id = element.text();
        let name = match scope {
            Scope::Model => self.symbols.get(id.as_str()),
            Scope::Law(locals) => locals.get(id.as_str()).or(self.symbols.get(id.as_str())),
            Scope::Function(arguments) => arguments.get(id.as_str()),
        };
        name.cloned().ok_or_else(|| match scope {
            Scope::Function(_) => element.error(format!("`{id}` is not an argument of this function")),
            _ => element.error(format!("the model has no quantity `{id}`")),
        })
    }

    fn piecewise(&mut self, element: Element, scope: Scope) -> Result<Formula> {
        let (mut pieces, mut otherwise) = (Vec::new(), None);
        for piece in element.children() {
            match (piece.name(), &piece.children().collect::<Vec<_>>()[..]) {
                ("piece", &[value, test]) => pieces.push((self.number(value, scope)?, self.expression(test, scope)?)),
                ("otherwise", &[value]) if value.name() == "notanumber" => {}
                ("otherwise", &[value]) if otherwise.is_none() => otherwise = Some(self.number(value, scope)?),
                _ => return Err(piece.error("expected a `piece` with a value and a condition, or one `otherwise`")),
            }
        }
        if otherwise.is_none() {
            let message = "this `piecewise` has no value where no piece applies, so its last piece is used there too";
            self.warnings.push(element.warning(message).hint("that is harmless if the pieces cover every case"));
            otherwise = pieces.pop().map(|(value, _)| value);
        }
        let otherwise = otherwise.ok_or_else(|| element.error("this `piecewise` is empty"))?;
        let choice = |pieces: Vec<(Formula, Formula)>, otherwise| {
            pieces.into_iter().rfold(otherwise, |rest, (value, test)| test.choose(value, rest))
        };
        let mut rest = choice(pieces.split_off(pieces.len().saturating_sub(MOST_IN_CHOICE)), otherwise);
        while let Some((last, mut any)) = pieces.pop() {
            let group = pieces.split_off(pieces.len().saturating_sub(MOST_IN_CHOICE));
            for (_, test) in group.iter().rev() {
                let test = self.budget.copy(test).map_err(|error| error.at(element.span()))?;
                any = test.into_condition().binary(Operator::Or, any.into_condition());
            }
            rest = any.choose(choice(group, last), rest);
        }
        Ok(rest)
    }

    fn apply(&mut self, element: Element, scope: Scope) -> Result<Formula> {
        let head = element.children().next().ok_or_else(|| element.error("this `apply` is empty"))?;
        let qualifier = match head.name() {
            "root" => element.child("degree"),
            "log" => element.child("logbase"),
            _ => None,
        };
        let is_operand = |child: &Element| qualifier.is_none_or(|qualifier| qualifier.node != child.node);
        let operands: Vec<Element> = element.children().skip(1).filter(is_operand).collect();
        if head.name() == "csymbol" {
            return self.apply_symbol(head, &operands, scope);
        }
        let mut numbers = Vec::new();
        for operand in operands.into_iter().chain(qualifier.into_iter().flat_map(Element::children)) {
            numbers.push(self.number(operand, scope)?);
        }
        match head.name() {
            "ci" => match self.functions.get(head.text().as_str()) {
                Some(function) => Ok(Formula::call(function, numbers)),
                None => Err(head.error(format!("the model does not define a function `{}`", head.text()))),
            },
            _ => self.operate(head, numbers, qualifier.is_some()),
        }
    }

    fn apply_symbol(&mut self, head: Element, operands: &[Element], scope: Scope) -> Result<Formula> {
        match (symbol_of(head), operands) {
            ("rateOf", _) if matches!(scope, Scope::Function(_)) => Err(refusal("`rateOf` in a function", head.span())),
            ("rateOf", &[of]) if of.name() == "ci" => Ok(Formula::Name(self.symbol(of, scope)? + "'")),
            ("rateOf", _) => Err(head.error("`rateOf` takes one identifier")),
            ("delay", _) => Err(refusal("delays (the function `delay`)", head.span())
                .hint("a chain of stages, each with an equation, can stand in for a delay")),
            (other, _) => Err(refusal(&format!("the function `{other}`"), head.span())),
        }
    }

    /// A qualifier, which is the degree of a root or the base of a logarithm, comes last among the operands.
    fn operate(&mut self, head: Element, mut operands: Vec<Formula>, is_qualified: bool) -> Result<Formula> {
        let (name, count) = (head.name(), operands.len());
        let joined = |operands: Vec<Formula>, operator: Operator, empty: i64| {
            let is_logical = matches!(operator, Operator::And | Operator::Or);
            let operands =
                operands.into_iter().map(|operand| if is_logical { operand.into_condition() } else { operand });
            operands.reduce(|left, right| left.binary(operator, right)).unwrap_or(Formula::whole(empty))
        };
        let call = |function: &str, argument: Formula| Formula::call(function, [argument]);
        if let Some(comparison) = comparison(name).filter(|_| count == 2 || count > 0 && name != "neq") {
            let mut links = Vec::new();
            for (index, pair) in operands.windows(2).enumerate() {
                let left = if index == 0 { Ok(pair[0].clone()) } else { self.budget.copy(&pair[0]) };
                links.push(left.map_err(|error| error.at(head.span()))?.compare(comparison, pair[1].clone()));
            }
            return Ok(joined(links, Operator::And, 1));
        }
        Ok(match (name, count) {
            ("plus", _) => joined(operands, Operator::Add, 0),
            ("times", _) => joined(operands, Operator::Multiply, 1),
            ("and", _) => joined(operands, Operator::And, 1),
            ("or", _) => joined(operands, Operator::Or, 0),
            ("xor", _) => {
                let truths = operands.into_iter().map(|operand| operand.into_condition().into_number());
                let differ = |left: Formula, right| left.compare(Comparison::Unequal, right).into_number();
                truths.reduce(differ).unwrap_or(Formula::whole(0))
            }
            ("not", 1) => Formula::Not(operands.remove(0).into_condition().into()),
            ("implies", 2) => {
                let premise = Formula::Not(operands.remove(0).into_condition().into());
                premise.binary(Operator::Or, operands.remove(0).into_condition())
            }
            ("minus", 1) => -operands.remove(0),
            ("minus", 2) => joined(operands, Operator::Subtract, 0),
            ("divide", 2) => joined(operands, Operator::Divide, 1),
            ("power", 2) => joined(operands, Operator::Power, 1),
            ("root", 1) if !is_qualified => Formula::call("sqrt", operands),
            ("log", 1) if !is_qualified => Formula::call("log10", operands),
            ("root" | "log", 2) if is_qualified => {
                let (x, by) = (operands.remove(0), operands.remove(0));
                match (name, by.literal()) {
                    ("root", Some(2.0)) => call("sqrt", x),
                    ("root", _) => x.power(Formula::whole(1) / by),
                    (_, Some(10.0)) => call("log10", x),
                    _ => call("log", x) / call("log", by),
                }
            }
            ("ln", 1) => Formula::call("log", operands),
            ("ceiling", 1) => Formula::call("ceil", operands),
            ("min" | "max", 1..) => Formula::call(name, operands),
            (_, 1) if expr::is_builtin(name) && !is_qualified => Formula::call(name, operands),
            _ if count == if matches!(name, "quotient" | "rem") { 2 } else { 1 } => self.supply(head, operands)?,
            _ => return Err(refusal(&format!("MathML's `{name}` with {count} operands"), head.span())),
        })
    }

    fn supply(&mut self, head: Element, operands: Vec<Formula>) -> Result<Formula> {
        let is_whole = match &operands[0] {
            Formula::Call(function, _) => function == "ceil" || function == "floor",
            other => other.literal().is_some_and(|value| value >= 0.0 && value.fract() == 0.0),
        };
        if head.name() == "factorial" && !is_whole {
            self.warnings.push(head.warning("the `factorial` here is right only for whole numbers from 0 on"));
        }
        let function = self.supplied.function(head.name(), &mut self.names, head.span());
        let unknown = || refusal(&format!("MathML's `{}`", head.name()), head.span());
        Ok(Formula::call(function.ok_or_else(unknown)?, operands))
    }
}

fn comparison(name: &str) -> Option<Comparison> {
    Some(match name {
        "eq" => Comparison::Equal,
        "neq" => Comparison::Unequal,
        "lt" => Comparison::Less,
        "leq" => Comparison::AtMost,
        "gt" => Comparison::Greater,
        "geq" => Comparison::AtLeast,
        _ => return None,
    })
}

/// A `cn` element, whose parts `<sep/>` separates.
fn constant(element: Element) -> Result<Formula> {
    let mut parts = vec![String::new()];
    for node in element.node.children() {
        if node.is_element() {
            parts.push(String::new());
        } else if let (true, Some(part)) = (node.is_text(), parts.last_mut()) {
            *part += node.text().unwrap_or_default().trim();
        }
    }
    match (element.attribute("type").unwrap_or("real"), &parts[..]) {
        _ if element.attribute("base").is_some_and(|base| base != "10") => {
            Err(refusal("numbers in another base than ten", element.span()))
        }
        ("real" | "integer" | "double", [number]) => element.number(number),
        ("e-notation", [mantissa, exponent]) => element.number(&format!("{mantissa}e{exponent}")),
        ("rational", [top, bottom]) => Ok(element.number(top)? / element.number(bottom)?),
        (kind, _) => Err(element.error(format!("this is no number of the type `{kind}`"))),
    }
}
