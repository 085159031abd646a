//! Differential equations, solved for their highest derivative.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Facts, Origin};
use crate::diagnostic::{Diagnostic, Result};
use crate::import::latex::atoms::{self, Atom};
use crate::import::latex::clauses::Clause;
use crate::import::latex::manuscript::Setting;
use crate::import::latex::parser::{self, Conventions};
use crate::import::latex::syntax::{Derivative, Factor, Form, Joint, Syntax};
use crate::import::latex::{derivative, notation};

/// The highest order that has a name for each lower derivative.
const HIGHEST_ORDER: usize = 4;

pub struct Rate {
    /// None if the left side cannot be read.
    pub derivative: Option<Derivative>,
    pub equation: Result<Equation>,
    pub origin: Origin,
    pub warnings: Vec<Diagnostic>,
    notation: Notation,
}

#[derive(Clone, Copy, PartialEq)]
enum Notation {
    /// `x' = …`, which could also give a parameter its value.
    LonePrime,
    Prime,
    DotOrD,
}

/// ± coefficient × derivative + others = right
pub struct Equation {
    pub is_negative: bool,
    pub coefficient: Syntax,
    pub others: Vec<(bool, Syntax)>,
    pub right: Syntax,
}

impl Equation {
    pub fn parts(&self) -> impl Iterator<Item = &Syntax> {
        self.others.iter().map(|(_, term)| term).chain([&self.coefficient, &self.right])
    }
}

impl Facts {
    /// Whether the statement is a differential equation.
    pub(super) fn rate(&mut self, clause: &Clause, origin: Origin) -> bool {
        let (sides, signs) = clause.sides();
        let is_zero = |side: &[Atom]| atoms::spelling(side) == "0";
        // An estimate, or the condition for an equilibrium, gives no rate.
        if signs.is_empty()
            || signs.iter().any(|sign| !sign.is("="))
            || sides[1..].iter().any(|side| is_zero(side)) && (sides.len() > 2 || origin.setting == Setting::Inline)
        {
            return false;
        }
        let mut warnings = clause.warnings.clone();
        let mut rate = |derivative, equation, notation, warnings| {
            self.rates.push(Rate { derivative, equation, origin, warnings, notation });
            true
        };
        if let Some(refusal) = derivative::refusal(sides[0], sides[1]) {
            return rate(None, Err(refusal), Notation::DotOrD, warnings);
        } else if !derivative::is_in(sides[0]) {
            return false;
        }
        let conventions = Conventions { is_left_side: true, ..self.conventions };
        let mut left = match parser::parse(sides[0], clause.span, conventions, &mut warnings) {
            Ok(left) => left,
            Err(error) => {
                return derivative::has_dot_or_d(sides[0]) && rate(None, Err(error), Notation::DotOrD, warnings);
            }
        };
        let notation = match left.has_derivative() {
            true => Notation::DotOrD,
            false if left.symbol().is_some() => Notation::LonePrime,
            false => Notation::Prime,
        };
        if notation != Notation::DotOrD {
            left = with_primes_as_derivatives(&left, &mut warnings);
        }
        let right = right_side(&sides[1..], &signs, self.conventions, &mut warnings);
        match isolate(&left) {
            Ok(None) => false,
            Ok(Some((derivative, equation))) => {
                rate(Some(derivative), right.map(|right| Equation { right, ..equation }), notation, warnings)
            }
            Err(error) => rate(None, Err(error), notation, warnings),
        }
    }

    /// Decides of each `x' = …` whether it is a rate, or gives the parameter `x'` its value.
    pub(super) fn settle_primes(&mut self) {
        let mut users: FxHashMap<String, bool> = FxHashMap::default();
        for rate in &self.rates {
            for symbol in rate
                .equation
                .iter()
                .flat_map(Equation::parts)
                .flat_map(Syntax::symbols)
                .filter(|symbol| symbol.primes > 0)
            {
                *users.entry(symbol.unprimed().key(&Vec::new())).or_default() |= rate.notation == Notation::DotOrD;
            }
        }
        let uses = |rate: &Rate, test: &dyn Fn(&str) -> bool| {
            rate.equation.iter().any(|equation| equation.right.symbols().any(|symbol| test(&symbol.stem)))
        };
        let own_stem = |rate: &Rate| {
            rate.derivative.as_ref().map(|found| found.of.stem.clone()).filter(|stem| uses(rate, &|used| used == stem))
        };
        let states: FxHashSet<String> = self.rates.iter().filter_map(own_stem).collect();
        self.rates.retain(|rate| {
            let Some(Derivative { of, .. }) = rate.derivative.as_ref().filter(|_| rate.notation == Notation::LonePrime)
            else {
                return true;
            };
            let uses_state = uses(rate, &|stem| states.contains(stem));
            let is_used_as_name = users
                .get(&of.key(&Vec::new()))
                .is_some_and(|by_other_notation| *by_other_notation || notation::greek(&of.stem).is_some());
            !is_used_as_name && (uses_state || rate.origin.setting == Setting::Display)
        });
        for definitions in self.definitions.values_mut() {
            definitions.retain(|found| {
                self.rates.binary_search_by_key(&found.origin.order, |rate| rate.origin.order).is_err()
            });
        }
    }
}

/// Of a chain such as `f(x) = x(1 - x)`, the first side that is more than a name for it.
fn right_side(
    sides: &[&[Atom]],
    signs: &[&Atom],
    conventions: Conventions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Syntax> {
    let (last, middle) = (sides[sides.len() - 1], &sides[..sides.len() - 1]);
    if let Some(at) = middle
        .iter()
        .position(|side| derivative::is_in(side) && derivative::is_in(&side[side.len().saturating_sub(4)..]))
    {
        let error = Diagnostic::mistake("two equations run together here, or one is derived from others");
        return Err(error.hint("end each equation with `\\\\`").at(signs[at + 1].span));
    }
    let is_name = |side: &[Atom]| {
        let rest = &side[side.len().min(1)..];
        let rest = &rest[rest.iter().take_while(|atom| atom.is_script()).count()..];
        let arguments = atoms::unbracketed(rest);
        rest.is_empty() || arguments.len() < rest.len() && !arguments.iter().any(|atom| atom.is("+-/"))
    };
    let side = middle.iter().find(|side| !is_name(side)).unwrap_or(&last);
    if sides.iter().filter(|side| !is_name(side)).count() > 1 {
        warnings.push(Diagnostic::warning("of the formulas in this chain, the first is taken").at(signs[1].span));
    }
    parser::parse(side, signs[0].span, conventions, warnings)
}

/// In each term, the last symbol with a prime.
fn with_primes_as_derivatives(left: &Syntax, warnings: &mut Vec<Diagnostic>) -> Syntax {
    let term = |(is_negative, term): (bool, &Syntax)| {
        let mut factors = term.factors();
        if let Some(at) =
            factors.iter().rposition(|factor| factor.syntax.symbol().is_some_and(|symbol| symbol.primes > 0))
            && let Form::Symbol(symbol) = factors[at].syntax.form.clone()
        {
            let is_letter = |factor: &Factor| {
                factor.syntax.symbol().is_some_and(|symbol| symbol.is_bare() && symbol.letter().is_some())
            };
            if at > 0 && factors[at].joint == Joint::Nothing && is_letter(&factors[at - 1]) {
                let message = format!("the state is taken to be `{}`, and the letter before it a factor", symbol.stem);
                warnings.push(Diagnostic::warning(message).at(term.span));
            }
            factors[at].syntax.form =
                Form::Derivative(Derivative { of: symbol.unprimed(), by: None, order: symbol.primes });
            if let Some(([argument], None)) = factors.get(at + 1).and_then(|next| next.syntax.bracket())
                && !is_time(argument)
            {
                // `f'(x)` is the derivative of a function.
                factors[at].syntax.form = Form::Symbol(symbol);
            }
        }
        (is_negative, Syntax::new(Form::Product(factors), term.span))
    };
    Syntax::new(Form::Sum(left.terms().into_iter().map(term).collect()), left.span)
}

fn is_time(argument: &Syntax) -> bool {
    ["t", "tau", "s"].iter().any(|time| argument.is(time))
}

/// None if there is no derivative, or it is taken at some moment. The equation's right side is still to be given.
fn isolate(left: &Syntax) -> Result<Option<(Derivative, Equation)>> {
    let order = |syntax: &Syntax| if let Form::Derivative(found) = &syntax.form { found.order } else { 0 };
    let Some(highest) = left.all().map(order).max().filter(|highest| *highest > 0) else { return Ok(None) };
    let implicit = || {
        let error = Diagnostic::mistake("this equation is implicit: its left side cannot be solved for one derivative");
        error.hint("write each derivative on its own, or with a factor, as in `C \\dot V = …`").at(left.span)
    };
    let mut others: Vec<(bool, Syntax)> =
        left.terms().into_iter().map(|(is_negative, term)| (is_negative, term.clone())).collect();
    let at = others.iter().position(|(_, term)| term.all().any(|part| order(part) == highest)).ok_or_else(implicit)?;
    let (is_negative, mut coefficient) = others.remove(at);
    if left.all().filter(|part| order(part) == highest).count() > 1 {
        return Err(implicit());
    } else if highest > HIGHEST_ORDER {
        let error = Diagnostic::mistake(format!("this derivative passes the limit of order {HIGHEST_ORDER}"));
        return Err(error.hint("write it as a system of first order").at(left.span));
    }
    let Some((mut derivative, moment)) = extract(&mut coefficient, highest) else { return Err(implicit()) };
    match moment {
        Some(moment) if is_time(&moment) => {
            derivative.by = derivative.by.or(moment.symbol().map(|time| time.stem.clone()))
        }
        Some(moment) if moment.symbols().any(|symbol| symbol.stem == "t" && symbol.is_bare()) => {
            return Err(derivative::delay(&derivative.of.key(&Vec::new()), left.span));
        }
        Some(_) => return Ok(None),
        None => {}
    }
    Ok(Some((derivative, Equation { is_negative, others, right: coefficient.clone(), coefficient })))
}

/// Puts 1 in place of the derivative that is a factor of the term, and gives it with the time in brackets after it.
fn extract(term: &mut Syntax, order: usize) -> Option<(Derivative, Option<Syntax>)> {
    match &mut term.form {
        Form::Derivative(found) if found.order == order => {
            let found = found.clone();
            term.form = Form::Number("1".into());
            Some((found, None))
        }
        Form::Fraction(top, _) => extract(top, order),
        Form::Product(factors) => {
            let mut multipliers = factors.iter_mut().enumerate().filter(|(_, factor)| factor.joint != Joint::Slash);
            let (at, (found, mut moment)) =
                multipliers.find_map(|(at, factor)| Some((at, extract(&mut factor.syntax, order)?)))?;
            let is_moment = |argument: &Syntax| argument.terms().len() == 1 || argument.terms()[0].1.is("t");
            if let Some(([argument], None)) =
                factors.get(at + 1).filter(|next| next.is_juxtaposed()).and_then(|next| next.syntax.bracket())
                && is_moment(argument)
            {
                moment = Some(argument.clone());
                factors.remove(at + 1);
            }
            factors[at].joint = Joint::Times;
            Some((found, moment))
        }
        _ => None,
    }
}
