//! Random programs against their mutants: a proof of equivalence must agree with runs.

use fastrand::Rng;
use imp_base::{Code, Console, Outcome, RunOptions, Status};
use imp_core::checked::Program;
use imp_core::{Options, Source};
use imp_machine::{Engine, Platform};
use imp_prover::{Equivalence, Question};

use crate::support::setting;

struct Writer {
    rng: Rng,
    /// What a jump here may be.
    jumps: Vec<&'static str>,
}

impl Writer {
    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.rng.usize(..words.len())]
    }

    fn value(&mut self) -> String {
        let [x, y] = [(); 2].map(|()| self.pick(&["x", "y", "z", "1", "2"]));
        format!("{x} {} {y}", self.pick(&["+", "-", "+", "-", "+", "/"]))
    }

    fn condition(&mut self) -> String {
        format!(
            "{} {} {}",
            self.pick(&["x", "y", "z"]),
            self.pick(&["<", "<=", "==", "!="]),
            self.pick(&["x", "y", "1", "2"])
        )
    }

    fn block(&mut self, depth: u32) -> String {
        (0..self.rng.u8(1..3)).map(|_| self.statement(depth)).collect::<Vec<_>>().join(" ")
    }

    fn statement(&mut self, depth: u32) -> String {
        let x = self.pick(&["x", "y", "z"]);
        match self.rng.u8(..if depth == 0 { 7 } else { 11 }) {
            0..3 => format!("{x} = {} ;", self.value()),
            3 => format!("print( {x} );"),
            4 => format!("{} {} ;", self.pick(&["assert", "assume"]), self.condition()),
            5 | 6 => {
                let jump = self.jumps[self.rng.usize(..self.jumps.len())];
                format!("if ( {} ) {{ {jump} }}", self.condition())
            }
            7 => format!(
                "if ( {} ) {{ {} }} else {{ {} }}",
                self.condition(),
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            8 => format!("{x} = f( {} );", self.value()),
            _ => {
                self.jumps.extend(["break ;", "continue ;"]);
                let body = self.block(depth - 1);
                self.jumps.truncate(self.jumps.len() - 2);
                format!("for (int i = 0; i < {x} ; i += 1 ) {{ {body} }}")
            }
        }
    }

    /// Spaces set off each word that a mutant may change.
    fn program(&mut self) -> String {
        self.jumps = vec!["return 2 ;", "halt ;"];
        let procedure = format!(
            "int f(int x) {{ if ( x < 1 ) return 1 ; {} return f( x - 1 ) + 1 ; }}",
            self.statement(0)
        );
        self.jumps = vec!["halt ;", "z = 1 ;"];
        format!("int x, y, z; {procedure} x = read(); y = read(); {}", self.block(2))
    }

    fn mutant(&mut self, text: &str) -> String {
        const CHANGES: [[&str; 2]; 8] = [
            ["<", "<="],
            ["==", "!="],
            ["+", "-"],
            ["1", "2"],
            ["x", "y"],
            ["y", "z"],
            ["break", "continue"],
            ["assert", "assume"],
        ];
        let mut words: Vec<_> = text.split(' ').collect();
        let other = |word: &str| {
            CHANGES
                .iter()
                .find_map(|pair| Some(pair[1 - pair.iter().position(|own| *own == word)?]))
        };
        let places: Vec<_> =
            (0..words.len()).filter_map(|at| Some((at, other(words[at])?))).collect();
        let (at, word) = places[self.rng.usize(..places.len())];
        words[at] = word;
        words.join(" ")
    }
}

/// Nothing if the run is cut short. The store counts only if it finishes, and nothing if an assumption fails.
fn ending(program: &Program, input: [i32; 2]) -> Option<(Option<Code>, String)> {
    let (mut options, input) = (RunOptions::default(), format!("{} {}", input[0], input[1]));
    (options.fuel, options.max_int_bits) = (Some(2000), 1000);
    let (bytecode, platform) = (
        imp_codegen::generate(program, &program.options),
        Platform { clock: Default::default, native: None },
    );
    let mut console = Console::captured(input.as_bytes());
    let (Outcome { status, store, output, diagnostics, .. }, _) =
        imp_machine::run(&bytecode, Engine::Auto, &options, &mut console, platform).unwrap();
    let code = diagnostics.first().map(|stop| stop.code);
    match status {
        Status::Finished => Some((code, format!("{store:?} {output}"))),
        Status::Fault => {
            Some((code, if code == Some(Code::Assumption) { String::new() } else { output }))
        }
        _ => None,
    }
}

#[test]
fn a_mutant_is_equivalent_only_if_no_run_tells_it_apart() {
    let (count, mut proved, mut apart) = (60 * setting("IMP_TEST_SCALE", 1), 0, 0);
    for seed in (setting("IMP_TEST_SEED", 0) << 20..).take(count as usize) {
        let mut writer = Writer { rng: Rng::with_seed(seed), jumps: Vec::new() };
        let text = writer.program();
        let mutant = writer.mutant(&text);
        // The prover's own runs tell most mutants apart, so half are moved to where its samples are not.
        let hidden = |text: &str| text.replace("y = read();", "y = read(); x -= 123457;");
        let texts = if seed % 2 == 0 { [text, mutant] } else { [hidden(&text), hidden(&mutant)] };
        let programs = texts.each_ref().map(|text| {
            imp_syntax::analyse(&Source::new(text), &Options::default()).accepted().unwrap().program
        });
        let shift = if seed % 2 == 0 { 0 } else { 123_457 };
        let mut inputs =
            (0..49).map(|code| [code % 7 - 2, code / 7 - 2]).map(|[x, y]| [x + shift, y]);
        let is_apart = inputs.any(|input| {
            ending(&programs[0], input)
                .zip(ending(&programs[1], input))
                .is_some_and(|(a, b)| a != b)
        });
        let question = Question {
            programs: programs.each_ref(),
            given: &[],
            counts: &|_| true,
            counts_output: true,
            is_partial: seed % 3 == 0,
            has_model: false,
        };
        let is_proved = matches!(
            imp_prover::equivalence(&question, &Default::default()),
            Equivalence::Proved(_)
        );
        assert!(!(is_proved && is_apart), "{texts:#?}");
        (proved, apart) = (proved + u64::from(is_proved), apart + u64::from(is_apart));
    }
    assert!(
        5 * proved > count && 5 * apart > count,
        "{proved} proved and {apart} apart of {count}"
    );
}
