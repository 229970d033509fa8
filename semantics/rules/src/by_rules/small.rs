//! Small steps by a file's rules. As on paper, each step starts again from the top of the term.

use imp_base::BigInt;
use imp_base::stack::deeper;
use imp_core::Span;
use imp_core::book::{Family, FileRule, Head, Pattern, Relation, Row, RuleFile};
use imp_core::checked::{Program, Target};
use imp_core::print::View;
use imp_core::rule::Rule;
use imp_core::term::running::Running;
use imp_core::term::{Aexp, Bexp, Pgm, Phrase, Reading, Stmt, Term};
use imp_explore::Key;

use super::apply::{Application, Branch, Premises, apply, matching, no_rule};
use crate::classes::Classes;
use crate::evaluator::{Count, Evaluator};
use crate::extensions::{PGM, SEQ_JUMP};
use crate::flow::{At, Flow};
use crate::host::Host;
use crate::names::{cited_name, rule_name};
use crate::reduction::{Focused, Rules, SmallStep};
use crate::state::State;
use crate::stepping::{Awaited, Control, Machine, Request};

/// How many steps a branch of `par` takes before the next has its turn.
const TURN: u64 = 1000;

/// What one thread has left to do.
#[derive(Clone)]
pub struct ByRules<'p> {
    book: Book<'p>,
    /// Nothing once it has come to a bare state.
    term: Option<Term>,
    steps: u64,
    /// Which branch of the `par`s goes first, counted from the left.
    turn: usize,
}

#[derive(Clone, Copy)]
struct Book<'p> {
    program: &'p Program,
    file: &'p RuleFile,
    ends_in_state: bool,
    has_threads: bool,
    /// Whether a statement of the program can wait.
    waits: bool,
}

/// One node of the derivation of a step.
#[derive(Clone)]
pub struct Applied {
    pub depth: usize,
    pub rule: String,
    pub from: Term,
    pub to: Option<Term>,
    /// The local that this step begins, with its first value.
    pub begins: Option<(imp_core::checked::VarId, imp_base::BigInt)>,
}

impl<'p> ByRules<'p> {
    pub fn new(program: &'p Program, file: &'p RuleFile, reading: Reading) -> Self {
        use imp_core::checked::StmtKind::{Await, Join};
        let has_threads = reading.has_threads(program);
        let waits =
            has_threads || program.statements.iter().any(|s| matches!(s.kind, Join(_) | Await(..)));
        let book = Book { program, file, ends_in_state: file.ends_in_state(), has_threads, waits };
        Self { book, term: Some(Term::read(program, reading)), steps: 0, turn: 0 }
    }

    /// The terms on the way to where the next step is likely to be, and the last of them.
    fn way(&self) -> Option<(Vec<(Term, usize)>, Term)> {
        let (mut around, mut term, mut turn) = (Vec::new(), self.term.clone()?, self.turn);
        while let Some(part) = self.book.next_part(&term, &mut turn) {
            // The parts of a row are a list.
            while term.address() != part.address() {
                let leads = |inner: &Option<&Term>| {
                    inner.is_some_and(|inner| inner.address() == part.address())
                };
                let is_row = matches!(term.get(), Some(Stmt::Row(..)));
                let index = term.parts().iter().position(leads).unwrap_or(usize::from(!is_row));
                let Some(inner) = term.parts()[index].cloned() else { return Some((around, term)) };
                around.push((std::mem::replace(&mut term, inner), index));
            }
        }
        Some((around, term))
    }

    fn redex(&self) -> Option<Term> {
        self.way().map(|(_, redex)| redex)
    }
}

impl<'p> Book<'p> {
    /// The file's rules for `term`, unless an operand must first take the engines' own steps.
    fn rules(self, term: &Term) -> Option<&'p [std::sync::Arc<FileRule>]> {
        let rules = self.file.rules_for(Family::SmallStep, term.head()?)?;
        let needs_steps = |part: &Term| part.is_expression() && !self.is_one_step(part);
        let is_early =
            self.ends_in_state && open_part(term).is_some_and(|(_, part)| needs_steps(part));
        (!is_early).then_some(rules)
    }

    /// Whether a book with a step for each statement may evaluate `part` within one. No thread could tell.
    fn is_one_step(self, part: &Term) -> bool {
        part.is_pure() && (!self.has_threads || matches!(part.get(), Some(Bexp::Atomic(_))))
    }

    fn is_normal(self, term: &Term) -> bool {
        term.is_value() && !(self.ends_in_state && matches!(term.get(), Some(Stmt::Skip)))
    }

    /// The part whose step is likely to be the premise of the next step of `term`.
    fn next_part(self, term: &Term, turn: &mut usize) -> Option<Term> {
        let Some(rules) = self.rules(term) else {
            let (_, part) = open_part(term)?;
            return (!self.evaluates(term, part)).then(|| part.clone());
        };
        let skipped = passed_over(term, turn, self.program);
        let parts = matching(rules, term, self.program).into_iter().map(|attempt| {
            let premise =
                attempt.rule.recipe.premises.iter().find(|p| p.relation == Relation::SmallStep)?;
            let Pattern::Letter(letter, _) = premise.term else { return None };
            attempt.letters.get(letter).cloned()
        });
        let mut parts: Vec<_> =
            parts.filter(|part| part.as_ref().is_none_or(|part| !self.is_normal(part))).collect();
        parts.sort_by_key(|part| part.as_ref().map(Term::address) == skipped && skipped.is_some());
        parts.into_iter().next()?
    }

    /// Whether the step of `term`, by the engines' own rules, evaluates `part` too.
    fn evaluates(self, term: &Term, part: &Term) -> bool {
        let takes_operands = matches!(
            term.phrase(),
            Phrase::Stmt(_) | Phrase::Aexp(Aexp::Call(..)) | Phrase::Bexp(Bexp::Call(..))
        );
        self.ends_in_state && takes_operands && self.is_one_step(part)
    }
}

/// The leftmost part in which the engines' own rules would step.
fn open_part(term: &Term) -> Option<(usize, &Term)> {
    let open = |index: usize| {
        Some((index, term.parts()[index]?))
            .filter(|(_, part)| !part.is_value() && SmallStep::steps_inside(term, index))
    };
    open(0).or_else(|| open(1))
}

/// The address of the left side of a `par`, if the `turn` is past all of its branches.
fn passed_over(term: &Term, turn: &mut usize, program: &Program) -> Option<usize> {
    (*turn > 0 && term.head() == Some(Head::Row(Row::Par))).then_some(())?;
    let left = &term.holes(program)[0];
    *turn %= count_branches(term, program);
    *turn = turn.checked_sub(count_branches(left, program))?;
    Some(left.address())
}

fn count_branches(term: &Term, program: &Program) -> usize {
    deeper(|| match (term.head(), open_part(term)) {
        (Some(Head::Row(Row::Par)), _) => {
            term.holes(program).iter().map(|side| count_branches(side, program)).sum()
        }
        (_, Some((_, part))) => count_branches(part, program),
        _ => 1,
    })
}

/// Derives one step.
struct Stepper<'s, 'm, 'p> {
    book: Book<'p>,
    machine: &'s mut Machine<'m, 'p>,
    turn: usize,
    depth: usize,
}

impl Stepper<'_, '_, '_> {
    /// ⟨t, σ⟩ → ⟨t′, σ′⟩, or nothing for ⟨t, σ⟩ → σ′.
    fn step(&mut self, term: &Term) -> Flow<Option<Term>> {
        // An option has made it atomic, which the book's own step is.
        if let (Some(Stmt::Atomic(body)), true) = (term.get(), self.book.ends_in_state)
            && body.span() == term.span()
            && matches!(body.form(), Stmt::Assign(..) | Stmt::Store(..))
            && body.all_parts(Term::is_pure)
        {
            return self.alone(body);
        }
        let at = self.machine.info.derivation.len();
        if self.machine.info.is_detailed {
            let node = Applied {
                depth: self.depth,
                rule: String::new(),
                from: term.clone(),
                to: None,
                begins: None,
            };
            self.machine.info.derivation.push(node);
        }
        self.depth += 1;
        let stepped = deeper(|| match self.book.rules(term) {
            Some(_) if let Some(jump) = self.jump_out_of(term) => Ok((Ok(SEQ_JUMP), Some(jump))),
            Some(rules) => self.by_file(term, rules).map(|(rule, reduct)| (Err(rule), reduct)),
            None => self.by_own(term).map(|(rule, reduct)| (Ok(rule), reduct)),
        });
        self.depth -= 1;
        let (rule, reduct) = stepped?;
        if let Some(node) = self.machine.info.derivation.get_mut(at) {
            let options = &self.book.program.options;
            node.rule = rule.map_or_else(
                |rule| cited_name(options, rule),
                |own| rule_name(options, Family::SmallStep, own),
            );
            node.to.clone_from(&reduct);
        }
        Ok(reduct)
    }

    /// A `break` or a `return` that has come up in the first part of `term`. No book has rules for those.
    fn jump_out_of(&mut self, term: &Term) -> Option<Term> {
        let program = self.book.program;
        let is_jump = |part: &Term| part.is_abrupt() && part.is_value();
        let Some(Stmt::Seq(first, rest)) = term.get() else { return None };
        is_jump(first).then_some(())?;
        if let (Some(Head::Row(Row::Restore)), [x, _]) = (rest.head(), &rest.holes(program)[..]) {
            x.target().inspect(|x| self.machine.state.release(x.variable));
        }
        Some(first.clone().into())
    }
}

impl<'p> Stepper<'_, '_, 'p> {
    fn by_file(
        &mut self,
        term: &Term,
        rules: &'p [std::sync::Arc<FileRule>],
    ) -> Flow<(&'p FileRule, Option<Term>)> {
        let Application::Concluded(rule, reduct) = apply(self, rules, term, false)? else {
            return no_rule(term);
        };
        let is_first_branch = |s1: &Term| reduct.as_ref().map(Term::address) == Some(s1.address());
        // A loop uses its fuel where the engines do: when the `if` that it unfolds to enters the body.
        match (term.get(), reduct.as_ref().and_then(Term::get)) {
            (Some(Stmt::Running(Running::Unfolded(_, s1, _))), _) if is_first_branch(s1) => {
                self.machine.enter_loop(term.span())?;
            }
            (
                Some(Stmt::While(..) | Stmt::Running(Running::Unfolded(..))),
                Some(Stmt::If(b, s1, s2)),
            ) if matches!(rule.recipe.result, Some(Pattern::Form(Head::If, _))) => {
                let unfolded = Running::Unfolded(b.clone(), s1.clone(), s2.clone());
                return Ok((rule, Some(term.becomes(Stmt::Running(unfolded)).into())));
            }
            _ if rule.recipe.unfolds => _ = self.machine.enter_loop(term.span())?,
            _ => {}
        }
        Ok((rule, reduct))
    }

    fn by_own(&mut self, term: &Term) -> Flow<(Rule, Option<Term>)> {
        let mut term = term.clone();
        loop {
            if let Some((index, part)) = open_part(&term).map(|(index, part)| (index, part.clone()))
            {
                let rule = SmallStep::congruence(&term, index).expect("the part is open");
                let is_evaluated = self.book.evaluates(&term, &part);
                let reduct =
                    if is_evaluated { Some(self.value(&part)?) } else { self.step(&part)? };
                term.set_part(index, reduct.unwrap_or_else(|| part.becomes(Stmt::Skip).into()));
                if !is_evaluated || term.is_value() {
                    return Ok((rule, Some(term)));
                }
            } else if let Some(Stmt::Let(x, value, body)) = term.get() {
                self.machine.state.bind(*x, value.stored().clone());
                let mut nodes = self.machine.info.derivation.iter_mut();
                if let Some(own) = nodes.rfind(|node| node.depth + 1 == self.depth) {
                    own.begins = Some((*x, value.stored().clone()));
                }
                term = term.becomes(Stmt::Running(Running::Scope(*x, body.clone()))).into();
            } else {
                return self.axiom(&term);
            }
        }
    }

    fn axiom(&mut self, redex: &Term) -> Flow<(Rule, Option<Term>)> {
        let machine = &mut *self.machine;
        // A file's rule may have copied a call or a lock that is under way.
        let environment = &machine.state.environment;
        let is_locked = matches!(
            redex.phrase(),
            Phrase::Stmt(Stmt::Running(Running::Locked(_))) | Phrase::Bexp(Bexp::Running(_))
        );
        let is_stray = redex.frame().is_some_and(|frame| {
            environment.calls().next_back().map(|(call, _)| call) != Some(frame.0)
        }) || is_locked && environment.locks == 0;
        let reduct: Term = match redex.phrase() {
            _ if is_stray || redex.is_value() => return no_rule(redex),
            Phrase::Stmt(Stmt::Row(..)) => return no_rule(redex),
            Phrase::Stmt(_) => SmallStep::stmt(&redex.clone().into_node(), machine)?.into(),
            Phrase::Aexp(_) => SmallStep::aexp(&redex.clone().into_node(), machine)?.into(),
            Phrase::Bexp(_) => SmallStep::bexp(&redex.clone().into_node(), machine)?.into(),
            Phrase::Pgm(Pgm::Declare(_, body)) => machine.by(PGM).gives(body),
            _ => return no_rule(redex),
        };
        // A branch that is `skip` is only reached, and not yet run.
        let is_part =
            redex.parts().into_iter().flatten().any(|part| part.address() == reduct.address());
        let has_ended = self.book.ends_in_state
            && matches!(reduct.get(), Some(Stmt::Skip))
            && (!is_part || is_locked || matches!(redex.get(), Some(Stmt::Catch(..))));
        Ok((machine.info.rule, (!has_ended).then_some(reduct)))
    }

    /// The step of an assignment that no thread can interrupt.
    fn alone(&mut self, assignment: &Term) -> Flow<Option<Term>> {
        let has_threads = std::mem::take(&mut self.book.has_threads);
        let reduct = self.step(assignment);
        self.book.has_threads = has_threads;
        reduct
    }

    /// The value of an expression without effects. The machine notes each variable that it reads.
    fn value(&mut self, expression: &Term) -> Flow<Term> {
        let mut focused = Focused::<SmallStep>::new(expression.clone());
        while !focused.settle(self.machine.state) {
            focused.fire(self.machine)?;
        }
        Ok(focused.focus)
    }

    fn big_step(&mut self, relation: Relation, term: &Term) -> Flow<Option<Term>> {
        let Machine { state, host, .. } = &mut *self.machine;
        let lent = Host { world: &mut *host.world, ..*host };
        let mut evaluator =
            Evaluator::new(state.clone(), lent, Count(0)).with_book(Some(self.book.file));
        let result = Premises::derive(&mut evaluator, relation, term);
        let Evaluator { state: after, host: Host { effects, .. }, .. } = evaluator;
        (**state, host.effects) = (after, effects);
        result
    }
}

impl<'m, 'p> Premises<'p, 'm> for Stepper<'_, 'm, 'p> {
    type Mark = usize;

    fn parts(&mut self) -> (&mut State<'p>, &mut Host<'m>) {
        (self.machine.state, &mut self.machine.host)
    }

    fn derive(&mut self, relation: Relation, term: &Term) -> Flow<Option<Term>> {
        let has_own_expressions =
            || self.book.file.changed.iter().any(|&(family, _)| family == Family::BigStep);
        match relation {
            Relation::Value if term.is_pure() => self.value(term).map(Some),
            Relation::BigStep if term.is_pure() && !has_own_expressions() => {
                self.value(term).map(Some)
            }
            Relation::Value | Relation::BigStep => self.big_step(relation, term),
            Relation::SmallStep => self.step(term),
            Relation::Steps => {
                let (mut term, is_detailed) =
                    (Some(term.clone()), std::mem::take(&mut self.machine.info.is_detailed));
                let mut flow = Ok(());
                while let Some(next) =
                    term.take_if(|term| flow.is_ok() && !self.book.is_normal(term))
                {
                    flow = self.step(&next).map(|reduct| term = reduct);
                }
                self.machine.info.is_detailed = is_detailed;
                flow.map(|()| term)
            }
        }
    }

    fn rules_out(&self, relation: Relation, term: &Term) -> bool {
        relation == Relation::SmallStep && self.book.is_normal(term)
    }

    fn assign(&mut self, x: Target, value: &BigInt) -> Flow<()> {
        self.machine.assign(x, value).map(drop)
    }

    fn order(&mut self, subject: &Term, branches: &mut Vec<Branch<'p>>) {
        let chance = &mut self.machine.state.chance;
        let first = match subject.head() {
            Some(Head::Choice) if branches.len() == 2 => self.machine.takes_second().into(),
            Some(Head::Row(Row::Par)) if chance.script.is_none() => {
                let left = passed_over(subject, &mut self.turn, self.book.program);
                branches
                    .iter()
                    .take_while(|branch| {
                        left.is_some() && branch.term.as_ref().map(Term::address) == left
                    })
                    .count()
            }
            _ => chance.among(branches.len()),
        };
        branches.rotate_left(first);
    }

    fn mark(&mut self) -> usize {
        self.machine.info.derivation.len()
    }

    fn back_to(&mut self, mark: usize) {
        self.machine.info.derivation.truncate(mark);
    }
}

impl Control for ByRules<'_> {
    fn settle(&mut self, state: &mut State<'_>) -> bool {
        const MANY: usize = 720_720;
        let is_seeded =
            state.chance.is_open() && state.chance.script.is_none() && self.book.program.spawns;
        self.turn = if is_seeded { state.chance.among(MANY) } else { (self.steps / TURN) as usize };
        self.term.as_ref().is_none_or(|term| self.book.is_normal(term))
    }

    fn fire(&mut self, machine: &mut Machine<'_, '_>) -> Flow<Option<Box<Request<Self>>>> {
        let term = self.term.clone().expect("a thread that has ended takes no step");
        machine.host.world.interrupt().check().at(term.span())?;
        let (program, Book { ends_in_state, has_threads, waits, .. }) =
            (machine.state.program, self.book);
        let file = program.options.rules.get().expect("it was started by these rules");
        let book = Book { program, file, ends_in_state, has_threads, waits };
        self.term = Stepper { book, machine, turn: self.turn, depth: 0 }.step(&term)?;
        self.steps += 1;
        let thread = |term| Self { term: Some(term), steps: 0, ..*self };
        Ok(machine.request.take().map(|request| Box::new(request.map(thread))))
    }

    fn awaits(&self) -> Option<Awaited<'_>> {
        // The redex is a part of the term, and so lives as long as that.
        let mut redex = self.term.as_ref().filter(|_| self.book.waits)?;
        let (around, last) = self.way()?;
        for (_, index) in &around {
            redex = redex.parts()[*index]?;
        }
        let has_begun =
            around.iter().any(|(term, _)| term.frame().is_some()) || last.frame().is_some();
        match redex.get() {
            Some(Stmt::Join(thread)) => thread.as_int().map(Awaited::Thread),
            Some(Stmt::Await(condition, ..)) => Some(Awaited::Condition(*condition)),
            Some(Stmt::Collect) => Some(Awaited::Branches),
            _ => matches!(around.first(), Some((whole, 1)) if whole.get::<Pgm>().is_some() && !has_begun).then_some(Awaited::Everyone),
        }
    }

    fn result(&self) -> Option<Term> {
        match self.term.as_ref()?.get() {
            Some(Pgm::Result(_, i)) => Some(i.clone().into()),
            _ => self.term.clone().filter(Term::is_expression),
        }
    }

    fn span(&self) -> Span {
        self.redex().map(|redex| redex.span()).unwrap_or_default()
    }

    fn options(&self) -> Option<usize> {
        let redex = self.redex().filter(|redex| open_part(redex).is_none())?;
        Focused::<SmallStep>::new(redex).options()
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.term.iter()
    }

    fn encode(&self, classes: &mut Classes<'_>, key: &mut Key) {
        key.number(self.term.as_ref().map_or(0, |term| u64::from(classes.of(term)) + 1));
    }

    fn view(&self, _: &Program, budget: usize) -> View {
        let (around, redex) = self.way().unwrap_or_else(|| (Vec::new(), Term::elided()));
        let (hidden, shown) = around.split_at(around.len().saturating_sub(budget));
        let term = shown.first().map_or(redex, |(outer, _)| outer.clone());
        View {
            term,
            path: shown.iter().map(|&(_, index)| index).collect(),
            is_cut: !hidden.is_empty(),
        }
    }

    fn resume(&mut self, term: Term) -> bool {
        self.term = Some(term);
        true
    }
}
