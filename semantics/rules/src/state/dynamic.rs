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
    procedure.is_none_or(|id| contains(program[program[id].body].span, span))
}

impl State<'_> {
    /// The procedure that a call at `span` enters, unless none of that name is around it or its callers.
    pub(super) fn callee(&self, call: CallId, span: Span) -> Option<ProcId> {
        let (program, callers) = (self.program, &self.environment.callers);
        let named = program[call].procedure;
        if program.options.scope != Scope::Dynamic {
            return Some(named);
        }
        let sorts = |id: ProcId| program[id].parameters.iter().map(|&x| program[x].sort);
        let all = (0..program.procedures.len() as u32).map(ProcId);
        let namesakes: Vec<_> = all
            .filter(|&id| program[id].name == program[named].name && sorts(id).eq(sorts(named)))
            .collect();
        if namesakes.len() <= 1 && contains(program[named].block, span) {
            return Some(named);
        }
        // Each frame, innermost first: its procedure, and the call that it has got to.
        let procedures = callers.iter().rev().map(|caller| Some(caller.callee)).chain([None]);
        let places = [span].into_iter().chain(callers.iter().rev().map(|caller| caller.call.1));
        let innermost = |(procedure, place)| {
            let in_scope = namesakes.iter().copied().filter(|&id| {
                contains(program[id].block, place)
                    && Some(id) != procedure
                    && is_inside(program, procedure, program[id].span)
            });
            in_scope.max_by_key(|&id| program[id].block.start)
        };
        procedures
            .zip(places)
            .find_map(innermost)
            .or(contains(program[named].block, span).then_some(named))
    }

    /// Binds each variable from outside `callee` to the local that its name means to the caller.
    pub(super) fn bindings_by_name(&self, callee: ProcId, span: Span) -> Bindings {
        let program = self.program;
        let caller = self.environment.callers.last().map(|caller| caller.callee);
        // The compiler's own variables have names too, which the source does not give them.
        let key = |x: VarId| {
            let variable = &program[VarId(x.0 & !PASSED_ON)];
            (program.source.slice(variable.span) == variable.name)
                .then_some((&variable.name, variable.sort))
        };
        let is_local_to = |procedure, x: VarId| {
            program[x].is_local() && is_inside(program, procedure, program[x].span)
        };
        // The caller's own locals hide those that it was given, once their declarations are passed.
        let rank = |x: VarId| match x.0 & PASSED_ON == 0 && is_local_to(caller, x) {
            true if program[x].span.start > span.start => 0,
            false => 1,
            true => 2,
        };
        let mut locals = self.environment.bindings.clone();
        locals.sort_by_key(|&(x, _)| rank(x));
        let visible: HashMap<_, _> =
            locals.into_iter().filter_map(|(x, location)| Some((key(x)?, location))).collect();
        let all = (0..program.variables.len() as u32).map(VarId);
        let mark = |x: VarId| if is_local_to(Some(callee), x) { VarId(x.0 | PASSED_ON) } else { x };
        all.filter_map(|x| Some((mark(x), *visible.get(&key(x)?)?))).collect()
    }
}
