//! A guess at which names stand for conditions, from the tokens alone. It tells `b or f(x)` from a
//! choice between statements, and `{ done }` from a block. The checker infers the true sorts.

use hashbrown::HashSet;
use imp_base::Scalar;

use super::{Kind, Tokens, scalar_named};

#[derive(Default)]
pub struct Conditions {
    /// The variables that are declared, assigned or tested as booleans.
    pub flags: HashSet<String>,
    /// The procedures that return one.
    pub predicates: HashSet<String>,
}

impl Tokens<'_> {
    pub(super) fn conditions(&self) -> &Conditions {
        self.conditions.get_or_init(|| {
            let (mut found, mut procedure) = (Conditions::default(), None);
            for at in 0..self.end() {
                let (text, next) = (self.text(at), self.kind(at + 1));
                let is_typed = scalar_named(self.text(at.wrapping_sub(1))) == Some(Scalar::Boolean);
                if self.starts_definition(at.wrapping_sub(1)) {
                    procedure = Some(text);
                    found.predicates.extend(is_typed.then(|| text.into()));
                } else if text.eq_ignore_ascii_case("return") && found.has_condition(self, at + 1) {
                    found.predicates.extend(procedure.map(String::from));
                } else if self.kind(at) == Kind::Name {
                    let is_assigned = self.kind(self.after_place(at)) == Kind::Becomes
                        && found.has_condition(self, self.after_place(at) + 1);
                    let is_tested =
                        matches!(self.before(at, 1), Kind::If | Kind::While | Kind::Not)
                            && matches!(next, Kind::Then | Kind::Do | Kind::And | Kind::Or);
                    found.flags.extend((is_typed || is_assigned || is_tested).then(|| text.into()));
                }
            }
            found
        })
    }
}

impl Conditions {
    /// Whether the expression at `start` looks like a condition.
    fn has_condition(&self, tokens: &Tokens<'_>, start: usize) -> bool {
        /// A condition shows itself early, and a long expression must not be read again for each name.
        const MOST_TOKENS: usize = 64;
        let mut at = tokens.run_end(start, |kind| kind != Kind::OpenParen);
        if self.flags.contains(tokens.text(at)) || self.predicates.contains(tokens.text(at)) {
            return true;
        }
        let end = tokens.after_expression(start).min(start + MOST_TOKENS);
        while at < end {
            at = match tokens.kind(at) {
                Kind::True | Kind::False | Kind::Not | Kind::And => return true,
                kind if kind.is_comparison() => return true,
                // What follows may be another statement.
                Kind::Or => return false,
                Kind::Name if tokens.kind(at + 1) == Kind::OpenParen => {
                    tokens.after_brackets(at + 1)
                }
                _ => at + 1,
            };
        }
        false
    }
}
