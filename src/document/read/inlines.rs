//! Running text.

use std::ops::Range;

use pulldown_cmark::{Event, Tag};

use super::latex::unescaped;
use super::{DEEPEST, Reader, too_deep};
use crate::diagnostic::{Diagnostic, nearest};
use crate::document::mask::{self, Attributes, MarkKind, SyntaxMark};
use crate::document::tree::{Inline, Style};
use crate::document::{InlineCode, InlineKind};
use crate::source::Snippet;

/// A run of inlines being gathered.
#[derive(Default)]
pub(super) struct InlineRun {
    pub content: Vec<Inline>,
    /// For each open `[`, the index of its text in `content`, and its offset.
    pub brackets: Vec<(usize, usize)>,
}

impl InlineRun {
    pub fn push_text(&mut self, text: &str) {
        let is_bracket = self.brackets.last().is_some_and(|(index, _)| index + 1 == self.content.len());
        match self.content.last_mut() {
            _ if text.is_empty() => {}
            Some(Inline::Text(last)) if !is_bracket => last.push_str(text),
            _ => self.content.push(Inline::Text(text.into())),
        }
    }

    fn extend(&mut self, inlines: Vec<Inline>) {
        for inline in inlines {
            match inline {
                Inline::Text(text) => self.push_text(&text),
                _ => self.content.push(inline),
            }
        }
    }

    /// Adds the inlines between two texts, or nothing if there are none.
    pub fn append(&mut self, inlines: Vec<Inline>, before: &str, after: &str) {
        if !inlines.is_empty() {
            self.push_text(before);
            self.extend(inlines);
            self.push_text(after);
        }
    }
}

/// A span or an inline note that is still open, with what was gathered before it.
struct Open<'r> {
    mark: &'r SyntaxMark,
    outer: InlineRun,
    outer_guard: Option<usize>,
}

pub(super) fn is_inline(event: &Event) -> bool {
    match event {
        Event::Start(tag) => style(tag).is_some() || matches!(tag, Tag::Link { .. } | Tag::Image { .. }),
        Event::End(_) | Event::Rule => false,
        _ => true,
    }
}

fn style(tag: &Tag) -> Option<Style> {
    match tag {
        Tag::Emphasis => Some(Style::Emphasis),
        Tag::Strong => Some(Style::Strong),
        Tag::Strikethrough => Some(Style::Strikethrough),
        _ => None,
    }
}

pub(super) fn trim(content: &mut Vec<Inline>) {
    if let Some(Inline::Text(first)) = content.first_mut() {
        *first = first.trim_start().to_string();
    }
    if let Some(Inline::Text(last)) = content.last_mut() {
        last.truncate(last.trim_end().len());
    }
    content.retain(|inline| !matches!(inline, Inline::Text(text) if text.is_empty()));
}

impl<'r> Reader<'r, '_> {
    /// Reads up to the next block or the end of the container, and leaves that unread.
    pub(super) fn inlines(&mut self) -> Vec<Inline> {
        let (mut run, mut open) = (InlineRun::default(), Vec::new());
        let depth = self.builder.depth;
        self.builder.depth += 1;
        while let Some((event, mut range)) = self.events.next_if(|(event, _)| is_inline(event)) {
            match event {
                Event::Text(text) if self.masked.get(range.clone()) == Some(&text) => {
                    let masked = self.masked;
                    while let Some((_, next)) = self.events.next_if(|(event, next)| {
                        next.start == range.end
                            && matches!(event, Event::Text(text) if masked.get(next.clone()) == Some(text))
                    }) {
                        range.end = next.end;
                    }
                    while let Some(mark) = self.take_mark(&range) {
                        self.prose(range.start..mark.range.start, &mut run);
                        self.marked(mark, &mut run, &mut open);
                        range.start = mark.range.end;
                    }
                    self.prose(range, &mut run);
                }
                Event::Text(text) => run.push_text(&text),
                Event::SoftBreak => run.push_text("\n"),
                Event::HardBreak => run.content.push(Inline::LineBreak),
                Event::TaskListMarker(is_done) => run.push_text(if is_done { "☑ " } else { "☐ " }),
                Event::Code(code) => run.content.push(self.code_span(&code, range)),
                Event::FootnoteReference(name) => run.content.push(self.use_note(&name)),
                Event::InlineHtml(html) => {
                    let typed = self.unmasked(range);
                    let html = if html.contains(mask::FILLER) { typed } else { &html };
                    run.content.extend((!html.starts_with("<!--")).then(|| Inline::Html(html.into())));
                }
                Event::Start(tag) => {
                    match style(&tag) {
                        // One tilde means "about", unless it makes a subscript.
                        Some(Style::Strikethrough) if !self.typed(&range).starts_with("~~") => {
                            let tilde = || [Inline::Text("~".into())];
                            run.content.extend(tilde().into_iter().chain(self.inlines()).chain(tilde()));
                        }
                        Some(style) => run.content.push(Inline::Styled(style, self.inlines())),
                        None => run.content.extend(self.link_or_image(tag, &range)),
                    }
                    self.events.next();
                }
                _ => {}
            }
        }
        if let Some(first) = open.first() {
            self.builder.guard = first.outer_guard;
            let hint = "close any emphasis inside the brackets, and keep them within one table cell";
            self.mistake(&first.mark.range, "this bracket does not close where it opens", hint);
        }
        self.builder.depth = depth;
        run.content
    }

    fn marked(&mut self, mark: &'r SyntaxMark, run: &mut InlineRun, open: &mut Vec<Open<'r>>) {
        match &mark.kind {
            MarkKind::OpenSpan(_) | MarkKind::OpenNote if self.builder.depth >= DEEPEST => {
                self.builder.report(too_deep().at(self.span(&mark.range)));
            }
            MarkKind::OpenSpan(_) | MarkKind::OpenNote => {
                open.push(Open { mark, outer: std::mem::take(run), outer_guard: self.builder.guard });
                self.builder.depth += 1;
                if let MarkKind::OpenSpan(attributes) = &mark.kind {
                    self.open_passage(attributes, &mark.range);
                }
            }
            MarkKind::Close => {
                let Some(Open { mark, outer, outer_guard }) = open.pop() else { return };
                let content = std::mem::replace(run, outer).content;
                run.content.push(match &mark.kind {
                    MarkKind::OpenSpan(attributes) => self.span_of(attributes, content, outer_guard),
                    _ => self.inline_note(content),
                });
                self.builder.guard = outer_guard;
                self.builder.depth -= 1;
            }
            MarkKind::Cite(command) => self.cite_command(command, mark, run),
            MarkKind::BracedKey => {
                let key = self.snippet(&(mark.range.start + 2..mark.range.end - 1));
                if !self.key(key, mark.range.start, run) {
                    run.push_text(self.typed(&mark.range));
                }
            }
            MarkKind::Attributes(attributes) if attributes.is_conditional(&self.origin.text) => {
                let hint =
                    "put it inside `[…]{.content-visible when=\"…\"}`, or inside a `:::` block with these attributes";
                self.mistake(&mark.range, "a heading, link or image cannot be conditional by itself", hint);
            }
            MarkKind::Attributes(attributes) => {
                if self.is_hidden(attributes) {
                    let warning = Diagnostic::warning("`.hidden` has no effect here").at(self.span(&mark.range));
                    self.builder.report(warning.hint("put this inside `[…]{.hidden}` or `::: {.hidden}`"));
                }
                if let Some(Inline::Image(image)) = run.content.last_mut() {
                    self.apply_to_image(attributes, image);
                    self.images.last_mut().into_iter().for_each(|(_, own)| *own = Some(attributes));
                }
                self.trailing = Some(attributes);
            }
            _ => match self.leaf(mark) {
                Some(inlines) => run.extend(inlines),
                None => {
                    self.mistake(&mark.range, "this line is indented too far", "start it where the text above does")
                }
            },
        }
    }

    fn span_of(&mut self, attributes: &Attributes, content: Vec<Inline>, outer_guard: Option<usize>) -> Inline {
        let id = self.label(Some(attributes));
        match self.builder.guard.filter(|guard| Some(*guard) != outer_guard) {
            Some(condition) if id.is_none() => Inline::Passage { condition, content },
            Some(condition) => {
                Inline::Passage { condition, content: vec![Inline::Span { id, classes: Vec::new(), content }] }
            }
            None => Inline::Span { id, classes: self.classes(attributes), content },
        }
    }

    /// The inlines for a mark that stands by itself.
    pub(super) fn leaf(&mut self, mark: &SyntaxMark) -> Option<Vec<Inline>> {
        Some(vec![match &mark.kind {
            MarkKind::Maths(tex) => self.maths(&self.unquoted(tex, mark.quotes)),
            MarkKind::Equation(tex, attributes) => {
                let label = self.label(Some(attributes));
                self.equation(&self.unquoted(tex, mark.quotes), label)
            }
            MarkKind::Latex(command) => return Some(self.latex(command, mark)),
            MarkKind::UnknownLatex => return Some(self.unknown_latex(&mark.range)),
            MarkKind::InlineShortcode(inner) => return Some(self.inline_shortcode(inner)),
            MarkKind::Raw { content, format } => {
                let blocks = self.raw(self.typed(format), &self.unquoted(content, mark.quotes));
                return Some(self.running_text(blocks, &mark.range));
            }
            MarkKind::Address => self.address(&mark.range),
            MarkKind::Spelling(text) => Inline::Text((*text).into()),
            MarkKind::Script => {
                let style =
                    if self.typed(&mark.range).starts_with('^') { Style::Superscript } else { Style::Subscript };
                let text = unescaped(self.typed(&mark.range).trim_matches(['^', '~'])).replace('-', "−");
                let italic =
                    mask::italic(&text).map(|word| Inline::Styled(Style::Emphasis, vec![Inline::Text(word.into())]));
                Inline::Styled(style, vec![italic.unwrap_or(Inline::Text(text))])
            }
            MarkKind::InlineCode => {
                let (kind, code, _) = mask::inline_code(&self.origin.text, mark.range.start)?;
                Inline::Computed(self.computed(kind, self.unquoted(&code, mark.quotes)))
            }
            MarkKind::Mistake(message, hint) => {
                self.mistake(&mark.range, *message, *hint);
                Inline::Text(String::new())
            }
            _ => return None,
        }])
    }

    pub(super) fn computed(&mut self, kind: InlineKind, code: Snippet) -> usize {
        let code = Snippet::new(code.text.replace('\n', " "), code.span).trimmed();
        let inlines = &mut self.builder.parsed.document.computations.inlines;
        inlines.push(InlineCode { kind, code, guard: self.builder.guard });
        inlines.len() - 1
    }

    fn code_span(&mut self, code: &str, range: Range<usize>) -> Inline {
        let typed = self.unmasked(range.clone());
        if let Some((kind, code, _)) = mask::inline_code(&self.origin.text[..range.end], range.start) {
            return Inline::Computed(self.computed(kind, self.snippet(&code)));
        }
        if mask::foreign_code_end(typed, 0).is_some() {
            self.builder.note_foreign_code(self.span(&range));
        }
        if let Some((word, _)) = typed.strip_prefix("`{").and_then(|rest| rest.split_once("} "))
            && let Some(meant) = nearest(word.trim(), &["eval", "claim"])
        {
            let warning = Diagnostic::warning("this is shown as code, not computed").at(self.span(&range));
            self.builder.report(warning.hint(format!("did you mean `{{{meant}}}`?")));
        }
        Inline::Code(if code.contains(mask::FILLER) { typed.trim_matches('`') } else { code }.into())
    }
}
