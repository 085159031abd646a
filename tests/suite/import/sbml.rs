//! SBML's quantities, reactions, rules and MathML.

use std::f64::consts::{E, FRAC_PI_2};

use super::{assert_at, import, imported, mutation};
use crate::support::Project;

/// A concentration of 3 in a compartment of size 2, which decays at the rate 1/2. `‹…›` is MathML in prefix form.
pub const DECAY: &str = "
<listOfCompartments><compartment id='cell' size='2'/></listOfCompartments>
<listOfSpecies><species id='A' compartment='cell' initialAmount='6'/></listOfSpecies>
<listOfReactions><reaction id='J'>
  <listOfReactants><speciesReference species='A' stoichiometry='1'/></listOfReactants>
  <kineticLaw>‹(times k A cell)›<listOfLocalParameters><localParameter id='k' value='0.5'/></listOfLocalParameters></kineticLaw>
</reaction></listOfReactions>";

/// A level 3 file with this content for its model.
pub fn document(content: &str) -> String {
    let part = |(index, part): (usize, &str)| if index % 2 == 0 { part.to_string() } else { mathml(part) };
    let content: String = content.split(['‹', '›']).enumerate().map(part).collect();
    let root = "sbml xmlns='http://www.sbml.org/sbml/level3/version2/core' level='3' version='2'";
    format!("<?xml version='1.0' encoding='UTF-8'?>\n<{root}>\n<model id='m'>{content}\n</model></sbml>\n")
}

/// From `(plus x 1)`. `$f` calls a function, `@time` is a `csymbol`, and `%pi` is an empty element.
fn mathml(prefix: &str) -> String {
    let spaced = prefix.replace('(', " (").replace(')', " ) ");
    let (mut text, mut open) = (String::new(), Vec::new());
    let symbol = |name: &str| format!("<csymbol definitionURL='http://www.sbml.org/sbml/symbols/{name}'>s</csymbol>");
    for word in spaced.split_whitespace() {
        let (sign, name) = word.split_at(1);
        let is_container = ["piecewise", "piece", "otherwise", "lambda", "bvar", "degree", "logbase"].contains(&name);
        open.extend((sign == "(").then_some(if is_container { name } else { "apply" }));
        text += &match (sign, name.split_at_checked(1)) {
            (")", _) => format!("</{}>", open.pop().unwrap()),
            ("(", _) if is_container => format!("<{name}>"),
            ("(", Some(("$", function))) => format!("<apply><ci>{function}</ci>"),
            ("(", Some(("@", function))) => format!("<apply>{}", symbol(function)),
            ("(", _) => format!("<apply><{name}/>"),
            ("@", _) => symbol(name),
            ("%", _) => format!("<{name}/>"),
            _ if word.parse::<f64>().is_ok() => format!("<cn> {word} </cn>"),
            _ => format!("<ci> {word} </ci>"),
        };
    }
    format!("<math xmlns='http://www.w3.org/1998/Math/MathML'>{text}</math>")
}

pub fn model(content: &str) -> Project {
    imported("a.xml", &document(content)).0
}

pub fn parameters(values: &[(&str, f64)]) -> String {
    let items: String = values.iter().map(|(id, value)| format!("<parameter id='{id}' value='{value}'/>")).collect();
    format!("<listOfParameters>{items}</listOfParameters>")
}

pub fn rule(kind: &str, variable: &str, math: &str) -> String {
    format!("<listOfRules><{kind}Rule variable='{variable}'>‹{math}›</{kind}Rule></listOfRules>")
}

fn initially(symbol: &str, math: &str) -> String {
    format!(
        "<listOfInitialAssignments><initialAssignment symbol='{symbol}'>‹{math}›</initialAssignment></listOfInitialAssignments>"
    )
}

#[test]
fn a_species_is_its_concentration_unless_it_has_only_substance_units() {
    assert_at(&model(DECAY), 2.0, &[("A", 3.0 / E), ("J", 3.0 / E), ("k", 0.5)]);
    let amount = DECAY.replace("initialAmount='6'", "initialConcentration='3' hasOnlySubstanceUnits='true'");
    assert_at(&model(&amount), 1.0, &[("A", 6.0 / E)]);
    assert_at(&model(&DECAY.replace("size='2'", "size='2' spatialDimensions='0'")), 1.0, &[("A", 6.0 / E)]);
    assert_at(&model(&DECAY.replace("initialAmount", "boundaryCondition='true' initialAmount")), 1.0, &[("A", 3.0)]);
}

#[test]
fn a_compartment_that_grows_dilutes_its_species() {
    let with_rate = parameters(&[("r", 0.0)]) + &rule("assignment", "r", "(@rateOf A)");
    let growing = format!("{DECAY}{}{with_rate}", rule("rate", "cell", "1"));
    assert_at(&model(&growing), 2.0, &[("A", 1.5 / E), ("A_amount", 6.0 / E), ("r", -1.125 / E)]);
    let boundary = DECAY.replace("initialAmount", "boundaryCondition='true' constant='true' initialAmount");
    assert_at(&model(&(boundary + &rule("assignment", "cell", "(plus 2 @time)"))), 2.0, &[("A", 1.5)]);
}

#[test]
fn stoichiometries_and_conversion_factors_scale_a_rate() {
    let two = parameters(&[("two", 2.0), ("k", 100.0)]);
    let named = DECAY.replace("stoichiometry='1'", "id='n'") + &initially("n", "two");
    let converted = DECAY.replace("initialAmount", "conversionFactor='two' initialAmount");
    for content in [DECAY.replace("stoichiometry='1'", "stoichiometry='2'"), named, converted] {
        assert_at(&model(&(content + &two)), 1.0, &[("A", 3.0 / E), ("k_J", 0.5), ("k", 100.0)]);
    }
    let whole_model = document(&format!("{DECAY}{two}")).replace("id='m'", "conversionFactor='two'");
    assert_at(&imported("a.xml", &whole_model).0, 1.0, &[("A", 3.0 / E)]);
    let computed =
        DECAY.replace(" stoichiometry='1'/>", "><stoichiometryMath>‹@time›</stoichiometryMath></speciesReference>");
    let level_2 = document(&computed).replace("level='3'", "level='2'").replace("LocalP", "P").replace("localP", "p");
    assert_at(&imported("a.xml", &level_2).0, 2.0, &[("A", 3.0 / E)]);
}

#[test]
fn an_initial_assignment_is_computed_once() {
    let content = [
        DECAY.into(),
        parameters(&[("p", 0.0), ("q", 0.0), ("x", 0.0)]),
        initially("p", "(plus A J q @time (@rateOf A))"),
        rule("assignment", "q", "(times 2 A)"),
        initially("x", "q"),
        rule("rate", "x", "p"),
    ];
    assert_at(&model(&content.concat()), 2.0, &[("p", 10.5), ("x", 27.0), ("q", 6.0 / E)]);
}

#[test]
fn mathml_has_its_values() {
    let (x, y) = (0.3_f64, -2.0_f64);
    #[rustfmt::skip]
    let cases = [
        ("(minus x (minus y 1))", 3.3), ("(divide 1 (times x y))", -1.0 / 0.6), ("(power (minus x) 2)", 0.09),
        ("(power (power 2 3) 2)", 64.0), ("(power y -2)", 0.25), ("(plus)", 0.0), ("(times)", 1.0), ("(root 9)", 3.0),
        ("(root (degree 3) 8)", 2.0), ("(log 100)", 2.0), ("(log (logbase 2) 8)", 3.0), ("(ln %exponentiale)", 1.0),
        ("(ceiling x)", 1.0), ("(factorial 5)", 120.0), ("(factorial 0)", 1.0), ("(factorial 22)", 1124000727777607680000.0),
        ("(quotient -7 2)", -3.0), ("(rem -7 2)", -1.0), ("(max y x 0)", x), ("(sec x)", 1.0 / x.cos()),
        ("(csc x)", 1.0 / x.sin()), ("(cot x)", 1.0 / x.tan()), ("(sech x)", 1.0 / x.cosh()), ("(csch x)", 1.0 / x.sinh()),
        ("(coth x)", 1.0 / x.tanh()), ("(arcsec y)", (1.0 / y).acos()), ("(arccsc y)", (1.0 / y).asin()),
        ("(arccot y)", (1.0 / y).atan()), ("(arccot 0)", FRAC_PI_2), ("(arcsinh y)", y.asinh()),
        ("(arccosh 2)", 2_f64.acosh()), ("(arctanh x)", x.atanh()), ("(arcsech x)", (1.0 / x).acosh()),
        ("(arccsch y)", (1.0 / y).asinh()), ("(arccoth y)", (1.0 / y).atanh()), ("@avogadro", 6.02214179e23),
        ("(lt y x 1)", 1.0), ("(lt y 1 x)", 0.0), ("(xor %true x (gt x 0))", 1.0), ("(implies %true %false)", 0.0),
        ("(and y x)", 1.0), ("(or)", 0.0), ("(not x)", 0.0), ("(plus (neq x y) (eq x x))", 2.0),
        ("(piecewise (piece 1 (lt x 0)) (piece 2 ($above x y)) (piece 3 %true) (otherwise 4))", 2.0),
    ];
    let names: Vec<String> = (0..cases.len()).map(|index| format!("v{index}")).collect();
    let expected: Vec<(&str, f64)> = names.iter().zip(cases).map(|(name, (_, value))| (name.as_str(), value)).collect();
    let functions = "<listOfFunctionDefinitions>
        <functionDefinition id='above'>‹(lambda (bvar y) (bvar t) (gt y t))›</functionDefinition>
        <functionDefinition id='unused'>‹(lambda %notanumber)›</functionDefinition></listOfFunctionDefinitions>";
    let rules: String = names.iter().zip(cases).map(|(name, (math, _))| rule("assignment", name, math)).collect();
    let values =
        parameters(&[("x", x), ("y", y)]) + &parameters(&names.iter().map(|it| (it.as_str(), 0.0)).collect::<Vec<_>>());
    assert_at(&model(&format!("{functions}{values}{rules}")), 1.0, &expected);
    for (number, value) in [("type='e-notation'>2.5<sep/>-1", 0.25), ("type='rational'>-1<sep/>8", -0.125)] {
        let text = document(&(parameters(&[("p", 0.0)]) + &rule("assignment", "p", "7")))
            .replace("> 7 ", &format!(" {number}"));
        assert_at(&imported("a.xml", &text).0, 1.0, &[("p", value)]);
    }
}

#[test]
fn a_piecewise_may_be_a_long_table() {
    let pieces: String = (1..=100).map(|day| format!("(piece {day} (lt @time {day})) ")).collect();
    let table = rule("assignment", "p", &format!("(piecewise {pieces} (otherwise 0))"));
    let project = model(&(parameters(&[("p", 0.0), ("x", 0.0)]) + &table + &rule("rate", "x", "p")));
    assert_at(&project, 100.5, &[("x", 5050.0), ("p", 0.0)]);
}

#[test]
fn reserved_names_get_an_underscore_that_takes_no_others_name() {
    let values =
        parameters(&[("t", 2.0), ("pi", 3.0), ("exp", 5.0), ("exp_", 7.0), ("e", 11.0), ("run", 13.0), ("x", 0.0)]);
    let project = model(&(values + &rule("rate", "x", "(times t pi exp exp_ e run @time %pi %exponentiale)")));
    let x = 30030.0 * FRAC_PI_2 * E;
    assert_at(&project, 1.0, &[("x", x), ("t_", 2.0), ("pi_", 3.0), ("exp__", 5.0), ("exp_", 7.0), ("run", 13.0)]);
}

#[test]
fn a_missing_value_is_left_open() {
    let (project, warnings) =
        imported("a.xml", &document(&DECAY.replace(" value='0.5'", "").replace(" initialAmount='6'", "")));
    assert!(warnings.contains("`k` has no value") && warnings.contains("`A_0` has no value"), "{warnings}");
    project.run(&["eval", "report.md", "run.final"]).fails_with(&["no value yet"]);
    assert!((project.number("with(run.final.A, k = 0.01, A_0 = 1)") - 1.0 / E).abs() < 1e-9);
}

#[test]
fn what_has_no_translation_is_refused_by_name_at_its_line() {
    let for_p = |math| parameters(&[("p", 1.0)]) + &rule("assignment", "p", math);
    let cases = [
        ("<listOfRules><algebraicRule>‹1›</algebraicRule></listOfRules>".into(), "algebraic rules"),
        (for_p("(@delay @time 1)"), "delays"),
        (for_p("%infinity"), "`infinity`"),
        (for_p("(gcd 4 6)"), "`gcd`"),
        (for_p("(plus p 1)"), "depends on itself"),
        (for_p("q"), "no quantity `q`"),
        (for_p("(divide 1 0)"), "no finite value"),
        (for_p("1") + &rule("rate", "p", "1"), "second rule"),
        (parameters(&[("p", 1.0), ("p", 2.0)]), "used twice"),
        (parameters(&[("p", f64::INFINITY)]), "`inf` cannot be imported"),
        (parameters(&[("a b", 1.0)]), "no SBML identifier"),
        ("<listOfRule/>".into(), "no `listOfRule`"),
        (DECAY.replace("id='J'", "id='J' fast='true'"), "fast reactions"),
        (DECAY.replace("‹(times k A cell)›", ""), "without a kinetic law"),
        (DECAY.to_string() + &rule("rate", "A", "1"), "has a rule"),
    ];
    for (content, feature) in cases {
        import("a.xml", &document(&content.replace('\n', " "))).fails_with(&[feature, "a.xml:3:"]);
    }
    import("a.xml", &document(DECAY).replace("level='3'", "level='1'")).fails_with(&["level 1", "a.xml:2:"]);
}

#[test]
fn a_package_is_refused_only_if_it_changes_the_mathematics() {
    let with = |required| {
        let package =
            format!("xmlns:p='http://www.sbml.org/sbml/level3/version1/comp/version1' p:required='{required}' level=");
        import("a.xml", &document(&format!("<p:listOfSubmodels/>{DECAY}")).replace("level=", &package))
    };
    with(true).fails_with(&["package `comp`", "a.xml:3:"]);
    with(false).succeeds();
}

#[test]
fn xml_is_bounded_and_has_no_entities() {
    let entity = "?>\n<!DOCTYPE sbml [<!ENTITY x SYSTEM 'other.txt'>]>";
    import("a.xml", &document("<notes>&x;</notes>").replace("?>", entity)).fails_with(&["document type", "a.xml:2:"]);
    import("a.xml", &document(&"<a>".repeat(100_000))).fails_with(&["limit of 700"]);
    import("a.xml", &document(DECAY)[..300]).fails_with(&["XML", "a.xml:"]);
    let chained = (0..40).fold("p".to_string(), |inner, _| format!("(lt 0 {inner} 2)"));
    import("a.xml", &document(&(parameters(&[("p", 1.0)]) + &rule("rate", "p", &chained)))).fails_with(&["limit"]);
}

#[test]
fn mutated_files_are_imported_or_refused() {
    let extras = [
        parameters(&[("p", 1.0), ("q", 2.0)]),
        initially("q", "(plus A (@rateOf cell))"),
        rule("rate", "cell", "(piecewise (piece (root (degree 3) p) (lt 0 p J)) (otherwise (sec p)))"),
        super::sbml_events::event("", "initialValue='false'", "(gt @time p)", &[("A", "q"), ("p", "(times 2 A)")]),
    ];
    #[rustfmt::skip]
    let dictionary = [
        "A", "J", "cell", "p", "q", "t", "0", "NaN", "1e999", "false", "é", "&amp;", "<!--", "<apply/>", "<pi/>", "<sep/>",
        "xor", "log", "minus", "factorial", "rateOf", "<ci>J</ci>", "",
    ];
    mutation::survives("a.xml", &[&document(&(DECAY.to_string() + &extras.concat()))], &dictionary, 600);
}
