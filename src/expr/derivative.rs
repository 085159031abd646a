//! Exact differentiation.

use rustc_hash::FxHashMap;

use super::arithmetic::{Arithmetic, slope_of};
use super::function::Function;
use super::term::{Node, Term, symbol_bit};
use crate::sort::Sort;

impl Term {
    pub fn derivative(&self, name: &str) -> Term {
        Term::along(std::slice::from_ref(self), &[(name, Term::integer(1))]).remove(0)
    }

    /// The row-major matrix with a row for each term and a column for each variable.
    pub fn gradients(terms: &[Term], variables: &[String]) -> Vec<Term> {
        let mut matrix = vec![Term::integer(0); terms.len() * variables.len()];
        for ((row, column), entry) in Term::sparse_gradients(terms, variables) {
            matrix[row * variables.len() + column] = entry;
        }
        matrix
    }

    /// The entries of that matrix that are not the term 0, with their rows and columns, row by row.
    pub fn sparse_gradients(terms: &[Term], variables: &[String]) -> Vec<((usize, usize), Term)> {
        let mut users: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (row, term) in terms.iter().enumerate() {
            term.symbols().into_iter().for_each(|name| users.entry(name).or_default().push(row));
        }
        let mut entries = Vec::new();
        for (column, name) in variables.iter().enumerate() {
            let Some(rows) = users.get(name.as_str()) else { continue };
            let moving: Vec<Term> = rows.iter().map(|&row| terms[row].clone()).collect();
            let derivatives = Term::along(&moving, &[(name, Term::integer(1))]);
            entries.extend(rows.iter().map(|&row| (row, column)).zip(derivatives).filter(|(_, entry)| !entry.is(0)));
        }
        entries.order_by_key(|(place, _)| *place);
        entries
    }

    /// The derivatives of the terms as each named symbol moves at the given rate.
    pub fn along(terms: &[Term], direction: &[(&str, Term)]) -> Vec<Term> {
        let moving = direction.iter().fold(0, |bits, (name, _)| bits | symbol_bit(name));
        let direction: FxHashMap<&str, &Term> = direction.iter().rev().map(|(name, rate)| (*name, rate)).collect();
        let zero = Term::integer(0);
        let mut rates: FxHashMap<&Term, Term> = FxHashMap::default();
        for term in Term::post_order(terms, |part| part.may_hold(moving)) {
            let d = |part: &Term| rates.get(part).unwrap_or(&zero);
            let rate = match term.node() {
                Node::Symbol(symbol) => match direction.get(symbol.as_str()) {
                    Some(&rate) => rate.clone(),
                    None => continue,
                },
                Node::Constant(_) => continue,
                node if node.parts().all(|part| d(part).is(0)) => continue,
                Node::Add(a, b) => d(a) + d(b),
                Node::Subtract(a, b) => d(a) - d(b),
                Node::Multiply(a, b) => d(a) * b + a * d(b),
                Node::Divide(a, b) => (d(a) - term * d(b)) / b,
                Node::Negate(a) => -d(a),
                Node::Power(a, b) if d(b).is(0) => b * a.power(&(b - Term::integer(1))) * d(a),
                Node::Power(a, b) => {
                    // aᵇ log a tends to 0 with a, where the product itself is undefined.
                    let by_exponent = a.select(&(term * a.apply(Function::Log)), &(term * a.apply(Function::Sqrt)));
                    b * a.power(&(b - Term::integer(1))) * d(a) + by_exponent * d(b)
                }
                Node::Call(function, a) => slope_of(*function, a, term) * d(a),
                Node::Select(test, a, b) => test.select(d(a), d(b)),
            };
            rates.insert(term, rate);
        }
        terms.iter().map(|term| rates.get(term).unwrap_or(&zero).clone()).collect()
    }
}
