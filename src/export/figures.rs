//! Each figure as a PDF and a PNG file.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::characters;
use crate::cache::{Cache, Key};
use crate::diagnostic::{Diagnostic, Result};
use crate::exhibit::Figure;
use crate::figure;
use crate::source::Span;

pub struct NamedFigure<'a> {
    /// Of its files, without the ending.
    pub name: String,
    pub figure: &'a Figure,
    pub place: Span,
}

#[derive(Serialize, Deserialize)]
struct Printed {
    pdf: Vec<u8>,
    png: Vec<u8>,
    lacking: Vec<char>,
}

impl Printed {
    fn of(NamedFigure { name, figure, .. }: &NamedFigure, cache: &Cache) -> Result<Self> {
        let key = cache.is_enabled().then(|| Key::of(&("printed figure", figure, name)));
        if let Some(printed) = key.and_then(|key| cache.load(key)) {
            return Ok(printed);
        }
        let drawing = figure::draw(figure)?;
        let printed = Self { pdf: drawing.pdf(name), png: drawing.png(), lacking: drawing.missing_characters() };
        key.inspect(|key| cache.store(*key, &printed));
        Ok(printed)
    }
}

pub fn draw(figures: &[NamedFigure], cache: &Cache, diagnostics: &mut Vec<Diagnostic>) -> Vec<(String, Vec<u8>)> {
    let printed: Vec<_> = figures.par_iter().map(|figure| Printed::of(figure, cache)).collect();
    let mut files = Vec::new();
    for (NamedFigure { name, place, .. }, printed) in figures.iter().zip(printed) {
        match printed {
            Ok(Printed { pdf, png, lacking }) => {
                files.extend([(format!("{name}.pdf"), pdf), (format!("{name}.png"), png)]);
                if !lacking.is_empty() {
                    let message = format!("the fonts of figures lack {}", characters::listed(&lacking));
                    let hint = "the PDF and the PNG show a box for each";
                    diagnostics.push(Diagnostic::warning(message).at(*place).hint(hint));
                }
            }
            Err(error) => diagnostics.push(error.at(*place)),
        }
    }
    files
}
