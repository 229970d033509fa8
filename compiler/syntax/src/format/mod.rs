//! The one canonical layout, and conversion between notations.

mod compound;
mod convert;
mod expression;
mod page;
mod printer;
mod specifications;
mod statement;

use imp_base::{Code, Diagnostic};
use imp_core::{Notation, Options, Source};

use self::printer::Printer;
use crate::diagnostics::{Diagnostics, quote};
use crate::dump::shape;
use crate::lexer::{Goal, Kind, keyword};
use crate::parser::{Parse, parse};
use crate::tree::{Expr, Stmt};
use crate::{Arena, checker};

/// Lays out a program, in the notation `to` if one is given. Ill-typed programs are laid out too.
///
/// The text is parsed again before it is returned, so a change of meaning is an error at worst.
pub fn format(
    source: &Source,
    options: &Options,
    to: Option<Notation>,
) -> Result<Formatted, Vec<Diagnostic>> {
    source.check_size().map_err(|error| vec![error])?;
    let (arena, mut report) = (Arena::new(), Diagnostics::new(source));
    let parse = parse(&arena, source, options, Goal::Program, &mut report);
    if !parse.is_clean() {
        return Err(report.finish());
    }
    if let Some(&(span, _)) = parse.tokens.labels.first() {
        let advice = "leave the labels out: `imp analyse` numbers the blocks itself";
        report.error(
            imp_base::Code::Unsupported,
            span,
            "a layout would lose this block's label",
            advice,
        );
    }
    checker::indentation::check(&parse, &mut report);
    let notation = to.unwrap_or(parse.notation);
    let body = match notation == parse.notation {
        true => parse.body,
        false => convert::convert(&arena, &parse, notation, options, &mut report),
    };
    let diagnostics = report.finish();
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(diagnostics);
    }
    let draft = Draft { parse: &parse, options, notation, body, result: parse.result };
    // A `#` comment can mean something else in a new place, and `//` never does.
    let text = draft.print("#").or_else(|_| draft.print("//")).map_err(|error| vec![error])?;
    Ok(Formatted { text, warnings: diagnostics })
}

/// A program in the canonical layout.
#[derive(Debug)]
pub struct Formatted {
    pub text: String,
    /// About the old layout, which may have said something that the new one does not.
    pub warnings: Vec<Diagnostic>,
}

impl Formatted {
    /// The text as UTF-8, but with the bytes that comments of the `original` file had in its place.
    pub fn to_bytes(&self, original: &[u8]) -> Vec<u8> {
        const REPLACEMENT: &str = "\u{fffd}";
        let is_utf16 = matches!(original, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
        let mut replaced = original.utf8_chunks().filter(|_| !is_utf16).flat_map(|chunk| {
            let genuine = chunk.valid().matches(REPLACEMENT).map(str::as_bytes);
            genuine.chain(Some(chunk.invalid()).filter(|bytes| !bytes.is_empty()))
        });
        let mut parts = self.text.split(REPLACEMENT).map(str::as_bytes);
        let mut bytes = parts.next().unwrap_or_default().to_vec();
        for part in parts {
            bytes.extend(replaced.next().unwrap_or(REPLACEMENT.as_bytes()));
            bytes.extend(part);
        }
        bytes
    }
}

/// A tree that is ready to be printed in `notation`. Its spans are those of `parse`.
struct Draft<'a> {
    parse: &'a Parse<'a>,
    options: &'a Options,
    notation: Notation,
    body: &'a [Stmt<'a>],
    result: Option<&'a Expr<'a>>,
}

impl Draft<'_> {
    /// Prints it with `hash` for the `#` that starts a comment, and checks that it reads back.
    fn print(&self, hash: &'static str) -> Result<String, Diagnostic> {
        let text =
            Printer::new(&self.parse.tokens, self.notation, hash).program(self.body, self.result);
        let (arena, source) = (Arena::new(), Source::new(&text));
        source.check_size().map_err(|error| self.past_limit(error))?;
        let mut report = Diagnostics::new(&source);
        let options = self.options.in_notation(self.notation);
        let again = parse(&arena, &source, &options, Goal::Program, &mut report);
        if again.is_clean()
            && again.tokens.comments.len() == self.parse.tokens.comments.len()
            && shape(again.body, again.result) == shape(self.body, self.result)
        {
            return Ok(text);
        }
        Err(match report.finish().into_iter().find(|error| error.code == Code::TooDeep) {
            Some(error) => self.past_limit(error),
            None => self.clash(),
        })
    }

    fn past_limit(&self, error: Diagnostic) -> Diagnostic {
        let notation = self.notation.name();
        Diagnostic::error(error.code, format!("laid out in {notation} notation, {}", error.message))
    }

    /// Blames a variable that is named like a keyword, the one known cause of a misreading.
    fn clash(&self) -> Diagnostic {
        let (tokens, notation) = (&self.parse.tokens, self.notation.name());
        let is_keyword = |at: &usize| keyword(tokens.text(*at), self.notation).is_some();
        let mut names = (0..tokens.end()).filter(|&at| tokens.kind(at) == Kind::Name);
        let Some(at) = names.find(is_keyword) else {
            let message = format!(
                "this program cannot be laid out in {notation} notation without a change of meaning"
            );
            return Diagnostic::error(Code::Unsupported, message);
        };
        let name = quote(tokens.text(at));
        let message = format!(
            "a variable named {name} has no equivalent in {notation} notation, where that is a keyword"
        );
        Diagnostic::error(Code::Unsupported, message)
            .at(tokens.place(at))
            .with_advice("rename the variable")
    }
}
