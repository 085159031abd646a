//! Statements that give a symbol a value, a formula or a starting value.

use super::{Facts, Origin, Wording};
use crate::diagnostic::{Diagnostic, Result};
use crate::import::latex::atoms::{self, Atom, Glyph};
use crate::import::latex::clauses::Clause;
use crate::import::latex::derivative;
use crate::import::latex::manuscript::Setting;
use crate::import::latex::quantity;
use crate::import::latex::symbol::{Mark, Symbol};
use crate::import::latex::syntax::{Factor, Form, Joint, Syntax};

/// The most atoms in what is defined, such as `f_{1}(x, y)`.
const LONGEST_HEAD: usize = 64;
/// The most sides of a chain, and items of a list, that are read.
const MOST_PARTS: usize = 40;

#[derive(Clone)]
pub struct Definition {
    pub head: Symbol,
    pub role: Role,
    pub body: Result<Syntax>,
    /// What the body comes to, if it is a number.
    pub value: Option<f64>,
    /// Tells different formulas apart.
    pub spelling: String,
    pub unit: String,
    pub meaning: String,
    pub is_conditional: bool,
    /// The symbol stands on the right, as in `S + I + R = N`.
    pub is_reversed: bool,
    pub origin: Origin,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub enum Role {
    Value,
    /// `1/\gamma = 5`
    Reciprocal,
    Function(Vec<Symbol>),
    Start,
}

impl PartialEq for Role {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }
}

impl Facts {
    /// What a side of an equation would define.
    pub(super) fn head(&self, atoms: &[Atom]) -> Option<(Symbol, Role)> {
        let span = atoms::span_of(atoms).filter(|_| atoms.len() <= LONGEST_HEAD)?;
        if let [name @ .., opening, t, is, zero, closing] = atoms
            && atoms::spelling(&[t, is, zero].map(Atom::clone)).replace(' ', "") == "t=0"
        {
            return self.head(&[name, &[opening, zero, closing].map(Atom::clone)].concat());
        }
        let syntax = self.parse(atoms, span, &mut Vec::new()).ok()?;
        let mut factors = syntax.factors();
        let is_minus_one =
            |exponent: &Syntax| matches!(exponent.terms()[..], [(true, one)] if one.number() == Some("1"));
        match (&syntax.form, &factors[..]) {
            (Form::Fraction(one, symbol), _) if one.number() == Some("1") => {
                return Some((symbol.symbol()?.clone(), Role::Reciprocal));
            }
            (Form::Power(symbol, exponent), _) if is_minus_one(exponent) => {
                return Some((symbol.symbol()?.clone(), Role::Reciprocal));
            }
            (_, [one, under]) if one.syntax.number() == Some("1") && under.joint == Joint::Slash => {
                return Some((under.syntax.symbol()?.clone(), Role::Reciprocal));
            }
            _ => {}
        }
        let is_start = |time: &Syntax| {
            time.number() == Some("0")
                || time.symbol().is_some_and(|time| time.stem == "t" && time.sub == [Mark::Digits("0".into())])
        };
        let role = match factors.pop_if(|last| last.is_juxtaposed() && matches!(last.syntax.form, Form::Bracket(_))) {
            Some(arguments) => match arguments.syntax.bracket()?.0 {
                [time] if is_start(time) => Role::Start,
                arguments => {
                    Role::Function(arguments.iter().map(|argument| argument.symbol().cloned()).collect::<Option<_>>()?)
                }
            },
            None => Role::Value,
        };
        let (last, letters) = factors.split_last()?;
        let mut head = match &last.syntax.form {
            Form::Derivative(found) if role == Role::Start => found.of.dotted(found.order),
            _ => last.syntax.symbol()?.clone(),
        };
        // Letters that touch are one name here, and so is `\Delta G`.
        for (at, letter) in letters.iter().enumerate().rev() {
            let touches = factors[at + 1].joint == Joint::Nothing && letter.syntax.symbol()?.letter().is_some();
            let symbol =
                letter.syntax.symbol().filter(|symbol| symbol.is_bare() && (touches || symbol.stem == "Delta"))?;
            last.syntax.symbol()?.letter()?;
            head.stem.insert_str(0, &symbol.stem);
        }
        Some((head, role))
    }

    /// Whether the statement defines anything.
    pub(super) fn define(&mut self, clause: &Clause, origin: Origin, wording: &Wording) -> bool {
        let (sides, signs) = clause.sides();
        let equal = signs.iter().take(MOST_PARTS).take_while(|sign| sign.is("=≈")).count();
        let before = self.definition_count;
        let mut warnings = clause.warnings.clone();
        warnings.extend(
            signs[..equal]
                .iter()
                .find(|sign| sign.is("≈"))
                .map(|sign| Diagnostic::warning("an approximate value is taken as exact").at(sign.span)),
        );
        let lists: Vec<Vec<&[Atom]>> =
            sides[..=equal].iter().map(|side| atoms::split(atoms::unbracketed(side), |atom| atom.is(",")).0).collect();
        let count = lists[0].len();
        for item in 0..count.min(MOST_PARTS) * usize::from(equal > 0) {
            // `(a, b) = (1, 2)` and `a, b = 0` are two chains each.
            let side = |(list, whole): (&Vec<_>, &_)| {
                if count > 1 && list.len() == count {
                    Some(list[item])
                } else {
                    (count == 1 || list.len() == 1).then_some(*whole)
                }
            };
            if let Some(chain) = lists.iter().zip(&sides).map(side).collect::<Option<Vec<&[Atom]>>>() {
                self.chain(&chain, origin, wording, &warnings);
            }
        }
        self.definition_count > before
    }

    /// Each symbol in `a = b = 2c = 0.1` gets each of the other sides.
    fn chain(&mut self, sides: &[&[Atom]], origin: Origin, wording: &Wording, warnings: &[Diagnostic]) {
        let mut heads: Vec<Option<(Symbol, Role)>> = sides.iter().map(|side| self.head(side)).collect();
        // Only the first side can be a function or a name of several letters; further on, these are products.
        let is_plain = |(head, role): &(Symbol, Role), side: &[Atom]| {
            *role == Role::Start
                || *role == Role::Value
                    && (head.stem.len() == 1 || !matches!(side[0].glyph, Glyph::Letter(_) | Glyph::Greek("Delta")))
        };
        for (head, side) in heads.iter_mut().zip(sides).skip(1) {
            head.take_if(|head| !is_plain(head, side));
        }
        if heads.iter().all(Option::is_some) {
            heads[sides.len() - 1] = None;
        }
        let is_reversed = heads[0].is_none();
        if is_reversed && derivative::is_in(sides[0]) {
            return;
        }
        for (head, role) in heads.iter().flatten() {
            for (side, _) in sides.iter().zip(&heads).filter(|(_, head)| head.is_none()) {
                let blank =
                    Definition { is_reversed, warnings: warnings.to_vec(), ..Definition::blank(head, role, origin) };
                self.add(Definition { is_conditional: wording.is_conditional, ..blank }, side, &wording.following);
            }
        }
    }

    /// Completes a definition with its body, and keeps it.
    pub(super) fn add(&mut self, mut definition: Definition, body: &[Atom], following: &str) {
        let (span, is_in_table) = (definition.origin.span, definition.origin.setting == Setting::Table);
        let items = atoms::split(body, |atom| atom.is(",")).0;
        let has = |signs: &str| body.iter().any(|atom| atom.is(signs));
        let is_long_list = items.len() > 2 && items[1].len() != 3;
        if is_long_list
            || items.len() > 1
                && (items[1..].iter().any(|item| item.first().is_some_and(|first| first.is_spaced))
                    || items[0].iter().any(|atom| atom.is(".")))
        {
            return items.iter().take(MOST_PARTS).for_each(|item| self.add(definition.clone(), item, following));
        }
        definition.spelling = atoms::spelling(body).replace(' ', "");
        if let Some(mut quantity) = quantity::read(body, following, is_in_table) {
            definition.warnings.append(&mut quantity.warnings);
            (definition.body, definition.value) = (Ok(quantity.syntax), Some(quantity.value));
            if !quantity.unit.is_empty() {
                definition.unit = quantity.unit;
            }
        } else {
            definition.body = self.parse(body, span, &mut definition.warnings);
            let is_range =
                has("-") && definition.body.as_ref().is_ok_and(|body| body.symbols().all(|symbol| symbol.is_upright));
            let is_wordy = body.iter().any(|atom| atom.is_upright || matches!(atom.glyph, Glyph::Prose(_)));
            let has_footnote = body.first().is_some_and(Atom::is_digit) && body.last().is_some_and(Atom::is_script);
            if is_range || is_in_table && (is_wordy || has_footnote || definition.body.is_err()) {
                return;
            }
        }
        let key = definition.head.key(&Vec::new());
        if let (Role::Function(_), Ok(body)) = (&definition.role, &definition.body)
            && uses_plainly(body, &key)
        {
            definition.head = definition.head.as_function();
        }
        if definition.role == Role::Reciprocal {
            let (Ok(body), Some(value)) = (definition.body, definition.value.filter(|value| *value != 0.0)) else {
                return;
            };
            let one = Syntax::new(Form::Number("1".into()), span);
            definition.body = Ok(Syntax::new(Form::Fraction(one.into(), body.into()), span));
            (definition.role, definition.value) = (Role::Value, Some(1.0 / value));
            if !definition.unit.is_empty() {
                definition.unit = format!("1/{}", definition.unit);
            }
        }
        self.definition_count += 1;
        self.definitions.entry(definition.head.stem.clone()).or_default().push(definition);
    }
}

/// Whether the symbol stands somewhere without a bracket of one term after it.
fn uses_plainly(body: &Syntax, key: &str) -> bool {
    let is_it = |syntax: &Syntax| syntax.symbol().is_some_and(|symbol| symbol.base().key(&Vec::new()) == key);
    let is_applied = |pair: &&[Factor]| {
        is_it(&pair[0].syntax) && pair[1].syntax.bracket().is_some_and(|(items, _)| items[0].terms().len() == 1)
    };
    let applications = |part: &Syntax| match &part.form {
        Form::Product(factors) => factors.windows(2).filter(is_applied).count(),
        _ => 0,
    };
    body.all().filter(|part| is_it(part)).count() > body.all().map(applications).sum()
}

impl Definition {
    /// One that still lacks its body.
    pub(super) fn blank(head: &Symbol, role: &Role, origin: Origin) -> Self {
        let (value, spelling, unit, meaning, is_conditional, is_reversed, warnings) = Default::default();
        let (head, role, body) =
            (head.clone(), role.clone(), Err(Diagnostic::mistake("a value is missing").at(origin.span)));
        Self { head, role, body, value, spelling, unit, meaning, is_conditional, is_reversed, origin, warnings }
    }

    /// The arguments, if it is a function of more than the time.
    pub fn arguments(&self, time: &str) -> Option<&[Symbol]> {
        match &self.role {
            Role::Function(arguments) if !matches!(&arguments[..], [only] if only.key(&Vec::new()) == time) => {
                Some(arguments)
            }
            _ => None,
        }
    }
}
