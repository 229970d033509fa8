//! `await`, `co` and `⟨ ⟩`.

use super::context::{Parser, Sequence, Surroundings};
use crate::lexer::Kind;
use crate::tree::{Arm, Expr, Name, StmtKind};

impl<'a> Parser<'a, '_> {
    pub fn await_condition(&mut self) -> StmtKind<'a> {
        self.take();
        let condition = self.condition();
        if self.peek().follows_statement() {
            self.terminator();
            return StmtKind::Await(condition, None);
        }
        self.eat(Kind::Then);
        StmtKind::Await(condition, Some(self.bare_body()))
    }

    /// What stands between `⟨` and `⟩`.
    pub fn angled(&mut self) -> StmtKind<'a> {
        let condition = self.eat(Kind::Await).then(|| self.condition());
        _ = condition.is_some() && (self.eat(Kind::Then) || self.eat(Kind::Semicolon));
        StmtKind::Angled(condition, self.statements())
    }

    /// What stands between `co` and `oc`.
    pub fn arms(&mut self) -> StmtKind<'a> {
        self.within(Surroundings { sequence: Sequence::Branch, ..self.around }, |this| {
            let mut arms = vec![this.arm()];
            while matches!(this.peek(), Kind::Par | Kind::Or) {
                this.take();
                arms.push(this.arm());
            }
            StmtKind::Co(this.slice(&arms))
        })
    }

    fn arm(&mut self) -> Arm<'a> {
        let range = self.indexed(Self::range);
        Arm {
            range,
            body: self.spanned(|this| StmtKind::Group(this.sequence_of(Sequence::Branch))),
        }
    }

    /// `i = a to b`
    fn range(&mut self) -> (Name<'a>, &'a Expr<'a>, &'a Expr<'a>) {
        let name = self.variable();
        self.assignment_sign();
        let first = self.expression();
        self.word(Kind::To, "to");
        (name, first, self.expression())
    }
}
