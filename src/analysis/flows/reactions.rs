//! Rates read as reactions under the law of mass action. Each monomial is a reaction: its powers of the states are
//! the reactants, and its coefficients in the rates are what it changes.

use std::collections::BTreeMap;

use dashu_base::Abs;

use super::{Atoms, Monomial, Sum};
use crate::sort::Sort;
use crate::value::Rational;

/// No elementary reaction has more of one molecule on a side.
const MOST_MOLECULES: i32 = 6;

/// Between two complexes, which give the number of each state's molecules.
pub struct Reaction {
    pub reactants: Monomial,
    pub products: Monomial,
    pub rate: Sum,
}

impl Reaction {
    /// The number of molecules that it uses up, and the number that it makes.
    pub fn turnover(&self) -> [i32; 2] {
        let change = self.products.times(&self.reactants, -1);
        [-1, 1].map(|sign| change.0.values().map(|count| (sign * count).max(0)).sum())
    }
}

/// `None` unless every summand is such a reaction.
pub fn reactions(atoms: &Atoms, rates: &[Sum]) -> Option<Vec<Reaction>> {
    let mut changes: BTreeMap<&Monomial, Vec<(usize, &Rational)>> = BTreeMap::new();
    for (state, rate) in rates.iter().enumerate() {
        rate.0.iter().for_each(|(monomial, change)| changes.entry(monomial).or_default().push((state, change)));
    }
    let mut changes: Vec<_> = changes.into_iter().collect();
    // In the order in which their constants were typed.
    changes.order_by_key(|(monomial, _)| monomial.0.keys().copied().find(|atom| !atoms.is_state(*atom)));
    let mut reactions: Vec<Reaction> = Vec::new();
    for (monomial, changes) in changes {
        let powers = monomial.0.iter().filter(|(atom, _)| atoms.is_state(**atom));
        let reactants = Monomial(powers.map(|(state, power)| (*state, *power)).collect());
        let unit = changes.iter().map(|(_, change)| (*change).clone().abs()).min()?;
        let mut products = reactants.clone();
        for (state, change) in changes {
            let count = (-MOST_MOLECULES..=MOST_MOLECULES).find(|count| Rational::from(*count) * &unit == *change)?;
            products = products.times(&Monomial::atom(state, 1), count);
        }
        let are_whole =
            reactants.0.values().chain(products.0.values()).all(|count| (1..=MOST_MOLECULES).contains(count));
        if !are_whole || !atoms.is_constant(&monomial.times(&reactants, -1)) {
            return None;
        }
        match reactions.iter_mut().find(|known| (&known.reactants, &known.products) == (&reactants, &products)) {
            Some(known) => known.rate.add(monomial, &unit),
            None => reactions.push(Reaction { reactants, products, rate: Sum::from_iter([(monomial.clone(), unit)]) }),
        }
    }
    Some(reactions)
}
