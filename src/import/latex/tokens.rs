//! TeX's tokens, without comments and verbatim text.

use std::rc::Rc;

use crate::source::{File, Span};

/// Environments whose content TeX does not read as TeX.
const VERBATIM: [&str; 6] = ["verbatim", "verbatim*", "Verbatim", "lstlisting", "minted", "comment"];

#[derive(Clone, Debug, PartialEq)]
pub enum Lexeme {
    Command(Rc<str>),
    Char(char),
    Open,
    Close,
    Space,
    LineEnd,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub lexeme: Lexeme,
    pub span: Span,
}

impl Token {
    pub fn command(&self) -> Option<&str> {
        if let Lexeme::Command(name) = &self.lexeme { Some(name) } else { None }
    }

    pub fn is_blank(&self) -> bool {
        matches!(self.lexeme, Lexeme::Space | Lexeme::LineEnd)
    }
}

pub fn of_file(file: &File) -> impl Iterator<Item = Token> {
    tokens(&file.text, Span::new(file.id, 0..0))
}

/// The tokens of a text that starts at `origin`.
pub fn tokens(text: &str, origin: Span) -> impl Iterator<Item = Token> {
    let mut start = 0;
    std::iter::from_fn(move || {
        loop {
            let (lexeme, length) = lexeme(&text[start..])?;
            start += length;
            if let Some(lexeme) = lexeme {
                return Some(Token { lexeme, span: Span::new(origin.file, start - length..start) });
            }
        }
    })
}

/// What `rest` starts with, unless TeX passes over it, and its length.
fn lexeme(rest: &str) -> Option<(Option<Lexeme>, usize)> {
    let first = rest.chars().next()?;
    let lexeme = match first {
        '\\' => return Some(command(rest)),
        '%' => return Some((None, rest.find('\n').unwrap_or(rest.len()))),
        '\u{200b}'..='\u{200d}' | '\u{2060}'..='\u{2062}' | '\u{feff}' | '\u{ad}' => None,
        '{' => Some(Lexeme::Open),
        '}' => Some(Lexeme::Close),
        '\n' => Some(Lexeme::LineEnd),
        _ if first.is_whitespace() => Some(Lexeme::Space),
        _ => Some(Lexeme::Char(first)),
    };
    Some((lexeme, first.len_utf8()))
}

fn command(rest: &str) -> (Option<Lexeme>, usize) {
    let after = &rest[1..];
    let letters = after.find(|c: char| !c.is_ascii_alphabetic() && c != '@').unwrap_or(after.len());
    let (name, after) = after.split_at(letters.max(after.chars().next().map_or(0, char::len_utf8)));
    let through = |end: &str, from: usize| {
        rest.len() - after.len() + after[from..].find(end).map_or(after.len(), |at| from + at + end.len())
    };
    let is_begun = |environment: &&&str| {
        after
            .strip_prefix('{')
            .and_then(|inner| inner.strip_prefix(**environment))
            .is_some_and(|end| end.starts_with('}'))
    };
    match (name, after.chars().next()) {
        ("begin", _) if let Some(environment) = VERBATIM.iter().find(is_begun) => {
            (None, through(&format!("\\end{{{environment}}}"), 0))
        }
        ("url", Some('{')) => (None, through("}", 0)),
        ("verb", Some(delimiter)) => (None, through(&delimiter.to_string(), delimiter.len_utf8())),
        _ if name.trim().is_empty() => (Some(Lexeme::Command(" ".into())), 1 + name.len()),
        _ => (Some(Lexeme::Command(name.into())), 1 + name.len()),
    }
}

/// The characters among the tokens, such as the name of an environment or a file.
pub fn characters(tokens: &[Token]) -> String {
    let character = |token: &Token| match token.lexeme {
        Lexeme::Char(c) => Some(c),
        Lexeme::Space => Some(' '),
        _ => None,
    };
    tokens.iter().filter_map(character).collect::<String>().trim().to_string()
}
