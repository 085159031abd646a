//! A formula as one line of Unicode, for screen readers, search and titles: `(β S)/(1 + S^2)`.

use ratex_parser::ParseNode;
use ratex_parser::parse_node::{ArrayTag, AtomFamily};

pub fn line(nodes: &[ParseNode]) -> String {
    sequence(nodes).split_whitespace().collect::<Vec<_>>().join(" ")
}

fn sequence(nodes: &[ParseNode]) -> String {
    nodes.iter().map(spoken).collect()
}

fn symbol(name: &str) -> String {
    let find = |mode| ratex_font::get_symbol(name, mode)?.codepoint;
    match find(ratex_font::Mode::Math).or_else(|| find(ratex_font::Mode::Text)) {
        Some(c) if name.starts_with('\\') => c.into(),
        _ => name.trim_start_matches('\\').into(),
    }
}

/// In brackets, unless it is one word or number.
fn operand(node: &ParseNode) -> String {
    let text = line(std::slice::from_ref(node));
    let is_simple = text.chars().count() == 1 || text.chars().all(|c| c.is_ascii_alphanumeric() || c == '.');
    let is_bracketed = text.starts_with('(') && text.find(')') == Some(text.len() - 1);
    if is_simple || is_bracketed { text } else { format!("({text})") }
}

/// As an operand, but `1/ab` would be misread.
fn divisor(node: &ParseNode) -> String {
    let text = operand(node);
    let is_product = text.chars().count() > 1 && !text.starts_with('(') && text.contains(char::is_alphabetic);
    if is_product { format!("({text})") } else { text }
}

fn script(sign: &str, node: &Option<Box<ParseNode>>) -> String {
    match node.as_deref().map(operand) {
        Some(primes) if primes.starts_with('′') => primes,
        Some(text) => format!("{sign}{text}"),
        None => String::new(),
    }
}

fn spoken(node: &ParseNode) -> String {
    use ParseNode::*;
    let delimiter = |name: &str| if name == "." { String::new() } else { symbol(name) };
    match node {
        Atom { family: AtomFamily::Bin | AtomFamily::Rel, text, .. } => format!(" {} ", symbol(text)),
        Atom { family: AtomFamily::Punct, text, .. } => format!("{} ", symbol(text)),
        MClass { mclass, body, .. } if mclass == "mrel" || mclass == "mbin" => format!(" {} ", sequence(body)),
        Atom { text, .. } | MathOrd { text, .. } | TextOrd { text, .. } | OpToken { text, .. } => symbol(text),
        SupSub { base, sup, sub, .. } => {
            base.as_deref().map(spoken).unwrap_or_default() + &script("_", sub) + &script("^", sup)
        }
        GenFrac { numer, denom, has_bar_line: true, .. } => format!(" {}/{} ", operand(numer), divisor(denom)),
        GenFrac { numer, denom, .. } => format!("({}; {})", spoken(numer), spoken(denom)),
        Sqrt { body, index, .. } => format!("{}√{}", script("^", index), operand(body)),
        Accent { label, base, .. } | AccentUnder { label, base, .. } => match combining_mark(label) {
            Some(mark) => format!("{}{mark}", operand(base)),
            None => format!(" {}({})", label.trim_start_matches('\\'), spoken(base)),
        },
        Overline { body, .. } => format!("{}\u{305}", operand(body)),
        Op { name: Some(name), .. } => format!(" {}", symbol(name)),
        LeftRight { body, left, right, .. } => delimiter(left) + &sequence(body) + &delimiter(right),
        DelimSizing { delim, .. } | Middle { delim, .. } => delimiter(delim),
        Array { body, tags, .. } => {
            let row = |(index, cells): (usize, &Vec<ParseNode>)| {
                let tag = match tags.as_ref().and_then(|tags| tags.get(index)) {
                    Some(ArrayTag::Explicit(tag)) => Some(sequence(tag)),
                    _ => None,
                };
                cells.iter().map(spoken).chain(tag).collect::<Vec<_>>().join(" ")
            };
            body.iter().enumerate().map(row).collect::<Vec<_>>().join("; ")
        }
        XArrow { body, .. } => format!(" →{} ", operand(body)),
        Tag { body, tag, .. } => format!("{} {}", sequence(body), sequence(tag)),
        Verb { body, .. } => body.clone(),
        OrdGroup { body, .. } | OperatorName { body, .. } | Text { body, .. } | Color { body, .. } => sequence(body),
        Styling { body, .. } | Sizing { body, .. } | MClass { body, .. } | Href { body, .. } => sequence(body),
        HBox { body, .. } | Pmb { body, .. } | MathChoice { text: body, .. } | Op { body: Some(body), .. } => {
            sequence(body)
        }
        Font { body, .. } | Underline { body, .. } | Smash { body, .. } | Enclose { body, .. } => spoken(body),
        Lap { body, .. } | RaiseBox { body, .. } | VCenter { body, .. } | HorizBrace { base: body, .. } => spoken(body),
        HtmlMathMl { mathml, .. } => sequence(mathml),
        Cr { .. } => "; ".into(),
        _ => " ".into(),
    }
}

fn combining_mark(accent: &str) -> Option<char> {
    Some(match accent {
        "\\grave" | "\\`" => '\u{300}',
        "\\acute" | "\\'" => '\u{301}',
        "\\hat" | "\\widehat" | "\\^" => '\u{302}',
        "\\tilde" | "\\widetilde" | "\\~" => '\u{303}',
        "\\bar" | "\\=" => '\u{304}',
        "\\dot" | "\\." => '\u{307}',
        "\\ddot" | "\\\"" => '\u{308}',
        "\\check" | "\\v" => '\u{30c}',
        "\\c" => '\u{327}',
        _ => return None,
    })
}
