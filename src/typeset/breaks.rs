//! Where a long formula may continue on the next line.

use ratex_parser::parse_node::AtomFamily;
use ratex_parser::{Mode, ParseNode};

/// A piece holds at least this many nodes, so that the `0` of `… = 0` never starts a line.
const SHORTEST_PIECE: usize = 2;

/// Splits after the operators and commas outside all brackets, as TeX does in running text.
pub fn at_operators(nodes: &[ParseNode]) -> Vec<Vec<ParseNode>> {
    let mut depth = 0;
    let mut follows_operand = false;
    split(nodes, |node| {
        let family = match node {
            ParseNode::SupSub { base: Some(base), .. } => family(base).filter(|kind| *kind == AtomFamily::Close),
            _ => family(node),
        };
        depth += i32::from(family == Some(AtomFamily::Open)) - i32::from(family == Some(AtomFamily::Close));
        let is_operator = matches!(family, Some(AtomFamily::Bin | AtomFamily::Rel | AtomFamily::Punct));
        let breaks = is_operator && follows_operand && depth <= 0;
        follows_operand = !is_operator;
        breaks
    })
}

/// Splits after each `\quad` or wider space, which parts the equations of one display.
pub fn at_wide_spaces(nodes: &[ParseNode]) -> Vec<Vec<ParseNode>> {
    split(nodes, |node| match node {
        ParseNode::Kern { dimension, .. } => dimension.unit == "em" && dimension.number >= 1.0,
        _ => false,
    })
}

fn family(node: &ParseNode) -> Option<AtomFamily> {
    match node {
        ParseNode::Atom { family, .. } => Some(*family),
        _ => None,
    }
}

fn split(nodes: &[ParseNode], mut breaks_after: impl FnMut(&ParseNode) -> bool) -> Vec<Vec<ParseNode>> {
    if nodes.iter().any(|node| matches!(node, ParseNode::Cr { .. })) {
        return vec![nodes.to_vec()];
    }
    let mut pieces = Vec::new();
    let mut piece = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        piece.push(node.clone());
        let is_relation_next = nodes.get(index + 1).and_then(family) == Some(AtomFamily::Rel);
        let is_long_enough = piece.len() >= SHORTEST_PIECE && nodes.len() - index > SHORTEST_PIECE;
        if breaks_after(node) && is_long_enough && !is_relation_next {
            // An empty operand keeps the space that follows the operator.
            piece.push(ParseNode::OrdGroup { mode: Mode::Math, body: Vec::new(), semisimple: None, loc: None });
            pieces.push(std::mem::take(&mut piece));
        }
    }
    pieces.push(piece);
    pieces
}
