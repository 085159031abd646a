//! The front matter's `params`: values, and what a paper's table says of them, written in place or in CSV files.

use super::Builder;
use crate::diagnostic::{Diagnostic, Result, nearest};
use crate::source::Snippet;
use crate::source::parameters::{Description, NAME_COLUMNS, assignment};
use crate::source::yaml::Node;

/// The usual headings of the column of values.
const VALUE_COLUMNS: [&str; 7] =
    ["value", "values", "baseline", "baseline value", "default", "default value", "estimate"];

impl Builder<'_> {
    pub(super) fn parameters(&mut self, node: &Node) -> Result<()> {
        for item in node.items() {
            match item {
                Node::Map(entries, _) => entries.iter().try_for_each(|(name, entry)| self.entry_of(name, entry))?,
                Node::Scalar(path)
                    if [".csv", ".tsv", ".txt"].iter().any(|ending| path.text.to_lowercase().ends_with(ending)) =>
                {
                    self.parameter_file(path).map_err(|error| error.at(path.span))?;
                }
                _ => {
                    let hint = "write each as `name: value`, with a space after the colon, or name a CSV file";
                    return Err(Diagnostic::mistake("the `params` must be names with values")
                        .at(item.span())
                        .hint(hint));
                }
            }
        }
        Ok(())
    }

    fn entry_of(&mut self, name: &Snippet, entry: &Node) -> Result<()> {
        let Node::Map(fields, _) = entry else { return self.parameter(name, Some(entry.scalar(&name.text)?), &[]) };
        let (mut value, mut notes) = (None, Vec::new());
        for (key, field) in fields {
            let text = match field {
                Node::List(items, span) => {
                    let items = items.iter().map(|item| Ok(item.scalar(&key.text)?.text.as_str()));
                    Snippet::new(format!("[{}]", items.collect::<Result<Vec<_>>>()?.join(",\u{a0}")), *span)
                }
                _ => field.scalar(&key.text)?.clone(),
            };
            match nearest(&key.text, &["value"]) {
                Some(_) if key.text.eq_ignore_ascii_case("value") => value = Some(text),
                Some(_) => {
                    return Err(Diagnostic::mistake(format!("unknown key `{}`", key.text))
                        .hint("did you mean `value`?")
                        .at(key.span));
                }
                None => notes.push((key, text)),
            }
        }
        self.parameter(name, value.as_ref(), &notes)
    }

    fn parameter_file(&mut self, path: &Snippet) -> Result<()> {
        let sheet = self.sources.sheet(path)?;
        // In many papers `Parameter` holds the words, and `Symbol` the name.
        let is_terse = |column: &usize| sheet.rows.iter().all(|row| !row[*column].text.contains(' '));
        let named = || NAME_COLUMNS.iter().filter_map(|heading| sheet.column(heading));
        let Some(names) = named().find(is_terse).or_else(|| named().next()) else {
            let error = Diagnostic::mistake("this file of parameters has no column of names");
            return Err(error.hint("its first row names the columns: `name,value,meaning,unit,source`"));
        };
        let values = VALUE_COLUMNS.iter().find_map(|heading| sheet.column(heading));
        for row in &sheet.rows {
            // A name may be typed as TeX: `$\beta_{a}$`.
            let name = Snippet::new(row[names].text.replace(['$', '\\', '{', '}'], ""), row[names].span);
            let others = (0..row.len()).filter(|column| *column != names && Some(*column) != values);
            let notes: Vec<_> = others.map(|column| (&sheet.header[column], row[column].clone())).collect();
            self.parameter(&name, values.map(|column| &row[column]).filter(|value| !value.text.is_empty()), &notes)?;
        }
        Ok(())
    }

    /// Without a value, it describes a name that is defined elsewhere.
    fn parameter(&mut self, name: &Snippet, value: Option<&Snippet>, notes: &[(&Snippet, Snippet)]) -> Result<()> {
        let assigned = assignment(name, value.unwrap_or(name))?;
        let mut description = Description { name: name.clone(), notes: Vec::new() };
        for (heading, note) in notes {
            let role = Description::role(&heading.text);
            if role == Some("symbol") {
                let symbols = &mut self.parsed.document.computations.symbols;
                symbols.splice(
                    0..0,
                    (!note.text.is_empty() && note.text != name.text).then(|| (name.clone(), note.clone())),
                );
                continue;
            }
            let text = if role == Some("unit") { with_powers_raised(&note.text) } else { note.text.clone() };
            if !text.is_empty() && !self.parsed.document.front.phrases.contains_key(&text) {
                let phrase = self.phrase(&Snippet::new(&text, note.span));
                self.parsed.document.front.phrases.insert(text.clone(), phrase);
            }
            description.notes.push((heading.text.clone(), text));
        }
        let computations = &mut self.parsed.document.computations;
        computations.parameters.extend(value.map(|_| assigned));
        computations.descriptions.push(description);
        Ok(())
    }
}

/// `day^-1` as Markdown's `day^−1^`.
fn with_powers_raised(unit: &str) -> String {
    let raised = |after: &str| {
        let bare = after.trim_start_matches(['{', '(']);
        let (power, rest) =
            bare.split_at(bare.find(|c: char| !c.is_ascii_digit() && !"-−".contains(c)).unwrap_or(bare.len()));
        let rest = if bare.len() < after.len() { rest.strip_prefix(['}', ')'])? } else { rest };
        power.ends_with(|c: char| c.is_ascii_digit()).then(|| format!("^{}^{rest}", power.replace('-', "−")))
    };
    let mut parts = unit.split('^');
    let first = parts.next().filter(|_| !unit.contains('$')).map(String::from);
    parts.fold(first, |text, part| Some(text? + &raised(part)?)).unwrap_or_else(|| unit.into())
}
