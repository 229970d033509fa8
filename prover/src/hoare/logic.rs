//! The rules of Hoare logic. Each makes its conclusion from its premises, and refuses those that do not fit,
//! and each entailment in a [`Theorem`] is proved. The caller names the axiom of a statement, and says which
//! triples are those of the procedures.

use imp_core::Span;
use imp_core::checked::Program;
use imp_core::conventions::Conventions;
use imp_core::hoare::*;
use imp_core::rule::Rule;
use imp_solver::{Op, Term};

use super::assertion::{and, not, plain, written};
use super::invariants::Descent;
use super::phrase::{Guard, Phrase, text_of};
use super::weakest::Calculus;
use crate::commands::Command;

/// A node with all above it.
#[derive(Clone, Copy)]
pub struct Theorem(usize);

/// `{pre} statement {post}`, or without a statement `pre ⊨ post`.
pub struct Node<'t> {
    pub rule: Rule,
    pub pre: Term<'t>,
    pub statement: Option<String>,
    pub post: Term<'t>,
    pub span: Span,
    pub premises: Vec<Theorem>,
}

/// A rule does not apply at this place.
pub struct Refused(pub Span);

pub type Outcome = Result<Theorem, Refused>;

pub struct Logic<'g, 't> {
    pub calculus: Calculus<'g, 't>,
    program: &'g Program,
    nodes: Vec<Node<'t>>,
}

impl<'t> std::ops::Index<Theorem> for Logic<'_, 't> {
    type Output = Node<'t>;

    fn index(&self, theorem: Theorem) -> &Node<'t> {
        &self.nodes[theorem.0]
    }
}

/// `P ∧ b` or `b ∧ P`, as the program's book has it.
pub fn guarded_by<'t>(program: &Program, assertion: Term<'t>, guard: Term<'t>) -> Term<'t> {
    if Conventions::of(program.options.book).has_guard_first {
        and(guard, assertion)
    } else {
        and(assertion, guard)
    }
}

impl<'g, 't> Logic<'g, 't> {
    pub fn new(program: &'g Program, calculus: Calculus<'g, 't>) -> Self {
        Self { calculus, program, nodes: Vec::new() }
    }

    fn add(&mut self, node: Node<'t>) -> Outcome {
        self.nodes.push(node);
        Ok(Theorem(self.nodes.len() - 1))
    }

    fn conclude(
        &mut self,
        rule: Rule,
        [pre, post]: [Term<'t>; 2],
        (text, span): (&str, Span),
        premises: Vec<Theorem>,
    ) -> Outcome {
        self.add(Node { rule, pre, statement: Some(text.into()), post, span, premises })
    }

    /// Another triple about the statement of `theorem`.
    fn restate(
        &mut self,
        rule: Rule,
        triple: [Term<'t>; 2],
        theorem: Theorem,
        premises: Vec<Theorem>,
    ) -> Outcome {
        let (text, span) =
            (self[theorem].statement.clone().unwrap_or_default(), self[theorem].span);
        self.conclude(rule, triple, (&text, span), premises)
    }

    fn expect(&self, theorem: Theorem, triple: [Term<'t>; 2]) -> Outcome {
        let Node { pre, post, span, .. } = self[theorem];
        if [pre, post] == triple { Ok(theorem) } else { Err(Refused(span)) }
    }

    fn entailment(&mut self, pre: Term<'t>, post: Term<'t>, span: Span) -> Outcome {
        if pre != post && !self.calculus.entails(pre, post) {
            return Err(Refused(span));
        }
        self.add(Node { rule: IMPLIES, pre, statement: None, post, span, premises: Vec::new() })
    }

    /// Its precondition is the weakest. A call that is inlined has premises for the loops in it.
    pub fn axiom(
        &mut self,
        rule: Rule,
        commands: &'g [Command<'t>],
        statement: (&str, Span),
        post: Term<'t>,
    ) -> Outcome {
        self.calculus.conditions = Some(Vec::new());
        let pre = written(self.calculus.weakest_of_all(commands, post));
        let conditions = self.calculus.conditions.take().into_iter().flatten();
        let premises = conditions
            .map(|[a, b]| self.entailment(written(a), written(b), statement.1))
            .collect::<Result<_, _>>()?;
        self.conclude(rule, [pre, post], statement, premises)
    }

    pub fn sequence(&mut self, first: Theorem, rest: Theorem) -> Outcome {
        self.expect(rest, [self[first].post, self[rest].post])?;
        let text = text_of(
            self.program.notation,
            [first, rest].iter().filter_map(|&part| self[part].statement.as_deref()),
        );
        self.conclude(
            SEQ,
            [self[first].pre, self[rest].post],
            (&text, self[first].span),
            vec![first, rest],
        )
    }

    pub fn consequence(&mut self, pre: Term<'t>, mut inner: Theorem, post: Term<'t>) -> Outcome {
        if let Ok(same) = self.expect(inner, [pre, post]) {
            return Ok(same);
        }
        // Two steps that each change one side are one.
        if self[inner].rule == CONS
            && let [_, innermost, _] = self[inner].premises[..]
            && (self[inner].pre == self[innermost].pre || self[inner].pre == pre)
            && (self[inner].post == self[innermost].post || self[inner].post == post)
        {
            inner = innermost;
            if let Ok(same) = self.expect(inner, [pre, post]) {
                return Ok(same);
            }
        }
        let Node { pre: needed, post: given, span, .. } = self[inner];
        let premises =
            vec![self.entailment(pre, needed, span)?, inner, self.entailment(given, post, span)?];
        self.restate(CONS, [pre, post], inner, premises)
    }

    /// What holds where a guard is true, and where it is false.
    pub fn cases(&self, assertion: Term<'t>, guard: &Guard<'g, 't>) -> [Term<'t>; 2] {
        [guard.condition, not(guard.condition)]
            .map(|case| guarded_by(self.program, assertion, case))
    }

    /// The premise for the effects and checks of a guard, if it has any.
    pub fn test(
        &mut self,
        guard: &Guard<'g, 't>,
        tested: Term<'t>,
    ) -> Result<Option<Theorem>, Refused> {
        let has_test = !guard.test.is_empty();
        has_test
            .then(|| self.axiom(TEST, guard.test, (&guard.text, guard.span), tested))
            .transpose()
    }

    /// `tested` holds once the guard is evaluated.
    pub fn conditional(
        &mut self,
        phrase: &Phrase<'g, 't>,
        guard: &Guard<'g, 't>,
        tested: Term<'t>,
        branches: [Theorem; 2],
    ) -> Outcome {
        let (test, post) = (self.test(guard, tested)?, self[branches[0]].post);
        for (branch, case) in branches.into_iter().zip(self.cases(tested, guard)) {
            self.expect(branch, [case, post])?;
        }
        let (rule, pre) = test.map_or((IF, tested), |test| (IF_TEST, self[test].pre));
        self.conclude(
            rule,
            [pre, post],
            (&phrase.text, phrase.span),
            test.into_iter().chain(branches).collect(),
        )
    }

    pub fn choice(&mut self, phrase: &Phrase<'g, 't>, options: Vec<Theorem>) -> Outcome {
        let triple = [self[options[0]].pre, self[options[0]].post];
        options.iter().try_for_each(|&option| self.expect(option, triple).map(drop))?;
        self.conclude(CHOICE, triple, (&phrase.text, phrase.span), options)
    }

    /// The triple that the rule for a loop asks of its body.
    pub fn round(
        &mut self,
        index: usize,
        guard: &Guard<'g, 't>,
        invariant: Term<'t>,
        tested: Term<'t>,
    ) -> [Term<'t>; 2] {
        let named = self.calculus.descent(index).into_iter().flat_map(|descent| descent.naming());
        [named.fold(self.cases(tested, guard)[0], and), self.calculus.after_round(index, invariant)]
    }

    /// `test` leads from the invariant to what holds once the guard is evaluated.
    pub fn repetition(
        &mut self,
        phrase: &Phrase<'g, 't>,
        (index, guard): (usize, &Guard<'g, 't>),
        invariant: Term<'t>,
        test: Option<Theorem>,
        body: Theorem,
    ) -> Outcome {
        let tested = test.map_or(invariant, |test| self[test].post);
        if test.map_or(!guard.test.is_empty(), |test| self[test].pre != invariant) {
            return Err(Refused(guard.span));
        }
        let ([inside, after], round) =
            (self.cases(tested, guard), self.round(index, guard, invariant, tested));
        let mut premises: Vec<_> = test.into_iter().chain([self.expect(body, round)?]).collect();
        let rule = match self.calculus.descent(index) {
            None if test.is_none() => WHILE,
            None => WHILE_TEST,
            Some(Descent { names, .. }) if names.iter().any(|&name| tested.contains(name)) => {
                return Err(Refused(phrase.span));
            }
            Some(descent) if self.calculus.has_book_variant(index, &descent) => {
                let is_natural =
                    plain(Op::LessOrEqual, invariant.terms().int(0), descent.measure[0]);
                premises.push(self.entailment(inside, is_natural, guard.span)?);
                WHILE_TOTAL
            }
            Some(_) => WHILE_MEASURE,
        };
        self.conclude(rule, [invariant, after], (&phrase.text, phrase.span), premises)
    }

    /// Gives logical variables such as `entry(x)` their values, just before the statement of `inner`.
    pub fn entry(&mut self, values: &[(Term<'t>, Term<'t>)], inner: Theorem) -> Outcome {
        let triple = [self.calculus.assign(values, self[inner].pre), self[inner].post];
        self.expect(inner, triple).or_else(|_| self.restate(ENTRY, triple, inner, vec![inner]))
    }

    /// Calls in `program` may rely on the contracts whose `bodies` are derived.
    pub fn procedures(&mut self, bodies: Vec<Theorem>, program: Theorem) -> Outcome {
        if bodies.is_empty() {
            return Ok(program);
        }
        self.restate(
            PROC,
            [self[program].pre, self[program].post],
            program,
            [bodies, vec![program]].concat(),
        )
    }
}
