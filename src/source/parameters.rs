//! Parameter values from `-P` and from files. Values stay the text typed.

use toml::de::{DeTable, DeValue};

use super::yaml::{self, Node};
use super::{File, Snippet, Span, csv};
use crate::diagnostic::{Diagnostic, Result};
use crate::sort::Sort;

/// A name and its expression.
pub type Assignment = (Snippet, Snippet);

pub const NAME_COLUMNS: [&str; 5] = ["name", "parameter", "param", "symbol", "key"];

/// What a paper's table says of a parameter, beside its value.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Description {
    pub name: Snippet,
    /// Each a heading, and Markdown.
    pub notes: Vec<(String, String)>,
}

impl Description {
    /// Which of the usual columns a heading stands for.
    pub fn role(heading: &str) -> Option<&'static str> {
        Some(match heading.to_lowercase().trim_end_matches(['s', '.']) {
            "meaning" | "description" | "definition" | "interpretation" | "parameter" | "name" => "meaning",
            "unit" | "dimension" => "unit",
            "source" | "reference" | "ref" => "source",
            "symbol" | "tex" => "symbol",
            _ => return None,
        })
    }
}

/// Reads `name=value` or `name:value`.
pub fn from_flag(flag: &Snippet) -> Result<Assignment> {
    let halves = flag.text.find(['=', ':']).map(|at| (flag.slice(0..at), flag.slice(at + 1..flag.text.len())));
    match halves.map(|(name, value)| (name.trimmed(), value.trimmed())) {
        Some((name, value)) if !name.text.is_empty() && !value.text.is_empty() => Ok((name, value)),
        _ => Err(Diagnostic::mistake("a parameter needs a name and a value")
            .at(flag.span)
            .hint("write `-P name=value`, without spaces")),
    }
}

pub fn from_file(file: &File, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Assignment>> {
    let mut whole = blanked(file);
    let first_line = whole.text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    let extension = file.extension();
    let format = match (extension.as_str(), first_line.unwrap_or_default()) {
        (known @ ("toml" | "yaml" | "yml" | "json" | "csv" | "tsv"), _) => known,
        (_, line) if line.starts_with('{') => "json",
        (_, line) if line.starts_with('[') || line.contains('=') => "toml",
        (_, line) if line.contains(':') || line == "---" => "yaml",
        _ => "csv",
    };
    let assignments = match format {
        "csv" | "tsv" => from_rows(csv::rows(file, warnings)?)?,
        "toml" => from_node(&toml_tree(file)?)?,
        _ => {
            if format == "json" {
                whole.text = whole.text.replace('\t', " ");
            }
            from_node(&yaml::parse(&whole.lines(), whole.span)?)?
        }
    };
    if assignments.is_empty() {
        return Err(Diagnostic::mistake(format!("`{}` holds no parameters", file.shown)));
    }
    Ok(assignments)
}

/// Reads a map of values. A map inside it holds a model's own, or all of them if named `params`.
fn from_node(node: &Node) -> Result<Vec<Assignment>> {
    let Node::Map(entries, _) = node else {
        let error = Diagnostic::mistake("expected names with their values").at(node.span());
        return Err(error.hint("write each as `beta: 0.05`, with a space after the colon"));
    };
    let mut assignments = Vec::new();
    for (name, value) in entries {
        match value {
            Node::Map(..) if ["params", "parameters"].contains(&name.text.as_str()) => {
                assignments.extend(from_node(value)?);
            }
            // As in the front matter, where a value may come with its description.
            Node::Map(fields, _)
                if fields.iter().any(|(key, _)| matches!(key.text.as_str(), "meaning" | "unit"))
                    && let Some((_, value)) = fields.iter().find(|(key, _)| key.text == "value") =>
            {
                assignments.push(assignment(name, value.scalar(&name.text)?)?);
            }
            Node::Map(..) => {
                let owned = |inner: Snippet| Snippet::new(format!("{}.{}", name.text, inner.text), inner.span);
                assignments.extend(from_node(value)?.into_iter().map(|(inner, value)| (owned(inner), value)));
            }
            _ => assignments.push(assignment(name, value.scalar(&name.text)?)?),
        }
    }
    Ok(assignments)
}

pub fn assignment(name: &Snippet, value: &Snippet) -> Result<Assignment> {
    if name.text.is_empty() {
        return Err(Diagnostic::mistake("this value has no name").at(value.span));
    }
    if value.text.is_empty() {
        return Err(Diagnostic::mistake(format!("`{}` has no value", name.text)).at(name.span));
    }
    Ok((name.clone(), value.clone()))
}

/// Reads a row for each parameter, with or without a header, or else names above one row of values.
fn from_rows(rows: Vec<Vec<Snippet>>) -> Result<Vec<Assignment>> {
    let Some(first) = rows.first() else { return Ok(Vec::new()) };
    let column = |names: &[&str]| first.iter().position(|cell| names.contains(&cell.text.to_lowercase().as_str()));
    let is_value = |cell: &Snippet| cell.text.starts_with(|c: char| c.is_ascii_digit() || "-+.(".contains(c));
    let (skipped, name, value) = match column(&["value", "values"]) {
        Some(value) if first.len() > 1 => (1, column(&NAME_COLUMNS).unwrap_or(usize::from(value == 0)), value),
        _ if rows.len() == 2 && !first.iter().any(is_value) && is_value(&rows[1][0]) => {
            return first.iter().zip(&rows[1]).map(|(name, value)| assignment(name, value)).collect();
        }
        _ if first.len() == 2 && rows.iter().all(|row| !is_value(&row[0])) => (usize::from(!is_value(&first[1])), 0, 1),
        _ => (0, 0, 0),
    };
    // Without a known header, `p,1 - q` and `Größe,Wert` cannot be told apart from each other.
    if name == value || (skipped == 1 && column(&["value", "values"]).is_none()) {
        let error = Diagnostic::mistake("cannot tell which columns hold the names and the values").at(first[0].span);
        return Err(error.hint("head them `name` and `value`"));
    }
    rows[skipped..].iter().map(|row| assignment(&row[name], &row[value])).collect()
}

/// The file with plain spaces, byte for byte, for what comes along when settings are copied from a
/// page: Markdown's fences, and no-break spaces outside quotes.
fn blanked(file: &File) -> Snippet {
    let blank = |line: &str| {
        let (bare, rest) = line.split_at(line.find(['"', '\'']).unwrap_or(line.len()));
        if line.starts_with("```") { " ".repeat(line.len()) } else { bare.replace('\u{A0}', "  ") + rest }
    };
    Snippet { text: file.text.split('\n').map(blank).collect::<Vec<_>>().join("\n"), ..file.whole() }
}

/// A TOML file as the same tree that YAML gives.
pub(super) fn toml_tree(file: &File) -> Result<Node> {
    let text = blanked(file).text;
    let table = DeTable::parse(&text).map_err(|error| {
        Diagnostic::mistake(format!("invalid TOML: {}", error.message()))
            .at(Span::new(file.id, error.span().unwrap_or_default()))
            .hint("write each entry once, as `name = 0.05` or `name = \"text or expression\"`")
    })?;
    let span = Span::new(file.id, table.span());
    Ok(toml_node(file, &DeValue::Table(table.into_inner()), span))
}

fn toml_node(file: &File, value: &DeValue, span: Span) -> Node {
    let inner = |value: &toml::Spanned<DeValue>| toml_node(file, value.get_ref(), Span::new(file.id, value.span()));
    match value {
        DeValue::Table(table) => {
            let key =
                |key: &toml::Spanned<_>| Snippet::new(format!("{}", key.get_ref()), Span::new(file.id, key.span()));
            let mut entries: Vec<_> = table.iter().map(|(name, value)| (key(name), inner(value))).collect();
            entries.order_by_key(|(name, _)| name.span);
            Node::Map(entries, span)
        }
        DeValue::Array(items) => Node::List(items.iter().map(inner).collect(), span),
        DeValue::String(text) => {
            Node::Scalar(Snippet::new(text.as_ref(), Span::new(file.id, span.start + 1..span.end - 1)))
        }
        _ => Node::Scalar(Snippet::new(file.text[span.start..span.end].replace('_', ""), span)),
    }
}
