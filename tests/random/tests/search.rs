//! The reduced search, held against the semantics' own states and against real runs.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use imp_base::stop::Stop;
use imp_base::{Console, Outcome, Status};
use imp_codegen::{generate, generate_unordered};
use imp_core::Source;
use imp_core::checked::Program;
use imp_explore::{Findings, Found, Guidance, Identity, Replay, Search, SearchLimits, Visitor};
use imp_random::{Case, Engine, Shape, Skips, check, check_concurrent, check_parallel};
use imp_rules::Semantics::{Contexts, K, Msos, SmallStep};
use imp_rules::trace::{Route, Selection, Sink, Snapshot, Step, trace};
use imp_rules::{Semantics, explore_program};
use imp_search::explore;
use imp_vm::Engine::Interpreter;
use imp_workbench::search::Invariant;

#[test]
fn the_reduced_search_finds_what_small_step_does() {
    let seen = Tally::default();
    check_concurrent(250, |case| seen.same(case, [Space::Reduced, Space::Of(SmallStep)], None));
    seen.covers(&["finished", "assertion", "deadlock", "division-by-zero", "unset-variable"]);
    seen.covers(&["fuel", "fair cycle", "unfair cycle", "several"]);
}

#[test]
fn msos_and_contexts_find_the_same() {
    for semantics in [Msos, Contexts] {
        let seen = Tally::default();
        check_concurrent(60, |case| seen.same(case, [Space::Reduced, Space::Of(semantics)], None));
        seen.covers(&["several"]);
    }
}

#[test]
fn par_locks_and_calls_have_the_same_outcomes_in_every_space() {
    let plans = [
        ([Space::Reduced, Space::Of(SmallStep)], None, 80),
        ([Space::Reduced, Space::Of(Msos)], Some("x + y != 3 || a[1] == 1"), 30),
        ([Space::Reduced, Space::Of(Contexts)], None, 30),
        ([Space::Optimised, Space::Of(K)], None, 120),
    ];
    for (spaces, invariant, count) in plans {
        let seen = Tally::default();
        check_parallel(count, |case| seen.same(case, spaces, invariant));
        seen.covers_despite_skips(&["finished", "several"], 60);
    }
}

/// Both evaluate left to right.
#[test]
fn ordinary_bytecode_has_the_outcomes_of_k() {
    let seen = Tally::default();
    check_concurrent(300, |case| seen.same(case, [Space::Optimised, Space::Of(K)], None));
    seen.covers(&["several"]);
}

/// These programs are larger, and rich in values near the limits of a word.
#[test]
fn a_search_of_sequential_bytecode_finds_just_the_outcome_of_big_step() {
    let skips = Skips::default();
    check(Shape::WARM, 150, |case| {
        let expected = Engine::BIG_STEP.outcome(case)?;
        let mut case = case.clone();
        // Without fuel the search takes its quickest way through loops.
        case.run.fuel.take_if(|_| expected.status != Status::Limit);
        let found = Space::Optimised.search(&case, None).outcomes;
        match &found[..] {
            [only] if only.outcome == expected => {}
            _ => return Err(format!("it finds {found:?}, not {expected:?}")),
        }
        let unordered = Space::Reduced.search(&case, None);
        // Search merges steps, and so does not see every way to reach a limit.
        let may_miss = unordered.cut.is_some() || expected.status == Status::Limit;
        let is_found = unordered.includes(&expected);
        match skips.skip_if(may_miss && !is_found) || is_found {
            true => Ok(()),
            false => Err(format!("with unordered operands it misses {expected:?}")),
        }
    });
    skips.assert_at_most_percent(20);
}

#[test]
fn an_invariant_breaks_at_the_same_places() {
    let (seen, spaces) = (Tally::default(), [Space::Reduced, Space::Of(SmallStep)]);
    check_concurrent(100, |case| seen.same(case, spaces, Some(INVARIANT)));
    seen.covers(&["invariant", "finished"]);
}

#[test]
fn every_run_is_among_the_outcomes() {
    let engines = [Engine::Unoptimised(Interpreter), Engine::INTERPRETER];
    let engines = engines.into_iter().chain([SmallStep, Msos, Contexts, K].map(Engine::Semantics));
    let skips = Skips::default();
    let property = |case: &Case| {
        let mut case = case.clone();
        case.run.fuel.get_or_insert(12);
        let findings = Space::Reduced.search(&case, None);
        if skips.skip_if(findings.cut.is_some()) {
            return Ok(());
        }
        for engine in engines.clone() {
            for seed in [None, Some(1), Some(2), Some(3)] {
                case.run.seed = seed;
                let outcome = engine.outcome(&case)?;
                if !findings.includes(&outcome) {
                    return Err(format!("{engine:?} with the seed {seed:?} gives {outcome:?}"));
                }
            }
        }
        Ok(())
    };
    check_concurrent(150, property);
    check_parallel(100, property);
    skips.assert_at_most_percent(10);
}

/// A schedule is all that a replay gets: it has neither the search's fuel nor its invariant.
#[test]
fn every_schedule_replays_to_its_outcome() {
    let plans = [
        (Space::Reduced, None, 200),
        (Space::Reduced, Some(INVARIANT), 100),
        (Space::Of(SmallStep), Some(INVARIANT), 20),
        (Space::Of(Msos), None, 20),
        (Space::Of(Contexts), None, 20),
        (Space::Of(K), None, 20),
    ];
    let [cases, schedules] = [(); 2].map(|()| Skips::default());
    for (space, invariant, count) in plans {
        check_concurrent(count, |case| {
            let outcomes = space.search(case, invariant).outcomes;
            cases.skip_if(outcomes.is_empty());
            for (index, found) in outcomes.iter().rev().enumerate() {
                if schedules.skip_if(index >= 20) {
                    continue;
                }
                let replayed = space.replay(case, &found.schedule.to_string())?;
                if replayed != found.outcome {
                    return Err(format!("{space:?} replays {found:?} as {replayed:?}"));
                }
            }
            Ok(())
        });
    }
    cases.assert_at_most_percent(20);
    schedules.assert_at_most_percent(15);
}

/// The default search merges steps, and a semantics must find its own way along the schedule.
#[test]
fn every_semantics_follows_the_schedules_of_the_default_search() {
    let (skips, turn) = (Skips::default(), Cell::new(0));
    let property = |case: &Case| {
        let invariant = (turn.replace(turn.get() + 1) % 3 == 0).then_some(INVARIANT);
        for found in Space::Reduced.search(case, invariant).outcomes.iter().rev().take(4) {
            case.with_program(|program| follow(case, program, found, &skips))?;
        }
        Ok(())
    };
    check_concurrent(200, property);
    check_parallel(100, property);
    skips.assert_at_most_percent(15);
}

/// Checks that every semantics reaches the outcome of `found` when its schedule guides it.
fn follow(case: &Case, program: &Program, found: &Found, skips: &Skips) -> Result<(), String> {
    let (Found { schedule, outcome, .. }, options) = (found, &case.run);
    let guidance = Guidance { schedule, options, console: &mut case.console() };
    let guide = Space::Reduced.visit(case, program, guidance).map_err(|error| error.to_string())?;
    let is_reordered = guide.is_reordered;
    let selection =
        Selection { to: 0, route: Some(Route::Guide(Rc::new(guide))), ..Selection::default() };
    for semantics in [SmallStep, Msos, Contexts, K] {
        if skips.skip_if(semantics == K && is_reordered) {
            continue;
        }
        let traced =
            trace(program, semantics, options, &selection, &mut case.console(), &mut Unseen);
        if traced.as_ref().ok().map(Identity::of) != Some(Identity::of(outcome)) {
            return Err(format!("{semantics:?} follows {schedule} to {traced:?}, not {outcome:?}"));
        }
    }
    Ok(())
}

struct Unseen;

impl Sink for Unseen {
    fn start(&mut self, _: Snapshot) -> Result<(), Stop> {
        Ok(())
    }

    fn step(&mut self, _: Step, _: Snapshot) -> Result<(), Stop> {
        Ok(())
    }
}

const INVARIANT: &str = "x + y != 2 || t == 2";

#[derive(Clone, Copy, Debug)]
enum Space {
    /// What `imp search` uses by default.
    Reduced,
    /// The same search, of what a `.impbc` file holds.
    Optimised,
    Of(Semantics),
}

impl Space {
    fn search(self, case: &Case, invariant: Option<&str>) -> Findings {
        let mut limits = SearchLimits::default();
        limits.max_states = 4000;
        case.with_program(|program| {
            let source = invariant.map(Source::new);
            // A case that is being minimised may have lost the invariant's variables.
            let parse = |source| Invariant::new(source, program).ok();
            let (mut invariant, mut console) = (source.as_ref().and_then(parse), case.console());
            let mut search = Search::new(&case.run, limits, &mut console);
            search.invariant = invariant.as_mut().map(|invariant| invariant as _);
            search.has_witnesses = true;
            self.visit(case, program, search)
        })
    }

    fn replay(self, case: &Case, schedule: &str) -> Result<Outcome, String> {
        let schedule = &schedule.parse().map_err(|error| format!("{error}"))?;
        let console: &mut Console<'_> = &mut case.console();
        let case = &mut case.clone();
        case.run.fuel = None;
        let replay = Replay { schedule, options: &case.run, console };
        let replayed = case.with_program(|program| self.visit(case, program, replay));
        replayed.map_err(|refusal| format!("{self:?} refuses {schedule}: {refusal}"))
    }

    fn visit<V: Visitor>(self, case: &Case, program: &Program, visitor: V) -> V::Output {
        let options = &case.run;
        let visited = match self {
            Self::Of(semantics) => explore_program(program, semantics, options, visitor),
            Self::Optimised => explore(&generate(program, &case.options), options, visitor),
            Self::Reduced => {
                explore(&generate_unordered(program, visitor.granularity()), options, visitor)
            }
        };
        visited.expect("a case sets only its own variables")
    }
}

/// Counts the kinds of case that were compared in full, so that skipping cannot hollow out a test.
#[derive(Default)]
struct Tally {
    kinds: RefCell<BTreeMap<&'static str, usize>>,
    skips: Skips,
}

impl Tally {
    fn same(&self, case: &Case, spaces: [Space; 2], invariant: Option<&str>) -> Result<(), String> {
        let [reduced, full] = spaces.map(|space| space.search(case, invariant));
        if self.skips.skip_if(full.cut.is_some()) {
            let missed = full.outcomes.iter().find(|found| !reduced.includes(&found.outcome));
            let missed = missed.filter(|_| reduced.cut.is_none());
            return missed.map_or(Ok(()), |found| Err(format!("missed {found:?}")));
        }
        kinds(&full).for_each(|kind| *self.kinds.borrow_mut().entry(kind).or_default() += 1);
        let [ours, theirs] = [&reduced, &full].map(|findings| {
            let outcomes = findings.outcomes.iter().map(|found| Identity::of(&found.outcome));
            (outcomes.collect::<Vec<_>>(), cycle(findings), findings.stuck.is_some(), findings.cut)
        });
        match ours == theirs {
            true => Ok(()),
            false => Err(format!("{spaces:?} find\n{ours:?}\nand\n{theirs:?}")),
        }
    }

    #[track_caller]
    fn covers(&self, kinds: &[&str]) {
        self.covers_despite_skips(kinds, 15);
    }

    #[track_caller]
    fn covers_despite_skips(&self, kinds: &[&str], percent: usize) {
        let counts = self.kinds.borrow();
        assert!(kinds.iter().all(|kind| counts.contains_key(kind)), "{counts:?}");
        self.skips.assert_at_most_percent(percent);
    }
}

fn cycle(findings: &Findings) -> Option<&'static str> {
    let is_fair = findings.cycle.as_ref()?.starved.is_empty();
    Some(if is_fair { "fair cycle" } else { "unfair cycle" })
}

fn kinds(findings: &Findings) -> impl Iterator<Item = &'static str> {
    let endings = findings.outcomes.iter().map(|found| match found.outcome.status {
        Status::Finished => "finished",
        _ if found.schedule.breaks_invariant() => "invariant",
        _ => found.outcome.diagnostics[0].code.name(),
    });
    endings.chain(cycle(findings)).chain((findings.outcomes.len() > 1).then_some("several"))
}
