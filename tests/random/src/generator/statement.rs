//! Statements in each notation, among them the idioms that optimisers look for.

use imp_core::Notation;

use super::{CHECKSUM, Generator};

const MAX_INDENT: usize = 7;

impl Generator<'_> {
    pub(super) fn statement(&mut self) {
        self.statements_left = self.statements_left.saturating_sub(1);
        if self.choices.is_spent() {
            self.statements_left = 0;
        }
        if self.choices.percent(self.temper.hazards) {
            return self.hazard();
        }
        let nests = self.statements_left > 0 && self.indent < MAX_INDENT;
        match self.choices.below(20) {
            5 | 6 => self.accumulate(),
            7 => self.rotate(),
            8 | 9 => self.select(),
            10 => self.guarded(),
            11 | 12 if nests => self.choice(),
            13..=15 if nests => self.any_loop(),
            16 if nests && self.temper.has_locals => self.local(),
            17 if self.temper.prints => self.print(),
            18 if self.temper.reads && self.loop_depth < 2 => self.read(),
            19 if self.is_brace() && self.temper.effects > 0 => {
                let value = self.expression(2);
                self.line(&format!("{value};"));
            }
            _ => self.assignment(),
        }
    }

    /// The statements of one body.
    pub(super) fn statements(&mut self) {
        self.statement();
        for _ in 0..self.choices.below(4 + self.statements_left / 3) {
            if self.statements_left > 0 {
                self.statement();
            }
        }
    }

    fn assignment(&mut self) {
        let name = self.writable();
        let depth = 1 + self.choices.below(3);
        let value = match self.choices.percent(15) {
            true => self.wide_quotient(&name),
            false => self.expression(depth),
        };
        self.assign_tamely(&name, &value);
    }

    /// Assigns `value`, perhaps reduced, and perhaps adds it to the checksum.
    fn assign_tamely(&mut self, name: &str, value: &str) {
        // Unreduced products double their length each time round a loop.
        let explodes = value.contains('*') && self.loop_depth > 0 && !self.choices.percent(15);
        if explodes || (self.loop_depth > 0 && self.choices.percent(self.temper.reduced)) {
            let modulus = self.divisor();
            self.assign(name, &format!("{value} % {modulus}"));
        } else {
            self.assign(name, value);
        }
        self.observe(name);
    }

    fn observe(&mut self, name: &str) {
        if self.choices.percent(self.temper.checksums) {
            self.assign(CHECKSUM, &format!("{CHECKSUM} + {name} % 1009"));
        }
    }

    /// Moves a variable steadily, so that it crosses an edge in the middle of a loop.
    fn accumulate(&mut self) {
        let (name, sign) = (self.writable(), self.choices.pick(&["+", "-"]));
        let step = match self.choices.below(4) {
            0 => "1".into(),
            1 => (self.large_number() / (1 + self.choices.below(self.iterations))).to_string(),
            _ => self.operand(),
        };
        self.assign(&name, &format!("{name} {sign} {step}"));
    }

    /// Copies in a cycle, which a careless copy propagation breaks.
    fn rotate(&mut self) {
        let [a, b, spare] = [(); 3].map(|()| self.writable());
        let operator = self.choices.pick(&["", "+", "-"]);
        let first = if operator.is_empty() { a.clone() } else { format!("({a} {operator} {b})") };
        self.assign_tamely(&spare, &first);
        self.assign(&a, &b);
        self.assign(&b, &spare);
    }

    /// A choice between short assignments, which may become a conditional move.
    fn select(&mut self) {
        let (condition, name) = (self.condition(1), self.writable());
        let arm = |this: &mut Self| {
            for _ in 0..=this.choices.below(2) {
                let name = if this.choices.percent(30) { this.writable() } else { name.clone() };
                let value = match this.choices.below(6) {
                    0 => format!("{name} + {}", this.operand()),
                    1 => format!("{name} * 3 + 1"),
                    2 => this.divided(&name),
                    3 => format!("-{name}"),
                    _ => this.operand(),
                };
                this.assign(&name, &value);
            }
        };
        let otherwise = self.choices.percent(60);
        self.if_statement(&condition, arm, otherwise.then_some(arm));
        self.observe(&name);
    }

    /// Arithmetic whose safety follows, or just fails to follow, from the test around it.
    fn guarded(&mut self) {
        let (tested, target) = (self.readable(), self.writable());
        let bound = self.large_number().magnitude().clone();
        let below = self.choices.pick(&["<", "<="]);
        let (condition, value) = match self.choices.below(6) {
            0 => (format!("{tested} {below} {bound}"), format!("{tested} + 1")),
            1 => (format!("-{bound} {below} {tested}"), format!("{tested} - 1")),
            2 => {
                let test = self.choices.pick(&["!= 0", "> 0", "< 0", "<= -1"]);
                let operator = self.choices.pick(&["/", "%"]);
                (format!("{tested} {test}"), format!("{} {operator} {tested}", self.operand()))
            }
            3 => {
                (format!("{} {below} {tested}", self.choices.pick(&[0, -1])), self.divided(&tested))
            }
            _ => {
                let least = if self.choices.percent(50) { format!("-{bound}") } else { "0".into() };
                let is_same = self.choices.percent(50);
                let other = if is_same { tested.clone() } else { self.number().to_string() };
                let value = format!("{other} {} {tested}", self.choices.pick(&["+", "-", "*"]));
                (format!("{least} {below} {tested} && {tested} {below} {bound}"), value)
            }
        };
        self.when(&condition, |this| this.assign(&target, &value));
        self.observe(&target);
    }

    fn choice(&mut self) {
        let (condition, otherwise) = (self.condition(2), self.choices.percent(60));
        self.if_statement(&condition, Self::statements, otherwise.then_some(Self::statements));
    }

    /// A scope with a variable of its own, which may shadow another.
    fn local(&mut self) {
        let shadows = self.choices.percent(50);
        let name =
            if shadows { self.choices.pick(&self.variables) } else { format!("t{}", self.indent) };
        let body = |this: &mut Self| {
            this.variables.push(name.clone());
            this.statements();
            this.observe(&name);
            this.variables.pop();
        };
        if self.is_declared && (self.is_brace() || self.choices.percent(50)) {
            self.line(if self.is_brace() { "{" } else { "(" });
            self.indented(|this| {
                if this.choices.percent(30) {
                    this.assignment();
                }
                this.declare(&name);
                body(this);
            });
            self.line(if self.is_brace() { "}" } else { ");" });
        } else if self.is_brace() {
            self.assignment();
        } else {
            let value = self.expression(1);
            self.open(&format!("let {name} = {value}"), "in");
            self.indented(body);
            self.close();
        }
    }

    fn print(&mut self) {
        let (a, b) = (self.expression(1), self.operand());
        let has_text = self.choices.percent(30);
        self.line(&match (self.is_brace(), has_text) {
            (true, false) => format!("print({a}, \" \");"),
            (true, true) => format!("print(\"<\" + \"é\", {a}, {b}, \"\\n\");"),
            (false, false) => format!("print {a};"),
            (false, true) => "print \"a\\tb\";".into(),
        });
    }

    fn read(&mut self) {
        let name = self.writable();
        match self.is_brace() {
            true => self.assign(&name, "read()"),
            false => self.line(&format!("read {name};")),
        }
    }

    /// A statement that may end the run.
    fn hazard(&mut self) {
        let condition = self.condition(1);
        let stop = match (self.choices.below(3), self.is_brace()) {
            (0, _) => return self.line(&format!("assert {condition};")),
            (1, _) => "halt;".into(),
            (_, true) => "abort;".into(),
            (_, false) => format!("halt {};", self.expression(1)),
        };
        self.when(&condition, |this| this.line(&stop));
    }

    pub(super) fn assign(&mut self, name: &str, value: &str) {
        self.line(&format!("{name} {} {value};", if self.is_brace() { "=" } else { ":=" }));
    }

    pub(super) fn declare(&mut self, names: &str) {
        self.line(&format!("{} {names};", if self.is_brace() { "int" } else { "var" }));
    }

    pub(super) fn when(&mut self, condition: &str, then: impl FnOnce(&mut Self)) {
        self.if_statement(condition, then, None::<fn(&mut Self)>);
    }

    fn if_statement(
        &mut self,
        condition: &str,
        then: impl FnOnce(&mut Self),
        otherwise: Option<impl FnOnce(&mut Self)>,
    ) {
        self.open(&format!("if ({condition})"), "then");
        self.indented(then);
        if let Some(otherwise) = otherwise {
            self.line(self.spelled(["} else {", ") else (", "else"]));
            self.indented(otherwise);
        }
        self.close();
    }

    pub(super) fn while_statement(&mut self, condition: &str, body: impl FnOnce(&mut Self)) {
        self.open(&format!("while ({condition})"), "do");
        self.indented(body);
        self.close();
    }

    fn open(&mut self, head: &str, keyword: &str) {
        let keyword = if self.is_brace() { "{" } else { keyword };
        self.line(&format!("{head} {keyword}{}", self.spelled(["", " (", ""])));
    }

    fn close(&mut self) {
        self.line(self.spelled(["}", ");", "end;"]));
    }

    fn indented(&mut self, body: impl FnOnce(&mut Self)) {
        self.indent += 1;
        body(self);
        self.indent -= 1;
    }

    fn spelled(&self, [brace, classic, end]: [&'static str; 3]) -> &'static str {
        match self.notation {
            Notation::Brace => brace,
            Notation::Classic => classic,
            _ => end,
        }
    }
}
