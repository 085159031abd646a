//! What a report declares, found without computing anything.

use std::collections::BTreeMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::directive::model::DERIVED;
use crate::directive::options::{self, unknown_option};
use crate::directive::parameters::{self, Catalogue};
use crate::directive::{KINDS, Kind, Options, claims};
use crate::document::{Computations, Directive, DirectiveBody};
use crate::expr::name::{canonical, continues_name, is_name};
use crate::model::{self, Blueprint, Definition, defined_twice};
use crate::source::parameters::Description;
use crate::source::yaml::Node;
use crate::source::{Snippet, Span};

#[derive(Default)]
pub(super) struct Outline {
    names: BTreeMap<String, (Meaning, Span)>,
    /// One for each of the document's directives.
    pub blocks: Vec<OutlineBlock>,
    /// The front matter's parameters, in their order.
    pub parameters: Vec<String>,
    pub symbols: BTreeMap<String, String>,
    pub catalogue: Catalogue,
    pub errors: Vec<Diagnostic>,
}

pub(super) enum Meaning {
    /// A parameter of the front matter or a `let` line.
    Line(Definition),
    /// An index into `blocks`.
    Block(usize),
    /// Its line could not be read. Using it repeats that error, which is reported once.
    Broken(Diagnostic),
}

pub(super) struct OutlineBlock {
    /// For a block without a name, its kind.
    pub name: Snippet,
    pub is_named: bool,
    pub is_model: bool,
    pub content: Result<BlockContent>,
    /// For a model that could not be read, whatever in its text could be one of its names.
    pub words: Vec<String>,
}

pub(super) enum BlockContent {
    Let(Vec<String>),
    Claims(Options),
    Computed { kind: &'static Kind, options: Options, blueprint: Option<Box<Blueprint>> },
}

impl OutlineBlock {
    pub fn blueprint(&self) -> Option<&Blueprint> {
        if let Ok(BlockContent::Computed { blueprint, .. }) = &self.content { blueprint.as_deref() } else { None }
    }
}

impl Outline {
    pub fn of(computations: &Computations) -> Self {
        let mut outline = Self::default();
        for (key, code) in &computations.parameters {
            match options::name(key) {
                Ok(name) => {
                    let meaning = Definition::parse(&name, code).map_or_else(Meaning::Broken, Meaning::Line);
                    outline.parameters.push(name.text.clone());
                    outline.declare(&name, meaning);
                }
                Err(error) => outline.errors.push(error),
            }
        }
        outline.symbols = computations.symbol_table().into_iter().map(|(name, tex)| (name, tex.text)).collect();
        computations.directives.iter().for_each(|directive| outline.add(directive));
        outline.catalogue = outline.catalogue_of(computations);
        outline
    }

    fn catalogue_of(&mut self, computations: &Computations) -> Catalogue {
        let is_defined = |name: &str| match name.split_once('.') {
            Some((owner, name)) => self.models().any(|model| model.name.text == owner && model.defines(name)),
            None => self.meaning(name).is_some() || self.models().any(|model| model.defines(name)),
        };
        let is_whole = self.errors.is_empty();
        if let Some(stray) =
            computations.descriptions.iter().find(|entry| is_whole && !is_defined(&canonical(&entry.name.text)))
        {
            let error = Diagnostic::mistake(format!("`{}` has no value", stray.name.text)).at(stray.name.span);
            self.errors.push(error.hint("give it a `value`; without one, it describes a line of a model or a `let`"));
        }
        let own = self.overridable().into_iter().filter(|(model, _)| model.is_some()).map(|(model, line)| {
            Description { name: Snippet::new(qualified(model, &line.name.text), line.name.span), notes: Vec::new() }
        });
        let is_table = |directive: &Directive| directive.kind.text == parameters::KIND.name && directive.is_shown;
        Catalogue {
            descriptions: computations.descriptions.iter().cloned().chain(own).collect(),
            has_table: computations.directives.iter().any(is_table),
        }
    }

    fn declare(&mut self, name: &Snippet, meaning: Meaning) {
        if let Meaning::Broken(error) = &meaning {
            self.errors.push(error.clone());
        }
        match self.names.get(&name.text) {
            Some((_, first)) => self.errors.push(defined_twice(name, *first)),
            None => drop(self.names.insert(name.text.clone(), (meaning, name.span))),
        }
    }

    fn add(&mut self, directive: &Directive) {
        let named = directive.name.as_ref().map(options::name).transpose().unwrap_or_else(|error| {
            self.errors.push(error);
            None
        });
        // A model without a name is called `model`, so that its parameters can be addressed.
        let is_model = directive.kind.text == "model";
        let is_named = named.is_some() || is_model;
        let name = named.unwrap_or_else(|| directive.kind.clone());
        if is_named {
            self.declare(&name, Meaning::Block(self.blocks.len()));
        }
        let content = self.content(directive, &name).map_err(|errors| {
            let first = errors[0].clone();
            self.errors.extend(errors);
            first
        });
        let words = match (&directive.body, &content) {
            (DirectiveBody::Lines(lines), Err(_)) => {
                let words = lines.iter().flat_map(|line| line.text.split(|c| !continues_name(c)));
                words.chain(DERIVED).map(canonical).collect()
            }
            _ => Vec::new(),
        };
        self.blocks.push(OutlineBlock { name, is_named, is_model, content, words });
    }

    fn content(&mut self, directive: &Directive, name: &Snippet) -> Result<BlockContent, Vec<Diagnostic>> {
        let typed = &directive.kind;
        let kind = KINDS.into_iter().find(|kind| kind.name == typed.text);
        match (&directive.body, kind) {
            (DirectiveBody::Lines(lines), Some(kind)) => {
                let (blueprint, errors) = Blueprint::parse(name.clone(), lines);
                let entries = vec![(Snippet::new("model", name.span), Node::Scalar(name.clone()))];
                let options = Options { entries, span: directive.span };
                let content = BlockContent::Computed { kind, options, blueprint: Some(blueprint.into()) };
                if errors.is_empty() { Ok(content) } else { Err(errors) }
            }
            (DirectiveBody::Lines(lines), None) => Ok(BlockContent::Let(self.add_lines(lines))),
            (DirectiveBody::Options(node), Some(kind)) => {
                let options = checked(node, directive.span, &kind.known_options())?;
                Ok(BlockContent::Computed { kind, options, blueprint: None })
            }
            (DirectiveBody::Options(list @ Node::List(..)), None) if typed.text == "claims" => {
                let entries = vec![(typed.clone(), list.clone())];
                Ok(BlockContent::Claims(Options { entries, span: directive.span }))
            }
            (DirectiveBody::Options(node), None) if typed.text == "claims" => {
                checked(node, directive.span, claims::OPTIONS).map(BlockContent::Claims)
            }
            (DirectiveBody::Options(_), None) => {
                let known = KINDS.iter().map(|kind| kind.name).chain(["let", "claims"]);
                let error = Diagnostic::mistake(format!("unknown kind of directive `{}`", typed.text));
                Err(vec![error.suggest(&typed.text, known).at(typed.span)])
            }
        }
    }

    fn add_lines(&mut self, lines: &[Snippet]) -> Vec<String> {
        let mut names = Vec::new();
        for (start, definition) in model::definitions(lines) {
            match definition {
                Ok(definition) => {
                    names.push(definition.name.text.clone());
                    self.declare(&definition.name.clone(), Meaning::Line(definition));
                }
                Err(error) if is_name(&start.text) => {
                    self.declare(&Snippet::new(canonical(&start.text), start.span), Meaning::Broken(error));
                }
                Err(error) => self.errors.push(error),
            }
        }
        names
    }

    pub fn meaning(&self, name: &str) -> Option<&Meaning> {
        self.names.get(name).map(|(meaning, _)| meaning)
    }

    pub fn line(&self, name: &str) -> Option<&Definition> {
        if let Some(Meaning::Line(line)) = self.meaning(name) { Some(line) } else { None }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.keys().map(String::as_str)
    }

    pub fn models(&self) -> impl Iterator<Item = &Blueprint> {
        self.blocks.iter().filter_map(OutlineBlock::blueprint)
    }

    /// Each parameter that `-P` can override, with its model if it is a model's own.
    pub fn overridable(&self) -> Vec<(Option<&str>, &Definition)> {
        let mut all: Vec<_> = self.parameters.iter().filter_map(|name| Some((None, self.line(name)?))).collect();
        for block in &self.blocks {
            if let Ok(BlockContent::Let(names)) = &block.content {
                let lines = names.iter().filter_map(|name| self.line(name));
                all.extend(lines.filter(|line| line.is_value()).map(|line| (None, line)));
            }
            let own = block.blueprint().into_iter().flat_map(|model| &model.definitions);
            let values = own.filter(|line| line.is_value() && !line.name.text.ends_with('\''));
            all.extend(values.map(|line| (Some(block.name.text.as_str()), line)));
        }
        all
    }

    /// Every place where an option has this text, such as the path of a file.
    pub fn scalars_spelt<'a>(&'a self, text: &str) -> Vec<&'a Snippet> {
        let options = self.blocks.iter().filter_map(|block| match block.content.as_ref().ok()? {
            BlockContent::Computed { options, .. } => Some(options),
            _ => None,
        });
        let mut pending: Vec<&Node> = options.flat_map(|options| &options.entries).map(|(_, node)| node).collect();
        let mut found = Vec::new();
        while let Some(node) = pending.pop() {
            match node {
                Node::Scalar(scalar) => found.extend((scalar.text == text).then_some(scalar)),
                Node::List(items, _) => pending.extend(items),
                Node::Map(entries, _) => pending.extend(entries.iter().map(|(_, node)| node)),
            }
        }
        found
    }
}

/// The options, or an error for each unknown one.
fn checked(node: &Node, span: Span, known: &[&str]) -> Result<Options, Vec<Diagnostic>> {
    let entries = options::entries(node).map_err(|error| vec![error])?;
    let offered = [known, &["label", "caption", "show"]].concat();
    let unknown = entries.iter().filter(|(key, _)| !known.contains(&key.text.as_str()));
    let errors: Vec<Diagnostic> = unknown.map(|(key, _)| unknown_option(key, &offered)).collect();
    if errors.is_empty() { Ok(Options { entries: entries.to_vec(), span }) } else { Err(errors) }
}

/// `beta`, or `sir.gamma` for a model's own.
pub(super) fn qualified(model: Option<&str>, name: &str) -> String {
    model.map_or_else(|| name.to_string(), |model| format!("{model}.{name}"))
}
