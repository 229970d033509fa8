//! Translates a workload, statement for statement, from the compiler's tree.

mod gmp;
mod structured;
mod syntax;

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail, ensure};
use imp_core::checked::{Expr, ExprId, ExprKind, Program, StmtId, StmtKind, Target, VarId};
use imp_core::spelling::Comparison;
use imp_core::{Options, Source};
pub use structured::Unstructured;
use syntax::{Syntax, fill};

/// Python refuses a function whose loops nest deeper than this.
const PYTHON_NESTING: usize = 19;

/// A language, and the kind of number that a translation uses in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// Lua 5.4, with wrapping 64-bit integers.
    Lua,
    /// Lua 5.1, with doubles.
    LuaJit,
    /// Python, with its unbounded integers.
    Python,
    /// JavaScript, with doubles.
    JavaScript,
    /// JavaScript, with `BigInt`.
    JavaScriptBigInt,
    /// bc, at scale 0.
    Bc,
    /// C, with 64-bit integers, aborting on overflow and on division by zero.
    CheckedC,
    /// C, with GMP's integers.
    Gmp,
}

/// A program that reads `size` from its standard input, runs `text`, and prints `s`.
///
/// Each language uses its own division, so they agree only on operands that are not negative.
///
/// # Errors
/// If `text` is rejected, or has more than assignments, choices, loops, arrays and procedures.
pub fn translate(text: &str, language: Language) -> Result<String> {
    let source = Source::new(text);
    let analysis = imp_syntax::analyse(&source, &Options::default());
    ensure!(analysis.diagnostics.is_empty(), "{:?}", analysis.diagnostics);
    let program = analysis.program.context("the workload does not parse")?;
    Translator::new(&program, language).whole()
}

struct Translator<'p> {
    program: &'p Program,
    language: Language,
    syntax: Syntax,
    /// Every variable, numbered so that it clashes with no other and with no keyword.
    names: Vec<String>,
    /// The temporaries and constants that GMP needs, with their values.
    extras: Vec<(String, String)>,
    /// The variables that the current function declares.
    locals: BTreeSet<VarId>,
    /// The procedures, and the loops that nest too deeply for Python.
    functions: String,
    loop_depth: usize,
}

impl<'p> Translator<'p> {
    fn new(program: &'p Program, language: Language) -> Self {
        let variables = program.variables.iter().enumerate();
        Self {
            program,
            language,
            syntax: Syntax::of(language),
            names: variables.map(|(id, x)| format!("{}_{id}", x.name.to_lowercase())).collect(),
            extras: Vec::new(),
            locals: BTreeSet::new(),
            functions: String::new(),
            loop_depth: 0,
        }
    }

    fn whole(mut self) -> Result<String> {
        let program = self.program;
        let statements = program.body.iter().map(|&statement| self.statement(statement));
        let body = statements.collect::<Result<String>>()?;
        let mut declarations = self.declarations(&self.locals);
        for (name, value) in &self.extras {
            declarations += &(fill(self.syntax.declare, &[name, value]) + "\n");
        }
        let named = |name: &str| {
            let id = program.variables.iter().position(|variable| variable.name == name);
            id.map(|id| &self.names[id]).with_context(|| format!("the workload has no `{name}`"))
        };
        let (declarations, body) = (indent(&declarations), indent(&body));
        let main = fill(self.syntax.program, &[&declarations, named("size")?, &body, named("s")?]);
        let globals: String = self.globals().map(|x| self.declaration(x)).collect();
        let prelude = self.syntax.structured.map_or("", |syntax| syntax.prelude);
        Ok([prelude, &globals, &self.functions, &main].concat())
    }

    fn statement(&mut self, statement: StmtId) -> Result<String> {
        Ok(match self.program[statement].kind {
            StmtKind::Skip => String::new(),
            StmtKind::Block(ref body) | StmtKind::Group(ref body) => {
                body.iter().map(|&statement| self.statement(statement)).collect::<Result<_>>()?
            }
            // Every variable starts at 0, and only a loop can reach a declaration again.
            StmtKind::Declare(ref targets) => {
                let mut resets = String::new();
                for &Target { variable, .. } in targets {
                    self.locals.insert(variable);
                    if self.loop_depth > 0 && !self.program[variable].sort.is_array() {
                        let name = &self.names[variable.index()];
                        resets += &match self.language {
                            Language::Gmp => format!("mpz_set_si({name}, 0)"),
                            _ => format!("{name} = {}", fill(self.syntax.literal, &["0"])),
                        };
                        resets += self.syntax.terminator;
                    }
                }
                resets
            }
            StmtKind::Assign(name, value) => self.assign(name.variable, value)?,
            StmtKind::If(condition, then, otherwise) => {
                let (condition, then) = (self.condition(condition)?, self.body(then)?);
                match otherwise {
                    Some(s) => fill(self.syntax.if_else, &[&condition, &then, &self.body(s)?]),
                    None => fill(self.syntax.if_then, &[&condition, &then]),
                }
            }
            StmtKind::While(..) if self.must_outline(statement) => self.outline(statement)?,
            StmtKind::While(condition, body) => {
                self.loop_depth += 1;
                let parts = (self.condition(condition)?, self.body(body)?);
                self.loop_depth -= 1;
                fill(self.syntax.while_loop, &[&parts.0, &parts.1])
            }
            StmtKind::Derived(_, inner) | StmtKind::UnlessGiven(_, inner) => {
                self.statement(inner)?
            }
            StmtKind::Let(held, value, body) => {
                self.locals.insert(held.variable);
                self.assign(held.variable, value)? + &self.statement(body)?
            }
            StmtKind::Store(array, index, value) => {
                let (element, value) = (self.element(array.variable, index)?, self.integer(value)?);
                format!("{element} = {value}{}", self.syntax.terminator)
            }
            StmtKind::Allocate(array, length) => {
                let length = self.integer(length)?;
                fill(self.structured()?.allocate, &[&self.names[array.variable.index()], &length])
                    + self.syntax.terminator
            }
            StmtKind::Define(procedure) => self.define(procedure).map(|()| String::new())?,
            StmtKind::Call(call) => self.call(call)? + self.syntax.terminator,
            StmtKind::Return(ref values) => {
                let value = values.first().map_or(Ok("0".into()), |&value| self.integer(value))?;
                fill(self.structured()?.return_value, &[&value]) + self.syntax.terminator
            }
            _ => bail!("cannot translate the statement at {:?}", self.program[statement].span),
        })
    }

    fn body(&mut self, statement: StmtId) -> Result<String> {
        let body = self.statement(statement)?;
        Ok(indent(if body.is_empty() { self.syntax.nothing } else { &body }))
    }

    /// Cuts a deep nest so that its innermost loops, which run most, stay in one function.
    fn must_outline(&self, statement: StmtId) -> bool {
        let is_cut = || loop_height(self.program, statement).is_multiple_of(PYTHON_NESTING);
        self.language == Language::Python && self.loop_depth > 0 && is_cut()
    }

    fn outline(&mut self, statement: StmtId) -> Result<String> {
        let outer_depth = std::mem::take(&mut self.loop_depth);
        let body = self.body(statement)?;
        self.loop_depth = outer_depth;
        let (function, names) = (format!("loop{}", self.functions.len()), self.names.join(", "));
        self.functions += &format!("def {function}({names}):\n{body}  return {names}\n");
        Ok(format!("{names} = {function}({names})\n"))
    }

    fn assign(&mut self, variable: VarId, value: ExprId) -> Result<String> {
        let name = self.names[variable.index()].clone();
        let assignment = match self.language {
            Language::Gmp => self.gmp_assign(&name, value)?,
            _ => format!("{name} = {}", self.integer(value)?),
        };
        Ok(assignment + self.syntax.terminator)
    }

    fn integer(&mut self, expression: ExprId) -> Result<String> {
        Ok(match self.program[expression].kind {
            ExprKind::Int(literal) => {
                fill(self.syntax.literal, &[&self.program.literal(literal).to_string()])
            }
            ExprKind::Element(array, index) => self.element(array, index)?,
            ExprKind::Call(call) => self.call(call)?,
            ExprKind::Variable(name) | ExprKind::Reference(name) => {
                self.names[name.index()].clone()
            }
            ExprKind::Negate(operand) => format!("(- {})", self.integer(operand)?),
            ExprKind::Arithmetic(operator, left, right, _) => {
                let template = self.syntax.arithmetic[operator as usize];
                fill(template, &[&self.integer(left)?, &self.integer(right)?])
            }
            _ => bail!("cannot translate the expression at {:?}", self.program[expression].span),
        })
    }

    fn condition(&mut self, expression: ExprId) -> Result<String> {
        let [not, and, or] = self.syntax.connectives;
        let Expr { kind, span } = self.program[expression];
        let mut join = |left, connective, right| {
            Ok(format!("({} {connective} {})", self.condition(left)?, self.condition(right)?))
        };
        match kind {
            ExprKind::And(left, right) => join(left, and, right),
            ExprKind::Or(left, right) => join(left, or, right),
            ExprKind::Not(operand) => Ok(format!("({not}{})", self.condition(operand)?)),
            ExprKind::Bool(value) => Ok(format!("(1 == {})", u8::from(value))),
            ExprKind::Compare(comparison, left, right) => {
                let relation = match comparison {
                    Comparison::Less => "<",
                    Comparison::LessOrEqual => "<=",
                    Comparison::Greater => ">",
                    Comparison::GreaterOrEqual => ">=",
                    Comparison::Equal => "==",
                    Comparison::NotEqual => self.syntax.not_equal,
                };
                Ok(match self.language {
                    Language::Gmp => format!("({} {relation} 0)", self.gmp_compare(left, right)?),
                    _ => format!("({} {relation} {})", self.integer(left)?, self.integer(right)?),
                })
            }
            _ => bail!("cannot translate the condition at {span:?}"),
        }
    }
}

/// How deeply loops nest in `statement`, counting itself.
fn loop_height(program: &Program, statement: StmtId) -> usize {
    let height = |&inner: &StmtId| loop_height(program, inner);
    match &program[statement].kind {
        StmtKind::Block(body) | StmtKind::Group(body) => body.iter().map(height).max().unwrap_or(0),
        StmtKind::If(_, then, otherwise) => height(then).max(otherwise.as_ref().map_or(0, height)),
        StmtKind::While(_, body) => 1 + height(body),
        _ => 0,
    }
}

fn indent(lines: &str) -> String {
    lines.lines().flat_map(|line| ["  ", line, "\n"]).collect()
}
