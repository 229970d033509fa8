//! Random programs with random assertions, against all their runs from small starts.

use fastrand::Rng;
use imp_base::{Datum, Division, Status};
use imp_prover::{Emit, Verdict};
use imp_syntax::Options;

use crate::support::{agreements_with_z3, outcomes, prove};

struct Generator {
    rng: Rng,
    /// Whether this is the body of `f`, which has no calls, and has `p` for an array too.
    is_in_procedure: bool,
    loops: usize,
}

impl Generator {
    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.rng.usize(..words.len())]
    }

    fn variable(&mut self) -> &'static str {
        self.pick(&["x", "y", "z"])
    }

    fn array(&mut self) -> &'static str {
        self.pick(if self.is_in_procedure { &["a", "p", "p"] } else { &["a", "b"] })
    }

    fn integer(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 5 } else { 16 }) {
            0 | 1 => self.rng.u8(..4).to_string(),
            2..5 => self.variable().into(),
            5..9 => format!(
                "({} {} {})",
                self.integer(depth - 1),
                self.pick(&["+", "-", "+", "*"]),
                self.integer(depth - 1)
            ),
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
            0..3 => format!(
                "{} {} {}",
                self.integer(1),
                self.pick(&["<", "<=", "==", "!=", ">"]),
                self.integer(1)
            ),
            _ => format!(
                "({} {} !({}))",
                self.condition(depth - 1),
                self.pick(&["&&", "||"]),
                self.condition(depth - 1)
            ),
        }
    }

    fn block(&mut self, depth: u32) -> String {
        format!(
            "{{ {} }}",
            (0..self.rng.u8(1..4)).map(|_| self.statement(depth)).collect::<Vec<_>>().join(" ")
        )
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
                let text = format!(
                    "for (int i = 0; i < {}; i++) {}",
                    self.pick(&["1", "2", "3"]),
                    self.block(depth - 1)
                );
                self.loops -= 1;
                text
            }
        }
    }

    fn program(&mut self) -> String {
        self.is_in_procedure = true;
        let procedure = format!(
            "int f(int y, int p[]) {} {{ {} return {}; }}",
            self.pick(&["", "", "requires len(p) == 2 && len(a) == 2 ensures result == result"]),
            self.block(1),
            self.integer(1)
        );
        self.is_in_procedure = false;
        format!(
            "int x, y, z, a[2], b[2];\nrequires 0 <= x <= 2 && 0 <= y <= 1;\n{procedure}\n{}\n",
            self.block(2)
        )
    }
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |it| it.parse().unwrap())
}

#[test]
fn verdicts_agree_with_every_run() {
    let (count, mut proved, mut refuted, mut agreements) =
        (16 * setting("IMP_TEST_SCALE", 1), 0, 0, Some(0));
    for seed in (setting("IMP_TEST_SEED", 0) << 20..).take(count as usize) {
        let mut generator =
            Generator { rng: Rng::with_seed(seed), is_in_procedure: false, loops: 0 };
        let (text, mut options) = (generator.program(), Options::default());
        options.division =
            [Division::Truncate, Division::Floor, Division::Euclid][generator.rng.usize(..3)];
        options.naturals = generator.rng.u8(..5) == 0 && !text.contains("(0 - 2)");
        let start = |code: i32| {
            vec![
                ("x".into(), Datum::Integer((code % 3).into())),
                ("y".into(), Datum::Integer((code / 3).into())),
            ]
        };
        let all: Vec<_> = (0..6).flat_map(|code| outcomes(&text, &options, start(code))).collect();
        assert!(all.iter().all(|it| it.status != Status::Fault), "{text}");
        let (name, finished): (_, Vec<_>) =
            (generator.variable(), all.iter().filter(|it| it.status == Status::Finished).collect());

        let Some(seen) = generator.rng.choice(&finished).map(|it| it.store[name].to_string())
        else {
            continue;
        };
        let mut judge = |claim: String| {
            let program = format!("{text}assert {claim};");
            let proof = prove(&program, &options, seed % 2 == 0, Some(Emit::Queries)).unwrap();
            agreements = agreements
                .zip(agreements_with_z3(proof.emitted.as_ref().unwrap()))
                .map(|(a, b)| a + b);
            assert!(
                proof
                    .obligations
                    .iter()
                    .all(|it| it.counterexample.is_none() || it.place.line == 5),
                "{program}"
            );
            (proof.verdict(), program)
        };
        let (verdict, program) = judge(format!("{name} != {seen}"));
        assert_ne!(verdict, Verdict::Proved, "{options:?}\n{program}");
        refuted += u64::from(verdict == Verdict::Refuted);
        if finished.len() == all.len() {
            let [least, most] = [
                finished.iter().map(|it| &it.store[name]).min(),
                finished.iter().map(|it| &it.store[name]).max(),
            ]
            .map(|it| it.unwrap().to_string());
            let (verdict, program) = judge(format!("{least} <= {name} && {name} <= {most}"));
            assert_ne!(verdict, Verdict::Refuted, "{options:?}\n{program}");
            proved += u64::from(verdict == Verdict::Proved);
        }
    }
    assert!(
        2 * proved > count && 10 * refuted > 8 * count,
        "{proved} proved and {refuted} refuted of {count}"
    );
    assert!(agreements.is_none_or(|it| it as u64 > count));
}
