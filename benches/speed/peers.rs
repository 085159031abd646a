//! The same work done by foldout and by the established tools.

use std::fs;

use crate::measure::{FOLDOUT, Outcome, Scratch, medians, print_ratio, print_time};

/// The five points, from an independent computation in high precision.
const POINTS: [(&str, f64); 5] = [
    ("branch", 4969.0 / 31000.0),
    ("hopf", 0.349_637_575_275_455),
    ("homoclinic", 0.349_897_289_841),
    ("cycle-fold", 0.350_058_518_673),
    ("fold", 0.356_902_492_506_181),
];

/// Gives the seconds that it took.
pub fn compile_auto(scratch: &Scratch) -> Outcome<f64> {
    scratch.write("model.f90", include_str!("auto/model.f90"))?;
    let library = fs::read_dir("/usr/lib/auto-07p/lib").map_err(|_| "auto-07p is not installed")?;
    let objects: Vec<String> =
        library.flatten().map(|entry| entry.path().display().to_string()).filter(|path| path.ends_with(".o")).collect();
    let mut compile = vec!["-O2", "-fopenmp", "-o", "solver", "model.f90"];
    compile.extend(objects.iter().map(String::as_str));
    scratch.seconds("gfortran", &compile)
}

/// The solver starts from the solutions in `fort.3`, and writes its own to `fort.8`.
pub fn run_auto(scratch: &Scratch, constants: &str) -> Outcome<f64> {
    scratch.write("fort.2", constants)?;
    scratch.seconds(scratch.path("solver"), &[])
}

pub fn auto() -> Outcome {
    let scratch = Scratch::new()?;
    scratch.write("diagram.md", include_str!("diagram.md"))?;
    let [compiling] = medians(5, [&|| compile_auto(&scratch)])?;
    let solve = || {
        let equilibria = run_auto(&scratch, include_str!("auto/equilibria.constants"))?;
        fs::copy(scratch.path("fort.8"), scratch.path("fort.3"))?;
        Ok(equilibria + run_auto(&scratch, include_str!("auto/cycles.constants"))?)
    };
    let eval = ["eval", "diagram.md", "diagram.points", "--format", "json", "--no-cache", "--jobs", "1"];
    let points: Vec<serde_json::Value> = serde_json::from_str(&scratch.run(FOLDOUT, &eval)?)?;
    let is_right = |(point, (kind, value)): (&serde_json::Value, (&str, f64))| {
        point["kind"] == kind && point["value"].as_f64().is_some_and(|found| (found / value - 1.0).abs() < 1e-9)
    };
    if points.len() != POINTS.len() || !points.iter().zip(POINTS).all(is_right) {
        return Err("foldout did not give the five points to nine digits".into());
    }
    let [ours, theirs] = medians(31, [&|| scratch.seconds(FOLDOUT, &eval), &solve])?;
    print_time("foldout, from Markdown to five points", ours);
    print_time("AUTO, solver alone", theirs);
    print_time("AUTO, with its compile", theirs + compiling);
    print_ratio("foldout / solver alone", ours / theirs, "target at most 1.0");
    print_ratio("foldout / with its compile", ours / (theirs + compiling), "");
    Ok(())
}

/// foldout's time is that of its whole process, and SciPy's that of its loop alone.
pub fn odeint() -> Outcome {
    let scratch = Scratch::new()?;
    scratch.write("epidemics.md", include_str!("epidemics.md"))?;
    scratch.write("loop.py", include_str!("odeint.py"))?;
    let eval = ["eval", "epidemics.md", "u.mean", "--format", "json", "--no-cache", "--jobs", "1"];
    let mean: f64 = scratch.run(FOLDOUT, &eval)?.trim().parse()?;
    let looped = || {
        let printed = scratch.run("python3", &["loop.py"])?;
        match printed.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?[..] {
            [seconds, their_mean] if (their_mean - mean).abs() < 1e-3 => Ok(seconds),
            _ => Err(format!("foldout's mean is {mean}, but SciPy printed {printed}").into()),
        }
    };
    let [ours, theirs] = medians(3, [&|| scratch.seconds(FOLDOUT, &eval), &looped])?;
    print_time("foldout, 10,000 SIR epidemics with their indices", ours);
    print_time("a loop over SciPy's odeint", theirs);
    print_ratio("foldout / odeint", ours / theirs, "target at most 0.2");
    Ok(())
}

/// A page of about 2,500 words and 160 formulas, no two of them alike.
pub fn prose_page(page: usize) -> String {
    let section = |section: usize| {
        let n = 100 * page + section;
        let paragraph = "An outbreak grows while each case causes more than one further case, and it fades once too few \
            people remain *susceptible*. Between those two regimes lies a threshold, whose place depends on how often \
            people meet, how long they stay infectious and how quickly they learn to be **careful**. ";
        format!(
            "## Section {section}\n\n{paragraph}Here $\\beta_{{{n}}} S I$ is the incidence, $\\gamma = {n}/7$ the rate of \
             recovery, and $R_0 = \\frac{{\\beta \\lambda}}{{\\mu + {n}}}$ the reproduction number.\n\n\
             $$\n\\frac{{dI}}{{dt}} = \\frac{{\\beta S I}}{{1 + {n} \\gamma S}} - \\sum_{{k=1}}^{{{n}}} \\mu_k I^k\n$$\n\n\
             {paragraph}Then $x_{{{n}}}^2 + y^2 \\le 1$, so $\\sqrt{{{n} + x}}$ and $e^{{-{n} t}}$ stay bounded.\n\n\
             - a first remark on $\\alpha_{{{n}}}$\n- and a second\n\n"
        )
    };
    format!("---\ntitle: Page {page}\n---\n\n{}", (1..=20).map(section).collect::<String>())
}

pub fn pandoc() -> Outcome {
    let scratch = Scratch::new()?;
    let pages: Vec<String> = (1..=5).map(|page| format!("reports/page-{page}.md")).collect();
    pages.iter().enumerate().try_for_each(|(page, name)| scratch.write(name, prose_page(page)))?;
    let convert = |page: &String| scratch.seconds("pandoc", &["--standalone", "--mathml", page, "-o", "page.html"]);
    let [ours, theirs] = medians(11, [&|| scratch.cold_build(&[]), &|| pages.iter().map(convert).sum()])?;
    print_time("foldout, five pages of prose and maths", ours);
    print_time("pandoc --mathml, a run for each page", theirs);
    print_ratio("foldout / pandoc", ours / theirs, "target at most 0.2");
    Ok(())
}
