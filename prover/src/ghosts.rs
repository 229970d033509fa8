//! Ghost functions. The solver may unfold one only once its recursion is shown to end, since an
//! equation such as `f(k) = f(k) + 1` would prove anything.

use imp_base::stack::deeper;
use imp_base::{Code, Diagnostic, Interrupt};
use imp_core::checked::Program;
use imp_solver::{Function, Ghost, Op, Set, Sort, Term, Terms};

use crate::conditions::falls;
use crate::effects::cycles;
use crate::infer::ranking::{self, Relation};
use crate::lower::Lowering;
use crate::solvers::Oracle;

/// An error for each ghost function that cannot be shown to terminate.
pub fn check_ghosts(program: &Program, interrupt: &Interrupt) -> Vec<Diagnostic> {
    define(program, &Terms::new(program.division), &mut Oracle::new(interrupt))
}

/// Defines them all, unless it gives errors.
pub fn define<'t>(
    program: &Program,
    terms: &'t Terms<'t>,
    oracle: &mut Oracle<'t>,
) -> Vec<Diagnostic> {
    let (ghosts, mut lowering) = (&program.specifications.ghosts, Lowering::new(program, terms));
    for ghost in ghosts {
        let parameters = ghost.parameters.iter().flat_map(|&x| lowering.symbols(x)).collect();
        terms.declare_ghost(Ghost {
            name: ghost.name[..].into(),
            parameters,
            sort: if ghost.is_condition { Sort::Bool } else { Sort::Int },
            body: None,
        });
    }
    let integers = |operands: &[Term<'t>]| {
        operands.iter().copied().filter(|it| it.sort() == Sort::Int).collect::<Vec<_>>()
    };
    let bodies: Vec<_> = ghosts
        .iter()
        .enumerate()
        .map(|(index, ghost)| {
            let domain = terms.all(
                integers(&terms.ghost(index).parameters)
                    .into_iter()
                    .filter(|_| program.options.naturals)
                    .map(|it| it.at_least(0)),
            );
            domain.choose(
                lowering.formula(ghost.body),
                if ghost.is_condition { terms.bool(false) } else { terms.int(0) },
            )
        })
        .collect();
    let calls: Vec<_> = bodies
        .iter()
        .map(|&body| {
            let mut calls = Vec::new();
            find_calls(body, terms.bool(true), &mut calls, &mut Set::default());
            calls
        })
        .collect();
    let cycles = cycles(
        &calls.iter().map(|calls| calls.iter().map(|it| it.0).collect()).collect::<Vec<_>>(),
    );

    let mut errors = Vec::new();
    for first in (0..ghosts.len()).filter(|&index| cycles[index] == Some(index)) {
        let members = || (0..ghosts.len()).filter(|&index| cycles[index] == Some(first));
        let arity = members()
            .map(|index| integers(&terms.ghost(index).parameters).len())
            .max()
            .unwrap_or(0);
        let coordinates = |index: usize, operands: &[Term<'t>]| {
            let mut all = integers(operands);
            all.resize(arity, terms.int(0));
            all.push(terms.int(index));
            all
        };
        let steps = members().flat_map(|index| {
            calls[index]
                .iter()
                .filter(|it| cycles[it.0] == Some(first))
                .map(move |call| (index, call))
        });
        let relation = Relation::new(
            terms,
            steps.map(|(index, &(callee, call, reach))| {
                (
                    reach,
                    coordinates(index, &terms.ghost(index).parameters),
                    coordinates(callee, call.operands()),
                )
            }),
        );
        let ends = ranking::find(&relation, oracle).is_some_and(|measure| {
            let after: Vec<_> = measure.iter().map(|&it| relation.primed(it)).collect();
            oracle
                .solve(relation.formula & !falls(terms, &measure, &after), Oracle::GOAL)
                .is_unsat()
        });
        if !ends {
            let message =
                format!("the ghost function `{}` cannot be shown to terminate", ghosts[first].name);
            let advice = "make each recursive call move towards a base case, for negative arguments \
                          too, as in `if k <= 0 then … else f(k - 1)`";
            errors.push(
                Diagnostic::error(Code::Type, message)
                    .at(program.source.place(ghosts[first].span))
                    .with_advice(advice),
            );
        }
    }
    if errors.is_empty() {
        bodies.into_iter().enumerate().for_each(|(index, body)| terms.define_ghost(index, body));
    }
    oracle.forget();
    errors
}

/// Each callee and call in `term`, with what is known whenever its value matters.
fn find_calls<'t>(
    term: Term<'t>,
    known: Term<'t>,
    calls: &mut Vec<(usize, Term<'t>, Term<'t>)>,
    seen: &mut Set<(Term<'t>, Term<'t>)>,
) {
    if !seen.insert((term, known)) {
        return;
    }
    if let Some(Function::Ghost(callee)) = term.function() {
        calls.push((callee, term, known));
    }
    let operands = term.operands();
    if let (Op::Forall, &[bound, body]) = (term.op(), operands) {
        let any = bound.value_number(term.id());
        return deeper(|| find_calls(body.with(bound, any), known, calls, seen));
    }
    for (at, &operand) in operands.iter().enumerate() {
        let before = operands[..at].iter().copied();
        let also = if *term.op() == Op::Or {
            !term.terms().any(before)
        } else if *term.op() == Op::If && at == 2 {
            !operands[0]
        } else if matches!(term.op(), Op::And | Op::Implies | Op::If) {
            term.terms().all(before)
        } else {
            term.terms().bool(true)
        };
        deeper(|| find_calls(operand, known & also, calls, seen));
    }
}
