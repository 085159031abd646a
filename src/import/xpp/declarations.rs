//! What each line declares. Formulas stay text, as they can use names that later lines declare.

use super::lines::SourceLine;
use crate::diagnostic::{Diagnostic, Result};
use crate::import::formula::Formula;
use crate::import::names::is_identifier;
use crate::import::refusal;
use crate::source::Span;

pub enum Kind {
    Parameter(Formula),
    /// `!name=…`
    Derived(String),
    /// `name=…`
    Fixed(String),
    Rate(String),
    Function(Vec<String>, String),
    Auxiliary(String),
    Start(Formula),
    ComputedStart(String),
    /// `global`, with its sign, its condition and its assignments.
    Global(i32, String, Vec<(String, String)>),
    /// An entry of an `@` line.
    Setting(String),
    /// `set`
    NamedSet,
}

pub struct Declaration {
    pub name: String,
    pub kind: Kind,
    pub span: Span,
    pub comment: String,
}

/// Commands by their first letters, which are all that XPPAUT reads of them.
const REFUSED: [(&str, &str); 8] = [
    ("w", "noise (`wiener`)"),
    ("ma", "Markov processes (`markov`)"),
    ("v", "Volterra equations (`volterra`)"),
    ("ta", "lookup tables (`table`)"),
    ("sp", "networks and convolutions (`special`)"),
    ("so", "algebraic equations (`solve`)"),
    ("ex", "calls of compiled code (`export`)"),
    ("gr", "groups (`group`)"),
];

struct Reader<'a> {
    line: &'a SourceLine,
    warnings: &'a mut Vec<Diagnostic>,
}

pub fn read(line: &SourceLine, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Declaration>> {
    let (code, comment) = line.text.split_once('#').unwrap_or((&line.text, ""));
    let declared = Reader { line, warnings }.line(code.trim())?;
    let comment = if declared.len() == 1 { comment } else { "" };
    let declaration = |(name, kind)| Declaration { name, kind, span: line.span, comment: comment.to_string() };
    Ok(declared.into_iter().map(declaration).collect())
}

/// The longest start of the text that is a decimal.
pub fn leading_number(text: &str) -> &str {
    let end = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len());
    // No number that a report can hold is longer.
    const LONGEST: usize = 400;
    (1..=end.min(LONGEST)).rev().map(|end| &text[..end]).find(|start| start.parse::<f64>().is_ok()).unwrap_or_default()
}

/// What C's `atof` makes of the text, as XPPAUT does of a value, with a warning if that is not all of it.
pub fn value(text: &str, span: Span, warnings: &mut Vec<Diagnostic>) -> Result<Formula> {
    part_of_value(leading_number(text), text, span, warnings)
}

fn part_of_value(read: &str, typed: &str, span: Span, warnings: &mut Vec<Diagnostic>) -> Result<Formula> {
    let number = if read.is_empty() { "0" } else { read };
    if read != typed.trim() {
        let message = format!("XPPAUT reads `{}` as {number}, and so does this report", typed.trim_end());
        let hint = "XPPAUT takes only a plain number here; in the report you can write a formula";
        warnings.push(Diagnostic::warning(message).hint(hint).at(span));
    }
    Formula::number(number)
        .ok_or_else(|| Diagnostic::mistake(format!("the number `{number}` is out of range")).at(span))
}

impl Reader<'_> {
    fn line(&mut self, code: &str) -> Result<Vec<(String, Kind)>> {
        if code.starts_with('@') {
            return Ok(self.settings());
        }
        let (word, rest) =
            code.split_at(code.find(|c: char| c.is_whitespace() || "=/'(".contains(c)).unwrap_or(code.len()));
        if !rest.trim_start().starts_with(['=', '/', '\'', '(']) {
            return self.command(&word.to_ascii_lowercase(), rest.trim());
        }
        let (head, body) = code.split_once('=').ok_or_else(|| self.line.error("this line has no `=`"))?;
        let head: String = head.split_whitespace().collect();
        Ok(vec![self.equation(&head, body.to_string())?])
    }

    fn name(&self, name: &str) -> Result<String> {
        let error = || self.line.error(format!("`{name}` is not a name")).hint("a name has letters, digits and `_`");
        is_identifier(name).then(|| name.to_string()).ok_or_else(error)
    }

    fn equation(&mut self, head: &str, body: String) -> Result<(String, Kind)> {
        let leibniz = head.split_once('/').filter(|(_, below)| below.eq_ignore_ascii_case("dt"));
        if let Some(state) = head.strip_suffix('\'').or(leibniz.and_then(|(above, _)| above.strip_prefix(['d', 'D']))) {
            return Ok((self.name(state)?, Kind::Rate(body)));
        }
        let Some((name, inside)) = head.strip_suffix(')').and_then(|head| head.split_once('(')) else {
            return match head.strip_prefix('!') {
                _ if head == "0" => Err(refusal("algebraic equations (`0=…`)", self.line.span)),
                Some(name) => Ok((self.name(name)?, Kind::Derived(body))),
                None => Ok((self.name(head)?, Kind::Fixed(body))),
            };
        };
        let kind = match inside {
            "t+1" | "T+1" => return Err(refusal("difference equations (`x(t+1)=…`)", self.line.span)),
            "0" if self.line.is_computed_start => Kind::ComputedStart(body),
            "0" => Kind::Start(self.start()?),
            _ => Kind::Function(inside.split(',').map(|argument| self.name(argument)).collect::<Result<_>>()?, body),
        };
        Ok((self.name(name)?, kind))
    }

    /// A formula after `x(0)=` is the history for a delay. The start itself is the number that leads it, or else 0.
    fn start(&mut self) -> Result<Formula> {
        let typed = self.line.text.split_once('=').map_or("", |(_, typed)| typed);
        let number = leading_number(typed.trim());
        let next = typed.trim()[number.len()..].trim_start();
        let stands_apart = next.is_empty() || next.starts_with(|c| "+-*/^,)|&<>=".contains(c));
        let is_read = typed.starts_with('-') || !number.starts_with(['+', '-']) && stands_apart;
        part_of_value(if is_read { number } else { "" }, typed, self.line.span, self.warnings)
    }

    fn command(&mut self, word: &str, rest: &str) -> Result<Vec<(String, Kind)>> {
        let is = |start: &str| word.starts_with(start);
        if let Some((_, feature)) = REFUSED.iter().find(|(start, _)| is(start) && !rest.is_empty()) {
            return Err(refusal(feature, self.line.span));
        }
        Ok(match word {
            _ if is("p") || is("n") => self.values(rest, Kind::Parameter)?,
            _ if is("i") => self.values(rest, Kind::Start)?,
            _ if is("g") => vec![(String::new(), self.global(rest)?)],
            _ if is("au") || word == "a" => {
                let (name, body) = rest.split_once('=').ok_or_else(|| self.line.error("this `aux` has no `=`"))?;
                vec![(name.trim().to_string(), Kind::Auxiliary(body.to_string()))]
            }
            _ if is("se") => rest.split([' ', '{']).take(1).map(|name| (name.to_string(), Kind::NamedSet)).collect(),
            // Boundary conditions, and the choice of columns to save, play no part in a simulation.
            _ if is("b") || is("on") || word.is_empty() => Vec::new(),
            _ if is("o") => {
                self.warnings.push(self.line.warning("this file of options is not read"));
                Vec::new()
            }
            _ => {
                self.warnings.push(self.line.warning("this line is left out, as XPPAUT does not know it either"));
                Vec::new()
            }
        })
    }

    /// `a=1, b=2 c=3`. A name alone has the value 0.
    fn values(&mut self, list: &str, kind: fn(Formula) -> Kind) -> Result<Vec<(String, Kind)>> {
        let list = list.split('=').map(str::trim).collect::<Vec<_>>().join("=");
        let mut values = Vec::new();
        for entry in list.split(|c: char| c == ',' || c.is_whitespace()).filter(|entry| !entry.is_empty()) {
            let (name, typed) = entry.split_once('=').unwrap_or((entry, "0"));
            if !entry.contains('=') {
                let reading =
                    if is_identifier(name) { "has no value, so it is 0" } else { "is no name, and is left out" };
                self.warnings.push(self.line.warning(format!("`{name}` {reading}")));
            }
            if is_identifier(name) || entry.contains('=') {
                values.push((self.name(name)?, kind(value(typed, self.line.span, self.warnings)?)));
            }
        }
        Ok(values)
    }

    /// `1 x-1 {x=0;y=y+1}`, where the condition may stand in braces too.
    fn global(&self, text: &str) -> Result<Kind> {
        let parts = || {
            let (sign, rest) = text.split_once(char::is_whitespace)?;
            let (condition, changes) = rest.strip_suffix('}')?.rsplit_once('{')?;
            let changes = changes
                .split(';')
                .filter(|change| !change.trim().is_empty())
                .map(|change| change.split_once('=').map(|(name, value)| (name.trim().to_string(), value.to_string())));
            let condition = condition.trim().trim_start_matches('{').trim_end_matches('}').to_string();
            let sign = sign.parse().ok().filter(|sign| (-1..=1).contains(sign))?;
            Some(Kind::Global(sign, condition, changes.collect::<Option<_>>()?))
        };
        parts().ok_or_else(|| {
            self.line.error("this `global` cannot be read").hint("write it as `global 1 x-1 {x=0;y=y+1}`")
        })
    }

    /// XPPAUT knows no comments here, and no space before the `@` or beside an `=`.
    fn settings(&mut self) -> Vec<(String, Kind)> {
        let Some(list) = self.line.text.strip_prefix("@ ").or(self.line.text.strip_prefix("@,")) else {
            let message =
                "this line is left out, as XPPAUT takes options only after `@` and a space, at the start of a line";
            self.warnings.push(self.line.warning(message));
            return Vec::new();
        };
        if list.contains(" =") || list.contains("= ") {
            self.warnings
                .push(self.line.warning("an option with a space beside its `=` is left out, as it is in XPPAUT"));
        }
        let entries = list.split(|c: char| c == ',' || c.is_whitespace()).filter_map(|entry| entry.split_once('='));
        let entries = entries.filter(|(_, value)| !value.is_empty());
        entries.map(|(name, value)| (name.to_ascii_lowercase(), Kind::Setting(value.to_string()))).collect()
    }
}
