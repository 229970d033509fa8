//! A program as Hoare logic sees it: sequences of the statements that have rules, with assertions between.

use imp_base::stack::deeper;
use imp_base::{Scalar, Sort};
use imp_core::checked::{Form, Program, StmtId, StmtKind};
use imp_core::hoare::*;
use imp_core::rule::Rule;
use imp_core::spelling::as_written;
use imp_core::{Notation, Span};
use imp_solver::Term;

use super::assertion::{assume_presence, is_presence_flag};
use crate::commands::{Command, Exit, Guarded};
use crate::present::spelling::Speller;

pub struct Phrase<'g, 't> {
    pub shape: Shape<'g, 't>,
    pub span: Span,
    /// All that it does.
    pub commands: &'g [Command<'t>],
    /// Whether the text has it as a statement of its own, so that an assertion can stand before it.
    pub is_written: bool,
    /// In the program's notation, without assertions. It is empty for what is no statement.
    pub text: String,
}

pub type Block<'g, 't> = Vec<Phrase<'g, 't>>;

pub enum Shape<'g, 't> {
    /// With the logical variables that it binds, each with its value.
    Assertion(Term<'t>, Vec<(Term<'t>, Term<'t>)>),
    /// Gives `old(x)` the value of `x`.
    Snapshot(Term<'t>, Term<'t>),
    /// A statement whose rule has no triple as a premise.
    Axiom(Rule),
    If(Guard<'g, 't>, [Block<'g, 't>; 2]),
    /// With its number.
    While(usize, Guard<'g, 't>, Block<'g, 't>),
    Choice(Vec<Block<'g, 't>>),
    Catch(Exit, Block<'g, 't>),
}

pub struct Guard<'g, 't> {
    /// Its effects and checks, unless it has none.
    pub test: &'g [Command<'t>],
    pub condition: Term<'t>,
    pub span: Span,
    pub text: String,
}

/// Whether a command only keeps track of what has a value.
fn is_bookkeeping(command: &Command<'_>) -> bool {
    match command {
        Command::Assign(x, _) => is_presence_flag(*x),
        Command::Assert(_, claim) => assume_presence(*claim).is(true),
        _ => false,
    }
}

/// The statements of a block in a row.
pub fn text_of<'p>(notation: Notation, texts: impl IntoIterator<Item = &'p str>) -> String {
    let texts: Vec<_> = texts.into_iter().filter(|text| !text.is_empty()).collect();
    match notation {
        Notation::Brace if texts.is_empty() => "{}".into(),
        _ if texts.is_empty() => "skip".into(),
        Notation::Brace => texts.join(" "),
        _ => texts.join("; "),
    }
}

pub struct Reader<'g, 't> {
    pub program: &'g Program,
    pub guarded: &'g Guarded<'t>,
}

impl<'g, 't> Reader<'g, 't> {
    pub fn block(&self, command: &'g Command<'t>, is_written: bool) -> Block<'g, 't> {
        let mut block = Vec::new();
        self.add(command, is_written, &mut block);
        block
    }

    fn add(&self, command: &'g Command<'t>, is_written: bool, block: &mut Block<'g, 't>) {
        deeper(|| match command {
            Command::Sequence(parts) => {
                parts.iter().for_each(|part| self.add(part, is_written, block))
            }
            Command::Statement(id, inner) => self.statement(*id, inner, is_written, block),
            _ => self.bare(command, block),
        })
    }

    /// A command that is no whole statement.
    fn bare(&self, command: &'g Command<'t>, block: &mut Block<'g, 't>) {
        let (shape, text) = match *command {
            _ if is_bookkeeping(command) => return,
            Command::Catch(exit, ref body) => {
                let body = self.block(body, false);
                let text = self.row(&body);
                (Shape::Catch(exit, body), text)
            }
            Command::Assign(copy, original) if copy.is_snapshot() => {
                (Shape::Snapshot(copy, original), String::new())
            }
            Command::Assign(x, value) => (Shape::Axiom(ASGN), self.assignment(x, value)),
            _ => (Shape::Axiom(EVAL), "…".into()),
        };
        let span = block.last().map_or(self.guarded.main.span, |last| last.span);
        block.push(Phrase {
            shape,
            span,
            commands: std::slice::from_ref(command),
            is_written: false,
            text,
        });
    }

    fn statement(
        &self,
        id: StmtId,
        whole: &'g Command<'t>,
        is_written: bool,
        block: &mut Block<'g, 't>,
    ) {
        use StmtKind::*;
        let Command::Sequence(commands) = whole else { unreachable!("a statement is a sequence") };
        let (program, span, notation) =
            (self.program, self.program[id].span, self.program.notation);
        let is_real = |command: &&Command<'t>| match command {
            Command::Assert(obligation, _) if self.guarded.in_braces.contains(obligation) => true,
            _ => !is_bookkeeping(command),
        };
        let real: Vec<_> = commands.iter().filter(is_real).collect();
        let axiom = |rule| (Shape::Axiom(rule), as_written(program, span));
        let (shape, text) = match (&program[id].kind, &real[..]) {
            (Skip, [definitions @ .., Command::Assert(obligation, claim)])
                if self.guarded.in_braces.contains(obligation) =>
            {
                let bound = definitions.iter().filter_map(|command| match command {
                    Command::Assign(name, value) => Some((*name, *value)),
                    _ => None,
                });
                (Shape::Assertion(*claim, bound.collect()), String::new())
            }
            (Declare(_) | Define(_), []) => return,
            (If(condition, ..), [.., Command::If(holds, branches)]) => {
                let guard =
                    self.guard(&commands[..commands.len() - 1], *holds, program[*condition].span);
                let branches = branches.each_ref().map(|branch| self.block(branch, is_written));
                let [then, otherwise] = branches.each_ref().map(|branch| self.body(branch));
                let text = match notation {
                    Notation::Brace => format!("if ({}) {then} else {otherwise}", guard.text),
                    _ => format!("if {} then {then} else {otherwise}{}", guard.text, self.closer()),
                };
                (Shape::If(guard, branches), text)
            }
            (While(condition, _), [Command::Loop(index)]) => {
                let the_loop = &self.guarded.loops[*index];
                let Command::Sequence(test) = &the_loop.test else {
                    unreachable!("a test is a sequence")
                };
                let guard = self.guard(test, the_loop.condition, program[*condition].span);
                let body = self.block(&the_loop.body, is_written);
                let text = match notation {
                    Notation::Brace => format!("while ({}) {}", guard.text, self.body(&body)),
                    _ => format!("while {} do {}{}", guard.text, self.body(&body), self.closer()),
                };
                (Shape::While(*index, guard, body), text)
            }
            (Choice(..), [Command::Choice(_, options)]) => {
                let options: Vec<_> =
                    options.iter().map(|option| self.block(option, false)).collect();
                let bracketed = |option| match notation {
                    Notation::Brace => self.body(option),
                    _ => format!("({})", self.row(option)),
                };
                let text = options.iter().map(bracketed).collect::<Vec<_>>().join(" [] ");
                (Shape::Choice(options), text)
            }
            // Their steps have no text of their own, so each is one axiom.
            (
                Derived(
                    Form::MultipleAssignment
                    | Form::Havoc
                    | Form::Wait
                    | Form::Signal
                    | Form::PrintState,
                    _,
                ),
                _,
            ) => axiom(EVAL),
            (UnlessGiven(x, _), _) if program[*x].sort == Sort::Array(Scalar::Semaphore) => {
                axiom(ALLOC)
            }
            (Derived(Form::Update, _), _) => {
                let first = block.len();
                self.add(whole, false, block);
                return block[first..]
                    .iter_mut()
                    .take(1)
                    .for_each(|own| (own.span, own.is_written) = (span, is_written));
            }
            (Derived(..) | Catch(..), _) => return self.add(whole, false, block),
            (Block(_) | Group(_) | Atomic(_) | Let(..) | UnlessGiven(..) | Await(..), _) => {
                return self.add(whole, is_written, block);
            }
            _ if real.iter().any(|part| matches!(part, Command::Call(_))) => axiom(CALL),
            (Skip, []) => (Shape::Axiom(SKIP), text_of(notation, [])),
            (Skip | Assert(..), [.., Command::Assume(_)]) => axiom(ASSUME),
            (Skip | Assert(..), _) => axiom(ASSERT),
            (Assign(..) | Declare(_), [Command::Assign(x, value)]) => {
                (Shape::Axiom(ASGN), self.assignment(*x, *value))
            }
            (Assign(..), [checks @ .., _]) if checks.iter().all(|check| check.is_check()) => {
                axiom(ASGN_CHECK)
            }
            (Store(..), _) => axiom(STORE),
            (Allocate(..), _) => axiom(ALLOC),
            (Declare(_), _) => axiom(DECL),
            (Return(_) | Jump(_) | EndThread | EndProgram(_), _) => axiom(EXIT),
            _ => axiom(EVAL),
        };
        let is_written = is_written && !matches!(program[id].kind, Declare(_));
        block.push(Phrase { shape, span, commands, is_written, text });
    }

    fn guard(&self, test: &'g [Command<'t>], condition: Term<'t>, span: Span) -> Guard<'g, 't> {
        if test.iter().all(is_bookkeeping) {
            return Guard {
                test: &[],
                condition,
                span,
                text: Speller::new(self.program.notation).spell(condition),
            };
        }
        Guard { test, condition, span, text: as_written(self.program, span) }
    }

    fn assignment(&self, x: Term<'t>, value: Term<'t>) -> String {
        let value = if x.is_boolean() { !value.equals(0) } else { value };
        let (name, value) =
            (x.name().unwrap_or_default(), Speller::new(self.program.notation).spell(value));
        match self.program.notation {
            Notation::Brace => format!("{name} = {value};"),
            _ => format!("{name} := {value}"),
        }
    }

    fn row(&self, block: &Block<'g, 't>) -> String {
        text_of(self.program.notation, block.iter().map(|phrase| &phrase.text[..]))
    }

    /// A block inside another statement.
    fn body(&self, block: &Block<'g, 't>) -> String {
        let (text, count) =
            (self.row(block), block.iter().filter(|phrase| !phrase.text.is_empty()).count());
        match self.program.notation {
            Notation::Brace if count > 0 => format!("{{ {text} }}"),
            Notation::Classic if count > 1 => format!("({text})"),
            _ => text,
        }
    }

    fn closer(&self) -> &'static str {
        if self.program.notation == Notation::End { " end" } else { "" }
    }
}
