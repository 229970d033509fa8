//! From the checked tree to guarded commands: programs, procedures and their contracts.

mod expression;
mod formula;
mod statement;

use std::collections::BTreeSet;

use imp_solver::{Map, Sort, Term, Terms};
use imp_syntax::Span;
use imp_syntax::checked::{ExprKind, ProcId, Program, StmtKind, VarId};
use imp_syntax::monitor::span_of;
use imp_syntax::specification::{self, Contract, FormulaId, FormulaKind};

use crate::commands::{Clause, Command, Exit, Guarded, Kind, Obligation, Routine, Snapshot};
use crate::effects;

/// With `is_total`, loops and recursion get the obligation to end.
pub fn lower<'t>(program: &Program, terms: &'t Terms<'t>, is_total: bool) -> Guarded<'t> {
    let mut lowering = Lowering::new(program, terms);
    lowering.is_total = is_total;
    lowering.guarded.routines =
        (0..program.procedures.len() as u32).map(|id| lowering.head(ProcId(id))).collect();
    (0..program.procedures.len() as u32).for_each(|id| lowering.procedure(ProcId(id)));
    lowering.main();
    let Lowering { mut guarded, .. } = lowering;
    effects::analyse(&mut guarded, is_total);
    guarded
}

pub struct Lowering<'p, 't> {
    program: &'p Program,
    terms: &'t Terms<'t>,
    is_total: bool,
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

impl<'p, 't> Lowering<'p, 't> {
    pub fn new(program: &'p Program, terms: &'t Terms<'t>) -> Self {
        let (main, routines, loops, obligations, open, zeros, lengths) = Default::default();
        let guarded = Guarded {
            terms,
            naturals: program.options.naturals,
            main,
            routines,
            loops,
            obligations,
            open,
            zeros,
            lengths,
            is_closed: false,
        };
        Self {
            program,
            terms,
            is_total: false,
            may_race: program
                .expressions()
                .iter()
                .any(|it| matches!(it.kind, ExprKind::Increment(_) | ExprKind::Assign(..))),
            guarded,
            numbers: Map::default(),
            out: Vec::new(),
            procedure: None,
            locals: BTreeSet::new(),
            count: 0,
            declared_lengths: Vec::new(),
        }
    }

    /// Of an array, its elements.
    fn variable(&self, x: VarId) -> Term<'t> {
        self.terms.symbol(
            &self.program[x].name,
            x.0.into(),
            if self.program[x].is_array { Sort::Array } else { Sort::Int },
        )
    }

    fn length(&mut self, array: VarId) -> Term<'t> {
        let length = self.terms.symbol(
            &format!("len({})", self.program[array].name),
            array.0.into(),
            Sort::Int,
        );
        self.guarded.lengths.insert(self.variable(array), length);
        length
    }

    /// Its one symbol, or the two of an array.
    pub fn symbols(&mut self, x: VarId) -> Vec<Term<'t>> {
        [self.variable(x)]
            .into_iter()
            .chain(self.program[x].is_array.then(|| self.length(x)))
            .collect()
    }

    /// 1 once a procedure's own variable has a value.
    fn is_set(&self, x: VarId) -> Term<'t> {
        self.terms.symbol(&format!("set?{}", self.program[x].name), x.0.into(), Sort::Int)
    }

    /// 1 once the procedure has returned a value.
    fn has_returned(&self, id: ProcId) -> Term<'t> {
        self.terms.symbol("returned?", id.0.into(), Sort::Int)
    }

    fn temporary(&mut self) -> Term<'t> {
        self.count += 1;
        let symbol = self.terms.symbol(&format!("t·{}", self.count), 0, Sort::Int);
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

    fn clauses(&mut self, kind: Kind, formulas: &[FormulaId]) -> Vec<Clause<'t>> {
        formulas
            .iter()
            .map(|&it| {
                (
                    self.obligation(kind, self.program[it].span, Some(self.program[it].span)),
                    self.formula(it),
                )
            })
            .collect()
    }

    fn formulas(&mut self, formulas: &[FormulaId]) -> Vec<Term<'t>> {
        formulas.iter().map(|&it| self.formula(it)).collect()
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
        let pairs: Vec<_> = snapshots
            .iter()
            .flat_map(|it| self.symbols(it.copy).into_iter().zip(self.symbols(it.original)))
            .collect();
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
            for &(x, value) in &contract.definitions {
                let (symbol, value) = (this.variable(x), this.formula(value));
                this.locals.insert(symbol);
                this.out.push(Command::Assign(symbol, value));
            }
        })
    }

    /// What a call needs to know.
    fn head(&mut self, id: ProcId) -> Routine<'t> {
        let (program, contract) = (self.program, &self.program.specifications.procedures[&id]);
        let parameters = program[id]
            .parameters
            .iter()
            .flat_map(|&x| self.symbols(x).into_iter().map(move |it| (it, program[x].is_array)))
            .collect();
        let calls = || program.calls().iter().filter(|call| call.procedure == id);
        let mut results =
            vec![contract.result.map_or(
                self.terms.symbol("result", u64::MAX / 4 + u64::from(id.0), Sort::Int),
                |x| self.variable(x),
            )];
        // A procedure with result parameters ends by returning them.
        if calls().any(|call| !call.results.is_empty())
            && let StmtKind::Group(steps) = &program[program[id].body].kind
            && let StmtKind::Return(values) = &program[steps[steps.len() - 1]].kind
        {
            results = values
                .iter()
                .filter_map(|&it| {
                    if let ExprKind::Variable(x) = program[it].kind {
                        Some(self.variable(x))
                    } else {
                        None
                    }
                })
                .collect();
        }
        let names_result = contract
            .ensures
            .iter()
            .flat_map(|&it| program.variables_of(it))
            .any(|x| Some(x) == contract.result);
        let returns = (names_result || calls().any(|call| call.has_value)).then(|| {
            (self.obligation(Kind::Return, program[id].span, None), self.has_returned(id).equals(1))
        });
        Routine {
            span: program[id].span,
            clauses_end: contract.end,
            parameters,
            results,
            returns,
            ..Routine::default()
        }
    }

    fn procedure(&mut self, id: ProcId) {
        let contract = &self.program.specifications.procedures[&id];
        self.procedure = Some(id);
        let (prologue, requires, decreases) = (
            self.prologue(contract),
            self.formulas(&contract.requires),
            self.formulas(&contract.decreases),
        );
        let body = Command::Catch(
            Exit::Return,
            self.block(|this| this.stmt(this.program[id].body)).into(),
        );
        let (mut ensures, termination, has_returned) = (
            self.clauses(Kind::Postcondition, &contract.ensures),
            self.variant(&contract.decreases),
            self.has_returned(id),
        );
        let routine = &mut self.guarded.routines[id.index()];
        // A missing value is a fault of its own.
        for (_, clause) in ensures.iter_mut().filter(|(_, it)| {
            contract.result.is_some() && it.symbols().contains(&routine.results[0])
        }) {
            *clause = has_returned.equals(1).implies(*clause);
        }
        routine.locals = std::mem::take(&mut self.locals);
        routine.locals.extend(
            routine
                .parameters
                .iter()
                .map(|&(it, _)| it)
                .chain(routine.results.iter().copied())
                .chain([has_returned]),
        );
        (
            routine.prologue,
            routine.requires,
            routine.body,
            routine.ensures,
            routine.decreases,
            routine.termination,
        ) = (prologue, requires, body, ensures, decreases, termination);
    }

    fn main(&mut self) {
        let (program, specifications) = (self.program, &self.program.specifications);
        let contract = &specifications.program;
        self.procedure = None;
        let is_made = |x| {
            program
                .statements()
                .iter()
                .any(|it| matches!(it.kind, StmtKind::Allocate(array, _) if array.variable == x))
        };
        for (x, variable) in program.outermost() {
            let is_free = !(program.is_declared || variable.is_array && is_made(x))
                || specifications.logical.contains(&x);
            let symbols = self.symbols(x);
            self.locals.extend(&symbols);
            if is_free || specifications.required.contains(&x) {
                self.guarded.open.extend(symbols);
            } else {
                self.guarded.zeros.extend(symbols);
            }
        }
        let (prologue, mut requires) = (self.prologue(contract), self.formulas(&contract.requires));
        let body = self.block(|this| {
            let (opening, rest) = program.body.split_at(specifications.opening);
            opening.iter().for_each(|&it| this.stmt(it));
            if !opening.is_empty() {
                this.keep_old_values(contract);
            }
            rest.iter().for_each(|&it| this.stmt(it));
            if program.result.is_some() || contract.result.is_some() {
                this.set_result(program.result);
            }
        });
        requires.append(&mut self.declared_lengths);
        let (ensures, mut locals) = (
            self.clauses(Kind::Postcondition, &contract.ensures),
            std::mem::take(&mut self.locals),
        );
        locals.extend(contract.result.map(|x| self.variable(x)));
        self.guarded.open.extend(contract.result.map(|x| self.variable(x)));
        let span =
            program.body.iter().map(|&it| program[it].span).reduce(Span::to).unwrap_or_default();
        self.guarded.main =
            Routine { span, locals, prologue, requires, body, ensures, ..Routine::default() };
    }

    /// Whether the precondition speaks of the length of `array`.
    fn requires_length(&self, array: VarId) -> bool {
        let mut formulas = self
            .program
            .specifications
            .program
            .requires
            .iter()
            .flat_map(|&it| self.program.subformulas(it));
        formulas.any(|it| matches!(it.kind, FormulaKind::Length(x) if x == array))
    }
}
