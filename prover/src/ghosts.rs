//! Ghost functions. The solver may unfold one only once its recursion is shown to end, since an
//! equation such as `f(k) = f(k) + 1` would prove anything.

use imp_base::stack::deeper;
use imp_base::{Code, Diagnostic, Interrupt};
use imp_core::checked::Program;
use imp_solver::{Function, Ghost, Op, Set, Sort, Term, Terms};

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
        let sort = if ghost.is_condition { Sort::Bool } else { Sort::Int };
        terms.declare_ghost(Ghost::new(&ghost.name, parameters, sort));
    }
    let parameters = |index| terms.ghost(index).parameters;
    let mut bodies = Vec::new();
    for (index, ghost) in ghosts.iter().enumerate() {
        let naturals =
            integers(&parameters(index)).into_iter().filter(|_| program.options.naturals);
        let (domain, body) =
            (terms.all(naturals.map(|x| x.at_least(0))), lowering.formula(ghost.body));
        let outside = if ghost.is_condition { terms.bool(false) } else { terms.int(0) };
        bodies.push(domain.choose(body, outside));
    }
    let error = |index: usize| {
        let message =
            format!("the ghost function `{}` cannot be shown to terminate", ghosts[index].name);
        let advice = "make each recursive call move towards a base case, for negative arguments \
                      too, as in `if k <= 0 then … else f(k - 1)`";
        let place = program.source.place(ghosts[index].span);
        Diagnostic::error(Code::Type, message).at(place).with_advice(advice)
    };
    define_if_total(terms, 0, &bodies, oracle).into_iter().map(error).collect()
}

/// Gives these `bodies` to the ghost functions from the number `first` on, which call no others. If
/// some recursions cannot be shown to end, it gives one function of each instead, counted from `first`.
pub fn define_if_total<'t>(
    terms: &'t Terms<'t>,
    first: usize,
    bodies: &[Term<'t>],
    oracle: &mut Oracle<'t>,
) -> Vec<usize> {
    let calls: Vec<_> = bodies.iter().map(|&body| calls_in(body)).collect();
    let graph = calls.iter().map(|calls| calls.iter().map(|(callee, ..)| callee - first).collect());
    let cycles = cycles(&graph.collect::<Vec<_>>());
    let parameters = |index: usize| terms.ghost(first + index).parameters;
    let mut ends = |least: usize| {
        let members = || (0..bodies.len()).filter(|&index| cycles[index] == Some(least));
        let arity = members().map(|index| integers(&parameters(index)).len()).max().unwrap_or(0);
        let coordinates = |index: usize, operands: &[Term<'t>]| {
            let mut all = integers(operands);
            all.resize(arity, terms.int(0));
            all.push(terms.int(index));
            all
        };
        let mut steps = Vec::new();
        for index in members() {
            for &(callee, call, reach) in &calls[index] {
                if cycles[callee - first] == Some(least) {
                    let before = coordinates(index, &parameters(index));
                    steps.push((reach, before, coordinates(callee - first, call.operands())));
                }
            }
        }
        let relation = Relation::new(terms, steps);
        ranking::find(&relation, oracle).is_some_and(|measure| {
            oracle.refutes(relation.formula & !relation.falls(&measure), Oracle::GOAL)
        })
    };
    let recursions = (0..bodies.len()).filter(|&index| cycles[index] == Some(index));
    let doubtful: Vec<_> = recursions.filter(|&least| !ends(least)).collect();
    if doubtful.is_empty() {
        (first..).zip(bodies).for_each(|(index, &body)| terms.define_ghost(index, body));
    }
    oracle.forget();
    doubtful
}

fn integers<'t>(operands: &[Term<'t>]) -> Vec<Term<'t>> {
    operands.iter().copied().filter(|x| x.is_integer()).collect()
}

/// Each callee and call in `body`, with what is known whenever its value matters.
pub fn calls_in(body: Term<'_>) -> Vec<(usize, Term<'_>, Term<'_>)> {
    let mut calls = Vec::new();
    find_calls(body, body.terms().bool(true), &mut calls, &mut Set::default());
    calls
}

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
        let also = match term.op() {
            Op::Or => !term.terms().any(before),
            Op::If if at == 2 => !operands[0],
            Op::And | Op::Implies | Op::If => term.terms().all(before),
            _ => term.terms().bool(true),
        };
        deeper(|| find_calls(operand, known & also, calls, seen));
    }
}
