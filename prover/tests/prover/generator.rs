//! Random programs that are small enough to be run in every way.

use fastrand::Rng;

pub struct Generator {
    pub rng: Rng,
    /// Whether this is the body of `f`, which has no calls, and has `p` for an array too.
    is_in_procedure: bool,
    loops: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), is_in_procedure: false, loops: 0 }
    }

    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.rng.usize(..words.len())]
    }

    pub fn variable(&mut self) -> &'static str {
        self.pick(&["x", "y", "z"])
    }

    fn array(&mut self) -> &'static str {
        self.pick(if self.is_in_procedure { &["a", "p", "p"] } else { &["a", "b"] })
    }

    fn infix(&mut self, depth: u32, operators: &[&'static str]) -> String {
        format!("{} {} {}", self.integer(depth), self.pick(operators), self.integer(depth))
    }

    fn integer(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 5 } else { 16 }) {
            0 | 1 => self.rng.u8(..4).to_string(),
            2..5 => self.variable().into(),
            5..9 => format!("({})", self.infix(depth - 1, &["+", "-", "+", "*"])),
            9 => format!(
                "({} {} {})",
                self.integer(depth - 1),
                self.pick(&["/", "%"]),
                self.pick(&["2", "3", "(0 - 2)", "(y * y + 1)"])
            ),
            10 => format!("++{}", self.variable()),
            11 => format!("({} = {})", self.variable(), self.integer(depth - 1)),
            12 | 13 if !self.is_in_procedure => {
                format!("f({}, {})", self.integer(depth - 1), self.array())
            }
            14 => format!("(-{})", self.variable()),
            _ => format!("{}[{}]", self.array(), self.index()),
        }
    }

    fn index(&mut self) -> &'static str {
        self.pick(&["0", "1", "0", "1", "x * x % 2"])
    }

    fn condition(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 1 } else { 4 }) {
            0..3 => self.infix(1, &["<", "<=", "==", "!=", ">"]),
            _ => format!(
                "({} {} !({}))",
                self.condition(depth - 1),
                self.pick(&["&&", "||"]),
                self.condition(depth - 1)
            ),
        }
    }

    fn block(&mut self, depth: u32) -> String {
        let statements: Vec<_> = (0..self.rng.u8(1..4)).map(|_| self.statement(depth)).collect();
        format!("{{ {} }}", statements.join(" "))
    }

    fn statement(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 6 } else { 12 }) {
            0..3 => format!(
                "{} {} {};",
                self.variable(),
                self.pick(&["=", "+=", "-="]),
                self.integer(2)
            ),
            3 => format!("{}[{}] = {};", self.array(), self.index(), self.integer(1)),
            4 if self.loops > 0 => {
                format!("if ({}) {{ {}; }}", self.condition(0), self.pick(&["break", "continue"]))
            }
            4 if self.is_in_procedure => {
                format!("if ({}) {{ return {}; }}", self.condition(0), self.integer(1))
            }
            4 | 5 => format!("{} = {};", self.variable(), self.integer(1)),
            6 | 7 => format!(
                "if ({}) {} else {}",
                self.condition(1),
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            8 => format!("{} [] {}", self.block(depth - 1), self.block(depth - 1)),
            9 => format!(
                "{{ int {} = {}; {} }}",
                self.variable(),
                self.integer(1),
                self.block(depth - 1)
            ),
            _ => {
                self.loops += 1;
                let (rounds, body) = (self.pick(&["1", "2", "3"]), self.block(depth - 1));
                self.loops -= 1;
                format!("for (int i = 0; i < {rounds}; i++) {body}")
            }
        }
    }

    /// Its inputs are `x` and `y`. It has four lines, and never faults.
    pub fn program(&mut self) -> String {
        self.is_in_procedure = true;
        let procedure = format!(
            "int f(int y, int p[]) {} {{ {} return {}; }}",
            self.pick(&["", "", "requires len(p) == 2 && len(a) == 2 ensures result == result"]),
            self.block(1),
            self.integer(1)
        );
        self.is_in_procedure = false;
        format!(
            "int x, y, z, a[2], b[2];\nrequires 0 <= x <= 2 && 0 <= y <= 1;\n{procedure}\nz = 0; a[0] = 0; b[0] = 0; {}\n",
            self.block(2)
        )
    }

    /// A claim that may well be true, with ghost functions and quantifiers.
    fn claim(&mut self) -> String {
        let (x, array, number) = (self.variable(), self.array(), self.rng.u8(..6));
        let relation = self.pick(&["!=", "!=", "<=", ">= -"]);
        match self.rng.u8(..5) {
            0 => format!("g({x} % 3, {array}) {relation} {number}"),
            1 => format!("forall k. 0 <= k < len({array}) ==> {array}[k] + k {relation} {number}"),
            2 => format!("exists k. 0 <= k < 2 && g(k, {array}) {relation} {x}"),
            3 => {
                format!("(forall k. 0 <= k < {x} % 3 ==> k < {number}) ==> {x} {relation} {number}")
            }
            _ => format!("abs({x}) + max({array}[0], len({array})) {relation} {number}"),
        }
    }

    /// A program whose claims may be false and whose array `c` may have a negative length. Its
    /// inputs are `x` and `y`, and nothing calls its procedure `dead`, which takes 0 or 1.
    pub fn specified_program(&mut self) -> String {
        self.is_in_procedure = true;
        let dead = format!(
            "int x = w, y = 0, z = 1, a[2], p[2]; {} assert {}; return 0;",
            self.block(1),
            self.claim()
        );
        let helper = format!("{} return y;", self.block(0));
        self.is_in_procedure = false;
        let length = self.pick(&["x", "x + y", "x * y", "2 - x", "x - y"]);
        format!(
            "int x, y, z, a[2], b[2]; int c[{length}];
            requires 0 <= x <= 2 && 0 <= y <= 1 && (forall k. 0 <= k < {length} ==> c[k] == 0);
            ghost g(n, p[]) = if n <= 0 then p[0] else g(n - 1, p) + n;
            int dead(int w) requires 0 <= w <= 1 {{ {dead} }}
            int f(int y, int p[]) {{ {helper} }}
            z = 0; a[0] = 0; b[0] = 0; {} assert {};",
            self.block(1),
            self.claim()
        )
    }

    /// Gives some variables of `text` the names that the prover has for things of its own.
    pub fn rename(&mut self, text: &str) -> String {
        let mut names = ["after", "before", "any", "witness", "choice", "length", "last"];
        self.rng.shuffle(&mut names);
        let rename = |piece: &str| {
            let (word, rest) =
                piece.split_at(piece.trim_end_matches(|c: char| !c.is_alphanumeric()).len());
            let position = ["z", "k", "n", "w", "c"].iter().position(|&name| name == word);
            position.map_or(word, |position| names[position]).to_owned() + rest
        };
        text.split_inclusive(|c: char| !c.is_alphanumeric()).map(rename).collect()
    }
}
