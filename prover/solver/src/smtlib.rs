//! Queries as SMT-LIB text for another solver, and its answers.

use std::collections::BTreeSet;
use std::fmt::Write;

use dashu_int::IBig;
use imp_base::Division;
use imp_base::stack::deeper;

use crate::{Answer, Function, Map, Model, Op, Set, Sort, Term, Value};

/// What a solver must echo after its verdict, to show that it read the script to there.
const RECEIPT: &str = "checked";

/// The functions that `formula` applies.
fn definitions(formula: Term<'_>) -> String {
    let terms = formula.terms();
    let (mut functions, mut pending, mut has_extremes) = (BTreeSet::new(), vec![formula], false);
    while let Some(term) = pending.pop() {
        has_extremes |= term.subterms().any(|part| matches!(part.op(), Op::Min | Op::Max));
        for function in term.subterms().filter_map(Term::function) {
            if functions.insert(function)
                && let Function::Ghost(index) = function
            {
                pending.extend(terms.ghost(index).body);
            }
        }
    }
    let mut out = String::new();
    for (name, order) in [("least", '<'), ("greatest", '>')].into_iter().filter(|_| has_extremes) {
        _ = writeln!(out, "(define-fun {name} ((a Int) (b Int)) Int (ite ({order} a b) a b))");
    }
    for &function in &functions {
        out += &definition(function, terms.division);
    }
    let (mut heads, mut bodies) = (String::new(), String::new());
    for function in functions {
        let Function::Ghost(index) = function else { continue };
        let (ghost, name) = (terms.ghost(index), function_name(function));
        let (parameters, result) = (ghost.parameters.iter(), sort(ghost.sort));
        if let Some(body) = ghost.body {
            let parameters: Vec<_> = parameters.map(|&x| binding(x)).collect();
            _ = write!(heads, "({name} ({}) {result})", parameters.join(" "));
            _ = write!(bodies, " {}", expression(body));
        } else {
            let sorts: Vec<_> = parameters.map(|x| sort(x.sort())).collect();
            _ = writeln!(out, "(declare-fun {name} ({}) {result})", sorts.join(" "));
        }
    }
    if !heads.is_empty() {
        _ = writeln!(out, "(define-funs-rec ({heads}) ({}))", bodies.trim_start());
    }
    out
}

/// Horn clauses over ghost conditions without bodies. They are `sat` if those have a solution.
pub fn horn_script<'t>(clauses: &[Term<'t>]) -> String {
    let mut out = "(set-logic HORN)\n".to_owned();
    out.extend(
        clauses.first().map(|first| definitions(first.terms().all(clauses.iter().copied()))),
    );
    for &clause in clauses {
        let symbols: String = clause.symbols().into_iter().map(binding).collect();
        let (mut named, mut text) = (Set::default(), String::new());
        for term in shared(clause) {
            _ = write!(text, "(let ((t{} ", term.id());
            write_term(&mut text, term, &named);
            text += ")) ";
            named.insert(term);
        }
        write_term(&mut text, clause, &named);
        text += &")".repeat(named.len());
        _ = writeln!(out, "(assert (forall ((unused Int){symbols}) {text}))");
    }
    out + "(check-sat)\n"
}

/// The commands that ask whether `formula` can be true.
pub fn script(formula: Term<'_>) -> String {
    let mut out = definitions(formula);
    for symbol in formula.symbols() {
        _ = writeln!(out, "(declare-const {} {})", expression(symbol), sort(symbol.sort()));
    }
    let mut named = Set::default();
    for term in shared(formula) {
        let mut text = String::new();
        write_term(&mut text, term, &named);
        _ = writeln!(out, "(define-fun t{} () {} {text})", term.id(), sort(term.sort()));
        named.insert(term);
    }
    out += "(assert ";
    write_term(&mut out, formula, &named);
    out + ")\n(check-sat)\n"
}

/// A whole session, which also asks for the values of the integer symbols.
pub fn session(formula: Term<'_>) -> String {
    let symbols: Vec<_> = integer_symbols(formula).map(expression).collect();
    format!(
        "(set-option :produce-models true)\n(set-logic ALL)\n{}(echo \"{RECEIPT}\")\n(get-value ({} 0))\n",
        script(formula),
        symbols.join(" ")
    )
}

/// What a solver's reply to [`session`] means. Anything unexpected means nothing.
pub fn answer<'t>(formula: Term<'t>, reply: &str) -> Answer<'t> {
    let mut lines = reply.splitn(3, '\n').map(str::trim);
    match (lines.next(), lines.next().map(|line| line.trim_matches('"'))) {
        (Some("unsat"), Some(RECEIPT)) => Answer::Unsat,
        (Some("sat"), Some(RECEIPT)) => {
            let values =
                lines.next().unwrap_or_default().replace("(- ", "-").replace(['(', ')'], " ");
            let values =
                values.split_whitespace().skip(1).step_by(2).map(|text| text.parse::<IBig>().ok());
            let pairs = integer_symbols(formula).zip(values);
            Answer::Sat(Model(pairs.filter_map(|(x, n)| Some((x, Value::Int(n?)))).collect()))
        }
        _ => Answer::Unknown(None),
    }
}

fn integer_symbols(formula: Term<'_>) -> impl Iterator<Item = Term<'_>> {
    formula.symbols().into_iter().filter(|symbol| symbol.is_integer())
}

/// The compound terms that occur twice and have no bound symbol free, each after its parts.
fn shared(formula: Term<'_>) -> Vec<Term<'_>> {
    let mut all: Vec<_> = formula.subterms().collect();
    all.sort_unstable();
    let bound = formula.bound_symbols();
    let (mut uses, mut free) = (Map::<_, u32>::default(), Map::<_, BTreeSet<_>>::default());
    for &term in &all {
        term.operands().iter().for_each(|&operand| *uses.entry(operand).or_default() += 1);
        let mut symbols: BTreeSet<_> = bound.get(&term).copied().into_iter().collect();
        symbols.extend(term.operands().iter().flat_map(|operand| &free[operand]));
        if *term.op() == Op::Forall {
            symbols.remove(&term.operands()[0]);
        }
        free.insert(term, symbols);
    }
    all.retain(|term| {
        !term.operands().is_empty() && uses.get(term) > Some(&1) && free[term].is_empty()
    });
    all
}

fn binding(symbol: Term<'_>) -> String {
    format!("({} {})", expression(symbol), sort(symbol.sort()))
}

fn sort(sort: Sort) -> &'static str {
    match sort {
        Sort::Int => "Int",
        Sort::Bool => "Bool",
        Sort::Array => "(Array Int Int)",
    }
}

fn function_name(function: Function) -> String {
    match function {
        Function::Divide => "quotient".into(),
        Function::Remainder => "remainder".into(),
        Function::Factorial => "factorial".into(),
        Function::Power => "power".into(),
        Function::Gcd => "gcd".into(),
        Function::Select => "select".into(),
        Function::Ghost(index) => format!("ghost{index}"),
    }
}

/// Outside its domain, each function is an uninterpreted one.
fn definition(function: Function, division: Division) -> String {
    let quotient = match division {
        Division::Truncate => "(ite (>= a 0) (div a b) (- (div (- a) b)))",
        Division::Floor => "(ite (> b 0) (div a b) (div (- a) (- b)))",
        Division::Euclid => "(div a b)",
    };
    const GCD: &str =
        "(define-fun-rec gcd ((a Int) (b Int)) Int (ite (= b 0) (abs a) (gcd b (mod a b))))\n";
    let (outside, inside) = match function {
        Function::Divide => ("(= b 0)", quotient.into()),
        Function::Remainder => ("(= b 0)", format!("(- a (* b {quotient}))")),
        Function::Factorial => ("(< a 0)", "(ite (= a 0) 1 (* a (factorial (- a 1))))".into()),
        Function::Power => ("(< b 0)", "(ite (= b 0) 1 (* a (power a (- b 1))))".into()),
        Function::Gcd => return GCD.into(),
        Function::Select | Function::Ghost(_) => return String::new(),
    };
    let is_recursive = matches!(function, Function::Factorial | Function::Power);
    let command = if is_recursive { "define-fun-rec" } else { "define-fun" };
    let name = function_name(function);
    let (sorts, parameters, arguments) = if function == Function::Factorial {
        ("Int", "(a Int)", "a")
    } else {
        ("Int Int", "(a Int) (b Int)", "a b")
    };
    format!(
        "(declare-fun unknown-{name} ({sorts}) Int)\n({command} {name} ({parameters}) Int (ite {outside} (unknown-{name} {arguments}) {inside}))\n"
    )
}

pub(crate) fn expression(term: Term<'_>) -> String {
    let mut text = String::new();
    write_term(&mut text, term, &Set::default());
    text
}

fn write_term<'t>(out: &mut String, term: Term<'t>, named: &Set<Term<'t>>) {
    use Op::*;
    let mut operands = term.operands();
    let head = match term.op() {
        _ if named.contains(&term) => return out.push_str(&format!("t{}", term.id())),
        Int(value) if *value < IBig::ZERO => return out.push_str(&format!("(- {})", -value)),
        Int(value) => return out.push_str(&format!("{value}")),
        Bool(value) => return out.push_str(&format!("{value}")),
        Symbol => {
            let name =
                term.name().unwrap_or_default().replace(|c| !char::is_ascii_alphanumeric(&c), "_");
            return out.push_str(&format!("v.{name}.{}", term.id()));
        }
        Apply(function) if operands.is_empty() => return *out += &function_name(*function),
        Apply(function) => &function_name(*function),
        Forall => {
            operands = &operands[1..];
            &format!("forall (({} Int))", expression(term.operands()[0]))
        }
        Add => "+",
        Subtract | Negate => "-",
        Multiply => "*",
        Abs => "abs",
        Min => "least",
        Max => "greatest",
        Less => "<",
        LessOrEqual => "<=",
        Equal => "=",
        Not => "not",
        And => "and",
        Or => "or",
        Implies => "=>",
        If => "ite",
        Store => "store",
        Written(op, spelling) => &format!("{op:?}-{spelling:?}"),
    };
    _ = write!(out, "({head}");
    for &operand in operands {
        out.push(' ');
        deeper(|| write_term(out, operand, named));
    }
    out.push(')');
}
