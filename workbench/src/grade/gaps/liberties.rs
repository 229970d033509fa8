//! What an answer does that could earn a mark for nothing. A submission may do only what the model's answer does.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use imp_base::stop::Check;
use imp_core::Span;
use imp_core::checked::{ExprKind, Form, ProcId, Procedure, Program, StmtKind, VarId};
use imp_core::usage::Usage;
use imp_syntax::outline::Symbol;

use super::alignment::Alignment;
use crate::text::join;

const CONSTRUCTS: [&str; 9] =
    ["sem", "atomic", "await", "assume", "halt", "print", "break", "continue", "return"];
const SPECIFICATIONS: &str = "specifications only";
const TERMINATION: &str = "with termination";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Liberty {
    /// It adds to a contract that nothing else is held to.
    Contract,
    /// One of [`CONSTRUCTS`].
    Construct(&'static str),
    /// To a variable of the fixed part.
    Write(String),
    Code,
    Variant,
}

pub struct Liberties(pub BTreeSet<Liberty>);

impl Liberty {
    pub fn breach(&self) -> String {
        match self {
            Self::Contract => "changes what is to be shown".into(),
            Self::Construct("sem") => "uses a semaphore".into(),
            Self::Construct(word) => format!("uses `{word}`"),
            Self::Write(name) => format!("writes `{name}`, a variable of the fixed part"),
            Self::Code | Self::Variant => "has code, where only specifications belong".into(),
        }
    }
}

impl Liberties {
    pub fn has(&self, liberty: &Liberty) -> bool {
        self.0.contains(liberty)
    }

    pub fn allows(&self, liberty: &Liberty) -> bool {
        *liberty == Liberty::Variant || self.has(liberty)
    }

    /// The inverse of `to_string`.
    pub fn read(text: &str) -> Self {
        let named = text.split('`').skip(1).step_by(2).map(|word| {
            CONSTRUCTS
                .into_iter()
                .find(|&own| own == word)
                .map_or_else(|| Liberty::Write(word.into()), Liberty::Construct)
        });
        let code = (!text.contains(SPECIFICATIONS)).then_some(Liberty::Code);
        Self(
            named
                .chain(code)
                .chain(text.contains(TERMINATION).then_some(Liberty::Variant))
                .collect(),
        )
    }
}

/// As a handout says them.
impl fmt::Display for Liberties {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let clause = |liberty: &Liberty| match liberty {
            Liberty::Construct(word) => Some(format!("may use `{word}`")),
            Liberty::Write(name) => Some(format!("may write `{name}`")),
            Liberty::Variant => Some(TERMINATION.into()),
            Liberty::Contract | Liberty::Code => None,
        };
        let kind = (!self.has(&Liberty::Code)).then(|| SPECIFICATIONS.into());
        match join(kind.into_iter().chain(self.0.iter().filter_map(clause)), ", ") {
            clauses if clauses.is_empty() => Ok(()),
            clauses => write!(f, " ({clauses})"),
        }
    }
}

/// Those that the gaps of `program` take, each with the offset at which they first do.
pub fn taken(program: &Program, alignment: &Alignment<'_>) -> BTreeMap<Liberty, u32> {
    let mut taken = BTreeMap::new();
    let mut take = |liberty, span: Span| {
        if alignment.is_in_gap(span) {
            taken
                .entry(liberty)
                .and_modify(|first: &mut u32| *first = span.start.min(*first))
                .or_insert(span.start);
        }
    };
    let fixed: BTreeSet<_> = alignment
        .fixed_names()
        .filter_map(|(_, symbol)| if let Symbol::Variable(x) = symbol { Some(x) } else { None })
        .collect();
    let prints = |kind: &StmtKind| matches!(kind, StmtKind::Print(_) | StmtKind::PrintLine(_));
    let fixed_part_prints = program
        .statements()
        .iter()
        .any(|stmt| prints(&stmt.kind) && !alignment.is_in_gap(stmt.span));
    let specifications = &program.specifications;
    let claims: BTreeSet<_> = specifications.claims.keys().map(|id| id.index()).collect();
    let actions = alignment.fixed_actions(program);
    // Whether a jump to the end of the innermost of these passes over a part of the fixed part.
    let skips = |jump: Span, around: &mut dyn Iterator<Item = Span>| {
        let target = around
            .filter(|outer| outer.start <= jump.start && jump.end <= outer.end)
            .map(|outer| outer.end)
            .min();
        let next = actions.get(actions.partition_point(|action| action.start < jump.end));
        next.zip(target).is_some_and(|(next, end)| next.start < end)
    };
    let loops = program.statements().iter().filter(|stmt| {
        matches!(
            stmt.kind,
            StmtKind::While(..) | StmtKind::Derived(Form::For | Form::Repeat | Form::Do, _)
        )
    });
    let loops: Vec<_> = loops.map(|stmt| stmt.span).collect();
    for (index, stmt) in program.statements().iter().enumerate() {
        let construct = match stmt.kind {
            _ if claims.contains(&index) => continue,
            StmtKind::Group(_) | StmtKind::Skip => continue,
            StmtKind::Jump(jump) => {
                skips(stmt.span, &mut loops.iter().copied()).then(|| jump.word())
            }
            StmtKind::Return(_) => {
                skips(stmt.span, &mut program.procedures.iter().map(|own| extent(program, own)))
                    .then_some("return")
            }
            StmtKind::Atomic(_) => Some("atomic"),
            StmtKind::Await(..) if program.source.slice(stmt.span).starts_with("await") => {
                Some("await")
            }
            StmtKind::Await(..) => Some("sem"),
            StmtKind::Assert(Check::Assume, _) => Some("assume"),
            StmtKind::Assert(Check::Assert, _) => continue,
            StmtKind::EndProgram(_) | StmtKind::EndThread => Some("halt"),
            ref kind => (prints(kind) && fixed_part_prints).then_some("print"),
        };
        construct
            .map(Liberty::Construct)
            .into_iter()
            .chain([Liberty::Code])
            .for_each(|liberty| take(liberty, stmt.span));
    }
    for expr in program.expressions() {
        matches!(expr.kind, ExprKind::Atomic(_))
            .then(|| take(Liberty::Construct("atomic"), expr.span));
    }
    // A gap may be just a condition or an operand.
    let clauses = specifications.formulas.iter().map(|formula| formula.span);
    let mut is_specified = vec![false; program.source.text().len() + 1];
    for span in clauses.chain(
        program
            .statements()
            .iter()
            .filter(|stmt| matches!(stmt.kind, StmtKind::Assert(..)))
            .map(|stmt| stmt.span),
    ) {
        is_specified[span.start as usize..span.end as usize].fill(true);
    }
    let code = program
        .expressions()
        .iter()
        .filter(|expr| expr.has_effect() || !is_specified[expr.span.start as usize]);
    code.for_each(|expr| take(Liberty::Code, expr.span));
    for (x, span) in writes(program).filter(|(x, _)| fixed.contains(x)) {
        take(Liberty::Write(program[x].name.clone()), span);
    }
    for claim in
        specifications.claims.values().filter(|claim| claim.statement == Some(Check::Assume))
    {
        take(Liberty::Construct("assume"), program[claim.formula].span);
    }
    let is_called = |id: ProcId| {
        let own = extent(program, &program[id]);
        let by_statements = program.statements().iter().filter_map(|stmt| {
            if let StmtKind::Call(call) = stmt.kind { Some((call, stmt.span)) } else { None }
        });
        let by_expressions = program.expressions().iter().filter_map(|expr| {
            if let ExprKind::Call(call) = expr.kind { Some((call, expr.span)) } else { None }
        });
        by_statements.chain(by_expressions).any(|(call, span)| {
            program[call].procedure == id && !(own.start..own.end).contains(&span.start)
        })
    };
    let unused = specifications
        .procedures
        .iter()
        .filter(|&(&id, _)| !is_called(id) && !alignment.is_in_gap(program[id].head));
    for contract in unused.map(|(_, contract)| contract).chain([&specifications.program]) {
        contract
            .requires
            .iter()
            .chain(&contract.ensures)
            .for_each(|&clause| take(Liberty::Contract, program[clause].span));
    }
    let of_loops = specifications.loops.values().flat_map(|contract| &contract.decreases);
    let variants =
        specifications.procedures.values().flat_map(|contract| &contract.decreases).chain(of_loops);
    variants.for_each(|&variant| take(Liberty::Variant, program[variant].span));
    taken
}

/// From its head to the end of its body.
fn extent(program: &Program, procedure: &Procedure) -> Span {
    procedure.head.to(program[procedure.body].span)
}

fn writes(program: &Program) -> impl Iterator<Item = (VarId, Span)> {
    let assigned = Usage::of(program).assigned;
    let by_statements = program.statements().iter().flat_map(|stmt| match stmt.kind {
        StmtKind::Assign(x, _) | StmtKind::Store(x, ..) | StmtKind::Allocate(x, _) => {
            vec![(x.variable, stmt.span)]
        }
        StmtKind::Declare(ref all) => all.iter().map(|x| (x.variable, x.span)).collect(),
        _ => Vec::new(),
    });
    let by_expressions = program.expressions().iter().filter_map(|expr| match expr.kind {
        ExprKind::Increment(x) => Some((x, expr.span)),
        ExprKind::Assign(x, _) => Some((x.variable, expr.span)),
        _ => None,
    });
    let by_calls = program.calls().iter().flat_map(move |call| {
        let passed = call.arguments.iter().zip(&program[call.procedure].parameters);
        let arrays = passed.filter_map(|(&argument, parameter)| match program[argument].kind {
            ExprKind::Reference(array) if assigned.contains(parameter) => {
                Some((array, program[argument].span))
            }
            _ => None,
        });
        Vec::from_iter(arrays.chain(call.results.iter().flatten().map(|x| (x.variable, x.span))))
    });
    by_statements.chain(by_expressions).chain(by_calls)
}
