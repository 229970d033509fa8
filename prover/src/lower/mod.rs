//! From the checked tree to guarded commands: programs, procedures and their contracts.

mod expression;
mod formula;
mod observed;
mod statement;
mod variant;

use std::collections::BTreeSet;

use imp_core::Span;
use imp_core::checked::{Call, ExprKind, ProcId, Program, ResultParameter, StmtKind, VarId};
use imp_core::inputs::Inputs;
use imp_core::monitor::span_of;
use imp_core::specification::{self, Contract, FormulaId};
use imp_solver::{Map, Role, Sort, Term, Terms};

use self::formula::stored;
pub use self::observed::{Observed, observed};
use crate::commands::{Clause, Command, Exit, Guarded, Kind, Obligation, Routine, Snapshot};
use crate::effects;
use crate::settings::Settings;

pub fn lower<'t>(program: &Program, terms: &'t Terms<'t>, settings: &Settings) -> Guarded<'t> {
    let (is_total, is_outline) = (settings.is_total, settings.is_outline);
    Lowering { is_total, is_outline, ..Lowering::new(program, terms) }.finish()
}

/// The same commands, with every expression kept as it is written. No solver takes those.
pub fn literally<'t>(program: &Program, terms: &'t Terms<'t>, settings: &Settings) -> Guarded<'t> {
    let (is_total, is_outline) = (settings.is_total, settings.is_outline);
    Lowering { is_total, is_outline, is_literal: true, ..Lowering::new(program, terms) }.finish()
}

pub struct Lowering<'p, 't> {
    program: &'p Program,
    terms: &'t Terms<'t>,
    inputs: Inputs,
    /// For each variable that keeps an earlier value: whose value, and from when.
    copies: Map<VarId, (VarId, Moment)>,
    /// Whether loops and recursion get the obligation to end.
    is_total: bool,
    is_outline: bool,
    is_literal: bool,
    /// Whether what it prints and its result are assigned to symbols.
    is_observed: bool,
    /// Added to the numbers of its variables, to keep them apart from another program's.
    first_number: u32,
    /// Whether the expression in hand may hold an assignment that races with another operand.
    may_race: bool,
    guarded: Guarded<'t>,
    numbers: Map<Obligation, usize>,
    /// The commands of the innermost sequence so far.
    out: Vec<Command<'t>>,
    procedure: Option<ProcId>,
    /// The variables of that procedure, or of the program.
    locals: BTreeSet<Term<'t>>,
    /// How many temporaries and choices there are.
    count: usize,
    /// What the declarations of arrays add to the precondition.
    declared_lengths: Vec<Term<'t>>,
}

#[derive(Clone, Copy)]
enum Moment {
    Call,
    LoopEntry,
}

impl<'p, 't> Lowering<'p, 't> {
    pub fn new(program: &'p Program, terms: &'t Terms<'t>) -> Self {
        let specifications = &program.specifications;
        let mut copies: Map<_, _> =
            specifications.snapshots().map(|s| (s.copy, (s.original, Moment::Call))).collect();
        let of_loops = specifications.loops.values().flat_map(|contract| &contract.snapshots);
        copies.extend(of_loops.map(|s| (s.copy, (s.original, Moment::LoopEntry))));
        let is_write = |kind| matches!(kind, ExprKind::Increment(_) | ExprKind::Assign(..));
        Self {
            program,
            terms,
            inputs: Inputs::of(program),
            copies,
            is_total: false,
            is_outline: false,
            is_literal: false,
            is_observed: false,
            first_number: 0,
            may_race: program.expressions().iter().any(|expr| is_write(expr.kind)),
            guarded: Guarded::new(terms, program.options.naturals),
            numbers: Map::default(),
            out: Vec::new(),
            procedure: None,
            locals: BTreeSet::new(),
            count: 0,
            declared_lengths: Vec::new(),
        }
    }

    fn finish(mut self) -> Guarded<'t> {
        let procedures = (0..self.program.procedures.len() as u32).map(ProcId);
        self.guarded.routines = procedures.clone().map(|id| self.head(id)).collect();
        procedures.for_each(|id| self.procedure(id));
        self.main();
        effects::analyse(&mut self.guarded, self.is_total);
        self.guarded
    }

    /// A program that is ready to run has no contracts.
    fn contract(&self, id: ProcId) -> &'p Contract {
        let specifications = &self.program.specifications;
        specifications.procedures.get(&id).unwrap_or(&specifications.program)
    }

    /// A variable's symbol. For an array it stands for the elements.
    fn variable(&self, x: VarId) -> Term<'t> {
        let (variable, place) = (&self.program[x], self.program[x].span.start as usize);
        match self.copies.get(&x) {
            Some(&(original, Moment::Call)) => self.variable(original).old(place),
            Some(&(original, Moment::LoopEntry)) => self.variable(original).at_entry(place),
            None => {
                let sort = if variable.sort.is_array() { Sort::Array } else { Sort::Int };
                let role = Role::Variable(self.first_number + x.0, variable.sort.scalar());
                self.terms.symbol(role, &variable.name, sort)
            }
        }
    }

    fn length(&mut self, array: VarId) -> Term<'t> {
        let (elements, name) = (self.variable(array), format!("len({})", self.program[array].name));
        let length = self.terms.symbol(Role::Length(elements), &name, Sort::Int);
        self.guarded.lengths.insert(elements, length);
        length
    }

    /// Its one symbol, or the two of an array.
    pub fn symbols(&mut self, x: VarId) -> Vec<Term<'t>> {
        let symbol = self.variable(x);
        if symbol.is_array() { vec![symbol, self.length(x)] } else { vec![symbol] }
    }

    /// 1 once a procedure's own variable has a value.
    fn is_set(&self, x: VarId) -> Term<'t> {
        let name = format!("set?{}", self.program[x].name);
        self.terms.symbol(Role::IsSet(self.variable(x)), &name, Sort::Int)
    }

    /// 1 once the procedure has returned a value.
    fn has_returned(&self, id: ProcId) -> Term<'t> {
        self.terms.symbol(Role::HasReturned(id.0), "returned?", Sort::Int)
    }

    fn temporary(&mut self) -> Term<'t> {
        self.count += 1;
        let symbol =
            self.terms.symbol(Role::Temporary(self.count), &format!("t·{}", self.count), Sort::Int);
        self.locals.insert(symbol);
        symbol
    }

    fn obligation(&mut self, kind: Kind, span: Span, fault: Option<Span>) -> usize {
        let (obligation, all) = (Obligation { kind, span, fault }, &mut self.guarded.obligations);
        *self.numbers.entry(obligation).or_insert_with(|| {
            all.push(obligation);
            all.len() - 1
        })
    }

    fn assert(&mut self, kind: Kind, span: Span, condition: Term<'t>) {
        let obligation = self.obligation(kind, span, Some(span));
        self.out.push(Command::Assert(obligation, condition));
    }

    /// Adds an obligation whose fault in a run has no fixed place.
    fn demand(&mut self, kind: Kind, span: Span, condition: Term<'t>) {
        let obligation = self.obligation(kind, span, None);
        self.out.push(Command::Assert(obligation, condition));
    }

    fn clauses(&mut self, kind: Kind, formulas: &[FormulaId]) -> Vec<Clause<'t>> {
        let clause = |&id: &FormulaId| {
            let span = self.program[id].span;
            (self.obligation(kind, span, Some(span)), self.formula(id))
        };
        formulas.iter().map(clause).collect()
    }

    fn formulas(&mut self, formulas: &[FormulaId]) -> Vec<Term<'t>> {
        formulas.iter().map(|&id| self.formula(id)).collect()
    }

    /// The obligation of a written variant.
    fn variant(&mut self, decreases: &[FormulaId]) -> Option<usize> {
        let span = span_of(self.program, decreases).filter(|_| self.is_total)?;
        Some(self.obligation(Kind::Variant, span, Some(span)))
    }

    /// The commands that `lower` writes.
    fn block(&mut self, lower: impl FnOnce(&mut Self)) -> Command<'t> {
        Command::Sequence(self.collect_commands(lower).0)
    }

    fn collect_commands<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (Vec<Command<'t>>, T) {
        let outer = std::mem::take(&mut self.out);
        let value = imp_base::stack::deeper(|| lower(self));
        (std::mem::replace(&mut self.out, outer), value)
    }

    fn snapshots(&mut self, snapshots: &[specification::Snapshot]) -> Vec<Snapshot<'t>> {
        let mut pairs = Vec::new();
        for snapshot in snapshots {
            pairs.extend(
                self.symbols(snapshot.copy).into_iter().zip(self.symbols(snapshot.original)),
            );
        }
        self.locals.extend(pairs.iter().map(|&(copy, _)| copy));
        pairs
    }

    fn keep_old_values(&mut self, contract: &Contract) {
        let snapshots = self.snapshots(&contract.snapshots);
        self.out
            .extend(snapshots.into_iter().map(|(copy, original)| Command::Assign(copy, original)));
    }

    fn prologue(&mut self, contract: &Contract) -> Command<'t> {
        self.block(|this| {
            this.keep_old_values(contract);
            this.define(&contract.definitions);
        })
    }

    /// Gives logical variables their values.
    fn define(&mut self, definitions: &[(VarId, FormulaId)]) {
        for &(x, value) in definitions {
            let (symbol, value) = (self.variable(x), stored(self.formula(value)));
            self.locals.insert(symbol);
            self.out.push(Command::Assign(symbol, value));
        }
    }

    /// Whether some call may give this result parameter an argument with no value.
    fn may_start_unset(&self, id: ProcId, result: &ResultParameter) -> bool {
        let may_be_unset = |x: VarId| self.program[x].is_local() && self.program[x].starts_unset();
        let may_lack_value = |call: &Call| {
            call.results[result.position].is_none_or(|argument| may_be_unset(argument.variable))
        };
        self.program[result.variable].starts_unset()
            && self.program.calls().iter().filter(|call| call.procedure == id).any(may_lack_value)
    }

    /// What a call needs to know.
    fn head(&mut self, id: ProcId) -> Routine<'t> {
        let (program, contract) = (self.program, self.contract(id));
        let mut parameters = Vec::new();
        for &x in &program[id].parameters {
            let by_reference = program[x].sort.passes_by_reference();
            parameters.extend(self.symbols(x).into_iter().map(|symbol| (symbol, by_reference)));
        }
        for result in &program[id].results {
            parameters.push((self.variable(result.variable), false));
            parameters.extend(
                self.may_start_unset(id, result).then(|| (self.is_set(result.variable), false)),
            );
        }
        let calls = || program.calls().iter().filter(|call| call.procedure == id);
        let unnamed = self.terms.symbol(Role::Result(id.0), "result", Sort::Int);
        let mut results = vec![contract.result.map_or(unnamed, |x| self.variable(x))];
        // A procedure with result parameters ends by returning them.
        if (!program[id].results.is_empty() || calls().any(|call| !call.results.is_empty()))
            && let StmtKind::Group(steps) = &program[program[id].body].kind
            && let StmtKind::Return(values) = &program[steps[steps.len() - 1]].kind
        {
            results.clear();
            for &value in values {
                if let ExprKind::Variable(x) = program[value].kind {
                    results.push(self.variable(x));
                }
            }
        }
        let mut named = contract.ensures.iter().flat_map(|&clause| program.variables_of(clause));
        let names_result = named.any(|x| Some(x) == contract.result);
        let returns = (names_result || calls().any(|call| call.has_value)).then(|| {
            (self.obligation(Kind::Return, program[id].span, None), self.has_returned(id).equals(1))
        });
        let (name, span, clauses_end) = (program[id].name.clone(), program[id].span, contract.end);
        Routine { name, span, clauses_end, parameters, results, returns, ..Routine::default() }
    }

    fn procedure(&mut self, id: ProcId) {
        let contract = self.contract(id);
        self.procedure = Some(id);
        let prologue = self.prologue(contract);
        let requires = self.formulas(&contract.requires);
        let decreases = self.formulas(&contract.decreases);
        let body = self.block(|this| {
            this.note_copied_in(id);
            this.stmt(this.program[id].body)
        });
        let body = Command::Catch(Exit::Return, body.into());
        let mut ensures = self.clauses(Kind::Postcondition, &contract.ensures);
        let (termination, has_returned) =
            (self.variant(&contract.decreases), self.has_returned(id));
        let routine = &mut self.guarded.routines[id.index()];
        // A missing value is a fault of its own.
        for (_, clause) in &mut ensures {
            if contract.result.is_some() && clause.symbols().contains(&routine.results[0]) {
                *clause = has_returned.equals(1).implies(*clause);
            }
        }
        self.locals.extend(routine.parameter_symbols().chain([has_returned]));
        self.locals.extend(&routine.results);
        let (locals, head) = (std::mem::take(&mut self.locals), std::mem::take(routine));
        *routine =
            Routine { locals, prologue, requires, body, ensures, decreases, termination, ..head };
    }

    /// A result parameter that every call copies a value into starts with one.
    fn note_copied_in(&mut self, id: ProcId) {
        for result in &self.program[id].results {
            if self.program[result.variable].starts_unset() && !self.may_start_unset(id, result) {
                self.locals.insert(self.is_set(result.variable));
                self.out.push(Command::Assign(self.is_set(result.variable), self.terms.int(1)));
            }
        }
    }

    fn main(&mut self) {
        let (program, specifications) = (self.program, &self.program.specifications);
        let contract = &specifications.program;
        self.procedure = None;
        for (x, _) in program.outermost() {
            let symbols = self.symbols(x);
            self.locals.extend(&symbols);
            if self.inputs.variables.contains(&x) {
                self.guarded.open.extend(symbols);
            } else {
                self.guarded.zeros.extend(symbols);
            }
        }
        let (prologue, mut requires) = (self.prologue(contract), self.formulas(&contract.requires));
        let body = self.block(|this| {
            let (opening, rest) = program.body.split_at(specifications.opening);
            opening.iter().for_each(|&id| this.stmt(id));
            if !opening.is_empty() {
                this.keep_old_values(contract);
            }
            rest.iter().for_each(|&id| this.stmt(id));
            if program.result.is_some() || contract.result.is_some() {
                this.set_result(program.result);
            }
        });
        requires.append(&mut self.declared_lengths);
        let ensures = self.clauses(Kind::Postcondition, &contract.ensures);
        let mut locals = std::mem::take(&mut self.locals);
        locals.extend(contract.result.map(|x| self.variable(x)));
        self.guarded.open.extend(contract.result.map(|x| self.variable(x)));
        let span =
            program.body.iter().map(|&id| program[id].span).reduce(Span::to).unwrap_or_default();
        self.guarded.main =
            Routine { span, locals, prologue, requires, body, ensures, ..Routine::default() };
    }
}
