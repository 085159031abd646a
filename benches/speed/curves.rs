//! Each kind of curve of cycles, beside AUTO's solver following the same stretch from a given start.

use std::fs;
use std::process::Command;

use crate::measure::{FOLDOUT, Outcome, Scratch, medians, print_ratio, print_time};
use crate::peers::{compile_auto, run_auto};

const COMMON: &str = "JAC=0, NPAR=2, IAD=3, NMX=2000, NPR=2000, MXBF=5, IID=0, ITMX=20, ITNW=7, NWTN=3, IADS=1, DSMIN=1e-9, \
    THL={11:0.0}, IPS=2, ILP=0, ISP=0, NTST=20, NCOL=4, EPSL=1e-8, EPSU=1e-8, EPSS=1e-6, DS=0.5, DSMAX=5";
const CAUTIOUS: &str = "f = 0.05*S*I/(1 + a*S)\nS' = 10 - 0.01*S - f\nI' = f - 0.11*I - 0.2*I/(1 + b*I)\nS, I >= 0";
const DIAGRAM: [&str; 2] = [include_str!("auto/equilibria.constants"), include_str!("auto/cycles.constants")];

struct Contest {
    kind: &'static str,
    model: &'static str,
    /// The curve runs from the bottom of this plane to its top, where `a` has these values.
    plane: &'static str,
    ends: [f64; 2],
    /// AUTO's runs that lead to the start, which are not timed.
    preparation: &'static [&'static str],
    /// One run for each way from the start, tuned to be as cheap as eight digits allow.
    runs: &'static [&'static str],
}

const CONTESTS: [Contest; 4] = [
    Contest {
        kind: "cycle-fold",
        model: CAUTIOUS,
        plane: "a: [0.25, 0.4], b: [0.05, 0.13]",
        ends: [0.2854048693, 0.3701375779],
        preparation: &[DIAGRAM[0], DIAGRAM[1], "NDIM=2, NTST=35, IRS='LP1', ISW=2, ICP=[1,2,11], DS=-0.5"],
        runs: &[
            "NDIM=2, IRS='EP1', ISW=2, ICP=[1,2,11], UZSTOP={2:0.05}, NTST=70, EPSL=1e-6, EPSU=1e-6, DS=-1, DSMAX=2",
            "NDIM=2, IRS='EP1', ISW=2, ICP=[1,2,11], UZSTOP={2:0.13}, NTST=35, EPSL=1e-5, EPSU=1e-5, EPSS=1e-5, DS=1, DSMAX=2",
        ],
    },
    Contest {
        kind: "homoclinic",
        model: CAUTIOUS,
        plane: "a: [0.25, 0.4], b: [0.05, 0.13]",
        ends: [0.2854036423, 0.3696637731],
        preparation: &[DIAGRAM[0], DIAGRAM[1], "NDIM=2, NTST=50, IRS='UZ1', ICP=[1,11], UZSTOP={11:4000}"],
        runs: &[
            "NDIM=2, IRS='UZ1', ICP=[1,2], UZSTOP={2:0.05}, NTST=40, EPSL=1e-5, EPSU=1e-5, EPSS=1e-5, DS=-1, DSMAX=2",
            "NDIM=2, IRS='UZ1', ICP=[1,2], UZSTOP={2:0.13}, NTST=35, EPSL=1e-5, EPSU=1e-5, EPSS=1e-5, DS=1, DSMAX=50",
        ],
    },
    Contest {
        kind: "period-doubling",
        model: "x' = -y - z\ny' = x + b*y\nz' = 0.2 + z*(x - a)",
        plane: "a: [1.9, 6.4], b: [0.1, 0.3]",
        ends: [6.375777303, 2.002654803],
        preparation: &[
            "NDIM=3, IPS=1, IRS=0, ISP=2, ICP=[1], DS=0.01, DSMAX=0.1, STOP=['HB1']",
            "NDIM=3, IRS='HB1', ISP=2, ICP=[1,11], DS=0.01, DSMAX=0.5, STOP=['PD1']",
            "NDIM=3, IRS='PD1', ISW=2, ICP=[1,2,11], DS=0.01, DSMAX=0.5",
        ],
        runs: &[
            "NDIM=3, IRS='EP1', ISW=2, ICP=[1,2,11], UZSTOP={2:0.3}, NTST=8, NCOL=7, EPSL=1e-7, EPSU=1e-7, EPSS=1e-7, DS=-0.3",
        ],
    },
    Contest {
        kind: "torus",
        model: "r = x^2 + y^2\ng = a*r - b - u^2 - v^2\nx' = x*(a - r) - y\ny' = y*(a - r) + x\nu' = u*g - 0.37*v\nv' = v*g + 0.37*u",
        plane: "a: [0.1, 1.1], b: [0.04, 1]",
        ends: [0.2, 1.0],
        preparation: &[
            "NDIM=4, IPS=1, IRS=0, ISP=2, ICP=[1], DS=0.01, DSMAX=0.1, STOP=['HB1']",
            "NDIM=4, IRS='HB1', ISP=2, ICP=[1,11], DS=0.01, DSMAX=0.02, STOP=['TR1']",
            "NDIM=4, IRS='TR1', ISW=2, ICP=[1,2,11], DS=0.01, DSMAX=0.5",
        ],
        runs: &[
            "NDIM=4, IRS='EP1', ISW=2, ICP=[1,2,11], UZSTOP={2:0.04}, NTST=8, EPSL=1e-7, EPSU=1e-7, EPSS=1e-7, DS=-0.1, DSMAX=2",
        ],
    },
];

impl Contest {
    fn check(&self, who: &str, found: &[f64]) -> Outcome {
        match found.iter().find(|found| self.ends.iter().all(|end| (*found / end - 1.0).abs() > 1e-8)) {
            Some(found) => Err(format!("{who} ends the {} curve at {found}", self.kind).into()),
            None => Ok(()),
        }
    }

    /// The seconds that foldout says it spent on the first curve of this kind, from its seed to its refined ends.
    fn ours(&self, scratch: &Scratch) -> Outcome<f64> {
        let ends = format!("each(map.{}[1].ends, at.a)", self.kind.replace('-', "_"));
        let mut command = Command::new(FOLDOUT);
        command.args(["eval", "plane.md", &ends, "--format", "json", "--no-cache", "--jobs", "1"]);
        let output = command.current_dir(scratch.path("")).env("FOLDOUT_TIME_CURVES", "1").output()?;
        self.check("foldout", &serde_json::from_slice::<[f64; 2]>(&output.stdout)?)?;
        let times = String::from_utf8(output.stderr)?;
        Ok(times.lines().find_map(|line| line.strip_prefix(self.kind)).ok_or("no curve was timed")?.trim().parse()?)
    }

    fn theirs(&self, scratch: &Scratch) -> Outcome<f64> {
        let run = |constants: &&str| {
            let seconds = run_auto(scratch, &format!("{COMMON}\n{constants}\n"))?;
            // The parameters fill the last lines of the last solution, seven to a line. Its header has their number.
            let solutions = fs::read_to_string(scratch.path("fort.8"))?;
            let headers = solutions.lines().filter(|line| !line.contains('.'));
            let count = headers.filter_map(|line| line.split_whitespace().nth(11)).next_back();
            let count: usize = count.ok_or("AUTO gave no solution")?.parse()?;
            let first =
                solutions.lines().nth_back(count.div_ceil(7) - 1).and_then(|line| line.split_whitespace().next());
            self.check("AUTO", &[first.ok_or("AUTO gave no parameters")?.parse()?])?;
            Ok(seconds)
        };
        self.runs.iter().map(run).sum()
    }
}

pub fn auto() -> Outcome {
    let scratch = Scratch::new()?;
    compile_auto(&scratch)?;
    for contest in &CONTESTS {
        let Contest { kind, model, plane, .. } = contest;
        let report = format!(
            "```{{model}}\na = 0\nb = 0\n{model}\n```\n\n```{{curves map}}\nplane: {{{plane}}}\ncycles: true\n```\n"
        );
        scratch.write("plane.md", report)?;
        for constants in contest.preparation {
            run_auto(&scratch, &format!("{COMMON}\n{constants}\n"))?;
            fs::copy(scratch.path("fort.8"), scratch.path("fort.3"))?;
        }
        let [ours, theirs] = medians(3, [&|| contest.ours(&scratch), &|| contest.theirs(&scratch)])?;
        print_time(&format!("{kind}, foldout"), ours);
        print_time(&format!("{kind}, AUTO's solver"), theirs);
        print_ratio("  foldout / AUTO", ours / theirs, "target at most 1.0");
        let whole = ["eval", "plane.md", "count(map.regions)", "--no-cache", "--jobs", "1"];
        print_time("  the whole plane, with its starts and its audit", scratch.seconds(FOLDOUT, &whole)?);
    }
    Ok(())
}
