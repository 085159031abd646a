//! The names of a file, in which case does not count.

use rustc_hash::FxHashMap;

use super::declarations::{Declaration, Kind};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{self, Operator};
use crate::import::formula::Formula;
use crate::import::names::Names;
use crate::model::TIME;
use crate::source::Span;
use crate::value::Number;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Parameter,
    Derived,
    Fixed,
    State,
    Function,
}

pub struct Symbol {
    /// As the report spells it.
    pub name: String,
    pub role: Role,
    pub span: Span,
    /// Among the states, the fixed variables or the parameters.
    pub place: usize,
}

#[derive(Default)]
pub struct Symbols {
    by_key: FxHashMap<String, Symbol>,
    /// The states and then the fixed variables, and apart from them the parameters, in the order that `shift` counts.
    rows: [Vec<String>; 2],
    state_count: usize,
    /// The parameters that are known so far.
    pub values: FxHashMap<String, Number>,
}

fn role(kind: &Kind) -> Option<Role> {
    Some(match kind {
        Kind::Parameter(_) => Role::Parameter,
        Kind::Derived(_) => Role::Derived,
        Kind::Fixed(_) => Role::Fixed,
        Kind::Rate(_) => Role::State,
        Kind::Function(..) => Role::Function,
        _ => return None,
    })
}

impl Symbols {
    /// Each name is spelt as in the line that declares it.
    pub fn new(declarations: &[Declaration], names: &mut Names) -> Result<Self> {
        let declared = || declarations.iter().filter_map(|declaration| Some((declaration, role(&declaration.kind)?)));
        let spellings = names.claim_all(declared().map(|(declaration, _)| declaration.name.as_str()));
        let (mut symbols, mut fixed) = (Self::default(), Vec::new());
        for (Declaration { name: typed, kind, span, .. }, role) in declared() {
            let (key, name) = (typed.to_ascii_lowercase(), spellings[typed.as_str()].clone());
            if key == TIME {
                return Err(Diagnostic::mistake(format!("`{typed}` is the time in XPPAUT"))
                    .hint("rename it")
                    .at(*span));
            } else if let Some(first) = symbols.by_key.get(&key) {
                let error =
                    Diagnostic::mistake(format!("`{typed}` is declared twice")).related(first.span, "first here");
                return Err(error.hint("XPPAUT does not tell capitals from small letters").at(*span));
            }
            let row = match role {
                Role::State => &mut symbols.rows[0],
                Role::Fixed => &mut fixed,
                Role::Parameter | Role::Derived => &mut symbols.rows[1],
                Role::Function => &mut Vec::new(),
            };
            let place = row.len();
            row.push(name.clone());
            if let Kind::Parameter(value) = kind {
                symbols.values.extend(symbols.value(value).map(|value| (name.clone(), value)));
            }
            symbols.by_key.insert(key, Symbol { name, role, span: *span, place });
        }
        symbols.state_count = symbols.rows[0].len();
        symbols.rows[0].append(&mut fixed);
        Ok(symbols)
    }

    pub fn get(&self, typed: &str) -> Option<&Symbol> {
        self.by_key.get(&typed.to_ascii_lowercase())
    }

    pub fn unknown(&self, typed: &str) -> Diagnostic {
        let mut known: Vec<&str> = self.by_key.values().map(|symbol| symbol.name.as_str()).collect();
        known.sort_unstable();
        Diagnostic::mistake(format!("unknown name `{typed}`")).suggest(typed, known)
    }

    /// The variable or parameter that is declared so many places after this one.
    pub fn shifted(&self, symbol: &Symbol, by: i64) -> Option<&String> {
        let (row, place) = match symbol.role {
            Role::State => (0, symbol.place),
            Role::Fixed => (0, self.state_count + symbol.place),
            Role::Parameter | Role::Derived => (1, symbol.place),
            Role::Function => return None,
        };
        self.rows[row].get(place.checked_add_signed(by.try_into().ok()?)?)
    }

    /// The value of a formula in numbers and parameters.
    pub fn value(&self, formula: &Formula) -> Option<Number> {
        let parts = formula.parts().into_iter().map(|part| self.value(part)).collect::<Option<Vec<Number>>>()?;
        let value = match (formula, &parts[..]) {
            (Formula::Number(text), _) => Number::parse(text)?,
            (Formula::Name(name), _) => self.values.get(name)?.clone(),
            (Formula::Negate(_), [inner]) => Operator::Subtract.on(&0.into(), inner),
            (Formula::Binary(operator, ..), [left, right]) => operator.on(left, right),
            (Formula::Compare(comparison, ..), [left, right]) => {
                usize::from(comparison.holds(left.value.total_cmp(&right.value))).into()
            }
            (Formula::Call(name, _), [test, yes, no]) if name == "if" => {
                if test.value == 0.0 { no } else { yes }.clone()
            }
            (Formula::Call(name, _), _) if expr::is_builtin(name) => expr::apply_builtin(name, &parts).ok()?,
            _ => return None,
        };
        value.value.is_finite().then_some(value)
    }
}
