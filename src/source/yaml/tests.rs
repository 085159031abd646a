use super::*;
use crate::source::FileId;

fn read(text: &str) -> Result<Node> {
    let whole = Snippet::new(text, Span::new(FileId(0), 0..text.len()));
    parse(&whole.lines(), whole.span)
}

fn outline(node: &Node) -> String {
    let joined = |parts: Vec<String>| parts.join(" ");
    match node {
        Node::Scalar(snippet) => format!("<{}>", snippet.text),
        Node::List(items, _) => format!("[{}]", joined(items.iter().map(outline).collect())),
        Node::Map(entries, _) => {
            format!("{{{}}}", joined(entries.iter().map(|(key, value)| key.text.clone() + &outline(value)).collect()))
        }
    }
}

#[test]
fn what_can_only_be_text_is_text() {
    for (typed, expected) in [
        ("a: 0.10\ny: n\nb:\nc: ''", "{a<0.10> y<n> b<> c<>}"),
        ("caption: Left: cycles, case #3 # remark", "{caption<Left: cycles, case #3>}"),
        ("caption: One\n  and then two: three\nb: 1 #remark", "{caption<One and then two: three> b<1>}"),
        ("caption:\n  The rate is: high\nb: 1", "{caption<The rate is: high> b<1>}"),
        (r#"a: "$\beta, \nu$ and \\mu \"\u03b2\"\nnext""#, "{a<$\\beta, \\nu$ and \\mu \"β\"\nnext>}"),
        ("caption: `{eval} x` rises", "{caption<`{eval} x` rises>}"),
        ("caption: @fig-a again", "{caption<@fig-a again>}"),
        ("caption: *Left* side", "{caption<*Left* side>}"),
        ("caption: \"Fast\" waves", "{caption<\"Fast\" waves>}"),
        ("caption: [a]{.b} and c", "{caption<[a]{.b} and c>}"),
        ("- {value: with(x, a = 1), b: list[1].c}", "[{value<with(x, a = 1)> b<list[1].c>}]"),
        ("a: [min(1, 2), p[2]]", "{a[<min(1, 2)> <p[2]>]}"),
        (r"a: {b: $R_{0}, x$, c: \beta_{1}, d: \mu'}", r"{a{b<$R_{0}, x$> c<\beta_{1}> d<\mu'>}}"),
        ("a: {\"\": 1, \"+-\": 2}", "{a{<1> +-<2>}}"),
        ("{\"a\":1,\"b\":{\"c\":2.50}}", "{a<1> b{c<2.50>}}"),
        ("a: |\n  x: \"\\b\n  y\nb: >\n  p\n  q\n", "{a<x: \"\\b\ny> b<p q>}"),
        ("a: &s {p: 1, q: 2}\nb:\n  <<: *s\n  q: 3", "{a{p<1> q<2>} b{p<1> q<3>}}"),
        ("a:\u{A0}1", "{a<1>}"),
        ("a: {p: 1,\nq: 2}", "{a{p<1> q<2>}}"),
        ("a: [1, 2][1] + 1\nb: - x\nc: \"p\" == q", "{a<[1, 2][1] + 1> b<- x> c<\"p\" == q>}"),
        ("- {a: min(1,\n     2), b: 3}", "[{a<min(1, 2)> b<3>}]"),
        ("# nothing", "{}"),
    ] {
        assert_eq!(read(typed).map(|node| outline(&node)).as_deref(), Ok(expected), "{typed}");
    }
}

#[test]
fn slips_come_with_their_fix() {
    let bomb: String = (1..30).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}]\n", n - 1)).collect();
    for (typed, expected) in [
        ("{source: Table 2, row 3}", "source: \"Table 2, row 3\""),
        ("{beta: 0,05}", "beta: 0.05"),
        ("{beta:1}", "beta: 1"),
        ("{beta = 1}", "beta: 1"),
        ("a: 1\na: 2", "given twice"),
        ("-{id: a}", "space after its dash"),
        ("a:\n\tb: 1", "tabs"),
        ("caption: text\n  label: fig-a", "indent"),
        ("a: [1, 2", "never closed"),
        ("a: \"open", "never closed"),
        ("a: &a [*a]", "inside what it names"),
        (&"[".repeat(5000), "limit of 32"),
        (&format!("a0: &a0 x\n{bomb}"), "limit of 1 MiB"),
    ] {
        let error = read(typed).expect_err(typed);
        let told = format!("{} {}", error.message, error.hints.join(" "));
        assert!(told.contains(expected), "{typed}: {told}");
    }
}

#[test]
fn spans_point_at_the_text() {
    let text = "é: [βb, \"quoted\"]\nc: |\n  block\n";
    let Node::Map(entries, _) = read(text).unwrap() else { panic!("not a map") };
    let typed = |node: &Node| text[node.span().start..node.span().end].trim_end();
    assert_eq!(entries[0].1.items().iter().map(typed).collect::<Vec<_>>(), ["βb", "quoted"]);
    assert_eq!(typed(&entries[1].1), "block");
}
