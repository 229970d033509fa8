//! Big-step derivations, recorded while the big-step engine runs.

use std::cell::RefCell;

use imp_base::stop::Limit;
use imp_base::{Console, Outcome, OutcomeExt, Refusal, RunOptions};
use imp_syntax::checked::Program;
use imp_syntax::{Book, Notation, SourceExt};

use super::{Bounds, Derivation, Growing, TooLarge};
use crate::big_step::{Recorder, Verdict};
use crate::book::{Family, rule_name};
use crate::engine::Job;
use crate::print::Printer;
use crate::rule::Rule;
use crate::state::State;
use crate::term::{Kind, Term};
use crate::world::{Abrupt, At, Flow, Live, Tap};

/// Derives the evaluation of a well-typed program. If it is stuck, the tree goes as far as it can.
pub fn big_step(
    program: &Program,
    options: &RunOptions,
    loop_rule: LoopRule,
    bounds: Bounds,
    console: &mut Console<'_>,
) -> Result<Result<(Derivation, Outcome), TooLarge>, Refusal> {
    let printed = RefCell::default();
    let recording = Recording {
        tree: Growing::new(bounds),
        printer: Printer::new(program, bounds.width),
        loop_rule,
        printed: &printed,
        depth: 0,
        shown_state: None,
        starts: Vec::new(),
        is_too_large: false,
        hidden_from: None,
    };
    let world = &mut Tap { world: &mut Live::new(console, options), printed: &printed };
    let term = Term::of(program);
    let (ending, store, mut recording) =
        Job { program, options }.big_step(&term, world, recording)?;
    if let (Err(stopped), []) = (&ending, &recording.tree.judgements[..]) {
        // A literal past the limit stops the run before its first judgement.
        recording.refuse(&term, stopped.diagnostic().message);
    }
    let derivation = recording.finish();
    let outcome = Outcome::conclude(ending, store, console);
    Ok(derivation.map(|derivation| (derivation, outcome)))
}

/// The rule for a loop whose condition is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopRule {
    /// The condition, and the sequence of the body and the loop.
    TwoPremises,
    /// The condition, the body, and the loop.
    ThreePremises,
}

impl LoopRule {
    /// The rule of its book, or of the textbooks that use its notation.
    pub fn usual(program: &Program) -> Self {
        if program.notation == Notation::Brace && program.options.book == Book::Rosu {
            Self::TwoPremises
        } else {
            Self::ThreePremises
        }
    }
}

struct Recording<'r> {
    tree: Growing,
    printer: Printer<'r>,
    loop_rule: LoopRule,
    printed: &'r RefCell<String>,
    /// How many judgements are open, kept or not.
    depth: usize,
    shown_state: Option<ShownState>,
    /// The depth of the open judgement that the book has as a side condition, if there is one.
    hidden_from: Option<usize>,
    /// For each open, kept judgement: the version of the state that it started in, and whether its
    /// term is itself a halt.
    starts: Vec<(u64, bool)>,
    is_too_large: bool,
}

#[derive(Clone, Default)]
struct ShownState {
    version: u64,
    whole: String,
    /// The same, or its name in the legend.
    short: String,
}

impl Recording<'_> {
    fn finish(mut self) -> Result<Derivation, TooLarge> {
        self.note_printed();
        let derivation =
            Derivation { judgements: self.tree.judgements, legend: self.printer.legend.take_new() };
        if self.is_too_large { Err(TooLarge) } else { Ok(derivation) }
    }

    fn refuse(&mut self, term: &Term, reason: String) {
        let conclusion = format!("{}: ?", self.printer.term(term));
        let place = self.printer.program.source.place(term.span());
        self.is_too_large = self.tree.add(0, conclusion, String::new(), place).is_err();
        self.tree.judgements[0].rule = "PGM".into();
        self.tree.fail(reason);
    }

    fn note_printed(&mut self) {
        if let Some(latest) = self.tree.judgements.last_mut() {
            latest.printed = self.printed.take();
        }
    }

    fn show(&mut self, state: &State<'_>) -> &ShownState {
        self.shown_state.take_if(|shown| shown.version != state.version());
        self.shown_state.get_or_insert_with(|| {
            let whole = self.printer.state(state.visible(), None, usize::MAX).text;
            let is_long = whole.chars().count() > self.printer.width / 2;
            let short =
                if is_long { self.printer.legend.name('σ', whole.clone()) } else { &whole };
            ShownState { version: state.version(), short: short.to_owned(), whole }
        })
    }

    /// Completes the judgement at `index`, which started in version `started` of the state.
    fn conclude(&mut self, index: usize, verdict: Verdict<'_>, started: u64, state: &State<'_>) {
        // As in the textbook, an expression gives a state only if it has changed it.
        let has_changed = started != state.version();
        let (value, has_state) = match verdict {
            Verdict::Int(i) => (Some(self.printer.int(i)), has_changed),
            Verdict::Bool(t) => (Some(t.to_string()), has_changed),
            Verdict::State => (None, true),
            Verdict::Result(i) => (Some(self.printer.int(i)), true),
            Verdict::Abrupt(Abrupt::Halted(None)) => (Some("halting".into()), true),
            Verdict::Abrupt(Abrupt::Halted(Some(i))) => {
                (Some(format!("halting {}", self.printer.int(i))), true)
            }
            Verdict::Abrupt(Abrupt::Jumping(jump)) => (Some(jump.word().into()), true),
            Verdict::Abrupt(Abrupt::Returning(values)) => {
                let values: String =
                    values.iter().map(|i| format!(" {}", self.printer.int(i))).collect();
                (Some(format!("return{values}")), true)
            }
            Verdict::Abrupt(Abrupt::Stuck(..) | Abrupt::Waiting(..)) => {
                return self.tree.judgements[index].write("?");
            }
        };
        let after = has_state.then(|| self.show(state).short.clone());
        let [open, close] = if value.is_some() && has_state {
            ["⟨", "⟩"]
        } else {
            self.printer.conventions.result
        };
        let judgement = &mut self.tree.judgements[index];
        judgement.write(open);
        judgement.write(value.as_deref().unwrap_or_default());
        if let Some(after) = after {
            judgement.write(if value.is_some() { ", " } else { "" });
            judgement.write_state(&after);
        }
        judgement.write(close);
    }

    /// Begins the judgement of `term`, as far as its result.
    fn begin(&mut self, depth: usize, term: &Term, state: &State<'_>) -> Result<(), TooLarge> {
        let (text, is_program) =
            (self.printer.term(term), matches!(term.kind(), Kind::Program(..)));
        let shown = if is_program { ShownState::default() } else { self.show(state).clone() };
        let form = if is_program {
            "⟨{term}⟩ ⇓ "
        } else {
            self.printer.conventions.evaluation.trim_end_matches("{result}")
        };
        let (before, after) = form.split_once("{state}").unwrap_or((form, ""));
        let place = self.printer.program.source.place(term.span());
        self.tree.add(depth, before.replace("{term}", &text), shown.whole, place)?;
        let judgement = self.tree.innermost().expect("it has just been added");
        if !is_program {
            judgement.write_state(&shown.short);
        }
        judgement.write(&after.replace("{term}", &text));
        Ok(())
    }
}

impl Recorder for Recording<'_> {
    fn open(&mut self, term: &Term, state: &State<'_>) -> Flow<usize> {
        let depth = self.depth;
        let is_side_condition =
            || !self.printer.conventions.derives_expressions && depth > 0 && term.is_pure();
        self.hidden_from = self.hidden_from.or_else(|| is_side_condition().then_some(depth));
        if self.hidden_from.is_none() && self.tree.keeps(depth) {
            self.note_printed();
            self.starts.push((
                state.version(),
                matches!(term.kind(), Kind::EndThread | Kind::EndProgram(_)),
            ));
            if self.begin(depth, term, state).is_err() {
                self.is_too_large = true;
                return Err(Limit::OutputTooLarge).at(term.span());
            }
        }
        self.depth += 1;
        Ok(depth)
    }

    fn depth(&self) -> usize {
        self.depth
    }

    fn name(&mut self, rule: Rule) {
        if self.tree.open.len() == self.depth
            && let Some(judgement) = self.tree.innermost()
        {
            judgement.rule = rule_name(&self.printer.program.options, Family::BigStep, rule);
        }
    }

    fn repeat(&mut self, body: &Term, again: &Term, state: &State<'_>) -> Flow<()> {
        if self.loop_rule == LoopRule::TwoPremises {
            self.open(&again.becomes(Kind::Seq(body.clone(), again.clone())), state)?;
            self.name("SEQ");
        }
        Ok(())
    }

    fn close(&mut self, depth: usize, verdict: Verdict<'_>, state: &State<'_>) {
        self.depth = depth;
        self.hidden_from.take_if(|hidden| *hidden >= depth);
        if self.is_too_large || self.tree.open.len() <= depth {
            return;
        }
        if let Verdict::Abrupt(abrupt) = verdict
            && self.tree.judgements[0].holds
            && let Err(stopped) = abrupt.clone().ending(self.printer.program)
        {
            self.tree.fail(stopped.diagnostic().message);
        }
        for index in self.tree.open.split_off(depth).into_iter().rev() {
            let (started, is_halt) = self.starts.pop().unwrap_or_default();
            self.conclude(index, verdict, started, state);
            let judgement = &mut self.tree.judgements[index];
            if !is_halt
                && !judgement.rule.is_empty()
                && matches!(verdict, Verdict::Abrupt(Abrupt::Halted(_)))
            {
                judgement.rule += "-HALT";
            }
        }
    }
}
