//! What a call and a return do to a state.

use imp_base::BigInt;
use imp_base::memory::Lease;
use imp_base::stop::{Fault, Stop};
use imp_core::checked::{CallId, ProcId, VarId};
use imp_core::{Scope, Span};

use super::{CALL_BYTES, Caller, State};
use crate::flow::{Abrupt, At, Flow};
use crate::value::Value;

/// An array or a semaphore passes by reference, and the rest by value.
pub enum Passed {
    Value(Value),
    Reference(VarId),
}

impl Abrupt {
    /// A `return` of `values`, of which none is a reference.
    pub(crate) fn returning(values: Vec<Passed>) -> Box<Self> {
        let value = |passed| if let Passed::Value(v) = passed { Some(v) } else { None };
        Box::new(Self::Returning(values.into_iter().filter_map(value).collect()))
    }
}

impl State<'_> {
    /// Saves the caller's bindings, and binds the callee's parameters and the locals that it captures.
    /// Returns the callee, which under dynamic scope need not be the procedure that the checker found.
    pub fn enter_call(
        &mut self,
        call: CallId,
        span: Span,
        arguments: Vec<Passed>,
    ) -> Result<ProcId, Stop> {
        let unknown = || Fault::Undeclared(self.program[self.program[call].procedure].name.clone());
        let callee = self.callee(call, span).ok_or_else(unknown)?;
        let procedure = &self.program[callee];
        if self.environment.callers.len() >= self.max_depth {
            return Err(Stop::TooDeep(procedure.name.clone()));
        }
        self.budget.check(CALL_BYTES)?;
        let mut bindings = match self.program.options.scope == Scope::Static {
            true => procedure.captures.iter().map(|&x| (x, self.environment.locate(x))).collect(),
            false => self.bindings_by_name(callee, span),
        };
        let mut values = Vec::new();
        for (&parameter, argument) in procedure.parameters.iter().zip(arguments) {
            match argument {
                Passed::Value(v) => values.push((parameter, v.stored())),
                Passed::Reference(a) => bindings.push((parameter, self.environment.locate(a))),
            }
        }
        let argument = |position: usize| {
            let target = self.program[call].results.get(position).copied()??;
            self.lookup_in(&self.environment, target.variable).cloned()
        };
        let copied: Vec<_> =
            procedure.results.iter().map(|y| (y.variable, argument(y.position))).collect();
        bindings.sort_unstable();
        bindings.iter().for_each(|&(_, location)| self.locations[location].owners += 1);
        let bindings = std::mem::replace(&mut self.environment.bindings, bindings);
        let _memory = Lease::new(CALL_BYTES);
        self.environment.callers.push(Caller { bindings, call: (call, span), callee, _memory });
        self.calls += 1;
        values.into_iter().for_each(|(parameter, i)| self.bind(parameter, i));
        for (y, i) in copied {
            self.bind_to(y, i.or((!self.program[y].starts_unset()).then_some(BigInt::ZERO)));
        }
        self.version += 1;
        Ok(callee)
    }

    /// Fails if the value of the innermost call is used, but the `count` of returned values is 0.
    pub fn check_return(&self, count: usize) -> Flow<()> {
        let (call, span) = self.environment.calls().next_back().expect("only a procedure returns");
        let call = &self.program[call];
        if call.has_value && count == 0 {
            return Err(Fault::NoReturn(self.program[call.procedure].name.clone())).at(span);
        }
        Ok(())
    }

    /// Leaves a call whose body has ended as `flow` says, and copies its results out. Gives its value,
    /// or 0 if that is not used.
    pub fn finish_call(&mut self, call: CallId, flow: Flow<()>) -> Flow<BigInt> {
        let values = flow.map(|()| Vec::new()).or_else(|abrupt| {
            if let Abrupt::Returning(values) = *abrupt { Ok(values) } else { Err(abrupt) }
        });
        let values = values.and_then(|values| self.check_return(values.len()).map(|()| values));
        self.leave_call();
        let (mut values, program) = (values?, self.program);
        for (target, v) in program[call].results.iter().zip(&values) {
            target.map_or(Ok(()), |x| self.assign(x.variable, v.clone().stored()).at(x.span))?;
        }
        Ok(values.pop().map(Value::stored).unwrap_or_default())
    }

    /// Goes back to the caller's environment.
    pub fn leave_call(&mut self) {
        let caller = self.environment.callers.pop().expect("only a procedure returns");
        self.calls -= 1;
        let own = std::mem::replace(&mut self.environment.bindings, caller.bindings);
        own.into_iter().for_each(|(_, location)| self.disown(location));
        self.version += 1;
    }
}
