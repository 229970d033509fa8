//! What holds of every text: the front end answers, and the formatter changes nothing but layout.

use imp_base::Code;
use imp_core::Notation::{Brace, Classic, End};
use imp_core::{Notation, Options, Source};
use imp_syntax::format::format;
use imp_syntax::outline::Outline;
use imp_syntax::{Dump, analyse, analyse_expression, comments};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::support::reading;

/// Templates with a space between tokens. `E` stands for an expression, `S` for a statement.
const EXPRESSIONS: &[&str] = &[
    "E + E",
    "E - E",
    "E * E",
    "E mod E",
    "( E < E )",
    "( E == E )",
    "E and E",
    "E || E",
    "! E",
    "- E",
    "( E )",
    "( ( E ) )",
];
const ATOMS: &[&str] = &[
    "x",
    "y",
    "quite_a_long_name_for_a_variable",
    "0",
    "12",
    "true",
    "++ x",
    "read ( )",
    "\"a\\n\"",
];

/// The simple statements of a notation, and the compound ones.
fn statements(notation: Notation) -> (&'static [&'static str], &'static [&'static str]) {
    const TEXTBOOK: &[&str] =
        &["x := E", "skip", "print E", "halt", "halt E", "read y", "assert E", "var x , y", "{ }"];
    match notation {
        Brace => (
            &[
                "x = E ;",
                "x = y = E ;",
                "E ;",
                "print ( E , \"\\n\" ) ;",
                "halt ;",
                "int x , y ;",
                "{ }",
                "assert E ;",
            ],
            &[
                "{ S S }",
                "if ( E ) S",
                "if ( E ) S else S",
                "while ( E ) S",
                "spawn { S } ;",
                "x = spawn { S } ;",
            ],
        ),
        Classic => (
            TEXTBOOK,
            &[
                "( S ; S )",
                "{ S ; }",
                "if E then S",
                "if E then S ; else S",
                "while E do S",
                "let x = E in S",
                "spawn S",
            ],
        ),
        _ => (
            TEXTBOOK,
            &[
                "( S ; S )",
                "if E then S ; S fi",
                "if E then S else S end",
                "while E do od",
                "let x = E in S end",
                "spawn S",
            ],
        ),
    }
}

/// One of `templates`, with its holes filled.
fn filled(
    templates: &'static [&'static str],
    expression: BoxedStrategy<String>,
    statement: BoxedStrategy<String>,
) -> impl Strategy<Value = String> {
    select(templates).prop_flat_map(move |template| {
        let parts = template.split(' ').map(|part| match part {
            "E" => expression.clone(),
            "S" => statement.clone(),
            token => Just(token.to_owned()).boxed(),
        });
        parts.collect::<Vec<_>>().prop_map(|parts| parts.join(" "))
    })
}

/// Programs that parse, of any sorts, with comments and line ends between any two tokens.
fn program(notation: Notation) -> impl Strategy<Value = String> {
    const BREAKS: &[&str] = &[
        "\n",
        "\n\n",
        " // a\n",
        " --- b\n\n",
        "\n// c\n",
        " /* d */ ",
        "\n(* e *) ",
        "\n\n/* f\n g */\n",
        " /* h */\n",
    ];
    let nothing = Just(String::new()).boxed();
    let hole = nothing.clone();
    let atom = select(ATOMS).prop_map(str::to_owned);
    let expression =
        atom.prop_recursive(3, 8, 2, move |inner| filled(EXPRESSIONS, inner, hole.clone())).boxed();
    let (simple, compound) = statements(notation);
    let statement =
        filled(simple, expression.clone(), nothing)
            .prop_recursive(3, 8, 2, move |inner| filled(compound, expression.clone(), inner));
    let top = if notation == Brace { &["S S"][..] } else { &["S ; S", "S ; . 1"] };
    let tokens = filled(top, Just(String::new()).boxed(), statement.boxed());
    let gaps = [&[" "; 12], BREAKS].concat();
    (tokens, prop::collection::vec(select(gaps), 1..40)).prop_map(|(tokens, gaps)| {
        tokens.split(' ').zip(gaps.iter().cycle()).flat_map(|(token, gap)| [gap, token]).collect()
    })
}

fn any_program() -> impl Strategy<Value = (Notation, String)> {
    select(&[Brace, Classic, End][..]).prop_flat_map(|notation| (Just(notation), program(notation)))
}

fn dump(source: &Source, options: &Options) -> String {
    Dump(&analyse(source, options).program.unwrap()).to_string()
}

fn comment_texts<'s>(source: &'s Source, options: &Options) -> Vec<&'s str> {
    comments(source, options).into_iter().map(|span| source.slice(span)).collect()
}

const SOUP: &str = "x y done 1 1.5 \"a\" \" ( ) { } ; , . := = == < + - -- ++ * % # ! || [ “ é ' \n \n // /* (* *) \
                    if then else while do end let in var int print read halt spawn join skip true not for elif";

proptest! {
    #![proptest_config(Config {
        cases: 400,
        max_shrink_iters: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn formatting_keeps_the_tree_and_the_comments_and_is_stable((notation, text) in any_program()) {
        let (source, options) = (Source::new(&text), reading(notation));
        let once = Source::new(&format(&source, &options, None).unwrap().text);
        prop_assert_eq!(dump(&once, &options), dump(&source, &options));
        prop_assert_eq!(comment_texts(&once, &options), comment_texts(&source, &options));
        let twice = format(&once, &options, None).unwrap();
        prop_assert_eq!(twice.text, once.text());
        prop_assert_eq!(twice.warnings, []);
    }

    #[test]
    fn conversion_keeps_the_comments_or_names_a_construct(
        (from, text) in any_program(),
        to in select(&[Brace, Classic, End][..]),
    ) {
        let source = Source::new(&text);
        match format(&source, &reading(from), Some(to)) {
            Ok(converted) => {
                let (once, options) = (Source::new(&converted.text), reading(to));
                prop_assert_eq!(comment_texts(&once, &options), comment_texts(&source, &reading(from)));
                prop_assert_eq!(format(&once, &options, None).unwrap().text, converted.text);
            }
            Err(errors) => {
                prop_assert!(from == Brace || to == Brace, "the `:=` notations always convert");
                for error in errors.iter().filter(|found| found.is_error()) {
                    prop_assert!(error.code == Code::Unsupported && error.place.is_some(), "{error}");
                }
            }
        }
    }

    #[test]
    fn any_tokens_give_a_tree_or_an_error_with_a_place(
        texts in prop::collection::vec(prop::collection::vec(
            (select(SOUP.split(' ').collect::<Vec<_>>()), select(&["", " ", " "][..])), 0..12), 3),
    ) {
        for tokens in texts {
            let text: String = tokens.into_iter().flat_map(|(token, gap)| [token, gap]).collect();
            let source = Source::new(&text);
            for options in [Options::default(), reading(Brace), reading(Classic), reading(End)] {
                Outline::new(&source, &options);
                for analysis in [analyse(&source, &options), analyse_expression(&source, &options, &|_| None)] {
                    let errors = analysis.diagnostics.iter().filter(|found| found.is_error());
                    prop_assert!(analysis.program.is_some() || errors.count() > 0, "{text:?}");
                    prop_assert!(analysis.diagnostics.iter().all(|found| found.place.is_some()), "{text:?}");
                }
            }
        }
    }
}
