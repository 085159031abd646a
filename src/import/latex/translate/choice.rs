//! Which of a manuscript's statements gives a symbol its meaning in a system.

use std::rc::Rc;

use super::Translator;
use crate::diagnostic::{Diagnostic, Result};
use crate::import::latex::facts::{Definition, Role};
use crate::import::latex::manuscript::Setting;
use crate::import::latex::symbol::{Indices, Symbol};
use crate::import::latex::syntax::Syntax;
use crate::sort::Sort;

/// Two spellings of one value, such as 1/8 and 0.125, differ by no more than rounding.
const SAME_VALUE: f64 = 1e-12;

pub const BORROWED: &str = "values that stand with one system, from this one on, are also used for another";

#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Plain,
    /// With brackets that hold only symbols, as a product's would not.
    Applied,
    Start,
    /// Only a number will do.
    Number,
}

/// The better first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    InDisplay,
    /// A function, or a formula in the states or the time.
    MovingNearby,
    InTable,
    InText,
    InOthersTable,
    InOthersText,
    ConstantNearby,
    MovingElsewhere,
    Reversed,
}

#[derive(Default)]
pub struct Choice<'a> {
    /// With the values of its indices.
    pub taken: Option<(&'a Definition, Indices)>,
    /// To be given if the symbol is used.
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Translator<'a> {
    /// The first use of a symbol settles what it means.
    pub(super) fn choice(&mut self, symbol: &Symbol, usage: Use) -> Result<Rc<Choice<'a>>> {
        let key = symbol.key(&self.scope.indices);
        if let Some(choice) = self.choices.get(&key) {
            return Ok(choice.clone());
        }
        let choice = Rc::new(self.choose(symbol, usage)?);
        self.choices.insert(key, choice.clone());
        Ok(choice)
    }

    /// The statements about a symbol; or, if there are none, about a family that it is a member of.
    pub(super) fn statements(&mut self, symbol: &Symbol, usage: Use) -> Result<Vec<(&'a Definition, Indices)>> {
        let (facts, key) = (self.facts, symbol.key(&self.scope.indices));
        let all = facts.definitions.get(&symbol.stem).map_or(&[][..], Vec::as_slice);
        let suits = |found: &&Definition| usage == Use::Number || (found.role == Role::Start) == (usage == Use::Start);
        let all = all.iter().filter(suits);
        self.spend(all.clone().count())?;
        let own = self.definitions.get(&key).into_iter().flatten().copied().filter(suits);
        let mut found: Vec<_> =
            own.filter(|found| found.head.stem == symbol.stem).map(|found| (found, self.sizes.clone())).collect();
        if !found.is_empty() {
            return Ok(found);
        }
        for family in all.filter(|family| !family.head.index_letters().is_empty()) {
            let mut members = facts.members(&family.head, family.origin).unwrap_or_default();
            if let ([only], [letter @ 'i'..='k']) = (&members[..], &family.head.index_letters()[..])
                && family.value.is_none()
            {
                members = (0..10).map(|digit| [&only[..], &[(*letter, digit.to_string())]].concat()).collect();
            }
            self.spend(members.len() + facts.ranges.len())?;
            found.extend(
                members.into_iter().find(|indices| family.head.key(indices) == key).map(|indices| (family, indices)),
            );
        }
        Ok(found)
    }

    fn standing(&self, found: &Definition, indices: &Indices, usage: Use) -> Option<Standing> {
        let (system, origin) = (self.system, found.origin);
        let (is_near, is_own) = (system.is_near(origin), system.stretch.contains(&origin.position.offset));
        let is_variable =
            |symbol: &Symbol| symbol.key(indices) == system.time() || system.states.contains_key(&symbol.key(indices));
        let arguments = found.arguments(system.time());
        let is_circular = |symbol: &Symbol| {
            let key = symbol.base().key(indices);
            (key == found.head.key(indices) || self.open.contains(&key))
                && !arguments.is_some_and(|all| all.iter().any(|argument| argument.key(indices) == key))
        };
        let symbols = || found.body.iter().flat_map(Syntax::symbols);
        let is_moving = matches!(found.role, Role::Function(_))
            || system.is_moved_by_states(found, indices)
            || symbols().any(is_variable);
        let is_sum_of_states = found.body.as_ref().is_ok_and(|body| {
            body.terms().len() > 1 && symbols().all(|symbol| is_variable(symbol) || symbol.stem == "t")
        });
        Some(match found.value {
            _ if found.is_conditional || usage != Use::Start && symbols().any(is_circular) => return None,
            // `f(x) = 0` is an equation to solve.
            Some(_) if arguments.is_some() => return None,
            None if usage == Use::Number => return None,
            None if found.is_reversed => return (is_sum_of_states && is_near).then_some(Standing::Reversed),
            _ if system.holds(origin) => Standing::InDisplay,
            None if usage != Use::Start => match arguments {
                _ if is_moving
                    && is_near
                    && (usage == Use::Applied
                        || origin.setting == Setting::Display
                        || arguments.is_none_or(|all| all.iter().all(is_variable))) =>
                {
                    Standing::MovingNearby
                }
                Some(_) if is_near => Standing::ConstantNearby,
                Some(all) if usage == Use::Applied || all.iter().all(is_variable) => Standing::MovingElsewhere,
                None if is_near || origin.setting == Setting::Table => Standing::ConstantNearby,
                None if is_sum_of_states
                    || matches!(found.role, Role::Function(_))
                    || usage == Use::Applied && is_moving =>
                {
                    Standing::MovingElsewhere
                }
                _ => return None,
            },
            _ => match (origin.setting == Setting::Table, is_own) {
                (true, true) => Standing::InTable,
                (false, true) => Standing::InText,
                (true, false) => Standing::InOthersTable,
                (false, false) => Standing::InOthersText,
            },
        })
    }

    pub(super) fn choose(&mut self, symbol: &Symbol, usage: Use) -> Result<Choice<'a>> {
        let mut key = symbol.key(&self.scope.indices);
        key += if usage == Use::Start { "(0)" } else { "" };
        let statements = self.statements(symbol, usage)?;
        let mut ranked = Vec::new();
        for (found, indices) in &statements {
            self.spend(found.spelling.len() + self.system.members.len())?;
            let remoteness = (found.origin.position < self.system.first.position, self.system.distance(found.origin));
            // `S(0) = S_0` only names a starting value.
            let is_naming = usage == Use::Start && found.body.as_ref().is_ok_and(|body| body.symbol().is_some());
            let standing = self
                .standing(found, indices, usage)
                .map(|standing| if is_naming { Standing::Reversed } else { standing });
            ranked.extend(standing.map(|standing| ((standing, found.body.is_err(), remoteness), *found, indices)));
        }
        ranked.order_by_key(|(rank, ..)| *rank);
        let warning = |message: String, at: &Definition| Diagnostic::warning(message).at(at.origin.span);
        let Some(&((standing, ..), best, indices)) = ranked.first() else {
            let is_telling = |found: &Definition| {
                found.value.is_none()
                    && found.arguments(self.system.time()).is_none()
                    && (!found.is_reversed || self.system.holds(found.origin))
                    && found.body.is_ok()
            };
            let passed = statements.iter().find(|(found, _)| is_telling(found) && usage == Use::Plain);
            let message = format!("`{key}` is left open: this formula for it is not plainly the model's");
            return Ok(Choice {
                taken: None,
                warnings: passed.map(|(found, _)| warning(message, found)).into_iter().collect(),
            });
        };
        let differs = |other: &Definition| match (best.value, other.value) {
            (Some(own), Some(other)) => (own - other).abs() > SAME_VALUE * own.abs(),
            _ => best.spelling != other.spelling,
        };
        // The sides of one chain are equal, however they are spelt.
        let is_rival = |other: &Definition| {
            differs(other)
                && (other.origin.order != best.origin.order
                    || other.value.is_some() && best.value.is_some()
                    || other.origin.setting == Setting::Table)
        };
        let rival = ranked.iter().find(|((standing, ..), other, _)| is_rival(other) && *standing != Standing::Reversed);
        let mut warnings = best.warnings.clone();
        if let Some(&((rivals, ..), other, _)) = rival {
            if rivals == standing && (standing == Standing::InDisplay || best.value.is_some()) {
                let message =
                    format!("`{key}` is left open: it is given as both `{}` and `{}`", best.spelling, other.spelling);
                return Ok(Choice {
                    taken: None,
                    warnings: vec![warning(message, other).related(best.origin.span, "the first")],
                });
            }
            let message = format!("`{key}` is taken from here, though it is also given as `{}`", other.spelling);
            warnings.push(warning(message, best).related(other.origin.span, "not taken"));
        } else if usage != Use::Start && matches!(standing, Standing::MovingElsewhere | Standing::Reversed) {
            warnings.push(warning(format!("this is taken as the definition of `{key}` in the model"), best));
        } else if matches!(standing, Standing::InOthersTable | Standing::InOthersText) {
            warnings.push(warning(BORROWED.into(), best));
        }
        // A formula in running text that cannot be read may be no definition at all.
        if let (Err(error), Role::Value | Role::Start) = (&best.body, &best.role)
            && (best.origin.setting == Setting::Inline || usage == Use::Start)
            && !self.system.holds(best.origin)
        {
            return Ok(Choice {
                taken: None,
                warnings: vec![warning(format!("`{key}` is left open: {}", error.message), best)],
            });
        }
        Ok(Choice { taken: Some((best, indices.clone())), warnings })
    }
}
