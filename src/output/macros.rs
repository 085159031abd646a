//! The macros that a report has defined so far. Its own formulas get them all. What foldout generates
//! gets only those that add new commands, which the report's `symbols`, notes and headings may use.

use std::collections::{BTreeMap, BTreeSet};

use ratex_types::display_item::DisplayItem;

use super::Formula;
use crate::diagnostic::Diagnostic;
use crate::document::{Computations, Directive, DirectiveBody};
use crate::expr::name::{canonical, continues_name, is_name, to_tex};
use crate::source::Snippet;
use crate::typeset::{AddedMacros, Mode, ParsedTex, SymbolFault, TexError, may_define};

pub struct Macros<'a> {
    computations: &'a Computations,
    symbols: BTreeMap<String, Snippet>,
    /// The TeX that has defined them.
    pub typed: String,
    pub added: AddedMacros,
    pub problems: Vec<Diagnostic>,
    /// A sentence for each symbol that could mislead a reader.
    pub notices: BTreeSet<String>,
}

impl<'a> Macros<'a> {
    pub fn new(computations: &'a Computations) -> Self {
        let (typed, added, problems, notices) = Default::default();
        let mut macros = Self { computations, symbols: computations.symbol_table(), typed, added, problems, notices };
        macros.check_symbols(&macros.symbols.keys().cloned().collect::<Vec<_>>());
        macros
    }

    /// For a formula that shows nothing: keeps its macros for those that follow, and says whether it has any.
    pub fn add(&mut self, formula: &Formula) -> bool {
        let tex = formula.spelt_out();
        let defines = may_define(&tex);
        if !defines || self.typed.contains(&tex) {
            return defines;
        }
        self.typed.extend([&tex, "\n"]);
        let before = std::mem::replace(&mut self.added, AddedMacros::of(&self.typed));
        for character in self.added.characters.difference(&before.characters) {
            let warning =
                Diagnostic::warning(format!("the character `{character}` cannot be defined, and stays as it is"));
            self.problems.push(warning.hint("define a command, whose name starts with a backslash").at(formula.span));
        }
        let changed = self.symbols.iter().filter(|(_, tex)| self.added.used_by(&tex.text) != before.used_by(&tex.text));
        self.check_symbols(&changed.map(|(name, _)| name.clone()).collect::<Vec<_>>());
        true
    }

    pub fn parse_generated(&self, tex: &str) -> Result<ParsedTex, TexError> {
        ParsedTex::new(tex, &self.added.used_by(tex))
    }

    fn check_symbols(&mut self, names: &[String]) {
        let models = if names.is_empty() { Vec::new() } else { self.drawn_names() };
        for name in names {
            let Snippet { text: tex, span, .. } = &self.symbols[name];
            let namesake = |model: &BTreeMap<String, _>| {
                let own = model.get(name)?;
                let (other, _) = model.iter().find(|(other, drawn)| *other != name && *drawn == own)?;
                Some(format!("is also that of `{other}`"))
            };
            let doubt = match self.added.fault_of_symbol(tex) {
                Some(SymbolFault::Unsound) => {
                    let error = Diagnostic::mistake(format!("the TeX for `{name}` is not a symbol")).at(*span);
                    let hint = "it must be whole and visible, define nothing, and leave what stands around it alone";
                    self.problems.push(error.hint(hint));
                    None
                }
                Some(SymbolFault::LikeArithmetic) => Some("reads as arithmetic".into()),
                None => models.iter().find_map(namesake),
            };
            let Some(doubt) = doubt else { continue };
            let warning = Diagnostic::warning(format!("the symbol for `{name}` {doubt}")).at(*span);
            self.problems.push(warning.hint("give it a letter of its own; until then the page tells its readers"));
            let reading = self.parse_generated(tex).map(|parsed| parsed.text()).unwrap_or_default();
            self.notices
                .insert(format!("The symbol “{reading}”, which stands for {name}, {}.", doubt.replace('`', "")));
        }
    }

    /// For each model, how each name in it is drawn.
    fn drawn_names(&self) -> Vec<BTreeMap<String, Vec<DisplayItem>>> {
        let drawn = |name: String| {
            let tex = self.symbols.get(&name).map_or_else(|| to_tex(&name), |tex| tex.text.clone());
            Some((name, self.parse_generated(&tex).ok()?.whole(Mode::Inline).ok()?.items))
        };
        let of_model = |directive: &Directive| {
            let (DirectiveBody::Lines(lines), "model") = (&directive.body, directive.kind.text.as_str()) else {
                return None;
            };
            let code = lines.iter().filter_map(|line| line.text.split('#').next());
            let words = code.flat_map(|code| code.split(|c| !continues_name(c)));
            let names: BTreeSet<String> = words.filter(|word| is_name(word)).map(canonical).collect();
            Some(names.into_iter().filter_map(drawn).collect())
        };
        self.computations.directives.iter().filter_map(of_model).collect()
    }
}
