use super::{build, reading};
use crate::support::Project;

const FILES: [(&str, &str); 4] = [
    (
        "report.md",
        "---\ntitle: Função\nparams: {µ: 2}\nbibliography: works.bib\n---\n\n# Café\n\n“`{eval} 3 × mu`” [@a]\n\n\
         {{< include _part.md >}}\n\n```{claims}\nfile: claims.csv\n```\n",
    ),
    ("_part.md", "$$\nx\n- y\n$$\n\n| é |\n|-|\n| ü |\n"),
    ("claims.csv", "id,value,claimed,source\nrate,mu,2,Tabla número 1\n"),
    ("works.bib", "@book{a,\n  author = {Müller, A.},\n  year = 2000\n}\n"),
];

fn page(save: impl Fn(&str) -> Vec<u8>) -> String {
    let project = Project::empty();
    FILES.iter().for_each(|(name, text)| project.write(name, save(text)));
    build(&project).succeeds();
    project.read("site/report.html")
}

fn wide(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn every_way_of_saving_gives_the_clean_files_page() {
    let clean = page(|text| text.into());
    assert!(reading(&clean).contains("1 Café “6” (Müller 2000) «x - y» | é | ü"), "{}", reading(&clean));
    let saved = [
        ("a byte-order mark", page(|text| format!("\u{FEFF}{text}").into())),
        ("CRLF", page(|text| text.replace('\n', "\r\n").into())),
        ("bare CR", page(|text| text.replace('\n', "\r").into())),
        ("no last line end", page(|text| text.trim_end().into())),
        ("UTF-16LE", page(|text| wide(&format!("\u{FEFF}{}", text.replace('\n', "\r\n")), u16::to_le_bytes))),
        ("UTF-16BE, unmarked", page(|text| wide(text, u16::to_be_bytes))),
        ("Windows-1252", page(|text| encoding_rs::WINDOWS_1252.encode(text).0.into())),
    ];
    for (way, page) in saved {
        assert!(page == clean, "{way}: {}", reading(&page));
    }
}

#[test]
fn a_guessed_code_page_is_named() {
    let project = Project::empty();
    project.write("report.md", b"one\nCaf\xE9\n");
    let warning = build(&project).succeeds().stderr;
    assert!(warning.contains("read as windows-1252") && warning.contains("report.md:2:4"), "{warning}");
}

#[test]
fn what_is_not_text_is_refused_by_name() {
    let project = Project::with_report("```{claims}\nfile: claims.csv\n```\n");
    project.write("claims.csv", b"PK\x03\x04\x14\0\x06\0");
    build(&project).fails_with(&["`claims.csv` is an office document", "report.md:2:7"]);
}

#[test]
fn equations_pasted_from_a_pdf_are_read() {
    let project = Project::with_report("```{model m}\nµ = 2\nx′\u{A0}= 3 × x − µ · x^2\n0 ≤ x ≤ 5\n```\n");
    assert_eq!(project.number("m.mu\u{A0}×\u{A0}2 − 1"), 3.0);
    build(&project).succeeds();
}
