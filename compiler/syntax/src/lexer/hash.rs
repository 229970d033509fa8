//! The three uses of `#` in the `:=` notations: not-equal, the mark of a literal, and a comment.
//! Also where a `%` starts a comment.

use hashbrown::HashSet;
use imp_core::Notation;
use logos::Lexer;

use super::{Goal, Kind, Tokens, contextual_keyword, is_space, next};

pub enum HashUse {
    NotEqual,
    LiteralMark,
    Comment,
}

/// Follows just enough of the grammar to tell what a `#` is. It runs only when one turns up.
///
/// Which keywords are names is not known yet, so a word counts as what its position calls for.
#[derive(Default)]
pub struct HashReader {
    /// How many tokens it has followed.
    followed: usize,
    position: Position,
    in_condition: bool,
    /// Whether a comparison, `true` or `false` has come since the last `and` or `or`.
    has_truth: bool,
    /// Whether the condition began at a `{`, which may open a block instead.
    is_in_braces: bool,
    /// Whether the names of a quantifier have begun and not ended.
    is_binding: bool,
    /// `has_truth` as it was at each `if` of a formula that still lacks its `else`.
    conditionals: Vec<bool>,
    /// Whether this is a ghost function, up to its first operator of logic.
    is_in_ghost: bool,
    /// The variables that have been declared `bool`, or given `true` or `false`.
    flags: HashSet<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Position {
    #[default]
    Statement,
    Operand,
    /// An operand may come, or the statement may end.
    AfterHalt,
    /// In a list or after the bracket of a call, where a `#` marks nothing.
    Item,
    AfterOperand,
}

impl HashReader {
    pub fn new(goal: Goal) -> Self {
        let in_condition = goal == Goal::Expression;
        let position = if in_condition { Position::Operand } else { Position::Statement };
        Self { position, in_condition, ..Self::default() }
    }

    fn catch_up(&mut self, tokens: &Tokens<'_>) {
        for at in self.followed..tokens.kinds.len() {
            self.position =
                self.follow_logic(tokens, at).unwrap_or_else(|| self.follow(tokens, at));
            if self.position == Position::Statement {
                self.is_in_braces = tokens.kind(at) == Kind::OpenBrace
                    || self.is_in_braces && tokens.kind(at) == Kind::OpenParen;
                (self.in_condition, self.has_truth) = (self.is_in_braces, false);
                (self.is_binding, self.is_in_ghost) = (false, false);
                self.conditionals.clear();
            }
        }
        self.followed = tokens.kinds.len();
    }

    /// Whether a statement could start after `tokens`, and no operand has just ended.
    pub fn is_at_statement(&mut self, tokens: &Tokens<'_>) -> bool {
        if tokens.notation == Notation::Brace {
            return tokens.kinds.last().is_none_or(|last| {
                matches!(last, Kind::Semicolon | Kind::OpenBrace | Kind::CloseBrace | Kind::Else)
            });
        }
        self.catch_up(tokens);
        self.position == Position::Statement
    }

    /// Decides on the `#` that `lexer` has just read after `tokens`.
    pub fn classify(&mut self, tokens: &Tokens<'_>, lexer: &mut Lexer<'_, Kind>) -> HashUse {
        self.catch_up(tokens);
        let is_mark = match self.position {
            Position::AfterOperand if self.compares(tokens, lexer) => return HashUse::NotEqual,
            Position::Operand => past_literal(lexer).is_some(),
            Position::AfterHalt => past_literal(lexer).is_some_and(statement_ends),
            Position::AfterOperand | Position::Statement | Position::Item => false,
        };
        if !is_mark {
            return HashUse::Comment;
        }
        // A `+` goes with the mark.
        let rest = lexer.remainder();
        if let Some(unsigned) = rest.trim_start_matches(is_space).strip_prefix('+') {
            lexer.bump(rest.len() - unsigned.len());
        }
        HashUse::LiteralMark
    }

    /// Whether a `#` after an operand can be a comparison.
    fn compares(&self, tokens: &Tokens<'_>, lexer: &Lexer<'_, Kind>) -> bool {
        if self.is_in_ghost {
            return past_literal(lexer).is_some_and(statement_ends);
        }
        // A block may start with a statement that ends like an operand, and a comment.
        let last = tokens.kinds.len() - 1;
        let could_end_statement =
            matches!(tokens.kind(last), Kind::CloseParen | Kind::Increment | Kind::Skip)
                || contextual_keyword(tokens.text(last), tokens.notation)
                    .is_some_and(Kind::stands_alone);
        let closes_on_this_line = || {
            let rest = lexer.remainder();
            rest.find(['{', '}', '\n']).is_some_and(|at| rest[at..].starts_with('}'))
        };
        self.in_condition
            && !self.has_truth
            && (!(self.is_in_braces && could_end_statement) || closes_on_this_line())
    }

    /// Follows a token that only a formula has, after which a new comparison may start.
    fn follow_logic(&mut self, tokens: &Tokens<'_>, at: usize) -> Option<Position> {
        let (kind, text) = (tokens.kind(at), tokens.text(at));
        let is_operand_due = matches!(self.position, Position::Operand | Position::Item)
            || self.is_in_braces && self.position == Position::Statement;
        let ends_arrow = tokens.touches_previous(at)
            && matches!(tokens.text(at.wrapping_sub(1)), "=" | "==" | "-");
        match kind {
            _ if !self.in_condition => return None,
            Kind::Greater if ends_arrow => self.has_truth = false,
            Kind::Stray if text == "^" => {}
            Kind::Stray => (self.has_truth, self.is_binding) = (false, matches!(text, "∀" | "∃")),
            Kind::Name if is_operand_due && matches!(text, "forall" | "exists") => {
                self.is_binding = true;
                return Some(Position::AfterOperand);
            }
            Kind::Comma if self.is_binding => self.has_truth = false,
            Kind::Dot if self.is_binding => (self.has_truth, self.is_binding) = (false, false),
            Kind::Not if text == "!" && self.position == Position::AfterOperand => {
                return Some(self.position);
            }
            Kind::If if self.position == Position::Operand => {
                self.conditionals.push(std::mem::take(&mut self.has_truth))
            }
            Kind::Then => self.has_truth = *self.conditionals.last()?,
            Kind::Else => self.has_truth = self.conditionals.pop()?,
            _ => return None,
        }
        self.is_in_ghost = false;
        Some(Position::Operand)
    }

    fn follow(&mut self, tokens: &Tokens<'_>, at: usize) -> Position {
        use Kind::*;
        let kind = tokens.kind(at);
        let wants_operand = match self.position {
            Position::Operand => true,
            Position::AfterHalt => kind != Else,
            Position::Item => matches!(kind, Name | Closer | In | Then | Do | Input),
            Position::Statement | Position::AfterOperand => false,
        };
        let is_bound = matches!(tokens.before(at, 1), Var | Let | Read);
        let may_be_keyword = kind == Name && !wants_operand && !is_bound;
        let keyword = may_be_keyword.then(|| contextual_keyword(tokens.text(at), tokens.notation));
        // At the start of a statement, `pre`, `post` and `inv` are more likely names.
        let is_short = |kind: &Kind| kind.starts_clause() && tokens.text(at).len() <= "post".len();
        let keyword = keyword
            .flatten()
            .filter(|kind| !is_short(kind) || self.position != Position::Statement);
        let kind = keyword.unwrap_or(kind);
        if matches!(kind, True | False) && tokens.before(at, 1) == Becomes {
            self.flags.insert(tokens.text(at.wrapping_sub(2)).into());
        } else if matches!(tokens.text(at.wrapping_sub(1)), "bool" | "boolean") {
            self.flags.insert(tokens.text(at).into());
        }
        self.has_truth |= kind.is_comparison()
            || matches!(kind, True | False)
            || kind == Name && self.flags.contains(tokens.text(at));
        match kind {
            Increment if self.position == Position::AfterOperand => Position::AfterOperand,
            Not | Increment | OpenBracket | To | Downto => Position::Operand,
            Comma => Position::Item,
            OpenParen if wants_operand => Position::Operand,
            OpenParen if tokens.before(at, 1) == Read => Position::AfterOperand,
            OpenParen if tokens.before(at, 1) == Name => Position::Item,
            Name | Number | Text | CloseParen | CloseBracket => Position::AfterOperand,
            _ if wants_operand && tokens.is_word(at) => Position::AfterOperand,
            If | Elif | While | Until | Await | Assert | Assume | Requires | Ensures
            | Invariant | And | Or => {
                self.in_condition |= !kind.is_infix();
                self.is_in_braces &= kind.is_infix();
                (self.has_truth, self.is_in_ghost) = (false, false);
                Position::Operand
            }
            Ghost => {
                (self.in_condition, self.is_in_ghost) = (true, true);
                Position::Operand
            }
            Becomes | Update | Print | Dot => {
                (self.in_condition, self.is_in_ghost) = (false, false);
                Position::Operand
            }
            Halt | Return => {
                self.in_condition = false;
                Position::AfterHalt
            }
            _ if kind.is_infix() => Position::Operand,
            _ => Position::Statement,
        }
    }
}

/// A lexer that has read the literal, perhaps signed, which comes next on this line.
fn past_literal<'a>(lexer: &Lexer<'a, Kind>) -> Option<Lexer<'a, Kind>> {
    let is_blank = |character| character != '\n' && is_space(character);
    let rest = lexer.remainder().trim_start_matches(is_blank);
    let unsigned = rest.strip_prefix(['+', '-', '−']).unwrap_or(rest).trim_start_matches(is_blank);
    if !unsigned.starts_with(|first: char| first.is_ascii_alphanumeric()) {
        return None;
    }
    let mut ahead = Lexer::new(unsigned);
    let kind = next(&mut ahead, Notation::Classic)?;
    matches!(kind, Kind::Number | Kind::Decimal | Kind::True | Kind::False).then_some(ahead)
}

/// Takes a comment for the end, since reading through it for every `#` would be quadratic.
fn statement_ends(mut ahead: Lexer<'_, Kind>) -> bool {
    // `halt # 1. Give up` is a comment, and `halt # 1 . x` has a result.
    if ahead.remainder().starts_with('.') {
        return false;
    }
    let rest = ahead.remainder().trim_start_matches(is_space);
    ["//", "#", "---", "/*", "(*"].iter().any(|opener| rest.starts_with(opener))
        || next(&mut ahead, Notation::Classic).is_none_or(Kind::follows_statement)
}
