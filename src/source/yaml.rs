//! YAML as a tree with spans, whose scalars are the text typed.

use super::{Snippet, Span};

#[derive(Clone, Debug)]
pub enum Node {
    Scalar(Snippet),
    List(Vec<Node>, Span),
    Map(Vec<(Snippet, Node)>, Span),
}

impl Node {
    pub fn span(&self) -> Span {
        match self {
            Node::Scalar(snippet) => snippet.span,
            Node::List(_, span) | Node::Map(_, span) => *span,
        }
    }
}
