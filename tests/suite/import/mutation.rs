//! Damaged files give a report that can be read, or an error with its place, and never a crash.

use crate::random::Random;
use crate::support::Project;

/// Imports seeded mutations of the samples, into which words of the dictionary may be put.
pub fn survives(name: &str, samples: &[&str], dictionary: &[&str], count: usize) {
    let (project, mut random, mut accepted) = (Project::empty(), Random(14), 0);
    for _ in 0..count {
        let text = mutated(samples[random.below(samples.len())], dictionary, &mut random);
        project.write(name, &text);
        let run = project.run(&["import", name]);
        if run.status == 0 {
            accepted += 1;
            project.write("report.md", &run.stdout);
            let read = project.run(&["eval", "report.md", "1", "--no-cache"]);
            assert_eq!(read.status, 0, "{}\nfrom:\n{text}", read.stderr);
        } else {
            let is_placed =
                run.status == 2 && run.stderr.contains(&format!("{name}:")) && !run.stderr.contains("panicked");
            assert!(is_placed && run.stdout.is_empty(), "{}\nfrom:\n{text}", run.stderr);
        }
    }
    assert!(accepted > count / 20 && accepted < count, "{accepted} of {count} were accepted, which tests too little");
}

/// Whole words and signs are changed, since most changes of a single byte would end in the first stage of a reader.
fn mutated(sample: &str, dictionary: &[&str], random: &mut Random) -> String {
    let mut pieces: Vec<&str> = Vec::new();
    let mut rest = sample;
    while let Some(first) = rest.chars().next() {
        let word = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        let (piece, after) = rest.split_at(word.max(first.len_utf8()));
        pieces.push(piece);
        rest = after;
    }
    let words: Vec<&str> = pieces.iter().copied().filter(|piece| piece.starts_with(char::is_alphanumeric)).collect();
    for _ in 0..=random.below(2) {
        let at = random.below(pieces.len());
        let end = pieces.len().min(at + 1 + random.below(12));
        let word = (at..pieces.len()).find(|at| words.contains(&pieces[*at])).unwrap_or(at);
        match random.below(7) {
            0 => drop(pieces.splice(at..end, [""])),
            1 => drop(pieces.splice(at..at, pieces[at..end].to_vec())),
            2 => pieces.insert(at, *random.pick(dictionary)),
            3 | 4 => pieces[word] = *random.pick(dictionary),
            _ => pieces[word] = *random.pick(&words),
        }
    }
    pieces.concat()
}
