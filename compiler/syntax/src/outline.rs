//! What an editor wants to know of a text, whether or not it has errors.

use imp_base::{Code, Diagnostic};

use crate::checked::{VarId, VariableKind};
use crate::diagnostics::{Diagnostics, quote};
use crate::lexer::{Goal, Kind, Tokens, continues_name, is_reserved, starts_name};
use crate::parser::parse;
use crate::{Arena, Notation, Options, Source, SourceExt, Span, check, checker};

/// A text's words, and the variables that its names mean.
#[derive(Debug)]
pub struct Outline {
    /// Everything but punctuation, in the order of the text.
    pub words: Vec<Word>,
    pub diagnostics: Vec<Diagnostic>,
    variables: Vec<Facts>,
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
    /// A name has no variable if recovery from a syntax error passed over it.
    Name(Option<VarId>),
}

#[derive(Debug)]
struct Facts {
    kind: VariableKind,
    span: Span,
    is_captured: bool,
    is_declared: bool,
}

/// Every comment with its markers, also in a text that is rejected.
pub fn comments(source: &Source, options: &Options) -> Vec<Span> {
    let (arena, mut ignored) = (Arena::new(), Diagnostics::new(source));
    parse(&arena, source, options.notation, Goal::Program, &mut ignored).tokens.comments
}

impl Outline {
    pub fn new(source: &Source, options: &Options) -> Self {
        let (arena, mut ignored) = (Arena::new(), Diagnostics::new(source));
        let parse = parse(&arena, source, options.notation, Goal::Program, &mut ignored);
        let (program, mentions) = checker::resolve(&parse, Goal::Program, options);
        let mut words = words(&parse.tokens, parse.notation);
        for word in words.iter_mut().filter(|word| word.role == Role::Name(None)) {
            word.role = Role::Name(mentions.get(&word.span).copied());
        }
        let variables = program.variables.iter().map(|it| Facts {
            kind: it.kind,
            span: it.span,
            is_captured: it.is_captured,
            is_declared: match it.kind {
                VariableKind::Outermost { .. } => program.is_declared,
                kind => kind == VariableKind::Local,
            },
        });
        Self { words, diagnostics: check(source, options), variables: variables.collect() }
    }

    /// Its declaration, or in an open program its first mention.
    pub fn definition(&self, variable: VarId) -> Option<Span> {
        let facts = &self.variables[variable.index()];
        (facts.kind != VariableKind::Undeclared).then_some(facts.span)
    }

    /// Whether the name at `span` is in the declaration or `let` that makes `variable`.
    pub fn declares(&self, span: Span, variable: VarId) -> bool {
        let facts = &self.variables[variable.index()];
        facts.is_declared && facts.span == span
    }

    pub fn mentions(&self, variable: VarId) -> impl Iterator<Item = Span> {
        let words = self.words.iter().filter(move |word| word.role == Role::Name(Some(variable)));
        words.map(|word| word.span)
    }

    /// A line or two of Markdown about `word`.
    pub fn describe(&self, word: Word, source: &Source) -> Option<String> {
        let text = quote(source.slice(word.span));
        let facts = match word.role {
            Role::Keyword(meaning) => return Some(format!("{text} {}", meaning?)),
            Role::Name(variable) => &self.variables[variable?.index()],
            _ => return None,
        };
        let line = source.place(facts.span).line;
        let what = match facts.kind {
            VariableKind::Undeclared => return Some(format!("{text} is not declared.")),
            VariableKind::Local => format!("a local, declared on line {line}"),
            VariableKind::Outermost { .. } if facts.is_declared => {
                format!("in the store, declared on line {line}")
            }
            VariableKind::Outermost { .. } => format!("in the store, first used on line {line}"),
        };
        let sharing = if facts.is_captured { " A spawned thread shares it." } else { "" };
        Some(format!("{text}: int, {what}.{sharing}"))
    }

    /// Checks that `variable` can be called `name`, with every name still meaning what it did.
    pub fn check_rename(
        &self,
        variable: VarId,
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
        if self.diagnostics.iter().any(|it| matches!(it.code, Code::Syntax | Code::Unsupported)) {
            return Err("fix the syntax errors first: they could hide a mention".into());
        }
        let (mut text, mut copied) = (String::new(), 0);
        for span in self.mentions(variable) {
            text.extend([source.slice(Span { start: copied, end: span.start }), name]);
            copied = span.end;
        }
        text.push_str(&source.text()[copied as usize..]);
        let renamed = Self::new(&Source::new(&text), options);
        let is_same =
            renamed.words.iter().map(|it| it.role).eq(self.words.iter().map(|it| it.role));
        match is_same {
            true => Ok(()),
            false => Err(format!("{quoted} would clash with another variable or a keyword")),
        }
    }
}

fn words(tokens: &Tokens<'_>, notation: Notation) -> Vec<Word> {
    let role = |at: usize| match tokens.kind(at) {
        Kind::Name => Some(Role::Name(None)),
        Kind::Number | Kind::Decimal => Some(Role::Number),
        Kind::Text | Kind::UnclosedText => Some(Role::Text),
        Kind::UnclosedComment => Some(Role::Comment),
        kind if tokens.is_word(at) => Some(Role::Keyword(meaning(kind, notation))),
        Kind::Becomes | Kind::Not | Kind::Increment => Some(Role::Operator),
        kind => kind.is_infix().then_some(Role::Operator),
    };
    let code =
        (0..tokens.end()).filter_map(|at| Some(Word { span: tokens.spans[at], role: role(at)? }));
    let comments = tokens.comments.iter().map(|&span| Word { span, role: Role::Comment });
    let mut words: Vec<_> = code.chain(comments).collect();
    words.sort_by_key(|word| word.span);
    words
}

fn meaning(keyword: Kind, notation: Notation) -> Option<&'static str> {
    let is_brace = notation == Notation::Brace;
    Some(match keyword {
        Kind::If => "runs its first body if the condition holds, and otherwise its `else` part.",
        Kind::While => "runs its body again and again while the condition holds.",
        Kind::Skip => "does nothing.",
        Kind::Int | Kind::Var => "declares integer variables, to the end of the block.",
        Kind::Let => "makes a variable that is local to its body.",
        Kind::Print if is_brace => "writes its items, and no newline.",
        Kind::Print => "writes one item and a newline.",
        Kind::Read | Kind::Input => "takes the next integer from the input.",
        Kind::Halt if is_brace => "ends this thread.",
        Kind::Halt => "ends the program, with a result if one follows.",
        Kind::Abort => "ends the program.",
        Kind::Spawn => "starts a thread that shares every variable in scope.",
        Kind::Join => "waits until that thread has started and ended.",
        Kind::Assert => "stops the program with a fault unless the condition holds.",
        _ => return None,
    })
}
