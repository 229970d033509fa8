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
        terms.declare_ghost(Ghost { name: ghost.name[..].into(), parameters, sort, body: None });
    }
    let integers =
        |operands: &[Term<'t>]| Vec::from_iter(operands.iter().copied().filter(|x| x.is_integer()));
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
    let mut calls = vec![Vec::new(); bodies.len()];
    for (&body, calls) in bodies.iter().zip(&mut calls) {
        find_calls(body, terms.bool(true), calls, &mut Set::default());
    }
    let graph = calls.iter().map(|calls| calls.iter().map(|&(callee, ..)| callee).collect());
    let cycles = cycles(&graph.collect::<Vec<_>>());

    let mut errors = Vec::new();
    for first in (0..ghosts.len()).filter(|&index| cycles[index] == Some(index)) {
        let members = || (0..ghosts.len()).filter(|&index| cycles[index] == Some(first));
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
                if cycles[callee] == Some(first) {
                    let before = coordinates(index, &parameters(index));
                    steps.push((reach, before, coordinates(callee, call.operands())));
                }
            }
        }
        let relation = Relation::new(terms, steps);
        let ends = ranking::find(&relation, oracle).is_some_and(|measure| {
            oracle.refutes(relation.formula & !relation.falls(&measure), Oracle::GOAL)
        });
        if !ends {
            let message =
                format!("the ghost function `{}` cannot be shown to terminate", ghosts[first].name);
            let advice = "make each recursive call move towards a base case, for negative arguments \
                          too, as in `if k <= 0 then … else f(k - 1)`";
            let place = program.source.place(ghosts[first].span);
            errors.push(Diagnostic::error(Code::Type, message).at(place).with_advice(advice));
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
        let also = match term.op() {
            Op::Or => !term.terms().any(before),
            Op::If if at == 2 => !operands[0],
            Op::And | Op::Implies | Op::If => term.terms().all(before),
            _ => term.terms().bool(true),
        };
        deeper(|| find_calls(operand, known & also, calls, seen));
    }
}
