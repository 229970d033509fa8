//! Which variable each name means.

use hashbrown::{HashMap, HashSet};
use imp_base::{Code, Diagnostic};

use crate::checked::{VarId, Variable, VariableKind};
use crate::diagnostics::{Diagnostics, quote};
use crate::lexer::Kind;
use crate::parser::Parse;
use crate::tree::Name;
use crate::{Notation, Options, SourceExt, Span};

/// How many names one analysis compares with misspelt ones, in all.
const SUGGESTION_BUDGET: usize = 200_000;

/// The variable that each name means.
pub type Mentions = HashMap<Span, VarId>;

/// The variables of a program, and which of them are in scope.
pub struct Scopes<'a> {
    /// How many `spawn`s are around the walk.
    pub spawn_depth: u32,
    /// Kept only if it starts as `Some`.
    pub mentions: Option<Mentions>,
    variables: Vec<Variable>,
    visible: HashMap<&'a str, Binding>,
    /// The declarations in scope, innermost last, each with the binding that it hides.
    declared: Vec<(&'a str, Option<Binding>)>,
    /// How many scopes are around the walk.
    depth: u32,
    /// What a name without a declaration is.
    free_kind: VariableKind,
    rejects_free: bool,
    /// Names in statements with syntax errors, which may have been meant to declare them.
    excused: HashSet<&'a str>,
    /// Uses of undeclared names, each with a declared name that is much like it.
    undeclared: Vec<(&'a Name<'a>, Option<&'a str>)>,
    suggestion_budget: usize,
    notation: Notation,
}

#[derive(Clone, Copy)]
struct Binding {
    variable: VarId,
    /// The depth of its declaration, if it has one.
    depth: Option<u32>,
    spawn_depth: u32,
}

/// What [`Scopes::leave`] goes back to.
pub struct Outer(usize);

impl<'a> Scopes<'a> {
    pub fn new(parse: &Parse<'a>, damage: &[Span], options: &Options) -> Self {
        let tokens = &parse.tokens;
        let mut excused = HashSet::new();
        let mut next = 0;
        for span in damage {
            let damaged = next.max(tokens.first_from(span.start))..tokens.first_from(span.end);
            next = next.max(damaged.end);
            let names = damaged.filter(|&at| tokens.kind(at) == Kind::Name);
            excused.extend(names.map(|at| tokens.text(at)));
        }
        Self {
            mentions: None,
            spawn_depth: 0,
            variables: Vec::new(),
            visible: HashMap::new(),
            declared: Vec::new(),
            depth: 0,
            free_kind: match parse.is_declared {
                true => VariableKind::Undeclared,
                false => VariableKind::Outermost { starts_unset: !options.unset_is_zero },
            },
            rejects_free: parse.is_declared && options.check_declarations,
            excused,
            undeclared: Vec::new(),
            suggestion_budget: SUGGESTION_BUDGET,
            notation: parse.notation,
        }
    }

    pub fn enter(&mut self) -> Outer {
        self.depth += 1;
        Outer(self.declared.len())
    }

    pub fn leave(&mut self, outer: Outer) {
        self.depth -= 1;
        for (name, hidden) in self.declared.drain(outer.0..).rev() {
            match hidden {
                Some(binding) => self.visible.insert(name, binding),
                None => self.visible.remove(name),
            };
        }
    }

    pub fn declare(&mut self, name: &Name<'a>, report: &mut Diagnostics<'_>) -> VarId {
        if let Some(&first) = self.visible.get(name.text).filter(|it| it.depth == Some(self.depth))
        {
            let (source, earlier) = (report.source, self.variables[first.variable.index()].span);
            report.error_at(name.span, || {
                let message = format!("{} is declared twice in one block", quote(name.text));
                Diagnostic::error(Code::Redeclared, message)
                    .with_label("declared again here")
                    .with_related(source.place(earlier), "first declared here")
                    .with_advice("remove or rename one of them")
            });
            return self.mention(name, first.variable);
        }
        let kind = match self.depth {
            0 => VariableKind::Outermost { starts_unset: false },
            _ => VariableKind::Local,
        };
        let variable = self.create(name, kind);
        let binding = Binding { variable, depth: Some(self.depth), spawn_depth: self.spawn_depth };
        self.declared.push((name.text, self.visible.insert(name.text, binding)));
        self.mention(name, variable)
    }

    fn mention(&mut self, name: &Name<'_>, variable: VarId) -> VarId {
        self.mentions.iter_mut().for_each(|mentions| _ = mentions.insert(name.span, variable));
        variable
    }

    pub fn resolve(&mut self, name: &'a Name<'a>, report: &Diagnostics<'_>) -> VarId {
        let binding = self.visible.get(name.text).copied().unwrap_or_else(|| {
            let variable = self.create(name, self.free_kind);
            let binding = Binding { variable, depth: None, spawn_depth: 0 };
            self.visible.insert(name.text, binding);
            binding
        });

        if self.spawn_depth > binding.spawn_depth {
            self.variables[binding.variable.index()].is_captured = true;
        }
        if self.rejects_free && binding.depth.is_none() {
            self.note_undeclared(name, report);
        }
        self.mention(name, binding.variable)
    }

    /// Reports the undeclared names, now that declarations after them are known too.
    pub fn finish(self, report: &mut Diagnostics<'_>) -> Vec<Variable> {
        let mut namesakes: HashMap<_, _> =
            self.undeclared.iter().map(|(name, _)| (name.text, None)).collect();
        if !namesakes.is_empty() {
            for variable in self.variables.iter().filter(|it| it.kind != VariableKind::Undeclared) {
                if let Some(first) = namesakes.get_mut(&variable.name[..]) {
                    first.get_or_insert(variable.span);
                }
            }
        }
        let source = report.source;
        for &(name, similar) in &self.undeclared {
            let error = Diagnostic::error(
                Code::Undeclared,
                format!("{} is not declared", quote(name.text)),
            );
            let error =
                error.with_label("no declaration in scope").with_advice(self.advice(name, similar));
            report.error_at(name.span, || match namesakes[name.text] {
                Some(span) if span > name.span => {
                    error.with_related(source.place(span), "declared only later, here")
                }
                Some(span) => {
                    error.with_related(source.place(span), "this declaration's block has ended")
                }
                None => error,
            });
        }
        self.variables
    }

    fn create(&mut self, name: &Name<'a>, kind: VariableKind) -> VarId {
        self.variables.push(Variable {
            name: name.text.to_owned(),
            kind,
            span: name.span,
            is_captured: false,
        });
        VarId(self.variables.len() as u32 - 1)
    }

    #[cold]
    fn note_undeclared(&mut self, name: &'a Name<'a>, report: &Diagnostics<'_>) {
        if self.undeclared.len() < report.room()
            && !self.excused.contains(name.text)
            && report.wants_error_at(name.span)
        {
            let similar = self.most_similar(name.text);
            self.undeclared.push((name, similar));
        }
    }

    /// The name in scope that is the fewest slips away, the innermost on a tie.
    fn most_similar(&mut self, name: &str) -> Option<&'a str> {
        const LONGEST: usize = 40;
        let length = name.chars().take(LONGEST + 1).count();
        if length > LONGEST {
            return None;
        }
        let allowance = (length / 3).max(usize::from(length > 1));
        let lowercase = name.to_lowercase();
        let candidates = self.declared.iter().rev().take(self.suggestion_budget);
        self.suggestion_budget -= candidates.len();
        candidates
            .filter(|(other, _)| other.len().abs_diff(name.len()) <= 2 * allowance)
            .map(|&(other, _)| (strsim::osa_distance(&lowercase, &other.to_lowercase()), other))
            .filter(|&(distance, _)| distance <= allowance)
            .min_by_key(|&(distance, _)| distance)
            .map(|(_, other)| other)
    }

    fn advice(&self, name: &Name<'_>, similar: Option<&str>) -> String {
        let keyword = if self.notation == Notation::Brace { "int" } else { "var" };
        match (similar, name.text) {
            (Some(similar), _) => format!("did you mean {}?", quote(similar)),
            (None, "break" | "continue") => {
                format!("IMP has no `{}`: put the test in the loop's condition", name.text)
            }
            (None, text) => {
                format!("declare it first, with {}", quote(&format!("{keyword} {text};")))
            }
        }
    }
}
