//! `@{key}`, and the citation commands of LaTeX, natbib and BibLaTeX.

use std::ops::Range;

use crate::document::tree::CitedForm;

/// Each family of commands, with how its works read and whether brackets go around them.
#[rustfmt::skip]
const COMMANDS: [(&[&str], Option<CitedForm>, bool); 7] = [
    (&["cite", "citep", "parencite", "autocite", "footcite", "smartcite", "supercite"], Some(CitedForm::Bare), true),
    (&["citet", "textcite"], Some(CitedForm::Narrative), false),
    (&["citealt", "citealp", "citenum", "onlinecite"], Some(CitedForm::Bare), false),
    (&["citeauthor"], Some(CitedForm::Authors), false),
    (&["citeyear"], Some(CitedForm::Year), false),
    (&["citeyearpar"], Some(CitedForm::Short), true),
    (&["nocite"], None, false),
];

/// `\citep[see][p.~3]{first,second}`. Its ranges count from the backslash.
#[derive(Clone, Debug)]
pub struct CiteCommand {
    /// None lists the works without citing them.
    pub form: Option<CitedForm>,
    pub is_bracketed: bool,
    pub prefix: Range<usize>,
    pub suffix: Range<usize>,
    /// The closing brace follows them.
    pub keys: Range<usize>,
}

/// The command that starts the text, if it cites.
pub fn command(text: &str) -> Option<CiteCommand> {
    let name = text.strip_prefix('\\')?.split(|c: char| !c.is_ascii_alphabetic()).next()?;
    let lowered = name.to_ascii_lowercase();
    let &(_, form, is_bracketed) = COMMANDS.iter().find(|(names, ..)| names.contains(&lowered.as_str()))?;
    let mut at = 1 + name.len() + usize::from(text[1 + name.len()..].starts_with('*'));
    let mut argument = |opening: char, closing: char| {
        let inside = text[at..].trim_start().strip_prefix(opening)?;
        let start = text.len() - inside.len();
        at = start + inside.find(closing)? + 1;
        Some(start..at - 1)
    };
    let (prefix, suffix) = match (argument('[', ']'), argument('[', ']')) {
        (Some(prefix), Some(suffix)) => (prefix, suffix),
        (suffix, _) => (0..0, suffix.unwrap_or_default()),
    };
    Some(CiteCommand { form, is_bracketed, prefix, suffix, keys: argument('{', '}').filter(|keys| !keys.is_empty())? })
}

/// The length of the `@{key}` that starts the text. Such a key may hold any sign but a space.
pub fn braced_key(text: &str) -> Option<usize> {
    let key = text.strip_prefix("@{")?.split_once('}')?.0;
    (!key.is_empty() && !key.contains(char::is_whitespace)).then_some(key.len() + 3)
}
