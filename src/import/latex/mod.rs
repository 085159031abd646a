//! Systems of ODEs from LaTeX: a whole manuscript, or a fragment of one.
//!
//! | Stage | Gives |
//! |---|---|
//! | `tokens`, `macros`, `tree` | the text as TeX sees it once macros are expanded |
//! | `manuscript`, `printing` | its formulas as they are printed, and its tables |
//! | `clauses`, `parser`, `facts` | what each statement says |
//! | `systems`, `translate` | the equations that belong together, with the meaning of each symbol |
//!
//! TeX records how a formula looks, not what it means. Where the manuscript settles a reading, it is taken in silence.
//! Where one reading is much the likelier, it is taken with a warning. Anything else is refused.

mod atoms;
mod clauses;
mod derivative;
mod facts;
mod macros;
mod manuscript;
mod notation;
mod parser;
mod printing;
mod quantity;
mod range;
mod symbol;
mod syntax;
mod systems;
mod tokens;
mod translate;
mod tree;

use super::draft::{Draft, ImportedModel, Line};
use super::report;
use crate::diagnostic::{Diagnostic, Result};
use crate::sort::Sort;
use crate::source::{File, Sources, Span};
use facts::Facts;
use manuscript::Manuscript;
use translate::Allowance;

/// The most systems that are read from one manuscript.
const MOST_SYSTEMS: usize = 40;

pub fn read(file: &File, sources: &Sources, warnings: &mut Vec<Diagnostic>) -> Result<Draft> {
    let manuscript = Manuscript::read(&tree::build(macros::expand(file, sources, warnings)?)?);
    let facts = Facts::gather(&manuscript)?;
    let mut systems = systems::find(&facts, warnings)?;
    // Beside a system, a lone equation is seldom the paper's model.
    systems.order_by_key(|system| system.size == 1);
    let mut draft = Draft { title: manuscript.title, ..Draft::default() };
    let (mut allowance, mut refusals, mut largest) = (Allowance::default(), Vec::new(), 0);
    for system in systems.iter().take(MOST_SYSTEMS) {
        match translate::translate(&facts, system, &mut allowance) {
            Ok(found) if draft.models.iter().any(|model| are_alike(model, &found.model)) => {}
            Ok(mut found) => {
                let (name, line) = (sources.file(system.first.span.file).name.clone(), sources.line(system.first.span));
                found.model.description.insert(0, format!("From the equations at line {line} of {name}."));
                found.symbols.retain(|(name, _)| draft.symbols.iter().all(|(known, _)| known != name));
                found.warnings.retain(|warning| !warnings.contains(warning));
                draft.models.push(found.model);
                draft.symbols.append(&mut found.symbols);
                warnings.append(&mut found.warnings);
                largest = largest.max(system.size);
            }
            Err(refusal) => refusals.push((system.size, refusal)),
        }
    }
    // A lone equation beside a system that was refused is an aside, and must not pass for the paper's model.
    if let Some((size, refusal)) = refusals.iter().rev().max_by_key(|(size, _)| *size)
        && largest <= 1
        && largest < *size
    {
        return Err(refusal.clone());
    } else if draft.models.is_empty() {
        return Err(nothing_found(&facts, file));
    }
    warnings.extend(refusals.into_iter().map(|(_, refusal)| {
        let warning = Diagnostic::warning(format!("a system is left out: {}", refusal.message));
        Diagnostic { span: refusal.span, hints: refusal.hints, ..warning }
    }));
    if let Some(next) = systems.get(MOST_SYSTEMS) {
        let message = format!("this and further systems are left out, as they pass the limit of {MOST_SYSTEMS}");
        warnings.push(Diagnostic::warning(message).at(next.first.span));
    }
    warnings.order_by_key(|warning| warning.span);
    Ok(draft)
}

/// Whether a system is only stated again.
fn are_alike(left: &ImportedModel, right: &ImportedModel) -> bool {
    let code = |line: &Line| report::code(&line.statement);
    left.lines.iter().map(code).eq(right.lines.iter().map(code))
}

fn nothing_found(facts: &Facts, file: &File) -> Diagnostic {
    let hint = "an equation has a derivative on its left, such as `\\frac{dx}{dt}`, `\\dot x` or `x'`";
    match facts.recurrence {
        Some(span) => Diagnostic::mistake("difference equations are not supported").at(span),
        None => Diagnostic::mistake("no differential equation was found").at(Span::new(file.id, 0..0)),
    }
    .hint(hint)
}
