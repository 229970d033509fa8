//! `print_state`, as a `print` of each variable. It is spelled out last, when all their sorts are known.

use std::collections::BTreeMap;

use imp_base::Code;
use imp_core::Span;
use imp_core::checked::{
    ExprId, ExprKind, Form, ProcId, StmtId, StmtKind, Target, VarId, VariableKind,
};
use imp_core::spelling::Comparison;

use super::Checker;

/// Bounds the variables that all of them together print, which can grow with the square of a file.
const MOST_PRINTED: usize = 1 << 20;

pub struct StatePrint {
    stmt: StmtId,
    /// The variables in scope when it was checked. Without declarations, later ones are in scope too.
    visible: Vec<VarId>,
    /// The procedure that those later ones belong to, unless they are outermost.
    owner: Option<ProcId>,
}

impl Checker<'_, '_, '_> {
    pub(super) fn print_state(&mut self, span: Span) -> StmtKind {
        self.program.has_output = true;
        let stmt = self.add_stmt(StmtKind::Skip, span);
        if self.has_room_to_print(span) {
            self.state_prints.push(StatePrint {
                stmt,
                visible: self.scopes.use_all(),
                owner: self.scopes.owner_of_free(),
            });
        }
        StmtKind::Derived(Form::PrintState, stmt)
    }

    fn has_room_to_print(&mut self, span: Span) -> bool {
        let has_room =
            self.state_prints.len().saturating_mul(self.scopes.variables.len()) <= MOST_PRINTED;
        if !has_room {
            let message = "there are too many `print_state`s for this many variables";
            self.report.error(
                Code::TooLarge,
                span,
                message,
                "print the variables that matter by name",
            );
        }
        has_room
    }

    pub(super) fn finish_state_prints(&mut self) {
        let Some(last) = self.state_prints.last() else { return };
        if !self.has_room_to_print(self.program[last.stmt].span) {
            return;
        }
        let all = (0..self.scopes.variables.len() as u32).map(VarId);
        for StatePrint { stmt, visible, owner } in std::mem::take(&mut self.state_prints) {
            let free = all.clone().filter(|&x| self.is_free(x, owner));
            let by_name: BTreeMap<_, _> =
                free.chain(visible).map(|x| (self.scopes[x].name.clone(), x)).collect();
            let span = self.program[stmt].span;
            let lines =
                by_name.into_values().map(|variable| self.print_line(Target { variable, span }));
            let mut kind = StmtKind::Group(lines.collect());
            if self.program.spawns {
                kind = StmtKind::Atomic(self.add_stmt(kind, span));
            }
            self.program.statements[stmt.index()].kind = kind;
        }
    }

    fn is_free(&self, x: VarId, owner: Option<ProcId>) -> bool {
        let is_own = match self.scopes[x].kind {
            VariableKind::Outermost { .. } => {
                !self.program.is_declared && !self.program.specifications.logical.contains(&x)
            }
            VariableKind::Own { .. } => true,
            VariableKind::Local | VariableKind::Undeclared => false,
        };
        is_own && self.scopes.owners[x.index()] == owner
    }

    /// `x = 1` or `a = [1, 2]`, unless the variable has no value.
    fn print_line(&mut self, x @ Target { variable, span }: Target) -> StmtId {
        let known = &mut self.scopes.variables[variable.index()];
        // Only a cell can be asked whether it has a value, or be seen from a frame that comes before its first use.
        known.is_captured |=
            known.starts_unset() || !self.program.is_declared && known.kind != VariableKind::Local;
        let (name, is_array, may_lack_value) =
            (known.name.clone(), known.sort.is_array(), known.starts_unset());
        if is_array {
            let open = self.print_text(&format!("{name} = ["), span);
            let elements = self.each_element(x, |this, index| this.print_element(x, index));
            let steps = [open, self.add_stmt(elements, span), self.print_text("]\n", span)];
            return self.add_group(steps, span);
        }
        let items = [self.text(&format!("{name} = "), span), self.read(x), self.text("\n", span)];
        let line = self.add_stmt(StmtKind::Print(items.into()), span);
        if !may_lack_value {
            return line;
        }
        let has_value = self.add_expr(ExprKind::HasValue(variable), span);
        self.add_stmt(StmtKind::If(has_value, line, None), span)
    }

    fn print_element(&mut self, Target { variable, span }: Target, index: Target) -> StmtId {
        let (is_later, comma) =
            (self.compare_with_zero(index, Comparison::Greater), self.print_text(", ", span));
        let (separator, index) =
            (self.add_stmt(StmtKind::If(is_later, comma, None), span), self.read(index));
        let element = self.add_expr(ExprKind::Element(variable, index), span);
        let steps = [separator, self.add_stmt(StmtKind::Print([element].into()), span)];
        self.add_group(steps, span)
    }

    fn print_text(&mut self, text: &str, span: Span) -> StmtId {
        let text = self.text(text, span);
        self.add_stmt(StmtKind::Print([text].into()), span)
    }

    fn text(&mut self, text: &str, span: Span) -> ExprId {
        let text = self.add_text(text);
        self.add_expr(ExprKind::Text(text), span)
    }
}
