//! A proof as people read it.

mod constants;
pub mod hoare;
mod horn;
mod outline;
mod spelling;
mod weakest;

use std::collections::BTreeMap;
use std::fmt::Write;

use imp_base::{Code, Diagnostic};
use imp_solver::{Model, Term, Value, smtlib};
use imp_syntax::checked::Program;
use imp_syntax::{SourceExt, Span};

use self::spelling::Speller;
use crate::check::{BUILTIN, Checked, RUN, Status};
use crate::commands::{Cut, Guarded, Kind};
use crate::conditions::{Annotations, Goal, Restart};
use crate::report::{Counterexample, Doubt, Inferred, Judged, Proof, Verdict};
use crate::solvers::Oracle;
use crate::strategy::{Emit, Settings};

pub fn proof<'t>(
    program: &Program,
    guarded: &Guarded<'t>,
    checked: &Checked<'t>,
    mut found: BTreeMap<usize, Counterexample>,
    settings: &Settings,
    oracle: &mut Oracle<'t>,
) -> Proof {
    let mut proof = Proof::default();
    for (index, obligation) in guarded.obligations.iter().enumerate() {
        let clause = obligation
            .fault
            .filter(|_| obligation.kind == Kind::Precondition)
            .map(|it| program.source.place(it));
        let mut judged = Judged {
            kind: obligation.kind,
            place: program.source.place(obligation.span),
            clause,
            solver: BUILTIN,
            counterexample: found.remove(&index),
            doubt: None,
            state: None,
        };
        match &checked.statuses[index] {
            _ if judged.counterexample.is_some() => {}
            Status::Shown(solver) => judged.solver = solver,
            Status::Open { goal, model, is_exact } => {
                let restart = goal.restart.map(|it| &checked.conditions.restarts[it]);
                judged.doubt = Some(if oracle.is_interrupted() {
                    Doubt::OutOfTime
                } else {
                    doubt(obligation.kind, goal, restart, model.is_some(), *is_exact)
                });
                judged.state = restart
                    .zip(model.as_ref())
                    .filter(|_| {
                        !matches!(
                            judged.doubt,
                            Some(Doubt::GaveUp | Doubt::NoVariant | Doubt::OutOfTime)
                        )
                    })
                    .map(|(restart, model)| state(program, guarded, restart, model));
            }
        }
        proof.obligations.push(judged);
    }
    proof.obligations.sort_by_key(|it| it.place);
    // While something is unknown, the invariants are all the guesses that survived.
    if proof.obligations.iter().all(|it| it.verdict() != Verdict::Unknown) {
        proof.inferred = inferred(program, guarded, &checked.annotations);
    }
    if let Some(first) = program.specifications.program.requires.first()
        && checked
            .conditions
            .precondition
            .is_some_and(|it| oracle.solve(it, Oracle::GUESS).is_unsat())
    {
        let warning = Diagnostic::warning(
            Code::Vacuous,
            "no start satisfies the precondition, so everything follows from it",
        );
        proof.warnings.push(warning.at(program.source.place(program[*first].span)));
    }
    proof.warnings.extend(constants::warnings(program));
    let is_by_run = proof.obligations.iter().any(|it| it.solver == RUN);
    let is_proved = proof.verdict() == Verdict::Proved && !is_by_run;
    if is_by_run && matches!(settings.emit, Some(Emit::Derivation | Emit::Conditions | Emit::Smt)) {
        let message = "the proof is the program's one run, so it has no derivation and not all its conditions hold";
        proof.warnings.push(
            Diagnostic::warning(Code::Unproved, message).with_advice("give its loops invariants"),
        );
    }
    match settings.emit {
        None => {}
        Some(Emit::Conditions) => {
            proof.emitted = Some(listing(program, guarded, checked, |violation, out| {
                Speller::new(program).condition(violation, out)
            }))
        }
        Some(Emit::Smt) => {
            proof.emitted = Some(
                "(set-logic ALL)\n".to_owned()
                    + &listing(program, guarded, checked, |(reach, claim), out| {
                        _ = write!(out, "(push 1)\n{}(pop 1)\n", smtlib::script(reach & !claim))
                    })
                    .replace("// ", "; "),
            )
        }
        Some(Emit::Horn) => {
            proof.emitted = Some(horn::script(guarded, program.specifications.ghosts.len()))
        }
        Some(Emit::Queries) => {
            proof.emitted = Some(
                oracle
                    .decided()
                    .into_iter()
                    .map(|(query, is_unsat)| {
                        format!(
                            "; {}\n(push 1)\n{}(pop 1)\n",
                            if is_unsat { "unsat" } else { "sat" },
                            smtlib::script(query)
                        )
                    })
                    .collect(),
            )
        }
        Some(Emit::Outline) => {
            outline::add(&mut proof, program, guarded, &checked.annotations, settings, oracle)
        }
        Some(Emit::Derivation) if is_proved => {
            proof.derivation = hoare::derive(program, guarded, &checked.annotations, oracle).triples
        }
        Some(Emit::Derivation) => {}
    }
    proof
}

fn doubt(
    kind: Kind,
    goal: &Goal<'_>,
    restart: Option<&Restart<'_>>,
    has_model: bool,
    is_exact: bool,
) -> Doubt {
    // With quantifiers or recursive functions, a model that satisfies every lemma is the best evidence there is.
    let is_polynomial = !goal
        .violation()
        .subterms()
        .any(|it| *it.op() == imp_solver::Op::Forall || it.function().is_some());
    if kind == Kind::Termination {
        Doubt::NoVariant
    } else if kind == Kind::Order || !has_model || !is_exact && is_polynomial {
        Doubt::GaveUp
    } else if goal.is_step {
        Doubt::NotPreserved
    } else if restart.is_some_and(|it| matches!(it.cut, Cut::Entry(_))) {
        Doubt::BrokenByBody
    } else if goal.restart.is_some() {
        Doubt::TooWeak
    } else if is_exact {
        Doubt::Unconfirmed
    } else {
        Doubt::GaveUp
    }
}

fn span_of(guarded: &Guarded<'_>, cut: Cut) -> Span {
    match cut {
        Cut::Loop(index) => guarded.loops[index].span,
        Cut::Entry(index) | Cut::Exit(index) => guarded.routines[index].span,
    }
}

fn state<'t>(
    program: &Program,
    guarded: &Guarded<'t>,
    restart: &Restart<'t>,
    model: &Model<'t>,
) -> (u32, Vec<(String, String)>) {
    let values: BTreeMap<_, _> = restart
        .shown
        .iter()
        .zip(model.values(restart.shown.iter().map(|it| it.1)))
        .filter_map(|(it, value)| Some((it.0, value?)))
        .collect();
    let spell = |(&x, value): (&Term<'t>, &Value)| {
        let text = match value {
            Value::Int(value) => value.to_string(),
            Value::Bool(value) => value.to_string(),
            Value::Array(table) => {
                let length = usize::try_from(values.get(guarded.lengths.get(&x)?)?.as_int()?)
                    .ok()
                    .filter(|&it| it <= 20)?;
                format!(
                    "[{}]",
                    (0..length)
                        .map(|it| table.get(&it.into()).cloned().unwrap_or_default().to_string())
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
        };
        Some((x.name().filter(|it| !it.contains(['?', '·']))?.to_owned(), text))
    };
    (
        program.source.place(span_of(guarded, restart.cut)).line,
        values.iter().filter_map(spell).collect::<BTreeMap<_, _>>().into_iter().collect(),
    )
}

fn inferred<'t>(
    program: &Program,
    guarded: &Guarded<'t>,
    annotations: &Annotations<'t>,
) -> Vec<Inferred> {
    let mut all: Vec<_> = outline::clauses(program, guarded, annotations)
        .into_iter()
        .map(|(cut, offset, word, text)| Inferred {
            place: program.source.place(span_of(guarded, cut)),
            at: program.source.place(Span { start: offset, end: offset }),
            word,
            text,
        })
        .collect();
    all.sort_by_key(|it| it.place);
    all
}

/// Each condition under a comment that says what it is for.
fn listing<'t>(
    program: &Program,
    guarded: &Guarded<'t>,
    checked: &Checked<'t>,
    write: impl Fn((Term<'t>, Term<'t>), &mut String),
) -> String {
    let goals = checked.conditions.goals.iter().map(|it| {
        let obligation = guarded.obligations[it.obligation];
        (obligation.span, obligation.kind.name(), it.is_step, it.reach, it.claim)
    });
    let visits = checked.conditions.visits.iter().filter(|it| !it.claims.is_empty()).map(|it| {
        let is_step = matches!(it.cut, Cut::Loop(_))
            && it.restart.is_some_and(|restart| {
                span_of(guarded, checked.conditions.restarts[restart].cut).start
                    >= span_of(guarded, it.cut).start
            });
        (
            span_of(guarded, it.cut),
            "inferred invariant",
            is_step,
            it.reach,
            guarded.terms.all(it.claims.clone()),
        )
    });
    let (mut all, mut out): (Vec<_>, _) = (goals.chain(visits).collect(), String::new());
    all.sort_by_key(|it| it.0);
    for (span, what, is_step, reach, claim) in all {
        let place = program.source.place(span);
        _ = writeln!(
            out,
            "// {}:{} {what}{}",
            place.line,
            place.column,
            if is_step { ", after a round" } else { "" }
        );
        write((reach, claim), &mut out);
        out.push('\n');
    }
    out
}
