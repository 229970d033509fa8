//! Dynamic and mixed scope: a procedure's free names mean what they do where it is called.

use std::collections::HashMap;

use imp_core::checked::{CallId, ProcId, Program, VarId};
use imp_core::{Scope, Span};

use super::{Bindings, State};

/// Marks a binding that a procedure only passes on to its callees, since it declares that variable itself.
pub(super) const PASSED_ON: u32 = 1 << 31;

fn contains(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// Whether `span` is in the definition of `procedure`, or with none, anywhere.
fn is_inside(program: &Program, procedure: Option<ProcId>, span: Span) -> bool {
    procedure.is_none_or(|it| contains(program[program[it].body].span, span))
}

impl State<'_> {
    /// The procedure that a call at `span` enters.
    pub(super) fn callee(&self, call: CallId, span: Span) -> ProcId {
        let (program, callers) = (self.program, &self.environment.callers);
        let named = program[call].procedure;
        if program.options.scope != Scope::Dynamic {
            return named;
        }
        let sorts = |id: ProcId| program[id].parameters.iter().map(|&x| program[x].sort);
        let all = (0..program.procedures.len() as u32).map(ProcId);
        let namesakes: Vec<_> = all
            .filter(|&it| program[it].name == program[named].name && sorts(it).eq(sorts(named)))
            .collect();
        // Each frame, innermost first: its procedure, and the call that it has got to.
        let procedures = callers.iter().rev().map(|it| Some(it.callee)).chain([None]);
        let places = [span].into_iter().chain(callers.iter().rev().map(|it| it.call.1));
        let innermost = |(procedure, place)| {
            let open = namesakes.iter().copied().filter(|&it| {
                contains(program[it].block, place)
                    && Some(it) != procedure
                    && is_inside(program, procedure, program[it].span)
            });
            open.max_by_key(|&it| program[it].block.start)
        };
        procedures
            .zip(places)
            .take_while(|_| namesakes.len() > 1)
            .find_map(innermost)
            .unwrap_or(named)
    }

    /// Binds each variable from outside `callee` to the local that its name means to the caller.
    pub(super) fn bindings_by_name(&self, callee: ProcId, span: Span) -> Bindings {
        let program = self.program;
        let caller = self.environment.callers.last().map(|it| it.callee);
        // The compiler's own variables have names too, which the source does not give them.
        let key = |x: VarId| {
            let variable = &program[VarId(x.0 & !PASSED_ON)];
            (program.source.slice(variable.span) == variable.name)
                .then_some((&variable.name, variable.sort))
        };
        // The caller's own locals hide those that it was given, once their declarations are passed.
        let rank = |x: VarId| match x.0 & PASSED_ON == 0
            && is_inside(program, caller, program[x].span)
            && program[x].is_local()
        {
            true if program[x].span.start > span.start => 0,
            false => 1,
            true => 2,
        };
        let mut locals = self.environment.bindings.clone();
        locals.sort_by_key(|&(x, _)| rank(x));
        let visible: HashMap<_, _> =
            locals.into_iter().filter_map(|(x, location)| Some((key(x)?, location))).collect();
        let all = (0..program.variables.len() as u32).map(VarId);
        let is_own =
            |x: VarId| program[x].is_local() && is_inside(program, Some(callee), program[x].span);
        all.filter_map(|x| {
            Some((VarId(x.0 | if is_own(x) { PASSED_ON } else { 0 }), *visible.get(&key(x)?)?))
        })
        .collect()
    }
}
