//! `imp compare` of one program.

use crate::support::{ENGINES, Sandbox};

#[test]
fn every_engine_gets_the_same_input() {
    let dir = Sandbox::with("read a; read b; print a * b");
    let report = dir.command("imp compare a.imp --format json").stdin("6 7").run().exits(0).json();
    assert_eq!(report["agree"], true);
    for engine in ENGINES {
        assert_eq!(report["engines"][engine]["output"], "42\n", "{engine}");
        assert!(report["seconds"][engine].is_f64());
    }
    assert_eq!(report["engines"]["native"].is_object(), cfg!(feature = "native"));
    assert!(report["steps"]["small-step"].as_u64() > Some(3));
}

#[test]
fn engines_can_agree_on_a_fault_or_on_fuel() {
    let dir = Sandbox::with("x := 3; while true do (x := x - 1; y := 6 / x)");
    dir.run("imp compare a.imp").exits(0).shows("division-by-zero at 1:41").shows("engines agree");
    dir.run("imp compare a.imp --fuel 2").exits(0).shows("fuel at 1:9");
}

#[test]
fn a_timeout_is_neither_agreement_nor_disagreement() {
    let dir = Sandbox::with("x := 0; while true do x := x + 1");
    let report = dir.run("imp compare a.imp --timeout 0.05 --format json").exits(4).json();
    assert_eq!(report["complete"], false);
}

#[test]
fn only_engines_with_interleaving_run_threads() {
    let dir = Sandbox::with("int x; join spawn { x = 1; };");
    let report = dir.run("imp compare a.imp --format json").exits(0).json();
    assert!(report["engines"]["k"].is_object() && report["engines"]["big-step"].is_null());
    dir.run("imp compare a.imp --engine k,big-step").exits(2).says("interleaving");
}
