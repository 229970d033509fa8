//! Tiny concurrent programs. They have to be tiny, since small-step visits every interleaving.

use imp_base::RunOptions;
use imp_core::{Notation, Options};

use super::choices::Choices;
use crate::Case;

struct Generator<'a> {
    choices: Choices<'a>,
    is_brace: bool,
    /// The variables in scope.
    variables: Vec<String>,
    /// Loops keep to a few values and print nothing, so that most have finitely many states.
    is_in_loop: bool,
    spawns_left: usize,
    statements_left: usize,
    /// The percentage of operands that are more than a literal or a name.
    intricacy: usize,
    indent: usize,
    text: String,
}

/// The program that `choices` spell. It has the outermost variables `x` and `y`.
pub fn generate(choices: &[u8]) -> Case {
    let mut choices = Choices::new(choices);
    let mut generator = Generator {
        is_brace: !choices.percent(25),
        variables: ["x", "y", "x"].map(String::from).into(),
        is_in_loop: false,
        spawns_left: choices.pick(&[1, 2, 1, 2, 3, 0]),
        statements_left: 3 + choices.below(6),
        intricacy: choices.pick(&[10, 25, 50]),
        indent: 0,
        text: String::new(),
        choices,
    };
    let mut options = Options::default();
    options.notation = Some(if generator.is_brace { Notation::Brace } else { Notation::Classic });
    let mut run = RunOptions::default();
    run.fuel = generator.choices.percent(20).then(|| generator.choices.below(4) as u64);
    generator.program();
    Case { text: generator.text, options, run, input: "2 0 1".into() }
}

impl Generator<'_> {
    fn program(&mut self) {
        if self.is_brace || self.choices.percent(50) {
            self.line("int x, y, t;", "var x, y, t;");
        } else {
            self.line("", "x := 1; if false then y := t;");
        }
        while self.statements_left > 0 {
            if self.spawns_left > 0 && self.choices.percent(50) {
                self.spawn();
            } else {
                self.statement();
            }
        }
        if !self.is_brace && self.choices.percent(40) {
            let result = self.expression();
            self.line("", &format!("skip . {result}"));
        }
    }

    fn line(&mut self, brace: &str, classic: &str) {
        let line = if self.is_brace { brace } else { classic };
        self.text.extend([&"  ".repeat(self.indent), line, "\n"]);
    }

    fn statement(&mut self) {
        self.statements_left = self.statements_left.saturating_sub(1);
        match self.choices.below(20) {
            7 | 8 if !self.is_in_loop => {
                let item = self.expression();
                self.line(&format!("print({item});"), &format!("print {item};"));
            }
            9 | 10 => {
                let condition = self.condition();
                self.block(&format!("if ({condition})"), &format!("if {condition} then"), 1);
            }
            11 | 12 => {
                let outer = std::mem::replace(&mut self.is_in_loop, true);
                let (condition, length) = (self.condition(), self.choices.below(3));
                let heads = [format!("while ({condition})"), format!("while {condition} do")];
                self.block(&heads[0], &heads[1], length);
                self.is_in_loop = outer;
            }
            13 | 14 => {
                let name = format!("l{}", self.variables.len());
                self.line(&format!("{{ int {name};"), &format!("(let {name} = x in ("));
                self.indent += 1;
                self.variables.extend([name.clone(), name.clone(), name]);
                if self.spawns_left > 0 && !self.is_in_loop {
                    self.spawn()
                } else {
                    self.statement()
                }
                self.statement();
                self.indent -= 1;
                self.variables.truncate(self.variables.len() - 3);
                self.line("}", "));");
            }
            15 => {
                let line = format!("assert {};", self.condition());
                self.line(&line, &line);
            }
            16 if self.is_brace => {
                let thread = self.choices.pick(&["t", "1", "t", "2", "0", "x"]);
                self.line(&format!("join {thread};"), "");
            }
            17 => {
                let (stop, result) = (self.choices.pick(&["abort;", "halt;"]), self.variable());
                self.line(stop, &format!("halt {result};"));
            }
            18 if self.spawns_left > 0 && !self.is_in_loop => self.spawn(),
            _ => {
                let (name, mut value) = (self.variable(), self.expression());
                if self.is_in_loop {
                    value = format!("({value} + 1) % 3");
                }
                self.line(&format!("{name} = {value};"), &format!("{name} := {value};"));
            }
        }
    }

    fn block(&mut self, brace: &str, classic: &str, length: usize) {
        self.line(&format!("{brace} {{"), &format!("{classic} (skip;"));
        self.indent += 1;
        (0..length).for_each(|_| self.statement());
        self.indent -= 1;
        self.line(if brace.ends_with("spawn") { "};" } else { "}" }, ");");
    }

    fn spawn(&mut self) {
        self.spawns_left -= 1;
        let (head, length) =
            (self.choices.pick(&["t = spawn", "spawn"]), self.choices.pick(&[1, 2]));
        self.block(head, "spawn", length);
    }

    fn condition(&mut self) -> String {
        let (left, right) = (self.expression(), self.choices.pick(&["0", "1", "y"]));
        let test = self.choices.pick(&["==", "<", "!=", "<="]);
        match self.choices.below(10) {
            8 => format!("{left} {test} {right} && {} == 0", self.variable()),
            9 => "true".into(),
            _ => format!("{left} {test} {right}"),
        }
    }

    fn expression(&mut self) -> String {
        self.operand(2)
    }

    fn operand(&mut self, depth: usize) -> String {
        if depth == 0 || !self.choices.percent(self.intricacy + 10 * depth) {
            let name = self.variable();
            return self.choices.pick(&["1".into(), name.clone(), "2".into(), name]);
        }
        match self.choices.below(12) {
            0 | 1 if !self.is_in_loop => format!("++{}", self.variable()),
            2 if !self.is_in_loop => "read()".into(),
            3 if self.is_brace => format!("({} = {})", self.variable(), self.operand(0)),
            4 if self.is_brace && self.spawns_left > 0 && !self.is_in_loop => {
                self.spawns_left -= 1;
                format!("(spawn {{ {} = 2; }})", self.variable())
            }
            _ => {
                let operator = self.choices.pick(&["+", "-", "+", "*", "/", "%"]);
                format!("({} {operator} {})", self.operand(depth - 1), self.operand(depth - 1))
            }
        }
    }

    fn variable(&mut self) -> String {
        self.choices.pick(&self.variables)
    }
}
