//! XPPAUT's files. Where a value is no closed form, it is what `xppaut FILE -silent` of version 6.11b gives.

use std::f64::consts::PI;

use super::{assert_at, import, imported, mutation};
use crate::support::assert_close;

const CELL: &str = "\
# A cell that fires
param Drive=2 TAU=10, floor=.5
number vth=1
!k=1/tau
f(V,t)=drive-v*heav(T)
leak=k*W
dV/dt=f(v,1)\\
 -leak
w'=-LEAK+if(v>floor)then(0)else(mod(t,2)*0)
u[1..2]'=sum(0,1)of(shift(u1,i'))-2*u[j]
u[1..2](0)=[j]/4
aux Leak=leak
aux w=2*w
global 1 v-vth {v=0;w=w+v}
@ total=3, dt=.01
done
";

#[test]
fn operators_and_functions_are_those_of_xppaut() {
    #[rustfmt::skip]
    let cases = [
        ("2^3^2", 64.0), ("-a^2", -4.0), ("a**b/4*2", 4.0), ("a+b<4", 3.0), ("a*b>4", 0.0), ("-a<1", 0.0), ("3>2>1", 0.0),
        ("1|0+5", 6.0), ("2+0|0", 1.0), ("-2&1", 1.0), ("not(0)*3", 3.0), ("not(1)<3", 0.0), ("a!=3", 1.0),
        ("heav(0)+10*sign(0)", 1.0), ("mod(-1,b)", 2.0), ("mod(7,-3)", 1.0), ("mod(-7,-3)", -4.0), ("flr(-1.5)", -2.0),
        ("log(100)", 100_f64.ln()), ("atan2(0,-1)", PI), ("atan2(-1,-1)", -0.75 * PI), ("atan2(0,0)", 0.0),
        ("2*if(0)then(3)else(4)+1", 9.0), ("if(-1)then(1)else(0)", 1.0), ("sum(1.9,3.9)of(i')", 6.0),
        ("sum(3,1)of(i')", 0.0), ("shift(a,1)", 3.0), ("1.e1-(a-b)/(a/b)", 11.5),
    ];
    let rates: String = cases.iter().enumerate().map(|(index, (code, _))| format!("x{index}'={code}\n")).collect();
    let (project, warnings) = imported("a.ode", &format!("par a=2,b=3\n{rates}"));
    let names: Vec<String> = (0..cases.len()).map(|index| format!("x{index}")).collect();
    assert_at(
        &project,
        1.0,
        &names.iter().zip(cases).map(|(name, (_, value))| (name.as_str(), value)).collect::<Vec<_>>(),
    );
    assert_eq!(warnings.matches("warning: a comparison binds").count(), 4, "{warnings}");
}

#[test]
fn a_whole_file_keeps_its_names_and_meaning() {
    let (project, _) = imported("a.ode", CELL);
    // V = 2 (1 − e⁻ᵗ) reaches 1 after each log 2, and the two u relax to their mean.
    let (v, gap) = (2.0 - 32.0 * (-3.0_f64).exp(), (-6.0_f64).exp() / 8.0);
    assert_at(&project, 3.0, &[("V", v), ("w", 0.0), ("u1", 0.375 - gap), ("floor_", 0.5), ("k", 0.1)]);
    let last = project.eval("run.final");
    assert_eq!(last.as_object().unwrap().keys().collect::<Vec<_>>(), ["V", "w", "u1", "u2", "leak", "w_aux"]);
    assert_close(last["V"].as_f64().unwrap(), v, 1e-9);
    assert!(project.read("report.md").contains("\nA cell that fires\n"));
}

#[test]
fn a_value_is_the_number_that_it_starts_with_and_gets_a_warning() {
    let lines = ["par a=1/4", "par a=pi", "init x=3*2", "x(0)=1/4", "x(0)=k", "x(0)= -1", "%[1..1]\nx(0)=[j]/4\n%"];
    for (line, value) in lines.into_iter().zip([1.0, 0.0, 3.0, 1.0, 0.0, 0.0, 1.0]) {
        let (project, warnings) = imported("a.ode", &format!("x'=0\npar k=5\n{line}\n"));
        assert!(warnings.contains(&format!("as {value}, and so")), "{warnings}");
        assert!(project.read("report.md").contains("XPPAUT reads"));
        assert_at(&project, 1.0, &[(if line.starts_with("par") { "a" } else { "x" }, value)]);
    }
}

#[test]
fn options_give_the_span() {
    let cases = [
        ("", 20.0),
        ("@ TOTAL=2,total=3", 3.0),
        ("@ t0=1 total=2", 2.0),
        ("@ total = 2", 20.0),
        ("d\n@ total=2", 20.0),
    ];
    for (options, length) in cases {
        assert_close(imported("a.ode", &format!("x'=1\n{options}\n")).0.number("run.final.x"), length, 1e-12);
    }
    assert_close(imported("a.ode", "x'=t\n@ t0=2,total=1\n").0.number("run.final.x"), 2.5, 1e-12);
    assert!(imported("a.ode", "x'=1\n@ dt=-.1\n").1.contains("no simulation"));
}

#[test]
fn global_assigns_states_in_sequence_but_not_parameters_or_fixed_variables() {
    let cases = [
        ("1 x-.7 {x=0.2;y=x}", 0.2),
        ("1 {x-.7} {y=y+1;y=y*3}", 3.0),
        ("-1 .7-x {a=5;y=a}", 1.0),
        ("1 x-.7 {x=0.2;y=q}", 1.4),
        ("1 x {y=1}", 0.0),
        ("0 t {y=a+1}", 2.0),
    ];
    for (global, y) in cases {
        let (project, _) = imported("a.ode", &format!("x'=1\ny'=0\npar a=1\nq=2*x\nglobal {global}\n"));
        assert_at(&project, 1.0, &[("y", y)]);
    }
}

#[test]
fn a_backslash_in_a_comment_takes_the_next_line_with_it() {
    let (project, warnings) = imported("a.ode", "x'=1\n# the \\alpha\ninit x=5\n");
    assert!(warnings.contains("part of the comment above"));
    assert_at(&project, 1.0, &[("x", 1.0)]);
}

#[test]
fn what_has_no_translation_is_refused_by_name_at_its_line() {
    #[rustfmt::skip]
    let cases = [
        ("y'=delay(x,1)", "delays"), ("y(t)=int{exp(-t)#x}", "Volterra"), ("y(t+1)=y", "difference"),
        ("@ meth=discrete", "difference"), ("0=x-1", "algebraic"), ("wiener w", "noise"), ("markov z 2", "Markov"),
        ("table f f.tab", "tables"), ("y'=ran(1)", "random"), ("y'=erf(x)", "`erf`"), ("#include b.ode", "#include"),
        ("global 0 x-1 {x=0}", "global 0"), ("global 1 x>1 {x=0}", "change sign"), ("global 1 x-1 {arret=1}", "arret"),
        ("global 1 x-1 {x=0;x=f(1)}\nf(z)=x*z", "a function that reads `x`"), ("y[1..2]'=[2*j]", "[2*j]"),
        ("y'=1&not(x)", "misreads"), ("!a=x", "derived"), ("y'=sum(0,x)of(1)", "not constant"), ("X=1", "twice"),
        ("a=b\nb=a", "depends on itself"), ("y'=z\naux z=1", "unknown name `z`"), ("init y=1", "no equation"),
        ("y[1..99999]'=1", "limit"), ("y'=sum(1,1e9)of(1)", "limit"), ("y'=max(1,2", "expected `)`"),
    ];
    for (line, feature) in cases {
        import("a.ode", &format!("x'=1\n{line}\n")).fails_with(&[feature, "a.ode:2:"]);
    }
    import("a.ode", &format!("x'={}1", "(".repeat(100_000))).fails_with(&["limit", "a.ode:1:"]);
}

#[test]
fn mutated_files_are_imported_or_refused() {
    #[rustfmt::skip]
    let dictionary = [
        "[j]", "[0..3]", "%[1..2]\n", "\n%\n", "\\", "#", "'", "{", "}", ";", "=", "-", "^", "<", "&", "not", "t", "pi",
        "sum", "shift", "1e400", "99999999999999999999", "0", "é", "\n", "\t", "`", "@ ", "(0)", "..",
    ];
    mutation::survives("a.ode", &[CELL], &dictionary, 400);
}
