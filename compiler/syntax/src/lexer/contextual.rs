//! Words and operators whose meaning depends on where they stand.
//!
//! `for`, `to`, `call` and the like are names wherever a name would be right, so any program may use
//! them as variables. `or` and `||` join statements wherever a statement follows them.

use imp_core::Notation;
use imp_core::book::{Piece, Sort};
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
    let mut scan = Scan::default();
    for at in 0..tokens.end() {
        tokens.kinds[at] = scan.classify(tokens, at);
        scan.follow(tokens.kinds[at]);
        scan.expects = scan.after(tokens, at);
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Expects {
    #[default]
    Statement,
    Operand,
    /// An operand may come, as after `halt`, or the statement may end.
    OperandOrEnd,
    /// An operand has ended. `then` and `do` are optional, so a statement may follow too.
    Operator,
    ProcedureName,
}

#[derive(Default)]
struct Scan {
    expects: Expects,
    /// How many `function`s wait for their `.`.
    open_functions: usize,
    is_in_function_head: bool,
    /// Whether this is the condition of an `if` or a `while`.
    is_in_condition: bool,
    /// How many `co`s wait for their `oc`, and how many `(`s inside them for their `)`.
    open_cos: usize,
    open_brackets: usize,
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
        } else if kind == Kind::Or && self.joins_statements(tokens, at) {
            if tokens.text(at) == "||" { Kind::Par } else { Kind::Choice }
        } else {
            kind
        }
    }

    fn keyword(&self, tokens: &Tokens<'_>, at: usize) -> Option<Kind> {
        let next = tokens.kind(at + 1);
        let is_assigned = || tokens.is_assigned(at) && !tokens.starts_range(at + 1);
        if self.expects == Expects::Operand || next.is_assignment() || is_assigned() {
            return None;
        }
        let keyword = contextual_keyword(tokens.text(at), tokens.notation)?;
        if keyword.starts_clause() {
            return None;
        }
        let is_before_operator = next.is_infix() && !tokens.starts_definition(at);
        let could_be_operand =
            is_before_operator || next.follows_statement() || next == Kind::Comma;
        let is_meant = match self.expects {
            _ if keyword == Kind::CoEnd => self.open_cos > 0,
            Expects::OperandOrEnd => {
                !could_be_operand && matches!(keyword, Kind::Until | Kind::Elif | Kind::Par)
            }
            _ if keyword.stands_alone() => !tokens.variables_named.contains(&tokens.text(at)),
            _ if keyword == Kind::Havoc => next == Kind::Name,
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

    /// Keeps track of what is open around the next token.
    fn follow(&mut self, kind: Kind) {
        use Kind::*;
        match kind {
            If | Elif | While => self.is_in_condition = true,
            Co => self.open_cos += 1,
            CoEnd => self.open_cos -= 1,
            OpenParen if self.open_cos > 0 => self.open_brackets += 1,
            CloseParen => self.open_brackets = self.open_brackets.saturating_sub(1),
            _ => {}
        }
        // `then` and `do` are optional, so an operand after an operand starts the body.
        let starts_body =
            self.expects == Expects::Operator && kind.starts_operand() && !kind.is_infix();
        if starts_body || self.expects == Expects::Statement && !matches!(kind, If | Elif | While) {
            self.is_in_condition = false;
        }
    }

    fn joins_statements(&self, tokens: &Tokens<'_>, or: usize) -> bool {
        let previous = tokens.before(or, 1);
        let is_in_co = self.open_cos > 0 && self.open_brackets == 0;
        let is_after_statement = match (previous, tokens.notation) {
            (
                Kind::CloseBrace | Kind::Closer | Kind::Semicolon | Kind::CoEnd | Kind::CloseAngle,
                _,
            ) => true,
            _ if is_in_co && tokens.starts_range(or + 1) => true,
            (_, Notation::Brace) => {
                let is_assigned = || tokens.kind(tokens.after_place(or + 1)) == Kind::Equals;
                is_in_co && (tokens.starts_statement(or + 1) || is_assigned())
            }
            (Kind::Skip | Kind::Abort | Kind::PrintState, _) => true,
            _ => !self.is_in_condition && tokens.starts_statement(or + 1),
        };
        is_after_statement && !matches!(tokens.text(or), "\\/" | "∨")
    }

    fn after(&mut self, tokens: &Tokens<'_>, at: usize) -> Expects {
        use Kind::*;
        let is_operand_due = matches!(self.expects, Expects::Operand | Expects::OperandOrEnd);
        match tokens.kind(at) {
            _ if !is_operand_due && let Some(index) = tokens.new_statement(at) => {
                match tokens.new_statements[index].pieces.first() {
                    Some(Piece::Hole(sort)) if *sort != Sort::Statement => Expects::Operand,
                    _ => Expects::Statement,
                }
            }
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
            Void | Fun | Procedure | Proc | Call | Ghost | Program => Expects::ProcedureName,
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
            Print | Read | Assert | Join | Int | Var | Let | Havoc => Expects::Operand,
            Requires | Ensures | Invariant | Decreases | Assume => Expects::Operand,
            OpenAssertion | Terminates | Forall | Exists | BoundEnd => Expects::Operand,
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

    /// Whether `name` is a ghost, a built-in function or a predicate, whose call is taken for no statement.
    fn is_function(&self, name: &str) -> bool {
        if self.procedures.contains(name) {
            return self.ghosts.contains(name) || self.conditions().predicates.contains(name);
        }
        self.ghosts.contains(name)
            || matches!(name, "len" | "rand" | "old" | "entry")
            || Builtin::named(name).is_some()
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

    /// Whether what starts at `at` can only be a statement of the `:=` notations, and no condition.
    pub fn starts_statement(&self, at: usize) -> bool {
        let at = self.run_end(at, |kind| kind != Kind::OpenParen);
        let (kind, next) = (self.kind(at), self.kind(at + 1));
        if self.new_statement(at).is_some() {
            return true;
        } else if kind != Kind::Name {
            return kind.starts_statement()
                || kind == Kind::OpenBrace
                || (kind, next) == (Kind::Read, Kind::Name);
        }
        let is_operand = |after| {
            let next = self.kind(self.run_end(after, |kind| kind != Kind::CloseParen));
            next.is_arithmetic() || next.is_comparison()
        };
        let after = self.after_place(at);
        if matches!(self.kind(after), Kind::Becomes | Kind::Update)
            || self.postfix(after).is_some()
            || self.notation != Notation::Brace && self.starts_targets(at)
        {
            return true;
        }
        let (word, keyword) = (self.text(at), contextual_keyword(self.text(at), self.notation));
        match keyword.filter(|kind| kind.starts_statement() && !kind.starts_clause()) {
            Some(keyword) if keyword.stands_alone() && !self.variables_named.contains(&word) => {
                keyword == Kind::Return || !is_operand(at + 1)
            }
            Some(_) if !self.procedures.contains(word) => {
                !next.is_infix()
                    && !next.follows_statement()
                    && !matches!(next, Kind::Comma | Kind::Then | Kind::Do)
            }
            _ => {
                next == Kind::OpenParen
                    && !self.is_function(word)
                    && !is_operand(self.after_brackets(at + 1))
            }
        }
    }
}
