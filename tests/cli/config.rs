//! `imp.toml`.

use crate::support::Sandbox;

fn course(config: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("course/imp.toml", config);
    sandbox.write("course/week1/a.imp", "y := (x - 7) / 2");
    sandbox
}

#[test]
fn the_nearest_file_gives_options_that_flags_override() {
    let sandbox = course("book = \"eth\"\ndivision = \"floor\"\n[rules]\nass_ns = \"Ass\"\n");
    sandbox.run("imp run course/week1/a.imp").exits(0).shows("y = -4");
    sandbox.run("imp run course/week1/a.imp --division truncate").exits(0).shows("y = -3");
    sandbox.run("imp run course/week1/a.imp --no-config").exits(1);
    sandbox.run("imp derive course/week1/a.imp").exits(0).shows("Ass  ⟨");
    sandbox.run("impc course/week1/a.imp -o a.impbc").exits(0);
    sandbox.run("impvm a.impbc").exits(0).shows("y = -4");
    sandbox.write("course/week1/imp.toml", "book = \"sf\"");
    sandbox.run("imp run course/week1/a.imp").exits(0).shows("y = 0");
}

#[test]
fn a_wrong_file_is_named_with_its_place() {
    for (config, cause) in [
        ("\nbook = \"nobody\"", "nobody"),
        ("\nmax-memory = \"9G\"", "max-memory"),
        ("\nbook =", "imp.toml"),
    ] {
        course(config).run("imp run course/week1/a.imp").exits(2).says("imp.toml:2:").says(cause);
    }
}

#[test]
fn the_file_and_the_values_of_options_may_be_in_any_letter_case() {
    let sandbox = Sandbox::with("y := -7 / 2");
    sandbox.write("imp.TOML", "division = \"Floor\"");
    sandbox.imp("run").exits(0).shows("y = -4");
    let outcome =
        sandbox.imp("run --division TRUNCATE --engine Big-Step --format JSON").exits(0).json();
    assert_eq!(outcome["store"]["y"], "-3");
    assert_eq!(sandbox.imp("run --format Json --no-such-flag").json()["status"], "error");
}
