//! Fenced blocks: directives, and ordinary code.

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event};

use super::Reader;
use super::divisions::classify;
use super::layouts::Layout;
use crate::diagnostic::{Diagnostic, Result};
use crate::document::labels::{counter_of, quarto_spelling};
use crate::document::mask::Attributes;
use crate::document::tree::{Block, Caption, Counter};
use crate::document::{Computations, Directive, DirectiveBody};
use crate::source::yaml::{self, Node};
use crate::source::{Snippet, Span};

/// The options that belong to the page, not to the computation.
const PAGE_OPTIONS: [&str; 3] = ["label", "caption", "show"];
const KINDS_WITH_LINES: [&str; 2] = ["model", "let"];
const FENCES: [&str; 2] = ["```", "~~~"];

type PageOptions = Vec<(Snippet, Node)>;

impl Reader<'_, '_> {
    pub(super) fn code_block(&mut self, kind: &CodeBlockKind, whole: &Range<usize>) -> Vec<Block> {
        let lines = self.code_lines();
        let info = if let CodeBlockKind::Fenced(info) = kind { info.trim() } else { "" };
        let text = || lines.iter().map(|line| format!("{}\n", line.text)).collect::<String>();
        let content = || Snippet::new(text(), super::joined(&lines, self.span(whole)).span);
        match info.strip_prefix('{').map(str::trim_start) {
            Some(raw) if raw.starts_with('=') => self.raw(raw.trim_matches(['=', '}', ' ']), &content()),
            Some(heading) if heading.starts_with(char::is_alphabetic) => {
                let first_line = self.typed(whole).lines().next().unwrap_or_default().trim_end();
                let header = first_line.split_once('{').map_or("", |(_, header)| header.trim_start());
                let end = whole.start + first_line.len();
                let header = self.snippet(&(end - header.len()..end));
                let Some(blocks) = self.chunk(&header, &lines) else {
                    return self.directive(lines, whole).into_iter().collect();
                };
                // A chunk may show shorter fences, but must not swallow the next one.
                let fence = &first_line[..first_line.len() - first_line.trim_start_matches(['`', '~']).len()];
                let opens = |line: &Snippet| line.text.trim_start().starts_with(fence);
                if !ends_with_fence(self.typed(whole), fence) || lines.iter().any(opens) {
                    self.builder.report_loss(never_closed("chunk", header.span));
                }
                blocks
            }
            None if info == "math" => vec![Block::Paragraph(vec![self.equation(&content(), None)])],
            _ => vec![self.listing(info, text(), whole)],
        }
    }

    /// Code, which is numbered if its fence has such attributes as `{#lst-a .python lst-cap="Caption"}`.
    fn listing(&mut self, info: &str, text: String, whole: &Range<usize>) -> Block {
        let brace = info.contains('{').then(|| self.typed(whole).find('{')).flatten();
        let parsed = brace.and_then(|at| Attributes::parse(&self.origin.text, whole.start + at));
        let attributes = parsed.map(|(attributes, _)| attributes).unwrap_or_default();
        let word = info.trim_start_matches(['{', '.']).split([' ', ',', '}']).next().unwrap_or_default();
        let class = attributes.classes.first().filter(|_| info.starts_with('{'));
        let code =
            Block::Code { language: class.map_or(word, |class| self.typed(class)).into(), text, is_folded: false };
        if !attributes.id.as_ref().is_some_and(|id| quarto_spelling(self.typed(id)).starts_with("lst-")) {
            return code;
        }
        let caption = self.attribute(&attributes, "lst-cap").or_else(|| self.attribute(&attributes, "caption"));
        let caption = caption.map(|caption| self.builder.phrase(&caption));
        classify(self.label(Some(&attributes)), Vec::new(), caption, vec![code], Layout::Stacked)
    }

    /// In a list or a quote the lines are not adjacent in the source.
    pub(super) fn code_lines(&mut self) -> Vec<Snippet> {
        let (mut lines, mut indentation) = (Vec::new(), String::new());
        while let Some((Event::Text(text), range)) = self.events.next_if(|(event, _)| matches!(event, Event::Text(_))) {
            if self.masked.get(range.clone()) != Some(&text) {
                // What is left of a tab that the container has partly used.
                indentation.push_str(&text);
                continue;
            }
            for mut line in Snippet::new(self.unmasked(range.clone()), self.span(&range)).lines() {
                line.text.insert_str(0, &std::mem::take(&mut indentation));
                lines.push(line);
            }
        }
        lines
    }

    fn directive(&mut self, lines: Vec<Snippet>, whole: &Range<usize>) -> Option<Block> {
        let fenced = self.snippet(whole);
        let first_line = fenced.slice(0..fenced.text.find('\n').unwrap_or(fenced.text.len())).trimmed();
        let headed =
            heading(&first_line).and_then(|heading| check_closed(&fenced, &first_line, &lines).map(|()| heading));
        let (kind, name) = headed.map_err(|error| self.builder.report_loss(error)).ok()?;
        let span = first_line.span;
        let (body, page_options) = split_options(&kind, lines, span).unwrap_or_else(|error| {
            self.builder.report(error);
            self.builder.parsed.unreadable.push((fenced.span, kind.span));
            (DirectiveBody::Options(Node::Map(Vec::new(), span)), Vec::new())
        });
        let option = |name: &str| page_options.iter().find(|(key, _)| key.text == name).map(|(_, value)| value);
        let is_shown = option("show").and_then(|show| self.builder.accept(show.truth("show"))).unwrap_or(true);
        let label = option("label").and_then(|label| self.builder.accept(checked_label(label)));
        let mut caption = Caption { label: self.builder.label(label), ..Caption::default() };
        let text = option("caption").and_then(|text| self.builder.accept(text.scalar("caption")));
        if let Some(text) = text.filter(|_| is_shown) {
            caption.text = self.builder.phrase(text);
        }
        let Computations { directives, inlines, .. } = &mut self.builder.parsed.document.computations;
        let (guard, inlines_before) = (self.builder.guard, inlines.len());
        directives.push(Directive { kind, name, body, is_shown, guard, inlines_before, span });
        Some(Block::Directive { index: directives.len() - 1, caption, captioned: None })
    }
}

/// The kind and the name in a fence's first line.
fn heading(line: &Snippet) -> Result<(Snippet, Option<Snippet>)> {
    let start = line.text.find('{').map_or(0, |brace| brace + 1);
    let inside = line.slice(start..line.text.len() - usize::from(line.text.ends_with('}'))).trimmed();
    let gap = inside.text.find(char::is_whitespace).unwrap_or(inside.text.len());
    let (kind, name) = (inside.slice(0..gap), inside.slice(gap..inside.text.len()).trimmed());
    if !line.text.ends_with('}') || name.text.contains(char::is_whitespace) || inside.text.contains(['}', ',', '=']) {
        let error = Diagnostic::mistake("a directive is headed `{kind}` or `{kind name}`").at(line.span);
        return Err(error.hint("a name is one word, inside the braces; options go on the lines below"));
    }
    Ok((kind, Some(name).filter(|name| !name.text.is_empty())))
}

fn check_closed(fenced: &Snippet, first_line: &Snippet, lines: &[Snippet]) -> Result<()> {
    let is_closed = FENCES.iter().any(|fence| ends_with_fence(&fenced.text, fence));
    let is_fence = |line: &Snippet| FENCES.iter().any(|fence| line.text.trim_start().starts_with(fence));
    if is_closed && !lines.iter().any(is_fence) { Ok(()) } else { Err(never_closed("directive", first_line.span)) }
}

fn ends_with_fence(fenced: &str, fence: &str) -> bool {
    let last_line = fenced.trim_end().rsplit_once('\n').map_or("", |(_, last)| last);
    last_line.trim_start_matches([' ', '\t', '>']).starts_with(fence)
}

fn never_closed(what: &str, place: Span) -> Diagnostic {
    let error = Diagnostic::mistake(format!("this {what} is never closed")).at(place);
    error.hint("end it with a line of as many backticks as open it")
}

/// Takes the page's options out of a body: from `#|` lines, and from the top of its YAML.
fn split_options(kind: &Snippet, lines: Vec<Snippet>, place: Span) -> Result<(DirectiveBody, PageOptions)> {
    let (marked, lines): (Vec<_>, Vec<_>) =
        lines.into_iter().partition(|line| line.text.trim_start().starts_with("#|"));
    let unmarked = |line: &Snippet| {
        let rest = &line.text.trim_start()["#|".len()..];
        line.slice(line.text.len() - rest.strip_prefix(' ').unwrap_or(rest).len()..line.text.len())
    };
    let mut page_options = match yaml::parse(&marked.iter().map(unmarked).collect::<Vec<_>>(), place)? {
        Node::Map(entries, _) => entries,
        other => return Err(Diagnostic::mistake("expected an option").at(other.span()).hint("write `#| name: value`")),
    };
    if let Some((key, _)) = page_options.iter().find(|(key, _)| !PAGE_OPTIONS.contains(&key.text.as_str())) {
        let error = Diagnostic::mistake(format!("`{}` is not an option that `#|` can give", key.text));
        return Err(error.at(key.span).suggest(&key.text, PAGE_OPTIONS));
    }
    if KINDS_WITH_LINES.contains(&kind.text.as_str()) {
        let is_option =
            |line: &&Snippet| line.text.split_once(':').is_some_and(|(key, _)| PAGE_OPTIONS.contains(&key.trim()));
        if let Some(line) = lines.iter().find(is_option) {
            let error = Diagnostic::mistake("among equations, an option needs `#|` before it").at(line.span);
            return Err(error.hint(format!("write `#| {}`", line.text.trim())));
        }
        return Ok((DirectiveBody::Lines(lines), page_options));
    }
    let mut body = yaml::parse(&lines, place)?;
    if let Node::Map(entries, _) = &mut body {
        for (key, value) in entries.extract_if(.., |(key, _)| PAGE_OPTIONS.contains(&key.text.as_str())) {
            if let Some((first, _)) = page_options.iter().find(|(first, _)| first.text == key.text) {
                let twice = Diagnostic::mistake(format!("`{}` is given twice", key.text));
                return Err(twice.at(key.span).related(first.span, "also given here"));
            }
            page_options.push((key, value));
        }
    }
    Ok((DirectiveBody::Options(body), page_options))
}

fn checked_label(node: &Node) -> Result<Snippet> {
    let label = node.scalar("label")?;
    let is_spelt_well = label.text.chars().all(|c| c.is_alphanumeric() || "-_.:".contains(c));
    match counter_of(&label.text) {
        Some(Counter::Figure | Counter::Table | Counter::Equation) if is_spelt_well => Ok(label.clone()),
        _ => Err(Diagnostic::mistake(format!("`{}` is not a label", label.text))
            .at(label.span)
            .hint("a label starts with `fig-`, `tbl-` or `eq-`, and goes on with letters, digits and hyphens")),
    }
}
