//! Predictable slips, each with a message of its own.

use imp_base::Diagnostic;
use imp_core::{Notation, Span};

use super::characters::{COMMENT_ADVICE, decimal_point};
use super::problem::{Expected, Flaw};
use super::scene::Scene;
use crate::diagnostics::quote;
use crate::lexer::{Kind, is_reserved, keyword};

/// The first slip that accounts for the problem.
pub fn explain(scene: &Scene<'_>) -> Option<Diagnostic> {
    let slips = [
        foreign_operator,
        malformed_number,
        brackets_before_name,
        keyword_made_name,
        foreign_statement,
        keyword_as_name,
        misplaced_assignment,
        input_and_output,
        two_word_closer,
        hash_as_comment,
        unmatched,
    ];
    slips.iter().find_map(|slip| slip(scene))
}

pub fn decrement(scene: &Scene<'_>, at: usize) -> Diagnostic {
    let span = scene.tokens.spans[at].to(scene.tokens.spans[at + 1]);
    let error = scene.error_over(span, "`--` is no operator and starts no comment");
    error.with_advice(format!("write `x--` as a statement of its own, or {COMMENT_ADVICE}"))
}

/// The statement keyword that `word` is one slip of the fingers away from.
pub fn misspelt_keyword(word: &str) -> Option<&'static str> {
    const KEYWORDS: [&str; 17] = [
        "while", "if", "else", "print", "skip", "halt", "assert", "spawn", "int", "var", "let",
        "end", "return", "break", "repeat", "atomic", "await",
    ];
    let lowercase = (2..10).contains(&word.len()).then(|| word.to_ascii_lowercase())?;
    let allowance = usize::from(word.len() > 2);
    KEYWORDS
        .into_iter()
        .find(|&known| known != word && strsim::osa_distance(&lowercase, known) <= allowance)
}

fn expects(scene: &Scene<'_>, expected: Expected) -> bool {
    scene.problem.flaw == Flaw::Missing(expected)
}

/// Operators of other languages, which arrive as two of ours.
fn foreign_operator(scene: &Scene<'_>) -> Option<Diagnostic> {
    let (tokens, at) = (scene.tokens, scene.problem.at);
    let assignment = scene.by_notation("=", ":=");
    if tokens.kind(at) == Kind::Increment && !(scene.is_brace() && tokens.starts_line(at)) {
        let message = match tokens.before(at, 1) {
            Kind::Name if !tokens.starts_line(at) => "`x++` is a statement, and has no value",
            _ => "`++x` is an expression, and here a statement must come",
        };
        let advice = scene.by_notation(
            "write `++x` for the new value, or `x++;` on its own",
            "write `x++` on its own",
        );
        return Some(scene.advise(at, message, advice));
    }
    if tokens.kind(at) == Kind::Update {
        let sign = tokens.text(at);
        let message =
            format!("`{sign}` makes a statement, which starts with a variable and has no value");
        return Some(scene.error(at, message));
    }
    let pairs = [at.wrapping_sub(1), at, at.wrapping_sub(2)].into_iter();
    pairs.filter(|&first| tokens.touches_previous(first.wrapping_add(1))).find_map(|first| {
        let span = tokens.spans[first].to(tokens.spans[first + 1]);
        let written = tokens.source.slice(span);
        let advice = match written {
            "--" => return Some(decrement(scene, first)),
            _ if first + 2 == at => return None,
            "*/" | "*)" => {
                let error = scene.error_over(span, format!("this `{written}` closes no comment"));
                return Some(error.with_advice("comments do not nest: the first closer ends one"));
            }

            "=>" => "write `>=`".into(),
            "===" => "write `==`".into(),
            "!==" | "~=" => "write `!=`".into(),
            "<-" if first == at => format!("assign with `{assignment}`"),
            "**" | "<<" | ">>" => "multiply or divide, in a loop if need be".into(),
            _ => return None,
        };
        Some(scene.error_over(span, format!("IMP has no operator `{written}`")).with_advice(advice))
    })
}

/// `.5`, `1.`, `2x` and `0x1f`.
fn malformed_number(scene: &Scene<'_>) -> Option<Diagnostic> {
    let (tokens, at) = (scene.tokens, scene.problem.at);
    let pair = |first: usize, kinds| {
        let is_pair = tokens.touches_previous(first.wrapping_add(1))
            && [tokens.kind(first), tokens.kind(first + 1)] == kinds;
        is_pair.then(|| tokens.spans[first].to(tokens.spans[first + 1]))
    };
    let point = pair(at, [Kind::Dot, Kind::Number])
        .or_else(|| pair(at.wrapping_sub(1), [Kind::Number, Kind::Dot]))
        .or_else(|| pair(at.wrapping_sub(2), [Kind::Number, Kind::Dot]));
    if let Some(span) = point {
        return Some(decimal_point(scene, span));
    }
    let span = pair(at.wrapping_sub(1), [Kind::Number, Kind::Name])
        .or_else(|| pair(scene.problem.statement.wrapping_sub(1), [Kind::Number, Kind::Name]))?;
    let message = format!("{} is neither an integer nor a name", quote(tokens.source.slice(span)));
    let advice = "an integer is decimal digits only, and a product needs its `*`";
    Some(scene.error_over(span, message).with_advice(advice))
}

/// `int[] a`, as in Java.
fn brackets_before_name(scene: &Scene<'_>) -> Option<Diagnostic> {
    let tokens = scene.tokens;
    let at =
        (scene.problem.statement..=scene.problem.resumed.max(scene.problem.at)).find(|&at| {
            matches!(tokens.text(at), "int" | "bool" | "boolean")
                && tokens.text(at + 1) == "[]"
                && tokens.is_word(at + 2)
        })?;
    let advice = format!("write `{} {}[]`", tokens.text(at), tokens.text(at + 2));
    Some(scene.advise(at + 1, "an array's brackets go after its name", &advice))
}

/// A word used as a keyword in a file that also makes it a variable.
fn keyword_made_name(scene: &Scene<'_>) -> Option<Diagnostic> {
    let (tokens, problem) = (scene.tokens, scene.problem);
    let at = [problem.at, problem.statement].into_iter().find(|&at| {
        tokens.kind(at) == Kind::Name
            && !tokens.kind(at + 1).is_assignment()
            && keyword(tokens.text(at), scene.notation).is_some()
    })?;
    let word = tokens.text(at);
    let is_binding = |at: usize| {
        tokens.kind(at + 1).is_assignment()
            || matches!(tokens.before(at, 1), Kind::Int | Kind::Var | Kind::Comma | Kind::Read)
    };
    let mut error = scene
        .error(at, format!("`{word}` is a variable in this file, so it is not a keyword"))
        .with_advice("rename the variable");
    if let Some(binding) = (0..tokens.end()).find(|&at| is_binding(at) && tokens.text(at) == word) {
        error = error.with_related(tokens.place(binding), "this makes it a variable");
    }
    Some(error)
}

/// Words of the other notations, of other languages, and of hasty typing.
fn foreign_statement(scene: &Scene<'_>) -> Option<Diagnostic> {
    let (tokens, problem) = (scene.tokens, scene.problem);
    let length = usize::from(tokens.kind(problem.statement) == Kind::Name);
    let is_misspelt_call = length == 1
        && tokens.kind(problem.statement + 1) == Kind::OpenParen
        && !tokens.procedures.contains(tokens.text(problem.statement))
        && misspelt_keyword(tokens.text(problem.statement)).is_some();
    let is_head = (is_misspelt_call || problem.at <= problem.statement + length)
        && !tokens.kind(problem.statement + 1).is_assignment()
        && tokens.is_word(problem.statement);
    let at = if is_head { problem.statement } else { problem.at };
    let word = tokens.text(at);
    let advice = match (tokens.kind(at), word) {
        (Kind::Var | Kind::Let, _) if scene.is_brace() => "declare with `int x;`",
        (Kind::Skip, _) if scene.is_brace() => "write `{}`",
        (Kind::Then | Kind::Closer, _) if scene.is_brace() => "put the body in `{ }`",
        (Kind::Do, _) if scene.is_brace() => "write a loop as `while (b) { … }`",
        (Kind::Procedure | Kind::Proc | Kind::Function, _) if scene.is_brace() => {
            "write `int f(int a) { … }` or `fun f(a) { … }`"
        }
        (Kind::Call, _) if scene.is_brace() => "write `p(…);`",
        (Kind::Void, _) if !scene.is_brace() => "write `procedure p(a) begin … end`",
        (Kind::Input, _) if scene.is_brace() => "write `read()`",
        (Kind::Dot, _) if scene.is_brace() => "print the result",
        (Kind::Name, "oc" | "coend") if is_head => {
            return Some(scene.advise(
                at,
                format!("this `{word}` closes nothing"),
                "remove it, or add its `co`",
            ));
        }
        (Kind::Name, "elseif") => "write `elif`",
        (Kind::Name, _) if !is_head => return None,
        (Kind::Name, "int") => "declare with `var`",
        (Kind::Name, "join") => "only brace notation can wait for a thread",

        (Kind::Name, _) => return unknown_word(scene, at),
        _ => return None,
    };
    let message = format!("`{word}` is not part of {} notation", scene.notation.name());
    Some(scene.advise(at, message, advice))
}

/// A word at the start of a statement that is no keyword, and nothing that the file uses elsewhere.
fn unknown_word(scene: &Scene<'_>, at: usize) -> Option<Diagnostic> {
    let (tokens, word) = (scene.tokens, scene.tokens.text(at));
    let is_variable = |other: usize| {
        let is_declared = matches!(tokens.before(other, 1), Kind::Int | Kind::Var | Kind::Comma);
        tokens.text(other) == word && (is_declared || tokens.kind(other + 1).is_assignment())
    };
    let advice = match misspelt_keyword(word) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None if tokens.procedures.contains(word) => {
            format!("call it with brackets, as in `{word}()`")
        }
        None if tokens.kind(at + 1).is_infix() || (0..tokens.end()).any(is_variable) => {
            return None;
        }
        None => format!(
            "it is no keyword of IMP; to assign to it, write `{word} {} …`",
            scene.by_notation("=", ":=")
        ),
    };
    Some(scene.advise(at, format!("{} starts no statement", quote(word)), &advice))
}

fn keyword_as_name(scene: &Scene<'_>) -> Option<Diagnostic> {
    let (tokens, found) = (scene.tokens, scene.problem.at);
    let is_assigned = |at: usize| tokens.kind(at.wrapping_add(1)).is_assignment();
    let is_named = |at| is_assigned(at) || (at == found && expects(scene, Expected::Name));
    let mut candidates = [found.wrapping_sub(1), found].into_iter();
    if let Some(at) = candidates.find(|&at| is_reserved(tokens.text(at)) && is_named(at)) {
        let message = format!("`{}` is reserved, so it cannot be a variable", tokens.text(at));
        return Some(scene.error(at, message).with_advice("choose another name"));
    }
    let word = tokens.text(found);
    let is_operand = expects(scene, Expected::Operand)
        && tokens.is_word(found)
        && !is_reserved(word)
        && !tokens.kind(found).is_infix()
        && scene.problem.resumed > found;
    is_operand.then(|| match tokens.kind(found) {
        Kind::Read if tokens.kind(found + 1) == Kind::OpenParen => {
            scene.error(found, "`read` takes no argument").with_advice("write `x = read();`")
        }
        Kind::Read => scene.error(found, "`read` needs its brackets").with_advice("write `read()`"),
        _ => scene
            .error(found, format!("expected an expression, found the keyword `{word}`"))
            .with_advice("to use it as a variable, declare it or assign to it"),
    })
}

/// `:=` or `==` where the other belongs.
fn misplaced_assignment(scene: &Scene<'_>) -> Option<Diagnostic> {
    let (tokens, at) = (scene.tokens, scene.problem.at);
    match tokens.kind(at) {
        Kind::Equal if expects(scene, Expected::Assignment) => {
            let message = "`==` compares, and here a statement must come";
            Some(scene.advise(at, message, "assign with `:=`"))
        }
        Kind::Becomes if expects(scene, Expected::Word("to")) => None,
        Kind::Becomes if tokens.before(at, 1) == Kind::Name => {
            let message = "`:=` assigns, and cannot stand in an expression";
            Some(scene.advise(at, message, "to compare, write `==`"))
        }
        _ => None,
    }
}

fn input_and_output(scene: &Scene<'_>) -> Option<Diagnostic> {
    let (tokens, at) = (scene.tokens, scene.problem.at);
    match (tokens.kind(scene.problem.statement), tokens.kind(at)) {
        _ if scene.is_brace() => None,
        (Kind::Print, Kind::Comma) => {
            let message = format!("`print` takes one item in {} notation", scene.notation.name());
            Some(scene.advise(at, message, "give each item a `print` of its own"))
        }
        (Kind::Read, Kind::OpenParen) | (Kind::Input, Kind::Input) => {
            Some(scene.advise(at, "this reads into no variable", "write `read x` or `x := read()`"))
        }
        _ => None,
    }
}

/// `end if` and `end while`.
fn two_word_closer(scene: &Scene<'_>) -> Option<Diagnostic> {
    let (tokens, at) = (scene.tokens, scene.problem.statement);
    (scene.problem.is_two_word_closer(tokens)).then(|| {
        let words = format!("{} {}", tokens.text(at - 1), tokens.text(at));
        scene.error(at, format!("`{words}` is not a closer")).with_advice("write just `end`")
    })
}

/// `(x # 0)` where `#` can only start a comment.
fn hash_as_comment(scene: &Scene<'_>) -> Option<Diagnostic> {
    let (tokens, problem) = (scene.tokens, scene.problem);
    let Flaw::Unclosed(opener) = problem.flaw else { return None };
    let last = tokens.spans[problem.at - 1];
    let comment = *tokens
        .comments
        .get(tokens.comments.partition_point(|comment| comment.start < last.end))?;
    let text = tokens.source.slice(comment);
    let gap = tokens.source.slice(Span { start: last.end, end: comment.start });
    let is_swallowed = tokens.kind(opener) == Kind::OpenParen
        && gap.trim_matches(' ').is_empty()
        && text.starts_with('#')
        && text.matches(')').count() > text.matches('(').count();
    is_swallowed.then(|| {
        scene
            .error_over(comment, "this `#` starts a comment, which hides the `)`")
            .with_related(tokens.place(opener), "never closed")
            .with_advice("for not-equal, write `!=`")
    })
}

/// A token that ends or continues something that is not open.
fn unmatched(scene: &Scene<'_>) -> Option<Diagnostic> {
    let (tokens, at) = (scene.tokens, scene.problem.at);
    let is_between = expects(scene, Expected::Statement)
        || (expects(scene, Expected::Semicolon) && !scene.is_brace());
    let has_no_body = matches!(tokens.before(at, 1), Kind::Then | Kind::Do | Kind::Else | Kind::In)
        || (scene.is_brace() && tokens.before(at, 1) == Kind::CloseParen);
    let word = tokens.text(at);
    let (message, advice) = match tokens.kind(at) {
        _ if !is_between => return None,
        kind if has_no_body && kind.follows_statement() => (
            "the body is missing".into(),
            scene.by_notation("to do nothing, write `{}`", "to do nothing, write `skip`"),
        ),
        Kind::Else | Kind::Elif => (
            format!("this `{word}` belongs to no `if`"),
            match scene.notation {
                Notation::Brace => {
                    "a bare body is one statement: put several in `{ }`, with no `;` after"
                }
                Notation::End => "an `if` has one `end`, after its `else` part",
                _ => "a bare body is one statement: put several in `( )`",
            },
        ),

        Kind::Closer
        | Kind::CloseBrace
        | Kind::CloseParen
        | Kind::CloseBracket
        | Kind::CloseAngle
        | Kind::Until => {
            (format!("this `{word}` closes nothing"), "remove it, or add what it should close")
        }
        Kind::Semicolon => ("this `;` ends no statement".into(), "remove it"),
        Kind::Then => (format!("this `{word}` follows no `if`"), "a loop is `while b do …`"),
        Kind::Do => (format!("this `{word}` follows no `while`"), "a choice is `if b then …`"),
        _ => return None,
    };
    Some(scene.advise(at, message, advice))
}
