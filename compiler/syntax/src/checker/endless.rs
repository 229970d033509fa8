//! Warnings about loops: one whose condition nothing changes, and a `for` that has two readings.

use imp_base::{Code, Diagnostic, Remedy, Sort};
use imp_core::Span;
use imp_core::checked::{ExprId, ExprKind, Program, VarId};

use super::Checker;
use crate::diagnostics::quote;

/// When each kind of change was last seen. Time is the number of changes so far.
#[derive(Default)]
pub struct Endless {
    now: u32,
    last_writes: Vec<u32>,
    last_element_write: u32,
    /// A jump, a halt, or a call, which could do anything.
    last_exit: u32,
    /// Conditions that their loops leave alone, each with its variables.
    unchanged: Vec<(Span, Vec<VarId>)>,
    /// The counter of the first `for x := a to b`.
    pub first_range: Option<Span>,
}

/// The time at the start of a loop, and the first expression of its condition.
pub struct Start(u32, usize);

impl Endless {
    fn tick(&mut self) -> u32 {
        self.now += 1;
        self.now
    }

    pub fn note_write(&mut self, variable: VarId) {
        if self.last_writes.len() <= variable.index() {
            self.last_writes.resize(variable.index() + 1, 0);
        }
        self.last_writes[variable.index()] = self.tick();
    }

    /// Arrays may alias, so a write to one counts for all.
    pub fn note_element_write(&mut self) {
        self.last_element_write = self.tick();
    }

    pub fn note_exit(&mut self) {
        self.last_exit = self.tick();
    }

    pub fn start(&self, program: &Program) -> Start {
        Start(self.now, program.expressions.len())
    }

    pub fn end(&mut self, Start(since, first): Start, condition: ExprId, program: &Program) {
        let mut variables = Vec::new();
        for part in program.expressions[first..=condition.index()].iter().rev() {
            let changed = match part.kind {
                ExprKind::Variable(x) => self.last_writes.get(x.index()).copied().unwrap_or(0),
                ExprKind::Element(..) => self.last_element_write,
                _ => 0,
            };
            variables.extend(part.variable_read());
            if part.has_effect() || changed.max(self.last_exit) > since {
                return;
            }
        }
        if !variables.is_empty() {
            self.unchanged.push((program[condition].span, variables));
        }
    }
}

impl Checker<'_, '_, '_> {
    pub(super) fn finish_endless(&mut self) {
        // Another thread could change a shared variable, and a semaphore may have a second name.
        let is_shared = |x: &VarId| {
            let variable = &self.scopes[*x];
            variable.sort == Sort::SEMAPHORE
                || self.program.spawns && (variable.is_captured || variable.sort.is_array())
        };
        // Recovery from an error may have hidden a write.
        let is_checked = !self.report.has_errors();
        for (span, variables) in &self.endless.unchanged {
            if !is_checked || variables.iter().any(is_shared) {
                continue;
            }
            let name = quote(&self.scopes[variables[variables.len() - 1]].name);
            let message = "nothing in this loop changes its condition";
            let warning = Diagnostic::warning(Code::EndlessLoop, message)
                .with_label("once this is true, it stays true")
                .with_advice(format!("check that the body assigns to {name}, and spells it so"));
            self.report.add(warning.at(self.report.source.place(*span)));
        }
        if let Some(span) = self.endless.first_range
            && self.program.options.for_loops.is_none()
            && self.procedures.has_eth_style()
        {
            let message = "this `for` includes its bound, as in Pascal, but the file's procedures are spelled as at ETH, where `for` stops before it";
            let warning =
                Diagnostic::warning(Code::Notation, message).with_remedy(Remedy::ForLoops);
            self.report.add(warning.at(self.report.source.place(span)));
        }
    }
}
