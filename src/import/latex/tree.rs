//! Tokens as a tree of groups and environments.

use std::rc::Rc;

use super::tokens::{Lexeme, Token};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;

/// The most groups and environments inside one another, which bounds every recursion over them.
pub const MOST_NESTING: usize = 48;

#[derive(Clone, Debug)]
pub struct Node {
    pub piece: Piece,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Piece {
    Command(Rc<str>),
    /// A brace here is one that has no partner.
    Char(char),
    Space,
    LineEnd,
    Group(Vec<Node>),
    /// The name has no star.
    Environment(String, Vec<Node>),
}

impl Node {
    pub fn is(&self, c: char) -> bool {
        matches!(self.piece, Piece::Char(own) if own == c)
    }

    pub fn command(&self) -> Option<&str> {
        if let Piece::Command(name) = &self.piece { Some(name) } else { None }
    }

    pub fn is_blank(&self) -> bool {
        matches!(self.piece, Piece::Space | Piece::LineEnd)
    }

    /// As an argument: what a group holds, or else the node itself.
    pub fn content(&self) -> &[Node] {
        if let Piece::Group(inner) = &self.piece { inner } else { std::slice::from_ref(self) }
    }
}

/// A group, or an environment with its name, that has not ended yet.
struct Opened {
    name: Option<String>,
    span: Span,
    /// The index of its first node.
    first: usize,
}

pub fn build(tokens: Vec<Token>) -> Result<Vec<Node>> {
    let (mut nodes, mut open) = (Vec::new(), Vec::<Opened>::new());
    for Token { lexeme, span } in tokens {
        let environment = |word: &str| match &lexeme {
            Lexeme::Command(name) => name.strip_prefix(word).map(|name| name.trim_end_matches('*').to_string()),
            _ => None,
        };
        let (begun, ended) = (environment("begin "), environment("end "));
        let piece = match lexeme {
            _ if begun.as_deref() == Some("document") => Piece::Command("begin document".into()),
            _ if begun.is_some() || lexeme == Lexeme::Open => {
                if open.len() == MOST_NESTING {
                    let message = format!("this passes the limit of {MOST_NESTING} groups inside one another");
                    return Err(Diagnostic::mistake(message).hint("look for a `{` that is never closed").at(span));
                }
                open.push(Opened { name: begun, span, first: nodes.len() });
                continue;
            }
            _ if ended.is_some()
                && let Some(index) = open.iter().rposition(|opened| opened.name == ended) =>
            {
                open.drain(index + 1..).rev().for_each(|opened| abandon(opened, &mut nodes));
                open.pop().into_iter().for_each(|opened| close(opened, span, &mut nodes));
                continue;
            }
            Lexeme::Close if let Some(opened) = open.pop_if(|opened| opened.name.is_none()) => {
                close(opened, span, &mut nodes);
                continue;
            }
            Lexeme::Open | Lexeme::Close => Piece::Char('}'),
            Lexeme::Command(name) => Piece::Command(name),
            Lexeme::Char(c) => Piece::Char(c),
            Lexeme::Space => Piece::Space,
            Lexeme::LineEnd => Piece::LineEnd,
        };
        nodes.push(Node { piece, span });
    }
    open.into_iter().rev().for_each(|opened| abandon(opened, &mut nodes));
    Ok(nodes)
}

fn close(opened: Opened, end: Span, nodes: &mut Vec<Node>) {
    let inner = nodes.split_off(opened.first);
    let piece = match opened.name {
        Some(name) => Piece::Environment(name, inner),
        None => Piece::Group(inner),
    };
    nodes.push(Node { piece, span: joined(opened.span, end) });
}

/// What was never ended ends here, with a stray brace in it, which no formula takes.
fn abandon(opened: Opened, nodes: &mut Vec<Node>) {
    let span = opened.span;
    if opened.name.is_none() {
        return nodes.insert(opened.first, Node { piece: Piece::Char('{'), span });
    }
    nodes.push(Node {
        piece: Piece::Command(format!("begin{{{}}}", opened.name.as_deref().unwrap_or("")).into()),
        span,
    });
    close(opened, span, nodes);
}

/// The place of two things and all between them. Macros can put them in any order, and in different files.
pub fn joined(first: Span, last: Span) -> Span {
    if first.file == last.file { Span { start: first.start.min(last.start), ..first.to(last) } } else { first }
}

/// Takes the next node that is not blank.
pub fn next<'a>(nodes: &mut &'a [Node]) -> Option<&'a Node> {
    std::iter::from_fn(|| nodes.split_off_first()).find(|node| !node.is_blank())
}

pub fn take_if(nodes: &mut &[Node], test: impl Fn(&Node) -> bool) -> bool {
    nodes.first().is_some_and(test) && nodes.split_off_first().is_some()
}

/// Takes an argument in square brackets, if one follows.
pub fn optional<'a>(nodes: &mut &'a [Node]) -> Option<&'a [Node]> {
    const LONGEST: usize = 200;
    let mut rest = *nodes;
    next(&mut rest).filter(|node| node.is('['))?;
    let end = rest.iter().take(LONGEST).position(|node| node.is(']'))?;
    *nodes = &rest[end + 1..];
    Some(&rest[..end])
}

/// Takes the options and arguments with which an environment begins.
pub fn skip_arguments(environment: &str, nodes: &mut &[Node]) {
    let count = match environment {
        "tabularx" | "tabulary" | "adjustbox" => 2,
        "array" | "alignat" | "alignedat" | "xalignat" | "empheq" | "IEEEeqnarray" | "IEEEeqnarraybox" => 1,
        "tabular" | "longtable" | "tblr" | "subarray" => 1,
        _ => 0,
    };
    let mut rest = *nodes;
    let is_position = |option: &[Node]| matches!(option, [only] if "tbc".chars().any(|c| only.is(c)));
    if optional(&mut rest).is_some_and(|option| count > 0 || environment.starts_with("dmath") || is_position(option)) {
        *nodes = rest;
    }
    (0..count).for_each(|_| _ = next(nodes));
}

/// The characters of some nodes, with single spaces and without commands.
pub fn plain_text(nodes: &[Node]) -> String {
    fn gather(nodes: &[Node], text: &mut String) {
        for node in nodes {
            match &node.piece {
                Piece::Char('$') => {}
                Piece::Char('~') | Piece::Space | Piece::LineEnd => text.push(' '),
                Piece::Char(c) => text.push(*c),
                Piece::Command(name) if matches!(&**name, "%" | "&" | "_") => text.push_str(name),
                Piece::Command(name) if matches!(&**name, "\\" | " " | "," | ";" | "quad") => text.push(' '),
                Piece::Command(name) => text.push_str(super::notation::greek(name).unwrap_or("")),
                Piece::Group(inner) | Piece::Environment(_, inner) => gather(inner, text),
            }
        }
    }
    let mut text = String::new();
    gather(nodes, &mut text);
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
