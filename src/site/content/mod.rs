//! A report's tree and exhibits as HTML.
//!
//! The page's own ids hold a colon, as in `claim:fold`, so that they never meet a heading's.

/// Appends formatted text to a writer's output.
macro_rules! put {
    ($writer:expr, $($format:tt)*) => {{
        use std::fmt::Write;
        let _ = write!($writer.out, $($format)*);
    }};
}

mod blocks;
mod claims;
mod exhibits;
mod files;
mod inlines;
mod maths;
mod provenance;
mod tables;

use std::collections::BTreeMap;
use std::mem;

use rustc_hash::FxHashMap;

use super::explore::PART_MARK;
use super::plan::{self, Plan, page_of};
use super::{Site, assets};
use crate::cache::Key;
use crate::diagnostic::Diagnostic;
use crate::evaluate::{Checked, Report};
use crate::output::Macros;
use crate::output::filter::HtmlFilter;
use crate::sort::Sort;
use crate::source::names::FileNames;
use crate::source::{Snippet, Span};
use crate::typeset::escape;

/// The most HTML that one report may give. Macros and repeated values can multiply a small file.
const LARGEST_PAGE: usize = 256 << 20;

/// A line of the table of contents.
pub struct Section {
    pub address: String,
    pub number: Option<String>,
    /// HTML.
    pub title: String,
    pub is_inner: bool,
}

pub struct Writer<'a> {
    plan: &'a Plan<'a>,
    /// The report's place among all.
    position: usize,
    report: &'a Report,
    /// For a variant, the writer of the page that it differs from.
    original: Option<&'a Writer<'a>>,
    /// Whether the HTML may be cut here into parts, for variants to share.
    is_parted: bool,
    /// The path of the page that is being written: at first the report's own.
    here: &'a str,
    out: String,
    /// The bytes of HTML that have been captured.
    captured: usize,
    filter: HtmlFilter,
    /// Inside a link, or in a copy of some content, there are no links and no ids.
    is_unlinked: bool,
    pub macros: Macros<'a>,
    pub provenance: provenance::List,
    /// Each claim by its id, and whether the report's page shows it.
    claims: BTreeMap<&'a str, (&'a Checked, bool)>,
    figures: usize,
    figure_names: FileNames,
    /// The bytes of the figures' downloads so far.
    downloads: usize,
    /// The links to those, for the page's variants to share.
    download_links: FxHashMap<Key, String>,
    site: Site,
    pub sections: Vec<Section>,
}

impl<'a> Writer<'a> {
    pub fn new(plan: &'a Plan, position: usize, report: &'a Report, here: &'a str) -> Self {
        Self {
            plan,
            position,
            report,
            original: None,
            is_parted: !report.variants.is_empty(),
            here,
            out: String::new(),
            captured: 0,
            filter: HtmlFilter::default(),
            is_unlinked: false,
            macros: Macros::new(&report.document.computations),
            provenance: provenance::List::default(),
            claims: report.claims.iter().map(|checked| (checked.claim.id.as_str(), (checked, false))).collect(),
            figures: 0,
            figure_names: FileNames::default(),
            downloads: 0,
            download_links: FxHashMap::default(),
            site: Site::default(),
            sections: Vec::new(),
        }
    }

    pub fn for_variant(&'a self, variant: &'a Report) -> Self {
        Self { original: Some(self), is_parted: true, ..Self::new(self.plan, self.position, variant, self.here) }
    }

    pub fn is_variant(&self) -> bool {
        self.original.is_some()
    }

    /// Starts a part, unless a raw tag is open: a browser may move what stands in one past the mark.
    fn start_part(&mut self) {
        if self.is_parted && self.filter.is_closed() {
            self.out.push_str(PART_MARK);
        }
    }

    /// Switches to another page that shows parts of this report, such as the index.
    pub fn turn_to(&mut self, here: &'a str) {
        (self.here, self.is_parted) = (here, false);
        self.captured += mem::take(&mut self.provenance).html.len();
    }

    /// The files that the content links to, and each problem once.
    pub fn finish(mut self) -> Site {
        if self.is_full() {
            let message = format!("this report's page passes the limit of {} MiB", LARGEST_PAGE >> 20);
            let error = Diagnostic::mistake(message).hint("show less of its data, or split it into several reports");
            self.site.warnings.push(error.at(Span::new(self.report.document.file, 0..0)));
        }
        self.site.warnings.append(&mut self.macros.problems);
        self.site.warnings.order_by(|left, right| (left.span, &left.message).cmp(&(right.span, &right.message)));
        self.site.warnings.dedup();
        self.site
    }

    /// The HTML that `write` produces.
    pub fn capture(&mut self, write: impl FnOnce(&mut Self)) -> String {
        let outer = mem::take(&mut self.out);
        self.captured += outer.len();
        write(self);
        self.captured += self.out.len();
        self.captured -= outer.len();
        mem::replace(&mut self.out, outer)
    }

    /// Whether the page has passed its limit, so that nothing large may be added.
    fn is_full(&self) -> bool {
        self.captured + self.out.len() + self.provenance.html.len() > LARGEST_PAGE
    }

    pub fn without_links(&mut self, write: impl FnOnce(&mut Self)) {
        let outer = mem::replace(&mut self.is_unlinked, true);
        write(self);
        self.is_unlinked = outer;
    }

    /// Raw tags that `write` opens are closed when it ends.
    fn balanced(&mut self, write: impl FnOnce(&mut Self)) {
        let (outer, was_parted) = (mem::take(&mut self.filter), self.is_parted);
        self.is_parted &= outer.is_closed();
        write(self);
        self.is_parted = was_parted;
        mem::replace(&mut self.filter, outer).finish(&mut self.out);
    }

    fn raw_html(&mut self, html: &str) {
        if self.plan.options.allow_html {
            self.out.push_str(html);
        } else if !self.filter.pass(html, &mut self.out) {
            self.warn_of_filtering("this HTML is shown as text", html);
        }
    }

    fn warn_of_filtering(&mut self, message: &str, typed: &str) {
        let hint = "if you trust the report, build it with `--allow-html`";
        self.warn_at_text(Diagnostic::warning(message).hint(hint), typed);
    }

    /// Places the warning where the report first has the text.
    fn warn_at_text(&mut self, warning: Diagnostic, typed: &str) {
        // Finding each place reads the whole file, so the warnings are limited.
        const MOST_WARNINGS: usize = 20;
        if self.site.warnings.len() >= MOST_WARNINGS {
            return;
        }
        let file = self.plan.sources.file(self.report.document.file);
        let typed = typed.trim().lines().next().unwrap_or_default();
        let place = file.text.find(typed).map_or(0..0, |start| start..start + typed.len());
        self.site.warnings.push(warning.at(Span::new(file.id, place)));
    }

    /// The address of an id on the report's own page.
    fn anchor(&self, id: &str) -> String {
        plan::anchor(self.here, &page_of(&self.report.document.name), id)
    }

    /// The attribute for an element's id, after a space, if it is to have one.
    fn id(&self, label: &Option<Snippet>) -> String {
        let label = label.as_ref().filter(|label| !self.is_unlinked && !self.is_own_id(&label.text));
        label.map(|label| format!(" id=\"{}\"", escape(&label.text))).unwrap_or_default()
    }

    /// Whether a verdict or a result links to this id, so that nothing typed may take it.
    fn is_own_id(&self, id: &str) -> bool {
        let is_claim = |id: &str| self.claims.contains_key(id) || self.claims.contains_key(&*id.replace("%20", " "));
        id.starts_with("provenance:") || id.strip_prefix("claim:").is_some_and(is_claim)
    }

    /// Opens an author's `<div>` or `<span>`.
    fn open_with_classes(&mut self, tag: &str, id: &Option<Snippet>, classes: &[String]) {
        let (id, classes) = (self.id(id), classes.iter().flat_map(|class| class.split_whitespace()));
        let (reserved, classes): (Vec<&str>, Vec<&str>) = classes.partition(|class| assets::is_reserved(class));
        for class in reserved {
            let warning = Diagnostic::warning(format!("the class `{class}` is foldout's own, and is left out"));
            self.warn_at_text(warning.hint("give yours another name"), &format!(".{class}"));
        }
        put!(self, "<{tag}{id} class=\"{}\">", escape(&classes.join(" ")));
    }
}
