//! A program that only calls one procedure of another, so that the procedure can be judged for all
//! its arguments, and run on any.

use std::collections::{BTreeMap, BTreeSet};

use imp_base::stop::Check;

use crate::Span;
use crate::checked::{
    Call, CallId, Expr, ExprId, ExprKind, ProcId, Procedure, Program, Stmt, StmtId, StmtKind,
    Target, VarId, Variable, VariableKind,
};
use crate::specification::{Claim, Contract, Formula, FormulaKind};
use crate::usage::Usage;

/// The arguments are inputs, and so is each outer variable that the original program can change.
/// The others keep their declarations, and what the program's precondition says of them alone.
pub struct Harness {
    pub program: Program,
    /// Each parameter, and then each local from around the procedure, with the outermost variable that it gets.
    pub arguments: Vec<(VarId, VarId)>,
}

impl Harness {
    /// `same` pairs an array parameter with another, or with an outer array, that is the same array.
    pub fn new(original: &Program, procedure: ProcId, same: &[(VarId, VarId)]) -> Self {
        let callee = &original[procedure];
        let mut builder = Builder { program: original.clone(), span: callee.span };
        let mut body = builder.keep_constants(original);
        let results = callee.results.iter().map(|result| &result.variable);
        let received: Vec<_> =
            callee.parameters.iter().chain(results).chain(&callee.captures).copied().collect();
        let first =
            |x: VarId| same.iter().find(|&&(alias, _)| alias == x).map_or(x, |&(_, first)| first);
        let own = received.iter().filter(|&&x| first(x) == x);
        let inputs: BTreeMap<_, _> = own.map(|&x| (x, builder.input_like(x))).collect();
        let input = |x: VarId| inputs.get(&first(x)).copied().unwrap_or(first(x));
        let arguments: Vec<_> = received.iter().map(|&x| (x, input(x))).collect();
        let caller = builder.caller(original, procedure, &received);
        let inputs: Vec<_> = received.into_iter().map(input).collect();

        let declarations = body.len();
        body.push(builder.call(caller, &inputs, Vec::new()));
        let mut program = builder.program;
        let specifications = &mut program.specifications;
        (specifications.opening, specifications.before_effects) = (declarations, declarations);
        specifications.are_written = true;
        (program.body, program.result) = (body.into(), None);
        Self { program, arguments }
    }
}

struct Builder {
    program: Program,
    span: Span,
}

impl Builder {
    /// Gives the declarations that hold whenever a call happens, and makes the other variables inputs.
    fn keep_constants(&mut self, original: &Program) -> Vec<StmtId> {
        let usage = Usage::of(original);
        let is_constant = |x: VarId| !usage.assigned.contains(&x) && original[x].is_outermost();
        let (mut kept, mut fixed) = (Vec::new(), BTreeSet::new());
        for (id, x, value) in original.first_values() {
            let is_fixed = original[x].sort.is_array() || is_constant(x);
            if is_fixed && original.is_pure(value) && original.variables_in(value).all(is_constant)
            {
                kept.push(id);
                fixed.insert(x);
            }
        }
        let (specifications, written) =
            (&mut self.program.specifications, &original.specifications);
        let is_input = |x: &VarId| {
            !(fixed.contains(x) && is_constant(*x))
                || original[*x].sort.is_array()
                || written.required.contains(x)
        };
        specifications.required = original.outermost().map(|(x, _)| x).filter(is_input).collect();
        let conjuncts =
            written.program.requires.iter().flat_map(|&clause| original.conjuncts(clause));
        let lasts = |formula: &Formula| match formula.kind {
            FormulaKind::Variable(x) | FormulaKind::Element(x) => !usage.assigned.contains(&x),
            FormulaKind::Length(array) => {
                original.is_declared || !usage.allocated.contains_key(&array)
            }
            _ => true,
        };
        let requires = conjuncts.filter(|&part| original.subformulas(part).all(lasts)).collect();
        specifications.program = Contract { requires, ..Contract::default() };
        kept
    }

    fn input_like(&mut self, x: VarId) -> VarId {
        let id = VarId(self.program.variables.len() as u32);
        let input = Variable {
            // No name in a program has a space.
            name: format!("argument {}", id.0),
            kind: VariableKind::Outermost { starts_unset: false },
            is_captured: true,
            ..self.program[x].clone()
        };
        self.program.variables.push(input);
        self.program.specifications.required.push(id);
        id
    }

    /// A procedure with the callee's variables as its own, which assumes the precondition and then calls.
    fn caller(&mut self, original: &Program, callee: ProcId, parameters: &[VarId]) -> ProcId {
        let (procedure, contract) =
            (&original[callee], &original.specifications.procedures[&callee]);
        // As parameters they all have values.
        parameters
            .iter()
            .for_each(|x| self.program.variables[x.index()].kind = VariableKind::Local);
        let mut steps = Vec::new();
        for &formula in &contract.requires {
            let (id, statement) = (self.stmt(StmtKind::Skip), Some(Check::Assume));
            let claim = Claim { formula, statement, definitions: Vec::new() };
            self.program.specifications.claims.insert(id, claim);
            steps.push(id);
        }
        let mut results = vec![None; procedure.results.last().map_or(0, |last| last.position + 1)];
        for result in &procedure.results {
            results[result.position] = Some(Target { variable: result.variable, span: self.span });
        }
        steps.push(self.call(callee, &procedure.parameters, results));
        let inner = self.stmt(StmtKind::Group(steps.into()));
        let (id, body) = (
            ProcId(self.program.procedures.len() as u32),
            self.stmt(StmtKind::Group([inner].into())),
        );
        let (parameters, results, captures) = (parameters.into(), Box::default(), Box::default());
        self.program.procedures.push(Procedure {
            parameters,
            results,
            captures,
            body,
            ..procedure.clone()
        });
        let (definitions, snapshots) = (contract.definitions.clone(), contract.snapshots.clone());
        self.program
            .specifications
            .procedures
            .insert(id, Contract { definitions, snapshots, ..Contract::default() });
        id
    }

    fn call(
        &mut self,
        procedure: ProcId,
        arguments: &[VarId],
        results: Vec<Option<Target>>,
    ) -> StmtId {
        let arguments = arguments.iter().map(|&x| {
            self.expr(if self.program[x].sort.is_array() {
                ExprKind::Array(x)
            } else {
                ExprKind::Variable(x)
            })
        });
        let call = Call {
            procedure,
            arguments: arguments.collect(),
            results: results.into(),
            has_value: false,
        };
        self.program.calls.push(call);
        self.stmt(StmtKind::Call(CallId(self.program.calls.len() as u32 - 1)))
    }

    fn stmt(&mut self, kind: StmtKind) -> StmtId {
        self.program.statements.push(Stmt { kind, span: self.span });
        StmtId(self.program.statements.len() as u32 - 1)
    }

    fn expr(&mut self, kind: ExprKind) -> ExprId {
        self.program.expressions.push(Expr { kind, span: self.span });
        ExprId(self.program.expressions.len() as u32 - 1)
    }
}
