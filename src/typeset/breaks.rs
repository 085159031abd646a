//! Where a long formula may continue on the next line.

use ratex_parser::parse_node::AtomFamily;
use ratex_parser::{Mode, ParseNode};

/// A piece holds at least this many nodes, so that the `0` of `… = 0` never starts a line.
const SHORTEST_PIECE: usize = 2;

/// What a line may end with, outside all brackets. They are listed from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Break {
    /// A `\quad` or more, which parts the equations of one display.
    WideSpace,
    Comma,
    Relation,
    Operator,
}

impl Break {
    pub const ALL: [Self; 4] = [Self::WideSpace, Self::Comma, Self::Relation, Self::Operator];

    pub fn after(node: &ParseNode) -> Option<Self> {
        match node {
            ParseNode::Kern { dimension, .. } if dimension.unit == "em" && dimension.number >= 1.0 => {
                Some(Self::WideSpace)
            }
            ParseNode::Atom { family: AtomFamily::Punct, .. } => Some(Self::Comma),
            ParseNode::Atom { family: AtomFamily::Rel, .. } => Some(Self::Relation),
            ParseNode::Atom { family: AtomFamily::Bin, .. } => Some(Self::Operator),
            _ => None,
        }
    }
}

/// How many more brackets are open after the node than before it.
pub fn opened(node: &ParseNode) -> i32 {
    match node {
        ParseNode::Atom { family: AtomFamily::Open, .. } => 1,
        ParseNode::Atom { family: AtomFamily::Close, .. } => -1,
        ParseNode::SupSub { base: Some(base), .. } => opened(base),
        _ => 0,
    }
}

pub fn split(nodes: &[ParseNode], worst: Break) -> Vec<Vec<ParseNode>> {
    if nodes.iter().any(|node| matches!(node, ParseNode::Cr { .. })) {
        return vec![nodes.to_vec()];
    }
    let is_space = |node: &ParseNode| matches!(node, ParseNode::Kern { .. } | ParseNode::SpacingNode { .. });
    let (mut pieces, mut piece) = (Vec::new(), Vec::new());
    let (mut depth, mut follows_operand, mut is_due) = (0, false, false);
    for (index, node) in nodes.iter().enumerate() {
        let kind = Break::after(node);
        // Spaces stay at the end of the line, and so does the second sign of `:=`.
        if is_due && !is_space(node) && kind != Some(Break::Relation) {
            is_due = false;
            if piece.len() >= SHORTEST_PIECE && nodes.len() - index >= SHORTEST_PIECE {
                // An empty operand keeps the space that follows the operator.
                piece.push(ParseNode::OrdGroup { mode: Mode::Math, body: Vec::new(), semisimple: None, loc: None });
                pieces.push(std::mem::take(&mut piece));
            }
        }
        piece.push(node.clone());
        depth += opened(node);
        let is_sign = kind == Some(Break::Operator) && !follows_operand;
        is_due |= kind.is_some_and(|kind| kind <= worst) && depth <= 0 && !is_sign;
        follows_operand = if is_space(node) { follows_operand } else { kind.is_none() };
    }
    pieces.push(piece);
    pieces
}
