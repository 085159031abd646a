//! The command line, and its help.

use std::num::NonZero;
use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, ValueEnum, ValueHint};

pub const DEFAULT_PATH: &str = "reports";
/// More threads than this would only cost memory.
const MOST_JOBS: usize = 64;

/// Reproducible reports for ODE models: Markdown in, a checked HTML paper out
#[derive(Parser)]
#[command(
    name = "foldout",
    bin_name = "foldout",
    version,
    after_help = "\
Examples:
  foldout new paper && cd paper    Start a project
  foldout serve                    Preview it while you write
  foldout check                    Compare the claimed numbers with the computed ones
  foldout build                    Write the site to site/

Exit status: 0 fine; 1 a claim differs or is unresolved (check only); 2 an error."
)]
pub enum Command {
    /// Write a report, or a folder of them, as a static site
    #[command(after_help = "\
Examples:
  foldout build                             All of reports/ to site/
  foldout build -P beta=0.4 -o variant      The same under another parameter value
  foldout build paper.md --self-contained   One file to mail: site/paper.html")]
    Build(Build),

    /// Print the verdict on every claim; exit with 1 if one differs or is unresolved
    #[command(after_help = "\
Examples:
  foldout check
  foldout check paper.md --format json
  foldout check --format junit > claims.xml")]
    Check(Check),

    /// Print one value, computing only what it needs
    #[command(after_help = "\
Examples:
  foldout eval paper.md 'exact(sir.R0)'
  foldout eval paper.md diagram.hopf.value -P rho=0.2
  foldout eval paper.md diagram.points --format csv")]
    Eval(Eval),

    /// Show which values, cases and claims move under other parameters, or since a build
    #[command(after_help = "\
Examples:
  foldout diff -P rho=0.2
  foldout diff --params revised.toml --format json
  foldout diff --against site               What your edits have changed since the last build")]
    Diff(Diff),

    /// Preview the site on this machine, rebuilt on every save, with parameter controls
    #[command(after_help = "\
Examples:
  foldout serve
  foldout serve paper.md --port 8080")]
    Serve(Serve),

    /// Write LaTeX: a whole article, and the values, figures and tables for a manuscript of your own
    #[command(after_help = "\
Examples:
  foldout export paper.md && latexmk -pdf -cd export/paper.tex
  foldout export paper.md -P beta=0.4       The same under another parameter value

In a manuscript of your own, \\input{export/paper/values.tex} and write \\foldout{beta}.")]
    Export(Export),

    /// Turn an SBML model, an XPPAUT .ode file or a LaTeX manuscript into a report
    #[command(after_help = "\
Examples:
  foldout import model.xml                     Print the report
  foldout import lecar.ode -o reports/lecar.md
  foldout import paper.tex -o reports/paper.md")]
    Import(Import),

    /// Start a small project that builds and checks
    #[command(after_help = "Example:\n  foldout new paper && cd paper && foldout serve")]
    New {
        /// The folder to make; no file in it is overwritten
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
        /// Print only errors
        #[arg(short, long)]
        quiet: bool,
    },

    /// Print a completion script for a shell
    #[command(after_help = "\
Examples:
  foldout completions bash > ~/.local/share/bash-completion/completions/foldout
  foldout completions fish > ~/.config/fish/completions/foldout.fish")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Build {
    /// A report, or a folder of reports
    #[arg(default_value = DEFAULT_PATH)]
    pub path: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR", default_value = "site", value_hint = ValueHint::DirPath)]
    pub output: PathBuf,
    /// Make each page one file, with its fonts, styles and images inside
    #[arg(long)]
    pub self_contained: bool,
    /// Let raw HTML and every kind of link through; only for reports that you trust
    #[arg(long)]
    pub allow_html: bool,
    /// Leave out the style sheets of the reports and the project, which can change what a page shows
    #[arg(long, conflicts_with = "allow_html")]
    pub no_css: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Check {
    /// A report, or a folder of reports
    #[arg(default_value = DEFAULT_PATH)]
    pub path: PathBuf,
    /// How to print the verdicts
    #[arg(long, value_enum, default_value = "text")]
    pub format: CheckFormat,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Eval {
    /// A report
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Anything that `{eval}` takes in that report
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: String,
    /// How to print the value
    #[arg(long, value_enum, default_value = "text")]
    pub format: EvalFormat,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(group(ArgGroup::new("change").args(["parameters", "params", "against"]).multiple(true).required(true)))]
pub struct Diff {
    /// A report, or a folder of reports
    #[arg(default_value = DEFAULT_PATH)]
    pub path: PathBuf,
    /// Compare with the site built in this folder, not with the reports' own parameters
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub against: Option<PathBuf>,
    /// How to print the changes
    #[arg(long, value_enum, default_value = "text")]
    pub format: DiffFormat,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Serve {
    /// A report, or a folder of reports
    #[arg(default_value = DEFAULT_PATH)]
    pub path: PathBuf,
    /// The port on 127.0.0.1, or 0 for any [default: the first free one from 4000]
    #[arg(long)]
    pub port: Option<u16>,
    /// Let raw HTML and every kind of link through; only for reports that you trust
    #[arg(long)]
    pub allow_html: bool,
    /// Leave out the style sheets of the reports and the project, which can change what a page shows
    #[arg(long, conflicts_with = "allow_html")]
    pub no_css: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Export {
    /// A report, or a folder of reports
    #[arg(default_value = DEFAULT_PATH)]
    pub path: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR", default_value = "export", value_hint = ValueHint::DirPath)]
    pub output: PathBuf,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Import {
    /// The file to read; its content and name tell its format
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// The report to write, which must not exist yet [default: print it]
    #[arg(short, long, value_name = "REPORT", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// Print only the report and errors
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Override a parameter; MODEL.NAME for one model's own. May be repeated
    #[arg(short = 'P', value_name = "NAME=VALUE")]
    pub parameters: Vec<String>,
    /// Override parameters from a TOML, YAML, JSON or CSV file; -P wins over it
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub params: Option<PathBuf>,
    /// Neither read nor write the cache in .foldout/
    #[arg(long)]
    pub no_cache: bool,
    /// How many threads to use; the output is the same for any [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    /// Print only results and errors
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum CheckFormat {
    Text,
    Json,
    Junit,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EvalFormat {
    Text,
    Json,
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum DiffFormat {
    Text,
    Json,
}

impl Command {
    pub fn common(&self) -> Option<&Common> {
        match self {
            Command::Build(Build { common, .. })
            | Command::Check(Check { common, .. })
            | Command::Eval(Eval { common, .. })
            | Command::Diff(Diff { common, .. })
            | Command::Export(Export { common, .. })
            | Command::Serve(Serve { common, .. }) => Some(common),
            Command::Import(_) | Command::New { .. } | Command::Completions { .. } => None,
        }
    }
}

impl Common {
    pub fn jobs(&self) -> usize {
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get).min(MOST_JOBS)
    }
}
