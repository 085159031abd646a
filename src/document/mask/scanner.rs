//! One pass over the text that finds the marks. No search for a closing sign passes the next
//! opening one, or else it is bounded, so the pass takes linear time.

use std::collections::BTreeMap;
use std::ops::Range;

use super::latex::{self, Command, Meaning};
use super::lines::SourceLine;
use super::{
    Attributes, DrawnTable, MarkKind, SyntaxMark, addresses, braced_key, caption_mark, citations, inline_code, maths,
};

/// How far to look for the end of a tag, an address or a shortcode.
const LONGEST_TAG: usize = 2000;
/// A longer run of backticks opens no code span.
const MOST_BACKTICKS: usize = 16;
const ATTRIBUTES_HINT: &str =
    "write them as `{#label .class name=\"value\"}`, with quotes around a value that has spaces";

/// The environments that only arrange a printed page.
const LAYOUTS: [&str; 6] = ["center", "flushleft", "flushright", "landscape", "singlespace", "small"];

/// The text as far as a tag that starts at `at` may reach.
pub fn near(text: &str, at: usize) -> &str {
    &text[..text.floor_char_boundary(at + LONGEST_TAG)]
}

pub struct Scanner<'a> {
    typed: &'a str,
    pub marks: Vec<SyntaxMark>,
    line: SourceLine,
    /// The end of the current paragraph.
    limit: usize,
    /// The paragraph's open `[` and `^[`.
    brackets: Vec<usize>,
    /// Where each environment is ended for the last time.
    last_ends: BTreeMap<&'a str, usize>,
    /// The open environment that cannot be set. Its warning stands for all the LaTeX in it.
    unknown_environment: Option<&'a str>,
}

impl<'a> Scanner<'a> {
    pub fn new(typed: &'a str) -> Self {
        let line = SourceLine::at(typed, 0);
        let ends = typed.match_indices("\\end{").filter_map(|(at, _)| Some((environment(typed, at + 4)?, at)));
        let (limit, last_ends) = (line.paragraph_end(typed), ends.collect());
        Self { typed, marks: Vec::new(), line, limit, brackets: Vec::new(), last_ends, unknown_environment: None }
    }

    /// Marks what starts at `at`, if anything does, and returns where to go on.
    pub fn step(&mut self, at: usize) -> usize {
        while at > self.line.end {
            self.line = SourceLine::at(self.typed, self.line.end + 1);
            if self.line.start > self.limit {
                self.limit = self.line.paragraph_end(self.typed);
                self.brackets.clear();
            }
        }
        let bytes = self.typed.as_bytes();
        let found = match bytes[at] {
            b'a'..=b'z' => Some(at + bytes[at..].iter().take_while(|byte| matches!(byte, b'a'..=b'z' | b' ')).count()),
            b':' if at == self.line.content => self.division(at),
            b':' | b'.' => self.address(at),
            b'-' | b'+' if at == self.line.content => self.table(at),
            b'(' => self.command(at),
            b'\\' => self.cite(at).or_else(|| self.backslash(at)),
            b'@' => braced_key(self.near(at)).map(|length| self.mark(at..at + length, MarkKind::BracedKey)),
            b'`' => Some(self.code(at)),
            b'$' => self.dollar(at),
            b'<' => self.tag(at),
            b'{' => self.brace(at),
            b']' => self.closing_bracket(at),
            b'[' => self.opening_bracket(at, 1),
            b'^' if bytes.get(at + 1) == Some(&b'[') => self.opening_bracket(at, 2),
            b'^' | b'~' => self.script(at),
            _ => None,
        };
        found.unwrap_or(at + 1)
    }

    fn mark(&mut self, range: Range<usize>, kind: MarkKind) -> usize {
        self.marks.push(SyntaxMark { range: range.clone(), kind, quotes: self.line.quotes });
        range.end
    }

    fn paragraph(&self) -> &'a str {
        &self.typed[..self.limit]
    }

    /// What follows `at` in its paragraph, as far as a tag may reach.
    fn near(&self, at: usize) -> &'a str {
        &near(self.paragraph(), at)[at..]
    }

    fn ends_line(&self, at: usize) -> bool {
        at <= self.line.end && self.typed[at..self.line.end].trim_start().is_empty()
    }

    fn is_unmarked_from(&self, at: usize) -> bool {
        self.marks.last().is_none_or(|last| last.range.end <= at)
    }

    fn address(&mut self, sign: usize) -> Option<usize> {
        let address = addresses::around(near(self.paragraph(), sign), sign, self.line.text(self.typed))?;
        self.is_unmarked_from(address.start).then(|| self.mark(address, MarkKind::Address))
    }

    fn table(&mut self, at: usize) -> Option<usize> {
        self.typed[self.line.start..at].trim().is_empty().then_some(())?;
        let (table, range) = DrawnTable::find(self.typed, self.line.start)?;
        // The header was passed before it could be known for one.
        while self.marks.pop_if(|mark| mark.range.start >= range.start).is_some() {}
        self.brackets.clear();
        self.is_unmarked_from(range.start).then(|| self.mark(range, MarkKind::Table(table.into())))
    }

    fn division(&mut self, at: usize) -> Option<usize> {
        let inner = self.line.text(self.typed).strip_prefix(":::")?.trim_start_matches([':', ' ', '\t']);
        let start = self.line.end - inner.len();
        let inner = inner.trim_end_matches(|c: char| c == ':' || c.is_whitespace());
        let word = start..start + inner.len();
        let kind = match Attributes::parse(self.paragraph(), start) {
            Some((attributes, end)) if end == word.end => MarkKind::OpenDivision(attributes),
            _ if inner.is_empty() => MarkKind::CloseDivision,
            _ if inner == "{}" => MarkKind::OpenDivision(Attributes::default()),
            _ if inner.chars().all(|c| c.is_alphanumeric() || c == '-') => {
                MarkKind::OpenDivision(Attributes { classes: vec![word], ..Attributes::default() })
            }
            _ => MarkKind::Mistake("cannot read this `:::` line", ATTRIBUTES_HINT),
        };
        Some(self.mark(at..self.line.end, kind))
    }

    fn cite(&mut self, at: usize) -> Option<usize> {
        let command = citations::command(self.near(at))?;
        let is_marked = self.marks.last().is_some_and(|mark| mark.range.end == at);
        let is_tied = self.typed[..at].ends_with('~') && !self.typed[..at - 1].ends_with(['~', '\\']) && !is_marked;
        Some(self.mark(at - usize::from(is_tied)..at + command.keys.end + 1, MarkKind::Cite(command)))
    }

    fn backslash(&mut self, at: usize) -> Option<usize> {
        if let Some(end) = maths::environment_end(self.typed, at) {
            return Some(self.equation(at..end, at..end));
        }
        if let Some(tex) = maths::latex_inline(self.near(at)) {
            return Some(self.mark(at..at + tex.end + 2, MarkKind::Maths(at + tex.start..at + tex.end)));
        }
        if let Some(end) = maths::latex_display_end(self.paragraph(), at, at == self.line.content) {
            return Some(self.equation(at..end + 2, at + 2..end));
        }
        self.command(at).or_else(|| match &self.near(at).as_bytes()[1..] {
            [b' ', b'!'..=u8::MAX, ..] => Some(self.mark(at..at + 2, MarkKind::Spelling("\u{A0}"))),
            [b',', b'!'..=u8::MAX, ..] => Some(self.mark(at..at + 2, MarkKind::Spelling("\u{202F}"))),
            [letter, ..] if letter.is_ascii_alphabetic() => self.environment(at).or_else(|| self.unknown_command(at)),
            [sign, ..] => sign.is_ascii_punctuation().then_some(at + 2),
            [] => None,
        })
    }

    fn command(&mut self, at: usize) -> Option<usize> {
        let text = near(self.paragraph(), at);
        let (mut command, mut end) = Command::parse(text, at).filter(|_| !self.is_in_path(at))?;
        match command.meaning {
            // It would take the number of the section, not that of the environment.
            Meaning::Label if self.unknown_environment.is_some() => return None,
            Meaning::Heading(_) => {
                let next = text.len() - text[end..].trim_start_matches(' ').len();
                if let Some((label, after)) = Command::parse(text, next).filter(|(it, _)| it.meaning == Meaning::Label)
                {
                    command.arguments.extend(label.arguments);
                    end = after;
                }
                (at == self.line.start && self.ends_line(end)).then_some(())?;
            }
            Meaning::Number | Meaning::BracketedNumber | Meaning::Reference
                if text[..at].ends_with('~') && self.is_unmarked_from(at - 1) =>
            {
                self.mark(at - 1..at, MarkKind::Spelling("\u{A0}"));
            }
            _ => {}
        }
        Some(self.mark(at..end, MarkKind::Latex(command)))
    }

    /// The `\begin` or `\end` of an environment that is not a formula.
    fn environment(&mut self, at: usize) -> Option<usize> {
        let brace = latex::name_end(self.typed, at);
        let begins = ["\\end", "\\begin"].iter().position(|command| *command == &self.typed[at..brace])? == 1;
        let name = environment(self.typed, brace)?;
        let mut end = brace + name.len() + 2;
        let kind = match self.unknown_environment {
            _ if name == "subequations" => {
                let text = near(self.paragraph(), end);
                let label = Command::parse(text, text.len() - text[end..].trim_start().len());
                end = label.filter(|(it, _)| begins && it.meaning == Meaning::Label).map_or(end, |(_, after)| after);
                MarkKind::Equation(at..end, Attributes::default())
            }
            Some(open) => {
                self.unknown_environment = Some(open).filter(|open| begins || *open != name);
                return Some(end);
            }
            None if LAYOUTS.contains(&name) => {
                MarkKind::Latex(Command { meaning: Meaning::Layout, is_starred: false, arguments: Vec::new() })
            }
            None => {
                self.unknown_environment = Some(name).filter(|_| begins && self.last_ends.get(name) > Some(&at));
                MarkKind::UnknownLatex
            }
        };
        Some(self.mark(at..end, kind))
    }

    fn unknown_command(&mut self, at: usize) -> Option<usize> {
        let end = latex::name_end(self.typed, at);
        let end = end + if self.typed[end..].starts_with("{}") { 2 } else { 0 };
        (self.unknown_environment.is_none() && !self.is_in_path(at)).then(|| self.mark(at..end, MarkKind::UnknownLatex))
    }

    /// As in `C:\data\small`.
    fn is_in_path(&self, at: usize) -> bool {
        const LONGEST_PATH: usize = 260;
        let before = &self.typed[self.typed.ceil_char_boundary(at.saturating_sub(LONGEST_PATH))..=at];
        let word = before.rsplit([' ', '\n', '(', '"']).next().unwrap_or_default();
        word.starts_with(|c: char| c.is_ascii_uppercase()) && word[1..].starts_with(":\\")
    }

    fn code(&mut self, at: usize) -> usize {
        let text = self.paragraph();
        if let Some((.., end)) = inline_code(text, at) {
            return self.mark(at..end, MarkKind::InlineCode);
        }
        let run_end = |at: usize| text.len() - text[at..].trim_start_matches('`').len();
        let opened = run_end(at);
        let mut from = opened;
        while let Some(distance) = (opened - at <= MOST_BACKTICKS).then(|| text[from..].find('`')).flatten() {
            let start = from + distance;
            from = run_end(start);
            if from - start == opened - at {
                return self.code_attributes(at, opened..start, from).unwrap_or(from);
            }
        }
        opened
    }

    /// `{=format}` or `{.language}` after the code span from `at` to `end`.
    fn code_attributes(&mut self, at: usize, content: Range<usize>, end: usize) -> Option<usize> {
        let Some(rest) = self.near(end).strip_prefix("{=") else {
            let (attributes, after) = Attributes::parse(self.paragraph(), end)?;
            let is_style =
                attributes.id.is_none() && !attributes.classes.is_empty() && !attributes.is_conditional(self.typed);
            return is_style.then(|| self.mark(end..after, MarkKind::Spelling("")));
        };
        let length =
            rest.find(|c: char| !c.is_ascii_alphanumeric()).filter(|length| rest[*length..].starts_with('}'))?;
        Some(self.mark(at..end + length + 3, MarkKind::Raw { content, format: end + 2..end + 2 + length }))
    }

    fn dollar(&mut self, at: usize) -> Option<usize> {
        if !self.typed[at..].starts_with("$$") {
            let end = maths::inline_end(self.paragraph(), at)?;
            return Some(self.mark(at..end + 1, MarkKind::Maths(at + 1..end)));
        }
        let dollars = self.typed[at..].bytes().take_while(|byte| *byte == b'$').count();
        let reach = if at == self.line.content || self.ends_line(at + 2) { self.typed } else { self.paragraph() };
        Some(match (dollars == 2).then(|| maths::display_end(reach, at, self.line)).flatten() {
            Some(end) => self.equation(at..end + 2, at + 2..end),
            None if dollars == 2 && at == self.line.content => {
                let hint = "end the formula with `$$`, or write `\\$` for a dollar sign";
                self.mark(at..at + 2, MarkKind::Mistake("this `$$` is never closed", hint))
            }
            None => at + dollars,
        })
    }

    fn equation(&mut self, whole: Range<usize>, tex: Range<usize>) -> usize {
        let after = self.typed[whole.end..].trim_start_matches([' ', '\t']);
        let after = after.strip_prefix('\n').map_or(after, |next| next.trim_start_matches([' ', '\t', '>']));
        let label = Attributes::parse(self.typed, self.typed.len() - after.len()).filter(|(list, _)| list.id.is_some());
        let (attributes, end) = label.unwrap_or((Attributes::default(), whole.end));
        self.mark(whole.start..end, MarkKind::Equation(tex, attributes))
    }

    /// Skips a comment, an HTML tag or an address in angle brackets.
    fn tag(&mut self, at: usize) -> Option<usize> {
        if self.typed[at..].starts_with("<!--") {
            return match at == self.line.content {
                true => Some(self.typed[at..].find("-->").map_or(self.typed.len(), |length| at + length)),
                false => self.near(at).find("-->").map(|length| at + length),
            };
        }
        let near = &self.near(at)[1..];
        let inner = &near[..near.find(['<', '>']).filter(|end| near[*end..].starts_with('>'))?];
        let is_tag = !inner.contains(['$', '`', '[']) || inner.contains("=\"") || inner.contains("://");
        (inner.starts_with(|c: char| c.is_ascii_alphabetic()) && is_tag).then_some(at + inner.len() + 2)
    }

    fn brace(&mut self, at: usize) -> Option<usize> {
        if let Some(rest) = self.near(at).strip_prefix("{{<").filter(|_| !self.typed[..at].ends_with('{')) {
            let inner = at + 3..at + 3 + rest.find(">}}")?;
            let (end, is_include) = (inner.end + 3, rest.trim_start().starts_with("include"));
            let kind = match at == self.line.content && self.ends_line(end) {
                true => MarkKind::Shortcode(inner),
                false if is_include => MarkKind::Mistake("an include shares its line", "put it on a line of its own"),
                false => MarkKind::InlineShortcode(inner),
            };
            return Some(self.mark(at..end, kind));
        }
        let (attributes, end) = Attributes::parse(self.paragraph(), at).filter(|(_, end)| self.ends_line(*end))?;
        let is_caption = caption_mark(self.line.text(self.typed)).is_some();
        let is_wanted = attributes.id.is_some()
            || (is_caption || self.line.is_heading(self.typed)) && !attributes.classes.is_empty()
            || is_caption && self.typed[at..end].contains("tbl-");
        is_wanted.then(|| self.mark(at..end, MarkKind::Attributes(attributes)))
    }

    /// A superscript or a subscript is a few letters, digits and signs, so `x^2+y^2` and `~5-~9` are text.
    fn script(&mut self, at: usize) -> Option<usize> {
        let (sign, rest) = self.near(at).split_at(1);
        let word = |text: &'a str| text.split(|c: char| !c.is_alphanumeric() && !"+-−.,\\*†‡§®™°".contains(c)).next();
        let bracketed = || rest.get(..word(rest.strip_prefix('(')?)?.len() + 2).filter(|inner| inner.ends_with(')'));
        let inner = bracketed().or_else(|| word(rest))?;
        let after = rest[inner.len()..].strip_prefix(sign)?;
        // As in `x^*+y^*`, but not in `K~*m*~`.
        let is_starred = inner.contains(['*', '\\']) && inner.contains(char::is_alphabetic) && italic(inner).is_none();
        let is_apart = self.typed[..at].ends_with(['[', '~', '/']) || is_starred;
        let goes_on = after.starts_with(|c: char| {
            c.is_ascii_digit() || "[({~".contains(c) || sign == "^" && c.is_alphabetic() && inner.contains(['+', '-'])
        });
        (!inner.is_empty() && !is_apart && !goes_on).then(|| self.mark(at..at + inner.len() + 2, MarkKind::Script))
    }

    fn opening_bracket(&mut self, at: usize, length: usize) -> Option<usize> {
        self.brackets.push(at);
        Some(at + length)
    }

    fn closing_bracket(&mut self, at: usize) -> Option<usize> {
        let open = self.brackets.pop()?;
        let before = &self.typed[..open];
        if self.near(at).starts_with("](") {
            let end = at + 1 + destination_length(self.near(at + 1))?;
            let Some((attributes, after)) = Attributes::parse(self.paragraph(), end) else { return Some(end) };
            return Some(self.mark(end..after, MarkKind::Attributes(attributes)));
        }
        if self.typed[open..].starts_with('^') {
            self.mark(open..open + 2, MarkKind::OpenNote);
            return Some(self.mark(at..at + 1, MarkKind::Close));
        }
        match Attributes::parse(self.paragraph(), at + 1) {
            Some((attributes, end)) if before.ends_with([']', '!']) && !attributes.is_conditional(self.typed) => {
                Some(self.mark(at + 1..end, MarkKind::Attributes(attributes)))
            }
            Some((attributes, end)) => {
                self.mark(open..open + 1, MarkKind::OpenSpan(attributes));
                Some(self.mark(at..end, MarkKind::Close))
            }
            None => self
                .near(at)
                .starts_with("]{.content-")
                .then(|| self.mark(at + 1..at + 2, MarkKind::Mistake("cannot read these attributes", ATTRIBUTES_HINT))),
        }
    }
}

/// The word in `*word*`.
pub fn italic(script: &str) -> Option<&str> {
    script.strip_prefix('*')?.strip_suffix('*').filter(|word| !word.is_empty() && !word.contains(['*', '\\']))
}

/// The name in the braces at `brace`, after a `\begin` or `\end`.
fn environment(text: &str, brace: usize) -> Option<&str> {
    let rest = text[brace..].strip_prefix('{')?;
    let length = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '*')?;
    rest[length..].starts_with('}').then(|| &rest[..length])
}

/// The length of a link's `(address "title")`.
fn destination_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let length = 1 + text.bytes().position(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    })?;
    let inner = text[1..length - 1].trim();
    let is_title = |rest: &str| rest.trim_start().starts_with(['"', '\'']);
    (inner.starts_with('<') || inner.split_once(char::is_whitespace).is_none_or(|(_, rest)| is_title(rest)))
        .then_some(length)
}
