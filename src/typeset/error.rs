//! The TeX parser's errors as diagnostics with hints.

use std::ops::Range;

use ratex_parser::ParseError;

use crate::diagnostic::{Diagnostic, nearest};

/// Commands offered when an unknown one is near.
const COMMON_COMMANDS: &str = "alpha beta gamma delta epsilon varepsilon zeta eta theta kappa lambda mu nu xi pi rho \
    sigma tau phi varphi chi psi omega Gamma Delta Theta Lambda Sigma Phi Omega frac dfrac tfrac sqrt sum prod int \
    partial nabla infty cdot times leq geq neq approx equiv left right begin end text mathrm mathbf mathcal mathbb \
    operatorname boldsymbol overline hat bar dot tilde quad qquad dots rightarrow Rightarrow subset";

#[derive(Clone, Debug)]
pub struct TexError {
    message: String,
    hint: String,
    /// The offending bytes of the formula, where the parser knows them.
    pub range: Option<Range<usize>>,
    pub(super) is_unknown_command: bool,
}

impl TexError {
    pub(super) fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { message: message.into(), hint: hint.into(), range: None, is_unknown_command: false }
    }

    pub fn too_long() -> Self {
        Self::new(format!("this formula passes the limit of {} bytes", super::LONGEST_FORMULA), "split it into several")
    }

    pub(super) fn too_large() -> Self {
        Self::new("this formula is too large to typeset", "split it into several, and check the lengths in it")
    }

    /// `skipped` bytes of definitions were parsed before `tex`. The parser's errors have no kinds,
    /// so here alone a message's text is read.
    pub(super) fn from_parser(error: &ParseError, tex: &str, skipped: usize) -> Self {
        let said = error.message.as_str();
        let place =
            error.loc.as_ref().and_then(|at| Some(at.start.checked_sub(skipped)?..at.end.checked_sub(skipped)?));
        let place = place.filter(|range| tex.get(range.clone()).is_some_and(|text| !text.is_empty()));
        if let Some(command) = said.strip_prefix("Undefined control sequence: ") {
            // A command that came out of a macro has a place in that macro's body.
            let range = place.filter(|range| tex[range.clone()].starts_with(command));
            return Self {
                range,
                is_unknown_command: true,
                ..Self::new(format!("unknown TeX command `{command}`"), remedy_for(command))
            };
        }
        if said.contains("Too many expansions") || said.contains("Macro expansion resource") {
            let message = "this formula passes the limit on macro expansion (1000 expansions, 100000 tokens)";
            return Self::new(message, "look for a macro that uses itself, or split the formula");
        }
        if said.contains("Recursion limit") {
            return Self::new("this formula passes the limit on nesting (32 levels)", "name some of its inner parts");
        }
        if said.contains("resource limit") {
            return Self::too_large();
        }
        let mut letters = said.chars();
        let said: String = letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect();
        let said = said.replace("'EOF'", "the end of the formula").replace('\'', "`");
        let hint = match said.contains("`&`") {
            true => "`&` belongs inside `\\begin{aligned} … \\end{aligned}`; write `\\&` for the sign itself",
            false => "check its braces and arguments; write `\\$` for a dollar sign that opens no formula",
        };
        Self { range: place, ..Self::new(format!("invalid TeX: {said}"), hint) }
    }

    /// For an error in TeX other than the formula that it will be reported on.
    pub fn unplaced(self) -> Self {
        Self { range: None, ..self }
    }

    /// For TeX that does not stand as such in a file: the diagnostic quotes it.
    pub fn quoting(self, tex: &str) -> Diagnostic {
        let start: String = tex.chars().take(120).collect();
        let rest = if start.len() < tex.len() { "…" } else { "" };
        Diagnostic::from(self).hint(format!("the formula is `{start}{rest}`"))
    }
}

impl From<TexError> for Diagnostic {
    fn from(error: TexError) -> Self {
        Diagnostic::mistake(error.message).hint(error.hint)
    }
}

fn remedy_for(command: &str) -> String {
    let name = command.trim_start_matches('\\');
    if name == "label" {
        return "only a displayed formula has a number: put it between `$$`".into();
    }
    let has_capital = |name: &str| name.starts_with(char::is_uppercase);
    let alike: Vec<&str> =
        COMMON_COMMANDS.split_whitespace().filter(|known| has_capital(known) == has_capital(name)).collect();
    match nearest(name, &alike) {
        Some(known) => format!("did you mean `\\{known}`?"),
        None => format!("define it earlier in the report: `$$\\newcommand{{{command}}}{{…}}$$`"),
    }
}
