//! LaTeX in running text, which is either set or warned of.

use std::ops::Range;

use super::{Builder, Reader};
use crate::diagnostic::Diagnostic;
use crate::document::bibliography::tex_inlines;
use crate::document::mask::latex::{Command, Meaning};
use crate::document::mask::{self, SyntaxMark};
use crate::document::tree::{Block, Destination, Heading, Inline, Maths, MathsPart, MentionForm};
use crate::source::Snippet;

impl Builder<'_> {
    /// Takes in the macros among some lines of a preamble.
    pub(super) fn read_preamble(&mut self, tex: &Snippet) {
        let mut end = 0;
        for (start, _) in tex.text.match_indices('\\') {
            let line = || tex.text[..start].rsplit('\n').next().unwrap_or_default();
            if let Some((command, after)) =
                (start >= end).then(|| Command::parse(mask::near(&tex.text, start), start)).flatten()
                && command.meaning == Meaning::Definition
                && !line().contains('%')
            {
                let definition = self.define(tex, &command, start..after);
                self.preamble.push(definition);
                end = after;
            }
        }
    }

    fn define(&mut self, text: &Snippet, command: &Command, whole: Range<usize>) -> Inline {
        let definition = text.slice(whole);
        if let [name, body] = &command.arguments[..]
            && !definition.text.contains('#')
            && !definition.text.starts_with("\\Declare")
        {
            self.macros.insert(text.text[name.clone()].trim().into(), text.slice(body.clone()));
        }
        Inline::Maths(Maths { parts: vec![MathsPart::Tex(definition.text)], span: definition.span })
    }
}

impl Reader<'_, '_> {
    pub(super) fn latex_label(&mut self, label: Snippet) -> Option<Snippet> {
        self.builder.parsed.document.index.is_numbered_as_latex = true;
        self.builder.label(Some(label.trimmed()))
    }

    /// Notes a reference in the manner of LaTeX or bookdown, for which a missing label is no error.
    pub(super) fn loose_reference(&mut self, label: Snippet) -> Snippet {
        self.builder.parsed.document.index.loose_references.insert(label.span);
        label
    }

    pub(super) fn latex(&mut self, command: &Command, mark: &SyntaxMark) -> Vec<Inline> {
        let text = |text: &str| Inline::Text(text.into());
        let argument = |reader: &Self, index: usize| {
            let typed = reader.unquoted(&command.arguments[index], mark.quotes);
            Snippet::new(typed.text.replace('\n', " "), typed.span)
        };
        let mut phrase = |index: usize| {
            let argument = argument(self, index);
            self.builder.phrase(&argument)
        };
        vec![match command.meaning {
            Meaning::Styled(style) => Inline::Styled(style, phrase(0)),
            Meaning::Class(class) => Inline::Span { id: None, classes: vec![class.into()], content: phrase(0) },
            Meaning::Plain => return phrase(0),
            Meaning::Note => {
                let content = phrase(0);
                self.inline_note(content)
            }
            Meaning::Link => {
                let content = (command.arguments.len() > 1).then(|| phrase(1));
                let address = unescaped(&argument(self, 0).text);
                let content = content.unwrap_or_else(|| vec![text(&address)]);
                Inline::Link { destination: Destination::Url(address), title: String::new(), content }
            }
            Meaning::Label => {
                let id = self.builder.label(Some(argument(self, 0).trimmed()));
                Inline::Span { id, classes: Vec::new(), content: Vec::new() }
            }
            Meaning::Number | Meaning::BracketedNumber | Meaning::Reference => {
                return self.references(&argument(self, 0), command.meaning);
            }
            Meaning::Code => Inline::Code(unescaped(&argument(self, 0).text)),
            Meaning::Maths => self.maths(&self.unquoted(&mark.range, mark.quotes)),
            Meaning::Definition => self.builder.define(self.origin, command, mark.range.clone()),
            Meaning::NamedText if command.arguments.len() > 1 => {
                self.builder.macros.insert(argument(self, 0).text, argument(self, 1).trimmed());
                return Vec::new();
            }
            Meaning::NamedText => return self.unknown_latex(&mark.range),
            Meaning::Symbol => {
                let inlines = tex_inlines(self.typed(&mark.range), self.span(&mark.range));
                return self.builder.accept(inlines).unwrap_or_default();
            }
            Meaning::Space => text(" "),
            Meaning::LineBreak => Inline::LineBreak,
            Meaning::Layout => return Vec::new(),
            Meaning::Heading(_) => return self.unknown_latex(&mark.range),
        }]
    }

    /// `\cref` takes several labels.
    fn references(&mut self, labels: &Snippet, meaning: Meaning) -> Vec<Inline> {
        let form = if meaning == Meaning::Reference { MentionForm::Narrative } else { MentionForm::Short };
        let (mut content, mut start) = (Vec::new(), 0);
        for label in labels.text.split(|c| c == ',' && meaning == Meaning::Reference) {
            let end = start + label.len();
            content.extend(
                (start > 0).then(|| Inline::Text(if end == labels.text.len() { " and " } else { ", " }.into())),
            );
            let key = self.loose_reference(labels.slice(start..end).trimmed());
            content.push(Inline::Mention { key, form, content: Vec::new() });
            start = end + 1;
        }
        if meaning == Meaning::BracketedNumber {
            content.insert(0, Inline::Text("(".into()));
            content.push(Inline::Text(")".into()));
        }
        content
    }

    /// `\section{…}`, whose second argument is that of a `\label` after it.
    pub(super) fn latex_heading(&mut self, command: &Command, depth: usize) -> Block {
        let content = self.builder.phrase(&self.snippet(&command.arguments[0]));
        let label = self.builder.label(command.arguments.get(1).map(|label| self.snippet(label)));
        let is_numbered = self.builder.numbers_sections && !command.is_starred;
        Block::Heading(Heading { depth, label, id: String::new(), is_numbered, number: None, content })
    }

    /// One of the author's macros, or else the command as typed, with one warning for all its uses.
    pub(super) fn unknown_latex(&mut self, range: &Range<usize>) -> Vec<Inline> {
        let typed = self.typed(range);
        let name = typed.trim_end_matches("{}");
        if let Some(content) = self.builder.expand(name) {
            return content;
        }
        let warning = Diagnostic::warning(format!("the LaTeX `{name}` is shown as typed")).at(self.span(range));
        self.builder.warn_once(warning.hint(remedy_for(name)));
        vec![Inline::Text(typed.into())]
    }

    /// What is marked `{=format}`. TeX is for a printed page, so it counts only if all of it can be set.
    pub(super) fn raw(&mut self, format: &str, content: &Snippet) -> Vec<Block> {
        match format {
            "html" => return vec![Block::Html(content.text.clone())],
            "latex" | "tex" if mask::is_known_latex(&content.text) => return self.builder.markdown(content),
            "latex" | "tex" => {
                let warning = Diagnostic::warning("this raw LaTeX is left out").at(content.trimmed().span);
                self.builder.report(warning.hint("write it in Markdown to have it shown"));
            }
            _ => {}
        }
        Vec::new()
    }
}

/// The text without the backslashes that escape its punctuation.
pub(super) fn unescaped(text: &str) -> String {
    let is_escape = |at: usize, c: char| c == '\\' && text[at + 1..].starts_with(|c: char| c.is_ascii_punctuation());
    text.char_indices().filter(|(at, c)| !is_escape(*at, *c)).map(|(_, c)| c).collect()
}

fn remedy_for(command: &str) -> &'static str {
    match command.trim_start_matches("\\begin{").trim_matches(['\\', '*', '}']) {
        "figure" | "includegraphics" => "write a figure as `![Caption](file.png){#fig-name}`",
        "table" | "tabular" | "longtable" => {
            "write a table with `|` between its cells, and `: Caption {#tbl-name}` under it"
        }
        "itemize" | "enumerate" | "item" => "start each item of a list with `- ` or `1. `",
        "theorem" | "lemma" | "corollary" | "proposition" | "definition" | "remark" | "proof" => {
            "put a statement between `::: {#thm-name}` and `:::`, and a proof between `::: proof` and `:::`"
        }
        name if name.starts_with("(ref:") => "define it earlier, in a paragraph that starts with it",
        "input" | "include" => "write `{{< include _part.md >}}`",
        _ => "write it in Markdown; maths goes between dollars, with no space inside them; `\\\\` is a backslash",
    }
}
