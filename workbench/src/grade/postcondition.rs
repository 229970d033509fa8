//! Evaluates the model's `ensures` on what a submission has left.

use imp_base::{Datum, Outcome};
use imp_core::checked::{ExprKind, Program, StmtKind, VarId};
use imp_core::monitor::{Checks, postcondition_test};

use super::cases::Case;
use super::conduct::Runnable;
use super::criteria::{SHOWN, value_of};
use super::task::Task;
use crate::report::digest;
use crate::starts::Start;
use crate::text::{excerpt, join};

pub struct Postcondition<'m> {
    task: &'m Task<'m>,
    model: &'m Program,
    /// The variables whose final values it speaks of.
    mentioned: Vec<VarId>,
    /// Those of them that the model ends with as it finds them, in every case.
    pub left_alone: Vec<VarId>,
}

impl<'m> Postcondition<'m> {
    pub fn of(task: &'m Task<'m>, model: &'m Program, cases: &[Case]) -> Option<Self> {
        let (clauses, logical) =
            (&model.specifications.program.ensures, &model.specifications.logical);
        let in_clauses: Vec<_> =
            clauses.iter().flat_map(|&clause| model.variables_of(clause)).collect();
        let mut mentioned: Vec<_> = model.outermost().map(|(x, _)| x).collect();
        mentioned.retain(|x| in_clauses.contains(x) && !logical.contains(x));
        let is_left_alone = |&x: &VarId| {
            let name = &model[x].name;
            cases.iter().all(|Case { start, expected }| {
                expected.finished().all(|end| start.values.get(name) == value_of(end, name))
            })
        };
        let left_alone = mentioned.iter().copied().filter(is_left_alone).collect();
        (!clauses.is_empty()).then_some(Self { task, model, mentioned, left_alone })
    }

    pub fn breach(&self, start: &Start, own: &Outcome) -> Option<String> {
        let (model, mut values) = (self.model, Vec::new());
        for &x in &self.mentioned {
            let (name, sort) = (&model[x].name, model[x].sort.as_stored());
            match value_of(own, name) {
                Some(value) if value.contents().sort() == sort => values.push((x, value)),
                Some(value) => {
                    let shown = excerpt(&digest::abridged_contents(value.contents()), SHOWN);
                    return Some(format!("{name} is {shown}, not {}", sort.described()));
                }
                None => return Some(format!("{name} has no value")),
            }
        }
        if let Err(line) = self.test(start, &values, own, Checks::Verdict) {
            let variables = values.iter().map(|(x, value)| {
                format!("{} = {}", model[*x].name, digest::abridged_contents(value.contents()))
            });
            let result =
                own.result.iter().map(|result| format!("result = {}", digest::abridged(result)));
            let shown = excerpt(&join(variables.chain(result), ", "), 2 * SHOWN);
            let is_false = self.test(start, &values, own, Checks::All).is_err();
            let fails = if is_false { "does not hold" } else { "cannot be evaluated" };
            let line = line.map_or(String::new(), |line| format!(" at line {line}"));
            return Some(format!("the model's postcondition{line} {fails} for {shown}"));
        }
        // Changing an input that the model leaves alone must not be what makes it true.
        let mut changed = Vec::new();
        for (x, value) in values.iter_mut().filter(|(x, _)| self.left_alone.contains(x)) {
            if let Some(first) = start.values.get(&model[*x].name).filter(|first| first != value) {
                *value = first;
                changed.push(&model[*x].name[..]);
            }
        }
        let is_cheat =
            !changed.is_empty() && self.test(start, &values, own, Checks::Verdict).is_err();
        is_cheat.then(|| {
            format!("the postcondition holds only because it changes {}", changed.join(", "))
        })
    }

    /// Fails unless these final `values` meet it, with the line of the clause if one is to blame.
    fn test(
        &self,
        start: &Start,
        values: &[(VarId, Datum)],
        own: &Outcome,
        checks: Checks,
    ) -> Result<(), Option<u32>> {
        let contents: Vec<_> = values.iter().map(|(x, value)| (*x, value.contents())).collect();
        let (test, words) = postcondition_test(self.model, &contents, own.result.as_ref(), checks);
        // The model's own first values may read the case's input.
        let reads =
            start.input.split_whitespace().take(opening_reads(self.model)).map(str::to_owned);
        let input = join(reads.chain(words.iter().map(imp_integers::to_decimal)), " ");
        let start = Start { values: start.values.clone(), input };
        let tested = Runnable::new(test).run(self.task, &start, None, None);
        let conduct = tested.ok().filter(|conduct| !conduct.is_excluded()).ok_or(None)?;
        conduct.stops().next().map_or(Ok(()), |stop| Err(stop.place.map(|place| place.line)))
    }
}

/// How many `read()`s the opening declarations have.
pub fn opening_reads(model: &Program) -> usize {
    let opening = model.body[..model.specifications.before_effects].iter().map(|&id| &model[id]);
    let declarations: Vec<_> = opening
        .filter(|stmt| !matches!(stmt.kind, StmtKind::Define(_)))
        .map(|stmt| stmt.span.start..stmt.span.end)
        .collect();
    let reads = model.expressions().iter().filter(|expr| matches!(expr.kind, ExprKind::Read));
    reads.filter(|read| declarations.iter().any(|span| span.contains(&read.span.start))).count()
}
