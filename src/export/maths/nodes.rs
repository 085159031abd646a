//! Each kind of node as LaTeX.

use ratex_parser::ParseNode;
use ratex_parser::parse_node::{AtomFamily, Measurement, StyleStr};

use super::symbols::{delimiter, in_maths, in_text};
use crate::export::{characters, text};

// The commands that pass under their own names.
const ACCENTS: &str = "acute grave ddot tilde bar breve check hat vec dot mathring dddot ddddot widehat widetilde \
    overrightarrow overleftarrow overleftrightarrow underleftarrow underrightarrow underleftrightarrow";
const FONTS: &str = "mathrm mathit mathbf mathnormal mathbb mathcal mathfrak mathscr mathsf mathtt boldsymbol";
const TEXT_FONTS: &str = "textsf texttt textnormal textbf textit textmd textup textsl textsc emph";
const FUNCTIONS: &str = "arcsin arccos arctan arg cos cosh cot coth csc deg dim exp hom ker lg ln log sec sin sinh tan \
    tanh det gcd inf lim max min Pr sup";
const CLASSES: &str = "mathbin mathrel mathopen mathclose mathpunct mathinner";
const COLOURS: &str = "red green blue cyan magenta yellow black gray white darkgray lightgray brown lime olive orange \
    pink purple teal violet";

/// The known word that `name` is, without its backslash.
fn among(known: &'static str, name: &str) -> Option<&'static str> {
    known.split_whitespace().find(|word| *word == name.trim_start_matches('\\'))
}

#[derive(Default)]
pub(super) struct Tex {
    pub out: String,
    /// What was met that LaTeX's basic packages cannot set.
    pub unsupported: Vec<String>,
}

impl Tex {
    /// Keeps a letter from running on into the command before it.
    pub fn put(&mut self, tex: &str) {
        let stem = self.out.trim_end_matches(|c: char| c.is_ascii_alphabetic());
        if stem.len() < self.out.len() && stem.ends_with('\\') && tex.starts_with(char::is_alphanumeric) {
            self.out.push(' ');
        }
        self.out += tex;
    }

    pub fn list(&mut self, nodes: &[ParseNode]) {
        for (index, node) in nodes.iter().enumerate() {
            let is_spaced = index > 0
                && index + 1 < nodes.len()
                && matches!(node, ParseNode::Atom { family: AtomFamily::Bin | AtomFamily::Rel, .. });
            self.out += if is_spaced && !self.out.ends_with(' ') { " " } else { "" };
            self.node(node);
            self.out += if is_spaced { " " } else { "" };
        }
    }

    /// A command and its one argument.
    fn apply(&mut self, command: &str, nodes: &[ParseNode]) {
        self.put(command);
        self.put("{");
        self.list(ungrouped(nodes));
        self.put("}");
    }

    fn apply_to(&mut self, command: &str, node: &ParseNode) {
        self.apply(command, std::slice::from_ref(node));
    }

    /// The same for a command that takes text.
    pub fn apply_to_text(&mut self, command: &str, nodes: &[ParseNode]) {
        self.put(command);
        self.put("{");
        self.text(nodes);
        self.put("}");
    }

    fn give_up(&mut self, what: &str) {
        self.unsupported.push(what.into());
        self.put("\\textrm{[not shown]}");
    }

    fn node(&mut self, node: &ParseNode) {
        use ParseNode as Node;
        match node {
            Node::Atom { text, .. }
            | Node::MathOrd { text, .. }
            | Node::TextOrd { text, .. }
            | Node::OpToken { text, .. }
            | Node::AccentToken { text, .. }
            | Node::SpacingNode { text, .. } => self.put(&in_maths(text)),
            Node::OrdGroup { body, .. } | Node::Href { body, .. } | Node::Html { body, .. } => self.apply("", body),
            Node::Sizing { body, .. } => self.list(body),
            Node::HtmlMathMl { mathml, .. } => match ungrouped(mathml) {
                [Node::MClass { body, .. }] if matches!(ungrouped(body), [only] if only.symbol_text() == Some("≠")) =>
                {
                    self.put(" \\ne ");
                }
                nodes => self.list(nodes),
            },
            Node::SupSub { base, sup, sub, .. } => self.scripts(base.as_deref(), sub.as_deref(), sup.as_deref()),
            Node::GenFrac { .. } => self.fraction(node, ""),
            Node::Sqrt { body, index, .. } => {
                self.put("\\sqrt");
                if let Some(index) = index {
                    self.apply_to("[", index);
                    self.put("]");
                }
                self.apply_to("", body);
            }
            Node::Accent { label, base, .. } | Node::AccentUnder { label, base, .. } => self.accent(label, base),
            Node::Op { .. } | Node::OperatorName { .. } => self.operator(node),
            Node::Font { font, body, .. } => {
                self.apply_to(&format!("\\{}", among(FONTS, font).unwrap_or("mathsf")), body)
            }
            Node::Text { font, body, .. } => {
                let font = font.as_ref().and_then(|font| among(TEXT_FONTS, font));
                self.apply_to_text(&format!("\\{}", font.unwrap_or("textrm")), body);
            }
            Node::HBox { body, .. } => self.apply_to_text("\\mbox", body),
            Node::Verb { body: typed, .. } | Node::Url { url: typed, .. } => self.put(&text::code(typed)),
            Node::Color { color, body, .. } => self.apply(&colour(color), body),
            Node::Styling { style, body, .. } => match (style, &body[..]) {
                (StyleStr::Display, [fraction @ Node::GenFrac { .. }]) => self.fraction(fraction, "d"),
                (StyleStr::Text, [fraction @ Node::GenFrac { .. }]) => self.fraction(fraction, "t"),
                _ => {
                    self.put(&format!("{{{}", style_command(*style)));
                    self.list(body);
                    self.put("}");
                }
            },
            Node::DelimSizing { size, mclass, delim, .. } => {
                let size = ["big", "Big", "bigg", "Bigg"][usize::from(*size).clamp(1, 4) - 1];
                let sides = [("mopen", "l"), ("mclose", "r"), ("mrel", "m")];
                let side = sides.iter().find(|(class, _)| class == mclass).map_or("", |(_, side)| side);
                self.put(&format!("\\{size}{side}{}", delimiter(delim)));
            }
            Node::LeftRight { body, left, right, .. } => self.bracketed(&delimiter(left), body, &delimiter(right)),
            Node::Middle { delim, .. } => self.put(&format!("\\big{}", delimiter(delim))),
            Node::Overline { body, .. } => self.apply_to("\\overline", body),
            Node::Underline { body, .. } => self.apply_to("\\underline", body),
            Node::HorizBrace { is_over, base, .. } => {
                self.apply_to(if *is_over { "\\overbrace" } else { "\\underbrace" }, base);
            }
            Node::Rule { width, .. } if width.number == 0.0 => {}
            Node::Rule { shift, width, height, .. } => {
                let shift = shift.as_ref().map_or(String::new(), |shift| format!("[{}]", length(shift)));
                self.put(&format!("\\rule{shift}{{{}}}{{{}}}", length(width), length(height)));
            }
            Node::Kern { dimension, .. } => self.put(&space(dimension)),
            Node::Phantom { body, .. } => self.apply("\\phantom", body),
            Node::VPhantom { body, .. } => self.apply_to("\\vphantom", body),
            Node::Smash { body, .. } => self.apply_to("\\smash", body),
            Node::VCenter { body, .. } => self.apply_to("", body),
            Node::Pmb { body, .. } => self.apply("\\boldsymbol", body),
            Node::MClass { mclass, body, .. } => {
                let class = among(CLASSES, &mclass.replacen('m', "math", 1));
                self.apply(&class.map_or(String::new(), |class| format!("\\{class}")), body);
            }
            Node::MathChoice { text, .. } => self.list(text),
            Node::Lap { alignment, body, .. } => {
                let side = ["l", "r"].into_iter().find(|side| alignment.starts_with(side));
                self.apply_to(
                    &format!("\\{}$", side.map_or("makebox[0pt]{".into(), |side| format!("{side}lap{{"))),
                    body,
                );
                self.put("$}");
            }
            Node::RaiseBox { dy, body, .. } => {
                self.apply_to_text(&format!("\\raisebox{{{}}}", length(dy)), std::slice::from_ref(body));
            }
            Node::Enclose { label, body, .. } => self.enclosed(label, body),
            Node::XArrow { label, body, below, .. } => self.arrow(label, body, below.as_deref()),
            Node::Array { is_cd: Some(true), .. } => self.give_up("a commutative diagram"),
            Node::Array { .. } => self.array(node),
            Node::Tag { body, tag, .. } => {
                self.list(body);
                self.tag(tag);
            }
            Node::Cr { .. } => self.put("\\ "),
            Node::Internal { .. } | Node::NoNumber { .. } => {}
            Node::ProofTree { .. } => self.give_up("a proof tree"),
            _ => self.give_up(&format!("`{}`", node.type_name())),
        }
    }

    pub fn tag(&mut self, tag: &[ParseNode]) {
        self.apply_to_text("\\qquad\\textrm", tag);
    }

    /// The content of `\text`.
    fn text(&mut self, nodes: &[ParseNode]) {
        for run in nodes.chunk_by(|left, right| letters(left).is_some() && letters(right).is_some()) {
            match (run.iter().map(letters).collect::<Option<String>>(), &run[0]) {
                (Some(letters), _) => self.put(&text::escape(&letters)),
                (_, ParseNode::OrdGroup { body, .. } | ParseNode::Sizing { body, .. }) => self.text(body),
                (_, ParseNode::HtmlMathMl { mathml, .. }) => self.text(mathml),
                (_, ParseNode::Color { color, body, .. }) => self.apply_to_text(&colour(color), body),
                (_, ParseNode::Underline { body, .. }) => self.apply_to_text("\\underline", std::slice::from_ref(body)),
                (_, ParseNode::Styling { style: StyleStr::Text, body, .. }) => self.apply("\\ensuremath", body),
                (_, ParseNode::Text { .. } | ParseNode::Kern { .. }) => self.node(&run[0]),
                _ => self.apply("\\ensuremath", run),
            }
        }
    }

    fn scripts(&mut self, base: Option<&ParseNode>, lower: Option<&ParseNode>, upper: Option<&ParseNode>) {
        let start = self.out.len();
        base.inspect(|base| self.node(base));
        // Without a base of its own, a script could be a second one on what went before.
        if self.out.len() == start || self.out.ends_with("^\\circ") {
            self.put("{}");
        }
        lower.inspect(|lower| self.apply_to("_", lower));
        let Some(upper) = upper else { return };
        let raised = ungrouped(std::slice::from_ref(upper));
        match !raised.is_empty() && raised.iter().all(|node| node.symbol_text() == Some("\\prime")) {
            true => self.put(&"'".repeat(raised.len())),
            false => self.apply_to("^", upper),
        }
    }

    fn fraction(&mut self, node: &ParseNode, style: &str) {
        let ParseNode::GenFrac { numer, denom, has_bar_line, left_delim, right_delim, .. } = node else { return };
        let [left, right] = [left_delim, right_delim].map(|side| side.as_deref().map_or(String::new(), delimiter));
        let command = match (left.as_str(), right.as_str(), has_bar_line) {
            ("", "", true) => format!("\\{style}frac"),
            ("(", ")", false) => format!("\\{style}binom"),
            _ => format!("\\genfrac{{{left}}}{{{right}}}{{{}}}{{}}", if *has_bar_line { "" } else { "0pt" }),
        };
        self.apply_to(&command, numer);
        self.apply_to("", denom);
    }

    fn accent(&mut self, label: &str, base: &ParseNode) {
        let nearest = match label {
            "\\widecheck" => "check",
            "\\Overrightarrow" | "\\overrightharpoon" => "overrightarrow",
            "\\overleftharpoon" => "overleftarrow",
            "\\overgroup" | "\\overlinesegment" => "overline",
            "\\undergroup" | "\\underlinesegment" | "\\utilde" => "underline",
            "\\textcircled" | "\\c" => {
                let command = if label == "\\c" { "\\textrm{\\c" } else { "\\textrm{\\textcircled" };
                self.apply_to_text(command, std::slice::from_ref(base));
                return self.put("}");
            }
            other => among(ACCENTS, other).or(text_accent(other).map(|accent| accent.2)).unwrap_or("overline"),
        };
        self.apply_to(&format!("\\{nearest}"), base);
    }

    fn operator(&mut self, node: &ParseNode) {
        let (limits, is_explicit) = match node {
            ParseNode::OperatorName { body, limits, always_handle_sup_sub: is_starred, .. } => {
                self.apply(if *is_starred { "\\operatorname*" } else { "\\operatorname" }, body);
                (*limits, *limits && *is_starred)
            }
            ParseNode::Op { name, body, symbol, limits, always_handle_sup_sub, .. } => {
                let name = name.as_deref().unwrap_or_default();
                match (body, among(FUNCTIONS, name)) {
                    (Some(body), _) => self.apply("\\mathop", body),
                    _ if *symbol => self.put(&in_maths(name)),
                    (_, Some(function)) => self.put(&format!("\\{function}")),
                    _ => self.put(&format!("\\operatorname{{{}}}", text::escape(name.trim_start_matches('\\')))),
                }
                (
                    *limits,
                    *always_handle_sup_sub == Some(true)
                        && (*symbol || body.is_some() || among(FUNCTIONS, name).is_some()),
                )
            }
            _ => return,
        };
        if is_explicit {
            self.put(if limits { "\\limits" } else { "\\nolimits" });
        }
    }

    fn bracketed(&mut self, left: &str, body: &[ParseNode], right: &str) {
        if let [array] = body
            && self.named_matrix(left, array, right)
        {
            return;
        }
        self.put(&format!("\\left{left}"));
        for part in body.split_inclusive(|node| matches!(node, ParseNode::Middle { .. })) {
            match part {
                [before @ .., ParseNode::Middle { delim, .. }] => {
                    self.list(before);
                    self.put(&format!("\\middle{}", delimiter(delim)));
                }
                _ => self.list(part),
            }
        }
        self.put(&format!("\\right{right}"));
    }

    fn enclosed(&mut self, label: &str, body: &ParseNode) {
        let body = std::slice::from_ref(body);
        match label {
            "\\fbox" | "\\fcolorbox" | "\\angl" => self.apply_to_text("\\fbox", body),
            "\\colorbox" => self.apply_to_text("\\mbox", body),
            "\\phase" => self.apply("\\angle", body),
            // The other kinds cross out. The packages that slant the line are not among the basic ones.
            _ => {
                self.apply("{\\rlap{\\raisebox{0.8ex}{$\\underline{\\hphantom", body);
                self.apply("}$}}", body);
                self.put("}");
            }
        }
    }

    /// `amsmath` stretches two arrows; any other is set with its labels over and under it.
    fn arrow(&mut self, label: &str, above: &ParseNode, below: Option<&ParseNode>) {
        let name = match label.trim_start_matches("\\x") {
            name @ ("leftarrow" | "rightarrow") => {
                self.put(&format!("\\x{name}"));
                if let Some(below) = below {
                    self.apply_to("[", below);
                    self.put("]");
                }
                return self.apply_to("", above);
            }
            "longequal" => "=".into(),
            "tofrom" => "\\rightleftarrows".into(),
            "rightequilibrium" | "leftequilibrium" => "\\rightleftharpoons".into(),
            name => in_maths(&format!("\\{name}")),
        };
        self.apply_to(&format!("\\mathrel{{\\mathop{{{name}}}\\limits^"), above);
        below.inspect(|below| self.apply_to("_", below));
        self.put("}");
    }
}

/// The nodes inside any braces that enclose them all.
pub(super) fn ungrouped(nodes: &[ParseNode]) -> &[ParseNode] {
    if let [ParseNode::OrdGroup { body, .. }] = nodes { ungrouped(body) } else { nodes }
}

fn text_accent(command: &str) -> Option<&'static (char, &'static str, &'static str)> {
    characters::ACCENTS.iter().find(|(_, name, _)| command.strip_prefix('\\') == Some(name))
}

/// A node of text as plain text, if it is no more than that.
fn letters(node: &ParseNode) -> Option<String> {
    let ParseNode::Accent { label, base, .. } = node else { return node.symbol_text().map(in_text) };
    let (mark, ..) = text_accent(label)?;
    let base: String = ungrouped(std::slice::from_ref(base)).iter().map(letters).collect::<Option<_>>()?;
    Some(format!("{}{mark}", base.replace('ı', "i").replace('ȷ', "j")))
}

pub(super) fn style_command(style: StyleStr) -> &'static str {
    match style {
        StyleStr::Display => "\\displaystyle",
        StyleStr::Text => "\\textstyle",
        StyleStr::Script => "\\scriptstyle",
        StyleStr::Scriptscript => "\\scriptscriptstyle",
    }
}

/// The command that gives a colour; none for one that `xcolor` would not know.
fn colour(name: &str) -> String {
    let code = name.strip_prefix('#').filter(|code| code.bytes().all(|digit| digit.is_ascii_hexdigit()));
    match (code.map(str::to_uppercase), among(COLOURS, name)) {
        (Some(code), _) if code.len() == 6 => format!("\\textcolor[HTML]{{{code}}}"),
        (_, Some(name)) => format!("\\textcolor{{{name}}}"),
        _ => String::new(),
    }
}

pub(super) fn length(Measurement { number, unit }: &Measurement) -> String {
    /// Of any unit: within TeX's largest dimension.
    const LONGEST: f64 = 200.0;
    let (number, unit) = match among("em ex pt mm cm in bp pc dd cc", unit) {
        Some(unit) => (*number, unit),
        None if unit == "mu" => (number / 18.0, "em"),
        None => (*number, "pt"),
    };
    format!("{}{unit}", (number.clamp(-LONGEST, LONGEST) * 1e3).round() / 1e3)
}

fn space(size: &Measurement) -> String {
    let named =
        [("0.167em", ","), ("0.222em", ":"), ("0.278em", ";"), ("-0.167em", "!"), ("1em", "quad"), ("2em", "qquad")];
    let size = length(size);
    named
        .iter()
        .find(|(known, _)| *known == size)
        .map_or(format!("\\hspace{{{size}}}"), |(_, name)| format!("\\{name}"))
}
