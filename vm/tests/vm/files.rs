//! Released files keep opening, and no file gets past the verifier to do harm.

use std::collections::BTreeSet;

use imp_base::{Code, RunOptions};
use imp_bytecode::{Bytecode, Cell, Instruction, Module, Operand, Routine, Target, reseal};

use crate::support::{compile, run, summary};

/// Files of format version 1, each with its outcome on the input `7`. Never regenerate them.
const VERSION_1: [(&[u8], &str); 5] = [
    (
        include_bytes!("../fixtures/v1/arithmetic.impbc"),
        r#"a=-4 b=1 größe=-340282366920938463463374607431768211456 i=7 s=91 "sum: 91" assertion at 6:1"#,
    ),
    (include_bytes!("../fixtures/v1/open-stripped.impbc"), r#"n=0 p=5040 result 5041 "5040\n""#),
    (include_bytes!("../fixtures/v1/threads.impbc"), r#"t=1 x=8 "3""#),
    (include_bytes!("../fixtures/v1/result-after-threads.impbc"), "x=2 result 2"),
    (include_bytes!("../fixtures/v1/unchecked.impbc"), "x=7 undeclared at 1:24"),
];

#[test]
fn version_1_files_run_as_they_did() {
    let mut opcodes = BTreeSet::new();
    for (bytes, expected) in VERSION_1 {
        let bytecode = Bytecode::from_bytes(bytes).unwrap();
        assert_eq!(summary(&run(&bytecode, &RunOptions::default(), "7").0), expected);
        let saved_again = Bytecode::from_bytes(&bytecode.to_bytes()).unwrap();
        assert_eq!(saved_again.disassemble(), bytecode.disassemble());
        let code = bytecode.module().routines.iter().flat_map(|routine| &routine.code);
        opcodes.extend(code.map(|instruction| instruction.opcode()));
    }
    assert_eq!(opcodes.len(), 23, "the fixtures use every instruction");
}

/// A file of format version 2. Never regenerate it.
const VERSION_2: &[u8] = include_bytes!("../fixtures/v2/structured.impbc");

#[test]
fn a_version_2_file_runs_as_it_did() {
    let bytecode = Bytecode::from_bytes(VERSION_2).unwrap();
    let outcome = run(&bytecode, &RunOptions::default(), "").0;
    assert_eq!(summary(&outcome), "x=2 y=2 unset-variable at 1:56");
    assert!(outcome.arrays["a"].iter().eq([0, 0, 3].map(Into::into)));
    assert_eq!(bytecode.to_bytes()[12..], VERSION_2[12..], "nothing is lost in loading");
    let code = bytecode.module().routines.iter().flat_map(|routine| &routine.code);
    let added: BTreeSet<_> =
        code.map(|instruction| instruction.opcode()).filter(|&opcode| opcode >= 0x50).collect();
    assert_eq!(added.len(), 18, "the fixture uses every instruction that version 2 adds");
}

/// A file of format version 3. Never regenerate it.
const VERSION_3: &[u8] = include_bytes!("../fixtures/v3/unknown.impbc");

#[test]
fn a_version_3_file_runs_as_it_did() {
    let bytecode = Bytecode::from_bytes(VERSION_3).unwrap();
    let mut options = RunOptions::default();
    options.take = [4, -9].map(Into::into).into();
    let outcome = run(&bytecode, &options, "").0;
    assert_eq!(summary(&outcome), "b=1 x=4 y=-9 aborted at 1:87");
    assert_eq!(Vec::from_iter(&outcome.booleans), ["b", "q"]);
    let code = bytecode.module().routines.iter().flat_map(|routine| &routine.code);
    let added: BTreeSet<_> =
        code.map(|instruction| instruction.opcode()).filter(|&opcode| opcode >= 0x80).collect();
    assert_eq!(added.len(), 4, "the fixture uses every instruction that version 3 adds");
}

#[track_caller]
fn assert_refused(good: &Module, flaw: &str, damage: fn(&mut Module)) {
    let mut module = good.clone();
    damage(&mut module);
    let reason = Bytecode::verify(module).unwrap_err();
    assert!(reason.contains(flaw), "{reason} should say {flaw}");
}

#[test]
fn the_verifier_checks_calls_and_guards() {
    let good = Bytecode::from_bytes(VERSION_2).unwrap().module().clone();
    let refuses = |flaw, damage: fn(&mut Module)| assert_refused(&good, flaw, damage);
    refuses("`call`", |module| module.routines[1].signature = None);
    refuses("`call`", |module| module.routines[1].signature.as_mut().unwrap().values += 1);
    refuses("`call`", |module| module.routines[1].signature.as_mut().unwrap().cells -= 1);
    refuses("`start`", |module| {
        module.routines[2].signature = module.routines[1].signature.clone()
    });
    refuses("signature", |module| {
        module.routines[0].signature = module.routines[1].signature.clone()
    });
    refuses("`return`", |module| {
        *module.routines[0].code.last_mut().unwrap() = Instruction::Return { count: 0 }
    });
    refuses("`return`", |module| {
        *module.routines[1].code.last_mut().unwrap() = Instruction::Return { count: 2 }
    });
    refuses("`block`", |module| module.routines[2].code[1] = Instruction::Unlock);
}

#[test]
fn a_bad_file_is_told_apart_as_damaged_foreign_or_newer() {
    let good = VERSION_1[0].0;
    let edited = |at: usize, byte| [&good[..at], &[byte], &good[at + 1..]].concat();
    let cases = [
        (good[..10].to_vec(), "truncated"),
        (good[..good.len() - 1].to_vec(), "truncated"),
        ([good, b"\n"].concat(), "longer"),
        (edited(40, good[40] ^ 1), "checksum"),
        (edited(8, 4), "newer format version 4"),
        ([&good[..6], &good[7..]].concat(), "line ends"),
        (b"x := 1\n".to_vec(), "source text"),
        (b"\x7fELF\x02\x01".to_vec(), "not an IMP bytecode file"),
        (Vec::new(), "empty"),
    ];
    for (bytes, cause) in cases {
        let error = Bytecode::from_bytes(&bytes).unwrap_err();
        assert_eq!(error.code, Code::BadBytecode);
        assert!(error.message.contains(cause), "{error} should say {cause}");
    }
}

#[test]
fn the_verifier_names_each_flaw() {
    let good = compile("int a, b; while (a < 3) { a = a + 1; spawn { b = 1; }; }").module().clone();
    let refuses = |flaw, damage: fn(&mut Module)| assert_refused(&good, flaw, damage);
    refuses("no code", |module| module.routines.clear());
    refuses("more slots", |module| module.routines[0].slots = u32::MAX);
    refuses("links", |module| module.routines[1].links = u32::MAX);
    refuses("bad operand in `spawn`", |module| module.routines.truncate(1));
    refuses("bad operand in `branch`", |module| module.constants.clear());
    refuses("bad operand in `jump`", |module| {
        module.routines[1].code[0] = Instruction::Jump { target: Target(0) }
    });
    refuses("runs off its end", |module| module.routines[1].code[1] = Instruction::Loop);
    refuses("no slot of its own", |module| module.variables[1].slot = module.variables[0].slot);
    refuses("no name of its own", |module| module.variables[1].name = "a".into());
    refuses("source map", |module| module.routines[0].places[0].line = 0);
}

fn bounded() -> RunOptions {
    let mut options = RunOptions::default();
    (options.fuel, options.max_int_bits) = (Some(200), 512);
    options
}

#[test]
fn damage_under_a_correct_checksum_is_refused_or_runs_alike_on_every_tier() {
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..1500 {
        let mut bytes = VERSION_1[random.usize(..VERSION_1.len())].0.to_vec();
        let at = random.usize(20..bytes.len().min(260));
        bytes[at] = if random.bool() { random.u8(..12) } else { random.u8(..) };
        reseal(&mut bytes);
        if let Ok(bytecode) = Bytecode::from_bytes(&bytes) {
            accepted += 1;
            run(&bytecode, &bounded(), "7");
        }
    }
    assert!((100..1400).contains(&accepted), "{accepted} were accepted");
}

/// Jumps into, out of and across loops, and temporaries read before they are written.
#[test]
fn code_that_no_compiler_wrote_runs_alike_on_every_tier() {
    let source = "i := 0; a := 3037000500; while i < 9 do (j := 0; while j < i do (
        if a % 2 = 0 then a := a / 2 else a := (a * a + j) % 9223372036854775783;
        b := a * a * a; c := b; b := j - 1; j := j + 1); print c + a / (i - 7); i := i + 1)";
    let options = &mut imp_core::Options::default();
    options.unset_is_zero = true;
    let compiled = imp_compiler::compile(&imp_core::Source::new(source), options).unwrap();
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..400 {
        let mut module = compiled.bytecode.module().clone();
        module.variables.iter_mut().for_each(|variable| variable.starts_unset = random.bool());
        let main = &mut module.routines[0];
        let (length, slots) = (main.code.len(), main.slots);
        for _ in 0..4 {
            main.code[random.usize(..length)].for_each_operand(|operand| match operand {
                Operand::Target(target) => target.0 = random.u32(..length as u32),
                Operand::Slot(slot) if random.bool() => slot.0 = random.u32(..slots),
                _ => {}
            });
        }
        main.code.swap(random.usize(..length), random.usize(..length));
        if let Ok(bytecode) = Bytecode::verify(module) {
            accepted += 1;
            run(&bytecode, &bounded(), "");
        }
    }
    assert!(accepted > 100, "{accepted} were accepted");
}

/// Cells that are lent and remade, used before they are made, or both an integer and an array.
#[test]
fn cells_that_no_compiler_wrote_run_alike_on_every_tier() {
    let source = "int s, top[3];
        int f(int n, int lent[]) { int v = n; void g() { v += lent[1]; } int a[3]; a[1] = n; g(); lent[2] += len(a); if (n > 0) v += f(n - 1, a); return v; }
        for (int i = 0; i < 9; i += 1) { int b[3]; s += f(2, b) + f(1, top); }";
    let (compiled, mut random, mut accepted) = (compile(source), fastrand::Rng::with_seed(3), 0);
    for _ in 0..100 {
        let mut module = compiled.module().clone();
        let Routine { code, links, .. } = &mut module.routines[1];
        for instruction in code {
            instruction.for_each_operand(|operand| {
                if let Operand::Link(link) | Operand::Cell(Cell::Link(link)) = operand
                    && random.u32(..8) == 0
                {
                    link.0 = random.u32(..*links);
                }
            });
        }
        if let Ok(bytecode) = Bytecode::verify(module) {
            accepted += 1;
            run(&bytecode, &bounded(), "");
        }
    }
    assert!(accepted > 50, "{accepted} were accepted");
}

#[test]
fn fuel_bounds_threads_that_double_without_a_loop() {
    let source = format!("{}{}", "join spawn { ".repeat(60), "};".repeat(60));
    let mut module = compile(&source).module().clone();
    for routine in &mut module.routines[..60] {
        routine.code.splice(..0, routine.code[..2].to_vec());
        routine.places.resize(routine.code.len(), routine.places[0]);
    }
    let (outcome, _) = run(&Bytecode::verify(module).unwrap(), &bounded(), "");
    assert_eq!(outcome.diagnostics[0].code, Code::Fuel);
}
