//! Messages for text that makes no token of IMP.

use imp_base::Diagnostic;
use imp_core::Span;

use super::problem::percent_comment;
use super::scene::Scene;
use crate::diagnostics::quote;
use crate::lexer::Kind;

pub const COMMENT_ADVICE: &str = "start a comment with `//`";

pub fn explain(scene: &Scene<'_>) -> Option<Diagnostic> {
    let at = scene.problem.at;
    if let Some(percent) = percent_comment(scene.tokens, at) {
        let message = "`%` starts a comment only where a statement could start";
        let error = scene.advise(percent, message, COMMENT_ADVICE);
        return Some(error.with_label("this is the remainder operator"));
    }
    let (span, text) = (scene.tokens.spans[at], scene.tokens.text(at));
    let first = |bytes| Span { start: span.start, end: span.start + bytes };
    let unclosed = |what: &str, opener_bytes, closer: &str| {
        let error = scene.error_over(first(opener_bytes), format!("this {what} is never closed"));
        error.with_label("it starts here").with_advice(format!("close it with {closer}"))
    };
    Some(match scene.tokens.kind(at) {
        Kind::Decimal => decimal_point(scene, span),
        Kind::Dashes => {
            let dashes = first(text.chars().next()?.len_utf8() as u32 + 1);
            let advice = "start a comment with `//` or `---`; `x--` is a statement of its own";
            scene.error_over(dashes, "IMP has no `--` comment").with_advice(advice)
        }
        Kind::UnclosedText => {
            unclosed("string", 1, "`\"` on the same line; write a line break as `\\n`")
        }
        Kind::UnclosedComment if text.starts_with('/') => unclosed("comment", 2, "`*/`"),
        Kind::UnclosedComment => unclosed("comment", 2, "`*)`"),
        Kind::Stray => stray(scene, text.chars().next()?),
        _ => return None,
    })
}

pub fn decimal_point(scene: &Scene<'_>, span: Span) -> Diagnostic {
    scene
        .error_over(span, "IMP has only integers")
        .with_label("a number with a decimal point")
        .with_advice("scale the numbers up, say by 100, and work in whole units")
}

pub fn bad_escape(scene: &Scene<'_>, offset: u32) -> Diagnostic {
    let at = scene.problem.at;
    let escape: String = scene.tokens.text(at)[offset as usize..].chars().take(2).collect();
    let start = scene.tokens.spans[at].start + offset;
    let span = Span { start, end: start + escape.len() as u32 };
    scene
        .error_over(span, format!("{} is not an escape", quote(&escape)))
        .with_advice(r#"a string may have `\n`, `\t`, `\r`, `\f`, `\xHH`, `\uHHHH`, `\"` and `\\`"#)
}

pub fn undecoded(scene: &Scene<'_>) -> Diagnostic {
    let message = "the file has bytes that are not UTF-8 outside a comment";
    scene.advise(scene.problem.at, message, "save it as UTF-8")
}

fn stray(scene: &Scene<'_>, character: char) -> Diagnostic {
    let at = scene.problem.at;
    let assignment = scene.by_notation("=", ":=");
    let lookalike = |meant: &str| format!("write `{meant}`");
    let advice = match character {
        char::REPLACEMENT_CHARACTER if scene.tokens.source.is_lossy() => return undecoded(scene),
        '“' | '”' | '„' | '‘' | '’' => {
            let is_prime = scene.tokens.touches_previous(at) && scene.tokens.is_word(at - 1);
            let advice = match is_prime && character == '’' {
                true => "write a straight `'`",
                false => "write a string in straight quotes, as in `\"text\"`",
            };
            let error = scene.advise(at, "curly quotes are not IMP's quotes", advice);
            return error.with_label("a word processor puts these in");
        }
        '\'' => "write a string in double quotes, as in `\"text\"`".into(),
        '\0' => "if the file is text, save it as UTF-8, or as UTF-16 with a byte order mark".into(),
        '^' | '²' | '³' => "IMP has no powers: multiply, in a loop if need be".into(),
        '?' => "choose with an `if` statement".into(),
        ':' if scene.tokens.kind(at + 1) == Kind::Equals => lookalike(assignment),
        '≔' | '←' => lookalike(assignment),
        '‐' | '‑' | '‒' | '–' | '—' => lookalike("-"),
        '⋅' => lookalike("*"),
        '÷' | '∕' | '⁄' => lookalike("/"),
        '⩽' | '≦' => lookalike("<="),
        '⩾' | '≧' => lookalike(">="),
        '′' | '´' => lookalike("'"),
        '\u{37e}' => lookalike(";"),
        // The full-width forms of ASCII.
        '！'..='～' => lookalike(&char::from((character as u32 - 0xfee0) as u8).to_string()),
        _ => "remove it, or move it into a comment or a string".into(),
    };
    let shown = match character.is_ascii_graphic() {
        true => format!("`{character}`"),
        false if character.escape_debug().len() > 1 => format!("U+{:04X}", character as u32),
        false => format!("`{character}` (U+{:04X})", character as u32),
    };
    scene.error(at, format!("the character {shown} means nothing in IMP")).with_advice(advice)
}
