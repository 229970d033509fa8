//! Reads the machine's code from text.

use std::collections::HashMap;

use imp_base::stack::deeper;
use imp_base::{self as base, Diagnostic, MAX_INT_BITS, most_similar};
use imp_core::checked::{Program, VarId, Variable, VariableKind};
use imp_core::spelling::Literal;
use imp_core::{Notation, Options, Source, Span};

use super::code::{Code, Instruction, Op, PLAIN};

/// As for a program.
const DEEPEST: usize = 10_000;

/// The code in `source`, with an open program that has its variables and no statements.
pub fn read(source: &Source, options: &Options) -> Result<(Program, Code), Box<Diagnostic>> {
    source.check_size()?;
    let program = Program::empty(source.clone(), Notation::Classic, options);
    let mut reader = Reader { rest: source.text(), program, variables: HashMap::new() };
    let code = reader.code(0)?;
    if !reader.rest.is_empty() {
        return Err(reader.expected("`:`"));
    }
    Ok((reader.program, code))
}

/// Code that uses only the variables of `program`.
pub(super) fn read_for(program: &Program, text: &str) -> Option<Code> {
    let variables: HashMap<_, _> =
        program.outermost().map(|(x, variable)| (&variable.name[..], x)).collect();
    let (source, known) = (Source::new(text), variables.len());
    let program = Program::empty(source.clone(), Notation::Classic, &program.options);
    let mut reader = Reader { rest: source.text(), program, variables };
    reader.code(0).ok().filter(|_| reader.rest.is_empty() && reader.variables.len() == known)
}

struct Reader<'s> {
    rest: &'s str,
    program: Program,
    variables: HashMap<&'s str, VarId>,
}

type Read<T> = Result<T, Box<Diagnostic>>;

impl<'s> Reader<'s> {
    /// `ε`, or instructions with `:` between them.
    fn code(&mut self, depth: usize) -> Read<Code> {
        let mut instructions = Vec::new();
        if depth > DEEPEST {
            return Err(self.error(
                base::Code::TooDeep,
                self.offset(),
                format!("this is nested more than {DEEPEST} deep"),
            ));
        }
        while !(self.eat("ε") || self.rest.is_empty() || self.rest.starts_with([',', ')'])) {
            let start = self.offset();
            let op = deeper(|| self.op(depth))?;
            instructions.push(Instruction { op, span: self.since(start) });
            if !self.eat(":") {
                break;
            }
        }
        self.skip_blanks();
        Ok(instructions.into())
    }

    fn op(&mut self, depth: usize) -> Read<Op> {
        let start = self.offset();
        let word = self.take(char::is_alphabetic).to_uppercase();
        Ok(match &word[..] {
            "" => return Err(self.expected("an instruction")),
            "PUSH" => self.number()?,
            "FETCH" => Op::Fetch(self.variable()?),
            "STORE" => Op::Store(self.variable()?),
            "BRANCH" => self.pair(depth).map(|[c1, c2]| Op::Branch(c1, c2))?,
            "LOOP" => self.pair(depth).map(|[c1, c2]| Op::Loop(c1, c2))?,
            _ if let Some(&(_, plain)) = PLAIN.iter().find(|(name, _)| *name == word) => {
                Op::Plain(plain)
            }
            _ => {
                let names = PLAIN
                    .iter()
                    .map(|&(name, _)| name)
                    .chain(["PUSH", "FETCH", "STORE", "BRANCH", "LOOP"]);
                let advice = match most_similar(&word, names) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => "a file that ends in `.am` holds code such as `PUSH-1:STORE-x`".into(),
                };
                let error = self.error(
                    base::Code::Syntax,
                    start,
                    "the machine has no such instruction".into(),
                );
                return Err(error.with_advice(advice).into());
            }
        })
    }

    /// `(c₁, c₂)`
    fn pair(&mut self, depth: usize) -> Read<[Code; 2]> {
        self.eat("(").then_some(()).ok_or_else(|| self.expected("`(`"))?;
        let c1 = self.code(depth + 1)?;
        self.eat(",").then_some(()).ok_or_else(|| self.expected("`:` or `,`"))?;
        let c2 = self.code(depth + 1)?;
        self.eat(")").then_some([c1, c2]).ok_or_else(|| self.expected("`:` or `)`"))
    }

    fn number(&mut self) -> Read<Op> {
        self.hyphen()?;
        let start = self.offset();
        let is_negative = self.eat_dash();
        let digits = self.take(|next| next.is_ascii_digit());
        if digits.is_empty() {
            return Err(self.expected("an integer"));
        } else if digits.len() as u64 > MAX_INT_BITS / 3 {
            return Err(self.error(
                base::Code::IntTooLarge,
                start,
                "this literal is too long".into(),
            ));
        } else if is_negative && self.program.options.naturals {
            return Err(self.error(
                base::Code::Type,
                start,
                "a literal cannot be negative, since integers are natural here".into(),
            ));
        }
        let value = Literal::Long(digits).value();
        if self.program.longest_literal.is_none_or(|(bits, _)| bits < value.bits()) {
            self.program.longest_literal = Some((value.bits(), self.since(start)));
        }
        Ok(Op::Push(if is_negative { -value } else { value }))
    }

    fn variable(&mut self) -> Read<VarId> {
        self.hyphen()?;
        let start = self.offset();
        if !self.rest.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            return Err(self.expected("a variable"));
        }
        let name = self.take(|next| next.is_alphanumeric() || matches!(next, '_' | '\'' | '′'));
        let (span, starts_unset) = (self.since(start), !self.program.options.unset_is_zero);
        let variables = &mut self.program.variables;
        Ok(*self.variables.entry(name).or_insert_with(|| {
            variables.push(Variable::new(
                name.into(),
                VariableKind::Outermost { starts_unset },
                span,
            ));
            VarId(variables.len() as u32 - 1)
        }))
    }

    fn hyphen(&mut self) -> Read<()> {
        self.eat_dash().then(|| self.skip_blanks()).ok_or_else(|| self.expected("`-`"))
    }

    /// Code that is pasted from slides may have any of these.
    fn eat_dash(&mut self) -> bool {
        ["-", "−", "–", "‐"].into_iter().any(|dash| self.eat(dash))
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.skip_blanks();
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, belongs: impl Fn(char) -> bool) -> &'s str {
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest.find(|next| !belongs(next)).unwrap_or(self.rest.len()));
        taken
    }

    fn skip_blanks(&mut self) {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with("//") {
            self.take(|next| !matches!(next, '\n' | '\r'));
            self.rest = self.rest.trim_start();
        }
    }

    fn offset(&self) -> u32 {
        (self.program.source.text().len() - self.rest.len()) as u32
    }

    fn since(&self, start: u32) -> Span {
        Span { start, end: self.offset() }
    }

    fn expected(&self, wanted: &str) -> Box<Diagnostic> {
        let found = self
            .rest
            .chars()
            .next()
            .map_or("the end of the file".into(), |next| format!("`{}`", next.escape_debug()));
        self.error(base::Code::Syntax, self.offset(), format!("expected {wanted}, found {found}"))
    }

    fn error(&self, code: base::Code, start: u32, message: String) -> Box<Diagnostic> {
        Diagnostic::error(code, message).at(self.program.source.place(self.since(start))).into()
    }
}
