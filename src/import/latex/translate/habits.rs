//! What a system's own notation tells about its symbols.

use rustc_hash::FxHashSet;

use crate::import::latex::facts::Equation;
use crate::import::latex::symbol::{self, Mark};
use crate::import::latex::syntax::{Factor, Form, Joint, Syntax};
use crate::import::latex::systems::System;

/// The most letters in a name that is typed without a font.
const LONGEST_NAME: usize = 12;

/// How a system's equations use their symbols, which tells what each can be.
#[derive(Default)]
pub struct Habits {
    /// The keys of those that somewhere touch no other letter, and are no exponent's.
    pub alone: FxHashSet<String>,
    /// The keys of those that somewhere have no bracket after them.
    pub unapplied: FxHashSet<String>,
    /// The keys of those that somewhere have `(t)` after them.
    pub timed: FxHashSet<String>,
    /// The superscripts of states.
    pub labels: FxHashSet<String>,
    /// The letters to which a state or a bracket is raised.
    pub exponents: FxHashSet<char>,
}

impl Habits {
    pub fn of(system: &System) -> Self {
        let mut habits = Self::default();
        for member in &system.members {
            habits
                .labels
                .extend((!member.state.sup.is_empty()).then(|| symbol::label(&member.state.sup, &member.indices)));
            for part in member.rate.equation.iter().flat_map(Equation::parts) {
                habits.observe(part, system, &member.indices);
            }
        }
        habits
    }

    fn observe(&mut self, syntax: &Syntax, system: &System, indices: &symbol::Indices) {
        let single = [Factor { joint: Joint::Times, syntax: Syntax::new(Form::Number(String::new()), syntax.span) }];
        let factors = if let Form::Product(factors) = &syntax.form { &factors[..] } else { &single };
        for (at, factor) in factors.iter().enumerate() {
            let part = if matches!(syntax.form, Form::Product(_)) { &factor.syntax } else { syntax };
            match &part.form {
                Form::Symbol(symbol) => {
                    let key = Some(symbol.key(indices))
                        .filter(|key| system.states.contains_key(key))
                        .unwrap_or_else(|| symbol.base().key(indices));
                    let is_raised_state = system.states.contains_key(&key) && key != symbol.key(indices);
                    self.exponents.extend(symbol.sup.iter().filter_map(Mark::letter).filter(|_| is_raised_state));
                    match factors.get(at + 1).filter(|next| next.is_juxtaposed()).and_then(|next| next.syntax.bracket())
                    {
                        Some(([time], _)) if time.is(system.time()) => _ = self.timed.insert(key.clone()),
                        Some(_) => {}
                        None => _ = self.unapplied.insert(key.clone()),
                    }
                    if touching(&factors[at..]) < 2 && (at == 0 || touching(&factors[at - 1..]) < 2) {
                        self.alone.insert(key);
                    }
                }
                Form::Power(base, exponent) if base.is("e") => self.observe(exponent, system, indices),
                _ => part.parts().into_iter().for_each(|inner| self.observe(inner, system, indices)),
            }
        }
    }
}

/// How many of the first factors are Latin letters that touch. Only the last may have scripts.
pub fn touching(factors: &[Factor]) -> usize {
    let mut count = 0;
    for factor in factors.iter().take(LONGEST_NAME) {
        let Some(symbol) = factor.syntax.symbol().filter(|symbol| symbol.letter().is_some() && !symbol.is_upright)
        else {
            break;
        };
        if count > 0 && factor.joint != Joint::Nothing {
            break;
        }
        count += 1;
        if !symbol.is_bare() {
            break;
        }
    }
    count
}
