//! The textbooks' theorems, and the printer's promises, tested on random programs. That all engines
//! agree is tested with the VM's tiers, in `imp-random`.

use std::mem;

use imp_base::{Code, Diagnostic, Outcome, Status};
use imp_core::checked::Program;
use imp_core::print::Printer;
use imp_core::tasks::flatten;
use imp_core::term::running::Running;
use imp_core::term::{Node, Pgm, Phrase, Stmt, Term};
use imp_core::{Arena, Options, Source};
use imp_random::{Case, Shape, Skips, check};
use imp_syntax::analyse;

use crate::derive::Bounds;
use crate::engine::{Driver, Job, RunToEnd};
use crate::evaluator::Count;
use crate::k::Continuation;
use crate::reduction::{Focused, SmallStep};
use crate::stepping::{Configuration, Control, Move, StepInfo};
use crate::world::Live;
use crate::{Semantics, derive, run_program};

/// Asserts `property` of `count` well-typed programs.
fn for_programs(count: u64, property: impl Fn(&Case, &Program)) {
    check(Shape::SMALL, count, |case| {
        case.with_program(|program| property(case, program));
        Ok(())
    });
}

fn big_step(case: &Case, program: &Program, term: &Term) -> Outcome {
    let (console, options) = (&mut case.console(), &case.run);
    let world = &mut Live::new(console, options);
    let (ending, store, _) = Job { program, options }.big_step(term, world, Count(0)).unwrap();
    Outcome::conclude(ending, store, console)
}

/// Rewrites every statement of `term`, innermost first.
fn rewrite(term: &Term, rule: &impl Fn(&Node<Stmt>) -> Option<Stmt>) -> Term {
    let mut new = term.clone();
    for (index, part) in term.parts().into_iter().flatten().enumerate() {
        new.set_part(index, rewrite(part, rule));
    }
    new.get::<Stmt>()
        .and_then(|_| rule(&new.clone().into_node()))
        .map_or(new.clone(), |s| new.becomes(s).into())
}

/// Progress, for every order of operands: any other way to get stuck would panic.
#[test]
fn a_well_typed_program_sticks_only_on_a_listed_fault() {
    use Code::*;
    for_programs(300, |case, program| {
        let main = Focused::<SmallStep>::new(Term::of(program));
        let mut configuration = Configuration::start(program, main, &case.run).unwrap();
        let (console, mut random) = (&mut case.console(), fastrand::Rng::with_seed(1));
        let world = &mut Live::new(console, &case.run);
        let ending = loop {
            let Some(taken) = random.choice(Vec::from_iter(configuration.moves())) else {
                assert_eq!(configuration.threads().len(), 0);
                break configuration.ending();
            };
            if let Err(abrupt) = configuration.step(taken, world, &mut StepInfo::default()) {
                break abrupt.ending(program);
            }
        };
        if let Err(stopped) = ending
            && stopped.stop.status() == Status::Fault
        {
            let is_listed = match stopped.diagnostic().code {
                DivisionByZero | BadInput | Assertion | Assumption => true,
                UnsetVariable => !program.is_declared,
                Undeclared => !case.options.check_declarations,
                _ => false,
            };
            assert!(is_listed, "{stopped:?}");
        }
    });
}

#[test]
fn the_grammar_of_contexts_finds_the_redexes_that_the_rules_with_premises_do() {
    for_programs(100, |case, program| {
        let run =
            |semantics| run_program(program, semantics, &case.run, &mut case.console()).unwrap();
        assert_eq!(run(Semantics::Contexts), run(Semantics::SmallStep));
    });
}

/// K runs for a while, and small-step finishes the program recovered from its continuation.
#[test]
fn recovering_a_program_from_its_task_list_keeps_its_meaning() {
    let skips = Skips::default();
    for_programs(150, |case, program| {
        let (expected, arena) = (big_step(case, program, &Term::of(program)), Arena::new());
        for steps in [0, 1, 2, 7, 20, 51] {
            let main = Continuation::new(flatten(&arena, program));
            let mut k = Configuration::start(program, main, &case.run).unwrap();
            let console = &mut case.console();
            let world = &mut Live::new(console, &case.run);
            let goes_on = (0..steps).all(|_| {
                k.can_move(0) && k.step(Move::leftmost(0), world, &mut StepInfo::default()).is_ok()
            });
            let continuation = k.control(0).filter(|_| goes_on);
            skips.skip_if(continuation.is_none());
            let Some(continuation) = continuation else { continue };

            let recovered = rewrite(&continuation.view(program, usize::MAX).term, &|term| {
                let Stmt::Running(Running::Scope(x, s)) = term.form() else { return None };
                Some(Stmt::Let(
                    *x,
                    Node::value(k.value(0, *x)?.clone(), program[*x].sort, term.span()),
                    s.clone(),
                ))
            });
            let mut options = case.run.clone();
            options.set = k.store().store.into_iter().collect();
            let main = Focused::<SmallStep>::new(recovered);
            let rest = Configuration::start(program, main, &options).unwrap();
            let (ending, store, _) =
                RunToEnd { job: Job { program, options: &options }, world }.drive(rest);
            assert_eq!(Outcome::conclude(ending, store, console), expected, "after {steps} steps");
        }
    });
    skips.assert_at_most_percent(25);
}

#[test]
fn unrolling_each_loop_once_changes_no_outcome() {
    let skips = Skips::default();
    for_programs(300, |case, program| {
        let term = Term::of(program);
        let unrolled = rewrite(&term, &|term| {
            let Stmt::While(b, s) = term.form() else { return None };
            Some(Stmt::If(b.clone(), s.clone().then(term.clone()), term.becomes(Stmt::Skip)))
        });
        let expected = big_step(case, program, &term);
        // The unrolled turn is no entry into a loop, so fuel would last longer.
        if !skips.skip_if(expected.diagnostics.iter().any(|stop| stop.code == Code::Fuel)) {
            assert_eq!(big_step(case, program, &unrolled), expected);
        }
    });
    skips.assert_at_most_percent(15);
}

/// Each program is tried as it is, and with one number turned into `true`.
#[test]
fn a_type_is_derived_exactly_when_the_compiler_accepts() {
    let bounds =
        Bounds { depth: 2, width: 40, most_judgements: usize::MAX, most_levels: usize::MAX };
    let skips = Skips::default();
    for_programs(150, |case, _| {
        for text in [case.text.clone(), case.text.replacen(" 1", " true", 1)] {
            let source = Source::new(&text);
            let analysis = analyse(&source, &Options::default());
            skips.skip_if(analysis.program.is_none());
            let Some(program) = analysis.program else { continue };
            let derivation = derive::typing(&program, &analysis.diagnostics, bounds).unwrap();
            let is_accepted = !analysis.diagnostics.iter().any(Diagnostic::is_error);
            assert_eq!(derivation.inferences[0].holds, is_accepted, "{text}");
        }
    });
    skips.assert_at_most_percent(5);
}

#[test]
fn a_printed_term_parses_back_and_needs_each_of_its_brackets() {
    for_programs(100, |_, program| {
        let term = Term::of(program);
        let text = Printer::new(program, usize::MAX).term(&term);
        let parse = |text: &str| {
            let (source, mut options) = (Source::new(text), Options::default());
            options.notation = Some(program.notation);
            analyse(&source, &options).program.map(|program| shape(&Term::of(&program)))
        };
        assert_eq!(parse(&text), Some(shape(&term)), "{text}");
        // Those of a negated comparison are there for the reader.
        let is_negated =
            |open: usize| ["!", "not ", "¬"].iter().any(|not| text[..open].ends_with(not));
        let pairs = bracket_pairs(&text).into_iter().filter(|&(open, _)| !is_negated(open));
        for (open, close) in pairs.take(8) {
            let without =
                format!("{} {} {}", &text[..open], &text[open + 1..close], &text[close + 1..]);
            assert_ne!(parse(&without), Some(shape(&term)), "{text}\n{without}");
        }
    });
}

/// The constructs of a term, each before its parts.
fn shape(term: &Term) -> Vec<String> {
    // Brackets around a whole program are not kept.
    let head = match term.phrase() {
        Phrase::Pgm(Pgm::Declare(..)) | Phrase::Stmt(Stmt::Declare(..)) => "declaration".into(),
        Phrase::Aexp(a) => format!("aexp {:?}", mem::discriminant(a)),
        Phrase::Bexp(b) => format!("bexp {:?}", mem::discriminant(b)),
        Phrase::Stmt(s) => format!("stmt {:?}", mem::discriminant(s)),
        other => format!("{:?}", mem::discriminant(other)),
    };
    [head].into_iter().chain(term.parts().into_iter().flatten().flat_map(shape)).collect()
}

/// The pairs of brackets before the first string, apart from the brackets of `read()`.
fn bracket_pairs(text: &str) -> Vec<(usize, usize)> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for (at, c) in text.char_indices().take_while(|&(_, c)| c != '"') {
        match c {
            '(' => open.push(at),
            ')' => pairs.extend(open.pop().filter(|start| at > start + 1).map(|start| (start, at))),
            _ => {}
        }
    }
    pairs
}
