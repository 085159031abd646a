//! `values.tex`, which defines `\foldout{NAME}` with nothing but LaTeX's own commands.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::{characters, text};
use crate::diagnostic::Diagnostic;
use crate::evaluate::{Checked, Report};
use crate::value::{Format, Value};

/// It expands, so that it also works in headings, captions and exponents.
const LOOKUP: &str = r"% Written by foldout export. \foldout{NAME} gives a value, in text or in maths.
\def\foldout#1{\ifcsname foldout:\detokenize{#1}\endcsname\csname foldout:\detokenize{#1}\expandafter\endcsname
  \else\PackageError{foldout}{There is no value named `\detokenize{#1}'}{The names are in values.tex.}\fi}%
\def\foldoutdefine#1#2{\expandafter\def\csname foldout:\detokenize{#1}\endcsname{{#2}}}%
";

pub fn definitions(report: &Report, diagnostics: &mut Vec<Diagnostic>) -> String {
    let mut values: BTreeMap<String, String> = BTreeMap::new();
    let mut by_own_name: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for parameter in &report.parameters {
        let tex = spelt(&parameter.value);
        if let Some((_, name)) = parameter.name.split_once('.') {
            by_own_name.entry(name).or_default().push(tex.clone());
        }
        values.insert(parameter.name.clone(), tex);
    }
    let lines = report.values.0.iter().filter(|(name, _)| report.lines.contains(name));
    values.extend(lines.map(|(name, value)| (name.clone(), spelt(value))));
    // A model's own parameter needs no prefix where that leaves no doubt.
    for (name, all) in by_own_name.iter().filter(|(_, all)| all.iter().all(|tex| *tex == all[0])) {
        values.entry(name.to_string()).or_insert_with(|| all[0].clone());
    }
    for Checked { claim, provenance } in &report.claims {
        let (id, tex) = (&claim.id, spelt(&claim.computed));
        let mut warn = |message: String, hint: String| {
            // An id that was made from the expression is not one that the author chose.
            if !id.starts_with(&claim.expression) && !claim.expression.ends_with(&format!(".{id}")) {
                diagnostics.push(Diagnostic::warning(message).at(provenance.span).hint(hint));
            }
        };
        if !is_name(id) {
            let hint = "use letters, digits, `-` and `_`".into();
            warn(format!("TeX cannot read the id `{id}`, so `values.tex` leaves this claim out"), hint);
        } else if values.contains_key(id) {
            let hint = format!("write `\\foldout{{claim:{id}}}` for the claim");
            warn(format!("`\\foldout{{{id}}}` gives the parameter or `let` line of that name, not this claim"), hint);
            values.insert(format!("claim:{id}"), tex);
        } else {
            values.insert(id.clone(), tex);
        }
    }
    // TeX compares bytes, and an editor may save `Ñ` as one character or as two.
    for (name, tex) in values.clone() {
        values.entry(name.nfd().collect()).or_insert(tex);
    }
    let line = |(name, tex): (&String, &String)| format!("\\foldoutdefine{{{name}}}{{{tex}}}%\n");
    let lines: String = values.iter().filter(|(name, _)| is_name(name)).map(line).collect();
    [LOOKUP, &characters::stand_ins(&values.into_values().collect::<String>()), &lines].concat()
}

/// Whether TeX reads it as so many characters and nothing else.
fn is_name(name: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || is_combining_mark(c) || " -_.,:;()[]<>=+*/^'|!?@&".contains(c);
    !name.contains("^^") && name.chars().all(is_plain)
}

/// For text and for maths alike.
fn spelt(value: &Value) -> String {
    match value {
        Value::Number(number) if !number.to_tex().contains("\\text") => match number.to_tex() {
            digits if digits.chars().all(|c| c.is_ascii_digit() || c == '.') => digits,
            fraction if number.format == Format::Fraction => {
                format!("\\TextOrMath{{{}}}{{{fraction}}}", text::number(&number.to_prose()))
            }
            tex => format!("\\ensuremath{{{tex}}}"),
        },
        _ => format!("\\TextOrMath{{}}{{\\textnormal}}{{{}}}", text::escape(&value.to_prose())),
    }
}
