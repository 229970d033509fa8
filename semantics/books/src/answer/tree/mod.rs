//! Checks a big-step derivation. The rules run as usual, and each judgement that they make is held against the
//! answer's next one. Where the two differ, the run goes on from what the answer says.

mod claim;
mod verdicts;

use imp_base::stack::deeper;
use imp_base::stop::{Fault, Stop};
use imp_base::{Console, Datum, RunOptions, Status};
use imp_core::book::{Family, FileRule};
use imp_core::checked::{CallId, Program};
use imp_core::rule::Rule;
use imp_core::term::{Aexp, Bexp, Node as Sorted, Stmt, Term};
use imp_core::{Source, Span};
use imp_rules::Value;
use imp_rules::following::{Abrupt, Evaluator, Flow, Job, Recorder, State};
use imp_rules::machine::Live;
use imp_rules::names::{big_step_name, cited_name, rule_name};

use super::context::Context;
use super::outline::{self, Node};
use super::states::datum;
use super::{HOLE, Mistakes, Report, Unchecked, is_hole, is_same_name};
use claim::Claim;
use verdicts::check_conditions;

/// How many rounds of loops a hole is followed through, to learn the state after it.
const HOLE_FUEL: u64 = 1_000_000;

pub fn check_tree(
    source: &Source,
    program: &Program,
    options: &RunOptions,
    console: &mut Console<'_>,
) -> Result<Report, Unchecked> {
    let mut context = Context::new(source, program);
    let (nodes, roots) = outline::read(&mut context)?;
    let mut options = options.clone();
    options.fuel = options.fuel.or(Some(HOLE_FUEL + nodes.len() as u64));
    let job = Job { program, options: &options };
    if let Some((_, Some(start))) = nodes[0].start() {
        context.name_start(start, &job.big_step_start()?.0);
    }
    let claims =
        nodes.iter().map(|node| Claim::of(node, &context)).collect::<Result<Vec<_>, _>>()?;
    let follower = Follower {
        context: &context,
        nodes: &nodes,
        claims: &claims,
        mistakes: Mistakes::new(source),
        judged: vec![None; nodes.len()],
        open: Vec::new(),
        next: Some(0),
        unseen: 0,
        is_astray: false,
    };
    let (ending, _, Follower { mut mistakes, judged, .. }) =
        job.big_step_by_rules(&mut Live::new(console, &options), follower)?;
    if let Some(stopped) = ending.err().filter(|stopped| {
        stopped.stop.status() != Status::Fault
            && !mistakes.by_step.values().any(|mistake| mistake.message == HOLE)
    }) {
        return Err(stopped.stop.into());
    }
    for &root in &roots[1..] {
        mistakes.blame(
            root,
            nodes[root].line,
            "a derivation has one root: indent a premise under its conclusion",
        );
    }
    let right = |on_course: bool| {
        (0..nodes.len())
            .filter(|&node| {
                !mistakes.has(node)
                    && judged[node].is_some_and(|is_astray| !(on_course && is_astray))
            })
            .count()
    };
    let (right, earned) = (right(false), right(true));
    if let (true, Some(skipped)) =
        (mistakes.by_step.is_empty(), judged.iter().position(Option::is_none))
    {
        mistakes.blame(skipped, nodes[skipped].line, "no rule asks for this judgement");
    }
    Ok(Report { steps: nodes.len(), right, earned, mistakes: mistakes.finish() })
}

struct Follower<'f, 'a> {
    context: &'f Context<'a>,
    nodes: &'f [Node<'a>],
    claims: &'f [Claim<'a>],
    mistakes: Mistakes<'a>,
    /// For each node that has been judged, whether it is about a term that a slip has made.
    judged: Vec<Option<bool>>,
    open: Vec<Frame>,
    /// The node that the next judgement is, if that is no premise of the innermost open one.
    next: Option<usize>,
    /// How many judgements are open that the answer leaves to a hole.
    unseen: usize,
    is_astray: bool,
}

struct Frame {
    node: usize,
    /// The premises that are still to come, last first.
    premises: Vec<usize>,
    rule: Option<String>,
    call: Option<CallId>,
    /// The node that holds a loop's body and the loop as one sequence.
    sequence: Option<usize>,
    /// The premises that were to come when each rule that may be taken back was begun.
    marks: Vec<Vec<usize>>,
    lacks_premise: bool,
}

type Run<'p, 'w, 'f, 'a> = Evaluator<'p, 'w, Follower<'f, 'a>>;

fn stuck<T>() -> Flow<T> {
    Err(Box::new(Abrupt::Stuck(Fault::NoRule.into(), Span::default())))
}

fn unboxed<T>(flow: &Flow<T>) -> Result<&T, &Abrupt> {
    flow.as_ref().map_err(|abrupt| &**abrupt)
}

fn is_limit<T>(flow: &Flow<T>) -> bool {
    matches!(unboxed(flow), Err(Abrupt::Stuck(stop, _)) if !matches!(stop, Stop::Fault(_)))
}

impl<'p> Recorder<'p> for Follower<'_, '_> {
    const INTERCEPTS: bool = true;
    const NESTS: bool = true;

    fn open(&mut self, _: &Term, _: &State<'_>) -> Flow<usize> {
        Ok(0)
    }

    fn name(&mut self, rule: Rule) {
        let program = self.context.program;
        if let Some(frame) = self.frame_mut() {
            frame.rule = Some(big_step_name(program, rule, frame.call));
        }
    }

    fn cite(&mut self, rule: &FileRule) {
        let options = &self.context.program.options;
        if let Some(frame) = self.frame_mut() {
            frame.rule = Some(cited_name(options, rule));
        }
    }

    fn wants(&self, rule: &FileRule) -> bool {
        let written = self.frame().and_then(|frame| self.nodes[frame.node].rule);
        written.is_some_and(|name| {
            !is_hole(name) && is_same_name(name, &cited_name(&self.context.program.options, rule))
        })
    }

    fn accepts(&mut self, value: Option<&Term>, state: &State<'p>) -> bool {
        let Some(frame) = self.frame().filter(|frame| !frame.marks.is_empty()) else {
            return true;
        };
        frame.premises.is_empty()
            && self.wrong_end(frame.node, &Ok(value.map(Value::of)), state, None).is_none()
    }

    fn mark(&mut self) -> usize {
        if let Some(frame) = self.frame_mut() {
            frame.marks.push(frame.premises.clone())
        }
        0
    }

    fn back_to(&mut self, _: usize) {
        if let Some(frame) = self.frame_mut() {
            frame.premises = frame.marks.pop().unwrap_or_default();
        }
    }

    fn unmark(&mut self) {
        self.frame_mut().map(|frame| frame.marks.pop());
    }

    /// Roşu's rule for a loop may have the body and the loop as one premise.
    fn repeat(
        run: &mut Evaluator<'p, '_, Self>,
        body: &Sorted<Stmt>,
        again: &Sorted<Stmt>,
    ) -> Flow<()> {
        let Evaluator { recorder: this, state, .. } = run;
        let both = again.becomes(Stmt::Seq(body.clone(), again.clone()));
        let Some(frame) = this.frame() else { return Ok(()) };
        let (conclusion, &[only]) = (frame.node, &frame.premises[..]) else { return Ok(()) };
        if this.nodes[only].start().is_some_and(|(text, _)| this.context.is_term(text, &both)) {
            this.begin(only, Some(conclusion), state);
            let frame = this.open.last_mut().expect("it was there above");
            (frame.sequence, frame.premises) =
                (Some(only), this.nodes[only].premises.iter().rev().copied().collect());
        }
        Ok(())
    }

    fn intercept<'w>(
        run: &mut Evaluator<'p, 'w, Self>,
        term: &Term,
        derive: impl FnOnce(&mut Evaluator<'p, 'w, Self>) -> Flow<Option<Value>>,
    ) -> Flow<Option<Value>> {
        let this = &mut run.recorder;
        if this.unseen > 0 {
            return derive(run);
        }
        let is_tentative = this.open.last().is_some_and(|frame| !frame.marks.is_empty());
        let (node, conclusion) = match (this.next.take(), this.open.last_mut()) {
            (None, Some(frame)) => {
                frame.lacks_premise = frame.premises.is_empty() && !is_tentative;
                let Some(premise) = frame.premises.pop() else { return stuck() };
                (premise, Some(frame.sequence.unwrap_or(frame.node)))
            }
            (adopted, _) => (adopted.unwrap_or(0), None),
        };
        let Some((text, _)) = this.nodes[node].start() else {
            this.mistakes.blame(node, this.nodes[node].line, HOLE);
            this.unseen += 1;
            let flow = derive(run);
            run.recorder.unseen -= 1;
            return flow;
        };
        if !is_hole(text) && !this.context.is_term(text, term) {
            let part = this
                .context
                .differing_part(text, term)
                .map(|part| format!(", at `{part}`"))
                .unwrap_or_default();
            let Some(conclusion) = conclusion else {
                this.mistakes.blame(node, text, format!("this is not the program{part}"));
                return judge(run, node, None, term, derive);
            };
            if is_tentative {
                return stuck();
            }
            let message = format!(
                "the premise on line {} is not about what the rule asks for{part}",
                this.mistakes.line(text)
            );
            this.mistakes.blame(conclusion, this.nodes[conclusion].line, message);
            return adopt(run, node, Some(term))
                .unwrap_or_else(|| judge(run, node, None, term, derive));
        }
        let first = this.nodes[node].premises.first().and_then(|&first| this.nodes[first].start());
        if let Some(regrouped) = first.and_then(|(first, _)| this.context.regrouped(term, first)) {
            this.begin(node, conclusion, &mut run.state);
            this.next = Some(node);
            return run.execute(&regrouped.into_node()).map(|()| None);
        }
        judge(run, node, conclusion, term, derive)
    }
}

/// Judges `node` as the judgement of `term`, and goes on from what it claims.
fn judge<'p, 'w, 'f, 'a>(
    run: &mut Run<'p, 'w, 'f, 'a>,
    node: usize,
    conclusion: Option<usize>,
    term: &Term,
    derive: impl FnOnce(&mut Run<'p, 'w, 'f, 'a>) -> Flow<Option<Value>>,
) -> Flow<Option<Value>> {
    let Evaluator { recorder: this, state, .. } = run;
    this.begin(node, conclusion, state);
    this.steer(node, term, state);
    let call = if let Some(Stmt::Call(call, _)) = term.get() { Some(*call) } else { None };
    let premises = this.nodes[node].premises.iter().rev().copied().collect();
    this.open.push(Frame {
        node,
        premises,
        rule: None,
        call,
        sequence: None,
        marks: Vec::new(),
        lacks_premise: false,
    });
    let version = state.version();
    let mut flow = deeper(|| derive(run));
    let frame = run.recorder.open.pop().expect("it was opened above");
    if is_limit(&flow) {
        return flow;
    }
    let is_changed = version != run.state.version();
    run.recorder.check_rule(&frame, term, &flow);
    if let Some(sequence) = frame.sequence {
        let name = rule_name(&run.recorder.context.program.options, Family::BigStep, "SEQ");
        run.recorder.check_name(sequence, &name, None, &flow);
        flow = run.recorder.end(sequence, flow, term, &mut run.state, true);
        check_conditions(run, sequence);
    }
    for &spare in frame.premises.iter().rev() {
        if let Some(limit) = adopt(run, spare, None).filter(is_limit) {
            return limit;
        }
    }
    let flow = run.recorder.end(
        node,
        flow,
        term,
        &mut run.state,
        is_changed || !frame.premises.is_empty(),
    );
    check_conditions(run, node);
    flow
}

/// Judges a node by the term that it has itself. Nothing if that cannot be read, or is not of the sort of `instead_of`.
fn adopt(
    run: &mut Run<'_, '_, '_, '_>,
    node: usize,
    instead_of: Option<&Term>,
) -> Option<Flow<Option<Value>>> {
    let Evaluator { recorder: this, state, .. } = run;
    let ((text, _), claim) = (this.nodes[node].start()?, &this.claims[node]);
    let is_expression = instead_of.map_or(claim.after.is_none(), Term::is_expression);
    let term = this.context.term(text, is_expression, state)?;
    instead_of
        .is_none_or(|other| other.get::<Bexp>().is_some() == term.get::<Bexp>().is_some())
        .then_some(())?;
    claim.before.iter().for_each(|before| this.context.adopt(before, state));
    let was_astray = std::mem::replace(&mut this.is_astray, true);
    this.next = Some(node);
    let flow = if is_expression {
        run.value(&term.into_node()).map(Some)
    } else {
        run.execute(&term.into_node()).map(|()| None)
    };
    (run.recorder.is_astray, run.recorder.next) = (was_astray, None);
    Some(flow)
}

impl Follower<'_, '_> {
    /// The innermost open judgement, unless the run is inside a hole.
    fn frame(&self) -> Option<&Frame> {
        self.open.last().filter(|_| self.unseen == 0)
    }

    fn frame_mut(&mut self) -> Option<&mut Frame> {
        self.open.last_mut().filter(|_| self.unseen == 0)
    }

    /// Has the run choose as the answer does.
    fn steer(&self, node: usize, term: &Term, state: &mut State<'_>) {
        let first =
            self.nodes[node].premises.first().and_then(|&premise| self.nodes[premise].start());
        match (term.get(), term.get()) {
            (Some(Stmt::Choice(s1, s2)), _) => {
                let is =
                    |side: &Term| first.is_some_and(|(text, _)| self.context.is_term(text, side));
                let second =
                    rule_name(&self.context.program.options, Family::BigStep, "CHOICE-RIGHT");
                let is_named =
                    self.nodes[node].rule.is_some_and(|name| is_same_name(name, &second));
                state.chance.give((is(s2) && (is_named || !is(s1))).into());
            }
            (_, Some(Aexp::Random(..) | Aexp::Arbitrary))
                if let Some(Datum::Integer(value)) = self.claims[node].result.and_then(datum) =>
            {
                state.chance.give(value);
            }
            _ => {}
        }
    }
}
