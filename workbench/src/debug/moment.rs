//! One moment of a run, and the step to the next.

use std::collections::BTreeMap;

use imp_base::stop::{Ending, Stopped};
use imp_base::{Contents, Refusal};
use imp_core::checked::{Program, VarId};
use imp_core::rule::Rule;
use imp_core::{Arena, Span};
use imp_explore::Guide;
use imp_rules::machine::{
    Configuration, Control, Deviation, Move, Route, Scheduler, StepInfo, Stepper, ThreadId,
};

use super::statements::Statement;
use super::tape::{Edit, Head, Position, Tape};

/// Everything that decides how a run goes on, apart from its [`Tape`].
#[derive(Clone)]
pub struct Moment<'p> {
    pub configuration: Configuration<'p, Stepper<'p>>,
    /// How many steps led here.
    pub time: u64,
    /// The step that led here.
    pub last: Option<Step>,
    pub next: Next,
    /// The thread that moves whenever it can.
    pub locked: Option<ThreadId>,
    pub position: Position,
    scheduler: Scheduler,

    /// The statement that each thread's last step belonged to.
    within: BTreeMap<ThreadId, Statement>,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub thread: ThreadId,
    pub span: Span,
    pub rule: Rule,
    pub written: Option<VarId>,
}

#[derive(Clone)]
pub enum Next {
    /// This thread moves, and perhaps thereby begins a statement.
    Move {
        thread: ThreadId,
        /// Which of its redexes, if a schedule says.
        redex: usize,
        begins: Option<Statement>,
    },
    End(Ending),
}

impl<'p> Moment<'p> {
    pub fn first(arena: &'p Arena, tape: &Tape<'p>, guide: Option<Guide>) -> Result<Self, Refusal> {
        let Tape { program, options, .. } = *tape;
        let main =
            Stepper::new(arena, program, guide.as_ref().is_some_and(|guide| guide.is_reordered));
        let route = guide.map(|guide| Route::Guide(guide.into()));
        let mut now = Moment {
            configuration: Configuration::start(program, main, options)?,
            time: 0,
            last: None,
            next: Next::End(Ok(None)),
            locked: None,
            position: Position::default(),
            scheduler: Scheduler::following(route.as_ref(), options.seed),
            within: BTreeMap::new(),
        };
        now.configuration.record_events();
        now.choose(tape);
        Ok(now)
    }

    pub fn ending(&self) -> Option<&Ending> {
        match &self.next {
            Next::End(ending) => Some(ending),
            Next::Move { .. } => None,
        }
    }

    /// The statement that is about to begin, with its thread.
    pub fn beginning(&self) -> Option<(ThreadId, Statement)> {
        match self.next {
            Next::Move { thread, begins, .. } => Some((thread, begins?)),
            Next::End(_) => None,
        }
    }

    /// The variable that `name` means to a thread.
    pub fn resolve(&self, program: &Program, thread: ThreadId, name: &str) -> Option<VarId> {
        let is_named = |x: &VarId| program.variables[x.index()].name == name;
        let outermost = || program.outermost().map(|(x, _)| x).find(is_named);
        self.configuration.locals(thread).rev().find(is_named).or_else(outermost)
    }

    pub fn value_of(
        &self,
        program: &Program,
        thread: ThreadId,
        name: &str,
    ) -> Option<Contents<'_>> {
        self.configuration.contents(thread, self.resolve(program, thread, name)?)
    }

    /// The local whose scope the thread's next step ends. That step lies at its declaration.
    pub fn releases(&self, thread: ThreadId) -> Option<VarId> {
        self.configuration.control(thread)?.releases()
    }

    /// Takes the next step. It fails, changing nothing, only for a cause outside the program.
    pub fn advance(&mut self, tape: &mut Tape<'_>, is_shown: bool) -> Result<(), Stopped> {
        tape.check_interrupt()?;
        let Next::Move { thread, redex, .. } = self.next else { return Ok(()) };
        let span = self.configuration.control(thread).expect("it can move").span();
        let is_release = self.releases(thread).is_some();
        let (depth, call) =
            (self.configuration.depth(thread), self.configuration.innermost_call(thread));
        let entries_before = self.position.loop_entries;
        let mut world = Head { tape, position: &mut self.position, is_shown };
        let mut report = StepInfo::default();
        let stepped = self.configuration.step(Move { thread, redex }, &mut world, &mut report);

        match stepped.map_err(|abrupt| abrupt.ending(tape.program)) {
            Err(Err(stopped)) if stopped.stop.is_external() => return Err(stopped),
            Err(ending) => self.next = Next::End(ending),
            Ok(()) => {
                if let Some(call) = call.filter(|_| self.configuration.depth(thread) < depth) {
                    // The statement that made the call goes on.
                    self.within.insert(thread, tape.statements.around(call));
                } else if self.position.loop_entries > entries_before
                    || self.configuration.control(thread).is_none()
                {
                    // A loop's test begins anew in each round, even if its body has no step.
                    self.within.remove(&thread);
                } else if !is_release {
                    self.within.insert(thread, tape.statements.around(span));
                }
                self.choose(tape);
            }
        }
        self.last = Some(Step { thread, span, rule: report.rule, written: report.written });
        self.time += 1;
        self.apply_edits(tape);
        Ok(())
    }

    /// Settles what comes next.
    fn choose(&mut self, tape: &Tape<'_>) {
        let configuration = &self.configuration;
        let locked =
            self.locked.filter(|&thread| configuration.can_move(thread)).map(Move::leftmost);
        match locked.map_or_else(|| self.scheduler.next_move(configuration), |next| Ok(Some(next)))
        {
            Ok(Some(next)) => self.turn_to(next, tape),
            Ok(None) => self.next = Next::End(configuration.ending()),
            Err(Deviation::Breach(stopped)) => self.next = Next::End(Err(stopped)),
            Err(Deviation::Misfit(_)) => unreachable!("a guide has been checked"),
        }
    }

    fn turn_to(&mut self, Move { thread, redex }: Move, tape: &Tape<'_>) {
        let begins = self.configuration.control(thread).map(|k| tape.statements.around(k.span()));
        let begins = begins.filter(|statement| {
            self.within.get(&thread) != Some(statement) && self.releases(thread).is_none()
        });
        self.next = Next::Move { thread, redex, begins };
    }

    /// Edits can be applied twice, so it does not matter whether a snapshot holds its own.
    pub fn apply_edits(&mut self, tape: &Tape<'_>) {
        tape.edits.get(&self.time).into_iter().flatten().for_each(|edit| self.apply(edit, tape));
    }

    pub fn apply(&mut self, edit: &Edit, tape: &Tape<'_>) {
        // The old scheduler may have missed the end of a thread that others wait for.
        self.scheduler = Scheduler::new(tape.options.seed);
        match *edit {
            Edit::Set(thread, x, ref index, ref value) => {
                // The command has checked all but the limit on memory, past which nothing changes.
                _ = self.configuration.set(thread, x, index.as_ref(), value.clone());
            }
            Edit::Lock(thread) => {
                self.locked = thread;
                if let Some(thread) = thread.filter(|&thread| self.configuration.can_move(thread)) {
                    self.turn_to(Move::leftmost(thread), tape);
                }
            }
        }
    }
}
