//! A project of any size for each directive and reader.

use crate::measure::{COLD_BUILD, Outcome, Scratch};
use crate::peers::prose_page;

/// The arguments with which foldout works on a project.
type Arguments = Outcome<&'static [&'static str]>;
type Writer = fn(&Scratch, usize) -> Arguments;

/// What is counted, and how many of them make the smaller project.
pub const INPUTS: [(&str, usize, Writer); 21] = [
    ("pages", 10, pages),
    ("claims", 1000, claims),
    ("CSV rows", 10_000, rows),
    ("units of simulated time", 2000, time),
    ("described parameters", 100, parameters),
    ("compartments in `flows`", 6, flows),
    ("points of a `heatmap`", 1000, heatmap),
    ("data in a `fit`", 100, fit),
    ("samples of `uncertainty`", 512, uncertainty),
    ("runs of `each`", 10, each),
    ("scenarios", 10, scenarios),
    ("events", 200, events),
    ("dates in a schedule", 100, dates),
    ("variants of `explore`", 6, explore),
    ("exported pages", 10, export),
    ("SBML reactions", 50, sbml),
    ("equations of a .ode file", 50, xpp),
    ("equations in LaTeX", 20, latex),
    ("cited BibTeX entries", 300, bibtex),
    ("cited CSL JSON entries", 300, csl),
    ("rows of a grid table", 300, grid_table),
];

const SIR: &str = "```{model}\nbeta = 0.5\ngamma = 0.1\nS' = -beta*S*I + (1 - S - I)/50\nI' = beta*S*I - gamma*I\n\
                   S(0) = 0.99\nI(0) = 0.01\n```\n\n";

fn repeated(count: usize, piece: impl Fn(usize) -> String) -> String {
    (1..=count).map(piece).collect()
}

fn listed(count: usize, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect::<Vec<_>>().join(", ")
}

fn rates(count: usize) -> String {
    listed(count, |n| format!("{:.4}", 0.2 + n as f64 / count as f64))
}

fn report(scratch: &Scratch, text: String) -> Arguments {
    scratch.write("reports/a.md", text).map(|()| COLD_BUILD)
}

fn pages(scratch: &Scratch, count: usize) -> Arguments {
    (0..count).try_for_each(|page| scratch.write(format!("reports/page-{page}.md"), prose_page(page)))?;
    Ok(COLD_BUILD)
}

fn export(scratch: &Scratch, count: usize) -> Arguments {
    pages(scratch, count).map(|_| &["export", "--no-cache", "--quiet"][..])
}

fn claims(scratch: &Scratch, count: usize) -> Arguments {
    let claim = |n: usize| format!("- {{id: c{n}, value: sqrt(k + {n}), claimed: {:.6}}}\n", (n as f64 + 2.0).sqrt());
    report(scratch, format!("---\nparams: {{k: 2}}\n---\n\n```{{claims}}\n{}```\n", repeated(count, claim)))
}

fn rows(scratch: &Scratch, count: usize) -> Arguments {
    let rows = repeated(count, |n| format!("{n},{:.5}\n", (n as f64 / 300.0).sin()));
    scratch.write("reports/series.csv", format!("day,level\n{rows}"))?;
    report(
        scratch,
        "```{data series}\nfile: series.csv\n```\n\n```{plot}\ndata: series\nx: day\ny: level\n```\n".into(),
    )
}

fn time(scratch: &Scratch, until: usize) -> Arguments {
    let model = "```{model}\nx' = y\ny' = (1 - x^2)*y - x\n```";
    report(scratch, format!("{model}\n\n```{{simulate}}\nfrom: {{x: 1, y: 0}}\nuntil: {until}\n```\n"))
}

fn parameters(scratch: &Scratch, count: usize) -> Arguments {
    let rows = repeated(count, |n| format!("k{n},{n},Rate {n},day^-1\n"));
    scratch.write("reports/rates.csv", format!("name,value,meaning,unit\n{rows}"))?;
    report(scratch, "---\nparams: rates.csv\n---\n\n```{parameters}\n```\n".into())
}

fn flows(scratch: &Scratch, count: usize) -> Arguments {
    let chain = repeated(count - 1, |n| format!("x{n}' = k*x{} - (k + mu)*x{n}\n", n - 1));
    report(scratch, format!("```{{model}}\nk = 1\nmu = 0.1\nx0' = mu - (k + mu)*x0\n{chain}```\n\n```{{flows}}\n```\n"))
}

fn heatmap(scratch: &Scratch, count: usize) -> Arguments {
    let options = format!("of: sin(a*b)\nplane: {{a: [0, 3], b: [0, 3]}}\nlevels: [0.5]\npoints: {}", count.isqrt());
    report(scratch, format!("```{{heatmap}}\n{options}\n```\n"))
}

fn fit(scratch: &Scratch, count: usize) -> Arguments {
    let row = |n: usize| {
        let time = 10.0 * n as f64 / count as f64;
        format!("{time},{:.4}\n", 200.0 * (1.0 - (-time / 2.0).exp()) + (n as f64).sin())
    };
    scratch.write("reports/seen.csv", format!("t,level\n{}", repeated(count, row)))?;
    let text = "```{model}\na = 100\nb = 1\ny' = b*(a - y)\ny(0) = 0\n```\n\n```{data seen}\nfile: seen.csv\nshow: false\n```\n\n\
                ```{fit}\ndata: seen\nmatch: {y: level}\nvary: {a: [1, 1000], b: [0.01, 10]}\n```\n";
    report(scratch, text.into())
}

fn uncertainty(scratch: &Scratch, count: usize) -> Arguments {
    let options = format!("of: run.final.I\nover: {{beta: [0.2, 0.8], gamma: [0.05, 0.15]}}\nsamples: {count}");
    report(scratch, format!("{SIR}```{{simulate run}}\nuntil: 20\n```\n\n```{{uncertainty}}\n{options}\n```\n"))
}

fn each(scratch: &Scratch, count: usize) -> Arguments {
    report(scratch, format!("{SIR}```{{simulate}}\nuntil: 100\neach: {{beta: [{}]}}\n```\n", rates(count)))
}

fn scenarios(scratch: &Scratch, count: usize) -> Arguments {
    let scenarios = listed(count, |n| format!("Plan {n}: {{beta: 0.2 + {n}/{count}}}"));
    report(scratch, format!("{SIR}```{{simulate}}\nuntil: 100\nscenarios: {{{scenarios}}}\n```\n"))
}

fn events(scratch: &Scratch, count: usize) -> Arguments {
    let model = "```{model}\nv' = 2 - v\nv(0) = 0\nwhen v >= 1: v = 0\n```";
    report(scratch, format!("{model}\n\n```{{simulate}}\nuntil: {count}.5*log(2)\n```\n"))
}

fn dates(scratch: &Scratch, count: usize) -> Arguments {
    let date = |n: usize| format!("{}-{:02}-{:02}", 2000 + n / 336, 1 + n / 28 % 12, 1 + n % 28);
    let rows = repeated(count, |n| format!("  - {{date: {}, beta: 0.{}}}\n", date(n), 3 + n % 4));
    report(
        scratch,
        format!("{SIR}```{{simulate}}\nstart: {}\nuntil: {}\nschedule:\n{rows}```\n", date(0), date(count + 1)),
    )
}

fn explore(scratch: &Scratch, count: usize) -> Arguments {
    report(
        scratch,
        format!("---\nexplore: {{beta: [{}]}}\n---\n\n{SIR}```{{simulate}}\nuntil: 100\n```\n", rates(count)),
    )
}

fn sbml(scratch: &Scratch, count: usize) -> Arguments {
    let species = repeated(count + 1, |n| format!("<species id='x{n}' compartment='c' initialConcentration='1'/>\n"));
    let reaction = |n: usize| {
        format!(
            "<reaction id='r{n}'><listOfReactants><speciesReference species='x{n}'/></listOfReactants>\
             <listOfProducts><speciesReference species='x{}'/></listOfProducts><kineticLaw>\
             <math xmlns='http://www.w3.org/1998/Math/MathML'><apply><times/><ci>k</ci><ci>x{n}</ci></apply></math>\
             <listOfParameters><parameter id='k' value='{n}'/></listOfParameters></kineticLaw></reaction>\n",
            n + 1
        )
    };
    let text = format!(
        "<sbml xmlns='http://www.sbml.org/sbml/level2/version4' level='2' version='4'><model id='chain'>\
         <listOfCompartments><compartment id='c' size='1'/></listOfCompartments><listOfSpecies>{species}</listOfSpecies>\
         <listOfReactions>{}</listOfReactions></model></sbml>",
        repeated(count, reaction)
    );
    scratch.write("a.xml", text).map(|()| &["import", "a.xml", "-o", "imported/a.md"][..])
}

fn xpp(scratch: &Scratch, count: usize) -> Arguments {
    let chain = repeated(count, |n| format!("par k{n}={n}\nx{n}'=x{}-k{n}*x{n}\ninit x{n}=1\n", n - 1));
    scratch.write("a.ode", format!("x0'=-x0\n{chain}done\n")).map(|()| &["import", "a.ode", "-o", "imported/a.md"][..])
}

fn latex(scratch: &Scratch, count: usize) -> Arguments {
    let chain = repeated(count, |n| format!("\\\\\n\\dot x_{{{n}}} &= x_{{{}}} - k_{{{n}}} x_{{{n}}}", n - 1));
    let values = listed(count, |n| format!("$k_{{{n}}} = {n}$"));
    let text = format!("\\begin{{align}}\n\\dot x_{{0}} &= -x_{{0}}{chain}\n\\end{{align}}\nWe take {values}.\n");
    scratch.write("a.tex", text).map(|()| &["import", "a.tex", "-o", "imported/a.md"][..])
}

fn citing(scratch: &Scratch, count: usize, file: &str, works: String) -> Arguments {
    scratch.write(format!("reports/{file}"), works)?;
    let prose = repeated(count, |n| format!("As @w{n} found [see @w{}, p. 3].\n\n", n.div_ceil(2)));
    report(scratch, format!("---\nbibliography: {file}\n---\n\n{prose}"))
}

fn bibtex(scratch: &Scratch, count: usize) -> Arguments {
    let work = |n| format!("@article{{w{n}, author = {{M{{\\\"u}}ller{n}, A.}}, title = {{Part {n}}}, year = 2001}}\n");
    citing(scratch, count, "works.bib", repeated(count, work))
}

fn csl(scratch: &Scratch, count: usize) -> Arguments {
    let work =
        |n| format!(r#"{{"id": "w{n}", "type": "book", "author": [{{"family": "Lee{n}"}}], "title": "Part {n}"}}"#);
    citing(scratch, count, "works.json", format!("[{}]", listed(count, work)))
}

fn grid_table(scratch: &Scratch, count: usize) -> Arguments {
    let rule = "+-------+--------+\n";
    report(scratch, format!("{rule}{}", repeated(count, |n| format!("| {n:5} | *some* |\n|       | words  |\n{rule}"))))
}
