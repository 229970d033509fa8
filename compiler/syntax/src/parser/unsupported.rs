//! Constructs of other languages, looked for only in a file that does not parse. Their words are no
//! keywords, so each is recognised by a shape that IMP does not have.

use std::ops::Range;

use imp_core::Notation;

use crate::lexer::{Kind, Tokens};

/// What to say of a construct: the message, and the advice.
pub type Construct = (&'static str, &'static str);

const K_DEFINITION: Construct = (
    "this is a K definition of a language, not a program",
    "give one of the programs that it would run",
);
const MAUDE_MODULE: Construct = (
    "this is a Maude module, not a program",
    "give the IMP program alone, without the module around it",
);
const EXCEPTION: Construct =
    ("IMP has no exceptions", "leave a loop with `break`, or a procedure with `return`");
const GUARDED_COMMAND: Construct = (
    "IMP has no guarded commands",
    "use `if` and `while`, with `[]` between statements for a free choice",
);
const MATCH: Construct = ("IMP has no `match` or `switch`", "use `if` and `elif`");
const GOTO: Construct = ("IMP has no `goto`", "use a loop with `break` or `continue`");
const STRING_VARIABLE: Construct =
    ("IMP has no string variables", "a string stands only in `print`");
const REAL_VARIABLE: Construct =
    ("IMP has no real variables", "scale the numbers up, say by 100, and work in whole units");
const INTERVAL: Construct =
    ("IMP has no intervals", "for any value from `a` to `b`, write `rand(a, b)`");
const LABELLED_BLOCK: Construct = (
    "a block in square brackets needs a number as its label",
    "write it as `[x := a]1`, or leave the brackets out",
);
const NESTED_ARRAY: Construct =
    ("IMP has no arrays of arrays", "use one array, and index it as `a[row * width + column]`");
const ARRAY_INITIALISER: Construct = (
    "an array starts as zeros, and takes no first value",
    "declare it with its length, and assign its elements one by one",
);
const OTHER_FOR: Construct = (
    "this `for` is not IMP's, which counts by 1 from `x := a1` `to` or `downto` a bound",
    "use `while` for any other steps",
);
const PROTOTYPE: Construct =
    ("IMP has no prototypes", "remove it; a procedure is visible throughout its block");
const BRACE_COMMENT: Construct =
    ("IMP has no comments in braces", "write a comment after `//`, or between `(*` and `*)`");
const SINGLE_BRACES: Construct = (
    "in brace notation, single braces hold only statements",
    "write an assertion as `{{ … }}`, and end a statement with `;`",
);
const OTHER_PROCEDURE: Construct =
    ("IMP does not define a procedure with this word", "write `fun f(a) { … }`");
const ASCII_ANGLES: Construct =
    ("`<` and `>` only compare", "write `⟨ … ⟩` around the statements, or `atomic` before them");
const QUANTIFIED_BOOLEAN: Construct = (
    "a quantifier ranges over integers, and this one is followed by no condition",
    "compare its variable, as in `forall k. k * k >= 0`",
);
const OTHER_PARALLEL: Construct = ("IMP has no `parbegin`", "write `cobegin … coend`");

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
        "module" if tokens.is_word(at + 1) => K_DEFINITION,
        "require" | "requires" if tokens.kind(at + 1) == Kind::Text => K_DEFINITION,
        "endmodule" if !tokens.kind(at + 1).is_assignment() => K_DEFINITION,
        "mod" | "fmod" | "omod" | "th" | "fth" if tokens.is_word(at + 1) => {
            let mut rest =
                (at + 2..tokens.end()).take(12).take_while(|&at| !tokens.starts_line(at));
            rest.any(|at| tokens.text(at) == "is").then_some(MAUDE_MODULE)?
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
        "try" | "catch" | "throw" | "raise" => EXCEPTION,
        "match" | "switch" | "case" => MATCH,
        "goto" => GOTO,
        "string" | "char" => STRING_VARIABLE,
        "float" | "double" | "real" => REAL_VARIABLE,

        "def" | "func" | "fn" => OTHER_PROCEDURE,
        "parbegin" => OTHER_PARALLEL,
        _ => return None,
    })
}

fn by_sign(tokens: &Tokens<'_>, notation: Notation, at: usize) -> Option<Construct> {
    use Kind::*;
    let (second_last, previous) = (tokens.before(at, 2), tokens.before(at, 1));
    let (kind, next) = (tokens.kind(at), tokens.kind(at + 1));
    let touches_next = || tokens.touches_previous(at + 1);
    let is_arrow = tokens.text(at) == "→" || (kind, next) == (Minus, Greater) && touches_next();
    let words = (tokens.text(at.wrapping_sub(2)), tokens.text(at));
    let is_prototype = || {
        matches!(words.0, "int" | "bool" | "void")
            && tokens.kind(tokens.after_brackets(at)) == Semicolon
    };
    Some(match (previous, kind) {
        _ if is_arrow && kind != Implies && !matches!(previous, Minus | Less) => GUARDED_COMMAND,
        (Co | Par | Semicolon | OpenBrace, Less) if tokens.is_word(at + 1) => ASCII_ANGLES,
        (Becomes | Equals, Text) => STRING_VARIABLE,
        (_, Dot) if next == Dot && touches_next() && second_last == OpenBracket => INTERVAL,
        (OpenBracket, OpenBracket) => NESTED_ARRAY,
        (CloseBracket, OpenBracket) if !tokens.starts_line(at) => NESTED_ARRAY,
        (Choice | CloseBracket, Choice) if tokens.touches_previous(at) => NESTED_ARRAY,
        (Name, OpenBracket) if tokens.kind(tokens.after_expression(at + 1)) == Comma => {
            NESTED_ARRAY
        }
        (_, OpenBracket) if is_labelled(tokens, at) => LABELLED_BLOCK,
        (Becomes | Equals, OpenBrace) if matches!(second_last, CloseBracket | Choice) => {
            ARRAY_INITIALISER
        }
        (Name, OpenParen) if is_prototype() => PROTOTYPE,
        _ if matches!(words, ("for", "in") | ("to" | "downto", "step" | "by")) => OTHER_FOR,
        (_, OpenAssertion) if is_prose_assertion(tokens, at) => BRACE_COMMENT,
        (_, OpenBrace) => return in_braces(tokens, notation, at),
        _ => return None,
    })
}

/// `[x := 1]1` and `[x > 0]²`.
fn is_labelled(tokens: &Tokens<'_>, opener: usize) -> bool {
    let after = tokens.after_brackets(opener);
    let has_label =
        tokens.touches_previous(after) && matches!(tokens.kind(after), Kind::Number | Kind::Stray);
    !matches!(tokens.before(opener, 1), Kind::Name | Kind::Co | Kind::Par)
        && (has_label || tokens.kind(opener + 2) == Kind::Becomes)
}

/// Prose that a comparison or an `and` in it has made look like an assertion.
fn is_prose_assertion(tokens: &Tokens<'_>, opener: usize) -> bool {
    let end = tokens.run_end(opener, |kind| kind == Kind::CloseAssertion);
    let has_quantifier = tokens.kinds[opener..end].contains(&Kind::BoundEnd);
    let is_name = |at| {
        tokens.is_word(at)
            && !tokens.kind(at).is_infix()
            && !matches!(tokens.kind(at), Kind::Not | Kind::If | Kind::Then | Kind::Else)
    };
    !has_quantifier
        && (opener + 1..end).any(|at| is_name(at) && is_name(at + 1))
        && !is_foreign(tokens, opener + 1..end)
}

/// Whether these words are a statement of another language. Prose seldom starts with its keywords, or has several.
fn is_foreign(tokens: &Tokens<'_>, words: Range<usize>) -> bool {
    let mut keywords = words.clone().filter(|&at| by_word(tokens, at).is_some());
    keywords.next().is_some_and(|first| first == words.start || keywords.next().is_some())
}

/// Prose or an assertion, where braces hold no statement.
fn in_braces(tokens: &Tokens<'_>, notation: Notation, opener: usize) -> Option<Construct> {
    let ends =
        |kind| matches!(kind, Kind::OpenBrace | Kind::CloseBrace | Kind::Semicolon | Kind::Becomes);
    let inside = opener + 1..tokens.run_end(opener + 1, ends);
    if tokens.kind(inside.end) != Kind::CloseBrace || tokens.kind(inside.start).starts_statement() {
        return None;
    }
    if matches!(tokens.text(inside.start), "forall" | "exists") {
        return Some(QUANTIFIED_BOOLEAN);
    } else if is_foreign(tokens, inside.clone()) {
        return None;
    }
    let is_plain_word =
        |at| tokens.is_word(at) && !tokens.kind(at).is_infix() && tokens.kind(at) != Kind::Not;
    let is_prose = inside.clone().any(|at| is_plain_word(at) && is_plain_word(at + 1));
    let is_textbook = notation != Notation::Brace;
    let has_body_before =
        matches!(tokens.before(opener, 1), Kind::Then | Kind::Else | Kind::CloseParen);
    if (is_prose && tokens.kind(inside.start) != Kind::Read)
        || (is_textbook && inside.len() == 1 && tokens.kind(inside.start) == Kind::Name)
    {
        return Some(BRACE_COMMENT);
    }
    let is_at_edge =
        opener == 0 || inside.end + 1 == tokens.end() && tokens.before(opener, 1) != Kind::Do;
    let is_condition =
        tokens.kinds[inside].iter().any(|&kind| kind.is_comparison() || kind == Kind::True);
    (!is_textbook && is_at_edge && is_condition && !has_body_before).then_some(SINGLE_BRACES)
}
