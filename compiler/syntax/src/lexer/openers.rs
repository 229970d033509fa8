//! The words that open a program or a declaration. They are names anywhere else, and the other
//! passes need to know them first.

use imp_base::Scalar;
use imp_core::Notation;

use super::{Kind, Tokens, scalar_named};

/// Finds `program` in a heading, and `bool` and `sem` before the name that they declare.
pub fn find(tokens: &mut Tokens<'_>) {
    if matches!(tokens.text(0), "program" | "PROGRAM" | "Program") && tokens.is_before_name(0) {
        (tokens.kinds[0], tokens.kinds[1]) = (Kind::Program, Kind::Name);
    }
    let declares = if tokens.notation == Notation::Brace { Kind::Int } else { Kind::Var };
    for at in 0..tokens.end() {
        // Two operands in a row are rare, so most names are passed over without a look at their text.
        if tokens.kinds[at] == Kind::Name
            && tokens.kinds[at + 1].may_be_word()
            && tokens.names_sort(at)
        {
            tokens.kinds[at] = declares;
        }
    }
}

/// Marks the `is` of a heading, which has a closer, unlike that of a `proc`.
pub fn find_body(tokens: &mut Tokens<'_>) {
    if tokens.kind(0) == Kind::Program {
        let at = tokens.run_end(0, |kind| matches!(kind, Kind::Is | Kind::Proc));
        if tokens.kind(at) == Kind::Is {
            tokens.kinds[at] = Kind::ProgramIs;
        }
    }
}

impl Kind {
    fn may_be_word(self) -> bool {
        use Kind::*;
        !self.is_infix() && !matches!(self, Semicolon | Becomes | CloseParen | OpenBracket | Comma)
    }
}

impl Tokens<'_> {
    fn is_before_name(&self, at: usize) -> bool {
        self.is_word(at + 1) && !self.kind(at + 1).is_infix()
    }

    fn names_sort(&self, at: usize) -> bool {
        use Kind::*;
        let after = self.kind(at + 2);
        let can_declare = match scalar_named(self.text(at)) {
            Some(Scalar::Boolean) => true,
            Some(Scalar::Semaphore) => after != OpenParen,
            Some(Scalar::Integer) | None => false,
        };
        let is_in_place = || match self.before(at, 1) {
            OpenParen | Comma => {
                let ends_name =
                    matches!(after, Comma | CloseParen | Semicolon | Choice | OpenBracket);
                self.kind(at + 1) == Name && (ends_name || after.is_assignment())
            }
            EndOfFile | Semicolon | OpenBrace | CloseBrace | CloseParen | CloseBracket => true,
            Then | Do | Else | In | Closer | OpenAngle | CloseAngle | Stray => true,
            Dot => self.starts_line(at),
            _ => matches!(
                self.text(at - 1),
                "begin" | "is" | "co" | "cobegin" | "oc" | "coend" | "||"
            ),
        };
        can_declare && self.is_before_name(at) && is_in_place()
    }
}
