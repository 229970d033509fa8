//! Words and operators whose meaning depends on where they stand.
//!
//! `for`, `to`, `call` and the like are names wherever a name would be right, so any program may use
//! them as variables. `or` and `||` join statements wherever a statement follows them.

use imp_core::Notation;
use imp_core::specification::Builtin;

use super::{Kind, Tokens, contextual_keyword, is_reserved};

/// Notes the name of each procedure that the file defines.
pub fn find_procedures(tokens: &mut Tokens<'_>) {
    for at in 2..tokens.end() {
        if matches!(tokens.kinds[at], Kind::OpenParen | Kind::Name)
            && tokens.starts_definition(at - 2)
        {
            tokens.procedures.insert(tokens.text(at - 1));
        }
    }
}

/// Gives each such token its kind, from left to right.
pub fn find_keywords(tokens: &mut Tokens<'_>) {
    let mut scan =
        Scan { expects: Expects::Statement, open_functions: 0, is_in_function_head: false };
    for at in 0..tokens.end() {
        tokens.kinds[at] = scan.classify(tokens, at);
        scan.expects = scan.after(tokens, at);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Expects {
    Statement,
    Operand,
    /// An operand may come, as after `halt`, or the statement may end.
    OperandOrEnd,
    /// An operand has ended. `then` and `do` are optional, so a statement may follow too.
    Operator,
    ProcedureName,
}

struct Scan {
    expects: Expects,
    /// How many `function`s wait for their `.`.
    open_functions: usize,
    is_in_function_head: bool,
}

impl Scan {
    fn classify(&self, tokens: &Tokens<'_>, at: usize) -> Kind {
        let (kind, next) = (tokens.kind(at), tokens.kind(at + 1));
        let is_called = || next == Kind::OpenParen && tokens.procedures.contains(tokens.text(at));
        if self.expects == Expects::ProcedureName
            && tokens.is_word(at)
            && !is_reserved(tokens.text(at))
        {
            Kind::Name
        } else if kind == Kind::Name {
            self.keyword(tokens, at)
                .filter(|_| !is_called() || tokens.starts_definition(at))
                .unwrap_or(kind)
        } else if self.expects != Expects::Operator && !tokens.procedures.is_empty() && is_called()
        {
            Kind::Name
        } else if kind == Kind::Or && tokens.joins_statements(at) {
            if tokens.text(at) == "||" { Kind::Par } else { Kind::Choice }
        } else {
            kind
        }
    }

    fn keyword(&self, tokens: &Tokens<'_>, at: usize) -> Option<Kind> {
        let next = tokens.kind(at + 1);
        if self.expects == Expects::Operand || next.is_assignment() || tokens.is_assigned(at) {
            return None;
        }
        let keyword = contextual_keyword(tokens.text(at), tokens.notation)?;
        if keyword.starts_clause() {
            return None;
        }
        let could_be_operand = next.is_infix() || next.follows_statement() || next == Kind::Comma;
        let is_meant = match self.expects {
            Expects::OperandOrEnd => {
                !could_be_operand && matches!(keyword, Kind::Until | Kind::Elif | Kind::Par)
            }
            _ if keyword.is_jump() => !tokens.variables_named.contains(&tokens.text(at)),
            // Brace notation has expressions as statements, and a list may have names after a `;`.
            _ if tokens.notation == Notation::Brace => !could_be_operand || next == Kind::Closer,
            _ => !matches!(next, Kind::Comma | Kind::CloseParen),
        };
        let is_counted =
            || tokens.text(tokens.after_expression(at + 1)).eq_ignore_ascii_case("times");
        is_meant.then(|| {
            if keyword == Kind::Repeat && is_counted() { Kind::RepeatCount } else { keyword }
        })
    }

    fn after(&mut self, tokens: &Tokens<'_>, at: usize) -> Expects {
        use Kind::*;
        let is_operand_due = matches!(self.expects, Expects::Operand | Expects::OperandOrEnd);
        match tokens.kind(at) {
            Name | Number | Text | True | False | Input | CloseParen | CloseBracket | Factorial => {
                Expects::Operator
            }
            Read if is_operand_due => Expects::Operator,
            Increment if self.expects == Expects::Operator => Expects::Operator,
            OpenParen if is_operand_due || tokens.notation == Notation::Brace => Expects::Operand,
            OpenParen if tokens.before(at, 1) == Name && !tokens.starts_statement(at + 1) => {
                Expects::Operand
            }
            Halt | Return => Expects::OperandOrEnd,
            Int if tokens.starts_definition(at) => Expects::ProcedureName,
            Void | Fun | Procedure | Proc | Call | Ghost => Expects::ProcedureName,
            Function => {
                (self.open_functions, self.is_in_function_head) = (self.open_functions + 1, true);
                Expects::ProcedureName
            }
            Equals if std::mem::take(&mut self.is_in_function_head) => Expects::Statement,
            Dot if self.open_functions > 0 => {
                self.open_functions -= 1;
                Expects::Statement
            }
            If | Elif | While | Until | Await | For | To | Downto | RepeatCount => Expects::Operand,
            Print | Read | Assert | Join | Int | Var | Let => Expects::Operand,
            Requires | Ensures | Invariant | Decreases | Assume => Expects::Operand,
            OpenAssertion | Forall | Exists | BoundEnd => Expects::Operand,
            Comma | OpenBracket | Becomes | Update | Not | Increment | Dot => Expects::Operand,
            kind if kind.is_infix() => Expects::Operand,
            _ => Expects::Statement,
        }
    }
}

impl Tokens<'_> {
    /// Whether the head of a procedure starts at `at`.
    pub fn starts_definition(&self, at: usize) -> bool {
        use Kind::*;
        let (kind, third) = (self.kind(at), self.kind(at.wrapping_add(2)));
        if !(kind == Name || kind.may_start_procedure()) || !self.is_word(at + 1) {
            return false;
        }
        let kind = contextual_keyword(self.text(at), self.notation).unwrap_or(kind);
        let is_bare_proc = kind == Proc
            && matches!(
                contextual_keyword(self.text(at + 2), self.notation),
                Some(Is | Requires | Ensures | Decreases)
            );
        let has_head = is_bare_proc || kind.may_start_procedure() && third == OpenParen;
        // `fun mod (2)` could be a remainder, unless a body follows.
        let is_before_body = || {
            let (after, previous) = (self.after_brackets(at + 2), self.before(at, 1));
            let is_operand =
                previous.is_infix() || matches!(previous, If | While | Assert | Not | OpenParen);
            matches!(self.text(after), "{" | "=" | "begin" | "is") && !is_operand
        };
        has_head
            && !is_reserved(self.text(at + 1))
            && (!self.kind(at + 1).is_infix() || third != OpenParen || is_before_body())
    }

    /// Whether `name` is a ghost or built-in function, whose call is never a statement.
    fn is_function(&self, name: &str) -> bool {
        let is_builtin = matches!(name, "len" | "old" | "entry") || Builtin::named(name).is_some();
        self.ghosts.contains(name) || is_builtin && !self.procedures.contains(name)
    }

    /// Whether the name at `at` is the target of `:=`, `+=` or `++`, or of an index.
    fn is_assigned(&self, at: usize) -> bool {
        matches!(self.kind(at + 1), Kind::Becomes | Kind::Update | Kind::OpenBracket)
            || self.postfix(at + 1).is_some()
    }

    /// The position after the expression that starts at `at`.
    pub fn after_expression(&self, mut at: usize) -> usize {
        let mut is_operand_due = true;
        loop {
            at = match self.kind(at) {
                Kind::OpenParen | Kind::OpenBracket => {
                    is_operand_due = false;
                    self.after_brackets(at)
                }
                kind if kind.is_infix() || matches!(kind, Kind::Not | Kind::Increment) => {
                    is_operand_due = true;
                    at + 1
                }
                kind if (kind.is_operand() || self.is_word(at))
                    && std::mem::take(&mut is_operand_due) =>
                {
                    at + 1
                }
                _ => return at,
            };
        }
    }

    fn joins_statements(&self, or: usize) -> bool {
        let previous = self.before(or, 1);
        let is_after_statement = match (previous, self.notation) {
            (Kind::CloseBrace | Kind::Closer, _) => true,
            (_, Notation::Brace) => previous == Kind::Semicolon,
            _ => previous == Kind::Skip || self.starts_statement(or + 1),
        };
        is_after_statement && !matches!(self.text(or), "\\/" | "∨")
    }

    /// Whether what starts at `at` can only be a statement of the `:=` notations, and no condition.
    pub fn starts_statement(&self, at: usize) -> bool {
        let at = self.run_end(at, |kind| kind != Kind::OpenParen);
        let (kind, next) = (self.kind(at), self.kind(at + 1));
        if kind != Kind::Name {
            return kind.starts_statement()
                || kind == Kind::OpenBrace
                || (kind, next) == (Kind::Read, Kind::Name);
        }
        let is_operand = |after| {
            let next = self.kind(self.run_end(after, |kind| kind != Kind::CloseParen));
            next.is_arithmetic() || next.is_comparison()
        };
        let after = self.after_place(at);
        if matches!(self.kind(after), Kind::Becomes | Kind::Update) || self.postfix(after).is_some()
        {
            return true;
        }
        let (word, keyword) = (self.text(at), contextual_keyword(self.text(at), self.notation));
        match keyword.filter(|kind| kind.starts_statement() && !kind.starts_clause()) {
            Some(keyword) if keyword.is_jump() && !self.variables_named.contains(&word) => {
                keyword == Kind::Return || !is_operand(at + 1)
            }
            Some(_) if !self.procedures.contains(word) => {
                !next.is_infix() && !next.follows_statement() && next != Kind::Comma
            }
            _ => {
                next == Kind::OpenParen
                    && !self.is_function(word)
                    && !is_operand(self.after_brackets(at + 1))
            }
        }
    }
}
