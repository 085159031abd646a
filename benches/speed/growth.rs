//! How time and memory grow with the input.

use crate::measure::{FOLDOUT, Outcome, Scratch, medians, print_ratio, print_time};
use crate::peers::prose_page;

/// Writes a project of the given size.
type Writer = fn(&Scratch, usize) -> Outcome;

const INPUTS: [(&str, usize, Writer); 4] = [
    ("pages", 10, pages),
    ("claims", 1000, claims),
    ("CSV rows", 10_000, rows),
    ("units of simulated time", 2000, time),
];

fn pages(scratch: &Scratch, count: usize) -> Outcome {
    (0..count).try_for_each(|page| scratch.write(format!("reports/page-{page}.md"), prose_page(page)))
}

fn claims(scratch: &Scratch, count: usize) -> Outcome {
    let claim = |n: usize| format!("- {{id: c{n}, value: sqrt(k + {n}), claimed: {:.6}}}\n", (n as f64 + 2.0).sqrt());
    let list: String = (0..count).map(claim).collect();
    scratch.write("reports/a.md", format!("---\nparams: {{k: 2}}\n---\n\n```{{claims}}\n{list}```\n"))
}

fn rows(scratch: &Scratch, count: usize) -> Outcome {
    let rows: String = (0..count).map(|n| format!("{n},{:.5}\n", (n as f64 / 300.0).sin())).collect();
    scratch.write("reports/series.csv", format!("day,level\n{rows}"))?;
    scratch.write(
        "reports/a.md",
        "```{data series}\nfile: series.csv\n```\n\n```{plot}\ndata: series\nx: day\ny: level\n```\n",
    )
}

fn time(scratch: &Scratch, until: usize) -> Outcome {
    let model = "```{model}\nx' = y\ny' = (1 - x^2)*y - x\n```";
    scratch.write("reports/a.md", format!("{model}\n\n```{{simulate}}\nfrom: {{x: 1, y: 0}}\nuntil: {until}\n```\n"))
}

pub fn input_size() -> Outcome {
    for (what, size, write) in INPUTS {
        let measure = |size: usize| -> Outcome<[f64; 2]> {
            let scratch = Scratch::new()?;
            write(&scratch, size)?;
            let [seconds] = medians(5, [&|| scratch.cold_build(&[])])?;
            print_time(&format!("{size} {what}"), seconds);
            Ok([seconds, scratch.peak_megabytes(&["build", "--no-cache", "--quiet"])?])
        };
        let (small, large) = (measure(size)?, measure(10 * size)?);
        print_ratio("  time", large[0] / small[0], "target at most 12");
        print_ratio("  memory", large[1] / small[1], "target at most 12");
    }
    Ok(())
}

/// An SIRS model whose immunity wanes through a chain of stages. The delay makes the endemic
/// equilibrium oscillate.
fn staged_model(states: usize, end: f64, cycles: bool) -> String {
    let stages = states - 1;
    let recovered: String = (1..=stages).map(|stage| format!(" - R{stage}")).collect();
    let stage = |stage: usize| {
        let inflow = if stage == 1 { "I".to_string() } else { format!("w*R{}", stage - 1) };
        format!("R{stage}' = {inflow} - w*R{stage}\n0 <= R{stage} <= 1\n")
    };
    let chain: String = (1..=stages).map(stage).collect();
    format!(
        "```{{model}}\nbeta = 2\nw = {stages}/100\nS = 1 - I{recovered}\nI' = beta*S*I - I\n0 <= I <= 1\n{chain}S >= 0\n```\n\n\
         ```{{bifurcation diagram}}\nvary: beta\nrange: [0.5, {end:.3}]\ncycles: {cycles}\n```\n"
    )
}

pub fn states() -> Outcome {
    let scratch = Scratch::new()?;
    for (what, cycles) in [("equilibria", false), ("with cycles", true)] {
        let mut times = Vec::new();
        for states in [5, 20, 50] {
            let eval = |expression| ["eval", "a.md", expression, "--no-cache", "--jobs", "1"];
            scratch.write("a.md", staged_model(states, 1.3, false))?;
            let hopf: f64 = scratch.run(FOLDOUT, &eval("diagram.hopf.value"))?.trim().parse()?;
            // The range ends twice as far above the threshold as the Hopf point lies, whatever the size.
            scratch.write("a.md", staged_model(states, 2.0 * hopf - 1.0, cycles))?;
            let [seconds] = medians(3, [&|| scratch.seconds(FOLDOUT, &eval("diagram.points"))])?;
            print_time(&format!("{states} states, {what}"), seconds);
            times.push(seconds);
        }
        let exponent = (times[2] / times[1]).ln() / 2.5f64.ln();
        println!("  {:<58}{exponent:>10.2}     target at most 3", "  exponent of growth from 20 to 50 states");
    }
    Ok(())
}
