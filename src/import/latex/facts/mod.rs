//! What a manuscript's formulas say: rates, definitions, the ranges of indices, and resets.

mod definitions;
mod rates;
mod tables;

use rustc_hash::{FxHashMap, FxHashSet};

pub use definitions::{Definition, Role};
pub use rates::{Equation, Rate};

use super::atoms::{self, Atom, Glyph};
use super::clauses::{self, Clause};
use super::derivative;
use super::manuscript::{Manuscript, Position, Setting};
use super::parser::{self, Conventions};
use super::quantity;
use super::range::{self, MOST_MEMBERS, Range};
use super::symbol::{self, Indices, Symbol};
use super::syntax::Syntax;
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::Comparison;
use crate::source::Span;

/// What stands within this many bytes of prose from a system is said of it: about a paragraph.
pub const NEAR: usize = 800;
/// The most statements of one kind, which bounds the work of matching them.
const MOST_STATEMENTS: usize = 5000;

#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub position: Position,
    pub setting: Setting,
    /// Counts the statements of the manuscript.
    pub order: usize,
    pub span: Span,
}

impl Origin {
    pub fn distance(&self, position: Position) -> usize {
        self.position.offset.abs_diff(position.offset)
    }
}

/// "If v ≥ 30, then v ← c".
pub struct Reset {
    pub test: (Syntax, Comparison, Syntax),
    pub changes: Vec<(Symbol, Result<Syntax>)>,
    pub origin: Origin,
}

/// A statement that no model has a line for. It matters only where it is said of a system.
pub struct Remark {
    pub verdict: Diagnostic,
    /// It makes a state jump.
    pub is_jump: bool,
    pub origin: Origin,
}

#[derive(Default)]
pub struct Facts {
    pub rates: Vec<Rate>,
    /// Under the stem of what they define.
    pub definitions: FxHashMap<String, Vec<Definition>>,
    pub ranges: Vec<(Range, Origin)>,
    pub resets: Vec<Reset>,
    pub remarks: Vec<Remark>,
    /// The names of several letters that stand alone somewhere.
    pub mentioned: FxHashSet<String>,
    pub speaks_of_steps: bool,
    /// Where the first `x_{n+1} =` stands.
    pub recurrence: Option<Span>,
    definition_count: usize,
    conventions: Conventions,
}

/// The words around a statement.
#[derive(Default)]
struct Wording {
    /// It holds only in some case, or is one of several values.
    is_conditional: bool,
    following: String,
}

impl Facts {
    pub fn gather(manuscript: &Manuscript) -> Result<Self> {
        let passages = &manuscript.passages;
        let speaks_of_steps =
            ["Heaviside", "heaviside", "step function"].iter().any(|words| manuscript.prose.contains(words));
        let has_concentrations = passages.iter().any(|passage| has_concentration_rate(&passage.atoms));
        let conventions = Conventions { has_concentrations, is_left_side: false };
        let (mut facts, mut order) = (Self { speaks_of_steps, conventions, ..Self::default() }, 0);
        let mut trigger = None;
        for (index, passage) in passages.iter().enumerate() {
            let clauses = clauses::split(&passage.atoms);
            let before = manuscript.before(passage.position);
            for (place, clause) in clauses.iter().enumerate() {
                order += 1;
                let origin = Origin { position: passage.position, setting: passage.setting, order, span: clause.span };
                let lead = if place == 0 && clause.lead.is_empty() { before } else { &clause.lead };
                if facts.reset(clause, lead, origin, &mut trigger) {
                    continue;
                }
                let wording = match clauses.get(place + 1) {
                    Some(next) => Wording { is_conditional: has_condition(&next.lead), following: next.lead.clone() },
                    None => wording_after(manuscript, index),
                };
                let is_supposed =
                    passage.setting == Setting::Inline && has_condition(before.rsplit("where ").next().unwrap_or(""));
                facts.statement(
                    clause,
                    origin,
                    &Wording { is_conditional: wording.is_conditional || is_supposed, ..wording },
                );
                facts.check_size(clause.span)?;
            }
        }
        facts.resets.extend(trigger.filter(|reset| !reset.changes.is_empty()));
        facts.settle_primes();
        facts.note_spoken_resets(manuscript);
        for table in &manuscript.tables {
            facts.table(table)?;
        }
        Ok(facts)
    }

    /// "When V reaches the threshold, it is reset" gives no formula to read, but must not go unnoticed.
    fn note_spoken_resets(&mut self, manuscript: &Manuscript) {
        let displays = self.rates.chunk_by(|left, right| left.origin.position == right.origin.position);
        for origin in displays.map(|display| display[0].origin).filter(|_| self.resets.is_empty()) {
            if manuscript.prose_after(origin.position, NEAR).contains(" reset") {
                let verdict = Diagnostic::warning("the text after this speaks of a reset, which is not in the model")
                    .hint("add it as an event, such as `when v >= 30: v = -65`");
                self.remarks.push(Remark { verdict: verdict.at(origin.span), is_jump: false, origin });
            }
        }
    }

    fn check_size(&self, span: Span) -> Result<()> {
        let counts =
            [self.rates.len(), self.ranges.len(), self.remarks.len(), self.resets.len(), self.definition_count];
        if counts.iter().all(|count| *count <= MOST_STATEMENTS) {
            return Ok(());
        }
        let message = format!("the manuscript passes the limit of {MOST_STATEMENTS} equations");
        Err(Diagnostic::mistake(message).hint("import the model's section alone").at(span))
    }

    fn parse(&self, atoms: &[Atom], span: Span, warnings: &mut Vec<Diagnostic>) -> Result<Syntax> {
        parser::parse(atoms, span, self.conventions, warnings)
    }

    fn statement(&mut self, clause: &Clause, origin: Origin, wording: &Wording) {
        let (sides, signs) = clause.sides();
        if signs.is_empty()
            && let Some((head, _)) = self.head(&clause.atoms)
            && head.stem.len() > 1
        {
            self.mentioned.insert(head.key(&Vec::new()));
        }
        if signs.first().is_some_and(|sign| sign.is("="))
            && sides[0].len() < 8
            && ["+1", "+ 1"].iter().any(|step| atoms::spelling(sides[0]).trim_end_matches(')').ends_with(step))
        {
            self.recurrence.get_or_insert(clause.span);
        }
        let is_rate = self.rate(clause, origin);
        let range = Range::read(&clause.atoms);
        let is_understood = self.define(clause, origin, wording) || is_rate || range.is_some();
        self.ranges.extend(range.map(|range| (range, origin)));
        if let Some((verdict, is_jump)) =
            remark(clause).filter(|(_, is_jump)| *is_jump || !is_understood && origin.setting == Setting::Display)
        {
            self.remarks.push(Remark { verdict: verdict.at(clause.span), is_jump, origin });
        }
    }

    /// Takes an assignment that follows "if" and a comparison, and notes such a comparison for the next statement.
    fn reset(&mut self, clause: &Clause, lead: &str, origin: Origin, trigger: &mut Option<Reset>) -> bool {
        let (sides, signs) = clause.sides();
        let ([left, right], [sign]) = (&sides[..], &signs[..]) else {
            self.resets.extend(trigger.take().filter(|reset| !reset.changes.is_empty()));
            return false;
        };
        let parse = |side: &[Atom]| self.parse(side, clause.span, &mut Vec::new());
        let is_assignment = sign.is("←") || sign.is("→") && origin.setting == Setting::Display;
        if let (Some(reset), true, Some((target, _))) = (trigger.as_mut(), is_assignment, self.head(left)) {
            reset.changes.push((target, parse(right)));
            self.remarks.pop_if(|remark| remark.origin.order == reset.origin.order);
            return true;
        }
        let is_triggered = lead
            .split_whitespace()
            .next_back()
            .is_some_and(|word| ["if", "when", "whenever"].contains(&word.to_lowercase().as_str()));
        let comparison = if sign.is("<≤") { Comparison::AtMost } else { Comparison::AtLeast };
        let threshold = || quantity::read(right, "", false).map(|found| found.syntax).or_else(|| parse(right).ok());
        let test =
            (is_triggered && sign.is("<≤>≥=")).then(|| Some((parse(left).ok()?, comparison, threshold()?))).flatten();
        let next = test.map(|test| Reset { test, changes: Vec::new(), origin });
        self.resets.extend(std::mem::replace(trigger, next).filter(|reset| !reset.changes.is_empty()));
        false
    }

    /// The whole number that the manuscript gives a letter, if it gives just one.
    pub fn size(&self, letter: char) -> Option<i64> {
        let is_plain = |found: &&Definition| found.head.is_bare() && found.role == Role::Value && !found.is_conditional;
        let mut values =
            self.definitions.get(&letter.to_string())?.iter().filter(is_plain).filter_map(|found| found.value);
        let first = values.next()?;
        (first.fract() == 0.0 && values.all(|value| value == first)).then_some(first as i64)
    }

    /// The range of an index in a statement: the next in its own display, else the nearest.
    pub fn range(&self, letter: char, origin: Origin) -> Option<&Range> {
        let is_usual = ('i'..='k').contains(&letter);
        let ranges = self.ranges.iter().filter(|(range, at)| {
            range.letters.contains(&letter) && (is_usual || at.distance(origin.position) <= NEAR)
        });
        let remoteness =
            |at: &Origin| (at.distance(origin.position), at.order < origin.order, at.order.abs_diff(origin.order));
        ranges.min_by_key(|(_, at)| remoteness(at)).map(|(range, _)| range)
    }

    /// The sizes, such as `n`, that the ranges near a statement use.
    pub fn sizes(&self, origin: Origin) -> Indices {
        let near = self.ranges.iter().filter(|(_, at)| at.distance(origin.position) <= NEAR);
        let mut letters: Vec<char> = near.flat_map(|(range, _)| range.sizes()).collect();
        letters.sort_unstable();
        letters.dedup();
        letters.into_iter().filter_map(|letter| Some((letter, self.size(letter)?.to_string()))).collect()
    }

    /// The values of the indices for each member of the family that a symbol heads. With no index, it is the only one.
    pub fn members(&self, head: &Symbol, origin: Origin) -> Result<Vec<Indices>> {
        let letters = head.index_letters();
        let mut members = vec![self.sizes(origin)];
        for letter in letters {
            let Some(range) = self.range(letter, origin).filter(|_| symbol::value_of(letter, &members[0]).is_none())
            else {
                continue;
            };
            let mut more = Vec::new();
            for indices in &members {
                let values = range.values(indices, &|letter| self.size(letter))?;
                more.extend(values.into_iter().map(|value| [&indices[..], &[(letter, value)]].concat()));
                if more.len() > MOST_MEMBERS {
                    return Err(range::too_many(range.span));
                }
            }
            members = more;
            if members.is_empty() {
                break;
            }
        }
        Ok(members)
    }
}

fn has_condition(words: &str) -> bool {
    let is_condition = |word: &str| {
        ["if", "when", "whenever", "unless", "case", "without", "otherwise"].contains(&word.to_lowercase().as_str())
    };
    words.split(|c: char| !c.is_alphabetic()).any(is_condition)
}

fn wording_after(manuscript: &Manuscript, index: usize) -> Wording {
    let following = manuscript.after(manuscript.passages[index].position);
    let next = manuscript.passages.get(index + 1).map_or(&[][..], |next| &next.atoms);
    let words = following.trim_start_matches([',', ' ']);
    let rest = ["and", "or", "to", "--", "-", "–"]
        .iter()
        .find_map(|word| words.strip_prefix(word))
        .unwrap_or(words)
        .trim_start();
    let is_number = !next.is_empty()
        && next.iter().all(|atom| atom.is_digit() || atom.is(".-×") || atom.is_script())
        && !next[0].is_script();
    let is_one_of_several = rest.starts_with(|c: char| c.is_ascii_digit()) || rest.is_empty() && is_number;
    let power = next.first().filter(|first| first.is_script()).map_or(String::new(), |_| atoms::spelling(next));
    let is_qualified = ["if ", "when "].iter().any(|word| words.starts_with(word));
    Wording { is_conditional: is_one_of_several || is_qualified, following: following.to_string() + &power }
}

/// Whether a derivative is taken of something in square brackets.
fn has_concentration_rate(atoms: &[Atom]) -> bool {
    let starts_square = |atoms: &[Atom]| atoms.first().is_some_and(|first| first.is("["));
    (0..atoms.len()).any(|at| match &atoms[at].glyph {
        Glyph::Environment(_, inner) => has_concentration_rate(inner),
        Glyph::Accent("dot", inner) => starts_square(inner) || at > 0 && atoms[at - 1].is("["),
        Glyph::Sign(']') => atoms.get(at + 1).is_some_and(|next| next.is("'")),
        _ => derivative::leibniz(&atoms[at..]).is_some_and(|found| {
            starts_square(if found.of.is_empty() { &atoms[at + found.length..] } else { found.of })
        }),
    })
}

/// What it means for a system if this stands among its equations, and whether it is a jump.
fn remark(clause: &Clause) -> Option<(Diagnostic, bool)> {
    let (sides, signs) = clause.sides();
    let (left, right) = (atoms::spelling(sides[0]), atoms::spelling(sides[sides.len() - 1]));
    let is = |relations: &str| signs.first().is_some_and(|sign| sign.is(relations));
    let is_about_time = sides.iter().any(|side| atoms::spelling(side) == "t");
    let is_after_jump = is("=") && left.ends_with("^+)");
    Some(match () {
        _ if is("←") || is_after_jump || left == "t" && is("≠") => {
            let error = Diagnostic::mistake("impulses, and resets in this form, cannot be imported");
            (error.hint("import the equations without them, and add an event such as `every 7: x = x + 1`"), true)
        }
        _ if is_about_time
            && (is(">≥") && ["0", "t_0"].contains(&right.as_str()) || !has_condition(&clause.lead) && !is("=")) =>
        {
            return None;
        }
        _ if has_condition(&clause.lead) => {
            let error = Diagnostic::mistake("equations that hold only under a condition cannot be imported");
            (error.hint("write the right side with `cases`, as in `\\dot x = \\begin{cases} … \\end{cases}`"), false)
        }
        _ if is("=") && left == "0" => {
            let error = Diagnostic::mistake("algebraic constraints among the equations are not supported");
            (error.hint("solve it for one of its variables, and write that as a definition"), false)
        }
        _ if clause.atoms.iter().all(|atom| atom.is("…=")) => {
            let error = Diagnostic::mistake("an ellipsis stands for equations that are not written");
            (error.hint("write them out, or as a family with `i = 2, \\dots, 5`"), false)
        }
        _ if is("<>≤≥") && (left == "0" || right == "0") || is("∈") => return None,
        _ => (Diagnostic::warning("this stands among the equations, but is left out of the model"), false),
    })
}
