//! Which variable each name means.

use std::ops::{Index, Range};

use hashbrown::{HashMap, HashSet};
use imp_base::{Code, Diagnostic};
use imp_core::checked::{ProcId, Target, VarId, Variable, VariableKind};
use imp_core::{Notation, Options, Source, Span};

use super::File;
use crate::diagnostics::{Diagnostics, quote};
use crate::lexer::Kind;
use crate::tree::Name;

/// How many names one analysis compares with misspelt ones, in all.
const SUGGESTION_BUDGET: usize = 200_000;

/// What each name means.
pub type Mentions = HashMap<Span, Symbol>;

/// Something that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Variable(VarId),
    Procedure(ProcId),
}

/// The variables of a program, and which of them are in scope.
pub struct Scopes<'a> {
    source: &'a Source,
    /// How many threads and procedures are around the walk.
    pub frame_depth: u32,
    /// The innermost of those procedures.
    pub procedure: Option<ProcId>,
    /// The procedure that each variable is a local of.
    pub owners: Vec<Option<ProcId>>,
    /// Each procedure with a local from outside that its own body mentions.
    pub captures: HashSet<(ProcId, VarId)>,
    /// The innermost procedure whose free names are its own.
    own: Option<OwnVariables>,
    /// Kept only if it starts as `Some`.
    pub mentions: Option<Mentions>,
    pub variables: Vec<Variable>,
    visible: HashMap<&'a str, Binding>,
    /// The outermost semaphores, which even a procedure with its own variables sees.
    shared: HashMap<&'a str, Binding>,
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
    undeclared: Vec<(Name<'a>, Option<&'a str>)>,
    suggestion_budget: usize,
    notation: Notation,
}

#[derive(Clone, Copy)]
struct Binding {
    variable: VarId,
    /// The depth of its declaration, if it has one.
    depth: Option<u32>,
    frame_depth: u32,
}

/// The free names so far of a procedure that has its own.
struct OwnVariables {
    procedure: ProcId,
    frame_depth: u32,
    variables: Vec<Target>,
}

/// What [`Scopes::leave_own`] goes back to.
pub struct Hidden<'a>(HashMap<&'a str, Binding>, Option<OwnVariables>);

impl Index<VarId> for Scopes<'_> {
    type Output = Variable;

    fn index(&self, x: VarId) -> &Variable {
        &self.variables[x.index()]
    }
}

impl<'a> Scopes<'a> {
    pub fn new(file: File<'a, '_>, damage: &[Span], options: &Options) -> Self {
        let tokens = file.tokens;
        let (mut excused, mut next) = (HashSet::new(), 0);
        for Range { start, end } in damage.iter().map(|&span| tokens.within(span)) {
            let names = (next.max(start)..end).filter(|&at| tokens.kind(at) == Kind::Name);
            excused.extend(names.map(|at| tokens.text(at)));
            next = next.max(end);
        }
        Self {
            source: tokens.source,
            mentions: None,
            procedure: None,
            owners: Vec::new(),
            captures: HashSet::new(),
            own: None,
            frame_depth: 0,
            variables: Vec::new(),
            visible: HashMap::new(),
            shared: HashMap::new(),
            declared: Vec::new(),
            depth: 0,
            free_kind: match file.is_declared {
                true => VariableKind::Undeclared,
                false => VariableKind::Outermost { starts_unset: !options.unset_is_zero },
            },
            rejects_free: file.is_declared && options.check_declarations,
            excused,
            undeclared: Vec::new(),
            suggestion_budget: SUGGESTION_BUDGET,
            notation: file.notation,
        }
    }

    /// Opens a scope. Returns what [`Self::leave`] needs to close it.
    pub fn enter(&mut self) -> usize {
        self.depth += 1;
        self.declared.len()
    }

    pub fn leave(&mut self, outer: usize) {
        self.depth -= 1;
        for (name, hidden) in self.declared.drain(outer..).rev() {
            match hidden {
                Some(binding) => self.visible.insert(name, binding),
                None => self.visible.remove(name),
            };
        }
    }

    pub fn is_outermost(&self) -> bool {
        self.depth == 0
    }

    /// In the frame that is about to open, no outer variable but a semaphore is visible, and a free name belongs
    /// to `procedure`.
    pub fn enter_own(&mut self, procedure: ProcId) -> Hidden<'a> {
        let frame_depth = self.frame_depth + 1;
        let own = OwnVariables { procedure, frame_depth, variables: Vec::new() };
        Hidden(std::mem::take(&mut self.visible), self.own.replace(own))
    }

    /// Gives the procedure's own variables.
    pub fn leave_own(&mut self, Hidden(visible, outer): Hidden<'a>) -> Vec<Target> {
        self.visible = visible;
        std::mem::replace(&mut self.own, outer).map(|own| own.variables).unwrap_or_default()
    }

    /// A local that no name can reach.
    pub fn temporary(&mut self, name: &str, span: Span) -> Target {
        Target { variable: self.create(&Name { text: name, span }, VariableKind::Local), span }
    }

    /// A variable of a specification, which no statement can reach.
    pub fn introduce(&mut self, name: &Name<'_>, kind: VariableKind) -> VarId {
        let variable = self.create(name, kind);
        self.mention(name, variable)
    }

    /// Whether a declaration of `name` is in scope.
    pub fn declares(&self, name: &str) -> bool {
        self.binding(name).is_some_and(|binding| binding.depth.is_some())
    }

    pub fn is_visible(&self, name: &str) -> bool {
        self.binding(name).is_some()
    }

    #[inline]
    fn binding(&self, name: &str) -> Option<Binding> {
        self.visible.get(name).or_else(|| self.shared.get(name)).copied()
    }

    /// Lets every later procedure see what `name` means now.
    pub fn keep_visible(&mut self, name: &str) {
        self.shared
            .extend(self.visible.get_key_value(name).map(|(&name, &binding)| (name, binding)));
    }

    /// The procedure that a name without a declaration belongs to.
    pub fn owner_of_free(&self) -> Option<ProcId> {
        self.own.as_ref().map(|own| own.procedure)
    }

    /// Every variable in scope, as if each were mentioned here.
    pub fn use_all(&mut self) -> Vec<VarId> {
        let shared = self.shared.iter().filter(|(name, _)| !self.visible.contains_key(*name));
        let mut bindings: Vec<_> =
            self.visible.iter().chain(shared).map(|(_, &binding)| binding).collect();
        bindings.retain(|binding| self[binding.variable].kind != VariableKind::Undeclared);
        bindings.into_iter().map(|binding| self.capture(binding)).collect()
    }

    /// Notes a use of `binding` from the thread or procedure that the walk is in.
    #[inline]
    fn capture(&mut self, Binding { variable: x, frame_depth, .. }: Binding) -> VarId {
        if self.frame_depth > frame_depth {
            self.variables[x.index()].is_captured = true;
            if self[x].is_local() && self.owners[x.index()] != self.procedure {
                self.captures.extend(self.procedure.map(|procedure| (procedure, x)));
            }
        }
        x
    }

    /// The kind of a variable that a procedure has for itself without declaring it.
    pub fn own_kind(&self) -> VariableKind {
        match self.free_kind {
            VariableKind::Outermost { starts_unset } => VariableKind::Own { starts_unset },
            _ => VariableKind::Local,
        }
    }

    pub fn declare(&mut self, name: &Name<'_>, report: &mut Diagnostics<'_>) -> VarId {
        if let Some(&first) =
            self.visible.get(name.text).filter(|seen| seen.depth == Some(self.depth))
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
        let binding = Binding { variable, depth: Some(self.depth), frame_depth: self.frame_depth };
        let text = self.source.slice(name.span);
        self.declared.push((text, self.visible.insert(text, binding)));
        self.mention(name, variable)
    }

    pub fn mention(&mut self, name: &Name<'_>, variable: VarId) -> VarId {
        self.note_mention(name.span, Symbol::Variable(variable));
        variable
    }

    pub fn note_mention(&mut self, span: Span, symbol: Symbol) {
        if let Some(mentions) = &mut self.mentions {
            mentions.insert(span, symbol);
        }
    }

    /// Makes a variable for a name that has no declaration in scope.
    fn bind_free(&mut self, name: &Name<'_>) -> Binding {
        let variable =
            self.create(name, if self.own.is_some() { self.own_kind() } else { self.free_kind });
        self.owners[variable.index()] = self.owner_of_free();
        let mut binding = Binding { variable, depth: None, frame_depth: 0 };
        if let Some(own) = &mut self.own {
            own.variables.push(Target { variable, span: name.span });
            binding.frame_depth = own.frame_depth;
        }
        self.visible.insert(self.source.slice(name.span), binding);
        binding
    }

    pub fn resolve(&mut self, name: &Name<'_>, report: &Diagnostics<'_>) -> VarId {
        let binding = self.binding(name.text).unwrap_or_else(|| self.bind_free(name));
        self.capture(binding);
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
            for variable in
                self.variables.iter().filter(|variable| variable.kind != VariableKind::Undeclared)
            {
                if let Some(first) = namesakes.get_mut(&variable.name[..]) {
                    first.get_or_insert(variable.span);
                }
            }
        }
        let source = report.source;
        let keyword = if self.notation == Notation::Brace { "int" } else { "var" };
        for &(name, similar) in &self.undeclared {
            let advice = match similar {
                Some(similar) => format!("did you mean {}?", quote(similar)),
                None => format!(
                    "declare it first, with {}",
                    quote(&format!("{keyword} {};", name.text))
                ),
            };
            let error = Diagnostic::error(
                Code::Undeclared,
                format!("{} is not declared", quote(name.text)),
            );
            let error = error.with_label("no declaration in scope").with_advice(advice);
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

    fn create(&mut self, name: &Name<'_>, kind: VariableKind) -> VarId {
        self.variables.push(Variable::new(name.text.to_owned(), kind, name.span));
        self.owners.push(self.procedure);
        VarId(self.variables.len() as u32 - 1)
    }

    #[cold]
    fn note_undeclared(&mut self, name: &Name<'_>, report: &Diagnostics<'_>) {
        if self.undeclared.len() < report.room()
            && !self.excused.contains(name.text)
            && report.wants_error_at(name.span)
        {
            let similar = self.most_similar(name.text);
            self.undeclared
                .push((Name { text: self.source.slice(name.span), span: name.span }, similar));
        }
    }

    /// The name in scope that is the fewest slips away, the innermost on a tie.
    fn most_similar(&mut self, name: &str) -> Option<&'a str> {
        let candidates = self.declared.iter().rev().take(self.suggestion_budget);
        self.suggestion_budget -= candidates.len();
        imp_base::most_similar(name, candidates.map(|&(other, _)| other))
    }
}
