//! File names, keys and addresses that hold no character with a meaning in TeX.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::output::filter::{is_harmless_link, scheme};
use crate::source::names;

/// The path of a report's article and folder. What TeX or latexmk would not take as it stands becomes `-`.
pub fn stem(report: &str) -> String {
    report.split('/').map(file_name).collect::<Vec<_>>().join("/")
}

fn file_name(wanted: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_.+".contains(c);
    let words = wanted.split_whitespace().collect::<Vec<_>>().join(" ");
    let name = words.replace(|c| !is_plain(c) && c != ' ', "-");
    if name.is_empty() || name.starts_with(['.', '-']) { format!("_{name}") } else { name }
}

/// The names given to the files in one report's folder.
pub struct FileNames(names::FileNames);

impl FileNames {
    pub fn new() -> Self {
        let mut names = names::FileNames::default();
        names.claim("values");
        Self(names)
    }

    pub fn claim(&mut self, wanted: &str) -> String {
        self.0.claim(&file_name(wanted))
    }
}

/// A key for `\label` or `\cite`, which differs for each id.
pub fn key(id: &str) -> String {
    let spelt = |c: char| match c.is_ascii_alphanumeric() || "-_.:/".contains(c) {
        true => c.to_string(),
        false => format!("+{:x}+", u32::from(c)),
    };
    id.chars().map(spelt).collect()
}

/// The first argument of `\href`, for an address on the network. Any other would open a local file.
pub fn address(url: &str) -> Option<String> {
    const SPECIAL: &AsciiSet =
        &CONTROLS.add(b' ').add(b'"').add(b'$').add(b'\\').add(b'^').add(b'`').add(b'{').add(b'|').add(b'}').add(b'~');
    let scheme = scheme(url).filter(|_| is_harmless_link(url))?;
    let rest = utf8_percent_encode(url.split_once(':')?.1, SPECIAL).to_string();
    Some(format!("{scheme}:{}", rest.replace('%', "\\%").replace('#', "\\#").replace('&', "\\&")))
}
