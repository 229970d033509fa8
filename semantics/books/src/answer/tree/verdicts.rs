//! What is wrong with one judgement: its start, its rule, its side conditions or its end.

use imp_base::Datum;
use imp_base::stop::Fault;
use imp_core::Book;
use imp_core::book::{Family, Head, Relation};
use imp_core::term::{Aexp, Bexp, Term};
use imp_rules::Value;
use imp_rules::following::{Abrupt, Flow, State};
use imp_rules::names::cited_name;

use super::claim::Claim;
use super::{Follower, Frame, Run, unboxed};
use crate::answer::outline::Node;
use crate::answer::states::datum;
use crate::answer::{HOLE, is_hole, is_same_name};
use crate::notation::{Evaluation, trim};

/// A side condition that the answer spells out must be true too.
pub(super) fn check_conditions(run: &mut Run<'_, '_, '_, '_>, node: usize) {
    let (context, nodes) = (run.recorder.context, run.recorder.nodes);
    for &condition in &nodes[node].conditions {
        let now = run.state.clone();
        let mut is_true = || {
            let Evaluation { whole, term, state } = Evaluation::at(condition, &|_| false)?;
            context.adopt(&*context.state(state?).ok()?, &mut run.state);
            let value = run.silently(&context.term(term, true, &run.state)?.into_node()).ok()?;
            Some(
                value.contents()
                    == datum(trim(&condition[whole.len()..]).strip_prefix('=')?)?.contents(),
            )
        };
        if is_true() != Some(true) {
            run.recorder.mistakes.blame(node, condition, "this side condition is false");
        }
        let claims = run.recorder.claims;
        let ends = nodes[node].premises.iter().flat_map(|&premise| &claims[premise].after);
        let mut own = claims[node].before.iter().chain(ends);
        if !own.any(|state| context.difference(state, &run.state, None).is_none()) {
            let message = "this side condition is about another state";
            run.recorder.mistakes.blame(node, condition, message);
        }
        run.state.restore(&now);
    }
}

impl Follower<'_, '_> {
    /// Checks the state that `node` starts in, which is the affair of its `conclusion`.
    pub(super) fn begin(&mut self, node: usize, conclusion: Option<usize>, state: &mut State<'_>) {
        self.judged[node] = Some(self.is_astray);
        let (Claim { before, has_hole, .. }, line) = (&self.claims[node], self.nodes[node].line);
        // Only a whole program that declares its variables starts from nothing.
        let is_program = node == 0 && self.context.program.is_declared;
        if *has_hole {
            self.mistakes.blame(node, line, HOLE);
        } else if before.is_none() && !is_program {
            self.mistakes.blame(node, line, "this judgement does not say which state it starts in");
        }
        let (Some(before), Some((_, Some(text)))) =
            (&self.claims[node].before, self.nodes[node].start())
        else {
            return;
        };
        let Some(variable) = self.context.difference(before, state, None) else { return };
        match conclusion {
            Some(conclusion) => {
                let message = format!(
                    "the premise on line {} starts in the wrong state: look at `{variable}`",
                    self.mistakes.line(text)
                );
                self.mistakes.blame(conclusion, self.nodes[conclusion].line, message);
            }
            None if node == 0 => self.mistakes.blame(
                node,
                text,
                format!("the program does not start in this state: look at `{variable}`"),
            ),
            None => {}
        }
        self.context.adopt(before, state);
    }

    pub(super) fn check_rule(&mut self, frame: &Frame, term: &Term, flow: &Flow<Option<Value>>) {
        let (node, program) = (frame.sequence.unwrap_or(frame.node), self.context.program);
        let failure = flow.as_ref().err().and_then(|abrupt| abrupt.clone().ending(program).err());
        // Until all its premises are there, rules that begin alike cannot be told apart.
        let has_same_start =
            frame.lacks_premise && frame.premises.len() < self.nodes[node].premises.len();
        if let Some(rule) = frame
            .rule
            .as_ref()
            .filter(|_| !has_same_start && (failure.is_none() || frame.lacks_premise))
        {
            self.check_name(frame.node, rule, term.head(), flow);
        }
        let message = match (failure, frame.premises.last()) {
            _ if frame.lacks_premise => "a premise is missing".into(),
            (Some(stopped), _) if stopped.stop == Fault::NoRule.into() => {
                "no rule gives this judgement from these premises".into()
            }
            (Some(stopped), _) => format!("no rule applies here: {}", stopped.diagnostic().message),
            (None, Some(&spare)) => format!(
                "the rule has no such premise as the one on line {}",
                self.mistakes.line(self.nodes[spare].line)
            ),
            (None, None) => return,
        };
        self.mistakes.blame(node, self.nodes[node].line, message);
    }

    pub(super) fn check_name(
        &mut self,
        node: usize,
        rule: &str,
        head: Option<Head>,
        flow: &Flow<Option<Value>>,
    ) {
        let (Node { line, rule: written, .. }, options) =
            (&self.nodes[node], &self.context.program.options);
        let has_halted = matches!(unboxed(flow), Err(Abrupt::Halted(_)));
        let name = match *written {
            _ if rule.is_empty() && (written.is_none() || options.book == Book::Winskel) => return,
            None => return self.mistakes.blame(node, line, "this step does not name its rule"),
            Some(name) if is_hole(name) => return self.mistakes.blame(node, name, HOLE),
            Some(name)
                if is_same_name(name, rule)
                    || has_halted && is_same_name(name, &format!("{rule}-HALT")) =>
            {
                return;
            }
            Some(name) => name,
        };
        let rules = options
            .rules
            .get()
            .zip(head)
            .and_then(|(book, head)| book.rules_for(Family::BigStep, head))
            .unwrap_or_default();
        let named = rules.iter().find(|rule| is_same_name(name, &cited_name(options, rule)));
        let has_condition = named.is_some_and(|rule| {
            rule.condition.is_some()
                && rule.recipe.premises.iter().any(|premise| premise.relation == Relation::Value)
        });
        let message = if has_condition {
            format!("the side condition of `{name}` is false here")
        } else {
            format!("`{name}` is the wrong rule here")
        };
        self.mistakes.blame(node, name, message);
    }

    /// What is wrong with how `node` ends, given how the run has.
    pub(super) fn wrong_end(
        &self,
        node: usize,
        flow: &Flow<Option<Value>>,
        state: &State<'_>,
        is_changed: Option<bool>,
    ) -> Option<String> {
        let Claim { after, result, .. } = &self.claims[node];
        let shown = |value: &Value| {
            imp_core::print::Printer::new(self.context.program, 70).contents(value.contents())
        };
        let ends_in = match unboxed(flow) {
            Ok(value) => value.iter().map(|value| (String::new(), Some(value.clone()))).collect(),
            Err(Abrupt::Halted(value)) => {
                vec![("halting".to_owned(), value.clone().map(Value::Int))]
            }
            Err(Abrupt::Jumping(jump)) => vec![(jump.word().to_owned(), None)],
            Err(Abrupt::Returning(values)) => [("return".to_owned(), None)]
                .into_iter()
                .chain(values.iter().map(|value| (String::new(), Some(value.clone()))))
                .collect(),
            Err(_) => return None,
        };
        let words: Vec<_> = ends_in
            .iter()
            .flat_map(|(word, value)| {
                [
                    word.clone(),
                    value
                        .as_ref()
                        .map(|value| value.contents().abridged(0, ToString::to_string))
                        .unwrap_or_default(),
                ]
            })
            .filter(|word| !word.is_empty())
            .collect();
        let is_result = |text: &str| match flow {
            Ok(Some(value)) => {
                datum(text).is_some_and(|datum| datum.contents() == value.contents())
                    || text == shown(value)
            }
            _ => text.split_whitespace().eq(words.iter().map(String::as_str)),
        };
        if !result.is_some_and(is_hole)
            && !is_result(result.unwrap_or_default())
            && !after.as_ref().is_some_and(|after| after.has_hole)
        {
            return Some("the rule does not give this result".into());
        }
        match after {
            Some(after) => self
                .context
                .difference(after, state, None)
                .map(|variable| format!("the rule does not give this state: look at `{variable}`")),
            None => (is_changed == Some(true)
                && state.program.expressions.iter().any(|expr| expr.has_effect())
                && self.claims[node]
                    .before
                    .as_ref()
                    .is_some_and(|before| self.context.difference(before, state, None).is_some()))
            .then(|| "this expression changes the state, which its result must show".into()),
        }
    }

    /// Checks how `node` ends, and gives what it claims instead of what the run has.
    pub(super) fn end(
        &mut self,
        node: usize,
        flow: Flow<Option<Value>>,
        term: &Term,
        state: &mut State<'_>,
        is_changed: bool,
    ) -> Flow<Option<Value>> {
        let is_stuck = matches!(unboxed(&flow), Err(Abrupt::Stuck(..) | Abrupt::Waiting(..)));
        let wrong = self.wrong_end(node, &flow, state, Some(is_changed));
        if let (Some(message), Some(judgement)) = (&wrong, self.nodes[node].judgement) {
            self.mistakes.blame(node, judgement.to, message);
        }
        if wrong.is_none() && !is_stuck {
            return flow;
        }
        let claim = &self.claims[node];
        claim.after.iter().for_each(|after| self.context.adopt(after, state));
        match claim.result.and_then(datum) {
            Some(Datum::Boolean(truth)) if term.get::<Bexp>().is_some() => {
                Ok(Some(Value::Bool(truth)))
            }
            Some(Datum::Integer(value)) if term.get::<Aexp>().is_some() => {
                Ok(Some(Value::Int(value)))
            }
            None if claim.result.is_none() && !term.is_expression() => Ok(None),
            _ => flow,
        }
    }
}
