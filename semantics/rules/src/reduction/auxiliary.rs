//! The auxiliary functions of the small-step rules for locals, calls and threads.

use imp_base::BigInt;
use imp_core::Span;
use imp_core::checked::{CallId, VarId};
use imp_core::term::running::Frame;
use imp_core::term::{Argument, List, Node, Stmt, Term};

use crate::flow::Flow;
use crate::state::Passed;
use crate::stepping::{Machine, Request};
use crate::value::Value;

/// A declaration's locals as nested `let`s around `s`. Outermost variables exist from the start.
pub fn as_lets(xl: &[VarId], s: &Node<Stmt>, span: Span, m: &Machine<'_, '_>) -> Node<Stmt> {
    let locals = xl.iter().rev().filter(|&&x| m.state.program[x].is_local());
    let first = |x: VarId| Node::value(BigInt::ZERO, m.state.program[x].sort, span);
    locals.fold(s.clone(), |s, &x| Node::new(Stmt::Let(x, first(x), s), span))
}

/// What a scope becomes whose body is `done`. A jump goes on outwards.
pub fn left(scope: &Term, done: &Node<Stmt>) -> Node<Stmt> {
    if done.is_abrupt() { done.clone() } else { scope.becomes(Stmt::Skip) }
}

/// Binds the evaluated arguments of a call, and gives the body to run.
pub fn called(
    call: CallId,
    arguments: &Option<Node<List>>,
    span: Span,
    m: &mut Machine<'_, '_>,
) -> Flow<Frame> {
    let passed = List::items(arguments).map(|argument| match argument {
        Argument::Value(v) => Passed::Value(Value::of(v)),
        Argument::Reference(x) => Passed::Reference(x.form().0),
    });
    m.call(call, passed.collect(), span)?;
    Ok(Frame(call, m.state.body(m.state.program[call].procedure)))
}

/// Leaves a call whose body is done, and gives what it has returned.
fn returned<'t>(Frame(_, done): &'t Frame, m: &mut Machine<'_, '_>) -> Flow<Vec<&'t Term>> {
    let values: Vec<_> = match done.form() {
        Stmt::Return(values) => List::items(values).map(Argument::term).collect(),
        _ => Vec::new(),
    };
    m.leave_call(values.len()).map(|()| values)
}

pub fn returned_value(frame: &Frame, m: &mut Machine<'_, '_>) -> Flow<BigInt> {
    Ok(returned(frame, m)?[0].stored().clone())
}

/// The assignments that copy the result parameters out.
pub fn returned_results(frame: &Frame, span: Span, m: &mut Machine<'_, '_>) -> Flow<Node<Stmt>> {
    let results = m.state.program[frame.0].results.iter().zip(returned(frame, m)?);
    let assignments = results
        .filter_map(|(x, i)| Some(Node::new(Stmt::Assign((*x)?, i.clone().into_node()), span)));
    let sequence = assignments.rev().reduce(|rest, first| first.then(rest));
    Ok(sequence.unwrap_or_else(|| Node::new(Stmt::Skip, span)))
}

pub fn branches(par: &Term) -> impl Iterator<Item = &Term> {
    std::iter::successors(Some(par), |par| par.parts()[1]).filter_map(|par| par.parts()[0])
}

/// Asks for a thread for each branch.
pub fn branch(par: &Term, m: &mut Machine<'_, '_>) -> Flow<()> {
    let branches: Vec<_> = branches(par).cloned().collect();
    m.check_room(branches.len(), par.span())?;
    m.ask(Request::Par(branches));
    Ok(())
}
