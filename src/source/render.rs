//! Diagnostics as text, with the source lines that they point at.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{File, Sources, Span};
use crate::diagnostic::Diagnostic;
use crate::sort::Sort;

/// A longer source line is named, but not shown.
const LONGEST_LINE: usize = 20_000;
/// Messages quote what was typed, which can be any length.
const LONGEST_MESSAGE: usize = 1000;

impl Sources {
    pub fn render(&self, diagnostic: &Diagnostic, is_coloured: bool) -> String {
        let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(printable(&diagnostic.message)));
        let primary = diagnostic.span.iter().map(|span| (*span, AnnotationKind::Primary, None));
        let related = diagnostic.related.iter().map(|(span, note)| (*span, AnnotationKind::Context, Some(note)));
        for (span, kind, note) in primary.chain(related) {
            let file = self.file(span.file);
            let (line, marked) = first_line(&file, span);
            let (path, number) = (printable(&file.shown), file.line(line.start));
            group = if line.len() > LONGEST_LINE {
                let column = file.text[line.start..line.start + marked.start].chars().count() + 1;
                group.element(Origin::path(path).line(number).char_column(column))
            } else {
                let annotation = kind.span(marked).label(note.map(|note| printable(note)));
                let source = Snippet::source(file.text[line].to_string());
                group.element(source.line_start(number).path(path).annotation(annotation))
            };
        }
        for hint in &diagnostic.hints {
            group = group.element(Level::HELP.with_name("hint").message(printable(hint)));
        }
        if is_coloured { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }

    /// Puts diagnostics in reading order, warnings first, and drops repeats.
    pub fn arrange(&self, diagnostics: &mut Vec<Diagnostic>) {
        let key = |diagnostic: &Diagnostic| {
            let place = diagnostic.span.map(|span| (self.file(span.file).shown.clone(), span.start));
            (diagnostic.is_error(), place, diagnostic.message.clone())
        };
        diagnostics.order_by_key(key);
        diagnostics.dedup_by_key(|diagnostic| key(diagnostic));
    }
}

/// The line on which a span starts, and the part of that line which it covers.
fn first_line(file: &File, span: Span) -> (Range<usize>, Range<usize>) {
    let text = &file.text;
    let start = text.floor_char_boundary(span.start);
    let line_start = text[..start].rfind('\n').map_or(0, |index| index + 1);
    let line_end = text[start..].find('\n').map_or(text.len(), |index| start + index);
    let end = text.ceil_char_boundary(span.end.clamp(start, line_end));
    (line_start..line_end, start - line_start..end - line_start)
}

/// The text without control characters, and shortened if it is very long.
fn printable(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() && c != '\n', " ");
    if text.len() <= LONGEST_MESSAGE {
        return text;
    }
    let (head, tail) = (LONGEST_MESSAGE / 2, text.len() - LONGEST_MESSAGE / 4);
    format!("{} … {}", &text[..text.floor_char_boundary(head)], &text[text.ceil_char_boundary(tail)..])
}
