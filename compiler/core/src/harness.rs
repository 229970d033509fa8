//! A program that only calls one procedure of another, so that the procedure can be judged for all
//! its arguments, and run on any.

use std::collections::{BTreeMap, BTreeSet};

use imp_base::stop::Check;

use crate::Span;
use crate::checked::{
    Call, ExprKind, ProcId, Procedure, Program, StmtId, StmtKind, Target, VarId, Variable,
    VariableKind,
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
        body.push(builder.call(caller, &inputs, Box::default()));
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
        for x in parameters {
            self.program.variables[x.index()].kind = VariableKind::Local;
        }
        let mut steps = Vec::new();
        for &formula in &contract.requires {
            let id = self.program.add_stmt(StmtKind::Skip, self.span);
            let claim = Claim { formula, statement: Some(Check::Assume), definitions: Vec::new() };
            self.program.specifications.claims.insert(id, claim);
            steps.push(id);
        }
        let mut results = vec![None; procedure.results.last().map_or(0, |last| last.position + 1)];
        for result in &procedure.results {
            results[result.position] = Some(Target { variable: result.variable, span: self.span });
        }
        steps.push(self.call(callee, &procedure.parameters, results.into()));
        let inner = self.program.add_stmt(StmtKind::Group(steps.into()), self.span);
        let body = self.program.add_stmt(StmtKind::Group([inner].into()), self.span);
        let id = ProcId(self.program.procedures.len() as u32);
        let (parameters, results, captures) = (parameters.into(), Box::default(), Box::default());
        let caller = Procedure { parameters, results, captures, body, ..procedure.clone() };
        self.program.procedures.push(caller);
        let (definitions, snapshots) = (contract.definitions.clone(), contract.snapshots.clone());
        let contract = Contract { definitions, snapshots, ..Contract::default() };
        self.program.specifications.procedures.insert(id, contract);
        id
    }

    fn call(
        &mut self,
        procedure: ProcId,
        passed: &[VarId],
        results: Box<[Option<Target>]>,
    ) -> StmtId {
        let arguments = passed.iter().map(|&x| {
            let kind = if self.program[x].sort.passes_by_reference() {
                ExprKind::Reference
            } else {
                ExprKind::Variable
            };
            self.program.add_expr(kind(x), self.span)
        });
        let call = Call { procedure, arguments: arguments.collect(), results, has_value: false };
        let call = self.program.add_call(call);
        self.program.add_stmt(StmtKind::Call(call), self.span)
    }
}
