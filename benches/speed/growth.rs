//! How time and memory grow with the input.

use crate::inputs::INPUTS;
use crate::measure::{FOLDOUT, Outcome, Scratch, medians, print_ratio, print_time};

pub fn input_size() -> Outcome {
    for (what, size, write) in INPUTS {
        let (small, large) = (Scratch::new()?, Scratch::new()?);
        let command = write(&small, size)?;
        write(&large, 10 * size)?;
        let [short, long] = medians(3, [&|| small.afresh(command), &|| large.afresh(command)])?;
        print_time(&format!("{size} {what}"), short);
        print_ratio("  time", long / short, "target at most 12");
        print_ratio("  memory", large.peak_megabytes(command)? / small.peak_megabytes(command)?, "target at most 12");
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
        println!("  {:<58}{exponent:>10.2}     target at most 2.5", "  exponent of growth from 20 to 50 states");
    }
    Ok(())
}
