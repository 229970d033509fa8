//! The canonical layout, and conversion between notations.

use imp_core::Notation::{Brace, Classic, End};
use imp_core::{Notation, Options, Source};
use imp_syntax::format::format;
use insta::assert_snapshot;

/// Each text, then what it becomes, which must be stable, or why it cannot.
fn before_and_after(to: Option<Notation>, texts: &[&str]) -> String {
    let lay_out = |text: &str, to| format(&Source::new(text), &Options::default(), to);
    let show = |text: &&str| match lay_out(text, to) {
        Ok(formatted) => {
            assert_eq!(lay_out(&formatted.text, None).unwrap().text, formatted.text);
            format!("{text}\n--- becomes\n{}", formatted.text)
        }
        Err(errors) => {
            let errors: String =
                errors.iter().map(|error| format!("{}: {error}\n", error.code)).collect();
            format!("{text}\n--- is refused\n{errors}")
        }
    };
    texts.iter().map(show).collect::<Vec<_>>().join("\n===\n")
}

#[test]
fn layout() {
    let layouts = before_and_after(
        None,
        &[
            "int x,y;\n\n\n\nx=1;while(!(x<=0)){\n\nif(x==1){y=-x;}else if(x≥2)y=((x+1))*-(5);else{}\n\n}",
            "int t;t=spawn{print(\"a\\t\\\"\",t);halt;};join(t);(t=- -1);++t;assert(t<1|t>2&true);",
            "VAR x; read x; WHILE ¬(x = 0) (x := x − # 1; IF x # 2 PRINT(x) ELSE {skip}) spawn halt 1; . x",
            "x:=input;while x>0 do if x mod 2==0 then x:=x/2; else var y:=x in print y od fi done",
            "end := 1; then := end; and := 2; if then < 1 & true skip od",
            "x := true; while 1 do y := \"ill-typed\"",
            &format!("total = {};", ["coefficient * variable"; 12].join(" + ")),
            "",
        ],
    );
    assert_snapshot!(layouts);
}

#[test]
fn comments_stay_where_they_were() {
    let layouts = before_and_after(
        None,
        &[
            "// Top.\n\n/* Two\n   lines. */\nint x;   // Beside.\n\n\n# Above.\nx = 1 /* a */ + (* b *) 2;\n--- Last.",
            "while (x < 1 // First.\n&& y < 1) // Second.\n{\n// Inside.\n}\nif (true) {} // Then.\nelse {}",
            "if x < 1 then // Small.\nx := 1 // One.\n// Still then.\nelse\nx := 2;\n// Still else.\nend",
            "if true then halt; # 5\n",
            "/* Only a comment. */",
        ],
    );
    assert_snapshot!(layouts);
}

#[test]
fn to_brace() {
    let conversions = before_and_after(
        Some(Brace),
        &[
            "var x; read x; // Input.\nwhile x > 0 do if x = 1 then skip else if x = 2 then halt else print x",
            "var x; let y = 1 in let x = x + y in print \"a\" + \"b\" end end; spawn x := 1; halt",
            "x := 1; let y = x in print y",
            "x := 1; halt x . x",
            "spawn print 1; print \"text\"",
            "abort := 1; spawn skip; halt",
        ],
    );
    assert_snapshot!(conversions);
}

#[test]
fn to_classic_and_end() {
    let texts = [
        "int x; while (x < 3) { // Count.\n++x; if (x == 1) { if (true) halt; } else if (x == 2) {} else { print(x, \"\\n\", \"a\\n\"); } }",
        "int done; spawn { done = 1; }; { int y; abort; }",
        "int t; t = spawn { halt; }; join t; ++t; t + 1; t = t = 1; print(t);",
        "x = DO;",
    ];
    let conversions = [Classic, End].map(|to| before_and_after(Some(to), &texts)).join("\n===\n");
    assert_snapshot!(conversions);
}

#[test]
fn bytes_that_are_not_utf8_survive_in_comments() {
    let original = b"\xef\xbb\xbf// caf\xe9 \xef\xbf\xbd\r\nx=1; // \xff";
    let formatted = format(&Source::from_bytes(original).unwrap(), &Options::default(), None);
    assert_eq!(formatted.unwrap().to_bytes(original), b"// caf\xe9 \xef\xbf\xbd\nx = 1; // \xff\n");
}

#[test]
fn programs_at_the_limits_stay_linear() {
    for (text, to) in [
        (["while (true) {".repeat(10_000), "}".repeat(10_000)].concat(), Some(End)),
        (["if true then skip else ".repeat(10_000), "skip".into()].concat(), Some(Brace)),
        (format!("x = {}1{};", "1 + (".repeat(10_000), ")".repeat(10_000)), None),
        (["x := 1".into(), "+x".repeat(99_999)].concat(), None),
    ] {
        let formatted = format(&Source::new(&text), &Options::default(), to).unwrap();
        assert!(formatted.text.len() < 20 * text.len());
    }
}
