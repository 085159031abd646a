//! A flow's rate as its author would write it: factored, and in the brackets and symbols of the equations.

use crate::analysis::flows::{Atoms, Monomial, Sum};
use crate::diagnostic::Result;
use crate::directive::Context;
use crate::expr::{Node, Term};
use crate::model::{Definition, Model};
use crate::sort::Sort;
use crate::value::Rational;

/// A longer sum is not searched for factors, nor a rate for more products.
const MOST_FACTORED: usize = 200;

/// What may be taken out of a rate as a factor.
struct Piece {
    sum: Sum,
    written: Term,
    /// The name that the model gives it, and the states whose rates use that name.
    name: Option<(String, Vec<usize>)>,
}

pub struct Speller<'a> {
    atoms: &'a Atoms<'a>,
    /// The longest first.
    pieces: Vec<Piece>,
    /// For each state, the symbols of its rate in the order typed.
    typed: Vec<Vec<String>>,
    /// For each state, the products in its rate.
    products: Vec<Vec<(Sum, Term)>>,
}

impl<'a> Speller<'a> {
    pub fn new(model: &Model, atoms: &'a Atoms, context: &dyn Context) -> Result<Self> {
        let blueprint = context.blueprint(&model.choice.model)?;
        let mut helpers: Vec<(&Definition, Vec<usize>)> = Vec::new();
        for (state, name) in model.states.iter().enumerate() {
            let mut pending: Vec<&Definition> = blueprint.definition(&format!("{name}'")).into_iter().collect();
            while let Some(line) = pending.pop() {
                let mut names = Vec::new();
                let mut parts = vec![&line.body];
                while let Some(part) = parts.pop() {
                    names.extend(part.as_name());
                    parts.extend(part.parts());
                }
                let used =
                    names.into_iter().filter_map(|name| blueprint.definition(name).or_else(|| context.line(name)));
                for helper in used.filter(|line| line.arguments.is_none() && model.parameter(&line.name.text).is_none())
                {
                    let place = helpers.iter().position(|(known, _)| known.name == helper.name).unwrap_or_else(|| {
                        helpers.push((helper, Vec::new()));
                        helpers.len() - 1
                    });
                    if !helpers[place].1.contains(&state) {
                        helpers[place].1.push(state);
                        pending.push(helper);
                    }
                }
            }
        }
        let mut pieces = Vec::new();
        for (line, users) in helpers {
            // A word such as `infection` says less on an arrow than its formula does.
            let is_symbol = !["\\mathrm", "\\text"].iter().any(|word| context.tex(&line.name.text).starts_with(word));
            if is_symbol && !line.name.text.ends_with('\'') {
                let written = context.term(model, &line.name, &[])?;
                pieces.push(Piece {
                    sum: atoms.sum(&written, None),
                    written,
                    name: Some((line.name.text.clone(), users)),
                });
            }
        }
        let products = Term::post_order(&model.rates, |_| true).into_iter();
        let factors =
            products.filter(|part| matches!(part.node(), Node::Multiply(..))).flat_map(|part| part.node().parts());
        for bracket in factors.filter(|factor| matches!(factor.node(), Node::Add(..) | Node::Subtract(..))) {
            pieces.push(Piece { sum: atoms.sum(bracket, None), written: bracket.clone(), name: None });
        }
        let degree = |sum: &Sum| sum.0.keys().map(Monomial::degree).max().unwrap_or(0);
        pieces.retain(|piece| degree(&piece.sum) > 0 && piece.written.depth() > 1);
        pieces.order_by_key(|piece| std::cmp::Reverse((piece.sum.0.len(), degree(&piece.sum), piece.name.is_some())));
        let typed = model.rates.iter().map(|rate| rate.symbols().into_iter().map(String::from).collect()).collect();
        let products = |(state, rate): (usize, &Term)| {
            let parts = Term::post_order(std::slice::from_ref(rate), |_| true).into_iter();
            let products = parts.filter(|part| matches!(part.node(), Node::Multiply(..) | Node::Divide(..)));
            products.take(MOST_FACTORED).map(|product| (atoms.sum(product, Some(state)), product.clone())).collect()
        };
        Ok(Self { atoms, pieces, typed, products: model.rates.iter().enumerate().map(products).collect() })
    }

    /// The rate in states and parameters alone. `ends` are the states in whose rates it stands.
    pub fn written_out(&self, rate: &Sum, ends: &[usize]) -> Term {
        self.factored(rate, ends, &self.pieces.iter().filter(|piece| piece.name.is_none()).collect::<Vec<_>>())
    }

    /// The rate with the symbols that those states' equations use for its parts.
    pub fn with_helpers(&self, rate: &Sum, ends: &[usize]) -> Term {
        let is_used =
            |piece: &&Piece| piece.name.as_ref().is_none_or(|(_, users)| users.iter().any(|user| ends.contains(user)));
        self.factored(rate, ends, &self.pieces.iter().filter(is_used).collect::<Vec<_>>())
    }

    fn factored(&self, rate: &Sum, ends: &[usize], pieces: &[&Piece]) -> Term {
        if let Some((_, typed)) = ends.iter().flat_map(|state| &self.products[*state]).find(|(sum, _)| sum == rate) {
            return named(typed, pieces);
        }
        let (mut rest, mut factors) = (rate.clone(), Vec::new());
        for piece in pieces.iter().filter(|_| rate.0.len() <= MOST_FACTORED) {
            let is_positive = |quotient: &Sum| quotient.0.keys().any(|monomial| quotient.sign_of(monomial) > 0);
            if let Some(quotient) = rest.without(&piece.sum).filter(is_positive) {
                rest = quotient;
                factors.push((piece.written.clone(), 1));
            }
        }
        let common = common_factor(&rest);
        factors.extend(common.0.iter().map(|(atom, power)| (self.atoms.term(*atom), *power)));
        let rest: Sum = rest.0.into_iter().map(|(monomial, number)| (monomial.times(&common, -1), number)).collect();
        let number = match rest.0.first_key_value() {
            Some((_, number)) if rest.0.len() == 1 => number.clone(),
            _ => {
                factors.push((self.added(&rest, ends, pieces), 1));
                Rational::ONE
            }
        };
        factors.order_by_key(|(factor, _)| self.place_of(factor, ends));
        let side = |start: Term, sign: i32| {
            let own = factors.iter().filter(|(_, power)| power.signum() == sign);
            own.fold(start, |product, (factor, power)| product * named(factor, pieces).pow(power.abs().into()))
        };
        side(Term::rational(number), 1) / side(Term::integer(1), -1)
    }

    /// A sum with no common factor, its gains first. Summands that were typed as one product, or share their states,
    /// stand together.
    fn added(&self, sum: &Sum, ends: &[usize], pieces: &[&Piece]) -> Term {
        let mut groups: Vec<Sum> = Vec::new();
        let (mut rest, mut typed) = (sum.clone(), Vec::new());
        for (product, _) in ends.iter().flat_map(|state| self.products[*state].iter().rev()) {
            if product.0.len() > 1 && product.0.iter().all(|(monomial, number)| rest.0.get(monomial) == Some(number)) {
                rest.add_multiple(product, -1);
                typed.push(product.clone());
            }
        }
        for (monomial, number) in &rest.0 {
            let is_alike = |group: &&mut Sum| {
                let mut others = group.0.keys();
                !self.atoms.is_constant(monomial)
                    && others.all(|other| self.atoms.is_constant(&other.times(monomial, -1)))
            };
            match groups.iter_mut().find(is_alike) {
                Some(group) => group.add(monomial, number),
                None => groups.push(Sum::from_iter([(monomial.clone(), number.clone())])),
            }
        }
        if groups.len() == 1 && typed.is_empty() {
            groups = sum.0.clone().into_iter().map(|summand| Sum::from_iter([summand])).collect();
        }
        let signed = |group: Sum| {
            let is_loss = group.0.keys().all(|monomial| group.sign_of(monomial) < 0);
            let mut size = Sum::default();
            size.add_multiple(&group, if is_loss { -1 } else { 1 });
            (is_loss, self.factored(&size, ends, pieces))
        };
        let mut summands: Vec<(bool, Term)> = groups.into_iter().chain(typed).map(signed).collect();
        summands.order_by_key(|(is_loss, term)| (*is_loss, self.typed_place(term, ends)));
        summands.into_iter().map(|(is_loss, term)| if is_loss { -term } else { term }).sum()
    }

    fn typed_place(&self, term: &Term, ends: &[usize]) -> Option<usize> {
        let first = term.symbols().into_iter().next()?;
        Some(ends.iter().flat_map(|state| &self.typed[*state]).take_while(|name| *name != first).count())
    }

    /// Constants stand before what changes, and fractions such as 1 − p before other constants.
    fn place_of(&self, factor: &Term, ends: &[usize]) -> (u8, Option<usize>) {
        let is_constant = self.atoms.sum(factor, None).0.keys().all(|monomial| self.atoms.is_constant(monomial));
        let class = match factor.node() {
            Node::Subtract(..) if is_constant => 0,
            _ if is_constant => 1,
            Node::Multiply(..) | Node::Divide(..) => 2,
            _ => 3,
        };
        (class, self.typed_place(factor, ends))
    }
}

fn common_factor(sum: &Sum) -> Monomial {
    let shared = |common: Monomial, next: Monomial| {
        let lesser = |(atom, power): (usize, i32)| {
            let other = next.power_of(atom);
            (other.signum() == power.signum()).then(|| (atom, power.signum() * power.abs().min(other.abs())))
        };
        Monomial(common.0.into_iter().filter_map(lesser).collect())
    };
    sum.0.keys().cloned().reduce(shared).unwrap_or_default()
}

/// The term with names in place of the largest parts that have one.
fn named(term: &Term, pieces: &[&Piece]) -> Term {
    let mut helpers: Vec<(&Term, &String)> =
        pieces.iter().filter_map(|piece| Some((&piece.written, &piece.name.as_ref()?.0))).collect();
    helpers.order_by_key(|(written, _)| std::cmp::Reverse(written.depth()));
    helpers.into_iter().fold(term.clone(), |term, (written, name)| {
        Term::rewrite(&[term], |part| (part == written).then(|| Term::symbol(name))).remove(0)
    })
}
