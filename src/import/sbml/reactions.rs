//! From reactions to rates. The amount n of a species changes by n′ = c Σ ν v, with its conversion factor c, its
//! stoichiometries ν and the kinetic laws v. A concentration in a constant compartment changes by n′ over its size.

use rustc_hash::FxHashMap;

use super::events::Event;
use super::math::{Scope, Spellings};
use super::quantities::{Law, Quantity, Translation};
use super::xml::Element;
use crate::diagnostic::Result;
use crate::expr::Operator;
use crate::import::formula::Formula;
use crate::import::refusal;

/// Far more than one sum in a model can hold. It bounds the recursion over a rate.
const MOST_TERMS: usize = 5000;

const SIDES: [(&str, f64); 2] = [("listOfReactants", -1.0), ("listOfProducts", 1.0)];

/// A reaction's part in the rate of a species.
struct Contribution {
    reaction: String,
    is_loss: bool,
    stoichiometry: Formula,
}

fn local_parameters(reaction: Element) -> impl Iterator<Item = Element> {
    let law = reaction.child("kineticLaw").into_iter();
    law.flat_map(|law| law.list("listOfParameters").chain(law.list("listOfLocalParameters")))
}

/// As in `2 A + B -> C`.
fn scheme(reaction: Element) -> String {
    let term = |reference: Element| {
        let count = reference.attribute("stoichiometry").filter(|count| count.parse() != Ok(1.0));
        count.into_iter().chain(reference.attribute("species")).collect::<Vec<_>>().join(" ")
    };
    let [from, to] = SIDES.map(|(side, _)| reaction.list(side).map(term).collect::<Vec<_>>().join(" + "));
    format!("{from} -> {to}")
}

impl Translation<'_> {
    /// Each reaction's id becomes a definition, and each local parameter one of the model's.
    pub fn read_laws(&mut self) -> Result<()> {
        let mut uses = FxHashMap::<&str, usize>::default();
        for local in self.model.list("listOfReactions").flat_map(local_parameters) {
            *uses.entry(local.identifier("id")?).or_default() += 1;
        }
        for reaction in self.model.list("listOfReactions") {
            let id = reaction.identifier("id")?;
            if reaction.flag("fast", false)? {
                let error = refusal("fast reactions", reaction.span());
                return Err(error.hint(format!("remove `fast` from `{id}`, and give it large rate constants")));
            }
            let mut locals = Spellings::default();
            for local in local_parameters(reaction) {
                let (own, names) = (local.identifier("id")?, &mut self.reader.names);
                let name = if uses[own] == 1 && names.is_free(own) { own.to_string() } else { format!("{own}_{id}") };
                let name = names.coin(&name);
                if locals.insert(own, name.clone()).is_some() {
                    return Err(local.error(format!("this reaction has two parameters `{own}`")));
                }
                self.add(Quantity::new(name, local, local.value("value")?));
            }
            let law = reaction.child("kineticLaw").map(|law| self.reader.math(law, Scope::Law(&locals)));
            let place = self.named_by(reaction, "id", Some("reaction"))?;
            let quantity = &mut self.quantities[place];
            quantity.law = law.transpose()?.flatten().map_or(Law::Constant, Law::Assigned);
            quantity.comment += &format!("{}{}", if quantity.comment.is_empty() { "" } else { ": " }, scheme(reaction));
        }
        Ok(())
    }

    /// In a compartment that changes, it is the amount that lasts. Only a rule sets a concentration itself.
    pub fn keep_amounts(&mut self) {
        let moving = self.moving(|quantity| quantity.element.name() == "species");
        for place in 0..self.quantities.len() {
            let species = &mut self.quantities[place];
            let changing = species.compartment.as_ref().filter(|compartment| moving.contains(*compartment));
            let (Some(size), Law::Constant) = (changing.map(Formula::name), &species.law) else { continue };
            let name = self.reader.names.coin(&format!("{}_amount", species.name));
            let initial = species.initial.take().map(|concentration| match concentration {
                Formula::Binary(Operator::Divide, amount, by) if *by == size => *amount,
                _ => concentration * size.clone(),
            });
            let is_stepped = std::mem::take(&mut species.is_stepped);
            let amount = Quantity { is_stepped, ..Quantity::new(name.clone(), species.element, initial) };
            species.law = Law::Assigned(Formula::name(&name) / size);
            species.amount = Some(name);
            self.add(amount);
        }
    }

    pub fn sum_reactions(&mut self) -> Result<()> {
        let mut contributions: Vec<Vec<Contribution>> = self.quantities.iter().map(|_| Vec::new()).collect();
        for reaction in self.model.list("listOfReactions") {
            let name = self.reader.symbols[reaction.identifier("id")?].clone();
            for (reference, sign) in
                SIDES.into_iter().flat_map(|(side, sign)| reaction.list(side).map(move |it| (it, sign)))
            {
                let place = self.named_by(reference, "species", Some("species"))?;
                let species = &self.quantities[place];
                if species.element.flag("boundaryCondition", false)? {
                    continue;
                } else if species.element.flag("constant", false)?
                    || !matches!(species.law, Law::Constant) && species.amount.is_none()
                {
                    let error = reference
                        .error(format!("a reaction changes `{}`, which is constant or has a rule", species.name));
                    return Err(error.hint("SBML allows that only with `boundaryCondition=\"true\"`"));
                } else if self.definition(&name).is_none() {
                    let error = refusal("reactions without a kinetic law", reaction.span());
                    return Err(error.hint(format!("give `{name}` one; a model for flux balance has no rates in time")));
                } else if contributions[place].len() == MOST_TERMS {
                    return Err(reference.error(format!("this species passes the limit of {MOST_TERMS} reactions")));
                }
                let stoichiometry = self.stoichiometry(reference)?;
                add(
                    &mut contributions[place],
                    Contribution { reaction: name.clone(), is_loss: sign < 0.0, stoichiometry },
                );
            }
        }
        for (place, contributions) in contributions.into_iter().enumerate() {
            let Some(mut rate) = sum(contributions) else { continue };
            let species = &self.quantities[place];
            if let Some(owner) =
                [species.element, self.model].into_iter().find(|it| it.attribute("conversionFactor").is_some())
            {
                rate = Formula::name(&self.quantities[self.named_by(owner, "conversionFactor", None)?].name) * rate;
            }
            match (species.amount.as_ref().and_then(|amount| self.place(amount)), &species.compartment) {
                (Some(amount), _) => self.quantities[amount].law = Law::Rate(rate),
                (_, Some(size)) => self.quantities[place].law = Law::Rate(rate / Formula::name(size)),
                _ => self.quantities[place].law = Law::Rate(rate),
            }
        }
        Ok(())
    }

    fn stoichiometry(&mut self, reference: Element) -> Result<Formula> {
        let computed = reference.child("stoichiometryMath").map(|math| self.reader.math(math, Scope::Model));
        let named =
            reference.attribute("id").filter(|_| self.is_level_3).map(|id| Formula::name(&self.reader.symbols[id]));
        let given = computed.transpose()?.flatten().or(named).or(reference.value("stoichiometry")?);
        if given.is_none() && self.is_level_3 {
            self.reader.warnings.push(reference.warning("this stoichiometry has no value, and is taken as 1"));
        }
        Ok(given.unwrap_or(Formula::whole(1)))
    }

    /// A model can name the rates of its states alone, so each other `rateOf` is written out.
    pub fn resolve_rates_of(&mut self, events: &mut [Event]) -> Result<()> {
        let rates: FxHashMap<String, Option<Formula>> = self
            .quantities
            .iter()
            .map(|quantity| (format!("{}'", quantity.name), self.rate_of(&quantity.name)))
            .collect();
        let mut refused = None;
        let in_events = events.iter_mut().flat_map(Event::formulas_mut);
        for formula in self.quantities.iter_mut().flat_map(Quantity::formulas_mut).chain(in_events) {
            formula.substitute(&mut |name| {
                let rate = rates.get(name)?;
                refused = refused.take().or(rate.is_none().then(|| name.trim_end_matches('\'').to_string()));
                rate.clone()
            });
        }
        let Some(quantity) = refused.and_then(|name| self.quantity(&name)) else { return Ok(()) };
        Err(refusal(
            &format!("`rateOf({})`, which rests on an assignment rule,", quantity.name),
            quantity.element.span(),
        ))
    }

    fn rate_of(&self, name: &str) -> Option<Formula> {
        let quantity = self.quantity(name)?;
        match (&quantity.law, &quantity.amount, &quantity.compartment) {
            (_, Some(amount), Some(size)) => {
                Some((self.rate_of(amount)? - Formula::name(name) * self.rate_of(size)?) / Formula::name(size))
            }
            (Law::Constant, ..) => Some(Formula::whole(0)),
            (Law::Rate(_), ..) => Some(Formula::Name(format!("{name}'"))),
            (Law::Assigned(_), ..) => None,
        }
    }
}

/// What a reaction takes and gives back in equal parts, as it does a catalyst, is left out.
fn add(contributions: &mut Vec<Contribution>, new: Contribution) {
    let cancels = |last: &mut Contribution| {
        last.reaction == new.reaction && last.is_loss != new.is_loss && last.stoichiometry == new.stoichiometry
    };
    if contributions.pop_if(cancels).is_none() {
        contributions.push(new);
    }
}

fn sum(contributions: Vec<Contribution>) -> Option<Formula> {
    contributions.into_iter().fold(None, |sum, Contribution { reaction, is_loss, stoichiometry }| {
        let reaction = Formula::Name(reaction);
        let term = if stoichiometry.literal() == Some(1.0) { reaction } else { stoichiometry * reaction };
        Some(match (sum, is_loss) {
            (Some(sum), true) => sum - term,
            (Some(sum), false) => sum + term,
            (None, true) => -term,
            (None, false) => term,
        })
    })
}
