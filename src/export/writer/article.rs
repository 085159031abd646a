//! The whole article: preamble, title, abstract and body.

use super::{LARGEST_OUTPUT, Place, Setting, TEXT_WIDTH, Writer};
use crate::diagnostic::Diagnostic;
use crate::document::plain_text;
use crate::document::tree::ASSERTIONS;
use crate::export::{characters, start_of, text};
use crate::output::Tally;

const PREAMBLE: &str = include_str!("../../../templates/preamble.tex");
/// The preamble's line for citations, and what stands for it if they are numbered, as `[1,2,4–7]`.
const NATBIB: &str = r"\usepackage[round]{natbib}";
const NUMBERED_NATBIB: &str = r"\usepackage[numbers,square,sort&compress]{natbib}
\makeatletter\def\NAT@def@citea{\def\@citea{\NAT@separator}}\makeatother";
/// The title's font over that of the text.
const TITLE_SCALE: f64 = 1.6;

impl Writer<'_> {
    pub fn article(&mut self) -> String {
        let document = &self.report.document;
        // The body comes first, as the title and the abstract may use the macros that it defines.
        let body = self.capture(|writer| writer.blocks(&document.body));
        let title = self.capture(Self::title);
        let summary = self.capture(Self::summary);
        let mut text = format!("{title}\n\\begin{{document}}\n\\maketitle\n{summary}\n{body}\\end{{document}}\n");
        for dead in self.linked.difference(&self.labels) {
            text = text.replace(&format!("\\hyperref[{dead}]"), "");
        }
        self.diagnostics.append(&mut self.macros.problems);
        if self.is_full() {
            let message = format!("this report's LaTeX passes the limit of {} MiB", LARGEST_OUTPUT >> 20);
            let error = Diagnostic::mistake(message).hint("show less of its data, or split it into several reports");
            self.diagnostics.push(error.at(start_of(self.report)));
        }
        let (theorems, stand_ins) = (self.theorems(), characters::stand_ins(&text));
        let natbib = if document.front.numbers_citations() { NUMBERED_NATBIB } else { NATBIB };
        let preamble = PREAMBLE.replace(NATBIB, natbib);
        format!(
            "% Written by foldout export. Edit the report, or a copy of this file.\n{preamble}{theorems}{stand_ins}\n{text}"
        )
    }

    fn theorems(&self) -> String {
        let declaration = |&(word, is_numbered): &(&str, bool)| {
            let style = if ASSERTIONS.contains(&word) { "plain" } else { "definition" };
            let (star, name) = (if is_numbered { "" } else { "*" }, word.to_lowercase());
            format!("\\theoremstyle{{{style}}}\\newtheorem{star}{{{name}{star}}}{{{word}}}\n")
        };
        self.statements.iter().map(declaration).collect()
    }

    fn title(&mut self) {
        let front = &self.report.document.front;
        let [title, names] = [plain_text(&front.title), front.byline()].map(|words| text::bare(&words));
        put!(self, "\\hypersetup{{pdftitle={{{title}}},pdfauthor={{{names}}}}}\n\\title{{");
        self.within(Setting { place: Place::Line, room: TEXT_WIDTH / TITLE_SCALE, ..self.setting }, |writer| {
            writer.inlines(&front.title);
            if !front.subtitle.is_empty() {
                writer.out += "\\leavevmode\\\\[1ex]\\large ";
                writer.inlines(&front.subtitle);
            }
        });
        // `\author` makes a table, in which no line would be broken.
        self.out += "}\n\\author{\\parbox{0.9\\textwidth}{\\centering ";
        let mark = |mark: &str| {
            if front.affiliations.len() > 1 { format!("\\textsuperscript{{{mark}}}") } else { String::new() }
        };
        for (index, author) in front.authors.iter().enumerate() {
            self.out += if index > 0 { ",\n" } else { "" };
            self.in_place(Place::Line, |writer| writer.inlines(&author.name));
            self.out += &mark(&front.marks(&author.affiliations));
        }
        for (index, affiliation) in front.affiliations.iter().enumerate() {
            self.out += if index == 0 { "\\endgraf\\medskip\\small\n" } else { "\\endgraf\n" };
            self.out += &mark(&front.marks(&[index]));
            self.in_place(Place::Line, |writer| writer.inlines(affiliation));
        }
        put!(self, "}}}}\n\\date{{{}}}\n", text::escape(front.date.as_deref().unwrap_or_default()));
    }

    fn summary(&mut self) {
        let report = self.report;
        let front = &report.document.front;
        self.write_due_notes();
        if !front.summary.is_empty() {
            self.indented("abstract", |writer| writer.blocks(&front.summary));
        }
        let mut remarks = Vec::new();
        if !front.keywords.is_empty() {
            remarks.push(format!("\\emph{{Keywords:}} {}", text::escape(&front.keywords.join("; "))));
        }
        let tally = Tally::of([report]).in_words();
        if !tally.is_empty() {
            remarks.push(format!("\\emph{{Claims checked:}} {tally}."));
        }
        let overridden = report.parameters.iter().filter(|parameter| parameter.is_overridden);
        let overridden: Vec<_> =
            overridden.map(|given| text::code(&format!("{} = {}", given.name, given.value))).collect();
        if !overridden.is_empty() {
            remarks
                .push(format!("\\emph{{Built with other values than the report’s own:}} {}.", overridden.join(", ")));
        }
        remarks.extend(self.macros.notices.iter().map(|notice| text::escape(notice)));
        if !remarks.is_empty() {
            self.environment("quote", |writer| put!(writer, "\\small\n{}", remarks.join("\n\n")));
        }
    }
}
