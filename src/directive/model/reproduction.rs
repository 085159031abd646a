//! R0 as part of a model's value, and the matrices behind it.

use crate::analysis::reproduction::NextGeneration;
use crate::diagnostic::{Diagnostic, Result};
use crate::directive::equilibria::state_record;
use crate::directive::{Computed, Context};
use crate::exhibit::Exhibit;
use crate::expr::Term;
use crate::model::Model;
use crate::value::{Format, Number, Record, Value};

/// What an `infected` line adds to a model's names.
pub const DERIVED: [&str; 2] = ["R0", "disease_free"];

pub const METHOD: &str = "Spectral radius of the next-generation matrix at the disease-free equilibrium.";

/// Larger matrices would not fit on a page.
const MOST_ROWS_SHOWN: usize = 8;
/// The longest TeX of a formula for R0 that is still worth reading.
const LONGEST_FORMULA: usize = 420;

/// `R0`, or a state such as `disease_free.S`, as a term in the parameters; and whether that holds
/// for all their values, not only near the present ones.
pub fn closed_form(model: &Model, name: &str) -> Option<(Term, bool)> {
    let threshold = NextGeneration::new(model).ok()?;
    let formulas = threshold.formulas(model, &threshold.evaluate(model).ok()?)?;
    let term = match name.strip_prefix("disease_free.") {
        Some(state) => at_state(model, &model.state_term(state)?, &formulas.disease_free),
        None => formulas.r0.filter(|_| name == "R0")?,
    };
    Some((term, formulas.hold_everywhere))
}

fn at_state(model: &Model, term: &Term, states: &[Term]) -> Term {
    term.substitute(|name| Some(states[model.states.iter().position(|state| state == name)?].clone()))
}

/// The values of `DERIVED`.
pub fn derived_values(model: &Model) -> Result<Record> {
    let threshold = NextGeneration::new(model)?;
    let found = threshold.evaluate(model)?;
    let state = state_record(model, &threshold.disease_free(model, &found));
    Ok(DERIVED.into_iter().zip([Value::from(found.value), state.into()]).collect())
}

/// A model whose R0 cannot be found is still a model: the value is unknown, and says why.
pub(super) fn add_to(record: &mut Record, computed: &mut Computed, model: &Model, open: Option<&Diagnostic>) {
    let values = open.cloned().map_or_else(|| derived_values(model), Err).unwrap_or_else(|error| {
        // Nothing is amiss with a model that has events or open values, until its R0 is asked for.
        if open.is_none() && model.events.is_empty() {
            computed.warn(&error.message, error.hints.join("; "));
        }
        DERIVED.into_iter().map(|name| (name, Value::Unknown(error.message.clone()))).collect()
    });
    computed.method = METHOD.into();
    for (name, value) in values.0 {
        if record.get(&name).is_none() {
            record.set(name, value);
        }
    }
}

pub(super) fn exhibits(model: &Model, context: &dyn Context) -> Vec<Exhibit> {
    derivation(model, context)
        .unwrap_or_else(|error| vec![Exhibit::Note(format!("$R_0$ is unknown: {}.", error.message))])
}

fn derivation(model: &Model, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let threshold = NextGeneration::new(model)?;
    let found = threshold.evaluate(model)?;
    let formulas = threshold.formulas(model, &found);
    let numbers: Vec<Term> = threshold.disease_free(model, &found).into_iter().map(Term::number).collect();
    let short =
        |number: Number| if number.to_string().len() > 8 { number.formatted(Format::Significant(6)) } else { number };
    let number_tex = |term: &Term| {
        model.value_of(&at_state(model, term, &numbers)).map_or("?".into(), |number| short(number).to_tex())
    };
    let formula_tex = |term: &Term| context.term_tex(term).filter(|tex| tex.len() <= LONGEST_FORMULA);
    let coordinate = |(state, term): &(String, Term)| {
        let free = formulas.as_ref().map(|formulas| at_state(model, term, &formulas.disease_free));
        let formula = free.and_then(|term| formula_tex(&term.simplified()));
        let value = formula.filter(|tex| tex.len() < 160).unwrap_or_else(|| number_tex(term));
        (value != "0").then(|| format!("${} = {}$", context.tex(state), value.replace("\\frac", "\\tfrac")))
    };
    let present: Vec<String> = model.all_states.iter().filter_map(coordinate).collect();
    let place =
        if present.is_empty() { "where every state is zero".into() } else { format!("where {}", present.join(", ")) };
    let matrix = |entries: &[Term]| {
        let entry = |term: &Term| formula_tex(term).unwrap_or_else(|| number_tex(term));
        let rows =
            entries.chunks(model.infected.len()).map(|row| row.iter().map(entry).collect::<Vec<_>>().join(" & "));
        let rows = rows.collect::<Vec<_>>().join(" \\\\ ");
        if entries.len() == 1 { rows } else { format!("\\begin{{pmatrix}} {rows} \\end{{pmatrix}}") }
    };
    let formula = formulas.as_ref().and_then(|formulas| formula_tex(formulas.r0.as_ref()?));
    let value = short(found.value);
    let relation = if value.format == Format::Automatic && value.exact.is_some() { "=" } else { "\\approx" };
    let radius = if model.parameter("rho").is_some() { "r_{\\sigma}" } else { "\\rho" };
    let formula = formula.map_or(String::new(), |tex| format!("= {tex}"));
    let mut rows = vec![format!("R_0 &= {radius}(FV^{{-1}}) {formula} {relation} {}", value.to_tex())];
    if model.infected.len() <= MOST_ROWS_SHOWN {
        let joint = if model.infected.len() <= 2 { ", \\qquad V =" } else { ", \\\\[0.4em] V &=" };
        rows.insert(0, format!("F &= {}{joint} {},", matrix(&threshold.f), matrix(&threshold.v)));
    }
    Ok(vec![
        Exhibit::Note(format!(
            "At the disease-free equilibrium, {place}, the spectral radius of the next-generation matrix $FV^{{-1}}$ gives"
        )),
        Exhibit::Equations(format!("\\begin{{aligned}}{}\\end{{aligned}}", rows.join(" \\\\[0.8em] "))),
    ])
}
