//! Constructs of other languages, looked for only in a file that does not parse. Their words are no
//! keywords, so each is recognised by a shape that IMP does not have.

use imp_base::{Code, Diagnostic};
use imp_core::Notation;

use crate::lexer::{Kind, Tokens};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Construct {
    KDefinition,
    MaudeModule,
    Exception,
    GuardedCommand,
    Match,
    Goto,
    StringVariable,
    BooleanVariable,
    RealVariable,
    Interval,
    LabelledBlock,
    NestedArray,
    ArrayInitialiser,
    MultipleAssignment,
    OtherFor,
    Prototype,
    BraceComment,
    SingleBraces,
    OtherProcedure,
    OtherParallel,
}

/// The first such construct, and the token that gives it away. A whole file in another language
/// wins over whatever is in it.
pub fn find(tokens: &Tokens<'_>, notation: Notation) -> Option<(Construct, usize)> {
    let first = |recognise: &dyn Fn(usize) -> Option<Construct>| {
        (0..tokens.end()).find_map(|at| Some((recognise(at)?, at)))
    };
    first(&|at| whole_file(tokens, at))
        .or_else(|| first(&|at| by_word(tokens, at).or_else(|| by_sign(tokens, notation, at))))
}

fn whole_file(tokens: &Tokens<'_>, at: usize) -> Option<Construct> {
    let construct = match tokens.text(at) {
        "module" if tokens.is_word(at + 1) => Construct::KDefinition,
        "require" | "requires" if tokens.kind(at + 1) == Kind::Text => Construct::KDefinition,
        "endmodule" if !tokens.kind(at + 1).is_assignment() => Construct::KDefinition,
        "mod" | "fmod" | "omod" | "th" | "fth" if tokens.is_word(at + 1) => {
            let rest = (at + 2..tokens.end()).take(12).take_while(|&at| !tokens.starts_line(at));
            rest.map(|at| tokens.text(at))
                .any(|word| word == "is")
                .then_some(Construct::MaudeModule)?
        }
        _ => return None,
    };
    tokens.starts_line(at).then_some(construct)
}

fn by_word(tokens: &Tokens<'_>, at: usize) -> Option<Construct> {
    const LONGEST: usize = "parbegin".len();
    let (word, next) = (tokens.text(at), tokens.kind(at + 1));
    let is_before_operand = next.is_operand()
        || next.starts_statement()
        || matches!(next, Kind::OpenBrace | Kind::OpenParen | Kind::Not);
    let previous = tokens.before(at, 1);
    let is_variable = !is_before_operand
        || tokens.procedures.contains(word)
        || previous.is_infix()
        || matches!(previous, Kind::If | Kind::While | Kind::Print | Kind::Read | Kind::Comma)
        || (previous == Kind::Becomes && tokens.starts_line(at + 1));
    if tokens.kind(at) != Kind::Name || word.len() > LONGEST || is_variable {
        return None;
    }
    Some(match &word.to_ascii_lowercase()[..] {
        "try" | "catch" | "throw" | "raise" => Construct::Exception,
        "match" | "switch" | "case" => Construct::Match,
        "goto" => Construct::Goto,
        "string" | "char" => Construct::StringVariable,
        "bool" | "boolean" => Construct::BooleanVariable,
        "float" | "double" | "real" => Construct::RealVariable,

        "def" | "func" | "fn" => Construct::OtherProcedure,
        "cobegin" | "parbegin" => Construct::OtherParallel,
        _ => return None,
    })
}

fn by_sign(tokens: &Tokens<'_>, notation: Notation, at: usize) -> Option<Construct> {
    let (previous, next) = (tokens.before(at, 1), tokens.kind(at + 1));
    let is_arrow = tokens.text(at) == "→"
        || (tokens.kind(at) == Kind::Minus
            && next == Kind::Greater
            && tokens.touches_previous(at + 1));
    Some(match tokens.kind(at) {
        _ if is_arrow
            && tokens.kind(at) != Kind::Implies
            && !matches!(previous, Kind::Minus | Kind::Less) =>
        {
            Construct::GuardedCommand
        }
        Kind::Text if previous.is_assignment() => Construct::StringVariable,
        Kind::Dot
            if next == Kind::Dot
                && tokens.touches_previous(at + 1)
                && tokens.before(at, 2) == Kind::OpenBracket =>
        {
            Construct::Interval
        }
        Kind::OpenBracket
            if previous == Kind::OpenBracket
                || (previous == Kind::CloseBracket && !tokens.starts_line(at)) =>
        {
            Construct::NestedArray
        }
        Kind::Choice
            if matches!(previous, Kind::Choice | Kind::CloseBracket)
                && tokens.touches_previous(at) =>
        {
            Construct::NestedArray
        }
        Kind::OpenBracket
            if previous == Kind::Name
                && tokens.kind(tokens.after_expression(at + 1)) == Kind::Comma =>
        {
            Construct::NestedArray
        }
        Kind::OpenBracket if is_labelled(tokens, at) => Construct::LabelledBlock,
        Kind::OpenBrace
            if previous.is_assignment()
                && matches!(tokens.before(at, 2), Kind::CloseBracket | Kind::Choice) =>
        {
            Construct::ArrayInitialiser
        }
        Kind::Comma
            if previous == Kind::Name
                && next == Kind::Name
                && tokens.kind(at + 2) == Kind::Becomes
                && (at == 1 || tokens.before(at, 2) == Kind::Semicolon) =>
        {
            Construct::MultipleAssignment
        }
        Kind::OpenParen
            if previous == Kind::Name
                && at >= 2
                && matches!(tokens.text(at - 2), "int" | "void")
                && tokens.kind(tokens.after_brackets(at)) == Kind::Semicolon =>
        {
            Construct::Prototype
        }
        _ if at >= 2 && tokens.text(at) == "in" && tokens.text(at - 2) == "for" => {
            Construct::OtherFor
        }
        _ if at >= 2
            && matches!(tokens.text(at), "step" | "by")
            && matches!(tokens.text(at - 2), "to" | "downto") =>
        {
            Construct::OtherFor
        }
        Kind::OpenBrace => return in_braces(tokens, notation, at),
        _ => return None,
    })
}

/// `[x := 1]1` and `[x > 0]²`.
fn is_labelled(tokens: &Tokens<'_>, opener: usize) -> bool {
    let after = tokens.after_brackets(opener);
    let has_label =
        tokens.touches_previous(after) && matches!(tokens.kind(after), Kind::Number | Kind::Stray);
    tokens.before(opener, 1) != Kind::Name
        && (has_label || tokens.kind(opener + 2) == Kind::Becomes)
}

/// Prose or an assertion, where braces hold no statement.
fn in_braces(tokens: &Tokens<'_>, notation: Notation, opener: usize) -> Option<Construct> {
    let is_inside = |&at: &usize| {
        !matches!(
            tokens.kind(at),
            Kind::OpenBrace | Kind::CloseBrace | Kind::Semicolon | Kind::Becomes | Kind::EndOfFile
        )
    };
    let inside = opener + 1..opener + 1 + (opener + 1..).take_while(is_inside).count();
    if tokens.kind(inside.end) != Kind::CloseBrace || tokens.kind(inside.start).starts_statement() {
        return None;
    }
    let is_prose = inside.clone().any(|at| {
        tokens.is_word(at)
            && tokens.is_word(at + 1)
            && ![at, at + 1]
                .iter()
                .any(|&it| tokens.kind(it).is_infix() || tokens.kind(it) == Kind::Not)
    });
    let is_textbook = notation != Notation::Brace;
    let has_body_before =
        matches!(tokens.before(opener, 1), Kind::Then | Kind::Else | Kind::CloseParen);
    if (is_prose && tokens.kind(inside.start) != Kind::Read)
        || (is_textbook && inside.len() == 1 && tokens.kind(inside.start) == Kind::Name)
    {
        Some(Construct::BraceComment)
    } else {
        let is_assertion = (opener == 0
            || inside.end + 1 == tokens.end() && tokens.before(opener, 1) != Kind::Do)
            && inside
                .into_iter()
                .any(|at| tokens.kind(at).is_comparison() || tokens.kind(at) == Kind::True);
        (!is_textbook && is_assertion && !has_body_before).then_some(Construct::SingleBraces)
    }
}

impl Construct {
    pub fn diagnostic(self) -> Diagnostic {
        let (message, advice) = match self {
            Self::KDefinition => (
                "this is a K definition of a language, not a program",
                "give one of the programs that it would run",
            ),
            Self::MaudeModule => (
                "this is a Maude module, not a program",
                "give the IMP program alone, without the module around it",
            ),
            Self::Exception => {
                ("IMP has no exceptions", "leave a loop with `break`, or a procedure with `return`")
            }
            Self::GuardedCommand => (
                "IMP has no guarded commands",
                "use `if` and `while`, with `[]` between statements for a free choice",
            ),
            Self::Match => ("IMP has no `match` or `switch`", "use `if` and `elif`"),
            Self::Goto => ("IMP has no `goto`", "use a loop with `break` or `continue`"),
            Self::StringVariable => {
                ("IMP has no string variables", "a string stands only in `print`")
            }
            Self::BooleanVariable => ("IMP has no boolean variables", "keep 1 or 0 in an integer"),
            Self::RealVariable => (
                "IMP has no real variables",
                "scale the numbers up, say by 100, and work in whole units",
            ),
            Self::Interval => {
                ("IMP has no intervals", "choose between values with `[]` between statements")
            }
            Self::LabelledBlock => {
                ("IMP has no labelled blocks", "leave out the square brackets and their labels")
            }
            Self::NestedArray => (
                "IMP has no arrays of arrays",
                "use one array, and index it as `a[row * width + column]`",
            ),
            Self::ArrayInitialiser => (
                "an array starts as zeros, and takes no first value",
                "declare it with its length, and assign its elements one by one",
            ),
            Self::MultipleAssignment => {
                ("IMP assigns one variable at a time", "write an assignment for each")
            }
            Self::OtherFor => (
                "this `for` is not IMP's, which counts by 1 from `x := a1` `to` or `downto` a bound",
                "use `while` for any other steps",
            ),
            Self::Prototype => {
                ("IMP has no prototypes", "remove it; a procedure is visible throughout its block")
            }
            Self::BraceComment => (
                "IMP has no comments in braces",
                "write a comment after `//`, or between `(*` and `*)`",
            ),
            Self::SingleBraces => (
                "in brace notation, single braces hold only statements",
                "write an assertion as `{{ … }}`, and end a statement with `;`",
            ),
            Self::OtherProcedure => {
                ("IMP does not define a procedure with this word", "write `fun f(a) { … }`")
            }
            Self::OtherParallel => ("IMP has no `cobegin`", "put `par` between the statements"),
        };
        Diagnostic::error(Code::Unsupported, message).with_advice(advice)
    }
}
