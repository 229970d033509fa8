//! Runs random programs by two sets of rules, and finds a smallest one on which they differ.

mod programs;

use std::collections::BTreeSet;

use imp_base::{Code, Console, Datum, Diagnostic, Interrupt, Outcome, RunOptions, Status};
use imp_core::book::{Family, Head, Row, Rulebook};
use imp_core::checked::Program;
use imp_core::print::Printer;
use imp_core::term::{Reading, Term};
use imp_core::{Options, Source};
use imp_rules::{Semantics, all_results};
use imp_syntax::analyse;
use programs::{Case, Generator, VARIABLES};

const PROGRAMS: usize = 1500;
/// The rounds of loops that a run has at first, and before it is said not to end.
const FUEL: [u64; 2] = [12, 2000];

pub struct Tested {
    /// How many programs both sides have settled.
    pub programs: usize,
    /// The new statements that there was nothing to compare with.
    pub untested: Vec<String>,
    pub difference: Option<Difference>,
    /// Whether it was stopped before its last program.
    pub is_cut_short: bool,
}

pub struct Difference {
    pub program: String,
    pub start: Vec<(&'static str, i64)>,
    /// What the rules under test give, and then the others.
    pub sides: [Results; 2],
}

pub struct Results {
    pub semantics: Semantics,
    /// Whether these are the engines' own rules.
    pub is_reference: bool,
    /// The outcomes that finish.
    pub finished: Vec<Outcome>,
    pub is_stuck: bool,
    /// Whether a path has used all its fuel.
    pub goes_on: bool,
}

/// One way to run a program.
#[derive(Clone)]
struct Side {
    options: Options,
    family: Family,
}

/// Tests the rules of `options` against those of `model`, or else against the engines' own.
pub fn test(
    options: &Options,
    model: Option<&Options>,
    interrupt: &Interrupt,
) -> Result<Tested, Box<Diagnostic>> {
    let mut tested =
        Tested { programs: 0, untested: Vec::new(), difference: None, is_cut_short: false };
    for (pair, forms) in pairs(options, model, &mut tested.untested)? {
        let statements = pair[1]
            .options
            .rules
            .of_user()
            .or(options.rules.of_user())
            .map(|file| &file.statements[..]);
        let mut generator = Generator::new(forms, statements.unwrap_or_default(), options.naturals);
        let differs = |case: &Case| compare(&pair, case, interrupt);
        for index in 0..PROGRAMS {
            tested.is_cut_short = interrupt.check().is_err();
            if tested.is_cut_short {
                return Ok(tested);
            }
            let case = generator.case(1 + index * 5 / PROGRAMS);
            match differs(&case) {
                Some(None) => tested.programs += 1,
                Some(Some(difference)) => {
                    let (mut case, mut difference) = (case, difference);
                    while let Some(smaller) =
                        case.smaller().into_iter().find_map(|case| Some((differs(&case)??, case)))
                    {
                        (difference, case) = smaller;
                    }
                    return Ok(Tested { difference: Some(difference), ..tested });
                }
                None => {}
            }
        }
    }
    match tested.programs {
        0 => Err(Diagnostic::error(Code::Usage, "there is nothing to test these rules against").with_advice("the engines cannot know a new statement: give a model's rules for it, or both its big and its small steps").into()),
        _ => Ok(tested),
    }
}

type Pair = ([Side; 2], Vec<Head>);

/// What to compare with what, each with the forms that matter most.
fn pairs(
    options: &Options,
    model: Option<&Options>,
    untested: &mut Vec<String>,
) -> Result<Vec<Pair>, Box<Diagnostic>> {
    const FAMILIES: [Family; 2] = [Family::BigStep, Family::SmallStep];
    let side = |options: &Options, family| {
        let mut options = options.clone();
        (options.allows_new_statements, options.greedy_bodies) = (true, false);
        Side { options, family }
    };
    let forms = |options: &Options, family: Family| -> Vec<Head> {
        let Some(file) = options.rules.get() else { return Vec::new() };
        let shipped = file
            .rules
            .iter()
            .filter_map(|rule| Some((rule.family, rule.head?)))
            .filter(|_| options.rules.of_user().is_none());
        file.changed
            .iter()
            .copied()
            .chain(shipped)
            .filter(|&(of, _)| of == family)
            .map(|(_, head)| head)
            .collect()
    };
    let is_new = |head: &Head| matches!(head, Head::Row(Row::New(_)));
    let mut pairs = Vec::new();
    if let Some(model) = model {
        let (own, wanted) = (options.rules.new_statements(), model.rules.new_statements());
        if let Some(lacking) = wanted.iter().find(|wanted| !own.contains(wanted)) {
            let message =
                format!("the rules do not declare `{}` as the model does", lacking.keyword);
            return Err(Diagnostic::error(Code::Rule, message)
                .with_advice("give both files the same `statement` line")
                .into());
        }
        let has_any = |family| !forms(options, family).is_empty();
        for family in FAMILIES {
            let old = forms(options, family).into_iter().filter(|head| !is_new(head));
            let heads: Vec<_> = forms(model, family).into_iter().chain(old).collect();
            // Rules in one semantics can be held against a model in the other.
            let own = FAMILIES.into_iter().find(|&other| {
                !has_any(family) && has_any(other) && forms(model, other).is_empty()
            });
            let is_wanted = !forms(model, family).is_empty()
                || has_any(family) && own.is_none() && !heads.is_empty();
            pairs.extend(
                is_wanted
                    .then(|| ([side(options, own.unwrap_or(family)), side(model, family)], heads)),
            );
        }
        return Ok(pairs);
    }
    let mut reference = options.clone();
    reference.rules = Rulebook::Own;
    for family in FAMILIES {
        let old: Vec<_> = forms(options, family).into_iter().filter(|head| !is_new(head)).collect();
        let has_par = old.contains(&Head::Row(Row::Par)) || old.contains(&Head::Atomic);
        let others = side(&reference, if has_par { Family::SmallStep } else { Family::BigStep });
        pairs.extend((!old.is_empty()).then(|| ([side(options, family), others], old)));
    }
    let [big, small] = FAMILIES.map(|family| forms(options, family));
    let both: Vec<_> =
        big.iter().copied().filter(|head| is_new(head) && small.contains(head)).collect();
    let statements = options.rules.new_statements();
    let lone = (0..)
        .zip(statements.iter())
        .filter(|&(index, _)| !both.contains(&Head::Row(Row::New(index))));
    untested.extend(lone.map(|(_, statement)| statement.keyword.clone()));
    pairs.extend((!both.is_empty()).then(|| (FAMILIES.map(|family| side(options, family)), both)));
    Ok(pairs)
}

/// Nothing if the case settles nothing, and else how the sides differ, if they do.
fn compare(pair: &[Side; 2], case: &Case, interrupt: &Interrupt) -> Option<Option<Difference>> {
    let source = Source::new(&case.text());
    let [Some(one), Some(other)] = pair.each_ref().map(|side| {
        Some(analyse(&source, &side.options.in_notation(case.notation)).accepted().ok()?.program)
    }) else {
        return None;
    };
    let start: Vec<_> = VARIABLES
        .into_iter()
        .zip(case.start)
        .filter(|(name, _)| one.variable_named(name).is_some())
        .collect();
    let mut options = RunOptions::default();
    options
        .give(start.iter().map(|&(name, value)| (name.to_owned(), Datum::Integer(value.into()))));
    (options.interrupt, options.max_int_bits, options.max_memory, options.max_depth) =
        (interrupt.clone(), 1 << 10, 8 << 20, 3000);
    for fuel in FUEL {
        options.fuel = Some(fuel);
        let sides = [results(&one, &pair[0], &options)?, results(&other, &pair[1], &options)?];
        let [ones, others] = sides.each_ref().map(|side| {
            side.finished.iter().map(|outcome| format!("{outcome:?}")).collect::<BTreeSet<_>>()
        });
        // A side that goes on may yet reach what it lacks, unless it has reached nothing in all this time.
        let lacks = |side: &Results, own: &BTreeSet<_>, wanted: &BTreeSet<_>, is_settled: bool| {
            !wanted.is_subset(own)
                && (!side.goes_on || fuel == FUEL[1] && own.is_empty() && is_settled)
        };
        if lacks(&sides[0], &ones, &others, !sides[1].goes_on)
            || lacks(&sides[1], &others, &ones, !sides[0].goes_on)
        {
            let program =
                Printer::whole(&one, &Term::read(&one, Reading::by_rules(&one, pair[0].family)));
            return Some(Some(Difference { program, start, sides }));
        } else if ones == others || sides.iter().all(|side| side.goes_on) {
            return (!sides[0].goes_on && !sides[1].goes_on).then_some(None);
        }
    }
    None
}

fn results(program: &Program, side: &Side, options: &RunOptions) -> Option<Results> {
    let semantics =
        if side.family == Family::BigStep { Semantics::BigStep } else { Semantics::SmallStep };
    let outcomes = all_results(program, semantics, options, &mut Console::default()).ok()?;
    let stopped = |code| {
        outcomes.iter().any(|outcome| outcome.diagnostics.iter().any(|stop| stop.code == code))
    };
    if [Code::Timeout, Code::Interrupted, Code::IntTooLarge, Code::TooLarge]
        .into_iter()
        .any(stopped)
    {
        return None;
    }
    let has = |status| outcomes.iter().any(|outcome| outcome.status == status);
    let (is_stuck, goes_on, is_reference) =
        (has(Status::Fault), has(Status::Limit), side.options.rules.get().is_none());
    let finished =
        outcomes.into_iter().filter(|outcome| outcome.status == Status::Finished).collect();
    Some(Results { semantics, is_reference, finished, is_stuck, goes_on })
}
