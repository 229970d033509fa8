//! Random concurrent programs with few states, in IMP and, with the same steps, in Promela.

use fastrand::Rng;

/// Threads, of which some are alike.
pub struct Model(Vec<Vec<Statement>>);

type Variable = &'static str;

#[derive(Clone)]
enum Statement {
    Set(Variable, u8),
    Flip(Variable),
    /// Waits until it has this value, and flips it.
    Take(Variable, u8),
    Spin(Variable, u8),
    If(Variable, Box<[Self; 2]>),
    Choose(Box<[Self; 2]>),
    Forever(Vec<Self>),
}

impl Model {
    pub fn random(rng: &mut Rng) -> Self {
        let mut threads: Vec<Vec<Statement>> = Vec::new();
        for _ in 0..rng.usize(2..4) {
            let body = (0..rng.usize(1..4)).map(|_| Statement::random(rng, true)).collect();
            let fresh = if rng.u8(..3) == 0 { body } else { vec![Statement::Forever(body)] };
            threads.push(threads.last().filter(|_| rng.bool()).cloned().unwrap_or(fresh));
        }
        Self(threads)
    }

    pub fn imp(&self) -> String {
        let threads = self.0.iter().map(|body| format!("spawn {{ {} }};\n", imp(body)));
        "int x, y, z, a[2];\n".to_owned() + &threads.collect::<String>()
    }

    pub fn promela(&self) -> String {
        let thread = |(index, body): (usize, &Vec<_>)| {
            format!("active proctype t{index}() {{ {} }}\n", promela(body))
        };
        // Under fairness SPIN misses a run that stands still, unless something goes on then.
        "byte x, y, z, a[2];\nactive proctype idle() { do :: timeout -> skip od }\n".to_owned()
            + &self.0.iter().enumerate().map(thread).collect::<String>()
    }
}

impl Statement {
    fn random(rng: &mut Rng, may_nest: bool) -> Self {
        let (variable, value) =
            (["x", "x", "y", "y", "z", "a[0]", "a[1]"][rng.usize(..7)], rng.u8(..2));
        let pair = |rng: &mut Rng| [Self::random(rng, false), Self::random(rng, false)].into();
        match rng.u8(..if may_nest { 9 } else { 7 }) {
            0..3 => Self::Set(variable, value),
            3 => Self::Flip(variable),
            4 | 5 => Self::Take(variable, value),
            6 => Self::Spin(variable, value),
            7 => Self::If(variable, pair(rng)),
            _ => Self::Choose(pair(rng)),
        }
    }
}

fn imp(statements: &[Statement]) -> String {
    let one = |statement: &Statement| match statement {
        Statement::Set(name, value) => format!("{name} = {value}; "),
        Statement::Flip(name) => format!("atomic {{ {name} = 1 - {name}; }} "),
        Statement::Take(name, value) => {
            format!("await ({name} == {value}) {{ {name} = 1 - {value}; }} ")
        }
        Statement::Spin(name, value) => format!("while ({name} == {value}) {{}} "),
        Statement::If(name, both) => {
            format!("if ({name} == 1) {{ {} }} else {{ {} }} ", imp(&both[..1]), imp(&both[1..]))
        }
        Statement::Choose(both) => {
            format!("{{ {} }} [] {{ {} }} ", imp(&both[..1]), imp(&both[1..]))
        }
        Statement::Forever(body) => format!("while (true) {{ {} }} ", imp(body)),
    };
    statements.iter().map(one).collect()
}

/// A choice is made before its options are looked at. SPIN refuses a loop of one step, so there are `skip`s.
fn promela(statements: &[Statement]) -> String {
    let one = |statement: &Statement| match statement {
        Statement::Set(name, value) => format!("{name} = {value}; "),
        Statement::Flip(name) => format!("{name} = 1 - {name}; "),
        Statement::Take(name, value) => {
            format!("atomic {{ {name} == {value}; {name} = 1 - {value} }}; ")
        }
        Statement::Spin(name, value) => {
            format!("do :: {name} == {value} -> skip :: else -> break od; ")
        }
        Statement::If(name, both) => format!(
            "if :: {name} == 1 -> {} :: else -> {} fi; ",
            promela(&both[..1]),
            promela(&both[1..])
        ),
        Statement::Choose(both) => {
            format!("if :: skip; {} :: skip; {} fi; ", promela(&both[..1]), promela(&both[1..]))
        }
        Statement::Forever(body) => format!("do :: {} od; ", promela(body)),
    };
    statements.iter().map(one).collect()
}
