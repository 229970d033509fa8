//! The rules that push or cut the continuation: calls, returns and jumps.

use imp_core::checked::{CallId, Jump};
use imp_core::tasks::TaskKind;

use super::{Continuation, Frame, Value};
use crate::extensions::{CALL, RETURN, jumping};
use crate::flow::Flow;
use crate::state::Passed;
use crate::stepping::Machine;
use crate::value;

impl Continuation<'_> {
    /// (v₁, …) ↷ call(p) ↷ K becomes body(p) ↷ frame(p) ↷ K.
    pub(super) fn call(&mut self, call: CallId, m: &mut Machine<'_, '_>) -> Flow<()> {
        let program = m.state.program;
        let first = self.values.len() - program[call].arguments.len();
        let argument = |value: &Value<'_>| match value {
            Value::Reference(x) => Passed::Reference(*x),
            value => Passed::Value(value::Value::Int(value.stored().clone())),
        };
        m.call(call, self.values[first..].iter().map(argument).collect(), self.front[0].span)?;
        self.values.truncate(first);
        self.rest.extend([Frame::Tasks(&self.front[1..]), Frame::Call(call)]);
        (self.front, m.info.rule) = (self.procedures[program[call].procedure.index()], CALL);
        Ok(())
    }

    /// v ↷ return ↷ … ↷ frame(p) ↷ K becomes v ↷ K, or just K if it does not use `v`.
    pub(super) fn leave_call(&mut self, count: usize, m: &mut Machine<'_, '_>) -> Flow<()> {
        m.state.check_return(count)?;
        let call =
            self.cut(m, |frame| if let Frame::Call(call) = frame { Some(call) } else { None });
        m.state.leave_call();
        let (call, first) = (&m.state.program[call], self.values.len() - count);
        self.values.truncate(first + usize::from(call.has_value).max(call.results.len()));
        self.values[first..].reverse();
        m.info.rule = RETURN;
        Ok(())
    }

    /// break ↷ … ↷ catch(break) ↷ K becomes K.
    pub(super) fn jump(&mut self, jump: Jump, m: &mut Machine<'_, '_>) {
        self.cut(m, |frame| matches!(frame, Frame::Catch(caught) if caught == jump).then_some(()));
        m.info.rule = jumping(jump);
    }

    /// Drops the continuation up to and with the first frame that `find` accepts, and ends the scopes
    /// and locks that were open in it.
    fn cut<T>(&mut self, m: &mut Machine<'_, '_>, find: impl Fn(Frame<'_>) -> Option<T>) -> T {
        let mut frame = Frame::Tasks(std::mem::take(&mut self.front));
        loop {
            if let Some(found) = find(frame) {
                return found;
            }
            for task in if let Frame::Tasks(tasks) = frame { tasks } else { &[] } {
                if let TaskKind::Release(x) = task.kind
                    && m.state.is_bound(x)
                {
                    m.state.release(x);
                } else if let TaskKind::Unlock = task.kind {
                    m.unlock(task.span);
                }
            }
            frame = self.rest.pop().expect("the checker has found that frame");
        }
    }
}
