//! What TeX's commands and characters stand for in a formula.

#[rustfmt::skip]
const GREEK: [&str; 44] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "varepsilon", "zeta", "eta", "theta", "vartheta", "iota", "kappa",
    "varkappa", "lambda", "mu", "nu", "xi", "pi", "varpi", "rho", "varrho", "sigma", "varsigma", "tau", "upsilon",
    "phi", "varphi", "chi", "psi", "omega", "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi",
    "Psi", "Omega", "ell", "hbar", "aleph",
];

/// Each accent's part of a name, and its commands. The first of them writes it.
#[rustfmt::skip]
const ACCENTS: [(&str, &[&str]); 14] = [
    ("dot", &["dot", "Dot"]), ("ddot", &["ddot"]), ("dddot", &["dddot"]), ("bar", &["bar", "overline"]),
    ("hat", &["hat", "widehat"]), ("tilde", &["tilde", "widetilde"]), ("check", &["check"]), ("breve", &["breve"]),
    ("under", &["underline"]), ("ring", &["mathring"]), ("cal", &["mathcal", "mathscr"]), ("frak", &["mathfrak"]),
    ("bb", &["mathbb"]), (VECTOR, &["mathbf", "vec", "boldsymbol", "bm", "pmb", "overrightarrow"]),
];
pub const VECTOR: &str = "vec";

/// The one character under which each sign is known, and its other spellings.
#[rustfmt::skip]
const SIGNS: [(char, &[&str]); 27] = [
    ('×', &["times", "cdot", "cdotp", "bullet", "·", "⋅", "∙"]), ('*', &["ast", "star", "∗", "⋆"]),
    ('/', &["div", "slash", "÷", "∕"]), ('-', &["−", "–", "—", "‐", "textendash"]), ('\'', &["prime", "′", "’"]),
    ('=', &["equiv", "coloneqq", "coloneq", "eqqcolon", "triangleq", "doteq", "≡", "≔"]), ('≈', &["approx", "simeq"]),
    ('≤', &["le", "leq", "leqslant", "leqq"]), ('≥', &["ge", "geq", "geqslant", "geqq"]), ('≠', &["ne", "neq"]),
    ('<', &["lt", "ll"]), ('>', &["gt", "gg"]), ('∈', &["in"]), ('∼', &["sim"]), ('±', &["pm", "mp"]),
    ('←', &["gets", "leftarrow", "longleftarrow"]), ('→', &["to", "rightarrow", "mapsto", "longrightarrow"]),
    ('…', &["dots", "ldots", "cdots", "vdots", "dotsc", "dotsb", "hdots", "⋯", "⋮"]), ('∞', &["infty"]),
    ('{', &["{", "lbrace"]), ('}', &["}", "rbrace"]), ('[', &["lbrack"]), (']', &["rbrack"]),
    ('|', &["vert", "lvert", "rvert", "mid"]), ('∂', &["partial"]), ('∑', &["sum"]), ('∏', &["prod"]),
];

/// Commands that only size, space or number what is printed.
#[rustfmt::skip]
const SILENT: [&str; 43] = [
    "displaystyle", "textstyle", "scriptstyle", "scriptscriptstyle", "nonumber", "notag", "limits", "nolimits", "!", "/",
    "relax", "protect", "allowbreak", "nobreak", "xspace", "strut", "mathstrut", "hline", "toprule", "midrule",
    "bottomrule", "tiny", "scriptsize", "footnotesize", "small", "normalsize", "large", "Large", "centering", "it", "bf",
    "boldmath", "qedhere", "MoveEqLeft", "IEEEyesnumber", "IEEEnonumber", "IEEEyessubnumber", "allowdisplaybreaks",
    "negthinspace", "noindent", "smallskip", "medskip", "ensuremath",
];

#[rustfmt::skip]
const FUNCTIONS: [&str; 23] = [
    "exp", "ln", "log", "sqrt", "sin", "cos", "tan", "cot", "sec", "csc", "arcsin", "arccos", "arctan", "sinh", "cosh",
    "tanh", "coth", "sech", "min", "max", "abs", "sgn", "sign",
];

/// The name of a Greek or other letter that has a command, also in the upright and slanted spellings.
pub fn greek(command: &str) -> Option<&'static str> {
    let slanted = command.strip_prefix("var").filter(|rest| rest.starts_with(char::is_uppercase));
    let plain = slanted.or(command.strip_prefix("up"));
    GREEK.into_iter().find(|name| *name == command || Some(*name) == plain)
}

pub fn accent(command: &str) -> Option<&'static str> {
    ACCENTS.iter().find(|(_, commands)| commands.contains(&command)).map(|(name, _)| *name)
}

pub fn accent_command(name: &str) -> &'static str {
    ACCENTS.iter().find(|(known, _)| *known == name).map_or("mathrm", |(_, commands)| commands[0])
}

pub fn sign(spelling: &str) -> Option<char> {
    SIGNS.iter().find(|(_, spellings)| spellings.contains(&spelling)).map(|(sign, _)| *sign)
}

pub fn is_silent(command: &str) -> bool {
    SILENT.contains(&command)
}

/// `\left`, `\bigl` and their like, which a delimiter follows.
pub fn is_sizer(command: &str) -> bool {
    matches!(command, "left" | "right" | "middle" | "mleft" | "mright")
        || matches!(command.trim_end_matches(['l', 'r', 'm']), "big" | "Big" | "bigg" | "Bigg")
}

pub fn function(word: &str) -> Option<&'static str> {
    FUNCTIONS.into_iter().find(|name| *name == word)
}

/// A word that joins formulas, and so is no name.
pub fn is_connective(word: &str) -> bool {
    const WORDS: [&str; 16] = [
        "and",
        "or",
        "where",
        "with",
        "for",
        "if",
        "when",
        "whenever",
        "then",
        "else",
        "otherwise",
        "at",
        "on",
        "in",
        "per",
        "given",
    ];
    WORDS.contains(&word.to_lowercase().as_str())
}

/// The feature that a command or an environment brings, if foldout has none like it.
pub fn unsupported(command: &str) -> Option<&'static str> {
    Some(match command {
        "int" | "iint" | "oint" | "∫" => "an integral",
        "nabla" | "∇" | "∂" => "a partial derivative",
        "…" => "an ellipsis, which stands for what is not written,",
        "±" => "a choice of sign",
        "|" | "Vert" | "lVert" | "norm" => "a norm",
        "langle" => "a mean or an inner product",
        "lim" => "a limit",
        _ if command.ends_with("matrix") => "a matrix or a vector",
        _ => return None,
    })
}
