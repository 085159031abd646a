//! A draft as a report that its reader goes on to edit.

use super::draft::{Draft, ImportedModel, Line, Run, Statement};
use super::formula::Formula;
use crate::diagnostic::Diagnostic;
use crate::expr;
use crate::source::File;

/// A longer sum goes on in the next line.
const WIDTH: usize = 100;
/// Comments stand in a column after the lines that are no longer than this.
const COMMENT_COLUMN: usize = 40;
const HEADINGS: [&str; 6] = ["Parameters", "Functions", "Definitions", "Rates", "Events", "Starting values"];

/// The warnings are listed in it, so that they stay with the model until someone has dealt with them.
pub fn write(draft: &Draft, file: &File, warnings: &[Diagnostic]) -> String {
    let file_name = file.shown.rsplit(['/', '\\']).next().unwrap_or_default();
    let mut blocks = vec![front_matter(draft, file_name), format!("Imported from {}.", prose(file_name))];
    blocks.extend(draft.description.iter().map(|paragraph| prose(paragraph)));
    if !warnings.is_empty() {
        let items: String = warnings.iter().map(|warning| item(warning, file)).collect();
        blocks.push(format!("::: {{.callout-warning title=\"To check\"}}\n{items}:::"));
    }
    for (index, model) in draft.models.iter().enumerate() {
        let number = if index == 0 { String::new() } else { (index + 1).to_string() };
        blocks.push(if draft.models.len() == 1 { "# The model".into() } else { format!("# Model {}", index + 1) });
        blocks.extend(model.description.iter().map(|paragraph| prose(paragraph)));
        blocks.push(format!("```{{model model{number}}}\n{}```", equations(model)));
        if let Some(run) = &model.run {
            blocks.push(format!("{} Simulation", if draft.models.len() == 1 { "#" } else { "##" }));
            blocks.push(format!("```{{simulate run{number}}}\nmodel: model{number}\n{}```", options(run)));
        }
    }
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n") + "\n"
}

fn front_matter(draft: &Draft, file_name: &str) -> String {
    let quoted = |text: &str| format!("'{}'", one_line(text).replace('\'', "''"));
    let title = draft.title.as_deref().filter(|title| !title.trim().is_empty()).unwrap_or(file_name);
    let mut text = format!("---\ntitle: {}\n", quoted(&prose(title)));
    if !draft.symbols.is_empty() {
        text += "symbols:\n";
        text.extend(draft.symbols.iter().map(|(name, tex)| format!("  {name}: {}\n", quoted(tex))));
    }
    text + "---"
}

fn one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

/// Markdown that shows the text as it is.
fn prose(text: &str) -> String {
    let text = one_line(text);
    let after_digits = text.len() - text.trim_start_matches(|c: char| c.is_ascii_digit()).len();
    let mut escaped = String::new();
    for (at, c) in text.char_indices() {
        let is_inside_word =
            text[..at].ends_with(char::is_alphanumeric) && text[at + c.len_utf8()..].starts_with(char::is_alphanumeric);
        match c {
            // After a backslash, these would open a formula.
            '[' | ']' => escaped += &format!("&#{};", u32::from(c)),
            ')' if at == after_digits => escaped += "&#41;",
            '_' if is_inside_word => escaped.push(c),
            '\\' | '`' | '*' | '_' | '<' | '$' | '@' | '^' | '~' | '{' | '}' | '|' | '&' | '#' => {
                escaped.extend(['\\', c])
            }
            '-' | '+' | '>' | ':' | '=' | '.' if at == after_digits => escaped.extend(['\\', c]),
            _ => escaped.push(c),
        }
    }
    escaped
}

fn item(warning: &Diagnostic, file: &File) -> String {
    let place = warning.span.filter(|span| span.file == file.id).map(|span| format!("Line {}", file.line(span.start)));
    // What a message quotes is code, which its spaces keep from being read as `{eval}`.
    let part = |(index, part): (usize, &str)| match index % 2 {
        1 if !part.contains(['{', '}']) && !part.trim().is_empty() => format!("`{}`", one_line(part)),
        _ => {
            let space = |is_there: bool| if is_there { " " } else { "" };
            format!("{}{}{}", space(part.starts_with(' ')), prose(part), space(part.trim_start().ends_with(' ')))
        }
    };
    let message: String = warning.message.split('`').enumerate().map(part).collect();
    format!("- {}: {message}.\n", place.as_deref().unwrap_or("Note"))
}

fn options(run: &Run) -> String {
    let mut text: String = run.start.iter().map(|start| format!("start: {start}\n")).collect();
    text += &format!("until: {}\n", run.until);
    if !run.shown.is_empty() {
        text += &format!("y: [{}]\n", run.shown.join(", "));
    }
    text + "caption: The solution from the starting values.\n"
}

/// The index of a line's heading.
fn group(statement: &Statement) -> usize {
    match statement {
        Statement::Value(_, value) if value.mentions(&|name| name != "pi" && !expr::is_builtin(name)) => 2,
        Statement::Value(..) | Statement::Open(_) => 0,
        Statement::Function(..) | Statement::Supplied(..) => 1,
        Statement::Rate(..) => 3,
        Statement::When(..) | Statement::AtStart(_) => 4,
        Statement::Start(..) => 5,
    }
}

fn equations(model: &ImportedModel) -> String {
    let paragraph = |(index, heading): (usize, &&str)| {
        let lines = model.lines.iter().filter(|line| group(&line.statement) == index);
        let lines: Vec<(String, &Line)> = lines.map(|line| (wrapped(&code(&line.statement)), line)).collect();
        let widths = lines.iter().filter(|(_, line)| line.comment.is_some()).map(|(code, _)| code.len());
        let column = widths.filter(|width| *width <= COMMENT_COLUMN).max().unwrap_or(0);
        let text = lines.iter().map(|(code, line)| match &line.comment {
            Some(comment) => format!("{code:column$}  # {}\n", one_line(comment)),
            None => format!("{code}\n"),
        });
        (!lines.is_empty()).then(|| format!("# {heading}\n{}", text.collect::<String>()))
    };
    HEADINGS.iter().enumerate().filter_map(paragraph).collect::<Vec<_>>().join("\n")
}

pub(super) fn code(statement: &Statement) -> String {
    match statement {
        Statement::Value(name, value) => format!("{name} = {value}"),
        Statement::Open(name) => format!("{name} = ?"),
        Statement::Function(name, arguments, body) => format!("{name}({}) = {body}", arguments.join(", ")),
        Statement::Rate(name, rate) => format!("{name}' = {rate}"),
        Statement::Start(name, value) => format!("{name}(0) = {value}"),
        Statement::Supplied(name, rest) => format!("{name}{rest}"),
        Statement::When(condition, changes) => format!("when {condition}: {}", listed(changes)),
        // The period is so long that it never comes again.
        Statement::AtStart(changes) => format!("every 1e100 from 0: {}", listed(changes)),
    }
}

fn listed(changes: &[(String, Formula)]) -> String {
    changes.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

/// Breaks a long line before the signs of its sums. A line with a comparison would not be joined again.
fn wrapped(code: &str) -> String {
    if code.matches(['=', '<', '>']).count() != 1 || !code.contains(" = ") {
        return code.to_string();
    }
    let mut signs: Vec<usize> = code.match_indices(" + ").chain(code.match_indices(" - ")).map(|(at, _)| at).collect();
    signs.sort_unstable();
    let (mut text, mut start, mut line_start) = (String::new(), 0, 0);
    for end in signs.into_iter().chain([code.len()]) {
        if start > line_start && end - line_start > WIDTH {
            text += "\n   ";
            line_start = start;
        }
        text += &code[start..end];
        start = end;
    }
    text
}
