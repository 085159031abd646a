//! What papers use of LaTeX and its usual packages, and the parser lacks.

use std::sync::LazyLock;

use ratex_lexer::token::Token;
use ratex_parser::ParseResult;
use ratex_parser::macro_expander::{FnMacroHandler, MacroDefinition, MacroExpander};
use rustc_hash::FxHashMap;

use super::environments::MOST_COLUMNS;

/// Each line has some names, and what they stand for. An author's own definition overrides these.
const MACROS: &str = r"
\mbox = \text{#1}
\ensuremath = \TextOrMath{$#1$}{#1}
\textsuperscript = \TextOrMath{${}^{\text{#1}}$}{{}^{\text{#1}}}
\textsubscript = \TextOrMath{${}_{\text{#1}}$}{{}_{\text{#1}}}
\framebox = \fbox{#1}
\uline = \underline{#1}
\mathbbm \mathds = \mathbb{#1}
\mathbold \mathbfit \symbf \symbfit = \boldsymbol{#1}
\mathpzc = \mathcal{#1}
\normalfont \rmfamily \upshape = \rm
\bfseries = \bf
\itshape \em \sl \mit = \it
\mathlarger \mathsmaller \shoveleft \shoveright = {#1}
\scalebox = \@firstoftwo{}{#1}\text{#2}
\resizebox = \@firstoftwo{}{#1#2}\text{#3}
\lefteqn = \mathrlap{\displaystyle #1}
\intertext \shortintertext = &\text{#1}\\
\mspace = \mkern#1\relax
\strut = \mathstrut
\eqno = \qquad
\nicefrac \sfrac = {}^{#1}\!/_{\!#2}
\prescript = {}^{#1}_{#2}{#3}
\accentset = \overset{#1}{#2}
\underaccent = \underset{#1}{#2}
\overbar \widebar = \overline{#1}
\vv = \overrightarrow{#1}
\Vec = \vec{#1}
\Hat = \hat{#1}
\Bar = \bar{#1}
\Tilde = \tilde{#1}
\Dot = \dot{#1}
\Ddot = \ddot{#1}
\hdots = \dots
\iiiint = \iint\!\!\iint
\idotsint = \int\!\cdots\!\int
\bigtimes = \mathop{\Large\times}
\nsubset = \not\subset
\slash = /
\qed = \quad\square
\textdegree = \ensuremath{{}^\circ}
\celsius \degreeCelsius = \ensuremath{{}^\circ\mathrm{C}}
\permil \textperthousand = \text{‰}
\textmu \micro = \ensuremath{\mu}
\textpm = \ensuremath{\pm}
\texttimes = \ensuremath{\times}
\percent = \%
\euro = \text{€}
\hfil \noindent \centering \protect \xspace \qedhere \unboldmath \smallskip \medskip \bigskip \/ \- =
\displaybreak \allowdisplaybreaks \linebreak = \@optional\@gobble{}
\vspace = \@ifstar\@gobble\@gobble
\require \@gobble = \@firstoftwo{}{#1}
\setlength \addtolength = \@firstoftwo{}{#1#2}
\DeclareMathOperator = \@ifstar{\@operator{\operatorname*}}{\@operator{\operatorname}}
\@operator = \def#2{#1{#3}}
\DeclarePairedDelimiter = \def#1{\@ifstar{\@paired{#2}{#3}}{\@optional{\@sized{#2}{#3}}{}}}
\@paired = \left#1#3\right#2
\@sized = #3#1#4#3#2
\abs = \@ifstar{\@paired||}{\@paired||}
\norm = \@ifstar{\@paired\|\|}{\@paired\|\|}
\dd = \mathop{}\!\mathrm{d}
\dv \odv = \@optional{\@derivative{\mathrm{d}}}{}
\pdv = \@optional{\@derivative{\partial}}{}
\@derivative = \@ifgroup{\@quotient{#1}{#2}{#3}}{\frac{#1\@power{#2}}{#1#3\@power{#2}}}
\@quotient = \@ifgroup{\@mixed{#1}{#3}{#4}}{\frac{#1\@power{#2}#3}{#1#4\@power{#2}}}
\@mixed = \frac{#1^2#2}{#1#3\,#1#4}
\SI = \@optional\@quantity{}
\qty = \@ifgroup\SI{}
\@quantity = \@firstoftwo{}{#1}\ensuremath{\num{#2}\,\mathrm{#3}}
\si \unit = \ensuremath{\mathrm{#1}}
\per = /
\squared = ^2
\cubed = ^3
\kilo = k
\centi = c
\milli \metre \meter = m
\nano = n
\gram = g
\kilogram = kg
\litre \liter = L
\mole = mol
\kelvin = K
\volt = V
\second = s
\minute = min
\hour = h
\day = d";

/// Those that are not ASCII among the above.
pub const CHARACTERS: [char; 2] = ['‰', '€'];

const OPERATORS: [&str; 14] = [
    "arccot", "arccosh", "arcsinh", "arctanh", "csch", "diag", "erf", "rank", "sech", "sgn", "sign", "tr", "Tr",
    "trace",
];

const GREEK: &str = "alpha beta gamma delta epsilon varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma \
    tau upsilon phi varphi chi psi omega";

/// The commands that must look at what follows them.
const FUNCTIONS: [(&str, FnMacroHandler); 9] = [
    // The parser knows names such as `\R` that LaTeX does not, so authors must be free to define any.
    ("\\newcommand", new_command),
    ("\\renewcommand", new_command),
    ("\\providecommand", new_command),
    ("\\@optional", optional),
    ("\\@ifgroup", if_group),
    ("\\@power", power),
    ("\\boldmath", bold_maths),
    ("\\multicolumn", multicolumn),
    ("\\num", number),
];

/// Defines the commands that `tex` uses.
pub fn supply(expander: &mut MacroExpander, tex: &str) {
    for (name, function) in FUNCTIONS {
        expander.set_macro(name.into(), MacroDefinition::Function(function));
    }
    for (start, _) in tex.match_indices('\\') {
        let rest = &tex[start + 1..];
        let length = rest.bytes().take_while(|byte| byte.is_ascii_alphabetic() || *byte == b'@').count();
        let Some(name) = tex.get(start..start + 1 + length.max(1)) else { continue };
        if expander.get_macro(name).is_none()
            && let Some(body) = meaning(name)
        {
            expander.set_text_macro(name, &body);
            supply(expander, &body);
        }
    }
}

fn meaning(name: &str) -> Option<String> {
    static BODIES: LazyLock<FxHashMap<&str, &str>> = LazyLock::new(|| {
        let lines = MACROS.lines().filter_map(|line| line.split_once(" ="));
        lines.flat_map(|(names, body)| names.split(' ').map(|name| (name, body.trim_start()))).collect()
    });
    // The fonts have one shape of each Greek letter, so `\upmu` is `\mu` and `\Updelta` is `\Delta`.
    let is_greek = |letter: &&str| GREEK.split(' ').any(|known| known == *letter);
    let small = name.strip_prefix("\\up").filter(is_greek).map(|letter| format!("\\{letter}"));
    let capital = name.strip_prefix("\\Up").filter(is_greek);
    let capital = capital.map(|letter| format!("\\{}{}", letter[..1].to_uppercase(), &letter[1..]));
    let operator = OPERATORS.contains(&&name[1..]).then(|| format!("\\operatorname{{{}}}", &name[1..]));
    BODIES.get(name).map(|body| body.to_string()).or(small).or(capital).or(operator)
}

// The expander keeps tokens last first. The functions below work in reading order.

fn argument(expander: &mut MacroExpander, end: Option<&[&str]>) -> ParseResult<Vec<Token>> {
    Ok(expander.consume_arg(end)?.tokens.into_iter().rev().collect())
}

fn bracketed(expander: &mut MacroExpander) -> ParseResult<Option<Vec<Token>>> {
    takes(expander, "[").then(|| argument(expander, Some(&["]"]))).transpose()
}

fn takes(expander: &mut MacroExpander, sign: &str) -> bool {
    expander.consume_spaces();
    let is_next = expander.future().text == sign;
    is_next.then(|| expander.pop_token()).is_some()
}

fn tokens(texts: &str) -> Vec<Token> {
    texts.split(' ').map(|text| Token::new(text, 0, 0)).collect()
}

fn spelt(tokens: &[Token]) -> String {
    tokens.iter().map(|token| token.text.as_str()).collect()
}

fn stacked(parts: &[Vec<Token>]) -> Vec<Token> {
    parts.iter().flatten().rev().cloned().collect()
}

/// `\newcommand*{\name}[count][default]{body}`.
fn new_command(expander: &mut MacroExpander) -> ParseResult<Vec<Token>> {
    takes(expander, "*");
    let mut name = spelt(&argument(expander, None)?).trim().to_string();
    let count = bracketed(expander)?.and_then(|count| spelt(&count).parse().ok()).unwrap_or(0).min(9);
    if let Some(default) = bracketed(expander)? {
        let call = stacked(&[tokens(&format!("\\@optional {name}@ {{")), default, tokens("}")]);
        expander.set_macro(name.clone(), MacroDefinition::Tokens { tokens: call, num_args: 0 });
        name.push('@');
    }
    let body = expander.consume_arg(None)?.tokens;
    expander.set_macro(name, MacroDefinition::Tokens { tokens: body, num_args: count });
    Ok(Vec::new())
}

/// `\@optional{\command}{default}[given]` is `\command{given}`.
fn optional(expander: &mut MacroExpander) -> ParseResult<Vec<Token>> {
    let (command, default) = (argument(expander, None)?, argument(expander, None)?);
    Ok(stacked(&[command, tokens("{"), bracketed(expander)?.unwrap_or(default), tokens("}")]))
}

/// `\@ifgroup{then}{else}` asks whether a brace follows at once.
fn if_group(expander: &mut MacroExpander) -> ParseResult<Vec<Token>> {
    let (then, otherwise) = (argument(expander, None)?, argument(expander, None)?);
    Ok(stacked(&[if expander.future().text == "{" { then } else { otherwise }]))
}

/// An exponent, unless it is empty.
fn power(expander: &mut MacroExpander) -> ParseResult<Vec<Token>> {
    let exponent = argument(expander, None)?;
    Ok(if exponent.is_empty() { exponent } else { stacked(&[tokens("^ {"), exponent, tokens("}")]) })
}

/// As in `\mbox{\boldmath $x$}`. Inside a formula it does nothing, in LaTeX too.
fn bold_maths(expander: &mut MacroExpander) -> ParseResult<Vec<Token>> {
    if !takes(expander, "$") {
        return Ok(Vec::new());
    }
    Ok(stacked(&[tokens("$ \\boldsymbol {"), argument(expander, Some(&["$"]))?, tokens("} $")]))
}

/// The content stands in the first of its columns.
fn multicolumn(expander: &mut MacroExpander) -> ParseResult<Vec<Token>> {
    let count = spelt(&argument(expander, None)?).parse().unwrap_or(1).clamp(1, MOST_COLUMNS);
    argument(expander, None)?;
    Ok(stacked(&[argument(expander, None)?, vec![Token::new("&", 0, 0); count - 1]]))
}

/// `\num{2e-3}` is 2 × 10⁻³.
fn number(expander: &mut MacroExpander) -> ParseResult<Vec<Token>> {
    bracketed(expander)?;
    let mut digits = argument(expander, None)?;
    let Some(mark) = digits.iter().position(|token| token.text.eq_ignore_ascii_case("e")) else {
        return Ok(stacked(&[digits]));
    };
    let exponent = digits.split_off(mark).split_off(1);
    let base = tokens(if digits.is_empty() { "1 0 ^ {" } else { "\\times 1 0 ^ {" });
    Ok(stacked(&[digits, base, exponent, tokens("}")]))
}
