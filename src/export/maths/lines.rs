//! Keeps a formula within a width: it is broken where it can be, and reduced where it cannot.

use std::collections::BTreeMap;
use std::ops::Range;

use ratex_parser::parse_node::{ArrayTag, AtomFamily};
use ratex_parser::{Mode as NodeMode, ParseNode};
use ratex_types::display_item::DisplayItem;

use super::arrays::{after_ampersand, cell_content, guard};
use super::nodes::{Tex, length, ungrouped};
use crate::export::widths::{LINE_HEIGHT, Measure, SLACK};
use crate::typeset::breaks::{Break, opened};
use crate::typeset::{Mode, ParsedTex};

// Lengths are in em.
/// The most height of what cannot be broken between pages.
const TALLEST: f64 = 50.0;
/// A taller display may be broken between pages.
const TALLEST_UNBROKEN: f64 = 16.0;
/// An inline formula that is wider may also break after a comma.
const WIDEST_UNBROKEN: f64 = 9.0;
/// The `\qquad` that starts a continued line, with the space around its operator.
const INDENT: f64 = 2.5;
/// Rather than reduce a bracket or a fraction further, it is opened up and broken.
const LEAST_SCALE: f64 = 0.8;
/// A line is not ended before this share of it is filled.
const LEAST_FILL: f64 = 0.35;
/// LaTeX has wider fonts for scripts, where the page only reduces its own. A character is wider
/// by this, times the share by which it is reduced.
const SCRIPT_WIDENING: f64 = 0.18;
const SMALLEST_CHARACTER: f64 = 0.25;

/// What a display leaves free for its number.
const NUMBER_WIDTH: f64 = 3.0;

pub enum Display {
    /// For an `equation`.
    Whole(String),
    /// For an `align`: each row, and the space below it.
    Rows(Vec<(String, String)>),
}

/// A row of a display: what stands before the `&` and after it.
#[derive(Default)]
struct Row {
    head: Vec<ParseNode>,
    body: Vec<ParseNode>,
    gap: String,
    /// Its number, if that goes in the margin.
    tag: Option<Vec<ParseNode>>,
}

pub struct Fitter<'a> {
    parsed: &'a ParsedTex,
    mode: Mode,
    /// Whether a formula may be reduced, which needs `graphicx`.
    may_reduce: bool,
    tex: Tex,
}

impl<'a> Fitter<'a> {
    pub fn new(parsed: &'a ParsedTex, mode: Mode, may_reduce: bool) -> Self {
        Self { parsed, mode, may_reduce, tex: Tex::default() }
    }

    /// What was left out, as LaTeX's basic packages cannot set it.
    pub fn unsupported(self) -> Vec<String> {
        self.tex.unsupported
    }

    /// The width and the height.
    fn extent(&self, nodes: &[ParseNode]) -> [f64; 2] {
        let Ok(list) = self.parsed.lay_out(nodes, self.mode) else { return [0.0; 2] };
        // Small characters that stand above one another widen the formula only once.
        let mut widening: BTreeMap<i64, f64> = BTreeMap::new();
        for item in &list.items {
            if let DisplayItem::GlyphPath { x, scale, .. } = item {
                let column = widening.entry((x / SMALLEST_CHARACTER) as i64).or_default();
                *column = column.max((1.0 - scale) * SCRIPT_WIDENING);
            }
        }
        [list.width + widening.values().sum::<f64>(), list.height + list.depth].map(|extent| extent.max(0.0))
    }

    fn written(&mut self, nodes: &[ParseNode]) -> String {
        self.tex.list(nodes);
        std::mem::take(&mut self.tex.out)
    }

    fn style(&self) -> &'static str {
        if self.mode == Mode::Display { "\\displaystyle " } else { "" }
    }

    fn reduced(&mut self, nodes: &[ParseNode], room: f64) -> String {
        let ([width, height], tex) = (self.extent(nodes), self.written(nodes));
        match (room / width).min(TALLEST / height) {
            scale if scale < 1.0 && self.may_reduce => format!("\\scalebox{{{scale:.3}}}{{${}{tex}$}}", self.style()),
            _ => tex,
        }
    }

    /// The formula with its dollars, for a paragraph that is `room` wide.
    pub fn inline(&mut self, room: f64, measure: &mut Measure) -> String {
        let room = room / SLACK;
        let [width, height] = self.extent(&self.parsed.nodes);
        measure.add_height(height);
        let nodes = self.opened_up(&self.parsed.nodes, room);
        if width <= WIDEST_UNBROKEN.min(room) {
            measure.add(width, false);
            let tex = self.reduced(&nodes, room);
            return format!("${}{}$", self.style(), if tex.is_empty() { "{}" } else { &tex });
        }
        let (mut tex, mut joint) = (String::new(), "");
        for stretch in nodes.split_inclusive(|node| Break::after(node).is_some()) {
            for piece in self.lines(stretch, room, room).into_iter().map(|line| &stretch[line]) {
                let (written, last) = (self.reduced(piece, room), piece.last());
                tex.extend([joint, &written]);
                measure.add_formula(self.extent(piece)[0] + last.map_or(0.0, spacing), true);
                // After an operator or a relation TeX breaks by itself.
                let is_breakable = last.and_then(Break::after) >= Some(Break::Relation) && !written.ends_with("$}");
                joint = if is_breakable { " " } else { "\\allowbreak " };
            }
        }
        format!("${}{tex}$", self.style())
    }

    /// Tags go in the margin, unless the display `is_numbered` there already.
    pub fn display(&mut self, room: f64, is_numbered: bool) -> Display {
        let mut nodes = unwrapped(&self.parsed.nodes);
        let mut own_tag = None;
        if let (Some((ParseNode::Tag { tag, .. }, rest)), false) = (nodes.split_last(), is_numbered) {
            (own_tag, nodes) = (Some(self.margin_tag(tag)), unwrapped(rest));
        }
        let [width, height] = self.extent(nodes);
        let has_lines = nodes.iter().any(|node| matches!(node, ParseNode::Cr { .. }));
        let mut rows = rows(nodes);
        for row in rows.iter_mut().filter(|_| is_numbered || own_tag.is_some()) {
            let tag = |tag| ParseNode::Tag { mode: NodeMode::Math, body: Vec::new(), tag, loc: None };
            row.body.extend(row.tag.take().map(tag));
        }
        let has_tags = rows.iter().any(|row| row.tag.is_some());
        let room = (room - if is_numbered || has_tags || own_tag.is_some() { NUMBER_WIDTH } else { 0.0 }) / SLACK;
        let own_tag = own_tag.unwrap_or_default();
        let is_low = height <= TALLEST_UNBROKEN || rows.len() == 1 && height <= TALLEST;
        if width <= room && !has_lines && !has_tags && is_low {
            return Display::Whole(self.written(nodes) + &own_tag);
        }
        // A left side that would leave its right side too little room goes over to it.
        for row in rows.iter_mut().filter(|row| self.extent(&row.head)[0] > room / 2.0) {
            row.body.splice(0..0, std::mem::take(&mut row.head));
        }
        let room = room - rows.iter().map(|row| self.extent(&row.head)[0]).fold(0.0, f64::max);
        let (mut written, mut height) = (Vec::new(), 0.0);
        for Row { head, body, gap, tag } in rows {
            let body = self.opened_up(&body, room - INDENT);
            let lines = self.lines(&body, room, room - INDENT);
            let count = lines.len();
            for (index, line) in lines.into_iter().enumerate() {
                let (start, room) = match index {
                    0 => (self.written(&head) + " & ", room),
                    _ => ("&\\qquad ".into(), room - INDENT),
                };
                height += self.extent(&body[line.clone()])[1].max(LINE_HEIGHT);
                let mut text = start + &self.reduced(&body[line], room);
                text.extend(tag.as_ref().filter(|_| index + 1 == count).map(|tag| self.margin_tag(tag)));
                written.push((
                    format!("{}{text}", guard(&text)),
                    if index + 1 == count { gap.clone() } else { String::new() },
                ));
            }
        }
        if has_tags || height > TALLEST_UNBROKEN && written.len() > 1 {
            written.last_mut().into_iter().for_each(|(row, _)| *row += &own_tag);
            return Display::Rows(written);
        }
        let last = written.pop().map(|(row, _)| row).unwrap_or_default();
        let earlier: String = written.iter().map(|(row, gap)| format!("{row} \\\\{gap}\n")).collect();
        Display::Whole(format!("\\begin{{aligned}}\n{earlier}{last}\n\\end{{aligned}}{own_tag}"))
    }

    fn margin_tag(&mut self, tag: &[ParseNode]) -> String {
        self.tex.apply_to_text(" \\tag*", ungrouped(tag));
        std::mem::take(&mut self.tex.out)
    }

    /// The nodes with each group, bracket and fraction that is far too wide replaced by its parts.
    fn opened_up(&self, nodes: &[ParseNode], room: f64) -> Vec<ParseNode> {
        let mut parts = Vec::new();
        for node in nodes {
            let width = if room.is_finite() && !node.is_symbol_node() {
                self.extent(std::slice::from_ref(node))[0]
            } else {
                0.0
            };
            let is_far_too_wide = width * if self.may_reduce { LEAST_SCALE } else { 1.0 } > room;
            let is_array = |body: &[ParseNode]| body.iter().any(|node| matches!(node, ParseNode::Array { .. }));
            let inside = match node {
                ParseNode::OrdGroup { body, .. } | ParseNode::Styling { body, .. } if width > room => body.clone(),
                ParseNode::LeftRight { left, body, right, .. } if width > room && !is_array(body) => {
                    bracketed(left, body, right)
                }
                ParseNode::GenFrac { numer, denom, has_bar_line: true, left_delim: None, .. } if is_far_too_wide => {
                    let [above, below] =
                        [numer, denom].map(|side| bracketed("(", ungrouped(std::slice::from_ref(side)), ")"));
                    let quotient = [above, vec![sized("/", "mord")], below].concat();
                    if nodes.len() > 1 { bracketed("[", &quotient, "]") } else { quotient }
                }
                ParseNode::Text { mode, body, font, .. } if width > room && body.iter().any(is_space) => {
                    let word = |word: &[ParseNode]| ParseNode::Text {
                        mode: *mode,
                        body: word.to_vec(),
                        font: font.clone(),
                        loc: None,
                    };
                    parts.extend(body.split_inclusive(is_space).map(word));
                    continue;
                }
                _ => {
                    parts.push(node.clone());
                    continue;
                }
            };
            parts.extend(self.opened_up(&inside, room));
        }
        parts
    }

    /// Fills each line, and ends it at the best place that is not too early: outside brackets if it can.
    fn lines(&self, nodes: &[ParseNode], first_room: f64, room: f64) -> Vec<Range<usize>> {
        if first_room.is_infinite() || self.extent(nodes)[0] <= first_room {
            return std::iter::once(0..nodes.len()).collect();
        }
        let widths: Vec<f64> =
            nodes.iter().map(|node| self.extent(std::slice::from_ref(node))[0] + spacing(node)).collect();
        let (mut lines, mut start) = (Vec::new(), 0);
        while start < nodes.len() {
            let room = if start == 0 { first_room } else { room };
            let (mut used, mut depth, mut end, mut best) = (0.0, 0, start, None);
            while end < nodes.len() {
                // An operator stays with what follows it, even if that must then be reduced.
                let kind = break_before(nodes, end).filter(|_| end > start);
                if let Some(kind) = kind {
                    let rank = (used < LEAST_FILL * room, depth, kind);
                    best = best.filter(|(known, _)| *known < rank).or(Some((rank, end)));
                }
                if used + widths[end] > room && end > start + usize::from(Break::after(&nodes[start]).is_some()) {
                    break;
                }
                (used, depth, end) = (used + widths[end], depth + nesting(&nodes[end]), end + 1);
            }
            let end = best.filter(|_| end < nodes.len()).map_or(end, |(_, best)| best);
            lines.push(start..end);
            start = end;
        }
        lines
    }
}

/// A line of a display starts with an operator or a relation, but ends with a comma or a space.
fn break_before(nodes: &[ParseNode], index: usize) -> Option<Break> {
    let previous = nodes.get(index.checked_sub(1)?)?;
    match (Break::after(previous), Break::after(&nodes[index])) {
        (Some(kind @ (Break::WideSpace | Break::Comma)), next) if next != Some(Break::WideSpace) => Some(kind),
        (None, Some(kind @ (Break::Relation | Break::Operator))) if nesting(previous) <= 0 => Some(kind),
        _ if matches!(&nodes[index], ParseNode::DelimSizing { delim, .. } if delim == "/") => Some(Break::Operator),
        _ => None,
    }
}

fn nesting(node: &ParseNode) -> i32 {
    match node {
        ParseNode::DelimSizing { mclass, .. } => i32::from(mclass == "mopen") - i32::from(mclass == "mclose"),
        _ => opened(node),
    }
}

/// The space that TeX puts around a node in a line.
fn spacing(node: &ParseNode) -> f64 {
    let mu = match node {
        ParseNode::Atom { family: AtomFamily::Rel, .. } => 10.0,
        ParseNode::Atom { family: AtomFamily::Bin, .. } => 8.0,
        ParseNode::Atom { family: AtomFamily::Punct, .. } | ParseNode::Op { .. } | ParseNode::LeftRight { .. } => 3.0,
        _ => 0.0,
    };
    mu / 18.0
}

fn is_space(node: &ParseNode) -> bool {
    matches!(node, ParseNode::SpacingNode { .. })
}

fn sized(delimiter: &str, class: &str) -> ParseNode {
    ParseNode::DelimSizing { mode: NodeMode::Math, size: 1, mclass: class.into(), delim: delimiter.into(), loc: None }
}

fn bracketed(left: &str, body: &[ParseNode], right: &str) -> Vec<ParseNode> {
    [&[sized(left, "mopen")], body, &[sized(right, "mclose")]].concat()
}

/// The content of an `equation` environment, or the nodes as they are.
fn unwrapped(nodes: &[ParseNode]) -> &[ParseNode] {
    let nodes = ungrouped(nodes);
    if let [ParseNode::Array { body, cols: None, tags: None, col_separation_type: None, .. }] = nodes
        && let [row] = &body[..]
        && let [cell] = &row[..]
    {
        return unwrapped(cell_content(cell).0);
    }
    nodes
}

/// The rows of a display. Pairs of columns that stood side by side are stacked.
fn rows(nodes: &[ParseNode]) -> Vec<Row> {
    // Punctuation may follow the environment.
    let (first, tail) = nodes.split_at(nodes.len().min(1));
    let [ParseNode::Array { body, row_gaps, tags, col_separation_type: Some(kind), .. }] = first else {
        return plain_rows(nodes);
    };
    if tail.len() > 2 || !["align", "alignat", "gather"].contains(&kind.as_str()) {
        return plain_rows(nodes);
    }
    let mut rows = Vec::new();
    for (index, cells) in body.iter().enumerate() {
        for pair in cells.chunks(2) {
            let contents: Vec<&[ParseNode]> = pair.iter().map(|cell| cell_content(cell).0).collect();
            rows.push(match contents[..] {
                [head, body] => Row { head: head.to_vec(), body: after_ampersand(body).to_vec(), ..Row::default() },
                _ => Row { body: contents.concat(), ..Row::default() },
            });
        }
        let Some(last) = rows.last_mut() else { continue };
        last.gap =
            row_gaps.get(index).and_then(Option::as_ref).map_or(String::new(), |gap| format!("[{}]", length(gap)));
        if let Some(ArrayTag::Explicit(tag)) = tags.as_ref().and_then(|tags| tags.get(index)) {
            last.tag = Some(tag.clone());
        }
    }
    rows.last_mut().into_iter().for_each(|last| last.body.extend_from_slice(tail));
    rows
}

fn plain_rows(nodes: &[ParseNode]) -> Vec<Row> {
    let lines = nodes.split(|node| matches!(node, ParseNode::Cr { .. }));
    lines.map(|line| Row { body: line.to_vec(), ..Row::default() }).collect()
}
