//! Evaluated reports to LaTeX: an article for each, and a folder of its values, figures and tables.
//!
//! Nothing that a report's author typed is copied into a `.tex` file as TeX. Text goes through
//! [`text`], names through [`names`], and a formula is written anew from its parsed tree by [`maths`].

mod characters;
mod figures;
mod maths;
mod names;
mod text;
mod values;
mod widths;
mod writer;

use std::collections::BTreeSet;

use rayon::prelude::*;

pub use names::stem;

use crate::cache::Cache;
use crate::diagnostic::Diagnostic;
use crate::evaluate::Report;
use crate::output::Files;
use crate::sort::Sort;
use crate::source::names::folded;
use crate::source::{Sources, Span};
use writer::Writer;

/// What one report gives.
#[derive(Default)]
struct Export {
    files: Vec<(String, Vec<u8>)>,
    diagnostics: Vec<Diagnostic>,
}

/// The files are of no use if an error is added to `diagnostics`.
pub fn render(reports: &[Report], sources: &Sources, cache: &Cache, diagnostics: &mut Vec<Diagnostic>) -> Files {
    let exports: Vec<Export> = reports.par_iter().map(|report| Export::of(report, sources, cache)).collect();
    let (mut files, mut taken) = (Files::new(), BTreeSet::new());
    for (report, export) in reports.iter().zip(exports) {
        diagnostics.extend(export.diagnostics);
        for (path, content) in export.files {
            if !taken.insert(folded(&path)) {
                let error = Diagnostic::mistake(format!("two reports would write `{path}`")).hint("rename one");
                diagnostics.push(error.at(start_of(report)));
                break;
            }
            files.insert(path, content.into());
        }
    }
    files
}

impl Export {
    fn of(report: &Report, sources: &Sources, cache: &Cache) -> Self {
        let stem = stem(&report.document.name);
        let mut writer = Writer::new(report, sources, stem.rsplit('/').next().unwrap_or_default());
        let article = writer.article();
        let Writer { mut attachments, diagnostics, figures, .. } = writer;
        let mut export = Self { files: Vec::new(), diagnostics };
        export.warn_of_characters(&article, report, sources);
        attachments.push(("values.tex".into(), values::definitions(report, &mut export.diagnostics).into()));
        attachments.extend(figures::draw(&figures, cache, &mut export.diagnostics));
        export.files.push((format!("{stem}.tex"), article.into()));
        export.files.extend(attachments.into_iter().map(|(name, content)| (format!("{stem}/{name}"), content)));
        export.diagnostics.order_by(|left, right| (left.span, &left.message).cmp(&(right.span, &right.message)));
        export.diagnostics.dedup();
        export
    }

    fn warn_of_characters(&mut self, article: &str, report: &Report, sources: &Sources) {
        let lacking = characters::lacking(article);
        let Some(first) = lacking.first() else { return };
        let file = sources.file(report.document.file);
        let place = file.text.find(*first).map_or(0..0, |start| start..start + first.len_utf8());
        let message = format!("LaTeX's basic fonts lack {}", characters::listed(&lacking));
        let hint = "the `.tex` files keep them, but the PDF shows a bare letter or a code such as [U+4E2D]";
        self.diagnostics.push(Diagnostic::warning(message).at(Span::new(file.id, place)).hint(hint));
    }
}

fn start_of(report: &Report) -> Span {
    Span::new(report.document.file, 0..0)
}
