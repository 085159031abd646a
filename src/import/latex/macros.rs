//! Expands the author's macros, conditionals and `\input`, within a fixed number of tokens.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::tokens::{self, Lexeme, Token, characters};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::{File, FileId, Snippet, Sources, Span};

/// The most tokens read from files and made by macros. A long book has fewer.
const MOST_TOKENS: usize = 3_000_000;
/// A manuscript may restyle these, in ways that only TeX can follow. They keep their meaning.
const STRUCTURAL: [&str; 14] = [
    "begin",
    "end",
    "section",
    "subsection",
    "chapter",
    "title",
    "maketitle",
    "caption",
    "label",
    "cite",
    "item",
    "\\",
    "left",
    "right",
];
/// Those of TeX's own conditionals whose outcome is not known here. Both branches are read.
const UNDECIDED: [&str; 11] =
    ["if", "ifx", "ifnum", "ifdim", "ifcase", "ifodd", "ifcat", "ifdefined", "ifcsname", "ifvmode", "ifhmode"];

#[derive(Default)]
struct Macro {
    /// What must follow the name, before the first argument.
    prefix: Vec<Lexeme>,
    parameters: Vec<Parameter>,
    body: Vec<Token>,
    /// The body is a command in the meaning that TeX gives it, as after `\let\old\frac`.
    is_primitive: bool,
    is_authors: bool,
}

enum Parameter {
    /// One token or group; or all up to the delimiter, if there is one.
    Required(Vec<Lexeme>),
    /// In square brackets, with its default.
    Optional(Vec<Token>),
}

struct Expander<'a> {
    sources: &'a Sources,
    warnings: &'a mut Vec<Diagnostic>,
    /// What is still to be read, last first.
    input: Vec<Token>,
    macros: FxHashMap<String, Rc<Macro>>,
    switches: FxHashMap<String, bool>,
    /// For each open conditional, whether its outcome was known.
    conditionals: Vec<bool>,
    packages: FxHashSet<FileId>,
    spent: usize,
}

pub fn expand(file: &File, sources: &Sources, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Token>> {
    let switches = [("iftrue", true), ("iffalse", false), ("ifmmode", true)].map(|(name, on)| (name.to_string(), on));
    let (input, macros, conditionals, packages, spent) = Default::default();
    let switches = switches.into_iter().collect();
    let mut expander = Expander { sources, warnings, input, macros, switches, conditionals, packages, spent };
    let start = Span::new(file.id, 0..0);
    expander.push(tokens::tokens(include_str!("packages.tex"), start), start)?;
    expander.run(false)?;
    expander.push(tokens::of_file(file), start)?;
    expander.run(true)
}

impl Expander<'_> {
    fn push(&mut self, tokens: impl Iterator<Item = Token>, place: Span) -> Result<()> {
        let first = self.input.len();
        self.input.extend(tokens.take(MOST_TOKENS + 1 - self.spent));
        self.input[first..].reverse();
        self.spent += 1 + self.input.len() - first;
        if self.spent > MOST_TOKENS {
            let message = format!("with its macros and files, the manuscript passes the limit of {MOST_TOKENS} tokens");
            let hint = "look for a macro or a file that uses itself, or import the model's section alone";
            return Err(Diagnostic::mistake(message).hint(hint).at(place));
        }
        Ok(())
    }

    fn run(&mut self, is_authors: bool) -> Result<Vec<Token>> {
        let mut output = Vec::new();
        while let Some(token) = self.input.pop() {
            let Lexeme::Command(name) = token.lexeme.clone() else {
                output.push(token);
                continue;
            };
            match &*name {
                _ if let Some(known) = self.macros.get(&*name).cloned() => self.apply(&known, &token, &mut output)?,
                "begin" | "end" => {
                    let environment = self.argument();
                    let spelt = characters(&environment);
                    if let Some(known) = self.macros.get(&format!("{name} {spelt}")).cloned() {
                        self.apply(&known, &token, &mut output)?;
                    } else if &*name == "end" && spelt == "document" {
                        break;
                    } else {
                        let span = token.span.to(environment.last().map_or(token.span, |last| last.span));
                        output.push(Token { lexeme: Lexeme::Command(format!("{name} {spelt}").into()), span });
                    }
                }
                "input" | "include" | "subfile" => self.include(token.span)?,
                "usepackage" | "RequirePackage" => self.use_packages(token.span)?,
                _ if self.define(&name, is_authors) || self.branch(&name) => {}
                _ => output.push(token),
            }
        }
        Ok(output)
    }

    fn take(&mut self, lexeme: &Lexeme) -> bool {
        // A blank is passed over only if the lexeme follows, and a long run of them is not searched.
        let blanks = self.input.iter().rev().take(16).take_while(|token| token.is_blank()).count();
        let at = self.input.len().checked_sub(blanks + 1).filter(|at| self.input[*at].lexeme == *lexeme);
        at.inspect(|at| self.input.truncate(*at)).is_some()
    }

    /// The tokens up to the delimiter, which is taken too. It does not count inside braces.
    fn until(&mut self, delimiter: &[Lexeme]) -> Vec<Token> {
        let (mut taken, mut depth) = (Vec::<Token>::new(), 0usize);
        while let Some(token) = self.input.pop() {
            let is_outside = depth == 0;
            depth = (depth + usize::from(token.lexeme == Lexeme::Open))
                .saturating_sub(usize::from(token.lexeme == Lexeme::Close));
            taken.push(token);
            let start = taken.len().saturating_sub(delimiter.len());
            if is_outside && taken[start..].iter().map(|token| &token.lexeme).eq(delimiter) {
                taken.truncate(start);
                break;
            }
        }
        taken
    }

    fn argument(&mut self) -> Vec<Token> {
        while self.input.pop_if(|token| token.is_blank()).is_some() {}
        match self.input.pop_if(|token| token.lexeme != Lexeme::Close) {
            Some(token) if token.lexeme == Lexeme::Open => self.until(&[Lexeme::Close]),
            token => token.into_iter().collect(),
        }
    }

    fn optional(&mut self) -> Option<Vec<Token>> {
        self.take(&Lexeme::Char('[')).then(|| self.until(&[Lexeme::Char(']')]))
    }

    /// What a macro's body makes has the place of its use, and its arguments keep their own.
    fn apply(&mut self, known: &Macro, used: &Token, output: &mut Vec<Token>) -> Result<()> {
        let placed = |token: &Token| Token { span: used.span, ..token.clone() };
        if known.is_primitive {
            output.extend(known.body.iter().map(placed));
            return Ok(());
        }
        if !known.is_authors && !known.parameters.is_empty() {
            self.take(&Lexeme::Char('*'));
        }
        known.prefix.iter().all(|lexeme| self.take(lexeme));
        let argument = |parameter: &Parameter| match parameter {
            Parameter::Required(delimiter) if delimiter.is_empty() => self.argument(),
            Parameter::Required(delimiter) => self.until(delimiter),
            Parameter::Optional(default) => {
                self.optional().unwrap_or_else(|| default.iter().map(placed).collect::<Vec<_>>())
            }
        };
        let arguments: Vec<Vec<Token>> = known.parameters.iter().map(argument).collect();
        // A body of parameters and their defaults can cost time and yet make nothing.
        self.spent = MOST_TOKENS.min(self.spent + known.body.len() / 2 + arguments.iter().map(Vec::len).sum::<usize>());
        let mut body = known.body.iter();
        let pieces = std::iter::from_fn(|| {
            let token = body.next()?;
            let token =
                if token.lexeme == Lexeme::Char('#') { body.next().map(|next| (next, true))? } else { (token, false) };
            Some(match token {
                (Token { lexeme: Lexeme::Char(digit @ '1'..='9'), .. }, true) => {
                    arguments.get(*digit as usize - '1' as usize).cloned().unwrap_or_default()
                }
                (token, _) => vec![placed(token)],
            })
        });
        self.push(pieces.flatten(), used.span)
    }

    /// Reads a definition, if the command starts one.
    fn define(&mut self, command: &str, is_authors: bool) -> bool {
        let token = |lexeme| Token { lexeme, span: Span::default() };
        let (name, made) = match command {
            "newcommand" | "renewcommand" | "providecommand" | "DeclareRobustCommand" => {
                let name = self.defined_name();
                let made = Macro { parameters: self.counted_parameters(), body: self.argument(), ..Macro::default() };
                let is_kept = self.macros.get(&name).is_some_and(|known| known.is_authors);
                if is_kept && command == "providecommand" {
                    return true;
                }
                (name, made)
            }
            "def" | "gdef" | "edef" | "xdef" => (self.defined_name(), self.patterned()),
            "NewDocumentCommand" | "RenewDocumentCommand" | "DeclareDocumentCommand" => {
                let (name, specification, body) = (self.defined_name(), characters(&self.argument()), self.argument());
                // With any argument but a mandatory one, it stays unknown, and is refused where a formula uses it.
                if specification.contains(|c| c != 'm' && c != ' ') {
                    self.macros.remove(&name);
                    return true;
                }
                let parameters = specification.matches('m').take(9).map(|_| Parameter::Required(Vec::new())).collect();
                (name, Macro { parameters, body, ..Macro::default() })
            }
            "DeclareMathOperator" => {
                let (name, mut body) = (self.defined_name(), self.argument());
                body.splice(..0, [Lexeme::Command("mathrm".into()), Lexeme::Open].map(token));
                body.push(token(Lexeme::Close));
                (name, Macro { body, ..Macro::default() })
            }
            "DeclarePairedDelimiter" => {
                let (name, mut body) = (self.defined_name(), self.argument());
                body.extend([Lexeme::Char('#'), Lexeme::Char('2')].map(token));
                body.extend(self.argument());
                let parameters = vec![Parameter::Optional(Vec::new()), Parameter::Required(Vec::new())];
                self.macros.insert(name, Rc::new(Macro { parameters, body, ..Macro::default() }));
                return true;
            }
            "let" => {
                let name = self.defined_name();
                self.take(&Lexeme::Char('='));
                let body = self.argument();
                if let Some(known) = body.first().and_then(|first| self.macros.get(first.command()?)).cloned() {
                    self.macros.insert(name, known);
                    return true;
                }
                (name, Macro { body, is_primitive: true, ..Macro::default() })
            }
            "newenvironment" | "renewenvironment" => {
                self.take(&Lexeme::Char('*'));
                let (name, parameters) = (characters(&self.argument()), self.counted_parameters());
                let (opening, closing) = (self.argument(), self.argument());
                if command == "renewenvironment" {
                    return true;
                }
                self.macros.insert(format!("end {name}"), Rc::new(Macro { body: closing, ..Macro::default() }));
                (format!("begin {name}"), Macro { parameters, body: opening, ..Macro::default() })
            }
            "newif" => {
                let name = self.defined_name();
                self.switches.insert(name, false);
                return true;
            }
            _ => return false,
        };
        if !(is_authors && STRUCTURAL.contains(&name.as_str())) {
            self.macros.insert(name, Rc::new(Macro { is_authors, ..made }));
        }
        true
    }

    fn defined_name(&mut self) -> String {
        self.take(&Lexeme::Char('*'));
        self.argument().iter().find_map(Token::command).unwrap_or("no name").to_string()
    }

    /// `[2][default]`
    fn counted_parameters(&mut self) -> Vec<Parameter> {
        let count = self.optional().and_then(|count| characters(&count).parse().ok()).unwrap_or(0);
        let first = self.optional().map(Parameter::Optional);
        first.into_iter().chain(std::iter::repeat_with(|| Parameter::Required(Vec::new()))).take(count.min(9)).collect()
    }

    /// `#1/#2{body}`
    fn patterned(&mut self) -> Macro {
        let (mut made, pattern) = (Macro::default(), self.until(&[Lexeme::Open]));
        let mut pattern = pattern.into_iter().skip_while(Token::is_blank).map(|token| token.lexeme).take(64);
        while let Some(lexeme) = pattern.next() {
            match made.parameters.last_mut() {
                _ if lexeme == Lexeme::Char('#') => {
                    pattern.next();
                    made.parameters.push(Parameter::Required(Vec::new()));
                }
                Some(Parameter::Required(delimiter)) => delimiter.push(lexeme),
                _ => made.prefix.push(lexeme),
            }
        }
        Macro { body: self.until(&[Lexeme::Close]), ..made }
    }

    /// Follows a conditional, or sets its switch, if the command is part of one.
    fn branch(&mut self, command: &str) -> bool {
        for (ending, is_on) in [("true", true), ("false", false)] {
            if let Some(switch) =
                command.strip_suffix(ending).and_then(|name| self.switches.get_mut(&format!("if{name}")))
            {
                *switch = is_on;
                return true;
            }
        }
        let is_commented_out = command == "if" && self.take(&Lexeme::Char('0'));
        match (command, if is_commented_out { Some(false) } else { self.switches.get(command).copied() }) {
            (_, Some(holds)) => {
                if holds || self.skip_branch() {
                    self.conditionals.push(true);
                }
                true
            }
            ("else", _) if self.conditionals.pop_if(|is_known| *is_known).is_some() => {
                self.skip_branch();
                true
            }
            ("fi", _) => self.conditionals.pop() == Some(true),
            _ => {
                self.conditionals.extend(UNDECIDED.contains(&command).then_some(false));
                false
            }
        }
    }

    /// Whether the branch ends in `\else`.
    fn skip_branch(&mut self) -> bool {
        let mut depth = 0;
        while let Some(token) = self.input.pop() {
            match token.command() {
                Some(end @ ("else" | "fi")) if depth == 0 => return end == "else",
                Some("fi") => depth -= 1,
                Some(name) if UNDECIDED.contains(&name) || self.switches.contains_key(name) => depth += 1,
                _ => {}
            }
        }
        false
    }

    /// Looking for a file takes as long as reading many tokens.
    fn charge_for_file(&mut self, span: Span) -> Result<()> {
        const TOKENS: usize = 1000;
        self.spent = MOST_TOKENS.min(self.spent + TOKENS);
        self.push(std::iter::empty(), span)
    }

    /// A file that cannot be read is a warning, as most hold no equations.
    fn include(&mut self, span: Span) -> Result<()> {
        let mut path = Vec::new();
        if self.take(&Lexeme::Open) {
            path = self.until(&[Lexeme::Close]);
        } else {
            while self.input.pop_if(|token| token.is_blank()).is_some() {}
            path.extend(std::iter::from_fn(|| self.input.pop_if(|token| matches!(token.lexeme, Lexeme::Char(_)))));
        }
        let name = characters(&path);
        self.charge_for_file(span)?;
        let read = |name: String| self.sources.text(&Snippet::new(name, span));
        let with_ending = if name.ends_with(".tex") { name.clone() } else { format!("{name}.tex") };
        match read(with_ending).or_else(|error| read(name.clone()).map_err(|_| error)) {
            Ok(file) => self.push(tokens::of_file(&file), span),
            Err(error) => {
                let message = format!("a part of the manuscript is left out: {}", error.message);
                self.warnings.push(Diagnostic { hints: error.hints, ..Diagnostic::warning(message).at(span) });
                Ok(())
            }
        }
    }

    /// A package beside the manuscript may hold its macros. Only its plain definitions are taken, since the rest
    /// is a program for TeX.
    fn use_packages(&mut self, span: Span) -> Result<()> {
        self.optional();
        for name in characters(&self.argument()).split(',').take(64) {
            self.charge_for_file(span)?;
            let Ok(file) = self.sources.text(&Snippet::new(format!("{}.sty", name.trim()), span)) else { continue };
            if !self.packages.insert(file.id) {
                continue;
            }
            let manuscript = std::mem::take(&mut self.input);
            self.push(tokens::of_file(&file), span)?;
            while let Some(token) = self.input.pop() {
                match token.command() {
                    Some(command) => _ = self.define(command, true),
                    None if token.lexeme == Lexeme::Open => drop(self.until(&[Lexeme::Close])),
                    None => {}
                }
            }
            let is_internal =
                |known: &Macro| known.body.iter().filter_map(Token::command).any(|name| name.contains('@'));
            self.macros.retain(|_, known| !is_internal(known));
            self.input = manuscript;
        }
        Ok(())
    }
}
