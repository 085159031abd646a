//! Formulas: the values in them, and the labels, tags and references with which LaTeX numbers them.

use std::ops::Range;

use super::Reader;
use crate::diagnostic::Diagnostic;
use crate::document::mask;
use crate::document::mask::latex::{self, Command, Meaning};
use crate::document::tree::{EquationNumber, Inline, Maths, MathsPart, NumberKind};
use crate::source::Snippet;
use crate::typeset::group;

/// LaTeX numbers these once, and those row by row, unless they are starred.
const NUMBERED_WHOLE: [&str; 2] = ["equation", "multline"];
const NUMBERED_BY_ROW: [&str; 5] = ["align", "alignat", "eqnarray", "flalign", "gather"];

/// What has been seen in a row, or in a whole formula.
#[derive(Default)]
struct Row {
    labels: Vec<Snippet>,
    tag: Option<String>,
    /// Under `\nonumber`.
    is_unnumbered: bool,
    has_content: bool,
    ampersands: usize,
}

/// A formula being read.
struct Scan<'t> {
    tex: &'t Snippet,
    parts: Vec<MathsPart>,
    /// How much of the text has gone into the parts.
    copied: usize,
    /// Where the line starts on which the formula is closed.
    last_line: usize,
    braces: usize,
    environments: Vec<&'t str>,
    /// Whether the outermost environment has a number for each row.
    is_by_row: bool,
    /// Whether it has tags or several labels, which must be those of rows.
    has_row_numbers: bool,
    is_display: bool,
    /// Whether Quarto's `{#eq-a}` numbers it, which leaves its tags as typed.
    is_labelled: bool,
    row: Row,
    /// Whether an environment asks for a number of the whole.
    is_numbered: bool,
    /// Whether a row has been ended.
    has_rows: bool,
}

impl Scan<'_> {
    /// Puts a part in the place of some text, and returns the end of that.
    fn replace(&mut self, range: Range<usize>, part: MathsPart) -> usize {
        self.parts.extend([MathsPart::Tex(self.tex.text[self.copied..range.start].into()), part]);
        self.copied = range.end;
        range.end
    }

    fn respell(&mut self, range: Range<usize>, tex: &str) -> usize {
        self.replace(range, MathsPart::Tex(tex.into()))
    }

    fn is_in_row(&self) -> bool {
        self.is_by_row && self.braces == 0 && self.environments.len() == 1
    }
}

impl Reader<'_, '_> {
    pub(super) fn maths(&mut self, tex: &Snippet) -> Inline {
        Inline::Maths(self.formula(tex, false, None).0)
    }

    pub(super) fn equation(&mut self, tex: &Snippet, label: Option<Snippet>) -> Inline {
        let (maths, number) = self.formula(tex, true, label);
        Inline::Equation { maths, number }
    }

    fn formula(&mut self, tex: &Snippet, is_display: bool, label: Option<Snippet>) -> (Maths, Option<EquationNumber>) {
        let mut scan = Scan {
            tex,
            parts: Vec::new(),
            copied: 0,
            last_line: tex.text.rfind('\n').unwrap_or(0),
            braces: 0,
            environments: Vec::new(),
            is_by_row: false,
            has_row_numbers: tex.text.contains("\\tag") || tex.text.matches("\\label").nth(1).is_some(),
            is_display,
            is_labelled: label.is_some(),
            row: Row::default(),
            is_numbered: false,
            has_rows: false,
        };
        let mut at = 0;
        while at < tex.text.len() {
            at = self.step(&mut scan, at).unwrap_or(at + 1);
        }
        scan.parts.push(MathsPart::Tex(tex.text[scan.copied..].into()));
        scan.row.labels.splice(0..0, label);
        (Maths { parts: scan.parts, span: tex.span }, self.number_of(scan.row, scan.is_numbered))
    }

    fn number_of(&self, row: Row, is_numbered: bool) -> Option<EquationNumber> {
        let kind = match row.tag {
            Some(_) => NumberKind::Given,
            None if row.labels.is_empty() && (!is_numbered || row.is_unnumbered) => return None,
            None if self.builder.is_in_subequations => NumberKind::Lettered,
            None => NumberKind::Counted,
        };
        Some(EquationNumber { labels: row.labels, kind, text: row.tag.unwrap_or_default() })
    }

    /// Reads what starts at `at`, and returns where to go on.
    fn step(&mut self, scan: &mut Scan, at: usize) -> Option<usize> {
        let text = &scan.tex.text;
        let byte = text.as_bytes()[at];
        scan.row.has_content |= !byte.is_ascii_whitespace() && !b"%\\".contains(&byte);
        match byte {
            b'{' => scan.braces += 1,
            b'}' => scan.braces = scan.braces.saturating_sub(1),
            b'%' => return Some(self.percent(scan, at)),
            b'`' => return self.code_in_maths(scan, at),
            b'(' if scan.is_display => {
                let label = latex::bookdown_label(text, at)?;
                scan.row.labels.extend(self.builder.label(Some(scan.tex.slice(label.clone()))));
                return Some(scan.respell(at..label.end + 1, " "));
            }
            // An `eqnarray` is an `align` with a second `&` after the relation.
            b'&' if scan.is_in_row() && scan.environments[0].starts_with("eqnarray") => {
                scan.row.ampersands += 1;
                return (scan.row.ampersands == 2).then(|| scan.respell(at..at + 1, " "));
            }
            b'\\' => return Some(self.command_in_maths(scan, at).unwrap_or_else(|| latex::name_end(text, at))),
            _ => {}
        }
        None
    }

    fn code_in_maths(&mut self, scan: &mut Scan, at: usize) -> Option<usize> {
        if let Some((kind, code, end)) = mask::inline_code(&scan.tex.text, at) {
            let index = self.computed(kind, scan.tex.slice(code));
            return Some(scan.replace(at..end, MathsPart::Computed(index)));
        }
        let end = mask::foreign_code_end(&scan.tex.text, at)?;
        self.builder.note_foreign_code(scan.tex.span_of(at..end));
        let code = scan.tex.text[at + 1..end - 1].replace('\n', " ");
        let fence = "|!+=@".chars().find(|fence| !code.contains(*fence))?;
        Some(scan.respell(at..end, &format!("{{\\verb{fence}{code}{fence}}}")))
    }

    /// In TeX `%` starts a comment. It is the sign itself where a comment makes no sense: before the formula's end.
    fn percent(&mut self, scan: &mut Scan, at: usize) -> usize {
        /// How much of what follows is looked at.
        const LONGEST_COMMENT: usize = 200;
        let (before, after) = (&scan.tex.text[..at], &scan.tex.text[at + 1..]);
        let comment = after[..after.floor_char_boundary(LONGEST_COMMENT)].split('\n').next().unwrap_or_default();
        let is_last_line = at >= scan.last_line;
        let is_apart = before.ends_with(char::is_whitespace) && !before.ends_with("\\ ");
        let number = before.trim_end_matches([' ', '~']).trim_end_matches("\\,").trim_end_matches('\\');
        let follows_number = number.ends_with(|c: char| c.is_ascii_digit() || c == '`');
        let has_words = comment.split(' ').any(|word| word.len() > 1 && word.chars().all(char::is_alphabetic));
        let is_in_text = scan.braces > 0 && comment.matches('}').count() > comment.matches('{').count();
        let is_sign = match is_last_line {
            true => !is_apart || !has_words || is_in_text,
            false => follows_number && after.trim_start_matches([' ', '.', ',', '\n']).is_empty(),
        };
        if is_sign {
            return scan.respell(at..at + 1, "\\%");
        }
        if is_last_line || follows_number && (!is_apart || !has_words) {
            let warning = Diagnostic::warning("`%` starts a comment in TeX, so the rest of this line is not shown");
            let place = scan.tex.span_of(at..at + 1 + comment.len());
            self.builder.report(warning.at(place).hint("write `\\%` for a percent sign"));
        }
        scan.respell(at..at + 1 + after.find('\n').unwrap_or(after.len()), "")
    }

    fn command_in_maths(&mut self, scan: &mut Scan, at: usize) -> Option<usize> {
        let tex = scan.tex;
        let after = latex::name_end(&tex.text, at);
        // What has a `#` is part of a macro's definition.
        let argument =
            || group(mask::near(&tex.text, after), after).filter(|argument| !tex.text[argument.clone()].contains('#'));
        match &tex.text[at + 1..after] {
            "ref" | "eqref" => {
                let argument = argument()?;
                let label = self.loose_reference(tex.slice(argument.clone()).trimmed());
                let is_bracketed = tex.text[at..].starts_with("\\eq");
                scan.row.has_content = true;
                Some(
                    scan.replace(
                        at..argument.end + 1,
                        MathsPart::Reference { label, is_bracketed, text: String::new() },
                    ),
                )
            }
            "label" if scan.is_display => {
                let argument = argument()?;
                scan.row.labels.extend(self.latex_label(tex.slice(argument.clone())));
                Some(scan.respell(at..argument.end + 1, " "))
            }
            _ if scan.braces > 0 => None,
            "nonumber" | "notag" => {
                scan.row.is_unnumbered = true;
                Some(scan.respell(at..after, " "))
            }
            "tag" if scan.is_display => {
                scan.row.is_unnumbered = true;
                let is_alone = scan.is_by_row || !scan.is_labelled && tex.text.matches("\\tag").nth(1).is_none();
                let argument = argument().filter(|_| is_alone)?;
                scan.row.tag = Some(plain_tag(&tex.text[argument.clone()])?);
                Some(scan.respell(at..argument.end + 1, " "))
            }
            "\\" if scan.is_in_row() => {
                self.end_row(scan, at);
                None
            }
            "begin" => self.begin(scan, at, argument()?),
            "end" => self.end(scan, at, argument()?),
            _ => {
                scan.row.has_content = true;
                None
            }
        }
    }

    fn begin(&mut self, scan: &mut Scan, at: usize, argument: Range<usize>) -> Option<usize> {
        let (tex, mut end) = (scan.tex, argument.end + 1);
        let name = &tex.text[argument.clone()];
        if name == "subequations" {
            self.builder.is_in_subequations = true;
            let mut labels = Vec::new();
            if let Some((command, after)) =
                Command::parse(&tex.text, tex.text.len() - tex.text[end..].trim_start().len())
                && command.meaning == Meaning::Label
            {
                labels.extend(self.latex_label(tex.slice(command.arguments[0].clone())));
                end = after;
            }
            let number = EquationNumber { labels, kind: NumberKind::Group, text: String::new() };
            return Some(scan.replace(at..end, MathsPart::Number(number)));
        }
        if scan.environments.is_empty() {
            scan.is_by_row = NUMBERED_BY_ROW.contains(&name.trim_end_matches('*'))
                || ["aligned", "gathered"].contains(&name) && scan.has_row_numbers;
            scan.is_numbered |= NUMBERED_WHOLE.contains(&name);
        }
        scan.environments.push(name);
        Some(if name.starts_with("eqnarray") { scan.respell(argument, "align") + 1 } else { end })
    }

    fn end(&mut self, scan: &mut Scan, at: usize, argument: Range<usize>) -> Option<usize> {
        let (name, end) = (&scan.tex.text[argument.clone()], argument.end + 1);
        if name == "subequations" {
            // The number of the whole is taken while it is still a lettered one.
            if scan.is_numbered {
                self.end_row(scan, at);
            }
            self.builder.is_in_subequations = false;
            return Some(scan.respell(at..end, " "));
        }
        match scan.is_in_row() {
            true if scan.has_rows || scan.is_labelled => self.end_row(scan, at),
            // The number of a single row stands in the margin.
            true => scan.is_numbered |= NUMBERED_BY_ROW.contains(&name),
            false => {}
        }
        scan.environments.pop();
        Some(if name.starts_with("eqnarray") { scan.respell(argument, "align") + 1 } else { end })
    }

    fn end_row(&mut self, scan: &mut Scan, at: usize) {
        let row = std::mem::take(&mut scan.row);
        let is_numbered = match scan.environments.first() {
            Some(name) => NUMBERED_BY_ROW.contains(name) && row.has_content && !scan.is_labelled,
            None => std::mem::take(&mut scan.is_numbered),
        };
        if let Some(number) = self.number_of(row, is_numbered) {
            scan.replace(at..at, MathsPart::Number(number));
        }
        scan.has_rows = true;
    }
}

/// A tag as text, unless it needs TeX.
fn plain_tag(tex: &str) -> Option<String> {
    let signs = [("$", ""), ("\\ast", "∗"), ("\\star", "⋆"), ("\\dagger", "†")];
    let text = signs.iter().fold(tex.trim().to_string(), |text, (tex, sign)| text.replace(tex, sign));
    (!text.is_empty() && !text.contains(['\\', '^', '_', '{', '`', '%', '&'])).then_some(text)
}
