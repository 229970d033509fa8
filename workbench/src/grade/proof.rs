//! Proves the model's contract of a submission.

use std::ops::Range;

use imp_base::stop::Check;
use imp_prover::{Settings, Solvers, Verdict};
use imp_syntax::checked::{Program, StmtKind};
use imp_syntax::{Source, Span, analyse_for_proof};

use super::Mark;
use super::assignment::Assignment;
use crate::prove;

impl Assignment<'_> {
    /// `proved`, `refuted` or `unknown`. The submission's invariants are used, and its own contract is not.
    pub fn prove(&self, submission: &Source, mark: &Mark, settings: &Settings) -> &'static str {
        let verdict = || {
            let own = analyse_for_proof(submission, self.task.options).accepted().ok()?.program;
            let mut options = self.task.options.clone();
            options.notation = Some(own.notation);
            let text = (!assumes(&own) && self.opening_reads() == 0)
                .then(|| self.contract_for(&own) + &without_contract(&own))?;
            Some(
                prove::prove(&Source::new(&text), &options, settings, Solvers::Builtin)
                    .ok()?
                    .1
                    .verdict(),
            )
        };
        // A proof says nothing of output, or of a run that does not end.
        verdict()
            .filter(|&it| it != Verdict::Proved || mark.first_failure.is_none())
            .unwrap_or(Verdict::Unknown)
            .name()
    }

    /// The model's ghost functions and clauses, with other names where `submission` uses theirs.
    fn contract_for(&self, submission: &Program) -> String {
        let (model, specifications) = (&self.model, &self.model.specifications);
        let slice = |span| &model.source.text()[bracketed(model, span)];
        let ghosts = specifications
            .ghosts
            .iter()
            .map(|it| format!("ghost {}; ", slice(it.span.to(model[it.body].span))));
        let clauses = [
            ("requires", &specifications.program.requires),
            ("ensures", &specifications.program.ensures),
        ];
        let clauses = clauses.into_iter().flat_map(|(word, all)| {
            all.iter().map(move |&it| format!("{word} {}; ", slice(model[it].span)))
        });
        // A declared submission's inputs would otherwise start at 0.
        let inputs =
            self.cases[0].0.start.store.keys().map(|name| format!("requires {name} == {name}; "));
        let text: String = ghosts.chain(clauses).chain(inputs).collect();

        let in_code = |name: &str| {
            submission
                .outermost()
                .any(|(x, it)| it.name == name && !submission.specifications.logical.contains(&x))
        };
        let is_defined = |name: &str| {
            submission.specifications.ghosts.iter().any(|it| it.name == name)
                || submission.procedures.iter().any(|it| it.name == name)
        };
        let logical =
            specifications.logical.iter().map(|&x| &model[x].name).filter(|name| in_code(name));
        let taken: Vec<_> = logical
            .chain(specifications.ghosts.iter().map(|it| &it.name).filter(|name| is_defined(name)))
            .collect();
        let is_letter = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
        let rename = |piece: &str| {
            let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_letter(c)).len());
            [word, if taken.iter().any(|it| *it == word) { "_of_model" } else { "" }, rest].concat()
        };
        text.split_inclusive(|c| !is_letter(c)).map(rename).collect()
    }
}

/// With an assumption, a submission could prove anything.
fn assumes(program: &Program) -> bool {
    program.statements().iter().any(|it| matches!(it.kind, StmtKind::Assert(Check::Assume, _)))
        || program.specifications.claims.values().any(|it| it.statement == Some(Check::Assume))
}

/// Its text, with `true` for each clause of its own contract.
fn without_contract(program: &Program) -> String {
    let (contract, mut text) = (&program.specifications.program, program.source.text().to_owned());
    let mut clauses: Vec<_> = contract
        .requires
        .iter()
        .chain(&contract.ensures)
        .map(|&it| bracketed(program, program[it].span))
        .collect();
    clauses.sort_by_key(|it| it.start);
    clauses.into_iter().rev().for_each(|clause| text.replace_range(clause, "true"));
    text
}

/// `span` with the brackets that its first and last operands have around them.
fn bracketed(program: &Program, span: Span) -> Range<usize> {
    let (text, mut range) = (program.source.text(), span.start as usize..span.end as usize);
    let (mut open, mut unopened) = (0, 0);
    for character in text[range.clone()].chars() {
        match character {
            '(' => open += 1,
            ')' if open > 0 => open -= 1,
            ')' => unopened += 1,
            _ => {}
        }
    }
    (0..unopened).for_each(|_| range.start = text[..range.start].rfind('(').unwrap_or(range.start));
    (0..open).for_each(|_| range.end += text[range.end..].find(')').map_or(0, |at| at + 1));
    range
}
