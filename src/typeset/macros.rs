//! Which of an author's macros and symbols may stand in the TeX that foldout generates.

use std::collections::{BTreeMap, BTreeSet};

use ratex_parser::Parser;
use ratex_parser::macro_expander::MacroDefinition;
use ratex_types::display_item::DisplayItem;

use super::formula::{adapted, parser};
use super::inserts::{Showing, mark};
use super::{Mode, ParsedTex, ink};

/// Parts of the names of the commands that define others.
const DEFINING: [&str; 5] = ["def", "command", "\\let", "\\futurelet", "\\Declare"];
/// The same for those that act by where they stand.
const UNSTEADY: [&str; 4] = ["\\@", "\\expandafter", "\\mathchoice", "\\TextOrMath"];

pub fn may_define(tex: &str) -> bool {
    DEFINING.iter().any(|part| tex.contains(part))
}

/// The macros that add to TeX's own, each as a `\def` by its name. None changes what foldout writes.
#[derive(Default)]
pub struct AddedMacros {
    by_name: BTreeMap<String, String>,
    /// The characters that the definitions tried to give a meaning.
    pub characters: BTreeSet<char>,
}

/// What is wrong with the TeX that stands for a name.
pub enum SymbolFault {
    /// It cannot be read, or reaches beyond itself.
    Unsound,
    LikeArithmetic,
}

impl AddedMacros {
    pub fn of(definitions: &str) -> Self {
        let tex = adapted(definitions);
        let (bare, mut defining) = (Parser::new("").gullet, parser(&tex));
        // Unlike a whole parse, this leaves the macros defined.
        let _ = defining.parse_expression(false, None);
        let definition = |name: &str| match defining.gullet.get_macro(name)? {
            MacroDefinition::Tokens { tokens, num_args } => {
                let arguments: String = (1..=*num_args).map(|number| format!("#{number}")).collect();
                let spelt = |text: &str| text.to_string() + if commands(text).next().is_some() { " " } else { "" };
                let body: String = tokens.iter().rev().map(|token| spelt(&token.text)).collect();
                Some(format!("\\def{name}{arguments}{{{body}}}"))
            }
            MacroDefinition::Text(body) if !body.contains('#') => Some(format!("\\def{name}{{{body}}}")),
            _ => None,
        };
        // Authors take names such as `\R` and `\Re`, which the parser knows and foldout never writes.
        let is_free = |name: &String| name.len() == 2 || name == "\\Re" || !bare.is_defined(name);
        // A macro with an optional argument has a second part.
        let names = commands(&tex).flat_map(|name| [name.to_string(), format!("{name}@")]).filter(is_free);
        let is_defined = |c: &char| {
            let name = c.to_string();
            defining.gullet.get_macro(&name).is_some() && bare.get_macro(&name).is_none()
        };
        Self {
            by_name: names.filter_map(|name| Some((name.clone(), definition(&name)?))).collect(),
            characters: ('!'..='~').filter(is_defined).collect(),
        }
    }

    /// The definitions of those that `tex` uses, also through one another.
    pub fn used_by(&self, tex: &str) -> String {
        self.reached(tex).iter().filter_map(|name| self.by_name.get(*name)).map(String::as_str).collect()
    }

    fn reached<'a>(&'a self, tex: &'a str) -> BTreeSet<&'a str> {
        let (mut reached, mut pending) = (BTreeSet::new(), Vec::from_iter(commands(tex)));
        while let Some(name) = pending.pop() {
            if let (true, Some(definition)) = (reached.insert(name), self.by_name.get(name)) {
                pending.extend(commands(definition).skip(1));
            }
        }
        reached
    }

    /// A symbol with an unknown command has no fault yet: the command is an error wherever it is used.
    pub fn fault_of_symbol(&self, tex: &str) -> Option<SymbolFault> {
        let definitions = self.used_by(tex);
        let parsed = match ParsedTex::new(tex, &definitions) {
            Err(error) if error.is_unknown_command => return None,
            parsed => parsed.ok(),
        };
        let is_unsteady = |name: &&str| {
            !self.by_name.contains_key(*name) && UNSTEADY.iter().chain(&DEFINING).any(|it| name.contains(it))
        };
        let letters = || {
            let parsed = parsed.filter(|_| !self.reached(tex).iter().any(is_unsteady))?;
            let (list, padded) = parsed.as_it_falls(&parsed.nodes, Mode::Inline).ok()?;
            // It is tried between two letters, which must stay as they are.
            let between = ParsedTex::new(&format!("{} \\quad {tex} \\quad {}", mark(0), mark(1)), &definitions).ok()?;
            let neighbours = [ParsedTex::new("x", "").ok()?, ParsedTex::new("x", "").ok()?];
            let is_contained = between.with_inserts(&neighbours, Mode::Inline).ok()?.1
                == [Showing::Clear, Showing::Last]
                && padded.is_none();
            let large = |item: &DisplayItem| match *item {
                DisplayItem::GlyphPath { scale, char_code, .. } if scale > 0.9 => char::from_u32(char_code),
                _ => None,
            };
            let is_seen = list.items.iter().all(|item| ink::shows(ink::colour(item), None))
                && list
                    .items
                    .iter()
                    .any(|item| matches!(item, DisplayItem::GlyphPath { .. }) && ink::Bounds::of(item).is_some());
            (is_contained && is_seen).then(|| list.items.iter().filter_map(large).collect::<String>())
        };
        let Some(letters) = letters() else { return Some(SymbolFault::Unsound) };
        let is_arithmetic = letters.starts_with(|c: char| c.is_ascii_digit() || "-.".contains(c))
            || letters.contains(['+', '−', '±', '=', '<', '>', '×', '⋅', '/'])
            || letters.is_empty();
        is_arithmetic.then_some(SymbolFault::LikeArithmetic)
    }
}

/// Each backslash with the letters that follow it.
fn commands(tex: &str) -> impl Iterator<Item = &str> {
    let command = |(start, _): (usize, _)| {
        let length = tex[start + 1..].bytes().take_while(|byte| byte.is_ascii_alphabetic() || *byte == b'@').count();
        (length > 0).then(|| &tex[start..=start + length])
    };
    tex.match_indices('\\').filter_map(command)
}
