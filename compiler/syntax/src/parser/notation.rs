//! Which notation a file is in.

use std::cmp::Reverse;

use imp_base::{Code, Diagnostic, Remedy};
use imp_core::book::{Piece, Rulebook};
use imp_core::{Notation, Source};

use super::problem::{Expected, Flaw, Problem};
use super::{Parse, Reader};
use crate::diagnostics::Diagnostics;
use crate::lexer::{Goal, Kind, Tokens, keyword, lex};

/// Parses in the likelier notation, and in the other only if that fails.
pub fn detect<'a>(reader: Reader<'a, '_>, report: &mut Diagnostics<'_>) -> Parse<'a> {
    let Reader { source, goal, rules, .. } = reader;
    let lex_textbook = || lex(source, Notation::Classic, goal, rules);
    let parse_brace = || reader.parse(lex(source, Notation::Brace, goal, rules), Notation::Brace);
    let parse_textbook = |tokens: Tokens<'a>| {
        let notation = textbook_notation(&tokens);
        reader.parse(tokens, notation)
    };
    if let Some(tokens) = likely_textbook(source, goal, rules) {
        let textbook = parse_textbook(tokens);
        return if is_settled(&textbook) { textbook } else { better(parse_brace(), textbook) };
    }

    let brace = parse_brace();
    // `spawn print(1);` reads in both, and classic notation needs no leniency for it.
    if brace.has_loose_spawn && brace.is_clean() {
        return Some(parse_textbook(lex_textbook())).filter(Parse::is_clean).unwrap_or(brace);
    }
    if is_settled(&brace) {
        if brace.is_clean()
            && may_be_classic(&brace.tokens)
            && joins_lines(&brace)
            && parse_textbook(lex_textbook()).is_clean()
        {
            report.add(warn_of_brace(&brace.tokens));
        }
        return brace;
    }
    let textbook = parse_textbook(lex_textbook());
    if textbook.is_clean()
        && brace.problems.iter().all(|problem| is_last_semicolon(&brace.tokens, problem))
    {
        report.add(warn_of_classic(&brace.tokens, &brace.problems[0]));
    }
    better(brace, textbook)
}

/// The reading that [`detect`] tries first. If it gives one, and that has no problem and no loose `spawn`, `detect` keeps it.
pub fn likeliest<'a>(source: &'a Source, rules: &Rulebook) -> Option<(Notation, Tokens<'a>)> {
    if let Some(tokens) = likely_textbook(source, Goal::Program, rules) {
        return Some((textbook_notation(&tokens), tokens));
    }
    let tokens = lex(source, Notation::Brace, Goal::Program, rules);
    (!may_be_classic(&tokens)).then_some((Notation::Brace, tokens))
}

/// The tokens in a `:=` notation, if that is likelier than brace notation.
fn likely_textbook<'a>(source: &'a Source, goal: Goal, rules: &Rulebook) -> Option<Tokens<'a>> {
    let text = source.text();
    // In a lone expression `x = 1` compares, and `x # 1` has no comment.
    let is_candidate = text.contains(":=")
        || goal == Goal::Phrase
        || goal == Goal::Expression && text.contains(['=', '#']);
    is_candidate.then(|| lex(source, Notation::Classic, goal, rules)).filter(|tokens| match goal {
        Goal::Program => tokens.kinds.contains(&Kind::Becomes),
        Goal::Phrase => true,
        Goal::Expression => tokens.kinds.contains(&Kind::Equals) || text.contains('#'),
    })
}

fn textbook_notation(tokens: &Tokens<'_>) -> Notation {
    let count = |is: fn(Kind) -> bool| tokens.kinds.iter().filter(|&&kind| is(kind)).count();
    let is_closer = |piece: &&Piece| matches!(piece, Piece::Word(word) if keyword(word, Notation::Classic) == Some(Kind::Closer));
    let new = (0..if tokens.new_statements.is_empty() { 0 } else { tokens.end() })
        .filter_map(|at| tokens.new_statement(at));
    let of_new =
        new.flat_map(|index| &tokens.new_statements[index].pieces).filter(is_closer).count();
    let has_closer = count(|kind| kind == Kind::Closer) > count(Kind::has_own_closer) + of_new;
    if has_closer { Notation::End } else { Notation::Classic }
}

/// Whether no other notation could do better. The limits are the same in all.
fn is_settled(parse: &Parse<'_>) -> bool {
    parse.problems.iter().all(|problem| matches!(problem.flaw, Flaw::TooDeep | Flaw::TooLong))
}

/// The one with fewer errors, or the one that got further if both gave up. Brace on a tie.
fn better<'a>(brace: Parse<'a>, textbook: Parse<'a>) -> Parse<'a> {
    let badness = |parse: &Parse<'_>| match parse.problems.last() {
        Some(last) if last.flaw == Flaw::TooMany => (usize::MAX, Reverse(last.at)),
        _ => (parse.error_count(), Reverse(0)),
    };
    // Brace notation stops counting errors at an assertion in single braces.
    let is_triple = textbook.tokens.has_specifications
        && !brace.tokens.has_specifications
        && (textbook.is_clean() || textbook.tokens.kinds.contains(&Kind::Becomes));
    if !is_triple && badness(&brace) <= badness(&textbook) { brace } else { textbook }
}

/// Whether all that is wrong is a `;` too few at the end of a block or the file, or one too many.
fn is_last_semicolon(tokens: &Tokens<'_>, problem: &Problem) -> bool {
    let is_end = |at| matches!(tokens.kind(at), Kind::CloseBrace | Kind::EndOfFile);
    match problem.flaw {
        Flaw::Missing(Expected::Semicolon) => is_end(problem.at),
        Flaw::Missing(Expected::Statement) => {
            tokens.kind(problem.at) == Kind::Semicolon && is_end(problem.at + 1)
        }
        _ => false,
    }
}

/// Whether a brace file ends in `;`, prints, and has nothing that only brace notation has.
fn may_be_classic(tokens: &Tokens<'_>) -> bool {
    let is_telling = |kind: &Kind| matches!(kind, Kind::Int | Kind::Comma);
    tokens.before(tokens.end(), 1) == Kind::Semicolon
        && !tokens.kinds.iter().any(is_telling)
        && !tokens.has_brace_assignment()
        && tokens.kinds.contains(&Kind::Print)
        && tokens.before(tokens.end(), 2) != Kind::CloseBrace
}

/// Whether something could be printed right after something else, where classic notation would
/// have ended the line.
fn joins_lines(brace: &Parse<'_>) -> bool {
    let kinds = &brace.tokens.kinds;
    kinds.contains(&Kind::While) || kinds.iter().filter(|&&kind| kind == Kind::Print).count() > 1
}

fn warn_of_brace(tokens: &Tokens<'_>) -> Diagnostic {
    let message =
        "only its last `;` puts this file in brace notation, where `print` adds no newline";
    Diagnostic::warning(Code::Notation, message)
        .at(tokens.place(tokens.end() - 1))
        .with_label("without this, the file is in classic notation")
        .with_remedy(Remedy::EitherNotation)
}

fn warn_of_classic(tokens: &Tokens<'_>, problem: &Problem) -> Diagnostic {
    let (span, label, edit) = match problem.flaw {
        Flaw::Missing(Expected::Semicolon) => {
            (tokens.spans[problem.at - 1].after(), "brace notation needs a `;` here", "add")
        }
        _ => (tokens.spans[problem.at], "brace notation has no `;` here", "remove"),
    };
    let message = "only a last `;` keeps this file from brace notation, so it is read as classic, \
                   where `print` ends its line and `halt` ends the program";
    Diagnostic::warning(Code::Notation, message)
        .at(tokens.source.place(span))
        .with_label(label)
        .with_remedy(Remedy::ClassicNotation(edit))
}
