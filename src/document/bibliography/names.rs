//! BibTeX's lists of names, after their TeX has become text.

use super::entry::{Name, People};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Each sign that divides names, with what stands for it between braces, where it divides nothing.
pub const SHIELDED: [(char, char); 3] = [(' ', '\u{4}'), (',', '\u{5}'), ('=', '\u{6}')];
const SUFFIXES: [&str; 8] = ["jr", "sr", "ii", "iii", "iv", "2nd", "3rd", "4th"];

pub fn people(text: &str, span: Span, warnings: &mut Vec<Diagnostic>) -> People {
    let mut words: Vec<&str> = text.split_whitespace().collect();
    let ending = [&["others"][..], &["et", "al."], &["et", "al"]].into_iter().find(|ending| words.ends_with(ending));
    words.truncate(words.len() - ending.map_or(0, <[_]>::len));
    let typed = words.split(|word| word.eq_ignore_ascii_case("and")).map(|words| words.join(" "));
    let mut read = |typed: String| {
        name(&typed).unwrap_or_else(|| {
            let warning = Diagnostic::warning(format!("`{}` is taken for one name", unshielded(&typed))).at(span);
            warnings.push(warning.hint("put `and` between authors, and braces around the name of an institution"));
            Name { family: unshielded(&typed), ..Name::default() }
        })
    };
    People { names: typed.map(&mut read).filter(|name| !name.family.is_empty()).collect(), has_more: ending.is_some() }
}

/// "Given von Family", "von Family, Given", "von Family, Jr, Given", or BibLaTeX's "family=…, given=…".
fn name(typed: &str) -> Option<Name> {
    let parts: Vec<&str> = typed.split(',').map(str::trim).filter(|part| !part.is_empty()).collect();
    let keyed = |key: &str| parts.iter().find_map(|part| part.strip_prefix(key)?.trim_start().strip_prefix('='));
    let is_suffix = |part: &str| SUFFIXES.contains(&part.trim_end_matches('.').to_lowercase().as_str());
    let named = |family: &str, given: &str, suffix: &str| {
        Some(Name { family: unshielded(family), given: unshielded(given), suffix: unshielded(suffix) })
    };
    if let Some(family) = keyed("family") {
        let [prefix, given, suffix] = ["prefix", "given", "suffix"].map(|key| keyed(key).unwrap_or_default());
        return named(&format!("{prefix} {}", family.trim()), given, suffix);
    }
    let in_natural_order = |whole: &str, suffix: &str| {
        let words: Vec<&str> = whole.split(' ').collect();
        let particle = words.iter().position(|word| word.starts_with(char::is_lowercase));
        let (given, family) = words.split_at(particle.unwrap_or(words.len() - 1));
        named(&family.join(" "), &given.join(" "), suffix)
    };
    match parts[..] {
        [] => Some(Name::default()),
        [whole] => match whole.rsplit_once(' ').filter(|(rest, last)| rest.contains(' ') && is_suffix(last)) {
            Some((rest, suffix)) => in_natural_order(rest, suffix),
            None => in_natural_order(whole, ""),
        },
        [family, given] => named(family, given, ""),
        [family, suffix, given] | [family, given, suffix] if is_suffix(suffix) => named(family, given, suffix),
        _ => None,
    }
}

fn unshielded(text: &str) -> String {
    let sign = |c: char| SHIELDED.iter().find(|(_, shield)| *shield == c).map_or(c, |(sign, _)| *sign);
    text.chars().map(sign).collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
}
