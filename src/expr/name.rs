//! Names: one spelling for `β` and `beta`, and their TeX.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

#[rustfmt::skip]
const GREEK: [(char, &str); 34] = [
    ('α', "alpha"), ('β', "beta"), ('γ', "gamma"), ('δ', "delta"), ('ε', "epsilon"), ('ζ', "zeta"), ('η', "eta"),
    ('θ', "theta"), ('ι', "iota"), ('κ', "kappa"), ('λ', "lambda"), ('μ', "mu"), ('ν', "nu"), ('ξ', "xi"),
    ('π', "pi"), ('ρ', "rho"), ('σ', "sigma"), ('τ', "tau"), ('υ', "upsilon"), ('φ', "phi"), ('χ', "chi"),
    ('ψ', "psi"), ('ω', "omega"), ('Γ', "Gamma"), ('Δ', "Delta"), ('Θ', "Theta"), ('Λ', "Lambda"), ('Ξ', "Xi"),
    ('Π', "Pi"), ('Σ', "Sigma"), ('Υ', "Upsilon"), ('Φ', "Phi"), ('Ψ', "Psi"), ('Ω', "Omega"),
];

/// The combining marks that maths sets as accents.
#[rustfmt::skip]
const ACCENTS: [(char, &str); 12] = [
    ('\u{300}', "grave"), ('\u{301}', "acute"), ('\u{302}', "hat"), ('\u{303}', "tilde"), ('\u{304}', "bar"),
    ('\u{305}', "bar"), ('\u{306}', "breve"), ('\u{307}', "dot"), ('\u{308}', "ddot"), ('\u{30a}', "mathring"),
    ('\u{30c}', "check"), ('\u{20d7}', "vec"),
];
/// With these, the name of a Greek letter is a word of some language, as `età` is.
const SPELLING_MARKS: [char; 3] = ['\u{300}', '\u{301}', '\u{308}'];

/// The spelling under which a name is known, which is its own canonical spelling. Compatibility normalisation
/// turns the micro sign, mathematical italics and subscript digits into ordinary letters and digits.
/// A Greek letter is spelt out, unless it carries a mark.
pub fn canonical(typed: &str) -> String {
    if typed.is_ascii() {
        return typed.to_string();
    }
    let (mut name, mut letters) = (String::new(), typed.nfkd().peekable());
    while let Some(c) = letters.next() {
        let next = letters.peek().copied().unwrap_or(' ');
        if is_combining_mark(c) && !SPELLING_MARKS.contains(&c) && !next.is_alphabetic() {
            let is_last_word =
                |spelt| name.strip_suffix(spelt).is_some_and(|rest| !rest.ends_with(char::is_alphabetic));
            if let Some((letter, spelt)) = GREEK.iter().find(|(_, spelt)| is_last_word(*spelt)) {
                name.truncate(name.len() - spelt.len());
                name.push(*letter);
            }
        }
        match spelt_out(c).filter(|_| !is_combining_mark(next)) {
            Some(spelt) => name.push_str(spelt),
            None => name.push(c),
        }
    }
    name.nfc().collect()
}

fn spelt_out(c: char) -> Option<&'static str> {
    GREEK.iter().find(|(letter, _)| *letter == c).map(|(_, spelt)| *spelt)
}

pub(super) fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit() || matches!(c, '₀'..='₉') || is_combining_mark(c)
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// `beta_a` is β with the subscript a, `S1` is S with the subscript 1, and a word stands upright.
/// `T_star` is T*, and `beta_prime` is β′.
pub fn to_tex(name: &str) -> String {
    let marks = [("_star", "*"), ("_starstar", "**"), ("_prime", "\\prime")];
    let marked = marks.iter().find_map(|(word, mark)| Some((name.strip_suffix(word)?, mark)));
    match marked.filter(|(stem, _)| !stem.is_empty()) {
        Some((stem, mark)) => format!("{}^{{{mark}}}", subscripted(stem)),
        None => subscripted(name),
    }
}

fn subscripted(name: &str) -> String {
    let (head, tail) = name.split_once('_').filter(|(head, _)| !head.is_empty()).unwrap_or((name, ""));
    let stem = head.trim_end_matches(|c: char| c.is_ascii_digit());
    let stem = if stem.is_empty() { head } else { stem };
    let indices = std::iter::once(&head[stem.len()..]).chain(tail.split('_'));
    let indices: Vec<String> = indices.filter(|index| !index.is_empty()).map(word_to_tex).collect();
    match indices.is_empty() {
        true => word_to_tex(stem),
        false => format!("{}_{{{}}}", word_to_tex(stem), indices.join(",")),
    }
}

fn word_to_tex(word: &str) -> String {
    let letters = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = &word[letters.len()..];
    match letters {
        "epsilon" | "eps" => format!("\\varepsilon{digits}"),
        _ if GREEK.iter().any(|(_, spelt)| *spelt == letters) => format!("\\{word}"),
        _ if !word.bytes().all(|byte| byte.is_ascii_alphanumeric()) => {
            accented(letters).map_or_else(|| crate::value::text_to_tex(word), |tex| tex + digits)
        }
        _ if letters.len() <= 1 => word.to_string(),
        _ => format!("\\mathrm{{{word}}}"),
    }
}

/// One Latin or Greek letter under accents.
fn accented(letter: &str) -> Option<String> {
    let mut parts = letter.nfd();
    let base = parts.next().filter(|base| base.is_ascii_alphabetic() || spelt_out(*base).is_some())?;
    parts.try_fold(word_to_tex(&canonical(&base.to_string())), |tex, mark| {
        ACCENTS.iter().find(|(known, _)| *known == mark).map(|(_, command)| format!("\\{command}{{{tex}}}"))
    })
}

/// The known names that were run together in `typed`, as in `betaSI`.
pub fn run_together<'a>(typed: &str, known: &'a [String]) -> Option<Vec<&'a str>> {
    let mut parts = Vec::new();
    let mut rest = typed;
    while !rest.is_empty() {
        let fits = known.iter().filter(|name| !name.is_empty() && rest.starts_with(name.as_str()));
        let longest = fits.max_by_key(|name| name.len())?;
        rest = &rest[longest.len()..];
        parts.push(longest.as_str());
    }
    (parts.len() > 1).then_some(parts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn greek_letters_and_their_names_are_one() {
        for (typed, name) in [("β", "beta"), ("µ_p", "mu_p"), ("𝛾₁", "gamma1"), ("ϕ", "phi"), ("доля", "доля")]
        {
            assert_eq!(canonical(typed), name);
        }
    }

    #[test]
    fn names_get_subscripts() {
        for (name, tex) in [
            ("beta_a", "\\beta_{a}"),
            ("S1", "S_{1}"),
            ("delta_a0", "\\delta_{a0}"),
            ("k_max", "k_{\\mathrm{max}}"),
            ("incidence", "\\mathrm{incidence}"),
            ("T_1_star", "T_{1}^{*}"),
            ("_", "\\text{\\_}"),
        ] {
            assert_eq!(to_tex(name), tex);
        }
    }
}
