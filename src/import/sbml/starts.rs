//! Initial values of what is no state. SBML computes them once, while a definition follows the names in it.

use rustc_hash::FxHashMap;

use super::quantities::{Law, Quantity, Translation};
use crate::diagnostic::Result;
use crate::import::formula::Formula;
use crate::import::refusal;
use crate::model::TIME;

impl Translation<'_> {
    /// In the value of a constant, each name that moves gives way to a new constant, `x_0`, that holds its first value.
    pub fn fix_initial_values(&mut self) -> Result<()> {
        let (moving, mut firsts) = (self.moving(|_| false), FxHashMap::default());
        // The new constants join the end of the list, and have their turn.
        for place in 0.. {
            let Some(quantity) = self.quantities.get_mut(place) else { break };
            let mut value = match (&quantity.law, quantity.initial.clone()) {
                (Law::Constant, Some(value)) => value,
                // Only a parameter can be left open.
                (Law::Rate(_), None) => {
                    let state = quantity.name.clone();
                    firsts.entry(state).or_insert_with_key(|state| self.first_value(state));
                    continue;
                }
                _ => continue,
            };
            let is_function_of_time = |part: &Formula| matches!(part, Formula::Call(name, _) if moving.contains(name));
            if value.descendants().any(is_function_of_time) {
                return Err(refusal("initial values from a function that uses the time", quantity.element.span()));
            }
            value.substitute(&mut |name| match name {
                TIME => Some(Formula::whole(0)),
                _ if !moving.contains(name) && !name.ends_with('\'') => None,
                _ => firsts.entry(name.to_string()).or_insert_with(|| self.first_value(name)).clone(),
            });
            self.quantities[place].initial = Some(value);
        }
        Ok(())
    }

    /// Makes the constant for a quantity or a rate, and gives its name.
    fn first_value(&mut self, name: &str) -> Option<Formula> {
        let place = self.place(name.trim_end_matches('\''))?;
        let first = self.reader.names.coin(&format!("{}_0", name.replace('\'', "_rate")));
        let value = match self.definition(name) {
            Some(formula) => Some(formula.clone()),
            None => self.quantities[place].initial.replace(Formula::name(&first)),
        };
        let constant = Quantity::new(first.clone(), self.quantities[place].element, value);
        self.add(constant.described(format!("{name} at the start")));
        Some(Formula::Name(first))
    }
}
