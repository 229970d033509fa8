//! What an editor wants to know of a text, whether or not it has errors.

use std::ops::Range;

use imp_base::{Code, Diagnostic, Scalar, Sort};
use imp_core::checked::{Program, VariableKind};
use imp_core::spelling::as_written;
use imp_core::{Notation, Options, Source, Span};

pub use crate::checker::Symbol;
use crate::diagnostics::{Diagnostics, quote};
use crate::lexer::{Goal, Kind, Tokens, continues_name, is_reserved, scalar_named, starts_name};
use crate::parser::parse;
use crate::{Arena, check, checker};

/// A text's words, and the variables that its names mean.
#[derive(Debug)]
pub struct Outline {
    /// Everything but punctuation, in the order of the text.
    pub words: Vec<Word>,
    pub diagnostics: Vec<Diagnostic>,
    pub has_specifications: bool,
    /// Its names are resolved, whatever errors it has.
    program: Program,
}

/// A token or comment.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub span: Span,
    pub role: Role,
}

/// What a [`Word`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// With what it does, unless it is only a part of a statement.
    Keyword(Option<&'static str>),
    Operator,
    Number,
    Text,
    Comment,
    /// A name means nothing if it is built in, or recovery from a syntax error passed over it.
    Name(Option<Symbol>),
}

/// The head of a procedure, for someone who is writing a call.
#[derive(Debug)]
pub struct Signature {
    pub head: String,
    /// Where they are in the head.
    pub parameters: Vec<Range<usize>>,
    /// How many arguments come before the one being written.
    pub argument: usize,
}

/// Every comment with its markers, also in a text that is rejected.
pub fn comments(source: &Source, options: &Options) -> Vec<Span> {
    let (arena, mut ignored) = (Arena::new(), Diagnostics::new(source));
    parse(&arena, source, options, Goal::Program, &mut ignored).tokens.comments
}

impl Outline {
    pub fn new(source: &Source, options: &Options) -> Self {
        let (arena, mut ignored) = (Arena::new(), Diagnostics::new(source));
        let parse = parse(&arena, source, options, Goal::Program, &mut ignored);
        let (program, mentions) = checker::resolve(&parse, Goal::Program, options);
        let mut words = words(&parse.tokens, parse.notation);
        for word in words.iter_mut().filter(|word| word.role == Role::Name(None)) {
            word.role = Role::Name(mentions.get(&word.span).copied());
        }
        let has_specifications = parse.tokens.has_specifications;
        Self { words, diagnostics: check(source, options), has_specifications, program }
    }

    /// Its declaration, or in an open program its first mention.
    pub fn definition(&self, symbol: Symbol) -> Option<Span> {
        match symbol {
            Symbol::Variable(x) => {
                (self.program[x].kind != VariableKind::Undeclared).then_some(self.program[x].span)
            }
            Symbol::Procedure(procedure) => Some(self.program[procedure].span),
        }
    }

    /// Whether the name at `span` is in the declaration, `let` or definition that makes `symbol`.
    pub fn declares(&self, span: Span, symbol: Symbol) -> bool {
        let is_declared = match symbol {
            Symbol::Variable(x) => {
                self.program[x].kind == VariableKind::Local || self.program.is_declared
            }
            Symbol::Procedure(_) => true,
        };
        is_declared && self.definition(symbol) == Some(span)
    }

    pub fn mentions(&self, symbol: Symbol) -> impl Iterator<Item = Span> {
        let words = self.words.iter().filter(move |word| word.role == Role::Name(Some(symbol)));
        words.map(|word| word.span)
    }

    /// A line or two of Markdown about `word`.
    pub fn describe(&self, word: Word, source: &Source) -> Option<String> {
        let text = quote(source.slice(word.span));
        let variable = match word.role {
            Role::Keyword(meaning) => return Some(format!("{text} {}", meaning?)),
            Role::Name(Some(Symbol::Variable(x))) => &self.program[x],
            Role::Name(Some(Symbol::Procedure(procedure))) => {
                let head = self.program[procedure].head;
                let (text, line) = (as_written(&self.program, head), source.place(head).line);
                return Some(format!("`{text}`, defined on line {line}."));
            }
            _ => return None,
        };
        let line = source.place(variable.span).line;
        let what = match variable.kind {
            VariableKind::Undeclared => return Some(format!("{text} is not declared.")),
            VariableKind::Local => format!("a local, declared on line {line}"),
            VariableKind::Own { .. } => format!("its procedure's own, first used on line {line}"),
            VariableKind::Outermost { .. } if self.program.is_declared => {
                format!("in the store, declared on line {line}")
            }
            VariableKind::Outermost { .. } => format!("in the store, first used on line {line}"),
        };
        let sharing = match variable.is_captured {
            true if self.program.procedures.is_empty() => " A spawned thread shares it.",
            true => " A procedure or a thread shares it.",
            false => "",
        };
        let sort = match variable.sort {
            Sort::INTEGERS => "array".into(),
            Sort::Array(scalar) => format!("array of {}", scalar.word()),
            Sort::Scalar(scalar) => scalar.word().into(),
        };
        Some(format!("{text}: {sort}, {what}.{sharing}"))
    }

    /// The call whose brackets are open at `offset`.
    pub fn signature_at(&self, offset: u32) -> Option<Signature> {
        const FURTHEST: usize = 10_000;
        let text = self.program.source.text().get(..offset as usize)?;
        let (mut depth, mut argument) = (0_usize, 0);
        let is_code = |at: usize| {
            let started = self.words.partition_point(|word| word.span.start as usize <= at);
            self.words[..started].last().is_none_or(|word| word.span.end as usize <= at)
        };
        let mut signs =
            text.bytes().enumerate().rev().take(FURTHEST).filter(|&(at, _)| is_code(at));
        let procedure = signs.find_map(|(at, sign)| {
            match sign {
                b')' | b']' => depth += 1,
                b'(' | b'[' if depth > 0 => depth -= 1,
                b',' | b';' if depth == 0 => argument += 1,
                b'(' | b'[' => {
                    let name = text[..at].trim_end().rsplit(|c| !continues_name(c)).next()?;
                    let mut known = self.program.procedures.iter();
                    let found = known.rfind(|known| sign == b'(' && known.name == name);
                    argument *= usize::from(found.is_some());
                    return found;
                }
                _ => {}
            }
            None
        })?;
        let head = as_written(&self.program, procedure.head);
        let mut start = head.find('(').map_or(head.len(), |bracket| bracket + 1);
        let mut parameters = Vec::new();
        for piece in head[start..].split([',', ';', ')']) {
            let first = start + piece.len() - piece.trim_start().len();
            parameters
                .extend(Some(first..first + piece.trim().len()).filter(|range| !range.is_empty()));
            start += piece.len() + 1;
        }
        Some(Signature { head, parameters, argument })
    }

    /// Checks that `symbol` can be called `name`, with every name still meaning what it did.
    pub fn check_rename(
        &self,
        symbol: Symbol,
        name: &str,
        source: &Source,
        options: &Options,
    ) -> Result<(), String> {
        let quoted = quote(name);
        if !name.starts_with(starts_name) || !name.chars().all(continues_name) {
            return Err(format!("{quoted} is not a name"));
        } else if is_reserved(name) {
            return Err(format!("{quoted} is reserved"));
        }
        let is_syntax = |error: &Diagnostic| matches!(error.code, Code::Syntax | Code::Unsupported);
        if self.diagnostics.iter().any(is_syntax) {
            return Err("fix the syntax errors first: they could hide a mention".into());
        }
        let (mut text, mut copied) = (String::new(), 0);
        for span in self.mentions(symbol) {
            text.extend([source.slice(Span { start: copied, end: span.start }), name]);
            copied = span.end;
        }
        text.push_str(&source.text()[copied as usize..]);
        let renamed = Self::new(&Source::new(&text), options);
        if !renamed.words.iter().map(|word| word.role).eq(self.words.iter().map(|word| word.role)) {
            return Err(format!("{quoted} would clash with another name or a keyword"));
        }
        Ok(())
    }
}

fn words(tokens: &Tokens<'_>, notation: Notation) -> Vec<Word> {
    let role = |at: usize| match tokens.kind(at) {
        Kind::Name => Some(Role::Name(None)),
        Kind::Number | Kind::Decimal => Some(Role::Number),
        Kind::Text | Kind::UnclosedText => Some(Role::Text),
        Kind::UnclosedComment => Some(Role::Comment),
        kind if tokens.is_word(at) => Some(Role::Keyword(meaning(kind, tokens.text(at), notation))),
        Kind::Becomes | Kind::Update | Kind::Choice | Kind::Par | Kind::Not | Kind::Increment => {
            Some(Role::Operator)
        }
        kind => kind.is_infix().then_some(Role::Operator),
    };
    let code =
        (0..tokens.end()).filter_map(|at| Some(Word { span: tokens.spans[at], role: role(at)? }));
    let comments = tokens.comments.iter().map(|&span| Word { span, role: Role::Comment });
    let mut words: Vec<_> = code.chain(comments).collect();
    words.sort_by_key(|word| word.span);
    words
}

fn meaning(keyword: Kind, word: &str, notation: Notation) -> Option<&'static str> {
    let is_brace = notation == Notation::Brace;
    Some(match keyword {
        Kind::If => "runs its first body if the condition holds, and otherwise its `else` part.",
        Kind::While => "runs its body again and again while the condition holds.",
        Kind::Skip => "does nothing.",
        Kind::Requires => "says what may be assumed at the start.",
        Kind::Ensures => "says what must hold at the end.",
        Kind::Invariant => "says what holds each time the loop's condition is tested.",
        Kind::Decreases => "gives a measure that falls and cannot fall for ever.",
        Kind::Assume => "drops the executions in which the condition is false.",
        Kind::Ghost => "defines a function for specifications.",
        Kind::For => "counts through a range, or runs a start, a test and a step as in C.",
        Kind::Repeat => "runs its body, and again until the condition holds.",
        Kind::RepeatCount => "runs its body that many times.",
        Kind::Begin => "opens a block, which may have locals.",
        Kind::Break => "leaves the innermost loop.",
        Kind::Continue => "goes on with the next round of the innermost loop.",
        Kind::Return => "leaves the procedure, or outside one ends the program.",
        Kind::Void | Kind::Fun | Kind::Procedure | Kind::Proc | Kind::Function => {
            "defines a procedure, which is visible throughout its block."
        }
        Kind::Call => "calls a procedure.",
        Kind::Choice => "runs either statement.",
        Kind::Par => "runs both statements as threads, and waits for both.",
        Kind::Atomic | Kind::Protect => "runs its body as one indivisible step.",
        Kind::Await => "blocks until the condition holds, and runs its body in the same step.",
        Kind::Co => "runs each branch as a thread, and waits for all.",
        Kind::Havoc => "gives each of these variables any value.",
        Kind::PrintState => "writes each variable in scope with its value.",
        Kind::Program => "names the program, and changes nothing.",
        Kind::Int | Kind::Var => match scalar_named(word) {
            Some(Scalar::Integer) => "declares integer variables, to the end of the block.",
            Some(Scalar::Boolean) => "declares boolean variables, to the end of the block.",
            Some(Scalar::Semaphore) => "declares semaphores, which only `P` and `V` may change.",
            None => "declares variables, to the end of the block.",
        },
        Kind::Let => "makes a variable that is local to its body.",
        Kind::Print if is_brace => "writes its items, and no newline.",
        Kind::Print => "writes one item and a newline.",
        Kind::Read | Kind::Input => "takes the next integer from the input.",
        Kind::Halt if is_brace => "ends this thread.",
        Kind::Halt => "ends the program, with a result if one follows.",
        Kind::Abort if is_brace => "ends the program.",
        Kind::Abort => "is stuck: the run ends in a fault.",
        Kind::Spawn => "starts a thread that shares every variable in scope.",
        Kind::Join => "waits until that thread has started and ended.",
        Kind::Assert => "stops the program with a fault unless the condition holds.",
        _ => return None,
    })
}
