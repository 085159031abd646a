//! Models from text, for the tests of the methods.

use super::{Alone, Blueprint, Choice, Model};
use crate::source::{Snippet, Span};

impl Model {
    /// The model with these lines, which newlines or semicolons separate.
    pub fn from_text(text: &str, varied: &[&str]) -> Self {
        let snippet = |text: &str| Snippet::new(text, Span::default());
        let lines: Vec<Snippet> = text.split(['\n', ';']).map(snippet).collect();
        let (blueprint, errors) = Blueprint::parse(snippet("test"), &lines);
        assert_eq!(errors, []);
        let varied = varied.iter().copied().map(snippet).collect();
        let choice = Choice { model: snippet("test"), varied, ..Choice::default() };
        Model::new(&blueprint, &choice, &Alone::default()).unwrap()
    }
}
