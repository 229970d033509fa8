//! Reads a formula of temporal logic. Its atoms are IMP conditions, which the front end reads.

use std::ops::Range;

use imp_base::{Code, Diagnostic};
use imp_core::checked::Program;
use imp_core::{Source, Span};
use imp_explore::ltl::Connective::{
    self, And, Iff, Implies, LeadsTo, Or, Release, Until, WeakUntil,
};
use imp_explore::ltl::{Automaton, Formula};
use imp_explore::{Invariant as Condition, Property};

use super::Invariant;

/// The property that `source` states of `program`.
pub fn property(source: &Source, program: &Program) -> Result<Property, Vec<Diagnostic>> {
    let (formula, atoms) = parse(source, program)?;
    let too_large = |_| {
        let error =
            Diagnostic::error(Code::TooLarge, "the automaton for this formula would be too large");
        vec![error.with_advice(SPLIT_IT)]
    };
    Ok(Property { automaton: Automaton::refuting(&formula).map_err(too_large)?, atoms })
}

type Atoms = Vec<Box<dyn Condition>>;
type Parsed<T = Formula> = Result<T, Vec<Diagnostic>>;

pub fn parse(source: &Source, program: &Program) -> Parsed<(Formula, Atoms)> {
    let (tokens, atoms, texts) = (tokens(source.text(), program), Vec::new(), Vec::new());
    let mut parser = Parser { source, program, tokens, at: 0, atoms, texts };
    if parser.tokens.len() > MOST_TOKENS {
        return parser.fail_at(MOST_TOKENS, "the formula is too long", SPLIT_IT);
    }
    let formula = parser.formula()?;
    match parser.peek() {
        Token::End => Ok((formula, parser.atoms)),
        Token::Close => parser.fail("this `)` closes nothing", "remove it"),
        _ => parser
            .fail("expected an operator between two formulas", "join them, as with `and` or `->`"),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Open,
    Close,
    Not,
    Always,
    /// `<>`, which after an operand means "differs".
    Diamond,
    Eventually,
    Next,
    Infix(Connective),
    /// Any part of a condition.
    Other,
    End,
}

const MOST_TOKENS: usize = 600;
const MOST_ATOMS: usize = 64;
const SPLIT_IT: &str = "check its parts as properties of their own";

/// A longer sign comes before its beginning.
const SIGNS: [(&[&str], Token); 12] = [
    (&["<->", "<==>", "<=>", "↔", "⇔"], Token::Infix(Iff)),
    (&["~>", "|->", "⇝"], Token::Infix(LeadsTo)),
    (&["->", "==>", "=>", "→", "⇒"], Token::Infix(Implies)),
    (&["&&", "&", "/\\", "∧"], Token::Infix(And)),
    (&["||", "|", "\\/", "∨"], Token::Infix(Or)),
    (&["!=", "~="], Token::Other),
    (&["!", "~", "¬"], Token::Not),
    (&["[]", "□", "☐"], Token::Always),
    (&["<>"], Token::Diamond),
    (&["◇", "◊", "⋄"], Token::Eventually),
    (&["○", "◯", "()"], Token::Next),
    (&["("], Token::Open),
];

fn word(word: &str) -> Token {
    match word {
        "not" => Token::Not,
        "and" => Token::Infix(And),
        "or" => Token::Infix(Or),
        "G" | "always" => Token::Always,
        "F" | "eventually" => Token::Eventually,
        "X" | "next" => Token::Next,
        "U" | "until" => Token::Infix(Until),
        "W" => Token::Infix(WeakUntil),
        "R" | "V" => Token::Infix(Release),
        _ => Token::Other,
    }
}

fn tokens(text: &str, program: &Program) -> Vec<(Token, Range<usize>)> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let is_letter = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
        let name = &rest[..rest.len() - rest.trim_start_matches(is_letter).len()];
        let is_call = matches!(tokens.last(), Some((Token::Other, _)));
        let mut signs = SIGNS.iter().filter(|(_, token)| *token != Token::Next || !is_call);
        let sign = signs.find_map(|(spellings, token)| {
            Some((*token, spellings.iter().find(|&sign| rest.starts_with(sign))?.len()))
        });
        let (token, length) = match sign {
            Some(sign) => sign,
            None if first == ')' => (Token::Close, 1),
            None if name.is_empty() => (Token::Other, first.len_utf8()),
            None if program.outermost().any(|(_, x)| x.name == name) => (Token::Other, name.len()),
            // As in `GF`.
            None if name.chars().all(|c| c == 'G' || c == 'F') => (word(&name[..1]), 1),
            None => (word(name), name.len()),
        };
        let start = text.len() - rest.len();
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    tokens
}

struct Parser<'p> {
    source: &'p Source,
    program: &'p Program,
    tokens: Vec<(Token, Range<usize>)>,
    at: usize,
    atoms: Atoms,
    texts: Vec<String>,
}

impl Parser<'_> {
    fn peek(&self) -> Token {
        self.tokens[self.at].0
    }

    fn fail<T>(&self, message: &str, advice: &str) -> Parsed<T> {
        self.fail_at(self.at, message, advice)
    }

    fn fail_at<T>(&self, at: usize, message: &str, advice: &str) -> Parsed<T> {
        let Range { start, end } = self.tokens[at].1;
        let place = self.source.place(Span { start: start as u32, end: end as u32 });
        Err(vec![Diagnostic::error(Code::Syntax, message).at(place).with_advice(advice)])
    }

    fn formula(&mut self) -> Parsed {
        let is_arrow = |token| matches!(token, Token::Infix(Implies | Iff | LeadsTo));
        let left = self.junction()?;
        let (Token::Infix(arrow), true) = (self.peek(), is_arrow(self.peek())) else {
            return Ok(left);
        };
        self.at += 1;
        let right = self.junction()?;
        if is_arrow(self.peek()) {
            return self.fail("tools disagree on how a chain of arrows groups", "add brackets");
        }
        Ok(Formula::Binary(arrow, [left, right].into()))
    }

    /// Operands joined by `and` and `or`, or else two joined by `U`, `W` or `R`.
    fn junction(&mut self) -> Parsed {
        let (mut operands, mut operators) = (vec![self.unary()?], Vec::new());
        let is_boolean = |operator| matches!(operator, And | Or);
        while let Token::Infix(next @ (And | Or | Until | WeakUntil | Release)) = self.peek() {
            if operators.last().is_some_and(|&last| is_boolean(last) != is_boolean(next)) {
                let doubt = "whether `U`, `W` and `R` bind tighter than `and` and `or`";
                return self.fail(&format!("tools disagree on {doubt}"), "add brackets");
            }
            if !is_boolean(next) && !operators.is_empty() {
                let message = "tools disagree on how a chain of `U`, `W` and `R` groups";
                return self.fail(message, "add brackets");
            }
            self.at += 1;
            operators.push(next);
            operands.push(self.unary()?);
        }
        // All group to the right, and `and` first.
        while let Some(last) = operators.len().checked_sub(1) {
            let at = operators.iter().rposition(|&operator| operator == And).unwrap_or(last);
            let pair = [operands.remove(at), operands.remove(at)];
            operands.insert(at, Formula::Binary(operators.remove(at), pair.into()));
        }
        Ok(operands.remove(0))
    }

    fn unary(&mut self) -> Parsed {
        let wrap = match self.peek() {
            Token::Not => Formula::Not,
            Token::Always => Formula::Always,
            Token::Diamond | Token::Eventually => Formula::Eventually,
            Token::Next => {
                let message = "there is no \"next\", since it would depend on the size of a step";
                return self.fail(message, "say what holds until then, with `U`");
            }
            Token::Open if !self.opens_operand() => return self.bracketed(),
            Token::Open | Token::Other => return self.atom(),
            Token::Close | Token::Infix(_) | Token::End => {
                return self.fail("expected a condition", "write one such as `x == 1`");
            }
        };
        self.at += 1;
        imp_base::stack::deeper(|| self.unary()).map(|inner| wrap(inner.into()))
    }

    /// Whether the bracket here is part of a condition, as in `(x + 1) < 2`.
    fn opens_operand(&self) -> bool {
        let mut depth = 0;
        let closer = self.tokens[self.at..].iter().position(|(token, _)| {
            depth += i32::from(*token == Token::Open) - i32::from(*token == Token::Close);
            depth == 0
        });
        closer.is_some_and(|offset| {
            matches!(self.tokens[self.at + offset + 1].0, Token::Other | Token::Diamond)
        })
    }

    fn bracketed(&mut self) -> Parsed {
        let opener = self.at;
        self.at += 1;
        let inner = imp_base::stack::deeper(|| self.formula())?;
        match self.peek() {
            Token::Close => self.at += 1,
            Token::End => return self.fail_at(opener, "this `(` is never closed", "add a `)`"),
            _ => {
                let advice = "join two formulas, as with `and` or `->`";
                return self.fail("expected an operator or `)`", advice);
            }
        }
        Ok(inner)
    }

    fn atom(&mut self) -> Parsed {
        let (first, mut depth) = (self.at, 0);
        while matches!(self.peek(), Token::Other | Token::Diamond | Token::Open)
            || depth > 0 && self.peek() != Token::End
        {
            depth += i32::from(self.peek() == Token::Open) - i32::from(self.peek() == Token::Close);
            self.at += 1;
        }
        let (whole, Range { start, end }) =
            (self.source.text(), self.tokens[first].1.start..self.tokens[self.at - 1].1.end);
        let text: String = whole[start..end].split_whitespace().collect::<Vec<_>>().join(" ");
        if let Ok(truth) = text.parse() {
            return Ok(Formula::Constant(truth));
        } else if let Some(known) = self.texts.iter().position(|known| *known == text) {
            return Ok(Formula::Atom(known));
        } else if self.atoms.len() == MOST_ATOMS {
            return self.fail_at(first, "the formula has too many conditions", SPLIT_IT);
        }
        // With blanks for what is before it, its errors have their places in the formula.
        let blanks: String =
            whole[..start].chars().map(|c| if c == '\n' { c } else { ' ' }).collect();
        let condition = Source::new(&(blanks + &whole[start..end]));
        self.atoms.push(Box::new(Invariant::new(&condition, self.program)?));
        self.texts.push(text);
        Ok(Formula::Atom(self.atoms.len() - 1))
    }
}
