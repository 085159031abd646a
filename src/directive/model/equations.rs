//! A model's lines as display maths.

use crate::directive::Context;
use crate::exhibit::Exhibit;
use crate::expr::Typesetter;
use crate::model::{Blueprint, Definition, Model};

/// About how many symbols fit on a line of a narrow page.
const LINE_WIDTH: usize = 52;

pub(super) fn exhibits(model: &Model, blueprint: &Blueprint, context: &dyn Context) -> Vec<Exhibit> {
    let name_tex = |name: &str| context.tex(name);
    let typesetter = Typesetter(&name_tex);
    let (rates, others): (Vec<&Definition>, _) =
        blueprint.definitions.iter().partition(|line| line.name.text.ends_with('\''));
    let definitions = others.into_iter().filter(|line| !line.is_value());
    let rows: Vec<String> = rates.into_iter().chain(definitions).map(|line| row(line, &typesetter)).collect();
    let mut exhibits =
        vec![Exhibit::Equations(format!("\\begin{{aligned}}{}\\end{{aligned}}", rows.join(" \\\\[1em] ")))];
    let conditions = blueprint.totals.iter().chain(&blueprint.inequalities);
    let conditions: Vec<String> =
        conditions.map(|condition| format!("${}$", typesetter.expression(condition))).collect();
    let mut sentences = Vec::new();
    if !conditions.is_empty() {
        sentences.push(format!("The domain is {}.", conditions.join(", ")));
    }
    for (state, _) in model.all_states.iter().filter(|(state, _)| !model.states.contains(state)) {
        sentences.push(format!("A conserved total gives ${}$.", context.tex(state)));
    }
    exhibits.extend((!sentences.is_empty()).then(|| Exhibit::Note(sentences.join(" "))));
    exhibits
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
