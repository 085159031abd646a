//! `@label`, `@key` and `[see @key, p. 3; @other]` in running text.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use super::Reader;
use super::citations::{citation, cited, is_narrative};
use super::inlines::InlineRun;
use crate::diagnostic::Severity;
use crate::document::labels::{counter_of, must_exist, quarto_spelling};
use crate::document::mask::FILLER;
use crate::document::tree::{CitedForm, Inline, MentionForm};
use crate::source::Snippet;

/// How many inlines a citation's brackets may hold.
const LONGEST_CITATION: usize = 200;

impl Reader<'_, '_> {
    /// Adds text that stands in the source just as it reads.
    pub(super) fn prose(&mut self, range: Range<usize>, run: &mut InlineRun) {
        let mut from = range.start;
        let is_sign = |byte: u8| matches!(char::from(byte), '@' | '[' | ']' | FILLER);
        while let Some(offset) = self.masked[from..range.end].bytes().position(is_sign) {
            let at = from + offset;
            run.push_text(&self.masked[from..at]);
            from = at + 1;
            let sign = &self.masked[at..from];
            match sign {
                "@" | "[" | "]" if self.masked[..at].ends_with('\\') => run.push_text(sign),
                "@" => from = self.mention(at, range.end, run),
                "[" | "]" if self.is_in_link => run.push_text(sign),
                "[" => {
                    run.brackets.push((run.content.len(), at));
                    run.content.push(Inline::Text(sign.into()));
                }
                "]" => self.close_bracket(at, run),
                _ => {}
            }
        }
        run.push_text(&self.masked[from..range.end]);
    }

    /// Adds what the `@` at `at` starts, and returns its end.
    fn mention(&mut self, at: usize, end: usize, run: &mut InlineRun) -> usize {
        let is_address =
            self.masked[..at].ends_with(|c: char| c.is_ascii_alphanumeric() || c == '@' || c == '/' && self.is_in_link);
        let range = at + 1..at + 1 + if is_address { 0 } else { key_length(&self.masked[at + 1..end]) };
        if !range.is_empty() && self.key(self.snippet(&range), at, run) {
            return range.end;
        }
        run.push_text("@");
        at + 1
    }

    /// Adds the work or the label that the `@` at `at` names, and returns whether there is one.
    pub(super) fn key(&mut self, mut key: Snippet, at: usize, run: &mut InlineRun) -> bool {
        if let Some(work) = self.builder.work(&key.text) {
            run.content.push(cited(work, CitedForm::Narrative));
            return true;
        } else if self.is_in_link {
            return false;
        }
        // `@Fig-a` is `@fig-a`, and pandoc-crossref spells it `@fig:a`.
        let lowered = key.text.to_ascii_lowercase();
        if counter_of(&lowered).or_else(|| counter_of(&quarto_spelling(&lowered))).is_some() {
            let prefix = lowered.find(['-', ':']).unwrap_or(0);
            key.text[..prefix].make_ascii_lowercase();
            match must_exist(&key.text) {
                true => self.builder.parsed.document.index.references.push(key.clone()),
                false => key = self.loose_reference(key),
            }
            run.content.push(Inline::Mention { key, form: MentionForm::Narrative, content: Vec::new() });
            return true;
        }
        // `[@key]` can only be a citation. A handle is text, unless the report cites or it holds a year.
        let (before, is_bracketed) = (&self.masked[..at], !run.brackets.is_empty());
        let has_year = key.text.as_bytes().windows(4).any(|digits| digits.iter().all(u8::is_ascii_digit));
        let is_likely = is_bracketed || has_year || self.builder.library.keys().next().is_some();
        let is_in_address = before.ends_with(|c: char| c.is_alphabetic() && c < '\u{2E80}' || "/._=".contains(c));
        if is_bracketed && before.trim_end_matches([' ', '\n', '-']).ends_with(['[', ';']) {
            self.builder.report_unknown_work(&key, Severity::Mistake);
        } else if is_likely && !is_in_address && key.text.contains(char::is_alphabetic) {
            self.builder.report_unknown_work(&key, Severity::Warning);
        }
        false
    }

    fn close_bracket(&mut self, at: usize, run: &mut InlineRun) {
        let Some((index, start)) = run.brackets.pop() else { return run.push_text("]") };
        let is_name = |name: &&str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
        if let Some(name) = self.masked[start..at].strip_prefix("[^").filter(is_name) {
            run.content.truncate(index);
            return run.content.push(self.use_distant_note(name, &(start..at + 1)));
        }
        if run.content.len() - index > LONGEST_CITATION {
            return run.push_text("]");
        }
        let inside = &mut run.content[index..];
        let (mut cites, mut refers) = (false, false);
        for position in 1..inside.len() {
            let [before, inline] = &mut inside[position - 1..=position] else { continue };
            match inline {
                Inline::Cited { form: form @ CitedForm::Narrative, .. } => {
                    (*form, cites) = (if take_minus(before) { CitedForm::Short } else { CitedForm::Bare }, true);
                }
                Inline::Mention { form: form @ MentionForm::Narrative, .. } => {
                    (*form, refers) =
                        (if take_minus(before) { MentionForm::Short } else { MentionForm::Bracketed }, true);
                }
                _ => {}
            }
        }
        // Only text that starts or ends with a reference, such as `[-@eq-x]`, loses its brackets.
        if refers && !cites && inside.len() <= 3 && matches!(inside.last(), Some(Inline::Mention { .. })) {
            inside[0] = Inline::Text(String::new());
            return;
        }
        let author = match &run.content[..index] {
            [.., author, Inline::Text(gap)] if is_narrative(author) && matches!(&**gap, " " | "\n" | "\u{a0}") => {
                Some(index - 2)
            }
            [.., author] if is_narrative(author) => Some(index - 1),
            _ => None,
        };
        if !cites && (author.is_none() || run.content.len() == index + 1) {
            return run.push_text("]");
        }
        let inside = run.content.split_off(index + 1);
        let author = run.content.drain(author.unwrap_or(index)..).next().filter(is_narrative);
        run.content.push(citation(author, inside));
    }
}

/// Takes the `-` of `-@key` off the text before the key, and returns whether it was there.
fn take_minus(before: &mut Inline) -> bool {
    let Inline::Text(text) = before else { return false };
    let is_minus = text.strip_suffix('-').is_some_and(|rest| rest.is_empty() || rest.ends_with([' ', '\n', ';']));
    is_minus && text.pop().is_some()
}

/// The length of the key that starts the text. Punctuation counts only inside it.
pub(super) fn key_length(text: &str) -> usize {
    let is_label = text.get(..4).is_some_and(|prefix| counter_of(&format!("{}x", prefix.to_lowercase())).is_some());
    let joiners = if is_label { "-_.:" } else { "-_.:/+#$%&?<>~" };
    // Chinese and Japanese put no space after a key.
    let is_ascii = text.starts_with(|c: char| c.is_ascii());
    let is_letter = |c: char, previous: char| {
        (c.is_alphanumeric() || is_combining_mark(c) || c == '_' && previous == '@')
            && !(is_ascii && c >= '\u{2E80}' && previous.is_ascii_alphanumeric())
    };
    let (mut length, mut previous) = (0, '@');
    for (at, c) in text.char_indices() {
        match is_letter(c, previous) {
            true => length = at + c.len_utf8(),
            false if at == length && at > 0 && joiners.contains(c) => {}
            false => break,
        }
        previous = c;
    }
    length
}
