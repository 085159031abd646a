//! A model's lines as display maths.

use crate::directive::Context;
use crate::exhibit::Exhibit;
use crate::expr::{ExprKind, Term, Typesetter};
use crate::model::{Blueprint, Definition, EventLine, Model, Trigger};

/// About how many symbols fit on a line of a narrow page.
const LINE_WIDTH: usize = 52;
/// In bytes of TeX: well within the typesetter's limits on length and on macros.
const LONGEST_DISPLAY: usize = 12_000;

pub(super) fn exhibits(model: &Model, blueprint: &Blueprint, context: &dyn Context) -> Vec<Exhibit> {
    let name_tex = |name: &str| context.tex(name);
    let typesetter = Typesetter(&name_tex);
    let (rates, others): (Vec<&Definition>, _) =
        blueprint.definitions.iter().partition(|line| line.name.text.ends_with('\''));
    let definitions = others.into_iter().filter(|line| !line.is_value());
    let rows: Vec<String> = rates.into_iter().chain(definitions).map(|line| row(line, &typesetter)).collect();
    let mut exhibits = displays(rows);
    let conditions = blueprint.totals.iter().chain(&blueprint.inequalities);
    let conditions: Vec<String> =
        conditions.map(|condition| format!("${}$", typesetter.expression(condition))).collect();
    let mut sentences: Vec<String> = blueprint.events.iter().map(|event| event_sentence(event, &typesetter)).collect();
    sentences.extend(start_sentence(blueprint, &typesetter));
    if !conditions.is_empty() {
        sentences.push(format!("The domain is {}.", conditions.join(", ")));
    }
    sentences.extend(total_sentence(model, blueprint, &typesetter));
    exhibits.extend((!sentences.is_empty()).then(|| Exhibit::Note(sentences.join(" "))));
    exhibits
}

/// The rows in one display, or in several if they are too long to be typeset as one.
fn displays(rows: Vec<String>) -> Vec<Exhibit> {
    let mut groups: Vec<String> = Vec::new();
    for row in rows {
        match groups.last_mut().filter(|group| group.len() + row.len() <= LONGEST_DISPLAY) {
            Some(group) => group.extend([" \\\\[1em] ", &row]),
            None => groups.push(row),
        }
    }
    groups.iter().map(|rows| Exhibit::Equations(format!("\\begin{{aligned}}{rows}\\end{{aligned}}"))).collect()
}

/// A total that no line shows is written out, unless there are many.
fn total_sentence(model: &Model, blueprint: &Blueprint, typesetter: &Typesetter) -> Option<String> {
    const MOST_WRITTEN_OUT: usize = 3;
    let removed: Vec<_> = model.all_states.iter().filter(|(state, term)| term.as_symbol() != Some(state)).collect();
    let is_written_out = blueprint.totals.is_empty() && removed.len() <= MOST_WRITTEN_OUT;
    let spelt = |(state, term): &&(String, Term)| {
        let value = is_written_out
            .then(|| typesetter.term(&term.simplified()))
            .flatten()
            .filter(|tex| width(tex) <= LINE_WIDTH);
        format!("${}{}$", (typesetter.0)(state), value.map_or(String::new(), |tex| format!(" = {tex}")))
    };
    let states = listed(removed.iter().map(spelt).collect());
    match removed.len() {
        0 => None,
        1 => Some(format!("A conserved total gives {states}.")),
        _ => Some(format!("Conserved totals give {states}.")),
    }
}

fn event_sentence(event: &EventLine, typesetter: &Typesetter) -> String {
    let tex = |expression| typesetter.expression(expression);
    let occasion = match &event.trigger {
        Trigger::When(condition) => format!("When ${}$", tex(condition)),
        Trigger::Every { period, first } => {
            format!("At $t = {}$ and at intervals of ${}$ after it", tex(first), tex(period))
        }
        Trigger::At(time) => format!("At $t = {}$", tex(time)),
    };
    let changes =
        event.changes.iter().map(|(name, value)| format!("${}$ becomes ${}$", (typesetter.0)(&name.text), tex(value)));
    format!("{occasion}, {}.", listed(changes.collect()))
}

fn start_sentence(blueprint: &Blueprint, typesetter: &Typesetter) -> Option<String> {
    /// More zeros than this are not listed one by one.
    const MOST_ZEROS: usize = 3;
    let is_zero = |start: &&Definition| matches!(&start.body.kind, ExprKind::Number(number) if number.is_exactly(0));
    let is_brief = blueprint.starts.len() == blueprint.states.len()
        && blueprint.starts.iter().filter(is_zero).count() > MOST_ZEROS;
    let starts = blueprint.starts.iter().filter(|start| !(is_brief && is_zero(start)));
    let equation = |start: &Definition| {
        format!("${}(0) = {}$", (typesetter.0)(&start.name.text), typesetter.expression(&start.body))
    };
    let starts = listed(starts.map(equation).collect());
    match (starts.is_empty(), is_brief) {
        (true, true) => Some("Every state starts at 0.".into()),
        (true, false) => None,
        (false, true) => Some(format!("Initially {starts}, and every other state is 0.")),
        (false, false) => Some(format!("Initially {starts}.")),
    }
}

/// `a, b and c`
fn listed(mut items: Vec<String>) -> String {
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

/// One line of the model, broken between the terms of a long sum.
fn row(line: &Definition, typesetter: &Typesetter) -> String {
    let name = &line.name.text;
    let head = match (name.strip_suffix('\''), &line.arguments) {
        (Some(state), _) => format!("\\frac{{d{{{}}}}}{{dt}}", (typesetter.0)(state)),
        (None, None) => (typesetter.0)(name),
        (None, Some(arguments)) => {
            let arguments: Vec<String> = arguments.iter().map(|argument| (typesetter.0)(argument)).collect();
            format!("{}({})", (typesetter.0)(name), arguments.join(", "))
        }
    };
    let (mut tex, mut used) = (format!("{head} &="), 0);
    for summand in typesetter.summands(&line.body) {
        let width = width(&summand);
        if used > 0 && used + width > LINE_WIDTH {
            tex.push_str(" \\\\ &\\quad {}");
            used = 0;
        }
        tex.extend([" ", &summand]);
        used += width;
    }
    tex
}

/// A rough count of the symbols that stand side by side.
fn width(tex: &str) -> usize {
    let mut is_in_command = false;
    let size = |c: char| {
        let continues_command = is_in_command && c.is_ascii_alphabetic();
        is_in_command = c == '\\' || continues_command;
        match c {
            '+' | '-' => 2,
            '{' | '}' | '_' | '^' | ' ' => 0,
            _ => usize::from(!continues_command),
        }
    };
    let symbols: usize = tex.chars().map(size).sum();
    if tex.contains("\\frac") { symbols * 2 / 3 } else { symbols }
}
