//! Which pages the site has, and the relative addresses between them.

use std::collections::BTreeMap;

use percent_encoding::{AsciiSet, CONTROLS, percent_encode, utf8_percent_encode};

use super::SiteOptions;
use crate::evaluate::Report;
use crate::source::names::told_apart;
use crate::source::{FileId, Sources};
use crate::typeset::escape;

pub const INDEX: &str = "index.html";

/// What no address may hold.
const ILLEGAL: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'^').add(b'`').add(b'{').add(b'|').add(b'}');
/// And what would end a path or an anchor, or change its meaning.
const RESERVED: &AsciiSet = &ILLEGAL.add(b'#').add(b'%').add(b'&').add(b'?').add(b'[').add(b'\\').add(b']');
const RESERVED_IN_PATHS: &AsciiSet = &RESERVED.add(b':');

pub struct Plan<'a> {
    pub reports: &'a [Report],
    pub sources: &'a Sources,
    pub options: &'a SiteOptions<'a>,
    /// The page of all claims, unless there is no claim.
    pub claims: Option<String>,
    /// The name of each source file's copy, by its name on disk.
    pub copies: BTreeMap<String, String>,
    /// Each report's title as plain text, once they are rendered.
    pub titles: Vec<String>,
}

impl<'a> Plan<'a> {
    pub fn new(reports: &'a [Report], sources: &'a Sources, options: &'a SiteOptions) -> Self {
        let mut name = String::from("claims");
        while reports.iter().any(|report| report.document.name.eq_ignore_ascii_case(&name)) {
            name.insert_str(0, "all-");
        }
        let has_claims = reports.iter().any(|report| !report.claims.is_empty());
        let copies = told_apart(sources.files().iter().map(|file| file.saved_as.as_str()));
        Self { reports, sources, options, copies, claims: has_claims.then(|| page_of(&name)), titles: Vec::new() }
    }

    pub fn title(&self) -> &str {
        self.options.title.as_deref().unwrap_or("Reports")
    }

    /// The rules of the user's style sheets, unless the site is built without them.
    pub fn css(&self, styles: &[FileId]) -> String {
        styles.iter().filter(|_| !self.options.no_css).map(|id| self.sources.file(*id).text.clone() + "\n").collect()
    }

    /// Whether the one report is made to be sent by itself, and so links to no other page.
    pub fn is_lone_file(&self) -> bool {
        self.options.self_contained && self.reports.len() == 1
    }
}

/// The path of the page with this name.
pub fn page_of(name: &str) -> String {
    // On a disk that ignores case, `Index.html` would be the same file as the index.
    if name.eq_ignore_ascii_case("index") { INDEX.into() } else { format!("{name}.html") }
}

/// The relative address of the file `to` in the page `from`, safe in an attribute.
pub fn address(from: &str, to: &str) -> String {
    format!("{}{}", "../".repeat(from.matches('/').count()), utf8_percent_encode(to, RESERVED_IN_PATHS))
}

/// An address that the author typed, safe in an attribute. Letters of any script stay as they are.
pub fn typed_address(url: &str) -> String {
    let spelt = |c: char| if c.is_ascii() { percent_encode(&[c as u8], ILLEGAL).to_string() } else { c.into() };
    escape(&url.trim_ascii().chars().map(spelt).collect::<String>()).to_string()
}

/// The address of an id in the page `to`.
pub fn anchor(from: &str, to: &str, id: &str) -> String {
    let page = if from == to { String::new() } else { address(from, to) };
    format!("{page}#{}", utf8_percent_encode(id, RESERVED))
}
