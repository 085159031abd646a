//! A report's tree and exhibits as LaTeX.

/// Appends formatted text to a writer's output.
macro_rules! put {
    ($writer:expr, $($format:tt)*) => {{
        use std::fmt::Write;
        let _ = write!($writer.out, $($format)*);
    }};
}

mod article;
mod blocks;
mod claims;
mod exhibits;
mod formulas;
mod html;
mod images;
mod inlines;
mod links;
mod tables;

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use super::figures::NamedFigure;
use super::names::FileNames;
use super::text;
use super::widths::Measure;
use crate::diagnostic::Diagnostic;
use crate::evaluate::Report;
use crate::output::Macros;
use crate::source::{FileId, Sources};

/// The width of the text in `templates/preamble.tex`, in em.
const TEXT_WIDTH: f64 = 41.5;
/// The most LaTeX that one report may give. Macros and repeated values can multiply a small file.
const LARGEST_OUTPUT: usize = 64 << 20;

/// Where the writer is, from where LaTeX allows the most to where it allows the least.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Place {
    Page,
    /// In a float, a footnote or emphasis: nothing floats, is broken between pages, or has a footnote.
    Box,
    /// In a heading, a caption or a cell: there are no displays either.
    Line,
}

#[derive(Clone, Copy)]
struct Setting {
    place: Place,
    /// The width of a line, in em.
    room: f64,
    /// How many lists and quotations are open.
    depth: usize,
    /// Whether this is for someone's own manuscript, which has none of the article's labels, notes and macros.
    is_fragment: bool,
    is_struck: bool,
}

pub struct Writer<'a> {
    report: &'a Report,
    sources: &'a Sources,
    /// The report's folder, as the article names it.
    folder: &'a str,
    out: String,
    /// The bytes that have been written outside `out`.
    spent: usize,
    setting: Setting,
    measure: Measure,
    macros: Macros<'a>,
    /// The keys that have a `\label`, and those that a link names.
    labels: BTreeSet<String>,
    linked: BTreeSet<String>,
    /// The footnotes whose marks have been written, and those of them whose text has not.
    marked_notes: BTreeSet<usize>,
    due_notes: Vec<usize>,
    /// Each kind of statement in use, and whether it is numbered.
    statements: BTreeSet<(&'static str, bool)>,
    names: FileNames,
    images: BTreeMap<FileId, String>,
    /// The tables and images of the report's folder.
    pub attachments: Vec<(String, Vec<u8>)>,
    pub figures: Vec<NamedFigure<'a>>,
    pub diagnostics: Vec<Diagnostic>,
}

impl<'a> Writer<'a> {
    pub fn new(report: &'a Report, sources: &'a Sources, folder: &'a str) -> Self {
        Self {
            report,
            sources,
            folder,
            out: String::new(),
            spent: 0,
            setting: Setting { place: Place::Page, room: TEXT_WIDTH, depth: 0, is_fragment: false, is_struck: false },
            measure: Measure::default(),
            macros: Macros::new(&report.document.computations),
            labels: BTreeSet::new(),
            linked: BTreeSet::new(),
            marked_notes: BTreeSet::new(),
            due_notes: Vec::new(),
            statements: BTreeSet::new(),
            names: FileNames::new(),
            images: BTreeMap::new(),
            attachments: Vec::new(),
            figures: Vec::new(),
            diagnostics: Vec::new(),
        }
    }

    /// The LaTeX that `write` produces.
    fn capture(&mut self, write: impl FnOnce(&mut Self)) -> String {
        let outer = mem::take(&mut self.out);
        write(self);
        self.spent += self.out.len();
        mem::replace(&mut self.out, outer)
    }

    fn is_full(&self) -> bool {
        self.spent + self.out.len() > LARGEST_OUTPUT
    }

    fn within(&mut self, setting: Setting, write: impl FnOnce(&mut Self)) {
        let outer = mem::replace(&mut self.setting, setting);
        write(self);
        self.setting = outer;
    }

    fn in_place(&mut self, place: Place, write: impl FnOnce(&mut Self)) {
        let place = if place > self.setting.place { place } else { self.setting.place };
        self.within(Setting { place, ..self.setting }, write);
    }

    /// A command, with what `write` writes as its argument.
    fn command(&mut self, name: &str, write: impl FnOnce(&mut Self)) {
        put!(self, "\\{name}{{");
        write(self);
        self.out.push('}');
    }

    fn environment(&mut self, name: &str, write: impl FnOnce(&mut Self)) {
        self.end_line();
        put!(self, "\\begin{{{name}}}");
        write(self);
        self.end_line();
        put!(self, "\\end{{{name}}}\n");
    }

    /// The same with the content on a new line.
    fn block_environment(&mut self, name: &str, write: impl FnOnce(&mut Self)) {
        self.environment(name, |writer| {
            writer.end_line();
            write(writer);
        });
    }

    /// Also takes back an empty line.
    fn end_line(&mut self) {
        if !self.out.is_empty() {
            self.out.truncate(self.out.trim_end_matches('\n').len());
            self.out.push('\n');
        }
    }

    fn end_paragraph(&mut self) {
        self.end_line();
        self.out.push('\n');
    }

    fn text(&mut self, text: &str) {
        if self.setting.place == Place::Line {
            self.measure.add_prose(text);
        }
        if !self.setting.is_struck {
            return text::push(&mut self.out, text);
        }
        // The packages that strike out are not among the basic ones.
        for word in text::pieces(text).iter().map(|piece| text::escape(piece.text)) {
            put!(
                self,
                "\\mbox{{\\rlap{{\\raisebox{{0.8ex}}{{\\underline{{\\hphantom{{{word}}}}}}}}}{word}}}\\allowbreak%\n"
            );
        }
    }
}
