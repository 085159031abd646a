//! Functions that other formats have built in and foldout has not. A model that needs one gets its definition.

use super::draft::{Line, Statement};
use super::names::Names;
use crate::source::Span;

const FUNCTIONS: [(&str, &str); 20] = [
    ("heav", "(x) = if(x >= 0, 1, 0)"),
    ("atan2", "(y, x) = if(x == 0, sign(y)*pi/2, atan(y/x) + if(x > 0, 0, if(y >= 0, pi, -pi)))"),
    // C's remainder, with the divisor added where that is negative.
    ("xpp_mod", "(x, y) = if(y > 0 or x >= 0, mod(x, abs(y)), mod(x, y) + if(mod(x, y) < 0, y, 0))"),
    ("quotient", "(x, y) = sign(x/y)*floor(abs(x/y))"),
    ("rem", "(x, y) = sign(x)*mod(abs(x), abs(y))"),
    ("sec", "(x) = 1/cos(x)"),
    ("csc", "(x) = 1/sin(x)"),
    ("cot", "(x) = cos(x)/sin(x)"),
    ("sech", "(x) = 1/cosh(x)"),
    ("csch", "(x) = 1/sinh(x)"),
    ("coth", "(x) = 1/tanh(x)"),
    ("arcsec", "(x) = acos(1/x)"),
    ("arccsc", "(x) = asin(1/x)"),
    ("arccot", "(x) = if(x == 0, pi/2, atan(1/x))"),
    ("arcsinh", "(x) = if(x >= 0, log(sqrt(x^2 + 1) + x), -log(sqrt(x^2 + 1) - x))"),
    ("arccosh", "(x) = log(x + sqrt(x^2 - 1))"),
    ("arctanh", "(x) = log((1 + x)/(1 - x))/2"),
    ("arcsech", "(x) = log((1 + sqrt(1 - x^2))/x)"),
    ("arccsch", "(x) = sign(x)*log((1 + sqrt(1 + x^2))/abs(x))"),
    ("arccoth", "(x) = log((x + 1)/(x - 1))/2"),
];

/// Exact for whole numbers up to 20. Beyond, the first term that Stirling's series leaves out is below 2e-15.
const FACTORIAL: (&str, &str) = (
    "factorial",
    "(n) = if(n > 20, sqrt(2*pi*n)*exp(n*log(n) - n + 1/(12*n) - 1/(360*n^3) + 1/(1260*n^5) - 1/(1680*n^7)), \
     max(n, 1)*max(n - 1, 1)*max(n - 2, 1)*max(n - 3, 1)*max(n - 4, 1)*max(n - 5, 1)*max(n - 6, 1)*max(n - 7, 1)\
     *max(n - 8, 1)*max(n - 9, 1)*max(n - 10, 1)*max(n - 11, 1)*max(n - 12, 1)*max(n - 13, 1)*max(n - 14, 1)\
     *max(n - 15, 1)*max(n - 16, 1)*max(n - 17, 1)*max(n - 18, 1))",
);

/// The functions that have been needed, each defined by a line of the model.
#[derive(Default)]
pub struct Supplied {
    pub lines: Vec<Line>,
}

impl Supplied {
    /// The model's name for the function, if it is one that can be supplied.
    pub fn function(&mut self, wanted: &str, names: &mut Names, span: Span) -> Option<String> {
        let (_, rest) = FUNCTIONS.into_iter().chain([FACTORIAL]).find(|(name, _)| *name == wanted)?;
        let known = self.lines.iter().find_map(|line| match &line.statement {
            Statement::Supplied(name, known) if *known == rest => Some(name.clone()),
            _ => None,
        });
        known.or_else(|| {
            let name = names.coin(wanted);
            self.lines.push(Line::new(Statement::Supplied(name.clone(), rest), span));
            Some(name)
        })
    }
}
