//! The abstract machine against the big-step evaluator.

use fastrand::Rng;
use imp_base::{Code, Console, Datum, Outcome, RunOptions};
use imp_core::{Options, Source};
use imp_rules::{Semantics, am, run_program};
use imp_syntax::analyse;

fn pick(rng: &mut Rng, words: &str) -> String {
    rng.choice(Vec::from_iter(words.split(' '))).unwrap().into()
}

fn integer(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..if depth == 0 { 1 } else { 6 }) {
        0 | 1 => pick(rng, "x y z x y z 0 1 2 -3 7"),
        2 => format!("-({})", integer(rng, depth - 1)),
        _ => format!(
            "({} {} {})",
            integer(rng, depth - 1),
            pick(rng, "+ + - - * * / %"),
            integer(rng, depth - 1)
        ),
    }
}

fn condition(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..if depth == 0 { 3 } else { 7 }) {
        0 => pick(rng, "true false"),
        1..=3 => format!("{} {} {}", integer(rng, 1), pick(rng, "= != < <= > >="), integer(rng, 1)),
        4 => format!("not ({})", condition(rng, depth - 1)),
        _ => format!(
            "({} {} {})",
            condition(rng, depth - 1),
            pick(rng, "and or"),
            condition(rng, depth - 1)
        ),
    }
}

fn statement(rng: &mut Rng, depth: u32) -> String {
    let inner = |rng: &mut Rng| format!("({})", statement(rng, depth - 1));
    match rng.u8(..if depth == 0 { 2 } else { 9 }) {
        0 => format!("{} := {} % 100", pick(rng, "x y z"), integer(rng, 2)),
        1 => format!("{} += 1", pick(rng, "x y z")),
        2 => format!("if {} then {} else {}", condition(rng, 2), inner(rng), inner(rng)),
        3 => format!("if {} then skip", condition(rng, 2)),
        4 | 5 => format!("while {} do {}", condition(rng, 1), inner(rng)),
        _ => format!("{}; {}", inner(rng), inner(rng)),
    }
}

/// Of two divisions by zero in one expression, the machine meets the right one.
fn without_place_of_division(mut outcome: Outcome) -> Outcome {
    outcome
        .diagnostics
        .iter_mut()
        .filter(|stop| stop.code == Code::DivisionByZero)
        .for_each(|stop| stop.place = None);
    outcome
}

#[test]
fn translated_code_does_what_its_program_does() {
    let (rng, options, mut run) =
        (&mut Rng::with_seed(1), Options::default(), RunOptions::default());
    run.fuel = Some(30);
    for _ in 0..1500 {
        let text = format!("x := x; y := y; z := z; {}", statement(rng, 4));
        run.give(
            ["x", "y", "z"].map(|name| (name.to_owned(), Datum::Integer(rng.i8(-4..9).into()))),
        );
        let program = analyse(&Source::new(&text), &options).accepted().expect(&text).program;
        let (expected, _) =
            run_program(&program, Semantics::BigStep, &run, &mut Console::default()).unwrap();
        let code = am::translate(&program, &run).unwrap();
        let (outcome, _) = am::run(&program, &code, &run, &mut Console::default()).unwrap();
        assert_eq!(
            without_place_of_division(outcome),
            without_place_of_division(expected.clone()),
            "{text}"
        );

        let (variables, read) = am::read(&Source::new(&code.text(&program)), &options).unwrap();
        assert_eq!(read.text(&variables), code.text(&program));
        let (outcome, _) = am::run(&variables, &read, &run, &mut Console::default()).unwrap();
        assert_eq!((outcome.status, outcome.store), (expected.status, expected.store), "{text}");
    }
}
