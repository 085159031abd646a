//! The `equilibria` directive: every equilibrium in the domain, with its eigenvalues and type.

use super::{Computed, Context, Kind, Options, Prover, linearisation};
use crate::analysis::equilibria::{self, Effort, Eigenvalue, Equilibria, Equilibrium, MOST_EQUILIBRIA};
use crate::analysis::proofs::prove_equilibria;
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::{Cell, Exhibit, Grid};
use crate::expr::Term;
use crate::model::{Model, System};
use crate::value::{Basis, Format, Number, Record, Value};

pub static KIND: Kind = Kind {
    name: "equilibria",
    options: &["model", "set"],
    drawing_options: &[],
    compute,
    show,
    prover: Some(Prover { prove, is_shown: false }),
};

const MOST_STATE_COLUMNS: usize = 5; // With more states than this, each equilibrium gets a column instead of a row.
const MOST_EIGENVALUES_SHOWN: usize = 6;

fn compute(options: &Options, context: &dyn Context) -> Result<Computed> {
    let model = context.model(options, &[])?;
    let (system, effort) = prepare(&model).map_err(|error| error.at(options.span))?;
    let found = equilibria::find(&system, system.nominal(), effort);
    if let Some(point) = &found.continuum {
        return Err(not_isolated(&system, point).at(options.span));
    } else if found.is_cut_short {
        let message = match found.isolated.len() {
            count if count > MOST_EQUILIBRIA => {
                format!("there are more than {MOST_EQUILIBRIA} equilibria, which is the limit")
            }
            count => format!("the search reached its limit on work after {count} equilibria"),
        };
        return Err(Diagnostic::failure(message).hint(NARROW_THE_DOMAIN).at(options.span));
    }
    let method = match found.is_proved_complete {
        true => "Interval arithmetic encloses each equilibrium, and proves that there is no other.".into(),
        false => format!("Newton's method from {} scattered starts. The list is not proved complete.", found.starts),
    };
    let completeness = match (found.is_proved_complete, &found.doubtful) {
        (true, _) => Basis::Proof,
        (false, None) => Basis::Search,
        (false, Some(_)) => Basis::Incomplete,
    };
    let records = found.isolated.iter().map(|equilibrium| record(&model, &system, equilibrium, found.isolated.len()));
    let mut computed = Computed::new(Value::list(records).on(completeness), method).with_detail(&found);
    if let Some(point) = &found.doubtful {
        let message = format!("the list may be incomplete: {}", doubt(&system, point));
        computed.warn(message, "two equilibria may meet there, or a rate divide by zero");
    } else if found.isolated.is_empty() {
        let message = format!("no equilibrium was found {}", searched(&system, system.nominal()));
        computed.warn(message, "check the equations and the domain");
    }
    Ok(computed)
}

/// For one of `count` equilibria.
fn record(model: &Model, system: &System, equilibrium: &Equilibrium, count: usize) -> Record {
    let part = |root: &Eigenvalue| Record::new().with("re", root.re.clone()).with("im", root.im.clone());
    let stable = match equilibrium.signature {
        signature if signature.unstable > 0 || signature.neutral == 0 => signature.is_stable().into(),
        _ => Value::Unknown("the eigenvalues do not decide whether this equilibrium is stable".into()),
    };
    let record = Record::new()
        .with("state", state_record(model, &equilibrium.state))
        .with("eigenvalues", Value::whole_list(equilibrium.eigenvalues.iter().map(part)))
        .with("stable", stable)
        .with("type", equilibrium.type_name());
    linearisation::added(record, system, equilibrium, count)
}

fn prove(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Computed> {
    let (model, mut computed) = (context.model(options, &[])?, computed.clone());
    let (system, Effort::Full) = prepare(&model)? else { return Ok(computed) };
    let found = computed.detail::<Equilibria>()?.isolated;
    let records = prove_equilibria(&system, &found).into_iter().map(|proved| {
        let mut record = record(&model, &system, &proved.equilibrium, found.len());
        if let Some(is_stable) = proved.is_stable {
            record.set("stable", Value::Bool(is_stable, Basis::Proof));
        }
        if proved.is_type_proved {
            record.set("type", Value::Text(proved.equilibrium.type_name().into(), Basis::Proof));
        }
        record
    });
    computed.value = Value::list(records).on(computed.value.completeness());
    computed.method += " Proofs of states by Krawczyk's test, and of stability by Gershgorin's discs.";
    Ok(computed)
}

pub(super) const NARROW_THE_DOMAIN: &str = "narrow the domain, with a line such as `0 <= x <= 10`";

/// The system in which the model's varied parameters are free, and then the one for derivatives.
pub(super) fn prepare(model: &Model) -> Result<(System, Effort)> {
    let varied = model.choice.varied.iter().map(|name| name.text.as_str());
    let system = model.system(&varied.chain(model.differentiating()).collect::<Vec<_>>())?;
    model.require_totals()?;
    Ok((system, if model.differentiating().is_some() { Effort::Derivatives } else { Effort::Full }))
}

pub(super) fn not_isolated(system: &System, z: &[f64]) -> Diagnostic {
    Diagnostic::failure("the equilibria are not isolated, so they cannot be listed")
        .hint(format!("a whole curve or surface of them passes through {}", place(system, z)))
        .hint("in a population model, births and deaths or a waning immunity usually isolate them")
}

fn doubt(system: &System, x: &[f64]) -> String {
    format!("an equilibrium at {} could be neither found nor ruled out", place(system, x))
}

/// `x = 1, y = 2`
pub(super) fn place(system: &System, z: &[f64]) -> String {
    let entry = |(name, &value): (&String, &f64)| format!("{name} = {}", rough(value));
    system.variables.iter().zip(z).map(entry).collect::<Vec<_>>().join(", ")
}

pub(super) fn rough(value: f64) -> Number {
    Number::parse(&format!("{value:.5e}")).unwrap_or_else(|| Number::estimate(value, 0.0))
}

/// Where the search looked, in words that can follow "found".
pub(super) fn searched(system: &System, parameters: &[f64]) -> String {
    let side = |(name, (low, high)): (&String, (f64, f64))| match (low.is_finite(), high.is_finite()) {
        (true, true) => format!("{} ≤ {name} ≤ {}", rough(low), rough(high)),
        (true, false) => format!("{name} ≥ {}", rough(low)),
        (false, true) => format!("{name} ≤ {}", rough(high)),
        (false, false) => format!("any {name}"),
    };
    let sides: Vec<String> = system.variables.iter().zip(system.bounds(parameters)).map(side).collect();
    format!("in the domain: {}", sides.join(", "))
}

/// Every typed state, from the independent ones and then the values of the varied parameters.
pub(super) fn state_record(model: &Model, z: &[Number]) -> Record {
    let names = || model.states.iter().chain(model.choice.varied.iter().map(|name| &name.text));
    let known =
        |name: &str| names().zip(z).find(|(known, _)| *known == name).map(|(_, value)| Term::number(value.clone()));
    let value = |term: &Term| {
        let value = model.value_of(&term.substitute(known));
        value.map_or_else(|| Value::Unknown("it depends on a parameter that has no value".into()), Value::from)
    };
    model.all_states.iter().map(|(name, term)| (name, value(term))).collect()
}

fn show(options: &Options, computed: &Computed, context: &dyn Context) -> Result<Vec<Exhibit>> {
    let model = context.model(options, &[])?;
    let found: Equilibria = computed.detail()?;
    let header = model.all_states.iter().map(|(name, _)| Cell::maths(context.tex(name)));
    let mut lines: Vec<Vec<Cell>> = vec![header.chain([Cell::text("Eigenvalues"), Cell::text("Type")]).collect()];
    for equilibrium in &found.isolated {
        let states = state_record(&model, &equilibrium.state).0.into_iter().map(|(_, value)| match value {
            Value::Number(number) => Cell::value(shortened(&number, 8)),
            other => Cell::Value(other),
        });
        let last = [eigenvalue_cell(&equilibrium.eigenvalues), Cell::text(equilibrium.type_name())];
        lines.push(states.chain(last).collect());
    }
    if model.all_states.len() > MOST_STATE_COLUMNS.max(found.isolated.len()) && !found.isolated.is_empty() {
        let numbers = (1..lines.len()).map(|number| Cell::text(format!("Equilibrium {number}")));
        let header = [Cell::text("")].into_iter().chain(numbers).collect();
        let rows = (0..lines[0].len()).map(|row| lines.iter().map(|line| line[row].clone()).collect());
        lines = [header].into_iter().chain(rows).collect();
    }
    let mut exhibits = vec![Exhibit::Table(Grid { header: lines.remove(0), rows: lines })];
    if let Some(point) = &found.doubtful {
        exhibits.push(Exhibit::Note(format!("The list may be incomplete: {}.", doubt(&prepare(&model)?.0, point))));
    } else if found.isolated.is_empty() {
        let (system, _) = prepare(&model)?;
        exhibits.push(Exhibit::Note(format!("No equilibrium was found {}.", searched(&system, system.nominal()))));
    }
    Ok(exhibits)
}

fn shortened(number: &Number, digits: u16) -> Number {
    let is_short = number.exact.is_some() && number.to_string().len() <= usize::from(digits) + 2;
    number.clone().formatted(if is_short { Format::Automatic } else { Format::Significant(digits) })
}

/// The leading eigenvalues, with a complex pair as one.
fn eigenvalue_cell(eigenvalues: &[Eigenvalue]) -> Cell {
    let tex = |root: &Eigenvalue| match (shortened(&root.re, 4).to_tex(), shortened(&root.im, 4).to_tex()) {
        (re, _) if !root.is_complex() => format!("${re}$"),
        (_, im) if root.sign() == 0 => format!("$\\pm {im}\\,\\mathrm{{i}}$"),
        (re, im) => format!("${re} \\pm {im}\\,\\mathrm{{i}}$"),
    };
    let mut parts: Vec<String> =
        eigenvalues.iter().filter(|root| !root.is_complex() || root.im.value > 0.0).map(tex).collect();
    if parts.len() > MOST_EIGENVALUES_SHOWN {
        parts.truncate(MOST_EIGENVALUES_SHOWN / 2);
        parts.push("…".into());
    }
    Cell::Rich(parts.join(", "))
}
