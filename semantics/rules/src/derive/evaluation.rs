//! Big-step derivations, recorded while the big-step engine runs.

use std::cell::RefCell;

use imp_base::stop::Limit;
use imp_base::{Console, Outcome, Refusal, RunOptions};
use imp_core::book::{FileRule, Row};
use imp_core::checked::{CallId, Program};
use imp_core::conventions::{DECLARATIONS, PROCEDURES};
use imp_core::judgement::{Configuration, Judgement};
use imp_core::rule::Rule;
use imp_core::term::{Node, Pgm, Stmt, Term};
use imp_core::{Book, Notation};

use super::{Bounds, Derivation, TooLarge, TreeBuilder};
use crate::big_step::SEQ;
use crate::engine::Job;
use crate::evaluator::{Ended, Evaluator, Recorder};
use crate::extensions::PGM;
use crate::flow::{Abrupt, At, Flow};
use crate::names::{big_step_name, cited_name};
use crate::state::State;
use crate::world::{Live, Tap};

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
        tree: TreeBuilder::new(program, bounds),
        loop_rule,
        printed: &printed,
        depth: 0,
        shown_state: None,
        starts: Vec::new(),
        is_too_large: false,
        call: None,
    };
    let world = &mut Tap { world: &mut Live::new(console, options), printed: &printed };
    let (ending, store, mut recording) =
        Job { program, options }.big_step_by_rules(world, recording)?;
    if let (Err(stopped), []) = (&ending, &recording.tree.inferences[..]) {
        // A literal past the limit stops the run before its first judgement.
        recording.refuse(&Term::of(program), stopped.diagnostic().message);
    }
    recording.note_printed();
    let outcome = Outcome::conclude(ending, store, console);
    Ok(if recording.is_too_large { Err(TooLarge) } else { Ok((recording.tree.finish(), outcome)) })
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
    tree: TreeBuilder<'r>,
    loop_rule: LoopRule,
    printed: &'r RefCell<String>,
    /// How many judgements are open, kept or not.
    depth: usize,
    shown_state: Option<ShownState>,
    /// The call that the latest judgement is about.
    call: Option<CallId>,
    /// For each open, kept judgement: the version of the state that it started in, and whether its
    /// term is itself a halt.
    starts: Vec<(u64, bool)>,
    is_too_large: bool,
}

#[derive(Clone)]
struct ShownState {
    version: u64,
    whole: String,
    /// The whole text if that is short, or else its name in the legend.
    short: String,
}

impl Recording<'_> {
    /// Makes the tree a single judgement, which fails.
    fn refuse(&mut self, term: &Term, reason: String) {
        let start = Configuration { term: Some(self.tree.printer.term(term)), state: None };
        let judgement = Judgement::BigStep(start, None);
        self.is_too_large =
            self.tree.add(0, PGM.to_string(), judgement, String::new(), term.span()).is_err();
        self.tree.fail(reason);
    }

    fn note_printed(&mut self) {
        if let Some(latest) = self.tree.inferences.last_mut() {
            latest.printed = self.printed.take();
        }
    }

    fn show(&mut self, state: &State<'_>) -> &ShownState {
        self.shown_state.take_if(|shown| shown.version != state.version());
        self.shown_state.get_or_insert_with(|| {
            let whole = self.tree.printer.state(state.visible(), None, usize::MAX).text;
            let is_long = whole.chars().count() > self.tree.printer.width / 2;
            let short =
                if is_long { self.tree.printer.legend.name('σ', whole.clone()) } else { &whole };
            ShownState { version: state.version(), short: short.to_owned(), whole }
        })
    }

    /// Completes the judgement at `index`, which started in version `started` of the state.
    fn conclude(&mut self, index: usize, ended: Ended<'_>, started: u64, state: &State<'_>) {
        let int = |i| self.tree.printer.int(i);
        let term = match ended {
            Ended::Int(i) | Ended::Result(i) => Some(int(i)),
            Ended::Bool(t) => Some(t.to_string()),
            Ended::State => None,
            Ended::Abrupt(Abrupt::Halted(None)) => Some("halting".into()),
            Ended::Abrupt(Abrupt::Halted(Some(i))) => Some(format!("halting {}", int(i))),
            Ended::Abrupt(Abrupt::Jumping(jump)) => Some(jump.word().into()),
            Ended::Abrupt(Abrupt::Returning(values)) => {
                let shown = values.iter().map(|value| self.tree.printer.contents(value.contents()));
                Some(shown.fold("return".into(), |text, value| format!("{text} {value}")))
            }
            Ended::Abrupt(Abrupt::Stuck(..) | Abrupt::Waiting(..)) => return,
        };
        // As in the textbook, an expression gives a state only if it has changed it.
        let has_state =
            started != state.version() || !matches!(ended, Ended::Int(_) | Ended::Bool(_));
        let after =
            Configuration { term, state: has_state.then(|| self.show(state).short.clone()) };
        if let Judgement::BigStep(_, result) = &mut self.tree.inferences[index].judgement {
            *result = Some(after);
        }
    }

    /// Begins the judgement of `term`, as far as its result.
    fn begin(&mut self, depth: usize, term: &Term, state: &State<'_>) -> Result<(), TooLarge> {
        let text = self.tree.printer.term(term);
        // A program makes its own first state.
        let shown =
            (!matches!(term.get(), Some(Pgm::Declare(..)))).then(|| self.show(state).clone());
        let (whole, short) = shown.map(|shown| (shown.whole, shown.short)).unzip();
        let judgement = Judgement::BigStep(Configuration { term: Some(text), state: short }, None);
        self.tree.add(depth, String::new(), judgement, whole.unwrap_or_default(), term.span())?;
        let program = self.tree.printer.program;
        let is_declaration =
            matches!(term.get(), Some(Stmt::Row(Row::Declaration | Row::NoDeclaration, _)));
        if let (Book::Nielson, Some(inference)) = (program.options.book, self.tree.innermost()) {
            if is_declaration {
                inference.conventions = &DECLARATIONS;
            } else if !program.procedures.is_empty() && !term.is_expression() {
                inference.conventions = &PROCEDURES;
            }
        }
        Ok(())
    }

    fn call_it(&mut self, name: String) {
        if self.tree.open.len() == self.depth
            && let Some(judgement) = self.tree.innermost()
        {
            judgement.rule = name;
        }
    }
}

impl<'p> Recorder<'p> for Recording<'_> {
    fn open(&mut self, term: &Term, state: &State<'_>) -> Flow<usize> {
        let depth = self.depth;
        self.call = if let Some(Stmt::Call(call, _)) = term.get() { Some(*call) } else { None };
        if self.tree.keeps(depth) {
            self.note_printed();
            let is_halt = matches!(term.get(), Some(Stmt::EndThread | Stmt::EndProgram(_)));
            self.starts.push((state.version(), is_halt));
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
        let program = self.tree.printer.program;
        self.call_it(big_step_name(program, rule, self.call));
    }

    fn cite(&mut self, rule: &FileRule) {
        self.call_it(cited_name(&self.tree.printer.program.options, rule));
    }

    fn repeat(
        evaluator: &mut Evaluator<'p, '_, Self>,
        body: &Node<Stmt>,
        again: &Node<Stmt>,
    ) -> Flow<()> {
        let Evaluator { recorder: this, state, .. } = evaluator;
        if this.loop_rule == LoopRule::TwoPremises {
            this.open(&again.becomes(Stmt::Seq(body.clone(), again.clone())), state)?;
            this.name(SEQ);
        }
        Ok(())
    }

    fn mark(&mut self) -> usize {
        self.tree.inferences.len()
    }

    fn back_to(&mut self, mark: usize) {
        self.tree.inferences.truncate(mark);
        for &index in &self.tree.open {
            let inference = &mut self.tree.inferences[index];
            (inference.holds, inference.failure) = (true, None);
        }
    }

    fn close(&mut self, depth: usize, ended: Ended<'_>, state: &State<'_>) {
        self.depth = depth;
        if self.is_too_large || self.tree.open.len() <= depth {
            return;
        }
        if let Ended::Abrupt(abrupt) = ended
            && self.tree.inferences[0].holds
            && let Err(stopped) = abrupt.clone().ending(self.tree.printer.program)
        {
            self.tree.fail(stopped.diagnostic().message);
        }
        let has_halted = matches!(ended, Ended::Abrupt(Abrupt::Halted(_)));
        for index in self.tree.open.split_off(depth).into_iter().rev() {
            let (started, is_halt) = self.starts.pop().unwrap_or_default();
            self.conclude(index, ended, started, state);
            let judgement = &mut self.tree.inferences[index];
            if has_halted && !is_halt && !judgement.rule.is_empty() {
                judgement.rule += "-HALT";
            }
        }
    }
}
