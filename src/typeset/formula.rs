//! One formula: parsed, laid out and written as inline SVG.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex};

use ratex_layout::{
    FallbackGlyphMetrics, LayoutOptions, layout_with_fallback_metrics, to_display_list, validate_layout,
};
use ratex_parser::{ParseError, ParseNode, Parser};
use ratex_types::display_item::DisplayList;
use ratex_types::math_style::MathStyle;
use rustc_hash::FxHashMap;

use super::breaks::{self, Break};
use super::draw::{TexCanvas, units};
use super::{TexError, commands, environments, escape, fallback, ink, may_define, spoken};
use crate::cache::Key;

/// The most bytes of TeX in one formula, with the definitions before it.
pub const LONGEST_FORMULA: usize = 50_000;
/// The most em in any direction.
const LARGEST_EXTENT: f64 = 5_000.0;
/// A formula is cut at ever worse places until its pieces are this narrow, in em.
const WIDEST_UNBROKEN_INLINE: f64 = 9.0;
const WIDEST_UNBROKEN_DISPLAY: f64 = 18.0;
/// The memo starts afresh at this size, so that a long-running preview does not grow for ever.
const MOST_REMEMBERED: usize = 20_000;
/// In bytes of SVG.
const LARGEST_REMEMBERED: usize = 4_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Inline,
    Display,
}

#[derive(Debug)]
pub struct Formula {
    /// An `<svg>` for each stretch between two places where a line may break. They are sized in
    /// em and stand on the baseline. There is none if the formula only defines macros.
    pub pieces: Vec<String>,
    /// The formula as one line of text.
    pub text: String,
}

/// Typesets `tex`, with the macros that the TeX in `definitions` defines.
pub fn formula(tex: &str, definitions: &str, mode: Mode) -> Result<Arc<Formula>, TexError> {
    static MEMO: LazyLock<Mutex<FxHashMap<Key, Arc<Formula>>>> = LazyLock::new(Mutex::default);
    let key = Key::of(&(definitions, tex, mode == Mode::Display));
    if let Some(known) = MEMO.lock().ok().and_then(|memo| memo.get(&key).cloned()) {
        return Ok(known);
    }
    let formula = Arc::new(ParsedTex::new(tex, definitions)?.typeset(mode)?);
    let is_small = formula.pieces.iter().map(String::len).sum::<usize>() <= LARGEST_REMEMBERED;
    if is_small && let Ok(mut memo) = MEMO.lock() {
        if memo.len() >= MOST_REMEMBERED {
            memo.clear();
        }
        memo.insert(key, formula.clone());
    }
    Ok(formula)
}

pub struct ParsedTex {
    /// With every macro expanded.
    pub nodes: Vec<ParseNode>,
    pub(super) unusual: Arc<HashMap<char, FallbackGlyphMetrics>>,
}

impl ParsedTex {
    pub fn new(tex: &str, definitions: &str) -> Result<Self, TexError> {
        let whole = [definitions, tex].concat();
        if whole.len() > LONGEST_FORMULA {
            return Err(TexError::too_long());
        }
        if whole.contains("\\html@mathml") {
            let hint = "it would give the page and the article different formulas";
            return Err(TexError::new("`\\html@mathml` is internal", hint));
        }
        let parse = |tex: &str| parser(tex).parse();
        let nodes = parse(&[adapted(definitions), adapted(tex)].concat()).map_err(|error| {
            // Places in an error must be those of the text as it was typed.
            let as_typed = parse(&whole).err().filter(|as_typed| as_typed.message == error.message);
            TexError::from_parser(&as_typed.unwrap_or(ParseError::msg(error.message)), tex, definitions.len())
        })?;
        let unusual = whole
            .chars()
            .chain(commands::CHARACTERS)
            .filter(|c| !c.is_ascii())
            .map(|c| (c, fallback::metrics(c)))
            .collect();
        Ok(Self { nodes, unusual: Arc::new(unusual) })
    }

    pub fn text(&self) -> String {
        spoken::line(&self.nodes)
    }

    pub fn whole(&self, mode: Mode) -> Result<DisplayList, TexError> {
        self.lay_out(&self.nodes, mode)
    }

    /// Lays out some of the nodes, in a box that holds all their ink.
    pub fn lay_out(&self, nodes: &[ParseNode], mode: Mode) -> Result<DisplayList, TexError> {
        match self.as_it_falls(nodes, mode)? {
            (_, Some(padded)) => Ok(self.as_it_falls(&padded, mode)?.0),
            (list, None) => Ok(list),
        }
    }

    /// The formula with room for all its ink, for TeX itself to lay out.
    pub fn padded(self, mode: Mode) -> Result<Self, TexError> {
        let (_, padded) = self.as_it_falls(&self.nodes, mode)?;
        Ok(Self { nodes: padded.unwrap_or(self.nodes), ..self })
    }

    /// The layout; and if its ink leaves its box, the nodes with room for that.
    pub(super) fn as_it_falls(
        &self,
        nodes: &[ParseNode],
        mode: Mode,
    ) -> Result<(DisplayList, Option<Vec<ParseNode>>), TexError> {
        let style = if mode == Mode::Display { MathStyle::Display } else { MathStyle::Text };
        let options = LayoutOptions { style, ..LayoutOptions::default() };
        let boxes = layout_with_fallback_metrics(nodes, &options, self.unusual.clone());
        let fits = [boxes.width, boxes.height, boxes.depth].iter().all(|extent| extent.abs() <= LARGEST_EXTENT);
        if !fits || validate_layout(&boxes).is_err() {
            return Err(TexError::too_large());
        }
        let list = to_display_list(&boxes);
        let padded = ink::padded(nodes, &boxes, &list);
        Ok((list, padded))
    }

    pub fn typeset(&self, mode: Mode) -> Result<Formula, TexError> {
        let widest = if mode == Mode::Inline { WIDEST_UNBROKEN_INLINE } else { WIDEST_UNBROKEN_DISPLAY };
        let mut lists = vec![self.whole(mode)?];
        for worst in Break::ALL {
            if lists.iter().all(|list| list.width <= widest) {
                break;
            }
            let parts = breaks::split(&self.nodes, worst);
            if parts.len() > lists.len() {
                lists = parts.iter().map(|nodes| self.lay_out(nodes, mode)).collect::<Result<_, _>>()?;
            }
        }
        let pieces = lists.iter().filter(|list| !list.items.is_empty() || list.width > 0.0).map(svg).collect();
        Ok(Formula { pieces, text: self.text() })
    }
}

impl Formula {
    /// The pieces in one element that carries the text alternative.
    pub fn to_html(&self) -> String {
        if self.pieces.is_empty() {
            return String::new();
        }
        let (text, pieces) = (escape(&self.text), self.pieces.join("<wbr>"));
        format!("<span class=\"math\" role=\"img\" aria-label=\"{text}\">{pieces}</span>")
    }
}

pub(super) fn parser(tex: &str) -> Parser<'_> {
    let mut parser = Parser::new(tex);
    commands::supply(&mut parser.gullet, tex);
    // With a category of its own a character is never expanded, so `\def1{7}` changes nothing.
    if may_define(tex) {
        const OTHER_CHARACTER: u8 = 12;
        ('!'..='}').filter(|c| *c != '%').for_each(|c| parser.gullet.lexer.set_catcode(c, OTHER_CHARACTER));
    }
    parser
}

/// The TeX as the parser should see it.
pub(super) fn adapted(tex: &str) -> String {
    // A thin space is a macro, and a large model has enough of them to reach the limit on expansions.
    let mut tex = if tex.matches("\\,").count() > 100 { tex.replace("\\,", "\\kern{.1667em}") } else { tex.into() };
    // In a label such as `$95%$` a comment makes no sense.
    if !tex.contains('\n') && tex.contains('%') {
        tex = ('0'..='9').fold(tex, |tex, digit| tex.replace(&format!("{digit}%"), &format!("{digit}\\%")));
    }
    // The blackboard fonts have no digits.
    for font in ["\\mathbb{1}", "\\mathbbm{1}", "\\mathds{1}"] {
        tex = tex.replace(font, "\\mathbf{1}");
    }
    environments::with_known_environments(&tex)
}

/// The style sheet sizes and aligns it by its width, height and depth: `--w`, `--h` and `--d`.
fn svg(list: &DisplayList) -> String {
    let mut canvas = TexCanvas::default();
    canvas.list(list, 0.0);
    // Browsers stretch a drawing to whole pixels, which would distort a box as low as an x.
    let [width, height, depth] = [list.width.max(0.001), list.height.max(0.75), list.depth.max(0.25)].map(units);
    let view = format!("0 -{height} {width} {}", height + depth);
    let size = format!("--w:{width};--h:{height};--d:{depth}");
    format!("<svg viewBox=\"{view}\" style=\"{size}\"><g font-size=\"1000\">{}</g></svg>", canvas.finish())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Diagnostic;

    fn refusal(tex: &str) -> String {
        Diagnostic::from(formula(tex, "", Mode::Inline).unwrap_err()).message
    }

    #[test]
    fn the_text_alternative_reads_as_the_formula() {
        let text = |tex| formula(tex, "", Mode::Inline).unwrap().text.clone();
        assert_eq!(text(r"\frac{\beta S}{1+\gamma S^2} \le R_0"), "(βS)/(1 + γS^2) ≤ R_0");
        assert_eq!(text(r"\mu' \ne \sqrt{x}"), "μ′ ≠ √x");
    }

    #[test]
    fn a_long_formula_breaks_after_operators_outside_brackets() {
        let pieces = |tex| formula(tex, "", Mode::Inline).unwrap().pieces.len();
        assert_eq!(pieces("a + b = c"), 1);
        assert_eq!(pieces(r"0 \le s \le 100,\; 0 \le r \le 0.4"), 2);
        assert_eq!(pieces("f(x, y) = -(a + b + c + d) + (p + q + r)^2 - uv = 0"), 4);
    }

    #[test]
    fn an_unknown_command_is_placed_after_definitions() {
        let error = formula(r"\R + \gama", r"\def\R{\mathbb R}", Mode::Inline).unwrap_err();
        assert_eq!(error.range, Some(5..10));
        assert_eq!(Diagnostic::from(error).hints, [r"did you mean `\gamma`?"]);
    }

    #[test]
    fn long_formulas_and_redefined_names_are_accepted() {
        assert!(formula(&r"a\,b + ".repeat(600), "", Mode::Display).is_ok());
        assert_eq!(formula(r"\R", r"\newcommand{\R}{r}", Mode::Inline).unwrap().text, "r");
    }

    #[test]
    fn limits_are_named() {
        assert!(refusal(r"\def\a{\a\a}\a").contains("macro expansion"));
        assert!(refusal(&"{".repeat(10_000)).contains("nesting"));
        assert!(refusal(&"x+".repeat(LONGEST_FORMULA)).contains("bytes"));
        assert!(refusal(r"\rule{1em}{99999999em}").contains("too large"));
    }
}
