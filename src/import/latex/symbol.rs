//! Decorated letters, their names in a report, and the indices that make families of them.

use super::atoms::{self, Atom, Glyph};
use super::notation::{self, VECTOR};
use super::syntax::Syntax;

const FUNCTION: &str = "fn";

/// A part of a subscript, or of a superscript that may be a label.
#[derive(Clone, Debug, PartialEq)]
pub enum Mark {
    Letter(char),
    Digits(String),
    Word(String),
    Plus,
    Minus,
    Comma,
}

/// The value of each index, innermost last: a whole number or a label.
pub type Indices = Vec<(char, String)>;

#[derive(Clone, Debug, Default)]
pub struct Symbol {
    pub stem: String,
    pub accents: Vec<&'static str>,
    pub sub: Vec<Mark>,
    pub sup: Vec<Mark>,
    /// The superscript as a power, where it may be either that or a label.
    pub exponent: Option<Box<Syntax>>,
    pub stars: usize,
    pub primes: usize,
    pub is_upright: bool,
}

impl Symbol {
    pub fn plain(stem: &str) -> Self {
        Self { stem: stem.into(), ..Self::default() }
    }

    /// What tells it from every other symbol: its name, with `^` before a superscript.
    pub fn key(&self, indices: &Indices) -> String {
        let mut key = self.stem.clone();
        // Bold type is too often mere emphasis to tell two symbols apart.
        key.extend(self.accents.iter().filter(|accent| **accent != VECTOR).map(|accent| format!("_{accent}")));
        for (sign, marks) in [('_', &self.sub), ('^', &self.sup)].into_iter().filter(|(_, marks)| !marks.is_empty()) {
            key += &format!("{sign}{}", label(marks, indices));
        }
        for (word, count) in [("star", self.stars), ("prime", self.primes)].into_iter().filter(|(_, count)| *count > 0)
        {
            key += &format!("_{}", word.repeat(count));
        }
        key
    }

    /// Its TeX, if its name alone would be typeset otherwise.
    pub fn tex(&self, indices: &Indices) -> Option<String> {
        let script = |marks: &[Mark]| {
            let part = |part: &str| match (notation::greek(part), part.strip_prefix("minus"), part.strip_prefix("plus"))
            {
                (Some(_), ..) => format!("\\{part} "),
                (_, Some(rest), _) => format!("-{rest}"),
                (_, _, Some(rest)) => format!("+{rest}"),
                _ if part == "inf" => "\\infty ".into(),
                _ if part.len() > 1 => format!("\\mathrm{{{part}}}"),
                _ => part.into(),
            };
            label(marks, indices).split('_').map(part).collect::<Vec<_>>().join(",")
        };
        let named = crate::expr::name::to_tex(&self.stem);
        let stem = notation::greek(&self.stem).map_or(named.clone(), |name| format!("\\{name}"));
        let (sub, sup) =
            (script(&self.sub), script(&self.sup) + &"*".repeat(self.stars) + &"\\prime".repeat(self.primes));
        let is_plain = stem == named
            && self.accents.is_empty()
            && sup.is_empty()
            && !sub.contains(['-', '+'])
            && !sub.contains("infty");
        let mut tex = self
            .accents
            .iter()
            .filter(|accent| **accent != FUNCTION)
            .fold(stem, |tex, accent| format!("\\{}{{{tex}}}", notation::accent_command(accent)));
        for (sign, script) in [('_', sub), ('^', sup)].into_iter().filter(|(_, script)| !script.is_empty()) {
            tex += &format!("{sign}{{{}}}", script.trim());
        }
        (!is_plain).then_some(tex)
    }

    /// The Latin letter that it is, apart from its scripts.
    pub fn letter(&self) -> Option<char> {
        self.stem.parse().ok().filter(|_| self.accents.is_empty())
    }

    pub fn is_bare(&self) -> bool {
        self.accents.is_empty() && self.sub.is_empty() && self.sup.is_empty() && self.stars + self.primes == 0
    }

    /// Without a superscript that may be a power.
    pub fn base(&self) -> Self {
        Self {
            sup: if self.exponent.is_some() { Vec::new() } else { self.sup.clone() },
            exponent: None,
            ..self.clone()
        }
    }

    pub fn unprimed(&self) -> Self {
        Self { primes: 0, ..self.clone() }
    }

    /// The name of its derivative of this order, as a state of its own.
    pub fn dotted(&self, order: usize) -> Self {
        let mut dotted = self.clone();
        dotted.accents.extend(["dot", "ddot", "dddot"].get(order.wrapping_sub(1)));
        dotted
    }

    /// The name of a function that shares its letter with a parameter, as in `h(x) = ax/(1 + ahx)`.
    pub fn as_function(&self) -> Self {
        Self { accents: [&self.accents[..], &[FUNCTION]].concat(), ..self.clone() }
    }

    /// The name of its starting value.
    pub fn initial(&self) -> Self {
        let mut initial = self.clone();
        initial.sub.push(Mark::Digits("0".into()));
        initial
    }

    /// The letters in its scripts that could be indices.
    pub fn index_letters(&self) -> Vec<char> {
        let parts = [&self.sub, &self.sup].into_iter().flat_map(|marks| marks.split(|mark| *mark == Mark::Comma));
        let mut letters: Vec<char> = parts.filter(|part| !is_word(part)).flatten().filter_map(Mark::letter).collect();
        letters.sort_unstable();
        letters.dedup();
        letters
    }

    /// The letter in a subscript such as `i + 1` that has no value.
    pub fn unbound_offset(&self, indices: &Indices) -> Option<char> {
        let offset = |marks: &[Mark]| match marks {
            [Mark::Letter(letter), Mark::Plus | Mark::Minus, next]
                if *letter == 't' || matches!(next, Mark::Digits(_)) =>
            {
                Some(*letter)
            }
            _ => None,
        };
        self.sub.windows(3).filter_map(offset).find(|letter| value_of(*letter, indices).is_none())
    }
}

impl Mark {
    pub fn letter(&self) -> Option<char> {
        if let Mark::Letter(letter) = self { Some(*letter) } else { None }
    }
}

/// None if the script holds more than a name can.
pub fn marks(script: &[Atom]) -> Option<Vec<Mark>> {
    let mut marks = Vec::new();
    for atom in script {
        let word = |text: &str| Mark::Word(text.chars().filter(|c| c.is_alphabetic() || c.is_ascii_digit()).collect());
        let mark = match (&atom.glyph, marks.last_mut()) {
            (Glyph::Digit(digit), Some(Mark::Digits(digits))) => {
                digits.push(*digit);
                continue;
            }
            (Glyph::Digit(digit), _) => Mark::Digits(digit.to_string()),
            (Glyph::Letter(letter), _) if atom.is_upright => word(&letter.to_string()),
            (Glyph::Letter(letter), _) => Mark::Letter(*letter),
            (Glyph::Greek(name) | Glyph::Function(name), _) => word(name),
            (Glyph::Word(text) | Glyph::Prose(text), _) => word(text),
            (Glyph::Command(name), _) if matches!(name.as_str(), "dagger" | "circ" | "inf" | "sup" | "deg") => {
                word(name)
            }
            (Glyph::Sign('+'), _) => Mark::Plus,
            (Glyph::Sign('-'), _) => Mark::Minus,
            (Glyph::Sign(',' | ';' | ':' | '/' | '.' | atoms::TIGHT_COMMA), _) => Mark::Comma,
            (Glyph::Sign('∞'), _) => word("inf"),
            (Glyph::Sign('*'), _) => word("star"),
            (Glyph::Sign('\''), _) => word("prime"),
            (Glyph::Sign('→'), _) => word("to"),
            (Glyph::Sign('(' | ')' | '[' | ']'), _) => continue,
            (Glyph::Fraction(..), _) if atoms::spelling(std::slice::from_ref(atom)) == "1/2" => word("half"),
            (Glyph::Sub(inner) | Glyph::Sup(inner), _) => {
                marks.push(Mark::Comma);
                marks.extend(self::marks(inner)?);
                continue;
            }
            (Glyph::Accent(accent, inner), _) => {
                marks.extend(self::marks(inner)?);
                word(accent)
            }
            _ => return None,
        };
        marks.push(mark);
    }
    Some(marks)
}

pub fn value_of(letter: char, indices: &Indices) -> Option<&str> {
    indices.iter().rfind(|(index, _)| *index == letter).map(|(_, value)| value.as_str())
}

/// Whether letters spell a word, as in `V_{min}`, so that none of them is an index.
fn is_word(marks: &[Mark]) -> bool {
    let letters: Option<String> = marks.iter().map(Mark::letter).collect();
    letters.is_some_and(|word| word == "in" || word.len() > 2 && !word.chars().all(|c| ('i'..='l').contains(&c)))
}

pub fn label(marks: &[Mark], indices: &Indices) -> String {
    let part = |part: &[Mark]| {
        let is_sum = part.iter().skip(1).any(|mark| matches!(mark, Mark::Plus | Mark::Minus))
            && part.iter().any(|mark| mark.letter().is_some());
        if is_sum && let Some(value) = whole(part, &|letter| value_of(letter, indices)?.parse().ok()) {
            return value.to_string().replace('-', "minus");
        }
        let value = |letter: char| value_of(letter, indices).filter(|_| !is_word(part));
        let spell = |mark: &Mark| match mark {
            Mark::Letter(letter) => value(*letter).map_or(letter.to_string(), |value| value.replace('-', "minus")),
            Mark::Digits(text) | Mark::Word(text) => text.clone(),
            Mark::Plus => "plus".into(),
            Mark::Minus | Mark::Comma => "minus".into(),
        };
        // `a_{ij}` must differ for (1, 11) and (11, 1).
        let has_long_index = part.iter().filter_map(|mark| value(mark.letter()?)).any(|value| value.len() > 1);
        part.iter().map(spell).collect::<Vec<_>>().join(if has_long_index { "_" } else { "" })
    };
    marks.split(|mark| *mark == Mark::Comma).map(part).collect::<Vec<_>>().join("_")
}

/// The value of a sum of products, such as `2n - 1`.
pub fn whole(marks: &[Mark], value: &dyn Fn(char) -> Option<i64>) -> Option<i64> {
    let (mut sum, mut sign, mut term) = (0i64, 1, None::<i64>);
    for mark in marks {
        let factor = match mark {
            Mark::Digits(digits) => digits.parse().ok()?,
            Mark::Letter(letter) => value(*letter)?,
            Mark::Plus | Mark::Minus => {
                sum = sum.checked_add(term.take().unwrap_or(0))?;
                sign = if *mark == Mark::Plus { 1 } else { -1 };
                continue;
            }
            Mark::Word(_) | Mark::Comma => return None,
        };
        term = Some(term.unwrap_or(sign).checked_mul(factor)?);
    }
    sum.checked_add(term?)
}
