//! Citations: `@key [p. 3]`, `[see @key, p. 3; -@other]`, `\citep{key}`, and the front matter's keys for them.

use unicode_normalization::UnicodeNormalization;

use super::inlines::InlineRun;
use super::mentions::key_length;
use super::{Builder, Reader};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::document::bibliography::{chosen_style, tex_inlines};
use crate::document::mask::{CiteCommand, SyntaxMark, braced_key, without_quote_marks};
use crate::document::tree::{CitedForm, Inline};
use crate::source::Snippet;
use crate::source::yaml::Node;

/// The front matter's keys for citations, in the order in which they are read.
pub(super) const KEYS: [&str; 5] = ["references", "bibliography", "nocite", "citation-style", "csl"];
/// What may follow a key without a comma, and still name a place in the work.
const LOCATORS: [&str; 14] =
    ["p.", "pp.", "page", "pages", "ch.", "chap.", "chapter", "sec.", "section", "fig.", "figure", "vol.", "§", "¶"];

impl Builder<'_> {
    pub(super) fn citation_setting(&mut self, key: &Snippet, value: &Node) -> Result<()> {
        let texts = || value.items().iter().map(|item| item.scalar(&key.text));
        match key.text.as_str() {
            // Other tools have a key of this name for other things.
            "references" => {
                let refusal = self.library.add_references(value).err();
                self.parsed
                    .diagnostics
                    .extend(refusal.map(|error| Diagnostic { severity: Severity::Warning, ..error }));
            }
            "bibliography" => {
                for path in texts() {
                    let added = path.and_then(|path| self.library.add(&*self.sources.text(path)?));
                    self.library.is_damaged |= self.accept(added).is_none();
                }
            }
            "nocite" => {
                for text in texts() {
                    listed_keys(text?).iter().for_each(|key| self.list_uncited(key));
                }
            }
            _ if self.parsed.document.front.citation_style.is_some() => {}
            _ => {
                let Some(value) = texts().next() else { return Ok(()) };
                let (style, warning) = chosen_style(&key.text, value?, self.sources)?;
                self.parsed.document.front.citation_style = Some(style);
                self.parsed.diagnostics.extend(warning);
            }
        }
        Ok(())
    }

    /// Reads the work with this key, and returns the key as the bibliography spells it.
    pub(super) fn work(&mut self, typed: &str) -> Option<String> {
        let key = Some(typed.nfc().collect::<String>()).filter(|key| self.library.contains(key))?;
        if !self.parsed.document.index.works.contains_key(&key) {
            let work = self.library.entry(&key, &mut self.parsed.diagnostics);
            let work = self.accept(work).unwrap_or_default();
            self.parsed.document.index.works.insert(key.clone(), work);
        }
        Some(key)
    }

    /// Lists a work that the text need not cite; or for `*`, all.
    fn list_uncited(&mut self, key: &Snippet) {
        if key.text != "*" {
            match self.work(&key.text) {
                Some(key) => self.parsed.document.index.uncited.push(key),
                None => self.report_unknown_work(key, Severity::Warning),
            }
        } else if !std::mem::replace(&mut self.parsed.document.index.lists_all_works, true) {
            for key in self.library.keys().map(String::from).collect::<Vec<_>>() {
                let work = self.work(&key);
                self.parsed.document.index.uncited.extend(work);
            }
        }
    }

    pub(super) fn report_unknown_work(&mut self, key: &Snippet, severity: Severity) {
        if self.library.is_damaged {
            return;
        }
        let hint = match self.library.nearest(&key.text) {
            Some(near) if key_length(near) < near.len() => {
                format!("did you mean `@{{{near}}}`? Its signs need the braces")
            }
            Some(near) => format!("did you mean `{near}`?"),
            None => "name a file that has it under `bibliography` in the front matter, or write `\\@` for text".into(),
        };
        let error = Diagnostic::mistake(format!("the bibliography has no entry `{}`", key.text));
        self.report(Diagnostic { severity, ..error.at(key.span).hint(hint) });
    }
}

/// The keys in `@first, @second` or `[@*]`.
fn listed_keys(text: &Snippet) -> Vec<Snippet> {
    let key = |(at, _): (usize, &str)| match (braced_key(&text.text[at..]), &text.text[at + 1..]) {
        (Some(length), _) => text.slice(at + 2..at + length - 1),
        (None, rest) => text.slice(at + 1..at + 1 + if rest.starts_with('*') { 1 } else { key_length(rest) }),
    };
    text.text.match_indices('@').map(key).collect()
}

impl Reader<'_, '_> {
    /// Adds a LaTeX command that cites. `mark` holds it, and any `~` before it.
    pub(super) fn cite_command(&mut self, command: &CiteCommand, mark: &SyntaxMark, run: &mut InlineRun) {
        let start = mark.range.end - command.keys.end - 1;
        run.push_text(if start > mark.range.start { "\u{a0}" } else { "" });
        let [prefix, suffix, list] = [&command.prefix, &command.suffix, &command.keys]
            .map(|part| self.snippet(&(start + part.start..start + part.end)));
        let mut at = 0;
        let cut = |key: &str| {
            at += key.len() + 1;
            // In a block quote, a key may start a line.
            let bare = key.trim_start_matches(|c: char| c.is_whitespace() || c == '>');
            list.slice(at - 1 - bare.len()..at - 1).trimmed()
        };
        let keys: Vec<Snippet> = list.text.split(',').map(cut).filter(|key| !key.text.is_empty()).collect();
        let Some(form) = command.form else { return keys.iter().for_each(|key| self.builder.list_uncited(key)) };
        let [prefix, suffix] = [prefix, suffix].map(|note| {
            self.builder
                .accept(tex_inlines(&without_quote_marks(&note.text, mark.quotes), note.span))
                .unwrap_or_default()
        });
        let mut whole = InlineRun::default();
        whole.append(prefix, "", " ");
        for (index, key) in keys.iter().enumerate() {
            whole.push_text(if index == 0 {
                ""
            } else if form == CitedForm::Bare {
                "; "
            } else {
                ", "
            });
            match self.builder.work(&key.text) {
                Some(key) => whole.content.push(cited(key, form)),
                None => {
                    self.builder.report_unknown_work(key, Severity::Warning);
                    whole.push_text(&format!("@{}", key.text));
                }
            }
        }
        // The page of a narrative citation goes inside the brackets of its last work.
        let is_last = |last: &mut Inline| is_narrative(last) && !suffix.is_empty();
        if let Some(last) = whole.content.pop_if(is_last) {
            let mut inside = InlineRun { content: vec![last], ..InlineRun::default() };
            inside.append(suffix, ", ", "");
            whole.content.push(Inline::Citation(inside.content));
        } else {
            whole.append(suffix, ", ", "");
        }
        run.append(if command.is_bracketed { vec![Inline::Citation(whole.content)] } else { whole.content }, "", "");
    }
}

pub(super) fn cited(key: String, form: CitedForm) -> Inline {
    Inline::Cited { keys: vec![key], form, content: Vec::new() }
}

pub(super) fn is_narrative(inline: &Inline) -> bool {
    matches!(inline, Inline::Cited { form: CitedForm::Narrative, .. })
}

/// Makes a citation of what stood in brackets. `author` is a narrative citation just before them.
pub(super) fn citation(author: Option<Inline>, inside: Vec<Inline>) -> Inline {
    let mut run = InlineRun::default();
    if let Some(author) = author {
        // `@first [see @second]` has no suffix, and `@first [p. 3; @second]` has one.
        let ends_suffix = |inline: &Inline| matches!(inline, Inline::Text(text) if text.contains(';'));
        let first = inside.iter().position(|inline| matches!(inline, Inline::Cited { .. }));
        let has_suffix = first.is_none_or(|first| inside[..first].iter().any(ends_suffix));
        run.content.push(author);
        run.push_text(if has_suffix { ", " } else { "; " });
    }
    for inline in inside {
        match (inline, run.content.last()) {
            (Inline::Text(text), Some(Inline::Cited { .. })) => run.push_text(&with_locator_apart(&text)),
            (Inline::Text(text), Some(Inline::Text(_))) => run.push_text(text.trim_start_matches(',').trim_start()),
            (inline, _) => run.content.push(inline),
        }
    }
    super::inlines::trim(&mut run.content);
    Inline::Citation(run.content)
}

/// What follows a key, with a comma before a page, and without the braces that may mark a page as one.
fn with_locator_apart(suffix: &str) -> String {
    let suffix = suffix.replace('\n', " ").replace("; ", ";").replace(';', "; ");
    let bare = suffix.trim_start_matches([',', ' ']);
    if let Some((locator, rest)) = bare.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
        return if locator.is_empty() { rest.into() } else { format!(", {locator}{rest}") };
    }
    let first = bare.split(|c: char| c.is_whitespace() || c.is_ascii_digit()).next().unwrap_or_default();
    let is_locator = LOCATORS.contains(&first) || bare.starts_with(|c: char| c.is_ascii_digit());
    if is_locator { format!(", {bare}") } else { suffix }
}
