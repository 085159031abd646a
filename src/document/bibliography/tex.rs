//! The TeX of a BibTeX field as marked-up text.

use std::collections::BTreeSet;

use super::markup::{self, MATHS};
use super::names::SHIELDED;
use crate::diagnostic::{Diagnostic, Result};
use crate::document::tree::Inline;
use crate::source::Span;

/// The deepest nesting of braces, and of commands in each other's arguments.
const DEEPEST: usize = 32;

#[rustfmt::skip]
const ACCENTS: [(&str, char); 19] = [
    ("`", '\u{300}'), ("'", '\u{301}'), ("^", '\u{302}'), ("~", '\u{303}'), ("=", '\u{304}'), ("u", '\u{306}'),
    (".", '\u{307}'), ("\"", '\u{308}'), ("h", '\u{309}'), ("r", '\u{30a}'), ("H", '\u{30b}'), ("v", '\u{30c}'),
    ("d", '\u{323}'), ("textcommabelow", '\u{326}'), ("c", '\u{327}'), ("k", '\u{328}'), ("polhk", '\u{328}'),
    ("b", '\u{331}'), ("t", '\u{361}'),
];

/// Commands that stand for some text. Any other sign is looked for among those of maths.
#[rustfmt::skip]
const SYMBOLS: &[(&str, &str)] = &[
    ("i", "ı"), ("j", "ȷ"), ("o", "ø"), ("O", "Ø"), ("l", "ł"), ("L", "Ł"), ("ss", "ß"), ("SS", "SS"), ("aa", "å"),
    ("AA", "Å"), ("ae", "æ"), ("AE", "Æ"), ("oe", "œ"), ("OE", "Œ"), ("dh", "ð"), ("DH", "Ð"), ("dj", "đ"), ("DJ", "Đ"),
    ("th", "þ"), ("TH", "Þ"), ("ng", "ŋ"), ("NG", "Ŋ"), ("cprime", "′"), ("less", "<"), ("greater", ">"),
    ("endash", "–"), ("emdash", "—"), ("hyphen", "-"), ("slash", "/"), ("backslash", "\\"), ("bar", "|"),
    ("quoteleft", "‘"), ("quoteright", "’"), ("quotesingle", "’"), ("quotedblleft", "“"), ("quotedblright", "”"),
    ("quotedbl", "\""), ("quotedblbase", "„"), ("guillemotleft", "«"), ("guillemotright", "»"), ("lq", "‘"), ("rq", "’"),
    ("exclamdown", "¡"), ("questiondown", "¿"), ("ellipsis", "…"), ("dots", "…"), ("ldots", "…"), ("underscore", "_"),
    ("asciitilde", "~"), ("asciicircum", "^"), ("asciiacute", "´"), ("braceleft", "{"), ("braceright", "}"),
    ("dollar", "$"), ("sterling", "£"), ("euro", "€"), ("degree", "°"), ("registered", "®"), ("copyright", "©"),
    ("trademark", "™"), ("section", "§"), ("periodcentered", "·"), ("perthousand", "‰"), ("onehalf", "½"),
    ("minus", "−"), ("plus", "+"), ("semicolon", ";"), ("ampersand", "&"), ("percent", "%"), ("asteriskcentered", "*"),
    ("TeX", "TeX"), ("LaTeX", "LaTeX"), ("BibTeX", "BibTeX"), ("and", "and "), ("space", " "), ("quad", " "), ("newblock", " "),
    ("newline", " "), ("par", " "), ("\\", " "), (";", " "), (":", " "), (",", "\u{202f}"), ("thinspace", "\u{202f}"),
    ("nobreakspace", "\u{a0}"), ("-", ""), ("/", ""), ("!", ""), ("@", ""),
    // The journals that the Astrophysics Data System exports as commands, among those that print dynamics.
    ("pra", "Phys. Rev. A"), ("prb", "Phys. Rev. B"), ("prc", "Phys. Rev. C"), ("prd", "Phys. Rev. D"),
    ("pre", "Phys. Rev. E"), ("prl", "Phys. Rev. Lett."), ("physrep", "Phys. Rep."), ("nat", "Nature"),
    ("jcp", "J. Chem. Phys."), ("jgr", "J. Geophys. Res."), ("grl", "Geophys. Res. Lett."), ("icarus", "Icarus"),
    ("apj", "Astrophys. J."), ("apjl", "Astrophys. J. Lett."), ("apjs", "Astrophys. J. Suppl."), ("aj", "Astron. J."),
    ("aap", "Astron. Astrophys."), ("mnras", "Mon. Not. R. Astron. Soc."), ("solphys", "Sol. Phys."),
];

/// Commands that put their argument between two texts.
#[rustfmt::skip]
const WRAPPERS: [(&[&str], &str, &str); 5] = [
    (&["emph", "textit", "textsl", "mathit", "mkbibemph", "mkbibitalic"], "<i>", "</i>"),
    (&["textbf", "mathbf", "mkbibbold"], "<b>", "</b>"),
    (&["textsubscript"], "<sub>", "</sub>"),
    (&["textsuperscript"], "<sup>", "</sup>"),
    (&["enquote", "mkbibquote"], "“", "”"),
];
/// Commands that change nothing here. An argument is read as the text that it is.
const IGNORED: &str = "textsc textrm texttt textsf textup textnormal text mathrm mbox hbox sc rm tt sf upshape \
    scshape normalfont small protect relax unskip xspace allowbreak nobreak linebreak NoCaseChange nocase uppercase \
    lowercase MakeUppercase MakeLowercase bibnamefont bibfnamefont citenamefont natexlab proglang pkg code fi";
/// Commands whose first argument shows nothing.
const HIDING: [&str; 7] = ["noopsort", "href", "hspace", "vspace", "vphantom", "selectlanguage", "foreignlanguage"];

/// The text, and the commands that are not known. In a list of names, what braces hold is shielded.
pub fn to_markup(tex: &str, is_names: bool) -> Result<(String, BTreeSet<String>)> {
    let mut reader =
        Reader { rest: tex, is_names, depth: 0, is_maths: false, is_quoting: false, unknown: BTreeSet::new() };
    let mut text = String::new();
    while !reader.rest.is_empty() {
        text += &reader.group()?;
    }
    Ok((text, reader.unknown))
}

/// A short piece of TeX, such as the note of a `\cite`.
pub fn inlines(tex: &str, span: Span) -> Result<Vec<Inline>> {
    Ok(markup::inlines(&to_markup(tex, false).map_err(|error| error.at(span))?.0, span))
}

/// An address or a DOI, in which exports may or may not escape TeX's signs.
pub fn address(tex: &str) -> String {
    #[rustfmt::skip]
    let signs = [
        ("\\url", ""), ("\\textunderscore ", "_"), ("\\textunderscore", "_"), ("\\textasciitilde", "~"), ("$\\sim$", "~"),
        ("\\textless", "<"), ("\\textgreater", ">"), ("$\\less$", "<"), ("$\\greater$", ">"),
    ];
    let spelt = signs.iter().fold(tex.trim().to_string(), |text, (command, sign)| text.replace(command, sign));
    spelt.replace(['\\', '{', '}'], "")
}

struct Reader<'a> {
    rest: &'a str,
    is_names: bool,
    depth: usize,
    /// Whether this is a formula that cannot be typeset, and is read as text.
    is_maths: bool,
    /// Whether a single quotation mark is open.
    is_quoting: bool,
    unknown: BTreeSet<String>,
}

impl<'a> Reader<'a> {
    fn eat(&mut self, start: &str) -> bool {
        self.rest.strip_prefix(start).map(|rest| self.rest = rest).is_some()
    }

    /// What stands before `end`, if that is to come. Both are passed.
    fn until(&mut self, end: &str) -> Option<&'a str> {
        /// No formula in a title is longer, and without a bound a field of lone `\(` would take quadratic time.
        const FARTHEST: usize = 2000;
        let near = &self.rest[..self.rest.floor_char_boundary(FARTHEST)];
        let (at, _) = near.match_indices(end).find(|(at, _)| !near[..*at].ends_with('\\'))?;
        self.rest = &self.rest[at + end.len()..];
        Some(&near[..at])
    }

    /// Reads up to the brace that closes the current group, and passes it.
    fn group(&mut self) -> Result<String> {
        let mut text = String::new();
        while !self.rest.is_empty() && !self.eat("}") {
            text += &self.item()?;
        }
        Ok(text)
    }

    fn item(&mut self) -> Result<String> {
        if self.depth > DEEPEST {
            return Err(Diagnostic::mistake(format!("a field is nested deeper than the limit of {DEEPEST} levels")));
        }
        let ligatures = [("---", "—"), ("--", "–"), ("``", "“"), ("''", "”"), ("~", "\u{a0}")];
        if let Some((_, sign)) = ligatures.iter().find(|(typed, _)| self.eat(typed)) {
            return Ok(sign.to_string());
        }
        let Some(c) = self.rest.chars().next().filter(|c| *c != '}') else { return Ok(String::new()) };
        self.rest = &self.rest[c.len_utf8()..];
        self.depth += 1;
        let text = match c {
            '{' if self.is_names => self.group()?.chars().map(shielded).collect(),
            '{' => self.group()?,
            '`' | '\'' if self.is_quoting == (c == '\'') => {
                self.is_quoting = !self.is_quoting;
                if self.is_quoting { "‘" } else { "’" }.into()
            }
            '\\' => self.command()?,
            '$' => {
                let end = if self.eat("$") { "$$" } else { "$" };
                self.until(end).map_or(Ok(end.into()), |tex| self.maths(tex))?
            }
            '_' if self.is_maths => format!("<sub>{}</sub>", self.argument()?),
            '^' if self.is_maths => format!("<sup>{}</sup>", self.argument()?),
            _ => c.into(),
        };
        self.depth -= 1;
        Ok(text)
    }

    fn argument(&mut self) -> Result<String> {
        self.rest = self.rest.trim_start();
        self.item()
    }

    /// An argument in braces, as it was typed.
    fn verbatim(&mut self) -> &'a str {
        let (typed, mut depth) = (self.rest.trim_start(), 0);
        let closes = |c: char| {
            depth += isize::from(c == '{') - isize::from(c == '}');
            depth <= 0
        };
        let Some(end) = typed.starts_with('{').then(|| typed.find(closes).unwrap_or(typed.len())) else { return "" };
        self.rest = typed.get(end + 1..).unwrap_or_default();
        &typed[1..end]
    }

    fn command(&mut self) -> Result<String> {
        let letters = self.rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(self.rest.len());
        let (name, after) = self.rest.split_at(if letters > 0 { letters } else { self.rest.ceil_char_boundary(1) });
        // TeX drops the space after a word, but `Gro\ss and` is meant as two names.
        let ends_name = self.is_names && after.trim_start().starts_with("and ");
        self.rest = if letters > 0 && !ends_name { after.trim_start() } else { after };
        if let Some((_, mark)) = ACCENTS.iter().find(|(accent, _)| *accent == name) {
            return Ok(accented(&self.argument()?, name, *mark));
        }
        if let Some((_, before, after)) = WRAPPERS.iter().find(|(names, ..)| names.contains(&name)) {
            return Ok([before, self.argument()?.as_str(), after].concat());
        }
        Ok(match name {
            "(" => self.until("\\)").map_or(Ok("(".into()), |tex| self.maths(tex))?,
            "ensuremath" => {
                let tex = self.verbatim();
                self.maths(tex)?
            }
            "url" | "path" | "doi" | "nolinkurl" => address(self.verbatim()),
            "ifmmode" => {
                self.until("\\else");
                self.rest = self.rest.trim_start();
                String::new()
            }
            "em" | "it" | "sl" | "itshape" => self.declared("i")?,
            "bf" | "bfseries" => self.declared("b")?,
            _ if HIDING.contains(&name) => {
                self.verbatim();
                String::new()
            }
            _ if IGNORED.split_whitespace().any(|ignored| ignored == name) => String::new(),
            _ => match symbol(name) {
                Some(text) => text,
                None if letters == 0 => name.into(),
                None => {
                    self.unknown.insert(format!("\\{name}"));
                    let has_argument = self.rest.starts_with('{') && !self.rest.starts_with("{}");
                    self.rest = after;
                    if has_argument { String::new() } else { name.into() }
                }
            },
        })
    }

    /// The rest of the group, in the style that `{\em …}` declares.
    fn declared(&mut self, tag: &str) -> Result<String> {
        let mut text = String::new();
        while !self.rest.is_empty() && !self.rest.starts_with('}') {
            text += &self.item()?;
        }
        Ok(format!("<{tag}>{text}</{tag}>"))
    }

    /// A lone sign is text, as exports write `$<$` for `<`. So is a formula that cannot be typeset.
    fn maths(&mut self, tex: &'a str) -> Result<String> {
        let bare = tex.replace("\\ensuremath", "");
        let is_sign = |text: &str| text.chars().count() == 1 && !text.contains(char::is_alphabetic);
        match markup::spoken(&bare) {
            Some(_) if bare.trim() == "-" => Ok("-".into()),
            Some(_) if bare.trim() == "\\backslash" => Ok("\\".into()),
            Some(text) if is_sign(text.trim()) && !bare.contains(['_', '^']) => Ok(text.trim().into()),
            Some(_) => Ok(format!("{MATHS}{bare}{MATHS}")),
            None => {
                let outer = (std::mem::replace(&mut self.rest, tex), std::mem::replace(&mut self.is_maths, true));
                let text = self.group();
                (self.rest, self.is_maths) = outer;
                text
            }
        }
    }
}

/// Exports put `text`, `math` or `up` before the name of a sign: `\textalpha`, `\mathplus`, `\upbeta`.
fn symbol(name: &str) -> Option<String> {
    let stems = || ["", "text", "math", "up"].into_iter().filter_map(|prefix| name.strip_prefix(prefix));
    let listed = |stem: &str| SYMBOLS.iter().find(|(known, _)| *known == stem).map(|(_, text)| text.to_string());
    let of_maths = |stem: &str| Some(markup::spoken(&format!("\\{stem}"))?.trim().to_string());
    stems().find_map(listed).or_else(|| stems().filter(|stem| stem.len() > 1).find_map(of_maths))
}

fn accented(argument: &str, accent: &str, mark: char) -> String {
    let mut letters = argument.chars();
    let base = match letters.next() {
        Some('ı') => 'i',
        Some('ȷ') => 'j',
        Some(letter) => letter,
        // `\~{}` is a tilde.
        None => return if accent.contains(char::is_alphabetic) { String::new() } else { accent.into() },
    };
    let rest = letters.as_str();
    let after_marks = rest.trim_start_matches(unicode_normalization::char::is_combining_mark);
    format!("{base}{}{mark}{after_marks}", &rest[..rest.len() - after_marks.len()])
}

fn shielded(c: char) -> char {
    let c = if c.is_whitespace() { ' ' } else { c };
    SHIELDED.iter().find(|(sign, _)| *sign == c).map_or(c, |(_, shield)| *shield)
}
