//! Matrices, cases and aligned rows.

use ratex_parser::ParseNode;
use ratex_parser::parse_node::{ArrayTag, StyleStr};

use super::nodes::{Tex, length, style_command, ungrouped};

/// `amsmath`'s limit for a matrix.
const MOST_COLUMNS: usize = 10;

/// A cell without the wrapping that the parser gives it, and its style.
pub(super) fn cell_content(cell: &ParseNode) -> (&[ParseNode], StyleStr) {
    let (nodes, style) = match cell {
        ParseNode::Styling { style, body, .. } => (&body[..], *style),
        _ => (std::slice::from_ref(cell), StyleStr::Text),
    };
    match nodes {
        [ParseNode::OrdGroup { body, .. }] => (body, style),
        _ => (nodes, style),
    }
}

/// The parser starts every second cell of `aligned` with an empty group, and so does LaTeX.
pub(super) fn after_ampersand(nodes: &[ParseNode]) -> &[ParseNode] {
    match nodes {
        [ParseNode::OrdGroup { body, .. }, rest @ ..] if body.is_empty() => rest,
        _ => nodes,
    }
}

/// The letters and bars of an `array`'s argument.
fn columns(array: &ParseNode) -> String {
    let ParseNode::Array { body, cols, .. } = array else { return String::new() };
    let letter = |align: &str| ["l", "c", "r"].into_iter().find(|known| *known == align).unwrap_or("|");
    let given: String = cols.iter().flatten().filter_map(|column| column.align.as_deref()).map(letter).collect();
    let count = body.iter().map(Vec::len).fold(1, usize::max);
    let missing = count.saturating_sub(given.replace('|', "").len());
    given + &"c".repeat(missing)
}

impl Tex {
    /// Writes a bracketed array as the environment that it was typed as, if there is one.
    pub(super) fn named_matrix(&mut self, left: &str, array: &ParseNode, right: &str) -> bool {
        let ParseNode::Array { col_separation_type: None, arraystretch, .. } = array else { return false };
        let columns = columns(array);
        let is_matrix = columns.len() <= MOST_COLUMNS && columns.chars().all(|c| c == 'c') && *arraystretch >= 1.0;
        let name = match (left, right) {
            ("\\{", ".") if columns == "ll" => "cases",
            ("(", ")") if is_matrix => "pmatrix",
            ("[", "]") if is_matrix => "bmatrix",
            ("|", "|") if is_matrix => "vmatrix",
            _ => return false,
        };
        self.environment(name, "", array);
        true
    }

    pub(super) fn array(&mut self, array: &ParseNode) {
        let ParseNode::Array { body, col_separation_type, hskip_before_and_after, .. } = array else { return };
        let columns = columns(array);
        let is_small = body.iter().flatten().next().is_some_and(|cell| cell_content(cell).1 == StyleStr::Script);
        match col_separation_type.as_deref() {
            Some("align") => self.environment("aligned", "", array),
            Some("alignat") => self.environment("alignedat", &format!("{{{}}}", columns.len().div_ceil(2)), array),
            Some("gather") if columns.len() == 1 => self.environment("gathered", "", array),
            None if is_small && columns.len() == 1 => self.environment("subarray", &format!("{{{columns}}}"), array),
            _ if is_small => self.environment("smallmatrix", "", array),
            _ if *hskip_before_and_after == Some(true) => self.environment("array", &format!("{{{columns}}}"), array),
            _ => self.environment("array", &format!("{{@{{}}{columns}@{{}}}}"), array),
        }
    }

    fn environment(&mut self, name: &str, argument: &str, array: &ParseNode) {
        let ParseNode::Array { body, row_gaps, hlines_before_row, tags, .. } = array else { return };
        let is_aligned = name.starts_with("align");
        let takes_rules = name == "array" || name.ends_with("matrix") && name != "smallmatrix";
        let rules =
            |row: usize| "\\hline ".repeat(hlines_before_row.get(row).filter(|_| takes_rules).map_or(0, Vec::len));
        self.put(&format!("\\begin{{{name}}}{argument}\n"));
        for (index, row) in body.iter().enumerate() {
            self.put(&rules(index));
            let start = self.out.len();
            for (column, cell) in row.iter().enumerate() {
                let (nodes, style) = cell_content(cell);
                self.put(if column > 0 { " & " } else { "" });
                if style == StyleStr::Display && !is_aligned && name != "gathered" {
                    self.put(style_command(style));
                }
                self.list(if is_aligned && column % 2 == 1 { after_ampersand(nodes) } else { nodes });
            }
            self.out.insert_str(start, guard(&self.out[start..]));
            if let Some(ArrayTag::Explicit(tag)) = tags.as_ref().and_then(|tags| tags.get(index)) {
                self.tag(ungrouped(tag));
            }
            if index + 1 < body.len() || !rules(index + 1).is_empty() {
                let gap = row_gaps
                    .get(index)
                    .and_then(Option::as_ref)
                    .filter(|_| name != "subarray" && name != "smallmatrix");
                self.put(&format!(" \\\\{}\n", gap.map_or(String::new(), |gap| format!("[{}]", length(gap)))));
            }
        }
        self.put(&format!("{}\\end{{{name}}}", rules(body.len())));
    }
}

/// What must stand before a row, lest its first character be taken as an argument of `\\`.
pub fn guard(row: &str) -> &'static str {
    if row.trim_start().starts_with(['[', '*']) { "{}" } else { "" }
}
