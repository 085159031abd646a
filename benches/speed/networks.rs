//! Stiff reaction networks: beside libroadrunner, and as they grow.

use crate::measure::{FOLDOUT, Outcome, Scratch, medians, print_ratio, print_time};

fn eval(state: &str) -> [&str; 8] {
    ["eval", "a.md", state, "--format", "json", "--no-cache", "--jobs", "1"]
}

/// foldout's time is that of its whole process, and libroadrunner's that of loading and solving alone.
pub fn roadrunner() -> Outcome {
    let scratch = Scratch::new()?;
    scratch.write("a.md", include_str!("egf.md"))?;
    scratch.write("network.py", include_str!("network.py"))?;
    let eval = eval("run.final.x59");
    let value: f64 = scratch.run(FOLDOUT, &eval)?.trim().parse()?;
    let peer = |with_loading: bool| {
        let printed = scratch.run("python3", &["network.py", "a.md", "60", "x59"])?;
        match printed.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?[..] {
            [loading, solving, theirs] if (theirs / value - 1.0).abs() < 1e-9 => {
                Ok(if with_loading { loading + solving } else { solving })
            }
            _ => Err(format!("foldout's value is {value}, but libroadrunner printed {printed}").into()),
        }
    };
    let [ours, whole, solving] = medians(7, [&|| scratch.seconds(FOLDOUT, &eval), &|| peer(true), &|| peer(false)])?;
    print_time("foldout, 93 states from Markdown, with error estimates", ours);
    print_time("libroadrunner, load and solve", whole);
    print_time("libroadrunner, solver alone", solving);
    print_ratio("foldout / load and solve", ours / whole, "target at most 1.0");
    print_ratio("foldout / solver alone", ours / solving, "");
    Ok(())
}

/// Reversible steps whose rates range from 0.1 to 1000. All the matter starts in the first state.
fn chain_model(states: usize) -> String {
    let state = |index: usize| {
        let (next, rate) = (index + 1, ["0.1", "10", "1000", "1", "100"][index % 5]);
        let inflow = if index > 1 { format!("v{}", index - 1) } else { String::new() };
        let outflow = format!(" - v{index}\nv{index} = {rate}*(x{index} - x{next}/2)");
        format!(
            "x{index}' = {inflow}{}\nx{index}(0) = {}\n",
            if index < states { &outflow } else { "" },
            u8::from(index == 1)
        )
    };
    format!(
        "```{{model}}\n{}```\n\n```{{simulate run}}\nuntil: 100\n```\n",
        (1..=states).map(state).collect::<String>()
    )
}

pub fn chain() -> Outcome {
    let (scratch, eval) = (Scratch::new()?, eval("run.final.x50"));
    let mut times = Vec::new();
    for states in [50, 150, 500] {
        scratch.write("a.md", chain_model(states))?;
        times.extend(medians(5, [&|| scratch.seconds(FOLDOUT, &eval)])?);
        print_time(&format!("{states} states, {:.0} MB", scratch.peak_megabytes(&eval)?), times[times.len() - 1]);
    }
    print_ratio("500 states / 50", times[2] / times[0], "target about 10, and under 200 MB");
    Ok(())
}
